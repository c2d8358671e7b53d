package live

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/internal/capturetest"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

// t310 is a case in which the mobile must act after 30 s of silence.
const t310 = "26.8.1.2.4.10"

var catalogue = sync.OnceValues(func() (*rules.Catalogue, error) { return rules.Load() })

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func checkerFor(cases ...string) *verdict.Checker {
	return must(verdict.New(verdict.Options{Catalogue: must(catalogue()), Cases: cases}))
}

// simulate returns the frames of a run against the reference mobile.
func simulate(tb testing.TB, id string, faults ...string) []*capture.Frame {
	tb.Helper()
	run := must(sim.Plan(must(must(catalogue()).Select(id))[0], nil))[0]
	data, _, err := run.Capture(tb.Context(), sim.Options{Seed: 1, Faults: faults})
	path := filepath.Join(tb.TempDir(), "run.pcapng")
	if err = errors.Join(err, os.WriteFile(path, data, 0o600)); err != nil {
		tb.Fatal(err)
	}
	return capturetest.Read(tb, capture.Options{}, path)
}

func parse(data []byte) (frames []*capture.Frame) {
	r := must(capture.NewReader(bytes.NewReader(data), capture.Options{}))
	for f := new(capture.Frame); r.Next(f) == nil; {
		frames = append(frames, f.Clone())
	}
	return frames
}

// idleStep is how often a replay reports that nothing has arrived.
const idleStep = 50 * time.Millisecond

// replay is a Source on a virtual clock. It gives its frames in rounds, with silence
// before the first and after the last.
type replay struct {
	frames        []*capture.Frame
	rounds        int
	before, after time.Duration
	// beginRound, if set, may change the frames before each round but the first.
	beginRound func(round int)

	round, next, dropped int
	now                  time.Time
	stopped              atomic.Bool
}

func (r *replay) Name() string { return "tap" }
func (r *replay) Dropped() int { return r.dropped }
func (r *replay) Stop()        { r.stopped.Store(true) }

// period is the time from one round to the next.
func (r *replay) period() time.Duration {
	return r.frames[len(r.frames)-1].Time.Sub(r.frames[0].Time) + 3*time.Second
}

func (r *replay) Next(f *capture.Frame) error {
	if r.now.IsZero() {
		r.now = r.frames[0].Time.Add(-r.before)
	}
	if r.next == len(r.frames) && r.round+1 < r.rounds {
		if r.round, r.next = r.round+1, 0; r.beginRound != nil {
			r.beginRound(r.round)
		}
	}
	over := r.next == len(r.frames)
	*f = *r.frames[min(r.next, len(r.frames)-1)]
	f.Time = f.Time.Add(time.Duration(r.round) * r.period())
	switch {
	case r.stopped.Load(), over && r.now.Sub(f.Time) >= r.after:
		return io.EOF
	case over || f.Time.Sub(r.now) > idleStep:
		r.now = r.now.Add(idleStep)
		*f = capture.Frame{Time: r.now}
		return capture.ErrIdle
	}
	r.now, r.next, r.dropped = f.Time, r.next+1, r.dropped+f.Dropped
	return nil
}

// run returns the report of a session and all its events.
func run(t *testing.T, cfg Config) (*verdict.Report, []Event) {
	t.Helper()
	s := New(cfg)
	feed := s.Subscribe()
	report, err := s.Run()
	if err != nil {
		t.Fatal(err)
	}
	news, _ := feed.Next(t.Context())
	return report, news.Events
}

// frameOfStep returns the first frame of a step in a report's first result.
func frameOfStep(t *testing.T, report *verdict.Report, step string) int {
	t.Helper()
	for _, s := range report.Results[0].Steps {
		if s.Step == step && len(s.Frames) > 0 {
			return s.Frames[0]
		}
	}
	t.Fatalf("step %s has no frame", step)
	return 0
}
