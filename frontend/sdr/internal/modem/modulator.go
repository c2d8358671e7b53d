package modem

import (
	"math"
	"math/cmplx"
	"sync"
)

const (
	// pulseSpan is the number of symbols that turn the phase at any moment.
	pulseSpan = 4
	// pulseSteps is the number of moments in a symbol that are tabulated.
	pulseSteps = 256
	// ramp is the number of symbols over which the power rises and falls.
	ramp = 2
	// guard is the number of symbols sent before and after a burst, ramps included.
	guard = 4
)

// phases holds the signal for each moment of a symbol and each pattern of the
// differentially coded bits in the pulse's span, the newest lowest.
var phases = sync.OnceValue(func() *[1 << pulseSpan][pulseSteps]complex64 {
	// The integral of a symbol-long rectangle through a Gaussian filter of BT 0.3 (TS 45.004 clause 2.4).
	sigma := math.Sqrt(math.Ln2) / (2 * math.Pi * 0.3)
	edge := func(t float64) float64 {
		return t*(1+math.Erf(t/sigma/math.Sqrt2))/2 + sigma*math.Exp(-t*t/(2*sigma*sigma))/math.Sqrt(2*math.Pi)
	}
	table := new([1 << pulseSpan][pulseSteps]complex64)
	for pattern := range table {
		for step := range pulseSteps {
			var turn float64
			for age := range pulseSpan {
				t := (float64(step)+0.5)/pulseSteps + float64(age) - pulseSpan/2
				turn += float64(1-2*(pattern>>age&1)) * (edge(t+0.5) - edge(t-0.5))
			}
			table[pattern][step] = complex64(cmplx.Rect(1, turn*math.Pi/2))
		}
	}
	return table
})

// Emission is a burst on the air.
type Emission struct {
	Bits []byte
	// At is the sample position at which the first symbol peaks.
	At        float64
	Hz        float64
	Amplitude float64
}

// AddTo adds the part of e that falls within dst, which holds samples at the given rate.
func (e Emission) AddTo(dst []complex64, rate float64) {
	// Outside the burst the modulator is fed ones (clause 2.2).
	bit := func(i int) byte {
		if i < 0 || i >= len(e.Bits) {
			return 1
		}
		return e.Bits[i]
	}
	table, perSymbol := phases(), rate/SymbolRate
	// A symbol peaks half a symbol after the middle of its frequency pulse.
	origin, end := e.At-perSymbol/2, float64(len(e.Bits)-1+guard)
	n := int(math.Ceil(origin - guard*perSymbol))
	carrier, step := cmplx.Rect(e.Amplitude, 2*math.Pi*e.Hz/rate*float64(n)), cmplx.Rect(1, 2*math.Pi*e.Hz/rate)
	pattern := 0
	for symbol := -guard; float64(symbol) < end; symbol++ {
		// The bit that leaves the span has made its whole quarter turn.
		carrier *= complex(0, float64(1-2*(pattern>>(pulseSpan-1))))
		newest := symbol + pulseSpan/2
		pattern = (pattern<<1 | int(bit(newest)^bit(newest-1))) % len(table)
		row, ramping := &table[pattern], symbol < ramp-guard || float64(symbol) >= end-ramp
		for t := (float64(n)-origin)/perSymbol - float64(symbol); t < 1; t, n = t+1/perSymbol, n+1 {
			v := carrier * complex128(row[max(int(t*pulseSteps), 0)])
			carrier *= step
			if ramping {
				now := float64(symbol) + t
				v *= complex(min(now+guard, end-now)/ramp, 0)
			}
			if n >= 0 && n < len(dst) {
				dst[n] += complex64(v)
			}
		}
	}
}
