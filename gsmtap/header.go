// Package gsmtap reads and writes the GSMTAP header, which wraps a radio block
// in a UDP datagram, and does arithmetic on TDMA frame numbers.
//
// It reads version 2 with a header of any length and both layouts that call
// themselves version 3. It writes version 2.
package gsmtap

import (
	"encoding/binary"
	"errors"
	"time"
)

const (
	// Port is the UDP port registered for GSMTAP.
	Port = 4729
	// HeaderLen is the length of a plain version 2 header.
	HeaderLen = 16
)

// Flags that share a field with a number.
const (
	flagPCS    = 0x8000
	flagUplink = 0x4000
	maskARFCN  = 0x3fff
	flagSACCH  = 0x80
)

// The ways in which a header can be unreadable.
var (
	ErrTruncated = errors.New("GSMTAP header is cut short")
	ErrVersion   = errors.New("unknown GSMTAP version")
	ErrLength    = errors.New("GSMTAP header length is too small")
)

// Header is a GSMTAP header and the payload after it. Contents and Payload
// alias the decoded bytes.
type Header struct {
	Version     uint8
	Type        Type
	Timeslot    uint8
	ARFCN       uint16
	Uplink, PCS bool
	Signal      int8 // dBm
	SNR         int8 // dB
	FrameNumber uint32
	// Channel is the sub-type, less the SACCH flag where Type is TypeUm. With
	// TypeBurst it holds the kind of burst.
	Channel Channel
	SACCH   bool
	Antenna uint8
	SubSlot uint8
	// DeviceTime is the producer's own timestamp, in nanoseconds since 1970. Only
	// version 3 has one; it is 0 otherwise.
	DeviceTime int64
	Contents   []byte // the header as it was read
	Payload    []byte
}

// Decode fills h from the payload of a UDP datagram. It does not allocate.
func (h *Header) Decode(data []byte) error {
	if len(data) < 2 {
		return ErrTruncated
	}
	if data[0] == 3 && data[1] < HeaderLen/4 {
		return h.decodeTagged(data)
	}
	if data[0] != 2 && data[0] != 3 {
		return ErrVersion
	}
	n := int(data[1]) * 4
	if n < HeaderLen {
		return ErrLength
	}
	if len(data) < n {
		return ErrTruncated
	}
	h.Version = data[0]
	h.Type = Type(data[2])
	h.Timeslot = data[3]
	h.setARFCN(binary.BigEndian.Uint16(data[4:]))
	h.Signal, h.SNR = int8(data[6]), int8(data[7])
	h.FrameNumber = binary.BigEndian.Uint32(data[8:])
	h.setSubType(data[12])
	h.Antenna, h.SubSlot = data[13], data[14]
	h.DeviceTime = 0
	if h.Version == 3 && n >= HeaderLen+timestampLen {
		h.DeviceTime = timestamp(data[HeaderLen:], time.Microsecond)
	}
	h.Contents, h.Payload = data[:n], data[n:]
	return nil
}

func (h *Header) setARFCN(v uint16) {
	h.ARFCN, h.Uplink, h.PCS = v&maskARFCN, v&flagUplink != 0, v&flagPCS != 0
}

func (h *Header) setSubType(v uint8) {
	h.SACCH = h.Type == TypeUm && v&flagSACCH != 0
	if h.SACCH {
		v &^= flagSACCH
	}
	h.Channel = Channel(v)
}

// SubType returns the sub-type octet: the channel with its SACCH flag.
func (h *Header) SubType() uint8 {
	if h.SACCH {
		return uint8(h.Channel) | flagSACCH
	}
	return uint8(h.Channel)
}

// Append appends a version 2 header and the payload to dst, whatever Version says.
func (h *Header) Append(dst []byte) []byte {
	return append(h.appendHeader(dst), h.Payload...)
}

func (h *Header) appendHeader(dst []byte) []byte {
	arfcn := h.ARFCN & maskARFCN
	if h.Uplink {
		arfcn |= flagUplink
	}
	if h.PCS {
		arfcn |= flagPCS
	}
	dst = append(dst, 2, HeaderLen/4, byte(h.Type), h.Timeslot)
	dst = binary.BigEndian.AppendUint16(dst, arfcn)
	dst = append(dst, byte(h.Signal), byte(h.SNR))
	dst = binary.BigEndian.AppendUint32(dst, h.FrameNumber)
	return append(dst, h.SubType(), h.Antenna, h.SubSlot, 0)
}
