package capture

import (
	"errors"
	"io"
	"sync/atomic"
	"time"
)

const (
	// tapWait is how long a Tap waits for a frame before it reports ErrIdle.
	tapWait = 50 * time.Millisecond
	// tapBuffer is the size of the receive buffer that a Tap asks the system for.
	tapBuffer = 32 << 20
)

// ErrIdle is what a Tap returns when no frame has come for a moment. It is no
// failure: Frame.Time then says until when nothing arrived, and Next may be called again.
var ErrIdle = errors.New("no frame has arrived")

// Tap is a live Source. Its frames bear the time at which they arrived. On Linux
// they also count, in Dropped, those that the kernel had no room for.
type Tap struct {
	name     string
	receiver receiver
	number   int
	stopped  atomic.Pointer[time.Time]
	ended    bool
}

// receiver is the socket behind a Tap.
type receiver interface {
	// receive fills in all of a frame but its number, or returns ErrIdle.
	receive(*Frame) error
	// dropped returns how many frames were lost so far.
	dropped() int
	io.Closer
}

// Name says what the Tap listens to, such as "udp://127.0.0.1:4729" or "eth0".
func (t *Tap) Name() string { return t.name }

// Next waits for a frame, and returns ErrIdle if none comes within a twentieth of a second.
func (t *Tap) Next(f *Frame) error {
	if t.ended {
		return io.EOF
	}
	*f = Frame{}
	err := t.receiver.receive(f)
	if err != nil && !errors.Is(err, ErrIdle) {
		return err
	}
	// If the clock has been set back since Stop, later frames cannot be told by their times.
	if at := t.stopped.Load(); at != nil && (f.Time.After(*at) || time.Now().Before(at.Round(0))) {
		t.ended = true
		return io.EOF
	}
	if f.Time = f.Time.UTC(); err == nil {
		t.number++
		f.Number = t.number
	}
	return err
}

// Dropped returns how many frames are known to be lost so far, including those
// that no frame has followed yet. It must not be called during Next.
func (t *Tap) Dropped() int { return t.receiver.dropped() }

// Stop makes Next return io.EOF after the frames that have arrived by now. It may
// be called from any goroutine.
func (t *Tap) Stop() { t.stopped.CompareAndSwap(nil, new(time.Now())) }

// Close releases the socket. It must not be called during Next.
func (t *Tap) Close() error { return t.receiver.Close() }
