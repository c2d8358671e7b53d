package l3

import "github.com/umpire-gsm/umpire/dissect/field"

// The Bearer Capability, TS 24.008 clause 10.5.4.5, by its groups of octets.
var (
	transferCapability = hexEnum(dtap+"itc", "Information transfer capability", 3, names{
		0: "speech", 1: "unrestricted digital information", 2: "3.1 kHz audio", 3: "facsimile group 3", 5: "other ITC", 7: "alternate speech and facsimile",
	})
	bearerOctet3 = layout{
		enum(dtap+"radio_channel_requirement", "Radio channel requirement", 2, names{1: "full rate only", 2: "dual rate, half rate preferred", 3: "dual rate, full rate preferred"}),
		flag(dtap+"cap_coding_standard", "Reserved coding standard"),
		flag(dtap+"transfer_mode", "Packet mode"),
		transferCapability,
	}
	speechVersionIndication = hexEnum(dtap+"speech_vers_ind", "Speech version", 4, names{
		0: "full rate version 1", 2: "full rate version 2", 4: "full rate version 3", 6: "full rate version 4", 8: "full rate version 5",
		1: "half rate version 1", 5: "half rate version 3", 7: "half rate version 4", 11: "half rate version 6", 15: "no speech version for GERAN",
	})
	bearerOctet3a = layout{flag(dtap+"coding", "Other extension"), flag("umpire.ctm", "CTM text telephony"), spare(1), speechVersionIndication}
	bearerOctet4  = layout{
		flag(dtap+"compression", "Data compression"),
		enum(dtap+"structure", "Structure", 2, names{0: "service data unit integrity", 3: "unstructured"}),
		flag(dtap+"duplex_mode", "Full duplex"),
		flag(dtap+"configuration", "Reserved configuration"),
		flag(dtap+"nirr", "Negotiation of intermediate rate requested"),
		flag(dtap+"establishment", "Reserved establishment"),
	}
	bearerOctets5 = []layout{{
		num(dtap+"access_identity", "Access identity", 2),
		enum(dtap+"rate_adaption", "Rate adaption", 2, names{0: "none", 1: "V.110/X.30", 2: "X.31 flag stuffing", 3: "other"}),
		num(dtap+"signalling_access_protocol", "Signalling access protocol", 3),
	}, {
		num(dtap+"other_itc", "Other ITC", 2),
		num(dtap+"other_rate_adaption", "Other rate adaption", 2),
		spare(3),
	}, {
		flag(dtap+"rate_adaption_header", "Rate adaption header"),
		flag(dtap+"multiple_frame_establishment_support", "Multiple frame establishment"),
		flag(dtap+"mode_of_operation", "Protocol sensitive mode"),
		flag(dtap+"logical_link_identifier_negotiation", "Logical link identifier negotiation"),
		flag(dtap+"assignor_assignee", "Assignor only"),
		flag(dtap+"in_out_band", "In-band negotiation"),
		spare(1),
	}}
	bearerOctets6 = []layout{{
		num(dtap+"layer_1_identity", "Layer 1 identity", 2),
		num(dtap+"user_information_layer_1_protocol", "User information layer 1 protocol", 4),
		flag(dtap+"synchronous", "Asynchronous"),
	}, {
		flag(dtap+"number_of_stop_bits", "Two stop bits"),
		flag(dtap+"negotiation", "In-band negotiation possible"),
		flag(dtap+"number_of_data_bits", "Eight data bits"),
		enum(dtap+"user_rate", "User rate", 4, names{1: "0.3 kbit/s", 2: "1.2 kbit/s", 3: "2.4 kbit/s", 4: "4.8 kbit/s", 5: "9.6 kbit/s", 6: "12.0 kbit/s", 7: "1.2 kbit/s and 75 bit/s"}),
	}, {
		enum(dtap+"v110_x30_rate_adaptation", "Intermediate rate", 2, names{2: "8 kbit/s", 3: "16 kbit/s"}),
		flag(dtap+"nic_on_tx", "Network independent clock on transmission"),
		flag(dtap+"nic_on_rx", "Network independent clock on reception"),
		enum(dtap+"parity_information", "Parity", 3, names{0: "odd", 2: "even", 3: "none", 4: "forced to 0", 5: "forced to 1"}),
	}, {
		enum(dtap+"connection_element", "Connection element", 2, names{0: "transparent", 1: "non-transparent", 2: "both, transparent preferred", 3: "both, non-transparent preferred"}),
		enum(dtap+"modem_type", "Modem type", 5, names{0: "none", 1: "V.21", 2: "V.22", 3: "V.22 bis", 4: "V.23", 5: "V.26 ter", 6: "V.32", 7: "undefined interface", 8: "autobauding type 1"}),
	}, {
		num(dtap+"other_modem_type", "Other modem type", 2),
		num(dtap+"fixed_network_user_rate", "Fixed network user rate", 5),
	}, {
		num(dtap+"acceptable_channel_codings", "Acceptable channel codings", 4),
		num(dtap+"maximum_number_of_traffic_channels", "Maximum number of traffic channels", 3).plus(1),
	}, {
		num(dtap+"uimi", "User initiated modification indication", 3),
		num(dtap+"wanted_air_interface_user_rate", "Wanted air interface user rate", 4),
	}, {
		flag(dtap+"acceptable_channel_codings_ext.TCH_F28_8", "TCH/F28.8 acceptable"),
		flag(dtap+"acceptable_channel_codings_ext.TCH_F32_0", "TCH/F32.0 acceptable"),
		flag(dtap+"acceptable_channel_codings_ext.TCH_F43_2", "TCH/F43.2 acceptable"),
		num(dtap+"channel_coding_asymmetry_indication", "Asymmetry indication", 2),
		spare(2),
	}}
	bearerOctet7 = layout{
		num(dtap+"layer_2_identity", "Layer 2 identity", 2),
		num(dtap+"user_information_layer_2_protocol", "User information layer 2 protocol", 5),
	}

	// dataBearer is an asynchronous, transparent 9.6 kbit/s call with V.110.
	dataBearer = []byte{0xA1, 0xB8, 0x89, 0x21, 0x15, 0x63, 0x80}

	bearerCodec = &codec{def: []byte{0xA0}, min: 1, decode: decodeBearer, set: setBearer, variants: [][]byte{
		{0x20, 0x80},
		dataBearer,
		{0xA1, 0xB8, 0x89, 0x21, 0x15, 0x63, 0x80, 0xC8},
		{0xA1, 0xB8, 0x89, 0x21, 0x15, 0x63, 0x00, 0x01, 0x10, 0x00, 0x80},
		{0xA1, 0xB8, 0x19, 0x00, 0x80, 0x21, 0x15, 0x63, 0x80},
	}}
)

func decodeBearer(c *cursor) {
	speech := c.peek(8)&7 == 0
	last := c.is(extension)
	c.layout(bearerOctet3)
	for speech && !last && c.more() {
		last = c.is(extension)
		c.layout(bearerOctet3a)
	}
	if !last {
		c.defect("an extension bit announces an octet 3a that is not there")
	}
	if !speech {
		c.group(bearerOctet4)
		c.group(bearerOctets5...)
		c.group(bearerOctets6...)
		c.group(bearerOctet7)
	}
}

// setBearer gives a speech bearer the octets that any other capability needs.
func setBearer(value []byte, id field.ID, v field.Value) ([]byte, error) {
	if id != transferCapability.id || len(value) == 0 || (value[0]&7 == 0) == (v.Int == 0) {
		return nil, errNoField
	}
	out := []byte{0x80 | value[0]&0x78 | byte(v.Int&7)}
	if v.Int != 0 {
		out = append(out, dataBearer[1:]...)
	}
	return out, inRange(id, v, 7)
}
