package l3

import "github.com/umpire-gsm/umpire/dissect/field"

// Prefixes of Wireshark's field names.
const (
	gsmA = "gsm_a."
	dtap = "gsm_a.dtap."
	rr   = "gsm_a.rr."
)

// names gives the meanings of a field's values.
type names = map[int64]string

// bitField is a field with its width. A layout is a run of them, most
// significant bit first, as the standard draws them.
type (
	bitField struct {
		id      field.ID
		width   int
		bias    int64 // what Wireshark adds to the coded value
		decimal bool  // see field.Value.Decimal
	}
	layout []bitField
)

func intField(name, title string, width int, base field.Base, values names) bitField {
	return bitField{id: register(field.Spec{Name: name, Title: title, Kind: field.KindInt, Base: base, Values: values}), width: width}
}

func num(name, title string, width int) bitField { return intField(name, title, width, field.Dec, nil) }
func flag(name, title string) bitField           { return intField(name, title, 1, field.Bool, nil) }

func enum(name, title string, width int, values names) bitField {
	return intField(name, title, width, field.Dec, values)
}

func hexEnum(name, title string, width int, values names) bitField {
	return intField(name, title, width, field.Hex8+field.Base((width-1)/8), values)
}

func hexNum(name, title string, width int) bitField { return hexEnum(name, title, width, nil) }

var spareBits = num(gsmA+"spare_bits", "Spare bits", 0)

func spare(width int) bitField { return spareBits.wide(width) }

// wide returns the field with another width.
func (f bitField) wide(width int) bitField { f.width = width; return f }

// plus returns the field shown as its coded value plus bias.
func (f bitField) plus(bias int64) bitField { f.bias = bias; return f }

// private marks the field as one that redaction must hide.
func (f bitField) private() bitField { private(f.id); return f }

func private(id field.ID) field.ID { id.Spec().Private = true; return id }

func bytesField(name, title string) field.ID {
	return register(field.Spec{Name: name, Title: title, Kind: field.KindBytes})
}

func stringField(name, title string) field.ID {
	return register(field.Spec{Name: name, Title: title, Kind: field.KindString})
}

func markerField(name, title string) field.ID {
	return register(field.Spec{Name: name, Title: title})
}

// codec is the coding of an element's value part. Its decoder also serves
// the Builder, which finds a field by decoding and then changes those bits.
type codec struct {
	decode func(*cursor)
	// def is the value that the Builder starts from.
	def []byte
	// min is the length of a V or TV element, and the least length of any other.
	min  int
	half bool
	// csn marks a CSN.1 coding, in which a presence bit moves all that follows.
	csn bool
	// private marks an element that can hold private values.
	private bool
	// variants are values with fields that def lacks.
	variants [][]byte
	// set changes a field that is not a plain run of bits. It returns
	// errNoField for any other, and may change value in place.
	set func(value []byte, id field.ID, v field.Value) ([]byte, error)
}

// fixed returns the codec of an element that is one layout, with its default.
func fixed(l layout, def ...byte) *codec {
	return &codec{decode: func(c *cursor) { c.layout(l) }, def: def, min: len(def)}
}

// half is fixed for a half octet.
func half(l layout, def byte) *codec {
	c := fixed(l, def)
	c.half = true
	return c
}

// opaque returns the codec of an element without fields, as long as def or longer.
func opaque(def ...byte) *codec { return &codec{def: def, min: len(def)} }

// octetString returns the codec of an element that is one bytes field of at least n octets.
func octetString(id field.ID, n int) *codec {
	return &codec{decode: func(c *cursor) { c.remainder(id) }, def: make([]byte, n), min: n, private: id.Spec().Private}
}

// or adds a variant.
func (c *codec) or(variant ...byte) *codec { c.variants = append(c.variants, variant); return c }

func (c *codec) holdsPrivate() *codec { c.private = true; return c }

// codecs holds the usual coding of each element.
var codecs = map[Element]*codec{}

func element(row, title string, c *codec) Element {
	e := register(field.Spec{Name: "ie." + row, Title: title, Kind: field.KindBytes, Private: c.private})
	codecs[e] = c
	return e
}

// ownFields lists the fields that this package registers.
var ownFields []field.ID

func register(s field.Spec) field.ID {
	id := field.Register(s)
	ownFields = append(ownFields, id)
	return id
}
