package l3

// Occurrence is one element as it stands in a message.
type Occurrence struct {
	// Element is zero when the message's table has no row for the IEI.
	Element Element
	// IEI is the first octet of a tagged element.
	IEI uint8
	// Offset and Length place the whole element, tag and length included, in Raw.
	Offset, Length int
	// Value is the value part; a half octet is given as one octet.
	Value []byte

	Truncated     bool // the message ends inside the element
	Repeated      bool // the element has occurred before, and the table allows no more
	OutOfSequence bool // the table lists it before an element that has already occurred

	row   *Row // from the other direction's table if only that knows the IEI
	index int  // of the row, or -1
}

// nibbles lends half-octet values their storage.
var nibbles = [16]byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

func nibble(n byte) []byte { n &= 15; return nibbles[n : n+1 : n+1] }

// walker steps through the elements of a message, TS 24.007 clause 11.2.
type walker struct {
	raw     []byte
	tab     *table
	reverse *table
	pos     int
	row     int    // the first row that may still follow
	seen    uint64 // the rows that have occurred
	// tagsEnd is where the rest octets start, or -1 if only the tags can tell.
	tagsEnd int
}

func (m Message) walk() walker {
	w := walker{raw: m.Raw, tab: nearestTable(m.Type, m.Direction), pos: int(m.header), tagsEnd: len(m.Raw)}
	if w.tab == nil {
		return w
	}
	w.reverse = tableOf(m.Type, m.Direction.Reverse())
	switch {
	case w.tab.size == 0 && w.tab.rest < 0:
	case !w.tab.hasTagged():
		w.tagsEnd = 0
	case m.hasPseudo:
		w.tagsEnd = int(m.pseudo >> 2)
	default:
		w.tagsEnd = -1
	}
	return w
}

// next reads the following element into o, and reports whether there was one.
func (w *walker) next(o *Occurrence) bool {
	if w.tab == nil || w.pos >= len(w.raw) {
		return false
	}
	*o = Occurrence{Offset: w.pos, index: -1}
	if w.row < w.tab.untagged {
		w.take(o, w.row)
		w.frame(o)
		return true
	}
	iei := w.raw[w.pos]
	ahead := findRow(w.tab.rows, w.row, iei)
	if w.pos < w.tagsEnd || w.tagsEnd < 0 && ahead >= 0 {
		o.IEI = iei
		w.identify(o, ahead)
		w.frame(o)
		return true
	}
	if w.tab.rest < 0 {
		return false // padding up to the end of the block
	}
	w.take(o, w.tab.rest)
	w.value(o, 0, len(w.raw)-w.pos)
	return true
}

func findRow(rows []Row, from int, iei byte) int {
	for i := from; i < len(rows); i++ {
		if rows[i].matches(iei) {
			return i
		}
	}
	return -1
}

func (w *walker) take(o *Occurrence, i int) {
	o.row, o.index, o.Element = &w.tab.rows[i], i, w.tab.rows[i].Element
	w.seen |= 1 << i
	w.row = max(w.row, i+1)
}

// identify finds the row of a tagged element, given the next row with its tag.
func (w *walker) identify(o *Occurrence, ahead int) {
	if ahead >= 0 {
		w.take(o, ahead)
		return
	}
	last := -1
	for i := findRow(w.tab.rows, 0, o.IEI); i >= 0; i = findRow(w.tab.rows, i+1, o.IEI) {
		if w.seen&(1<<i) == 0 {
			o.OutOfSequence = true
			w.take(o, i)
			return
		}
		last = i
	}
	if last >= 0 {
		o.Repeated = true
		w.take(o, last)
	} else if w.reverse != nil {
		if i := findRow(w.reverse.rows, 0, o.IEI); i >= 0 {
			o.row = &w.reverse.rows[i]
		}
	}
}

// frame finds the element's value and steps over it.
func (w *walker) frame(o *Occurrence) {
	r, first := o.row, w.raw[w.pos]
	switch {
	case r == nil && first&0x80 != 0, r != nil && r.Format == T:
		w.value(o, 1, 0)
	case r == nil, r.Format == TLV:
		w.lengthValue(o, 1)
	case r.Format == LV:
		w.lengthValue(o, 0)
	case r.codec.half:
		o.Length, o.Value = 1, nibble(first)
		if r.upper {
			o.Value = nibble(first >> 4)
		}
		if r.upper || r.Format == TV {
			w.pos++
		}
	case r.Format == TV:
		w.value(o, 1, r.codec.min)
	default:
		w.value(o, 0, r.codec.min)
	}
}

func (w *walker) lengthValue(o *Occurrence, tag int) {
	length := 0
	if w.pos+tag < len(w.raw) {
		length = int(w.raw[w.pos+tag])
	}
	w.value(o, tag+1, length)
}

func (w *walker) value(o *Occurrence, prefix, length int) {
	end := w.pos + prefix + length
	if end > len(w.raw) {
		end, o.Truncated = len(w.raw), true
	}
	o.Value = w.raw[min(w.pos+prefix, end):end:end]
	o.Length, w.pos = end-w.pos, end
}
