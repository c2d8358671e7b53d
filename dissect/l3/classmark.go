package l3

import "slices"

// Classmarks 1 and 2, TS 24.008 clauses 10.5.1.5 and 10.5.1.6.
var (
	ucs2Treatment    = flag(gsmA+"UCS2_treatment", "No preference for the default alphabet over UCS2")
	classmark1Layout = layout{
		spare(1),
		enum(gsmA+"MSC_rev", "Revision level", 2, names{0: "phase 1", 1: "phase 2", 2: "Release 99 or later"}),
		flag(gsmA+"ES_IND", "Controlled early classmark sending"),
		flag(gsmA+"A5_1_algorithm_sup", "A5/1 not available"),
		enum(gsmA+"RF_power_capability", "RF power capability", 3, names{0: "class 1", 1: "class 2", 2: "class 3", 3: "class 4", 4: "class 5", 7: "irrelevant"}),
	}
	classmark1Codec = fixed(classmark1Layout, 0x33)
	classmark2Codec = fixed(slices.Concat(classmark1Layout, layout{
		spare(1),
		flag(gsmA+"ps_sup_cap", "Pseudo-synchronization"),
		num(gsmA+"SS_screening_indicator", "SS screening indicator", 2),
		flag(gsmA+"SM_cap", "Mobile terminated SMS"),
		flag(gsmA+"VBS_notification_rec", "VBS notifications wanted"),
		flag(gsmA+"VGCS_notification_rec", "VGCS notifications wanted"),
		flag(gsmA+"FC_frequency_cap", "E-GSM or R-GSM"),
		flag(gsmA+"CM3", "Options in classmark 3"),
		spare(1),
		flag(gsmA+"LCS_VA_cap", "Location request notification"),
		ucs2Treatment,
		flag(gsmA+"SoLSA", "SoLSA"),
		flag(gsmA+"CMSP", "CM service prompt"),
		flag(gsmA+"A5_3_algorithm_sup", "A5/3 available"),
		flag(gsmA+"A5_2_algorithm_sup", "A5/2 available"),
	}), 0x33, 0x18, 0x00)
)

const cm3 = gsmA + "classmark3."

// Classmark 3, TS 24.008 clause 10.5.1.7.
var (
	multiband   = num(gsmA+"multi_bnd_sup_fields", "Multiband supported", 3)
	bandsLayout = layout{flag(cm3+"gsm1800Supported", "GSM 1800"), flag(cm3+"egsmSupported", "E-GSM or R-GSM"), flag(cm3+"pgsmSupported", "P-GSM")}
	a5Bits      = parted(hexNum(cm3+"a5_bits", "A5 bits", 4),
		flag(gsmA+"A5_7_algorithm_sup", "A5/7 available"), flag(gsmA+"A5_6_algorithm_sup", "A5/6 available"),
		flag(gsmA+"A5_5_algorithm_sup", "A5/5 available"), flag(gsmA+"A5_4_algorithm_sup", "A5/4 available"))
	radioCapability1 = num(cm3+"ass_radio_cap1", "Associated radio capability 1", 4)
	radioCapability2 = num(cm3+"ass_radio_cap2", "Associated radio capability 2", 4)

	pskStruct = hexNum(cm3+"8_psk_struct", "8-PSK capabilities", 0)
	pskParts  = steps{
		flag(cm3+"modulation_capability", "8-PSK on the uplink"),
		ifOne(cm3+"8_psk_rf_power_capability_1_present", "8-PSK power capability 1 present", hexNum(cm3+"8_psk_rf_power_capability_1", "8-PSK power capability 1", 2)),
		ifOne(cm3+"8_psk_rf_power_capability_2_present", "8-PSK power capability 2 present", hexNum(cm3+"8_psk_rf_power_capability_2", "8-PSK power capability 2", 2)),
	}
	dtmClass = num(cm3+"dtm_gprs_multi_slot_class", "DTM GPRS multislot class", 2)

	classmark3Codec = &codec{csn: true, def: []byte{0}, min: 1, decode: steps{
		spare(1), custom(decodeBands),
		ifOne(cm3+"rsupport", "R-GSM supported", num(cm3+"r_capabilities", "R-GSM power class", 3)),
		ifOne(cm3+"multislot_capabilities", "HSCSD multislot class present", num(cm3+"multislot_cap", "HSCSD multislot class", 5)),
		ucs2Treatment,
		flag(cm3+"ext_meas_cap", "Extended measurement"),
		ifOne(cm3+"ms_measurement_capability", "Measurement capability present", num(cm3+"sms_value", "Switch-measure-switch time", 4), num(cm3+"sm_value", "Switch-measure time", 4)),
		ifOne(cm3+"ms_pos_method_cap_present", "Positioning methods present", parted(hexNum(cm3+"ms_pos_method", "Positioning methods", 5),
			flag(cm3+"ms_assisted_e_otd", "MS assisted E-OTD"), flag(cm3+"ms_based_e_otd", "MS based E-OTD"),
			flag(cm3+"ms_assisted_gps", "MS assisted GPS"), flag(cm3+"ms_based_gps", "MS based GPS"), flag(cm3+"ms_conventional_gps", "Conventional GPS"))),
		ifOne(cm3+"ecsd_multi_slot_capability", "ECSD multislot class present", num(cm3+"ecsd_multi_slot_class", "ECSD multislot class", 5)),
		ifOne(cm3+"8_psk_struct_present", "8-PSK capabilities present", custom(decodePSK)),
		ifOne(cm3+"gsm_400_band_info_present", "GSM 400 supported", hexNum(cm3+"gsm_400_bands_supported", "GSM 400 bands", 2), hexNum(cm3+"gsm_400_assoc_radio_cap", "GSM 400 power class", 4)),
		bandCapability("gsm_850", "GSM 850"),
		bandCapability("gsm_1900", "GSM 1900"),
		flag(cm3+"umts_fdd_rat_cap", "UMTS FDD"),
		flag(cm3+"umts_384_mcps_tdd_rat_cap", "UMTS 3.84 Mcps TDD"),
		flag(cm3+"cdma_2000_rat_cap", "CDMA2000"),
		ifOne(cm3+"dtm_e_gprs_multi_slot_info_present", "DTM supported", dtmClass,
			flag(cm3+"single_slot_dtm_supported", "Single slot DTM"),
			ifOne(cm3+"dtm_egprs_multi_slot_class_present", "DTM EGPRS multislot class present", num(cm3+"dtm_egprs_multi_slot_class", "DTM EGPRS multislot class", 2))),
		ifOne(cm3+"single_band_support", "Single band", num(cm3+"gsm_band", "GSM band", 4)),
		bandCapability("gsm_750", "GSM 750"),
		flag(cm3+"umts_128_mcps_tdd_rat_cap", "UMTS 1.28 Mcps TDD"),
		flag(cm3+"geran_feature_package_1", "GERAN feature package 1"),
		ifOne(cm3+"ext_dtm_e_gprs_info_present", "Extended DTM classes present",
			hexNum(cm3+"ext_dtm_gprs_multi_slot_class", "Extended DTM GPRS multislot class", 2), hexNum(cm3+"ext_dtm_egprs_multi_slot_class", "Extended DTM EGPRS multislot class", 2)),
		ifOne(cm3+"high_multislot_cap_present", "High multislot capability present", hexNum(cm3+"high_multislot_cap", "High multislot capability", 2)),
		ifOne(cm3+"geran_iu_mode_support", "GERAN Iu mode", custom(decodeIuMode)),
		flag(cm3+"geran_feature_package_2", "GERAN feature package 2"),
		num(cm3+"gmsk_multislot_power_prof", "GMSK multislot power profile", 2),
		num(cm3+"8_psk_multislot_power_prof", "8-PSK multislot power profile", 2),
		// Wireshark gives this bit the name of the one for GSM 400.
		ifOne(cm3+"gsm_400_band_info_present", "GSM 400 supported", hexNum(cm3+"t_gsm_400_bands_supported", "T-GSM 400 bands", 2), hexNum(cm3+"t_gsm_400_assoc_radio_cap", "T-GSM 400 power class", 4)),
		bandCapability("t_gsm_900", "T-GSM 900"),
		num(cm3+"downlink_adv_receiver_perf", "Downlink advanced receiver performance", 2),
		flag(cm3+"dtm_enhancements_capability", "DTM enhancements"),
		ifOne(cm3+"dtm_e_gprs_high_mutli_slot_info_present", "DTM high multislot classes present", dtmClass.wide(3),
			flag(cm3+"offset_required", "Offset required"),
			ifOne(cm3+"dtm_egprs_high_multi_slot_class_present", "DTM EGPRS high multislot class present", num(cm3+"dtm_egprs_high_multi_slot_class", "DTM EGPRS high multislot class", 3))),
		flag(cm3+"repeated_acch_cap", "Repeated ACCH"),
		bandCapability("gsm_710", "GSM 710"),
		bandCapability("t_gsm_810", "T-GSM 810"),
		flag(cm3+"ciphering_mode_setting_cap", "Ciphering mode setting in DTM assignments"),
		flag(cm3+"additional_positioning_caps", "Additional positioning capabilities"),
		flag(cm3+"e_utra_fdd_support", "E-UTRA FDD"),
		flag(cm3+"e_utra_tdd_support", "E-UTRA TDD"),
		flag(cm3+"e_utra_meas_and_report_support", "E-UTRA measurement and reporting"),
		flag(cm3+"prio_based_resel_support", "Priority-based reselection"),
		flag(cm3+"utra_csg_cells_reporting", "UTRA CSG cells reporting"),
		num(cm3+"vamos_level", "VAMOS level", 2),
		num(cm3+"tighter_cap", "TIGHTER capability", 2),
		flag(cm3+"selective_ciph_down_sacch", "Selective ciphering of the downlink SACCH"),
		num(cm3+"cs_to_ps_srvcc_geran_to_utra", "CS to PS SRVCC to UTRA", 2),
		num(cm3+"cs_to_ps_srvcc_geran_to_eutra", "CS to PS SRVCC to E-UTRA", 2),
		flag(cm3+"geran_network_sharing_support", "GERAN network sharing"),
		flag(cm3+"eutra_wb_rsrq_support", "E-UTRA wideband RSRQ measurements"),
		flag(cm3+"er_band_support", "ER-GSM band"),
		flag(cm3+"utra_mfbi_support", "UTRA multiple frequency band indicators"),
		flag(cm3+"eutra_mfbi_support", "E-UTRA multiple frequency band indicators"),
		flag(cm3+"ext_tsc_set_cap_support", "Extended TSC set"),
		flag(cm3+"ext_earfcn_value_range", "Extended EARFCN range"),
	}.decode}
)

func bandCapability(name, title string) choice {
	return ifOne(cm3+name+"_assoc_radio_cap_present", title+" supported", hexNum(cm3+name+"_assoc_radio_cap", title+" power class", 4))
}

// parted is a run of flags that is also shown as one number.
func parted(whole bitField, parts ...bitField) custom {
	return func(c *cursor) {
		c.show(whole)
		c.layout(parts)
	}
}

func decodeBands(c *cursor) {
	from := c.pos
	parted(multiband, bandsLayout...)(c)
	if c.pos-from < multiband.width {
		return
	}
	bands := getBits(c.data, from, multiband.width)
	a5Bits(c)
	switch bands {
	case 0b101, 0b110:
		c.layout(layout{radioCapability2, radioCapability1})
	case 0b001, 0b010, 0b100:
		c.layout(layout{spare(4), radioCapability1})
	}
}

var (
	iuLength = num(cm3+"geran_iu_mode_cap.length", "Length of the Iu mode capabilities", 4)
	iuFLO    = flag(cm3+"geran_iu_mode_cap.flo_iu_cap", "FLO in Iu mode")
)

func decodeIuMode(c *cursor) {
	length := int(c.read(iuLength))
	c.read(iuFLO)
	c.skip(max(length-1, 0))
}

func decodePSK(c *cursor) {
	from := c.pos
	pskParts.decode(c)
	if width := c.pos - from; width >= len(pskParts) {
		c.derive(pskStruct, getBits(c.data, from, width), from)
	}
}
