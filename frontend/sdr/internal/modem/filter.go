// Package modem turns bursts into GMSK samples (TS 45.004) and samples into
// soft bits.
//
// The receiver keeps no running filter. It mixes, filters and resamples each
// burst straight from the recording, at the frequency and time where it is
// due, so hopping, drift and a wideband recording cost nothing extra.
package modem

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/kernel"
	"gonum.org/v1/gonum/dsp/window"
)

// The time base of TS 45.002 clause 4.3.
const (
	SymbolRate   = 1625000.0 / 6
	SlotSymbols  = 156.25
	FrameSymbols = 8 * SlotSymbols
)

const (
	// filterSpan is the length of the channel filter, in symbols.
	filterSpan = 8
	// cutoff is where the channel filter is 6 dB down, in Hz.
	cutoff = 120e3
	// timeSteps is the least number of places in a symbol at which it can sample.
	timeSteps = 64
)

// Filter selects one carrier from a recording, at one sample a symbol.
type Filter struct {
	// Rate is the recording's sample rate, and PerSymbol the same in samples a symbol.
	Rate, PerSymbol float64
	bank            kernel.Bank
}

// NewFilter designs the filter for a sample rate. Its window's sidelobes fall
// fast, since a carrier 800 kHz away aliases almost exactly onto the wanted one.
func NewFilter(rate float64) *Filter {
	f := &Filter{Rate: rate, PerSymbol: rate / SymbolRate}
	b := &f.bank
	b.Length = roundUp(int(filterSpan * f.PerSymbol))
	b.Phases = int(math.Ceil(timeSteps / f.PerSymbol))
	shape := make([]float64, b.Length*b.Phases)
	var sum float64
	for i := range shape {
		shape[i] = 1
		if x := 2 * math.Pi * cutoff / rate * (float64(i) - float64(len(shape)-1)/2) / float64(b.Phases); x != 0 {
			shape[i] = math.Sin(x) / x
		}
	}
	for _, tap := range window.Hann(shape) {
		sum += tap / float64(b.Phases)
	}
	for row := range b.Phases {
		for k := range b.Length {
			tap := float32(shape[(k+1)*b.Phases-1-row] / sum)
			b.Taps = append(b.Taps, tap, tap)
		}
	}
	return f
}

func roundUp(n int) int { return (n + kernel.Lanes - 1) / kernel.Lanes * kernel.Lanes }

// tuner applies a Filter, with scratch space of its own.
type tuner struct {
	*Filter
	mixed, padded []complex64
}

// tune fills re and im with the carrier at hz, a symbol apart from the sample
// position at. What lies outside the window counts as silence.
func (t *tuner) tune(re, im []float32, w *iq.Window, at, hz float64) {
	const one = 1 << 32
	first, fraction := math.Modf(at - float64(w.First) - float64(t.bank.Length/2-1))
	if fraction < 0 {
		first, fraction = first-1, fraction+1
	}
	n := roundUp(int(float64(len(re))*t.PerSymbol) + t.bank.Length + 2)
	t.mixed = slices.Grow(t.mixed[:0], n)[:n]
	from, held := int(min(max(first, -float64(n)), float64(len(w.Samples)))), len(w.Samples)
	src := w.Samples[max(from, 0):]
	if from < 0 || from+n > held {
		t.padded = slices.Grow(t.padded[:0], n)[:n]
		for i := range t.padded {
			t.padded[i] = w.DC
		}
		copy(t.padded[max(-from, 0):], src)
		src = t.padded
	}
	turns := -hz / t.Rate
	_, phase := math.Modf(turns * (first + float64(w.First)))
	kernel.Mix(t.mixed, src, w.DC, cmplx.Rect(1, 2*math.Pi*phase), cmplx.Rect(1, 2*math.Pi*turns))
	kernel.Resample(re, im, t.mixed, &t.bank, uint64(fraction*one), uint64(t.PerSymbol*one))
}

// rawPower estimates the power of all carriers in the samples last tuned.
func (t *tuner) rawPower() (sum float64) {
	const samples = 16
	for i := range samples {
		sum += power(complex128(t.mixed[i*len(t.mixed)/samples]))
	}
	return sum / samples
}
