// Package match follows rules through the events of a capture.
//
// A Run is one attempt to find a case from some event on. Where the rule
// branches, a run has several threads. A thread that meets a wrong value goes on
// as a shadow, which shows whether the rest of the case was there. Every case of
// the catalogue is followed, named or not, since a run that another case explains
// better must not count against the mobile. The arbiter decides which runs are reported.
package match

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// Interest says how a case was asked for.
type Interest uint8

// The kinds of interest.
const (
	Rival      Interest = iota // not asked for
	Recognised                 // reported if the trace marks it out
	Listed                     // in a glob: reported if it is the best reading of the trace
	Named                      // by its ID: always gets a result
)

// Case is a case as the engine follows it. It is not changed, so engines can share it.
type Case struct {
	*script.Case
	Interest Interest

	// followed are the procedures that a run may be.
	followed []*script.Procedure
	// openers are the messages with which a run can start. A case without any
	// starts with the capture, and after each connection.
	openers     []*script.Message
	unannounced bool
	// spontaneous are the messages that follow a user action, and so can cross another.
	spontaneous []l3.Type
	accesses    int
	// marks is set if any step marks the case out.
	marks bool
	// ignored are the messages of its "ignore" lines, and interrupting those of its permitted procedures.
	ignored, interrupting []*script.Message
	// interrupters are the messages with which each permitted procedure can start.
	interrupters             map[*script.Node][]*script.Message
	framesInterrupt, oneCell bool
}

// NewCase prepares a case, of which only the given procedures are followed.
func NewCase(c *script.Case, followed []*script.Procedure, interest Interest) *Case {
	out := &Case{Case: c, Interest: interest, followed: followed, oneCell: true, interrupters: map[*script.Node][]*script.Message{}}
	var last *script.Node
	for _, p := range followed {
		if p.Entry == last {
			continue
		}
		last = p.Entry
		firstSteps(p.Entry, func(n *script.Node) {
			if m := messageOf(n); m == nil {
				out.unannounced = true
			} else if !slices.Contains(out.openers, m) {
				out.openers = append(out.openers, m)
			}
		})
		script.Visit(p.Entry, out.note)
	}
	return out
}

func (c *Case) note(n *script.Node) {
	for _, entry := range n.Interrupts {
		if c.interrupters[entry] == nil {
			firstSteps(entry, func(n *script.Node) {
				if m := messageOf(n); m != nil {
					c.interrupters[entry] = append(c.interrupters[entry], m)
					c.framesInterrupt = c.framesInterrupt || m.Kind.Frame()
				}
			})
		}
	}
	switch a := n.Action.(type) {
	case *script.Ignore:
		c.ignored = append(c.ignored, a.Message)
	case *script.Cell:
		c.oneCell = c.oneCell && a.Name == 'A'
	case *script.Message:
		c.marks = c.marks || a.Marks
		if n.Interrupting {
			c.interrupting = append(c.interrupting, a)
		}
		if a.Kind == script.ChannelRequest && n.Phase == script.Body && !a.Repeated {
			c.accesses++
		}
		c.oneCell = c.oneCell && a.Cell <= 'A'
	case *script.User:
		if n.Phase == script.SetupPhase {
			return
		}
		firstSteps(n.Next, func(n *script.Node) {
			if n.Uplink() && messageOf(n).Kind == script.Layer3 {
				c.spontaneous = append(c.spontaneous, messageOf(n).Type)
			}
		})
	}
}

// long reports whether c has so many connections that a later one can be taken for its first.
func (c *Case) long() bool { return c.accesses >= 3 }

func messageOf(n *script.Node) *script.Message {
	if n == nil {
		return nil
	}
	m, _ := n.Action.(*script.Message)
	return m
}

// firstSteps visits each message, silence or change of a broadcast that can come first from n on, whatever
// the guards say, and nil if the procedure can end before one.
func firstSteps(n *script.Node, visit func(*script.Node)) {
	var branched []*script.Node
	var walk func(*script.Node)
	walk = func(n *script.Node) {
		for ; n != nil; n = n.Next {
			switch a := n.Action.(type) {
			case *script.Message, *script.Silence:
				visit(n)
				return
			case *script.Cell:
				if !a.Initial && (a.Checks != nil || a.Broadcasts != nil) {
					visit(n)
				}
			case *script.Stop, *script.Resume:
				return
			case *script.Choice, *script.Loop:
				if slices.Contains(branched, n) {
					return
				}
				branched = append(branched, n)
				if choice, ok := a.(*script.Choice); ok {
					for _, b := range choice.Branches {
						walk(b.To)
					}
					return
				}
				loop := a.(*script.Loop)
				if walk(loop.Body); loop.Values != nil {
					return
				}
			}
		}
		visit(nil)
	}
	walk(n)
}

// Capture is what the engine asks about the capture as a whole.
type Capture interface {
	Shows() track.Shows
	Clock() track.Clock
}

// Config says what to look for, and where the outcomes go.
type Config struct {
	Cases []*Case
	// Deferred, if set, gives the cases in place of Cases. It is called only when the
	// capture shows a sign of testing, which a field trial never does.
	Deferred func() []*Case
	Capture  Capture
	Profile  *profile.Profile
	Strict   bool
	// Observed returns an operator's answer: whether a step was as specified.
	Observed func(c *Case, p *script.Procedure, label string) (yes, answered bool)
	// Follows says whether a mobile is to be judged. Nil follows all.
	Follows func(*track.Mobile) bool
	// Report takes each run that is a result.
	Report func(*Outcome)
	// SetAside takes each failed run of a named case that is taken for other traffic.
	SetAside func(*Outcome)
	// Provisional, if set, takes what a named case without a result would come to if
	// the capture ended now, whenever that rests on a time limit that has just run out.
	Provisional func(*Outcome)
}
