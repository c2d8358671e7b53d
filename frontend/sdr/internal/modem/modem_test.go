package modem

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
)

const (
	testRate = 4 * SymbolRate
	due      = 80 // the sample position of a burst that is on time
)

func noise(r *rand.Rand) *iq.Window {
	w := &iq.Window{Samples: make([]complex64, 800)}
	for i := range w.Samples {
		w.Samples[i] = complex64(complex(r.NormFloat64(), r.NormFloat64()))
	}
	return w
}

// amplitude gives an Es/N0, as a ratio, against that noise.
func amplitude(snr float64) float64 { return math.Sqrt(snr / 2) }

// bitErrorRate sends random bursts over paths of equal power with the given delays in symbols.
func bitErrorRate(snr float64, delays ...float64) float64 {
	const bursts = 400
	r, d, wrong := rand.New(rand.NewPCG(1, 1)), NewDemodulator(NewFilter(testRate)), 0
	for n := range bursts {
		var burst coding.Burst
		var soft coding.Soft
		copy(burst[coding.TrainingAt:], coding.Training[n%8])
		for j := range coding.DataBits {
			burst[coding.DataAt(j)] = byte(r.IntN(2))
		}
		w := noise(r)
		for _, delay := range delays {
			Emission{Bits: burst[:], At: due + 4*delay, Amplitude: amplitude(snr / float64(len(delays)))}.AddTo(w.Samples, testRate)
		}
		d.Load(w, due, 0)
		d.Normal(&soft, uint8(n%8), true)
		for j := range coding.DataBits {
			wrong += int(coding.Hard(soft[coding.DataAt(j)]) ^ burst[coding.DataAt(j)])
		}
	}
	return float64(wrong) / bursts / coding.DataBits
}

func TestErrorRateIsNearTheIdealReceivers(t *testing.T) {
	ideal := func(snr float64) float64 { return math.Erfc(math.Sqrt(snr)) / 2 }
	const snr, oneDB = 2, 1.26
	if got := bitErrorRate(snr, 0); got < ideal(snr) || got > ideal(snr/oneDB) {
		t.Errorf("bit error rate %.4f, want %.4f to %.4f", got, ideal(snr), ideal(snr/oneDB))
	}
}

func TestEqualisesAnEchoAsStrongAsTheSignal(t *testing.T) {
	for _, spread := range []float64{1, 2, 3, 4} {
		if got := bitErrorRate(40, -spread/2, spread/2); got > 0.002 {
			t.Errorf("echo after %v symbols: bit error rate %.4f", spread, got)
		}
	}
}

func TestAccessBurstAtEveryDelay(t *testing.T) {
	r, d, code := rand.New(rand.NewPCG(2, 2)), NewDemodulator(NewFilter(testRate)), coding.NewDecoder()
	for delay := -float64(Slack); delay <= MaxAccessDelay; delay += 0.5 {
		want, w := uint8(r.Uint32()), noise(r)
		burst := coding.AccessBurst(want, 9)
		Emission{Bits: burst[:coding.AccessBits], At: due + 4*delay, Amplitude: amplitude(10)}.AddTo(w.Samples, testRate)
		d.Load(w, due, 0)
		if got, q, ok := d.Access(code, 9); !ok || got != want || math.Abs(q.Delay-delay) > 0.3 {
			t.Errorf("delay %v: got %#x, %t, %+v; want %#x", delay, got, ok, q, want)
		}
	}
}

func TestNoiseIsNoBurst(t *testing.T) {
	r, d, code := rand.New(rand.NewPCG(3, 3)), NewDemodulator(NewFilter(testRate)), coding.NewDecoder()
	var soft coding.Soft
	for range 3000 {
		d.Load(noise(r), due, 0)
		_, _, access := d.Access(code, 9)
		_, dummy := d.Dummy()
		if q, _ := d.Normal(&soft, 0, false); access || dummy || q.SNR >= ClearSNR {
			t.Fatalf("access %t, dummy %t, normal %+v", access, dummy, q)
		}
	}
}
