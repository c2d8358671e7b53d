package monitor

import (
	"fmt"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// dataLink is what is known of a connection's LAPDm links. Arrays of two are by
// direction, or by SAPI: 0, and 1 for SAPI 3.
type dataLink struct {
	// latest is the network's latest I frame, and acknowledged the frame number of the
	// latest that the mobile has acknowledged.
	latest       [2]*track.Event
	acknowledged [2]int
	// troubled is the time of the latest sign of a retransmission on the main link.
	troubled   time.Duration
	releasedBy *track.Event
	repeats    [2][2]int
	// channel is the one that the mobile is on, and repeatsOn that of each count of repeats.
	channel   *track.Channel
	repeatsOn [2][2]*track.Channel
	// flaws holds the latest flaw of a frame from each side.
	flaws [2]string
}

// received reports whether the mobile is known to have had a message.
func (c *connection) received(ev *track.Event) bool {
	p := ev.Packet
	return p.Header.Uplink || p.Bare || c.acknowledged[p.Link.SAPI&1] >= ev.Frame
}

// frame takes a LAPDm frame other than UI.
func (c *connection) frame() {
	ev := c.ev
	p, f := ev.Packet, &ev.Packet.Link
	// The numbers start again on a new channel, so they show no loss unless its SABM is seen.
	if now := c.own.Channel; now != c.channel {
		if c.channel != nil && (f.Kind != lapdm.SABM || now.Command == nil && !now.Returned) {
			c.forget()
		}
		c.channel = now
	}
	if !c.checkFrame(f) {
		return
	}
	c.checkSequence(f)
	sapi := f.SAPI & 1
	if sapi == 0 && (ev.Repeat || f.Kind == lapdm.REJ || f.Kind == lapdm.I && f.PF) {
		c.troubled = ev.At
	}
	if !p.Header.Uplink {
		if f.Kind == lapdm.I && !ev.Repeat {
			c.latest[sapi] = ev
		}
		return
	}
	latest := c.latest[sapi]
	acknowledges := latest != nil && latest.Channel == ev.Channel && f.Kind.Acknowledges() && f.NR == (latest.Packet.Link.NS+1)%8
	if acknowledges {
		c.acknowledged[sapi] = latest.Frame
	}
	// A new I frame from either side would have shown a gap in the mobile's numbers.
	switch {
	case sapi != 0 || ev.Repeat:
	case c.released && (acknowledges || f.Kind == lapdm.DISC):
		c.audit(c.releasedBy)
	case c.released:
	case f.Kind == lapdm.DISC:
		c.audit(ev)
		c.leave()
	case f.Kind == lapdm.I:
		if p.HasMessage {
			c.discharge(p.Message)
			c.audit(ev)
		}
	case acknowledges:
		c.audit(latest)
	}
}

// checkFrame reports a frame that its receiver must discard, and returns false for it.
func (c *connection) checkFrame(f *lapdm.Frame) bool {
	p := c.ev.Packet
	var flaw string
	command := f.Command(p.Header.Uplink)
	switch {
	case f.Defect != lapdm.NoDefect:
		if cipher := c.ev.Before.Cipher; !cipher.Known || cipher.Value != 0 {
			return false // it may just not have been deciphered
		}
		flaw = f.Defect.String()
	case f.SAPI != 0 && f.SAPI != 3:
		flaw = fmt.Sprintf("SAPI %d is not defined", f.SAPI)
	case !command && (f.Kind == lapdm.I || f.Kind == lapdm.SABM || f.Kind == lapdm.DISC), command && (f.Kind == lapdm.UA || f.Kind == lapdm.DM):
		flaw = "the C/R bit of " + f.Kind.String() + " is wrong"
	case f.Kind == lapdm.SABM && len(f.Info) > 0 && (f.SAPI != 0 || !p.Header.Uplink):
		flaw = "only the mobile's SABM on SAPI 0 may carry information"
	default:
		return true
	}
	c.flawed(lapdmFrame, "", "LAPDm frame: "+flaw)
	return false
}

// flawed reports a flaw of a frame. One may be the receiver's error; the same again is the sender's.
func (c *connection) flawed(r *Rule, clause, text string) {
	severity, latest := Warning, &c.flaws[c.ev.Packet.Direction()]
	if *latest == text {
		severity = Error
	}
	*latest = text
	c.find(r, severity, clause, text)
}

func (c *connection) checkSequence(f *lapdm.Frame) {
	p := c.ev.Packet
	if p.BadAck && c.twoWay() {
		// Several frames in a row that the capture lost look the same.
		c.find(lapdmSequence, Warning, "TS 44.006 5.7.4", "N(R) acknowledges a frame that was not sent")
	}
	if f.Kind != lapdm.I && f.Kind != lapdm.SABM && f.Kind != lapdm.DISC {
		return
	}
	repeats, on := &c.repeats[p.Direction()][f.SAPI&1], &c.repeatsOn[p.Direction()][f.SAPI&1]
	if !c.ev.Repeat || *on != c.ev.Channel {
		*repeats, *on = 0, c.ev.Channel
	} else if *repeats++; *repeats == n200(&p.Header, f.Kind)+1 {
		severity := Error
		if p.Direction() == l3.Downlink { // a network may send each block twice (TS 44.006 clause 10)
			severity = Warning
		}
		c.find(lapdmSequence, severity, "TS 44.006 5.8.2", f.Kind.String()+" is retransmitted more than N200 times")
	}
}

// n200 returns how often a frame may be retransmitted (TS 44.006 5.8.2.1).
func n200(h *gsmtap.Header, kind lapdm.Kind) int {
	switch {
	case kind != lapdm.I, h.SACCH:
		return 5
	case h.Channel == gsmtap.TCHH:
		return 29
	case h.Channel == gsmtap.SDCCH, h.Channel == gsmtap.SDCCH4, h.Channel == gsmtap.SDCCH8:
		return 23
	}
	return 34
}
