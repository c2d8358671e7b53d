package match

import (
	"cmp"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// Run is one attempt to find a case, from one event on.
type Run struct {
	Case *Case

	engine *Engine
	lane   *lane
	first  *track.Event
	// origin is set where first only gives the time at which the run began.
	origin  bool
	threads []*thread
	// best is the thread that has the best claim to give the result: one that has
	// passed, or else the one that got furthest before it deviated.
	best *thread
	// alike names the other procedures that passed on the same frames.
	alike []string
	// took is the latest event that a thread matched to a step.
	took *track.Event
	// lateFrom is the reach up to which it is too late for the SS to begin an optional block.
	lateFrom int
	// nested is set on a run that began inside a run of the same case that had deviated.
	nested bool
	// effort counts the nodes run for the event in hand; past maxEffort, the run is abandoned.
	effort int
	// crowded is set once a thread had to be dropped.
	crowded bool
	// rivals are the runs of other cases that matched the event at which this one stopped.
	rivals []*Run
	// covered is set on a run that was set aside, if a result takes in some of its frames.
	covered bool
	decided bool
	outcome *Outcome
}

// nobody is the best thread of a run that has none yet.
var nobody = &thread{}

// newRun returns nil if no procedure of c starts with the event.
func newRun(e *Engine, l *lane, c *Case, in *input) *Run {
	r := &Run{Case: c, engine: e, lane: l, first: in.Event, origin: in.origin, best: nobody}
	for _, p := range c.followed {
		t := &thread{run: r, procedure: p, state: p.State, last: in.Event, timing: timing{since: in.At, active: in.At, open: true}}
		t.goTo(p.Entry)
	}
	if !in.origin {
		r.offer(in)
		if r.took == nil && r.best == nobody {
			return nil
		}
	}
	return r
}

// add keeps a thread that waits, unless an equal one does.
func (r *Run) add(t *thread) {
	switch {
	case r.effort > maxEffort || slices.ContainsFunc(r.threads, t.same):
	case len(r.threads) >= maxThreads:
		r.crowded = true
	default:
		r.threads = append(r.threads, t)
	}
}

// maxEffort bounds the nodes that the threads of a run go through for one event.
const maxEffort = 50000

// abandon makes the run inconclusive where t stands, because not every way could be followed.
func (r *Run) abandon(t *thread) {
	t = t.fork()
	t.held, t.node = nil, cmp.Or(t.node, t.procedure.Entry)
	t.dev = t.fill(&deviation{kind: ruleStop, text: "the rule can go on in too many ways at once"})
	r.best, r.alike, r.threads = t, nil, nil
}

// each lets every thread act. A thread puts itself back if it goes on waiting.
func (r *Run) each(act func(*thread)) {
	var buffer [8]*thread
	threads := append(buffer[:0], r.threads...)
	r.threads = r.threads[:0]
	if r.effort <= maxEffort {
		r.effort = 0
	}
	for _, t := range threads {
		act(t)
	}
	if r.effort > maxEffort {
		r.threads = nil
	}
}

func (r *Run) offer(in *input) {
	if in.significant || in.Kind != track.Link || slices.ContainsFunc(r.threads, (*thread).watchesLink) {
		r.each(func(t *thread) { t.offer(in) })
	}
}

func (r *Run) tick(now time.Duration) {
	r.each(func(t *thread) { t.tick(now) })
}

// close tells the threads that the recording is over. Those that are spared go on as after a loss.
func (r *Run) close(spared func(*thread) bool) {
	ends := func(t *thread) bool { return !spared(t) }
	for i := 0; i < maxThreads && slices.ContainsFunc(r.threads, ends); i++ {
		r.each(func(t *thread) {
			if ends(t) {
				t.close()
			} else {
				r.add(t)
			}
		})
	}
	r.threads = slices.DeleteFunc(r.threads, ends)
	for _, t := range r.threads {
		t.gap = true
	}
}

// awaits reports whether a thread waits for an event of this sort.
func (r *Run) awaits(in *input) bool {
	return slices.ContainsFunc(r.threads, func(t *thread) bool {
		m := messageOf(t.node)
		return m != nil && in.is(m) && !m.ForAnother
	})
}

// propose offers a thread that has passed or deviated as the run's best.
func (r *Run) propose(t *thread) {
	if r.decided || r.effort > maxEffort || t.held != nil || (t.dev != nil && t.optional && t.dev.kind.unmatched()) {
		return
	}
	switch b := r.best; {
	case b != nobody && b.dev == nil && t.dev != nil && t.dev.kind == untimed:
		// Another branch has ended the case, and this is what follows it.
	case b == nobody || t.outranks(b):
		r.best, r.alike = t, nil
	case t.dev == nil && b.dev == nil && t.procedure != b.procedure && !slices.Contains(r.alike, t.procedure.Name):
		r.alike = append(r.alike, t.procedure.Name)
	}
	if t.dev != nil && t.dev.verdict() == Fail && !t.optional {
		t.abandonOptions()
	}
}

// abandonOptions ends the threads that stand where t stood and wait for the SS to
// begin an optional block: once the mobile has failed, it is too late for that.
func (t *thread) abandonOptions() { t.run.lateFrom = max(t.run.lateFrom, t.reach|1) }

// outranks reports whether t has a better claim than b to give the result.
func (t *thread) outranks(b *thread) bool {
	if (t.reach <= 1 && b.reach <= 1) && (t.dev == nil) != (b.dev == nil) {
		return t.dev == nil
	}
	if t.reach != b.reach {
		return t.reach > b.reach
	}
	if (t.dev == nil) != (b.dev == nil) {
		return t.dev == nil
	}
	if t.dev == nil {
		return t.applies() > b.applies()
	}
	if p, q := t.dev.node.Phase, b.dev.node.Phase; p != q {
		return p > q
	}
	if p, q := t.applies(), b.applies(); p != q {
		return p > q
	}
	// A branch in which the mobile has done nothing wrong keeps it from failing.
	if p, q := t.dev.verdict(), b.dev.verdict(); p != q && (t.dev.kind.unmatched() || b.dev.kind.unmatched()) {
		return p == Inconclusive
	} else if p != q {
		return p == Fail
	}
	if p, q := t.dev.prematureBy(), b.dev.prematureBy(); p != q {
		return p < q
	}
	return t.dev.node.Uplink() && !b.dev.node.Uplink()
}

// lookAhead is how many nodes are searched for a message that came too soon.
const lookAhead = 8

// prematureBy returns how many nodes later the thread's branch has the message at
// which it deviated. That is the branch that the mobile most likely meant.
func (d *deviation) prematureBy() int {
	in, n := input{Event: d.event}, d.node
	for i := 0; i < lookAhead && n != nil && d.event != nil; i, n = i+1, n.Next {
		if m := messageOf(n); m != nil && in.is(m) {
			return i
		}
	}
	return lookAhead
}

// applies says whether the profile lets the thread's procedure apply.
func (t *thread) applies() filter.Truth {
	truth := filter.True
	env := t.env(nil)
	for _, cond := range t.procedure.Applies {
		truth = min(truth, env.Test(cond))
	}
	return truth
}

// decide reports whether the run's result is now final.
func (r *Run) decide() bool {
	r.threads = slices.DeleteFunc(r.threads, func(t *thread) bool {
		if t.dev != nil {
			return t.dev != r.best.dev
		}
		return t.optional && t.reach <= r.lateFrom && !t.node.Uplink()
	})
	for _, t := range r.threads {
		if t.dev == nil {
			return false
		}
	}
	// A shadow runs on for as long as it could still show that the case is there.
	if r.best.dev != nil && len(r.threads) > 0 && !r.settled() {
		return false
	}
	// The way that the mobile took may be among those dropped.
	if r.crowded && r.best.dev != nil && r.best.dev.verdict() == Fail {
		r.abandon(r.best)
	}
	r.decided = true
	return r.best != nobody
}

// settled reports whether a deviated run has shown all that the arbiter asks of it.
func (r *Run) settled() bool {
	s := r.best.dev.sequel
	return s.inBody && !r.doubtful() && (s.marked || (r.Case.Interest >= Listed && r.best.dev.verdict() == Fail))
}

// progress is how much of its case a thread has seen.
type progress struct {
	// steps counts the messages matched, less those that begin and end every connection.
	steps int
	// connected is set once the first message of a connection has been matched.
	connected bool
	// beyond counts the steps matched after that one.
	beyond int
	inBody bool
	marked bool
	// complete is set at the end of the procedure.
	complete bool
}

// progress returns how far the case was seen, shadows included.
func (r *Run) progress() progress {
	if r.best.dev != nil {
		return r.best.dev.sequel
	}
	return r.best.progress
}

// doubtful reports whether the run deviated at its very start, and what followed
// has not shown that it is the case at all.
func (r *Run) doubtful() bool {
	d := r.best.dev
	if d == nil || !d.opening {
		return false
	}
	s := d.sequel
	return !s.marked && !s.complete && (!d.released || !s.connected || s.beyond > 0)
}

// score measures how much of the trace the run explains.
func (r *Run) score() int {
	t := r.best
	if t.dev == nil {
		return 2 * t.steps
	}
	if t.dev.kind.mobiles() {
		return 2*t.dev.steps + 1
	}
	return 2 * t.dev.steps
}

// potential is the score that a run under way has so far.
func (r *Run) potential() int {
	score := 0
	if r.best != nobody {
		score = r.score()
	}
	for _, t := range r.threads {
		if t.dev == nil {
			score = max(score, 2*t.steps+1)
		}
	}
	return score
}

// end returns the last frame that belongs to the run's result.
func (r *Run) end() int {
	if d := r.best.dev; d != nil && d.event != nil && d.kind.mobiles() {
		return max(d.event.Frame, r.best.reach/2)
	}
	return max(r.best.reach/2, r.first.Frame)
}

// hasTaken reports whether a thread that has not deviated matched the event to a step.
func (r *Run) hasTaken(ev *track.Event, marked bool) bool {
	took := func(t *thread) bool {
		for m := t.trail; t.dev == nil && (t.marked || !marked) && m != nil && (m.event == nil || m.event.Frame >= ev.Frame); m = m.earlier {
			if m.event == ev && m.node.Phase != script.SetupPhase {
				return true
			}
		}
		return false
	}
	return took(r.best) || slices.ContainsFunc(r.threads, took)
}
