package script

import (
	"slices"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// State is the variables of one path through a procedure. It is never changed
// in place, so paths can share it.
type State struct {
	vars   []binding
	resume *Node
}

type binding struct {
	slot  int
	value field.Value
}

// Get returns a variable, and whether it is known.
func (s State) Get(slot int) (field.Value, bool) {
	for i := range s.vars {
		if b := &s.vars[i]; b.slot == slot {
			return b.value, b.value.Kind != field.KindNone
		}
	}
	return field.Value{}, false
}

// With returns s with a variable set. The zero Value makes it unknown.
func (s State) With(slot int, v field.Value) State {
	vars := make([]binding, len(s.vars), len(s.vars)+1)
	copy(vars, s.vars)
	if i := slices.IndexFunc(vars, func(b binding) bool { return b.slot == slot }); i >= 0 {
		vars[i].value = v.Clone()
	} else {
		vars = append(vars, binding{slot, v.Clone()})
	}
	s.vars = vars
	return s
}

// Equal reports whether two paths would go on alike from the same node.
func (s State) Equal(t State) bool {
	return s.resume == t.resume && slices.EqualFunc(s.vars, t.vars, func(a, b binding) bool {
		return a.slot == b.slot && a.value.Equal(b.value)
	})
}

// Interrupt returns the state in which a permitted procedure starts while n waits.
func (s State) Interrupt(n *Node) State {
	s.resume = n
	return s
}

// Context supplies what a rule can ask about the mobile, the cells and the
// message at hand.
type Context interface {
	Builtin(Builtin) (field.Value, bool)
	// Cell returns a property of a named cell, or of the message's cell for name 0.
	Cell(name CellName, p CellProperty) (field.Value, bool)
}

// Env evaluates a rule's expressions.
type Env struct {
	State   State
	Profile *profile.Profile
	Context Context
	// Fields are those of the message at hand; nil between steps.
	Fields *field.Tree
}

// Value implements filter.Env.
func (e *Env) Value(slot int) (field.Value, bool) {
	rest := slot &^ classMask
	switch slot & classMask {
	case builtinClass:
		return e.Context.Builtin(Builtin(rest))
	case cellClass:
		return e.Context.Cell(CellName(rest>>cellShift), CellProperty(rest&(1<<cellShift-1)))
	case profileClass:
		if v, ok := e.Profile.Value(profile.Item(rest)); ok {
			return v, true
		}
	}
	return e.State.Get(slot)
}

// Test evaluates a condition. A nil one is true.
func (e *Env) Test(x filter.Expr) filter.Truth {
	if x == nil {
		return filter.True
	}
	return filter.Eval(x, e.Fields, e)
}

// Eval returns the value of x, and false if x is nil, absent or unknown.
func (e *Env) Eval(x filter.Expr) (field.Value, bool) {
	if x == nil {
		return field.Value{}, false
	}
	v, ok := filter.Value(x, e.Fields, e)
	if !ok {
		return field.Value{}, false
	}
	return v, true
}

// Int returns the value of x if it is a known integer.
func (e *Env) Int(x filter.Expr) (int64, bool) {
	v, ok := e.Eval(x)
	return v.Int, ok && v.Kind == field.KindInt
}

// Duration returns the value of an expression in milliseconds.
func (e *Env) Duration(x filter.Expr) (time.Duration, bool) {
	ms, ok := e.Int(x)
	return time.Duration(ms) * time.Millisecond, ok
}

// Text returns the value of x as a user would type it, or "" if it has none.
func (e *Env) Text(x filter.Expr) string {
	v, ok := e.Eval(x)
	if !ok {
		return ""
	}
	return field.ID(0).Format(v)
}

// Let sets variables in e.State. A field that occurs several times gives its
// first value.
func (e *Env) Let(lets ...Let) {
	for _, l := range lets {
		v, _ := e.Eval(l.Value)
		e.State = e.State.With(l.Slot, v)
	}
}

// Template is text with values in it: each piece is followed by the value of the
// same index, if there is one.
type Template struct {
	Pieces []string
	Values []filter.Expr
}

// Expand returns the text of t with its values filled in.
func (e *Env) Expand(t Template) string {
	var b strings.Builder
	for i, piece := range t.Pieces {
		b.WriteString(piece)
		if i < len(t.Values) {
			if text := e.Text(t.Values[i]); text != "" {
				b.WriteString(text)
			} else {
				b.WriteString("unknown")
			}
		}
	}
	return b.String()
}

// StrangeIEI returns the value of UnknownIEI or RepeatedIEI for a message: the IEI
// of its first such element, or -1.
func StrangeIEI(m l3.Message, b Builtin) field.Value {
	for _, o := range m.Elements() {
		if b == RepeatedIEI && o.Repeated || b == UnknownIEI && o.Element == 0 {
			return field.Int(int64(o.IEI))
		}
	}
	return field.Int(-1)
}
