package sim

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"
	"testing"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/filter"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

var catalogue = sync.OnceValues(func() (*rules.Catalogue, error) { return rules.Load("testdata") })

var otherBands = []string{"450", "480", "700", "850", "1800", "1900"}

func selectCases(t testing.TB, patterns ...string) []*rules.Case {
	t.Helper()
	c, err := catalogue()
	if err != nil {
		t.Fatal(err)
	}
	cases, err := c.Select(patterns...)
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

// plan lists the runs of a case for a profile, given as its text.
func plan(t testing.TB, id, declared string) ([]Run, error) {
	t.Helper()
	p, err := profile.Parse("profile", []byte(declared))
	if err != nil {
		t.Fatal(err)
	}
	return Plan(selectCases(t, id)[0], p)
}

// plainRuns returns one run for each procedure, without the variants.
func plainRuns(t testing.TB, id, declared string) []Run {
	t.Helper()
	runs, err := plan(t, id, declared)
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(runs, func(r Run) bool { return r.Variant != "" })
}

func first(t testing.TB, id, declared string) Run {
	t.Helper()
	return plainRuns(t, id, declared)[0]
}

func last(t testing.TB, id, declared string) Run {
	t.Helper()
	runs := plainRuns(t, id, declared)
	return runs[len(runs)-1]
}

func procedure(t testing.TB, id, name string) Run {
	t.Helper()
	runs := plainRuns(t, id, "")
	i := slices.IndexFunc(runs, func(r Run) bool { return r.Procedure == name })
	if i < 0 {
		t.Fatalf("%s has no procedure %q", id, name)
	}
	return runs[i]
}

// record returns the capture of a run, which only ctx may cut short.
func record(ctx context.Context, t *testing.T, run Run, o Options) ([]byte, Result) {
	t.Helper()
	file, result, err := run.Capture(ctx, o)
	if !errors.Is(err, ctx.Err()) {
		t.Fatal(err)
	}
	return file, result
}

func open(t *testing.T, file []byte) capture.Source {
	t.Helper()
	source, err := capture.NewReader(bytes.NewReader(file), capture.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return source
}

// judge returns the first result of a run's case on a written file.
func judge(t *testing.T, run Run, file []byte, declared *verdict.Profile) verdict.Result {
	t.Helper()
	c, _ := catalogue() // the run came from it
	checker, err := verdict.New(verdict.Options{Catalogue: c, Cases: []string{run.Case.ID}, Profile: declared})
	if err != nil {
		t.Fatal(err)
	}
	report, err := checker.Check(run.Case.ID, open(t, file))
	if err != nil {
		t.Fatal(err)
	}
	return report.Results[0]
}

// judgeFaultless judges a run of the reference mobile, which the simulator must complete.
func judgeFaultless(t *testing.T, run Run, declared *verdict.Profile, want verdict.Verdict) verdict.Result {
	t.Helper()
	file, result := record(t.Context(), t, run, Options{})
	got := judge(t, run, file, declared)
	if got.Verdict != want || result.Stopped != "" || len(result.Warnings) > 0 {
		t.Errorf("%s: %s at step %q (%s), want %s; the simulator stopped with %q and warned %q",
			run, got.Verdict, got.Step, got.Reason, want, result.Stopped, result.Warnings)
	}
	return got
}

// caught is a fault of the reference mobile, and the step of a case that must catch it.
type caught struct{ id, fault, step string }

// caughtIn is the same for one procedure of a case.
type caughtIn struct{ id, procedure, fault, step string }

// catches checks that a fault fails the run at a step.
func catches(t *testing.T, run Run, fault, step string) verdict.Result {
	t.Helper()
	file, _ := record(t.Context(), t, run, Options{Faults: []string{fault}})
	got := judge(t, run, file, run.Profile)
	if got.Verdict != verdict.Fail || got.Step != step {
		t.Errorf("%s at step %q (%s), want fail at step %s", got.Verdict, got.Step, got.Reason, step)
	}
	return got
}

// trace is a run as the dissector reads it from the file.
type trace struct {
	*testing.T
	Result
	file    []byte
	packets []*dissect.Packet
}

func simulate(ctx context.Context, t *testing.T, run Run, o Options) trace {
	t.Helper()
	file, result := record(ctx, t, run, o)
	src := open(t, file)
	tr, decoder := trace{T: t, Result: result, file: file}, dissect.NewDecoder()
	for frame := new(capture.Frame); src.Next(frame) == nil; {
		tr.packets = append(tr.packets, decoder.Decode(frame).Clone())
	}
	return tr
}

// complete simulates a case that must run to its end, with every indication as it says.
func complete(t *testing.T, id, declared string) trace {
	t.Helper()
	tr := simulate(t.Context(), t, first(t, id, declared), Options{})
	if tr.Stopped != "" || len(tr.Warnings) > 0 {
		t.Fatalf("stopped %q, warnings %q", tr.Stopped, tr.Warnings)
	}
	for step, ok := range tr.Observed {
		if !ok {
			t.Errorf("step %s was not as specified", step)
		}
	}
	return tr
}

func (tr trace) where(text string) []*dissect.Packet {
	tr.Helper()
	f, err := filter.Compile(text)
	if err != nil {
		tr.Fatal(err)
	}
	return slices.DeleteFunc(slices.Clone(tr.packets), func(p *dissect.Packet) bool { return !f.Match(p.Fields()) })
}

// last returns the last message of a type.
func (tr trace) last(t l3.Type) *dissect.Packet {
	tr.Helper()
	for _, p := range slices.Backward(tr.packets) {
		if p.HasMessage && p.Message.Type == t {
			return p
		}
	}
	tr.Fatalf("no %v", t)
	return nil
}

// released checks that the last link ended with CHANNEL RELEASE, DISC and UA.
func (tr trace) released() {
	tr.Helper()
	var kinds []lapdm.Kind
	for _, p := range tr.packets[tr.last(l3.ChannelRelease).Number:] {
		if p.HasLink && p.Link.Kind != lapdm.UI && p.Link.Kind != lapdm.RR {
			kinds = append(kinds, p.Link.Kind)
		}
	}
	if !slices.Equal(kinds, []lapdm.Kind{lapdm.DISC, lapdm.UA}) {
		tr.Errorf("after the last CHANNEL RELEASE: %v", kinds)
	}
}
