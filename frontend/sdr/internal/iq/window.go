package iq

import (
	"errors"
	"io"
	"math/cmplx"
)

// Window is a run of consecutive samples of a stream.
type Window struct {
	Samples []complex64
	// First is the index in the stream of Samples[0].
	First int64
	// DC is the receiver's constant offset, to be taken from every sample.
	DC complex64
}

// End returns the index after the last sample.
func (w *Window) End() int64 { return w.First + int64(len(w.Samples)) }

// pieceSize is how many octets are read at a time to be converted, so that they stay in the cache.
const pieceSize = 128 << 10

// Stream slides a Window along a reader, in bounded memory.
type Stream struct {
	// Window changes only in Advance.
	Window Window
	// Ended is set once Window reaches the end of the stream.
	Ended bool
	// Stray is the number of octets after the last whole sample.
	Stray int

	r           io.Reader
	format      Format
	keep, chunk int
	raw         []byte
	ahead       int // samples read beyond Window
	err         error
	chunks      int
}

// NewStream reads chunk samples at a time, and keeps at least keep before them.
func NewStream(r io.Reader, format Format, keep, chunk int) *Stream {
	s := &Stream{r: r, format: format, keep: keep, chunk: chunk}
	s.Window.Samples = make([]complex64, 0, keep+3*chunk)
	if !format.native() {
		s.raw = make([]byte, pieceSize)
	}
	return s
}

// Fetch reads the next chunk. It may run while others read Window, and must be
// followed by Advance.
func (s *Stream) Fetch() {
	held, size := len(s.Window.Samples), s.format.Size()
	for s.err == nil && s.ahead < s.chunk {
		space := s.Window.Samples[held+s.ahead : held+s.chunk]
		raw := memory(space)
		if s.raw != nil {
			raw = s.raw[:min(len(s.raw), size*len(space))]
		}
		var n int
		n, s.err = io.ReadFull(s.r, raw)
		s.ahead, s.Stray = s.ahead+n/size, n%size
		if s.raw != nil {
			s.format.Decode(space[:n/size], raw)
		}
	}
}

// Advance takes what Fetch read into Window. It returns the error, other than
// its end, that stopped the stream.
func (s *Stream) Advance() error {
	w := &s.Window
	held := len(w.Samples)
	w.Samples = w.Samples[:held+s.ahead]
	s.trackDC(w.Samples[held:])
	s.ahead = 0
	if len(w.Samples)+s.chunk > cap(w.Samples) {
		drop := len(w.Samples) - s.keep - s.chunk
		w.Samples = w.Samples[:copy(w.Samples, w.Samples[drop:])]
		w.First += int64(drop)
	}
	s.Ended = s.err != nil
	if errors.Is(s.err, io.EOF) || errors.Is(s.err, io.ErrUnexpectedEOF) {
		return nil
	}
	return s.err
}

// trackDC averages a spread of the fresh samples into the window's DC.
func (s *Stream) trackDC(fresh []complex64) {
	const spread, memory = 2048, 16
	if len(fresh) < spread {
		return
	}
	var sum complex128
	for i := range spread {
		// The uneven stride keeps a steady tone from passing for an offset.
		stride := len(fresh) / spread
		sum += complex128(fresh[i*stride+int(uint32(i*i)*2654435761>>16)%stride])
	}
	if cmplx.IsNaN(sum) || cmplx.IsInf(sum) {
		return
	}
	s.chunks = min(s.chunks+1, memory)
	s.Window.DC += (complex64(sum/spread) - s.Window.DC) / complex(float32(s.chunks), 0)
}
