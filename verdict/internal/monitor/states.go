package monitor

import (
	"strings"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// states is a set of the mobile's call states (TS 24.008 5.1.2.1), with a bit for each
// value of the Call State element.
type states uint32

const (
	u0  states = 1 << 0
	u1  states = 1 << 1
	u01 states = 1 << 2 // U0.1, which the air cannot tell from U0
	u3  states = 1 << 3
	u4  states = 1 << 4
	u6  states = 1 << 6
	u7  states = 1 << 7
	u8  states = 1 << 8
	u9  states = 1 << 9
	u10 states = 1 << 10
	u11 states = 1 << 11
	u12 states = 1 << 12
	u19 states = 1 << 19
	u26 states = 1 << 26
	u27 states = 1 << 27

	active   = u10 | u26 | u27
	standing = u1 | u3 | u4 | u6 | u7 | u8 | u9 | active // no clearing has begun
	existing = standing | u11 | u12 | u19
	anyState = existing | u0
)

var stateNames = map[states]string{
	u0: "U0", u1: "U1", u01: "U0.1", u3: "U3", u4: "U4", u6: "U6", u7: "U7", u8: "U8", u9: "U9",
	u10: "U10", u11: "U11", u12: "U12", u19: "U19", u26: "U26", u27: "U27",
}

func (s states) String() string {
	var names []string
	for bit := states(1); bit != 0; bit <<= 1 {
		if name := stateNames[s&bit]; name != "" {
			names = append(names, name)
		}
	}
	if names == nil {
		return "an undefined state"
	}
	return strings.Join(names, " or ")
}

// within reports whether the call is certainly in one of the given states.
func (s states) within(some states) bool { return s&^some == 0 }

// transition is what a message does in the states in which it has its place.
type transition struct {
	from, to states
	clause   string
}

// sent says when the mobile may send a message. Any other needs a call and leaves its state alone.
var sent = map[l3.Type]transition{
	l3.Setup:              {u0, u1, "5.2.1"},
	l3.EmergencySetup:     {u0, u1, "5.2.1"},
	l3.CallConfirmed:      {u6, u9, "5.2.2.3.1"},
	l3.Alerting:           {u9, u7, "5.2.2.3.2"},
	l3.Connect:            {u7 | u9, u8, "5.2.2.5"},
	l3.ConnectAcknowledge: {u10, u10, "5.2.1.6"},
	l3.Modify:             {u10, u26, "5.3.4.3.1"},
	l3.ModifyComplete:     {u27, u10, "5.3.4.3.2"},
	l3.ModifyReject:       {u27, u10, "5.3.4.3.4"},
	l3.Disconnect:         {standing, u11, "5.4.3.1, 5.4.4.1"},
	l3.Release:            {u11 | u12 | u19, u19, "5.4.2, 5.4.3.1"},
	l3.ReleaseComplete:    {anyState, u0, "5.4"},
}

// received says what the network's messages do. In other states they change nothing.
var received = map[l3.Type]transition{
	l3.Setup:              {u0, u6, "5.2.2.1"},
	l3.CallProceeding:     {u1, u3, "5.2.1.3"},
	l3.Alerting:           {u1 | u3, u4, "5.2.1.5"},
	l3.Connect:            {u1 | u3 | u4, u10, "5.2.1.6"},
	l3.ConnectAcknowledge: {u8, u10, "5.2.2.6"},
	l3.Modify:             {u10, u27, "5.3.4.3.1"},
	l3.ModifyComplete:     {u26, u10, "5.3.4.3.2"},
	l3.ModifyReject:       {u26, u10, "5.3.4.3.4"},
	l3.Disconnect:         {standing | u11, u12, "5.4.4.1"},
	l3.Release:            {anyState, u0, "5.4.3.3"},
	l3.ReleaseComplete:    {anyState, u0, "5.4.4.1.3"},
}

// afterSending returns the states that a message of the mobile's leads to; none if it is out of place.
func (s states) afterSending(t l3.Type) states {
	step, listed := sent[t]
	switch {
	case !listed:
		return s & existing
	case s&step.from != 0:
		return step.to
	}
	return 0
}

// afterReceiving returns the states that a message of the network's leads to.
func (s states) afterReceiving(d delivery) states {
	step := received[d.message]
	if d.message == l3.CCStatus { // the mobile may find it incompatible, and clear (5.5.3.2.1)
		return s | u0
	}
	if s&step.from == 0 {
		return s
	}
	// A wrong message may be ignored or acted on (clause 8). So may one of in-call modification,
	// which not every mobile has, and whose effect depends on its bearer (5.3.4.3).
	if !d.sound || (step.from|step.to)&(u26|u27) != 0 && !clears(d.message) {
		return s | step.to
	}
	return s&^step.from | step.to
}
