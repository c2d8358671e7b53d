package sdr

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
)

var arfcn20 = Options{ARFCN: 20, HasARFCN: true}

func reading(format iq.Format, rate float64) Options {
	o := arfcn20
	o.Format, o.Rate = string(format), rate
	return o
}

// edit applies a function to each sample of a cf32 recording.
func edit(recording []byte, f func(i int, v complex64) complex64) []byte {
	samples := make([]complex64, len(recording)/8)
	iq.CF32.Decode(samples, recording)
	for i, v := range samples {
		samples[i] = f(i, v)
	}
	return iq.CF32.Append(nil, samples)
}

func TestFormatsRatesAndOffsets(t *testing.T) {
	for _, c := range []struct {
		format        iq.Format
		rate, carrier float64
	}{
		{iq.CF32, 400e3, 25e3}, {iq.CS16, 400e3, -25e3}, {iq.CS8, 777777, 12345}, {iq.CU8, 2.048e6, -600e3 - 24e3},
		{iq.CU8, 2.4e6, 325e3}, {iq.CS16, 1e6, 100e3}, {iq.CS8, 10e6, 4.6e6 + 20e3},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			s := idleScene(1)
			frames, r := decodeBytes(t, s.downlink(t, c.format, c.rate, c.carrier, 8), reading(c.format, c.rate))
			s.expectAll(t, frames, false)
			cells := r.Summary().Cells
			if len(cells) != 1 || cells[0].BSIC != cellA.bsic || math.Abs(cells[0].Position-c.carrier) > 50 || math.Abs(cells[0].SNR-8) > 1 {
				t.Errorf("%+v", cells)
			}
		})
	}
}

func TestAnyScaleAndBadSamples(t *testing.T) {
	s := idleScene(2)
	clean := s.downlink(t, iq.CF32, 500e3, 0, 15)
	for name, f := range map[string]func(int, complex64) complex64{
		"tiny":      func(_ int, v complex64) complex64 { return v * 1e-25 },
		"huge":      func(_ int, v complex64) complex64 { return v * 1e25 },
		"DC offset": func(_ int, v complex64) complex64 { return v + 1 - 2i },
		"NaN and infinity": func(i int, v complex64) complex64 {
			return map[bool]complex64{false: v, true: complex(float32(math.NaN()), float32(math.Inf(1)))}[i%20011 == 5000]
		},
	} {
		t.Run(name, func(t *testing.T) {
			frames, _ := decodeBytes(t, edit(clean, f), reading(iq.CF32, 500e3))
			s.expectAll(t, frames, false)
		})
	}
}

func TestSpuriousCopyIsNoCell(t *testing.T) {
	s := idleScene(3)
	frames, r := decodeBytes(t, edit(s.downlink(t, iq.CF32, 2e6, 0, 60), func(i int, v complex64) complex64 {
		sin, cos := math.Sincos(2 * math.Pi * 0.3 * float64(i))
		return v + v*complex64(complex(cos, sin))/50
	}), reading(iq.CF32, 2e6))
	if s.expectAll(t, frames, false); len(r.Summary().Cells) != 1 {
		t.Errorf("%v", r.Summary())
	}
}

func TestTracksClockAndFrequencyDrift(t *testing.T) {
	const rate = 500e3
	s := idleScene(12)
	drifting := edit(s.downlink(t, iq.CF32, rate*(1+80e-6), 0, 8), func(i int, v complex64) complex64 {
		seconds := float64(i) / rate
		sin, cos := math.Sincos(math.Pi * 800 * seconds * seconds) // 800 Hz a second
		return v * complex64(complex(cos, sin))
	})
	frames, r := decodeBytes(t, drifting, reading(iq.CF32, rate))
	s.expectAll(t, frames, false)
	if n := r.Summary().Cells[0].Reacquired; n != 0 {
		t.Errorf("lost the cell %d times", n)
	}
}

func TestAcquiresAgain(t *testing.T) {
	s := idleScene(10)
	whole := s.downlink(t, iq.CS8, 500e3, 3e3, 10)
	at := len(whole) / 4 &^ 1
	for name, damaged := range map[string][]byte{
		"lost samples": slices.Concat(whole[:at], whole[at+2*7777:]),
		"silence":      slices.Concat(whole[:at], make([]byte, 200000), whole[at+200000:]),
	} {
		t.Run(name, func(t *testing.T) {
			frames, _ := decodeBytes(t, damaged, reading(iq.CS8, 500e3))
			if missing := s.compare(t, frames, false); len(missing) > 2 || dropped(frames) == 0 {
				t.Errorf("%d dropped, missing %q", dropped(frames), missing)
			}
		})
	}
}

func TestSlightlyWrongRateIsMeasured(t *testing.T) {
	s := idleScene(8)
	frames, r := decodeBytes(t, s.downlink(t, iq.CS8, 502e3, 0, 15), reading(iq.CS8, 500e3))
	if missing := s.compare(t, frames, false); len(missing) > 4 || !strings.Contains(fmt.Sprint(r.Warnings()), "about 502000") {
		t.Errorf("warnings %q, missing %q", r.Warnings(), missing)
	}
}

func TestFindsFormatAndRate(t *testing.T) {
	s := idleScene(1)
	frames, r := decodeBytes(t, s.downlink(t, iq.CU8, 1.024e6, 0, 15), arfcn20)
	s.expectAll(t, frames, false)
	if got := r.Summary(); got.Format != "cu8" || got.Rate != 1.024e6 {
		t.Errorf("%v", got)
	}
}

func TestSaysWhatToTry(t *testing.T) {
	good := idleScene(1).downlink(t, iq.CF32, 1e6, 0, 15)[:8*70000]
	random := rand.New(rand.NewPCG(1, 1))
	noise := edit(good, func(int, complex64) complex64 { return complex64(complex(random.NormFloat64(), random.NormFloat64())) })
	for want, c := range map[string]struct {
		samples []byte
		options Options
	}{
		"--input cf32 --rate 1000000": {good, reading(iq.CS16, 2e6)},
		"I and Q swapped":             {edit(good, func(_ int, v complex64) complex64 { return complex(imag(v), real(v)) }), reading(iq.CF32, 1e6)},
		"antenna and gain":            {noise, reading(iq.CF32, 1e6)},
		"record for longer":           {good[:4000], reading(iq.CF32, 1e6)},
		"give --rate":                 {noise[:80000], Options{}},
		"it is empty":                 {nil, Options{}},
		"packet capture":              {[]byte("\x0a\x0d\x0d\x0a...."), Options{}},
		"outside 400000":              {good, reading(iq.CF32, 270833)},
		"unknown input format":        {good, reading("wav", 1e6)},
		"in no GSM band":              {good, Options{ARFCN: 900, HasARFCN: true}},
		"16 hexadecimal digits":       {good, Options{Keys: [][]byte{{1}}}},
		"not a gr-gsm burst":          {good, Options{Format: "bursts"}},
	} {
		r, err := NewReceiver(bytes.NewReader(c.samples), nil, c.options)
		if err == nil {
			_, err = drain(t, r)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReadErrorComesAfterTheBlocks(t *testing.T) {
	s, broken := idleScene(1), errors.New("cable pulled")
	r, err := NewReceiver(io.MultiReader(iotest.HalfReader(bytes.NewReader(s.downlink(t, iq.CS8, 400e3, 0, 15))), iotest.ErrReader(broken)), nil, reading(iq.CS8, 400e3))
	if err != nil {
		t.Fatal(err)
	}
	frames, err := drain(t, r)
	if s.expectAll(t, frames, false); !errors.Is(err, broken) {
		t.Errorf("ended with %v", err)
	}
}

func TestUplinkOfNoiseGivesNothingAndItsEarlyEndIsALoss(t *testing.T) {
	s := idleScene(12)
	down := s.downlink(t, iq.CS8, 400e3, 0, 15)
	noise := make([]byte, len(down)/2)
	if _, err := rand.NewChaCha8([32]byte{}).Read(noise); err != nil {
		t.Fatal(err)
	}
	r, err := NewReceiver(bytes.NewReader(down), bytes.NewReader(noise), reading(iq.CS8, 400e3))
	frames, _ := mustDrain(t, r, err)
	s.expectAll(t, frames, false)
	if dropped(frames[:12]) != 0 || dropped(frames) == 0 || !strings.Contains(fmt.Sprint(r.Warnings()), "uplink ends") {
		t.Errorf("%d dropped, warnings %q", dropped(frames), r.Warnings())
	}
}

func TestMemoryDoesNotGrow(t *testing.T) {
	recording := idleScene(8).downlink(t, iq.CS8, 400e3, 0, 15)
	var copies []io.Reader
	for range 12 {
		copies = append(copies, bytes.NewReader(recording))
	}
	var heap []uint64
	o := reading(iq.CS8, 400e3)
	o.Progress = func(p Progress) {
		if int(p.Time.Seconds())/8 > len(heap) {
			var m runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&m)
			heap = append(heap, m.HeapAlloc)
		}
	}
	r, err := NewReceiver(io.MultiReader(copies...), nil, o)
	if mustDrain(t, r, err); len(heap) < 2 || heap[len(heap)-1] > heap[0]+256<<10 {
		t.Errorf("the heap went through %v", heap)
	}
}

func FuzzReceiver(f *testing.F) {
	f.Add(idleScene(1).downlink(f, iq.CS8, 400e3, 0, 15)[:6000], uint8(2))
	f.Add(burstRecord(861, 0, make([]byte, 148)), uint8(4))
	f.Add([]byte("\xff\xff\xff\x7f\x00\x00\x80\x7f"), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, format uint8) {
		formats := append(slices.Clone(iq.Formats), burstFormat)
		if r, err := NewReceiver(bytes.NewReader(data), nil, reading(formats[int(format)%len(formats)], 400e3)); err == nil {
			_, _ = drain(t, r) // only a panic or disorder fails
		}
	})
}
