package gsmtap

import "fmt"

// Type says what a GSMTAP payload is.
type Type uint8

// The types that carry GSM.
const (
	TypeUm    Type = 1 // a layer 2 block
	TypeAbis  Type = 2 // a bare layer 3 message
	TypeBurst Type = 3 // one burst, a bit an octet
)

// Types that stand for version 3 types. The last two have no number in version 2.
const (
	typeUMTSRRC Type = 0x0c
	typeLTERRC  Type = 0x0d
	typeNR      Type = 0xfe
	typeOther   Type = 0xff
)

var typeNames = [256]string{
	TypeUm: "GSM Um", TypeAbis: "GSM Abis", TypeBurst: "GSM burst", 0x04: "SIM",
	0x05: "TETRA", 0x06: "TETRA burst", 0x07: "WiMAX burst", 0x08: "GPRS LLC", 0x09: "GPRS SNDCP",
	0x0a: "GMR-1", 0x0b: "UMTS RLC/MAC", typeUMTSRRC: "UMTS RRC", typeLTERRC: "LTE RRC",
	0x0e: "LTE MAC", 0x0f: "LTE MAC framed", 0x10: "Osmocom log", 0x11: "Qualcomm DIAG",
	0x12: "LTE NAS", 0x13: "E1/T1", 0x14: "GSM RLP", typeNR: "5G NR", typeOther: "other version 3 type",
}

func (t Type) String() string {
	if name := typeNames[t]; name != "" {
		return name
	}
	return fmt.Sprintf("type %d", uint8(t))
}

// Channel is the logical channel of a TypeUm block.
type Channel uint8

// The logical channels. TCHF and TCHH carry FACCH; speech is VoiceF and VoiceH.
const (
	Unknown Channel = iota
	BCCH
	CCCH
	RACH
	AGCH
	PCH
	SDCCH
	SDCCH4
	SDCCH8
	TCHF
	TCHH
	PACCH
	CBCH52
	PDTCH
	PTCCH
	CBCH51
	VoiceF
	VoiceH
)

// The kinds of burst, which Header.Channel holds with TypeBurst.
const (
	BurstFCCH   Channel = 1
	BurstSCH    Channel = 3
	BurstNormal Channel = 6
	BurstDummy  Channel = 7
	BurstAccess Channel = 8
)

var channelNames = [...]string{
	"UNKNOWN", "BCCH", "CCCH", "RACH", "AGCH", "PCH", "SDCCH", "SDCCH/4", "SDCCH/8",
	"FACCH/F", "FACCH/H", "PACCH", "CBCH", "PDTCH", "PTCCH", "CBCH", "TCH/F", "TCH/H",
}

func (c Channel) String() string {
	if int(c) < len(channelNames) {
		return channelNames[c]
	}
	return fmt.Sprintf("channel %d", uint8(c))
}

// Dedicated reports whether c is a dedicated signalling channel: an SDCCH or a FACCH.
func (c Channel) Dedicated() bool { return c >= SDCCH && c <= TCHH }
