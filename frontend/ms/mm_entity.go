package ms

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// mmState is a state of TS 24.008 4.1.2.1.1. Each is one bit, so that a table can name sets.
type mmState uint16

const (
	mmIdle mmState = 1 << iota
	waitForRRLocationUpdate
	locationUpdatingInitiated
	locationUpdateRejected
	waitForRRMMConnection
	waitForOutgoingConnection
	waitForAdditionalConnection
	connectionActive
	waitForReestablish
	waitForNetworkCommand
	waitForRRDetach
	detachInitiated

	anyMMState        = ^mmState(0)
	waitingForService = waitForOutgoingConnection | waitForAdditionalConnection | waitForReestablish
)

// serviceState is a substate of MM IDLE (4.1.2.1.2). Attempting to update
// includes LOCATION UPDATE NEEDED.
type serviceState uint8

const (
	plmnSearch serviceState = iota
	noCellAvailable
	noIMSI
	limitedService
	attemptingToUpdate
	normalService
)

// The timers of table 11.1.
var (
	t3210 = newTimeout("T3210", 20*time.Second)
	t3211 = newTimeout("T3211", 15*time.Second)
	t3212 = newTimeout("T3212", 0) // the cell gives the value
	t3213 = newTimeout("T3213", 4*time.Second)
	t3230 = newTimeout("T3230", 15*time.Second)
	t3240 = newTimeout("T3240", 10*time.Second)
)

const t3220 = 5 * time.Second

// mmEntity is mobility management (TS 24.008 clause 4).
type mmEntity struct {
	*Mobile
	state      mmState
	stateTimer timer // T3210, T3220, T3230 or T3240, as the state demands
	simInvalid bool  // until the mobile is switched off or the SIM removed

	updating
	attachDue bool

	requests    []*request   // the first is being established
	connections []connection // established

	detach      *l3.Builder // the IMSI DETACH INDICATION still to send
	afterDetach func()
}

// mmTransition says in which states a message is expected, and what handles it.
type mmTransition struct {
	states mmState
	handle func(*mmEntity, l3.Message)
}

var mmMessages map[l3.Type]mmTransition

func init() {
	mmMessages = map[l3.Type]mmTransition{
		l3.Abort:                   {waitingForService | connectionActive, (*mmEntity).onAbort},
		l3.AuthenticationReject:    {anyMMState, (*mmEntity).onAuthenticationReject},
		l3.AuthenticationRequest:   {anyMMState, (*mmEntity).onAuthenticationRequest},
		l3.CMServiceAccept:         {waitingForService, func(mm *mmEntity, _ l3.Message) { mm.serviceAccepted() }},
		l3.CMServiceReject:         {waitingForService, (*mmEntity).onServiceReject},
		l3.IdentityRequest:         {anyMMState, (*mmEntity).onIdentityRequest},
		l3.LocationUpdatingAccept:  {locationUpdatingInitiated, (*mmEntity).onUpdatingAccept},
		l3.LocationUpdatingReject:  {locationUpdatingInitiated, (*mmEntity).onUpdatingReject},
		l3.MMInformation:           {anyMMState, (*mmEntity).onInformation},
		l3.MMStatus:                {anyMMState, func(*mmEntity, l3.Message) {}},
		l3.TMSIReallocationCommand: {anyMMState, (*mmEntity).onTMSIReallocation},
	}
}

// receive applies clause 8 to an MM message.
func (mm *mmEntity) receive(msg l3.Message) {
	switch t, known := mmMessages[msg.Type]; {
	case !known:
		mm.status(causeUnknownMessage)
	case t.states&mm.state == 0:
		mm.status(causeWrongState)
	case mm.mandatoryError(msg):
		mm.status(causeInvalidMandatory)
	default:
		mm.heardNetwork()
		t.handle(mm, msg)
	}
}

func (mm *mmEntity) status(cause uint8) {
	if !mm.has(noMMStatus) {
		mm.rr.send(uplink(l3.MMStatus).Put(l3.IERejectCause, []byte{cause}))
	}
}

// enter changes to a state that has no timer.
func (mm *mmEntity) enter(s mmState) {
	mm.state = s
	mm.stateTimer.stop()
}

// enterFor changes to a state and starts its timer.
func (mm *mmEntity) enterFor(s mmState, d time.Duration, expire func()) {
	mm.state = s
	mm.start(&mm.stateTimer, d, expire)
}

// awaitRelease waits for the network to release the RR connection (4.4.4.8, 4.5.3.1).
func (mm *mmEntity) awaitRelease(s mmState) { mm.enterFor(s, mm.value(t3240), mm.rr.abort) }

func (mm *mmEntity) hasIMSI() bool { return mm.sim.inserted && !mm.simInvalid }

func (mm *mmEntity) service() serviceState {
	switch c := mm.idle.serving; {
	case !mm.idle.scanned:
		return plmnSearch
	case c == nil:
		return noCellAvailable
	case !mm.hasIMSI():
		return noIMSI
	case mm.idle.limited || slices.Contains(mm.idle.noService, c.lai):
		return limitedService
	case mm.sim.updatedIn(c.lai):
		return normalService
	}
	return attemptingToUpdate
}

// proceed starts whatever procedure is due (4.2.2). It may be called at any time.
func (mm *mmEntity) proceed() {
	if mm.state != mmIdle || mm.rr.state != rrIdle {
		return
	}
	service := mm.service()
	switch {
	case mm.afterDetach != nil:
		mm.startDetach()
	case service == plmnSearch:
	case service < attemptingToUpdate:
		mm.serveRequests(service)
	default:
		mm.noteCell()
		if !mm.emergencyWaiting() && mm.updateIfDue(service) {
			return
		}
		mm.followT3212()
		mm.serveRequests(service)
	}
}

// connectionEstablished is RR's confirmation or indication of a connection.
func (mm *mmEntity) connectionEstablished() {
	switch mm.state {
	case waitForRRLocationUpdate:
		mm.accessFailures = 0
		mm.enterFor(locationUpdatingInitiated, mm.value(t3210), mm.rr.abort)
	case waitForRRMMConnection:
		mm.awaitService(waitForOutgoingConnection)
	case waitForReestablish:
		mm.awaitService(waitForReestablish)
	case waitForRRDetach:
		mm.enterFor(detachInitiated, t3220, mm.rr.abort)
	default:
		mm.enter(waitForNetworkCommand)
	}
}

// connectionEnded is RR's indication that there is no connection any more.
func (mm *mmEntity) connectionEnded(why ending) {
	was := mm.state
	mm.enter(mmIdle)
	switch was {
	case waitForRRLocationUpdate, locationUpdatingInitiated:
		mm.updatingInterrupted(why)
	case locationUpdateRejected:
		mm.updatingRejected()
	case waitForRRDetach, detachInitiated:
		mm.finishDetach()
	case waitForRRMMConnection, waitForOutgoingConnection, waitForAdditionalConnection:
		mm.refuseFirst()
	}
	if why == linkFailed && was&(connectionActive|waitForAdditionalConnection) != 0 && mm.reestablish() {
		return
	}
	if why != linkFailed || !mm.has(keepsCallAfterFailure) {
		mm.releaseAll()
	}
}
