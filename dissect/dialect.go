package dissect

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Dialect is a way in which a producer departs from plain GSMTAP.
type Dialect uint8

// The dialects. docs/dialects.md says how each is recognised and what it costs.
const (
	BareLayer3 Dialect = iota
	InventedLAPDm
	MislabelledSACCH
	NoUplinkFlag
	LongBlocks
	Hopping
	UselessFrameNumbers
	UnsteadyTimestamps
	ICMPQuotations
	CapturedTwice
	LongHeader
	Version3
	dialectCount
)

var dialectNames = [dialectCount]string{
	"bare layer 3", "invented LAPDm headers", "mislabelled SACCH", "missing uplink flag", "over-long blocks",
	"hopping ARFCNs", "useless frame numbers", "unsteady timestamps", "ICMP quotations", "frames captured twice",
	"longer GSMTAP headers", "GSMTAP version 3",
}

// String names the dialect in a few words.
func (d Dialect) String() string {
	if d >= dialectCount {
		return "unknown dialect"
	}
	return dialectNames[d]
}

// l1HeaderSize is the size of the SACCH's layer 1 header (TS 44.004 7.1).
const l1HeaderSize = 2

// producer is what the decoder has learnt about the program that made the capture.
type producer struct {
	seen        uint16 // a set of dialects
	flagsUplink bool   // it sets the uplink flag on dedicated channels
	realLinks   bool   // it logs real LAPDm frames
	unflagged   bool   // it has logged a LAPDm frame of the mobile's as downlink

	latest         time.Duration // the highest timestamp
	last           time.Duration // the timestamp of the last BCCH or CCCH block
	lastARFCN      uint16
	lastFN         uint32
	zeros, strange int // blocks in a row, by direction, with frame number 0; steps at odds with the timestamps
	uplinkZeros    int

	// The last dedicated message, for producers that log each in two forms.
	twin     []byte
	twinType gsmtap.Type
	twinAt   time.Duration
}

func (r *producer) note(d Dialect)     { r.seen |= 1 << d }
func (r *producer) has(d Dialect) bool { return r.seen&(1<<d) != 0 }

func (r *producer) dialects() []Dialect {
	var list []Dialect
	for d := range dialectCount {
		if r.has(d) {
			list = append(list, d)
		}
	}
	return list
}

// Limits by which clocks are reported as dialects.
const (
	timestampJitter = 100 * time.Millisecond
	spliceStep      = 2 * time.Second // a larger step back is a new recording
	symptomLimit    = 3
	superframe      = 26 * 51
	framePeriod     = 60 * time.Millisecond / 13
)

// watchClocks notes the symptoms of frame numbers and timestamps that are no clock.
func (r *producer) watchClocks(p *Packet, now time.Duration) {
	h := &p.Header
	if back := r.latest - now; back > timestampJitter && back < spliceStep {
		r.note(UnsteadyTimestamps)
	} else if back < 0 || back >= spliceStep {
		r.latest = now
	}
	zeros := &r.zeros
	if h.Uplink {
		zeros = &r.uplinkZeros
	}
	if h.FrameNumber != 0 {
		*zeros = 0
	} else if *zeros++; *zeros > symptomLimit {
		r.note(UselessFrameNumbers)
	}
	if p.Kind != Broadcast && p.Kind != Common || h.FrameNumber == 0 {
		return
	}
	if step := int64(h.FrameNumber) - int64(r.lastFN); h.ARFCN == r.lastARFCN && r.lastFN != 0 {
		switch {
		case r.lastFN < superframe && step < -superframe/2:
			r.note(UselessFrameNumbers)
		case step > 0 && step < 52 && (now-r.last-time.Duration(step)*framePeriod).Abs() > timestampJitter:
			if r.strange++; r.strange > symptomLimit {
				r.note(UnsteadyTimestamps)
			}
		}
	}
	r.last, r.lastARFCN, r.lastFN = now, h.ARFCN, h.FrameNumber
}

// bare dissects a message that comes with no layer 2, and tells its channel
// from its type (TS 44.018 9.1).
func (d *Decoder) bare(p *Packet) {
	d.producer.note(BareLayer3)
	h := &p.Header
	p.Bare, p.Kind, h.Channel = true, Dedicated, gsmtap.Unknown
	if b := h.Payload; len(b) > 1 && b[0]&0x0f == uint8(l3.RR) {
		switch t := b[1]; {
		case h.Uplink:
			h.SACCH = t == 0x15 || t == 0x36 // the measurement reports
		case t == 0x1d, t == 0x1e, t == 0x05, t == 0x06, t == 0x37: // SI 5, 6, 5bis, 5ter; EXTENDED MEASUREMENT ORDER
			h.SACCH = true
		case t <= 0x07, t >= 0x18 && t <= 0x1f, t == 0x3d, t == 0x3e, t >= 0x40 && t <= 0x46, t == 0x4f: // other system information
			p.Kind, h.Channel = Broadcast, gsmtap.BCCH
		case t == 0x21, t == 0x22, t == 0x24, t == 0x39, t == 0x3a, t == 0x3f: // paging and immediate assignment
			p.Kind, h.Channel = Common, gsmtap.CCCH
		}
	}
	p.parse(h.Payload)
	if b := h.Payload; len(b) == lapdm.SACCHBlockSize && lapdm.SACCHFormat(b, h.Uplink) == lapdm.FormatBter {
		if short := l3.ParseShort(b, p.Direction()); short.Known() {
			p.Message, h.SACCH = short, true
		}
	}
	d.dropTwin(p)
}

// dropTwin marks a bare message as a repeat if the producer has just logged it
// in its other form.
func (d *Decoder) dropTwin(p *Packet) {
	r := &d.producer
	if p.Kind != Dedicated || p.Header.SACCH {
		return
	}
	if p.Header.Type != r.twinType && (d.now-r.twinAt).Abs() < time.Second && bytes.Equal(r.twin, p.Message.Raw) {
		p.Repeat, p.HasMessage, r.twin = true, false, r.twin[:0]
		return
	}
	r.twin, r.twinType, r.twinAt = append(r.twin[:0], p.Message.Raw...), p.Header.Type, d.now
}

// invented dissects a whole message in a UI frame that the producer made up,
// and reports whether the block is one.
func (d *Decoder) invented(p *Packet) bool {
	h := &p.Header
	at := 0
	if h.SACCH {
		at = l1HeaderSize
	}
	b := h.Payload
	if len(b) < at+lapdm.HeaderSize+1 || b[at]&^2 != 0x01 || b[at+1] != 0x03 || b[at+2]&3 != 1 || b[at+2] == 1 {
		return false
	}
	// A real block is padded, and comes from a place in time.
	exact := len(b) == at+lapdm.HeaderSize+int(b[at+2]>>2)
	nowhere := h.FrameNumber == 0 && h.Timeslot == 0 && !d.producer.realLinks
	if h.SACCH {
		if !nowhere || b[0] != 0 || b[1] != 0 {
			return false
		}
	} else if !nowhere && (!exact || len(b) == lapdm.BlockSize && !d.producer.has(InventedLAPDm)) {
		return false
	}
	d.producer.note(InventedLAPDm)
	p.Bare, p.invented, p.l1Header = true, true, h.SACCH
	p.blockAt += at
	p.Link.Decode(b[at:], lapdm.FormatB)
	p.parse(p.Link.Info)
	d.dropTwin(p)
	return true
}

// labelSACCH decides from the octets whether a block has a layer 1 header.
func (d *Decoder) labelSACCH(p *Packet) {
	h := &p.Header
	b := h.Payload
	if h.SACCH {
		p.l1Header = len(b) > l1HeaderSize && (len(b) != lapdm.SACCHBlockSize || !soundFrame(b) || soundFrame(b[l1HeaderSize:]))
		if !p.l1Header {
			d.producer.note(MislabelledSACCH)
		}
		return
	}
	if len(b) < lapdm.BlockSize || b[3] == lapdm.FillOctet || b[0] > 0x7f || !soundFrame(b[l1HeaderSize:]) {
		return
	}
	// The start of a measurement report can also pass for a fill frame.
	if !soundFrame(b) || string(b[2:7]) == "\x01\x03\x49\x06\x15" {
		h.SACCH, p.l1Header = true, true
		d.producer.note(MislabelledSACCH)
	}
}

// soundFrame reports whether b starts with a well-formed frame for SAPI 0 or 3.
func soundFrame(b []byte) bool {
	if a := b[0] &^ 2; a != 0x01 && a != 0x0d {
		return false
	}
	return lapdm.Parse(b).Defect == lapdm.NoDefect
}

// inferDirection finds the mobile's frames by their C/R bit, until the producer
// has shown that it sets the uplink flag (TS 44.006 3.3.2).
func (d *Decoder) inferDirection(h *gsmtap.Header, block []byte) {
	r := &d.producer
	if h.Uplink {
		r.flagsUplink = true
		return
	}
	if len(block) < lapdm.HeaderSize || block[0] == 0x03 && block[1] == 0x03 || !soundFrame(block) {
		return
	}
	f := lapdm.Parse(block)
	command := f.Kind == lapdm.I || f.Kind == lapdm.SABM || f.Kind == lapdm.DISC || f.Kind == lapdm.UI
	if f.CR == command {
		return
	}
	// Some networks are careless with the C/R bit of UI frames, and a
	// supervisory frame may be a command, so these prove nothing alone.
	report := f.Kind == lapdm.UI && bytes.HasPrefix(f.Info, []byte{uint8(l3.RR), 0x15})
	if report || command && f.Kind != lapdm.UI {
		r.unflagged = true
		r.note(NoUplinkFlag)
	}
	h.Uplink = r.unflagged && (f.Kind != lapdm.UI || report || f.Fill() || !h.SACCH)
}

// recentFrames recognises a datagram that was captured twice.
type recentFrames struct {
	table    [256]recentFrame
	firstFN  uint32
	numbered bool // frame numbers vary
	// How many blocks came lately, and how many of them again, by direction.
	blocks, copies [2]int
}

type recentFrame struct {
	hash   uint64
	packet int
	at     time.Duration
}

// How far apart two copies may lie. Without a frame number, equal blocks are
// common, so the second must follow at once.
const (
	copyWindow, copyDistance                     = time.Second, 64
	unnumberedCopyWindow, unnumberedCopyDistance = 2 * time.Millisecond, 2
)

// holds reports whether the block was seen just now, and remembers it.
func (r *recentFrames) holds(h *gsmtap.Header, packet int, now time.Duration) bool {
	const multiplier = 0x9e3779b97f4a7c15
	hash := uint64(h.FrameNumber)<<32 | uint64(h.ARFCN)<<18 | uint64(h.SubType())<<10 | uint64(h.Timeslot&7)<<7 | uint64(h.SubSlot&15)<<3 | uint64(h.Type&3)<<1
	from := 0
	if h.Uplink {
		from = 1
	}
	hash += uint64(from)
	b := h.Payload
	for ; len(b) >= 8; b = b[8:] {
		hash = (hash^hash>>32)*multiplier + binary.LittleEndian.Uint64(b)
	}
	tail := uint64(len(h.Payload))
	if tail >= 8 {
		tail += binary.LittleEndian.Uint64(h.Payload[tail-8:])
	} else {
		for _, octet := range b {
			tail = tail<<8 | uint64(octet)
		}
	}
	hash = (hash^hash>>32)*multiplier + tail
	hash = (hash ^ hash>>32) * multiplier

	if !r.numbered {
		if r.firstFN == 0 {
			r.firstFN = h.FrameNumber
		}
		r.numbered = h.FrameNumber != r.firstFN && h.FrameNumber != 0
	}
	window, distance := copyWindow, copyDistance
	numbered := h.FrameNumber != 0 && r.numbered
	if !numbered {
		window, distance = unnumberedCopyWindow, unnumberedCopyDistance
	}
	e := &r.table[hash>>56]
	if e.hash == hash && packet-e.packet <= distance && (now-e.at).Abs() <= window {
		// Some producers do log equal blocks twice, but only now and then.
		r.copies[from]++
		return 2*r.copies[from] >= r.blocks[from] || numbered && !h.Channel.Dedicated()
	}
	e.hash, e.packet, e.at = hash, packet, now
	if r.blocks[from]++; r.blocks[from] > copyDistance {
		r.blocks[from], r.copies[from] = r.blocks[from]/2, r.copies[from]/2
	}
	return false
}
