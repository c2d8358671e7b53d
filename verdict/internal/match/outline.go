package match

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/script"
)

// An outline follows many cases at once by nothing but the types of the messages in
// their first connection, taking every branch. Ordinary traffic leaves nearly every
// case within a few messages, so a case that nobody asked for gets a run only when
// its outline says that it might come to something. Outlines form a tree that grows
// as the capture shows new orders of messages.
type outline struct {
	// places are the steps at which the sleeping cases can stand.
	places []place
	// waking are the cases that need a run from here on, and outliving those that
	// need one if the connection ends here.
	waking, outliving []*Case
	next              map[messageKey]*outline
}

type place struct {
	c    *Case
	node *script.Node
}

type messageKey struct {
	dir l3.Direction
	typ l3.Type
}

// maxOutlines bounds the outlines that are remembered.
const maxOutlines = 10000

// sketch is an outline being made.
type sketch struct {
	outline
	connected bool
	seen      map[place]bool
}

func (s *sketch) wake(c *Case) {
	if !slices.Contains(s.waking, c) {
		s.waking = append(s.waking, c)
	}
}

func (s *sketch) outlive(c *Case) {
	if s.connected && !slices.Contains(s.outliving, c) {
		s.outliving = append(s.outliving, c)
	}
}

// reach adds each message that can come first from n on.
func (s *sketch) reach(c *Case, n *script.Node) {
	for ; n != nil; n = n.Next {
		if s.seen[place{c, n}] {
			return
		}
		if s.seen[place{c, n}] = true; n.Interrupts != nil {
			s.wake(c)
		}
		switch a := n.Action.(type) {
		case *script.Choice:
			for _, b := range a.Branches {
				s.reach(c, b.To)
			}
			return
		case *script.Loop:
			s.reach(c, a.Body)
		case *script.Stop:
			return
		case *script.LinkFailure:
			s.outlive(c)
		case *script.Silence:
			if s.outlive(c); a.Dedicated {
				s.wake(c)
			}
		case *script.Cell:
			if !a.Initial && s.connected && (a.On || a.Checks != nil || a.Broadcasts != nil) {
				s.wake(c)
			}
		case *script.Ignore:
			if dedicated(a.Message) && !a.Message.Kind.Frame() {
				s.wake(c)
			}
		case *script.Message:
			if s.message(c, n, a) {
				return
			}
		}
	}
	s.wake(c)
}

// message adds a step, and reports whether the outline waits there.
func (s *sketch) message(c *Case, n *script.Node, m *script.Message) bool {
	switch {
	case m.Kind == script.AnyMessage && dedicated(m) && s.connected, m.Kind == script.Layer3 && dedicated(m) && !routine(m.Type):
		s.places = append(s.places, place{c, n})
		return true
	case m.Marks || m.ForAnother || m.Kind == script.AnyMessage || idleFor(m) != 0:
		s.wake(c)
		return true
	case m.Kind == script.Layer3 && dedicated(m):
		s.places = append(s.places, place{c, n}) // a classmark may or may not count as early
	case !dedicated(m):
		s.outlive(c)
	}
	return false
}

func (s *sketch) finish() *outline {
	awake := func(c *Case) bool { return slices.Contains(s.waking, c) }
	s.places = slices.DeleteFunc(s.places, func(p place) bool { return awake(p.c) })
	s.outliving = slices.DeleteFunc(s.outliving, awake)
	out := s.outline
	return &out
}

// newOutline returns the outline of cases before their first message.
func newOutline(cases []*Case) *outline {
	s := sketch{seen: map[place]bool{}}
	for _, c := range cases {
		for _, p := range c.Procedures {
			s.reach(c, p.Entry)
		}
	}
	return s.finish()
}

// after returns the outline that follows a message. remembered counts those in the tree.
func (o *outline) after(key messageKey, remembered *int) *outline {
	if next := o.next[key]; next != nil {
		return next
	}
	s := sketch{connected: true, seen: map[place]bool{}}
	for _, p := range o.places {
		switch m := messageOf(p.node); {
		case m.Direction != key.dir || (m.Kind == script.Layer3 && m.Type != key.typ):
		case m.Marks || m.Eventually:
			s.wake(p.c)
		default:
			s.reach(p.c, p.node.Next)
		}
	}
	next := s.finish()
	if *remembered < maxOutlines {
		if *remembered++; o.next == nil {
			o.next = map[messageKey]*outline{}
		}
		o.next[key] = next
	}
	return next
}

// cases returns every case that still sleeps.
func (o *outline) cases() []*Case {
	cases := slices.Clone(o.outliving)
	for _, p := range o.places {
		if !slices.Contains(cases, p.c) {
			cases = append(cases, p.c)
		}
	}
	return cases
}
