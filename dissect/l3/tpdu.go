package l3

import (
	"github.com/umpire-gsm/umpire/dissect/field"
)

const sms = "gsm_sms."

// The parameters of the short message transfer layer, TS 23.040 clause 9.2.3.
var (
	transferLayer   = markerField("gsm_sms", "Short message transfer protocol")
	tpReplyPath     = flag(sms+"tp-rp", "TP-RP, reply path")
	tpHeader        = flag(sms+"tp-udhi", "TP-UDHI, user data has a header")
	tpReportRequest = flag(sms+"tp-srr", "TP-SRR, status report requested")
	tpLoop          = flag(sms+"tp-lp", "TP-LP, loop prevention")
	tpNoMore        = flag(sms+"tp-mms", "TP-MMS, no more messages waiting")
	tpType          = num(sms+"tp-mti", "TP-MTI, message type", 2)
	tpReference     = num(sms+"tp-mr", "TP-MR, message reference", 8)
	tpOriginator    = private(stringField(sms+"tp-oa", "TP-OA, originating address"))
	tpDestination   = private(stringField(sms+"tp-da", "TP-DA, destination address"))
	tpRecipient     = private(stringField(sms+"tp-ra", "TP-RA, recipient address"))
	tpFailure       = hexNum(sms+"tp-fcs", "TP-FCS, failure cause", 8)
	tpValidity      = num(sms+"vp.validity_period", "TP-VP, relative validity period", 8)
	tpStatus        = layout{flag(sms+"dis_field.definition", "Reserved status"), num(sms+"dis_field.st_error", "Class of status", 2), num(sms+"dis.field_st_reason", "Reason", 5)}
	tpCommand       = layout{num(sms+"tp.command_type", "TP-CT, command type", 8), num(sms+"tp.message_number", "TP-MN, message number", 8)}
	tpCommandLength = num(sms+"tp.command_data_length", "TP-CDL, command data length", 8)

	deliverFlags = layout{tpReplyPath, tpHeader, flag(sms+"tp-sri", "TP-SRI, status report will be returned"), spare(1), tpLoop, tpNoMore, tpType}
	submitFlags  = layout{tpReplyPath, tpHeader, tpReportRequest,
		enum(sms+"tp-vpf", "TP-VPF, validity period format", 2, names{0: "none", 1: "enhanced", 2: "relative", 3: "absolute"}),
		flag(sms+"tp-rd", "TP-RD, reject duplicates"), tpType}
	statusFlags  = layout{spare(1), tpHeader, flag(sms+"tp-srq", "TP-SRQ, report on a command"), spare(1), tpLoop, tpNoMore, tpType}
	commandFlags = layout{spare(1), tpHeader, tpReportRequest, spare(3), tpType}
	reportFlags  = layout{spare(1), tpHeader, spare(4), tpType}
)

// decodeTransfer reads a TPDU, TS 23.040 clause 9.2.2. Its type depends on the
// direction, and a report has a failure cause only within RP-ERROR.
func decodeTransfer(c *cursor, toMobile, failed bool) {
	first := c.peek(8)
	header := first&0x40 != 0
	switch mti := first & 3; {
	case toMobile && (mti == 0 || mti == 3): // SMS-DELIVER; a reserved type is read as one
		c.layout(deliverFlags)
		c.smsAddress(tpOriginator)
		c.smsProtocol()
		set := c.smsCoding()
		c.smsTime()
		c.smsUserData(set, header)
	case !toMobile && mti == 1: // SMS-SUBMIT
		c.layout(submitFlags)
		c.read(tpReference)
		c.smsAddress(tpDestination)
		c.smsProtocol()
		set := c.smsCoding()
		c.smsValidity(first >> 3 & 3)
		c.smsUserData(set, header)
	case toMobile && mti == 2: // SMS-STATUS-REPORT
		c.layout(statusFlags)
		c.read(tpReference)
		c.smsAddress(tpRecipient)
		c.smsTime()
		c.smsTime()
		c.layout(tpStatus)
		c.smsOptions(c.smsIndicator(), header)
	case mti == 2: // SMS-COMMAND
		c.layout(commandFlags)
		c.read(tpReference)
		c.smsProtocol()
		c.layout(tpCommand)
		c.smsAddress(tpDestination)
		c.octets(smsBody, int(c.read(tpCommandLength)))
	default: // SMS-SUBMIT-REPORT or SMS-DELIVER-REPORT
		c.layout(reportFlags)
		if failed {
			c.read(tpFailure)
		}
		present := c.smsIndicator()
		if toMobile {
			c.smsTime()
		}
		c.smsOptions(present, header)
	}
}

// 9.2.3.27
var (
	tpIndicator     = hexNum(sms+"tp.parameter_indicator", "TP-PI, parameter indicator", 8)
	indicatorLayout = layout{
		flag(sms+"tp.extension", "Extension"), num(sms+"tp.reserved", "Reserved", 4),
		flag(sms+"tp.udl.present", "TP-UDL present"), flag(sms+"tp.dcs.present", "TP-DCS present"), flag(sms+"tp.pid.present", "TP-PID present"),
	}
)

func (c *cursor) smsIndicator() int64 {
	present := c.show(tpIndicator)
	c.layout(indicatorLayout)
	for more := present; more&0x80 != 0; c.skip(8) {
		more = c.peek(8)
	}
	return present
}

func (c *cursor) smsOptions(present int64, header bool) {
	set := septets
	if present&1 != 0 {
		c.smsProtocol()
	}
	if present&2 != 0 {
		set = c.smsCoding()
	}
	if present&4 != 0 {
		c.smsUserData(set, header)
	}
}

// 9.1.2.5
var (
	addressLength = num(sms+"dis_field_addr.length", "Address length in half octets", 8)
	addressLayout = layout{
		flag(sms+"dis_field_addr.extension", "Last octet of the type of address"),
		enum(sms+"dis_field_addr.num_type", "Type of number", 3, numberTypes),
		enum(sms+"dis_field_addr.num_plan", "Numbering plan", 4, numberingPlans),
	}
)

func (c *cursor) smsAddress(id field.ID) {
	const alphanumeric = 5
	length := int(c.read(addressLength))
	typ := c.peek(4) & 7
	c.layout(addressLayout)
	c.within((length+1)/2, func(c *cursor) {
		switch {
		case !c.wants(id):
		case typ == alphanumeric:
			c.text(id, decodeSeptets(c.unread(), 0, 4*length/7))
		default:
			digits := bcdString(c.unread(), 0, dialDigits)
			c.text(id, digits[:min(length, len(digits))])
		}
	})
}

// 9.2.3.9
var (
	tpProtocol     = num(sms+"tp-pid", "TP-PID, protocol identifier", 8)
	protocolFormat = hexNum(sms+"tp.pid.format_subsequent_bits", "Format", 2)
	telematic      = flag(sms+"tp.pid.telematic_interworking", "Telematic interworking")
	// protocolLayouts is indexed by the three highest bits.
	protocolLayouts = [...]layout{
		0: {protocolFormat, telematic, num(sms+"tp.pid.sm_al_proto", "SM-AL protocol", 5)},
		1: {protocolFormat, telematic, num(sms+"tp.pid.device_type", "Device type", 5)},
		2: {protocolFormat, num(sms+"tp.pid.message_type", "Short message type", 6)},
		4: {hexNum(sms+"tp.pid.reserved", "Reserved", 2), hexNum(sms+"tp.pid.undefined", "Undefined", 6)},
		6: {hexNum(sms+"tp.pid.sc_specific_use", "For the service centre", 2), hexNum(sms+"tp.pid.sc_specific", "Service centre specific", 6)},
	}
)

func (c *cursor) smsProtocol() {
	form := c.show(tpProtocol) >> 5
	if form > 1 {
		form &^= 1
	}
	c.layout(protocolLayouts[form])
}

// characterSet is the coding of user data, TS 23.038 clause 4.
type characterSet uint8

const (
	septets characterSet = iota
	binaryData
	ucs2
)

// generalCoding reads the general data coding group, which SMS and USSD share.
func generalCoding(scheme int64) characterSet {
	if scheme&0x20 != 0 { // compressed
		return binaryData
	}
	return characterSet(scheme >> 2 & 3 % 3) // the reserved set is read as the default
}

var (
	tpCoding      = num(sms+"tp-dcs", "TP-DCS, data coding scheme", 8)
	messageClass  = hexNum(sms+"dcs.message_class", "Message class", 2)
	codingGroup   = num(sms+"coding_group_bits4", "Coding group", 4)
	codingSpare   = num(sms+"dcs.reserved", "Reserved", 1)
	generalLayout = layout{
		num(sms+"coding_group_bits2", "Coding group", 2), flag(sms+"dcs.text_compressed", "Compressed"),
		flag(sms+"dcs.message_class_defined", "Has a message class"),
		hexEnum(sms+"dcs.character_set", "Character set", 2, names{0: "GSM 7 bit default alphabet", 1: "8 bit data", 2: "UCS2"}), messageClass,
	}
	waitingLayout = layout{codingGroup, flag(sms+"dcs.indication_sense", "Indication active"), codingSpare, hexNum(sms+"dcs.message_waiting", "Message waiting", 2)}
	classLayout   = layout{codingGroup, codingSpare, flag(sms+"dcs.message_coding", "8 bit data"), messageClass}
)

func (c *cursor) smsCoding() characterSet {
	switch scheme := c.show(tpCoding); {
	case scheme == 0: // Wireshark does not take the default apart
		c.layout(layout{generalLayout[0], spare(6)})
	case scheme < 0x80:
		c.layout(generalLayout)
		return generalCoding(scheme)
	case scheme < 0xC0:
		c.layout(layout{codingGroup, spare(4)})
	case scheme < 0xF0:
		if c.layout(waitingLayout); scheme >= 0xE0 {
			return ucs2
		}
	default:
		c.layout(classLayout)
		return characterSet(scheme >> 2 & 1)
	}
	return septets
}

// 9.2.3.11
var (
	stampLayout = layout{
		num(sms+"scts.year", "Year", 8), num(sms+"scts.month", "Month", 8), num(sms+"scts.day", "Day", 8),
		num(sms+"scts.hour", "Hour", 8), num(sms+"scts.minutes", "Minutes", 8), num(sms+"scts.seconds", "Seconds", 8),
	}
	stampZone = num(sms+"scts.timezone", "Time zone in quarter hours, without its sign", 8)
)

func (c *cursor) smsTime() {
	for _, f := range stampLayout {
		c.swappedDigits(f, 0xFF)
	}
	c.swappedDigits(stampZone, 0xF7)
}

func (c *cursor) swappedDigits(f bitField, mask byte) {
	if octet, from := byte(c.peek(8)), c.pos; c.more() {
		c.skip(8)
		c.derive(f, int64(swapped(octet&mask)), from)
	}
}

// 9.2.3.12
func (c *cursor) smsValidity(format int64) {
	switch format {
	case 1:
		c.skip(7 * 8)
	case 2:
		c.read(tpValidity)
	case 3:
		c.smsTime()
	}
}

// 9.2.3.24
var (
	tpLength      = num(sms+"tp.user_data_length", "TP-UDL, user data length", 8)
	headerLength  = num(sms+"dis_field_udh.user_data_header_length", "Length of the header", 8)
	headerIEI     = hexNum(sms+"ie_identifier", "Header element", 8)
	headerIELen   = num(sms+"dis_field_ud_iei.length", "Length", 8)
	headerData    = private(bytesField(sms+"ie_data", "Header data"))
	concatenation = layout{num(sms+"udh.mm.msg_id", "Concatenated message", 8), num(sms+"udh.mm.msg_parts", "Number of parts", 8), num(sms+"udh.mm.msg_part", "This part", 8)}
	ports         = layout{num(sms+"destination_port", "Destination port", 8), num(sms+"originator_port", "Originator port", 8)}
	headerLayouts = map[int64]layout{
		0x00: concatenation,
		0x08: {concatenation[0].wide(16), concatenation[1], concatenation[2]},
		0x04: ports,
		0x05: {ports[0].wide(16), ports[1].wide(16)},
	}
	smsText = private(stringField(sms+"sms_text", "Text"))
	smsBody = private(bytesField(sms+"sms_body", "Data"))
)

func (c *cursor) smsUserData(set characterSet, header bool) {
	length := int(c.read(tpLength))
	if length == 0 {
		return
	}
	size := length
	if set == septets {
		size = (7*length + 7) / 8
	}
	c.within(size, func(c *cursor) {
		all := c.unread()
		if header {
			c.within(int(c.read(headerLength)), decodeUserHeader)
		}
		switch skipped := len(all) - len(c.unread()); {
		case set == binaryData:
			c.remainder(smsBody)
		case !c.wants(smsText):
		case set == ucs2:
			c.text(smsText, decodeUCS2(c.unread()))
		default: // the text starts at the first septet after the header
			c.text(smsText, decodeSeptets(all, (8*skipped+6)/7, length))
		}
	})
}

func decodeUserHeader(c *cursor) {
	for c.more() {
		known := headerLayouts[c.read(headerIEI)]
		c.within(int(c.read(headerIELen)), func(c *cursor) {
			c.layout(known)
			c.remainder(headerData)
		})
	}
}
