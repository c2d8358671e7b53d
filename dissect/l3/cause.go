package l3

import "github.com/umpire-gsm/umpire/dissect/field"

// gsmStandard is the coding standard "defined for the GSM PLMNs".
const gsmStandard = 3

// Cause is the Cause of call control, TS 24.008 clause 10.5.4.11. Bytes codes it
// in the GSM standard.
type Cause struct {
	Location   uint8
	Value      uint8
	Diagnostic []byte
}

// ParseCause decodes a Cause. It overlooks a wrong extension bit where the
// value is plain; Message.Diagnostics reports that as a coding defect.
func ParseCause(value []byte) (Cause, error) {
	if len(value) < 2 {
		return Cause{}, errShort
	}
	at := 1
	if hasRecommendation(value) {
		at++
	}
	c := Cause{Location: value[0] & 15, Value: value[at] & 0x7F}
	if at+1 < len(value) {
		c.Diagnostic = value[at+1:]
	}
	return c, nil
}

// Bytes returns the value part.
func (c Cause) Bytes() []byte {
	return append([]byte{0x80 | gsmStandard<<5 | c.Location&15, 0x80 | c.Value}, c.Diagnostic...)
}

// hasRecommendation reports whether octet 3a is there. Octet 3 must announce it
// and a cause must follow it. The GSM standard has no octet 3a, so there it must
// also look like one: a recommendation that Q.850 knows, then a last octet.
func hasRecommendation(value []byte) bool {
	if len(value) < 3 || value[0]&0x80 != 0 {
		return false
	}
	return value[0]>>5 != gsmStandard || value[1]&0x7F <= 5 && value[2]&0x80 != 0
}

var (
	codingStandard = hexEnum(dtap+"coding_standard", "Coding standard", 2, names{0: "ITU-T Q.931", 1: "other international", 2: "national", 3: "GSM"})
	location       = hexEnum(dtap+"location", "Location", 4, names{
		0: "user", 1: "private network serving the local user", 2: "public network serving the local user",
		3: "transit network", 4: "public network serving the remote user", 5: "private network serving the remote user",
		7: "international network", 10: "network beyond interworking point",
	})
	recommendation = num(dtap+"recommendation", "Recommendation", 7)
	userData       = private(bytesField(dtap+"data", "Data"))
	ssDiagnostic   = hexNum(dtap+"cause_ss_diagnostics", "Supplementary service diagnostic", 7)
	causeValue     = hexEnum(dtap+"cause", "Cause", 7, names{
		1: "unassigned number", 3: "no route to destination", 6: "channel unacceptable", 8: "operator determined barring",
		13: "call completed elsewhere", 16: "normal call clearing", 17: "user busy", 18: "no user responding",
		19: "user alerting, no answer", 21: "call rejected", 22: "number changed", 24: "call rejected due to feature at the destination",
		25: "pre-emption", 26: "non selected user clearing", 27: "destination out of order", 28: "invalid number format",
		29: "facility rejected", 30: "response to STATUS ENQUIRY", 31: "normal, unspecified", 34: "no circuit/channel available",
		38: "network out of order", 41: "temporary failure", 42: "switching equipment congestion", 43: "access information discarded",
		44: "requested circuit/channel not available", 47: "resources unavailable, unspecified", 49: "quality of service unavailable",
		50: "requested facility not subscribed", 55: "incoming calls barred within the CUG", 57: "bearer capability not authorized",
		58: "bearer capability not presently available", 63: "service or option not available, unspecified",
		65: "bearer service not implemented", 68: "ACM equal to or greater than ACMmax", 69: "requested facility not implemented",
		70: "only restricted digital information bearer capability is available", 79: "service or option not implemented, unspecified",
		81: "invalid transaction identifier value", 87: "user not member of CUG", 88: "incompatible destination",
		91: "invalid transit network selection", 95: "semantically incorrect message", 96: "invalid mandatory information",
		97: "message type non-existent or not implemented", 98: "message type not compatible with protocol state",
		99: "information element non-existent or not implemented", 100: "conditional IE error",
		101: "message not compatible with protocol state", 102: "recovery on timer expiry", 111: "protocol error, unspecified",
		127: "interworking, unspecified",
	})

	causeCodec = &codec{decode: decodeCause, def: []byte{0xE0, 0x90}, min: 2, variants: [][]byte{{0x60, 0x80, 0x90}}}
)

func decodeCause(c *cursor) {
	extended := hasRecommendation(c.data)
	if !c.is(extension) && !extended {
		c.defect("the extension bit of octet 3 is 0, but no octet 3a follows")
	}
	c.layout(layout{{id: codingStandard.id, width: 2, decimal: true}, spare(1), location})
	if extended {
		c.lone(recommendation)
	}
	value := c.peek(8) & 0x7F
	c.lone(causeValue)
	switch value {
	case 17, 29, 34, 50, 55, 69, 87: // table 10.5.123, note 1
		if c.more() {
			c.read(extension)
			c.read(ssDiagnostic)
		}
	}
	c.remainder(userData)
}

// protocolErrors names the causes that RR, MM and SMS share.
var protocolErrors = names{
	95: "semantically incorrect message", 96: "invalid mandatory information", 97: "message type non-existent or not implemented",
	98: "message type not compatible with protocol state", 99: "information element non-existent or not implemented",
	100: "conditional IE error", 101: "message not compatible with protocol state", 111: "protocol error, unspecified",
}

func withProtocolErrors(causes names) names {
	for n, name := range protocolErrors {
		if causes[n] == "" {
			causes[n] = name
		}
	}
	return causes
}

// TS 44.018 clause 10.5.2.31.
var rrCauseCodec = fixed(layout{intField(rr+"RRcause", "RR cause", 8, field.Dec, withProtocolErrors(names{
	0: "normal event", 1: "abnormal release, unspecified", 2: "abnormal release, channel unacceptable",
	3: "abnormal release, timer expired", 4: "abnormal release, no activity on the radio path", 5: "pre-emptive release",
	6: "UTRAN configuration unknown", 8: "handover impossible, timing advance out of range", 9: "channel mode unacceptable",
	10: "frequency not implemented", 11: "originator or talker leaving group call area", 12: "lower layer failure",
	65: "call already cleared", 101: "no cell allocation available",
}))}, 0)

// TS 24.008 clause 10.5.3.6.
var rejectCauseCodec = fixed(layout{enum(dtap+"rej_cause", "Reject cause", 8, withProtocolErrors(names{
	2: "IMSI unknown in HLR", 3: "illegal MS", 4: "IMSI unknown in VLR", 5: "IMEI not accepted", 6: "illegal ME",
	11: "PLMN not allowed", 12: "location area not allowed", 13: "roaming not allowed in this location area",
	15: "no suitable cells in location area", 17: "network failure", 20: "MAC failure", 21: "synch failure", 22: "congestion",
	23: "GSM authentication unacceptable", 25: "not authorized for this CSG", 32: "service option not supported",
	33: "requested service option not subscribed", 34: "service option temporarily out of order", 38: "call cannot be identified",
}))}, 17)
