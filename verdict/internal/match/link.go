package match

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

const (
	// retransmission is the longest time between two CHANNEL REQUESTs of one access:
	// S + T slots of a combined CCCH (TS 44.018 clause 3.3.1.1.2).
	retransmission = 2500 * time.Millisecond
	// mobilesPatience is the least time for which a mobile waits for the network: T3240 less 10 %.
	mobilesPatience = 9 * time.Second
	// accessCrossing is how long after an assignment or rejection a request may still be on its way.
	accessCrossing = 600 * time.Millisecond
)

// link is what a thread knows of the mobile's access and connection.
type link struct {
	// connection is the one that the thread's steps are on, until it is released or fails.
	connection *track.Connection
	// failed is the connection whose failure was the last thing on the air.
	failed *track.Connection
	// paged is set from a paging until the connection that answers it.
	paged bool
	// accessing is set from a CHANNEL REQUEST until the connection, or until accessEnds.
	accessing  bool
	assigned   bool
	accessEnds time.Duration
	// requests are the frames of the last three CHANNEL REQUESTs, the latest first.
	requests [3]int
	// request is the latest of them.
	request *track.Event
	// withheld is the frame that the SS must not acknowledge; deaf the command whose
	// channel it must not answer on.
	withheld, deaf *track.Event
	// passedOver is why the latest message did not satisfy a step that waits "eventually".
	passedOver *deviation
}

// is reports whether the event is of the kind that a step names.
func (in *input) is(m *script.Message) bool {
	if in.Packet == nil || in.Kind == track.Lost || in.Packet.Direction() != m.Direction {
		return false
	}
	carries := in.Kind == track.Message || in.Kind == track.Paging || in.Kind == track.Assignment
	switch m.Kind {
	case script.Layer3:
		return carries && in.Packet.Message.Type == m.Type
	case script.AnyMessage:
		return carries && in.significant
	case script.PagingRequest:
		return in.Kind == track.Paging
	case script.ChannelRequest:
		return in.Kind == track.ChannelRequest
	case script.HandoverAccess:
		return in.Kind == track.AccessBurst
	case script.FillFrame:
		return in.Kind == track.Fill
	case script.SpeechFrame:
		return in.Kind == track.Speech
	case script.SACCHFrame:
		return in.Packet.Header.SACCH && in.onDedicated()
	case script.AnyFrame:
		return in.onDedicated()
	}
	return in.Kind == track.Link && in.Packet.Link.SAPI == 0 && in.Packet.Link.Kind == frameKinds[m.Kind]
}

var frameKinds = [...]lapdm.Kind{
	script.SABM: lapdm.SABM, script.UA: lapdm.UA, script.DISC: lapdm.DISC, script.DM: lapdm.DM,
	script.RRFrame: lapdm.RR, script.REJFrame: lapdm.REJ, script.IFrame: lapdm.I,
}

// onDedicated reports whether the event is a block on a dedicated channel.
func (in *input) onDedicated() bool {
	switch in.Kind {
	case track.Message, track.Link, track.Fill, track.Speech, track.AccessBurst:
		return true
	}
	return false
}

// dedicated reports whether a step takes place on a dedicated channel.
func dedicated(m *script.Message) bool {
	switch m.Kind {
	case script.PagingRequest, script.ChannelRequest:
		return false
	case script.Layer3:
		return !onCCCH(m.Type)
	}
	return true
}

func onCCCH(t l3.Type) bool {
	switch t {
	case l3.PagingRequest1, l3.PagingRequest2, l3.PagingRequest3, l3.ImmediateAssignment, l3.ImmediateAssignmentExtended, l3.ImmediateAssignmentReject:
		return true
	}
	return false
}

func isPaging(m *script.Message) bool {
	return m.Kind == script.PagingRequest || m.Type == l3.PagingRequest1 || m.Type == l3.PagingRequest2 || m.Type == l3.PagingRequest3
}

// answersPaging reports whether a CHANNEL REQUEST can be the answer to a paging
// (TS 44.018 table 9.1.8.2).
func answersPaging(ra uint8) bool { return ra>>5 == 0b100 || (ra >= 0x10 && ra < 0x40) }

// addressed reports whether a paging or an assignment is one that the mobile must take as its own.
func (t *thread) addressed(in *input) bool {
	// A run that has no mobile yet cannot take a paged identity for its own.
	mine := in.Mobile != nil && (in.Mobile == t.run.lane.mobile || (t.run.lane.mobile == nil && in.Kind != track.Paging))
	if in.Kind == track.Paging || in.Request == nil {
		return mine && (in.Kind == track.Paging || t.requests[0] == 0)
	}
	return slices.Contains(t.requests[:], in.Request.Frame) && (mine || in.Mobile == nil) && !in.Mismatch
}

// concerns reports whether an event on a common channel is about the thread's mobile.
func (t *thread) concerns(in *input) bool {
	return (in.Mobile != nil && in.Mobile == t.run.lane.mobile) || (in.Kind == track.Assignment && t.accessing && t.addressed(in))
}

// retransmits reports whether a CHANNEL REQUEST belongs to the access under way.
func (t *thread) retransmits(in *input) bool { return t.accessing && in.At <= t.accessEnds }

// repeats reports whether a CHANNEL REQUEST has the cause of an earlier one, and follows it as a retransmission would.
func repeats(ev, earlier *track.Event) bool {
	const cause = 0xe0
	return ev.At-earlier.At < retransmission && ev.Packet.RA&cause == earlier.Packet.RA&cause
}

func (t *thread) noteRequest(in *input) {
	t.request, t.requests = in.Event, [3]int{in.Frame, t.requests[0], t.requests[1]}
	if !t.assigned {
		t.accessEnds = in.At + retransmission
	}
}

// follow brings the link up to date with an event that has been matched.
func (t *thread) follow(m *script.Message, in *input) {
	switch in.Kind {
	case track.Paging:
		if !m.ForAnother {
			t.paged, t.accessing = true, false
		}
	case track.ChannelRequest:
		t.accessing, t.assigned, t.connection = true, false, nil
		t.noteRequest(in)
	case track.Assignment:
		if !m.ForAnother {
			t.assigned, t.accessEnds = true, in.At+accessCrossing
		}
	case track.Message:
		t.gap = t.gap && in.Packet.Bare
		if in.Initial {
			t.paged, t.accessing, t.assigned = false, false, false
		}
		if t.connection = in.Connection; in.Packet.Message.Type == l3.ChannelRelease {
			t.withheld = nil
		}
	}
	if m.Unacknowledged {
		t.withheld = in.Event
	} else if m.Direction == l3.Uplink {
		t.withheld = nil
	}
	if m.Inactive || m.Unanswered {
		t.deaf = in.Event
	}
}

// live reports whether the thread's connection has been neither released nor ended.
func (t *thread) live() bool {
	c := t.connection
	return c != nil && !t.happened(c.ReleaseOrdered) && !t.happened(c.Disconnected)
}

// happened reports whether a mark of a connection lies in the past. While events are
// replayed, a connection knows its future.
func (t *thread) happened(m track.Mark) bool { return m.Frame != 0 && m.At <= t.run.engine.now.At }

// watchesLink reports whether a LAPDm frame can matter to the thread.
func (t *thread) watchesLink() bool {
	if m := messageOf(t.node); m != nil && !m.Kind.Frame() && t.withheld == nil && t.deaf == nil && (t.node.Interrupts == nil || !t.run.Case.framesInterrupt) {
		return t.connection != nil && t.connection.Disconnected.Frame != 0
	}
	return true
}

// answersWrongly says how a downlink frame breaks what the SS was to withhold, or returns "".
func (t *thread) answersWrongly(in *input) string {
	frame := &in.Packet.Link
	if in.Direction != l3.Downlink || frame.SAPI != 0 || in.Channel == nil {
		return ""
	}
	if w := t.withheld; w != nil && in.Channel == w.Channel {
		sent := &w.Packet.Link
		if (sent.Kind == lapdm.I && frame.Kind.Acknowledges() && frame.NR == (sent.NS+1)%8) || (sent.Kind != lapdm.I && frame.Kind == lapdm.UA) {
			return "it acknowledged the frame that it was to leave unacknowledged"
		}
	}
	if d := t.deaf; d != nil && frame.Kind == lapdm.UA && !in.Channel.Returned && in.Channel.Command != nil && in.Channel.Command.Number == d.Frame {
		return "it answered on the channel that was to fail"
	}
	return ""
}

// unshowable reports whether the thread waits for something of a kind that the
// capture's producer does not log.
func (t *thread) unshowable() bool {
	e := t.run.engine
	shows := e.cfg.Capture.Shows()
	if _, ok := t.node.Action.(*script.Cell); ok {
		return !shows.BCCH
	}
	m := messageOf(t.node)
	if m == nil || !shows.Uplink || !shows.Downlink || t.optional {
		return false
	}
	up := m.Direction == l3.Uplink
	switch m.Kind {
	case script.HandoverAccess:
		return !e.sawBurst && !shows.RACH
	case script.FillFrame:
		return !shows.LAPDm || (up && !shows.UplinkFill)
	case script.SpeechFrame:
		return !shows.Speech || (up && !shows.UplinkSpeech)
	case script.SACCHFrame:
		return !shows.LAPDm || !shows.SACCH || (up && !shows.UplinkSACCH)
	case script.AnyFrame:
		return !shows.LAPDm || (up && !shows.UplinkSACCH && !shows.UplinkFill)
	case script.Layer3:
		return m.Type == l3.MeasurementReport && shows.LAPDm && !shows.UplinkSACCH
	}
	return m.Kind.Frame() && !shows.LAPDm
}

// skip passes a step that the capture cannot show.
func (t *thread) skip() {
	node, state := t.node, t.state
	if m := messageOf(node); m != nil {
		t.note(nil).unverified = m.Name + " is not logged in this capture"
		t.open = (t.open || m.Window != nil) && !dedicated(m)
		for _, let := range m.Lets {
			t.state = t.state.With(let.Slot, noValue)
		}
	} else {
		t.note(nil).loose = true
		t.open = true
	}
	// A loop of such steps is left as soon as it can be.
	t.resume(func() { t.goTo(node.Next) }, func(u *thread) {
		if u.node != node || (!u.optional && !u.state.Equal(state)) {
			u.run.add(u)
		}
	})
}
