package track

import (
	"encoding/binary"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// This file reads from messages the few elements that tracking needs.

func isPaging(t l3.Type) bool {
	return t == l3.PagingRequest1 || t == l3.PagingRequest2 || t == l3.PagingRequest3
}

// opensConnection reports whether a SABM may carry the message (TS 44.018 3.3.1.1.4).
func opensConnection(t l3.Type) bool {
	switch t {
	case l3.CMServiceRequest, l3.LocationUpdatingRequest, l3.IMSIDetachIndication, l3.PagingResponse, l3.CMReestablishmentRequest:
		return true
	}
	return false
}

// ignorable reports whether a mobile must not act on a message (TS 24.008 clause 8).
func ignorable(m l3.Message) bool {
	return m.Skip() != 0 || slices.ContainsFunc(m.Diagnostics(), func(d l3.Diagnostic) bool {
		return d.Kind == l3.MissingMandatory || d.Kind == l3.BadMandatory || d.Kind == l3.ComprehensionRequired || d.Kind == l3.UnknownMessage
	})
}

// identityIn returns the first identity in an RR or MM message.
func identityIn(m l3.Message) l3.Identity {
	var room [2]l3.Identity
	if p := m.Protocol(); p == l3.RR || p == l3.MM {
		if ids := m.Identities(room[:0]); len(ids) > 0 {
			return ids[0]
		}
	}
	return l3.Identity{}
}

// requestReferences returns those of an assignment or a rejection.
func requestReferences(m l3.Message) (references []l3.RequestReference) {
	for _, e := range [...]l3.Element{l3.IERequestReference, l3.IERequestReference2, l3.IERequestReference3, l3.IERequestReference4} {
		b, _ := m.Element(e)
		r, err := l3.ParseRequestReference(b)
		if err != nil {
			break
		}
		references = append(references, r)
	}
	return references
}

// assignsChannel reports whether an immediate assignment is for dedicated mode.
func assignsChannel(m l3.Message) bool {
	mode, _ := octet(m, l3.IEDedicatedModeOrTBF)
	return mode&1 == 0
}

// describedChannel returns the first or second channel of an assignment.
func describedChannel(m l3.Message, index int) l3.ChannelDescription {
	b, _ := m.Element([...]l3.Element{l3.IEChannelDescription, l3.IEChannelDescription2}[index&1])
	d, _ := l3.ParseChannelDescription(b)
	return d
}

func octet(m l3.Message, e l3.Element) (uint8, bool) {
	if b, _ := m.Element(e); len(b) > 0 {
		return b[0], true
	}
	return 0, false
}

// classmarkIn returns classmark 1, which is also the first octet of classmark 2.
func classmarkIn(m l3.Message) (uint8, bool) {
	if c, ok := octet(m, l3.IEClassmark1); ok {
		return c, true
	}
	return octet(m, l3.IEClassmark2)
}

func keySequenceIn(m l3.Message) (uint8, bool) {
	n, ok := octet(m, l3.IECipheringKeySequenceNumber)
	return n & 7, ok
}

// cipherSetting returns n for A5/n, or 0 for no ciphering (TS 44.018 10.5.2.9).
func cipherSetting(m l3.Message) (uint8, bool) {
	s, ok := octet(m, l3.IECipherModeSetting)
	return s & 1 * (s>>1&7 + 1), ok
}

func laiIn(m l3.Message) (l3.LAI, bool) {
	b, _ := m.Element(l3.IELocationAreaIdentification)
	lai, err := l3.ParseLAI(b)
	return lai, err == nil
}

// nameIn returns the cell that system information of type 3 or 6 names.
func nameIn(m l3.Message) (cellName, bool) {
	identity, _ := m.Element(l3.IECellIdentity)
	lai, ok := laiIn(m)
	if !ok || len(identity) < 2 {
		return cellName{}, false
	}
	return cellName{lai, binary.BigEndian.Uint16(identity)}, true
}
