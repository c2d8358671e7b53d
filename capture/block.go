package capture

import (
	"encoding/binary"
	"math/bits"
)

// pcapng block types.
const (
	blockSection      = 0x0a0d0d0a
	blockInterface    = 1
	blockOldPacket    = 2
	blockSimplePacket = 3
	blockStatistics   = 5
	blockPacket       = 6
	blockJournal      = 9
	blockSysdig       = 0x204
	blockSysdig2      = 0x216
	blockSysdig2Large = 0x221
	blockCustom       = 0x00000bad
	blockCustomNoCopy = 0x40000bad

	byteOrderMagic = 0x1a2b3c4d
	blockOverhead  = 12 // type, length, and length again
)

// pcapng option codes, which depend on the block.
const (
	optEnd     = 0
	optComment = 1

	optApplication = 4 // of a section

	optName        = 2 // of an interface
	optDescription = 3
	optResolution  = 9
	optTimeOffset  = 14

	optFlags     = 2 // of a packet
	optDropCount = 4

	optInterfaceDrops = 5 // of statistics
)

// byteOrder is a concrete type, unlike binary.ByteOrder, so that reads are inlined.
type byteOrder bool

const (
	littleEndian byteOrder = false
	bigEndian    byteOrder = true
)

func (o byteOrder) uint16(b []byte) uint16 {
	if o == bigEndian {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (o byteOrder) uint32(b []byte) uint32 {
	n := binary.LittleEndian.Uint32(b)
	if o == bigEndian {
		return bits.ReverseBytes32(n)
	}
	return n
}

func (o byteOrder) uint64(b []byte) uint64 {
	if o == bigEndian {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

type option struct {
	code  uint16
	value []byte
}

// option splits the first option off a list. A broken option ends the list.
func (o byteOrder) option(b []byte) (first option, rest []byte, ok bool) {
	if len(b) < 4 {
		return option{}, nil, false
	}
	code, n := o.uint16(b), int(o.uint16(b[2:]))
	if code == optEnd || 4+padded(n) > len(b) {
		return option{}, nil, false
	}
	return option{code, b[4 : 4+n]}, b[4+padded(n):], true
}

// padded rounds n up to a multiple of 32 bits.
func padded(n int) int { return (n + 3) &^ 3 }
