package bss

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// band holds the default conditions of TS 51.010-1 clause 26.1.1 that depend on the band.
type band struct {
	serving, alternative uint16
	traffic              []uint16
	neighbours           []uint16
	format               l3.FrequencyFormat
	mnc                  string
	minPower             uint8 // the power control level of the lowest output power
}

var bands = map[int64]band{
	450:  {263, 274, []uint16{267, 275, 279}, []uint16{260, 281, 284, 287, 290, 293}, l3.Range128, "01", 19},
	480:  {310, 321, []uint16{314, 322, 326}, []uint16{307, 328, 331, 334, 337, 340}, l3.Range128, "01", 19},
	700:  {460, 480, []uint16{470, 490, 510}, []uint16{440, 445, 450, 455, 475, 495}, l3.Range128, "01", 19},
	850:  {150, 170, []uint16{160, 180, 200}, []uint16{140, 210, 220, 230, 240, 250}, l3.Range128, "01", 19},
	900:  {20, 40, []uint16{30, 50, 70}, []uint16{10, 80, 90, 100, 110, 120}, l3.BitMap0, "01", 19},
	1800: {590, 690, []uint16{650, 750, 850}, []uint16{520, 600, 700, 780, 810, 870}, l3.Range512, "01", 15},
	1900: {590, 690, []uint16{650, 750, 780}, []uint16{520, 600, 700, 720, 760, 780}, l3.Range512, "011", 15},
}

// carriers returns the BCCH carriers of cells A to H.
func (b band) carriers() []uint16 {
	return slices.Concat([]uint16{b.serving}, b.neighbours, []uint16{b.alternative})
}

// cellListSize is the size of a Cell Channel or Neighbour Cell Description.
const cellListSize = 16

// encode codes carriers in the band's format, or else in one that holds them.
func (b band) encode(arfcns []uint16) []byte {
	arfcns = slices.Compact(slices.Sorted(slices.Values(arfcns)))
	for _, format := range []l3.FrequencyFormat{b.format, l3.Range256, l3.Range512, l3.Range1024} {
		if value, err := l3.EncodeFrequencyList(format, arfcns); err == nil && len(value) == cellListSize {
			return value
		}
	}
	return make([]byte, cellListSize)
}
