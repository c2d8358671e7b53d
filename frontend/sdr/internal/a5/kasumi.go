package a5

import (
	"encoding/binary"
	"math/bits"
)

// kasumi is the block cipher of TS 35.202, as the subkeys of its eight rounds.
type kasumi [8]round

type round struct {
	kl     [2]uint16
	ko, ki [3]uint16
}

// newKasumi is the key schedule of clause 4.6.
func newKasumi(key [16]byte) (c kasumi) {
	constants := [8]uint16{0x0123, 0x4567, 0x89AB, 0xCDEF, 0xFEDC, 0xBA98, 0x7654, 0x3210}
	word := func(j int) uint16 { return binary.BigEndian.Uint16(key[j%8*2:]) }
	turned := func(j, by int) uint16 { return bits.RotateLeft16(word(j), by) }
	primed := func(j int) uint16 { return word(j) ^ constants[j%8] }
	for i := range c {
		c[i] = round{
			kl: [2]uint16{turned(i, 1), primed(i + 2)},
			ko: [3]uint16{turned(i+1, 5), turned(i+5, 8), turned(i+6, 13)},
			ki: [3]uint16{primed(i + 4), primed(i + 3), primed(i + 7)},
		}
	}
	return c
}

func (c *kasumi) encrypt(block uint64) uint64 {
	l, r := uint32(block>>32), uint32(block)
	for i := range c {
		if k := &c[i]; i%2 == 0 {
			l, r = r^k.fo(k.fl(l)), l
		} else {
			l, r = r^k.fl(k.fo(l)), l
		}
	}
	return uint64(l)<<32 | uint64(r)
}

func (k *round) fl(x uint32) uint32 {
	r := uint16(x) ^ bits.RotateLeft16(uint16(x>>16)&k.kl[0], 1)
	return x&^0xFFFF ^ uint32(bits.RotateLeft16(r|k.kl[1], 1))<<16 | uint32(r)
}

func (k *round) fo(x uint32) uint32 {
	l, r := uint16(x>>16), uint16(x)
	for j := range k.ko {
		l, r = r, fi(l^k.ko[j], k.ki[j])^r
	}
	return uint32(l)<<16 | uint32(r)
}

func fi(x, key uint16) uint16 {
	x = substitute(x>>7, x&127) ^ key
	return substitute(x&511, x>>9)
}

// substitute is half of FI. The result has the seven bits above the nine.
func substitute(nine, seven uint16) uint16 {
	nine = s9[nine] ^ seven
	return (s7[seven]^nine&127)<<9 | nine
}

// The S-boxes of clause 4.5.
var (
	s7 = [128]uint16{
		54, 50, 62, 56, 22, 34, 94, 96, 38, 6, 63, 93, 2, 18, 123, 33,
		55, 113, 39, 114, 21, 67, 65, 12, 47, 73, 46, 27, 25, 111, 124, 81,
		53, 9, 121, 79, 52, 60, 58, 48, 101, 127, 40, 120, 104, 70, 71, 43,
		20, 122, 72, 61, 23, 109, 13, 100, 77, 1, 16, 7, 82, 10, 105, 98,
		117, 116, 76, 11, 89, 106, 0, 125, 118, 99, 86, 69, 30, 57, 126, 87,
		112, 51, 17, 5, 95, 14, 90, 84, 91, 8, 35, 103, 32, 97, 28, 66,
		102, 31, 26, 45, 75, 4, 85, 92, 37, 74, 80, 49, 68, 29, 115, 44,
		64, 107, 108, 24, 110, 83, 36, 78, 42, 19, 15, 41, 88, 119, 59, 3,
	}
	// S9 is of degree two, so its values at no bit, one bit and two bits fix the rest.
	s9 = quadratic(167, [][]uint16{
		{239},
		{379, 161},
		{334, 9, 391},
		{226, 48, 452, 38},
		{253, 147, 415, 306, 183},
		{241, 489, 206, 44, 95, 175},
		{197, 395, 257, 240, 501, 232, 165},
		{446, 482, 68, 326, 475, 363, 465, 487},
		{103, 125, 19, 498, 50, 72, 1, 266, 35},
	})
)

// quadratic tabulates a function of degree two over GF(2) from its value at
// zero and, in rows[i][j], at the input with bits i and j set.
func quadratic(zero uint16, rows [][]uint16) (table [512]uint16) {
	for x := range table {
		y := zero
		for i, row := range rows {
			if x>>i&1 == 0 {
				continue
			}
			y ^= row[i] ^ zero
			for j := range i {
				if x>>j&1 == 1 {
					y ^= row[j] ^ row[i] ^ rows[j][j] ^ zero
				}
			}
		}
		table[x] = y
	}
	return table
}
