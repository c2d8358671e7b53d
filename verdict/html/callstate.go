package html

import (
	"fmt"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// callState is what a ladder says of a call after a message. It helps the reader,
// and has no part in a verdict.
type callState struct {
	// State is such as "U10". It is set where the state changes or is reported.
	State string `json:"cc_state,omitempty"`
	// Reported is set if the mobile gives the state itself, in a STATUS.
	Reported bool `json:"cc_reported,omitempty"`
}

// transition is a change of the mobile's state, TS 24.008 figure 5.1a.
type transition struct {
	dir     l3.Direction
	message l3.Type
	from    []uint8 // nil for every state but U0
	to      uint8
}

var transitions = []transition{
	{l3.Uplink, l3.Setup, []uint8{0}, 1},
	{l3.Uplink, l3.EmergencySetup, []uint8{0}, 1},
	{l3.Downlink, l3.CallProceeding, []uint8{1}, 3},
	{l3.Downlink, l3.Alerting, []uint8{1, 3}, 4},
	{l3.Uplink, l3.ConnectAcknowledge, []uint8{1, 3, 4}, 10},

	{l3.Downlink, l3.Setup, []uint8{0}, 6},
	{l3.Uplink, l3.CallConfirmed, []uint8{6}, 9},
	{l3.Uplink, l3.Alerting, []uint8{9}, 7},
	{l3.Uplink, l3.Connect, []uint8{7, 9}, 8},
	{l3.Downlink, l3.ConnectAcknowledge, []uint8{8}, 10},

	{l3.Uplink, l3.Modify, []uint8{10}, 26},
	{l3.Downlink, l3.ModifyComplete, []uint8{26}, 10},
	{l3.Downlink, l3.ModifyReject, []uint8{26}, 10},

	{l3.Uplink, l3.Disconnect, nil, 11},
	{l3.Downlink, l3.Disconnect, []uint8{1, 3, 4, 6, 7, 8, 9, 10, 26}, 12},
	{l3.Uplink, l3.Release, nil, 19},
	{l3.Downlink, l3.Release, nil, 0},
	{l3.Uplink, l3.ReleaseComplete, nil, 0},
	{l3.Downlink, l3.ReleaseComplete, nil, 0},
}

// calls holds the state of each transaction: those that the mobile began, then the network's.
type calls [2][8]uint8

// after follows a message.
func (c *calls) after(m l3.Message) callState {
	if m.Type == l3.ChannelRelease && *c != (calls{}) {
		*c = calls{}
		return callState{State: "U0"}
	}
	if len(m.Raw) == 0 || m.Protocol() != l3.CC {
		return callState{}
	}
	ti, flag := m.TI()
	if ti >= 7 || (flag && m.Type == l3.Setup) { // TS 24.008 8.3.1: these are ignored
		return callState{}
	}
	state := &c[0][ti]
	if flag == (m.Direction == l3.Uplink) {
		state = &c[1][ti]
	}
	if value, ok := m.Element(l3.IECallState); ok && len(value) == 1 && m.Direction == l3.Uplink {
		*state = value[0] & 0x3f
		return callState{State: stateName(*state), Reported: true}
	}
	for _, t := range transitions {
		if t.dir == m.Direction && t.message == m.Type && t.to != *state && (slices.Contains(t.from, *state) || (t.from == nil && *state != 0)) {
			*state = t.to
			return callState{State: stateName(t.to)}
		}
	}
	return callState{}
}

// stateName names the value of a Call state element, TS 24.008 10.5.4.6.
func stateName(value uint8) string {
	if value == 2 {
		return "U0.1"
	}
	return fmt.Sprintf("U%d", value)
}
