package modem

import (
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/kernel"
)

// Turned back by a quarter turn a symbol, GMSK is close to the symbols +1 and
// -1 sent through a linear filter (Laurent's approximation). That filter, the
// radio path and the receiver make up the channel, of which this is the length
// in symbols, and the tap at which a burst that is on time peaks.
const (
	taps      = 7
	centreTap = taps / 2
)

// pilot is a run of symbols, known or decided, to which a channel is fitted by
// least squares.
type pilot struct {
	at      int       // its place in the burst
	length  int       // in symbols
	symbols []float32 // with a zero after the last
	// factor is the LDL' decomposition of the symbols' Gram matrix, with the
	// inverse of D on the diagonal.
	factor [taps][taps]float32
}

// shrinkage pulls the outer taps of a first estimate towards zero, where they
// mostly are: 26 symbols in noise cannot support seven free taps.
var shrinkage = [taps]float32{24, 4, 0.1, 0.1, 0.1, 4, 24}

// ridge only keeps the equations solvable, whatever the symbols.
var ridge = [taps]float32{0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01}

func newPilot(at int, bits []byte, prior *[taps]float32) *pilot {
	p := &pilot{at: at, length: len(bits), symbols: make([]float32, len(bits)+1)}
	for i, bit := range bits {
		p.symbols[i] = coding.Sign(bit)
	}
	p.prepare(prior)
	return p
}

// rows is the number of samples that depend on the pilot's symbols alone.
func (p *pilot) rows() int { return p.length - taps + 1 }

func (p *pilot) prepare(prior *[taps]float32) {
	a, rows, f := p.symbols, p.rows(), &p.factor
	var column [kernel.Lanes]float32
	kernel.Correlate(column[:], a, a[:rows])
	for i := range taps {
		f[i][0] = column[i]
		for j := 1; j <= i; j++ {
			f[i][j] = f[i-1][j-1] - a[i-1]*a[j-1] + a[i-1+rows]*a[j-1+rows]
		}
	}
	for i := range taps {
		var scaled [taps]float32
		d := f[i][i] + prior[i]
		for j := range i {
			s := f[i][j]
			for k := range j {
				s -= scaled[k] * f[j][k]
			}
			scaled[j], f[i][j] = s, s*f[j][j]
			d -= s * f[i][j]
		}
		f[i][i] = 1 / d
	}
}

// solve returns the taps, latest first, that best turn the pilot into the real
// signal x, and the energy that they explain.
func (p *pilot) solve(x []float32) (h [taps]float32, explained float32) {
	var b [kernel.Lanes]float32
	kernel.Correlate(b[:], p.symbols, x)
	f := &p.factor
	for i := range taps {
		for j := range i {
			b[i] -= f[i][j] * b[j]
		}
		explained += b[i] * b[i] * f[i][i]
	}
	for i := taps - 1; i >= 0; i-- {
		h[i] = b[i] * f[i][i]
		for j := i + 1; j < taps; j++ {
			h[i] -= f[j][i] * h[j]
		}
	}
	for i := range taps / 2 {
		h[i], h[taps-1-i] = h[taps-1-i], h[i]
	}
	return h, explained
}

// channel is an impulse response, earliest tap first, and how well it fits.
type channel struct {
	re, im [taps]float32
	// power is that of the samples, and noise the part that the fit leaves.
	power, noise float32
	// match is the share of the samples' energy that the fit explains.
	match float32
}

// fit estimates the channel. re[n] and im[n] are the first sample that symbol n reaches.
func (p *pilot) fit(re, im []float32) (c channel) {
	const ceiling = 1e4 // of the signal-to-noise ratio
	re, im = re[p.at+taps-1:][:p.rows()], im[p.at+taps-1:][:p.rows()]
	var inRe, inIm float32
	c.re, inRe = p.solve(re)
	c.im, inIm = p.solve(im)
	energy := dot(re, re) + dot(im, im)
	if energy > 0 {
		c.power, c.match = energy/float32(len(re)), (inRe+inIm)/energy
		c.noise = max((energy-inRe-inIm)/float32(len(re)-taps), c.power/ceiling)
	}
	return c
}

// dot returns the scalar product. Both slices must have spare capacity of a vector.
func dot(a, b []float32) float32 {
	var lags [kernel.Lanes]float32
	kernel.Correlate(lags[:], a[:len(b)+kernel.Lanes-1], b)
	return lags[0]
}

// delay returns how many symbols after the centre tap the channel's energy lies.
func (c *channel) delay() float64 {
	var energy, moment float32
	for k := range taps {
		e := c.re[k]*c.re[k] + c.im[k]*c.im[k]
		energy += e
		moment += e * float32(k-centreTap)
	}
	if energy > 0 {
		return float64(moment / energy)
	}
	return 0
}

// echo returns the real part of the channel's autocorrelation.
func (c *channel) echo(lag int) (sum float32) {
	for k := lag; k < taps; k++ {
		sum += c.re[k]*c.re[k-lag] + c.im[k]*c.im[k-lag]
	}
	return sum
}
