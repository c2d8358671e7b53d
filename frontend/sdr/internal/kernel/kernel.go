// Package kernel holds the receiver's four hot loops. Each has a portable
// form, and on amd64 an AVX2 form; the purego build tag leaves the latter out.
package kernel

// Lanes is the number of float32 values in one vector. Some lengths must be a
// multiple of it.
const Lanes = 8

// States is the size of the trellis: a memory of four binary symbols, which
// suits both the equaliser and the convolutional code.
const States = 16

// Mix sets dst[n] = (src[n] - dc) * phase * step^n. The length of dst must be
// a multiple of Lanes, and src at least as long.
func Mix(dst, src []complex64, dc complex64, phase, step complex128) {
	if len(dst)%Lanes != 0 || len(src) < len(dst) {
		panic("kernel: Mix: bad length")
	}
	var o oscillator
	stride := complex(1, 0)
	for i := range o.phase {
		o.phase[i] = complex64(phase * stride)
		stride *= step
	}
	o.stride, o.dc = complex64(stride), dc
	if len(dst) > 0 {
		mix(dst, src, &o)
	}
}

// oscillator is Lanes consecutive phases and the factor that advances them all.
type oscillator struct {
	phase      [Lanes]complex64
	stride, dc complex64
}

func mixPortable(dst, src []complex64, o *oscillator) {
	phase := o.phase
	for n := range dst {
		p := &phase[n%Lanes]
		dst[n] = mul(src[n]-o.dc, *p)
		*p = mul(*p, o.stride)
	}
}

// mul multiplies in single precision, where the operator would widen first.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// Bank is a polyphase filter.
type Bank struct {
	// Taps holds Phases rows of 2*Length values: each tap twice, for I and Q.
	Taps []float32
	// Length is the number of taps of one phase, a multiple of Lanes.
	Length int
	Phases int
}

// Resample filters src at the positions start, start+step and so on, which
// are in samples with 32 fractional bits, and name the first tap's sample.
func Resample(re, im []float32, src []complex64, b *Bank, start, step uint64) {
	if len(re) == 0 {
		return
	}
	last := int((start + uint64(len(re)-1)*step) >> 32)
	if len(im) < len(re) || last+b.Length > len(src) || b.Length == 0 || b.Length%Lanes != 0 || len(b.Taps) < 2*b.Length*b.Phases {
		panic("kernel: Resample: bad length")
	}
	resample(re, im, src, b, start, step)
}

func resamplePortable(re, im []float32, src []complex64, b *Bank, start, step uint64) {
	for i := range re {
		row := int((start & (1<<32 - 1)) * uint64(b.Phases) >> 32)
		taps := b.Taps[2*b.Length*row:][:2*b.Length]
		x := src[start>>32:][:b.Length]
		var r0, i0, r1, i1 float32
		for len(x) >= 2 && len(taps) >= 4 {
			r0 += real(x[0]) * taps[0]
			i0 += imag(x[0]) * taps[0]
			r1 += real(x[1]) * taps[2]
			i1 += imag(x[1]) * taps[2]
			x, taps = x[2:], taps[4:]
		}
		re[i], im[i] = r0+r1, i0+i1
		start += step
	}
}

// Correlate adds to each dst[i] the sum over k of taps[k]*x[i+k]. The length
// of dst must be a multiple of Lanes.
func Correlate(dst, x, taps []float32) {
	if len(dst)%Lanes != 0 || len(x) < len(dst)+len(taps)-1 {
		panic("kernel: Correlate: bad length")
	}
	if len(dst) > 0 && len(taps) > 0 {
		correlate(dst, x, taps)
	}
}

func correlatePortable(dst, x, taps []float32) {
	for i := 0; i < len(dst); i += 4 {
		var s0, s1, s2, s3 float32
		for k, t := range taps {
			w := x[i+k : i+k+4 : i+k+4]
			s0 += t * w[0]
			s1 += t * w[1]
			s2 += t * w[2]
			s3 += t * w[3]
		}
		dst[i] += s0
		dst[i+1] += s1
		dst[i+2] += s2
		dst[i+3] += s3
	}
}

// MaxSteps is the longest path that a Trellis takes.
const MaxSteps = 228

// Trellis runs the Viterbi recursion forwards and backwards (max-log-MAP) over
// a binary shift register. A state is the last four bits, the newest lowest.
// From state s at step n, a 0 bit gains U[s]*x[n] + V[s]*y[n], and a 1 bit
// loses as much.
type Trellis struct {
	U, V [States]float32
	// Start and End are the scores of the first and the last state.
	Start, End [States]float32

	forward [MaxSteps][States]float32
}

// Run sets soft[n] to the score of the best path whose bit n is 0, less that
// of the best path whose bit n is 1. The signs spell the best path of all.
func (t *Trellis) Run(soft, x, y []float32) {
	if len(soft) > MaxSteps || len(x) < len(soft) || len(y) < len(soft) {
		panic("kernel: Trellis: bad length")
	}
	if len(soft) > 0 {
		trellis(t, soft, x, y)
	}
}

func trellisPortable(t *Trellis, soft, x, y []float32) {
	const half = States / 2
	// The conversions forbid fused operations, so that every machine agrees.
	gain := func(s, n int) float32 { return float32(t.U[s]*x[n]) + float32(t.V[s]*y[n]) }
	score := t.Start
	for n := range soft {
		next := &t.forward[n]
		for s := range half {
			lo, hi := gain(s, n), gain(s+half, n)
			next[2*s] = max(score[s]+lo, score[s+half]+hi)
			next[2*s+1] = max(score[s]-lo, score[s+half]-hi)
		}
		score = *next
	}
	score = t.End
	for n := len(soft) - 1; n >= 0; n-- {
		after, before := score, &t.forward[n]
		zero, one := before[0]+after[0], before[1]+after[1]
		for s := range half {
			even, odd := after[2*s], after[2*s+1]
			zero, one = max(zero, before[2*s]+even), max(one, before[2*s+1]+odd)
			lo, hi := gain(s, n), gain(s+half, n)
			score[s], score[s+half] = max(even+lo, odd-lo), max(even+hi, odd-hi)
		}
		soft[n] = zero - one
	}
}
