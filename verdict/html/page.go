package html

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/saved"
)

// A budget is the number of octets that the data of a page may take. Each part of the
// page has a share in percent; the ladders get all that the others leave.
const (
	fileBudget = 12_000_000
	liveBudget = 3_000_000

	resultsShare = 30
	radioShare   = 10
	listShare    = 4 // for each of captures, cases, findings, mobiles, cells and changes
	// Once a page has grown to skippedShare, ladders come without their skipped frames.
	skippedShare = 80
)

// page is what the scripts are given. What repeats is kept once, in a pool, and
// referred to by its index.
type page struct {
	Totals   verdict.Totals    `json:"totals"`
	Cases    []json.RawMessage `json:"cases"`
	Captures []json.RawMessage `json:"captures"`
	Findings []json.RawMessage `json:"findings"`
	Mobiles  []json.RawMessage `json:"mobiles"`
	Cells    []json.RawMessage `json:"cells"`
	Results  []*result         `json:"results"`

	Comparison *comparison `json:"comparison,omitempty"`
	Live       *liveState  `json:"live,omitempty"`
	// LeftOut says, in sentences, what the page does not hold.
	LeftOut []string `json:"left_out"`

	Rungs    pool[rung]    `json:"rungs"`
	Steps    pool[step]    `json:"steps"`
	Messages pool[message] `json:"messages"`
	Lines    pool[line]    `json:"lines"`

	budget, spent int
	decoded       map[messageKey]*decoded
	err           error
}

type caseTally struct {
	Case  string `json:"case"`
	Title string `json:"title"`
	verdict.Totals
}

// result is a verdict.Result whose steps and timeline refer to the pools.
type result struct {
	*verdict.Result
	// ID names the result in links.
	ID string `json:"id"`
	// Window is that of the deviation.
	Window   *verdict.Window `json:"window,omitempty"`
	Steps    []int           `json:"steps,omitempty"`
	Timeline []placed        `json:"timeline,omitempty"`
	// LeftOut says what the ladder lacks.
	LeftOut omission `json:"left_out,omitempty"`
}

type comparison struct {
	Baseline     string            `json:"baseline"`
	Unchanged    int               `json:"unchanged"`
	Changes      []json.RawMessage `json:"changes"`
	NewFindings  []json.RawMessage `json:"new_findings"`
	GoneFindings []json.RawMessage `json:"gone_findings"`
}

func newPage(r *verdict.Report, opts Options, budget int) (*page, error) {
	p := &page{Totals: r.Totals(), budget: budget, LeftOut: []string{}, decoded: map[messageKey]*decoded{}}
	p.leaveOut(r.LeftOut.Results(), p.Totals.Results(), "results, which made way for later ones in a live capture and count only in the totals,")
	p.Cases = fit(p, countCases(r.Results), listShare, "cases in the table by clause")
	p.Captures = fit(p, r.Captures, listShare, "descriptions of captures")
	p.Findings = fit(p, bySeverity(r.Findings), listShare, "findings, the least severe first,")
	p.addSummary(r.Summary)
	if opts.Comparison != nil {
		p.addComparison(opts.Comparison)
	}
	p.addLadders(p.addResults(r.Results))
	return p, p.err
}

func (p *page) share(percent int) int { return p.budget / 100 * percent }

func (p *page) size() int {
	return p.spent + p.Rungs.size + p.Steps.size + p.Messages.size + p.Lines.size
}

// leaveOut states that n of all things are not in the page.
func (p *page) leaveOut(n, all int, things string) {
	if n > 0 {
		p.LeftOut = append(p.LeftOut, fmt.Sprintf("%d of %d %s are left out.", n, all, things))
	}
}

// encode returns the JSON of a value. It keeps the first error for newPage.
func encode[T any](p *page, value T) json.RawMessage {
	text, err := json.Marshal(value)
	p.err = cmp.Or(p.err, err)
	return text
}

// fit encodes as many of the items as a share of the budget holds.
func fit[T any](p *page, items []T, percent int, things string) []json.RawMessage {
	kept, room := []json.RawMessage{}, p.share(percent)
	for _, item := range items {
		if text := encode(p, item); len(text) < room {
			kept, room, p.spent = append(kept, text), room-len(text)-1, p.spent+len(text)+1
		}
	}
	p.leaveOut(len(items)-len(kept), len(items), things)
	return kept
}

// pool holds each distinct value once, as JSON.
type pool[T any] struct {
	values []json.RawMessage
	index  map[string]int
	size   int
}

func (l *pool[T]) add(p *page, value T) int {
	text := encode(p, value)
	i, known := l.index[string(text)]
	if !known {
		if l.index == nil {
			l.index = map[string]int{}
		}
		i, l.index[string(text)] = len(l.values), len(l.values)
		l.values, l.size = append(l.values, text), l.size+len(text)+1
	}
	return i
}

func (l *pool[T]) MarshalJSON() ([]byte, error) { return json.Marshal(l.values) }

// countCases counts the results of each case, whether or not the page lists them.
func countCases(results []verdict.Result) (cases []caseTally) {
	byID := map[string]*verdict.Report{}
	for _, r := range results {
		if byID[r.Case] == nil {
			byID[r.Case], cases = new(verdict.Report), append(cases, caseTally{Case: r.Case, Title: r.Title})
		}
		byID[r.Case].Results = append(byID[r.Case].Results, r)
	}
	for i := range cases {
		cases[i].Totals = byID[cases[i].Case].Totals()
	}
	return cases
}

func bySeverity(findings []verdict.Finding) []verdict.Finding {
	weight := map[verdict.Severity]int{verdict.Error: 2, verdict.Warning: 1}
	return slices.SortedStableFunc(slices.Values(findings), func(a, b verdict.Finding) int { return weight[b.Severity] - weight[a.Severity] })
}

// byImportance orders the indices of results: failures, then what is inconclusive,
// then test cases that pass, then field procedures that do.
func byImportance(results []verdict.Result) []int {
	var ranks [4][]int
	for i := range results {
		rank := 1
		switch r := &results[i]; {
		case r.Verdict == verdict.Fail:
			rank = 0
		case r.Verdict == verdict.Pass && strings.HasPrefix(r.Case, "field/"):
			rank = 3
		case r.Verdict == verdict.Pass:
			rank = 2
		}
		ranks[rank] = append(ranks[rank], i)
	}
	return slices.Concat(ranks[:]...)
}

// addResults lists the results that fit, without their ladders, and returns them by importance.
func (p *page) addResults(results []verdict.Result) (listed []*result) {
	all, uses, room := make([]*result, len(results)), map[string]int{}, p.share(resultsShare)
	for i := range results {
		all[i] = newResult(&results[i])
		if uses[all[i].ID]++; uses[all[i].ID] > 1 {
			all[i].ID += fmt.Sprintf("-%d", uses[all[i].ID])
		}
	}
	for _, i := range byImportance(results) {
		if size := len(encode(p, all[i])) + ladderOverhead; size <= room {
			listed, room, p.spent = append(listed, all[i]), room-size, p.spent+size
		} else {
			all[i] = nil
		}
	}
	p.Results = slices.DeleteFunc(all, func(r *result) bool { return r == nil })
	p.leaveOut(len(results)-len(listed), len(results), "results, which the totals still count,")
	return listed
}

func newResult(r *verdict.Result) *result {
	out, first := &result{Result: r}, 0
	for _, e := range r.Timeline {
		if first = cmp.Or(first, e.Frame); e.Status == verdict.Deviation {
			out.Window = e.Window
		}
	}
	out.ID = fmt.Sprintf("%s_%d", r.Case, first)
	return out
}

func (p *page) addSummary(s verdict.Summary) {
	if s.MobilesLeftOut > 0 {
		p.LeftOut = append(p.LeftOut, fmt.Sprintf("%d earlier mobiles count for their cells, but have no row of their own.", s.MobilesLeftOut))
	}
	p.Cells = fit(p, s.Cells, listShare, "cells")
	mobiles, room, plotless := slices.Clone(s.Mobiles), p.share(radioShare), 0
	for i := range mobiles {
		if size := len(encode(p, mobiles[i].Radio)); size <= max(room, len("{}")) {
			room -= size
		} else {
			mobiles[i].Radio, plotless = verdict.Radio{}, plotless+1
		}
	}
	p.leaveOut(plotless, len(mobiles), "mobiles' radio plots")
	p.Mobiles = fit(p, mobiles, listShare+radioShare, "mobiles")
}

func (p *page) addComparison(c *saved.Comparison) {
	p.Comparison = &comparison{
		Baseline: c.Baseline, Unchanged: c.Unchanged,
		Changes:      fit(p, c.Changes, listShare, "changes"),
		NewFindings:  fit(p, c.NewFindings, 1, "new findings"),
		GoneFindings: fit(p, c.GoneFindings, 1, "findings that are gone"),
	}
}
