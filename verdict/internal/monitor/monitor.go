// Package monitor watches every connection for breaches of the core specifications,
// whatever procedure or test case it is in.
//
// A finding needs proof. What is known of a connection is forgotten when frames are
// lost, a message counts as missing only once the link shows that none was lost, and a
// message of the network's that is itself wrong obliges the mobile to nothing.
package monitor

import (
	"cmp"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// Finding is one breach.
type Finding struct {
	Rule     *Rule
	Severity Severity
	// From is the direction in which the side at fault sends.
	From       l3.Direction
	Connection *track.Connection
	// About is the message that is wrong, or that went without its answer. Frame is where that shows.
	About *track.Event
	Frame int
	// Text is the same for all repeats; Detail, which may be empty, is about this one.
	Text, Detail string
	Clause       string
	// Strict is set on a defect of coding, which --strict makes a deviation.
	Strict bool
}

// Capture is what the monitors ask about the capture as a whole.
type Capture interface {
	Shows() track.Shows
	Clock() track.Clock
}

// Monitors watches one capture.
type Monitors struct {
	capture Capture
	// answerTime is how long the mobile may take over an answer.
	answerTime  time.Duration
	report      func(Finding)
	connections map[*track.Connection]*connection
}

// New returns monitors that give their findings to report.
func New(capture Capture, answerTime time.Duration, report func(Finding)) *Monitors {
	return &Monitors{capture, cmp.Or(answerTime, defaultAnswerTime), report, map[*track.Connection]*connection{}}
}

// connection is what is known of one RR connection.
type connection struct {
	*Monitors
	own *track.Connection
	ev  *track.Event // in hand
	// unsure is set where the capture may lack a part of the connection.
	unsure bool
	// released is set from CHANNEL RELEASE on.
	released bool

	duties []duty
	calls  []*call
	mobility
	sequence
	dataLink
}

// Event takes the next event.
func (m *Monitors) Event(ev *track.Event) {
	switch {
	case ev.Kind == track.End:
		if c := m.connections[ev.Connection]; c != nil {
			c.ended()
		}
		delete(m.connections, ev.Connection)
		return
	case ev.Kind == track.Lost && ev.Connection == nil:
		for _, c := range m.connections {
			c.forget()
		}
		return
	case ev.Kind != track.Message && ev.Kind != track.Link && ev.Kind != track.Lost, ev.Connection.Ending != track.Open:
		return
	}
	c := m.connections[ev.Connection]
	if c == nil {
		c = &connection{Monitors: m, own: ev.Connection, unsure: true}
		m.connections[ev.Connection] = c
	}
	switch c.ev = ev; ev.Kind {
	case track.Lost:
		c.forget()
	case track.Link:
		c.frame()
	default:
		c.message(ev.Packet.Message)
	}
}

// forget drops all that a lost frame may have changed.
func (c *connection) forget() {
	c.unsure, c.duties, c.calls, c.mobility, c.sequence = true, nil, nil, mobility{}, sequence{}
}

// twoWay reports whether the capture shows both sides.
func (m *Monitors) twoWay() bool {
	shows := m.capture.Shows()
	return shows.Uplink && shows.Downlink
}

// find reports a finding on the event in hand, against its sender.
func (c *connection) find(r *Rule, severity Severity, clause, text string) {
	c.report(c.finding(r, severity, clause, text))
}

// ifWhole is the severity of a breach that a missing message would explain away. A log
// of bare layer 3 cannot show that none is missing.
func (c *connection) ifWhole() Severity {
	if c.ev.Packet.Bare {
		return Warning
	}
	return Error
}

func (c *connection) finding(r *Rule, severity Severity, clause, text string) Finding {
	return Finding{
		Rule: r, Severity: severity, From: c.ev.Packet.Direction(), Connection: c.own, About: c.ev, Frame: c.ev.Frame,
		Text: text, Clause: cmp.Or(clause, r.Clause),
	}
}

func (c *connection) message(m l3.Message) {
	ev := c.ev
	if ev.Repeat || ev.Resent || ev.Packet.Header.SACCH && m.Protocol() != l3.SMS {
		return
	}
	if ev.Opens() {
		c.unsure = m.Type == l3.CMReestablishmentRequest
		c.sequence = sequence{known: true}
	}
	sound := c.checkCoding(m)
	if m.Direction == l3.Uplink {
		c.checkNSD(m)
	}
	if !c.twoWay() {
		c.unsure = c.unsure || !ev.Opens()
		return
	}
	if ev.Packet.Bare {
		c.bareMessage(m)
	}
	if m.Direction == l3.Uplink {
		c.discharge(m)
	} else if sound && !c.released {
		c.oblige(m)
	}
	used := !c.unused()
	if m.Protocol() == l3.CC {
		c.callControl(m, sound)
	}
	c.manageMobility(m, sound, used)
	c.checkCiphering(m)
}
