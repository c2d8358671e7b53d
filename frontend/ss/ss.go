// Package ss is a System Simulator that executes rules. It plays the network's
// steps of a procedure, waits for the mobile's and asks for the user's. It gives
// no verdict: that comes from judging the frames that it exchanged.
//
// Package sim joins it to a mobile, and is the way to use it from outside Umpire.
// What such a user needs from here is the Operator and the Report.
package ss

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
)

// Limits on one procedure, which end a rule that loops for ever.
const (
	maxAirTime = 4 * time.Hour
	maxSteps   = 1 << 20
)

// Config says what to run, and against whom. Package sim fills it in: the types
// that come from internal packages may change.
type Config struct {
	Procedure *script.Procedure
	// Lets are the variables of a variant.
	Lets []script.Let
	// Profile must be complete.
	Profile *profile.Profile
	Mobile  air.Mobile
	// Operator, if set, acts and observes in place of the mobile's own controls.
	Operator Operator
	// Virtual says that the mobile is on Osmocom's virtual Um.
	Virtual bool
	Seed    uint64
	// Start is the first frame.
	Start int64
	// Tap sees every block of both directions. An error ends the run at once.
	Tap func(now int64, b *air.Block) error
}

// Request is a user action to perform or, without one, an indication to look for.
type Request struct {
	Step string
	// Action is a verb of the rule language, such as "dial", and Indication one of
	// its signs, such as "alerting". Arg is the value that goes with either.
	Action, Indication, Arg string
	// Text is the rule's wording of what should be seen, or not seen.
	Text string
}

// String returns the action or the indication, with its value.
func (r Request) String() string { return strings.TrimSpace(r.Action + r.Indication + " " + r.Arg) }

// Reply is an operator's answer.
type Reply uint8

// The replies. Yes means that the action was done, or the indication is there.
const (
	Unsure Reply = iota
	Yes
	No
)

// Operator takes requests, which it must serve in order. It returns at once, so
// that the cells stay on the air, and sends one reply later.
type Operator func(Request) <-chan Reply

// Report is what the frames of a run do not tell.
type Report struct {
	// Observed says for the steps that need eyes, ears or hands whether they were as the rule says.
	Observed map[string]bool
	// Stopped says why the procedure was left before its end, if it was.
	Stopped string
	// Warnings name what the rule asks and the simulator could not do.
	Warnings []string
	// End is the frame after the last.
	End int64
}

// session is one run of a procedure.
type session struct {
	Config
	ctx    context.Context
	net    *bss.Network
	random *rand.Rand
	report Report
	// failure is the error of Tap, after which no frame is sent.
	failure error

	env    script.Env
	walker script.Walker
	node   *script.Node // the step being executed
	mobile subscriber
	// message is the one at hand, or between steps the last.
	message *event

	inbox   []*event
	ignored []*script.Message
	anchors anchors
	// broadcastBy is the frame by which every change to a cell has been on the air.
	broadcastBy int64
	asked       []question
}

// Run executes a procedure, and releases the mobile's channel however it ends.
// The error is that of the Tap or of ctx: a mobile that misbehaves is no error.
func Run(ctx context.Context, c Config) (Report, error) {
	s := &session{
		Config: c, ctx: ctx,
		net:    bss.New(bss.Config{Band: c.Profile.Int(profile.Band), Start: c.Start, Virtual: c.Virtual}),
		random: rand.New(rand.NewPCG(c.Seed, 0x5353)),
		report: Report{Observed: map[string]bool{}},
		mobile: newSubscriber(c.Profile),
	}
	s.anchors.previous = c.Start
	s.env = script.Env{State: c.Procedure.State, Profile: c.Profile, Context: s}
	s.walker = script.Walker{Env: &s.env, Simulate: true}
	s.env.Let(c.Lets...)
	if err := s.execute(); err != nil && s.failure == nil {
		if ctx.Err() != nil {
			err = errors.New("interrupted")
		}
		s.report.Stopped = s.where() + err.Error()
	}
	s.finish()
	s.report.End = s.net.Now()
	if s.failure != nil {
		return s.report, s.failure
	}
	return s.report, ctx.Err()
}

func (s *session) execute() error {
	next := s.Procedure.Entry
	for range maxSteps {
		positions := s.walker.Expand(nil, next, s.env.State)
		if len(positions) == 0 {
			return errors.New("no branch after this step suits the profile")
		}
		chosen, e, err := s.choose(positions)
		if err != nil || chosen.Node == nil {
			return err
		}
		s.node, s.env.State = chosen.Node, chosen.State
		if err := s.perform(e); err != nil {
			return err
		}
		next = chosen.Node.Next
	}
	return fmt.Errorf("the procedure has more than %d steps", maxSteps)
}

// perform executes the current step. e is the message that an uplink step has matched, if one came.
func (s *session) perform(e *event) error {
	switch a := s.node.Action.(type) {
	case *script.Message:
		if !s.node.Uplink() {
			return s.send(a)
		}
		if e == nil {
			s.mark(s.net.Now(), false)
		} else {
			s.receive(a, e)
		}
	case *script.Cell:
		s.setCell(a)
	case *script.Wait:
		s.paused(&a.Window)
	case *script.Silence:
		s.paused(&a.Window)
	case *script.User:
		return s.act(a)
	case *script.Shows:
		return s.look(a)
	case *script.LinkFailure:
		return s.failLink(a)
	case *script.Ignore:
		s.ignore(a)
	case *script.Stop:
		return errors.New(s.env.Expand(a.Text))
	}
	return nil
}

func (s *session) where() string {
	switch {
	case s.node == nil:
		return ""
	case s.node.Phase == script.SetupPhase:
		return "in the setup: "
	case s.node.Phase == script.Preamble:
		return "in the preamble: "
	case s.node.Label == "":
		return ""
	}
	return "step " + s.node.Label + ": "
}

func (s *session) warnf(format string, args ...any) {
	if text := s.where() + fmt.Sprintf(format, args...); !slices.Contains(s.report.Warnings, text) {
		s.report.Warnings = append(s.report.Warnings, text)
	}
}

// tick runs one TDMA frame.
func (s *session) tick() error {
	if s.failure != nil {
		return s.failure
	}
	now := s.net.Now()
	down := s.net.Downlink()
	up := s.Mobile.Frame(now, down)
	for _, blocks := range [...][]air.Block{down, up} {
		for i := range blocks {
			if s.failure == nil && s.Tap != nil {
				s.failure = s.Tap(now, &blocks[i])
			}
		}
	}
	s.collect(s.net.Uplink(up))
	if len(down) == 0 {
		return nil
	}
	if now-s.Start > gsmtap.Frames(maxAirTime) {
		return fmt.Errorf("the procedure has run for %v", maxAirTime)
	}
	return s.ctx.Err()
}

// until runs frames until done holds before the coming one, or limit has passed.
func (s *session) until(limit time.Duration, done func() bool) (bool, error) {
	for end := s.net.Now() + gsmtap.Frames(limit); !done(); {
		if s.net.Now() >= end {
			return false, nil
		}
		if err := s.tick(); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (s *session) runTo(frame int64) error {
	for s.net.Now() < frame {
		if err := s.tick(); err != nil {
			return err
		}
	}
	return nil
}
