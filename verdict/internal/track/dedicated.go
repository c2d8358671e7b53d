package track

import (
	"bytes"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
)

// sacchBlock is the last SACCH block of one message type.
type sacchBlock struct {
	message l3.Type
	octets  []byte
}

// maxSACCHTypes limits the types of which the last block is kept.
const maxSACCHTypes = 8

// dedicated turns a block on a dedicated channel into events.
func (w *world) dedicated(e *entry) {
	p := e.packet
	ch := w.channelOf(e)
	if ch == nil {
		if p.Kind == dissect.AccessBurst {
			w.sink.Event(w.event(AccessBurst, nil))
		}
		return
	}
	c, from := ch.connection, p.Direction()
	if c.heard[from] = w.witnessed; p.Header.Uplink {
		c.LastUplink = e.Mark
	} else {
		c.LastDownlink = e.Mark
	}
	if p.Header.SACCH {
		if c.reports[from]++; !p.Header.Uplink {
			c.LastDownlinkSACCH = e.Mark
		}
	}
	switch {
	case p.Kind == dissect.Speech:
		if w.sink.Wants(c.Mobile)&IdleSpeech != 0 {
			w.sink.Event(w.on(ch, Speech))
		}
	case p.Fill:
		if w.sink.Wants(c.Mobile)&IdleFill != 0 {
			w.sink.Event(w.on(ch, Fill))
		}
	case p.Kind == dissect.AccessBurst:
		w.sink.Event(w.on(ch, AccessBurst))
	case p.HasLink && (p.Link.Kind != lapdm.UI || p.Link.Defect != lapdm.NoDefect):
		w.link(ch, p)
	case p.HasMessage && p.Header.SACCH:
		if same := ch.sameAsLast(p); !same || w.sink.Wants(c.Mobile)&IdleSACCH != 0 {
			if !same {
				w.learnFromSACCH(ch.Cell, p)
			}
			event := w.on(ch, Message)
			event.Repeat = same
			w.sink.Event(event)
		}
	case p.HasMessage:
		w.message(ch, p, e.Mark)
		if p.Bare && p.Message.Type == l3.ChannelRelease && c.ReleaseOrdered == e.Mark {
			w.end(c, Released)
		}
	}
}

// on returns an event for the packet in hand, on a channel.
func (w *world) on(ch *Channel, kind Kind) *Event {
	e := w.event(kind, ch.connection.Mobile)
	e.Cell, e.Connection, e.Channel = ch.Cell, ch.connection, ch
	return e
}

func (ch *Channel) sameAsLast(p *dissect.Packet) bool {
	for i := range ch.sacch {
		if b := &ch.sacch[i]; b.message == p.Message.Type {
			same := bytes.Equal(b.octets, p.Header.Payload)
			b.octets = append(b.octets[:0], p.Header.Payload...)
			return same
		}
	}
	if len(ch.sacch) < maxSACCHTypes {
		ch.sacch = append(ch.sacch, sacchBlock{p.Message.Type, bytes.Clone(p.Header.Payload)})
	}
	return false
}

func (w *world) link(ch *Channel, p *dissect.Packet) {
	c, f := ch.connection, &p.Link
	for from, n := range [...]uint8{l3.Downlink: p.LostDownlink, l3.Uplink: p.LostUplink} {
		if n > 0 {
			lost := w.on(ch, Lost)
			lost.Direction, lost.Count = l3.Direction(from), int(n)
			w.sink.Event(lost)
		}
	}
	main := f.SAPI == 0 && !p.Header.SACCH && f.Defect == lapdm.NoDefect && ch == c.Channel
	if main && f.Kind == lapdm.DISC {
		c.Disconnected = w.entry.Mark
	} else if main && f.Kind == lapdm.SABM {
		c.Disconnected = Mark{}
	}
	c.confirmed = c.confirmed || main && (f.Kind == lapdm.UA || f.Kind == lapdm.I)
	e := w.on(ch, Link)
	e.Repeat = p.Repeat
	if p.Echo && w.entry.opens != nil {
		w.learn(c, p.Message, true)
	}
	w.sink.Event(e)

	began := w.entry.Mark
	if f.Kind == lapdm.I && !p.Repeat {
		first := &ch.segments[p.Direction()][f.SAPI&1]
		if len(p.Segments) > 0 && first.Frame == p.First.Number {
			began = *first
		}
		if !f.More {
			*first = Mark{}
		} else if first.Frame == 0 || p.LostUplink > 0 && p.Header.Uplink || p.LostDownlink > 0 && !p.Header.Uplink {
			*first = began
		}
	}
	if p.HasMessage {
		w.message(ch, p, began)
	}
	answersDISC := c.Disconnected.Frame != 0 || c.ReleaseOrdered.Frame != 0 && p.LostUplink > 0
	if main && answersDISC && (f.Kind == lapdm.UA && !p.Echo || f.Kind == lapdm.DM) {
		w.end(c, Released)
	}
}

func (w *world) message(ch *Channel, p *dissect.Packet, began Mark) {
	c, m := ch.connection, p.Message
	initial := w.entry.opens != nil && w.entry.opens.channel == ch
	// A merge comes first, and the event shows the state from before this message.
	if p.Header.Uplink && !initial {
		w.recognise(c, m)
	}
	e := w.on(ch, Message)
	e.Began, e.Initial = began.At, initial
	if p.Header.Uplink && m.Protocol().Sequenced() {
		e.Resent = c.sentOn != nil && c.sentOn != ch && bytes.Equal(c.lastSent, m.Raw)
		c.sentOn, c.lastSent = ch, e.Packet.Message.Raw
	}
	if p.Header.Uplink {
		w.learn(c, m, initial)
	} else if !ignorable(m) {
		switch m.Type {
		case l3.ChannelRelease:
			c.ReleaseOrdered = w.entry.Mark
		case l3.AssignmentCommand, l3.HandoverCommand:
			w.order(c, p)
		default:
			w.learnFromNetwork(c, m)
		}
	} else if (m.Type == l3.AssignmentCommand || m.Type == l3.HandoverCommand) && c.next == nil {
		w.order(c, p) // a faulty mobile obeys it all the same
	}
	if m.Type == l3.AssignmentFailure || m.Type == l3.HandoverFailure {
		w.cancelOrder(c)
	}
	w.touch(c.Mobile)
	w.sink.Event(e)
}
