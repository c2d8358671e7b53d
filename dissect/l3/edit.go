package l3

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// errNoField says that an element has no such field, or cannot set it.
var errNoField = errors.New("no such field")

// slot is the place of a field in a value part.
type slot struct {
	id         field.ID
	pos, width int // in bits
	n          int64
	bias       int64
	mask       int64 // the padding bit under an L/H field
}

// editor watches a decoder to learn where its fields lie. When rewriting, it
// also writes each field just before the decoder reads it, so that the decoder
// itself lays out the value.
type editor struct {
	slots     []slot
	rewriting bool
	pending   []slot // the values still to be written; any other field gets 0
}

func (e *editor) visit(c *cursor, f bitField, mask int64) {
	if e.rewriting {
		var n int64
		if i := findSlot(e.pending, f.id); i >= 0 {
			n = e.pending[i].n
			e.pending = slices.Delete(e.pending, i, i+1)
		}
		putBits(c.data, c.pos, f.width, n^mask)
	}
	e.slots = append(e.slots, slot{f.id, c.pos, f.width, getBits(c.data, c.pos, f.width) ^ mask, f.bias, mask})
}

func findSlot(slots []slot, id field.ID) int {
	return slices.IndexFunc(slots, func(s slot) bool { return s.id == id })
}

// valueEdit changes one field in the value part of one element.
type valueEdit struct {
	codec *codec
	dir   Direction
	fill  byte // what unused bits of a CSN.1 coding hold
	id    field.ID
	v     field.Value
}

func (e valueEdit) scan(value []byte) []slot {
	c := cursor{dir: e.dir, editor: &editor{}}
	c.run(e.codec, value)
	return c.editor.slots
}

// apply returns a copy of value in which the field is set.
func (e valueEdit) apply(value []byte) ([]byte, error) {
	if e.codec.set != nil {
		if out, err := e.codec.set(bytes.Clone(value), e.id, e.v); !errors.Is(err, errNoField) {
			return out, err
		}
	}
	slots := e.scan(value)
	if findSlot(slots, e.id) < 0 {
		if e.codec.csn && e.v.Kind == field.KindInt {
			value = e.reveal(len(value), slots, nil)
		} else {
			value = e.variant(slots)
		}
		if value == nil {
			return nil, errNoField
		}
		slots = e.scan(value)
	}
	return e.patch(value, slots, findSlot(slots, e.id))
}

func (e valueEdit) patch(value []byte, slots []slot, i int) ([]byte, error) {
	s := slots[i]
	if e.v.Kind == field.KindBytes {
		from, to := s.pos/8, (s.pos+s.width)/8
		if to < len(value) && len(e.v.Bytes) != to-from {
			return nil, fmt.Errorf("%s takes %d octets, not %d", e.id, to-from, len(e.v.Bytes))
		}
		return slices.Concat(value[:from], e.v.Bytes, value[to:]), nil
	}
	n := e.v.Int - s.bias
	if n < 0 || n >= 1<<s.width {
		return nil, fmt.Errorf("%s takes %d to %d, not %d", e.id, s.bias, s.bias+1<<s.width-1, e.v.Int)
	}
	value = bytes.Clone(value)
	putBits(value, s.pos, s.width, n^s.mask)
	if e.codec.csn && !slices.EqualFunc(slots, e.scan(value), func(a, b slot) bool { return a.id == b.id }) {
		for i, s := range slots { // the field was a choice or a count, so what follows it must move
			slots[i].n = getBits(value, s.pos, s.width) ^ s.mask
		}
		value, _ = e.rewrite(len(value), slots)
	}
	return value, nil
}

func inRange(id field.ID, v field.Value, most int64) error {
	if v.Int < 0 || v.Int > most {
		return fmt.Errorf("%s takes 0 to %d, not %d", id, most, v.Int)
	}
	return nil
}

// variant returns the first of the codec's other values that has the field,
// with the present values of the fields that both have, or nil.
func (e valueEdit) variant(present []slot) []byte {
	usual := e.scan(e.codec.def)
	for _, value := range append([][]byte{e.codec.def}, e.codec.variants...) {
		slots := e.scan(value)
		if findSlot(slots, e.id) < 0 {
			continue
		}
		for _, s := range slots {
			i, j := findSlot(present, s.id), findSlot(usual, s.id)
			// Where the variant departs from the default, that is what makes it one.
			if i < 0 || s.id == extension.id || s.id == spareBits.id || present[i].width != s.width ||
				s.id.Spec().Kind != field.KindInt || j >= 0 && usual[j].n != s.n {
				continue
			}
			next := bytes.Clone(value)
			putBits(next, s.pos, s.width, present[i].n)
			if findSlot(e.scan(next), e.id) >= 0 {
				value = next
			}
		}
		return value
	}
	return nil
}

// maxCSNLength bounds the growth of a CSN.1 element that has a length octet.
const maxCSNLength = 32

// rewrite lays out a CSN.1 value afresh from the values of its fields. Rest
// octets keep their size; any other element grows as far as it needs to.
func (e valueEdit) rewrite(size int, values []slot) ([]byte, []slot) {
	room := size
	if e.fill == 0 {
		room = max(size, maxCSNLength)
	}
	c := cursor{dir: e.dir, editor: &editor{rewriting: true, pending: slices.Clone(values)}}
	value := bytes.Repeat([]byte{e.fill}, room)
	c.run(e.codec, value)
	for _, s := range c.editor.slots {
		if s.n != 0 || s.id == e.id || findSlot(values, s.id) >= 0 && s.id != spareBits.id {
			size = max(size, (s.pos+s.width+7)/8)
		}
	}
	return value[:size], c.editor.slots
}

// reveal sets the presence bits that bring the field into a CSN.1 value, trying
// only those that are not in tried. It returns nil if none do.
func (e valueEdit) reveal(size int, slots, tried []slot) []byte {
	if tried == nil {
		value, all := e.rewrite(size, slots)
		if findSlot(all, e.id) >= 0 {
			return value
		}
		slots = all
	}
	for i, s := range slots {
		if s.width != 1 || s.n != 0 || findSlot(tried, s.id) >= 0 {
			continue
		}
		trial := slices.Clone(slots)
		trial[i].n = 1
		value, after := e.rewrite(size, trial)
		if findSlot(after, e.id) >= 0 {
			return value
		}
		if value = e.reveal(size, after, slices.Concat(tried, slots)); value != nil {
			return value
		}
	}
	return nil
}
