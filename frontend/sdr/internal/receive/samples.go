// Package receive feeds a follow.Network from a recording: from samples, by
// finding its cells and keeping their time and frequency, or from a burst file.
package receive

import (
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/follow"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/modem"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/plan"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

const (
	// chunkFrames is how much is decoded at a time. A chunk always holds an
	// FCCH, and is too short for a challenge and the ciphering that follows it.
	chunkFrames = 13
	// backFrames is how far before the current chunk a new cell is decoded.
	backFrames = 24
	// sweepEvery is the number of chunks from one search for further cells to the next.
	sweepEvery = 8
	// edge is how near the edge of the recorded band a carrier may lie, in Hz.
	edge = 75e3
)

// Latency is how far behind a Feed's time a block may yet be found.
var Latency = gsmtap.Duration(follow.Span + backFrames + chunkFrames)

// Feed is a recording that is being decoded.
type Feed interface {
	// Step decodes a little more. It returns io.EOF with the last of it.
	Step() error
	// Time returns how much has been read.
	Time() time.Duration
	// Measure returns what the radio knows of the i-th cell of the network.
	Measure(i int) Measurement
}

// Measurement is the quality of a BCCH carrier.
type Measurement struct {
	// Position is its frequency from the centre of the recording, and Offset
	// the part of that which is an error, in Hz.
	Position, Offset float64
	// Level is in dBm and SNR in dB.
	Level, SNR float64
	Reacquired int
}

// Config describes a recording of samples.
type Config struct {
	Format iq.Format
	Rate   float64
	// Frequency is the centre of the downlink recording, or 0 if it is unknown.
	Frequency float64
	// UplinkFrequency is that of the uplink, or 0 if it is the pair of Frequency.
	UplinkFrequency float64
	// Carrier, when Frequency is unknown, is the frequency of the BCCH carrier
	// nearest to Offset, or 0.
	Carrier float64
	// Offset is where in the recording to look first, in Hz.
	Offset float64
	// FullScale is the level in dBm of a signal of amplitude 1, and
	// UplinkFullScale the same in the uplink.
	FullScale, UplinkFullScale float64
}

// holds reports whether a carrier at hz from the centre is in the recording.
func (c *Config) holds(hz float64) bool { return math.Abs(hz) <= c.Rate/2-edge }

// Samples is the Feed of a recording of samples.
type Samples struct {
	Config
	network   *follow.Network
	down, up  *iq.Stream
	filter    *modem.Filter
	modems    [follow.MaxWorkers]*modem.Demodulator
	searchers [follow.MaxWorkers]*modem.Searcher
	sites     []*site
	chunks    int
	searched  float64 // the sample position up to which FCCHs have been looked for
}

// NewSamples returns a Feed. The uplink may be nil; it has the same format,
// sample clock and start as the downlink.
func NewSamples(network *follow.Network, downlink, uplink io.Reader, c Config) *Samples {
	s := &Samples{Config: c, network: network, filter: modem.NewFilter(c.Rate)}
	frame := int(modem.FrameSymbols*s.filter.PerSymbol) + 1
	s.down = iq.NewStream(downlink, c.Format, (backFrames+1)*frame, chunkFrames*frame)
	if network.Uplink = uplink != nil; network.Uplink {
		s.up = iq.NewStream(uplink, c.Format, (backFrames+1)*frame, chunkFrames*frame)
	}
	return s
}

func (s *Samples) demodulator(w *follow.Worker) *modem.Demodulator {
	if s.modems[w.Index] == nil {
		s.modems[w.Index] = modem.NewDemodulator(s.filter)
		s.searchers[w.Index] = modem.NewSearcher(s.modems[w.Index], w.Code)
	}
	return s.modems[w.Index]
}

// Time implements Feed.
func (s *Samples) Time() time.Duration { return s.time(float64(s.down.Window.End())) }

// Step implements Feed. It reads the next chunk while it decodes the last.
func (s *Samples) Step() error {
	var reading sync.WaitGroup
	reading.Go(s.down.Fetch)
	if s.up != nil {
		reading.Go(s.up.Fetch)
	}
	s.decode()
	reading.Wait()
	err := s.down.Advance()
	if s.up != nil && err == nil {
		if err = s.up.Advance(); err != nil {
			err = fmt.Errorf("uplink: %w", err)
		} else if end := float64(s.up.Window.End()); s.time(end) < s.Time()-gsmtap.Duration(2) {
			s.network.Warnf("the uplink ends at %.2f s, before the downlink", s.time(end).Seconds())
			s.network.Lose(max(s.time(end), s.Time()-gsmtap.Duration(chunkFrames)))
		}
	}
	if err == nil && !s.down.Ended {
		return nil
	}
	s.decode()
	if err != nil {
		return err
	}
	if s.down.Stray > 0 && len(s.sites) > 0 {
		s.network.Warnf("the recording ends inside a sample")
	}
	return io.EOF
}

func (s *Samples) decode() {
	if len(s.down.Window.Samples) == 0 {
		return
	}
	s.search()
	s.chunks++
	end := float64(s.down.Window.End())
	for _, site := range s.sites {
		last := end - (plan.UplinkLag*modem.SlotSymbols+modem.Reach)*s.filter.PerSymbol
		if s.down.Ended {
			last = end + site.period
		}
		site.cell.Until = max(site.cell.Until, site.frameAt(last))
	}
	s.network.Run()
	for _, site := range s.sites {
		site.track()
	}
}

// search looks in the new samples for the cells that are in doubt, and now and
// then for others: on the raster of carriers, and failing that anywhere.
func (s *Samples) search() {
	from, to := s.searched, float64(s.down.Window.End())
	if !s.down.Ended {
		to -= modem.SearchReach * s.filter.PerSymbol
	}
	s.searched = to
	known, sweep := len(s.sites), s.chunks < 2 || s.chunks%sweepEvery == 0
	var places []float64
	for _, site := range s.sites {
		if site.missed > 0 {
			places = append(places, site.hz)
		}
	}
	if sweep || known == 0 || s.network.Awaiting() {
		places = append(places, s.vacant(layer1.CarrierSpacing)...)
	}
	s.scan(places, from, to)
	if sweep && len(s.sites) == 0 {
		s.scan(s.vacant(2*modem.CaptureRange), from, to)
	}
}

// vacant lists the frequencies of a grid that have no cell, the likeliest first.
func (s *Samples) vacant(spacing float64) (places []float64) {
	anchor := s.Offset
	if len(s.sites) > 0 {
		anchor = s.sites[0].hz
	} else if s.Frequency != 0 && s.Offset == 0 {
		anchor = -math.Remainder(s.Frequency, layer1.CarrierSpacing)
	}
	for i := range 2 * int(s.Rate/spacing+1) {
		if hz := anchor + spacing*float64((i+1)/2*(i%2*2-1)); s.holds(hz) && s.siteAt(hz) == nil {
			places = append(places, hz)
		}
	}
	return places
}

func (s *Samples) siteAt(hz float64) *site {
	if i := slices.IndexFunc(s.sites, func(t *site) bool { return math.Abs(t.hz-hz) < layer1.CarrierSpacing/2 }); i >= 0 {
		return s.sites[i]
	}
	return nil
}

func (s *Samples) scan(places []float64, from, to float64) {
	beacons, found := make([]modem.Beacon, len(places)), make([]bool, len(places))
	s.network.Each(len(places), func(w *follow.Worker, i int) {
		s.demodulator(w)
		beacons[i], found[i] = s.searchers[w.Index].Search(&s.down.Window, from, to, places[i])
	})
	period := modem.FrameSymbols * s.filter.PerSymbol
	earliest := max(float64(s.down.Window.End())-(backFrames+chunkFrames)*period, 0)
	for i, b := range beacons {
		switch known := s.siteAt(b.Hz); {
		case !found[i] || s.ghost(b, beacons):
		case known == nil:
			t := &site{Samples: s, period: period}
			t.lock(b)
			arfcn, pcs := s.number(b.Hz)
			t.cell = s.network.AddCell(t, arfcn, b.BSIC, t.frameAt(earliest))
			t.cell.PCS = pcs
			s.sites = append(s.sites, t)
		case known.missed > 0:
			known.relock(b, earliest)
		}
	}
}

// ghost reports whether b is a spurious copy of a far stronger carrier, as
// distortion and aliasing in a receiver make them.
func (s *Samples) ghost(b modem.Beacon, others []modem.Beacon) bool {
	const stronger = 300
	copies := func(o modem.Beacon) bool {
		symbols := (b.At-o.At)/s.filter.PerSymbol - modem.FrameSymbols*float64(gsmtap.Diff(b.FrameNumber, o.FrameNumber))
		return o.BSIC == b.BSIC && o.Power > stronger*b.Power && math.Abs(symbols) < modem.Slack
	}
	return slices.ContainsFunc(others, copies) || slices.ContainsFunc(s.sites, func(t *site) bool {
		now := t.found
		now.At, now.FrameNumber = t.at, uint32(t.frame%gsmtap.Hyperframe)
		return t.missed == 0 && copies(now)
	})
}

// number returns the ARFCN of a carrier found at hz. The first carrier fixes
// the recording's frequency, where that is unknown.
func (s *Samples) number(hz float64) (arfcn uint16, pcs bool) {
	if len(s.sites) == 0 {
		if _, _, ok := layer1.Carrier(s.Frequency + hz); !ok {
			if s.Frequency != 0 {
				s.network.Warnf("%.1f MHz is in no GSM downlink band", (s.Frequency+hz)/1e6)
				s.UplinkFrequency = 0
			}
			if s.Carrier == 0 {
				s.Carrier, _ = layer1.Frequency(0, false, false)
				s.network.Unnumbered = true
			}
			s.Frequency = s.Carrier - (hz - math.Remainder(hz-s.Offset, 2*modem.CaptureRange))
		}
	} else {
		hz -= s.Measure(0).Offset
	}
	arfcn, pcs, _ = layer1.Carrier(s.Frequency + hz)
	return arfcn, pcs
}

// Measure implements Feed.
func (s *Samples) Measure(i int) Measurement {
	t := s.sites[i]
	sum := t.total
	sum.add(t.found.Quality, 1)
	return Measurement{
		Position: t.hz, Offset: math.Remainder(s.Frequency+t.hz, layer1.CarrierSpacing), Reacquired: t.reacquired,
		Level: 10*math.Log10(sum.Power/sum.bursts) + s.FullScale, SNR: 10 * math.Log10(sum.SNR/sum.bursts),
	}
}
