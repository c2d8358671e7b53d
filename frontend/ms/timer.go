package ms

import (
	"math"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// timer is one protocol timer. The zero value is stopped.
type timer struct {
	running bool
	due     int64
	expire  func()
}

func (t *timer) stop() { t.running = false }

// clock counts TDMA frames and runs the timers.
type clock struct {
	now    int64
	wake   int64 // no timer is due before this frame
	timers []*timer
}

// start starts or restarts t.
func (c *clock) start(t *timer, d time.Duration, expire func()) {
	c.startAt(t, c.now+gsmtap.Frames(d), expire)
}

// startAt starts or restarts t, to expire in a given frame.
func (c *clock) startAt(t *timer, frame int64, expire func()) {
	*t = timer{running: true, due: frame, expire: expire}
	c.wake = min(c.wake, frame)
	if !slices.Contains(c.timers, t) {
		c.timers = append(c.timers, t)
	}
}

// runTimers expires the timers that are due, in the order they were first started.
func (c *clock) runTimers() {
	for i := 0; i < len(c.timers); i++ {
		if t := c.timers[i]; t.running && t.due <= c.now {
			t.running = false
			t.expire()
		}
	}
	c.timers = slices.DeleteFunc(c.timers, func(t *timer) bool { return !t.running })
	c.wake = math.MaxInt64
	for _, t := range c.timers {
		c.wake = min(c.wake, t.due)
	}
}

// timeout is the value of a timer, with the faults that shorten and stretch it.
type timeout struct {
	value       time.Duration
	early, late fault
}

// newTimeout lists the two faults of the named timer.
func newTimeout(name string, value time.Duration) timeout {
	return timeout{
		value: value,
		early: newFault(name+"-early", name+" expires after 40 % of its value"),
		late:  newFault(name+"-late", name+" expires after 160 % of its value"),
	}
}

// value returns how long this mobile lets the timer run.
func (m *Mobile) value(t timeout) time.Duration {
	switch {
	case m.has(t.early):
		return t.value * 4 / 10
	case m.has(t.late):
		return t.value * 16 / 10
	}
	return t.value
}
