package script

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
)

// maxSteering bounds the nodes that one Expand runs, so that a loop without a
// step in it ends.
const maxSteering = 20000

// endless stands in for the step that a loop without steps never reaches.
var endless = &Node{Phase: Body, Action: &Stop{Text: Template{Pieces: []string{"the rule loops without a step"}}}}

// Position is a node that is a step, with the variables on arriving there. Its
// Node is nil at the end of the procedure.
type Position struct {
	Node  *Node
	State State
	// Optional is set where the way there enters a block that could have been left out.
	Optional bool
}

// Walker follows a procedure from one step to the next.
type Walker struct {
	// Env supplies the profile and the context. Its State is overwritten.
	Env *Env
	// Simulate takes the simulator's view: it enters the setup, takes only
	// guards that are true and makes the chosen number of passes. The judge
	// takes every guard that is not false.
	Simulate bool

	budget int
}

// Expand appends to dst each step that can come first from n on, in the order of
// the text: a loop's body before what follows the loop.
func (w *Walker) Expand(dst []Position, n *Node, s State) []Position {
	w.budget = maxSteering
	return w.expand(dst, n, s)
}

// Effort returns how many nodes the last Expand ran.
func (w *Walker) Effort() int { return maxSteering - max(w.budget, 0) }

func (w *Walker) expand(dst []Position, n *Node, s State) []Position {
	env := w.Env
	for n != nil {
		if w.budget--; w.budget < 0 {
			if w.budget == -1 {
				dst = append(dst, Position{Node: endless, State: s})
			}
			return dst
		}
		env.State = s
		next := n.Next
		switch a := n.Action.(type) {
		case *Let:
			env.Let(*a)
			s = env.State
		case *Table:
			w.lookUp(a)
			s = env.State
		case *LoopStart:
			s = s.With(a.Counter, field.Int(0))
		case *Setup:
			if w.Simulate {
				next = a.Body
			}
		case *Resume:
			next, s.resume = s.resume, nil
		case *Choice:
			for i := range a.Branches {
				if taken, ok := w.take(&a.Branches[i], s); ok {
					dst = w.enter(dst, a.Branches[i].To, taken, a.Branches[i].Optional)
				}
			}
			return dst
		case *Loop:
			return w.loop(dst, n, a, s)
		default:
			return append(dst, Position{Node: n, State: s})
		}
		n = next
	}
	return append(dst, Position{State: s})
}

func (w *Walker) enter(dst []Position, n *Node, s State, optional bool) []Position {
	first := len(dst)
	dst = w.expand(dst, n, s)
	for i := first; optional && i < len(dst); i++ {
		dst[i].Optional = true
	}
	return dst
}

func (w *Walker) lookUp(t *Table) {
	var values []filter.Expr
	if key, known := w.Env.Eval(t.Key); known {
		if i := slices.IndexFunc(t.Rows, func(r Row) bool { return r.Keys == nil || slices.ContainsFunc(r.Keys, key.Equal) }); i >= 0 {
			values = t.Rows[i].Values
		}
	}
	for i, slot := range t.Slots {
		let := Let{Slot: slot}
		if values != nil {
			let.Value = values[i]
		}
		w.Env.Let(let)
	}
}

// take reports whether a branch is open, and the state in which it starts.
func (w *Walker) take(b *Branch, s State) (State, bool) {
	for _, earlier := range b.Unless {
		var open bool
		if s, open = w.suppose(earlier, false, s); !open {
			return s, false
		}
	}
	return w.suppose(b.Guard, true, s)
}

// suppose reports whether a guard can have the wanted value. The simulator takes
// an unknown guard as false; the judge notes the flags that it had to suppose, so
// that later guards agree.
func (w *Walker) suppose(guard filter.Expr, want bool, s State) (State, bool) {
	w.Env.State = s
	truth := w.Env.Test(guard)
	if truth != filter.Unknown || w.Simulate {
		return s, (truth == filter.True) == want
	}
	for _, f := range Flags(guard, want) {
		if _, known := w.Env.Value(f.Slot); !known {
			s = s.With(f.Slot, field.Flag(f.Value))
		}
	}
	return s, true
}

// Flag is a variable that a condition needs to be true or false.
type Flag struct {
	Slot  int
	Value bool
}

// Flags returns the bare variables whose values follow from x having the value want.
func Flags(x filter.Expr, want bool) []Flag {
	switch x := x.(type) {
	case *filter.Variable:
		return []Flag{{x.Slot, want}}
	case *filter.Not:
		return Flags(x.X, !want)
	case *filter.Logic:
		if (x.Op == filter.And && want) || (x.Op == filter.Or && !want) {
			return append(Flags(x.X, want), Flags(x.Y, want)...)
		}
	}
	return nil
}

func (w *Walker) loop(dst []Position, n *Node, l *Loop, s State) []Position {
	count, _ := s.Get(l.Counter)
	if l.Values != nil {
		return w.each(dst, n, l, s, count.Int)
	}
	again, leave := w.passes(l, count.Int)
	if again {
		// An open loop stops counting once its minimum is met, so that paths
		// that differ only in their count become one.
		entered := s
		if !leave || l.Max != nil || w.Simulate {
			entered = s.With(l.Counter, field.Int(count.Int+1))
		}
		dst = w.enter(dst, l.Body, entered, leave)
	}
	if leave {
		dst = w.expand(dst, n.Next, s)
	}
	return dst
}

// passes says whether a loop may go round again and whether it may be left.
func (w *Walker) passes(l *Loop, count int64) (again, leave bool) {
	env := w.Env
	if l.While != nil {
		truth := env.Test(l.While)
		return truth == filter.True || (truth == filter.Unknown && !w.Simulate), truth != filter.True
	}
	if chosen, ok := env.Int(l.Choose); ok && w.Simulate {
		return count < chosen, count >= chosen
	}
	least, _ := env.Int(l.Min)
	most, bounded := env.Int(l.Max)
	again, leave = !bounded || count < most, count >= least
	if w.Simulate && again && leave {
		again = w.mobileLeads(l.Body)
	}
	return again, leave
}

// mobileLeads reports whether the first step from n on is the mobile's.
func (w *Walker) mobileLeads(n *Node) bool {
	return slices.ContainsFunc(w.expand(nil, n, w.Env.State), func(p Position) bool { return p.Node.Uplink() })
}

func (w *Walker) each(dst []Position, n *Node, l *Loop, s State, done int64) []Position {
	if !l.AnyOrder {
		if int(done) == len(l.Values) {
			return w.expand(dst, n.Next, s)
		}
		return w.expand(dst, l.Body, s.With(l.Counter, field.Int(done+1)).With(l.Slot, l.Values[done]))
	}
	if done == 1<<len(l.Values)-1 {
		return w.expand(dst, n.Next, s)
	}
	for i, v := range l.Values {
		if done&(1<<i) == 0 {
			dst = w.expand(dst, l.Body, s.With(l.Counter, field.Int(done|1<<i)).With(l.Slot, v))
			if w.Simulate {
				break
			}
		}
	}
	return dst
}
