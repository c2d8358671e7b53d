// Package dissect turns captured GSMTAP frames into packets: it corrects each
// producer's dialect, follows the LAPDm links, reassembles layer 3 messages
// and names their fields as Wireshark does.
package dissect

import (
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Kind says what sort of block a packet is.
type Kind uint8

// The kinds of packet.
const (
	Other        Kind = iota // GPRS, cell broadcast, or a frame that was skipped
	Broadcast                // BCCH
	Common                   // PCH and AGCH
	RandomAccess             // a CHANNEL REQUEST
	AccessBurst              // a HANDOVER ACCESS
	Dedicated                // SDCCH, FACCH and SACCH
	Speech
)

// ChannelID identifies a dedicated channel together with its SACCH, whatever
// frequencies it hops over. Zero is no channel.
type ChannelID uint32

// Origin places a frame in the capture.
type Origin struct {
	Number      int
	Time        time.Time
	FrameNumber uint32
}

// Packet is one dissected frame.
type Packet struct {
	Number int // as Wireshark counts
	Time   time.Time
	// Header is corrected for the producer's dialect. The gsmtap.* fields show
	// the header as it was captured.
	Header gsmtap.Header
	Kind   Kind
	// Fill marks a block that says nothing: a fill frame, or filler on the CCCH.
	Fill bool
	// Bare marks a message from a producer that logs no real layer 2.
	Bare bool
	// RA is the octet of a RandomAccess or an AccessBurst.
	RA uint8
	// Channel is the dedicated channel that carried the block, unless it is Bare.
	Channel ChannelID
	// Targets are the channels to which Message sends a mobile. Only IMMEDIATE
	// ASSIGNMENT EXTENDED has a second.
	Targets [2]ChannelID

	Link    lapdm.Frame
	HasLink bool
	// Repeat marks a frame that was sent before. It has no message.
	Repeat bool
	// Echo marks a UA that returns the message of a SABM. Message holds that
	// uplink message, but HasMessage is false.
	Echo bool
	// LostUplink and LostDownlink count the frames of this link that the
	// packet shows to be missing from the capture.
	LostUplink, LostDownlink uint8
	// BadAck marks a supervisory frame whose N(R) is outside the window
	// (TS 44.006 5.7.4).
	BadAck bool

	// Message is the layer 3 message that this frame completes, if HasMessage.
	Message    l3.Message
	HasMessage bool
	// First is the message's first segment, which is this frame unless Segments is set.
	First Origin
	// Segments holds the frames of a reassembled message, this one last.
	Segments []int

	shown        bool   // Message belongs among the fields, even if it is no new message
	captured     []byte // the GSMTAP datagram
	blockAt      int    // where the LAPDm frame or CCCH block starts in captured
	invented     bool   // Link holds a header that was never on the air
	l1Header     bool   // the payload starts with the SACCH's layer 1 header
	pseudoLength bool   // an L2 pseudo length comes before Message
	frame        frameInfo

	tree     *field.Tree
	unwanted layers // by tree
	decoded  bool   // tree holds this packet's fields
	storage  []byte // what a copy's slices point into
}

// frameInfo is what the frame.* fields need beyond number and time.
type frameInfo struct {
	start, previous, now int64 // in nanoseconds since 1970
	length, captured     int32
	source               *capture.Frame // nil in a copy
}

// Direction returns the direction in which the block travelled.
func (p *Packet) Direction() l3.Direction {
	if p.Header.Uplink {
		return l3.Uplink
	}
	return l3.Downlink
}

// Clone returns a copy that stays valid after the next call of Decode.
func (p *Packet) Clone() *Packet {
	c := new(Packet)
	p.CopyTo(c)
	return c
}

// CopyTo is Clone into an existing packet, whose storage it reuses.
func (p *Packet) CopyTo(dst *Packet) {
	storage, segments, tree := dst.storage[:0], dst.Segments[:0], dst.tree
	*dst = *p
	dst.frame.source, dst.unwanted = nil, 0
	if need := len(p.captured) + len(p.Message.Raw); cap(storage) < need {
		storage = make([]byte, 0, need)
	}
	storage = append(append(storage, p.captured...), p.Message.Raw...)
	dst.storage, dst.tree, dst.decoded, dst.Segments = storage, tree, false, nil
	if len(p.Segments) > 0 {
		dst.Segments = append(segments, p.Segments...)
	}
	n := len(p.captured)
	dst.captured = storage[:n:n]
	if p.Message.Raw != nil {
		dst.Message.Raw = storage[n:]
	}
	head := len(p.Header.Contents)
	dst.Header.Contents = dst.captured[:head]
	dst.Header.Payload = dst.captured[head : head+len(p.Header.Payload)]
	if dst.Link.Info = nil; len(p.Link.Info) > 0 {
		dst.Link.Info = dst.captured[p.blockAt+p.Link.InfoOffset():][:len(p.Link.Info)]
	}
}
