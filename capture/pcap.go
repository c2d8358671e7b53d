package capture

import (
	"fmt"

	"github.com/google/gopacket/pcapgo"
)

const (
	pcapHeaderLen = 24
	pcapRecordLen = 16
)

// pcap reads classic pcap through pcapgo, which shares the input's buffer. Each
// header is checked there first, because pcapgo narrows the link type to 8 bits,
// trusts lengths, and takes a cut file for a whole one.
type pcap struct {
	in      *input
	order   byteOrder
	records *pcapgo.Reader
	iface   *Interface
}

func openPcap(in *input, order byteOrder) (container, error) {
	header, err := in.need(pcapHeaderLen)
	if err != nil {
		return nil, err
	}
	if major, minor := order.uint16(header[4:]), order.uint16(header[6:]); major != 2 || minor != 4 {
		return nil, fmt.Errorf("pcap version %d.%d is not supported; convert it with editcap", major, minor)
	}
	// The upper half of the link type describes the frame check sequence.
	p := &pcap{in: in, order: order, iface: &Interface{Link: LinkType(order.uint32(header[20:]))}}
	if p.records, err = pcapgo.NewReader(in.Reader); err != nil {
		return nil, err
	}
	p.records.SetSnaplen(maxPacket)
	return p, nil
}

func (p *pcap) next(f *Frame) error {
	header, err := p.in.begin(pcapRecordLen)
	if err != nil {
		return err
	}
	captured, length := p.order.uint32(header[8:]), p.order.uint32(header[12:])
	switch {
	case captured > maxPacket:
		return packetTooLarge(captured)
	case captured == 0 && p.in.zeros():
		return errZeros
	case length < captured:
		// Wireshark accepts this and pcapgo does not, so mend it in the buffer.
		copy(header[12:16], header[8:12])
	}
	data, info, err := p.records.ZeroCopyReadPacketData()
	if err != nil {
		return cutIfEOF(err)
	}
	f.Time, f.Interface, f.Data, f.Length = info.Timestamp, p.iface, data, info.Length
	return nil
}

func packetTooLarge(n uint32) error {
	return fmt.Errorf("a packet claims %d octets, over the limit of %d: the file is probably damaged", n, maxPacket)
}
