// Package dialecttest rewrites a trace as each producer would have logged it,
// so that tests can show that the dialect does not change a result.
package dialecttest

import (
	"bytes"
	"errors"
	"io"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Trace is a capture in memory.
type Trace []capture.Frame

// Load reads a capture file.
func Load(tb testing.TB, path string) Trace {
	tb.Helper()
	r, err := capture.Open(capture.Options{}, path)
	if err != nil {
		tb.Fatal(err)
	}
	defer r.Close()
	var t Trace
	for {
		var f capture.Frame
		if err := r.Next(&f); errors.Is(err, io.EOF) {
			return t
		} else if err != nil {
			tb.Fatal(err)
		}
		t = append(t, *f.Clone())
	}
}

// Add appends a block, as the next frame.
func (t *Trace) Add(at time.Time, h *gsmtap.Header) { t.addDatagram(at, h.Append(nil)) }

func (t *Trace) addDatagram(at time.Time, datagram []byte) {
	*t = append(*t, capture.Frame{Number: len(*t) + 1, Time: at, GSMTAP: datagram})
}

// Source returns a reader of the trace.
func (t Trace) Source() capture.Source { return &source{t} }

type source struct{ rest Trace }

func (s *source) Next(f *capture.Frame) error {
	if len(s.rest) == 0 {
		return io.EOF
	}
	*f, s.rest = s.rest[0], s.rest[1:]
	return nil
}

// Pcapng returns the trace as a file.
func (t Trace) Pcapng(tb testing.TB) []byte {
	tb.Helper()
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	for i := range t {
		if err := w.WriteFrame(&t[i]); err != nil {
			tb.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		tb.Fatal(err)
	}
	return file.Bytes()
}

// Edit returns the GSMTAP frames of the trace as edit leaves them, without
// those for which it returns false. It may change the payload in place.
func (t Trace) Edit(edit func(number int, at *time.Time, h *gsmtap.Header) bool) Trace {
	var out Trace
	for _, f := range t {
		var h gsmtap.Header
		if h.Decode(bytes.Clone(f.GSMTAP)) == nil && edit(f.Number, &f.Time, &h) {
			out.Add(f.Time, &h)
		}
	}
	return out
}

// packedStep is the unit of time in a packed trace.
const packedStep = 20 * time.Millisecond

// Pack writes the trace as one fuzzing input: for each datagram a signed step
// in time, a length and the octets.
func (t Trace) Pack() (packed []byte) {
	for i, f := range t {
		step := f.Time.Sub(t[max(i-1, 0)].Time) / packedStep
		packed = append(append(packed, byte(step), byte(len(f.GSMTAP))), f.GSMTAP...)
	}
	return packed
}

// Unpack is the inverse of Pack, and takes any input.
func Unpack(packed []byte) (t Trace) {
	at := time.Unix(1700000000, 0)
	for len(packed) > 2 {
		end := min(2+int(packed[1]), len(packed))
		at = at.Add(time.Duration(int8(packed[0])) * packedStep)
		t.addDatagram(at, packed[2:end:end])
		packed = packed[end:]
	}
	return t
}
