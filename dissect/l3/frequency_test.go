package l3

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomCarriers returns up to most carriers that the format can hold.
func randomCarriers(r *rand.Rand, format FrequencyFormat, most int) []uint16 {
	origin, span := r.IntN(arfcnCount), frequencyFormats[format].span
	switch format {
	case BitMap0:
		origin, span = 1, maxBitMap0
	case VariableBitMap:
		span = 112
	}
	list := make([]uint16, 1+r.IntN(most))
	for i := range list {
		list[i] = uint16((origin + r.IntN(span)) % arfcnCount)
	}
	return sortARFCNs(list)
}

func TestFrequencyListsRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for format := range VariableBitMap + 1 {
		for range 300 {
			want := randomCarriers(r, format, 64)
			value, err := EncodeFrequencyList(format, want)
			if err != nil {
				t.Fatalf("%s %v: %v", format, want, err)
			}
			if got, err := DecodeFrequencyList(value); err != nil || !slices.Equal(got, want) || formatOf(value[0]) != format {
				t.Fatalf("%s %v came back as %v, %v", format, want, got, err)
			}
		}
	}
}

func TestFrequencyListsRefuseWhatTheyCannotHold(t *testing.T) {
	for format, list := range map[FrequencyFormat][]uint16{
		BitMap0: {125}, Range1024: {1024}, Range512: {0, 340, 680}, Range256: {1, 257}, Range128: {1, 129}, VariableBitMap: {},
	} {
		if value, err := EncodeFrequencyList(format, list); err == nil {
			t.Errorf("%s coded %v as %x", format, list, value)
		}
	}
}

func TestMobileAllocationCountsARFCN0Last(t *testing.T) {
	cell := []uint16{0, 10, 20, 30, 40, 50, 60, 70, 975}
	ma, err := NewMobileAllocation(cell, []uint16{0, 10, 975})
	if err != nil || !slices.Equal(ma, MobileAllocation{0x01, 0x81}) || !slices.Equal(ma.ARFCNs(cell), []uint16{10, 975, 0}) {
		t.Errorf("got %x, %v, %v", ma, ma.ARFCNs(cell), err)
	}
}

func TestChannelSequenceSkipsInStepsOf15(t *testing.T) {
	want := []uint16{10, 25, 41, 42, 100}
	value, err := EncodeChannelSequence(want)
	got, _ := DecodeChannelSequence(value)
	if err != nil || !slices.Equal(value, unhex(t, "0a f011 000d 00000000")) || !slices.Equal(got, want) {
		t.Errorf("got %x, %v, %v", value, got, err)
	}
}
