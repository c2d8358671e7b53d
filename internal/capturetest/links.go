package capturetest

import (
	"encoding/binary"
	"net"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// link is a link type and the headers that lead from it to GSMTAP.
type link struct {
	name   string
	number uint16
	wrap   wrapper
}

type wrapper func(payload []byte) []byte

func links() []link {
	v4, v6 := udp4(gsmtap.Port), udp6(gsmtap.Port)
	return []link{
		{"ethernet-ipv6", 1, chain(v6, ethernet(0x86dd))},
		{"vlan", 1, chain(v4, prefix("\x00\x07\x08\x00"), ethernet(0x8100))},
		{"double-vlan", 1, chain(v4, prefix("\x00\x05\x81\x00\x00\x07\x08\x00"), ethernet(0x88a8))},
		{"sll", 113, chain(v4, prefix("\x00\x00\x03\x04\x00\x06addr\x00\x00\x00\x00\x08\x00"))},
		{"sll2", 276, chain(v6, prefix("\x86\xdd\x00\x00\x00\x00\x00\x01\x03\x04\x00\x06addr\x00\x00\x00\x00"))},
		{"null", 0, chain(v4, prefix("\x02\x00\x00\x00"))},
		{"null-ipv6", 0, chain(v6, prefix("\x1e\x00\x00\x00"))},
		{"loop", 108, chain(v4, prefix("\x00\x00\x00\x02"))},
		{"raw-12", 12, v4},
		{"raw-14", 14, v6},
		{"raw-101", 101, v4},
		{"ipv4", 228, v4},
		{"ipv6", 229, v6},
		{"gsmtap", 217, prefix("")},
		{"exported-pdu", 252, prefix("\x00\x0c\x00\x08gsmtap\x00\x00\x00\x00\x00\x00")},
		{"exported-ip", 252, chain(v4, prefix("\x00\x0c\x00\x04ip\x00\x00\x00\x00\x00\x00"))},
		{"exported-port", 252, prefix("\x00\x0e\x00\x08udp.port\x00\x20\x00\x04\x00\x00\x12\x79\x00\x00\x00\x00")},
	}
}

// chain applies wrappers from the innermost out.
func chain(wrappers ...wrapper) wrapper {
	return func(b []byte) []byte {
		for _, wrap := range wrappers {
			b = wrap(b)
		}
		return b
	}
}

func prefix(header string) wrapper {
	return func(b []byte) []byte { return join([]byte(header), b) }
}

// ethernet also adds a trailer, which is no part of the datagram.
func ethernet(etherType uint16) wrapper {
	header := binary.BigEndian.AppendUint16(make([]byte, 12), etherType)
	return func(b []byte) []byte { return join(header, b, make([]byte, 2)) }
}

func udp4(port layers.UDPPort) wrapper {
	host := net.IP{127, 0, 0, 1}
	return udp(&layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolUDP, SrcIP: host, DstIP: host}, port)
}

func udp6(port layers.UDPPort) wrapper {
	host := net.IPv6loopback
	return udp(&layers.IPv6{Version: 6, HopLimit: 64, NextHeader: layers.IPProtocolUDP, SrcIP: host, DstIP: host}, port)
}

func udp(ip interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}, port layers.UDPPort) wrapper {
	return func(b []byte) []byte {
		header := &layers.UDP{SrcPort: 50000, DstPort: port}
		must(header.SetNetworkLayerForChecksum(ip))
		buffer := gopacket.NewSerializeBuffer()
		options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
		must(gopacket.SerializeLayers(buffer, options, ip, header, gopacket.Payload(b)))
		return buffer.Bytes()
	}
}
