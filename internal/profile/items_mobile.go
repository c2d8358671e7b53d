package profile

import "fmt"

// Capabilities of the radio resource layer.
var (
	Multiband = flag("pics.multiband", "works in more bands than the one under test", true)
	UTRAN     = flag("pics.utran_fdd", "supports UTRAN FDD", true)
	UTRANTDD  = flag("pics.utran_tdd", "supports UTRAN TDD", false)
	Amplifier = flag("pics.amplifier", "has more than one RF power class", true)
	// UTRANClassmark defaults to an INTER RAT HANDOVER INFO with every part absent.
	UTRANClassmark = octets("pixit.utran_classmark", "value part of the UTRAN Classmark", "00", 1, 240)

	_ = derive(Classmark3, referenceClassmark3)
)

// referenceClassmark3 codes TS 24.008 10.5.1.7 as far as the UMTS capabilities.
// Only the pair of E-GSM 900 and DCS 1800 is declared as multiband.
func referenceClassmark3(p *Profile) string {
	bands := "00"
	if band := p.Int(Band); p.Has(Multiband) && (band == 900 || band == 1800) {
		bands = "6014"
	}
	return fmt.Sprintf("%s00%02x", bands, p.Int(UTRAN)<<4|p.Int(UTRANTDD)<<3)
}
