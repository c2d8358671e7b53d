package procedure

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// maxOpen bounds the occurrences that one connection has under way.
const maxOpen = 32

// Config says what to follow, and where the occurrences go.
type Config struct {
	Cases   []*Case
	Capture match.Capture
	Profile *profile.Profile
	Strict  bool
	// Report takes each occurrence when it is over.
	Report func(*Occurrence)
}

// Follower follows the procedures of one capture.
type Follower struct {
	cfg Config
	interpreter
	openers     map[messageKey][]opener
	connections map[*track.Connection]*connection
}

// opener is a first step of a case.
type opener struct {
	c *Case
	path
	// fallback is set on all but the case's very first step. They stand in for it where
	// the capture lacks it, and so leave alone what belongs to any other occurrence.
	fallback bool
}

// connection holds the occurrences of one RR connection, the oldest first. One that is
// over stays for as long as no other is under way, since what follows is still a part of it.
type connection struct {
	runs []*run
	// joined is set where the capture lacks the beginning.
	joined bool
	// latest is the type of the latest message.
	latest l3.Type
}

// New returns a Follower.
func New(cfg Config) *Follower {
	f := &Follower{cfg: cfg, openers: map[messageKey][]opener{}, connections: map[*track.Connection]*connection{}}
	f.env = script.Env{Profile: cfg.Profile, Context: &f.interpreter}
	for _, c := range cfg.Cases {
		f.budget = maxInstant
		for i, p := range f.expand(nil, path{state: c.Procedures[0].State}, c.Procedures[0].Entry) {
			if p.node == nil {
				continue
			}
			if m, ok := p.node.Action.(*script.Message); ok {
				key := messageKey{m.Direction, m.Type}
				f.openers[key] = append(f.openers[key], opener{c, p, i > 0})
			}
		}
	}
	return f
}

// Event takes the next event. Breaches that it shows are to be given next, and then Settle.
func (f *Follower) Event(ev *track.Event) {
	c := f.connections[ev.Connection]
	switch ev.Kind {
	case track.Lost:
		if c != nil {
			c.lose(ev)
		} else if ev.Connection == nil {
			for _, c := range f.connections {
				c.lose(ev)
			}
		}
	case track.End:
		if c != nil {
			f.end(c, ev)
		}
	case track.Message, track.Link:
		// Without the uplink, the network's UA is all that shows the first message.
		echo := ev.Kind == track.Link && c == nil && ev.Packet.Echo && !f.cfg.Capture.Shows().Uplink
		if ev.Connection.Ending != track.Open || ev.Resent || !echo && (ev.Kind == track.Link || periodic(ev)) {
			return
		}
		if c == nil {
			c = &connection{joined: !ev.Opens() && !echo}
			f.connections[ev.Connection] = c
		}
		f.message(c, ev)
	}
}

// periodic reports whether a message is one of those that fill the SACCH.
func periodic(ev *track.Event) bool {
	m := ev.Packet.Message
	return ev.Packet.Header.SACCH && m.Protocol() != l3.SMS || m.Type == l3.MeasurementReport || m.Type.PseudoLength()
}

func (c *connection) lose(ev *track.Event) {
	for _, r := range c.runs {
		if !r.over && r.lost == 0 {
			r.lost = ev.Frame
		}
	}
}

// message offers a message to the occurrences under way, and else to the first steps.
func (f *Follower) message(c *connection, ev *track.Event) {
	msg := ev.Packet.Message
	f.event, f.joined, c.latest = ev, c.joined, msg.Type
	own := TransactionOf(msg)
	// A receiver discards a message with a skip indicator (TS 24.007 11.2.3.1.2).
	heeded := msg.Skip() == 0
	var buffer [4]*Case
	takers := buffer[:0]
	for _, r := range c.runs {
		if !r.over && own != (Transaction{}) && r.transaction == own {
			takers = append(takers, r.c)
		}
	}
	for _, r := range c.runs {
		eligible := heeded && !r.over && (own == Transaction{} || r.transaction == own || !slices.Contains(takers, r.c))
		if eligible && f.offer(r, ev) {
			takers = append(takers, r.c)
		} else {
			r.note(ev, nil)
		}
	}
	taken := len(takers) > 0
	for _, o := range f.openers[messageKey{msg.Direction, msg.Type}] {
		if !heeded || len(c.runs) >= maxOpen || o.fallback && taken || slices.Contains(takers, o.c) {
			continue
		}
		if state, ok := f.fits(o.c, &o.path, msg); ok {
			r := &run{c: o.c, first: ev}
			f.take(r, o.path, state, ev)
			c.runs, takers = append(c.runs, r), append(takers, o.c)
		}
	}
}

// offer lets an occurrence take the first of its steps that a message fits.
func (f *Follower) offer(r *run, ev *track.Event) bool {
	for i := range r.paths {
		if state, ok := f.fits(r.c, &r.paths[i], ev.Packet.Message); ok {
			f.take(r, r.paths[i], state, ev)
			return true
		}
	}
	return false
}

// take commits an occurrence to a path whose step has happened.
func (f *Follower) take(r *run, p path, state script.State, ev *track.Event) {
	r.note(ev, p.node)
	if ev.Packet != nil && r.transaction == (Transaction{}) {
		r.transaction = TransactionOf(ev.Packet.Message)
	}
	p.state, f.budget = state, maxInstant
	if r.paths = f.expand(r.paths[:0], p, p.node.Next); len(r.paths) == 0 {
		f.blame(&p, false, "no branch of the rule applies")
		p.node = nil
		r.paths = append(r.paths, p)
	}
	r.over = r.paths[0].node == nil
	r.blameRule()
}

// end tells the occurrences that their connection is over.
func (f *Follower) end(c *connection, ev *track.Event) {
	f.event, f.joined = ev, c.joined
	for _, r := range c.runs {
		if r.over {
			continue
		}
		doubt := "the connection ends before the procedure does"
		switch {
		case c.latest == l3.CipheringModeCommand:
			doubt = "the capture shows nothing once ciphering starts"
		case ev.Connection.Ending == track.CutOff:
			doubt = "the capture ends before the procedure does"
		default:
			if i := slices.IndexFunc(r.paths, path.awaitsFailure); i >= 0 {
				f.take(r, r.paths[i], r.paths[i].state, ev)
			}
		}
		// What is left of the rule may all be optional.
		if i := slices.IndexFunc(r.paths, func(p path) bool { return p.node == nil }); i >= 0 {
			r.paths = r.paths[i:]
			r.blameRule()
		} else {
			r.blame(&fault{verdict: match.Inconclusive, frame: ev.Frame, reason: doubt})
		}
		r.over = true
	}
}

func (p path) awaitsFailure() bool {
	if p.node == nil {
		return false
	}
	_, ok := p.node.Action.(*script.LinkFailure)
	return ok
}

// Transaction names a transaction of CC, SMS or SS. The zero value is none.
type Transaction struct {
	Protocol l3.Protocol
	ID       int64 // as script.Transaction gives it
}

// TransactionOf returns the transaction that a message is in, if it is in one.
func TransactionOf(m l3.Message) Transaction {
	if p := m.Protocol(); p == l3.CC || p == l3.SMS || p == l3.SS {
		return Transaction{p, script.Transaction(m)}
	}
	return Transaction{}
}

// Breach fails the occurrence that a breach by the mobile lies in: that of the
// transaction of the message that it is about, or the one that began with that
// message, or else the one that the connection is there for.
func (f *Follower) Breach(in *track.Connection, about *track.Event, frame int, rule, reason string) {
	c := f.connections[in]
	if c == nil || len(c.runs) == 0 {
		return
	}
	own := TransactionOf(about.Packet.Message)
	breach, placed := &fault{verdict: match.Fail, step: rule, frame: frame, reason: reason}, false
	for _, r := range c.runs {
		if r.first == about || own != (Transaction{}) && r.transaction == own {
			r.blame(breach)
			placed = true
		}
	}
	if !placed {
		c.runs[max(slices.IndexFunc(c.runs, func(r *run) bool { return !r.over }), 0)].blame(breach)
	}
}

// Settle reports the occurrences that the event has left behind.
func (f *Follower) Settle(ev *track.Event) {
	if ev.Kind != track.Message && ev.Kind != track.End {
		return
	}
	c := f.connections[ev.Connection]
	if c == nil {
		return
	}
	if ev.Kind == track.End {
		delete(f.connections, ev.Connection)
	} else if !slices.ContainsFunc(c.runs, func(r *run) bool { return !r.over || r.first == ev }) {
		return
	}
	c.runs = slices.DeleteFunc(c.runs, func(r *run) bool {
		behind := r.over && (r.first != ev || ev.Kind == track.End)
		if behind {
			f.cfg.Report(f.describe(r))
		}
		return behind
	})
}
