package receive

import (
	"math"
	"time"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/follow"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/modem"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/plan"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// The gains of the tracking loops, which are updated once a chunk.
const (
	timeGain      = 0.7
	driftGain     = 0.15
	frequencyGain = 0.6
	// halfTrust is the number of bursts that earns half of each gain.
	halfTrust = 8
	// maxRateError is the largest error in the sample rate that is tracked.
	maxRateError = 0.01
)

// lostAfter is the number of missed SCH bursts in a row that counts as a gap.
const lostAfter = 3

// site keeps the time and frequency of one cell, and is its follow.Radio. They
// stand still while a chunk is decoded, so the result does not depend on the
// order in which workers run.
type site struct {
	*Samples
	cell *follow.Cell

	// Frame number frame starts at sample position at, and each lasts period.
	frame      int64
	at, period float64
	hz         float64

	errors [8]deviation // of this chunk, by timeslot
	missed int          // SCH bursts in a row
	gap    bool         // lostAfter was reached
	// found is the last acquisition, and stretch the rate error that it implied.
	found   modem.Beacon
	stretch float64

	total      deviation
	reacquired int
}

// deviation sums the measurements of some bursts.
type deviation struct {
	modem.Quality
	bursts float64
}

func (d *deviation) add(q modem.Quality, bursts float64) {
	d.Power, d.SNR, d.Delay, d.Offset = d.Power+q.Power, d.SNR+q.SNR, d.Delay+q.Delay, d.Offset+q.Offset
	d.bursts += bursts
}

// position returns the sample position of a downlink timeslot.
func (s *site) position(frame int64, timeslot int) float64 {
	return s.at + (float64(frame-s.frame)+float64(timeslot)/8)*s.period
}

// frameAt returns the frame that is under way at a sample position.
func (s *site) frameAt(position float64) int64 {
	return s.frame + int64(math.Floor((position-s.at)/s.period))
}

// lock takes the time and frequency of a beacon.
func (s *site) lock(b modem.Beacon) {
	// Counting from the second hyperframe lets the frames before b be decoded.
	s.frame, s.at, s.hz = gsmtap.Hyperframe+int64(b.FrameNumber), b.At, b.Hz
	s.found, s.missed = b, 0
}

// relock takes a beacon found after the SCH was missed.
func (s *site) relock(b modem.Beacon, earliest float64) {
	frame := s.frameAt(b.At + s.period/2)
	if b.BSIC == s.cell.BSIC && frame%gsmtap.Hyperframe == int64(b.FrameNumber) && math.Abs(s.position(frame, 0)-b.At) < 2*s.filter.PerSymbol {
		s.hz, s.missed = b.Hz, 0
		return
	}
	nominal := modem.FrameSymbols * s.filter.PerSymbol
	stretch := (b.At - s.found.At) / nominal / float64(gsmtap.Diff(b.FrameNumber, s.found.FrameNumber))
	if math.Abs(stretch-1) < maxRateError && math.Abs(stretch-s.stretch) < math.Abs(stretch-1)/20 {
		s.period = stretch * nominal
		s.network.Warnf("the frames say that the sample rate is about %.0f, not %.0f: try that as --rate", math.Round(stretch*s.Rate/100)*100, s.Rate)
	}
	s.stretch = stretch
	s.reacquired++
	s.lock(b)
	s.cell.SetBSIC(b.BSIC)
	s.cell.Restart(s.frameAt(max(earliest, s.cell.LastBlock().Seconds()*s.Rate)) + 1)
	s.network.Lose(s.cell.LastBlock())
}

// track corrects the time and frequency by what the last frames showed.
func (s *site) track() {
	var sum deviation
	for _, e := range s.errors {
		sum.add(e.Quality, e.bursts)
	}
	s.errors = [8]deviation{}
	s.frame, s.at = s.cell.Until, s.position(s.cell.Until, 0)
	if s.gap && s.missed == 0 {
		s.gap = false
		s.network.Lose(s.cell.LastBlock() - gsmtap.Duration(chunkFrames))
	}
	if s.missed >= lostAfter {
		return // the bursts that were measured are not this cell's
	}
	s.total.add(sum.Quality, sum.bursts)
	late := sum.Delay / (sum.bursts + halfTrust) * s.filter.PerSymbol
	nominal := modem.FrameSymbols * s.filter.PerSymbol
	s.at += timeGain * late
	s.period = min(max(s.period+driftGain*late/chunkFrames, nominal*(1-maxRateError)), nominal*(1+maxRateError))
	s.hz += frequencyGain * sum.Offset / (sum.bursts + halfTrust)
}

// tuning returns where a carrier lies in its recording, if it does.
func (s *site) tuning(arfcn uint16, uplink bool) (hz float64, ok bool) {
	if arfcn == s.cell.ARFCN && !uplink {
		return s.hz, true
	}
	wanted, ok := layer1.Frequency(arfcn, s.cell.PCS, uplink)
	beacon, _ := layer1.Frequency(s.cell.ARFCN, s.cell.PCS, false)
	centre := s.Frequency
	if uplink && s.UplinkFrequency != 0 {
		centre = s.UplinkFrequency
	} else if uplink {
		paired, _ := layer1.Frequency(s.cell.ARFCN, s.cell.PCS, true)
		centre += paired - beacon
	}
	// One reference drives both tuners, so their errors are in proportion.
	hz = wanted - centre + (s.hz-(beacon-s.Frequency))*centre/s.Frequency
	return hz, ok && s.holds(hz)
}

// Covers implements follow.Radio.
func (s *site) Covers(arfcn uint16) bool {
	_, ok := s.tuning(arfcn, false)
	if ok && s.up != nil {
		_, ok = s.tuning(arfcn, true)
	}
	return ok
}

// Receive implements follow.Radio.
func (s *site) Receive(w *follow.Worker, slot follow.Slot, b *follow.Burst) {
	window, timeslot, scale := &s.down.Window, int(slot.Timeslot), s.FullScale
	if slot.Uplink {
		window, timeslot, scale = &s.up.Window, timeslot+plan.UplinkLag, s.UplinkFullScale
	}
	at, d := s.position(slot.Frame, timeslot), s.demodulator(w)
	b.Kind, b.Time = follow.Nothing, s.time(at)
	hz, ok := s.tuning(slot.ARFCN, slot.Uplink)
	if !ok || slot.Beacon && timeslot == 0 && plan.Correction(slot.Frame) {
		return
	}
	ok = d.Load(window, at, hz)
	var q modem.Quality
	switch {
	case slot.Beacon && timeslot == 0 && plan.Sync(slot.Frame):
		if at > float64(window.First) && at+s.period/8 < float64(window.End()) {
			s.checkSync(w, slot.Frame, ok, b)
		}
		return
	case !ok:
		return
	case slot.Uplink:
		if b.Octet, q, ok = d.Access(w.Code, slot.BSIC); ok {
			b.Kind = follow.Access
		}
	default:
		q, ok = d.Dummy()
	}
	if !ok {
		if q, ok = d.Normal(&b.Soft, slot.TSC, !slot.Uplink && !slot.Foreign); !ok {
			return
		}
		if b.Kind = follow.Normal; q.SNR < modem.ClearSNR {
			b.Kind = follow.Faint
		}
	}
	b.Power, b.SNR, b.Reference = q.Power, q.SNR, scale
	if slot.Beacon && b.Kind != follow.Faint {
		s.errors[timeslot].add(q, 1)
	}
}

// checkSync counts an SCH that is not where, or not what, it should be.
func (s *site) checkSync(w *follow.Worker, frame int64, loaded bool, scratch *follow.Burst) {
	if loaded {
		if q, ok := s.demodulator(w).Sync(&scratch.Soft); ok && math.Abs(q.Delay) < 2 {
			if sync, ok := w.Code.Sync(&scratch.Soft); ok && sync.BSIC == s.cell.BSIC && int64(sync.FrameNumber) == frame%gsmtap.Hyperframe {
				s.errors[0].add(q, 1)
				s.missed = 0
				return
			}
		}
	}
	s.missed++
	s.gap = s.gap || s.missed >= lostAfter
}

func (s *Samples) time(position float64) time.Duration {
	return time.Duration(max(position, 0) / s.Rate * float64(time.Second))
}
