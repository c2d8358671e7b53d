package live

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/capturetest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/text"
)

func TestAgreesWithCheckOfTheRecording(t *testing.T) {
	real := func(elem ...string) func(*testing.T) []*capture.Frame {
		return func(t *testing.T) []*capture.Frame {
			return capturetest.Read(t, capture.Options{}, testenv.Shared(t, append([]string{"captures"}, elem...)...))
		}
	}
	for name, frames := range map[string]func(*testing.T) []*capture.Frame{
		"pass":   func(t *testing.T) []*capture.Frame { return simulate(t, t310) },
		"fail":   func(t *testing.T) []*capture.Frame { return simulate(t, t310, "t310-late") },
		"mobile": real("mobile", "tc_26.8.1.2.4.10.pcapng"),
		"field":  real("public", "osmobts_two_mobiles.pcapng"),
	} {
		t.Run(name, func(t *testing.T) {
			var file bytes.Buffer
			src, checker := &replay{frames: frames(t), before: 2 * time.Second, after: 2 * time.Second}, checkerFor(t310, "field/*")
			got, _ := run(t, Config{Source: src, Checker: checker, Recorders: []Recorder{capture.NewWriter(&file)}})
			want := must(checker.Check("tap", must(capture.NewReader(&file, capture.Options{}))))
			got.Captures[0].Duration = want.Captures[0].Duration // it is read in steps, which ticks shift
			if got, want := must(json.Marshal(got)), must(json.Marshal(want)); !bytes.Equal(got, want) {
				t.Errorf("live:  %s\ncheck: %s", got, want)
			}
			if n := want.Captures[0].Frames; n != len(src.frames) {
				t.Errorf("%d of %d frames were recorded", n, len(src.frames))
			}
		})
	}
}

// untilT310 returns a run that ends while T310 is running.
func untilT310(t *testing.T) []*capture.Frame {
	frames := simulate(t, t310)
	report, _ := run(t, Config{Source: &replay{frames: frames}, Checker: checkerFor(t310)})
	return frames[:frameOfStep(t, report, "2")-100]
}

func TestTimeRunsOutWhileNothingArrives(t *testing.T) {
	frames := untilT310(t)
	for silence, expired := range map[time.Duration]bool{15 * time.Second: false, time.Minute: true} {
		report, events := run(t, Config{Source: &replay{frames: frames, after: silence}, Checker: checkerFor(t310)})
		told := slices.ContainsFunc(events, func(e Event) bool {
			r := e.Provisional
			return r != nil && r.Step == "2" && strings.Contains(r.Reason, "while the answer was due")
		})
		if told != expired || report.Verdict() != verdict.Inconclusive || len(report.Results) != 1 {
			t.Errorf("after %v: %+v", silence, report.Results)
		}
	}
}

func notices(events []Event) (text string) {
	for _, e := range events {
		if e.Notice != "" {
			text += e.Notice + "\n"
		}
	}
	return text
}

func TestSilenceIsReported(t *testing.T) {
	frames := simulate(t, t310)[:100]
	_, events := run(t, Config{Source: &replay{frames: frames, before: time.Minute, after: time.Hour}, Checker: checkerFor(t310)})
	want := "nothing heard on tap in 3 s; is GSMTAP being sent there? Still listening\nGSM is arriving on tap\nno GSM on tap for 30 s; still listening\n"
	if got := notices(events); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}

	junk := []*capture.Frame{{Time: frames[0].Time, Skip: capture.SkipTCP}}
	_, events = run(t, Config{Source: &replay{frames: junk, after: time.Minute}, Checker: checkerFor(t310)})
	if got := notices(events); !strings.Contains(got, "no GSM") || !strings.Contains(got, "TCP") {
		t.Errorf("got %q", got)
	}
}

func TestDroppedFramesAreAGap(t *testing.T) {
	frames := simulate(t, t310, "t310-late")
	report, _ := run(t, Config{Source: &replay{frames: frames}, Checker: checkerFor(t310)})
	if report.Verdict() != verdict.Fail {
		t.Fatalf("without drops: %s", report.Verdict())
	}
	frames[report.Results[0].Frame-200].Dropped = 7
	report, events := run(t, Config{Source: &replay{frames: frames}, Checker: checkerFor(t310)})
	if c := report.Captures[0]; report.Verdict() != verdict.Inconclusive || c.Dropped != 7 || len(c.Warnings) != 1 {
		t.Errorf("%s, %+v", report.Verdict(), c)
	}
	if got := notices(events); !strings.Contains(got, "7 dropped") {
		t.Errorf("notices: %q", got)
	}
}

func TestTotalsCountResultsThatAreLeftOut(t *testing.T) {
	failing := simulate(t, t310, "t310-late")
	src := &replay{frames: failing, rounds: 6}
	report, _ := run(t, Config{Source: src, Checker: checkerFor(t310), Keep: 2})
	if got := report.Totals(); got != (verdict.Totals{Fail: 6}) || len(report.Results) != 2 {
		t.Errorf("%+v, %d listed", got, len(report.Results))
	}

	passing := simulate(t, t310)
	src = &replay{frames: failing, rounds: 6}
	src.beginRound = func(round int) {
		if round == 1 {
			shift := src.period()
			for _, f := range passing {
				f.Time = f.Time.Add(shift)
			}
			src.frames = passing
		}
	}
	report, _ = run(t, Config{Source: src, Checker: checkerFor(t310), Keep: 1})
	if got := report.Totals(); got != (verdict.Totals{Pass: 5, Fail: 1}) || report.Results[0].Verdict != verdict.Pass || report.Verdict() != verdict.Fail {
		t.Errorf("%+v, %s", got, report.Verdict())
	}
}

func TestAStalledDisplayHoldsNothingUp(t *testing.T) {
	const rounds = 1000
	frames := simulate(t, "26.8.1.2.1.1")
	s := New(Config{Source: &replay{frames: frames[:len(frames)/3], rounds: 1}, Checker: checkerFor("26.8.1.2.1.1")})
	feed := s.Subscribe()
	for range rounds + maxWaitingEntries {
		s.publish(Event{Entry: &verdict.Entry{}})
	}
	for range maxWaitingOthers {
		s.publish(Event{Result: &verdict.Result{}})
	}
	report, err := s.Run()
	if err != nil || report.Captures[0].Frames != len(frames)/3 {
		t.Fatal(report.Captures, err)
	}
	var notices strings.Builder
	complete, err := Display{Text: text.New(io.Discard, text.Cases), Timeline: true, Notices: &notices}.Follow(feed)
	if got := notices.String(); complete || err != nil || !strings.Contains(got, "lines of the timeline are left out") || !strings.Contains(got, "final report") {
		t.Errorf("%v, %v, %q", complete, err, got)
	}
}

func TestSnapshotsWhileRunning(t *testing.T) {
	src := &replay{frames: simulate(t, t310), rounds: 1 << 20}
	s := New(Config{Source: src, Checker: checkerFor(t310, "field/*"), Keep: 5})
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() {
			for seen := 0; seen < 20; {
				report := s.Snapshot()
				must(json.Marshal(report))
				if n := report.Totals().Results(); n < seen {
					t.Errorf("%d results after %d", n, seen)
				} else {
					seen = n
				}
			}
		})
	}
	go func() {
		readers.Wait()
		src.Stop()
	}()
	if final := must(s.Run()); s.Snapshot() != final {
		t.Error("the last snapshot is not the final report")
	}
}

// fullDisk fails once it has taken a number of octets.
type fullDisk int

var errFull = errors.New("no space left")

func (d *fullDisk) Write(p []byte) (int, error) {
	if *d -= fullDisk(len(p)); *d < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestAFailingRecorderEndsTheCapture(t *testing.T) {
	src := &replay{frames: simulate(t, t310), rounds: 1 << 20}
	report, err := New(Config{Source: src, Checker: checkerFor(t310), Recorders: []Recorder{capture.NewWriter(new(fullDisk(200_000)))}}).Run()
	if !errors.Is(err, errFull) || report.Totals().Pass == 0 {
		t.Errorf("%+v, %v", report.Totals(), err)
	}
}
