package l3

import (
	"fmt"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// The rest octets of TS 44.018 clause 10.5.2, without the parts for packet
// access, group calls and other radio technologies.

var (
	extendedRA   = ifOne(rr+"extended_ra.present", "Extended RA present", num(rr+"extended_ra", "Extended RA", 5))
	handoverInfo = ifHigh(rr+"compressed_inter_rat_handover_info", "Compressed inter-RAT handover information")
	release13    = ifHigh(rr+"additions_in_rel_13", "Additions in Release 13", undecoded)
	beforeLength = num(rr+"ma_length", "Length of frequency parameters, before time", 6)
	beforeMAIO   = num(rr+"maio", "MAIO, before time", 6)
	beforeMA     = bytesField(rr+"ma_bitmap", "Mobile allocation, before time")
	iaSecondBit  = ifHigh(rr+"second_discriminator_bit", "Second discriminator bit", undecoded)
	iaxRestCodec = csn(handoverInfo, release13)                                   // 10.5.2.18
	iarRestCodec = csn(extendedRA, extendedRA, extendedRA, extendedRA, release13) // 10.5.2.17
	iaRestCodec  = &codec{csn: true, decode: iaRest.decode, set: setBeforeTime}   // 10.5.2.16
	iaRest       = ifHigh(rr+"first_discriminator_bit", "First discriminator bit", iaSecondBit.orElse(custom(decodeBeforeTime), handoverInfo, release13)).
			orElse(iaSecondBit.orElse(ifHigh(rr+"a_compressed_inter_rat_handover_info", "Compressed inter-RAT handover information"), release13))
)

func decodeBeforeTime(c *cursor) {
	if n := int(c.read(beforeLength)); n > 0 {
		c.read(spare(2))
		c.read(beforeMAIO)
		c.octets(beforeMA, n-1)
	}
}

// setBeforeTime writes the frequency parameters that apply before the starting
// time, and keeps their length right.
func setBeforeTime(value []byte, id field.ID, v field.Value) ([]byte, error) {
	if id != beforeMAIO.id && id != beforeMA {
		return nil, errNoField
	}
	const highLow = 0x80
	params := []byte{0}
	if len(value) > 1 && value[0]&0xC0 == highLow && value[0] != highLow {
		params = slices.Clone(value[1:min(len(value), 1+int(value[0]&0x3F))])
	}
	if id == beforeMA {
		params = append(params[:1], v.Bytes...)
	} else {
		params[0] = byte(v.Int)
	}
	if len(params) >= len(value) {
		return nil, fmt.Errorf("the rest octets have no room for %s", id)
	}
	return append([]byte{highLow | byte(len(params))}, params...), inRange(id, v, 63)
}

// plainRestCodec is for messages that consist of rest octets and are only named.
var plainRestCodec = octetString(unknownBlockBody, 0)

// 10.5.2.23 to 10.5.2.25
var (
	notificationList = ifHigh(rr+"nln_pch.present", "NLN(PCH) present", num(rr+"nln_pch", "NLN(PCH)", 2), num(rr+"nln_status_pch", "NLN status", 1))

	p1RestCodec = csn(
		notificationList, priorities(2),
		ifHigh(rr+"group_call_information", "Group call information",
			custom(func(c *cursor) { c.skip(36) }), // the group call reference
			ifOne(rr+"group_channel_description", "Group channel description", undecoded)),
		ifHigh(rr+"packet_page_indication_1", "Packet paging for mobile 1"),
		ifHigh(rr+"packet_page_indication_2", "Packet paging for mobile 2"),
	)
	p2RestCodec = csn(
		ifHigh(rr+"chnl_needed_ch3.present", "Channel needed for mobile 3 present", channelNeeded[2]),
		notificationList, priorities(3),
		ifHigh(rr+"packet_paging_procedure_1", "Packet paging procedure 1"),
		ifHigh(rr+"packet_paging_procedure_2", "Packet paging procedure 2"),
		ifHigh(rr+"packet_paging_procedure_3", "Packet paging procedure 3"),
		ifHigh(rr+"additions_in_release_6.present", "Additions in Release 6", undecoded),
	)
	p3RestCodec = csn(
		ifHigh(rr+"chnl_needed_ch3and4", "Channels needed for mobiles 3 and 4 present", channelNeeded[2:]),
		notificationList, priorities(4),
	)
)

func priorities(mobiles int) (list steps) {
	for n := 1; n <= mobiles; n++ {
		list = append(list, ifHigh(fmt.Sprintf("%scall_prio%d.present", gsmA, n), fmt.Sprintf("Priority %d present", n), callPriority))
	}
	return list
}

// 10.5.2.32 to 10.5.2.35a
var (
	bandIndicator       = choice{bit: intField(rr+"band_indicator", "Band indicator", 1, field.Bool, names{0: "DCS 1800", 1: "PCS 1900"}), lh: true}
	selectionParameters = ifHigh(rr+"selection_parameters", "Selection parameters present",
		num(rr+"cbq", "CELL-BAR-QUALIFY", 1),
		num(rr+"cell_reselect_offset", "CELL-RESELECT-OFFSET", 6),
		num(rr+"temporary_offset", "TEMPORARY-OFFSET", 3),
		num(rr+"penalty_time", "PENALTY-TIME", 5))
	powerOffset   = ifHigh(rr+"power_offset.present", "Power offset present", num(rr+"power_offset", "Power offset", 2))
	gprsIndicator = ifHigh(rr+"gprs_indicator", "GPRS indicator", num(rr+"gprs_ra_colour", "RA colour", 3), num(rr+"si13_position", "SI 13 position", 1))
	si3Indicators = steps{
		ifHigh(rr+"3g_early_classmark_sending_restriction", "3G early classmark sending restriction"),
		ifHigh(rr+"si2quater_indicator", "SI 2quater is sent", flag(rr+"si2quater_position", "SI 2quater position")),
	}
	si13altPosition = flag(rr+"si13alt_position", "SI 13alt position")

	si1RestCodec = csn(ifHigh(rr+"nch_position.present", "NCH position present", num(rr+"nch_position", "NCH position", 5)), bandIndicator)

	si2terRestCodec = csn(ifHigh(rr+"si2ter_mp_change_mark.present", "3G neighbour cells present",
		num(rr+"si2ter_mp_change_mark", "SI2ter-MP-CHANGE-MARK", 1),
		num(rr+"si2ter_3g_change_mark", "SI2ter-3G-CHANGE-MARK", 1),
		num(rr+"si2ter_index", "SI2ter-INDEX", 3),
		num(rr+"si2ter_count", "SI2ter-COUNT", 3)))

	si3RestCodec = csn(
		selectionParameters, powerOffset,
		ifHigh(rr+"system_information_type_2ter", "SI 2ter is sent"),
		ifHigh(rr+"early_classmark_sending", "Early classmark sending allowed"),
		ifHigh(rr+"scheduling_if_and_where", "SI 9 is sent", num(rr+"where", "Where SI 9 is sent", 3)),
		choice{bit: gprsIndicator.bit, lh: true, then: steps{gprsIndicator.then, si3Indicators}, otherwise: steps{si3Indicators, si13altPosition}},
		ifHigh(rr+"si21_indicator", "SI 21 is sent", flag(rr+"si21_position", "SI 21 position")),
	)

	si4RestCodec = csn(
		selectionParameters, powerOffset, gprsIndicator,
		ifHigh(rr+"si4_rest_octets_s", "SoLSA part present", undecoded).orElse(ifHigh(rr+"break_indicator", "Continued in SI 7 and 8")),
	)

	si6RestCodec = csn(
		ifHigh(rr+"pch_and_nch_info", "PCH and NCH information present",
			flag(rr+"paging_channel_restructuring", "Paging channel restructuring"),
			num(rr+"nln_sacch", "NLN(SACCH)", 2),
			ifOne(gsmA+"call_prio.present", "Call priority present", callPriority),
			num(rr+"nln_status_sacch", "NLN status", 1)),
		ifHigh(rr+"vbs_vgcs_options", "VBS and VGCS options present",
			flag(rr+"vbs_vgcs_inband_notifications", "In-band notifications"),
			flag(rr+"vbs_vgcs_inband_pagings", "In-band pagings")),
		ifHigh(rr+"dtm", "DTM supported", num(rr+"rac", "Routeing area code", 8), num(rr+"max_lapdm", "MAX-LAPDm", 3)),
		bandIndicator,
		ifHigh(rr+"gprs_ms_txpwr_max_ccch.present", "GPRS-MS-TXPWR-MAX-CCH present", num(rr+"gprs_ms_txpwr_max_cch", "GPRS-MS-TXPWR-MAX-CCH", 5)),
		ifHigh(rr+"mbms_procedures", "MBMS procedures supported",
			flag(rr+"dedicated_mode_mbms_notification_support", "MBMS notification in dedicated mode"),
			flag(rr+"mnci_support", "MNCI supported")),
		ifHigh(rr+"additions_in_rel_7", "Additions in Release 7", ifOne(rr+"amr_config.present", "AMR configuration present", num(rr+"amr_config", "AMR configuration", 4))),
		ifHigh(rr+"rand_bit_stream.ind", "Random bit stream"),
	)
)
