package l3

import "bytes"

// Message is a view of one layer 3 message. Parsing reads only its header;
// the elements are walked when they are asked for.
type Message struct {
	Type      Type
	Direction Direction
	// Raw holds the octets from the protocol discriminator on, rest octets included.
	Raw []byte

	header    uint8 // the length of the header
	pseudo    uint8 // the L2 pseudo length octet
	hasPseudo bool
}

// extendedTI is the TI value that announces an extension octet, TS 24.007 clause 11.2.3.1.3.
const extendedTI = 7

// Parse reads the header of a standard layer 3 message. It never fails: Known
// and Diagnostics tell what is wrong. The Message refers to raw.
func Parse(raw []byte, dir Direction) Message {
	m := Message{Type: noType, Direction: dir, Raw: raw}
	if len(raw) == 0 {
		return m
	}
	p := Protocol(raw[0] & 15)
	if len(raw) == 1 {
		m.Type, m.header = noType|TypeOf(p, 0), 1
		return m
	}
	m.header = 2
	// Before Release 99 the value 7 was reserved, and no octet followed it.
	if p.HasTI() && raw[0]>>4&7 == extendedTI && raw[1]&0x80 != 0 && len(raw) > 2 {
		m.header = 3
	}
	code := raw[m.header-1]
	if p.Sequenced() {
		code &= 0x3F
	}
	m.Type = TypeOf(p, code)
	return m
}

// ParseBlock is Parse for a block of the BCCH, CCCH or SACCH that begins with
// an L2 pseudo length, TS 44.018 clause 10.5.2.19. That length tells optional
// elements from rest octets.
func ParseBlock(block []byte, dir Direction) Message {
	if len(block) == 0 {
		return Parse(nil, dir)
	}
	m := Parse(block[1:], dir)
	m.pseudo, m.hasPseudo = block[0], true
	return m
}

// ParseShort is Parse for a message with the RR short header, whose first octet
// holds the message type and the short layer 2 header.
func ParseShort(raw []byte, dir Direction) Message {
	if len(raw) == 0 {
		return Parse(nil, dir)
	}
	return Message{Type: shortType | Type(raw[0]>>2), Direction: dir, Raw: raw, header: 1}
}

// Clone returns a Message with its own copy of the octets.
func (m Message) Clone() Message {
	m.Raw = bytes.Clone(m.Raw)
	return m
}

// Known reports whether the standard defines this message in its direction.
func (m Message) Known() bool { return m.Type.Sent(m.Direction) }

// Protocol returns the protocol discriminator.
func (m Message) Protocol() Protocol { return m.Type.Protocol() }

// String returns the name of the message.
func (m Message) String() string { return m.Type.String() }

// TI returns the transaction identifier. The flag is set in messages to the
// side that allocated it. A protocol without transactions gives 0 and false.
func (m Message) TI() (value uint8, flag bool) {
	if len(m.Raw) == 0 || !m.Protocol().HasTI() {
		return 0, false
	}
	value = m.Raw[0] >> 4 & 7
	if m.header == 3 && len(m.Raw) > 1 {
		value = m.Raw[1] & 0x7F
	}
	return value, m.Raw[0]&0x80 != 0
}

// Skip returns the skip indicator, or 0 if the protocol has none.
func (m Message) Skip() uint8 {
	if len(m.Raw) == 0 || m.Protocol().HasTI() || m.Type.Short() {
		return 0
	}
	return m.Raw[0] >> 4
}

// NSD returns the two bits of the send sequence number, or 0 if the protocol has none.
func (m Message) NSD() uint8 {
	if m.header < 2 || len(m.Raw) < int(m.header) || !m.Protocol().Sequenced() {
		return 0
	}
	return m.Raw[m.header-1] >> 6
}

// Body returns the octets after the message type.
func (m Message) Body() []byte { return m.Raw[min(int(m.header), len(m.Raw)):] }

// Element returns the value part of the first occurrence of an element. One
// that the end of the message cuts short counts as absent. The result must not
// be changed.
func (m Message) Element(e Element) ([]byte, bool) {
	var o Occurrence
	for w := m.walk(); w.next(&o); {
		if o.Element == e && e != 0 && !o.Truncated {
			return o.Value, true
		}
	}
	return nil, false
}

// Has reports whether Element finds the element.
func (m Message) Has(e Element) bool {
	_, ok := m.Element(e)
	return ok
}

// Elements returns all elements in order, unknown and repeated ones too.
func (m Message) Elements() []Occurrence {
	var all []Occurrence
	var o Occurrence
	for w := m.walk(); w.next(&o); {
		all = append(all, o)
	}
	return all
}
