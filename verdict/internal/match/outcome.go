package match

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// Outcome is a run, put into words.
type Outcome struct {
	Case      *Case
	Procedure *script.Procedure
	// Alike names other procedures that the same frames pass; Candidates lists the
	// cases that cannot be told apart, this one included.
	Alike, Candidates []string
	Mobile            *track.Mobile // nil if none is known

	Verdict Verdict
	// Step and Frame say where the run deviated.
	Step                   string
	Frame                  int
	Reason, Expected, Seen string
	// Text is the rule's own account of what happened.
	Text       string
	Unverified []string
	Steps      []Step
	Timeline   []Entry
}

// Status says how a step or an entry of the timeline came out.
type Status uint8

// The statuses. Skipped is that of an event that no step asked for.
const (
	NotReached Status = iota
	OK
	Unverified
	Deviation
	Skipped
)

// Step is all that bears one label.
type Step struct {
	Label, Text string
	Status      Status
	Frames      []int
}

// Entry is a line of the timeline.
type Entry struct {
	Event *track.Event // nil for a step without a frame
	At    time.Duration
	Label string
	// Text describes a step that has no frame; Note says what is wrong or unverified.
	Text, Note string
	Status     Status
	Window     *Window
	// Node is the step, and Optional says that the mobile or the SS could have left it out.
	Node     *script.Node
	Optional bool
}

// describe puts a decided run into words, once.
func (r *Run) describe() *Outcome {
	if r.outcome != nil {
		return r.outcome
	}
	t, d := r.best, r.best.dev
	out := &Outcome{Case: r.Case, Procedure: t.procedure, Alike: r.alike, Mobile: r.lane.mobile, Verdict: Pass, Text: t.outcome}
	r.outcome = out
	var marks []*mark
	if d != nil {
		t = d.at
	}
	for m := t.trail; m != nil; m = m.earlier {
		marks = append(marks, m)
	}
	slices.Reverse(marks)
	var texts []string
	for i, m := range marks {
		entry := t.entry(m, marks[i+1:])
		if entry.Status == Unverified && m.node.Phase == script.Body {
			if text := fmt.Sprintf("step %s: %s", cmp.Or(m.node.Label, "-"), entry.Note); !slices.Contains(out.Unverified, text) {
				out.Unverified = append(out.Unverified, text)
			}
		}
		out.Timeline, texts = append(out.Timeline, entry), append(texts, stepText(m.node))
	}
	var rest *script.Node
	if d != nil {
		rest = d.node
		out.Verdict, out.Step, out.Frame = d.verdict(), d.node.Label, d.frame
		out.Reason, out.Expected, out.Seen = d.words()
		entry := Entry{At: d.time, Label: out.Step, Text: stepText(d.node), Note: out.Reason, Status: Deviation, Window: d.window}
		if d.event != nil && d.event.Packet != nil && d.kind != absent && d.kind != checkFails && d.kind != assumptionFails {
			entry.Event = d.event
		}
		out.Timeline, texts = append(out.Timeline, entry), append(texts, entry.Text)
		// A message that the table has no row for lies between two steps.
		if d.kind == unexpectedMessage && out.Verdict == Fail && !d.node.Uplink() && d.prematureBy() == lookAhead && t.trail != nil && t.trail.node.Label != out.Step {
			out.Step = "after " + t.trail.node.Label
		}
	} else {
		t.qualify(out, marks)
	}
	if t.applies() == filter.False {
		out.Verdict, out.Reason = Inconclusive, "the profile says that the case does not apply to this mobile"
	}
	out.Steps = steps(rest, doneSteps(out.Timeline, texts))
	out.Timeline = withSkipped(out.Timeline, r.lane.log)
	return out
}

// entry describes a step that was done; later holds those after it.
func (t *thread) entry(m *mark, later []*mark) Entry {
	entry := Entry{Event: m.event, At: m.at, Label: m.node.Label, Note: m.unverified, Status: OK, Window: m.window, Node: m.node, Optional: m.optional}
	if m.event == nil || m.event.Kind == track.Broadcast {
		entry.Text = stepText(m.node)
	}
	switch a := m.node.Action.(type) {
	case *script.User:
		if yes, _ := t.observed(m.node); !yes && !causesMessage(later) {
			entry.Note = "the user action (" + string(a.Verb) + ") leaves no message"
		}
	case *script.Silence:
		if shows := t.run.engine.cfg.Capture.Shows(); !shows.Uplink || (!a.Dedicated && !shows.RACH && !connectedAt(m)) || (a.Dedicated && !shows.LAPDm) {
			if yes, _ := t.observed(m.node); !yes {
				entry.Note = "the capture could not have shown the mobile breaking the silence"
			}
		}
	}
	for _, cond := range m.unknown {
		entry.Note = joinNotes(entry.Note, unknownWords(cond))
	}
	if entry.Note != "" {
		entry.Status = Unverified
	}
	return entry
}

func joinNotes(a, b string) string {
	if a == "" {
		return b
	}
	return a + "; " + b
}

// connectedAt reports whether the last frame before a step left a connection standing.
func connectedAt(m *mark) bool {
	for ; m != nil; m = m.earlier {
		if _, failed := m.node.Action.(*script.LinkFailure); failed {
			return false
		}
		if m.event != nil {
			return m.event.Kind == track.Message && m.event.Packet.Message.Type != l3.ChannelRelease
		}
	}
	return false
}

// causesMessage reports whether the next step on the air is one of the mobile's.
func causesMessage(later []*mark) bool {
	for _, m := range later {
		switch m.node.Action.(type) {
		case *script.Message:
			return m.node.Uplink()
		case *script.Silence:
			return false
		}
	}
	return false
}

// qualify makes a run that did not deviate inconclusive if too little of it was verified.
func (t *thread) qualify(out *Outcome, marks []*mark) {
	verified, onAir, purposeSeen, purposeVerified := false, false, false, map[string]bool{}
	first := -1
	for i, m := range marks {
		entry := out.Timeline[i]
		if m.node.Phase != script.Body {
			continue
		}
		if entry.Status == Unverified && first < 0 {
			first = i
		}
		_, silence := m.node.Action.(*script.Silence)
		onAir = onAir || silence || m.node.Uplink()
		verified = verified || (m.node.ChecksMobile() && (m.event != nil || entry.Status == OK))
		if slices.Contains(t.run.Case.Purpose, entry.Label) {
			ok, seen := purposeVerified[entry.Label]
			purposeSeen, purposeVerified[entry.Label] = true, (ok || !seen) && entry.Status == OK
		}
	}
	if purposeSeen {
		verified = false
		for _, ok := range purposeVerified {
			verified = verified || ok
		}
	}
	switch {
	case !verified && onAir && !t.run.engine.cfg.Capture.Shows().Uplink:
		out.Verdict, out.Reason = Inconclusive, "the capture has no uplink"
	case !verified:
		out.Verdict, out.Reason = Inconclusive, "what the case is for cannot be seen in the trace; --observed takes an operator's answers"
	case first >= 0 && t.run.engine.cfg.Strict:
		out.Verdict, out.Reason = Inconclusive, "a step is unverified, which --strict does not allow: "+out.Timeline[first].Note
	default:
		return
	}
	if first >= 0 {
		out.Step = out.Timeline[first].Label
	}
}

// doneSteps gathers the entries of a timeline by their labels.
func doneSteps(timeline []Entry, texts []string) (done []Step) {
	index := map[string]int{}
	for i, entry := range timeline {
		if entry.Label == "" {
			continue
		}
		at, seen := index[entry.Label]
		if !seen {
			at, index[entry.Label] = len(done), len(done)
			done = append(done, Step{Label: entry.Label, Text: texts[i]})
		}
		step := &done[at]
		if step.Status = max(step.Status, entry.Status); entry.Event != nil {
			step.Frames = append(step.Frames, entry.Event.Frame)
		}
	}
	return done
}

// steps adds the steps from a node on to those that were done.
func steps(from *script.Node, done []Step) []Step {
	script.Visit(from, func(n *script.Node) {
		text := stepText(n)
		if text != "" && n.Label != "" && n.Phase != script.SetupPhase && !slices.ContainsFunc(done, func(s Step) bool { return s.Label == n.Label }) {
			done = append(done, Step{Label: n.Label, Text: text})
		}
	})
	return done
}

// withSkipped adds the events that lie between the steps of a timeline.
func withSkipped(timeline []Entry, log []*input) []Entry {
	var out []Entry
	shown := map[int]bool{}
	first := 0
	for _, entry := range timeline {
		if entry.Event != nil {
			shown[entry.Event.Frame], first = true, cmp.Or(first, entry.Event.Frame)
		}
	}
	for _, entry := range timeline {
		for ; len(log) > 0 && (log[0].At < entry.At || (entry.Event != nil && log[0].Frame < entry.Event.Frame)); log = log[1:] {
			ev := log[0].Event
			completes := ev.Kind == track.Link && ev.Packet.HasMessage
			if ev.Packet != nil && first != 0 && ev.Frame > first && !shown[ev.Frame] && !completes && ev.Kind != track.Lost && (ev.Kind == track.Link || !ev.Repeat) && ev.Kind != track.Fill && ev.Kind != track.Speech {
				shown[ev.Frame] = true
				out = append(out, Entry{Event: ev, At: ev.At, Status: Skipped})
			}
		}
		out = append(out, entry)
	}
	return out
}
