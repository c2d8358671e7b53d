package l3

import (
	"slices"
	"strings"
	"unicode/utf16"
)

// escape switches to the extension table for one character.
const escape = 0x1B

// The GSM 7 bit default alphabet and its extension, TS 23.038 clause 6.2.1.
var (
	defaultAlphabet = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
		"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")
	extensionTable = []rune{0x0A: '\f', 0x14: '^', 0x1B: ' ', 0x28: '{', 0x29: '}', 0x2F: '\\', 0x3C: '[', 0x3D: '~', 0x3E: ']', 0x40: '|', 0x65: '€', 0x7F: 0}
)

// decodeSeptets unpacks the characters from septet first up to septet end.
func decodeSeptets(packed []byte, first, end int) string {
	var text strings.Builder
	escaped := false
	for i := first; i < min(end, 8*len(packed)/7); i++ {
		at, shift := 7*i/8, 7*i%8
		code := packed[at] >> shift
		if shift > 1 {
			code |= packed[at+1] << (8 - shift)
		}
		switch code &= 0x7F; {
		case escaped && extensionTable[code] != 0:
			text.WriteRune(extensionTable[code])
		case code != escape:
			text.WriteRune(defaultAlphabet[code])
		}
		escaped = code == escape && !escaped
	}
	return text.String()
}

// encodeSeptets packs text, if the default alphabet has all its characters.
func encodeSeptets(text string) (packed []byte, septets int, ok bool) {
	var codes []int
	for _, r := range text {
		if i := slices.Index(defaultAlphabet, r); i >= 0 && i != escape {
			codes = append(codes, i)
		} else if i := slices.Index(extensionTable, r); i > 0 {
			codes = append(codes, escape, i)
		} else {
			return nil, 0, false
		}
	}
	packed = make([]byte, (7*len(codes)+7)/8)
	for i, code := range codes {
		at, shift := 7*i/8, 7*i%8
		packed[at] |= byte(code << shift)
		if shift > 1 {
			packed[at+1] |= byte(code >> (8 - shift))
		}
	}
	return packed, len(codes), true
}

// decodeUCS2 reads big-endian characters, with the surrogate pairs that phones send.
func decodeUCS2(octets []byte) string {
	units := make([]uint16, len(octets)/2)
	for i := range units {
		units[i] = uint16(octets[2*i])<<8 | uint16(octets[2*i+1])
	}
	return string(utf16.Decode(units))
}

func encodeUCS2(text string) []byte {
	var octets []byte
	for _, u := range utf16.Encode([]rune(text)) {
		octets = append(octets, byte(u>>8), byte(u))
	}
	return octets
}
