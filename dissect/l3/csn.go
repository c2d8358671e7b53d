package l3

// step is one line of a CSN.1 description, TS 24.007 annex B.
type step interface{ decode(*cursor) }

func (f bitField) decode(c *cursor) { c.read(f) }
func (l layout) decode(c *cursor)   { c.layout(l) }

// steps is a concatenation.
type steps []step

func (list steps) decode(c *cursor) {
	for _, s := range list {
		s.decode(c)
	}
}

// custom is a step that the other forms cannot express.
type custom func(*cursor)

func (f custom) decode(c *cursor) { f(c) }

// undecoded ends a description at a part that is left as octets.
var undecoded = custom(func(c *cursor) { c.pos, c.abandoned = 8*len(c.data), true })

// choice is { 0 <otherwise> | 1 <then> }, or the same with L and H.
type choice struct {
	bit             bitField
	lh              bool
	then, otherwise steps
}

func (ch choice) decode(c *cursor) {
	if ch.lh && c.high(ch.bit) || !ch.lh && c.is(ch.bit) {
		ch.then.decode(c)
	} else {
		ch.otherwise.decode(c)
	}
}

// ifOne is { 0 | 1 <then> }.
func ifOne(name, title string, then ...step) choice {
	return choice{bit: flag(name, title), then: then}
}

// ifHigh is { L | H <then> }.
func ifHigh(name, title string, then ...step) choice {
	return choice{bit: flag(name, title), lh: true, then: then}
}

func (ch choice) orElse(otherwise ...step) choice { ch.otherwise = otherwise; return ch }

// from sets the default of a description whose bits are 0 or 1, which padding would set.
func (c *codec) from(def ...byte) *codec { c.def = def; return c }

// csn returns the codec of a CSN.1 description, which may be cut off at any point.
func csn(list ...step) *codec { return &codec{decode: steps(list).decode, csn: true} }
