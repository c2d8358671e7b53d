package ms

import (
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
)

// maxText is the length of a short message, in characters.
const maxText = 160

// text is packed in the GSM 7 bit default alphabet (TS 23.038 6.1.2).
type text struct {
	characters int
	packed     []byte
}

// packText takes the characters that the default alphabet codes as ASCII does.
func packText(s string) (text, error) {
	if len(s) > maxText {
		return text{}, fmt.Errorf("the text is longer than %d characters", maxText)
	}
	t := text{len(s), make([]byte, (7*len(s)+7)/8)}
	for i, c := range []byte(s) {
		if c < ' ' || c > 'z' || strings.IndexByte("$@[\\]^_`", c) >= 0 {
			return text{}, fmt.Errorf("only letters, digits and common punctuation can be sent, not %q", s)
		}
		for b := range 7 {
			t.packed[(7*i+b)/8] |= c >> b & 1 << ((7*i + b) % 8)
		}
	}
	if len(s)%8 == 7 {
		t.packed[len(t.packed)-1] |= '\r' << 1 // or the spare bits would read as @
	}
	return t, nil
}

// networkName decodes a Network Name (TS 24.008 10.5.3.5a). Characters of the
// default alphabet are taken for ASCII.
func networkName(value []byte) string {
	const ucs2 = 1
	packed := value[1:]
	if value[0]>>4&7 == ucs2 {
		var units []uint16
		for ; len(packed) >= 2; packed = packed[2:] {
			units = append(units, binary.BigEndian.Uint16(packed))
		}
		return string(utf16.Decode(units))
	}
	name := make([]byte, max(0, 8*len(packed)-int(value[0]&7))/7)
	for n := range 7 * len(name) {
		name[n/7] |= packed[n/8] >> (n % 8) & 1 << (n % 7)
	}
	return string(name)
}
