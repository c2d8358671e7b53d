package main

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestErrorsTakeOneSafeLineEach(t *testing.T) {
	a, b, long := errors.New("a\x1b[2J\nPASS"), errors.New("b"), strings.Repeat("é", maxErrorLine/2)
	unknown := newRoot()
	unknown.SetArgs([]string{"chek"})
	for want, err := range map[string]error{
		"umpire: a\\x1b[2J\\nPASS\n":                                            a,
		"umpire: in: a\\x1b[2J\\nPASS\numpire: b\n":                             fmt.Errorf("in: %w", errors.Join(a, b)),
		"umpire: b: b (here)\n":                                                 fmt.Errorf("%w: %w (here)", b, b),
		"umpire: " + long + " … " + long + "\n":                                 errors.New(long + long + long),
		"umpire: unknown command \"chek\" for \"umpire\"; did you mean check\n": unknown.Execute(),
	} {
		var out strings.Builder
		if printError(&out, err); out.String() != want {
			t.Errorf("got %q, want %q", out.String(), want)
		}
	}
}
