// Package procedure follows the cases of the field suite through a capture.
//
// A test case says all that may happen, so package match tries every reading of it and
// stops at anything else. A field procedure shares its connection with others, so here
// a rule is a state machine: a message that no step waits for is passed over, and the
// first step that fits one is taken for good.
package procedure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
)

// InSuite reports whether a case's ID puts it in the field suite.
func InSuite(id string) bool { return strings.HasPrefix(id, "field/") }

// Case is a procedure of the suite. It is not changed, so followers can share it.
type Case struct {
	match.Case
	// wanted holds, for each step that reads its message, the fields that it reads.
	wanted map[*script.Message]*field.Set
}

// NewCase prepares a case, or says what in it a field procedure cannot have.
func NewCase(compiled *script.Case, interest match.Interest) (*Case, error) {
	c := &Case{Case: match.Case{Case: compiled, Interest: interest}, wanted: map[*script.Message]*field.Set{}}
	var unfit string
	if len(compiled.Procedures) > 1 {
		unfit = "several procedures"
	}
	script.Visit(compiled.Procedures[0].Entry, func(n *script.Node) {
		if n.Phase != script.SetupPhase && unfit == "" {
			unfit = c.prepare(n)
		}
	})
	if unfit != "" {
		return nil, fmt.Errorf("case %s: a procedure of the field suite cannot have %s", compiled.ID, unfit)
	}
	return c, nil
}

// prepare notes what a node needs, or names what is wrong with it.
func (c *Case) prepare(n *script.Node) (unfit string) {
	if n.Interrupts != nil {
		return `"permit"; it passes over other messages anyway`
	}
	switch a := n.Action.(type) {
	case *script.Silence, *script.Shows, *script.Ignore:
		return `"silent", "shows", "ignore" or "heed"`
	case *script.Message:
		if a.Kind != script.Layer3 || a.Type.PseudoLength() {
			return "the step " + a.Name + "; its steps are messages on a dedicated channel"
		}
		if a.Window != nil {
			return `the time window "` + a.Window.Text + `"; check a difference of $time instead`
		}
		return c.prepareFields(a)
	}
	return ""
}

func (c *Case) prepareFields(m *script.Message) (unfit string) {
	var ids []field.ID
	for _, check := range m.Checks {
		ids = append(ids, check.Fields...)
	}
	for _, let := range m.Lets {
		ids = append(ids, filter.Fields(let.Value)...)
	}
	if len(ids) == 0 {
		return ""
	}
	set := new(field.Set)
	for _, id := range ids {
		if layer, _, _ := strings.Cut(id.String(), "."); slices.Contains([]string{"frame", "gsmtap", "lapdm"}, layer) {
			return "the field " + id.String() + ", which is below layer 3"
		}
		set.Add(id)
	}
	c.wanted[m] = set
	return ""
}

// messageKey is a message in one direction.
type messageKey struct {
	dir l3.Direction
	typ l3.Type
}

// The variables through which a rule tells the summary what happened.
var (
	successSlot = script.Slot("$success")
	tookSlot    = script.Slot("$took")
	droppedSlot = script.Slot("$dropped")
)
