package track

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect"
)

// Clock says how a capture is being timed.
type Clock struct {
	// FrameNumbers is true where TDMA frame numbers give the time, and false for timestamps.
	FrameNumbers bool
	// Reason says why, in words.
	Reason string
	// Slack is how far off an interval may be: the clock's resolution, or the
	// worst disorder seen among its readings. Event.Slack comes on top.
	Slack time.Duration
}

// timeline chooses the time of each packet. Timestamps that keep pace with the
// frame numbers are the better clock, since producers often number the uplink
// wrongly, and a single step in them is believed. Otherwise the air clock is.
type timeline struct {
	now time.Duration
	air clock
	// What is added to each clock's reading, so that a change of clock is seamless.
	airOffset   time.Duration
	stampOrigin int64
}

// steady reports whether the timestamps have been keeping pace with sound frame numbers.
func (t *timeline) steady() bool {
	return t.air.sound() && t.air.erratic == 0 && t.air.agreed && !t.air.races()
}

func (t *timeline) report() Clock {
	if t.steady() {
		return Clock{false, "timestamps keep pace with the frame numbers", span(1)}
	}
	return t.air.report()
}

// read moves on to a packet. It returns how much earlier the packet's own stamp is.
func (t *timeline) read(p *dissect.Packet) (slack time.Duration) {
	slack = t.air.read(p)
	stamp := p.Time.UnixNano()
	byAir, byStamp := t.air.now+t.airOffset, time.Duration(stamp-t.stampOrigin)
	if !t.steady() || byStamp < t.now-jump || byStamp > t.now+longestStep || t.now > longestTime {
		if back := t.now - byStamp; t.steady() && back > jump && back < leap {
			slack = back
		}
		t.now, t.stampOrigin = max(t.now, byAir), stamp-int64(byAir)
		return slack + t.now - byAir
	}
	// A small step stays open until it has proved not to be the start of a bunch.
	if !p.Header.Uplink && (t.air.calm >= calmSteps || byStamp > byAir+jump) {
		t.airOffset += byStamp - byAir
	}
	t.now = max(t.now, byStamp)
	return t.now - byStamp
}

// tick moves on without a packet.
func (t *timeline) tick(now time.Time) {
	t.air.tick(now)
	t.now = max(t.now, t.air.now+t.airOffset)
}
