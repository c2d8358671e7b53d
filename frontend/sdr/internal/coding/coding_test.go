package coding

import (
	"bytes"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/radiotest"
)

// untouched marks a bit that Encode left to a neighbouring block.
const untouched = 'x' - '0'

func pointers[T any](values []T) (p []*T) {
	for i := range values {
		p = append(p, &values[i])
	}
	return p
}

func checkBlock(t *testing.T, v *Interleaving, block [BlockOctets]byte, want string) {
	t.Helper()
	bursts, soft := make([]Burst, v.Bursts), make([]Soft, v.Bursts)
	for i := range bursts {
		bursts[i] = Burst(bytes.Repeat([]byte{untouched}, BurstBits))
	}
	v.Encode(pointers(bursts), &block, nil)
	for i, digits := range strings.Fields(want) {
		for j, digit := range []byte(digits) {
			at := TailBits + j + j/58*len(Training[0])
			if bursts[i][at] != digit-'0' {
				t.Fatalf("%x: burst %d, bit %d is %c, want %c", block, i, j, bursts[i][at]+'0', digit)
			}
			soft[i][at] = Sign(digit & 1)
		}
	}
	var got [BlockOctets]byte
	if !NewDecoder().Block(&got, v, pointers(soft), nil) || got != block || v.Stolen(pointers(soft)) != 1 {
		t.Errorf("decoded %x, want %x with all its flags", got, block)
	}
}

func TestVectors(t *testing.T) {
	d := NewDecoder()
	blocks := map[string]*Interleaving{"xCCH": Rectangular, "FACCH/F": FullRate, "FACCH/H": HalfRate}
	for _, row := range radiotest.Vectors(t, "kat_channel_coding.tsv") {
		input, want := radiotest.Hex(t, row[1]), Bits(row[3])
		switch row[0] {
		case "SCH":
			var soft []float32
			for _, bit := range want {
				soft = append(soft, Sign(bit))
			}
			got := make([]byte, 4)
			if !bytes.Equal(syncCode.encode(input, syncBits, 0), want) || !d.decodeShort(syncCode, soft, got, syncBits, 0) || !bytes.Equal(got, input) {
				t.Errorf("%v does not match", row[:2])
			}
		case "RACH":
			bsic, _ := strconv.Atoi(strings.TrimPrefix(row[2], "bsic="))
			burst := AccessBurst(input[0], uint8(bsic))
			soft := burst.Soften()
			got, ok := d.Access(&soft, uint8(bsic))
			_, other := d.Access(&soft, uint8(bsic)^1)
			if !bytes.Equal(burst[AccessDataAt:][:accessCodedBits], want) || !ok || got != input[0] || other {
				t.Errorf("%v does not match", row[:3])
			}
		default:
			checkBlock(t, blocks[row[0]], [BlockOctets]byte(input), row[3])
		}
	}
}

func TestSyncRoundTrip(t *testing.T) {
	r, d := rand.New(rand.NewPCG(1, 1)), NewDecoder()
	for range 500 {
		want := Sync{BSIC: uint8(r.IntN(64)), FrameNumber: uint32(51*r.IntN(26*2048) + 10*r.IntN(5) + 1)}
		burst := want.Burst()
		soft := burst.Soften()
		if got, ok := d.Sync(&soft); !ok || got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestLostBurstIsMadeGoodAndNoiseRefused(t *testing.T) {
	r, d := rand.New(rand.NewPCG(2, 2)), NewDecoder()
	want := [BlockOctets]byte{3, 3, 1, 0x2b}
	bursts, soft := make([]Burst, 4), make([]Soft, 4)
	Rectangular.Encode(pointers(bursts), &want, nil)
	for i := range 3 {
		soft[i] = bursts[i].Soften()
	}
	var got [BlockOctets]byte
	if !d.Block(&got, Rectangular, pointers(soft), nil) || got != want {
		t.Errorf("three bursts of four gave %x", got)
	}
	for range 1000 {
		for i := range 4 * BurstBits {
			soft[i%4][i/4] = float32(r.NormFloat64())
		}
		if d.Block(&got, Rectangular, pointers(soft), nil) {
			t.Fatalf("noise gave %x", got)
		}
	}
}
