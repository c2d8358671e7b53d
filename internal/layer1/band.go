package layer1

import "math"

// CarrierSpacing is the distance between carriers, in Hz.
const CarrierSpacing = 200e3

type band struct {
	name        int64
	first, last uint16
	downlink    float64 // of first
	duplex      float64
}

// bands are those of TS 45.005 clause 2. DCS 1800 and PCS 1900 share numbers.
var bands = []band{
	{900, 0, 124, 935e6, 45e6},
	{900, 955, 1023, 921.2e6, 45e6},
	{850, 128, 251, 869.2e6, 45e6},
	{450, 259, 293, 460.6e6, 10e6},
	{480, 306, 340, 489e6, 10e6},
	{700, 438, 511, 747.2e6, -30e6},
	{1900, 512, 810, 1930.2e6, 80e6},
	{1800, 512, 885, 1805.2e6, 95e6},
}

// Band returns the band of a carrier, named as a profile names it. It takes the
// numbers that two bands share for DCS 1800.
func Band(arfcn uint16) (name int64, ok bool) {
	for _, b := range bands {
		if b.first <= arfcn && arfcn <= b.last && b.name != 1900 {
			return b.name, true
		}
	}
	return 0, false
}

// Frequency returns the frequency of a carrier in Hz. pcs puts ARFCNs 512 to
// 810 in the 1900 band.
func Frequency(arfcn uint16, pcs, uplink bool) (hz float64, ok bool) {
	for _, b := range bands {
		if arfcn < b.first || arfcn > b.last || b.name == 1900 && !pcs {
			continue
		}
		hz = b.downlink + CarrierSpacing*float64(arfcn-b.first)
		if uplink {
			hz -= b.duplex
		}
		return hz, true
	}
	return 0, false
}

// Carrier returns the carrier whose downlink is nearest to hz, if hz lies in a band.
func Carrier(hz float64) (arfcn uint16, pcs, ok bool) {
	for _, b := range bands {
		if n := math.Round((hz - b.downlink) / CarrierSpacing); n >= 0 && n <= float64(b.last-b.first) {
			return b.first + uint16(n), b.name == 1900, true
		}
	}
	return 0, false, false
}
