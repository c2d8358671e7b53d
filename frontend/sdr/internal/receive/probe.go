package receive

import (
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/modem"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// ProbeSize is how many octets from the start of a recording Probe can use.
const ProbeSize = 4 << 20

// usualRates are the sample rates that receivers commonly offer.
var usualRates = []float64{
	400e3, 500e3, 2 * modem.SymbolRate, 1e6, 1.024e6, 4 * modem.SymbolRate, 1.2e6, 1.4e6, 1.6e6, 1.8e6, 1.92e6, 2e6,
	2.048e6, 8 * modem.SymbolRate, 2.4e6, 2.5e6, 2.56e6, 2.88e6, 3e6, 3.2e6, 4e6, 16 * modem.SymbolRate, 5e6, 6e6, 8e6, 10e6,
}

// Reading is a way to read a recording.
type Reading struct {
	Format iq.Format
	Rate   float64
	// Swapped says that I and Q change places, which mirrors the spectrum.
	Swapped bool
}

// Probe tries the start of a recording at the usual rates and at rate, in the
// given formats, for a cell near its centre. It returns the clearest reading.
func Probe(head []byte, formats []iq.Format, rate float64) (best Reading, ok bool) {
	rates := usualRates
	if rate > 0 {
		rates = append([]float64{rate}, rates...)
	}
	var clearest float64
	consider := func(r Reading, snr float64) {
		if snr > 1.1*clearest {
			best, clearest, ok = r, snr, true
		}
	}
	w := iq.Window{Samples: make([]complex64, 0, len(head)/2)}
	for _, format := range formats {
		w.Samples = w.Samples[:len(head)/format.Size()]
		format.Decode(w.Samples, head)
		snrs := make([]float64, len(rates))
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for i, r := range rates {
			group.Go(func() error { snrs[i] = clearestCell(&w, r); return nil })
		}
		_ = group.Wait() // none fails
		for i, r := range rates {
			consider(Reading{format, r, false}, snrs[i])
		}
		if !ok && rate > 0 {
			for i, v := range w.Samples {
				w.Samples[i] = complex(imag(v), real(v))
			}
			consider(Reading{format, rate, true}, clearestCell(&w, rate))
		}
	}
	return best, ok
}

// clearestCell returns the SNR of the clearest cell near the centre at a sample rate, or 0.
func clearestCell(w *iq.Window, rate float64) (snr float64) {
	const frames, carriers = 2 * chunkFrames, 2
	filter := modem.NewFilter(rate)
	searcher := modem.NewSearcher(modem.NewDemodulator(filter), coding.NewDecoder())
	end := min(float64(len(w.Samples)), frames*modem.FrameSymbols*filter.PerSymbol)
	for hz := -carriers * layer1.CarrierSpacing; hz <= carriers*layer1.CarrierSpacing; hz += layer1.CarrierSpacing {
		if math.Abs(hz) > rate/2-edge {
			continue
		}
		if b, found := searcher.Search(w, 0, end, hz); found {
			snr = max(snr, b.SNR)
		}
	}
	return snr
}
