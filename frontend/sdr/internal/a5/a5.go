// Package a5 makes the keystreams that cipher GSM bursts (TS 43.020 annex C)
// from a known key: A5/1, and A5/3 and A5/4 of TS 55.216 and TS 55.226.
package a5

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// Bits is the length of the keystream of one burst.
const Bits = 114

// Cipher is an algorithm with its key.
type Cipher interface {
	// Keystream fills out, one bit to a byte, for one direction of the frame
	// with the given Count.
	Keystream(out *[Bits]byte, count uint32, uplink bool)
}

// New returns A5/algorithm with the key kc: 8 octets, or 16 for A5/4.
func New(algorithm int, kc []byte) (Cipher, error) {
	switch {
	case algorithm == 1 && len(kc) == 8:
		return newA51(binary.BigEndian.Uint64(kc)), nil
	case algorithm == 3 && len(kc) == 8:
		return newKGCore([16]byte(append(kc[:8:8], kc...))), nil
	case algorithm == 4 && len(kc) == 16:
		return newKGCore([16]byte(kc)), nil
	}
	return nil, fmt.Errorf("A5/%d with a key of %d bits is not supported: only A5/1 and A5/3 with 64, and A5/4 with 128", algorithm, 8*len(kc))
}

// Count returns the 22-bit COUNT of a frame number.
func Count(fn uint32) uint32 {
	t1, t2, t3 := gsmtap.Split(fn)
	return uint32(t1<<11 | t3<<5 | t2)
}

// a51 is the three registers of A5/1, of 19, 22 and 23 bits. Bits above those
// lengths are never read.
type a51 struct{ r1, r2, r3 uint32 }

func newA51(key uint64) a51 { return a51{}.load(key, 64) }

// shift clocks a register if move is 1.
func shift(r, taps, move uint32) uint32 {
	return r<<move | uint32(bits.OnesCount32(r&taps))&move
}

func (s a51) clock(m1, m2, m3 uint32) a51 {
	return a51{shift(s.r1, 0x072000, m1), shift(s.r2, 0x300000, m2), shift(s.r3, 0x700080, m3)}
}

// load adds n bits of v to all three registers, lowest first.
func (s a51) load(v uint64, n int) a51 {
	for i := range n {
		bit := uint32(v >> i & 1)
		s = s.clock(1, 1, 1)
		s = a51{s.r1 ^ bit, s.r2 ^ bit, s.r3 ^ bit}
	}
	return s
}

func (s a51) Keystream(out *[Bits]byte, count uint32, uplink bool) {
	s = s.load(uint64(count), 22)
	skip := 100
	if uplink {
		skip += Bits
	}
	for i := -skip; i < Bits; i++ {
		c1, c2, c3 := s.r1>>8, s.r2>>10, s.r3>>10
		minority := ^(c1&c2 | c1&c3 | c2&c3)
		s = s.clock((c1^minority)&1, (c2^minority)&1, (c3^minority)&1)
		if i >= 0 {
			out[i] = byte(s.r1>>18^s.r2>>21^s.r3>>22) & 1
		}
	}
}

// kgcore is the keystream generator of TS 55.216 clause 3.
type kgcore struct{ whitening, stream kasumi }

func newKGCore(key [16]byte) *kgcore {
	g := &kgcore{stream: newKasumi(key)}
	for i := range key {
		key[i] ^= 0x55
	}
	g.whitening = newKasumi(key)
	return g
}

func (g *kgcore) Keystream(out *[Bits]byte, count uint32, uplink bool) {
	const gsm = 0x0F << 16 // the input CA
	a := g.whitening.encrypt(uint64(count)<<32 | gsm)
	skip := 0
	if uplink {
		skip = Bits
	}
	var block uint64
	for i := range skip + Bits {
		if i%64 == 0 {
			block = g.stream.encrypt(a ^ uint64(i/64) ^ block)
		}
		if i >= skip {
			out[i-skip] = byte(block >> (63 - i%64) & 1)
		}
	}
}
