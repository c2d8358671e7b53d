package field

// Item is one occurrence of a field in a frame.
type Item struct {
	// ID is the field. It is zero for a heading that has only a Label.
	ID ID
	// Element is the ie.* field in which the item lies, or zero. The item of
	// an element names itself here, and comes just before those inside it.
	Element ID
	// Depth is the level of nesting; a protocol layer is at 0.
	Depth uint8
	// Bit and Bits place a bit field in its octets: it starts Bit bits after
	// the most significant one and is Bits wide. Bits is 0 for whole octets.
	Bit, Bits uint8
	// Offset and Length place the item, in octets. For layer 3 they count
	// from the message's protocol discriminator, plus Tree.Base.
	Offset, Length int
	// Label, when set, is shown in place of the field's title and value.
	Label string
	Value Value
}

// Set is a set of fields. The zero Set is empty.
type Set struct{ words []uint64 }

// NewSet returns a set that holds ids.
func NewSet(ids ...ID) *Set {
	s := new(Set)
	s.Add(ids...)
	return s
}

// Add puts ids in the set.
func (s *Set) Add(ids ...ID) {
	for _, id := range ids {
		for int(id/64) >= len(s.words) {
			s.words = append(s.words, 0)
		}
		s.words[id/64] |= 1 << (id % 64)
	}
}

// Has reports whether id is in the set.
func (s *Set) Has(id ID) bool {
	return int(id/64) < len(s.words) && s.words[id/64]&(1<<(id%64)) != 0
}

func (s *Set) intersects(other *Set) bool {
	for i := range min(len(s.words), len(other.words)) {
		if s.words[i]&other.words[i] != 0 {
			return true
		}
	}
	return false
}

// Tree holds the fields of one frame in the order of decoding, each parent
// before its children. The zero Tree is empty and wants every field.
type Tree struct {
	Items []Item
	// Want, when not nil, limits the tree to these fields, and lets dissectors
	// skip the work for all others.
	Want *Set
	// Base is added to the Offset of each item that Add takes.
	Base int
}

// Reset empties the tree for the next frame. It keeps Want and the storage.
func (t *Tree) Reset() { t.Items, t.Base = t.Items[:0], 0 }

// Wants reports whether Add would keep an item of this field.
func (t *Tree) Wants(id ID) bool { return t.Want == nil || t.Want.Has(id) }

// WantsAny reports whether Add would keep an item of any field in s.
func (t *Tree) WantsAny(s *Set) bool { return t.Want == nil || t.Want.intersects(s) }

// Add appends the item if the tree wants its field.
func (t *Tree) Add(it Item) {
	if t.Wants(it.ID) {
		it.Offset += t.Base
		t.Items = append(t.Items, it)
	}
}

// First returns the value of the first occurrence of a field.
func (t *Tree) First(id ID) (Value, bool) {
	for i := range t.Items {
		if t.Items[i].ID == id {
			return t.Items[i].Value, true
		}
	}
	return Value{}, false
}

// All returns the value of each occurrence of a field.
func (t *Tree) All(id ID) []Value {
	var values []Value
	for i := range t.Items {
		if t.Items[i].ID == id {
			values = append(values, t.Items[i].Value)
		}
	}
	return values
}
