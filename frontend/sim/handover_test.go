package sim

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict"
)

func handoverTrace(t *testing.T, run Run) (trace dialecttest.Trace) {
	t.Helper()
	file, _ := record(t.Context(), t, run, Options{})
	source := open(t, file)
	var err error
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
	for _, band := range otherBands {
		t.Run(band, func(t *testing.T) {
			t.Parallel()
			for _, c := range selectCases(t, "26.6.5", "26.6.13.6") {
				for _, run := range plainRuns(t, c.ID, "band: "+band) {
					if got := judgeFaultless(t, run, run.Profile, verdict.Pass); got.Procedure != run.Procedure {
						t.Errorf("%s: taken for procedure %q", run, got.Procedure)
					}
				}
			}
		})
	}
}

func TestHandoverCatchesFaults(t *testing.T) {
	for _, c := range []caughtIn{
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
		t.Run(c.id+"/"+c.fault, func(t *testing.T) {
			t.Parallel()
			if got := catches(t, procedure(t, c.id, c.procedure), c.fault, c.step); got.Procedure != c.procedure {
				t.Errorf("taken for procedure %q, want %q", got.Procedure, c.procedure)
			}
		})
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
		run, seen := procedure(t, c.id, c.procedure), 0
		trace := handoverTrace(t, run).Edit(func(_ int, _ *time.Time, h *gsmtap.Header) bool {
			// A CHANNEL REQUEST is on timeslot 0 of carrier 20.
			if h.Channel != gsmtap.RACH || h.ARFCN == 20 && h.Timeslot == 0 {
				return true
			}
			seen++
			return seen != c.burst || c.edit(h)
		})
		if got := judge(t, run, trace.Pcapng(t), run.Profile); got.Verdict != verdict.Fail {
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
		run := procedure(t, c[0], c[1])
		trace := handoverTrace(t, run)
		for _, converter := range converters {
			// That one puts the blocks on carriers that were never assigned.
			if converter.Name == "hopping" {
				continue
			}
			if got := judge(t, run, converter.Convert(trace).Pcapng(t), run.Profile); got.Verdict == verdict.Fail {
				t.Errorf("%s as %s: fails at step %s: %s", run, converter.Name, got.Step, got.Reason)
			}
		}
	}
}
