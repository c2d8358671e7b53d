package ms

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// The CM Service Type (10.5.3.3).
const (
	callService          = 1
	emergencyService     = 2
	shortMessageService  = 4
	supplementaryService = 8
)

// connection is the CM entity at the end of an MM connection.
type connection interface {
	// requested says that CM SERVICE REQUEST has been sent.
	requested()
	// accepted says that the connection may be used.
	accepted()
	// ended says that MM has refused or released it.
	ended()
	// resumable reports whether it is to be re-established after a failure.
	resumable() bool
}

// request is a wish for an MM connection.
type request struct {
	connection
	service   uint8
	purpose   purpose
	triggered bool // it has caused a location updating
}

// request asks for an MM connection (4.5.1.1). It waits if MM is busy.
func (mm *mmEntity) request(c connection, service uint8, why purpose) {
	mm.requests = append(mm.requests, &request{connection: c, service: service, purpose: why})
	if mm.state == connectionActive {
		mm.requestOnConnection(waitForAdditionalConnection)
	}
	mm.proceed()
}

func (mm *mmEntity) emergencyWaiting() bool {
	return len(mm.requests) > 0 && mm.requests[0].purpose == forEmergency
}

// serveRequests establishes the first request that the service state allows,
// and refuses those before it (4.2.2).
func (mm *mmEntity) serveRequests(service serviceState) {
	for len(mm.requests) > 0 {
		r := mm.requests[0]
		allowed := service == normalService || r.purpose == forEmergency || mm.has(callsWithoutService)
		if !allowed || !mm.rr.mayAccess(r.purpose) {
			mm.refuseFirst()
			continue
		}
		if service == normalService && mm.retry.running { // table 11.1, T3211
			mm.resetAttempts()
			mm.attachDue, mm.periodicDue = false, false
		}
		mm.enter(waitForRRMMConnection)
		mm.rr.establish(r.purpose, mm.serviceRequest())
		return
	}
}

func (mm *mmEntity) serviceRequest() *l3.Builder {
	service := mm.requests[0].service
	if mm.has(wrongServiceType) && service == callService {
		service = supplementaryService
	} else if mm.has(wrongServiceType) {
		service = callService
	}
	return uplink(l3.CMServiceRequest).
		Put(l3.IECMServiceType, []byte{service}).
		Put(l3.IECipheringKeySequenceNumber, mm.keySequence()).
		Put(l3.IEClassmark2, mm.classmark2()).
		Put(l3.IEMobileIdentity, mm.identity().Bytes())
}

// requestOnConnection sends the first request over the RR connection that exists.
func (mm *mmEntity) requestOnConnection(s mmState) {
	mm.rr.send(mm.serviceRequest())
	mm.awaitService(s)
}

func (mm *mmEntity) awaitService(s mmState) {
	if s != waitForReestablish && len(mm.requests) == 0 { // withdrawn during random access
		mm.abortService()
		return
	}
	mm.enterFor(s, mm.value(t3230), mm.serviceRefused)
	if s != waitForReestablish {
		mm.requests[0].requested()
	}
}

// abortService follows 4.5.1.7.
func (mm *mmEntity) abortService() {
	mm.rr.send(uplink(l3.CMServiceAbort))
	mm.awaitRelease(waitForNetworkCommand)
}

// cipheringSet is RR's indication that ciphering mode setting is complete,
// which accepts the first request on a connection (4.5.1.1, 4.5.1.6.1).
func (mm *mmEntity) cipheringSet() {
	if mm.state&waitingForService != 0 && !mm.has(waitsAfterCiphering) {
		mm.heardNetwork()
		mm.serviceAccepted()
	}
}

func (mm *mmEntity) serviceAccepted() {
	if mm.state != waitForReestablish {
		r := mm.takeFirst()
		mm.connections = append(mm.connections, r.connection)
		mm.enter(connectionActive)
		r.accepted()
	}
	mm.settle()
}

// onServiceReject follows 4.5.1.1 and 4.5.1.6.1.
func (mm *mmEntity) onServiceReject(msg l3.Message) {
	switch cause := octet(msg, l3.IERejectCause); {
	case mm.has(ignoresServiceReject):
		mm.serviceAccepted()
	case cause == imsiUnknownInVLR && !mm.has(keepsIdentityAfterFailure):
		mm.sim.forget(notUpdated)
		mm.abandonConnections()
	case cause == illegalME:
		mm.invalidateSIM()
		mm.abandonConnections()
	default:
		mm.serviceRefused()
	}
}

// serviceRefused ends what a CM SERVICE REJECT or T3230 ends (4.5.1.2).
func (mm *mmEntity) serviceRefused() {
	if mm.state == waitForReestablish {
		mm.releaseAll()
	} else {
		mm.refuseFirst()
	}
	mm.settle()
}

// settle enters the state that fits the connections that remain.
func (mm *mmEntity) settle() {
	switch {
	case len(mm.connections) == 0:
		mm.awaitRelease(waitForNetworkCommand)
	case len(mm.requests) > 0:
		mm.requestOnConnection(waitForAdditionalConnection)
	default:
		mm.enter(connectionActive)
	}
}

func (mm *mmEntity) takeFirst() *request {
	r := mm.requests[0]
	mm.requests = mm.requests[1:]
	return r
}

func (mm *mmEntity) refuseFirst() {
	if len(mm.requests) > 0 {
		mm.takeFirst().ended()
	}
}

func (mm *mmEntity) releaseAll() {
	connections := mm.connections
	mm.connections = nil
	for _, c := range connections {
		c.ended()
	}
}

// abandonConnections ends every MM connection and every request.
func (mm *mmEntity) abandonConnections() {
	for len(mm.requests) > 0 {
		mm.refuseFirst()
	}
	mm.releaseAll()
	mm.awaitRelease(waitForNetworkCommand)
}

// attach notes an MM connection that the network opens with its first CM message (4.5.1.3).
func (mm *mmEntity) attach(c connection) {
	mm.heardNetwork()
	mm.connections = append(mm.connections, c)
	if mm.state == waitForNetworkCommand {
		mm.enter(connectionActive)
	}
}

// release ends an MM connection locally (4.5.3.1), or withdraws the request for it.
func (mm *mmEntity) release(c connection) {
	asked := len(mm.requests) > 0 && mm.requests[0].connection == c
	mm.requests = slices.DeleteFunc(mm.requests, func(r *request) bool { return r.connection == c })
	mm.connections = slices.DeleteFunc(mm.connections, func(other connection) bool { return other == c })
	switch {
	case asked && mm.state == waitForOutgoingConnection && len(mm.connections) == 0:
		mm.abortService()
	case asked && mm.state&(waitForOutgoingConnection|waitForAdditionalConnection) != 0, mm.state == connectionActive:
		mm.settle()
	}
}

// reestablish follows 4.5.1.6. It reports whether it has begun.
func (mm *mmEntity) reestablish() bool {
	wanted := slices.ContainsFunc(mm.connections, connection.resumable)
	if !wanted || !mm.supports(profile.Reestablishment) || mm.has(neverReestablishes) ||
		!mm.idle.campForReestablishment() || !mm.rr.mayAccess(forReestablishment) {
		return false
	}
	mm.connections = slices.DeleteFunc(mm.connections, func(c connection) bool {
		if c.resumable() {
			return false
		}
		c.ended()
		return true
	})
	mm.enter(waitForReestablish)
	mm.rr.establish(forReestablishment, uplink(l3.CMReestablishmentRequest).
		Put(l3.IECipheringKeySequenceNumber, mm.keySequence()).
		Put(l3.IEClassmark2, mm.classmark2()).
		Put(l3.IEMobileIdentity, mm.identity().Bytes()).
		Put(l3.IELocationAreaIdentification, mm.sim.lai.Bytes()))
	return true
}
