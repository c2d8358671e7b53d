package bss

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/internal/datalink"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

var (
	// silenceLimit is how long a channel stays on the air without a sign of the
	// mobile, and releaseLimit how long after CHANNEL RELEASE.
	silenceLimit = seconds(12)
	releaseLimit = seconds(8)
	// virtualT200 suits a mobile that may take half a second over an acknowledgement.
	virtualT200 = seconds(1)
)

// smsSAPI is the SAPI of short messages.
const smsSAPI = 3

// Activation says what becomes of the channel that a command assigns.
type Activation uint8

// The ways to treat an assigned channel.
const (
	Active   Activation = iota
	Deaf                // on the air, but the link is never answered
	Inactive            // not on the air
	Foreign             // someone else's: the network does nothing about it
)

// tuning is where a channel is.
type tuning struct {
	layer1.Channel
	description l3.ChannelDescription
	hopping     layer1.Hopping
}

// Channel is a dedicated channel with its SACCH.
type Channel struct {
	Cell *Cell
	// Power and Advance are ordered in the header of each SACCH block.
	Power, Advance uint8

	before, after tuning
	starting      int64 // the frame from which after holds
	// following is the frame until which the mobile may still be on the carriers of before.
	following  int64
	allocation []uint16
	mode       uint8

	activation      Activation
	from            *Channel // the channel to which the mobile may still return
	left            bool     // a command has sent the mobile away from here
	released, ended bool
	noSACCH         bool
	deadline        int64
	unanswered      lapdm.Kind // SABM or DISC that get no UA

	// The network orders one cipher, but answers in whichever the mobile uses.
	algorithm uint8
	key       [8]byte
	inUse     air.Cipher

	main, sms   *datalink.Entity
	unnumbered  []lapdm.Frame // sent on the main channel before anything else
	sacchNext   []byte
	sacchCount  int
	lastFACCH   int64
	messageFrom [2]int64  // the first frame of the message being received, for main and sms
	linked      int64     // when the mobile last set up its link here
	heard       air.Block // the last uplink block, without its payload
	heardAt     int64
}

func (n *Network) open(c *Channel) {
	config := datalink.Config{Network: true, Channel: c.after.Type}
	if n.Virtual {
		config.T200 = virtualT200
	}
	c.main = datalink.New(config)
	config.SAPI, config.SACCH = smsSAPI, c.after.Traffic()
	c.sms = datalink.New(config)
	c.deadline, c.inUse = max(n.now, c.starting)+silenceLimit, c.ordered()
	n.channels, n.assigned = append(n.channels, c), c
}

func (n *Network) close(c *Channel) {
	if c == nil || c.ended {
		return
	}
	c.ended = true
	if n.current == c {
		n.current, n.idleSince = nil, n.now
	}
}

func (c *Channel) tuning(frame int64) *tuning {
	if frame < c.starting {
		return &c.before
	}
	return &c.after
}

func (c *Channel) ordered() air.Cipher {
	if c.algorithm == 0 {
		return air.Cipher{}
	}
	return air.Cipher{Algorithm: c.algorithm, Kc: c.key}
}

// Description returns the channel's description in a frame.
func (c *Channel) Description(frame int64) l3.ChannelDescription { return c.tuning(frame).description }

// Carriers returns the carriers over which the channel hops in a frame, and the
// cell allocation that the mobile holds for it.
func (c *Channel) Carriers(frame int64) (hopping, allocation []uint16) {
	return c.tuning(frame).hopping.ARFCNs, c.allocation
}

// Released reports whether CHANNEL RELEASE is the last message sent.
func (c *Channel) Released() bool { return c.released }

// Ended reports whether the channel has gone off the air for good.
func (c *Channel) Ended() bool { return c.ended }

// Link returns the data link that carries a protocol.
func (c *Channel) Link(p l3.Protocol) *datalink.Entity {
	if p == l3.SMS {
		return c.sms
	}
	return c.main
}

// Begins reports whether a downlink block of the main channel, or of its SACCH, begins in a frame.
func (c *Channel) Begins(frame int64, sacch bool) bool {
	if sacch {
		return c.tuning(frame).SACCH(frame, false)
	}
	return c.tuning(frame).Main(frame, false)
}

// SendUnnumbered sends a message in a UI frame of the main channel.
func (c *Channel) SendUnnumbered(message []byte) {
	c.unnumbered = append(c.unnumbered, lapdm.Frame{Kind: lapdm.UI, CR: true, Info: message})
	if advance, ok := l3.Parse(message, l3.Downlink).Element(l3.IETimingAdvance); ok {
		c.Advance = advance[0]
	}
}

// SendSACCH sends a block with a pseudo length or a short header in the next block of the SACCH.
func (c *Channel) SendSACCH(block []byte) { c.sacchNext = block }

// StopSACCH stops the downlink SACCH, so that the mobile's radio link times out.
func (n *Network) StopSACCH(c *Channel) {
	if c.noSACCH = true; n.Virtual {
		n.Fail(c)
	}
}

// Fail takes a channel off the air without a release (26.4). A mobile on the
// virtual Um would not notice, so it first gets an N(R) outside its window.
func (n *Network) Fail(c *Channel) {
	if !n.Virtual {
		n.close(c)
		return
	}
	c.unnumbered = append(c.unnumbered, c.main.OutOfSequence())
	c.activation, c.released, c.deadline = Deaf, true, n.now+layer1.Multiframe+1
	c.main.Suspend()
}

// Withhold takes back the answer to the frame of an event that has just been
// reported. For SABM and DISC the repeats go unanswered too.
func (n *Network) Withhold(e *Event) {
	c := e.Channel
	switch e.Link.Kind {
	case lapdm.I:
		c.Link(e.Message.Protocol()).Withhold()
	case lapdm.SABM, lapdm.DISC:
		c.unanswered = e.Link.Kind
		c.main.Suspend()
		if e.Link.Kind == lapdm.SABM && n.current == c {
			n.current = c.from
		}
	}
}

// Answer ends Withhold for frames of one kind.
func (c *Channel) Answer(kind lapdm.Kind) {
	if kind == lapdm.I {
		c.main.Acknowledge()
		c.sms.Acknowledge()
	} else if c.unanswered == kind {
		c.unanswered = lapdm.Invalid
	}
}

func (n *Network) dedicatedBlocks() {
	for _, c := range n.channels {
		if n.now > c.deadline {
			n.close(c)
		}
		if c.ended || c.activation == Inactive || !c.Cell.On {
			continue
		}
		t := c.tuning(n.now)
		main, sacch, speech := t.Main(n.now, false), t.SACCH(n.now, false), t.Speech(n.now)
		if !main && !sacch && !speech || n.shadowed(c, t) {
			continue
		}
		if sacch && !c.noSACCH {
			n.sacchBlock(c, t)
		}
		if main {
			n.mainBlock(c, t)
		}
		// A FACCH/H block takes the place of two speech blocks.
		if stolen := n.now == c.lastFACCH || t.Type == gsmtap.TCHH && n.now-c.lastFACCH < 6; speech && !stolen {
			n.speechBlock(c, t)
		}
	}
	n.channels = slices.DeleteFunc(n.channels, func(c *Channel) bool { return c.ended })
}

// shadowed reports whether the channel in use needs the same burst as c.
func (n *Network) shadowed(c *Channel, t *tuning) bool {
	if n.current == nil || n.current == c {
		return false
	}
	used := n.current.tuning(n.now)
	return used.Timeslot == t.Timeslot && (used.Type != t.Type || used.Sub == t.Sub) && used.hopping.ARFCN(n.now) == t.hopping.ARFCN(n.now)
}

func (n *Network) mainBlock(c *Channel, t *tuning) {
	var f lapdm.Frame
	ok := len(c.unnumbered) > 0
	if ok {
		f, c.unnumbered = c.unnumbered[0], c.unnumbered[1:]
	} else if f, ok = c.main.Next(n.now); !ok && !c.sms.SACCH {
		f, ok = c.sms.Next(n.now)
	}
	if !ok {
		f = datalink.Fill(true)
	}
	if ok || silence(c.mode, t.Type) == nil {
		c.lastFACCH = n.now
		n.transmit(c, t, t.Type, false, f.Append(make([]byte, 0, lapdm.BlockSize), lapdm.BlockSize), f)
	}
	n.poll(c, c.main, nil)
	if f.Kind == lapdm.UA && f.SAPI == 0 && c.main.State() == datalink.Idle {
		n.close(c)
	}
}

func (n *Network) sacchBlock(c *Channel, t *tuning) {
	var f lapdm.Frame
	var ok bool
	if c.sms.SACCH && c.sacchNext == nil {
		f, ok = c.sms.Next(n.now)
	}
	if !ok {
		f = datalink.Fill(true)
		if blocks := c.Cell.sacch; c.sacchNext == nil && len(blocks) > 0 {
			c.sacchNext = blocks[c.sacchCount%len(blocks)]
			c.sacchCount++
		}
		if c.sacchNext != nil {
			f.Format, f.Info, c.sacchNext = lapdm.FormatB4, c.sacchNext, nil
		}
		if len(f.Info) == lapdm.SACCHBlockSize { // only a message with the short header is this long
			f.Format = lapdm.FormatBter
		}
	}
	header := append(make([]byte, 0, lapdm.BlockSize), c.Power, c.Advance)
	n.transmit(c, t, t.Type, true, f.Append(header, lapdm.SACCHBlockSize), f)
}

func (n *Network) speechBlock(c *Channel, t *tuning) {
	if payload := silence(c.mode, t.Type); payload != nil {
		channel := gsmtap.VoiceF
		if t.Type == gsmtap.TCHH {
			channel = gsmtap.VoiceH
		}
		n.transmit(c, t, channel, false, payload, lapdm.Frame{})
	}
}

// Speech blocks with every parameter at zero: GSMTAP's codec octet, then the
// frame as RTP carries it (RFC 3551 4.5.8 and 4.5.9, TS 101 318 5.2).
var (
	halfRateBlock = make([]byte, 1+14)
	fullRateBlock = append([]byte{1, 0xd0}, make([]byte, 32)...)
	enhancedBlock = append([]byte{2, 0xc0}, make([]byte, 30)...)
)

// The channel modes of TS 44.018 10.5.2.6 for which there are speech blocks.
const (
	speechVersion1 = 0x01
	speechVersion2 = 0x21
)

// silence returns a speech block for a channel mode, or nil if the channel carries fill frames.
func silence(mode uint8, t gsmtap.Channel) []byte {
	switch {
	case t == gsmtap.TCHH && mode == speechVersion1:
		return halfRateBlock
	case t == gsmtap.TCHF && mode == speechVersion1:
		return fullRateBlock
	case t == gsmtap.TCHF && mode == speechVersion2:
		return enhancedBlock
	}
	return nil
}

func (n *Network) transmit(c *Channel, t *tuning, channel gsmtap.Channel, sacch bool, payload []byte, f lapdm.Frame) {
	b := n.emit(c.Cell, t.hopping.ARFCN(n.now), channel, payload)
	b.Timeslot, b.SubSlot, b.SACCH = t.Timeslot, t.Sub, sacch
	b.Cipher, b.TSC, b.Hopping = c.inUse, t.description.TSC, t.hopping
	e := Event{Kind: Frame, Header: b.Header, Link: f, First: n.now, Last: n.now, Cell: c.Cell, Channel: c, Assigned: c == n.assigned}
	if channel != t.Type {
		e.Kind = Speech
	}
	n.events = append(n.events, e)
}
