package monitor

import (
	"fmt"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

const (
	defaultAnswerTime = 5 * time.Second
	// patience is how long past the answer time an answer is awaited while the network
	// waits too. Its own timers are no longer than 12 s (TS 24.008 table 11.2).
	patience = 10 * time.Second
	// maxDuties bounds what one connection is watched for at a time.
	maxDuties = 32
)

// The share of a timer before which it has run out too early, and after which too
// late. TS 51.010-1 allows at most -10 % and +50 %; the rest is for a poor link.
const (
	earlyShare = 0.8
	lateShare  = 1.5
)

func (t timer) early() time.Duration { return time.Duration(float64(t.length) * earlyShare) }
func (t timer) late() time.Duration  { return time.Duration(float64(t.length) * lateShare) }

// duty is something that the mobile must do: answer a command, or act when a timer runs out.
type duty struct {
	cause *track.Event
	// from is when the time began to run, and limit how long it may take.
	from, limit time.Duration
	// timer is the zero value for an answer. answers[0] is the usual one.
	timer   timer
	answers []l3.Type
	clause  string
	// text says what is wrong if a timer has no effect.
	text string
}

// commands lists the answers that a command of the network's requires.
var commands = map[l3.Type]struct {
	clause  string
	answers []l3.Type
}{
	l3.IdentityRequest:         {"TS 24.008 4.3.3.2", []l3.Type{l3.IdentityResponse, l3.MMStatus}},
	l3.AuthenticationRequest:   {"TS 24.008 4.3.2.2", []l3.Type{l3.AuthenticationResponse, l3.AuthenticationFailure, l3.MMStatus}},
	l3.TMSIReallocationCommand: {"TS 24.008 4.3.1.2", []l3.Type{l3.TMSIReallocationComplete, l3.MMStatus}},
	l3.LocationUpdatingAccept:  {"TS 24.008 4.4.4.6", []l3.Type{l3.TMSIReallocationComplete, l3.MMStatus}},
	l3.CipheringModeCommand:    {"TS 44.018 3.4.7.2", []l3.Type{l3.CipheringModeComplete, l3.RRStatus}},
	l3.ChannelModeModify:       {"TS 44.018 3.4.6.1.2", []l3.Type{l3.ChannelModeModifyAcknowledge, l3.RRStatus}},
	l3.ClassmarkEnquiry:        {"TS 44.018 3.4.11.2", []l3.Type{l3.ClassmarkChange, l3.UTRANClassmarkChange, l3.RRStatus}},
	// The other procedure's COMPLETE shows that the capture has lost a change of channel.
	l3.AssignmentCommand: {"TS 44.018 3.4.3", []l3.Type{l3.AssignmentComplete, l3.AssignmentFailure, l3.RRStatus, l3.HandoverComplete}},
	l3.HandoverCommand:   {"TS 44.018 3.4.4", []l3.Type{l3.HandoverComplete, l3.HandoverFailure, l3.RRStatus, l3.AssignmentComplete}},
	// A mobile with more to send may go on without its last CP-ACK (TS 24.011 5.4).
	l3.CPData: {"TS 24.011 5.3.2", []l3.Type{l3.CPAck, l3.CPError, l3.CPData, l3.CMServiceRequest}},
}

// oblige notes the answer that a command outside call control requires.
func (c *connection) oblige(m l3.Message) {
	command, ok := commands[m.Type]
	if !ok || c.detached || c.withoutSIM && m.Protocol() == l3.MM {
		return
	}
	switch m.Type {
	case l3.LocationUpdatingAccept:
		if id, _ := identityIn(m); !c.updating || id.Type != l3.TMSI {
			return
		}
	case l3.AssignmentCommand, l3.HandoverCommand:
		if m.Has(l3.IEStartingTime) {
			return
		}
	case l3.ClassmarkEnquiry:
		if m.Has(l3.IEClassmarkEnquiryMask) { // it may ask only for what the mobile lacks
			return
		}
	case l3.CPData:
		if value, _ := m.TI(); value >= reservedTI || c.unsure && script.Transaction(m) < script.NetworkTI {
			return
		}
	}
	c.expect(command.clause, command.answers...)
}

// expect requires one of the answers to the message in hand.
func (c *connection) expect(clause string, answers ...l3.Type) {
	m := c.ev.Packet.Message
	repeated := slices.ContainsFunc(c.duties, func(d duty) bool {
		return d.answers != nil && d.cause.Packet.Message.Type == m.Type && d.concerns(m)
	})
	if !repeated && !c.released && !c.detached {
		c.add(duty{cause: c.ev, from: c.ev.At, limit: c.answerTime, answers: answers, clause: clause})
	}
}

func (c *connection) add(d duty) {
	if len(c.duties) < maxDuties {
		c.duties = append(c.duties, d)
	}
}

// concerns reports whether a message is not on another transaction than the duty.
func (d *duty) concerns(m l3.Message) bool {
	cause := d.cause.Packet.Message
	return cause.Protocol() != l3.CC || m.Protocol() == l3.CC && script.Transaction(m) == script.Transaction(cause)
}

// discharge ends the duties that a message of the mobile's answers.
func (c *connection) discharge(m l3.Message) {
	c.duties = slices.DeleteFunc(c.duties, func(d duty) bool { return slices.Contains(d.answers, m.Type) && d.concerns(m) })
}

// slack is how far off the time since an event may be.
func (c *connection) slack(since *track.Event) time.Duration {
	return c.capture.Clock().Slack + since.Slack + c.ev.Slack
}

// overdue reports whether the mobile has had all its time. Once either side gives up,
// that is the answer time, less the play in the network's own measurement.
func (c *connection) overdue(d *duty, at time.Duration, givenUp bool) bool {
	limit := d.limit
	switch {
	case d.answers == nil:
	case givenUp:
		limit -= limit / 10
	default:
		limit += patience
	}
	// Retransmissions may have held the message up.
	calm := c.troubled <= d.from || at-c.troubled >= c.answerTime
	return calm && at-d.from >= limit && at-d.from >= limit+c.slack(d.cause)
}

// release keeps only the duties whose time is up, to be reported once the mobile shows
// that it was there to hear the CHANNEL RELEASE in hand.
func (c *connection) release() {
	c.released, c.releasedBy = true, c.ev
	c.duties = slices.DeleteFunc(c.duties, func(d duty) bool { return !c.overdue(&d, c.ev.At, true) })
	if c.ev.Packet.Bare {
		c.audit(c.ev)
	}
}

// audit reports the duties that were overdue at an event up to which the link is known
// to be whole.
func (c *connection) audit(upTo *track.Event) {
	givenUp := upTo == c.releasedBy || upTo.Packet.Link.Kind == lapdm.DISC
	c.duties = slices.DeleteFunc(c.duties, func(d duty) bool {
		if !c.overdue(&d, upTo.Began, givenUp) || !c.received(d.cause) {
			return false
		}
		f := Finding{Rule: d.timer.Rule, Severity: c.ifWhole(), From: l3.Uplink, Connection: c.own, About: d.cause, Frame: upTo.Frame, Text: d.text, Clause: d.clause}
		if d.answers != nil {
			f.Rule, f.Text = unanswered, fmt.Sprintf("no %s in answer to %s", d.answers[0], d.cause.Packet.Message)
		}
		f.Detail = fmt.Sprintf("%s after frame %d", seconds(upTo.Began-d.from), d.cause.Frame)
		c.report(f)
		return true
	})
}

// bareMessage stands in for the link in a log of layer 3, which the mobile itself makes.
func (c *connection) bareMessage(m l3.Message) {
	if m.Direction == l3.Uplink {
		c.discharge(m)
	}
	c.audit(c.ev)
}

// start starts a timer, as a result of the message in hand.
func (c *connection) start(t timer, from time.Duration, text string) {
	if !c.released {
		c.add(duty{cause: c.ev, from: from, limit: t.late(), timer: t, clause: t.Clause, text: text})
	}
}

// stop stops the timer that runs for the transaction of a CC message, and returns it.
func (c *connection) stop(m l3.Message) (stopped duty, ok bool) {
	return c.remove(func(d duty) bool {
		return d.answers == nil && !d.timer.ofMM() && d.concerns(m)
	})
}

func (t timer) ofMM() bool { return t == t3210 || t == t3230 || t == t3240 }

func (c *connection) remove(which func(duty) bool) (d duty, ok bool) {
	i := slices.IndexFunc(c.duties, which)
	if i < 0 {
		return d, false
	}
	d = c.duties[i]
	c.duties = slices.Delete(c.duties, i, i+1)
	return d, true
}

// expired judges the mobile's acting on a timer. If it was time, the network has failed to answer.
func (c *connection) expired(d duty, action string, ifEarly Severity) {
	took := c.ev.Began - d.from
	f := c.finding(d.timer.Rule, ifEarly, "", action+" before "+d.timer.label()+" has run out")
	f.Detail = fmt.Sprintf("%s after frame %d", seconds(took), d.cause.Frame)
	if took+c.slack(d.cause) >= d.timer.early() {
		f.Rule, f.Severity, f.From = unanswered, Warning, l3.Downlink
		f.Text = fmt.Sprintf("the network let %s run out after %s", d.timer.label(), d.cause.Packet.Message)
	}
	c.report(f)
}

// label names a timer and its length, as in "T310 (30 s)".
func (t timer) label() string { return fmt.Sprintf("T%s (%.0f s)", t.Name[1:], t.length.Seconds()) }

func seconds(d time.Duration) string { return fmt.Sprintf("%.1f s", d.Seconds()) }

// excuse drops the duty to answer a message in the transaction of m, and reports whether there was one.
func (c *connection) excuse(m l3.Message, command l3.Type) bool {
	_, owed := c.remove(func(d duty) bool { return d.answers != nil && d.cause.Packet.Message.Type == command && d.concerns(m) })
	return owed
}

// ended judges a mobile that has acknowledged CHANNEL RELEASE, and yet gone on sending.
func (c *connection) ended() {
	release, last := c.releasedBy, c.own.LastUplink
	if release == nil || release.Packet.Bare || !c.received(release) || c.own.Disconnected.Frame != 0 || last.At-release.At < c.answerTime {
		return
	}
	c.report(Finding{
		Rule: unanswered, Severity: Error, From: l3.Uplink, Connection: c.own, About: release, Frame: last.Frame, Clause: "TS 44.018 3.4.13.1.1",
		Text: "no DISC in answer to CHANNEL RELEASE", Detail: fmt.Sprintf("still sending %s after frame %d", seconds(last.At-release.At), release.Frame),
	})
}
