package capture

import (
	"bytes"
	"encoding/binary"

	"github.com/google/gopacket/layers"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// The headers below GSMTAP are walked here rather than by gopacket, which lacks
// several of these link types and panics on some lengths.

// maxHeaders limits a run of VLAN tags or of IPv6 extension headers.
const maxHeaders = 8

const (
	udpHeaderLen  = 8
	ipv4HeaderLen = 20
	ipv6HeaderLen = 40
	icmpHeaderLen = 8
)

// Unwrap sets f.GSMTAP or f.Skip from f.Data, as a Reader does. It is for sources
// that capture frames themselves.
func (o Options) Unwrap(f *Frame) {
	u := unwrapper{port: o.Port}
	u.unwrap(f)
}

// unwrapper finds the GSMTAP in link-layer frames.
type unwrapper struct {
	port      uint16 // accepted beside gsmtap.Port
	strayPort uint16 // another port that seemed to carry GSMTAP
	cut       bool   // the frame in hand lost its end
}

func be16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }

func (u *unwrapper) unwrap(f *Frame) {
	link := LinkEthernet
	if f.Interface != nil {
		link = f.Interface.Link
	}
	u.cut = f.Length > len(f.Data)
	f.GSMTAP, f.Skip = u.link(link, f.Data)
}

// short is the result for a frame that ends inside a header.
func (u *unwrapper) short() ([]byte, SkipReason) {
	if u.cut {
		return nil, SkipTruncated
	}
	return nil, SkipMalformed
}

func (u *unwrapper) link(link LinkType, b []byte) ([]byte, SkipReason) {
	switch link {
	case LinkEthernet:
		return u.etherType(b, 12, 14)
	case LinkSLL:
		return u.etherType(b, 14, 16)
	case LinkSLL2:
		return u.etherType(b, 0, 20)
	case LinkNull, LinkLoop:
		// The address family differs by system and byte order; IP's own version does not.
		return u.ip(b[min(4, len(b)):], false)
	case LinkRaw, linkRawBSD, linkRawOpenBSD, LinkIPv4, LinkIPv6:
		return u.ip(b, false)
	case LinkGSMTAP, linkGSMTAPAbis:
		return u.whole(b)
	case LinkExportedPDU:
		return u.exported(b)
	}
	return nil, SkipLinkType
}

// whole takes b as GSMTAP that has no length of its own.
func (u *unwrapper) whole(b []byte) ([]byte, SkipReason) {
	if u.cut || len(b) == 0 {
		return u.short()
	}
	return b, 0
}

// etherType reads a link header of the given length that holds an EtherType.
func (u *unwrapper) etherType(b []byte, typeAt, length int) ([]byte, SkipReason) {
	for range maxHeaders + 1 {
		if len(b) < length {
			return u.short()
		}
		switch layers.EthernetType(be16(b[typeAt:])) {
		case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			return u.ip(b[length:], false)
		case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, 0x9100:
			b, typeAt, length = b[length:], 2, 4
		default:
			return nil, SkipNotIP
		}
	}
	return nil, SkipMalformed
}

// ip reads an IP packet of either version, which an ICMP error may have quoted.
func (u *unwrapper) ip(b []byte, quoted bool) ([]byte, SkipReason) {
	if len(b) < ipv4HeaderLen {
		return u.short()
	}
	switch b[0] >> 4 {
	case 4:
		header, total := int(b[0]&0x0f)*4, int(be16(b[2:]))
		if total >= header && total < len(b) { // else segmentation offload left it unset
			b = b[:total]
		}
		switch {
		case header < ipv4HeaderLen || header > len(b):
			return u.short()
		case be16(b[6:])&0x3fff != 0:
			return nil, SkipFragment
		}
		return u.transport(layers.IPProtocol(b[9]), b[header:], quoted)
	case 6:
		return u.ipv6(b, quoted)
	}
	return nil, SkipNotIP
}

func (u *unwrapper) ipv6(b []byte, quoted bool) ([]byte, SkipReason) {
	if len(b) < ipv6HeaderLen {
		return u.short()
	}
	next, length := layers.IPProtocol(b[6]), int(be16(b[4:]))
	if b = b[ipv6HeaderLen:]; length > 0 && length < len(b) {
		b = b[:length]
	}
	for range maxHeaders + 1 {
		switch next {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			if len(b) < 2 || len(b) < 8+8*int(b[1]) {
				return u.short()
			}
			next, b = layers.IPProtocol(b[0]), b[8+8*int(b[1]):]
		case layers.IPProtocolIPv6Fragment:
			return nil, SkipFragment
		default:
			return u.transport(next, b, quoted)
		}
	}
	return nil, SkipMalformed
}

func (u *unwrapper) transport(protocol layers.IPProtocol, b []byte, quoted bool) ([]byte, SkipReason) {
	switch protocol {
	case layers.IPProtocolUDP:
		return u.udp(b, quoted)
	case layers.IPProtocolTCP:
		return nil, SkipTCP
	case layers.IPProtocolSCTP:
		return nil, SkipSCTP
	case layers.IPProtocolICMPv4, layers.IPProtocolICMPv6:
		if !quoted && len(b) > icmpHeaderLen {
			if _, skip := u.ip(b[icmpHeaderLen:], true); skip == SkipICMP {
				return nil, SkipICMP
			}
		}
		return nil, SkipOtherICMP
	}
	return nil, SkipOtherIP
}

func (u *unwrapper) accepts(port uint16) bool {
	return port == gsmtap.Port || port == u.port && port != 0
}

func (u *unwrapper) udp(b []byte, quoted bool) ([]byte, SkipReason) {
	if len(b) < udpHeaderLen {
		return u.short()
	}
	port, length, payload := be16(b[2:]), int(be16(b[4:]))-udpHeaderLen, b[udpHeaderLen:]
	switch {
	case !u.accepts(port) && !u.accepts(be16(b)):
		if !quoted && looksLikeGSMTAP(payload) {
			u.strayPort = port
		}
		return nil, SkipOtherUDP
	case quoted:
		return nil, SkipICMP
	case length > 0 && length <= len(payload):
		return payload[:length], 0
	}
	return u.whole(payload)
}

func looksLikeGSMTAP(b []byte) bool {
	return len(b) > gsmtap.HeaderLen && b[0] == 2 && b[1] == gsmtap.HeaderLen/4 &&
		gsmtap.Type(b[2]) >= gsmtap.TypeUm && gsmtap.Type(b[2]) <= gsmtap.TypeBurst && b[3] < 8
}

// The tags of Wireshark's exported PDUs that say what the PDU is.
const (
	pduEnd        = 0
	pduDissector  = 12
	pduTable      = 14
	pduTableValue = 32
)

func (u *unwrapper) exported(b []byte) ([]byte, SkipReason) {
	var name []byte
	var port uint16
	for tag := -1; tag != pduEnd; {
		if len(b) < 4 || len(b) < 4+int(be16(b[2:])) {
			return u.short()
		}
		value := b[4 : 4+int(be16(b[2:]))]
		tag, b = int(be16(b)), b[4+len(value):]
		switch {
		case tag == pduDissector, tag == pduTable:
			name = bytes.TrimRight(value, "\x00")
		case tag == pduTableValue && len(value) == 4:
			port = be16(value[2:])
		}
	}
	switch string(name) {
	case "gsmtap":
		return u.whole(b)
	case "udp.port":
		if !u.accepts(port) {
			return nil, SkipOtherUDP
		}
		return u.whole(b)
	case "udp":
		return u.udp(b, false)
	case "ip", "ipv6":
		return u.ip(b, false)
	case "eth", "eth_withoutfcs", "eth_withfcs", "eth_maybefcs":
		return u.link(LinkEthernet, b)
	}
	return nil, SkipNotIP
}
