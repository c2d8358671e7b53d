package monitor

import (
	"fmt"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// specifications gives, for each protocol that is watched, the clauses on the
// handling of wrong mandatory elements and on coding.
var specifications = map[l3.Protocol]struct{ mandatory, coding string }{
	l3.RR:  {"TS 44.018 8.5", "TS 44.018 10"},
	l3.MM:  {"TS 24.008 8.5", "TS 24.008 10"},
	l3.CC:  {"TS 24.008 8.5", "TS 24.008 10"},
	l3.SMS: {"TS 24.011 9.2.4", "TS 24.011 8"},
	l3.SS:  {"TS 24.010 3.7.4", "TS 24.080 3"},
}

// checkCoding reports what is wrong with a message, and whether its receiver must act on it.
func (c *connection) checkCoding(m l3.Message) (sound bool) {
	clauses, watched := specifications[m.Protocol()]
	if !watched {
		return false
	}
	defect := func(clause, text string, strict bool) {
		f := c.finding(coding, Warning, clause, m.String()+": "+text)
		f.Strict = strict
		c.report(f)
	}
	if sound = m.Skip() == 0; !sound {
		defect("TS 24.007 11.2.3.1.2", "the skip indicator is not 0", true)
	}
	for _, d := range m.Diagnostics() {
		switch d.Kind {
		case l3.MissingMandatory, l3.BadMandatory:
			sound = false
			c.find(mandatory, Error, clauses.mandatory, m.String()+": "+d.Text)
		case l3.UnknownElement:
			c.find(coding, Note, clauses.coding, m.String()+": "+d.Text)
		case l3.UnknownMessage:
			sound = false
			defect(clauses.coding, "the message is not defined in this direction", true)
		case l3.ComprehensionRequired:
			sound = false
			defect(clauses.coding, d.Text, true)
		default:
			clause := clauses.coding
			if d.Element == l3.IECause || d.Element == l3.IESecondCause {
				clause = "TS 24.008 10.5.4.11"
			}
			defect(clause, d.Text, true)
		}
	}
	return sound
}

// sequence follows the mobile's send state variable V(SD), which counts modulo 2 or,
// from Release 1999 on and if the network allows, modulo 4 (TS 24.007 11.2.3.2.3).
type sequence struct {
	known bool
	next  uint8
	// wide is set once the count has proved to be modulo 4.
	wide bool
	on   *track.Channel
}

func (c *connection) checkNSD(m l3.Message) {
	// A log of bare layer 3 cannot show that it is whole, and may be taken before N(SD) is set.
	if p := m.Protocol(); c.ev.Packet.Bare || p != l3.MM && p != l3.CC && p != l3.SS {
		return
	}
	s, n := &c.sequence, m.NSD()
	// A message that is lost as the channel changes leaves no gap in LAPDm's numbers.
	sure := s.known && (s.on == nil || s.on == c.ev.Channel)
	if sure && n != s.next && (s.wide || s.next != 2 || n != 0) {
		want := fmt.Sprint(s.next)
		if s.next == 2 && !s.wide {
			want = "0 or 2"
		}
		f := c.finding(nsdUse, Error, "", "N(SD) is out of sequence")
		f.Detail = fmt.Sprintf("%s has %d; expected %s", m, n, want)
		c.report(f)
	}
	s.known, s.next, s.wide, s.on = true, (n+1)%4, s.wide || n >= 2, c.ev.Channel
}

// checkCiphering looks at the network's first word in a call.
func (c *connection) checkCiphering(m l3.Message) {
	switch m.Type {
	case l3.Setup, l3.CallProceeding, l3.Alerting, l3.Connect:
	default:
		return
	}
	cipher := c.ev.Before.Cipher
	if m.Direction != l3.Downlink || c.toldClear || c.unsure || c.withoutSIM || !cipher.Known || cipher.Value != 0 {
		return
	}
	c.toldClear = true
	c.find(noCiphering, Warning, "", "the call is set up without ciphering")
}
