// Package saved reads reports that were written as JSON, merges them, and compares
// one run with an earlier one. docs/reports.md describes the format.
package saved

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/umpire-gsm/umpire/internal/textfile"
	"github.com/umpire-gsm/umpire/verdict"
)

// maxSize is the size in octets of the largest report that Read accepts.
const maxSize = 1 << 30

// sniffSize is how much is read before deciding that a file cannot be a report.
const sniffSize = 64 << 10

// reportKey matches a key that comes early in a report, even one whose keys were sorted.
var reportKey = regexp.MustCompile(`"(schema|captures|comparison|results)"`)

var errNotReport = errors.New("not an Umpire report; `umpire check --format json` writes one")

// Read decodes one report, in UTF-8 or UTF-16. It ignores keys that it does not know.
func Read(r io.Reader) (*verdict.Report, error) {
	data, err := readText(r)
	if err != nil {
		return nil, err
	}
	// The schema comes first: in a later one, known keys may have other types.
	var head struct {
		Schema  *int      `json:"schema"`
		Results *struct{} `json:"results"`
	}
	var syntax *json.SyntaxError
	switch err := json.Unmarshal(data, &head); {
	case errors.As(err, &syntax):
		return nil, damaged(data, syntax)
	case head.Schema != nil && *head.Schema > verdict.Schema:
		return nil, fmt.Errorf("the report has schema %d, and this Umpire reads schema %d: use a newer Umpire", *head.Schema, verdict.Schema)
	case head.Schema == nil || *head.Schema < 1 || head.Results == nil:
		return nil, errNotReport
	}
	// Next come the results' essentials: a list of hollow ones would take a hundred times its size.
	var list struct {
		Results []essentials `json:"results"`
	}
	var lack lacking
	if errors.As(json.Unmarshal(data, &list), &lack) {
		return nil, fmt.Errorf("the report is damaged: result %d %w", len(list.Results), lack)
	}
	report := verdict.NewReport()
	var wrong *json.UnmarshalTypeError
	if err := json.Unmarshal(data, report); errors.As(err, &wrong) {
		return nil, fmt.Errorf("the report is damaged: line %d: %s cannot be a JSON %s", line(data, wrong.Offset), wrong.Field, wrong.Value)
	} else if err != nil {
		return nil, fmt.Errorf("the report is damaged: %w", err)
	}
	if err := validate(report); err != nil {
		return nil, fmt.Errorf("the report is damaged: %w", err)
	}
	return report, nil
}

// readText returns UTF-8 that starts as a JSON object does. A capture given by
// mistake is refused without being read to its end.
func readText(r io.Reader) ([]byte, error) {
	start, err := io.ReadAll(io.LimitReader(r, sniffSize))
	if err != nil {
		return nil, err
	}
	const spaceAndMarks = " \t\r\n\x00\xef\xbb\xbf\xfe\xff"
	first := 0
	for first < len(start) && bytes.IndexByte([]byte(spaceAndMarks), start[first]) >= 0 {
		first++
	}
	switch {
	case first == len(start) && len(start) < sniffSize:
		return nil, errors.New("the file is empty")
	case first < len(start) && start[first] != '{':
		return nil, errNotReport
	case len(start) == sniffSize && !reportKey.Match(bytes.ReplaceAll(start, []byte{0}, nil)):
		return nil, errNotReport
	}
	data, err := io.ReadAll(io.LimitReader(io.MultiReader(bytes.NewReader(start), r), maxSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxSize {
		return nil, fmt.Errorf("the report is larger than the limit of %d MiB", maxSize>>20)
	}
	return textfile.Decode(data)
}

func damaged(data []byte, err *json.SyntaxError) error {
	if err.Error() == "unexpected end of JSON input" {
		return fmt.Errorf("the report is cut short at line %d", line(data, err.Offset))
	}
	return fmt.Errorf("the report is damaged: line %d: %w", line(data, err.Offset), err)
}

func line(data []byte, offset int64) int {
	return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte{'\n'})
}

// essentials checks a result for what it must have, and keeps nothing of it.
type essentials struct{}

// lacking says what a result lacks.
type lacking string

func (l lacking) Error() string { return string(l) }

func (*essentials) UnmarshalJSON(data []byte) error {
	var result struct {
		Case    string          `json:"case"`
		Verdict verdict.Verdict `json:"verdict"`
	}
	_ = json.Unmarshal(data, &result) // a value of the wrong type is as good as none
	if result.Case == "" {
		return lacking("names no case")
	}
	if _, known := gravity[result.Verdict]; !known {
		return lacking(fmt.Sprintf("has the verdict %q, which is not pass, fail or inconc", result.Verdict))
	}
	return nil
}

// validate refuses what would be counted wrongly, and gives each result a capture.
func validate(r *verdict.Report) error {
	files := map[string]bool{}
	for _, c := range r.Captures {
		files[c.File] = true
	}
	need := func(file string) {
		if !files[file] {
			files[file] = true
			r.Captures = append(r.Captures, verdict.Capture{File: file, Skipped: map[string]int{}, Warnings: []string{"the saved report does not describe this capture"}})
		}
	}
	for _, result := range r.Results {
		need(result.File)
	}
	if left := r.LeftOut; min(left.Pass, left.Fail, left.Inconclusive, left.Unverified) < 0 {
		return errors.New("a count of results_left_out is negative")
	}
	for _, finding := range r.Findings {
		need(finding.File)
	}
	return nil
}
