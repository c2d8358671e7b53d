package live

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
)

func TestCommentsFindOrNameTheirFrames(t *testing.T) {
	frames := simulate(t, t310, "t310-late")
	for _, delay := range []time.Duration{0, 3 * time.Second, time.Hour} {
		var out bytes.Buffer
		report, _ := run(t, Config{Source: &replay{frames: frames}, Checker: checkerFor(t310), Annotated: capture.NewWriter(&out), Delay: delay})
		written := parse(out.Bytes())
		if len(written) < len(frames) || len(report.Comments()) < 10 {
			t.Fatalf("%d frames written, %d with comments", len(written), len(report.Comments()))
		}
		for number, comments := range report.Comments() {
			for _, comment := range comments {
				placed := slices.Contains(written[number-1].Comments(), comment)
				named := slices.ContainsFunc(written[number:], func(f *capture.Frame) bool {
					return slices.Contains(f.Comments(), fmt.Sprintf("%s [about frame %d]", comment, number))
				})
				if placed == named || named && (delay == time.Hour || delay > 0 && strings.Contains(comment, "FAIL")) {
					t.Errorf("delay %v, frame %d, %q: on the frame %v, on a later one %v", delay, number, comment, placed, named)
				}
			}
		}
	}
}

func TestAVerdictInSilenceGetsAFrame(t *testing.T) {
	frames := untilT310(t)
	for _, silence := range []time.Duration{5 * time.Second, 10 * time.Minute} {
		var out bytes.Buffer
		run(t, Config{Source: &replay{frames: frames, after: silence}, Checker: checkerFor(t310), Annotated: capture.NewWriter(&out), Delay: time.Second})
		written := parse(out.Bytes())
		last := written[min(len(frames), len(written)-1)]
		if len(written) <= len(frames) || last.GSMTAP != nil || !strings.Contains(strings.Join(last.Comments(), "\n"), "INCONC "+t310) {
			t.Errorf("%d frames of %d; the last has %q", len(written), len(frames), last.Comments())
		}
		if early := last.Time.Sub(frames[len(frames)-1].Time) < 2*time.Minute; !early {
			t.Errorf("the verdict waited until %v", last.Time)
		}
	}
}
