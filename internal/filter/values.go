package filter

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// maxIntOctets is the most octets that count as a number.
const maxIntOctets = 7

func isOctets(v *field.Value) bool { return v.Kind == field.KindString || v.Kind == field.KindBytes }

func nonzero(v *field.Value) bool {
	return v.Int != 0 || v.Float != 0 || v.Str != "" || slices.ContainsFunc(v.Bytes, func(b byte) bool { return b != 0 })
}

func toInt(v *field.Value) (n int64, ok bool) {
	if v.Kind != field.KindBytes {
		return v.Int, v.Kind == field.KindInt
	}
	for _, b := range v.Bytes {
		n = n<<8 | int64(b)
	}
	return n, len(v.Bytes) <= maxIntOctets
}

func toFloat(v *field.Value) (float64, bool) {
	if v.Kind == field.KindFloat {
		return v.Float, true
	}
	n, ok := toInt(v)
	return float64(n), ok
}

// order compares two values, if their kinds allow it.
func order(a, b *field.Value) (c int, ok bool) {
	switch {
	case a.Kind == field.KindInt && b.Kind == field.KindInt:
		return cmp.Compare(a.Int, b.Int), true
	case a.Kind == field.KindBytes && b.Kind == field.KindBytes:
		// Wireshark orders octets by their length first.
		return cmp.Or(cmp.Compare(len(a.Bytes), len(b.Bytes)), bytes.Compare(a.Bytes, b.Bytes)), true
	case isOctets(a) && isOctets(b):
		return strings.Compare(a.Str+string(a.Bytes), b.Str+string(b.Bytes)), true
	case a.Kind == field.KindFloat || b.Kind == field.KindFloat:
		x, xOK := toFloat(a)
		y, yOK := toFloat(b)
		return cmp.Compare(x, y), xOK && yOK
	}
	x, xOK := toInt(a)
	y, yOK := toInt(b)
	return cmp.Compare(x, y), xOK && yOK
}

// relate applies a comparison. Values that cannot be compared give Unknown.
func relate(op Op, a, b *field.Value) Truth {
	if op == Contains {
		switch {
		case !isOctets(a) || !isOctets(b):
			return Unknown
		case a.Kind == field.KindBytes && b.Kind == field.KindBytes:
			return truth(len(b.Bytes) > 0 && bytes.Contains(a.Bytes, b.Bytes))
		}
		part := b.Str + string(b.Bytes)
		return truth(part != "" && strings.Contains(a.Str+string(a.Bytes), part))
	}
	c, ok := order(a, b)
	if !ok {
		return Unknown
	}
	switch op {
	case Eq:
		return truth(c == 0)
	case Ne:
		return truth(c != 0)
	case Lt:
		return truth(c < 0)
	case Le:
		return truth(c <= 0)
	case Gt:
		return truth(c > 0)
	}
	return truth(c >= 0)
}

// matches applies a pattern to a string, or to octets as one character each.
func matches(re *regexp.Regexp, v *field.Value) Truth {
	switch {
	case v.Kind == field.KindString:
		return truth(re.MatchString(v.Str))
	case v.Kind != field.KindBytes:
		return Unknown
	}
	text := make([]byte, 0, 2*len(v.Bytes))
	for _, b := range v.Bytes {
		text = utf8.AppendRune(text, rune(b))
	}
	return truth(re.Match(text))
}

// calculate applies an arithmetic operator. The Truth is False where there is no
// result, as for a division by zero, and Unknown where the kinds do not allow one.
func calculate(op Op, a, b *field.Value) (field.Value, Truth) {
	if a.Kind == field.KindFloat || b.Kind == field.KindFloat {
		return calculateFloat(op, a, b)
	}
	x, xOK := toInt(a)
	y, yOK := toInt(b)
	if op == BitAnd && a.Kind == field.KindBytes && b.Kind == field.KindBytes && (!xOK || len(a.Bytes) != len(b.Bytes)) {
		masked := bytes.Clone(a.Bytes[:min(len(a.Bytes), len(b.Bytes))])
		for i := range masked {
			masked[i] &= b.Bytes[i]
		}
		return field.Bytes(masked), True
	}
	switch {
	case !xOK || !yOK:
		return field.Value{}, Unknown
	case (op == Div || op == Mod) && y == 0, (op == Shl || op == Shr) && y < 0:
		return field.Value{}, False
	}
	switch op {
	case Add:
		x += y
	case Sub:
		x -= y
	case Mul:
		x *= y
	case Div:
		x /= y
	case Mod:
		x %= y
	case BitAnd:
		x &= y
	case BitOr:
		x |= y
	case Shl:
		x <<= y
	case Shr:
		x >>= y
	}
	return field.Int(x), True
}

func calculateFloat(op Op, a, b *field.Value) (field.Value, Truth) {
	x, xOK := toFloat(a)
	y, yOK := toFloat(b)
	if xOK && yOK {
		switch op {
		case Add:
			return field.Float(x + y), True
		case Sub:
			return field.Float(x - y), True
		case Mul:
			return field.Float(x * y), True
		case Div:
			return field.Float(x / y), truth(y != 0)
		}
	}
	return field.Value{}, Unknown
}

// cut returns the spans of a string or of octets, with a Truth as calculate gives it.
func cut(v *field.Value, spans []Span) (field.Value, Truth) {
	if !isOctets(v) {
		return field.Value{}, Unknown
	}
	n := len(v.Str) + len(v.Bytes)
	out := field.Value{Kind: v.Kind}
	for i, s := range spans {
		if s.First < 0 {
			s.First += n
		}
		if s.Last < 0 {
			s.Last += n
		}
		switch {
		case s.First < 0 || s.First > s.Last || s.Last >= n:
			return field.Value{}, False
		case v.Kind == field.KindString:
			out.Str += v.Str[s.First : s.Last+1]
		case i == 0:
			out.Bytes = v.Bytes[s.First : s.Last+1 : s.Last+1]
		default:
			out.Bytes = append(out.Bytes, v.Bytes[s.First:s.Last+1]...)
		}
	}
	return out, True
}
