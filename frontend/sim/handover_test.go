package sim_test

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

func selectCases(t *testing.T, patterns ...string) []*rules.Case {
	t.Helper()
	catalogue, err := builtinCatalogue()
	if err != nil {
		t.Fatal(err)
	}
	cases, err := catalogue.Select(patterns...)
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

// handoverRun returns the plain run of a procedure.
func handoverRun(t *testing.T, id, procedure string) sim.Run {
	t.Helper()
	runs := planCall(t, selectCases(t, id)[0])
	return runs[slices.IndexFunc(runs, func(r sim.Run) bool { return r.Procedure == procedure })]
}

func handoverTrace(t *testing.T, run sim.Run) (trace dialecttest.Trace) {
	t.Helper()
	file, _ := captureCall(t, run)
	source, err := capture.NewReader(bytes.NewReader(file), capture.Options{})
	for err == nil {
		var f capture.Frame
		if err = source.Next(&f); err == nil {
			trace = append(trace, *f.Clone())
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return trace
}

// The frequency lists, and the elements that hold them, differ from band to band.
func TestHandoverInOtherBands(t *testing.T) {
	for _, band := range []string{"450", "480", "700", "850", "1800", "1900"} {
		t.Run(band, func(t *testing.T) {
			t.Parallel()
			declared, err := profile.Parse("profile", []byte("band: "+band))
			if err != nil {
				t.Fatal(err)
			}
			for _, c := range selectCases(t, "26.6.5", "26.6.13.6") {
				runs, err := sim.Plan(c, declared)
				if err != nil {
					t.Fatal(err)
				}
				for _, run := range slices.DeleteFunc(runs, func(r sim.Run) bool { return r.Variant != "" }) {
					file, result := captureCall(t, run)
					if got := judgeCall(t, c, file, run.Profile); got.Verdict != verdict.Pass || got.Procedure != run.Procedure || len(result.Warnings) > 0 {
						t.Errorf("%s: %s %s at step %q: %s; warnings %q", run, got.Procedure, got.Verdict, got.Step, got.Reason, result.Warnings)
					}
				}
			}
		})
	}
}

func TestHandoverCatchesFaults(t *testing.T) {
	for _, c := range []struct{ id, procedure, fault, step string }{
		{"26.6.5.1", "M=3", "ignores-starting-time", "2"},
		{"26.6.5.1", "M=7", "wrong-handover-reference", "2"},
		{"26.6.5.2", "M=3", "renumbers-repeat", "14"},
		{"26.6.5.2", "M=6", "loses-unacknowledged", "14"},
		{"26.6.5.3", "M=2", "keeps-timing-advance", "9"},
		{"26.6.5.3", "M=1", "ignores-power-command", "9"},
		{"26.6.5.4", "M=2", "ignores-starting-time", "9"},
		{"26.6.5.4", "M=1", "loses-unacknowledged", "17"},
		{"26.6.5.5.1", "", "ignores-handover", "2"},
		{"26.6.5.5.2", "", "wrong-time-difference", "15"},
		{"26.6.5.6", "", "wrong-time-difference", "8"},
		{"26.6.5.7", "", "wrong-time-difference", "6"},
		{"26.6.5.8", "", "keeps-new-power", "4"},
		{"26.6.5.8", "", "wrong-handover-reference", "2"},
		{"26.6.5.9", "", "no-return-to-old-channel", "3"},
		{"26.6.13.1", "", "ignores-starting-time", "6"},
		{"26.6.13.2", "", "wrong-rr-cause", "6"},
		{"26.6.13.3", "", "ignores-redefinition", "8"},
		{"26.6.13.4", "", "ignores-redefinition", "7"},
		{"26.6.13.5", "", "ignores-starting-time", "6"},
		{"26.6.13.6", "", "wrong-handover-reference", "6"},
		{"26.6.13.7", "", "ignores-redefinition", "9"},
		{"26.6.13.8", "", "ignores-redefinition", "8"},
		{"26.6.13.9", "", "ignores-starting-time", "5"},
	} {
		run := handoverRun(t, c.id, c.procedure)
		file, _ := captureCall(t, run, c.fault)
		if got := judgeCall(t, run.Case, file, run.Profile); got.Verdict != verdict.Fail || got.Step != c.step || got.Procedure != c.procedure {
			t.Errorf("%s with %s: %s %s at step %q (%s), want fail at step %s", run, c.fault, got.Procedure, got.Verdict, got.Step, got.Reason, c.step)
		}
	}
}

// Each edit is made to one access burst, counted from 1.
func TestAccessBurstsAreJudgedOneByOne(t *testing.T) {
	drop := func(*gsmtap.Header) bool { return false }
	for _, c := range []struct {
		name, id, procedure string
		burst               int
		edit                func(*gsmtap.Header) bool
	}{
		{"a slot left empty", "26.6.5.1", "M=1", 4, drop},
		{"a late start", "26.6.5.1", "M=3", 1, drop},
		{"only three", "26.6.5.3", "M=1", 4, drop},
		{"another carrier of the set", "26.6.5.2", "M=9", 6, func(h *gsmtap.Header) bool { h.ARFCN = 14 + 114 - h.ARFCN; return true }},
		{"another reference after the least number", "26.6.5.1", "M=1", 11, func(h *gsmtap.Header) bool { h.Payload = []byte{^h.Payload[0]}; return true }},
	} {
		run, seen := handoverRun(t, c.id, c.procedure), 0
		trace := handoverTrace(t, run).Edit(func(_ int, _ *time.Time, h *gsmtap.Header) bool {
			// A CHANNEL REQUEST is on timeslot 0 of carrier 20.
			if h.Channel != gsmtap.RACH || h.ARFCN == 20 && h.Timeslot == 0 {
				return true
			}
			seen++
			return seen != c.burst || c.edit(h)
		})
		if got := judgeCall(t, run.Case, trace.Pcapng(t), run.Profile); got.Verdict != verdict.Fail {
			t.Errorf("%s: %s at step %q (%s)", c.name, got.Verdict, got.Step, got.Reason)
		}
	}
}

// What a producer leaves out or garbles is not the mobile's fault.
func TestNoDialectFailsAHandover(t *testing.T) {
	converters := append(slices.Clone(dialecttest.Converters), dialecttest.Converter{Name: "one ARFCN", Convert: func(trace dialecttest.Trace) dialecttest.Trace {
		var first uint16
		return trace.Edit(func(_ int, _ *time.Time, h *gsmtap.Header) bool {
			if h.Timeslot == 4 {
				first = cmp.Or(first, h.ARFCN)
				h.ARFCN = first
			}
			return true
		})
	}})
	for _, c := range [][2]string{{"26.6.5.1", "M=5"}, {"26.6.5.2", "M=7"}, {"26.6.5.4", "M=1"}, {"26.6.5.6", ""}, {"26.6.5.8", ""}, {"26.6.13.5", ""}, {"26.6.13.4", ""}} {
		run := handoverRun(t, c[0], c[1])
		trace := handoverTrace(t, run)
		for _, converter := range converters {
			// That one puts the blocks on carriers that were never assigned.
			if converter.Name == "hopping" {
				continue
			}
			if got := judgeCall(t, run.Case, converter.Convert(trace).Pcapng(t), run.Profile); got.Verdict == verdict.Fail {
				t.Errorf("%s as %s: fails at step %s: %s", run, converter.Name, got.Step, got.Reason)
			}
		}
	}
}
