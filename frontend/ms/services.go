package ms

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
)

const (
	// exchangeTimeout ends an exchange that the network leaves unanswered; it is TR1M of TS 24.011.
	exchangeTimeout = 40 * time.Second
	serviceCentre   = "+1234567890"
)

// Message types of the short message relay protocol (TS 24.011 8.2.2).
const (
	rpDataUp   = 0
	rpDataDown = 1
	rpAckUp    = 2
)

// services are the connection management entities beside call control: short
// messages (TS 24.011) and unstructured supplementary service data (TS 24.090).
type services struct {
	*Mobile
	exchanges []*exchange
	reference uint8 // of the last short message
}

// exchange is one short message transfer or one supplementary service operation.
type exchange struct {
	*Mobile
	transaction
	protocol l3.Protocol
	first    *l3.Builder
	guard    timer
}

// begin asks for an MM connection, on which to send a message with one element.
func (s *services) begin(service uint8, kind l3.Type, e l3.Element, value []byte) {
	x := &exchange{Mobile: s.Mobile, protocol: kind.Protocol()}
	for s.lookUp(x.protocol, x.transaction) != nil {
		x.ti++
	}
	if x.ti < reservedTI {
		x.first = x.message(kind).Put(e, value)
		s.exchanges = append(s.exchanges, x)
		s.mm.request(x, service, forSignalling)
	}
}

func (s *services) lookUp(p l3.Protocol, t transaction) *exchange {
	for _, x := range s.exchanges {
		if x.protocol == p && x.transaction == t {
			return x
		}
	}
	return nil
}

func lengthValue(value ...[]byte) []byte {
	joined := slices.Concat(value...)
	return append([]byte{byte(len(joined))}, joined...)
}

// submit sends a short message to the profile's number: SMS-SUBMIT (TS 23.040
// 9.2.2.2) in RP-DATA (TS 24.011 7.3.1.2).
func (s *services) submit(t text) {
	const smsSubmit = 1
	s.reference++
	number := s.profile.Text(profile.Number)
	number = number[:min(len(number), 20)] // the longest address
	tpdu := lengthValue([]byte{smsSubmit, s.reference, byte(len(number))}, bcdNumber(number), []byte{0, 0, byte(t.characters)}, t.packed)
	s.begin(shortMessageService, l3.CPData, l3.IECPUserData,
		slices.Concat([]byte{rpDataUp, s.reference, 0}, lengthValue(bcdNumber(serviceCentre)), tpdu))
}

// ber codes one ASN.1 value of up to 255 octets.
func ber(tag byte, contents ...[]byte) []byte {
	value := lengthValue(contents...)
	if value[0] >= 0x80 {
		return append([]byte{tag, 0x81}, value...)
	}
	return append([]byte{tag}, value...)
}

// register invokes processUnstructuredSS-Request (TS 24.080 3.6).
func (s *services) register(t text) {
	const (
		invoke, integer, octetString, sequence = 0xa1, 0x02, 0x04, 0x30
		processUnstructuredSSRequest           = 59
		defaultAlphabet                        = 0x0f
	)
	s.begin(supplementaryService, l3.SSRegister, l3.IEFacility, ber(invoke,
		ber(integer, []byte{1}), ber(integer, []byte{processUnstructuredSSRequest}),
		ber(sequence, ber(octetString, []byte{defaultAlphabet}), ber(octetString, t.packed))))
}

// receiveSS ends an operation when the network does. It offers none to the network.
func (s *services) receiveSS(msg l3.Message) {
	const facilityRejected = 29
	t := transactionOf(msg)
	switch x := s.lookUp(l3.SS, t); {
	case t.ti >= reservedTI:
	case msg.Type == l3.SSReleaseComplete && x != nil:
		x.finish()
	case msg.Type == l3.SSReleaseComplete || x != nil:
	case msg.Type == l3.SSRegister:
		s.rr.send(t.message(l3.SSReleaseComplete).Put(l3.IECause, cause(facilityRejected)))
	default:
		s.rr.send(t.message(l3.SSReleaseComplete).Put(l3.IECause, cause(invalidTransaction)))
	}
}

// receiveSMS takes a message of SAPI 3 (TS 24.011 5.3).
func (s *services) receiveSMS(msg l3.Message) {
	t := transactionOf(msg)
	if msg.Protocol() != l3.SMS || t.ti >= reservedTI || !s.supports(profile.SMS) {
		return
	}
	x, relayed := s.lookUp(l3.SMS, t), element(msg, l3.IECPUserData)
	switch {
	case msg.Type == l3.CPData && x != nil:
		s.rr.sendSMS(t.message(l3.CPAck))
		if !t.incoming { // the answer to a submission
			x.finish()
		}
	case msg.Type == l3.CPData && t.incoming && len(relayed) >= 2 && relayed[0]&7 == rpDataDown:
		x = &exchange{Mobile: s.Mobile, transaction: t, protocol: l3.SMS}
		x.first = t.message(l3.CPData).Put(l3.IECPUserData, []byte{rpAckUp, relayed[1]})
		s.exchanges = append(s.exchanges, x)
		s.mm.attach(x)
		s.rr.sendSMS(t.message(l3.CPAck))
		x.accepted()
	case x != nil && (msg.Type == l3.CPError || msg.Type == l3.CPAck && t.incoming):
		x.finish()
	}
}

func (x *exchange) requested()      {}
func (x *exchange) resumable() bool { return false }

func (x *exchange) accepted() {
	if x.protocol == l3.SMS {
		x.rr.sendSMS(x.first)
	} else {
		x.rr.send(x.first.Put(l3.IESSVersion, []byte{0}))
	}
	x.start(&x.guard, exchangeTimeout, x.finish)
}

func (x *exchange) ended() {
	x.guard.stop()
	x.other.exchanges = slices.DeleteFunc(x.other.exchanges, func(other *exchange) bool { return other == x })
}

func (x *exchange) finish() {
	x.ended()
	x.mm.release(x)
}
