package track_test

import (
	"slices"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

func shiftFrames(t dialecttest.Trace, by uint32) dialecttest.Trace {
	return t.Edit(func(_ int, _ *time.Time, h *gsmtap.Header) bool {
		h.FrameNumber = (h.FrameNumber + by) % gsmtap.Hyperframe
		return true
	})
}

// The interval between two messages must survive whatever is wrong with one of the clocks.
func TestIntervals(t *testing.T) {
	s := newScene()
	link := s.connect(0, serviceRequest(tmsiA))
	link.Down("0521")
	for range 30 {
		s.Broadcast(s.cell, "061b 0001 00f1100001 010300 21 d300 080000")
		s.wait(700 * time.Millisecond)
	}
	link.Down("0521")
	messages := follow(t, s.Trace).of(track.Message)
	want, middle := messages[2].At-messages[1].At, len(s.Trace)/2

	type edit func(n int, at *time.Time, h *gsmtap.Header)
	later := func(e edit) edit {
		return func(n int, at *time.Time, h *gsmtap.Header) {
			if n > middle {
				e(n, at, h)
			}
		}
	}
	for _, c := range []struct {
		name         string
		edit         edit
		frameNumbers bool
		longer       time.Duration
		gap          bool // the middle of the trace is cut out
	}{
		{name: "the hyperframe ends", edit: func(_ int, _ *time.Time, h *gsmtap.Header) {
			h.FrameNumber = (h.FrameNumber + gsmtap.Hyperframe - 120*51) % gsmtap.Hyperframe
		}},
		{name: "frame numbers jump on", edit: later(func(_ int, _ *time.Time, h *gsmtap.Header) { h.FrameNumber += 99999 })},
		{name: "frame numbers jump back", edit: later(func(_ int, _ *time.Time, h *gsmtap.Header) { h.FrameNumber -= 5000 })},
		{name: "timestamps step on", longer: 300 * time.Millisecond, edit: later(func(_ int, at *time.Time, _ *gsmtap.Header) { *at = at.Add(300 * time.Millisecond) })},
		{name: "timestamps bunch", frameNumbers: true, edit: later(func(_ int, at *time.Time, _ *gsmtap.Header) { *at = at.Truncate(time.Second).Add(time.Second) })},
		{name: "timestamps jump on", longer: time.Hour, edit: later(func(_ int, at *time.Time, _ *gsmtap.Header) { *at = at.Add(time.Hour) })},
		{name: "timestamps jump back", edit: later(func(_ int, at *time.Time, _ *gsmtap.Header) { *at = at.Add(-time.Hour) })},
		{name: "no timestamps", frameNumbers: true, gap: true, edit: func(_ int, at *time.Time, _ *gsmtap.Header) { *at = time.Unix(0, 0) }},
		{name: "a gap in both", gap: true, edit: func(int, *time.Time, *gsmtap.Header) {}},
		{name: "constant frame numbers", edit: func(_ int, _ *time.Time, h *gsmtap.Header) { h.FrameNumber = 7 }},
		{name: "a packet counter", edit: func(n int, _ *time.Time, h *gsmtap.Header) { h.FrameNumber = uint32(n) }},
		{name: "random frame numbers", edit: func(n int, _ *time.Time, h *gsmtap.Header) {
			h.FrameNumber = uint32(n*n*7919) * 104729 % gsmtap.Hyperframe
		}},
		{name: "frame numbers modulo 1326", edit: func(_ int, _ *time.Time, h *gsmtap.Header) { h.FrameNumber %= 1326 }},
		{name: "frame numbers stop", edit: later(func(_ int, _ *time.Time, h *gsmtap.Header) { h.FrameNumber = 0 })},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := follow(t, s.Trace.Edit(func(n int, at *time.Time, h *gsmtap.Header) bool {
				c.edit(n, at, h)
				return !c.gap || n < middle || n > middle+100
			}))
			got := r.of(track.Message)
			if off := got[2].At - got[1].At - want - c.longer; off.Abs() > 20*time.Millisecond || r.tracker.Clock().FrameNumbers != c.frameNumbers {
				t.Errorf("%v off, on %+v", off, r.tracker.Clock())
			}
		})
	}
}

func TestSpliceForgetsWhatTheNetworkGave(t *testing.T) {
	s := newScene()
	s.visit(updateRequest(tmsiA), accept+"17"+tmsiB)
	s.wait(5 * time.Second)
	r := follow(t, shiftFrames(slices.Concat(s.Trace, s.Trace), 0))
	r.expect("1:released, 1:released", track.End)
	if second := r.of(track.ChannelRequest)[1]; second.Before.TMSI.Known || second.At < 4*time.Second {
		t.Errorf("the second recording starts at %v with %+v", second.At, second.Before)
	}
}
