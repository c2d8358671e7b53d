// Package plan says in which frames the bursts of a block lie (TS 45.002 clause 7).
package plan

import (
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// UplinkLag is the number of timeslots by which the uplink follows the downlink.
const UplinkLag = 3

// Block returns the interleaving of the block that begins in frame first, and
// for each of its bursts how many frames later that is sent.
func Block(channel gsmtap.Channel, sacch bool, first int64) (*coding.Interleaving, []int64) {
	v := coding.Rectangular
	switch {
	case channel != gsmtap.TCHF && channel != gsmtap.TCHH:
		return v, []int64{0, 1, 2, 3}
	case sacch:
		return v, []int64{0, 26, 52, 78}
	case channel == gsmtap.TCHF:
		v = coding.FullRate
	default:
		v = coding.HalfRate
	}
	// A traffic channel uses the frames in which the mobile may send.
	own := layer1.Channel{Type: channel, Sub: uint8(first % 13 & 1)}
	var later []int64
	for n := int64(0); len(later) < v.Bursts; n++ {
		if own.Burst(first + n) {
			later = append(later, n)
		}
	}
	return v, later
}

// Correction reports whether timeslot 0 of a BCCH carrier has the FCCH in this frame.
func Correction(frame int64) bool {
	n := frame % layer1.Multiframe
	return n%10 == 0 && n != 50
}

// Sync reports whether timeslot 0 of a BCCH carrier has the SCH in this frame.
func Sync(frame int64) bool { return frame%layer1.Multiframe%10 == 1 }
