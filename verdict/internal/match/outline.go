package match

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// An outline follows many cases at once by nothing but the types of the messages in
// their first connection, taking every branch. Ordinary traffic leaves nearly every
// case within a few messages, so a case that nobody asked for gets a run only when
// its outline says that it might come to something. Outlines form a tree that grows
// as the capture shows new orders of messages.
type outline struct {
	// places are the steps at which the sleeping cases can stand.
	places []place
	// alarms are the marked steps that the last message fits by its type.
	alarms []place
	// waking are the cases that need a run from here on, and outliving those that
	// need one if the connection ends here.
	waking, outliving []*Case
	next              map[messageKey]*outline
	// testNetwork is set where a case can be recognised without a marked step.
	testNetwork, connected bool
}

type place struct {
	c    *Case
	node *script.Node
}

// messageKey is all that an outline sees of an event.
type messageKey struct {
	kind   track.Kind
	dir    l3.Direction
	typ    l3.Type
	resent bool
}

func (in *input) key() messageKey {
	key := messageKey{kind: in.Kind, dir: in.Direction, resent: in.Resent}
	if in.Kind != track.ChannelRequest {
		key.typ = in.Packet.Message.Type
	}
	return key
}

// maxOutlines bounds the outlines that are remembered.
const maxOutlines = 10000

// sketch is an outline being made.
type sketch struct {
	outline
	seen map[*script.Node]bool
}

func include(cases []*Case, c *Case) []*Case {
	if slices.Contains(cases, c) {
		return cases
	}
	return append(cases, c)
}

// wakeIfUnmarked wakes a case that may come to something although no step has marked it out.
func (s *sketch) wakeIfUnmarked(c *Case) {
	if s.testNetwork && c.Interest != Rival {
		s.waking = include(s.waking, c)
	}
}

func (s *sketch) outlive(c *Case) {
	if s.connected {
		s.outliving = include(s.outliving, c)
	}
}

// reach adds each message that can come first from n on.
func (s *sketch) reach(c *Case, n *script.Node) {
	for ; n != nil; n = n.Next {
		if s.seen[n] {
			return
		}
		s.seen[n] = true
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
				s.wakeIfUnmarked(c)
				return
			}
		case *script.Cell:
			if !a.Initial && s.connected && (a.On || a.Checks != nil || a.Broadcasts != nil) {
				s.waking = include(s.waking, c)
			}
		case *script.Message:
			if s.message(c, n, a) {
				return
			}
		}
	}
	s.wakeIfUnmarked(c)
}

// message adds a step, and reports whether the outline cannot get past it without its event.
func (s *sketch) message(c *Case, n *script.Node, m *script.Message) bool {
	switch {
	case !dedicated(m) && s.connected:
		s.outlive(c)
		return true
	case m.ForAnother || idleFor(m) != 0:
		// A sleeper is not shown such events, so they could not be replayed.
		s.wakeIfUnmarked(c)
		return true
	case m.Kind.Frame() || m.Kind == script.HandoverAccess:
		return false
	}
	s.places = append(s.places, place{c, n})
	// Some producers log no random access, and a classmark may count as early.
	return m.Kind != script.ChannelRequest && m.Type != l3.ImmediateAssignment && !routine(m.Type)
}

func (s *sketch) finish() *outline {
	awake := func(c *Case) bool { return slices.Contains(s.waking, c) }
	s.places = slices.DeleteFunc(s.places, func(p place) bool { return awake(p.c) })
	s.outliving = slices.DeleteFunc(s.outliving, awake)
	out := s.outline
	return &out
}

// newOutline returns the outline of cases before their first message.
func newOutline(cases []*Case, testNetwork bool) *outline {
	s := sketch{outline{testNetwork: testNetwork}, map[*script.Node]bool{}}
	for _, c := range cases {
		for _, p := range c.followed {
			s.reach(c, p.Entry)
		}
	}
	return s.finish()
}

// after returns the outline that follows an event. remembered counts those in the tree.
func (o *outline) after(in *input, remembered *int) *outline {
	key := in.key()
	if next := o.next[key]; next != nil {
		return next
	}
	s := sketch{outline{testNetwork: o.testNetwork, connected: o.connected || in.Kind == track.Message}, map[*script.Node]bool{}}
	for _, p := range o.places {
		m := messageOf(p.node)
		if in.is(m) && m.Marks {
			s.alarms = append(s.alarms, p)
		} else if in.is(m) {
			s.reach(p.c, p.node.Next)
		}
		// Pagings, requests and assignments are repeated.
		if (in.Kind != track.Message && !o.connected) || in.Resent || (in.is(m) && m.Eventually) || p.c.mayPassOver(p.node, in) {
			s.reach(p.c, p.node)
		}
	}
	if in.Kind != track.Message {
		s.outliving = o.outliving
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

// mayPassOver reports whether some line of the case could let a message by at a step.
func (c *Case) mayPassOver(n *script.Node, in *input) bool {
	return slices.ContainsFunc(c.ignored, in.is) || (n.Interrupts != nil && slices.ContainsFunc(c.interrupting, in.is))
}

// cases returns every case that still sleeps.
func (o *outline) cases() []*Case {
	cases := slices.Clone(o.outliving)
	for _, p := range o.places {
		cases = include(cases, p.c)
	}
	return cases
}
