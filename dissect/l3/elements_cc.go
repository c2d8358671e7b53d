package l3

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// The elements of call control, TS 24.008 clause 10.5.4. A message with a single
// bearer capability or compatibility element calls it the first.
var (
	IEAlert                          = element("alert", "Alerting Pattern", fixed(layout{spare(4), num(dtap+"alerting_pattern", "Alerting pattern", 4)}, 0))
	IEAllowedActions                 = element("allowed_actions", "Allowed Actions", fixed(layout{flag(dtap+"ccbs_activation", "CCBS activation possible"), spare(7)}, 0))
	IEAuxiliaryStates                = element("auxiliary_states", "Auxiliary States", auxiliaryStatesCodec)
	IEBackupBearerCapability         = element("backup_bearer_capability", "Backup Bearer Capability", bearerCodec)
	IEBearerCapability1              = element("bearer_capability_1", "Bearer Capability 1", bearerCodec)
	IEBearerCapability2              = element("bearer_capability_2", "Bearer Capability 2", bearerCodec)
	IECalledPartyBCDNumber           = element("called_party_bcd_number", "Called Party BCD Number", calledNumberCodec)
	IECalledPartySubaddress          = element("called_party_subaddress", "Called Party Subaddress", subaddressCodec)
	IECallingPartyBCDNumber          = element("calling_party_bcd_number", "Calling Party BCD Number", numberCodec(dtap+"clg_party_bcd_num", "Calling party number", true))
	IECallingPartySubaddress         = element("calling_party_subaddress", "Calling Party Subaddress", subaddressCodec)
	IECallState                      = element("call_state", "Call State", callStateCodec)
	IECause                          = element("cause", "Cause", causeCodec)
	IECauseOfNoCLI                   = element("cause_of_no_cli", "Cause of No CLI", fixed(layout{hexNum(dtap+"cause_of_no_cli", "Cause of no CLI", 8)}, 0))
	IECCCapabilities                 = element("cc_capabilities", "Call Control Capabilities", ccCapabilitiesCodec)
	IECLIRInvocation                 = element("clir_invocation", "CLIR Invocation", opaque())
	IECLIRSuppression                = element("clir_suppression", "CLIR Suppression", opaque())
	IECongestionLevel                = element("congestion_level", "Congestion Level", half(layout{enum(dtap+"congestion_level", "Congestion level", 4, names{0: "receiver ready", 15: "receiver not ready"})}, 0))
	IEConnectedNumber                = element("connected_number", "Connected Number", numberCodec(dtap+"conn_num", "Connected number", true))
	IEConnectedSubaddress            = element("connected_subaddress", "Connected Subaddress", subaddressCodec)
	IEEmergencyCategory              = element("emergency_category", "Emergency Category", fixed(append(layout{spare(1)}, serviceCategories...), 0))
	IEFacility                       = element("facility", "Facility", facilityCodec)
	IEFacilityAdvancedRecall         = element("facility_advanced_recall", "Facility (advanced recall alignment)", facilityCodec)
	IEFacilityRecallNotEssential     = element("facility_recall_not_essential", "Facility (recall alignment not essential)", facilityCodec)
	IEHighLayerCompatibility1        = element("high_layer_compatibility_1", "High Layer Compatibility 1", highLayerCodec)
	IEHighLayerCompatibility2        = element("high_layer_compatibility_2", "High Layer Compatibility 2", highLayerCodec)
	IEHLCRepeatIndicator             = element("hlc_repeat_indicator", "HLC Repeat Indicator", repeatCodec)
	IEKeypadFacility                 = element("keypad_facility", "Keypad Facility", fixed(layout{spare(1), intField(dtap+"keypad_information", "Key", 7, field.Char, nil).private()}, '0').holdsPrivate())
	IELLCRepeatIndicator             = element("llc_repeat_indicator", "LLC Repeat Indicator", repeatCodec)
	IELowLayerCompatibility1         = element("low_layer_compatibility_1", "Low Layer Compatibility 1", lowLayerCodec)
	IELowLayerCompatibility2         = element("low_layer_compatibility_2", "Low Layer Compatibility 2", lowLayerCodec)
	IEMoreData                       = element("more_data", "More Data", opaque())
	IENetworkCCCapabilities          = element("network_cc_capabilities", "Network Call Control Capabilities", fixed(layout{spare(7), flag(dtap+"mcs", "Multicall supported")}, 0))
	IENetworkInitiatedServiceUpgrade = element("network_initiated_service_upgrade", "Network-initiated Service Upgrade Indicator", opaque())
	IENotificationIndicator          = element("notification_indicator", "Notification Indicator", notificationCodec)
	IEProgressIndicator              = element("progress_indicator", "Progress Indicator", progressCodec)
	IERecallType                     = element("recall_type", "Recall Type", fixed(layout{spare(5), hexNum(dtap+"recall_type", "Recall type", 3)}, 0))
	IERedial                         = element("redial", "Redial", opaque())
	IERedirectingPartyBCDNumber      = element("redirecting_party_bcd_number", "Redirecting Party BCD Number", numberCodec(dtap+"red_party_bcd_num", "Redirecting party number", true))
	IERedirectingPartySubaddress     = element("redirecting_party_subaddress", "Redirecting Party Subaddress", subaddressCodec)
	IERepeatIndicator                = element("repeat_indicator", "Repeat Indicator", repeatCodec)
	IEReverseCallSetupDirection      = element("reverse_call_setup_direction", "Reverse Call Setup Direction", opaque())
	IESecondCause                    = element("second_cause", "Second Cause", causeCodec)
	IESetupContainer                 = element("setup_container", "Setup Container", opaque().holdsPrivate())
	IESignal                         = element("signal", "Signal", signalCodec)
	IESSVersion                      = element("ss_version", "SS Version Indicator", ssVersionCodec)
	IEStreamIdentifier               = element("stream_identifier", "Stream Identifier", fixed(layout{hexNum(dtap+"stream_identifier", "Stream identifier", 8)}, 1))
	IESupportedCodecs                = element("supported_codecs", "Supported Codec List", codecListCodec)
	IEUserUser                       = element("user_user", "User-user", userUserCodec)
)

// 10.5.4.4
var (
	auxiliaryLayout = layout{
		spare(3),
		enum(dtap+"hold_auxiliary_state", "Hold auxiliary state", 2, names{0: "idle", 1: "hold request", 2: "call held", 3: "retrieve request"}),
		enum(dtap+"multi_party_auxiliary_state", "Multi party auxiliary state", 2, names{0: "idle", 1: "MPTY request", 2: "call in MPTY", 3: "split request"}),
	}
	auxiliaryStatesCodec = &codec{def: []byte{0x80}, min: 1, decode: func(c *cursor) { c.lone(auxiliaryLayout...) }}
)

// 10.5.4.5a
var (
	ccCapabilitiesLayout = layout{
		num(dtap+"maximum_number_of_supported_bearers", "Maximum number of bearers", 4),
		flag(dtap+"mcat", "Multimedia CAT"),
		flag(dtap+"enicm", "Enhanced network-initiated in-call modification"),
		flag(dtap+"pcp", "Prolonged clearing procedure"),
		flag(dtap+"dtmf", "DTMF"),
		spare(4),
		num(dtap+"max_num_of_speech_bearers", "Maximum number of speech bearers", 4),
	}
	ccCapabilitiesCodec = fixed(ccCapabilitiesLayout, 0x01).or(0x01, 0x00)
)

// 10.5.4.6. The network's states N0 to N27 have the codes of U0 to U27.
var callStateCodec = fixed(layout{codingStandard, enum(dtap+"call_state", "Call state", 6, names{
	0: "U0", 2: "U0.1", 34: "U0.2", 35: "U0.3", 36: "U0.4", 37: "U0.5", 38: "U0.6",
	1: "U1", 3: "U3", 4: "U4", 6: "U6", 7: "U7", 8: "U8", 9: "U9", 10: "U10", 11: "U11", 12: "U12",
	19: "U19", 26: "U26", 27: "U27", 28: "N28",
})}, 0xC0)

// 10.5.4.7, 10.5.4.9, 10.5.4.13 and 10.5.4.21b
var (
	numberLayout = layout{
		hexEnum(dtap+"type_of_number", "Type of number", 3, numberTypes),
		hexEnum(dtap+"numbering_plan_id", "Numbering plan", 4, numberingPlans),
	}
	presentationLayout = layout{
		hexEnum(dtap+"present_ind", "Presentation", 2, names{0: "allowed", 1: "restricted", 2: "not available"}),
		spare(3),
		hexEnum(dtap+"screening_ind", "Screening", 2, names{0: "not screened", 1: "verified and passed", 2: "verified and failed", 3: "network provided"}),
	}
	numberTypes    = names{0: "unknown", 1: "international", 2: "national", 3: "network specific", 4: "dedicated access", 5: "alphanumeric", 6: "abbreviated"}
	numberingPlans = names{0: "unknown", 1: "ISDN/telephony", 3: "data", 4: "telex", 8: "national", 9: "private"}

	calledNumberCodec = numberCodec(dtap+"cld_party_bcd_num", "Called party number", false)
)

// numberCodec returns the codec of a party's number, with or without octet 3a.
func numberCodec(name, title string, presentation bool) *codec {
	digits := private(stringField(name, title))
	head := func(value []byte) int {
		if presentation && len(value) > 1 && value[0]&0x80 == 0 {
			return 2
		}
		return min(1, len(value))
	}
	return &codec{def: []byte{0x81}, min: 1, private: true,
		decode: func(c *cursor) {
			if head(c.unread()) == 2 {
				c.read(extension)
				c.layout(numberLayout)
				c.lone(presentationLayout...)
			} else {
				c.lone(numberLayout...)
			}
			c.digits(digits)
		},
		set: func(value []byte, id field.ID, v field.Value) ([]byte, error) {
			switch n := head(value); {
			case n == 0:
			case id == digits:
				return append(value[:n], bcdBytes(v.Str, dialDigits)...), checkDigits(id, v.Str, dialDigits)
			case presentation && (id == presentationLayout[0].id || id == presentationLayout[2].id):
				if n == 1 {
					value = slices.Concat([]byte{value[0] & 0x7F, 0x80}, value[1:])
				}
				pos := 8 + 1
				if id == presentationLayout[2].id {
					pos = 8 + 6
				}
				putBits(value, pos, 2, v.Int)
				return value, inRange(id, v, 3)
			}
			return nil, errNoField
		},
	}
}

// digits reports the remaining octets as a dialled number.
func (c *cursor) digits(id field.ID) {
	if c.more() && c.wants(id) {
		c.text(id, bcdString(c.unread(), 0, dialDigits))
	}
}

// text reports a string that the remaining octets hold.
func (c *cursor) text(id field.ID, s string) { c.add(id, field.String(s), c.pos/8*8, 8*len(c.data)) }

// 10.5.4.8, 10.5.4.10, 10.5.4.14 and 10.5.4.21c
var (
	subaddressLayout = layout{
		hexEnum(dtap+"type_of_sub_addr", "Type of subaddress", 3, names{0: "NSAP", 2: "user specified"}),
		hexNum(dtap+"odd_even_ind", "Odd number of signals", 1),
		spare(3),
	}
	subaddress      = private(bytesField(dtap+"subaddress_information", "Subaddress"))
	subaddressCodec = &codec{def: []byte{0x80, 0x50, 0x31}, private: true, decode: func(c *cursor) {
		c.lone(subaddressLayout...)
		c.remainder(subaddress)
	}}
)

// 10.5.4.16 and 10.5.4.18. An empty element means "not applicable".
var (
	highLayerCodec = &codec{def: []byte{0x91, 0x81}}
	lowLayerCodec  = &codec{def: []byte{0x80, 0x90}}
)

// 10.5.4.20
var (
	notification      = enum(dtap+"notif_descr", "Notification", 7, names{0: "user suspended", 1: "user resumed", 2: "bearer change"})
	notificationCodec = &codec{def: []byte{0x80}, min: 1, decode: func(c *cursor) { c.lone(notification) }}
)

// 10.5.4.21
var (
	progressDescription = enum(dtap+"progress_description", "Progress description", 7, names{
		1: "call is not end-to-end PLMN/ISDN", 2: "destination address in non-PLMN/ISDN", 3: "origination address in non-PLMN/ISDN",
		4: "call has returned to the PLMN/ISDN", 8: "in-band information now available", 9: "in-band multimedia CAT available",
		32: "call is end-to-end PLMN/ISDN", 64: "queueing",
	})
	progressCodec = &codec{def: []byte{0xE2, 0x88}, min: 2, decode: func(c *cursor) {
		c.lone(codingStandard, spare(1), location)
		c.lone(progressDescription)
	}}
)

// 10.5.4.22
var repeatCodec = half(layout{enum(dtap+"repeat_indicator", "Repeat indication", 4, names{1: "circular", 2: "fallback", 3: "sequential", 4: "service change and fallback"})}, 1)

// 10.5.4.23
var signalCodec = fixed(layout{hexEnum(dtap+"signal_value", "Signal", 8, names{
	0: "dial tone on", 1: "ring back tone on", 2: "intercept tone on", 3: "network congestion tone on", 4: "busy tone on",
	5: "confirm tone on", 6: "answer tone on", 7: "call waiting tone on", 8: "off-hook warning tone on", 0x3F: "tones off", 0x4F: "alerting off",
})}, 1)

// 10.5.4.24
var (
	ssVersion      = num(dtap+"ss_version_indicator", "SS version", 8)
	ssVersionCodec = &codec{def: []byte{0}, decode: func(c *cursor) { c.read(ssVersion) }}
)

// 10.5.4.25
var (
	userProtocol  = hexEnum(dtap+"u2u_prot_discr", "User-user protocol", 8, names{0: "user specific", 1: "OSI high layer", 2: "X.244", 4: "IA5 characters"})
	userUserCodec = &codec{def: []byte{0}, min: 1, private: true, decode: func(c *cursor) {
		c.read(userProtocol)
		c.remainder(userData)
	}}
)

// 10.5.4.32, with the bit map of TS 26.103 clause 6.2
var (
	systemID     = hexEnum(dtap+"sysid", "System", 8, names{0: "GSM", 4: "UMTS"})
	bitmapLength = num(dtap+"bitmap_length", "Length of the bit map", 8)
	codecBitmap  = layout{
		flag(dtap+"codec.tdma_efr", "TDMA EFR"), flag(dtap+"codec.umts_amr_2", "UMTS AMR 2"),
		flag(dtap+"codec.umts_amr", "UMTS AMR"), flag(dtap+"codec.hr_amr", "HR AMR"),
		flag(dtap+"codec.fr_amr", "FR AMR"), flag(dtap+"codec.gsm_efr", "GSM EFR"),
		flag(dtap+"codec.gsm_hr", "GSM HR"), flag(dtap+"codec.gsm_fr", "GSM FR"),
		spare(1), flag(dtap+"codec.umts_evs", "UMTS EVS"),
		flag(dtap+"codec.ohr_amr_wb", "OHR AMR-WB"), flag(dtap+"codec.ofr_amr_wb", "OFR AMR-WB"),
		flag(dtap+"codec.ohr_amr", "OHR AMR"), flag(dtap+"codec.umts_amr_wb", "UMTS AMR-WB"),
		flag(dtap+"codec.fr_amr_wb", "FR AMR-WB"), flag(dtap+"codec.pdc_efr", "PDC EFR"),
	}
	codecListCodec = &codec{def: []byte{0, 2, 1, 0}, min: 3, decode: func(c *cursor) {
		for c.more() {
			c.read(systemID)
			c.within(int(c.read(bitmapLength)), func(c *cursor) { c.layout(codecBitmap) })
		}
	}}
)

// 10.5.4.33
var serviceCategories = layout{
	flag(dtap+"serv_cat_b7", "Automatically initiated eCall"), flag(dtap+"serv_cat_b6", "Manually initiated eCall"),
	flag(dtap+"serv_cat_b5", "Mountain rescue"), flag(dtap+"serv_cat_b4", "Marine guard"),
	flag(dtap+"serv_cat_b3", "Fire brigade"), flag(dtap+"serv_cat_b2", "Ambulance"), flag(dtap+"serv_cat_b1", "Police"),
}
