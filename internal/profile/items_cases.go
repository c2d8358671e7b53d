package profile

// The items here matter to the cases of one clause each.

// Capabilities that the initial tests (26.2) ask about.
var (
	DetachOnSIMRemoval   = flag("pics.detach_on_sim_removal", "performs an IMSI detach when the SIM is removed", true)
	DetachOnPowerRemoval = flag("pics.detach_on_power_removal", "performs an IMSI detach when its power source is removed", false)
	HalfRateData         = flag("pics.half_rate_data", "if it has data and TCH/H, supports a data service on it", true)
)

// What the tests of measurement reporting need to know.
var (
	// TransparentOnly holds of a reference mobile without speech, which has no DTX for data.
	TransparentOnly = derive(flag("pics.transparent_data_only", "supports transparent data services and no others", false),
		func(p *Profile) string { return yesNo(!p.Has(Speech)) })
	// UTRANCarrier stands for a signal generator beside the simulator, which itself has only GSM cells.
	UTRANCarrier = integer("pixit.utran_uarfcn", "UARFCN of a UTRAN FDD cell that is on the air, or 0", 10700, 0, 16383)
)

// What the tests of handover need to know.
var (
	PseudoSynchronized = flag("pics.pseudo_synchronized", "supports pseudo-synchronized handover", true)
	// CellOffset is a setting of the test system that no trace shows.
	CellOffset = integer("pixit.cell_offset", "bit periods by which cell B lags cell A in the handover tests (k)", 7, 0, 1<<20-1)
)

// The channel modes of 26.6.7. Each counts only together with pics.speech or pics.data.
var (
	HalfRateSpeech = flag("pics.half_rate_speech", "if it has speech and TCH/H, supports half rate speech version 1", true)
	FullRate9600   = flag("pics.full_rate_9600", "if it has data, supports 9.6 kbit/s on a TCH/F", true)
	FullRate4800   = flag("pics.full_rate_4800", "if it has data, supports 4.8 kbit/s on a TCH/F", true)
	FullRate2400   = flag("pics.full_rate_2400", "if it has data, supports 2.4 kbit/s on a TCH/F", true)
	HalfRate4800   = flag("pics.half_rate_4800", "if it has data and TCH/H, supports 4.8 kbit/s on it", true)
	HalfRate2400   = flag("pics.half_rate_2400", "if it has data and TCH/H, supports 2.4 kbit/s on it", true)
)

// KeepsRequest is the choice that TS 24.008 4.5.1.1 leaves a mobile that is not updated.
var KeepsRequest = flag("pics.keeps_request", "makes a call after the location updating that the call caused", true)

// The extensions of GSM 900, which move one carrier of the idle mode tests (26.3.1).
var (
	EGSM = flag("pics.e_gsm", "supports the extended GSM 900 band", false)
	RGSM = flag("pics.r_gsm", "supports the railway GSM 900 band", false)
)

// Capabilities of call control.
var (
	CallRefusal   = flag("pics.call_refusal", "can be set to refuse a call as soon as it is offered", true)
	ClearInU9     = flag("pics.clear_in_u9", "lets the user clear an incoming call before it alerts", true)
	NetworkModify = flag("pics.network_modify", "supports in-call modification started by the network", true)
	DTMFInOrder   = flag("pixit.dtmf_in_order", "the DTMF keys are pressed in the order 0 to 9, #, *, A to D", true)
	DTMFLetters   = flag("pics.dtmf_letters", "sends the DTMF characters A to D", true)
)
