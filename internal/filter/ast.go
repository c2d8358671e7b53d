package filter

import (
	"regexp"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// Expr is a node of the syntax tree. The tests are *Not, *Logic, *Compare, *In
// and *Matches. The values are *Field, *Variable, *Const, *Arith, *Slice and
// *Call. A *Scope is whichever it contains.
//
// A value used as a test is true when it is present (*Field, *Slice) or when it
// is not zero or empty (the others). A test used as a value is 1 or 0.
type Expr interface {
	// Source returns the text of the node, with any brackets around it.
	Source() string
	// Offset returns where that text starts in the filter, in octets.
	Offset() int
	base() *node
}

// node is what every Expr has.
type node struct {
	source string
	offset int
	typ    valueType
}

func (n *node) Source() string { return n.source }
func (n *node) Offset() int    { return n.offset }
func (n *node) base() *node    { return n }

// valueType is what the compiler knows of a value, and so how it reads a
// literal beside it.
type valueType struct {
	kind  field.Kind // KindNone when only the evaluation will tell
	names field.ID   // the field whose value names apply
}

// Op is an operator, in its usual spelling.
type Op string

// The operators of Logic, of Compare and of Arith.
const (
	And Op = "&&"
	Or  Op = "||"
	Xor Op = "^^"

	Eq       Op = "=="
	Ne       Op = "!="
	Lt       Op = "<"
	Le       Op = "<="
	Gt       Op = ">"
	Ge       Op = ">="
	Contains Op = "contains"

	Add    Op = "+"
	Sub    Op = "-"
	Mul    Op = "*"
	Div    Op = "/"
	Mod    Op = "%"
	BitAnd Op = "&"
	BitOr  Op = "|"
	Shl    Op = "<<"
	Shr    Op = ">>"
)

// Field stands for every occurrence of a field.
type Field struct {
	node
	ID field.ID
}

// Variable is a name that Symbols gave a slot.
type Variable struct {
	node
	Name string
	Slot int
}

// Const is a literal, converted to the kind of what it is compared with. Value
// names are already numbers.
type Const struct {
	node
	Value field.Value
	word  string // an unquoted literal that is still to be converted
}

// Not is "!X".
type Not struct {
	node
	X Expr
}

// Logic is "X && Y", "X || Y" or "X ^^ Y".
type Logic struct {
	node
	Op   Op
	X, Y Expr
}

// Compare is "X Op Y". It is false when either side is absent. Otherwise it must
// hold for some pair of values, or with All for every pair. So "==" is Eq, "==="
// is Eq with All, "!=" is Ne with All, and "!==" is Ne.
type Compare struct {
	node
	Op   Op
	All  bool
	X, Y Expr
}

// In is "X in {a, b..c}", for some value of X or with All for each. "not in" is
// a Not around it.
type In struct {
	node
	All bool
	X   Expr
	Set []Range
}

// Range is a member of a set. High is nil for a single value.
type Range struct{ Low, High Expr }

// Matches is `X matches "pattern"`, for some value of X or with All for each.
type Matches struct {
	node
	All     bool
	X       Expr
	Pattern *regexp.Regexp
}

// Arith is "X Op Y", for every pair of values. "-X" is "0 - X". Up to seven
// octets count as a big-endian number.
type Arith struct {
	node
	Op   Op
	X, Y Expr
}

// Slice is "X[...]": the octets of its spans, joined. It is absent where a span
// lies outside X.
type Slice struct {
	node
	X     Expr
	Spans []Span
}

// Span is the octets from First to Last, both included. Negative positions count
// from the end, where -1 is the last octet.
type Span struct{ First, Last int }

// Call is a built-in function, or one from Symbols, applied to its arguments.
type Call struct {
	node
	Name string
	Args []Expr

	each   Function                                     // called for each combination of values, or
	all    func(args []field.Value) (field.Value, bool) // once, with all values of all arguments, or
	choice bool                                         // one that evaluates its own arguments
}

// Scope is "ie.name(X)": X on the fields inside that element alone. As a test it
// is true when X is true of some occurrence of the element.
type Scope struct {
	node
	Element field.ID
	X       Expr
}

// Walk calls visit for e and then for each node below it, from left to right.
func Walk(e Expr, visit func(Expr)) {
	if e == nil {
		return
	}
	visit(e)
	var below []Expr
	switch e := e.(type) {
	case *Not:
		below = []Expr{e.X}
	case *Logic:
		below = []Expr{e.X, e.Y}
	case *Compare:
		below = []Expr{e.X, e.Y}
	case *In:
		below = []Expr{e.X}
		for _, r := range e.Set {
			below = append(below, r.Low, r.High)
		}
	case *Matches:
		below = []Expr{e.X}
	case *Arith:
		below = []Expr{e.X, e.Y}
	case *Slice:
		below = []Expr{e.X}
	case *Call:
		below = e.Args
	case *Scope:
		below = []Expr{e.X}
	}
	for _, b := range below {
		Walk(b, visit)
	}
}

// isTest reports whether e is a test rather than a value.
func isTest(e Expr) bool {
	switch e := e.(type) {
	case *Not, *Logic, *Compare, *In, *Matches:
		return true
	case *Scope:
		return isTest(e.X)
	}
	return false
}
