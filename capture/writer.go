package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/umpire-gsm/umpire/gsmtap"
)

const (
	maxComment  = math.MaxUint16 // octets of one comment; the rest is left off
	maxDatagram = 65507          // the largest UDP payload over IPv4
)

// Writer writes pcapng with nanosecond timestamps. It writes the blocks itself,
// since pcapgo's writer has no comments and only 8 bits of link type.
//
// Output is buffered until Flush, and is written in whole blocks. After a write fails, every call returns that error.
type Writer struct {
	out        *bufio.Writer
	interfaces map[Interface]uint32
	size       int64
	block      []byte
	datagram   []byte
	wrapper    wrapper
}

// NewWriter starts a pcapng file on w.
func NewWriter(w io.Writer) *Writer {
	writer := &Writer{out: bufio.NewWriterSize(w, 64<<10)}
	writer.section()
	return writer
}

// WriteGSMTAP writes a GSMTAP header and its payload as a UDP datagram on the
// loopback interface.
func (w *Writer) WriteGSMTAP(t time.Time, h *gsmtap.Header, comments ...string) error {
	w.datagram = h.Append(w.datagram[:0])
	return w.WriteFrame(&Frame{Time: t, GSMTAP: w.datagram}, comments...)
}

// WriteFrame writes a frame with its link type, timestamp, drop count and own
// comments, and adds more comments. A frame with GSMTAP but no Data is written
// as WriteGSMTAP writes it.
func (w *Writer) WriteFrame(f *Frame, comments ...string) error {
	if f.blockType != 0 {
		return w.writeOther(f)
	}
	data, iface := f.Data, Interface{Link: LinkEthernet}
	switch {
	case len(data) == 0 && f.GSMTAP != nil:
		var err error
		if data, err = w.wrapper.wrap(f.GSMTAP, netip.AddrPortFrom(loopback, gsmtap.Port), loopback); err != nil {
			return err
		}
	case len(data) > maxPacket:
		return fmt.Errorf("a frame of %d octets is over the limit of %d", len(data), maxPacket)
	case f.Interface != nil:
		iface = *f.Interface
	}
	id := w.interfaceID(iface)
	var nanoseconds uint64
	if f.Time.Unix() >= 0 {
		nanoseconds = uint64(f.Time.Unix())*1e9 + uint64(f.Time.Nanosecond())
	}
	w.begin(blockPacket, id, uint32(nanoseconds>>32), uint32(nanoseconds), uint32(len(data)), uint32(max(f.Length, len(data))))
	w.pad(data)
	plain := len(w.block)
	w.copyOptions(f)
	for _, comment := range comments {
		w.option(optComment, []byte(strings.ToValidUTF8(comment[:min(len(comment), maxComment)], "")))
	}
	if len(w.block) > plain {
		w.option(optEnd, nil)
	}
	return w.end()
}

// Flush writes what is buffered. The output is then a whole file.
func (w *Writer) Flush() error {
	if len(w.interfaces) == 0 {
		w.interfaceID(Interface{Link: LinkEthernet}) // libpcap refuses a file that has none
	}
	return w.out.Flush()
}

// Size returns the length of the output so far, including what is buffered.
func (w *Writer) Size() int64 { return w.size }

// copyOptions keeps a packet's options: from a big-endian file, those whose layout is known.
func (w *Writer) copyOptions(f *Frame) {
	for o, rest, ok := f.order.option(f.options); ok; o, rest, ok = f.order.option(rest) {
		switch {
		case o.code == optDropCount:
		case o.code == optComment || f.order == littleEndian:
			w.option(o.code, o.value)
		case o.code == optFlags:
			w.option(o.code, o.value)
			slices.Reverse(w.block[len(w.block)-padded(len(o.value)):][:len(o.value)])
		}
	}
	if f.Dropped > 0 {
		w.option(optDropCount, binary.LittleEndian.AppendUint64(nil, uint64(f.Dropped)))
	}
}

// writeOther copies a block that is no packet, so that frames keep their numbers.
// One that cannot be copied is replaced by an empty custom block.
func (w *Writer) writeOther(f *Frame) error {
	const exampleEnterprise = 32473 // RFC 5612
	if f.order == bigEndian || len(f.Data) == 0 {
		w.begin(blockCustom, exampleEnterprise, 0)
	} else {
		w.begin(f.blockType)
		w.pad(f.Data)
	}
	return w.end()
}

func (w *Writer) section() {
	const version, unknownLength = 1, math.MaxUint32
	w.interfaces = map[Interface]uint32{}
	w.begin(blockSection, byteOrderMagic, version, unknownLength, unknownLength)
	w.option(optApplication, []byte("Umpire"))
	w.option(optEnd, nil)
	_ = w.end() // out keeps an error for the next call
}

// interfaceID describes an interface when it is first used.
func (w *Writer) interfaceID(i Interface) uint32 {
	id, ok := w.interfaces[i]
	if ok {
		return id
	}
	if len(w.interfaces) == maxInterfaces {
		w.section()
	}
	id = uint32(len(w.interfaces))
	w.interfaces[i] = id
	w.begin(blockInterface, uint32(i.Link), maxPacket)
	if i.Name != "" {
		w.option(optName, []byte(i.Name))
	}
	if i.Description != "" {
		w.option(optDescription, []byte(i.Description))
	}
	w.option(optResolution, []byte{9})
	w.option(optEnd, nil)
	_ = w.end() // out keeps an error for the next call
	return id
}

// begin starts a block with its fixed words.
func (w *Writer) begin(kind uint32, words ...uint32) {
	w.block = binary.LittleEndian.AppendUint64(w.block[:0], uint64(kind)) // end fills in the length
	for _, word := range words {
		w.block = binary.LittleEndian.AppendUint32(w.block, word)
	}
}

func (w *Writer) pad(data []byte) {
	w.block = append(append(w.block, data...), "\x00\x00\x00"[:padded(len(data))-len(data)]...)
}

// option adds an option, unless the block would then be too large to read back.
func (w *Writer) option(code uint16, value []byte) {
	value = value[:min(len(value), math.MaxUint16)]
	if code == optEnd || len(w.block)+padded(len(value))+blockOverhead <= bufferSize {
		w.block = binary.LittleEndian.AppendUint32(w.block, uint32(code)|uint32(len(value))<<16)
		w.pad(value)
	}
}

func (w *Writer) end() error {
	size := uint32(len(w.block) + 4)
	binary.LittleEndian.PutUint32(w.block[4:], size)
	w.block = binary.LittleEndian.AppendUint32(w.block, size)
	if len(w.block) > w.out.Available() {
		_ = w.out.Flush() // Write returns the error
	}
	w.size += int64(size)
	_, err := w.out.Write(w.block)
	return err
}

// wrapper puts a datagram into Ethernet, IP and UDP, addressed to GSMTAP's port.
type wrapper struct {
	buffer   gopacket.SerializeBuffer
	ethernet layers.Ethernet
	ipv4     layers.IPv4
	ipv6     layers.IPv6
	from, to [16]byte
	udp      layers.UDP
	payload  gopacket.Payload
}

// ipLayer is an IP header of either version.
type ipLayer interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}

func (w *wrapper) wrap(datagram []byte, from netip.AddrPort, to netip.Addr) ([]byte, error) {
	if w.buffer == nil {
		mac := make(net.HardwareAddr, 6)
		w.ethernet = layers.Ethernet{SrcMAC: mac, DstMAC: mac}
		w.ipv4 = layers.IPv4{Version: 4, TTL: 64, Flags: layers.IPv4DontFragment, Protocol: layers.IPProtocolUDP, SrcIP: w.from[12:], DstIP: w.to[12:]}
		w.ipv6 = layers.IPv6{Version: 6, HopLimit: 64, NextHeader: layers.IPProtocolUDP, SrcIP: w.from[:], DstIP: w.to[:]}
		w.buffer = gopacket.NewSerializeBuffer()
	}
	w.from, w.to, w.payload = from.Addr().As16(), to.As16(), datagram
	w.udp.SrcPort, w.udp.DstPort = layers.UDPPort(from.Port()), gsmtap.Port
	var ip ipLayer = &w.ipv6
	if w.ethernet.EthernetType = layers.EthernetTypeIPv6; from.Addr().Unmap().Is4() {
		if ip, w.ethernet.EthernetType = &w.ipv4, layers.EthernetTypeIPv4; len(datagram) > maxDatagram {
			return nil, fmt.Errorf("GSMTAP of %d octets does not fit a UDP datagram", len(datagram))
		}
	}
	if err := w.udp.SetNetworkLayerForChecksum(ip); err != nil {
		return nil, err
	}
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	err := gopacket.SerializeLayers(w.buffer, options, &w.ethernet, ip, &w.udp, &w.payload)
	return w.buffer.Bytes(), err
}

// Annotate copies every frame of src to dst as pcapng, and adds comments to the
// frames whose numbers they are listed under. If src fails, dst still gets the
// frames before the failure.
func Annotate(dst io.Writer, src Source, comments map[int][]string) error {
	w := NewWriter(dst)
	var f Frame
	var err error
	for err == nil {
		if err = src.Next(&f); err == nil {
			err = w.WriteFrame(&f, comments[f.Number]...)
		}
	}
	if flushErr := w.Flush(); flushErr != nil || errors.Is(err, io.EOF) {
		return flushErr
	}
	return err
}
