package saved

import (
	"cmp"
	"maps"
	"slices"

	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

// gravity orders the verdicts from the best to the worst.
var gravity = map[verdict.Verdict]int{verdict.Pass: 0, verdict.Inconclusive: 1, verdict.Fail: 2}

// Comparison says what has changed since a baseline.
type Comparison struct {
	// Baseline is the name of the earlier report.
	Baseline string `json:"baseline"`
	// Changes are ordered by Kind, then by case. Unchanged counts the other procedures.
	Changes   []Change `json:"changes"`
	Unchanged int      `json:"unchanged"`
	// NewFindings and GoneFindings hold one example of each finding that only one run has.
	NewFindings  []verdict.Finding `json:"new_findings"`
	GoneFindings []verdict.Finding `json:"gone_findings"`
}

// Kind says how a procedure of a case has changed.
type Kind string

// The kinds of change. Different means that the worst verdict is the same, but that
// other steps deviate, more or fewer runs do, or other steps are unverified.
const (
	Worse     Kind = "worse"
	Missing   Kind = "missing"
	Different Kind = "different"
	New       Kind = "new"
	Better    Kind = "better"
)

var kindOrder = []Kind{Worse, Missing, Different, New, Better}

// Change is about all the results of one procedure of a case.
type Change struct {
	Kind      Kind   `json:"kind"`
	Case      string `json:"case"`
	Procedure string `json:"procedure,omitempty"`
	Title     string `json:"title"`
	// Before is nil for New, and After for Missing.
	Before *Standing `json:"before,omitempty"`
	After  *Standing `json:"after,omitempty"`
}

// Standing sums up the results of a procedure in one run.
type Standing struct {
	// Verdict is the worst, and Step and Reason are those of the first result that has it.
	Verdict verdict.Verdict `json:"verdict"`
	Step    string          `json:"step,omitempty"`
	Reason  string          `json:"reason,omitempty"`

	Pass         int `json:"pass"`
	Fail         int `json:"fail"`
	Inconclusive int `json:"inconc"`
	// Unverified counts the distinct steps that are.
	Unverified int `json:"unverified"`

	title                 string
	deviating, unverified map[string]bool
}

type procedure struct{ id, name string }

// Compare sets a report against an earlier one. Results are paired by case and
// procedure, since files, frames and identities differ from run to run.
func Compare(baseline Source, now *verdict.Report) *Comparison {
	c := &Comparison{
		Baseline: baseline.Name, Changes: []Change{},
		NewFindings:  onlyIn(now.Findings, baseline.Report.Findings),
		GoneFindings: onlyIn(baseline.Report.Findings, now.Findings),
	}
	before, after := standings(baseline.Report), standings(now)
	all := maps.Clone(before)
	maps.Copy(all, after)
	for p, latest := range all {
		if kind, changed := kindOf(before[p], after[p]); changed {
			c.Changes = append(c.Changes, Change{Kind: kind, Case: p.id, Procedure: p.name, Title: latest.title, Before: before[p], After: after[p]})
		} else {
			c.Unchanged++
		}
	}
	slices.SortFunc(c.Changes, func(a, b Change) int {
		return cmp.Or(slices.Index(kindOrder, a.Kind)-slices.Index(kindOrder, b.Kind),
			rules.CompareIDs(a.Case, b.Case), cmp.Compare(a.Case, b.Case), cmp.Compare(a.Procedure, b.Procedure))
	})
	return c
}

func kindOf(before, after *Standing) (kind Kind, changed bool) {
	switch {
	case before == nil:
		return New, true
	case after == nil:
		return Missing, true
	case gravity[after.Verdict] > gravity[before.Verdict]:
		return Worse, true
	case gravity[after.Verdict] < gravity[before.Verdict]:
		return Better, true
	}
	return Different, before.Fail != after.Fail || before.Inconclusive != after.Inconclusive ||
		!maps.Equal(before.deviating, after.deviating) || !maps.Equal(before.unverified, after.unverified)
}

func standings(r *verdict.Report) map[procedure]*Standing {
	all := map[procedure]*Standing{}
	for _, result := range r.Results {
		p := procedure{result.Case, result.Procedure}
		if all[p] == nil {
			all[p] = &Standing{Verdict: verdict.Pass, title: result.Title, deviating: map[string]bool{}, unverified: map[string]bool{}}
		}
		all[p].add(result)
	}
	return all
}

func (s *Standing) add(r verdict.Result) {
	if gravity[r.Verdict] > gravity[s.Verdict] {
		s.Verdict, s.Step, s.Reason = r.Verdict, r.Step, r.Reason
	}
	switch r.Verdict {
	case verdict.Pass:
		s.Pass++
	case verdict.Fail:
		s.Fail++
		s.deviating[r.Step] = true
	default:
		s.Inconclusive++
		s.deviating[r.Step] = true
	}
	for _, text := range r.Unverified {
		s.unverified[text] = true
	}
	s.Unverified = len(s.unverified)
}

// onlyIn returns the first of each finding in these that has no equal in those.
func onlyIn(these, those []verdict.Finding) []verdict.Finding {
	type identity struct {
		rule, message string
		side          verdict.Side
	}
	seen := map[identity]bool{}
	for _, f := range those {
		seen[identity{f.Rule, f.Message, f.Side}] = true
	}
	only := []verdict.Finding{}
	for _, f := range these {
		if id := (identity{f.Rule, f.Message, f.Side}); !seen[id] {
			seen[id], only = true, append(only, f)
		}
	}
	return only
}
