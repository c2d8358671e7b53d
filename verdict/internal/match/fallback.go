package match

import (
	"slices"

	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

const (
	// maxAside bounds the runs that are remembered as set aside.
	maxAside = 100
	// maxStrangers bounds the results that are kept for mobiles that are not followed.
	maxStrangers = 256
)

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
	if d == nil || d.verdict() != Fail || r.nested || r.lane.brokeOff == r.Case || !e.follows(r) {
		return
	}
	known := r.lane.mobile != nil && r.lane.mobile.Connection != nil
	if (!d.opening && r.progress().beyond > 0) || (d.kind.timed() && d.steps > 0 && known && !r.inside()) {
		if len(e.aside) == maxAside {
			i := max(slices.IndexFunc(e.aside, (*Run).accountedFor), 0)
			e.aside = slices.Delete(e.aside, i, i+1)
		}
		e.aside, r.covered = append(e.aside, r), r.first.Frame <= r.lane.reportedTo
		r.describe()
	}
}

// accountedFor reports whether the frames of a run that was set aside are known to be
// something else: a result, or another case that the trace follows where it leaves this one.
func (r *Run) accountedFor() bool {
	// A run that began with no message, and came to none, was only a guess.
	guess := r.origin && !r.progress().connected
	return guess || r.covered || (!r.progress().complete && slices.ContainsFunc(r.rivals, func(rival *Run) bool {
		seen, d := rival.progress(), rival.best.dev
		return seen.complete || (d != nil && d.verdict() == Fail && rival.best.marked)
	}))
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

// reportNamed gives each named case without a result the best that was seen of it.
func (e *Engine) reportNamed() {
	for _, out := range e.strangers {
		if e.cfg.Follows(out.Mobile.Current()) {
			e.publish(out)
		}
	}
	for _, r := range e.aside {
		switch out := r.outcome; {
		case e.fallback[r.Case] == r:
		case e.reported[r.Case] && !r.accountedFor():
			out.Verdict, out.Reason = Inconclusive, "this fails the case, unless it is other traffic: "+out.Reason
			e.cfg.Report(out)
		case e.cfg.SetAside != nil:
			e.cfg.SetAside(out)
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
	out := &Outcome{Case: c, Procedure: c.followed[0], Reason: "the case is not in the capture"}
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
