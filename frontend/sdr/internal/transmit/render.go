package transmit

import (
	"io"
	"math"
	"math/rand/v2"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/follow"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/modem"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/plan"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// maxCellOffset is how many frames a cell's timing may differ from the simulation's.
const maxCellOffset = 2

// Signal says how to render one direction.
type Signal struct {
	Band
	Format iq.Format
	Up     bool
	// SNR is Es/N0 in dB; +Inf adds no noise.
	SNR float64
	// Error is added to the downlink's frequency, in Hz, and in proportion to the uplink's.
	Error float64
	Seed  uint64
}

// Frames returns the first frame of the recordings and the one after their last.
func (s *Schedule) Frames() (first, end int64) {
	first = s.blocks[0].frame
	return first - first%layer1.Multiframe, s.blocks[len(s.blocks)-1].frame + follow.Span + maxCellOffset + 2
}

// Render writes one direction of a schedule that is not empty, and returns the
// level in dBm of its full scale.
func (s *Schedule) Render(w io.Writer, sig Signal) (fullScale float64, err error) {
	centre, lag, stream := sig.Downlink, 0.0, uint64(0)
	if sig.Up {
		centre, lag, stream = sig.Uplink, plan.UplinkLag, 1
	}
	random := rand.New(rand.NewPCG(sig.Seed, stream))
	m := multiplexer{uplink: sig.Up, blocks: s.blocks, filler: random, pending: map[int64][]*burst{}, offsets: map[uint8]int{}}
	perSymbol := sig.Rate / modem.SymbolRate
	peak, reference := s.levels(sig.Up)
	sigma := reference * math.Sqrt(perSymbol/2/math.Pow(10, sig.SNR/10))
	fullScale = math.Ceil(20 * math.Log10(peak+4*sigma))
	gain := math.Pow(10, -fullScale/20)
	hiss := newNoise(random, sigma*gain)

	// The buffer begins maxCellOffset frames before the current one, so that
	// early and late cells both fit.
	period := modem.FrameSymbols * perSymbol
	buffer := make([]complex64, int((2*maxCellOffset+2)*period)+1)
	var octets []byte
	first, end := s.Frames()
	start := func(frame int64) int64 { return int64(math.Floor(float64(frame-first-maxCellOffset) * period)) }
	for frame := first; frame < end+maxCellOffset; frame++ {
		bursts, err := m.frame(frame)
		if err != nil {
			return 0, err
		}
		for _, b := range bursts {
			hz, ok := layer1.Frequency(b.arfcn, b.pcs, sig.Up)
			if !ok || !sig.holds(hz-centre) {
				continue
			}
			symbols := float64(frame-first)*modem.FrameSymbols + (float64(b.timeslot)+lag)*modem.SlotSymbols + float64(m.offsets[b.bsic]) + leadIn
			modem.Emission{
				Bits: b.Burst[:b.length], At: symbols*perSymbol - float64(start(frame)),
				Hz: hz - centre + sig.Error*centre/sig.Downlink, Amplitude: gain * amplitude(b.level),
			}.AddTo(buffer, sig.Rate)
		}
		done := buffer[:start(frame+1)-start(frame)]
		if start(frame) >= 0 {
			hiss.addTo(done)
			octets = sig.Format.Append(octets[:0], done)
			if _, err := w.Write(octets); err != nil {
				return 0, err
			}
		}
		clear(buffer[copy(buffer, buffer[len(done):]):])
	}
	return fullScale, nil
}

// leadIn is the number of symbols before the first burst, for its ramp.
const leadIn = 4

// noise is white Gaussian noise. It is drawn in runs from random places of one
// table, since drawing each sample afresh would take most of the time.
type noise struct {
	random *rand.Rand
	table  []complex64
}

func newNoise(random *rand.Rand, sigma float64) noise {
	n := noise{random: random}
	if sigma > 0 {
		n.table = make([]complex64, 1<<18)
	}
	for i := range n.table {
		n.table[i] = complex64(complex(sigma*random.NormFloat64(), sigma*random.NormFloat64()))
	}
	return n
}

func (n noise) addTo(dst []complex64) {
	const run = 512
	for len(dst) > 0 && n.table != nil {
		src := n.table[n.random.IntN(len(n.table)-run):][:min(run, len(dst))]
		for i, v := range src {
			dst[i] += v
		}
		dst = dst[len(src):]
	}
}
