package gsmtap

import (
	"encoding/binary"
	"time"
)

// The tagged version 3 header is a version, a reserved octet, and a length in
// words, a type and a sub-type of 16 bits each; then tag-length-value items.
const (
	taggedFixedLen = 8
	timestampLen   = 12

	tagTimestamp   = 0
	tagChannel     = 2
	tagTimeslot    = 6
	tagSubSlot     = 7
	tagFrameNumber = 8
	tagEnd         = 0xfffe
)

// decodeTagged reads the tagged header. The payload follows the end tag with no
// padding, so the stated length is only an upper bound.
func (h *Header) decodeTagged(data []byte) error {
	if len(data) < taggedFixedLen {
		return ErrTruncated
	}
	limit := int(binary.BigEndian.Uint16(data[2:])) * 4
	if limit < taggedFixedLen {
		return ErrLength
	}
	*h = Header{Version: 3, Type: taggedType(binary.BigEndian.Uint16(data[4:]))}
	h.setSubType(data[7])
	at := taggedFixedLen
	for at < limit {
		if len(data) < at+2 {
			return ErrTruncated
		}
		tag := binary.BigEndian.Uint16(data[at:])
		at += 2
		if tag == tagEnd {
			break
		}
		if len(data) < at+2 {
			return ErrTruncated
		}
		end := at + 2 + int(binary.BigEndian.Uint16(data[at:]))
		if end > len(data) {
			return ErrTruncated
		}
		if end > limit {
			return ErrLength
		}
		h.setTag(tag, data[at+2:end])
		at = end
	}
	h.Contents, h.Payload = data[:at], data[at:]
	return nil
}

func (h *Header) setTag(tag uint16, value []byte) {
	var n uint32
	for _, b := range value {
		n = n<<8 | uint32(b)
	}
	switch tag {
	case tagTimestamp:
		if len(value) == timestampLen {
			h.DeviceTime = timestamp(value, time.Nanosecond)
		}
	case tagChannel:
		// The uplink flag is where version 2 has it, or in the top bit.
		h.setARFCN(uint16(n))
		h.Uplink = h.Uplink || n>>31 != 0
	case tagTimeslot:
		h.Timeslot = uint8(n)
	case tagSubSlot:
		h.SubSlot = uint8(n)
	case tagFrameNumber:
		h.FrameNumber = n
	}
}

// timestamp reads 64 bits of seconds and 32 bits of a smaller unit.
func timestamp(b []byte, unit time.Duration) int64 {
	return int64(binary.BigEndian.Uint64(b))*int64(time.Second) + int64(binary.BigEndian.Uint32(b[8:]))*int64(unit)
}

// taggedType gives the version 2 type for a version 3 type, whose upper octet
// names the technology.
func taggedType(t uint16) Type {
	switch {
	case t == 0x0200:
		return TypeUm
	case t == 0x0201:
		return TypeBurst
	case t == 0x0205:
		return TypeAbis
	case t>>8 == 3:
		return typeUMTSRRC
	case t>>8 == 4:
		return typeLTERRC
	case t>>8 == 5:
		return typeNR
	}
	return typeOther
}
