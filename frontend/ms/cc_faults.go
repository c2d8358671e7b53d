package ms

import "github.com/umpire-gsm/umpire/dissect/l3"

// Faults of error handling and status.
var (
	statusInNull             = newFault("status-in-u0", "answers a message for an unknown transaction with STATUS")
	wrongInvalidTICause      = newFault("wrong-invalid-ti-cause", "refuses an unknown transaction with cause #31 in place of #81")
	acceptsReservedTI        = newFault("accepts-reserved-ti", "answers messages with the reserved transaction identifier 7")
	wrongTIFlag              = newFault("wrong-ti-flag", "inverts the TI flag in every CC message but SETUP")
	wrongStatusCause         = newFault("wrong-status-cause", "answers STATUS ENQUIRY with cause #98 in place of #30")
	wrongUnknownMessageCause = newFault("wrong-unknown-message-cause", "answers an unknown CC message with cause #98 in place of #97")
	noErrorStatus            = newFault("no-error-status", "sends no STATUS for a faulty or unexpected CC message")
	rejectsNotify            = newFault("rejects-notify", "treats NOTIFY as an unknown message")
)

// Faults of call establishment.
var (
	wrongNumber            = newFault("wrong-number", "replaces the first digit of the called number with 9")
	noCCCapabilities       = newFault("no-cc-capabilities", "does not declare DTMF in SETUP")
	ordinaryEmergencySetup = newFault("ordinary-emergency-setup", "starts an emergency call with SETUP")
	progressKeepsTimer     = newFault("progress-keeps-timer", "lets T310 run on after PROGRESS")
	noConnectAcknowledge   = newFault("no-connect-acknowledge", "never sends CONNECT ACKNOWLEDGE")
	acceptsAnyBearer       = newFault("accepts-any-bearer", "confirms a call whose bearer it does not support")
	wrongRefusalCause      = newFault("wrong-refusal-cause", "gives cause #16 when it is busy or the user refuses a call")
	chokesOnUserUser       = newFault("chokes-on-user-user", "refuses a SETUP that has user-user information")
	neverAlerts            = newFault("no-alerting", "stays in U9 and never sends ALERTING")
	alertsTooSoon          = newFault("alerts-too-soon", "sends ALERTING without a Signal or a traffic channel")
	ignoresAnswer          = newFault("ignores-answer", "does not send CONNECT when the user answers")
	silentRinger           = newFault("silent-ringer", "gives the user no alerting indication")
	noAudio                = newFault("no-audio", "never connects the audio path")
	clearsOnChannelChange  = newFault("clears-on-channel-change", "clears the call after an assignment, a handover or a change of mode")
)

// Faults of the active state and of clearing.
var (
	wrongDigit              = newFault("wrong-dtmf-digit", "sends another DTMF digit than was pressed")
	neverStopsTone          = newFault("no-stop-dtmf", "never sends STOP DTMF")
	modifiesToSameMode      = newFault("modifies-to-same-mode", "asks for the present mode in MODIFY")
	acceptsAnyMode          = newFault("accepts-any-mode", "does not check the mode in MODIFY, MODIFY COMPLETE and MODIFY REJECT")
	reestablishesInAnyState = newFault("reestablishes-in-any-state", "re-establishes a call that is not active")
	ignoresHangUp           = newFault("ignores-hang-up", "does nothing when the user clears the call")
	wrongClearingCause      = newFault("wrong-clearing-cause", "gives another cause in DISCONNECT, and in RELEASE after T305")
	ignoresInBandTones      = newFault("ignores-in-band-tones", "releases at once when DISCONNECT announces tones")
	waitsInU12              = newFault("waits-in-u12", "waits in U12 after every DISCONNECT")
	answersReleaseWrongly   = newFault("wrong-release-answer", "sends RELEASE COMPLETE only when two RELEASEs collide")
)

// stateFaults are the two faults that each lasting state has. They leave the
// way to the state alone, so they show in the body of a test that starts there.
type stateFaults struct{ deaf, misreported fault }

var faultsInState = func() map[ccState]stateFaults {
	faults := map[ccState]stateFaults{}
	for _, s := range []ccState{u1, u3, u4, u7, u8, u9, u10, u11, u12, u19, u26} {
		faults[s] = stateFaults{
			deaf:        newFault("deaf-in-"+s.String(), "ignores every CC message but STATUS ENQUIRY in state "+s.String()),
			misreported: newFault("wrong-state-in-"+s.String(), "reports another state in STATUS when it is in "+s.String()),
		}
	}
	return faults
}()

func (c *call) deafTo(msg l3.Message) bool {
	f, ok := faultsInState[c.state]
	return ok && c.has(f.deaf) && msg.Type != l3.StatusEnquiry
}

// reportedState returns the state that STATUS gives.
func (c *call) reportedState() ccState {
	switch f, ok := faultsInState[c.state]; {
	case !ok || !c.has(f.misreported):
		return c.state
	case c.state == u10:
		return u4
	}
	return u10
}
