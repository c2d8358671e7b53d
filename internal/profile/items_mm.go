package profile

// KeepsRequest is the choice that TS 24.008 4.5.1.1 leaves a mobile that is not updated.
var KeepsRequest = flag("pics.keeps_request", "makes a call after the location updating that the call caused", true)

// The extensions of GSM 900, which move one carrier of the idle mode tests (26.3.1).
var (
	EGSM = flag("pics.e_gsm", "supports the extended GSM 900 band", false)
	RGSM = flag("pics.r_gsm", "supports the railway GSM 900 band", false)
)
