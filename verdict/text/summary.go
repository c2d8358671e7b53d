package text

import (
	"fmt"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/verdict"
)

// What is listed unless the detail is Everything: mobiles or cells, and the causes of each.
const (
	maxListed = 20
	maxCauses = 5
)

// overview writes the mobiles and cells of one capture. Where only test cases were
// asked about, it is left to the highest level of detail.
func (w *Writer) overview(r *verdict.Report, file string) {
	tests, procedures := false, false
	for _, result := range r.Results {
		field := strings.HasPrefix(result.Case, "field/")
		tests, procedures = tests || result.File == file && !field, procedures || result.File == file && field
	}
	if w.detail == Brief || w.detail == Cases && tests && !procedures {
		return
	}
	w.figures(verdict.Summary{
		Mobiles: slices.DeleteFunc(slices.Clone(r.Summary.Mobiles), func(m verdict.MobileSummary) bool { return m.File != file }),
		Cells:   slices.DeleteFunc(slices.Clone(r.Summary.Cells), func(c verdict.CellSummary) bool { return c.File != file }),
	})
}

// figures writes those of each mobile and cell.
func (w *Writer) figures(s verdict.Summary) {
	list(w, "Mobiles", s.Mobiles, w.mobile)
	list(w, "Cells", s.Cells, w.cell)
}

func list[T any](w *Writer, heading string, items []T, write func(T)) {
	if len(items) > 0 {
		w.printf("\n%s\n", w.paint(w.bold, heading))
	}
	for i, item := range items {
		if i == maxListed && w.detail != Everything {
			w.printf("  %s\n", w.paint(w.faint, fmt.Sprintf("and %d more; -v lists them all", len(items)-i)))
			return
		}
		write(item)
	}
}

func (w *Writer) mobile(m verdict.MobileSummary) {
	var facts []string
	for _, id := range [][2]string{{"IMSI", m.IMSI}, {"IMEI", m.IMEI}, {"IMEISV", m.IMEISV}, {"TMSI", strings.Join(m.TMSIs, " ")}} {
		if id[1] != "" && id[1] != m.Mobile {
			facts = append(facts, id[0]+" "+id[1])
		}
	}
	w.statistics(m.Mobile, append(facts, "on "+strings.Join(m.Cells, " ")), m.Statistics)
}

func (w *Writer) cell(c verdict.CellSummary) {
	var facts []string
	if c.ARFCN != 0 && !strings.HasPrefix(c.Cell, "ARFCN") {
		facts = append(facts, fmt.Sprintf("ARFCN %d", c.ARFCN))
	}
	if c.BSIC != nil {
		facts = append(facts, fmt.Sprintf("BSIC %d", *c.BSIC))
	}
	w.statistics(c.Cell, append(facts, count(c.Mobiles, "mobile")), c.Statistics)
}

func (w *Writer) statistics(name string, facts []string, s verdict.Statistics) {
	facts = append(facts, count(s.Connections, "connection"))
	if s.Connections > 0 {
		facts = append(facts, count(s.Drops, "drop"), count(s.Handovers, "handover"))
	}
	w.printf("  %s  %s\n", w.paint(w.bold, name), safetext.Terminal(strings.Join(facts, ", ")))
	row := func(label, text string) {
		w.printf("    %-16s %s\n", safetext.Terminal(label), safetext.Terminal(text))
	}
	for _, a := range s.Procedures {
		text := count(a.Attempts, "attempt")
		if a.SuccessRate != nil {
			text += fmt.Sprintf(", %d succeeded (%.0f %%)", a.Successes, *a.SuccessRate*100)
		}
		if a.Undecided > 0 {
			text += fmt.Sprintf(", %d undecided", a.Undecided)
		}
		row(strings.TrimPrefix(a.Procedure, "field/"), text)
	}
	times := func(label string, t verdict.Times) {
		if t.Count > 0 {
			row(label, fmt.Sprintf("median %.2f s, 95th percentile %.2f s, of %d", t.Median, t.P95, t.Count))
		}
	}
	times("set-up time", s.SetupTime)
	times("update time", s.UpdateTime)
	label := "causes"
	for i, c := range s.Causes {
		if i == maxCauses && w.detail != Everything {
			row(label, fmt.Sprintf("and %d more", len(s.Causes)-i))
			break
		}
		row(label, strings.TrimSpace(fmt.Sprintf("%d x %s from %s, #%d %s", c.Count, c.Message, c.From, c.Cause, c.Text)))
		label = ""
	}
}
