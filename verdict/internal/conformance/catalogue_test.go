package conformance

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

var catalogue = sync.OnceValues(func() (*rules.Catalogue, error) { return rules.Load() })

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func clause26() []*rules.Case { return must(must(catalogue()).Select("26")) }

// shortNumber leaves room in SETUP's one frame for the elements that mutants add.
var shortNumber = must(profile.Parse("profile", []byte("number: 12")))

// needsOperator are the cases whose purpose no trace shows.
var needsOperator = []string{"26.2.2", "26.3.2", "26.3.3", "26.6.8.1", "26.6.8.2", "26.6.8.3", "26.6.8.4", "26.6.5.7", "26.7.2.1"}

// subject is one simulated run, and how to judge it.
type subject struct {
	sim.Run
	file    []byte
	options verdict.Options
}

func simulate(t *testing.T, run sim.Run) subject {
	t.Helper()
	file, result, err := run.Capture(t.Context(), sim.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	if result.Stopped != "" || len(result.Warnings) > 0 {
		t.Errorf("%s: stopped %q, warnings %q", run, result.Stopped, result.Warnings)
	}
	observed := &verdict.Observations{}
	for step, yes := range result.Observed {
		observed.Set(run.Case.ID, step, yes)
	}
	return subject{run, file, verdict.Options{Catalogue: must(catalogue()), Cases: []string{run.Case.ID}, Profile: run.Profile, Observed: observed}}
}

func (s subject) source() capture.Source {
	return must(capture.NewReader(bytes.NewReader(s.file), capture.Options{}))
}

// expect judges the written file, which must have one result, for this procedure.
func (s subject) expect(t *testing.T, how string, options verdict.Options, want ...verdict.Verdict) {
	t.Helper()
	report := must(must(verdict.New(options)).Check("run", s.source()))
	for _, f := range report.Findings {
		if f.Side == verdict.MS && f.Severity != verdict.Note {
			t.Errorf("%s %s: the monitor %s blames the mobile at frame %d: %s", s, how, f.Rule, f.Frame, f.Message)
		}
	}
	results := report.Results
	for _, r := range results {
		if !slices.Contains(want, r.Verdict) || (r.Verdict == verdict.Inconclusive && r.Frame != 0) {
			t.Errorf("%s %s: %s at step %s, frame %d: %s", s, how, r.Verdict, r.Step, r.Frame, r.Reason)
		}
	}
	if !slices.ContainsFunc(results, func(r verdict.Result) bool {
		return r.Procedure == s.Procedure || slices.Contains(r.Alike, s.Procedure)
	}) {
		t.Errorf("%s %s: taken for procedure %q", s, how, results[0].Procedure)
	}
}

func TestEveryProcedurePassesAndNoMutantDoes(t *testing.T) {
	var mu sync.Mutex
	var runs, mutants int
	t.Cleanup(func() { t.Logf("%d runs, %d mutants", runs, mutants) })
	for _, c := range clause26() {
		t.Run(c.ID, func(t *testing.T) {
			t.Parallel()
			m := newMutation()
			plan := must(sim.Plan(c, shortNumber))
			for _, run := range plan {
				s := simulate(t, run)
				s.expect(t, "with observations", s.options, verdict.Pass)
				unaided := []verdict.Verdict{verdict.Pass}
				if slices.Contains(needsOperator, c.ID) {
					unaided = append(unaided, verdict.Inconclusive)
				}
				s.expect(t, "without a profile", verdict.Options{Catalogue: s.options.Catalogue, Cases: s.options.Cases}, unaided...)
				if !t.Failed() {
					m.mutate(t, s)
				}
			}
			m.conclude(t)
			mu.Lock()
			defer mu.Unlock()
			runs, mutants = runs+len(plan), mutants+m.tried
		})
	}
}

func TestCatalogueHasTheStandardsCases(t *testing.T) {
	var want, have []string
	table := must(os.ReadFile(testenv.Shared(t, "spec", "cases.tsv")))
	for _, line := range slices.Collect(strings.Lines(string(table)))[1:] {
		columns := strings.Split(strings.TrimSpace(line), "\t")
		if want = append(want, columns[0]); columns[5] == "full" && slices.Contains(needsOperator, columns[0]) {
			t.Errorf("%s is fully observable, but needs an operator", columns[0])
		}
	}
	for _, c := range clause26() {
		have = append(have, c.ID)
	}
	if slices.SortFunc(want, rules.CompareIDs); !slices.Equal(have, want) {
		t.Errorf("the catalogue has %d cases and the standard %d:\n%q\n%q", len(have), len(want), have, want)
	}
}
