package layer1

import (
	"math/bits"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// Hopping says which carrier a channel uses in each frame. With one ARFCN the
// channel does not hop.
type Hopping struct {
	ARFCNs    []uint16 // the mobile allocation, ascending, with ARFCN 0 last
	HSN, MAIO uint8
}

// rnTable is RNTABLE of 6.2.3.
var rnTable = [114]uint8{
	48, 98, 63, 1, 36, 95, 78, 102, 94, 73, 0, 64, 25, 81, 76, 59, 124, 23, 104, 100,
	101, 47, 118, 85, 18, 56, 96, 86, 54, 2, 80, 34, 127, 13, 6, 89, 57, 103, 12, 74,
	55, 111, 75, 38, 109, 71, 112, 29, 11, 88, 87, 19, 3, 68, 110, 26, 33, 31, 8, 45,
	82, 58, 40, 107, 32, 5, 106, 92, 62, 67, 77, 108, 122, 37, 60, 66, 121, 42, 51, 126,
	117, 114, 4, 90, 43, 52, 53, 113, 120, 72, 16, 49, 7, 79, 119, 61, 22, 84, 9, 97,
	91, 15, 21, 24, 46, 39, 93, 105, 65, 70, 125, 99, 17, 123,
}

// ARFCN returns the carrier used in this frame (6.2.3), or 0 when there is none.
func (h Hopping) ARFCN(frame int64) uint16 {
	n := len(h.ARFCNs)
	if n == 0 {
		return 0
	}
	s := int(frame % gsmtap.Hyperframe)
	if hsn := int(h.HSN & 63); hsn != 0 {
		t1, t2, t3 := gsmtap.Split(uint32(s))
		mask := 1<<bits.Len(uint(n)) - 1
		s = (t2 + int(rnTable[(hsn^t1&63)+t3])) & mask
		if s >= n {
			s += t3 & mask
		}
	}
	return h.ARFCNs[(s+int(h.MAIO))%n]
}
