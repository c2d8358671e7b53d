package coding

// BlockOctets is the size of a signalling block.
const BlockOctets = 23

// MaxBursts is the largest number of bursts that one block is spread over.
const MaxBursts = 8

const codedBits = 456

// Interleaving spreads the coded bits of a block over bursts.
type Interleaving struct {
	// Bursts is the number of bursts.
	Bursts int
	places [codedBits]place
	flags  []place // the stealing flags that the block sets
}

// place is a bit of a burst, and the bit of the keystream that covers it.
type place struct{ burst, at, key uint8 }

// The three interleavings of a signalling block.
var (
	// Rectangular serves BCCH, CCCH, SDCCH and SACCH (clause 4.1.4).
	Rectangular = interleave(0, 1, 2, 3, 0, 1, 2, 3)
	// FullRate serves FACCH/F (clause 4.2.4).
	FullRate = interleave(0, 1, 2, 3, 4, 5, 6, 7)
	// HalfRate serves FACCH/H (clause 4.3.4).
	HalfRate = interleave(0, 1, 2, 3, 4, 5, 2, 3)
)

// interleave takes the burst of each coded bit k by k mod 8. The first four
// take the even bits of their burst and the others the odd bits.
func interleave(burst ...uint8) *Interleaving {
	v := new(Interleaving)
	for k := range v.places {
		j := 2*(49*k%57) + k%8/4
		v.places[k] = place{burst[k%8], uint8(DataAt(j)), uint8(j)}
	}
	for i, b := range burst {
		v.Bursts = max(v.Bursts, int(b)+1)
		v.flags = append(v.flags, place{burst: b, at: [2]uint8{evenFlagAt, oddFlagAt}[i/4]})
	}
	return v
}

// Encode writes a block and its stealing flags into its bursts, and leaves the
// bits of its neighbours alone. keys is nil, or has a keystream for each burst.
func (v *Interleaving) Encode(bursts []*Burst, block *[BlockOctets]byte, keys []Keystream) {
	for k, bit := range fireCode.encode(block[:], 8*BlockOctets, 0) {
		p := v.places[k]
		if keys != nil {
			bit ^= keys[p.burst][p.key]
		}
		bursts[p.burst][p.at] = bit
	}
	for _, p := range v.flags {
		bursts[p.burst][p.at] = 1
	}
}

// Stolen weighs the stealing flags, from 1 when all say that the bursts hold
// such a block to -1 when all deny it.
func (v *Interleaving) Stolen(bursts []*Soft) float32 {
	var sum, weight float32
	for _, p := range v.flags {
		s := bursts[p.burst][p.at]
		sum -= s
		weight += max(s, -s)
	}
	if weight == 0 {
		return 0
	}
	return sum / weight
}

// Block decodes a signalling block, and reports whether the Fire code holds.
// keys is as for Encode.
func (d *Decoder) Block(block *[BlockOctets]byte, v *Interleaving, bursts []*Soft, keys []Keystream) bool {
	for k, p := range &v.places {
		s := bursts[p.burst][p.at]
		if keys != nil {
			s *= Sign(keys[p.burst][p.key])
		}
		d.coded[k&1][k>>1] = s
	}
	return d.decode(fireCode, block[:], 8*BlockOctets, 0)
}
