package ss

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
)

const (
	// patience is how long the simulator waits where a rule sets no limit.
	patience = 2 * time.Minute
	// It goes on after a limit for a quarter of the wait, within these bounds, so
	// that the trace shows a late message or the silence.
	minOverrun, maxOverrun = 2 * time.Second, time.Minute
	// margin is added to a pause or to the limit of an optional step, so that no
	// rounding makes the trace seem too short.
	margin = 20 * time.Millisecond
	// maxInbox bounds the messages that no step has asked for yet.
	maxInbox = 256
)

// anchors holds the frames from which times are counted.
type anchors struct {
	previous int64
	// open says that the answer to the previous step has no default time limit.
	open bool
	// steps holds each step that has happened, once, with the latest last.
	steps []step
	// interrupted holds previous and open while a permitted procedure runs.
	interrupted *anchors
}

type step struct {
	node  *script.Node
	frame int64
}

// mark notes when the current step happened.
func (s *session) mark(frame int64, open bool) {
	a := &s.anchors
	if s.node.Interrupting && a.interrupted == nil {
		a.interrupted = &anchors{previous: a.previous, open: a.open}
	} else if !s.node.Interrupting {
		a.interrupted = nil
	}
	a.previous, a.open = frame, open
	a.steps = append(slices.DeleteFunc(a.steps, func(old step) bool { return old.node == s.node }), step{s.node, frame})
}

// bounds returns the frames in which the window of a node opens and closes; it
// closes at 0 if it has no upper limit.
func (s *session) bounds(n *script.Node, w *script.Window) (opens, closes int64) {
	from := s.anchors.previous
	if before := s.anchors.interrupted; before != nil && !n.Interrupting && w != nil {
		from = before.previous
	}
	if w == nil {
		return from, 0
	}
	for _, earlier := range s.anchors.steps {
		if w.After.Matches(earlier.node) {
			from = earlier.frame
		}
	}
	least, _ := s.env.Duration(w.Min)
	if most, ok := s.env.Duration(w.Max); ok {
		closes = from + gsmtap.Frames(most)
	}
	return from + gsmtap.Frames(least), closes
}

// deadline returns the last frame in which a message of the mobile is in time.
func (s *session) deadline(n *script.Node, m *script.Message, required bool) int64 {
	opens, closes := s.bounds(n, m.Window)
	if closes != 0 && required && s.anchors.open {
		return closes + gsmtap.Frames(patience/2) // the limit counts from when the mobile noticed
	} else if closes != 0 {
		return closes
	}
	allowed := s.Profile.Duration(profile.AnswerTime)
	if required && (s.anchors.open || m.Window != nil || n.Phase == script.SetupPhase) {
		allowed = max(allowed, patience)
	}
	return max(opens, s.anchors.previous) + gsmtap.Frames(allowed)
}

// due returns the frame before which a step of the simulator's own must not end,
// and the one by which it must begin.
func (s *session) due(p script.Position) (earliest, latest int64) {
	var w *script.Window
	if p.Node != nil {
		switch a := p.Node.Action.(type) {
		case *script.Wait:
			w = &a.Window
		case *script.Silence:
			w = &a.Window
		case *script.Message:
			w = a.Window
		}
	}
	if w == nil {
		return 0, math.MaxInt64
	}
	s.env.State = p.State
	earliest, latest = s.bounds(p.Node, w)
	if latest == 0 {
		latest = math.MaxInt64
	}
	if w.Min != nil {
		earliest += gsmtap.Frames(margin)
	}
	return earliest, earliest + (latest-earliest)/2
}

// choice is the steps that can come next.
type choice struct {
	// expected are the mobile's steps, and permitted the first steps of the
	// procedures that may interrupt.
	expected, permitted []script.Position
	// own is the step to take if the mobile takes none.
	own *script.Position
}

func (s *session) sort(positions []script.Position) (c choice) {
	for i, p := range positions {
		if p.Node.Uplink() {
			c.expected = append(c.expected, p)
		} else if c.own == nil || s.refuted(*c.own) {
			c.own = &positions[i]
		}
		if p.Node == nil {
			continue
		}
		for _, entry := range p.Node.Interrupts {
			c.permitted = append(c.permitted, s.walker.Expand(nil, entry, p.State.Interrupt(p.Node))...)
		}
	}
	c.permitted = slices.DeleteFunc(c.permitted, func(p script.Position) bool { return !p.Node.Uplink() || !p.Node.Interrupting })
	return c
}

// refuted reports whether p is a check that does not hold, so that another branch is better.
func (s *session) refuted(p script.Position) bool {
	if p.Node == nil {
		return false
	}
	check, ok := p.Node.Action.(*script.Check)
	s.env.State = p.State
	return ok && s.env.Test(check.Cond) == filter.False
}

// choose waits until one of the possible steps is due: one of the mobile's,
// together with its message, or else the first of the simulator's own.
func (s *session) choose(positions []script.Position) (script.Position, *event, error) {
	c := s.sort(positions)
	end, earliest, latest := int64(0), int64(0), int64(math.MaxInt64)
	if c.own != nil {
		earliest, latest = s.due(*c.own)
	}
	if positions[0].Node.Uplink() {
		end = min(s.prepare(c), latest)
	}
	for seen := 0; ; {
		for ; seen < len(s.inbox); seen++ {
			e := s.inbox[seen]
			if p, ok := s.match(c, e); ok {
				s.take(seen, c)
				return p, e, nil
			}
			if c.own != nil && e.significant() {
				end = 0 // the mobile has gone past the optional steps
			}
		}
		if s.net.Now() >= max(end, earliest) {
			break
		}
		s.dropFleeting()
		seen = len(s.inbox)
		if err := s.tick(); err != nil {
			return script.Position{}, nil, err
		}
	}
	if c.own != nil {
		return *c.own, nil, nil
	}
	s.node = c.expected[0].Node
	if kind := s.node.Action.(*script.Message).Kind; kind == script.FillFrame || kind == script.SpeechFrame {
		return c.expected[0], nil, nil // software mobiles send none, and the rest of the case does not depend on it
	}
	return script.Position{}, nil, s.missing(c.expected)
}

// prepare gets ready for the mobile's steps, and returns the frame until which to wait.
func (s *session) prepare(c choice) (end int64) {
	for _, p := range c.expected {
		m := p.Node.Action.(*script.Message)
		s.env.State = p.State
		end = max(end, s.deadline(p.Node, m, c.own == nil))
		if ch := s.net.Newest(); ch != nil && !m.Unacknowledged {
			if kind, ok := frameKinds[m.Kind]; ok && kind != lapdm.I {
				ch.Answer(kind)
			} else if m.Kind == script.Layer3 && ch == s.net.Current() {
				ch.Answer(lapdm.I)
			}
		}
	}
	if c.own == nil {
		return end + min(max((end-s.net.Now())/4, gsmtap.Frames(minOverrun)), gsmtap.Frames(maxOverrun))
	}
	return end + gsmtap.Frames(margin)
}

func (s *session) missing(expected []script.Position) error {
	var names []string
	for _, p := range expected {
		if name := p.Node.Action.(*script.Message).Name; !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	text := "no " + strings.Join(names, " or ") + " came"
	if i := slices.IndexFunc(s.inbox, (*event).significant); i >= 0 {
		text += fmt.Sprintf(", but %s did", s.inbox[i])
	}
	return errors.New(text)
}

// take removes a matched event from the inbox, and with it those that an
// expected step has passed over.
func (s *session) take(i int, c choice) {
	if len(c.expected) == 0 {
		s.inbox = slices.Delete(s.inbox, i, i+1)
		return
	}
	s.inbox = slices.Delete(s.inbox, 0, i+1)
}

// match returns the step that an event is. A step that it fits is best; the
// simulator also carries on after a message with wrong contents.
func (s *session) match(c choice, e *event) (script.Position, bool) {
	if e.fleeting() && e.First < s.anchors.previous {
		return script.Position{}, false // it was on the air before the last step
	}
	var wrong *script.Position
	for _, steps := range [...][]script.Position{c.expected, c.permitted} {
		for i, p := range steps {
			m := p.Node.Action.(*script.Message)
			if !e.is(m) {
				continue
			}
			s.env.State = p.State
			if s.fits(m, e) {
				return p, true
			}
			if wrong == nil && !m.Eventually && !e.ignored {
				wrong = &steps[i]
			}
		}
	}
	if wrong == nil {
		return script.Position{}, false
	}
	return *wrong, true
}

// fits reports whether an event meets a step's conditions, as far as they are known.
func (s *session) fits(m *script.Message, e *event) bool {
	if m.Cell != 0 && m.Cell.Index() != e.Cell.Index {
		return false
	}
	if ti, known := s.env.State.Get(m.TISlot); known && m.TI == script.TISame && m.Kind == script.Layer3 &&
		e.Message.Protocol() == l3.CC && script.Transaction(e.Message) != ti.Int {
		return false
	}
	if len(m.Checks) == 0 {
		return true
	}
	last, state := s.message, s.env.State
	defer func() { s.message, s.env.State, s.env.Fields = last, state, nil }()
	s.message, s.env.Fields = e, e.fields()
	s.env.Let(m.Lets...)
	return !slices.ContainsFunc(m.Checks, func(c script.Condition) bool {
		return s.env.Test(c.Guard) == filter.True && s.env.Test(c.Expr) == filter.False
	})
}

// receive completes a step of the mobile's.
func (s *session) receive(m *script.Message, e *event) {
	if m.Unacknowledged && e.Channel != nil {
		s.net.Withhold(&e.Event)
	}
	s.complete(m, e)
}

// complete keeps what a step says to keep of its message.
func (s *session) complete(m *script.Message, e *event) {
	s.message = e
	if e.Kind == bss.Message && e.Message.Protocol().HasTI() && m.TI != script.TIAny {
		if _, known := s.env.State.Get(m.TISlot); !known || m.TI == script.TINew {
			s.env.State = s.env.State.With(m.TISlot, field.Int(script.Transaction(e.Message)))
		}
	}
	if len(m.Lets) > 0 {
		s.env.Fields = e.fields()
		s.env.Let(m.Lets...)
		s.env.Fields = nil
	}
	s.mark(e.Last, false)
}

// paused completes a wait or a silence, whose time choose has already let pass.
func (s *session) paused(w *script.Window) {
	end, _ := s.bounds(s.node, w)
	if silence, ok := s.node.Action.(*script.Silence); ok && !silence.Dedicated {
		s.inbox = slices.DeleteFunc(s.inbox, func(e *event) bool { return e.Last < end })
	}
	s.mark(max(end, s.anchors.previous), w.Min == nil || s.anchors.open)
}

func (s *session) ignore(a *script.Ignore) {
	if !a.Heed {
		s.ignored = append(s.ignored, a.Message)
		return
	}
	s.ignored = slices.DeleteFunc(s.ignored, func(m *script.Message) bool {
		return m.Name == a.Message.Name && m.Direction == a.Message.Direction
	})
}

// collect puts the events of a frame in the inbox, in place of the fleeting ones of the last.
func (s *session) collect(events []bss.Event) {
	s.dropFleeting()
	for i := range events {
		e := &event{Event: events[i]}
		if e.Kind == bss.Message {
			s.mobile.heard(e.Message)
		}
		e.ignored = slices.ContainsFunc(s.ignored, func(m *script.Message) bool {
			return e.is(m) && (len(m.Checks) == 0 || s.fits(m, e))
		})
		if len(s.inbox) < maxInbox || e.fleeting() {
			s.inbox = append(s.inbox, e)
		}
	}
}

func (s *session) dropFleeting() {
	if len(s.inbox) > 0 {
		s.inbox = slices.DeleteFunc(s.inbox, (*event).fleeting)
	}
}
