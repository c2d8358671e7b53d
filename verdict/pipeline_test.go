package verdict_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict"
)

// Check reads a long capture concurrently; a Judge takes it frame by frame.
func TestLongCaptureIsJudgedAsFrameByFrame(t *testing.T) {
	const repeats = 40
	frames := join(slices.Repeat([]trace{dialecttest.Load(t, "../samples/fail.pcapng")}, repeats)...)
	c := checker(t, named("26.8.1.2.6.1"))
	judge := c.Start("trace", verdict.Watch{})
	for i := range frames {
		judge.Frame(&frames[i])
	}
	got, err := c.Check("trace", frames.Source())
	if want := judge.Close(); err != nil || len(got.Results) != repeats || !reflect.DeepEqual(got, want) {
		t.Errorf("%d results (%v), which differ from the %d frame by frame", len(got.Results), err, len(want.Results))
	}
}
