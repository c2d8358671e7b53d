// Package follow finds the logical channels of cells, decodes their blocks and
// follows the signalling to further channels. It knows bursts, not samples.
package follow

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
)

// Slot is where one burst is expected. Frames are counted by each cell: the
// count is the frame number modulo the hyperframe, and never negative.
type Slot struct {
	Frame    int64
	Timeslot uint8
	ARFCN    uint16
	Uplink   bool
	TSC      uint8
	// BSIC colours the access bursts.
	BSIC uint8
	// Beacon is set for one request for each downlink slot of the BCCH carrier,
	// from which a radio may keep time.
	Beacon bool
	// Foreign is set when the sender is another cell, whose time may differ a little.
	Foreign bool
}

// Kind is what a slot held.
type Kind uint8

// The kinds of burst.
const (
	Nothing Kind = iota // silence, or a burst without data
	Faint               // a normal burst, or noise that resembles one
	Normal
	Access
)

// Burst is what was received in a Slot.
type Burst struct {
	Kind  Kind
	Soft  coding.Soft // of a normal burst
	Octet uint8       // of an access burst
	// Power is a ratio to Reference, which is in dBm. SNR is a ratio too.
	Power, Reference, SNR float64
	// Time is when the slot began, from the start of the recording.
	Time time.Duration
}

// Radio receives the bursts of one cell.
type Radio interface {
	// Receive sets b.Kind and b.Time, and the rest as far as it applies.
	// Several workers call it at once.
	Receive(w *Worker, s Slot, b *Burst)
	// Covers reports whether a carrier is in the recording.
	Covers(arfcn uint16) bool
}

// MaxWorkers bounds the goroutines that decode. There are few slots to share out.
const MaxWorkers = 8

// Worker is the scratch space of one goroutine.
type Worker struct {
	Index int // below MaxWorkers
	Code  *coding.Decoder
	keys  [coding.MaxBursts]coding.Keystream
	soft  [coding.MaxBursts]*coding.Soft
}

// Pool is a Worker for each processor.
type Pool []*Worker

// NewPool returns a Pool.
func NewPool() Pool {
	p := make(Pool, min(runtime.GOMAXPROCS(0), MaxWorkers))
	for i := range p {
		p[i] = &Worker{Index: i, Code: coding.NewDecoder()}
	}
	return p
}

// Each calls job for every i below n, in parallel, and waits for them.
func (p Pool) Each(n int, job func(w *Worker, i int)) {
	var next atomic.Int64
	var done sync.WaitGroup
	work := func(w *Worker) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			job(w, i)
		}
	}
	for _, w := range p[1:max(min(n, len(p)), 1)] {
		done.Go(func() { work(w) })
	}
	work(p[0])
	done.Wait()
}
