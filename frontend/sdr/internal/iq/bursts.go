package iq

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// A burst file is a run of GNU Radio's serialised pairs: metadata, then a
// vector of octets that holds a GSMTAP header and 148 bits. These are the tags
// of the values that gr-gsm writes.
const (
	pmtTrue   = 0x00
	pmtFalse  = 0x01
	pmtSymbol = 0x02
	pmtInt32  = 0x03
	pmtDouble = 0x04
	pmtNull   = 0x06
	pmtPair   = 0x07
	pmtDict   = 0x09
	pmtVector = 0x0A
	pmtUint64 = 0x0B
	pmtTuple  = 0x0C
	pmtInt64  = 0x0D
)

const (
	burstBits = 148
	// maxMetadata bounds the values in the metadata of one burst.
	maxMetadata = 256
)

// ErrCutShort says that a burst file ends inside a record.
var ErrCutShort = errors.New("the last burst is cut short")

// LooksLikeBursts reports whether a file begins as a burst file does.
func LooksLikeBursts(head []byte) bool {
	return NewBurstReader(bytes.NewReader(head)).Next(new(gsmtap.Header)) == nil
}

// BurstReader reads the burst files of gr-gsm.
type BurstReader struct {
	r     *bufio.Reader
	count int
	err   error
}

// NewBurstReader returns a BurstReader.
func NewBurstReader(r io.Reader) *BurstReader { return &BurstReader{r: bufio.NewReaderSize(r, 1<<17)} }

// take consumes n octets. After an error it returns zeros.
func (b *BurstReader) take(n int) []byte {
	if b.err == nil {
		var p []byte
		if p, b.err = b.r.Peek(n); b.err == nil {
			_, b.err = b.r.Discard(n)
			return p
		}
	}
	return make([]byte, n)
}

// skipMetadata consumes one value, and reports whether it was understood.
func (b *BurstReader) skipMetadata() bool {
	for seen, wanted := 0, 1; seen < wanted; seen++ {
		switch b.take(1)[0] {
		case pmtTrue, pmtFalse, pmtNull:
		case pmtSymbol:
			b.take(int(binary.BigEndian.Uint16(b.take(2))))
		case pmtInt32:
			b.take(4)
		case pmtDouble, pmtUint64, pmtInt64:
			b.take(8)
		case pmtPair, pmtDict:
			wanted += 2
		case pmtTuple:
			wanted += int(min(binary.BigEndian.Uint32(b.take(4)), maxMetadata))
		default:
			return false
		}
		if wanted > maxMetadata {
			return false
		}
	}
	return true
}

// record consumes one record and returns its vector, or nil if it is none.
func (b *BurstReader) record() []byte {
	const size = gsmtap.HeaderLen + burstBits
	if b.take(1)[0] != pmtPair || !b.skipMetadata() {
		return nil
	}
	v := b.take(7) // the tag, the type of element, the length, and the length of the padding
	if v[0] != pmtVector || v[1] != 0 || binary.BigEndian.Uint32(v[2:]) != size {
		return nil
	}
	b.take(int(v[6]))
	return b.take(size)
}

// Next reads a burst, whose Payload is a bit to an octet and valid until the
// next call. It returns io.EOF at the end.
func (b *BurstReader) Next(h *gsmtap.Header) error {
	if _, err := b.r.Peek(1); err != nil {
		return err
	}
	b.count++
	record := b.record()
	switch {
	case errors.Is(b.err, io.EOF), errors.Is(b.err, io.ErrUnexpectedEOF):
		return ErrCutShort
	case b.err != nil:
		return b.err
	case h.Decode(record) != nil || len(h.Payload) != burstBits || h.Timeslot > 7 || h.FrameNumber >= gsmtap.Hyperframe:
		return fmt.Errorf("record %d is not a gr-gsm burst", b.count)
	}
	return nil
}
