// Package junit writes reports as JUnit XML, for continuous integration servers.
//
// A capture is a test suite and a result is a test case. A fail is a <failure>. An
// inconclusive result is an <error>, since servers count <skipped> as success.
package junit

import (
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/verdict"
)

type suites struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	totals
	Suites []*suite `xml:"testsuite"`
}

type totals struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type suite struct {
	Name string `xml:"name,attr"`
	totals
	Time       string      `xml:"time,attr"`
	Timestamp  string      `xml:"timestamp,attr,omitempty"`
	Properties []property  `xml:"properties>property,omitempty"`
	Cases      []*testCase `xml:"testcase"`
	Findings   lines       `xml:"system-out,omitempty"`
	Warnings   lines       `xml:"system-err,omitempty"`
}

type property struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type testCase struct {
	Name    string   `xml:"name,attr"`
	Class   string   `xml:"classname,attr"`
	Time    string   `xml:"time,attr"`
	Failure *problem `xml:"failure"`
	Error   *problem `xml:"error"`
	Output  lines    `xml:"system-out,omitempty"`
}

type problem struct {
	Type    verdict.Verdict `xml:"type,attr"`
	Message string          `xml:"message,attr"`
	Text    lines           `xml:",chardata"`
}

// lines is text in which the only control character is the end of a line.
type lines string

// add appends a line, unless its value is empty.
func (l *lines) add(label, value string) {
	if value != "" {
		*l += lines(label + safetext.Terminal(value) + "\n")
	}
}

// Write writes a report. One without results gets an error, so that it cannot count as a pass.
func Write(w io.Writer, r *verdict.Report) error {
	d := document{suites: suites{Name: "umpire"}, byFile: map[string]*suite{}, names: map[string]int{}}
	for _, c := range r.Captures {
		d.suite(c.File).describe(c)
	}
	for _, result := range r.Results {
		d.add(result.File, newCase(result))
	}
	for _, f := range r.Findings {
		d.suite(f.File).Findings.add("", fmt.Sprintf("%s, %s, frame %d: %s (%s)", f.Severity, f.Side, f.Frame, f.Message, f.Rule))
	}
	if left := r.LeftOut; left.Results() > 0 {
		d.add("umpire", newCase(verdict.Result{
			Case: "unlisted", Title: "results of a long live capture", Verdict: (&verdict.Report{LeftOut: left}).Verdict(),
			Reason: fmt.Sprintf("%d pass, %d fail, %d inconclusive", left.Pass, left.Fail, left.Inconclusive),
		}))
	} else if len(r.Results) == 0 {
		d.add("umpire", newCase(verdict.Result{Case: "any", Title: "result", Verdict: verdict.Inconclusive, Reason: "nothing could be judged"}))
	}
	text, err := xml.MarshalIndent(d.suites, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	return err
}

// document is the XML being gathered.
type document struct {
	suites
	byFile map[string]*suite
	// names counts the uses of each test's name: some servers keep one test for each.
	names map[string]int
}

func (d *document) suite(file string) *suite {
	if d.byFile[file] == nil {
		d.byFile[file] = &suite{Name: safetext.Terminal(file), Time: seconds(0)}
		d.Suites = append(d.Suites, d.byFile[file])
	}
	return d.byFile[file]
}

func (d *document) add(file string, c *testCase) {
	if d.names[c.Name]++; d.names[c.Name] > 1 {
		c.Name += " #" + strconv.Itoa(d.names[c.Name])
	}
	s := d.suite(file)
	s.Cases = append(s.Cases, c)
	s.count(c)
	d.count(c)
}

func (t *totals) count(c *testCase) {
	if t.Tests++; c.Failure != nil {
		t.Failures++
	} else if c.Error != nil {
		t.Errors++
	}
}

func (s *suite) describe(c verdict.Capture) {
	if s.Time = seconds(c.Duration); !c.Start.IsZero() {
		s.Timestamp = c.Start.UTC().Format("2006-01-02T15:04:05")
	}
	s.Properties = slices.DeleteFunc([]property{
		{"frames", strconv.Itoa(c.Frames)}, {"clock", safetext.Terminal(c.Clock)}, {"sha256", safetext.Terminal(c.SHA256)},
		{"profile", safetext.Terminal(c.Profile)}, {"strict", strconv.FormatBool(c.Strict)}, {"version", safetext.Terminal(c.Version)},
	}, func(p property) bool { return p.Value == "" })
	for _, warning := range c.Warnings {
		s.Warnings.add("warning: ", warning)
	}
}

func newCase(r verdict.Result) *testCase {
	name := r.Case
	if r.Procedure != "" {
		name += " (" + r.Procedure + ")"
	}
	c := &testCase{Name: safetext.Terminal(strings.TrimSpace(name + " " + r.Title)), Class: safetext.Terminal(class(r.Case)), Time: seconds(max(0, r.End-r.Start))}
	c.Output.add("mobile: ", r.Mobile)
	c.Output.add("outcome: ", r.Outcome)
	c.Output.add("cases that look the same here: ", strings.Join(r.Candidates, ", "))
	c.Output.add("procedures not in this capture: ", strings.Join(r.NotRun, ", "))
	for _, text := range r.Unverified {
		c.Output.add("unverified: ", text)
	}
	switch r.Verdict {
	case verdict.Pass:
	case verdict.Fail:
		c.Failure = newProblem(r)
	default:
		c.Error = newProblem(r)
	}
	return c
}

func newProblem(r verdict.Result) *problem {
	p := &problem{Type: r.Verdict, Message: safetext.Terminal(r.Reason)}
	p.Text.add("", r.Reason)
	p.Text.add("file: ", r.File)
	p.Text.add("step: ", r.Step)
	if r.Frame != 0 {
		p.Text.add("frame: ", strconv.Itoa(r.Frame))
	}
	p.Text.add("expected: ", r.Expected)
	p.Text.add("seen: ", r.Seen)
	return p
}

// class groups cases by clause, as "umpire.26_8", or by folder, as "umpire.field".
// Servers take each dot in a class name for a level of packages.
func class(id string) string {
	group, _, inFolder := strings.Cut(id, "/")
	parts := strings.Split(group, ".")
	if !inFolder {
		parts = parts[:min(2, len(parts))]
	}
	return "umpire." + strings.Join(parts, "_")
}

func seconds(s float64) string { return strconv.FormatFloat(s, 'f', 3, 64) }
