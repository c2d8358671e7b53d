// Package capture reads frames from capture files, pipes and live taps, finds the
// GSMTAP in them, and writes them to pcapng with comments.
//
// The container is chosen by content: pcap or pcapng, plain or compressed with
// gzip, zstd or xz. Frames are numbered as Wireshark numbers them.
package capture

import (
	"bytes"
	"fmt"
	"time"
)

// maxPacket is the size of the largest frame that is read or written, in octets.
// It is also Wireshark's limit.
const maxPacket = 256 << 10

// Frame is one record of a capture. Its slices are valid until the next read.
type Frame struct {
	Number int // from 1, counting skipped frames too
	Time   time.Time
	// Interface is where the frame was captured. Nil stands for Ethernet.
	Interface *Interface
	Data      []byte // the link-layer frame
	Length    int    // its length before any snapshot limit; 0 means len(Data)
	// GSMTAP is the GSMTAP header and payload, inside Data. It is nil when the
	// frame holds none, and Skip then says why.
	GSMTAP []byte
	Skip   SkipReason
	// Dropped counts frames known to be lost just before this one.
	Dropped int

	options   []byte    // of its pcapng block
	order     byteOrder // of its pcapng section
	blockType uint32    // if Data is the body of a pcapng block that is no packet
}

// Source yields frames in order.
type Source interface {
	// Next fills f with the next frame, or returns io.EOF after the last.
	Next(f *Frame) error
}

// Clone returns a copy that stays valid.
func (f *Frame) Clone() *Frame {
	c := *f
	c.Data, c.options = bytes.Clone(f.Data), bytes.Clone(f.options)
	if at, ok := f.GSMTAPOffset(); ok {
		c.GSMTAP = c.Data[at : at+len(f.GSMTAP)]
	} else {
		c.GSMTAP = bytes.Clone(f.GSMTAP)
	}
	return &c
}

// GSMTAPOffset returns where GSMTAP starts in Data, if it lies there.
func (f *Frame) GSMTAPOffset() (offset int, ok bool) {
	offset = cap(f.Data) - cap(f.GSMTAP)
	if len(f.GSMTAP) == 0 || offset < 0 || offset+len(f.GSMTAP) > len(f.Data) || &f.Data[offset] != &f.GSMTAP[0] {
		return 0, false
	}
	return offset, true
}

// Comments returns the frame's pcapng comments.
func (f *Frame) Comments() []string {
	var comments []string
	for o, rest, ok := f.order.option(f.options); ok; o, rest, ok = f.order.option(rest) {
		if o.code == optComment {
			comments = append(comments, string(o.value))
		}
	}
	return comments
}

// Interface describes where frames were captured.
type Interface struct {
	Link              LinkType
	Name, Description string
}

// LinkType is a LINKTYPE number of the pcap formats. It is wider than gopacket's,
// which cannot hold LinkSLL2.
type LinkType uint16

// The link types in which GSMTAP is found.
const (
	LinkNull        LinkType = 0 // BSD loopback
	LinkEthernet    LinkType = 1
	LinkRaw         LinkType = 101
	LinkLoop        LinkType = 108 // OpenBSD loopback
	LinkSLL         LinkType = 113 // Linux cooked capture
	LinkGSMTAP      LinkType = 217
	LinkIPv4        LinkType = 228
	LinkIPv6        LinkType = 229
	LinkExportedPDU LinkType = 252
	LinkSLL2        LinkType = 276

	linkRawBSD     LinkType = 12
	linkRawOpenBSD LinkType = 14
	linkGSMTAPAbis LinkType = 218
)

// SkipReason says why a frame holds no GSMTAP. The zero value is no reason.
type SkipReason uint8

// The reasons for skipping a frame.
const (
	SkipICMP      SkipReason = iota + 1 // an ICMP error that quotes a GSMTAP datagram
	SkipOtherICMP                       // any other ICMP or ICMPv6
	SkipOtherUDP                        // UDP on other ports
	SkipTCP
	SkipSCTP
	SkipOtherIP
	SkipNotIP
	SkipFragment  // an IP fragment; GSMTAP for GSM never needs one
	SkipTruncated // cut by the snapshot length
	SkipMalformed // a broken link, IP or UDP header
	SkipLinkType  // a link type that is not read
	SkipNotPacket // a pcapng block that Wireshark numbers, such as a journal entry
)

var skipNames = [...]string{
	"not skipped", "ICMP quotation", "ICMP", "other UDP", "TCP", "SCTP", "other IP protocol", "not IP",
	"IP fragment", "cut by the snapshot length", "malformed packet", "unsupported link type", "not a packet",
}

func (s SkipReason) String() string {
	if int(s) < len(skipNames) {
		return skipNames[s]
	}
	return fmt.Sprintf("reason %d", uint8(s))
}
