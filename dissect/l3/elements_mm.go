package l3

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// The common elements and those of mobility management, TS 24.008 clauses 10.5.1 and 10.5.3.
var (
	IEAdditionalUpdateParameters    = element("additional_update_parameters", "Additional Update Parameters", half(layout{spare(1), flag(dtap+"drvcc", "DRVCC call"), flag(dtap+"csmo", "CS fallback, mobile originating"), flag(dtap+"csmt", "CS fallback, mobile terminating")}, 0))
	IEAUTN                          = element("autn", "Authentication Parameter AUTN", autnCodec)
	IEAUTS                          = element("auts", "Authentication Failure Parameter", autsCodec)
	IECipheringKeySequenceNumber    = element("ciphering_key_sequence_number", "Ciphering Key Sequence Number", half(layout{spare(1), enum(dtap+"ciphering_key_sequence_number", "Ciphering key sequence number", 3, keySequenceNames)}, 0))
	IEClassmark1                    = element("classmark_1", "Mobile Station Classmark 1", classmark1Codec)
	IEClassmark2                    = element("classmark_2", "Mobile Station Classmark 2", classmark2Codec)
	IEClassmark3                    = element("classmark_3", "Mobile Station Classmark 3", classmark3Codec)
	IECMServiceType                 = element("cm_service_type", "CM Service Type", serviceTypeCodec)
	IECTSPermission                 = element("cts_permission", "CTS Permission", opaque())
	IEDeviceProperties              = element("device_properties", "Device Properties", half(layout{spare(3), flag(gsmA+"gm.gmm.device_prop_low_prio", "Low priority")}, 0))
	IEEmergencyNumberList           = element("emergency_number_list", "Emergency Number List", emergencyListCodec)
	IEEquivalentPLMNs               = element("equivalent_plmns", "Equivalent PLMNs", plmnListCodec)
	IEFollowOnProceed               = element("follow_on_proceed", "Follow On Proceed", opaque())
	IEFullNameForNetwork            = element("full_name_for_network", "Full Name for Network", networkNameCodec)
	IEIdentityType                  = element("identity_type", "Identity Type", half(layout{spare(1), enum(dtap+"type_of_identity", "Type of identity", 3, identityNames)}, 1))
	IELocalTimeZone                 = element("local_time_zone", "Local Time Zone", &codec{def: []byte{0}, min: 1, decode: decodeTimeZone})
	IELocationAreaIdentification    = element("location_area_identification", "Location Area Identification", laiCodec)
	IELocationUpdatingType          = element("location_updating_type", "Location Updating Type", updatingTypeCodec)
	IELSAIdentity                   = element("lsa_identity", "LSA Identity", fixed(layout{hexNum(dtap+"lsa_id", "LSA identity", 24)}))
	IEMobileIdentity                = element("mobile_identity", "Mobile Identity", identityCodec)
	IEMSNetworkFeatureSupport       = element("ms_network_feature_support", "MS Network Feature Support", half(layout{spare(3), flag(gsmA+"ext_periodic_timers", "Extended periodic timers")}, 0))
	IENetworkDaylightSavingTime     = element("network_daylight_saving_time", "Network Daylight Saving Time", fixed(layout{spare(6), num(dtap+"dst_adjustment", "Adjustment in hours", 2)}, 0))
	IEPDAndSAPI                     = element("pd_and_sapi", "PD and SAPI", fixed(layout{spare(2), num(gsmA+"sapi", "SAPI", 2), enum("umpire.prompted_protocol", "Protocol", 4, protocolNames)}, 0x03))
	IEPerMST3212                    = element("per_ms_t3212", "Per MS T3212", opaque(0))
	IEPriority                      = element("priority", "Priority Level", half(layout{spare(1), callPriority}, 0))
	IEPTMSISignature                = element("p_tmsi_signature", "P-TMSI Signature", opaque(0, 0, 0).holdsPrivate())
	IEPTMSIType                     = element("p_tmsi_type", "P-TMSI Type", half(nil, 0))
	IERAND                          = element("rand", "Authentication Parameter RAND", octetString(private(bytesField(dtap+"rand", "RAND")), 16))
	IERejectCause                   = element("reject_cause", "Reject Cause", rejectCauseCodec)
	IEResponseExtension             = element("response_extension", "Authentication Response Parameter (extension)", octetString(private(bytesField(dtap+"xres", "Rest of RES")), 1))
	IERouteingAreaIdentification    = element("routeing_area_identification", "Routeing Area Identification", raiCodec)
	IEShortNameForNetwork           = element("short_name_for_network", "Short Name for Network", networkNameCodec)
	IESpareHalfOctet                = element("spare_half_octet", "Spare Half Octet", half(layout{spare(4)}, 0))
	IESRES                          = element("sres", "Authentication Response Parameter", octetString(private(bytesField(dtap+"sres", "SRES")), 4))
	IET3246Value                    = element("t3246_value", "T3246 Value", fixed(layout{num(dtap+"mm_timer_unit", "Unit", 3), num(dtap+"mm_timer_value", "Timer value", 5)}, 0))
	IEUniversalTimeAndLocalTimeZone = element("universal_time_and_local_time_zone", "Universal Time and Local Time Zone", universalTimeCodec)
)

var (
	keySequenceNames = names{7: "no key"}
	callPriority     = num(gsmA+"call_prio", "Call priority", 3)
)

// 10.5.3.1.1 and 10.5.3.2.2
var (
	autnCodec = token("autn", "AUTN", []int{6, 2, 8}, "sqn_xor_ak", "amf", "mac")
	autsCodec = token("auts", "AUTS", []int{6, 8}, "sqn_ms_xor_ak", "mac_s")
)

// token returns the codec of an authentication token, which is shown whole and in parts.
func token(name, title string, sizes []int, parts ...string) *codec {
	whole, ids, size := private(bytesField(dtap+name, title)), make([]field.ID, len(parts)), 0
	for i, part := range parts {
		ids[i] = private(bytesField(dtap+name+"."+part, title+" "+part))
		size += sizes[i]
	}
	return &codec{def: make([]byte, size), min: size, private: true, decode: func(c *cursor) {
		if len(c.remainder(whole)) == size {
			c.pos = 0
			for i, id := range ids {
				c.octets(id, sizes[i])
			}
		}
	}}
}

// 10.5.3.3
var serviceTypeCodec = half(layout{enum(dtap+"service_type", "Service type", 4, names{
	1: "mobile originating call", 2: "emergency call", 4: "short message service", 8: "supplementary service",
	9: "voice group call", 10: "voice broadcast call", 11: "location services",
})}, 1)

// 10.5.3.5
var updatingTypeCodec = half(layout{
	flag(dtap+"follow_on_request", "Follow-on request pending"),
	spare(1),
	enum(dtap+"updating_type", "Updating type", 2, names{0: "normal", 1: "periodic", 2: "IMSI attach"}),
}, 0)

// 10.5.3.5a
var (
	nameCoding    = enum(dtap+"coding_scheme", "Coding scheme", 3, names{0: "GSM default alphabet", 1: "UCS2"})
	addInitials   = flag(dtap+"add_ci", "Add the country's initials")
	nameSpareBits = num(dtap+"number_of_spare_bits", "Spare bits in the last octet", 3)
	nameText      = stringField(dtap+"text_string", "Name")

	networkNameCodec = &codec{def: []byte{0x80}, min: 1, set: setNetworkName, decode: func(c *cursor) {
		c.read(extension)
		coding := c.read(nameCoding)
		c.read(addInitials)
		unused := int(c.read(nameSpareBits))
		switch text := c.unread(); {
		case !c.wants(nameText) || len(c.data) == 0:
		case coding == 0:
			c.text(nameText, decodeSeptets(text, 0, (8*len(text)-unused)/7))
		case coding == 1:
			c.text(nameText, decodeUCS2(text))
		}
	}}
)

func setNetworkName(value []byte, id field.ID, v field.Value) ([]byte, error) {
	if id != nameText || len(value) == 0 {
		return nil, errNoField
	}
	first := 0x80 | value[0]&0x08
	if packed, septets, ok := encodeSeptets(v.Str); ok {
		return append([]byte{first | byte(8*len(packed)-7*septets)}, packed...), nil
	}
	return append([]byte{first | 0x10}, encodeUCS2(v.Str)...), nil
}

// 10.5.3.8 and 10.5.3.9
var (
	timeZone      = hexNum(dtap+"timezone", "Time zone in quarter hours, without its sign", 8)
	universalTime = stringField(dtap+"time_zone_time", "Universal time")

	universalTimeCodec = &codec{def: []byte{0, 0x10, 0x10, 0, 0, 0, 0}, min: 7, decode: func(c *cursor) {
		if b := c.data; len(b) >= 6 && c.wants(universalTime) {
			at := time.Date(2000+swapped(b[0]), time.Month(swapped(b[1])), swapped(b[2]), swapped(b[3]), swapped(b[4]), swapped(b[5]), 0, time.UTC)
			c.add(universalTime, field.String(at.Format("Jan _2, 2006 15:04:05.000000000 UTC")), 0, 48)
		}
		c.skip(48)
		decodeTimeZone(c)
	}}
)

func decodeTimeZone(c *cursor) { c.swappedDigits(timeZone, 0xF7) }

// swapped reads two decimal digits, the first in the lower half of the octet.
func swapped(octet byte) int { return 10*int(octet&15) + int(octet>>4) }

// 10.5.3.13
var (
	emergencyLength = num(dtap+"emerg_num_info_length", "Length of the entry", 8)
	emergencyNumber = stringField(dtap+"emergency_bcd_num", "Emergency number")

	emergencyListCodec = &codec{def: []byte{3, 0, 0x11, 0xF2}, min: 3, decode: func(c *cursor) {
		for c.more() {
			c.within(int(c.read(emergencyLength)), func(c *cursor) {
				c.read(spare(3))
				c.layout(serviceCategories[2:])
				c.digits(emergencyNumber)
			})
		}
	}}
)
