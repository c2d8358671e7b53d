package l3

import (
	"sync"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// padding is the octet that fills a block; rest octets are coded against it.
const padding = 0x2B

// cursor reads the value part of one element, bit by bit. Reading past the end
// gives zeros and no fields, so decoders need no length checks of their own.
type cursor struct {
	data   []byte
	pos    int // in bits
	origin int // the position in the message, in bits, of data's first bit
	dir    Direction
	// abandoned is set once the decoder has met a part that it leaves as octets.
	abandoned bool
	// packet is set when the channel description is that of a packet channel.
	packet bool

	tree    *field.Tree // nil when no fields are wanted
	element Element
	depth   uint8

	// invalidText and defectText hold the first syntax error and coding defect.
	invalidText, defectText string

	editor *editor // nil unless the Builder is at work
}

var cursors = sync.Pool{New: func() any { return new(cursor) }}

func newCursor(m Message, tree *field.Tree) *cursor {
	c := cursors.Get().(*cursor)
	c.dir, c.tree = m.Direction, tree
	c.packet = m.Type == ImmediateAssignment && len(m.Raw) > 2 && m.Raw[2]&0x10 != 0
	return c
}

func (c *cursor) release() {
	*c = cursor{}
	cursors.Put(c)
}

// decode runs the decoder of an element.
func (c *cursor) decode(o *Occurrence) {
	c.origin = 8 * (o.Offset + o.Length - len(o.Value))
	if o.row.upper {
		c.origin -= 4
	}
	c.run(o.row.codec, o.Value)
}

func (c *cursor) run(cd *codec, value []byte) {
	c.data, c.pos, c.abandoned, c.invalidText, c.defectText = value, 0, false, "", ""
	if cd.half {
		c.pos = min(4, c.left())
	}
	if cd.decode != nil {
		cd.decode(c)
	}
}

// invalid notes that the element is syntactically incorrect.
func (c *cursor) invalid(text string) {
	if c.invalidText == "" {
		c.invalidText = text
	}
}

// defect notes a wrong coding that leaves the value plain.
func (c *cursor) defect(text string) {
	if c.defectText == "" {
		c.defectText = text
	}
}

// left returns the number of bits not yet read.
func (c *cursor) left() int { return 8*len(c.data) - c.pos }

func (c *cursor) more() bool { return c.left() > 0 }

// unread returns the octets from the cursor on.
func (c *cursor) unread() []byte { return c.data[c.pos/8:] }

func (c *cursor) skip(bits int) { c.pos += min(bits, c.left()) }

func (c *cursor) wants(id field.ID) bool { return c.tree != nil && c.tree.Wants(id) }

// add reports a value that is worked out from the bits between from and to.
func (c *cursor) add(id field.ID, v field.Value, from, to int) {
	if !c.wants(id) {
		return
	}
	from, to = from+c.origin, to+c.origin
	it := field.Item{ID: id, Element: c.element, Depth: c.depth, Offset: from / 8, Length: (to+7)/8 - from/8, Value: v}
	if (from|to)%8 != 0 && to-from <= 64 {
		it.Bit, it.Bits = uint8(from%8), uint8(to-from)
	}
	c.tree.Add(it)
}

// derive reports a number that is worked out from the bits read since from.
func (c *cursor) derive(f bitField, n int64, from int) {
	if c.wants(f.id) {
		c.add(f.id, field.Int(n), from, c.pos)
	}
}

// peek returns the next bits without reading them, or 0 if there are too few.
func (c *cursor) peek(width int) int64 {
	if width > c.left() {
		return 0
	}
	return getBits(c.data, c.pos, width)
}

// read reads and reports one field.
func (c *cursor) read(f bitField) int64 { return c.readMasked(f, 0) }

func (c *cursor) readMasked(f bitField, mask int64) int64 {
	if f.width > c.left() {
		c.pos = 8 * len(c.data)
		return 0
	}
	if c.editor != nil {
		c.editor.visit(c, f, mask)
	}
	n := getBits(c.data, c.pos, f.width) ^ mask
	c.pos += f.width
	if c.wants(f.id) {
		c.add(f.id, field.Value{Kind: field.KindInt, Int: n + f.bias, Decimal: f.decimal}, c.pos-f.width, c.pos)
	}
	return n
}

// show reports the next bits as a field, and leaves them to be read again.
func (c *cursor) show(f bitField) int64 {
	pos := c.pos
	if c.editor != nil && c.editor.rewriting {
		return 0 // only the parts are written
	}
	n := c.read(f)
	c.pos = pos
	return n
}

func (c *cursor) layout(l layout) {
	for _, f := range l {
		c.read(f)
	}
}

// is reads a bit and reports whether it is 1.
func (c *cursor) is(f bitField) bool { return c.read(f) == 1 }

// high reads an L/H bit of CSN.1, which is H where it differs from the padding.
// Rest octets may stop early, and the bits that are missing then count as L.
func (c *cursor) high(f bitField) bool {
	if !c.more() && !c.abandoned {
		c.derive(f, 0, c.pos)
	}
	return c.readMasked(f, padding>>(7-c.pos%8)&1) == 1
}

// octets reads n octets, or as many as there are, and reports them unless there are none.
func (c *cursor) octets(id field.ID, n int) []byte {
	b := c.unread()
	b = b[:min(n, len(b))]
	from := c.pos / 8 * 8
	if c.editor != nil {
		c.editor.slots = append(c.editor.slots, slot{id: id, pos: from, width: 8 * len(b)})
	}
	if len(b) > 0 {
		c.pos = from + 8*len(b)
		c.add(id, field.Bytes(b), from, c.pos)
	}
	return b
}

func (c *cursor) remainder(id field.ID) []byte { return c.octets(id, len(c.data)) }

// within runs decode on the next n octets alone, and then steps over them.
func (c *cursor) within(n int, decode func(*cursor)) {
	all := c.data
	end := c.pos/8 + n
	if end > len(all) {
		end = len(all)
		c.invalid("an inner length runs past the end")
	}
	c.data = all[:end]
	decode(c)
	c.data, c.pos = all, 8*end
}

// open reports the remaining octets as a PDU, and starts the layer that decodes it.
func (c *cursor) open(pdu, layer field.ID) {
	from := c.pos
	c.remainder(pdu)
	c.add(layer, field.Value{}, from, c.pos)
	c.pos = from
	c.depth++
}

func (c *cursor) close() { c.depth-- }

var extension = flag(gsmA+"extension", "Last octet of its group")

// group reads octets that are chained by their extension bits, TS 24.008 clause
// 10.5.1. Each layout covers the other seven bits of one octet.
func (c *cursor) group(octets ...layout) {
	for i := 0; c.more(); i++ {
		last := c.is(extension)
		if i < len(octets) {
			c.layout(octets[i])
		} else {
			c.skip(7)
		}
		if last {
			return
		}
		if !c.more() {
			c.defect("the extension bit of the last octet announces another")
		}
	}
}

// lone reads an octet whose extension bit must be 1.
func (c *cursor) lone(l ...bitField) {
	if c.more() && !c.is(extension) {
		c.defect("an extension bit is 0 in an octet that has no extension")
	}
	c.layout(l)
}

func getBits(data []byte, pos, width int) int64 {
	var n uint64
	end := pos + width
	for _, b := range data[pos/8 : (end+7)/8] {
		n = n<<8 | uint64(b)
	}
	return int64(n >> (-end & 7) & (1<<width - 1))
}

func putBits(data []byte, pos, width int, n int64) {
	for i := range width {
		at, bit := (pos+i)/8, byte(0x80)>>((pos+i)%8)
		data[at] &^= bit
		if n>>(width-1-i)&1 != 0 {
			data[at] |= bit
		}
	}
}
