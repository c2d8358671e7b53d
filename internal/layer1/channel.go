// Package layer1 has the facts of TS 45.002 and 45.005 that say when and where a
// block is sent: bands, multiframe positions, RACH slots, paging groups and hopping.
//
// Frames are counted in int64 and may run past the hyperframe, which is a
// multiple of every cycle used here. They must not be negative.
package layer1

import (
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Channel is a dedicated channel within its carrier. Type is gsmtap.SDCCH4,
// SDCCH8, TCHF or TCHH.
type Channel struct {
	Type     gsmtap.Channel
	Timeslot uint8
	Sub      uint8
}

var channelTypes = [...]gsmtap.Channel{l3.TCHF: gsmtap.TCHF, l3.TCHH: gsmtap.TCHH, l3.SDCCH4: gsmtap.SDCCH4, l3.SDCCH8: gsmtap.SDCCH8}

// Described returns the channel that a Channel Description names. Its Type is
// gsmtap.Unknown if the description has none of the four.
func Described(d l3.ChannelDescription) Channel {
	c := Channel{Timeslot: d.Timeslot, Sub: d.Subchannel}
	if int(d.Type) < len(channelTypes) {
		c.Type = channelTypes[d.Type]
	}
	return c
}

// uplinkLag is how many frames an uplink SDCCH or SACCH/C block follows the
// downlink one (clause 7, tables 3 and 4).
const uplinkLag = 15

var sdcch4Start = [4]int64{22, 26, 32, 36}

// Traffic reports whether c is a TCH.
func (c Channel) Traffic() bool { return c.Type == gsmtap.TCHF || c.Type == gsmtap.TCHH }

// Main reports whether a block of the SDCCH or FACCH begins in this frame.
func (c Channel) Main(frame int64, uplink bool) bool {
	switch c.Type {
	case gsmtap.TCHF:
		return c.Speech(frame)
	case gsmtap.TCHH:
		n := frame%26 - int64(c.Sub&1)
		if uplink {
			return n == 0 || n == 8 || n == 17
		}
		return n == 4 || n == 13 || n == 21
	case gsmtap.SDCCH4:
		return frame%51 == (sdcch4Start[c.Sub&3]+lag(uplink))%51
	}
	return frame%51 == 4*int64(c.Sub&7)+lag(uplink)
}

// SACCH reports whether a block of the channel's SACCH begins in this frame.
func (c Channel) SACCH(frame int64, uplink bool) bool {
	sub := int64(c.Sub)
	switch c.Type {
	case gsmtap.TCHF:
		return frame%104 == 12+13*int64(c.Timeslot&7)
	case gsmtap.TCHH:
		return frame%104 == 12+13*(int64(c.Timeslot&6)+sub&1)
	case gsmtap.SDCCH4:
		return frame%102 == (42+4*(sub&1)+51*(sub>>1&1)+lag(uplink))%102
	}
	return frame%102 == (32+4*(sub&3)+51*(sub>>2&1)+lag(uplink))%102
}

// Speech reports whether a traffic block begins in this frame, in either direction.
func (c Channel) Speech(frame int64) bool {
	n := frame % 13
	if c.Type == gsmtap.TCHH {
		n -= int64(c.Sub & 1)
	}
	return c.Traffic() && (n == 0 || n == 4 || n == 8)
}

// Burst reports whether the main channel has an uplink burst in this frame,
// which is where a handover access burst may be sent.
func (c Channel) Burst(frame int64) bool {
	switch n := frame % 13; c.Type {
	case gsmtap.TCHF:
		return n != 12
	case gsmtap.TCHH:
		return n != 12 && n&1 == int64(c.Sub&1)
	}
	for back := range int64(4) {
		if c.Main(frame+51-back, true) {
			return true
		}
	}
	return false
}

// Span returns how many frames after its first burst a block of the main
// channel is complete, at the most.
func (c Channel) Span() int64 {
	switch c.Type {
	case gsmtap.TCHF:
		return 9
	case gsmtap.TCHH:
		return 12
	}
	return 4
}

// SACCHPeriod returns the number of frames from one SACCH block to the next.
func (c Channel) SACCHPeriod() int64 {
	if c.Traffic() {
		return 104
	}
	return 102
}

func lag(uplink bool) int64 {
	if uplink {
		return uplinkLag
	}
	return 0
}

// StartingTimeCycle is the modulus of a starting time (TS 44.018 10.5.2.38).
const StartingTimeCycle = 42432

// startingTimeHorizon is how far ahead a starting time can lie; the rest of the
// cycle is the past.
const startingTimeHorizon = 32023

// StartingFrame returns the frame that a starting time (a frame number modulo
// StartingTimeCycle) means when it is received in frame now. The result is
// before now when the time has elapsed.
func StartingFrame(now, startingTime int64) int64 {
	ahead := ((startingTime-now)%StartingTimeCycle + StartingTimeCycle) % StartingTimeCycle
	if ahead > startingTimeHorizon {
		ahead -= StartingTimeCycle
	}
	return now + ahead
}
