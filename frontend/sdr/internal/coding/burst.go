// Package coding is the channel coding of TS 45.003 and the burst formats of
// TS 45.002 clause 5.2, for the signalling channels.
//
// A hard bit is a byte, 0 or 1. A soft bit is a float32 in proportion to the
// log-likelihood ratio: positive for 0, negative for 1, and zero when unknown.
package coding

// Sizes of a burst, in bits.
const (
	BurstBits  = 148 // a normal, synchronisation, frequency correction or dummy burst
	AccessBits = 88  // an access burst
	DataBits   = 114 // the ciphered bits of a normal burst
)

// Places in a burst.
const (
	TailBits         = 3
	TrainingAt       = 61 // the training sequence of a normal burst
	SyncTrainingAt   = 42 // that of a synchronisation burst
	AccessDataAt     = 49 // the coded bits of an access burst
	oddFlagAt        = 60 // the stealing flag hl
	evenFlagAt       = 87 // the stealing flag hu
	secondHalfAt     = 88
	syncSecondHalfAt = 106
)

// Burst is the hard bits of one burst.
type Burst [BurstBits]byte

// Soft is the soft bits of one burst.
type Soft [BurstBits]float32

// The fixed bit patterns.
var (
	// Training holds the training sequences of the normal burst, by their code.
	Training = [8][]byte{
		Bits("00100101110000100010010111"),
		Bits("00101101110111100010110111"),
		Bits("01000011101110100100001110"),
		Bits("01000111101101000100011110"),
		Bits("00011010111001000001101011"),
		Bits("01001110101100000100111010"),
		Bits("10100111110110001010011111"),
		Bits("11101111000100101110111100"),
	}
	// SyncTraining is the extended training sequence of the synchronisation burst.
	SyncTraining = Bits("1011100101100010000001000000111100101101010001010111011000011011")
	// AccessTraining is the extended tail and the synchronisation sequence that open an access burst.
	AccessTraining = Bits("00111010" + "01001011011111111001100110101010001111000")
	// Dummy is the burst that fills the idle timeslots of a BCCH carrier.
	Dummy = Burst(Bits("000" +
		"11111011011101100000101001001110000010010001000000011111000111000101110" +
		"00101110001010111010010100011001100111001111010011111000100101111101010" + "000"))
)

// Bits turns a string of binary digits into hard bits.
func Bits(digits string) []byte {
	bits := make([]byte, len(digits))
	for i := range bits {
		bits[i] = digits[i] & 1
	}
	return bits
}

// Sign is the soft bit of unit weight for a hard bit.
func Sign(bit byte) float32 { return float32(1 - 2*int(bit)) }

// Hard decides a soft bit.
func Hard(soft float32) byte {
	if soft < 0 {
		return 1
	}
	return 0
}

// Soften gives each bit of b unit weight.
func (b *Burst) Soften() (s Soft) {
	for i, bit := range b {
		s[i] = Sign(bit)
	}
	return s
}

// DataAt returns the place in a normal burst of the j-th of its DataBits.
func DataAt(j int) int {
	if j < DataBits/2 {
		return TailBits + j
	}
	return secondHalfAt + j - DataBits/2
}

// Keystream is the DataBits hard bits that cipher one burst.
type Keystream = [DataBits]byte
