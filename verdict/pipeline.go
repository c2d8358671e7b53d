package verdict

import (
	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
)

const (
	// shortCapture is the number of frames up to which a second goroutine costs more than it saves.
	shortCapture = 8192
	batchSize    = 256
	batches      = 16
)

// dissected is a frame on its way from the reader to the judge.
type dissected struct {
	packet  dissect.Packet
	dropped int
	skipped bool
}

// readAll feeds the judge a source until it gives an error, which may be io.EOF. A
// long capture is read and dissected on one core while it is judged on another.
func (j *Judge) readAll(src capture.Source) error {
	var frame capture.Frame
	for range shortCapture {
		if err := src.Next(&frame); err != nil {
			return err
		}
		j.Frame(&frame)
	}
	free, full := make(chan []dissected, batches), make(chan []dissected, batches)
	for range batches {
		free <- make([]dissected, batchSize)
	}
	var err error
	go func() {
		defer close(full)
		for err == nil {
			var batch []dissected
			batch, err = fill(<-free, src, &frame, j.decoder)
			full <- batch
		}
	}()
	for batch := range full {
		for i := range batch {
			if d := &batch[i]; d.skipped {
				j.packet(d.dropped, nil)
			} else {
				j.packet(d.dropped, &d.packet)
			}
		}
		free <- batch
	}
	return err
}

// fill dissects frames into a batch, which it cuts short at an error.
func fill(batch []dissected, src capture.Source, frame *capture.Frame, decoder *dissect.Decoder) ([]dissected, error) {
	for i := range batch {
		if err := src.Next(frame); err != nil {
			return batch[:i], err
		}
		p := decoder.Decode(frame)
		if batch[i].dropped, batch[i].skipped = frame.Dropped, p == nil; p != nil {
			p.CopyTo(&batch[i].packet)
		}
	}
	return batch, nil
}
