package text

import (
	"fmt"
	"strings"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/saved"
)

// Comparison writes what has changed since a baseline.
func (w *Writer) Comparison(c *saved.Comparison) error {
	w.printf("\n%s: %s, %d unchanged\n", w.paint(w.bold, "Since "+c.Baseline), count(len(c.Changes), "change"), c.Unchanged)
	for _, change := range c.Changes {
		style := w.unsure
		switch change.Kind {
		case saved.Worse:
			style = w.bad
		case saved.Better:
			style = w.good
		}
		w.printf("  %s %s  %s\n", w.paint(style, fmt.Sprintf("%-9s", change.Kind)),
			w.paint(w.bold, name(verdict.Result{Case: change.Case, Procedure: change.Procedure})), safetext.Terminal(change.Title))
		w.standing("was", change.Before)
		w.standing("now", change.After)
	}
	w.findings("New findings", c.NewFindings)
	w.findings("Findings that are gone", c.GoneFindings)
	return w.out.Flush()
}

func (w *Writer) standing(when string, s *saved.Standing) {
	if s == nil {
		return
	}
	line := place(verdict.Result{Step: s.Step}) + s.Reason
	if s.Pass+s.Fail+s.Inconclusive > 1 {
		line += fmt.Sprintf(" (%d pass, %d fail, %d inconclusive)", s.Pass, s.Fail, s.Inconclusive)
	}
	if s.Unverified > 0 {
		line += " (" + count(s.Unverified, "unverified step") + ")"
	}
	w.printf("%s\n", strings.TrimRight(fmt.Sprintf("%15s %s %s", when, w.badge(s.Verdict), safetext.Terminal(strings.TrimSpace(line))), " "))
}
