// Package l3 decodes and encodes the layer 3 messages of the GSM radio
// interface: RR (TS 44.018), MM and CC (TS 24.008), SMS (TS 24.011 and 23.040)
// and supplementary services (TS 24.080).
//
// Each message is a table of its elements in the standard's order, keyed by
// protocol, type and direction. The same table walks a received Message, names
// its fields as Wireshark does, and drives the Builder.
package l3

import (
	"fmt"
	"slices"
	"strings"
)

// Direction is the way in which a message travels.
type Direction uint8

// The two directions.
const (
	Downlink Direction = iota // from the network to the mobile station
	Uplink                    // from the mobile station to the network
)

// String returns "downlink" or "uplink".
func (d Direction) String() string {
	if d == Downlink {
		return "downlink"
	}
	return "uplink"
}

// Reverse returns the other direction.
func (d Direction) Reverse() Direction {
	if d == Downlink {
		return Uplink
	}
	return Downlink
}

// Protocol is a protocol discriminator, TS 24.007 clause 11.2.3.1.1.
type Protocol uint8

// The protocol discriminators.
const (
	GCC  Protocol = 0  // group call control
	BCC  Protocol = 1  // broadcast call control
	CC   Protocol = 3  // call control
	GTTP Protocol = 4  // GPRS transparent transport
	MM   Protocol = 5  // mobility management
	RR   Protocol = 6  // radio resource management
	GMM  Protocol = 8  // GPRS mobility management
	SMS  Protocol = 9  // short messages
	SM   Protocol = 10 // GPRS session management
	SS   Protocol = 11 // call-independent supplementary services
	LCS  Protocol = 12 // location services
	Test Protocol = 15 // the test procedures of TS 44.014
)

var protocolNames = names{0: "GCC", 1: "BCC", 3: "CC", 4: "GTTP", 5: "MM", 6: "RR", 8: "GMM", 9: "SMS", 10: "SM", 11: "SS", 12: "LCS", 15: "TEST"}

// String returns the protocol's abbreviation.
func (p Protocol) String() string {
	if name, ok := protocolNames[int64(p)]; ok {
		return name
	}
	return fmt.Sprintf("PD %d", uint8(p))
}

// HasTI reports whether the protocol's header holds a transaction identifier,
// where the others have a skip indicator.
func (p Protocol) HasTI() bool {
	return p == CC || p == SMS || p == SS || p == SM || p == GCC || p == BCC
}

// Sequenced reports whether the protocol's uplink messages carry N(SD) in the
// message type octet, TS 24.007 clause 11.2.3.2.
func (p Protocol) Sequenced() bool { return p == MM || p == CC || p == SS || p == GCC || p == BCC }

// Type identifies a message by its protocol and message type.
type Type uint16

const (
	ccType  = Type(CC) << 8
	mmType  = Type(MM) << 8
	rrType  = Type(RR) << 8
	gmmType = Type(GMM) << 8
	smsType = Type(SMS) << 8
	smType  = Type(SM) << 8
	ssType  = Type(SS) << 8

	shortHeader Type = 1 << 12 // the RR short header, TS 24.007 clause 11.3.2
	noType      Type = 1 << 13 // the message ends before its type
	shortType        = shortHeader | rrType
)

// TypeOf returns the Type with this protocol and message type, defined or not.
func TypeOf(p Protocol, code uint8) Type { return Type(p&15)<<8 | Type(code) }

// Protocol returns the protocol that the message belongs to.
func (t Type) Protocol() Protocol { return Protocol(t >> 8 & 15) }

// Code returns the message type, without a sequence number.
func (t Type) Code() uint8 { return uint8(t) }

// Short reports whether the message has the RR short header.
func (t Type) Short() bool { return t&shortHeader != 0 }

// Sent reports whether the standard defines the message in this direction.
func (t Type) Sent(dir Direction) bool { return tableOf(t, dir) != nil }

// PseudoLength reports whether the message fills a block of the BCCH, CCCH or
// SACCH that begins with an L2 pseudo length.
func (t Type) PseudoLength() bool {
	tab := nearestTable(t, Downlink)
	return tab != nil && tab.size > 0 && !t.Short()
}

// String returns the standard's name for the message, in capitals. Where two
// protocols share a name, that of SS or GMM is prefixed with the protocol.
func (t Type) String() string {
	switch tab := nearestTable(t, Downlink); {
	case tab != nil:
		return tab.name
	case t&noType != 0:
		return "message without a type"
	case t.Short():
		return fmt.Sprintf("unknown RR short message 0x%02x", t.Code())
	}
	return fmt.Sprintf("unknown %s message 0x%02x", t.Protocol(), t.Code())
}

// Lookup finds the message of this name, in any letter case, that is sent in
// the given direction.
func Lookup(name string, dir Direction) (Type, bool) {
	for _, tab := range allTables {
		if tab.dirs.has(dir) && strings.EqualFold(tab.name, name) {
			return tab.typ, true
		}
	}
	return 0, false
}

// Names returns the names of all messages, sorted.
func Names() []string {
	list := make([]string, len(allTables))
	for i, tab := range allTables {
		list[i] = tab.name
	}
	slices.Sort(list)
	return slices.Compact(list)
}
