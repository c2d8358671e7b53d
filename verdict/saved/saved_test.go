package saved_test

import (
	"fmt"
	"io"
	"log"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/html"
	"github.com/umpire-gsm/umpire/verdict/junit"
	"github.com/umpire-gsm/umpire/verdict/saved"
	"github.com/umpire-gsm/umpire/verdict/text"
)

const minimal = `{"schema": 1, "results": [{"file": "a", "case": "26.9.2", "verdict": "pass"}]}`

func ExampleCompare() {
	before, err := saved.Read(strings.NewReader(`{"schema": 1, "results": [{"case": "26.9.2", "verdict": "pass"}]}`))
	if err != nil {
		log.Fatal(err)
	}
	now := &verdict.Report{Results: []verdict.Result{{Case: "26.9.2", Verdict: verdict.Fail}}}
	for _, change := range saved.Compare(saved.Source{Name: "monday.json", Report: before}, now).Changes {
		fmt.Println(change.Kind, change.Case, change.Before.Verdict, change.After.Verdict)
	}
	// Output: worse 26.9.2 pass fail
}

func TestReadAccepts(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(minimal)
	for name, input := range map[string]string{
		"the least":    minimal,
		"a mark":       "\ufeff\r\n" + minimal,
		"UTF-16":       utf16,
		"unknown keys": `{"later": [{}], "schema": 1, "captures": null, "results": [{"file": "a", "case": "26.9.2", "verdict": "pass", "colour": {"x": 1}}]}`,
	} {
		r, err := saved.Read(strings.NewReader(input))
		if err != nil || r.Verdict() != verdict.Pass || len(r.Captures) != 1 || r.Captures[0].File != "a" {
			t.Errorf("%s: %+v, %v", name, r, err)
		}
	}
}

var refused = map[string]string{
	" \n":                                 "is empty",
	"\x0a\x0d\x0d\x0a\x1c\x00\x00\x00M<+": "not an Umpire report",
	`[{"id": "26.9.2"}]`:                  "not an Umpire report",
	`{"name": "package"}`:                 "not an Umpire report",
	`{"schema": 1}`:                       "not an Umpire report",
	`{"schema": "draft", "results": []}`:  "not an Umpire report",
	`{"schema": 2, "results": {}}`:        "schema 2",
	minimal[:40]:                          "cut short",
	minimal + "\n" + minimal:              "damaged: line 2",
	`{"schema": 1, "results": [{"case": "1", "verdict": "pass"}, 7, {}]}`: "result 2 names no case",
	`{"schema": 1, "results": [null]}`:                                    "result 1 names no case",

	"{\"schema\": 1,\n\"results\": [{\"case\": \"1\", \"verdict\": \"pass\", \"frame\": \"x\"}]}": "line 2: results.frame cannot be a JSON string",
	`{"schema": 1, "results": [{"case": "1", "verdict": "passed"}]}`:                              `"passed"`,
	`{"schema": 1, "results": [], "results_left_out": {"fail": -1}}`:                              "negative",
	`{"schema": 1, "results": [], "captures": [{"start": "Tuesday"}]}`:                            "damaged",
}

func TestReadRefuses(t *testing.T) {
	for input, want := range refused {
		if _, err := saved.Read(strings.NewReader(input)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", input, err, want)
		}
	}
}

// Whatever can be read can be written in every format.
func FuzzRead(f *testing.F) {
	f.Add(minimal)
	f.Add(`{"schema": 1, "results": [{"case": "1", "verdict": "fail", "timeline": [{"octets": "03", "from": "ms", "window": {}}]}], "findings": [{}], "summary": {"mobiles": [{}], "cells": [{}]}}`)
	for input := range refused {
		f.Add(input)
	}
	f.Fuzz(func(t *testing.T, input string) {
		r, err := saved.Read(strings.NewReader(input))
		if err != nil {
			return
		}
		comparison, out := saved.Compare(saved.Source{Report: verdict.NewReport()}, r), text.New(io.Discard, text.Everything)
		for _, err := range []error{out.Report(r), out.Comparison(comparison), junit.Write(io.Discard, r), html.Write(io.Discard, r, html.Options{Comparison: comparison})} {
			if err != nil {
				t.Error(err)
			}
		}
	})
}

func TestMergeKeepsCapturesApart(t *testing.T) {
	run := func(name string, v verdict.Verdict) saved.Source {
		return saved.Source{Name: name, Report: &verdict.Report{
			Captures: []verdict.Capture{{File: "t"}}, Results: []verdict.Result{{File: "t", Verdict: v}}, Findings: []verdict.Finding{{File: "t"}},
			Summary: verdict.Summary{Mobiles: []verdict.MobileSummary{{File: "t"}}, Cells: []verdict.CellSummary{{File: "t"}}},
		}}
	}
	second := run("b", verdict.Fail)
	merged, repeated := saved.Merge(run("a", verdict.Pass), second, run("copy", verdict.Pass), run("b", verdict.Inconclusive))
	if !slices.Equal(repeated, []string{"copy"}) || len(merged.Results) != 3 || second.Report.Results[0].File != "t" {
		t.Fatalf("repeated: %q; merged: %+v; source: %+v", repeated, merged, second.Report)
	}
	for i, want := range []string{"t", "t (b)", "t (b, 2)"} {
		got := []string{merged.Captures[i].File, merged.Results[i].File, merged.Findings[i].File, merged.Summary.Mobiles[i].File, merged.Summary.Cells[i].File}
		if !slices.Equal(slices.Compact(got), []string{want}) {
			t.Errorf("the files of run %d are %q, want %q", i, got, want)
		}
	}
}

func TestCompare(t *testing.T) {
	// A result is written "case verdict step".
	report := func(finding string, results ...string) *verdict.Report {
		r := &verdict.Report{Findings: []verdict.Finding{{Rule: "both", Frame: len(finding)}, {Rule: finding}, {Rule: finding}}}
		for _, result := range results {
			parts := strings.Fields(result)
			r.Results = append(r.Results, verdict.Result{File: finding, Case: parts[0], Verdict: verdict.Verdict(parts[1]), Step: parts[2]})
		}
		return r
	}
	before := report("gone", "1 pass -", "2 fail 4", "3 fail 4", "4 pass -", "5 fail 4", "6 fail 4", "6 pass -", "7 pass -", "8 pass -", "10 pass -")
	now := report("novel", "1 pass -", "1 pass -", "2 fail 4", "3 fail 6", "4 pass -", "4 inconc 1", "5 inconc 1", "6 fail 4", "6 fail 4", "9 fail 1", "10 fail 1", "8 pass -")
	now.Results[len(now.Results)-1].Unverified = []string{"step 2"}
	c := saved.Compare(saved.Source{Report: before}, now)
	var got []string
	for _, change := range c.Changes {
		got = append(got, string(change.Kind)+" "+change.Case)
	}
	if want := []string{"worse 4", "worse 10", "missing 7", "different 3", "different 6", "different 8", "new 9", "better 5"}; !slices.Equal(got, want) || c.Unchanged != 2 {
		t.Errorf("changes %q and %d unchanged, want %q and 2", got, c.Unchanged, want)
	}
	if len(c.NewFindings) != 1 || c.NewFindings[0].Rule != "novel" || len(c.GoneFindings) != 1 || c.GoneFindings[0].Rule != "gone" {
		t.Errorf("new findings %+v, gone %+v", c.NewFindings, c.GoneFindings)
	}
}
