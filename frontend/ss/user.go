package ss

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
)

const (
	// lookingTime is how long an indication may take to appear or to go.
	lookingTime = 2 * time.Second
	// operatorTime is how long the simulator waits for an operator.
	operatorTime = 10 * time.Minute
)

// question is a request that the operator has not answered yet.
type question struct {
	Request
	node  *script.Node
	reply <-chan Reply
}

// observe notes whether a step was as the rule says. Of its passes, the worst counts.
func (s *session) observe(n *script.Node, ok bool) {
	if before, seen := s.report.Observed[n.Label]; n.Phase != script.SetupPhase && n.Label != "" {
		s.report.Observed[n.Label] = ok && (before || !seen)
	}
}

func (s *session) act(a *script.User) error {
	action := mmi.Action{Verb: a.Verb, Arg: s.env.Text(a.Arg)}
	if action.Arg == "" && slices.Contains([]mmi.Verb{mmi.Dial, mmi.DialData, mmi.DialDual, mmi.Enter}, a.Verb) {
		action.Arg = s.Profile.Text(profile.Number)
	}
	if err := s.flush(); err != nil {
		return err
	}
	// A user who acts during an access of the mobile's is meant to.
	if err := s.awaitIdle(s.message == nil || s.message.Channel != nil || s.anchors.open); err != nil {
		return err
	}
	s.mark(s.net.Now(), true)
	if s.Operator != nil {
		s.ask(Request{Action: string(action.Verb), Arg: action.Arg})
		return nil
	}
	if err := s.Mobile.Do(action); err != nil {
		return fmt.Errorf("the user cannot %s: %w", action, err)
	}
	s.observe(s.node, true)
	return nil
}

func (s *session) look(a *script.Shows) error {
	indication := mmi.Indication{Sign: a.Sign, Arg: s.env.Text(a.Arg)}
	if err := s.flush(); err != nil {
		return err
	}
	if s.Operator != nil {
		if !slices.Contains(radioSigns, a.Sign) {
			s.ask(Request{Indication: string(a.Sign), Arg: indication.Arg, Text: a.Text})
		}
		return nil
	}
	if a.Sign == mmi.Transmitting && a.Not {
		s.observe(s.node, s.net.LastHeard() < s.quietFrom())
		return nil
	}
	ok, err := s.until(lookingTime, func() bool { return s.indicates(indication) != a.Not })
	s.observe(s.node, ok)
	return err
}

// quietFrom returns the frame since which a mobile that is not transmitting has
// sent nothing: a second into the pause just passed, or else a second ago.
func (s *session) quietFrom() int64 {
	if steps := s.anchors.steps; len(steps) > 1 {
		switch steps[len(steps)-1].node.Action.(type) {
		case *script.Silence, *script.Wait:
			return steps[len(steps)-2].frame + gsmtap.Frames(time.Second)
		}
	}
	return s.net.Now() - gsmtap.Frames(time.Second)
}

// radioSigns are the indications that the simulator measures. A virtual radio has none of them.
var radioSigns = []mmi.Sign{mmi.Ciphering, mmi.Transmitting, mmi.PowerLevel, mmi.AccessPower, mmi.TimeDifference, mmi.TimingOffset}

func (s *session) indicates(i mmi.Indication) bool {
	if !slices.Contains(radioSigns, i.Sign) {
		return s.Mobile.Indicates(i)
	}
	if i.Sign == mmi.AccessPower {
		ordered, bursts := s.net.AccessBursts()
		return len(bursts) == 1 && bursts[0] == bss.Radio{Level: int8(s.outputPower(int(ordered)))}
	}
	if i.Sign == mmi.TimeDifference {
		return s.reportedTimeDifference()
	}
	radio, heard := s.net.Measure()
	if !heard {
		return false
	}
	wanted, err := strconv.Atoi(i.Arg)
	given := err == nil
	switch ch := s.net.Current(); i.Sign {
	case mmi.Ciphering:
		if given {
			return int(radio.Algorithm) == wanted && radio.RightCipher
		}
		return radio.Algorithm != 0 && radio.RightCipher
	case mmi.PowerLevel:
		if !given {
			wanted = int(ch.Power)
		}
		return int(radio.Level) == s.outputPower(wanted)
	case mmi.TimingOffset:
		if !given {
			wanted = int(ch.Advance)
		}
		return radio.Advance == wanted
	}
	return radio.OnChannel
}

// reportedTimeDifference reports whether the last HANDOVER COMPLETE had the right
// Mobile Observed Time Difference (TS 44.018 10.5.2.21a; TS 51.010-1 26.6.5.7).
func (s *session) reportedTimeDifference() bool {
	const cycle, tolerance = 1 << 21, 2
	v, ok := s.mobile.latest[l3.HandoverComplete].Element(l3.IEMobileObservedTimeDifference)
	if !ok || len(v) < 3 {
		return false
	}
	reported := int(v[0])<<13 | int(v[1])<<5 | int(v[2])>>3
	return (reported-s.net.TimeDifference()+tolerance)&(cycle-1) <= 2*tolerance
}

// outputPower returns the dBm of a power control level, within the mobile's class (TS 45.005 4.1.1).
func (s *session) outputPower(level int) int {
	class := s.Profile.Int(profile.PowerClass)
	if s.Profile.Int(profile.Band) < 1800 {
		return min(max(43-2*level, 5), [...]int{43, 43, 39, 37, 33, 29}[class])
	}
	if level >= 29 {
		level -= 32
	}
	return min(max(30-2*level, 0), [...]int{30, 30, 24, 36, 30, 30}[class])
}

func (s *session) ask(r Request) {
	r.Step = s.node.Label
	s.asked = append(s.asked, question{r, s.node, s.Operator(r)})
}

// awaitOperator keeps the cells on the air until every request has its reply.
func (s *session) awaitOperator() error {
	for len(s.asked) > 0 {
		q, reply := s.asked[0], Unsure
		s.asked = s.asked[1:]
		start := s.net.Now()
		_, err := s.until(operatorTime, func() bool {
			select {
			case reply = <-q.reply:
				return true
			default:
				return false
			}
		})
		if s.net.Now()-start > gsmtap.Frames(reactionTime) && s.anchors.open {
			s.anchors.previous = s.net.Now()
		}
		switch {
		case err != nil:
			return err
		case reply == No && q.Action != "":
			return fmt.Errorf("the user action %q was not done", q.Request)
		case reply != Unsure:
			shows, _ := q.node.Action.(*script.Shows)
			s.observe(q.node, (reply == Yes) != (shows != nil && shows.Not))
		}
	}
	return nil
}
