package match

import (
	"slices"

	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// arbiter decides which runs are results. docs/verdicts.md gives the policy.
type arbiter struct {
	// reported holds the named cases that have a result, and fallback the best run of
	// each that was not good enough to be one.
	reported map[*Case]bool
	fallback map[*Case]*Run
	// aside are the failed runs of named cases that were taken for other traffic.
	aside []*Run
}

// maxAside bounds the runs that are remembered as set aside.
const maxAside = 100

// arbitrate takes a run that has been decided.
func (e *Engine) arbitrate(r *Run) {
	c, l := r.Case, r.lane
	if c.Interest == Rival {
		return
	}
	if c.Interest != Named && !e.stands(r) {
		return
	}
	e.rouseAll(l)
	if d := r.best.dev; d != nil {
		r.explained = e.explains(r, d.stopper) || ((d.kind == tooEarly || d.kind == tooLate) && e.explains(r, d.event))
	}
	switch {
	case !e.stands(r):
		if c.Interest == Named {
			e.demote(r)
			e.setAside(r)
		}
	default:
		l.waiting = append(l.waiting, r)
	}
}

// explains reports whether another case, which began no later and is no less marked
// out, has matched an event.
func (e *Engine) explains(r *Run, ev *track.Event) bool {
	return ev != nil && slices.ContainsFunc(r.lane.runs, func(other *Run) bool {
		return other.Case != r.Case && other.first.Frame <= r.first.Frame && other.hasTaken(ev, r.best.marked)
	})
}

// stands reports whether a run is a result unless a better one overlaps it.
func (e *Engine) stands(r *Run) bool {
	c, seen := r.Case, r.progress()
	if c.Interest != Named && r.best.applies() == 0 {
		return false
	}
	// A run without a frame would be found again after every connection.
	if r.best.reach == 0 {
		return false
	}
	d := r.best.dev
	if d == nil {
		return c.Interest >= Listed || seen.marked || (seen.connected && mayBeTestNetwork(r.first.Cell))
	}
	if r.nested || r.explained || r.doubtful() || !seen.inBody {
		return false
	}
	// What follows a failure in the middle of a long case is the rest of that run.
	if !r.best.marked && r.lane.brokeOff == c {
		return false
	}
	return seen.marked || (c.Interest >= Listed && d.verdict() == Fail)
}

// mayBeTestNetwork reports whether a cell can be the default one of clause 26.1.1. A case
// that looks like ordinary traffic is recognised only there.
func mayBeTestNetwork(c *track.Cell) bool {
	return c == nil || !c.LAI.Known || c.LAI.Value.MCC == "001"
}

// demote keeps a run of a named case in case it gets no result.
func (e *Engine) demote(r *Run) {
	if best := e.fallback[r.Case]; e.follows(r) && !e.reported[r.Case] && (best == nil || r.weight() > best.weight()) {
		e.fallback[r.Case] = r
		r.describe()
		if e.cfg.Provisional != nil && r.timedOut() {
			e.cfg.Provisional(r.outcome)
		}
	}
}

// timedOut reports whether a run is inconclusive because a time limit ran out. Any other
// run that is no result is too often just the traffic that prepares for the case.
func (r *Run) timedOut() bool {
	d := r.best.dev
	return d != nil && !r.nested && r.best.reach > 0 && (d.kind == blank || d.kind == absent) && d.verdict() == Inconclusive
}

// setAside remembers a failed run that is no result, if it is too like the case to pass unmentioned.
func (e *Engine) setAside(r *Run) {
	d := r.best.dev
	if d == nil || d.verdict() != Fail || r.nested || r.lane.brokeOff == r.Case || len(e.aside) == maxAside || !e.follows(r) {
		return
	}
	known := r.lane.mobile != nil && r.lane.mobile.Connection != nil
	if (!d.opening && r.progress().beyond > 0) || (d.kind.timed() && d.steps > 0 && known && !r.inside()) {
		e.aside = append(e.aside, r)
		r.describe()
	}
}

// inside reports whether an earlier run of the same case is still going on as it should.
func (r *Run) inside() bool {
	return slices.ContainsFunc(r.lane.runs, func(other *Run) bool { return other.Case == r.Case && other.first.Frame < r.first.Frame })
}

// weight orders the runs that a named case can fall back on.
func (r *Run) weight() int {
	weight := 4*r.progress().steps + r.score()
	if r.progress().inBody {
		weight++
	}
	if r.best.dev == nil && r.engine.cfg.Capture.Shows().Uplink {
		weight += 2
	}
	return weight
}

func (e *Engine) follows(r *Run) bool {
	return e.cfg.Follows == nil || e.cfg.Follows(r.lane.mobile)
}

// competes reports whether only one of two runs can be a result if they overlap.
func competes(a, b *Run) bool {
	if a.Case.Interest == Named || b.Case.Interest == Named {
		return a.Case == b.Case
	}
	return a.Case.Interest != Rival && b.Case.Interest != Rival
}

func overlap(a, b *Run) bool { return a.first.Frame <= b.end() && b.first.Frame <= a.end() }

// compare is positive if a explains the trace better than b, and 0 if they cannot be told apart.
func compare(a, b *Run) int {
	rank := func(r *Run) int {
		if r.best.dev == nil {
			return 2
		}
		return int(r.best.dev.verdict())
	}
	if a.Case == b.Case && (rank(a) == 2) != (rank(b) == 2) && a.Case.Interest == Named {
		// Of two runs that end together, the longer began with an earlier repetition.
		if pass, other := ordered(a, b); pass.first.Frame <= other.first.Frame || other.score() < pass.score() {
			return rank(a) - rank(b)
		}
	}
	if d := a.score() - b.score(); d != 0 {
		return d
	}
	if d := rank(a) - rank(b); d != 0 || a.Case != b.Case {
		return d
	}
	return b.first.Frame - a.first.Frame
}

// ordered returns the run that passed first.
func ordered(a, b *Run) (pass, other *Run) {
	if a.best.dev == nil {
		return a, b
	}
	return b, a
}

// contested reports whether a run still under way could displace r.
func (r *Run) contested() bool {
	return slices.ContainsFunc(r.lane.runs, func(other *Run) bool {
		if other.decided || other.first.Frame > r.end() || !competes(r, other) {
			return false
		}
		if r.Case.Interest == Named {
			return r.best.dev != nil || other.first.Frame < r.first.Frame
		}
		return other.potential() >= r.score()
	})
}

// release reports the waiting runs of a lane that nothing can displace any more.
func (e *Engine) release(l *lane) {
	if len(l.waiting) == 0 {
		return
	}
	var losers []*Run
	for _, r := range l.waiting {
		if slices.ContainsFunc(l.waiting, func(b *Run) bool { return b != r && competes(r, b) && overlap(r, b) && compare(b, r) > 0 }) {
			losers = append(losers, r)
		}
	}
	l.waiting = slices.DeleteFunc(l.waiting, func(r *Run) bool { return slices.Contains(losers, r) })
	for _, r := range losers {
		if r.Case.Interest == Named && r.best.dev != nil {
			e.demote(r)
		}
		if r.Case.Interest == Named && slices.ContainsFunc(l.waiting, func(b *Run) bool { return b.Case == r.Case && b.first.Frame > r.first.Frame }) {
			e.setAside(r) // a later run has displaced it
		}
	}
	all := slices.Clone(l.waiting)
	l.waiting = slices.DeleteFunc(l.waiting, func(r *Run) bool {
		if r.contested() {
			return false
		}
		var candidates []string
		for _, b := range all {
			if competes(r, b) && overlap(r, b) {
				candidates = append(candidates, b.Case.ID)
			}
		}
		e.report(r, candidates)
		// What began inside a result is a part of it.
		for _, other := range l.runs {
			if other != r && competes(r, other) && other.first.Frame <= r.end() && other.potential() <= r.score() && (other.Case == r.Case || other.first.Frame > r.first.Frame) {
				other.decided, other.threads = true, nil
			}
		}
		return true
	})
}

func (e *Engine) report(r *Run, candidates []string) {
	if !e.follows(r) {
		return
	}
	out := r.describe()
	if d := r.best.dev; d != nil && !d.opening && r.Case.long() {
		r.lane.brokeOff = r.Case
	} else if r.lane.brokeOff == r.Case && d == nil {
		r.lane.brokeOff = nil
	}
	if len(candidates) > 1 {
		out.Candidates = candidates
	}
	if r.Case.Interest == Named {
		e.reported[r.Case] = true
		delete(e.fallback, r.Case)
	}
	e.cfg.Report(out)
}

// reportNamed gives each named case without a result the best that was seen of it.
func (e *Engine) reportNamed() {
	for _, r := range e.aside {
		if e.fallback[r.Case] != r && e.cfg.SetAside != nil {
			e.cfg.SetAside(r.outcome)
		}
	}
	for _, c := range e.cfg.Cases {
		if c.Interest != Named || e.reported[c] {
			continue
		}
		if r := e.fallback[c]; r != nil {
			e.cfg.Report(e.asFallback(r))
		} else {
			e.cfg.Report(e.notThere(c))
		}
	}
}

// asFallback returns the outcome of a run that is all there is of a named case. It
// is a failure only if the case was seen to be under way.
func (e *Engine) asFallback(r *Run) *Outcome {
	out, seen := r.outcome, r.progress()
	if out.Verdict != Fail || !r.doubtful() {
		return out
	}
	d := r.best.dev
	stimulated := d.steps > 0 && r.first.Kind == track.Paging && !seen.connected
	switch {
	case stimulated && r.lane.mobile != nil && r.lane.mobile.Connection == nil && len(e.lanes) > 1:
		out.Verdict, out.Reason = Inconclusive, "the case is not in the capture: no paged mobile was seen to take part"
	case !stimulated && seen.beyond == 0 && (!d.kind.timed() || d.steps == 0):
		out.Verdict, out.Reason = Inconclusive, "the case is not in the capture; the nearest thing to it has "+out.Reason
	}
	return out
}

func (e *Engine) notThere(c *Case) *Outcome {
	out := &Outcome{Case: c, Procedure: c.Procedures[0], Reason: "the case is not in the capture"}
	switch shows := e.cfg.Capture.Shows(); {
	case shows.Downlink && !shows.Uplink:
		out.Reason = "the capture has no uplink"
	case shows.Uplink && !shows.Downlink:
		out.Reason = "the capture has no downlink"
	case len(c.openers) > 0:
		out.Reason += ": nothing starts with its " + c.openers[0].Name
	}
	out.Steps = steps(out.Procedure.Entry, nil)
	return out
}
