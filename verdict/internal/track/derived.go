package track

import "github.com/umpire-gsm/umpire/dissect/lapdm"

// Current returns the mobile that m has turned out to be, which may be m itself or nil.
func (m *Mobile) Current() *Mobile {
	for m != nil && m.mergedInto != nil {
		m = m.mergedInto
	}
	return m
}

// Opens reports whether the event is the very first message of its connection. An Initial
// one may be a later message that took the place of a lost one.
func (e *Event) Opens() bool { return e.Initial && (e.Packet.Bare || e.Packet.Link.Kind == lapdm.SABM) }
