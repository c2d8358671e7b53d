package l3

import (
	"fmt"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// The fields that stand for a whole message, by the kind of its header.
var (
	dtapLayer  = markerField("gsm_a.dtap", "Layer 3")
	ccchLayer  = markerField("gsm_a.ccch", "Layer 3 in a common control block")
	sacchLayer = markerField("gsm_a.sacch", "Layer 3 with a short header")
)

var (
	pseudoLength      = num(rr+"l2_pseudo_len", "L2 pseudo length", 6)
	dtapDiscriminator = enum(dtap+"protocol_discriminator", "Protocol", 4, protocolNames)
	discriminator     = hexEnum(gsmA+"L3_protocol_discriminator", "Protocol discriminator", 4, protocolNames)
	skipIndicator     = num(gsmA+"skip.ind", "Skip indicator", 4)
	tiFlag            = intField(dtap+"ti_flag", "TI flag", 1, field.Bool, names{0: "allocated by sender", 1: "allocated by receiver"})
	tiValue           = num(dtap+"tio", "TI value", 3)
	tiExtension       = num(dtap+"tie", "Extended TI value", 7)
	sequenceNumber    = num(dtap+"seq_no", "N(SD)", 2)
	shortHeaderLayout = layout{
		hexNum(rr+"short_pd", "RR short protocol discriminator", 1),
		hexEnum(rr+"short_pd_type", "Message type", 5, typeNames(shortType)),
		hexNum(rr+"short_l2_header", "Short layer 2 header", 2),
	}
	typeFields = [16]bitField{
		GCC:  hexNum(dtap+"msg_gcc_type", "Message type", 6),
		BCC:  hexNum(dtap+"msg_bcc_type", "Message type", 6),
		CC:   hexEnum(dtap+"msg_cc_type", "Message type", 6, typeNames(ccType)),
		MM:   hexEnum(dtap+"msg_mm_type", "Message type", 6, typeNames(mmType)),
		RR:   hexEnum(dtap+"msg_rr_type", "Message type", 8, typeNames(rrType)),
		GMM:  hexEnum(dtap+"msg_gmm_type", "Message type", 8, typeNames(gmmType)),
		SMS:  hexEnum(dtap+"msg_sms_type", "Message type", 8, typeNames(smsType)),
		SM:   hexEnum(dtap+"msg_sm_type", "Message type", 8, typeNames(smType)),
		SS:   hexEnum(dtap+"msg_ss_type", "Message type", 6, typeNames(ssType)),
		Test: hexNum(dtap+"msg_tp_type", "Message type", 8),
	}

	unknownBody      = private(bytesField(dtap+"message_elements", "Message elements"))
	unknownBlockBody = private(bytesField(rr+"message_elements", "Message elements"))
	unknownElement   = private(bytesField("umpire.unknown_element", "Unknown element"))
	diagnosticText   = stringField("umpire.diagnostic", "Diagnostic")
)

func typeNames(family Type) names {
	list := names{}
	for _, tab := range allTables {
		if tab.typ&^0xFF == family {
			list[int64(tab.typ.Code())] = tab.name
		}
	}
	return list
}

// headerCodec reads a standard header, TS 24.007 clause 11.2.3.
var headerCodec = &codec{decode: func(c *cursor) {
	p := Protocol(c.peek(8) & 15)
	if p.HasTI() {
		c.read(tiFlag)
		c.read(tiValue)
	} else {
		c.read(skipIndicator)
	}
	c.read(discriminator)
	if c.left() > 8 {
		c.lone(tiExtension)
	}
	if p.Sequenced() {
		c.read(sequenceNumber)
	}
	if typeFields[p].id != 0 {
		c.read(typeFields[p])
	}
}}

// headerFields holds, for each protocol, the fields that need no walk over the
// elements; bodyFields holds all others of this package.
var (
	headerFields [len(typeFields)]field.Set
	bodyFields   field.Set
)

func init() {
	shared := []field.ID{dtapLayer, ccchLayer, sacchLayer}
	for _, f := range append(layout{pseudoLength, dtapDiscriminator, discriminator, skipIndicator, tiFlag, tiValue, tiExtension, sequenceNumber}, shortHeaderLayout...) {
		shared = append(shared, f.id)
	}
	inHeader := field.NewSet(shared...)
	for p, f := range typeFields {
		headerFields[p].Add(shared...)
		if f.id != 0 {
			headerFields[p].Add(f.id)
			inHeader.Add(f.id)
		}
	}
	for _, id := range ownFields {
		if !inHeader.Has(id) {
			bodyFields.Add(id)
		}
	}
}

// Fields adds the message's fields to the tree, as far as the tree wants them.
// Offsets count from the protocol discriminator; a pseudo length is at -1.
func (m Message) Fields(tree *field.Tree) {
	body := tree.WantsAny(&bodyFields)
	if !body && !tree.WantsAny(&headerFields[m.Protocol()]) {
		return
	}
	c := newCursor(m, tree)
	defer c.release()
	m.addHeader(c)
	if body {
		m.addBody(c)
	}
}

func (m Message) addHeader(c *cursor) {
	layer := field.Item{ID: dtapLayer, Length: len(m.Raw)}
	switch {
	case m.Type.Short():
		layer.ID = sacchLayer
	case m.hasPseudo:
		layer = field.Item{ID: ccchLayer, Offset: -1, Length: 1 + len(m.Raw)}
	}
	if c.wants(layer.ID) {
		layer.Label = m.Protocol().String() + ": " + m.Type.String()
		c.tree.Add(layer)
	}
	c.depth = 1
	header := m.Raw[:len(m.Raw)-len(m.Body())]
	switch {
	case len(header) == 0:
		return
	case m.Type.Short():
		c.data = header
		c.layout(shortHeaderLayout)
		return
	case m.hasPseudo:
		c.tree.Add(field.Item{ID: pseudoLength.id, Depth: 1, Offset: -1, Length: 1, Bits: 6, Value: field.Int(int64(m.pseudo >> 2))})
		// Wireshark gives the discriminator of a block twice.
		c.add(discriminator.id, field.Int(int64(m.Protocol())), 0, 8)
	default:
		c.add(dtapDiscriminator.id, field.Int(int64(m.Protocol())), 0, 8)
	}
	c.run(headerCodec, header)
}

func (m Message) addBody(c *cursor) {
	w := m.walk()
	if body := m.Body(); w.tab == nil && len(body) > 0 {
		id := unknownBody
		if m.hasPseudo || m.Type.Short() {
			id = unknownBlockBody
		}
		c.add(id, field.Bytes(body), 8*int(m.header), 8*len(m.Raw))
	}
	c.depth = 2
	var o Occurrence
	for w.next(&o) {
		it := field.Item{ID: o.Element, Element: o.Element, Depth: 1, Offset: o.Offset, Length: o.Length, Value: field.Bytes(o.Value)}
		if o.Element == 0 {
			it.ID, it.Value = unknownElement, field.Bytes(m.Raw[o.Offset:o.Offset+o.Length])
		} else if o.Truncated {
			// Like Message.Element, the ie.* field does not count it as present.
			it.ID, it.Value, it.Label = 0, field.Value{}, o.Element.Spec().Title+" (cut short)"
		}
		c.tree.Add(it)
		if o.row != nil {
			c.element = o.Element
			c.decode(&o)
		}
	}
	if c.wants(diagnosticText) {
		for _, d := range m.Diagnostics() {
			c.tree.Add(field.Item{ID: diagnosticText, Depth: 1, Offset: d.Offset, Value: field.String(d.Text), Label: fmt.Sprintf("[%s]", d.Text)})
		}
	}
}
