package follow

import (
	"sync"

	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/plan"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// shape is one place that a block can have on a timeslot.
type shape struct {
	channel layer1.Channel
	sacch   bool
	weave   *coding.Interleaving
	later   []int64 // the frame of each burst, counted from the first
}

func (s *shape) common() bool { return s.channel.Type == gsmtap.BCCH || s.channel.Type == gsmtap.CCCH }

// timetable lists the shapes that end in each frame of a cycle.
type timetable [][]shape

func (t timetable) at(frame int64) []shape { return t[frame%int64(len(t))] }

func (t timetable) add(c layer1.Channel, sacch bool, first int64) {
	weave, later := plan.Block(c.Type, sacch, first)
	last := int(first+later[len(later)-1]) % len(t)
	t[last] = append(t[last], shape{c, sacch, weave, later})
}

// dedicated makes the timetable of all sub-channels of some channel types.
func dedicated(timeslot uint8, uplink bool, types ...gsmtap.Channel) timetable {
	t := make(timetable, layer1.Channel{Type: types[0]}.SACCHPeriod())
	for _, kind := range types {
		for sub := range subchannels(kind) {
			c := layer1.Channel{Type: kind, Timeslot: timeslot, Sub: sub}
			for frame := range int64(len(t)) {
				if sacch := c.SACCH(frame, uplink); sacch || c.Main(frame, uplink) {
					t.add(c, sacch, frame)
				}
			}
		}
	}
	return t
}

func subchannels(kind gsmtap.Channel) uint8 {
	switch kind {
	case gsmtap.SDCCH8:
		return 8
	case gsmtap.SDCCH4:
		return 4
	case gsmtap.TCHH:
		return 2
	}
	return 1
}

// timetables holds every way to use a timeslot in one direction.
type timetables struct {
	common, sdcch4, sdcch8 timetable
	traffic                [8]timetable
}

// directions holds the timetables of the downlink and of the uplink.
var directions = sync.OnceValue(func() (all *[2]timetables) {
	all = new([2]timetables)
	for i := range all {
		t, uplink := &all[i], i == 1
		t.common = make(timetable, layer1.Multiframe)
		t.sdcch4, t.sdcch8 = dedicated(0, uplink, gsmtap.SDCCH4), dedicated(0, uplink, gsmtap.SDCCH8)
		for ts := range t.traffic {
			t.traffic[ts] = dedicated(uint8(ts), uplink, gsmtap.TCHF, gsmtap.TCHH)
		}
	}
	all[0].common.add(layer1.Channel{Type: gsmtap.BCCH}, false, layer1.BCCHStart)
	for frame := range int64(layer1.Multiframe) {
		if _, ok := (layer1.CCCH{}).Block(frame); ok {
			all[0].common.add(layer1.Channel{Type: gsmtap.CCCH}, false, frame)
		}
	}
	return all
})

// plausible reports whether a block found without an assignment can belong to
// a dedicated channel. Paging and packet data use the same code, and at times
// the same frames.
func (s *shape) plausible(block []byte, uplink bool) bool {
	const sacchHeader = 2
	var f lapdm.Frame
	if s.sacch {
		f.Decode(block[sacchHeader:], lapdm.SACCHFormat(block[sacchHeader:], uplink))
		if f.Format == lapdm.FormatBter {
			return s.channel.Traffic()
		}
	} else {
		f = lapdm.Parse(block)
	}
	// An L2 pseudo length and the RR discriminator read as an I frame that is a response.
	return f.Defect == lapdm.NoDefect && f.LPD == 0 && (f.SAPI == 0 || f.SAPI == 3) &&
		(f.Kind != lapdm.I || f.Command(uplink)) && (!f.Fill() || s.channel.Type != gsmtap.SDCCH4)
}
