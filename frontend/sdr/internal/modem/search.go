package modem

import (
	"math"
	"math/cmplx"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"gonum.org/v1/gonum/dsp/fourier"
)

// CaptureRange is how far from the frequency searched a carrier is sure to be found, in Hz.
const CaptureRange = 25e3

// SearchReach is how many symbols past the end of its range a search reads.
const SearchReach = FrameSymbols + 2*Reach

// The frequency correction burst is a tone a quarter of the symbol rate above
// the carrier. It is looked for in sums of four symbols, which also cancel
// anything steady at the carrier itself.
const (
	toneOffset = SymbolRate / 4
	decimation = 4
	toneLength = 36 // sums in the burst
	toneLag    = 3  // sums over which data, unlike a tone, forgets its phase
	toneFFT    = 256
	// The least coherence at toneLag, and the least share of the energy in one frequency.
	toneCoherence = 0.5
	tonePurity    = 0.45
	// maxToneOffset bounds the tones that are believed, in Hz; beyond it they alias.
	maxToneOffset = 30e3
)

// Beacon is a BCCH carrier, as found from one FCCH and the SCH after it.
type Beacon struct {
	coding.Sync
	Quality
	// At is the sample position of the first symbol of the SCH.
	At float64
	// Hz is the carrier's frequency in the recording.
	Hz float64
}

// Searcher finds BCCH carriers. It is not safe for concurrent use.
type Searcher struct {
	demod    *Demodulator
	code     *coding.Decoder
	fft      *fourier.CmplxFFT
	sums     []complex128
	spectrum [toneFFT]complex128
}

// NewSearcher returns a Searcher that borrows d and code while it searches.
func NewSearcher(d *Demodulator, code *coding.Decoder) *Searcher {
	return &Searcher{demod: d, code: code, fft: fourier.NewCmplxFFT(toneFFT)}
}

// Search returns the first beacon near hz whose FCCH starts between two sample positions.
func (s *Searcher) Search(w *iq.Window, from, to, hz float64) (Beacon, bool) {
	step := decimation * s.demod.PerSymbol
	z := s.sum(w, from, int((to-from)/step)+2*toneLength, hz+toneOffset)
	var best float64
	bestAt := 0
	for at := 0; at+toneLength <= len(z); at += 2 {
		if c := coherence(z[at : at+toneLength]); c > toneCoherence*toneCoherence && c > best {
			best, bestAt = c, at
		}
		if best == 0 || at < bestAt+toneLength/2 {
			continue
		}
		best = 0
		if offset, ok := s.tone(z[bestAt : bestAt+toneLength]); ok {
			if b, ok := s.synchronise(w, from+float64(bestAt)*step, hz+offset); ok {
				return b, true
			}
		}
	}
	return Beacon{}, false
}

// sum returns at least n sums of the signal at hz.
func (s *Searcher) sum(w *iq.Window, from float64, n int, hz float64) []complex128 {
	var re, im [64 * decimation]float32
	s.sums = s.sums[:0]
	for len(s.sums) < n {
		s.demod.tune(re[:], im[:], w, from+float64(decimation*len(s.sums))*s.demod.PerSymbol, hz)
		for i := 0; i < len(re); i += decimation {
			s.sums = append(s.sums, complex(float64(re[i]+re[i+1]+re[i+2]+re[i+3]), float64(im[i]+im[i+1]+im[i+2]+im[i+3])))
		}
	}
	return s.sums
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// coherence returns the square of the autocorrelation at toneLag, which is 1 for a tone.
func coherence(z []complex128) float64 {
	var product complex128
	var energy float64
	for i, v := range z[toneLag:] {
		product += v * cmplx.Conj(z[i])
		energy += power(v) + power(z[i])
	}
	return 4 * power(product) / (energy * energy)
}

// tone returns the frequency of z, if most of it is one tone.
func (s *Searcher) tone(z []complex128) (hz float64, ok bool) {
	var energy float64
	for _, v := range z {
		energy += power(v)
	}
	clear(s.spectrum[copy(s.spectrum[:], z):])
	s.fft.Coefficients(s.spectrum[:], s.spectrum[:])
	peak := 0
	for i, v := range s.spectrum {
		if power(v) > power(s.spectrum[peak]) {
			peak = i
		}
	}
	hz = s.fft.Freq(peak) * SymbolRate / decimation
	return hz, power(s.spectrum[peak]) > tonePurity*toneLength*energy && math.Abs(hz) < maxToneOffset
}

// synchronise looks for the SCH one frame after a tone, whose start is known only roughly.
func (s *Searcher) synchronise(w *iq.Window, tone, hz float64) (Beacon, bool) {
	d := s.demod
	var soft coding.Soft
	for _, steps := range []float64{0, -1, 1, -2, 2} {
		b := Beacon{At: tone + (FrameSymbols+steps*2*Slack)*d.PerSymbol, Hz: hz}
		ok := true
		for pass := 0; pass < 2 && ok; pass++ { // the second is centred by the first
			if ok = d.Load(w, b.At, b.Hz); ok {
				b.Quality, ok = d.Sync(&soft)
				b.At, b.Hz = b.At+b.Delay*d.PerSymbol, b.Hz+b.Offset
			}
		}
		if ok && !d.mirrored() {
			if b.Sync, ok = s.code.Sync(&soft); ok {
				return b, true
			}
		}
	}
	return Beacon{}, false
}

// mirrored reports whether the energy of the SCH just loaded lies more than a
// quarter of the symbol rate from the carrier. With I and Q swapped, GMSK looks
// like half of a true signal that is half the symbol rate lower.
func (d *Demodulator) mirrored() bool {
	c := syncPilot.fit(d.from(0))
	var turn float32
	for k := 1; k < taps; k++ {
		turn += c.im[k]*c.re[k-1] - c.re[k]*c.im[k-1]
	}
	return turn > 0
}
