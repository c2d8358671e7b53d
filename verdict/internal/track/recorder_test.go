package track_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// recorder is a sink that keeps all events and checks what holds for any capture.
type recorder struct {
	tb      testing.TB
	wants   track.Idle
	events  []*track.Event
	endings map[*track.Event]track.Ending
	times   []track.Now
	now     time.Duration
	gone    map[*track.Mobile]bool
	merged  map[*track.Mobile]*track.Mobile

	tracker *track.Tracker
	decoder *dissect.Decoder
}

func newRecorder(tb testing.TB, opts track.Options) *recorder {
	r := &recorder{tb: tb, endings: map[*track.Event]track.Ending{}, gone: map[*track.Mobile]bool{}, merged: map[*track.Mobile]*track.Mobile{}}
	r.tracker, r.decoder = track.New(r, opts), dissect.NewDecoder()
	return r
}

// follow tracks a whole trace.
func follow(tb testing.TB, trace dialecttest.Trace) *recorder {
	return newRecorder(tb, track.Options{}).run(trace)
}

func (r *recorder) feed(trace dialecttest.Trace) {
	for i := range trace {
		if p := r.decoder.Decode(&trace[i]); p != nil {
			r.tracker.Packet(p)
		}
	}
}

func (r *recorder) run(trace dialecttest.Trace) *recorder {
	r.feed(trace)
	r.tracker.Close()
	for _, e := range r.events {
		if e.Connection != nil && e.Connection.Ending == track.Open {
			r.tb.Fatalf("connection %d is open after Close", e.Connection.ID)
		}
	}
	return r
}

func (r *recorder) Wants(*track.Mobile) track.Idle { return r.wants }

func (r *recorder) Time(now track.Now) {
	if now.At < r.now {
		r.tb.Fatalf("time goes back from %v to %v", r.now, now.At)
	}
	r.now, r.times = now.At, append(r.times, now)
}

func (r *recorder) Event(e *track.Event) {
	if e.At < r.now || e.Began > e.At || e.Before == nil || r.gone[e.Mobile] {
		r.tb.Fatalf("at %v, a wrong %v event: %+v", r.now, e.Kind, e)
	}
	r.now, r.events = e.At, append(r.events, e)
	switch e.Kind {
	case track.End:
		r.endings[e] = e.Connection.Ending
	case track.Merge:
		r.gone[e.Other], r.merged[e.Other] = true, e.Mobile
	case track.Forget:
		r.gone[e.Mobile] = true
	}
}

// of returns the events of some kinds, less the messages of the SACCH's own.
func (r *recorder) of(kinds ...track.Kind) []*track.Event {
	return slices.DeleteFunc(slices.Clone(r.events), func(e *track.Event) bool {
		return !slices.Contains(kinds, e.Kind) || e.Kind == track.Message && e.Packet.Header.SACCH && e.Packet.Message.Protocol() == l3.RR
	})
}

func (r *recorder) survivor(m *track.Mobile) *track.Mobile {
	for r.merged[m] != nil {
		m = r.merged[m]
	}
	return m
}

func (r *recorder) connected() (mobiles []*track.Mobile) {
	for _, e := range r.events {
		if m := r.survivor(e.Mobile); e.Connection != nil && !slices.Contains(mobiles, m) {
			mobiles = append(mobiles, m)
		}
	}
	return mobiles
}

// story writes the events of some kinds as "1:SETUP", with the mobile's number.
func (r *recorder) story(kinds ...track.Kind) string {
	var words []string
	mobiles := r.connected()
	for _, e := range r.of(kinds...) {
		what := e.Kind.String()
		switch e.Kind {
		case track.Message:
			what = e.Packet.Message.Type.String()
		case track.End:
			what = r.endings[e].String()
		case track.Link:
			what = e.Packet.Link.Kind.String()
		}
		if e.Repeat {
			what += "*"
		}
		words = append(words, fmt.Sprintf("%d:%s", slices.Index(mobiles, r.survivor(e.Mobile))+1, what))
	}
	return strings.Join(words, ", ")
}

func (r *recorder) expect(want string, kinds ...track.Kind) {
	r.tb.Helper()
	if got := r.story(kinds...); got != want {
		r.tb.Errorf("events:\n got %s\nwant %s", got, want)
	}
}
