package plan

import (
	"slices"
	"testing"

	"github.com/umpire-gsm/umpire/gsmtap"
)

func TestBands(t *testing.T) {
	for _, c := range []struct {
		arfcn    uint16
		pcs      bool
		down, up float64
	}{
		{1, false, 935.2e6, 890.2e6}, {975, false, 925.2e6, 880.2e6}, {1023, false, 934.8e6, 889.8e6}, {251, false, 893.8e6, 848.8e6},
		{885, false, 1879.8e6, 1784.8e6}, {512, true, 1930.2e6, 1850.2e6}, {293, false, 467.4e6, 457.4e6}, {438, false, 747.2e6, 777.2e6},
	} {
		down, _ := Frequency(c.arfcn, c.pcs, false)
		up, _ := Frequency(c.arfcn, c.pcs, true)
		if arfcn, pcs, ok := Carrier(down + 90e3); down != c.down || up != c.up || !ok || arfcn != c.arfcn || pcs != c.pcs {
			t.Errorf("%+v: %v and %v, and back to %d", c, down, up, arfcn)
		}
	}
}

// The frames are those of TS 45.002 clause 7, table 1.
func TestFACCHFrames(t *testing.T) {
	for channel, blocks := range map[gsmtap.Channel][][]int64{
		gsmtap.TCHF: {{0, 1, 2, 3, 4, 5, 6, 7}, {8, 9, 10, 11, 13, 14, 15, 16}, {21, 22, 23, 24, 26, 27, 28, 29}},
		gsmtap.TCHH: {{0, 2, 4, 6, 8, 10}, {4, 6, 8, 10, 13, 15}, {9, 11, 14, 16, 18, 20}, {17, 19, 21, 23, 26, 28}, {22, 24, 27, 29, 31, 33}},
	} {
		for _, want := range blocks {
			_, got := Block(channel, false, want[0])
			for i := range got {
				got[i] += want[0]
			}
			if !slices.Equal(got, want) {
				t.Errorf("%v: got %v, want %v", channel, got, want)
			}
		}
	}
}
