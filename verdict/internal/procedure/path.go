package procedure

import (
	"cmp"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// maxInstant bounds the lines that are done between two steps that wait.
const maxInstant = 1000

// path is one way in which an occurrence can go on.
type path struct {
	// node is the message or the end of the link that it waits for; nil at the end of the rule.
	node  *script.Node
	state script.State
	// outcome is the rule's latest, with the variables as they were there.
	outcome      *script.Outcome
	outcomeState script.State
	// fault is the first line on the way that went wrong, and unverified the checks left open.
	fault      *fault
	unverified []string
}

// fault keeps an occurrence from passing.
type fault struct {
	verdict match.Verdict
	step    string
	frame   int
	reason  string
}

// interpreter does the lines of a rule. It is a script.Context for the event in hand.
type interpreter struct {
	positions []script.Position
	env       script.Env
	fields    field.Tree
	event     *track.Event // nil before the first step
	joined    bool
	budget    int
}

// expand appends each way from node n on, having done the lines that take no time.
func (in *interpreter) expand(dst []path, p path, n *script.Node) []path {
	// The positions are kept on a stack, since this function calls itself.
	base, walker := len(in.positions), script.Walker{Env: &in.env}
	in.positions = walker.Expand(in.positions, n, p.state)
	defer func() { in.positions = in.positions[:base] }()
	for _, at := range in.positions[base:] {
		p := p
		if p.node, p.state = at.Node, at.State; p.node == nil || waits(p.node) {
			dst = append(dst, p)
		} else if in.do(&p) {
			dst = in.expand(dst, p, p.node.Next)
		} else {
			p.node = nil
			dst = append(dst, p)
		}
	}
	return dst
}

func waits(n *script.Node) bool {
	switch n.Action.(type) {
	case *script.Message, *script.LinkFailure:
		return true
	}
	return false
}

// do does a line that takes no time, and reports whether the rule goes on.
func (in *interpreter) do(p *path) bool {
	in.env.State = p.state
	if in.budget--; in.budget < 0 {
		in.blame(p, false, "the rule loops without a step")
		return false
	}
	switch a := p.node.Action.(type) {
	case *script.Outcome:
		p.outcome, p.outcomeState = a, p.state
	case *script.Stop:
		in.blame(p, a.Fail, in.env.Expand(a.Text))
		return false
	case *script.Check:
		if truth := in.env.Test(a.Cond); truth == filter.False {
			in.blame(p, !a.Assume, "not met: "+a.Text)
		} else if truth == filter.Unknown && !a.Assume {
			p.unverified = append(slices.Clip(p.unverified), "step "+cmp.Or(p.node.Label, "-")+": "+a.Text)
		}
	}
	return true
}

func (in *interpreter) blame(p *path, mobile bool, reason string) {
	if p.fault != nil {
		return
	}
	p.fault = &fault{verdict: match.Inconclusive, step: p.node.Label, reason: reason}
	if mobile {
		p.fault.verdict = match.Fail
	}
	if in.event != nil {
		p.fault.frame = in.event.Frame
	}
}

// fits reports whether a message is the step that p waits for, and returns the variables after it.
func (in *interpreter) fits(c *Case, p *path, msg l3.Message) (script.State, bool) {
	state := p.state
	if p.node == nil {
		return state, false
	}
	m, ok := p.node.Action.(*script.Message)
	if !ok || m.Type != msg.Type || m.Direction != msg.Direction {
		return state, false
	}
	if msg.Protocol().HasTI() && m.TI != script.TIAny {
		seen := script.Transaction(msg)
		if own, known := state.Get(m.TISlot); !known || m.TI == script.TINew {
			state = state.With(m.TISlot, field.Int(seen))
		} else if own.Int != seen {
			return state, false
		}
	}
	in.fields.Reset()
	if in.fields.Want = c.wanted[m]; in.fields.Want != nil {
		msg.Fields(&in.fields)
	}
	in.env.State, in.env.Fields = state, &in.fields
	defer func() { in.env.Fields = nil }()
	for _, check := range m.Checks {
		if in.env.Test(check.Guard) == filter.True && in.env.Test(check.Expr) != filter.True {
			return state, false
		}
	}
	in.env.Let(m.Lets...)
	return in.env.State, true
}

// words returns the outcome of a path.
func (in *interpreter) words(p *path) string {
	if p.outcome == nil {
		return ""
	}
	in.env.State = p.outcomeState
	return in.env.Expand(p.outcome.Text)
}

// Builtin implements script.Context, for what does not depend on a test's set-up.
func (in *interpreter) Builtin(b script.Builtin) (field.Value, bool) {
	ev := in.event
	if ev == nil {
		return field.Value{}, false
	}
	switch s := ev.Before; b {
	case script.Time:
		return field.Int(ev.At.Milliseconds()), true
	case script.Joined:
		return field.Flag(in.joined), true
	case script.IMSI:
		return field.String(s.IMSI.Value), s.IMSI.Known
	case script.IMEI:
		return field.String(s.IMEI.Value), s.IMEI.Known
	case script.IMEISV:
		return field.String(s.IMEISV.Value), s.IMEISV.Known
	case script.TMSI:
		return field.Int(int64(s.TMSI.Value)), s.TMSI.Known
	case script.CKSN:
		return field.Int(int64(s.CKSN.Value)), s.CKSN.Known
	}
	return field.Value{}, false
}

// Cell implements script.Context. A field procedure names no cells.
func (*interpreter) Cell(script.CellName, script.CellProperty) (field.Value, bool) {
	return field.Value{}, false
}
