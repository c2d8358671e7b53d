package live

import (
	"sync"
	"time"

	"github.com/umpire-gsm/umpire/capture"
)

const (
	// A batch ends after batchTime, batchFrames or batchOctets, whichever comes first.
	batchTime   = 40 * time.Millisecond
	batchFrames = 1024
	batchOctets = 96 << 10
	// queueLength is how many batches may wait for each stage.
	queueLength = 64
)

// batch is a run of frames on its way through the pipeline.
type batch struct {
	frames []capture.Frame
	octets []byte // behind the frames' slices
	// until is the time up to which the capture is complete, and dropped the source's count then.
	until   time.Time
	dropped int
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func newBatch() *batch { return batches.Get().(*batch) }

func (b *batch) release() {
	clear(b.frames)
	*b = batch{frames: b.frames[:0], octets: b.octets[:0]}
	batches.Put(b)
}

func (b *batch) full() bool { return len(b.frames) >= batchFrames || len(b.octets) >= batchOctets }

// add copies a frame.
func (b *batch) add(f *capture.Frame) {
	c := capture.Frame{Number: f.Number, Time: f.Time, Interface: f.Interface, Length: f.Length, Skip: f.Skip, Dropped: f.Dropped}
	c.Data = b.keep(f.Data)
	if at, ok := f.GSMTAPOffset(); ok {
		c.GSMTAP = c.Data[at : at+len(f.GSMTAP)]
	} else if f.GSMTAP != nil {
		c.GSMTAP = b.keep(f.GSMTAP)
	}
	b.frames = append(b.frames, c)
}

func (b *batch) keep(data []byte) []byte {
	b.octets = append(b.octets, data...)
	return b.octets[len(b.octets)-len(data):]
}

func (b *batch) writeTo(r Recorder) error {
	if len(b.frames) == 0 {
		return nil
	}
	for i := range b.frames {
		if err := r.WriteFrame(&b.frames[i]); err != nil {
			return err
		}
	}
	return r.Flush()
}
