package coding

import (
	"math/bits"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/kernel"
)

// cyclic is a systematic cyclic code whose parity bits are sent inverted.
type cyclic struct {
	degree    int
	generator uint64 // without its highest term
}

var (
	fireCode   = cyclic{40, 1<<26 | 1<<23 | 1<<17 | 1<<3 | 1} // clause 4.1.2
	accessCode = cyclic{6, 1<<5 | 1<<3 | 1<<2 | 1<<1 | 1}     // clause 4.6
	syncCode   = cyclic{10, 1<<8 | 1<<6 | 1<<5 | 1<<4 | 1<<2 | 1}
)

// parity returns the parity of data, with the first bit to be sent highest.
func (c cyclic) parity(data []byte) uint64 {
	var r uint64
	for _, bit := range data {
		r = r<<1 ^ c.generator&-((r>>(c.degree-1)^uint64(bit))&1)
	}
	return ^r & (1<<c.degree - 1)
}

// flushBits is the number of zeros that return the convolutional coder to rest.
const flushBits = 4

// The generators G0 = 1 + D^3 + D^4 and G1 = 1 + D + D^3 + D^4 of clause
// 4.1.3, as masks of the four bits before the current one.
const (
	g0 = 0b1100
	g1 = 0b1101
)

func tap(state, generator uint8) byte { return byte(bits.OnesCount8(state&generator) & 1) }

// encode codes the first n bits of octets, lowest bit first, with their
// parity, to which colour is added.
func (c cyclic) encode(octets []byte, n int, colour uint64) []byte {
	u := make([]byte, n+c.degree+flushBits)
	for i := range n {
		u[i] = octets[i/8] >> (i % 8) & 1
	}
	parity := c.parity(u[:n]) ^ colour
	for i := range c.degree {
		u[n+i] = byte(parity >> (c.degree - 1 - i) & 1)
	}
	coded := make([]byte, 0, 2*len(u))
	var state uint8
	for _, bit := range u {
		coded = append(coded, bit^tap(state, g0), bit^tap(state, g1))
		state = state<<1 | bit
	}
	return coded
}

// Decoder decodes blocks. It is not safe for concurrent use.
type Decoder struct {
	trellis kernel.Trellis
	// coded holds the soft bits from G0 and those from G1.
	coded [2][kernel.MaxSteps]float32
	soft  [kernel.MaxSteps]float32
	hard  [kernel.MaxSteps]byte
}

// NewDecoder returns a Decoder.
func NewDecoder() *Decoder {
	const impossible = -1e30
	d := new(Decoder)
	for s := range uint8(kernel.States) {
		d.trellis.U[s], d.trellis.V[s] = Sign(tap(s, g0)), Sign(tap(s, g1))
		if s != 0 {
			d.trellis.Start[s], d.trellis.End[s] = impossible, impossible
		}
	}
	return d
}

// decode is the inverse of encode, from d.coded. It reports whether the parity
// holds. The parity only detects: letting the Fire code correct a burst of
// errors too would pass one bad block in a few million, not one in 2^40.
func (d *Decoder) decode(c cyclic, octets []byte, n int, colour uint64) bool {
	soft := d.soft[:n+c.degree+flushBits]
	d.trellis.Run(soft, d.coded[0][:], d.coded[1][:])
	for i, s := range soft {
		d.hard[i] = Hard(s)
	}
	var parity uint64
	for _, bit := range d.hard[n : n+c.degree] {
		parity = parity<<1 | uint64(bit)
	}
	if parity^colour != c.parity(d.hard[:n]) {
		return false
	}
	clear(octets)
	for i, bit := range d.hard[:n] {
		octets[i/8] |= bit << (i % 8)
	}
	return true
}

// decodeShort decodes a word whose parity is too short to be trusted alone: one
// random word in 64 passes for an access burst. Every decoded bit must also
// beat its opposite by twice the weight of an average coded bit, where a clean
// word does so fourteen times over.
func (d *Decoder) decodeShort(c cyclic, soft []float32, octets []byte, n int, colour uint64) bool {
	const margin = 2
	var weight float32
	for k, s := range soft {
		d.coded[k%2][k/2] = s
		weight += max(s, -s) / float32(len(soft))
	}
	if !d.decode(c, octets, n, colour) {
		return false
	}
	for _, s := range d.soft[:n+c.degree] {
		if clear := max(s, -s) > margin*weight; !clear {
			return false
		}
	}
	return true
}
