// Package plan says where bursts lie: the frequency of a carrier (TS 45.005
// clause 2) and the frames of a block (TS 45.002 clause 7).
package plan

import "math"

// Spacing is the distance between carriers, in Hz.
const Spacing = 200e3

// UplinkLag is the number of timeslots by which the uplink follows the downlink.
const UplinkLag = 3

type band struct {
	first, last uint16
	downlink    float64 // of first
	duplex      float64
	pcs         bool
}

var bands = []band{
	{0, 124, 935e6, 45e6, false},
	{955, 1023, 921.2e6, 45e6, false},
	{128, 251, 869.2e6, 45e6, false},
	{259, 293, 460.6e6, 10e6, false},
	{306, 340, 489e6, 10e6, false},
	{438, 511, 747.2e6, -30e6, false},
	{512, 810, 1930.2e6, 80e6, true},
	{512, 885, 1805.2e6, 95e6, false},
}

// Frequency returns the frequency of a carrier in Hz. pcs puts ARFCNs 512 to
// 810 in the 1900 band.
func Frequency(arfcn uint16, pcs, uplink bool) (hz float64, ok bool) {
	for _, b := range bands {
		if arfcn < b.first || arfcn > b.last || b.pcs && !pcs {
			continue
		}
		hz = b.downlink + Spacing*float64(arfcn-b.first)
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
		if n := math.Round((hz - b.downlink) / Spacing); n >= 0 && n <= float64(b.last-b.first) {
			return b.first + uint16(n), b.pcs, true
		}
	}
	return 0, false, false
}
