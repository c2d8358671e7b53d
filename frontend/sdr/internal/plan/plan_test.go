package plan

import (
	"slices"
	"testing"

	"github.com/umpire-gsm/umpire/gsmtap"
)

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
