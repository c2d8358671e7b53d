package text

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/charmbracelet/lipgloss"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/verdict"
)

const (
	// rungWidth is the room between the MS's line and the SS's.
	rungWidth = 40
	stepWidth = 11
	// A longer ladder than maxRungs shows its two ends.
	maxRungs = 80
)

func (w *Writer) ladder(timeline []verdict.Entry) {
	if w.detail != Everything {
		timeline = slices.DeleteFunc(slices.Clone(timeline), func(e verdict.Entry) bool { return e.Status == verdict.Skipped })
	}
	w.printf("\n%s\n", w.paint(w.faint, fmt.Sprintf("  %9s %7s  %-*s MS%sSS", "time", "frame", stepWidth, "step", strings.Repeat(" ", rungWidth-2))))
	for i, e := range timeline {
		switch hidden := len(timeline) - maxRungs; {
		case w.detail == Everything || hidden <= 0 || i < maxRungs/2 || i >= maxRungs/2+hidden:
			w.rung(e)
		case i == maxRungs/2:
			w.printf("%*s%s\n", 22+stepWidth, "", w.paint(w.faint, fmt.Sprintf("(%d more lines; --verbose shows them)", hidden)))
		}
	}
}

// Entry writes one line of a running timeline.
func (w *Writer) Entry(mobile string, e verdict.Entry) error {
	e.Status, e.Details = verdict.OK, strings.TrimSuffix("["+mobile+"] "+e.Details, " ")
	w.rung(e)
	return w.out.Flush()
}

func (w *Writer) rung(e verdict.Entry) {
	frame, step := "", e.Step
	if e.Frame != 0 {
		frame = strconv.Itoa(e.Frame)
	}
	if len(step) > stepWidth && strings.HasPrefix(step, "initial") {
		step = "state check"
	}
	line := fmt.Sprintf("%9.3f %7s  %-*s |%s|", e.Time, frame, stepWidth, step, arrow(e))
	side := e.Details
	if e.From == "" && len([]rune(e.Text)) > rungWidth-2 {
		side = e.Text
	}
	if win := e.Window; win != nil && e.Frame != 0 && e.Status != verdict.Deviation {
		side = strings.TrimPrefix(fmt.Sprintf("%s, after %.3f s", side, win.Took), ", ")
	}
	switch e.Status {
	case verdict.Deviation:
		w.printf("%s\n", w.paint(w.bad, "> "+line+" "+e.Note))
	case verdict.Unverified:
		w.printf("%s %s %s\n", w.paint(w.unsure, "?"), safetext.Terminal(line), w.paint(w.unsure, strings.TrimSuffix("unverified: "+cmp.Or(e.Note, side), ": ")))
	case verdict.Skipped:
		w.printf("  %s\n", w.paint(w.faint, strings.TrimSpace("|" + line + " " + side)[1:]))
	default:
		w.printf("  %s\n", strings.TrimRight(safetext.Terminal(line)+" "+w.paint(w.faint, side), " "))
	}
}

// arrow draws what lies between the two lines of the ladder.
func arrow(e verdict.Entry) string {
	switch e.From {
	case verdict.MS:
		return centre(" "+e.Text+" ", "-", rungWidth-1) + ">"
	case verdict.Network:
		return "<" + centre(" "+e.Text+" ", "-", rungWidth-1)
	}
	if len([]rune(e.Text)) > rungWidth-2 {
		return centre("(...)", " ", rungWidth)
	}
	return centre("("+e.Text+")", " ", rungWidth)
}

func centre(text, fill string, width int) string {
	room := max(width-lipgloss.Width(text), 0)
	return strings.Repeat(fill, room/2) + text + strings.Repeat(fill, room-room/2)
}
