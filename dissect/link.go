package dissect

import (
	"bytes"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
)

// maxMessage is the longest message that is reassembled, in octets. The
// standard's limit is 251 (TS 44.006 5.8.5). A longer one is dropped.
const maxMessage = 512

// retransmitWindow is how long after a SABM or DISC an equal one is a repeat.
const retransmitWindow = 3 * time.Second

// link is an observer's view of one data link: one SAPI on one logical channel.
type link struct {
	down, up flow
	// The latest SABM or DISC, while a repeat of it is possible.
	command       lapdm.Kind
	commandUplink bool
	commandInfo   []byte
	commandAt     time.Duration
	unanswered    int // SABM and DISC frames that have had no UA or DM yet
	answered      bool
	// overtaken is the other side's last I frame before that SABM. A retransmission
	// of it may cross the SABM, as when a mobile returns from a failed handover.
	overtaken []byte
}

// flow is one direction of a link.
type flow struct {
	numbered bool  // next is known
	next     uint8 // V(S)
	last     []byte
	missing  bool // the frame before next was acknowledged but not captured
	doubtful bool // the message under way may lack its beginning
	overlong bool
	message  []byte
	segments []int
	first    Origin
}

// restart sets the flow to N(S) = 0, or to not knowing.
func (f *flow) restart(numbered bool) {
	*f = flow{numbered: numbered, last: f.last[:0], message: f.message[:0], segments: f.segments[:0]}
}

// lose forgets the message under way, since n frames are missing.
func (f *flow) lose(n uint8) {
	next := (f.next + n) & 7
	f.restart(true)
	f.next, f.doubtful = next, true
}

func (l *link) restart(numbered bool) {
	l.down.restart(numbered)
	l.up.restart(numbered)
}

func (l *link) forgetCommand() { l.command, l.answered, l.unanswered = lapdm.Invalid, false, 0 }

// follow passes a well-formed frame other than UI through its link (TS 44.006 5.4, 5.5).
func (d *Decoder) follow(c *channel, p *Packet) {
	f := &p.Link
	if f.SAPI != 0 && f.SAPI != 3 {
		return
	}
	index := f.SAPI & 1
	if p.Header.SACCH {
		index += 2
	}
	l, main := &c.links[index], index == 0
	own, peer, lostOwn, lostPeer := &l.down, &l.up, &p.LostDownlink, &p.LostUplink
	if p.Header.Uplink {
		own, peer, lostOwn, lostPeer = peer, own, lostPeer, lostOwn
	}
	switch f.Kind {
	case lapdm.SABM, lapdm.DISC:
		p.Repeat = l.command == f.Kind && l.commandUplink == p.Header.Uplink &&
			(d.now-l.commandAt).Abs() < retransmitWindow && bytes.Equal(l.commandInfo, f.Info)
		if !p.Repeat {
			l.unanswered, l.answered = 0, false
			l.command, l.commandUplink, l.commandInfo = f.Kind, p.Header.Uplink, append(l.commandInfo[:0], f.Info...)
			if f.Kind == lapdm.SABM {
				l.overtaken = append(l.overtaken[:0], peer.last...)
				l.restart(true)
			}
			if main {
				c.establish(f.Kind == lapdm.SABM, d.now)
			}
		}
		l.unanswered++
		l.commandAt = d.now
		if len(f.Info) > 0 {
			p.parse(f.Info)
			p.HasMessage = !p.Repeat
		}
	case lapdm.UA:
		d.acknowledge(c, l, p, lostPeer)
	case lapdm.DM:
		l.unanswered, l.command = 0, lapdm.Invalid
	default:
		if l.crosses(p) {
			p.Repeat = true
			return
		}
		if p.Header.Uplink == l.commandUplink && l.command == lapdm.SABM {
			l.command = lapdm.Invalid
		}
		if main && !c.established && l.command != lapdm.DISC && !c.expected {
			c.established = true
		}
		// The window is 1, so a larger step is an error unless the sender goes on from it.
		switch ahead := (f.NR - peer.next) & 7; {
		case !peer.numbered:
		case ahead == 0, ahead == 7:
		case ahead == 1, f.Kind == lapdm.I && ahead < 5:
			*lostPeer = ahead
			peer.lose(ahead)
			peer.missing = true
		default:
			p.BadAck = f.Kind != lapdm.I
		}
		if f.Kind == lapdm.I {
			d.information(own, p, lostOwn)
		}
	}
}

// crosses reports whether an I frame is a retransmission from before a SABM that awaits its UA.
func (l *link) crosses(p *Packet) bool {
	return l.command == lapdm.SABM && !l.answered && p.Header.Uplink != l.commandUplink &&
		p.Link.Kind == lapdm.I && p.Link.PF && bytes.Equal(p.Link.Info, l.overtaken)
}

// acknowledge follows a UA.
func (d *Decoder) acknowledge(c *channel, l *link, p *Packet, lostPeer *uint8) {
	info := p.Link.Info
	if len(info) > 0 {
		p.Message, p.Echo, p.shown = l3.Parse(info, l3.Uplink), true, true
	}
	recent := (d.now - l.commandAt).Abs() < retransmitWindow
	switch {
	case l.unanswered > 0 && (l.command != lapdm.DISC || !p.Echo):
		l.unanswered--
		p.Repeat = l.answered
	case l.answered && recent && !c.expected && bytes.Equal(info, l.commandInfo):
		p.Repeat = true
	default:
		// What it answers is missing: a SABM if one was due, else it may be a DISC.
		*lostPeer = 1
		main := l == &c.links[0]
		opens := p.Echo || main && c.expected
		l.restart(opens)
		l.command, l.commandInfo, l.commandAt, l.unanswered = lapdm.Invalid, append(l.commandInfo[:0], info...), d.now, 0
		if main {
			c.establish(opens, d.now)
		}
	}
	l.answered = true
}

// information follows an I frame, and reassembles.
func (d *Decoder) information(f *flow, p *Packet, lost *uint8) {
	frame := &p.Link
	switch ahead := (frame.NS - f.next) & 7; {
	case !f.numbered:
		f.doubtful = true
	case ahead == 0:
	case ahead == 7 && f.missing:
		// It was logged after its own acknowledgement.
	case ahead == 7 && bytes.Equal(f.last, frame.Info):
		p.Repeat = true
		return
	default:
		*lost = ahead
		f.lose(ahead)
	}
	f.numbered, f.next, f.missing = true, (frame.NS+1)&7, false
	f.last = append(f.last[:0], frame.Info...)

	raw := frame.Info
	if frame.More || len(f.segments) > 0 {
		if len(f.segments) == 0 {
			f.first = p.First
		}
		if f.overlong = f.overlong || len(f.message)+len(raw) > maxMessage; !f.overlong {
			f.message, f.segments = append(f.message, raw...), append(f.segments, p.Number)
		}
		if frame.More {
			return
		}
		raw, p.Segments, p.First = f.message, f.segments, f.first
		f.message, f.segments = f.message[:0], f.segments[:0]
	}
	if !f.overlong {
		p.parse(raw)
		// After a gap this may be the tail of a message, and no message itself.
		p.HasMessage = !f.doubtful || whole(p.Message)
	}
	f.doubtful, f.overlong = false, false
}

// whole reports whether m reads as a message from its first octet.
func whole(m l3.Message) bool {
	if !m.Known() {
		return false
	}
	for _, d := range m.Diagnostics() {
		if d.Kind == l3.MissingMandatory {
			return false
		}
	}
	return true
}
