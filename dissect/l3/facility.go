package l3

import (
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// The Facility element holds components in the basic encoding rules of ASN.1,
// TS 24.080 clause 3.6. Mobiles use indefinite lengths, which encoding/asn1 refuses.

const (
	tagOctets      = 0x04
	tagSequence    = 0x30
	tagConstructed = 0x20
	tagLinkedID    = 0x80

	tagInvoke      = 0xA1
	tagReturnError = 0xA3
	tagReject      = 0xA4

	// maxNesting bounds the depth of values with an indefinite length.
	maxNesting = 16
)

// The operations whose parameters are decoded.
const (
	opRegisterSS       = 10
	opInterrogateSS    = 14
	opRegisterPassword = 17
	opProcessUSSData   = 19
	opProcessUSSD      = 59
	opNotifyUSSD       = 61
)

var (
	componentType = enum("gsm_map.old.Component", "Component", 0, names{1: "invoke", 2: "returnResultLast", 3: "returnError", 4: "reject"})
	invokeID      = num("gsm_old.invokeID", "Invoke ID", 8)
	linkedID      = num("gsm_old.linkedID", "Linked ID", 8)
	rejectedID    = num("gsm_old.derivable", "Invoke ID", 8)
	localValue    = num("gsm_old.localValue", "Operation or error code", 8)
	operation     = enum("umpire.ss_operation", "Operation", 0, names{
		10: "registerSS", 11: "eraseSS", 12: "activateSS", 13: "deactivateSS", 14: "interrogateSS", 16: "notifySS",
		17: "registerPassword", 18: "getPassword", 19: "processUnstructuredSS-Data", 38: "forwardCheckSS-Indication",
		59: "processUnstructuredSS-Request", 60: "unstructuredSS-Request", 61: "unstructuredSS-Notify", 77: "eraseCC-Entry",
		115: "lcs-MOLR", 116: "lcs-LocationNotification", 117: "callDeflection", 118: "userUserService", 119: "accessRegisterCCEntry",
		120: "forwardCUG-Info", 121: "splitMPTY", 122: "retrieveMPTY", 123: "holdMPTY", 124: "buildMPTY",
		125: "forwardChargeAdvice", 126: "explicitCT",
	})
	operationError = enum("umpire.ss_error", "Error", 0, names{
		1: "unknownSubscriber", 9: "illegalSubscriber", 10: "bearerServiceNotProvisioned", 11: "teleserviceNotProvisioned",
		12: "illegalEquipment", 13: "callBarred", 16: "illegalSS-Operation", 17: "ss-ErrorStatus", 18: "ss-NotAvailable",
		19: "ss-SubscriptionViolation", 20: "ss-Incompatibility", 21: "facilityNotSupported", 27: "absentSubscriber",
		34: "systemFailure", 35: "dataMissing", 36: "unexpectedDataValue", 37: "pw-RegistrationFailure", 38: "negativePW-Check",
		43: "numberOfPW-AttemptsViolation", 71: "unknownAlphabet", 72: "ussd-Busy", 126: "maxNumberOfMPTY-ParticipantsExceeded",
		127: "resourcesNotAvailable",
	})
	problems = layout{
		num("gsm_old.generalProblem", "General problem", 8), num("gsm_old.invokeProblem", "Invoke problem", 8),
		num("gsm_old.returnResultProblem", "Return result problem", 8), num("gsm_old.returnErrorProblem", "Return error problem", 8),
	}
	serviceCode = enum("gsm_map.ss.ss_Code", "Supplementary service", 8, names{
		0x00: "allSS", 0x11: "clip", 0x12: "clir", 0x13: "colp", 0x14: "colr", 0x19: "cnap", 0x20: "allForwardingSS", 0x21: "cfu",
		0x24: "cd", 0x28: "allCondForwardingSS", 0x29: "cfb", 0x2A: "cfnry", 0x2B: "cfnrc", 0x31: "ect", 0x41: "cw", 0x42: "hold",
		0x51: "multiPTY", 0x61: "cug", 0x71: "aoci", 0x72: "aocc", 0x90: "allBarringSS", 0x91: "barringOfOutgoingCalls",
		0x92: "baoc", 0x93: "boic", 0x94: "boicExHC", 0x99: "barringOfIncomingCalls", 0x9A: "baic", 0x9B: "bicRoam",
	})
	// requestParameters names the parameters of registerSS to interrogateSS by their tags.
	requestParameters = map[byte]bitField{
		tagOctets: serviceCode,
		0x82:      num("gsm_map.bearerService", "Bearer service", 8),
		0x83:      num("gsm_map.teleservice", "Teleservice", 8),
		0x85:      num("gsm_map.ss.noReplyConditionTime", "No reply condition time", 8),
	}
	forwardedTo   = private(bytesField("gsm_map.ss.forwardedToNumber", "Forwarded-to number"))
	ussdScheme    = bytesField("gsm_map.ss.ussd_DataCodingScheme", "USSD data coding scheme")
	ussdOctets    = private(bytesField("gsm_map.ss.ussd_String", "USSD octets"))
	ussdText      = private(stringField("gsm_map.ussd_string", "USSD string"))
	ssParameter   = private(bytesField("umpire.ss_parameter", "Parameter"))
	facilityCodec = &codec{private: true, decode: func(c *cursor) { c.eachValue(decodeComponent) }}
)

// berValue measures the value at the start of b: the octets of its tag and
// length, of its contents, and of its end mark.
func berValue(b []byte, depth int) (head, length, tail int, ok bool) {
	head = 1
	if len(b) > 0 && b[0]&0x1F == 0x1F { // a tag number of several octets
		for head++; head <= len(b) && b[head-1]&0x80 != 0; {
			head++
		}
	}
	if head >= len(b) || depth > maxNesting {
		return 0, 0, 0, false
	}
	first := int(b[head])
	head++
	switch {
	case first < 0x80:
		length = first
	case first == 0x80:
		for rest := b[head:]; len(rest) < 2 || rest[0]|rest[1] != 0; rest = b[head+length:] {
			h, l, t, ok := berValue(rest, depth+1)
			if !ok {
				return 0, 0, 0, false
			}
			length += h + l + t
		}
		tail = 2
	case first <= 0x82 && head+first-0x80 <= len(b):
		length = int(getBits(b, 8*head, 8*(first-0x80)))
		head += first - 0x80
	default:
		return 0, 0, 0, false
	}
	return head, length, tail, head+length+tail <= len(b)
}

// eachValue calls decode on the contents of each of the remaining values.
func (c *cursor) eachValue(decode func(c *cursor, tag byte)) {
	for c.more() {
		tag := c.unread()[0]
		head, length, tail, ok := berValue(c.unread(), 0)
		if !ok {
			c.invalid("a component is not valid BER")
			return
		}
		c.skip(8 * head)
		c.within(length, func(c *cursor) { decode(c, tag) })
		c.skip(8 * tail)
	}
}

// signed reads an integer of one octet that may be negative.
func (c *cursor) signed(f bitField) {
	if n := int8(c.peek(8)); n >= 0 {
		c.read(f)
	} else {
		c.add(f.id, field.Int(int64(n)), c.pos, c.pos+8)
	}
}

func decodeComponent(c *cursor, component byte) {
	if component < tagInvoke || component > tagReject {
		c.invalid("unknown type of component")
		return
	}
	c.add(componentType.id, field.Int(int64(component&15)), c.pos, 8*len(c.data))
	c.depth++
	defer c.close()
	first, code := true, int64(-1)
	var part func(c *cursor, tag byte)
	part = func(c *cursor, tag byte) {
		switch from := c.pos; {
		case first && component == tagReject:
			c.signed(rejectedID)
		case first:
			c.signed(invokeID)
		case component == tagReject:
			c.read(problems[tag&3])
		case code >= 0 && component == tagReturnError:
			c.remainder(ssParameter)
		case code >= 0:
			decodeParameter(c, tag, code, component == tagInvoke)
		case tag == tagLinkedID:
			c.signed(linkedID)
		case tag == tagSequence: // the code and parameter of a result
			c.eachValue(part)
		case component == tagReturnError:
			code = c.read(localValue)
			c.derive(operationError, code, from)
		default:
			code = c.read(localValue)
			c.derive(operation, code, from)
		}
		first = false
	}
	c.eachValue(part)
}

func decodeParameter(c *cursor, tag byte, code int64, invoke bool) {
	switch {
	case code >= opProcessUSSD && code <= opNotifyUSSD && tag == tagSequence:
		decodeUSSD(c)
	case code == opProcessUSSData:
		c.text(ussdText, strings.ToValidUTF8(string(c.unread()), "\uFFFD"))
	case code == opRegisterPassword && invoke:
		c.read(serviceCode)
	case code >= opRegisterSS && code <= opInterrogateSS && invoke && tag&tagConstructed != 0:
		c.eachValue(func(c *cursor, tag byte) {
			if f, ok := requestParameters[tag]; ok {
				c.read(f)
			} else if tag == 0x84 && code == opRegisterSS {
				c.remainder(forwardedTo)
			} else {
				c.remainder(ssParameter)
			}
		})
	default:
		c.remainder(ssParameter)
	}
}

// decodeUSSD reads a data coding scheme and a string, TS 29.002 clause 17.7.4.
func decodeUSSD(c *cursor) {
	var scheme []byte
	c.eachValue(func(c *cursor, tag byte) {
		switch from := c.pos; {
		case tag != tagOctets:
			c.remainder(ssParameter)
		case len(scheme) == 0:
			scheme = c.remainder(ussdScheme)
		default:
			if octets := c.remainder(ussdOctets); c.wants(ussdText) {
				if text, ok := ussdString(scheme[0], octets); ok {
					c.add(ussdText, field.String(text), from, c.pos)
				}
			}
		}
	})
}

// ussdString decodes text by the coding schemes of cell broadcast, TS 23.038 clause 5.
func ussdString(scheme byte, octets []byte) (text string, ok bool) {
	set := septets
	switch {
	case scheme == 0x11: // UCS2 after a language of two septets
		set, octets = ucs2, octets[min(2, len(octets)):]
	case scheme>>6 == 1:
		set = generalCoding(int64(scheme))
	case scheme>>4 == 15:
		set = characterSet(scheme >> 2 & 1)
	}
	switch set {
	case ucs2:
		return decodeUCS2(octets), true
	case binaryData:
		return "", false
	}
	text = decodeSeptets(octets, 0, 8*len(octets)/7)
	if len(octets)%7 == 0 { // a carriage return fills seven spare bits, clause 6.1.2.3.1
		text = strings.TrimSuffix(text, "\r")
	}
	return text, true
}
