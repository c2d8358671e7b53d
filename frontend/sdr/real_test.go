package sdr

import (
	"bytes"
	"compress/bzip2"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/modem"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/radiotest"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/testenv"
)

// vodafone reads gr-gsm's test recording, with the key that its author publishes.
var vodafone = Options{ARFCN: 725, HasARFCN: true, Keys: [][]byte{{0x1E, 0xF0, 0x0B, 0xAB, 0x3B, 0xAC, 0x70, 0x02}}}

func listing(timeslot uint8, fn uint32, payload []byte) string {
	return fmt.Sprintf("%d %d %x", timeslot, fn, payload)
}

func listings(frames []received) (lines []string) {
	for _, f := range frames {
		lines = append(lines, listing(f.Timeslot, f.FrameNumber, f.Payload))
	}
	return lines
}

// listed returns what gr-gsm decodes from it.
func listed(tb testing.TB) (lines []string) {
	for ts := range uint8(2) {
		for _, line := range radiotest.Lines(tb, fmt.Sprintf("vf_call6.ts%d.txt", ts)) {
			var fn uint32
			numbers, octets, _ := strings.Cut(line, ":")
			if _, err := fmt.Sscan(numbers, &fn); err != nil {
				tb.Fatal(err)
			}
			lines = append(lines, listing(ts, fn, radiotest.Hex(tb, octets)))
		}
	}
	return lines
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

func realBursts(tb testing.TB) []byte {
	file, err := os.Open(testenv.Shared(tb, "radio", "vf_call6.bursts.bz2"))
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	bursts, err := io.ReadAll(bzip2.NewReader(file))
	if err != nil {
		tb.Fatal(err)
	}
	return bursts
}

// realSignal modulates the recording's bursts at four samples a symbol, 4 kHz
// off, with an echo of 0.4 that is 1.5 symbols late. It returns a source of
// noisy copies.
func realSignal(tb testing.TB) func(snr float64) []byte {
	const rate, slot, firstFrame, frames = 4 * modem.SymbolRate, 625, 860901, 1592
	signal := make([]complex64, frames*8*slot)
	var h gsmtap.Header
	for r, next := iq.NewBurstReader(bytes.NewReader(realBursts(tb))), 0; r.Next(&h) == nil; {
		if n := 8*int(h.FrameNumber-firstFrame) + int(h.Timeslot); n >= next {
			modem.Emission{Bits: h.Payload, At: float64(n*slot + 16), Hz: 4000, Amplitude: 1 / math.Hypot(1, 0.4)}.AddTo(signal, rate)
			next = n + 1
		}
	}
	for i := len(signal) - 1; i >= 6; i-- {
		signal[i] += complex64(cmplx.Rect(0.4, math.Pi/2)) * signal[i-6]
	}
	return func(snr float64) []byte {
		noisy, random, sigma := slices.Clone(signal), rand.New(rand.NewPCG(1, 1)), math.Sqrt(2/math.Pow(10, snr/10))
		for i := range noisy {
			noisy[i] += complex64(complex(sigma*random.NormFloat64(), sigma*random.NormFloat64()))
		}
		return iq.CF32.Append(nil, noisy)
	}
}

func vodafoneSamples() Options {
	o := vodafone
	o.Format, o.Rate = "cf32", 4*modem.SymbolRate
	return o
}

func TestRealCell(t *testing.T) {
	want := listed(t)
	frames, r := decodeFile(t, testenv.Shared(t, "radio", "vf_call6.bursts.bz2"), vodafone)
	all := listings(frames)
	if missing := without(want, all); len(want) != 291+6 || len(missing) > 0 {
		t.Fatalf("of %d listed blocks the bursts do not give %q", len(want), missing)
	}
	if c := r.Summary().Cells; len(c) != 1 || c[0].Identity != "262-02-318-11225" || c[0].ARFCN != 725 {
		t.Errorf("%+v", c)
	}
	noisy := realSignal(t)
	for snr, least := range map[float64]float64{12: 1, 3: 0.95, 0: 0.2} {
		frames, _ := decodeBytes(t, noisy(snr), vodafoneSamples())
		got := len(want) - len(without(want, listings(frames)))
		if wrong := without(listings(frames), all); float64(got) < least*float64(len(want)) || len(wrong) > 0 {
			t.Errorf("%v dB: %d of %d blocks, and these wrong ones: %q", snr, got, len(want), wrong)
		}
	}
}

func TestOffAir(t *testing.T) {
	frames, r := decodeFile(t, testenv.Shared(t, "radio", "iq", "iq_gsmsp_953.6MHz_500000sps.cfile"), Options{Rate: 500e3, Frequency: 953.6e6})
	for _, want := range []string{"0 857118 012b", "0 857122 1506210001002b"} {
		if !slices.ContainsFunc(listings(frames), func(line string) bool { return strings.HasPrefix(line, want) }) {
			t.Errorf("%s is not in %q", want, listings(frames))
		}
	}
	if c := r.Summary().Cells[0]; c.ARFCN != 93 || c.Offset < 8e3 || c.Offset > 11e3 {
		t.Errorf("%+v", c)
	}
	_, r = decodeFile(t, testenv.Shared(t, "radio", "iq", "iq_gsmsp_941.0MHz_4000000sps.cfile"), Options{Rate: 4e6, Frequency: 941e6})
	if len(r.Summary().Cells) < 2 {
		t.Errorf("the wideband recording gave %v", r.Summary())
	}
}

func burstRecord(fn uint32, timeslot uint8, bits []byte) []byte {
	h := gsmtap.Header{Type: gsmtap.TypeBurst, FrameNumber: fn, Timeslot: timeslot, Payload: bits}
	return h.Append([]byte("\x07\x06\x0a\x00\x00\x00\x00\xa4\x01\x00"))
}

func TestDamagedBurstFile(t *testing.T) {
	const record = 174
	bursts := realBursts(t)
	whole, _ := decodeBytes(t, bursts[:4000*record], vodafone)
	// The second half first, then a gap, then a record that is cut short.
	frames, r := decodeBytes(t, slices.Concat(bursts[2000*record:4000*record], bursts[:800*record], bursts[1200*record:2000*record-9]), vodafone)
	if wrong := without(listings(frames), listings(whole)); len(wrong) > 0 || len(frames) < len(whole)*8/10 || dropped(frames) != 2 {
		t.Errorf("%d of %d blocks, %d dropped, wrong %q", len(frames), len(whole), dropped(frames), wrong)
	}
	if w := fmt.Sprint(r.Warnings()); !strings.Contains(w, "jump") || !strings.Contains(w, "cut short") {
		t.Errorf("warnings %s", w)
	}
}

func BenchmarkWholeCarrier(b *testing.B) {
	recording := realSignal(b)(6)
	b.SetBytes(int64(len(recording)))
	b.ReportAllocs()
	for b.Loop() {
		decodeBytes(b, recording, vodafoneSamples())
	}
}

func TestMangledBurstHeadersGiveNoWrongBlock(t *testing.T) {
	const record, header = 174, 10
	bursts := realBursts(t)[10000*record : 12000*record] // with the assignment and the SDCCH
	whole, _ := decodeBytes(t, bursts, vodafone)
	random := rand.New(rand.NewPCG(1, 1))
	for range 30 {
		mangled := slices.Clone(bursts)
		for range 20 {
			at := []int{4, 5, 10, 11, 12}[random.IntN(5)] // the ARFCN, the frame number and the kind of burst
			mangled[record*random.IntN(2000)+header+at] = byte(random.Uint32())
		}
		frames, _ := decodeBytes(t, mangled, vodafone)
		if wrong := without(listings(frames), listings(whole)); len(wrong) > 0 || len(frames) < len(whole)/2 {
			t.Fatalf("%d of %d blocks, wrong %q", len(frames), len(whole), wrong)
		}
	}
}
