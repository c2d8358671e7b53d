package a5

import (
	"bytes"
	"encoding/hex"
	"strconv"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/radiotest"
)

func cipher(t *testing.T, algorithm, key string) Cipher {
	t.Helper()
	c, err := New(int(algorithm[3]-'0'), radiotest.Hex(t, key))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func packed(c Cipher, count uint32, uplink bool) string {
	var stream [Bits]byte
	c.Keystream(&stream, count, uplink)
	var octets [15]byte
	for i, bit := range stream {
		octets[i/8] |= bit << (7 - i%8)
	}
	return hex.EncodeToString(octets[:])
}

func TestKeystreamVectors(t *testing.T) {
	for _, row := range radiotest.Vectors(t, "kat_a5_keystream.tsv") {
		kind, number, _ := strings.Cut(row[2], "=")
		n, _ := strconv.ParseUint(number, 0, 32)
		count := uint32(n)
		if kind == "fn" {
			count = Count(count)
		}
		c := cipher(t, row[0], row[1])
		if down, up := packed(c, count, false), packed(c, count, true); down != row[3] || up != row[4] {
			t.Errorf("%v: got %s and %s", row[:5], down, up)
		}
	}
}

func TestBurstVectors(t *testing.T) {
	for _, row := range radiotest.Vectors(t, "kat_a5_bursts.tsv") {
		fn, _ := strconv.Atoi(row[3])
		var stream [Bits]byte
		cipher(t, row[1], row[2]).Keystream(&stream, Count(uint32(fn)), false)
		burst := coding.Bits(row[5])
		for j, bit := range stream {
			burst[coding.DataAt(j)] ^= bit
		}
		if !bytes.Equal(burst, coding.Bits(row[6])) {
			t.Errorf("%v: deciphered wrongly", row[:4])
		}
	}
}

func TestS9IsAPermutation(t *testing.T) {
	var seen [512]bool
	for x, y := range s9 {
		if seen[y] {
			t.Fatalf("S9[%d] repeats %d", x, y)
		}
		seen[y] = true
	}
}

func TestUnsupported(t *testing.T) {
	for algorithm, size := range map[int]int{1: 7, 2: 8, 3: 16, 4: 8} {
		if _, err := New(algorithm, make([]byte, size)); err == nil {
			t.Errorf("A5/%d took a key of %d octets", algorithm, size)
		}
	}
}
