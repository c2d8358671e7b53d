package ss

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/frontend/internal/datalink"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/script"
)

const (
	// linkTime is how long the simulator waits for its link, or for a block of the CCCH.
	linkTime = 10 * time.Second
	// A mobile gets this long after its link has ended before it is paged (26.1.4).
	campingTime        = 1500 * time.Millisecond
	virtualCampingTime = 6 * time.Second
	// reactionTime is what a mobile gets to act on a message that has no answer.
	reactionTime        = 100 * time.Millisecond
	virtualReactionTime = 500 * time.Millisecond
	// closingTime is how long the cells stay on the air after the last release.
	closingTime = time.Second
)

var errNoLink = errors.New("the mobile has no link")

// send executes a downlink step.
func (s *session) send(m *script.Message) error {
	if err := s.awaitOperator(); err != nil {
		return err
	}
	t := m.Type
	switch {
	case m.Kind.Frame():
		return s.sendFrame(m)
	case m.Kind == script.PagingRequest:
		t = l3.PagingRequest1
	case m.Kind == script.AnyMessage:
		t = l3.TypeOf(l3.CC, 0)
		if raw, ok := s.env.Eval(m.Raw); ok {
			t = parseRaw(raw.Bytes).Type
		}
	}
	var e *event
	var err error
	switch {
	case bss.OnBCCH(t):
		e, err = s.sendBroadcast(m, t)
	case bss.OnSACCH(t) || t == l3.ExtendedMeasurementOrder:
		e, err = s.sendSACCH(m, t)
	case t.PseudoLength():
		e, err = s.sendCommon(m, t)
	case t == l3.PhysicalInformation:
		e, err = s.sendUnnumbered(m, t)
	default:
		e, err = s.sendAcknowledged(m, t)
	}
	if err != nil {
		return fmt.Errorf("%s was not sent: %w", m.Name, err)
	}
	s.complete(m, e)
	return nil
}

func activation(m *script.Message) bss.Activation {
	switch {
	case m.ForAnother:
		return bss.Foreign
	case m.Inactive:
		return bss.Inactive
	case m.Unanswered:
		return bss.Deaf
	}
	return bss.Active
}

// outgoing returns the event of a message that will begin in the coming frame.
func (s *session) outgoing(cell *bss.Cell, ch *bss.Channel) *event {
	now := s.net.Now()
	e := &event{Event: bss.Event{Kind: bss.Message, First: now, Last: now, Cell: cell, Channel: ch}}
	e.Header.ARFCN = cell.ARFCN()
	if ch != nil {
		d := ch.Description(now)
		e.Header.ARFCN, e.Header.Timeslot = d.ARFCN, d.Timeslot
	}
	return e
}

// onChannel runs frames until ready holds of a channel, which must stay on the air.
func (s *session) onChannel(ch *bss.Channel, ready func() bool) error {
	if ch == nil {
		return errNoLink
	}
	ok, err := s.until(linkTime, func() bool { return ch.Ended() || ready() })
	if err == nil && (!ok || ch.Ended()) {
		return errNoLink
	}
	return err
}

// sendAcknowledged sends a message in I frames. It is built only when its first
// block is due, because it may hold a starting time.
func (s *session) sendAcknowledged(m *script.Message, t l3.Type) (*event, error) {
	ch := s.net.Current()
	if ch == nil {
		return nil, errNoLink
	}
	link := ch.Link(t.Protocol())
	if link.SAPI != 0 && link.State() == datalink.Idle {
		link.Establish(nil)
	}
	if err := s.onChannel(ch, func() bool { return link.Ready() && ch.Begins(s.net.Now(), link.SACCH) }); err != nil {
		return nil, err
	}
	e := s.outgoing(ch.Cell, ch)
	built, _ := s.compose(m, t, e)
	if len(built.Raw) > datalink.MaxMessage {
		return nil, fmt.Errorf("it has %d octets, and LAPDm carries %d", len(built.Raw), datalink.MaxMessage)
	}
	ch.Send(built)
	if err := s.onChannel(ch, func() bool { return link.Unsent() == 0 }); err != nil {
		return nil, err
	}
	e.Last = s.net.Now() - 1
	s.mobile.told(built)
	s.net.SetKey(s.mobile.kc)
	s.net.Sent(ch, built, activation(m))
	return e, nil
}

// sendUnnumbered sends a message in a UI frame, on the channel to which the mobile is going.
func (s *session) sendUnnumbered(m *script.Message, t l3.Type) (*event, error) {
	ch := s.net.Newest()
	if err := s.onChannel(ch, func() bool { return ch.Begins(s.net.Now(), false) }); err != nil {
		return nil, err
	}
	e := s.outgoing(ch.Cell, ch)
	built, _ := s.compose(m, t, e)
	ch.SendUnnumbered(built.Raw[:min(len(built.Raw), lapdm.BlockSize-lapdm.HeaderSize)])
	return e, s.tick()
}

// sendSACCH sends a message in the next SACCH block. System information stays as sent.
func (s *session) sendSACCH(m *script.Message, t l3.Type) (*event, error) {
	ch := s.net.Newest()
	if err := s.onChannel(ch, func() bool { return ch.Begins(s.net.Now(), true) }); err != nil {
		return nil, err
	}
	e := s.outgoing(ch.Cell, ch)
	_, block := s.compose(m, t, e)
	if bss.OnSACCH(t) {
		ch.Cell.Broadcast(t, block)
	}
	ch.SendSACCH(block)
	return e, s.tick()
}

// cellOf returns the cell that a step names, or else the mobile's.
func (s *session) cellOf(m *script.Message) *bss.Cell {
	if m.Cell != 0 {
		return s.net.Cell(m.Cell.Index())
	}
	return s.net.Serving()
}

// sendBroadcast changes a message of the BCCH, and waits until it has been on the air.
func (s *session) sendBroadcast(m *script.Message, t l3.Type) (*event, error) {
	e := s.outgoing(s.cellOf(m), nil)
	_, block := s.compose(m, t, e)
	e.Cell.Broadcast(t, block)
	_, err := s.until(linkTime, func() bool { return e.Cell.Broadcasts(s.net.Now()-1, block) })
	e.First, e.Last = s.net.Now()-1, s.net.Now()-1
	return e, err
}

// sendCommon sends a message on the CCCH: a paging in the mobile's paging block,
// anything else in the next block, unless the step names one.
func (s *session) sendCommon(m *script.Message, t l3.Type) (*event, error) {
	paging := t == l3.PagingRequest1 || t == l3.PagingRequest2 || t == l3.PagingRequest3
	if paging {
		if err := s.awaitIdle(m.Window == nil); err != nil {
			return nil, err
		}
		// A request that was still on its way when the SS rejected the last access answers no paging.
		s.inbox = slices.DeleteFunc(s.inbox, func(e *event) bool { return e.Kind == bss.Request && e.Last < s.anchors.previous })
	}
	cell := s.cellOf(m)
	if !cell.On {
		return nil, fmt.Errorf("cell %c is off the air", 'A'+cell.Index)
	}
	ccch := cell.CCCH()
	timeslot, own := ccch.Paging(s.mobile.imsi.Digits)
	if last := s.net.LastRequest(); !paging && last != nil && last.Cell == cell && int(last.Header.Timeslot) < 2*ccch.Timeslots {
		timeslot = last.Header.Timeslot
	}
	offset, placed := s.env.Int(m.Block)
	if offset < 0 && ccch.Reserved == 0 {
		return nil, errors.New("the cell reserves no block for access grants")
	}
	_, err := s.until(linkTime, func() bool {
		if _, ok := ccch.Block(s.net.Now()); !ok || !paging && !placed {
			return ok
		}
		group, ok := ccch.Group(s.net.Now())
		if offset < 0 { // a block reserved for access grants
			return !ok
		}
		return ok && (group == (own+int(offset))%ccch.Groups() || m.AnyBlock)
	})
	if err != nil {
		return nil, err
	}
	e := s.outgoing(cell, nil)
	e.Header.Timeslot = timeslot
	_, block := s.compose(m, t, e)
	if block == nil {
		return nil, errors.New("its octets are not a message of the CCCH")
	}
	s.net.SendCommon(cell, timeslot, block, activation(m))
	return e, s.tick()
}

// awaitIdle lets a release finish. With camp, it also gives the mobile time to
// return to its paging block and to read what has changed in the cells.
func (s *session) awaitIdle(camp bool) error {
	if ch := s.net.Current(); ch != nil {
		if !ch.Released() {
			return nil
		}
		if _, err := s.until(linkTime, ch.Ended); err != nil {
			return err
		}
	}
	if !camp {
		return nil
	}
	ready := s.broadcastBy
	if since := s.net.IdleSince(); since != 0 && s.Virtual {
		ready = max(ready, since+gsmtap.Frames(virtualCampingTime))
	} else if since != 0 {
		ready = max(ready, since+gsmtap.Frames(campingTime))
	}
	return s.runTo(ready)
}

// flush waits until the mobile has acknowledged everything and could act on it.
func (s *session) flush() error {
	ch := s.net.Current()
	if ch == nil {
		return nil
	}
	link := ch.Link(l3.RR)
	if _, err := s.until(linkTime, func() bool { return ch.Ended() || link.Unacknowledged() == 0 && !link.Replying() }); err != nil {
		return err
	}
	if s.Virtual {
		return s.runTo(s.anchors.previous + gsmtap.Frames(virtualReactionTime))
	}
	return s.runTo(s.anchors.previous + gsmtap.Frames(reactionTime))
}

// sendFrame brings about a frame, as far as that needs doing, and waits for it.
func (s *session) sendFrame(m *script.Message) error {
	ch := s.net.Newest()
	if ch == nil {
		return fmt.Errorf("%s was not sent: %w", m.Name, errNoLink)
	}
	switch m.Kind {
	case script.SACCHFrame:
		ch.Power = s.wanted(m, "gsmtap.sacch_l1.power_lev", ch.Power)
		ch.Advance = s.wanted(m, "gsmtap.sacch_l1.ta", ch.Advance)
	case script.DISC:
		ch.Link(l3.RR).Release()
	case script.SABM:
		ch.Link(l3.SMS).Establish(nil)
	case script.RRFrame:
		ch.Answer(lapdm.I)
	case script.UA:
		ch.Answer(lapdm.SABM)
		ch.Answer(lapdm.DISC)
	}
	var sent *event
	start := s.net.Now()
	_, err := s.until(linkTime, func() bool {
		if i := slices.IndexFunc(s.inbox, func(e *event) bool { return e.is(m) && e.Channel == ch && e.Last >= start }); i >= 0 {
			sent = s.inbox[i]
		}
		return sent != nil
	})
	if sent == nil {
		return errors.Join(err, fmt.Errorf("there was no occasion to send %s", m.Name))
	}
	s.complete(m, sent)
	return err
}

func (s *session) failLink(a *script.LinkFailure) error {
	if err := errors.Join(s.awaitOperator(), s.flush()); err != nil {
		return err
	}
	ch := s.net.Newest()
	switch {
	case ch == nil:
		return errNoLink
	case a.SACCHOnly:
		s.net.StopSACCH(ch)
	default:
		s.net.Fail(ch)
	}
	s.mark(s.net.Now(), true)
	return nil
}

// finish releases whatever channel the mobile has, and lets the trace run on a little.
func (s *session) finish() {
	_ = s.awaitOperator() // an interruption must not prevent the release
	s.ctx, s.Start = context.Background(), s.net.Now()
	s.node = &script.Node{}
	if ch := s.net.Current(); ch != nil && !ch.Released() {
		ch.Answer(lapdm.I)
		_, _ = s.sendAcknowledged(&script.Message{}, l3.ChannelRelease) // fails only if the link has gone already
	}
	if s.awaitIdle(false) == nil {
		_ = s.runTo(s.net.Now() + gsmtap.Frames(closingTime)) // s.failure keeps the error
	}
}
