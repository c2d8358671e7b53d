package verdict

import (
	"time"

	"github.com/umpire-gsm/umpire/capture"
)

const (
	// shortCapture is the number of frames up to which a second goroutine costs more than it saves.
	shortCapture = 8192
	// A batch is full at batchFrames frames or batchOctets octets.
	batchFrames = 1024
	batchOctets = 64 << 10
	batches     = 8
)

// batch is frames on their way from the reader to the judge. It holds only what the
// judge reads of them, since each octet must move from one core's cache to the other's.
type batch struct {
	frames []header
	octets []byte // their GSMTAP datagrams
}

type header struct {
	unixNano, number            int64
	length, dropped, gsmtapSize int32
	skip                        capture.SkipReason
}

// readAll feeds the judge a source until it gives an error, which may be io.EOF. A
// long capture is read on one core while it is judged on another.
func (j *Judge) readAll(src capture.Source) error {
	var frame capture.Frame
	for range shortCapture {
		if err := src.Next(&frame); err != nil {
			return err
		}
		j.Frame(&frame)
	}
	free, full := make(chan batch, batches), make(chan batch, batches)
	for range batches {
		free <- batch{make([]header, 0, batchFrames), make([]byte, 0, batchOctets)}
	}
	var err error
	go func() {
		defer close(full)
		for err == nil {
			b := <-free
			err = b.fill(src)
			full <- b
		}
	}()
	frame = capture.Frame{}
	for b := range full {
		octets := b.octets
		for i := range b.frames {
			h := &b.frames[i]
			// Field by field is measurably faster than a struct literal.
			frame.Number, frame.Time, frame.Length = int(h.number), time.Unix(0, h.unixNano), int(h.length)
			frame.Skip, frame.Dropped, frame.GSMTAP = h.skip, int(h.dropped), nil
			if h.gsmtapSize >= 0 {
				frame.GSMTAP, octets = octets[:h.gsmtapSize:h.gsmtapSize], octets[h.gsmtapSize:]
			}
			j.Frame(&frame)
		}
		free <- b
	}
	return err
}

// fill replaces the batch's frames by the next, up to an error.
func (b *batch) fill(src capture.Source) error {
	var f capture.Frame
	b.frames, b.octets = b.frames[:0], b.octets[:0]
	for len(b.frames) < batchFrames && len(b.octets) < batchOctets {
		if err := src.Next(&f); err != nil {
			return err
		}
		h := header{f.Time.UnixNano(), int64(f.Number), int32(max(f.Length, len(f.Data))), int32(min(f.Dropped, 1<<30)), int32(len(f.GSMTAP)), f.Skip}
		if f.GSMTAP == nil {
			h.gsmtapSize = -1
		}
		b.frames, b.octets = append(b.frames, h), append(b.octets, f.GSMTAP...)
	}
	return nil
}
