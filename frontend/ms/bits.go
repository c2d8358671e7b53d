package ms

import "github.com/umpire-gsm/umpire/dissect/lapdm"

// bitReader reads CSN.1 from the start of an octet. Past the end it reads the
// padding pattern, as a truncated description demands.
type bitReader struct {
	data []byte
	pos  int
}

func (r *bitReader) done() bool { return r.pos >= 8*len(r.data) }

func (r *bitReader) read(n int) (v int) {
	for range n {
		b := byte(lapdm.FillOctet)
		if !r.done() {
			b = r.data[r.pos/8]
		}
		v = v<<1 | int(b>>(7-r.pos%8)&1)
		r.pos++
	}
	return v
}

func (r *bitReader) flag() bool { return r.read(1) == 1 }

// high reads an L or H: whether the next bit differs from the padding.
func (r *bitReader) high() bool {
	padding := lapdm.FillOctet >> (7 - r.pos%8) & 1
	return r.read(1) != padding
}

// bitWriter fills a zeroed block, and drops what does not fit.
type bitWriter struct {
	data []byte
	pos  int
}

func (w *bitWriter) room() int { return 8*len(w.data) - w.pos }

func (w *bitWriter) write(n int, v uint8) {
	for n--; n >= 0 && w.room() > 0; n-- {
		w.data[w.pos/8] |= v >> n & 1 << (7 - w.pos%8)
		w.pos++
	}
}
