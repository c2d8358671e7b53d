package bss

import (
	"bytes"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/internal/datalink"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

const (
	// keptRequests is how many CHANNEL REQUESTs can still be answered: a whole attempt.
	keptRequests = 8
	// crossingTime is how many frames a mobile may need to notice an answer on the CCCH.
	crossingTime = 12
	sacchHeader  = 2
)

// arrival is an uplink block that is still on the air.
type arrival struct {
	block      air.Block
	channel    *Channel
	begun, due int64
}

// attempt follows one random access procedure.
type attempt struct {
	cell           *Cell
	requests       int
	last, answered int64
}

// Uplink takes the blocks that begin in this frame, and ends the frame. It
// returns its events, which are valid until the next call of Downlink.
func (n *Network) Uplink(blocks []air.Block) []Event {
	for i := range blocks {
		n.hear(&blocks[i])
	}
	if len(n.arriving) > 0 {
		n.arriving = slices.DeleteFunc(n.arriving, func(a arrival) bool {
			if a.due <= n.now && !a.channel.ended {
				n.receive(&a)
			}
			return a.due <= n.now
		})
	}
	n.now++
	return n.events
}

func (n *Network) hear(b *air.Block) {
	if len(b.Payload) == 0 {
		return
	}
	n.lastHeard = n.now
	if burst := (Radio{Level: b.Signal, Advance: b.Offset}); b.Channel == gsmtap.RACH && n.current != nil && n.current.left {
		n.accessBursts = slices.Compact(append(n.accessBursts, burst))
	}
	a := arrival{block: *b, channel: n.locate(b), begun: n.now, due: n.now}
	a.block.Payload = bytes.Clone(b.Payload)
	switch {
	case a.channel == nil && b.Channel == gsmtap.RACH:
		n.request(a.block.Header)
	case a.channel == nil:
		n.lastStray = n.now
	default:
		if t := a.channel.tuning(n.now); !n.Virtual && b.Channel == t.Type {
			a.due += t.Span() - 1
			if b.SACCH && t.Traffic() {
				a.due = n.now + 3*26
			}
		}
		n.arriving = append(n.arriving, a)
	}
}

// locate returns the channel on which a block is. Where two coincide, what opens
// a link belongs to the newer, and the rest to the one in use.
func (n *Network) locate(b *air.Block) (found *Channel) {
	opens := b.Channel == gsmtap.RACH || !b.SACCH && b.Channel.Dedicated() && lapdm.Parse(b.Payload).Kind == lapdm.SABM
	for _, c := range n.channels {
		if c.ended || c.activation == Inactive || !c.Cell.On || !n.carries(c, b) {
			continue
		}
		if found == nil || opens || found != n.current {
			found = c
		}
	}
	return found
}

func (n *Network) carries(c *Channel, b *air.Block) bool {
	t := c.tuning(n.now)
	if n.now < c.following && b.ARFCN == c.before.hopping.ARFCN(n.now) {
		t = &c.before
	}
	if b.Timeslot != t.Timeslot || b.SubSlot != t.Sub || b.ARFCN != t.hopping.ARFCN(n.now) {
		return false
	}
	switch {
	case b.Channel == gsmtap.RACH:
		return c.from != nil && (n.Virtual || t.Burst(n.now))
	case b.Channel == gsmtap.VoiceF || b.Channel == gsmtap.VoiceH:
		return t.Traffic()
	case b.Channel != t.Type:
		return false
	case b.SACCH:
		return n.Virtual || t.SACCH(n.now, true)
	}
	return n.Virtual || t.Main(n.now, true)
}

func (n *Network) request(h gsmtap.Header) {
	cell := n.CellAt(l3.CellDescription{ARFCN: h.ARFCN})
	if n.Virtual {
		h.Timeslot = 0
	}
	if cell == nil || !cell.On || !n.Virtual && (!cell.ccch.RACH(n.now) || h.Timeslot%2 != 0 || int(h.Timeslot) >= 2*cell.ccch.Timeslots) {
		n.lastStray = n.now
		return
	}
	e := Event{Kind: Request, Header: h, First: n.now, Last: n.now, Cell: cell, Repeated: n.repeats(cell)}
	if !e.Repeated {
		n.attempt = attempt{cell: cell}
	}
	n.attempt.requests++
	n.attempt.last, n.lastCell = n.now, cell
	n.requests = append(n.requests[max(0, len(n.requests)+1-keptRequests):], e)
	n.events = append(n.events, e)
}

// repeats reports whether a request now would go on with the last attempt (TS 44.018 3.3.1.1.2).
func (n *Network) repeats(cell *Cell) bool {
	a, control := n.attempt, cell.Element(l3.IERACHControlParameters)
	if a.cell != cell || len(control) == 0 || a.answered != 0 && n.now > a.answered+crossingTime {
		return false
	}
	spread := layer1.TxInteger(control[0] >> 2)
	return a.requests <= layer1.MaxRetrans(control[0]>>6) && cell.ccch.RACHSlots(a.last, n.now) < 2*(cell.ccch.Spacing(spread)+spread)
}

// LastRequest returns the latest CHANNEL REQUEST, or nil.
func (n *Network) LastRequest() *Event {
	if len(n.requests) == 0 {
		return nil
	}
	return &n.requests[len(n.requests)-1]
}

func (n *Network) receive(a *arrival) {
	c, b := a.channel, &a.block
	e := Event{Kind: Frame, Header: b.Header, First: a.begun, Last: a.begun, Cell: c.Cell, Channel: c, Assigned: c == n.assigned}
	if !c.released {
		c.deadline = max(c.deadline, n.now+silenceLimit)
	}
	if b.Channel == gsmtap.RACH {
		e.Kind = Access
		n.events = append(n.events, e)
		return
	}
	if a.begun >= c.heardAt {
		c.heard, c.heardAt = *b, a.begun
		if !n.Virtual {
			c.inUse = b.Cipher
		}
	}
	switch {
	case !b.Channel.Dedicated():
		e.Kind = Speech
	case !b.SACCH:
		e.Link = lapdm.Parse(b.Payload)
	case len(b.Payload) > sacchHeader:
		e.Link.Decode(b.Payload[sacchHeader:], lapdm.SACCHFormat(b.Payload[sacchHeader:], true))
	}
	n.events = append(n.events, e)
	if e.Link.Kind != lapdm.Invalid && e.Link.Defect == lapdm.NoDefect && c.activation != Deaf {
		n.frame(c, e)
	}
}

func (n *Network) frame(c *Channel, e Event) {
	f, link, from := e.Link, c.main, &c.messageFrom[0]
	if f.SAPI == smsSAPI {
		link, from = c.sms, &c.messageFrom[1]
	}
	switch {
	case f.Kind == lapdm.UI && len(f.Info) > 0:
		n.deliver(e, f.Info)
		return
	case f.Kind == c.unanswered, e.Header.SACCH != link.SACCH:
		return
	case f.Kind == lapdm.SABM && link == c.main && c.left:
		link.Suspend() // the command that sent the mobile away must not be repeated
	case f.Kind == lapdm.I && *from == 0:
		*from = e.Last
	}
	if *from != 0 {
		e.First = *from
	}
	if !f.More && f.Kind == lapdm.I {
		*from = 0
	}
	link.Receive(f)
	n.poll(c, link, &e)
}

// poll acts on what a link has to tell. cause is the frame just received, if any.
func (n *Network) poll(c *Channel, link *datalink.Entity, cause *Event) {
	for told, ok := link.Poll(); ok; told, ok = link.Poll() {
		switch {
		case link != c.main:
		case told.Kind == datalink.Up:
			n.arrive(c)
		case told.Kind == datalink.Data:
			n.settle(c, l3.Parse(told.Message, l3.Uplink))
		case told.Kind == datalink.Released:
			c.released, c.deadline = true, n.now+releaseLimit
		case told.Kind == datalink.Failed && !c.left:
			n.close(c)
		}
		if cause != nil && len(told.Message) > 0 {
			n.deliver(*cause, told.Message)
		}
	}
}

// arrive notes that the mobile has set up its link on c, which may be a return.
func (n *Network) arrive(c *Channel) {
	if c.from != nil {
		c.from.main.Suspend()
	}
	if c.left {
		n.abandon(c)
	}
	n.current, n.lastCell, c.linked = c, c.Cell, n.now
}

// settle gives up the other channel of a change once a message shows where the mobile stays.
func (n *Network) settle(c *Channel, m l3.Message) {
	n.close(c.from)
	c.from = nil
	if c.left && (m.Type == l3.RRStatus || m.Type == l3.AssignmentFailure || m.Type == l3.HandoverFailure) {
		n.abandon(c)
	}
}

// abandon closes the channels to which the mobile was sent from c.
func (n *Network) abandon(c *Channel) {
	c.left = false
	for _, other := range n.channels {
		if other.from == c {
			n.close(other)
		}
	}
}

func (n *Network) deliver(e Event, message []byte) {
	e.Kind, e.Message = Message, l3.Parse(message, l3.Uplink)
	if e.Link.Format == lapdm.FormatBter {
		e.Message = l3.ParseShort(message, l3.Uplink)
	}
	n.events = append(n.events, e)
}

// LastHeard returns the frame of the mobile's last block, wherever it was.
func (n *Network) LastHeard() int64 { return n.lastHeard }

// Radio is what a test receiver would measure of the mobile's latest block.
type Radio struct {
	Algorithm uint8 // n of A5/n
	// RightCipher says that the algorithm and key are those ordered.
	RightCipher bool
	// OnChannel says that every block since the link was set up was where it belonged.
	OnChannel bool
	Level     int8 // dBm
	Advance   int
}

// AccessBursts returns the power level of the last HANDOVER COMMAND, and the level
// and timing advance of the access bursts since, with an entry for each change.
func (n *Network) AccessBursts() (ordered uint8, bursts []Radio) {
	return n.accessPower, n.accessBursts
}

// Measure reports on the mobile's transmission, and false if there was none in the last second.
func (n *Network) Measure() (Radio, bool) {
	c := n.current
	if c == nil || n.now-c.heardAt > seconds(1) {
		return Radio{}, false
	}
	return Radio{
		Algorithm: c.heard.Cipher.Algorithm, RightCipher: c.heard.Cipher == c.ordered(),
		OnChannel: n.lastStray < c.linked, Level: c.heard.Signal, Advance: c.heard.Offset,
	}, true
}
