package l3

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// maxValueLength is the longest value that a length octet can announce.
const maxValueLength = 255

// Builder assembles a message, well formed or not. The methods that return the
// Builder can be chained; Err gives the first mistake among them.
type Builder struct {
	typ    Type
	dir    Direction
	tab    *table
	header []byte
	parts  []part
	size   int // the length that padding makes up, or 0
	err    error
}

// part is an element of the message's table, or octets to be sent as they are.
type part struct {
	row   *Row // nil for plain octets
	value []byte
	// order is twice the index of the row that the part precedes, plus one for
	// the row itself.
	order int
}

// New starts a message with its mandatory elements at valid defaults. A type
// that the standard does not define gives a bare header.
func New(t Type, dir Direction) *Builder {
	b := newBuilder(t, dir)
	b.header, b.size = []byte{byte(t.Protocol()), t.Code()}, b.tab.size
	if t.Short() {
		b.header = []byte{t.Code() << 2}
	}
	for _, r := range b.tab.rows {
		if r.Mandatory || r.Format == Rest {
			b.Add(r.Element)
		}
	}
	return b
}

func newBuilder(t Type, dir Direction) *Builder {
	b := &Builder{typ: t, dir: dir, tab: nearestTable(t, dir)}
	if b.tab == nil {
		b.tab = message(t, "", both)
	}
	return b
}

// Edit starts from a copy of a message. Unchanged, it gives the same octets.
func Edit(m Message) *Builder {
	m = m.Clone()
	b := newBuilder(m.Type, m.Direction)
	end := len(m.Raw) - len(m.Body())
	b.header = m.Raw[:end:end]
	if b.tab.size > 0 {
		b.size = len(m.Raw)
	}
	order := 0
	var o Occurrence
	for w := m.walk(); w.next(&o); {
		end = o.Offset + o.Length
		if o.Element == 0 || o.Truncated {
			b.parts = append(b.parts, part{value: m.Raw[o.Offset:end], order: order})
			continue
		}
		order = 2*o.index + 1
		b.parts = append(b.parts, part{o.row, o.Value, order})
	}
	if end < len(m.Raw) {
		p := part{value: m.Raw[end:], order: order}
		if b.size > 0 {
			p.row, p.order = &paddingRow, 2*len(b.tab.rows)+1
		}
		b.parts = append(b.parts, p)
	}
	return b
}

// paddingRow holds what follows the last element of a block without rest octets.
var paddingRow = Row{Format: Rest, codec: opaque()}

// Err returns the first error of Put, Add, Omit or InsertBefore.
func (b *Builder) Err() error { return b.err }

func (b *Builder) fail(err error) *Builder {
	if b.err == nil {
		b.err = err
	}
	return b
}

// SetTI sets the transaction identifier. A value above 7 takes an extension
// octet; 7 itself is sent without one, as the reserved value of early releases.
func (b *Builder) SetTI(value uint8, flag bool) *Builder {
	if len(b.header) < 2 {
		return b
	}
	first, code := b.header[0]&15|min(value, extendedTI)<<4, b.header[len(b.header)-1]
	if flag {
		first |= 0x80
	}
	b.header = []byte{first, code}
	if value > extendedTI {
		b.header = []byte{first, 0x80 | value, code}
	}
	return b
}

// SetSkip sets the skip indicator.
func (b *Builder) SetSkip(skip uint8) *Builder {
	if len(b.header) >= 2 {
		putBits(b.header, 0, 4, int64(skip))
	}
	return b
}

// SetNSD sets the send sequence number, modulo 4, if the protocol has one.
func (b *Builder) SetNSD(n uint8) *Builder {
	if len(b.header) >= 2 && b.typ.Protocol().Sequenced() {
		putBits(b.header, 8*(len(b.header)-1), 2, int64(n))
	}
	return b
}

func (b *Builder) rowOf(e Element) (int, error) {
	i := b.tab.index(e)
	if i < 0 {
		return 0, fmt.Errorf("%s on the %s has no element %s", b.typ, b.dir, e)
	}
	return i, nil
}

// find returns the position in parts of an element, or -1.
func (b *Builder) find(e Element) int {
	return slices.IndexFunc(b.parts, func(p part) bool { return p.row != nil && p.row.Element == e })
}

func (b *Builder) insert(p part) *Builder {
	i := slices.IndexFunc(b.parts, func(q part) bool { return q.order > p.order })
	if i < 0 {
		i = len(b.parts)
	}
	b.parts = slices.Insert(b.parts, i, p)
	return b
}

// Put sets the value part of an element, and adds the element if it is absent.
// The value of a V or TV element is brought to its length by adding or dropping
// zero octets at the end.
func (b *Builder) Put(e Element, value []byte) *Builder { return b.fail(b.put(e, value)) }

func (b *Builder) put(e Element, value []byte) error {
	i, err := b.rowOf(e)
	if err != nil {
		return err
	}
	r := &b.tab.rows[i]
	value = bytes.Clone(value)
	switch size := r.codec.min; {
	case r.Format == V || r.Format == TV || r.Format == T:
		if len(bytes.TrimRight(value, "\x00")) > size {
			return fmt.Errorf("%s takes %d octets, not %d", e, size, len(value))
		}
		value = append(value, make([]byte, size)...)[:size]
		if r.codec.half && value[0] > 15 {
			return fmt.Errorf("%s is a half octet, which cannot hold 0x%02x", e, value[0])
		}
	case len(value) > maxValueLength:
		return fmt.Errorf("%s takes at most %d octets, not %d", e, maxValueLength, len(value))
	}
	if at := b.find(e); at >= 0 {
		b.parts[at].value = value
	} else {
		b.insert(part{r, value, 2*i + 1})
	}
	return nil
}

// Add adds an element at its default value, unless it is there already.
func (b *Builder) Add(e Element) *Builder {
	i, err := b.rowOf(e)
	if err != nil || b.find(e) >= 0 {
		return b.fail(err)
	}
	return b.Put(e, b.tab.rows[i].codec.def)
}

// Omit removes an element, even a mandatory one. Half an octet becomes zero
// for as long as the other half remains.
func (b *Builder) Omit(e Element) *Builder {
	_, err := b.rowOf(e)
	b.parts = slices.DeleteFunc(b.parts, func(p part) bool { return err == nil && p.row != nil && p.row.Element == e })
	return b.fail(err)
}

// InsertBefore puts octets before an element, or where it would stand.
func (b *Builder) InsertBefore(e Element, raw []byte) *Builder {
	i, err := b.rowOf(e)
	if err != nil {
		return b.fail(err)
	}
	if b.tab.rows[i].upper {
		i--
	}
	return b.insert(part{value: bytes.Clone(raw), order: 2 * i})
}

// Append puts octets after the last element, but before any rest octets.
func (b *Builder) Append(raw []byte) *Builder {
	i := len(b.tab.rows)
	if b.tab.rest >= 0 && b.size > 0 {
		i = b.tab.rest
	}
	return b.insert(part{value: bytes.Clone(raw), order: 2 * i})
}

// Set sets a field of the header, or of the first element that has it. Present
// elements come first; an absent one is added at its default. An ie.* field
// sets the whole value part, and umpire.arfcns adds one carrier to a list.
func (b *Builder) Set(id field.ID, v field.Value) error {
	if codecs[id] != nil {
		return b.SetIn(id, id, v)
	}
	if err := checkKind(id, v); err != nil {
		return err
	}
	edit := valueEdit{codec: headerCodec, dir: b.dir, id: id, v: v}
	if !b.typ.Short() && findSlot(edit.scan(b.header), id) >= 0 {
		header, err := edit.apply(b.header)
		if err == nil {
			b.header = header
		}
		return err
	}
	for _, present := range []bool{true, false} {
		for i := range b.tab.rows {
			if r := &b.tab.rows[i]; b.find(r.Element) >= 0 == present {
				if err := b.setIn(r, id, v); !errors.Is(err, errNoField) {
					return err
				}
			}
		}
	}
	return fmt.Errorf("%s on the %s has no field %s that can be set", b.typ, b.dir, id)
}

// SetIn is Set within one element.
func (b *Builder) SetIn(e Element, id field.ID, v field.Value) error {
	i, err := b.rowOf(e)
	if err != nil {
		return err
	}
	if id == e && v.Kind == field.KindInt && v.Int>>8 == 0 {
		v = field.Bytes([]byte{byte(v.Int)})
	}
	if err := checkKind(id, v); err != nil {
		return err
	}
	if id == e {
		return b.put(e, v.Bytes)
	}
	err = b.setIn(&b.tab.rows[i], id, v)
	if errors.Is(err, errNoField) {
		return fmt.Errorf("%s of %s has no field %s that can be set", e, b.typ, id)
	}
	return err
}

func checkKind(id field.ID, v field.Value) error {
	if kind := id.Spec().Kind; kind != v.Kind {
		return fmt.Errorf("%s takes %s, not %s", id, kind, v.Kind)
	}
	return nil
}

func (b *Builder) setIn(r *Row, id field.ID, v field.Value) error {
	edit, value := valueEdit{codec: r.codec, dir: b.dir, id: id, v: v}, r.codec.def
	if at := b.find(r.Element); at >= 0 {
		value = b.parts[at].value
	}
	if r.Format == Rest && b.size > 0 {
		edit.fill = padding
		value = pad(bytes.Clone(value), b.size-len(b.elements()))
	}
	value, err := edit.apply(value)
	if err != nil {
		return err
	}
	if (r.Format == V || r.Format == TV) && v.Kind == field.KindBytes && len(value) != r.codec.min {
		return fmt.Errorf("%s cannot take %d octets", id, len(v.Bytes))
	}
	return b.put(r.Element, value)
}

// pad cuts or pads octets to the given size.
func pad(octets []byte, size int) []byte {
	for len(octets) < size {
		octets = append(octets, padding)
	}
	return octets[:max(size, 0)]
}

// elements encodes the message up to the rest octets of a block.
func (b *Builder) elements() []byte {
	out := append(make([]byte, 0, 1+ccchSize), b.header...)
	lower := -1 // the order of the half octet just written
	for _, p := range b.parts {
		switch r := p.row; {
		case r == nil:
			out = append(out, p.value...)
		case r.Format == Rest && b.size > 0:
		case r.upper && lower == p.order-2:
			out[len(out)-1] |= p.value[0] << 4
		case r.upper:
			out = append(out, p.value[0]<<4)
		case r.codec.half:
			out, lower = append(out, r.IEI|p.value[0]), p.order
			continue
		default:
			if r.tagged() {
				out = append(out, r.IEI)
			}
			if r.Format == LV || r.Format == TLV {
				out = append(out, byte(len(p.value)))
			}
			out = append(out, p.value...)
		}
		lower = -1
	}
	return out
}

// Bytes returns the message from its protocol discriminator on. A message that
// fills a block includes its rest octets.
func (b *Builder) Bytes() []byte {
	out := b.elements()
	if len(out) >= b.size {
		return out
	}
	for _, p := range b.parts {
		if p.row != nil && p.row.Format == Rest {
			out = append(out, p.value...)
		}
	}
	return pad(out, b.size)
}

// Block returns the message with its L2 pseudo length and rest octets: 23 octets
// for the BCCH and CCCH, and 19 for the SACCH, where two headers precede it.
// The block is longer if the elements do not fit.
func (b *Builder) Block() []byte {
	size := ccchSize
	if b.tab.size == sacchSize {
		size = sacchSize
	}
	length := len(b.elements())
	return append([]byte{byte(length<<2 | 1)}, pad(b.Bytes(), max(size, length))...)
}

// Message returns the message as it stands.
func (b *Builder) Message() Message {
	switch {
	case b.typ.Short():
		return ParseShort(b.Bytes(), b.dir)
	case b.typ.PseudoLength():
		return ParseBlock(b.Block(), b.dir)
	}
	return Parse(b.Bytes(), b.dir)
}
