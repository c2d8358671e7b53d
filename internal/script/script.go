// Package script is the compiled form of a rule: a graph of steps that the
// judge matches against a trace and the System Simulator executes.
// docs/rule-language.md describes the text that it is compiled from.
package script

import (
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// Case is one test case.
type Case struct {
	ID, Title string
	// Purpose lists the labels of the steps that the case exists for.
	Purpose    []string
	Procedures []*Procedure
}

// Procedure is one way to execute a case. Each has a result of its own.
type Procedure struct {
	// Name is empty in a case that has only one procedure.
	Name  string
	Entry *Node
	// Applies holds the conditions on the mobile's capabilities, which may read State.
	Applies  []filter.Expr
	Variants []Variant
	// State holds the execution counters.
	State State
}

// Variant is a further simulation of a case, which reaches other branches.
type Variant struct {
	Name    string
	Profile *profile.Profile // to be laid over the mobile's
	Lets    []Let
}

// Phase is the part of a procedure that a node is in.
type Phase uint8

// The phases, in the order of execution.
const (
	SetupPhase Phase = iota // only the simulator goes here
	Preamble
	Body
)

// InitialStateLabel is the label of the steps that check the initial state.
const InitialStateLabel = "initial state check"

// Node is an action at one place in a procedure. A nil *Node is the end.
type Node struct {
	Action Action
	Next   *Node
	// Label is the step's label in the case; Own is the one written in its sequence.
	Label, Own string
	Phase      Phase
	// Interrupts are the permitted procedures that may start while this node waits.
	Interrupts []*Node
	// Interrupting is set on the nodes of a permitted procedure.
	Interrupting bool
}

// Action is what a node does. Walker.Expand runs those that only steer (*Let,
// *Table, *Choice, *Loop, *LoopStart, *Setup, *Resume) and stops at the others.
// Actions are shared between nodes and must not be changed.
type Action interface{ action() }

// Window is a time limit. Min and Max are milliseconds; either may be nil.
type Window struct {
	Min, Max filter.Expr
	After    Anchor
	Text     string
}

// Anchor names the earlier step that a time counts from: the latest with that
// label or message name. The zero Anchor is the step before.
type Anchor struct {
	Label, Message string
	// Own is set inside a sequence, where Label is one of the sequence's own.
	Own bool
}

// Matches reports whether n is a step that the anchor names.
func (a Anchor) Matches(n *Node) bool {
	if a.Label != "" {
		return n.Label == a.Label || (a.Own && n.Own == a.Label)
	}
	m, ok := n.Action.(*Message)
	return ok && m.Name == a.Message
}

// Silence requires that the mobile sends nothing until Window.Min.
type Silence struct {
	Window Window
	// Dedicated forbids every block on a dedicated channel, rather than layer 3
	// messages and channel requests.
	Dedicated bool
}

// Shows is a check that no trace can show.
type Shows struct {
	Sign mmi.Sign
	Arg  filter.Expr // may be nil
	Not  bool
	Text string
}

// User is a user action.
type User struct {
	Verb mmi.Verb
	Arg  filter.Expr // may be nil
}

// Wait is a pause of the SS until Window.Min, which may be nil.
type Wait struct{ Window Window }

// LinkFailure is a lower layer failure made by the SS.
type LinkFailure struct {
	SACCHOnly bool
}

// Check is a condition on variables. Its failure is the mobile's, unless Assume is set.
type Check struct {
	Cond   filter.Expr
	Text   string
	Assume bool
}

// Stop ends the procedure as failed, or else as inconclusive.
type Stop struct {
	Fail bool
	Text Template
}

// Outcome sets the outcome of the result.
type Outcome struct{ Text Template }

// Ignore starts skipping messages, or with Heed stops it.
type Ignore struct {
	Message *Message
	Heed    bool
}

// Let sets a variable.
type Let struct {
	Slot  int
	Value filter.Expr
}

// Table sets variables from the row that holds the key.
type Table struct {
	Key   filter.Expr
	Slots []int
	Rows  []Row
}

// Row is a row of a Table. One without keys takes any key.
type Row struct {
	Keys   []field.Value
	Values []filter.Expr
}

// Choice goes on with one of its branches.
type Choice struct{ Branches []Branch }

// Branch is a way out of a Choice. Its guard may be nil.
type Branch struct {
	Guard filter.Expr
	// Unless holds the guards of the earlier arms of an "if".
	Unless []filter.Expr
	To     *Node
	// Optional is set on the branch that enters an optional block.
	Optional bool
}

// LoopStart resets the loop that follows it.
type LoopStart struct{ Counter int }

// Loop enters Body, which leads back here, or goes on with the node's Next.
type Loop struct {
	Body    *Node
	Counter int // the slot that counts the passes, or with AnyOrder has a bit for each
	// Min and Max bound the passes; nil is no bound. Choose is the simulator's count.
	Min, Max, Choose filter.Expr
	While            filter.Expr
	// Values, when set, gives one pass for each, with the value in Slot.
	Values   []field.Value
	Slot     int
	AnyOrder bool
}

// Setup leads the simulator through Body; the judge goes straight on.
type Setup struct{ Body *Node }

// Resume ends a permitted procedure and returns to the node that it interrupted.
type Resume struct{}

func (*Message) action()     {}
func (*Cell) action()        {}
func (*Silence) action()     {}
func (*Shows) action()       {}
func (*User) action()        {}
func (*Wait) action()        {}
func (*LinkFailure) action() {}
func (*Check) action()       {}
func (*Stop) action()        {}
func (*Outcome) action()     {}
func (*Ignore) action()      {}
func (*Let) action()         {}
func (*Table) action()       {}
func (*Choice) action()      {}
func (*LoopStart) action()   {}
func (*Loop) action()        {}
func (*Setup) action()       {}
func (*Resume) action()      {}

// Visit calls visit once for every node that can be reached from entry, in the
// order of the text as far as branches allow.
func Visit(entry *Node, visit func(*Node)) {
	seen := map[*Node]bool{}
	var order []*Node
	var walk func(*Node)
	walk = func(n *Node) {
		if n == nil || seen[n] {
			return
		}
		seen[n] = true
		walk(n.Next)
		switch a := n.Action.(type) {
		case *Choice:
			for i := len(a.Branches) - 1; i >= 0; i-- {
				walk(a.Branches[i].To)
			}
		case *Loop:
			walk(a.Body)
		case *Setup:
			walk(a.Body)
		}
		for _, entry := range n.Interrupts {
			walk(entry)
		}
		order = append(order, n)
	}
	walk(entry)
	for i := len(order) - 1; i >= 0; i-- {
		visit(order[i])
	}
}
