// Package text writes reports for a terminal. The output has colour only on a
// terminal that allows it, and never relies on it.
package text

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/charmbracelet/lipgloss"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/verdict"
)

// Detail says which results get a ladder.
type Detail uint8

// The levels of detail.
const (
	// Cases gives a ladder to every test case, and to the field procedures that do not pass.
	Cases Detail = iota
	// Everything gives one to every result, and shows the frames that were skipped.
	Everything
	// Brief gives none.
	Brief
)

// Writer writes reports and their parts.
type Writer struct {
	out    *bufio.Writer
	detail Detail

	bold, faint, good, bad, unsure lipgloss.Style
	coloured                       bool
}

// New returns a Writer. It uses colour if w is a terminal and NO_COLOR is not set.
func New(w io.Writer, detail Detail) *Writer {
	style := lipgloss.NewRenderer(w).NewStyle()
	out := &Writer{
		out: bufio.NewWriter(w), detail: detail,
		bold: style.Bold(true), faint: style.Faint(true),
		good:   style.Bold(true).Foreground(lipgloss.Color("2")),
		bad:    style.Bold(true).Foreground(lipgloss.Color("1")),
		unsure: style.Bold(true).Foreground(lipgloss.Color("3")),
	}
	out.coloured = out.bad.Render("x") != "x"
	return out
}

// paint makes text from a capture or a file safe to print, and styles it.
func (w *Writer) paint(style lipgloss.Style, text string) string {
	if text = safetext.Terminal(text); !w.coloured {
		return text
	}
	return style.Render(text)
}

func (w *Writer) printf(format string, args ...any) { fmt.Fprintf(w.out, format, args...) }

// Report writes a whole report: each capture with its results and findings, then the totals.
func (w *Writer) Report(r *verdict.Report) error { return w.report(r, true) }

// Closing writes the rest of a report whose results have been written one by one.
func (w *Writer) Closing(r *verdict.Report) error {
	w.printf("\n")
	return w.report(r, false)
}

func (w *Writer) report(r *verdict.Report, withResults bool) error {
	var files []string
	for _, c := range r.Captures {
		if slices.Contains(files, c.File) {
			continue
		}
		files = append(files, c.File)
		w.capture(c)
		if withResults {
			w.results(slices.DeleteFunc(slices.Clone(r.Results), func(result verdict.Result) bool { return result.File != c.File }))
		}
		w.findings("Findings", slices.DeleteFunc(slices.Clone(r.Findings), func(f verdict.Finding) bool { return f.File != c.File }))
		w.overview(r, c.File)
		w.printf("\n")
	}
	return w.Summary(r)
}

func (w *Writer) capture(c verdict.Capture) {
	w.printf("%s: %s, %d with GSM", w.paint(w.bold, c.File), count(c.Frames, "frame"), c.GSMTAP)
	if c.Clock != "" {
		w.printf(", %.1f s by %s", c.Duration, safetext.Terminal(c.Clock))
	}
	w.printf("\n")
	for _, reason := range slices.Sorted(maps.Keys(c.Skipped)) {
		w.printf("  %s\n", w.paint(w.faint, fmt.Sprintf("skipped %d: %s", c.Skipped[reason], reason)))
	}
	for _, dialect := range c.Dialects {
		w.printf("  %s\n", w.paint(w.faint, "dialect: "+dialect))
	}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// repeats reports whether a result only says again what the first of its candidates says.
func repeats(r verdict.Result) bool { return len(r.Candidates) > 0 && r.Candidates[0] != r.Case }

func (w *Writer) results(results []verdict.Result) {
	spaced := true
	for _, r := range results {
		ladder := w.hasLadder(r)
		if ladder || spaced {
			w.printf("\n")
		}
		w.result(r, ladder)
		spaced = ladder
	}
}

func (w *Writer) hasLadder(r verdict.Result) bool {
	routine := strings.HasPrefix(r.Case, "field/") && r.Verdict == verdict.Pass
	return len(r.Timeline) > 0 && !repeats(r) && (w.detail == Everything || (w.detail == Cases && !routine))
}

// Result writes one result.
func (w *Writer) Result(r verdict.Result) error {
	ladder := w.hasLadder(r)
	if ladder {
		w.printf("\n")
	}
	if w.result(r, ladder); ladder {
		w.printf("\n")
	}
	return w.out.Flush()
}

func (w *Writer) badge(v verdict.Verdict) string {
	text := fmt.Sprintf("%-6s", strings.ToUpper(string(v)))
	switch v {
	case verdict.Pass:
		return w.paint(w.good, text)
	case verdict.Fail:
		return w.paint(w.bad, text)
	}
	return w.paint(w.unsure, text)
}

func name(r verdict.Result) string {
	if r.Procedure != "" {
		return r.Case + " (" + r.Procedure + ")"
	}
	return r.Case
}

// place says where a result deviates.
func place(r verdict.Result) string {
	var parts []string
	if r.Step != "" {
		if parts = append(parts, r.Step); !strings.Contains(r.Step, " ") && r.Step != "preamble" {
			parts[0] = "step " + r.Step
		}
	}
	if r.Frame != 0 {
		parts = append(parts, fmt.Sprintf("frame %d", r.Frame))
	}
	if len(parts) == 0 {
		return ""
	}
	return strings.Join(parts, ", ") + ": "
}

func (w *Writer) result(r verdict.Result, ladder bool) {
	w.printf("%s %s  %s", w.badge(r.Verdict), w.paint(w.bold, name(r)), safetext.Terminal(r.Title))
	if r.Outcome != "" {
		w.printf(": %s", safetext.Terminal(r.Outcome))
	}
	if r.Mobile != "" {
		w.printf("  %s", w.paint(w.faint, "["+r.Mobile+"]"))
	}
	w.printf("\n")
	line := func(text string) { w.printf("       %s\n", safetext.Terminal(text)) }
	if r.Reason != "" {
		line(place(r) + r.Reason)
	}
	if len(r.Candidates) > 0 && !repeats(r) {
		line("these cases look the same here: " + strings.Join(r.Candidates, ", "))
	}
	if len(r.Alike) > 0 {
		line("these procedures look the same here: " + strings.Join(r.Alike, ", "))
	}
	if len(r.NotRun) > 0 {
		line("procedures not in this capture: " + strings.Join(r.NotRun, ", "))
	}
	for _, text := range r.Unverified {
		w.printf("       %s %s\n", w.paint(w.unsure, "unverified"), safetext.Terminal(text))
	}
	if ladder {
		w.ladder(r.Timeline)
	}
}

func (w *Writer) findings(heading string, findings []verdict.Finding) {
	if len(findings) > 0 {
		w.printf("\n%s\n", w.paint(w.bold, heading))
	}
	for _, f := range findings {
		w.finding(f)
	}
}

// Finding writes one finding.
func (w *Writer) Finding(f verdict.Finding) error {
	w.finding(f)
	return w.out.Flush()
}

func (w *Writer) finding(f verdict.Finding) {
	style := map[verdict.Severity]lipgloss.Style{verdict.Error: w.bad, verdict.Warning: w.unsure, verdict.Note: w.faint}[f.Severity]
	where := fmt.Sprintf("frame %d", f.Frame)
	if f.Count > 1 {
		where += fmt.Sprintf(" and %d more", f.Count-1)
	}
	source := "(" + strings.TrimSuffix(f.Rule+", "+f.Clause, ", ") + ")"
	if f.Mobile != "" {
		source += "  [" + f.Mobile + "]"
	}
	w.printf("  %s %-7s %s: %s %s\n", w.paint(style, fmt.Sprintf("%-7s", f.Severity)), safetext.Terminal(string(f.Side)), where,
		safetext.Terminal(f.Message), w.paint(w.faint, source))
}

// Summary writes the totals of a report, after a line for each of several results that does not pass.
func (w *Writer) Summary(r *verdict.Report) error {
	for _, result := range r.Results {
		if len(r.Results) > 1 && result.Verdict != verdict.Pass {
			file := ""
			if len(r.Captures) > 1 {
				file = result.File + ", "
			}
			w.printf("%s %s  %s\n", w.badge(result.Verdict), w.paint(w.bold, name(result)), safetext.Terminal(file+place(result)+result.Reason))
		}
	}
	if len(r.Results) == 0 {
		w.printf("%s\n", w.paint(w.unsure, "Nothing could be judged."))
		return w.out.Flush()
	}
	if n := r.LeftOut.Results(); n > 0 {
		w.printf("%s\n", w.paint(w.faint, "counted below, but no longer kept: "+count(n, "earlier result")))
	}
	totals := r.Totals()
	w.printf("%s: %d pass, %d fail, %d inconclusive; %s; %s\n", w.paint(w.bold, count(totals.Results(), "result")),
		totals.Pass, totals.Fail, totals.Inconclusive, count(totals.Unverified, "unverified step"), count(len(r.Findings), "finding"))
	return w.out.Flush()
}
