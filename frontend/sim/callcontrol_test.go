package sim_test

import (
	"bytes"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

// callFault is a fault of the reference mobile, and the step of a case that must catch it.
type callFault struct{ id, fault, step string }

var callFaults = []callFault{
	{"26.8.1.2.1.1", "wrong-service-type", "3"},
	{"26.8.1.2.2.1", "wrong-invalid-ti-cause", "3"},
	{"26.8.1.2.2.2", "wrong-number", "2"},
	{"26.8.1.2.2.2", "no-cc-capabilities", "2"},
	{"26.8.1.2.2.3", "status-in-u0", "8"},
	{"26.8.1.2.3.1", "deaf-in-u1", "3"},
	{"26.8.1.2.3.2", "deaf-in-u1", "3"},
	{"26.8.1.2.3.3", "t303-early", "2"},
	{"26.8.1.2.3.3", "t303-late", "2"},
	{"26.8.1.2.3.4", "keeps-call-after-failure", "8"},
	{"26.8.1.2.3.5", "deaf-in-u1", "3"},
	{"26.8.1.2.3.6", "no-connect-acknowledge", "2"},
	{"26.8.1.2.3.7", "wrong-unknown-message-cause", "2"},
	{"26.8.1.2.4.1", "deaf-in-u3", "3"},
	{"26.8.1.2.4.2", "no-connect-acknowledge", "2"},
	{"26.8.1.2.4.3", "progress-keeps-timer", "4"},
	{"26.8.1.2.4.4", "progress-keeps-timer", "4"},
	{"26.8.1.2.4.5", "wrong-state-in-u12", "B4"},
	{"26.8.1.2.4.6", "waits-in-u12", "2"},
	{"26.8.1.2.4.7", "wrong-release-answer", "2"},
	{"26.8.1.2.4.8", "wrong-state-in-u11", "4"},
	{"26.8.1.2.4.9", "ignores-assignment", "1"},
	{"26.8.1.2.4.9", "clears-on-channel-change", "4"},
	{"26.8.1.2.4.10", "t310-early", "2"},
	{"26.8.1.2.4.10", "t310-late", "2"},
	{"26.8.1.2.4.11", "keeps-call-after-failure", "8"},
	{"26.8.1.2.4.12", "no-error-status", "2"},
	{"26.8.1.2.4.13", "wrong-state-in-u4", "3"},
	{"26.8.1.2.5.1", "deaf-in-u4", "2"},
	{"26.8.1.2.5.2", "wrong-state-in-u11", "4"},
	{"26.8.1.2.5.3", "deaf-in-u4", "A4"},
	{"26.8.1.2.5.4", "waits-in-u12", "2"},
	{"26.8.1.2.5.5", "wrong-invalid-ti-cause", "4"},
	{"26.8.1.2.5.6", "keeps-call-after-failure", "8"},
	{"26.8.1.2.5.7", "ignores-assignment", "1"},
	{"26.8.1.2.5.8", "wrong-unknown-message-cause", "2"},
	{"26.8.1.2.6.1", "wrong-state-in-u11", "4"},
	{"26.8.1.2.6.2", "status-in-u0", "4"},
	{"26.8.1.2.6.3", "wrong-state-in-u12", "A4"},
	{"26.8.1.2.6.4", "wrong-state-in-u19", "4"},
	{"26.8.1.2.6.5", "deaf-in-u10", "3"},
	{"26.8.1.2.6.6", "wrong-refusal-cause", "A2"},
	{"26.8.1.2.6.7", "wrong-release-answer", "2"},
	{"26.8.1.2.7.1", "deaf-in-u11", "2"},
	{"26.8.1.2.7.2", "deaf-in-u11", "2"},
	{"26.8.1.2.7.3", "t305-early", "2"},
	{"26.8.1.2.7.3", "t305-late", "2"},
	{"26.8.1.2.7.3", "wrong-clearing-cause", "2"},
	{"26.8.1.2.7.4", "keeps-call-after-failure", "8"},
	{"26.8.1.2.7.5", "no-error-status", "2"},
	{"26.8.1.2.8.1", "wrong-state-in-u19", "4"},
	{"26.8.1.2.8.2", "deaf-in-u12", "2"},
	{"26.8.1.2.8.3", "keeps-call-after-failure", "8"},
	{"26.8.1.2.8.4", "wrong-unknown-message-cause", "2"},
	{"26.8.1.2.9.1", "t308-early", "2"},
	{"26.8.1.2.9.1", "t308-late", "2"},
	{"26.8.1.2.9.2", "t3240-early", "7"},
	{"26.8.1.2.9.2", "status-in-u0", "14"},
	{"26.8.1.2.9.3", "wrong-release-answer", "2"},
	{"26.8.1.2.9.3", "deaf-in-u19", "3"},
	{"26.8.1.2.9.4", "deaf-in-u19", "3"},
	{"26.8.1.2.9.5", "keeps-call-after-failure", "8"},
	{"26.8.1.3.1.1", "accepts-any-bearer", "10"},
	{"26.8.1.3.2.1", "wrong-refusal-cause", "2"},
	{"26.8.1.3.3.1", "no-alerting", "B11"},
	{"26.8.1.3.3.2", "no-alerting", "4"},
	{"26.8.1.3.3.3", "wrong-state-in-u11", "4"},
	{"26.8.1.3.3.4", "deaf-in-u9", "2"},
	{"26.8.1.3.3.5", "wrong-release-answer", "2"},
	{"26.8.1.3.3.6", "keeps-call-after-failure", "8"},
	{"26.8.1.3.3.7", "wrong-unknown-message-cause", "2"},
	{"26.8.1.3.4.1", "wrong-state-in-u8", "4"},
	{"26.8.1.3.4.2", "wrong-state-in-u11", "4"},
	{"26.8.1.3.4.3", "waits-in-u12", "2"},
	{"26.8.1.3.4.4", "deaf-in-u7", "2"},
	{"26.8.1.3.4.5", "keeps-call-after-failure", "8"},
	{"26.8.1.3.4.6", "no-error-status", "2"},
	{"26.8.1.3.4.7", "ignores-assignment", "2"},
	{"26.8.1.3.4.8", "deaf-in-u7", "3"},
	{"26.8.1.3.5.1", "deaf-in-u8", "5"},
	{"26.8.1.3.5.2", "t313-early", "3"},
	{"26.8.1.3.5.2", "t313-late", "3"},
	{"26.8.1.3.5.3", "wrong-state-in-u11", "6"},
	{"26.8.1.3.5.4", "deaf-in-u8", "A3"},
	{"26.8.1.3.5.5", "waits-in-u12", "2"},
	{"26.8.1.3.5.6", "wrong-release-answer", "2"},
	{"26.8.1.3.5.7", "keeps-call-after-failure", "8"},
	{"26.8.1.3.5.8", "ignores-assignment", "1"},
	{"26.8.1.3.5.9", "wrong-unknown-message-cause", "2"},
	{"26.8.1.4.1.1", "wrong-dtmf-digit", "1"},
	{"26.8.1.4.1.1", "no-stop-dtmf", "5"},
	{"26.8.1.4.2.1", "rejects-notify", "2"},
	{"26.8.1.4.3.1", "ignores-handover", "6"},
	{"26.8.1.4.3.2", "wrong-handover-reference", "2"},
	{"26.8.1.4.3.2", "no-return-to-old-channel", "3"},
	{"26.8.1.4.3.2", "wrong-rr-cause", "8"},
	{"26.8.1.4.4.1", "accepts-any-mode", "2a"},
	{"26.8.1.4.5.1", "modifies-to-same-mode", "16"},
	{"26.8.1.4.5.1", "keeps-channel-mode", "20"},
	{"26.8.1.4.5.2", "deaf-in-u26", "18"},
	{"26.8.1.4.5.3", "accepts-any-mode", "18"},
	{"26.8.1.4.5.4", "accepts-any-mode", "18"},
	{"26.8.1.4.5.5", "t323-early", "17"},
	{"26.8.1.4.5.5", "t323-late", "17"},
	{"26.8.1.4.5.5", "wrong-clearing-cause", "17"},
	{"26.8.1.4.5.6", "deaf-in-u26", "22"},
	{"26.8.1.4.5.7", "no-return-to-old-channel", "18"},
	{"26.8.1.4.5.8", "wrong-unknown-message-cause", "17"},
	{"26.8.1.4.5.9", "deaf-in-u26", "21"},
	{"26.8.2.1", "no-reestablishment", "3"},
	{"26.8.2.2", "reestablishes-when-not-allowed", "3"},
	{"26.8.2.3", "reestablishes-in-any-state", "16"},
	{"26.8.3", "chokes-on-user-user", "1"},
	{"26.9.2", "wrong-establishment-cause", "3"},
	{"26.9.2", "wrong-sres", "7"},
	{"26.9.2", "no-connect-acknowledge", "18"},
	{"26.9.3", "prefers-imsi", "5"},
	{"26.9.3", "wrong-rr-cause", "16"},
	{"26.9.4", "alerts-too-soon", "B12"},
	{"26.9.4", "wrong-clearing-cause", "22"},
	{"26.9.5", "forgets-cksn", "4"},
	{"26.9.5", "no-alerting", "B12"},
	{"26.9.6.1.1", "ordinary-emergency-setup", "11"},
	{"26.9.6.1.2", "ignores-assignment", "15"},
	{"26.9.6.2.1", "imeisv-without-sim", "5"},
	{"26.9.6.2.2", "ignores-service-reject", "5"},
	{"26.9.7", "wrong-handover-reference", "13"},
	{"26.9.8", "alerts-too-soon", "B12"},
	{"26.9.8", "ignores-starting-time", "B13"},
}

// Without a profile the judge has to follow every branch, so both ways are tried.
func TestCallControlPasses(t *testing.T) {
	for _, c := range callControlCases(t) {
		for _, run := range planCall(t, c) {
			t.Run(run.String(), func(t *testing.T) {
				t.Parallel()
				file := captureFaultless(t, run)
				for _, declared := range []*verdict.Profile{run.Profile, nil} {
					if got := judgeCall(t, c, file, declared); got.Verdict != verdict.Pass || got.Procedure != run.Procedure {
						t.Errorf("%s %s at step %q: %s", got.Procedure, got.Verdict, got.Step, got.Reason)
					}
				}
			})
		}
	}
}

func TestCallControlCatchesFaults(t *testing.T) {
	for _, c := range callControlCases(t) {
		// The last plain run is the one with the most steps: M=2 of directed retry.
		runs := slices.DeleteFunc(planCall(t, c), func(r sim.Run) bool { return r.Variant != "" })
		run, covered := runs[len(runs)-1], false
		for _, want := range callFaults {
			if want.id != c.ID {
				continue
			}
			covered = true
			t.Run(c.ID+"/"+want.fault, func(t *testing.T) {
				t.Parallel()
				file, _ := captureCall(t, run, want.fault)
				if got := judgeCall(t, c, file, run.Profile); got.Verdict != verdict.Fail || got.Step != want.step {
					t.Errorf("%s at step %q (%s), want fail at step %s", got.Verdict, got.Step, got.Reason, want.step)
				}
			})
		}
		if !covered {
			t.Errorf("no fault is listed for %s", c.ID)
		}
	}
}

var builtinCatalogue = sync.OnceValues(func() (*rules.Catalogue, error) { return rules.Load() })

// callControlCases returns the cases of clauses 26.8 and 26.9.
func callControlCases(t *testing.T) []*rules.Case {
	t.Helper()
	catalogue, err := builtinCatalogue()
	if err != nil {
		t.Fatal(err)
	}
	cases := slices.DeleteFunc(slices.Clone(catalogue.Cases()), func(c *rules.Case) bool {
		return !strings.HasPrefix(c.ID, "26.8.") && !strings.HasPrefix(c.ID, "26.9.")
	})
	if len(cases) != 107 {
		t.Fatalf("the catalogue has %d cases of 26.8 and 26.9, want 107", len(cases))
	}
	return cases
}

func planCall(t *testing.T, c *rules.Case) []sim.Run {
	t.Helper()
	runs, err := sim.Plan(c, nil)
	if err != nil {
		t.Fatal(err)
	}
	return runs
}

func captureCall(t *testing.T, run sim.Run, faults ...string) ([]byte, sim.Result) {
	t.Helper()
	file, result, err := run.Capture(t.Context(), sim.Options{Faults: faults})
	if err != nil {
		t.Fatal(err)
	}
	return file, result
}

// judgeCall returns the first result of a case on a written file.
func judgeCall(t *testing.T, c *rules.Case, file []byte, declared *verdict.Profile) verdict.Result {
	t.Helper()
	catalogue, _ := builtinCatalogue() // c came from it
	checker, err := verdict.New(verdict.Options{Catalogue: catalogue, Cases: []string{c.ID}, Profile: declared})
	if err != nil {
		t.Fatal(err)
	}
	source, err := capture.NewReader(bytes.NewReader(file), capture.Options{})
	if err != nil {
		t.Fatal(err)
	}
	report, err := checker.Check(c.ID, source)
	if err != nil {
		t.Fatal(err)
	}
	return report.Results[0]
}

// captureFaultless returns the trace of a run in which nothing may go wrong.
func captureFaultless(t *testing.T, run sim.Run) []byte {
	t.Helper()
	file, result := captureCall(t, run)
	if result.Stopped != "" || len(result.Warnings) > 0 {
		t.Errorf("the simulator stopped with %q and warned %q", result.Stopped, result.Warnings)
	}
	for step, asSpecified := range result.Observed {
		if !asSpecified {
			t.Errorf("the mobile's indication at step %s is wrong", step)
		}
	}
	return file
}
