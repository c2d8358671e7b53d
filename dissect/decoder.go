package dissect

import (
	"errors"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Stats counts what a Decoder has been given.
type Stats struct {
	Frames  int            // all frames
	Packets int            // those that were not skipped
	Skipped map[string]int // the others, by reason
	// Dialects lists the dialects recognised, in the order of their constants.
	Dialects []Dialect
}

// The reasons for which the decoder itself skips a frame.
const (
	skipDuplicate = "captured twice"
	skipEmpty     = "GSMTAP without payload"
)

// Decoder dissects the frames of one capture, in order. Its memory is bounded.
type Decoder struct {
	packet   Packet
	tree     field.Tree
	unwanted layers
	// The last PAGING REQUEST TYPE 1, and its pseudo length and header.
	paging      l3.Message
	pagingStart [3]byte

	frames, packets int
	skippedBy       [256]int // by capture.SkipReason
	foreign         [256]int // by gsmtap.Type
	skipped         map[string]int
	lastSkip        string

	start, previous int64         // timestamps, in nanoseconds since 1970
	now             time.Duration // the frame's timestamp, from start
	producer        producer
	recent          recentFrames
	channels        channels
}

// NewDecoder returns a decoder that has seen nothing yet.
func NewDecoder() *Decoder { return &Decoder{skipped: map[string]int{}} }

// Want limits what Fields decodes to a set of fields; nil asks for all. Clones
// of a packet are not limited. The set must not change afterwards.
func (d *Decoder) Want(fields *field.Set) {
	d.tree.Want = fields
	d.unwanted = unwantedBy(&d.tree)
}

// Stats returns the counts so far.
func (d *Decoder) Stats() Stats {
	s := Stats{Frames: d.frames, Packets: d.packets, Skipped: map[string]int{}, Dialects: d.producer.dialects()}
	for reason, n := range d.skipped {
		s.Skipped[reason] += n
	}
	for i := range 256 {
		if n := d.skippedBy[i]; n > 0 {
			s.Skipped[capture.SkipReason(i).String()] += n
		}
		if n := d.foreign[i]; n > 0 {
			s.Skipped[foreignReason(gsmtap.Type(i))] += n
		}
	}
	return s
}

func foreignReason(t gsmtap.Type) string { return "GSMTAP carrying " + t.String() }

// Decode dissects the next frame. It returns nil for a frame that it skips.
// The packet and all it points to are valid until the next call, and only as
// long as the frame is.
func (d *Decoder) Decode(f *capture.Frame) *Packet {
	stamp := f.Time.UnixNano()
	if d.frames == 0 {
		d.start, d.previous = stamp, stamp
	}
	d.frames++
	p := &d.packet
	*p = Packet{}
	p.Number, p.Time, p.tree, p.unwanted = f.Number, f.Time, &d.tree, d.unwanted
	// Field by field, here and below, is measurably faster than a struct literal.
	p.frame.start, p.frame.previous, p.frame.now = d.start, d.previous, stamp
	p.frame.length, p.frame.captured, p.frame.source = int32(max(f.Length, len(f.Data))), int32(len(f.Data)), f
	if f.Data == nil {
		p.frame.captured = p.frame.length
	}
	d.previous, d.now = stamp, time.Duration(stamp-d.start)
	if !d.admit(f) {
		p.Header = gsmtap.Header{}
		return nil
	}
	d.packets++
	h := &p.Header
	p.captured, p.blockAt = f.GSMTAP, len(h.Contents)
	p.First.Number, p.First.Time, p.First.FrameNumber = f.Number, f.Time, h.FrameNumber
	if h.Version != 2 {
		d.producer.note(Version3)
	} else if len(h.Contents) > gsmtap.HeaderLen {
		d.producer.note(LongHeader)
	}
	switch {
	case h.Type == gsmtap.TypeAbis:
		d.bare(p)
	case h.Channel == gsmtap.VoiceF || h.Channel == gsmtap.VoiceH:
		p.Kind = Speech
		p.Channel = d.route(p).id
	case h.Channel == gsmtap.RACH, h.Channel.Dedicated() && len(h.Payload) == 1:
		d.access(p)
	case h.Channel.Dedicated():
		d.dedicated(p)
	case h.Channel >= gsmtap.BCCH && h.Channel <= gsmtap.PCH:
		d.common(p)
	}
	d.producer.watchClocks(p, d.now)
	return p
}

// Skipped returns the frame for which Decode has just returned nil, as a
// packet that has only frame.* fields, and the reason.
func (d *Decoder) Skipped() (*Packet, string) {
	return &d.packet, d.lastSkip
}

// admit reads the GSMTAP header, or counts the frame as skipped.
func (d *Decoder) admit(f *capture.Frame) bool {
	h := &d.packet.Header
	if f.GSMTAP == nil {
		d.skippedBy[uint8(f.Skip)]++
		d.lastSkip = f.Skip.String()
		if f.Skip == capture.SkipICMP {
			d.producer.note(ICMPQuotations)
		}
		return false
	}
	if err := h.Decode(f.GSMTAP); err != nil {
		if errors.Is(err, gsmtap.ErrVersion) {
			return d.skip("not GSMTAP, or an unknown version")
		}
		return d.skip("bad GSMTAP header")
	}
	if h.Type != gsmtap.TypeUm && h.Type != gsmtap.TypeAbis {
		d.foreign[h.Type]++
		d.lastSkip = h.Type.String()
		return false
	}
	if len(h.Payload) == 0 {
		return d.skip(skipEmpty)
	}
	if d.recent.holds(h, d.packets, d.now) {
		d.producer.note(CapturedTwice)
		return d.skip(skipDuplicate)
	}
	return true
}

func (d *Decoder) skip(reason string) bool {
	d.skipped[reason]++
	d.lastSkip = reason
	return false
}

// trim cuts off what a producer appends to a block.
func (d *Decoder) trim(h *gsmtap.Header) {
	if len(h.Payload) > lapdm.BlockSize {
		h.Payload = h.Payload[:lapdm.BlockSize]
		d.producer.note(LongBlocks)
	}
}

// common dissects a block of the BCCH or the CCCH (format Bbis).
func (d *Decoder) common(p *Packet) {
	h := &p.Header
	d.trim(h)
	h.Uplink = false
	if p.Kind = Common; h.Channel == gsmtap.BCCH {
		p.Kind = Broadcast
	}
	switch b := h.Payload; {
	case b[0] == uint8(l3.RR):
		// This is no pseudo length, whose low bits are 01, but the message itself.
		p.parse(b)
	case len(b) < 3, b[1] == lapdm.FillOctet, b[1] == 0x03 && b[2] == 0x01:
		p.Fill = true
	case [3]byte(b) == d.pagingStart && d.paging.Raw != nil:
		// Most blocks are pagings that start as the last one did.
		p.Message, p.HasMessage, p.shown, p.pseudoLength = d.paging, true, true, true
		p.Message.Raw = b[1:]
		return
	default:
		p.pseudoLength = true
		if p.carry(l3.ParseBlock(b, l3.Downlink)); p.Message.Type == l3.PagingRequest1 {
			d.paging, d.pagingStart = p.Message, [3]byte(b)
		}
	}
	if p.HasMessage {
		d.channels.learnCommon(p, d.now)
	}
}

// access dissects a burst on the RACH or on the target channel of a handover.
func (d *Decoder) access(p *Packet) {
	h := &p.Header
	p.Kind, p.RA = RandomAccess, h.Payload[0]
	if !h.Uplink {
		h.Uplink = true
		d.producer.note(NoUplinkFlag)
	}
	if h.Channel != gsmtap.RACH {
		p.Kind, p.Channel = AccessBurst, d.route(p).id
	} else if c := d.channels.handoverTarget(p, d.now); c != nil {
		p.Kind, p.Channel = AccessBurst, c.id
	}
}

// dedicated dissects a block of an SDCCH, a FACCH or a SACCH.
func (d *Decoder) dedicated(p *Packet) {
	p.Kind = Dedicated
	h := &p.Header
	if d.invented(p) {
		return
	}
	d.trim(h)
	d.labelSACCH(p)
	block := h.Payload
	if p.l1Header {
		block, p.blockAt = block[l1HeaderSize:], p.blockAt+l1HeaderSize
	}
	if !d.producer.flagsUplink {
		d.inferDirection(h, block)
	}
	format := lapdm.FormatB
	if h.SACCH {
		format = lapdm.SACCHFormat(block, h.Uplink)
	}
	p.Link.Decode(block, format)
	p.HasLink = true
	d.producer.realLinks = true
	c := d.route(p)
	p.Channel = c.id
	switch {
	case p.Link.Defect != lapdm.NoDefect || p.Link.LPD != 0:
	case format == lapdm.FormatBter:
		if m := l3.ParseShort(block, p.Direction()); m.Known() {
			p.carry(m)
		}
	case p.Link.Kind != lapdm.UI:
		d.follow(c, p)
	case format == lapdm.FormatB4:
		p.pseudoLength = true
		p.carry(l3.ParseBlock(p.Link.Info, l3.Downlink))
	case len(p.Link.Info) == 0:
		p.Fill = true
	default:
		p.parse(p.Link.Info)
	}
	if p.HasMessage && !h.SACCH && !h.Uplink {
		d.channels.learnDedicated(c, p, d.now)
	}
}

// carry gives the packet a new layer 3 message.
func (p *Packet) carry(m l3.Message) { p.Message, p.HasMessage, p.shown = m, true, true }

// parse is carry for a message that starts with its protocol discriminator.
func (p *Packet) parse(raw []byte) { p.carry(l3.Parse(raw, p.Direction())) }

func (d *Decoder) route(p *Packet) *channel {
	c, hops := d.channels.find(p, d.now)
	if hops {
		d.producer.note(Hopping)
	}
	return c
}
