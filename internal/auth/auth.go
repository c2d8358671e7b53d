// Package auth computes a SIM's answer to an authentication challenge.
package auth

import (
	"crypto/aes"
	"crypto/subtle"

	"github.com/umpire-gsm/umpire/internal/profile"
)

// Key is a subscriber key, an operator variant or a challenge: 128 bits.
type Key = [16]byte

// Result is the output of the algorithms A3 and A8.
type Result struct {
	SRES [4]byte
	Kc   [8]byte
}

// Answer runs the algorithm that p declares. It reports false when p lacks the
// key, or the operator variant for Milenage, or the challenge is not 16 octets.
// A key declared without an algorithm is taken to be a test SIM's, with XOR.
func Answer(p *profile.Profile, challenge []byte) (Result, bool) {
	if p.Bytes(profile.Ki) == nil || len(challenge) != len(Key{}) {
		return Result{}, false
	}
	ki, rand := Key(p.Bytes(profile.Ki)), Key(challenge)
	switch p.Text(profile.Auth) {
	case "comp128v1":
		return COMP128v1(ki, rand), true
	case "milenage":
		if opc := p.Bytes(profile.OPc); opc != nil {
			return Milenage(ki, Key(opc), rand), true
		}
		if op := p.Bytes(profile.OP); op != nil {
			return Milenage(ki, OPc(ki, Key(op)), rand), true
		}
		return Result{}, false
	}
	return XOR(ki, rand), true
}

// XOR is the test SIM's algorithm (TS 51.010-1 annex 4, A4.1.2).
func XOR(ki, rand Key) Result {
	x := xor(ki, rand)
	return Result{SRES: [4]byte(x[:4]), Kc: [8]byte(x[4:12])}
}

// COMP128v1 is the first version of COMP128.
func COMP128v1(ki, rand Key) Result {
	const rounds = 8
	var x [32]byte
	copy(x[16:], rand[:])
	// After compression x holds 32 nibbles; bit counts through them from the top.
	bit := func(n int) byte { return x[n/4] >> (3 - n%4) & 1 }
	for round := range rounds {
		copy(x[:16], ki[:])
		compress(&x)
		if round == rounds-1 {
			break
		}
		var next Key
		for n := range 128 {
			next[n/8] |= bit(17*n%128) << (7 - n%8)
		}
		copy(x[16:], next[:])
	}
	var r Result
	for n := range 32 {
		r.SRES[n/8] |= bit(n) << (7 - n%8)
	}
	for n := range 54 { // the last ten bits of Kc are zero
		r.Kc[n/8] |= bit(74+n) << (7 - n%8)
	}
	return r
}

// compress runs the five butterfly levels of COMP128.
func compress(x *[32]byte) {
	for level, table := range comp128Tables {
		distance := 16 >> level
		for i := range x {
			if i&distance == 0 {
				a, b := int(x[i]), int(x[i+distance])
				x[i], x[i+distance] = table[(a+2*b)%len(table)], table[(2*a+b)%len(table)]
			}
		}
	}
}

// OPc combines an operator variant with a subscriber key (TS 35.206 4.1).
func OPc(ki, op Key) Key { return xor(encrypt(ki, op), op) }

// Milenage is GSM-MILENAGE (TS 55.205): f2, f3 and f4 of TS 35.206, folded by
// the conversions c2 and c3 of TS 33.102.
func Milenage(ki, opc, rand Key) Result {
	temp := xor(encrypt(ki, xor(rand, opc)), opc)
	out := func(rotate int, constant byte) Key {
		var in Key
		for i := range in {
			in[i] = temp[(i+rotate)%len(in)]
		}
		in[15] ^= constant
		return xor(encrypt(ki, in), opc)
	}
	res, keys := out(0, 1), xor(out(4, 2), out(8, 4))
	var r Result
	subtle.XORBytes(r.SRES[:], res[8:12], res[12:])
	subtle.XORBytes(r.Kc[:], keys[:8], keys[8:])
	return r
}

func xor(a, b Key) Key {
	subtle.XORBytes(a[:], a[:], b[:])
	return a
}

func encrypt(key, block Key) Key {
	c, _ := aes.NewCipher(key[:]) // fails only on a wrong key length
	c.Encrypt(block[:], block[:])
	return block
}
