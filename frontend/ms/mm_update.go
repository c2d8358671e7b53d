package ms

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// The Location Updating Type (10.5.3.5).
const (
	normalUpdating   = 0
	periodicUpdating = 1
	imsiAttach       = 2
	followOnRequest  = 8
)

// maxAttempts is the attempt counter's limit (4.4.4.9).
const maxAttempts = 4

// updating is the state of location updating (4.4).
type updating struct {
	cell *cell  // the cell, and
	area l3.LAI // the location area, in which MM last had service

	attempts       int
	accessFailures int
	retry          timer // T3211 or T3213
	retryInNewCell bool
	rejectCause    uint8

	periodic    timer         // T3212
	period      time.Duration // its value; 0 until it has first run
	periodicDue bool
}

// noteCell lets the mobile try again in a new location area or cell (4.2.2.2, 4.4.4.5).
func (mm *mmEntity) noteCell() {
	c := mm.idle.serving
	if c.lai != mm.area {
		mm.accessFailures = 0
		mm.resetAttempts()
	} else if c != mm.cell && mm.retryInNewCell {
		mm.resetAttempts()
	}
	mm.cell, mm.area = c, c.lai
}

func (mm *mmEntity) resetAttempts() {
	mm.attempts = 0
	mm.retry.stop()
}

// updateIfDue starts location updating if it is needed and no timer holds it
// back. It reports whether the mobile must wait for it.
func (mm *mmEntity) updateIfDue(service serviceState) bool {
	c := mm.idle.serving
	mm.attachDue = mm.attachDue && (c.attach || mm.has(alwaysAttaches)) && !mm.has(neverAttaches)
	if service == attemptingToUpdate && len(mm.requests) > 0 && !mm.requests[0].triggered {
		mm.requests[0].triggered = true
		mm.resetAttempts()
	}
	var kind uint8
	switch {
	case mm.retry.running || mm.attempts >= maxAttempts:
		return false
	case service == attemptingToUpdate:
		kind = normalUpdating
	case mm.attachDue:
		kind = imsiAttach
	case mm.periodicDue:
		kind = periodicUpdating
	default:
		return false
	}
	if mm.rr.mayAccess(forLocationUpdating) {
		mm.startUpdating(unless(mm.Mobile, wrongUpdatingType, kind, (kind+1)%3))
	}
	return true
}

// startUpdating follows 4.4.4.1.
func (mm *mmEntity) startUpdating(kind uint8) {
	if len(mm.requests) > 0 && mm.supports(profile.FollowOn) || mm.has(alwaysFollowsOn) {
		kind |= followOnRequest
	}
	mm.periodic.stop()
	mm.period = mm.idle.serving.t3212
	mm.enter(waitForRRLocationUpdate)
	mm.rr.establish(forLocationUpdating, uplink(l3.LocationUpdatingRequest).
		Put(l3.IELocationUpdatingType, []byte{kind}).
		Put(l3.IECipheringKeySequenceNumber, mm.keySequence()).
		Put(l3.IELocationAreaIdentification, mm.sim.lai.Bytes()).
		Put(l3.IEClassmark1, mm.classmark1()).
		Put(l3.IEMobileIdentity, mm.identity().Bytes()))
}

// onUpdatingAccept follows 4.4.4.6.
func (mm *mmEntity) onUpdatingAccept(msg l3.Message) {
	mm.sim.lai, _ = l3.ParseLAI(element(msg, l3.IELocationAreaIdentification))
	mm.sim.status, mm.attempts, mm.attachDue, mm.periodicDue = updated, 0, false, false
	mm.idle.registered(mm.sim.lai)
	if mm.takeIdentity(msg) == l3.TMSI {
		mm.confirmTMSI()
	}
	proceed := msg.Has(l3.IEFollowOnProceed) && mm.supports(profile.FollowOn) || mm.has(alwaysFollowsOn)
	if proceed && len(mm.requests) > 0 {
		mm.requestOnConnection(waitForOutgoingConnection)
		return
	}
	if len(mm.requests) > 0 && mm.requests[0].triggered && !mm.supports(profile.KeepsRequest) {
		mm.refuseFirst()
	}
	mm.awaitRelease(waitForNetworkCommand)
}

// onUpdatingReject follows 4.4.4.7. The cause takes effect when the connection is gone.
func (mm *mmEntity) onUpdatingReject(msg l3.Message) {
	mm.rejectCause = octet(msg, l3.IERejectCause)
	mm.awaitRelease(locationUpdateRejected)
}

func (mm *mmEntity) updatingRejected() {
	switch cause := unless(mm.Mobile, ignoresBan, mm.rejectCause, causeProtocolError); cause {
	case imsiUnknownInHLR, illegalMS, illegalME:
		mm.invalidateSIM()
	case plmnNotAllowed:
		mm.idle.forbidNetwork(plmnOf(mm.area))
	case areaNotAllowed:
		mm.idle.forbidService(mm.area)
	case noRoamingInArea, noSuitableCells:
		mm.idle.forbidRoaming(mm.area)
	default:
		mm.updatingFailed(firstRetryCause <= cause && cause <= lastRetryCause)
		return
	}
	mm.sim.forget(roamingNotAllowed)
	mm.attempts, mm.periodicDue = 0, false
}

// updatingInterrupted handles cases b) to f) of 4.4.4.9.
func (mm *mmEntity) updatingInterrupted(why ending) {
	switch {
	case why == accessRejected: // it is tried again when T3122 allows
	case why == accessFailed && mm.accessFailures == 0:
		mm.accessFailures, mm.retryInNewCell = 1, true
		mm.start(&mm.retry, mm.value(t3213), mm.proceed)
	default:
		mm.accessFailures = 0
		mm.updatingFailed(why != aborted && why != releasedAbnormally)
	}
}

// updatingFailed counts the attempt (4.4.4.9).
func (mm *mmEntity) updatingFailed(retryInNewCell bool) {
	mm.attempts += int(bit(!mm.has(noAttemptCounter)))
	mm.retryInNewCell = retryInNewCell
	if (!mm.sim.updatedIn(mm.area) || mm.attempts >= maxAttempts) && !mm.has(keepsIdentityAfterFailure) {
		mm.sim.forget(notUpdated)
		mm.attachDue, mm.periodicDue = false, false
	}
	if mm.attempts < maxAttempts {
		mm.start(&mm.retry, mm.value(t3211), mm.proceed)
	}
}

// heardNetwork stops T3212, which starts afresh back in MM IDLE (4.4.2).
func (mm *mmEntity) heardNetwork() {
	if !mm.has(t3212NotReset) {
		mm.periodic.stop()
	}
}

// followT3212 keeps T3212 running with the value that the cell broadcasts (4.4.2).
func (mm *mmEntity) followT3212() {
	period, previous := mm.idle.serving.t3212, mm.period
	mm.period = period
	t := t3212
	t.value = period
	switch {
	case period == 0:
		mm.periodic.stop()
	case mm.periodic.running && period != previous && !mm.has(t3212NotAdjusted):
		mm.start(&mm.periodic, gsmtap.Duration(mm.periodic.due-mm.now)%period, mm.t3212Expired)
	case mm.periodic.running || mm.periodicDue:
	case previous == 0:
		mm.start(&mm.periodic, time.Duration(mm.random.Int64N(int64(period))), mm.t3212Expired)
	default:
		mm.start(&mm.periodic, mm.value(t), mm.t3212Expired)
	}
}

func (mm *mmEntity) t3212Expired() {
	mm.periodicDue = true
	if mm.sim.status != updated {
		mm.attempts = 0
	}
	mm.proceed()
}
