package profile

import "fmt"

// Capabilities (PICS).
var (
	MOCall           = flag("pics.mo_call", "makes calls", true)
	MTCall           = flag("pics.mt_call", "receives calls", true)
	Speech           = flag("pics.speech", "supports speech", true)
	EmergencyOnly    = flag("pics.emergency_only", "makes emergency calls and no others", false)
	HalfRate         = flag("pics.half_rate", "supports TCH/H", true)
	EFR              = flag("pics.efr", "supports full rate speech version 2", true)
	SDCCHOnly        = flag("pics.sdcch_only", "supports no traffic channel", false)
	Data             = flag("pics.data", "supports circuit switched data", true)
	DualMode         = flag("pics.dual_mode", "supports alternate speech and data", true)
	ImmediateConnect = flag("pics.immediate_connect", "connects incoming calls without alerting", false)
	CallWaiting      = flag("pics.call_waiting", "accepts a waiting call", false)
	DTMF             = flag("pics.dtmf", "sends DTMF", true)
	SMS              = flag("pics.sms", "sends and receives short messages", true)
	Supplementary    = flag("pics.supplementary", "starts supplementary service operations outside a call", true)
	A51              = flag("pics.a5_1", "supports A5/1", true)
	A52              = flag("pics.a5_2", "supports A5/2", false)
	A53              = flag("pics.a5_3", "supports A5/3", true)
	SIMRemoval       = flag("pics.sim_removal", "the SIM can be removed while the mobile is on", true)
	SwitchOff        = flag("pics.switch_off", "has an on/off switch", true)
	FollowOn         = flag("pics.follow_on", "uses the follow-on request", true)
	Display          = flag("pics.display", "displays the called number", true)
	AlertingTone     = flag("pics.alerting_tone", "indicates alerting to the user", true)
	EarlyClassmark   = flag("pics.early_classmark", "sends its classmark early when the cell allows it", true)
	Reestablishment  = flag("pics.reestablishment", "re-establishes calls", true)
)

// Extra information for testing (PIXIT).
var (
	IMSI       = digits("pixit.imsi", "IMSI of the test SIM", "001010123456063", 6, 15)
	IMEI       = digits("pixit.imei", "IMEI as sent, with 0 for its last digit", "353879234252630", 15, 15)
	IMEISV     = derive(digits("pixit.imeisv", "IMEISV", "", 16, 16), func(p *Profile) string { return p.Text(IMEI)[:14] + "01" })
	Ki         = octets("pixit.ki", "subscriber key", "000102030405060708090a0b0c0d0e0f", 16, 16)
	OP         = octets("pixit.op", "Milenage operator variant", "", 16, 16)
	OPc        = octets("pixit.opc", "Milenage operator variant, already combined with the key", "", 16, 16)
	Auth       = word("pixit.auth", "authentication algorithm of the test SIM", "comp128v1", "xor", "milenage")
	Band       = integerOf("pixit.band", "band under test", "900", "1800", "450", "480", "700", "850", "1900")
	PowerClass = derive(integer("pixit.power_class", "RF power class", 4, 1, 5), referencePowerClass)
	Classmark1 = derive(octets("pixit.classmark1", "Mobile Station Classmark 1", "", 1, 1), referenceClassmark1)
	Classmark2 = derive(octets("pixit.classmark2", "value part of Mobile Station Classmark 2", "", 3, 3), referenceClassmark2)
	Classmark3 = octets("pixit.classmark3", "value part of Mobile Station Classmark 3", "000000", 1, 32)
	Number     = digits("pixit.number", "number dialled in outgoing calls", "0123456789", 1, 80)
	AnswerTime = duration("pixit.answer_time", "time allowed for an answer where a case sets none", "5s")
)

// referencePowerClass is the usual class of a handheld mobile in the band.
func referencePowerClass(p *Profile) string {
	if p.Int(Band) >= 1800 {
		return "1"
	}
	return "4"
}

// referenceClassmark1 codes TS 24.008 10.5.1.5 for a phase 2 mobile.
func referenceClassmark1(p *Profile) string {
	return fmt.Sprintf("%02x", 0x20|p.Int(EarlyClassmark)<<4|(1-p.Int(A51))<<3|(p.Int(PowerClass)-1))
}

// referenceClassmark2 codes TS 24.008 10.5.1.6, with phase 2 screening and a classmark 3.
func referenceClassmark2(p *Profile) string {
	return fmt.Sprintf("%x%02x%02x", p.Bytes(Classmark1), 0x10|p.Int(SMS)<<3, 0x80|p.Int(A53)<<1|p.Int(A52))
}
