package capture

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"time"
)

const (
	maxInterfaces = 4096     // in one section
	maxBlock      = 16 << 20 // a block that is passed over; one that is read must fit bufferSize
)

// pcapng reads pcapng. pcapgo's reader is not used: it trusts lengths, drops
// frames of a second link type, misreads some time resolutions and hides a cut.
type pcapng struct {
	in         *input
	order      byteOrder
	interfaces []ngInterface
	oldDrops   uint64 // what the statistics of earlier sections reported
}

type ngInterface struct {
	*Interface
	snapLen   uint32
	perSecond uint64 // timestamp units
	offset    int64  // seconds
	drops     uint64
}

func openPcapng(in *input) (container, error) {
	p := &pcapng{in: in}
	_, body, err := p.block()
	if err != nil {
		return nil, err
	}
	return p, p.section(body)
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("the file is damaged: "+format, args...)
}

func (p *pcapng) next(f *Frame) error {
	for {
		kind, body, err := p.block()
		if err != nil {
			return err
		}
		switch kind {
		case blockPacket, blockOldPacket:
			return p.packet(f, kind, body)
		case blockSimplePacket:
			return p.simplePacket(f, body)
		case blockJournal, blockSysdig, blockSysdig2, blockSysdig2Large, blockCustom, blockCustomNoCopy:
			f.Time, f.Data, f.Skip = time.Unix(0, 0).UTC(), body, SkipNotPacket
			f.blockType, f.order = kind, p.order
			return nil
		case blockSection:
			err = p.section(body)
		case blockInterface:
			err = p.addInterface(body)
		case blockStatistics:
			p.statistics(body)
		}
		if err != nil {
			return err
		}
	}
}

// block consumes a block. Its body is nil if it is too large to hold.
func (p *pcapng) block() (kind uint32, body []byte, err error) {
	b, err := p.in.begin(blockOverhead)
	if err != nil {
		return 0, nil, err
	}
	if kind = p.order.uint32(b); kind == blockSection {
		p.order = bigEndian.uint32(b[8:]) == byteOrderMagic
		if p.order.uint32(b[8:]) != byteOrderMagic {
			return 0, nil, damaged("a section header has no byte-order mark")
		}
	}
	size := p.order.uint32(b[4:])
	switch {
	case size == 0 && p.in.zeros():
		return 0, nil, errZeros
	case size < blockOverhead || size > maxBlock:
		return 0, nil, damaged("a block claims %d octets, outside the limits of %d and %d", size, blockOverhead, maxBlock)
	}
	n := padded(int(size)) // as Wireshark does for writers that leave the padding out of the length
	if n > bufferSize {
		if kind == blockPacket || kind == blockOldPacket || kind == blockSimplePacket {
			return 0, nil, packetTooLarge(size)
		}
		if _, err := p.in.Discard(n - 4); err != nil {
			return 0, nil, cutIfEOF(err)
		}
		n = 4
	}
	if b, err = p.in.need(n); err != nil {
		return 0, nil, err
	}
	if again := p.order.uint32(b[n-4:]); padded(int(again)) != padded(int(size)) {
		return 0, nil, damaged("a block starts with length %d and ends with %d", size, again)
	}
	if n > 4 {
		body = b[8 : n-4]
	}
	_, err = p.in.Discard(n)
	return kind, body, err
}

func (p *pcapng) section(body []byte) error {
	if len(body) < 16 {
		return damaged("a section header has an impossible length")
	}
	if major := p.order.uint16(body[4:]); major != 1 {
		return fmt.Errorf("pcapng version %d.%d is not supported", major, p.order.uint16(body[6:]))
	}
	p.oldDrops, p.interfaces = p.drops(), p.interfaces[:0]
	return nil
}

func (p *pcapng) addInterface(body []byte) error {
	if len(body) < 8 {
		return damaged("an interface description has an impossible length")
	}
	if len(p.interfaces) == maxInterfaces {
		return fmt.Errorf("a section has more than the limit of %d interfaces", maxInterfaces)
	}
	const maxText = 256 // so that the interfaces of a section take little memory
	i := ngInterface{
		Interface: &Interface{Link: LinkType(p.order.uint16(body))},
		snapLen:   p.order.uint32(body[4:]),
		perSecond: 1e6,
	}
	for o, rest, ok := p.order.option(body[8:]); ok; o, rest, ok = p.order.option(rest) {
		switch {
		case o.code == optName:
			i.Name = string(o.value[:min(len(o.value), maxText)])
		case o.code == optDescription:
			i.Description = string(o.value[:min(len(o.value), maxText)])
		case o.code == optTimeOffset && len(o.value) == 8:
			i.offset = int64(p.order.uint64(o.value))
		case o.code == optResolution && len(o.value) == 1:
			if i.perSecond = unitsPerSecond(o.value[0]); i.perSecond == 0 {
				return damaged("an interface has a time resolution (%#x) too fine for 64 bits", o.value[0])
			}
		}
	}
	p.interfaces = append(p.interfaces, i)
	return nil
}

// unitsPerSecond decodes if_tsresol: a power of 10, or of 2 with the top bit set.
// It returns 0 for one that overflows.
func unitsPerSecond(resolution uint8) uint64 {
	switch {
	case resolution&0x80 != 0:
		return 1 << (resolution & 0x7f)
	case resolution > 19:
		return 0
	}
	return uint64(math.Pow10(int(resolution)))
}

func (i *ngInterface) time(units uint64) time.Time {
	var seconds, nanoseconds uint64
	switch i.perSecond {
	case 1e6: // constant divisors are much faster
		seconds, nanoseconds = units/1e6, units%1e6*1e3
	case 1e9:
		seconds, nanoseconds = units/1e9, units%1e9
	default:
		hi, lo := bits.Mul64(units%i.perSecond, 1e9)
		seconds = units / i.perSecond
		nanoseconds, _ = bits.Div64(hi, lo, i.perSecond)
	}
	return time.Unix(int64(seconds)+i.offset, int64(nanoseconds)).UTC()
}

var errShortPacket = errors.New("the file is damaged: a packet is longer than its block")

func (p *pcapng) packet(f *Frame, kind uint32, body []byte) error {
	const fixed = 20
	if len(body) < fixed {
		return errShortPacket
	}
	id := p.order.uint32(body)
	if kind == blockOldPacket {
		id = uint32(p.order.uint16(body))
		if drops := p.order.uint16(body[2:]); drops != math.MaxUint16 {
			f.Dropped = int(drops)
		}
	}
	captured := p.order.uint32(body[12:])
	switch {
	case id >= uint32(len(p.interfaces)):
		return damaged("a packet names interface %d, which is not described", id)
	case captured > maxPacket:
		return packetTooLarge(captured)
	case int(captured) > len(body)-fixed:
		return errShortPacket
	}
	i := &p.interfaces[id]
	f.Interface, f.Time = i.Interface, i.time(uint64(p.order.uint32(body[4:]))<<32|uint64(p.order.uint32(body[8:])))
	f.Data, f.Length = body[fixed:fixed+captured], int(p.order.uint32(body[16:]))
	f.options, f.order = body[fixed+padded(int(captured)):], p.order
	if len(f.options) > 0 {
		if drops, ok := p.counter(f.options, optDropCount); ok {
			f.Dropped = int(drops)
		}
	}
	return nil
}

// simplePacket reads a packet of the first interface that has no timestamp.
func (p *pcapng) simplePacket(f *Frame, body []byte) error {
	if len(p.interfaces) == 0 {
		return damaged("a packet comes before any interface is described")
	}
	if len(body) < 4 {
		return errShortPacket
	}
	i, length := &p.interfaces[0], p.order.uint32(body)
	captured := min(length, uint32(len(body)-4))
	if i.snapLen != 0 {
		captured = min(captured, i.snapLen)
	}
	if captured > maxPacket {
		return packetTooLarge(captured)
	}
	f.Interface, f.Time, f.Data, f.Length = i.Interface, time.Unix(0, 0).UTC(), body[4:4+captured], int(length)
	return nil
}

func (p *pcapng) statistics(body []byte) {
	const fixed = 12
	if len(body) < fixed || p.order.uint32(body) >= uint32(len(p.interfaces)) {
		return
	}
	if drops, ok := p.counter(body[fixed:], optInterfaceDrops); ok {
		p.interfaces[p.order.uint32(body)].drops = drops
	}
}

// counter finds a 64-bit count among options. A huge one means "not known".
func (p *pcapng) counter(options []byte, code uint16) (uint64, bool) {
	for o, rest, ok := p.order.option(options); ok; o, rest, ok = p.order.option(rest) {
		if o.code == code && len(o.value) == 8 {
			n := p.order.uint64(o.value)
			return n, n <= math.MaxInt32
		}
	}
	return 0, false
}

// drops returns how many packets the capturing program says it lost.
func (p *pcapng) drops() uint64 {
	n := p.oldDrops
	for _, i := range p.interfaces {
		n += i.drops
	}
	return n
}
