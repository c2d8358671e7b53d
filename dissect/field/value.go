package field

import (
	"bytes"
	"encoding/hex"
	"strconv"
)

// Kind is the type of a value.
type Kind uint8

// The kinds of value. A field of KindNone is only present or absent.
const (
	KindNone Kind = iota
	KindInt
	KindString
	KindBytes
	KindFloat
)

// String names the kind for an error message.
func (k Kind) String() string {
	switch k {
	case KindInt:
		return "an integer"
	case KindString:
		return "a string"
	case KindBytes:
		return "a byte sequence"
	case KindFloat:
		return "a number"
	}
	return "no value"
}

// Value is the value of a field. Kind says which member holds it.
type Value struct {
	Kind Kind
	// Decimal prints Int in decimal whatever the field's base, for the few
	// names that Wireshark writes differently in different elements.
	Decimal bool
	Int     int64
	Float   float64
	Str     string
	Bytes   []byte // may alias the frame
}

// Int returns an integer value.
func Int(n int64) Value { return Value{Kind: KindInt, Int: n} }

// Flag returns the integer 1 for true and 0 for false.
func Flag(b bool) Value {
	if b {
		return Int(1)
	}
	return Int(0)
}

// String returns a string value.
func String(s string) Value { return Value{Kind: KindString, Str: s} }

// Bytes returns a value that refers to b.
func Bytes(b []byte) Value { return Value{Kind: KindBytes, Bytes: b} }

// Float returns a floating-point value.
func Float(f float64) Value { return Value{Kind: KindFloat, Float: f} }

// Seconds returns the value for a field of base Time. Float holds the seconds,
// and Int the exact nanoseconds, from which it is printed.
func Seconds(nanoseconds int64) Value {
	return Value{Kind: KindFloat, Float: float64(nanoseconds) / 1e9, Int: nanoseconds}
}

// Equal reports whether v and w are of one kind and hold the same value.
func (v Value) Equal(w Value) bool {
	return v.Kind == w.Kind && v.Int == w.Int && v.Float == w.Float && v.Str == w.Str && bytes.Equal(v.Bytes, w.Bytes)
}

// Clone returns a value that does not alias the frame.
func (v Value) Clone() Value {
	v.Bytes = bytes.Clone(v.Bytes)
	return v
}

// Format returns v as "tshark -T fields" prints it.
func (id ID) Format(v Value) string {
	if v.Kind == KindString {
		return v.Str
	}
	return string(id.Append(nil, v))
}

// Append appends to dst what Format returns.
func (id ID) Append(dst []byte, v Value) []byte {
	switch v.Kind {
	case KindInt:
		if v.Decimal {
			return strconv.AppendInt(dst, v.Int, 10)
		}
		return appendInt(dst, v.Int, id.Spec().Base)
	case KindString:
		return append(dst, v.Str...)
	case KindBytes:
		return hex.AppendEncode(dst, v.Bytes)
	case KindFloat:
		if id.Spec().Base != Time {
			return strconv.AppendFloat(dst, v.Float, 'g', -1, 64)
		}
		if v.Int == 0 {
			return strconv.AppendFloat(dst, v.Float, 'f', 9, 64)
		}
		ns := uint64(v.Int)
		if v.Int < 0 {
			dst, ns = append(dst, '-'), -ns
		}
		dst = append(strconv.AppendUint(dst, ns/1e9, 10), '.')
		return appendPadded(dst, ns%1e9, 10, 9)
	}
	return append(dst, '1')
}

func appendInt(dst []byte, n int64, base Base) []byte {
	switch {
	case base >= Hex8 && base <= Hex32 && n >= 0:
		return appendPadded(append(dst, "0x"...), uint64(n), 16, 2*int(base-Hex8+1))
	case base == Char && n >= 0 && n < 0x80:
		return strconv.AppendQuoteRuneToASCII(dst, rune(n))
	}
	return strconv.AppendInt(dst, n, 10)
}

func appendPadded(dst []byte, n uint64, base, width int) []byte {
	var buf [20]byte
	digits := strconv.AppendUint(buf[:0], n, base)
	for range width - len(digits) {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

// Describe returns v in words: its name, such as "U11", where it has one, and
// otherwise what Format returns.
func (id ID) Describe(v Value) string {
	if name, ok := id.Spec().Values[v.Int]; ok && v.Kind == KindInt {
		return name
	}
	return id.Format(v)
}
