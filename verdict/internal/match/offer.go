package match

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// offer shows the thread an event. It matches it, passes over it or deviates.
func (t *thread) offer(in *input) {
	switch {
	case in.Kind == track.Lost:
		t.lost(in)
	case in.Packet != nil && t.reach > 0 && in.Packet == t.last.Packet && in.Kind == t.last.Kind:
		t.wait() // another identity or reference in the message just matched
	case in.At >= t.due && in.Packet != nil && !t.awaitsLate(in):
		t.due = min(t.due, in.At)
		t.resume(func() { t.tick(in.At) }, func(u *thread) { u.consider(in) })
	default:
		t.consider(in)
	}
}

// awaitsLate reports whether an event that comes after the thread's time is the
// message that it waited for, or a frame on its link that shows a blank to be harmless.
func (t *thread) awaitsLate(in *input) bool {
	return t.node.Uplink() && t.held == nil && (in.is(messageOf(t.node)) || (in.Kind == track.Link && in.Direction == l3.Uplink))
}

func (t *thread) offerAgain(in *input) func(*thread) {
	return func(u *thread) { u.consider(in) }
}

func (t *thread) lost(in *input) {
	switch {
	case in.Mobile == nil:
		t.gap = true
		t.wait()
	case !t.begun() || (in.Packet != nil && in.Packet.HasLink && in.Packet.Link.SAPI != 0):
		t.wait()
	default:
		t.stop(&deviation{kind: frameLost, event: in.Event})
	}
}

func (t *thread) consider(in *input) {
	if in.Kind == track.Link {
		if how := t.answersWrongly(in); how != "" {
			t.stop(&deviation{kind: ssDeparts, event: in.Event, text: how})
			return
		}
	}
	if in.significant || in.Kind == track.Link {
		t.interrupt(in)
	}
	switch a := t.node.Action.(type) {
	case *script.Message:
		t.considerMessage(a, in)
	case *script.Silence:
		t.considerSilence(a, in)
	case *script.LinkFailure:
		t.considerFailure(a, in)
	case *script.Cell:
		t.considerBroadcast(a, in)
	}
}

// interrupt starts the permitted procedures that begin with the event.
func (t *thread) interrupt(in *input) {
	for _, entry := range t.node.Interrupts {
		if !slices.ContainsFunc(t.run.Case.interrupters[entry], in.is) {
			continue
		}
		u := t.fork()
		u.state, u.optional = t.state.Interrupt(t.node), true
		u.resume(func() { u.goTo(entry) }, func(u *thread) {
			if m := messageOf(u.node); m != nil && u.node.Interrupting && u.fits(m, in) {
				u.latest, u.explicit = never, false
				u.match(m, in)
			}
		})
	}
}

// fits reports whether the event is the one that a step is about, right or wrong.
func (t *thread) fits(m *script.Message, in *input) bool {
	if !in.is(m) {
		return false
	}
	switch in.Kind {
	case track.Paging, track.Assignment:
		if m.ForAnother {
			return !t.addressed(in)
		}
		// A paging that no mobile is to answer, such as one with a skip indicator, may have none.
		return t.concerns(in) || (in.Kind == track.Paging && t.run.lane.mobile == nil && in.Mobile != nil)
	case track.ChannelRequest:
		return m.Repeated == t.retransmits(in) || (m.Repeated && t.accessing)
	}
	return true
}

func (t *thread) considerMessage(m *script.Message, in *input) {
	switch {
	case t.fits(m, in):
		t.match(m, in)
	case !t.begun():
		t.notBegun(m, in)
	case in.Kind == track.End:
		t.connectionEnds(m, in)
	case t.passesOver(in):
		t.wait()
	case m.Kind == script.HandoverAccess && !t.run.engine.sawBurst && !t.unshowable() && in.Direction == l3.Uplink:
		t.stop(&deviation{kind: notCaptured, event: in.Event})
	case t.unlogged(m, in) && m.Kind == script.ChannelRequest && t.early(in.Event):
		t.stop(&deviation{kind: tooEarly, event: in.Event, window: t.window(m.Window, in.At)})
	case t.unshowable() || t.unlogged(m, in):
		t.resume(t.skip, t.offerAgain(in))
	default:
		t.unexpected(in)
	}
}

// begun reports whether the thread has matched a message or has sat out a silence.
func (t *thread) begun() bool { return t.reach > 0 || t.inBody || t.dev != nil }

// notBegun handles an event that is not the first step of the thread's procedure.
func (t *thread) notBegun(m *script.Message, in *input) {
	switch {
	case t.unlogged(m, in):
		t.resume(t.skip, t.offerAgain(in))
	case m.Kind == script.ChannelRequest && in.lacksRequest():
		t.reach = 1
		t.stop(&deviation{kind: notCaptured, event: in.Event})
	}
}

// unlogged reports whether an event shows that the awaited step on a common channel
// has happened, in a capture that holds no such steps.
func (t *thread) unlogged(m *script.Message, in *input) bool {
	if dedicated(m) || !t.presupposes(m, in) {
		return false
	}
	shows := t.run.engine.cfg.Capture.Shows()
	if m.Kind == script.ChannelRequest {
		return !shows.RACH
	}
	return !shows.CCCH && shows.Downlink
}

// presupposes reports whether an event can only come after the awaited step of an access.
func (t *thread) presupposes(m *script.Message, in *input) bool {
	if m.Kind == script.ChannelRequest {
		return (in.Initial || in.Kind == track.Assignment) && in.Mobile != nil && (!m.Repeated || t.requests[0] == 0)
	}
	return !dedicated(m) && in.Initial && !m.ForAnother
}

// passesOver reports whether an event that is not the awaited one is harmless.
func (t *thread) passesOver(in *input) bool {
	if line := t.ignoreLine(in); line != nil {
		if in.Kind == track.ChannelRequest && !line.Heed {
			t.noteRequest(in)
		}
		return !line.Heed
	}
	switch in.Kind {
	case track.Message:
		return !in.significant || in.Resent
	case track.Paging:
		return !t.concerns(in) || t.paged || t.accessing || t.live()
	case track.Assignment:
		return !t.concerns(in) || t.assigned || in.Repeat || (t.live() && in.Connection == t.connection)
	case track.ChannelRequest:
		if t.retransmits(in) {
			t.noteRequest(in)
			return true
		}
		// A repeat that comes after the SS's answer breaks only a silence.
		return (t.accessing && repeats(in.Event, t.request)) || (in.Mobile == nil && (t.live() || !t.run.engine.alone()))
	case track.Link:
		frame := &in.Packet.Link
		return frame.Kind != lapdm.DISC || frame.SAPI != 0 || in.Direction != l3.Uplink || in.Repeat ||
			t.connection != in.Connection || t.happened(in.Connection.ReleaseOrdered) || t.disconnected()
	}
	return true
}

// disconnected reports whether the last step was a DISC of the mobile's.
func (t *thread) disconnected() bool {
	return t.last.Kind == track.Link && t.last.Packet.Link.Kind == lapdm.DISC
}

// holds reports whether no condition of a step is false of the event.
func (t *thread) holds(m *script.Message, in *input) bool {
	if len(m.Checks) == 0 {
		return true
	}
	env := t.env(in.Event)
	return !slices.ContainsFunc(m.Checks, func(c script.Condition) bool { return test(env, c, in) == filter.False })
}

// unexpected ends the thread at an event that its step does not allow.
func (t *thread) unexpected(in *input) {
	t.suspectCrossing(in)
	m := messageOf(t.node)
	switch {
	case m != nil && m.Kind == script.ChannelRequest && t.presupposes(m, in) && in.Request == nil:
		t.stop(&deviation{kind: notCaptured, event: in.Event})
	case m != nil && in.Initial && t.presupposes(m, in) && m.Direction == l3.Downlink:
		t.stop(&deviation{kind: notCaptured, event: in.Event})
	case m != nil && in.Kind == track.ChannelRequest && isPaging(m) && answersPaging(in.Packet.RA):
		t.stop(&deviation{kind: notCaptured, event: in.Event})
	case in.Packet.Direction() == l3.Downlink:
		t.giveUp(in.At, &deviation{kind: ssDeparts, event: in.Event})
	case t.live() && (in.Kind == track.ChannelRequest || in.Initial) && m != nil && dedicated(m):
		t.giveUp(in.At, &deviation{kind: linkLost, event: in.Event})
	case in.Kind == track.Link && !t.node.Uplink() && in.At-t.active >= mobilesPatience:
		t.stop(&deviation{kind: ssDeparts, event: in.Event, text: "it was silent until the mobile gave the connection up"})
	case !t.run.engine.cfg.Capture.Shows().Downlink:
		t.stop(&deviation{kind: noDownlink, event: in.Event})
	case t.anotherAction(in):
		t.stop(&deviation{kind: otherAction, event: in.Event})
	case t.gap:
		t.stop(&deviation{kind: blank, event: in.Event, text: "just before this message"})
	default:
		t.stop(&deviation{kind: unexpectedMessage, event: in.Event})
	}
}

// userMessages are the messages that only a user causes, with the actions that do.
var userMessages = map[l3.Type][]mmi.Verb{
	l3.Disconnect: {mmi.HangUp, mmi.Reject}, l3.Connect: {mmi.Answer}, l3.StartDTMF: {mmi.DTMF}, l3.Modify: {mmi.Modify}, l3.Hold: nil,
}

// anotherAction reports whether a message is better put down to the user doing
// something other than the step's action, which no operator has vouched for.
func (t *thread) anotherAction(in *input) bool {
	verbs, caused := userMessages[in.Packet.Message.Type]
	if t.prompted == nil || in.Kind != track.Message || !caused {
		return false
	}
	yes, _ := t.observed(t.prompted.node)
	return !yes && !slices.Contains(verbs, t.prompted.node.Action.(*script.User).Verb)
}

// crossing returns how long a message can be under way on the event's channel.
func crossing(ev *track.Event) time.Duration {
	if ev.Channel != nil && (ev.Channel.Type == gsmtap.TCHF || ev.Channel.Type == gsmtap.TCHH) {
		return 150 * time.Millisecond
	}
	return 500 * time.Millisecond
}

// suspectCrossing starts a thread that supposes the event to have crossed the
// awaited message on the air.
func (t *thread) suspectCrossing(in *input) {
	m := messageOf(t.node)
	if t.held != nil || m == nil || in.Kind != track.Message || in.Direction == m.Direction || m.Kind != script.Layer3 || !dedicated(m) {
		return
	}
	if in.Direction == l3.Uplink && !slices.Contains(t.run.Case.spontaneous, in.Packet.Message.Type) {
		return
	}
	u := t.fork()
	u.held = in
	u.wait()
}

func (t *thread) connectionEnds(m *script.Message, in *input) {
	switch c := in.Connection; {
	case c != t.connection || c.Ending == track.Silent || c.Ending == track.CutOff || !dedicated(m):
		t.wait()
	case t.unshowable():
		t.resume(t.skip, t.offerAgain(in))
	case m.Kind.Frame() || (t.node.Uplink() && t.latest != never && !t.loose):
		t.wait() // the time limit decides
	default:
		t.stop(&deviation{kind: linkLost, event: in.Event})
	}
}

func (t *thread) considerSilence(s *script.Silence, in *input) {
	if in.Packet == nil {
		t.wait()
		return
	}
	uplink := in.Packet.Direction() == l3.Uplink
	breaks := uplink && s.Dedicated && in.onDedicated() && !t.ignored(in)
	if uplink && !s.Dedicated && in.Kind == track.ChannelRequest {
		// Until the SS has answered, even a retransmission breaks the silence.
		excused := t.assigned && t.retransmits(in)
		breaks = !excused && !t.ignored(in) && (in.Mobile != nil || !t.live())
	}
	switch {
	case !breaks && t.passesOver(in):
		t.wait()
	case !t.early(in.Event) || (!uplink && in.At+max(answerSlack, (t.earliest-t.from)/50) >= t.earliest):
		t.earliest = min(t.earliest, in.At)
		t.resume(func() { t.endSilence(s) }, t.offerAgain(in))
	case !uplink:
		t.stop(&deviation{kind: ssDeparts, event: in.Event, text: "it did not wait out the silence"})
	case in.Mobile == nil && !t.run.engine.alone():
		t.stop(&deviation{kind: whoseRequest, event: in.Event})
	default:
		t.stop(&deviation{kind: silenceBroken, event: in.Event, window: t.window(&s.Window, t.timeOf(in.Event))})
	}
}

// ignoreLine returns the latest "ignore" or "heed" that covers the event, or nil.
func (t *thread) ignoreLine(in *input) *script.Ignore {
	for list := t.ignores; list != nil; list = list.earlier {
		if in.is(list.Message) && t.holds(list.Message, in) {
			return list.Ignore
		}
	}
	return nil
}

// ignored reports whether the rule has said to skip such an event.
func (t *thread) ignored(in *input) bool {
	line := t.ignoreLine(in)
	return line != nil && !line.Heed
}

// considerFailure waits for the link to end without a release.
func (t *thread) considerFailure(f *script.LinkFailure, in *input) {
	c := t.connection
	ended := in.Kind == track.End && in.Connection == c && c.Ending != track.CutOff
	moved := (in.Kind == track.Paging && t.concerns(in)) || (in.Kind == track.ChannelRequest && (in.Mobile != nil || t.run.engine.alone())) ||
		(in.Kind == track.Assignment && t.concerns(in)) || in.Initial
	switch {
	case c == nil || ((ended || moved) && !t.happened(c.ReleaseOrdered)):
		if c != nil {
			t.since = max(t.since, failureTime(f, c))
			t.active = max(t.active, t.since)
		}
		t.note(nil)
		t.connection, t.failed, t.assigned, t.prompted, t.instant = nil, c, false, nil, 0
		t.open = true // how long the mobile takes to notice is the cell's choice
		t.inBody = t.inBody || t.node.Phase == script.Body
		t.resume(func() { t.goTo(t.node.Next) }, t.offerAgain(in))
	case in.Kind == track.Link || t.passesOver(in):
		t.wait()
	default:
		t.unexpected(in)
	}
}

// failureTime returns when the SS made a link fail: at its last SACCH block, which is
// what the mobile counts (TS 45.008 clause 5.2). Without one it may be 0, for as early
// as can be.
func failureTime(f *script.LinkFailure, c *track.Connection) time.Duration {
	if c.LastDownlinkSACCH.Frame != 0 || f.SACCHOnly {
		return c.LastDownlinkSACCH.At
	}
	return min(c.LastDownlink.At, c.LastUplink.At)
}
