package match

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// thread is one path through a procedure.
type thread struct {
	run       *Run
	procedure *script.Procedure
	node      *script.Node // the step that it waits at
	state     script.State
	trail     *mark
	arrivals  int
	last      *track.Event // the latest event matched
	// reach is twice the frame of the last event matched before any deviation, plus
	// one if all was right with it.
	reach int
	progress
	dev     *deviation
	outcome string
	// optional is set until a thread that has entered an optional block matches a step.
	optional bool
	// held is an event that may have crossed the awaited one on the air. Until it
	// has found its step, the thread is only a guess.
	held    *input
	ignores *ignore
	cells   *cellState
	// lighting is set while the thread waits for a cell to come on the air.
	lighting bool

	timing
	link
	wants track.Idle
}

// mark is a step that a thread has done.
type mark struct {
	earlier *mark
	node    *script.Node
	event   *track.Event // nil for a step without a frame
	at      time.Duration
	// loose is set where at is only the earliest that the step can have happened.
	loose bool
	// unverified says what about the step the trace cannot show, and unknown which of
	// its conditions could not be decided.
	unverified string
	unknown    []script.Condition
	window     *Window
	optional   bool
}

// ignore is a list of the rule's "ignore" and "heed" lines, the latest first.
type ignore struct {
	earlier *ignore
	*script.Ignore
}

// maxInstant bounds the steps that a thread does without waiting.
const maxInstant = 1000

// maxSteps bounds all the steps of a thread, each of which it remembers.
const maxSteps = 1 << 16

func (t *thread) same(u *thread) bool {
	return t.node == u.node && t.procedure == u.procedure && t.dev == u.dev && t.held == u.held &&
		t.optional == u.optional && t.since == u.since && t.state.Equal(u.state)
}

func (t *thread) fork() *thread {
	u := *t
	return &u
}

// env returns the environment for a step about an event, or for one between
// events if ev is nil. It is valid until the next call.
func (t *thread) env(ev *track.Event) *script.Env {
	e := t.run.engine
	e.context.thread, e.context.event, e.context.during = t, t.last, ev != nil
	e.env.State, e.env.Fields = t.state, nil
	if ev != nil {
		e.context.event = ev
		if ev.Packet != nil {
			e.env.Fields = e.fieldsOf(ev.Packet)
		}
	}
	return &e.env
}

// goTo takes the thread, and a copy for each further branch, to the next step that waits.
func (t *thread) goTo(n *script.Node) {
	if t.run.effort > maxEffort {
		return
	}
	var buffer [4]script.Position
	walker := script.Walker{Env: t.env(nil)}
	positions := walker.Expand(buffer[:0], n, t.state)
	if t.run.effort += walker.Effort(); t.run.effort > maxEffort {
		t.node = n
		t.run.abandon(t)
		return
	}
	if len(positions) == 0 {
		t.node = n
		t.stop(&deviation{kind: noBranch})
	}
	for i, p := range positions {
		u := t
		if i < len(positions)-1 {
			u = t.fork()
		}
		u.node, u.state, u.optional = p.Node, p.State, u.optional || p.Optional
		u.arrive()
	}
}

// arrive does the step at t.node if it takes no time, and otherwise starts to wait.
func (t *thread) arrive() {
	if t.node == nil {
		t.finish()
		return
	}
	if t.instant++; t.instant > maxInstant {
		t.stop(&deviation{kind: ruleStop, text: "the rule loops without a step that the trace can show"})
		return
	}
	if t.arrivals++; t.arrivals > maxSteps {
		t.stop(&deviation{kind: ruleStop, text: "the run has more steps than can be followed"})
		return
	}
	switch a := t.node.Action.(type) {
	case *script.Message:
		t.expect(a)
		return
	case *script.Silence:
		t.beginSilence(a)
		return
	case *script.LinkFailure:
		t.waitForSS()
		return
	case *script.Cell:
		t.setCell(a)
		return
	case *script.Stop:
		kind := ruleStop
		if a.Fail {
			kind = ruleFail
		}
		t.stop(&deviation{kind: kind, text: t.env(nil).Expand(a.Text)})
		return
	case *script.Check:
		if !t.check(a) {
			return
		}
	case *script.Shows:
		t.observe(a.Text)
	case *script.User:
		t.open, t.prompted, t.accessing = true, t.note(nil), t.accessing && t.connection != nil
		t.prompted.loose = true
	case *script.Wait:
		t.pause(a)
	case *script.Outcome:
		t.outcome = t.env(nil).Expand(a.Text)
	case *script.Ignore:
		t.ignores = &ignore{t.ignores, a}
	}
	t.goTo(t.node.Next)
}

// note records the step at t.node as done.
func (t *thread) note(ev *track.Event) *mark {
	t.trail = &mark{earlier: t.trail, node: t.node, event: ev, at: t.since}
	if ev != nil {
		t.trail.at = ev.At
	}
	return t.trail
}

// check reports whether the thread goes on.
func (t *thread) check(c *script.Check) bool {
	switch t.env(nil).Test(c.Cond) {
	case filter.False:
		d := &deviation{kind: checkFails, text: c.Text, conditions: []filter.Expr{c.Cond}, event: t.last}
		if c.Assume {
			d.kind = assumptionFails
			t.stop(d)
			return false
		}
		t.deviate(d)
	case filter.Unknown:
		if !c.Assume {
			t.note(nil).unverified = c.Text
		}
	default:
		t.note(nil)
	}
	return true
}

// observe does a step that only an operator can answer.
func (t *thread) observe(text string) {
	switch yes, answered := t.observed(t.node); {
	case !answered:
		t.note(nil).unverified = text
	case yes:
		t.note(nil)
	default:
		t.deviate(&deviation{kind: observedWrong, text: text})
	}
}

func (t *thread) observed(n *script.Node) (yes, answered bool) {
	if observed := t.run.engine.cfg.Observed; observed != nil {
		return observed(t.run.Case, t.procedure, n.Label)
	}
	return false, false
}

func (t *thread) finish() {
	if e := t.run.engine; t.reach == 0 && t.dev == nil && t.run.Case.oneCell && len(e.cells) == 1 {
		// No access has shown whether the cell is as the procedure says.
		if truth, cond := t.meets(e.cells[0].Cell, 'A'); truth == filter.False {
			t.node = t.procedure.Entry
			t.stop(&deviation{kind: wrongBroadcast, text: "cell A does not broadcast " + cond.Source()})
			return
		}
	}
	t.complete = true
	if t.dev != nil {
		t.dev.follow(t)
		return
	}
	t.run.propose(t)
}

// expect starts to wait for a message.
func (t *thread) expect(m *script.Message) {
	t.wants = idleFor(m)
	if m.Direction == l3.Uplink {
		t.setLimits(m)
	} else {
		t.waitLimit()
	}
	if held := t.held; held != nil && held.is(m) && (m.Direction == l3.Downlink || t.prompted != nil) {
		t.held = nil
		t.match(m, held)
		return
	}
	t.wait()
}

func (t *thread) waitForSS() {
	t.wants = 0
	t.waitLimit()
	t.wait()
}

// wait keeps the thread at its step.
func (t *thread) wait() {
	if t.held != nil {
		t.due = min(t.due, t.held.At+heldLimit)
	}
	t.run.add(t)
}

// idleFor returns the idle blocks that a step must be shown.
func idleFor(m *script.Message) track.Idle {
	switch m.Kind {
	case script.FillFrame:
		return track.IdleFill
	case script.SpeechFrame:
		return track.IdleSpeech
	case script.SACCHFrame, script.AnyFrame:
		return allIdle
	case script.Layer3:
		if periodic(m.Type) {
			return track.IdleSACCH
		}
	}
	return 0
}

const allIdle = track.IdleFill | track.IdleSpeech | track.IdleSACCH
