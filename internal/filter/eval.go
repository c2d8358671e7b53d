package filter

import (
	"sync"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// Truth is the result of a test, in Kleene's three-valued logic.
type Truth uint8

// The truth values, in the order that makes "and" a minimum and "or" a maximum.
// A test is Unknown when it depends on a variable or function whose value is not
// known, or on one whose kind does not fit.
const (
	False Truth = iota
	Unknown
	True
)

func (t Truth) String() string { return [...]string{"false", "unknown", "true"}[t] }

func truth(b bool) Truth {
	if b {
		return True
	}
	return False
}

// fold adds one more result to those so far: by "and" for all, else by "or". It
// starts from truth(all).
func fold(all bool, sofar, t Truth) Truth {
	if all {
		return min(sofar, t)
	}
	return max(sofar, t)
}

// Eval evaluates e as a test. t may be nil for no fields, and env for no known
// variable. Only joined slices, patterns on octets and functions that make
// strings allocate.
func Eval(e Expr, t *field.Tree, env Env) Truth {
	m, s := start(t, env)
	result := m.test(e, s)
	m.stop()
	return result
}

// Value returns the first value of e, and false if it is absent or unknown.
// Octets may alias the frame or the filter.
func Value(e Expr, t *field.Tree, env Env) (v field.Value, ok bool) {
	m, s := start(t, env)
	if values, known := m.values(e, s); known && len(values) > 0 {
		v, ok = values[0], true
	}
	m.stop()
	return v, ok
}

// Values appends every value of e to dst. known tells a value that is absent
// from one that is unknown.
func Values(dst []field.Value, e Expr, t *field.Tree, env Env) (values []field.Value, known bool) {
	m, s := start(t, env)
	values, known = m.values(e, s)
	dst = append(dst, values...)
	m.stop()
	return dst, known
}

// machine holds the values of the expressions being evaluated on a stack.
type machine struct {
	env   Env
	stack []field.Value
}

// scope is the items that an expression can see: with an element, those inside it.
type scope struct {
	items   []field.Item
	element field.ID
}

func (s scope) holds(i int, id field.ID) bool {
	return s.items[i].ID == id && (s.element == 0 || s.items[i].Element == s.element)
}

// find returns the scope of the next occurrence of an element, and what follows it.
func (s scope) find(element field.ID) (inside, rest scope, ok bool) {
	for i := range s.items {
		if s.items[i].ID == element {
			end := i + 1
			for end < len(s.items) && s.items[end].ID != element {
				end++
			}
			return scope{s.items[i:end], element}, scope{s.items[end:], s.element}, true
		}
	}
	return scope{}, scope{}, false
}

var machines = sync.Pool{New: func() any { return new(machine) }}

func start(t *field.Tree, env Env) (*machine, scope) {
	m := machines.Get().(*machine)
	m.env = env
	if t == nil {
		return m, scope{}
	}
	return m, scope{items: t.Items}
}

func (m *machine) stop() {
	m.env, m.stack = nil, m.stack[:0]
	machines.Put(m)
}

func (m *machine) test(e Expr, s scope) Truth {
	switch e := e.(type) {
	case *Field:
		for i := range s.items {
			if s.holds(i, e.ID) {
				return True
			}
		}
		return False
	case *Not:
		return True - m.test(e.X, s)
	case *Logic:
		return m.logic(e, s)
	case *Scope:
		result := False
		for inside, rest, ok := s.find(e.Element); ok; inside, rest, ok = rest.find(e.Element) {
			result = max(result, m.test(e.X, inside))
		}
		return result
	}
	mark := len(m.stack)
	result := m.testValues(e, s)
	m.stack = m.stack[:mark]
	return result
}

func (m *machine) logic(e *Logic, s scope) Truth {
	x := m.test(e.X, s)
	if x == False && e.Op == And || x == True && e.Op == Or {
		return x
	}
	y := m.test(e.Y, s)
	if e.Op == Xor {
		return min(max(x, y), True-min(x, y))
	}
	return fold(e.Op == And, x, y)
}

// testValues evaluates the tests that need values.
func (m *machine) testValues(e Expr, s scope) Truth {
	switch e := e.(type) {
	case *Compare:
		xs, ys, state := m.operands(e.X, e.Y, s)
		if state != True {
			return state
		}
		result := truth(e.All)
		for i := range xs {
			for j := range ys {
				result = fold(e.All, result, relate(e.Op, &xs[i], &ys[j]))
			}
		}
		return result
	case *In:
		return m.quantify(e.X, s, e.All, func(v *field.Value) Truth { return m.member(v, e.Set, s) })
	case *Matches:
		return m.quantify(e.X, s, e.All, func(v *field.Value) Truth { return matches(e.Pattern, v) })
	case *Slice:
		return m.quantify(e, s, false, func(*field.Value) Truth { return True })
	}
	return m.quantify(e, s, false, func(v *field.Value) Truth { return truth(nonzero(v)) })
}

// quantify tests some value of e, or all of them. It is false when there is none.
func (m *machine) quantify(e Expr, s scope, all bool, test func(*field.Value) Truth) Truth {
	values, known := m.values(e, s)
	if !known {
		return Unknown
	}
	result := truth(all && len(values) > 0)
	for i := range values {
		result = fold(all, result, test(&values[i]))
	}
	return result
}

func (m *machine) member(v *field.Value, set []Range, s scope) Truth {
	against := func(op Op, e Expr) Truth {
		mark := len(m.stack)
		result := m.quantify(e, s, false, func(w *field.Value) Truth { return relate(op, v, w) })
		m.stack = m.stack[:mark]
		return result
	}
	result := False
	for i := 0; i < len(set) && result != True; i++ {
		if r := set[i]; r.High == nil {
			result = max(result, against(Eq, r.Low))
		} else {
			result = max(result, min(against(Ge, r.Low), against(Le, r.High)))
		}
	}
	return result
}

// operands evaluates two values. The Truth is False if either is absent, and
// otherwise Unknown if either is unknown.
func (m *machine) operands(x, y Expr, s scope) (xs, ys []field.Value, state Truth) {
	xs, xKnown := m.values(x, s)
	if state = presence(xs, xKnown); state == False {
		return nil, nil, False
	}
	ys, yKnown := m.values(y, s)
	return xs, ys, min(state, presence(ys, yKnown))
}

func presence(values []field.Value, known bool) Truth {
	if !known {
		return Unknown
	}
	return truth(len(values) > 0)
}

// values pushes the values of e and returns them: none if they are unknown.
func (m *machine) values(e Expr, s scope) (values []field.Value, known bool) {
	mark := len(m.stack)
	if known = m.push(e, s); !known {
		m.stack = m.stack[:mark]
	}
	return m.stack[mark:], known
}

// push pushes the values of e, and reports whether they are known.
func (m *machine) push(e Expr, s scope) bool {
	mark := len(m.stack)
	switch e := e.(type) {
	case *Field:
		for i := range s.items {
			if s.holds(i, e.ID) {
				m.stack = append(m.stack, s.items[i].Value)
			}
		}
		return true
	case *Const:
		return m.result(e.Value, True)
	case *Variable:
		return m.env != nil && m.resultIfKnown(m.env.Value(e.Slot))
	case *Scope:
		if !isTest(e.X) {
			known := true
			for inside, rest, ok := s.find(e.Element); ok; inside, rest, ok = rest.find(e.Element) {
				known = known && m.push(e.X, inside)
			}
			return known
		}
	case *Arith:
		xs, ys, state := m.operands(e.X, e.Y, s)
		top, known := len(m.stack), state != Unknown
		for i := 0; i < len(xs) && known; i++ {
			for j := range ys {
				known = known && m.result(calculate(e.Op, &xs[i], &ys[j]))
			}
		}
		m.drop(mark, top)
		return known
	case *Slice:
		xs, known := m.values(e.X, s)
		for i := range xs {
			known = known && m.result(cut(&xs[i], e.Spans))
		}
		m.drop(mark, mark+len(xs))
		return known
	case *Call:
		if e.choice {
			return m.choose(e, s)
		}
		return m.call(e, s)
	}
	t := m.test(e, s)
	return m.resultIfKnown(field.Flag(t == True), t != Unknown)
}

// result pushes v if state is True, and reports whether the outcome is known.
func (m *machine) result(v field.Value, state Truth) bool {
	if state == True {
		m.stack = append(m.stack, v)
	}
	return state != Unknown && len(m.stack) <= maxValues
}

func (m *machine) resultIfKnown(v field.Value, known bool) bool { return known && m.result(v, True) }

// drop removes operands from under their results.
func (m *machine) drop(from, to int) { m.stack = append(m.stack[:from], m.stack[to:]...) }

func (m *machine) call(c *Call, s scope) bool {
	mark := len(m.stack)
	counts := make([]int, 0, 8)
	state, combinations := True, 1
	for _, arg := range c.Args {
		values, known := m.values(arg, s)
		if c.all != nil && !known {
			return false
		}
		counts = append(counts, len(values))
		state = min(state, presence(values, known))
		combinations = min(combinations*len(values), maxValues+1)
	}
	top := len(m.stack)
	known := state != Unknown
	if c.all != nil {
		v, present := c.all(m.stack[mark:])
		combinations, known = 0, m.result(v, truth(present))
	}
	for n := 0; n < combinations && known; n++ {
		args := len(m.stack)
		at, rest := mark, n
		for _, count := range counts {
			m.stack = append(m.stack, m.stack[at+rest%count])
			at, rest = at+count, rest/count
		}
		v, ok := c.each(m.stack[args:])
		m.stack = m.stack[:args]
		known = m.resultIfKnown(v, ok)
	}
	m.drop(mark, top)
	return known
}
