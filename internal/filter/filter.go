// Package filter compiles and evaluates Wireshark's display filters, for
// dissect/filter and for the conditions of rules.
//
// The syntax and the treatment of absent and repeated fields are Wireshark
// 4.0's. For rules it adds variables and functions supplied by the caller, a
// third truth value for variables that are not known, shifts, ranges with
// computed ends, and element scope: ie.cause(gsm_a.dtap.cause == 30) tests the
// fields of that element alone.
package filter

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/suggest"
)

// Limits on a filter.
const (
	maxLength = 32 << 10 // octets of text
	maxDepth  = 100      // nested brackets, calls and negations
	maxValues = 1 << 16  // values held at once; a test that needs more is Unknown
)

// Symbols supplies the names that are not fields.
type Symbols interface {
	// Variable returns the slot of a variable such as "$tmsi" or "pics.mo_call".
	// It is also asked about words that turn out to be literals.
	Variable(name string) (slot int, ok bool)
	Function(name string) (Function, bool)
	// Names lists the variables and functions, for suggestions.
	Names() []string
}

// Env holds the values of variables during an evaluation.
type Env interface {
	Value(slot int) (v field.Value, known bool)
}

// Function computes a value, or reports that it is not known. It is called only
// when every argument is present and known, and must check their number and
// kinds itself. It must not keep args.
type Function func(args []field.Value) (v field.Value, known bool)

// Error says why a filter does not compile.
type Error struct {
	Offset      int // in octets from the start of the text
	Message     string
	Suggestions []string
}

func (e *Error) Error() string { return e.Message + suggest.Hint(e.Suggestions) }

// Filter is a compiled filter. It is safe for concurrent use.
type Filter struct{ root Expr }

// Compile parses a filter, or a bare value such as "$n + 1". Any error is an
// *Error. syms may be nil. With syms, count() of an absent field is 0; without,
// it has no value, as in Wireshark. With syms there are also three functions:
//
//	known(x)          1 if x is present and known, else 0
//	fallback(x, y)    x if it is present and known, else y
//	pick(test, x, y)  x if test is true, y if it is false, else unknown
func Compile(text string, syms Symbols) (*Filter, error) {
	root, err := parse(text, syms)
	if err != nil {
		return nil, err
	}
	return &Filter{root}, nil
}

// Match reports whether the filter is true of a frame's fields.
func (f *Filter) Match(t *field.Tree) bool { return Eval(f.root, t, nil) == True }

// Root returns the syntax tree, which must not be changed.
func (f *Filter) Root() Expr { return f.root }

// String returns the text of the filter.
func (f *Filter) String() string { return f.root.Source() }

// Fields returns each field that the filter reads, once, in order of first use.
// A tree that wants only these gives the same result as a full one.
func (f *Filter) Fields() []field.ID { return Fields(f.root) }

// Fields returns each field that e reads, once, in order of first use.
func Fields(e Expr) []field.ID {
	var ids []field.ID
	Walk(e, func(e Expr) {
		var id field.ID
		switch e := e.(type) {
		case *Field:
			id = e.ID
		case *Scope:
			id = e.Element
		}
		if id != 0 && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	})
	return ids
}

// Conjuncts splits "a && b && c" into a, b and c. Any other expression is its
// own only conjunct.
func Conjuncts(e Expr) []Expr {
	if l, ok := e.(*Logic); ok && l.Op == And {
		return append(Conjuncts(l.X), Conjuncts(l.Y)...)
	}
	return []Expr{e}
}
