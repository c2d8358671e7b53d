package rules

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
)

// maxNodes bounds the size of a case once its sequences are written out.
const maxNodes = 50000

// deadEnd follows the last line of a sequence that is cut at a state: a path
// that gets there has missed the state.
var deadEnd = &script.Node{}

// builder turns statements into a graph, from the last to the first.
type builder struct {
	catalogue *Catalogue
	defaults  *declaration
	nodes     int
	errs      []*Error
}

// place is what the lines around a statement mean for it.
type place struct {
	phase        script.Phase
	interrupts   []*script.Node
	interrupting bool
	loops, calls int
	// labels replace those of a sequence; outer stands in for a missing one.
	labels []string
	outer  string
	// At the state named until, the graph goes on with exit.
	until string
	exit  *script.Node
}

func (at place) label(own string) string {
	if position, positional := strings.CutPrefix(own, "%"); positional {
		if i, _ := strconv.Atoi(position); i >= 1 && len(at.labels) > 0 {
			return at.labels[min(i, len(at.labels))-1]
		}
		return at.outer
	}
	if len(at.labels) == 1 || (own == "" && len(at.labels) > 0) {
		return at.labels[0]
	}
	return cmp.Or(own, at.outer)
}

func (b *builder) node(action script.Action, own string, at place, next *script.Node) *script.Node {
	if next == deadEnd {
		return deadEnd
	}
	b.nodes++
	label := at.label(own)
	if at.phase == script.Preamble && label != script.InitialStateLabel {
		label = strings.TrimSpace("preamble " + label)
	}
	return &script.Node{Action: action, Next: next, Label: label, Own: own, Phase: at.phase, Interrupts: at.interrupts, Interrupting: at.interrupting}
}

func (b *builder) list(list []*statement, at place, next *script.Node) *script.Node {
	for _, st := range slices.Backward(list) {
		if b.nodes++; b.nodes > maxNodes {
			if len(b.errs) == 0 {
				b.errs = append(b.errs, st.at.errorf("the case has more than %d steps once its sequences are written out", maxNodes))
			}
			return next
		}
		if len(b.errs) < maxErrors {
			next = b.statement(st, at, next)
		}
	}
	return next
}

func (b *builder) statement(st *statement, at place, next *script.Node) *script.Node {
	switch st.kind {
	case choiceStatement:
		return b.choice(st, at, next)
	case loopStatement:
		loop := st.loop
		loop.Counter = script.Slot("loop " + strconv.Itoa(at.loops))
		head := b.node(&loop, st.label, at, next)
		if head == deadEnd {
			return head
		}
		inside := at
		inside.loops++
		loop.Body = b.list(st.blocks[0], inside, head)
		return b.node(&script.LoopStart{Counter: loop.Counter}, st.label, at, head)
	case doneStatement:
		return nil
	case callStatement:
		return b.call(st, at, next)
	case stateStatement:
		if st.name.text == at.until {
			next = at.exit
		}
		if value := b.catalogue.callState(st.name.text); value != nil {
			return b.node(&script.Let{Slot: script.StateSlot, Value: value}, st.label, at, next)
		}
		return next
	case permitStatement:
		inside := at
		inside.interrupts, inside.interrupting, inside.loops = nil, true, at.loops+maxDepth
		entry := b.list(st.blocks[0], inside, b.node(&script.Resume{}, st.label, inside, nil))
		at.interrupts = append(slices.Clone(at.interrupts), entry)
		return b.list(st.blocks[1], at, next)
	case setupStatement:
		at.phase = script.SetupPhase
		return b.node(&script.Setup{Body: b.list(st.blocks[0], at, next)}, "", at, next)
	case preambleStatement:
		at.phase = script.Preamble
		return b.list(st.blocks[0], at, next)
	case actionStatement:
		if m, ok := st.action.(*script.Message); ok && !st.bare {
			return b.node(b.catalogue.withDefaults(b.defaults, m), st.label, at, next)
		}
		return b.node(st.action, st.label, at, next)
	default:
		b.errs = append(b.errs, st.at.errorf("this line must stand directly in a case or a procedure"))
		return next
	}
}

func (b *builder) choice(st *statement, at place, next *script.Node) *script.Node {
	choice := &script.Choice{}
	for i, branch := range st.branches {
		if branch.To = b.list(st.blocks[i], at, next); branch.To != deadEnd {
			choice.Branches = append(choice.Branches, branch)
		}
	}
	if len(choice.Branches) == 0 {
		return deadEnd
	}
	return b.node(choice, st.label, at, nil)
}

func (b *builder) call(st *statement, at place, next *script.Node) *script.Node {
	decl := b.catalogue.named[sequenceDecl][st.name.text]
	if decl == nil {
		b.errs = append(b.errs, st.name.unknown("sequence", b.catalogue.names(sequenceDecl)))
		return next
	}
	sequence := b.catalogue.parse(decl)
	switch {
	case len(sequence.errs) > 0:
		b.errs = append(b.errs, sequence.errs...)
		return next
	case len(st.args) != len(sequence.params):
		b.errs = append(b.errs, st.name.errorf("%s takes %d values, not %d", decl.name, len(sequence.params), len(st.args)))
		return next
	case at.calls >= maxDepth:
		b.errs = append(b.errs, st.name.errorf("%s calls itself, or sequences are nested more than %d deep", decl.name, maxDepth))
		b.nodes = maxNodes
		return next
	}
	inside := at
	inside.calls++
	inside.outer = at.label(st.label)
	if len(at.labels) != 1 {
		inside.labels = nil
		for _, label := range st.labels {
			inside.labels = append(inside.labels, at.label(label))
		}
	}
	if decl.name == initialStateSequence {
		inside.labels = []string{script.InitialStateLabel}
	}
	last := next
	if !st.until.empty() {
		inside.until, inside.exit, last = st.until.text, next, deadEnd
	}
	entry := b.list(sequence.statements, inside, last)
	if entry == deadEnd && next != deadEnd {
		b.errs = append(b.errs, st.until.unknown("state", states(sequence.statements)))
		return next
	}
	for i, slot := range slices.Backward(sequence.params) {
		entry = b.node(&script.Let{Slot: slot, Value: st.args[i]}, st.label, at, entry)
	}
	return entry
}

func states(list []*statement) (names []string) {
	for _, st := range list {
		if st.kind == stateStatement {
			names = append(names, st.name.text)
		}
		for _, block := range st.blocks {
			names = append(names, states(block)...)
		}
	}
	return names
}

// callState returns the value of a call state such as U3, or nil for another name.
func (c *Catalogue) callState(name string) filter.Expr {
	value, ok := c.callStates[name]
	if !ok {
		id, _ := field.Lookup("gsm_a.dtap.call_state")
		if n, named := id.Named(name); named {
			if f, err := filter.Compile(strconv.FormatInt(n, 10), script.Symbols{}); err == nil {
				value = f.Root()
			}
		}
		c.callStates[name] = value
	}
	return value
}
