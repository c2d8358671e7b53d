package procedure

import (
	"fmt"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// The most entries that a timeline has, and the most before other procedures' messages are left out.
const (
	maxEntries = 400
	maxSkipped = 200
)

// run is an occurrence that has not been reported.
type run struct {
	c           *Case
	first       *track.Event
	transaction Transaction
	paths       []path // never empty; the first speaks for them all
	timeline    []match.Entry
	over        bool
	fault       *fault
	// lost is the first frame that showed others to be missing.
	lost int
}

// note adds an event to the timeline, as a step unless n is nil.
func (r *run) note(ev *track.Event, n *script.Node) {
	switch {
	case n == nil && len(r.timeline) < maxSkipped:
		r.timeline = append(r.timeline, match.Entry{Event: ev, At: ev.At, Status: match.Skipped})
	case n == nil || len(r.timeline) >= maxEntries:
	case ev.Packet == nil:
		r.timeline = append(r.timeline, match.Entry{At: ev.At, Label: n.Label, Status: match.OK, Text: "the connection ends without a release"})
	default:
		r.timeline = append(r.timeline, match.Entry{Event: ev, At: ev.At, Label: n.Label, Status: match.OK})
	}
}

// blame keeps the first failure, or else the first doubt.
func (r *run) blame(f *fault) {
	if f != nil && (r.fault == nil || r.fault.verdict != match.Fail && f.verdict == match.Fail) {
		r.fault = f
	}
}

// blameRule takes the fault that the rule has found, if any. After lost frames it proves nothing.
func (r *run) blameRule() {
	f := r.paths[0].fault
	if f != nil && r.lost != 0 && r.lost <= f.frame {
		f = &fault{verdict: match.Inconclusive, step: f.step, frame: f.frame, reason: f.reason + ", but the capture lost frames before"}
	}
	r.blame(f)
}

// Occurrence is a procedure that is over.
type Occurrence struct {
	match.Outcome
	// Cell is where it began, and may be nil.
	Cell *track.Cell
	// Decided is false where the capture does not show whether it succeeded.
	Decided, Succeeded bool
	// Took is the rule's $took, if Timed.
	Took  time.Duration
	Timed bool
	// Drop is where the call dropped; its Frame is 0 if it did not.
	Drop     track.Mark
	DropCell *track.Cell
}

func (f *Follower) describe(r *run) *Occurrence {
	p := &r.paths[0]
	o := &Occurrence{Cell: r.first.Cell, Outcome: match.Outcome{
		Case: &r.c.Case, Procedure: r.c.Procedures[0], Mobile: r.first.Connection.Mobile,
		Verdict: match.Pass, Text: f.words(p), Unverified: p.unverified, Timeline: r.timeline,
	}}
	success, _ := p.state.Get(successSlot)
	took, timed := p.state.Get(tookSlot)
	o.Succeeded, o.Took, o.Timed = success.Int != 0, time.Duration(took.Int)*time.Millisecond, timed

	shows := f.cfg.Capture.Shows()
	doubt := f.doubt(r, o)
	o.Decided = o.Succeeded || p.node == nil && doubt == nil
	if dropped, _ := p.state.Get(droppedSlot); dropped.Int != 0 && doubt == nil {
		o.Drop, o.DropCell = r.dropMark(), r.first.Connection.Channel.Cell
	}
	// A missing direction is the better explanation of anything else that is missing.
	if r.fault != nil && r.fault.verdict != match.Fail && (!shows.Uplink || !shows.Downlink) {
		r.fault = nil
	}
	r.blame(doubt)
	if d := r.fault; d != nil {
		o.Verdict, o.Step, o.Frame, o.Reason = d.verdict, d.step, d.frame, d.reason
		o.Timeline = withFault(o.Timeline, d, f.event.At)
	}
	o.Steps = steps(o.Timeline)
	return o
}

// doubt says why the capture cannot vouch for an occurrence, or returns nil.
func (f *Follower) doubt(r *run, o *Occurrence) *fault {
	shows, d := f.cfg.Capture.Shows(), &fault{verdict: match.Inconclusive}
	if r.lost != 0 {
		o.Unverified = append(slices.Clip(o.Unverified), fmt.Sprintf("what the capture lost before frame %d", r.lost))
	}
	switch {
	case !shows.Uplink:
		d.reason = "the capture has no uplink"
	case !shows.Downlink:
		d.reason = "the capture has no downlink"
	case r.lost != 0 && !o.Succeeded:
		d.frame, d.reason = r.lost, "the capture lost frames of this connection"
	case f.cfg.Strict && len(o.Unverified) > 0:
		d.reason = "something is unverified, which --strict does not allow: " + o.Unverified[0]
	default:
		return nil
	}
	return d
}

// dropMark returns the network's release, or else the mobile's last sign of life.
func (r *run) dropMark() track.Mark {
	c := r.first.Connection
	if c.ReleaseOrdered.Frame != 0 {
		return c.ReleaseOrdered
	}
	if c.LastUplink.Frame == 0 {
		return c.Start
	}
	return c.LastUplink
}

// withFault marks the frame of a fault, or adds a line for it.
func withFault(timeline []match.Entry, d *fault, now time.Duration) []match.Entry {
	if d.frame == 0 {
		return timeline
	}
	i := slices.IndexFunc(timeline, func(e match.Entry) bool { return e.Event != nil && e.Event.Frame >= d.frame })
	if i >= 0 && timeline[i].Event.Frame == d.frame && d.verdict == match.Fail {
		timeline[i].Label, timeline[i].Status, timeline[i].Note = d.step, match.Deviation, d.reason
		return timeline
	}
	entry := match.Entry{At: now, Label: d.step, Status: match.Deviation, Text: fmt.Sprintf("frame %d", d.frame), Note: d.reason}
	if i < 0 {
		return append(timeline, entry)
	}
	entry.At = timeline[i].At
	return slices.Insert(timeline, i, entry)
}

// steps gathers the entries of a timeline by their labels.
func steps(timeline []match.Entry) (list []match.Step) {
	for _, e := range timeline {
		if e.Label == "" {
			continue
		}
		i := slices.IndexFunc(list, func(s match.Step) bool { return s.Label == e.Label })
		if i < 0 {
			i, list = len(list), append(list, match.Step{Label: e.Label, Text: e.Text})
		}
		s := &list[i]
		if s.Status = max(s.Status, e.Status); e.Event != nil {
			if s.Frames = append(s.Frames, e.Event.Frame); s.Text == "" {
				s.Text = match.Name(e.Event)
			}
		}
	}
	return list
}
