// Package filter selects frames with Wireshark's display filters.
//
// The syntax and the treatment of absent and repeated fields are Wireshark
// 4.0's. It adds shifts, ranges with computed ends, and element scope:
// ie.cause(gsm_a.dtap.cause == 30) tests the fields of that element alone.
// A filter can name the fields of every dissector that the program imports.
package filter

import (
	"errors"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
)

// Filter is a compiled filter. It is safe for concurrent use.
type Filter struct{ compiled *filter.Filter }

// Error says why a filter does not compile.
type Error struct {
	Offset      int // in octets from the start of the text
	Message     string
	Suggestions []string
}

func (e *Error) Error() string { return (*filter.Error)(e).Error() }

// Compile parses a filter. Any error is an *Error.
func Compile(text string) (*Filter, error) {
	compiled, err := filter.Compile(text, nil)
	if bad, ok := errors.AsType[*filter.Error](err); ok {
		return nil, (*Error)(bad)
	}
	return &Filter{compiled}, err
}

// Match reports whether the filter is true of a frame's fields.
func (f *Filter) Match(t *field.Tree) bool { return f.compiled.Match(t) }

// Fields returns each field that the filter reads, once, in order of first use.
// A tree that wants only these gives the same result as a full one.
func (f *Filter) Fields() []field.ID { return f.compiled.Fields() }

// String returns the text of the filter.
func (f *Filter) String() string { return f.compiled.String() }
