package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func floats(r *rand.Rand, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(r.NormFloat64())
	}
	return x
}

func samples(r *rand.Rand, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(r.NormFloat64(), r.NormFloat64()))
	}
	return x
}

// near allows for the different order in which the two forms round.
func near(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 })
}

func TestMixFollowsItsDefinition(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	src, got, portable := samples(r, 800), make([]complex64, 800), make([]complex64, 800)
	const dc = 0.25 - 0.5i
	Mix(got, src, dc, cmplx.Rect(1, 1), cmplx.Rect(1, 0.3))
	o := oscillator{stride: complex64(cmplx.Rect(1, 0.3*Lanes)), dc: dc}
	for i := range o.phase {
		o.phase[i] = complex64(cmplx.Rect(1, 1+0.3*float64(i)))
	}
	mixPortable(portable, src, &o)
	for n := range src {
		want := complex128(src[n]-dc) * cmplx.Rect(1, 1+0.3*float64(n))
		if cmplx.Abs(complex128(got[n])-want) > 1e-4 || cmplx.Abs(complex128(portable[n])-want) > 1e-4 {
			t.Fatalf("sample %d: got %v, portable %v, want %v", n, got[n], portable[n], want)
		}
	}
}

func TestResampleEqualsPortable(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		b := Bank{Length: Lanes * (1 + r.IntN(6)), Phases: 1 + r.IntN(40)}
		for _, tap := range floats(r, b.Length*b.Phases) {
			b.Taps = append(b.Taps, tap, tap)
		}
		n, src := 1+r.IntN(60), samples(r, 600)
		start, step := r.Uint64N(4<<32), r.Uint64N(8<<32)
		got, want := make([]float32, 2*n), make([]float32, 2*n)
		Resample(got[:n], got[n:], src, &b, start, step)
		resamplePortable(want[:n], want[n:], src, &b, start, step)
		if !near(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestCorrelateEqualsPortable(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for taps := 1; taps < 50; taps++ {
		got := floats(r, Lanes*(1+r.IntN(5)))
		want, x, h := slices.Clone(got), floats(r, len(got)+taps-1), floats(r, taps)
		Correlate(got, x, h)
		correlatePortable(want, x, h)
		if !near(got, want) {
			t.Fatalf("%d taps: got %v, want %v", taps, got, want)
		}
	}
}

func randomTrellis(r *rand.Rand) *Trellis {
	vector := func() [States]float32 { return [States]float32(floats(r, States)) }
	return &Trellis{U: vector(), V: vector(), Start: vector(), End: vector()}
}

func TestTrellisEqualsPortableExactly(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for n := 1; n <= MaxSteps; n++ {
		tr, x, y := randomTrellis(r), floats(r, n), floats(r, n)
		got, want := make([]float32, n), make([]float32, n)
		tr.Run(got, x, y)
		trellisPortable(tr, want, x, y)
		if !slices.Equal(got, want) {
			t.Fatalf("%d steps: got %v, want %v", n, got, want)
		}
	}
}

func TestTrellisEqualsExhaustiveSearch(t *testing.T) {
	const steps = 7
	r := rand.New(rand.NewPCG(5, 5))
	tr, x, y := randomTrellis(r), floats(r, steps), floats(r, steps)
	var best [steps][2]float32
	for n := range best {
		best[n] = [2]float32{-1e9, -1e9}
	}
	for path := range States << steps {
		state := path >> steps
		score := tr.Start[state]
		for n := range steps {
			bit := path >> n & 1
			score += float32(1-2*bit) * (tr.U[state]*x[n] + tr.V[state]*y[n])
			state = (state<<1 | bit) % States
		}
		for n := range steps {
			best[n][path>>n&1] = max(best[n][path>>n&1], score+tr.End[state])
		}
	}
	got, want := make([]float32, steps), make([]float32, steps)
	for n := range want {
		want[n] = best[n][0] - best[n][1]
	}
	if tr.Run(got, x, y); !near(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func BenchmarkTrellis(b *testing.B) {
	r := rand.New(rand.NewPCG(6, 6))
	tr, x, soft := randomTrellis(r), floats(r, MaxSteps), make([]float32, MaxSteps)
	for b.Loop() {
		tr.Run(soft, x, x)
	}
}
