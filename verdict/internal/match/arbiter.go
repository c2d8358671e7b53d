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
	// strangers are the results of mobiles that may yet turn out to be the followed one.
	strangers []*Outcome
}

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
		if r.findRivals(d.stopper, Rival); d.kind == tooEarly || d.kind == tooLate {
			r.findRivals(d.event, Rival)
		} else if c.Interest == Named && !r.best.marked {
			r.findRivals(d.event, Named)
		}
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

// findRivals notes the other cases of at least some interest that have matched an
// event, if they began no later and are no less marked out.
func (r *Run) findRivals(ev *track.Event, least Interest) {
	for _, other := range r.lane.runs {
		if ev != nil && other.Case != r.Case && other.Case.Interest >= least && other.first.Frame <= r.first.Frame && other.hasTaken(ev, r.best.marked) {
			r.rivals = append(r.rivals, other)
		}
	}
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
	if r.nested || r.rivals != nil || r.doubtful() || !seen.inBody {
		return false
	}
	// What follows a failure in the middle of a long case is the rest of that run.
	if !r.best.marked && r.lane.brokeOff == c {
		return false
	}
	return seen.marked || (c.Interest >= Listed && d.verdict() == Fail)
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
		if len(all) < maxWaiting && r.contested() {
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
	out := r.describe()
	r.lane.reportedTo = max(r.lane.reportedTo, r.end())
	for _, aside := range e.aside {
		aside.covered = aside.covered || (aside.lane == r.lane && overlap(aside, r))
	}
	if d := r.best.dev; d != nil && !d.opening && r.Case.long() {
		r.lane.brokeOff = r.Case
	} else if r.lane.brokeOff == r.Case && d == nil {
		r.lane.brokeOff = nil
	}
	if len(candidates) > 1 {
		out.Candidates = candidates
	}
	if e.follows(r) {
		e.publish(out)
	} else {
		e.strangers = append(e.strangers[max(len(e.strangers)+1-maxStrangers, 0):], out)
	}
}

func (e *Engine) publish(out *Outcome) {
	if out.Case.Interest == Named {
		e.reported[out.Case] = true
		delete(e.fallback, out.Case)
	}
	e.cfg.Report(out)
}
