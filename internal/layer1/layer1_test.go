package layer1

import (
	"slices"
	"testing"

	"github.com/umpire-gsm/umpire/gsmtap"
)

func starts(cycle int64, begins func(int64) bool) (frames []int64) {
	for n := range cycle {
		if begins(n) {
			frames = append(frames, n)
		}
	}
	return frames
}

// The expected frames are read from the tables of TS 45.002 clause 7.
func TestBlockPositions(t *testing.T) {
	for _, tc := range []struct {
		ch                 Channel
		cycle              int64
		down, up           []int64
		sacchDown, sacchUp int64
	}{
		{Channel{gsmtap.SDCCH4, 0, 0}, 51, []int64{22}, []int64{37}, 42, 57},
		{Channel{gsmtap.SDCCH4, 0, 3}, 51, []int64{36}, []int64{0}, 97, 10},
		{Channel{gsmtap.SDCCH8, 1, 3}, 51, []int64{12}, []int64{27}, 44, 59},
		{Channel{gsmtap.SDCCH8, 1, 5}, 51, []int64{20}, []int64{35}, 87, 0},
		{Channel{gsmtap.TCHF, 2, 0}, 13, []int64{0, 4, 8}, []int64{0, 4, 8}, 38, 38},
		{Channel{gsmtap.TCHF, 7, 0}, 13, []int64{0, 4, 8}, []int64{0, 4, 8}, 103, 103},
		{Channel{gsmtap.TCHH, 3, 0}, 26, []int64{4, 13, 21}, []int64{0, 8, 17}, 38, 38},
		{Channel{gsmtap.TCHH, 4, 1}, 26, []int64{5, 14, 22}, []int64{1, 9, 18}, 77, 77},
	} {
		for uplink, want := range map[bool][]int64{false: append(tc.down, tc.sacchDown), true: append(tc.up, tc.sacchUp)} {
			got := slices.Concat(
				starts(tc.cycle, func(n int64) bool { return tc.ch.Main(n, uplink) }),
				starts(tc.ch.SACCHPeriod(), func(n int64) bool { return tc.ch.SACCH(n, uplink) }))
			if !slices.Equal(got, want) {
				t.Errorf("%v, uplink %v: main and SACCH blocks at %v, want %v", tc.ch, uplink, got, want)
			}
		}
	}
	if got := starts(51, Channel{gsmtap.SDCCH4, 0, 2}.Burst); !slices.Equal(got, []int64{47, 48, 49, 50}) {
		t.Errorf("uplink bursts at %v", got)
	}
}

func TestPagingBlock(t *testing.T) {
	for _, tc := range []struct {
		description []byte
		timeslot    uint8
		frame       int64
	}{
		{[]byte{0x01, 3}, 0, 1*51 + 6},  // 15 groups: 63 mod 15 = 3
		{[]byte{0x11, 7}, 0, 0*51 + 16}, // two of three blocks reserved, 9 groups: 0
		{[]byte{0x14, 0}, 2, 1*51 + 16}, // three timeslots of 14 groups: 63 mod 42 = 14 + 7
	} {
		c := ParseCCCH(tc.description)
		timeslot, group := c.Paging("001010123456063")
		got := starts(int64(c.Multiframes)*Multiframe, func(n int64) bool {
			g, ok := c.Group(n)
			return ok && g == group
		})
		if timeslot != tc.timeslot || !slices.Equal(got, []int64{tc.frame}) {
			t.Errorf("%+v: timeslot %d, frames %v; want %d, %d", c, timeslot, got, tc.timeslot, tc.frame)
		}
	}
}

func TestRACHSlots(t *testing.T) {
	if combined, separate := (CCCH{Combined: true}).RACHSlots(4, 51+14), (CCCH{}).RACHSlots(4, 51+14); combined != 28 || separate != 60 {
		t.Errorf("%d and %d slots", combined, separate)
	}
}

func TestStartingFrame(t *testing.T) {
	const now = 2*StartingTimeCycle - 10
	for startingTime, want := range map[int64]int64{5: now + 15, StartingTimeCycle - 15: now - 5, 32013: now + 32023, 32014: now - 10408} {
		if got := StartingFrame(now, startingTime); got != want {
			t.Errorf("starting time %d is frame %d, want %d", startingTime, got, want)
		}
	}
}

// The indices come from gsm0502_hop_seq_gen of libosmocore 1.7.0.
func TestHopping(t *testing.T) {
	for hsn, want := range map[uint8][]uint16{
		0:  {7, 3, 10, 6, 2, 9, 5, 1, 8, 4, 0, 7, 3, 10, 6, 2},
		1:  {8, 0, 3, 7, 3, 7, 0, 1, 8, 7, 8, 8, 5, 9, 9, 5},
		63: {9, 1, 5, 5, 9, 3, 10, 5, 4, 3, 6, 3, 10, 5, 2, 3},
	} {
		h := Hopping{ARFCNs: []uint16{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, HSN: hsn, MAIO: 3}
		for i, arfcn := range want {
			if got := h.ARFCN(int64(1000003 + 997*i)); got != arfcn {
				t.Errorf("HSN %d, sample %d: %d, want %d", hsn, i, got, arfcn)
			}
		}
	}
}
