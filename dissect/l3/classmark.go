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
