package verdict

import (
	"slices"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

var (
	verdicts = [...]Verdict{match.Inconclusive: Inconclusive, match.Fail: Fail, match.Pass: Pass}
	statuses = [...]Status{match.NotReached: NotReached, match.OK: OK, match.Unverified: Unverified, match.Deviation: Deviation, match.Skipped: Skipped}
)

func seconds(d time.Duration) float64 {
	return float64(d.Round(time.Millisecond).Milliseconds()) / 1000
}

func (j *Judge) newResult(out *match.Outcome) Result {
	r := Result{
		File: j.capture.File, Case: out.Case.ID, Title: out.Case.Title, Alike: out.Alike, Candidates: out.Candidates, Mobile: j.nameOf(out.Mobile),
		Verdict: verdicts[out.Verdict], Step: out.Step, Frame: out.Frame, Reason: out.Reason, Expected: out.Expected, Seen: out.Seen,
		Outcome: out.Text, Unverified: append([]string{}, out.Unverified...), Steps: []Step{},
	}
	if out.Timeline != nil {
		r.Procedure = out.Procedure.Name
	}
	for _, s := range out.Steps {
		r.Steps = append(r.Steps, Step{Step: s.Label, Text: s.Text, Status: statuses[s.Status], Frames: append([]int{}, s.Frames...)})
	}
	r.Timeline = slices.Grow(r.Timeline, len(out.Timeline))
	for _, e := range out.Timeline {
		entry := Entry{Time: seconds(e.At), Text: e.Text}
		if e.Event != nil {
			entry = j.frameEntry(e.Event)
		}
		entry.Step, entry.Status, entry.Note = e.Label, statuses[e.Status], e.Note
		// A user's rule may quote an identity.
		if e.Event != nil && e.Node != nil && j.checker.redactor == nil && !strings.HasPrefix(r.Case, "field/") {
			entry.Requires = requirements(e.Node)
		}
		if w := e.Window; w != nil {
			entry.Window = &Window{From: w.From, Min: seconds(w.Min), Max: seconds(w.Max), Took: seconds(w.Took), Text: w.Text}
		}
		r.Timeline = append(r.Timeline, entry)
	}
	if n := len(r.Timeline); n > 0 {
		r.Start, r.End = r.Timeline[0].Time, r.Timeline[n-1].Time
	}
	j.checker.redactor.result(&r, out)
	return r
}

// requirements returns the conditions that a step itself always puts on its message.
func requirements(n *script.Node) (texts []string) {
	if m, ok := n.Action.(*script.Message); ok {
		for _, c := range m.Checks {
			if !c.Default && c.Guard == nil {
				texts = append(texts, c.Expr.Source())
			}
		}
	}
	return texts
}

func sideOf(dir l3.Direction) Side {
	if dir == l3.Uplink {
		return MS
	}
	return Network
}

// frameEntry describes an event that has a frame.
func (j *Judge) frameEntry(ev *track.Event) Entry {
	p := ev.Packet
	entry := Entry{
		Time: seconds(ev.At), Frame: ev.Frame, From: sideOf(p.Direction()), Text: match.Name(ev),
		Status: Skipped, Layer: 3, Octets: j.checker.redactor.octets(ev),
	}
	switch ev.Kind {
	case track.ChannelRequest, track.AccessBurst:
		entry.Layer = 1
	case track.Link, track.Fill, track.Speech:
		entry.Layer = 2
	}
	// Naming the fields of a message is costly, and most have no details.
	if m := p.Message; m.Has(l3.IECause) || m.Has(l3.IERejectCause) || m.Has(l3.IERRCause) || m.Has(l3.IECallState) {
		entry.Details = match.Details(ev)
	}
	if !p.Bare {
		entry.Channel = p.ChannelName()
	}
	if ev.Cell != nil {
		entry.Cell = int(ev.Cell.ARFCN)
	}
	return entry
}
