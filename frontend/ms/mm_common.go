package ms

import (
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/auth"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// Reject causes (10.5.3.6).
const (
	imsiUnknownInHLR = 2
	illegalMS        = 3
	imsiUnknownInVLR = 4
	illegalME        = 6
	plmnNotAllowed   = 11
	areaNotAllowed   = 12
	noRoamingInArea  = 13
	noSuitableCells  = 15
	firstRetryCause  = 48 // from here to lastRetryCause: retry upon entry into a new cell
	lastRetryCause   = 63
)

// identity returns the identity that the mobile gives unasked (10.5.1.4).
func (mm *mmEntity) identity() l3.Identity {
	switch {
	case !mm.hasIMSI():
		return mm.identityOfType(unless(mm.Mobile, imeisvWithoutSIM, l3.IMEI, l3.IMEISV))
	case mm.sim.tmsi.Type == l3.TMSI && !mm.has(prefersIMSI):
		return mm.sim.tmsi
	}
	return mm.sim.permanentIdentity()
}

// identityOfType returns one of the mobile's identities, or "no identity".
func (mm *mmEntity) identityOfType(t l3.IdentityType) l3.Identity {
	switch {
	case t == l3.IMEI:
		return l3.Identity{Type: t, Digits: mm.profile.Text(profile.IMEI)}
	case t == l3.IMEISV:
		return l3.Identity{Type: t, Digits: mm.profile.Text(profile.IMEISV)}
	case !mm.sim.inserted:
		return l3.Identity{}
	case t == l3.TMSI:
		return mm.sim.tmsi
	}
	return mm.sim.permanentIdentity()
}

// answersTo reports whether paging with this identity is to be answered (4.2.2).
func (mm *mmEntity) answersTo(id l3.Identity) bool {
	return mm.state == mmIdle && mm.afterDetach == nil && mm.hasIMSI() && id.Type != l3.NoIdentity &&
		(id == mm.sim.tmsi || id == mm.sim.permanentIdentity())
}

// keySequence returns the Ciphering Key Sequence Number element.
func (mm *mmEntity) keySequence() []byte {
	if !mm.hasIMSI() || mm.has(forgetsKeySequence) {
		return []byte{noKey}
	}
	return []byte{mm.sim.cksn}
}

// onTMSIReallocation follows 4.3.1.2.
func (mm *mmEntity) onTMSIReallocation(msg l3.Message) {
	if lai, err := l3.ParseLAI(element(msg, l3.IELocationAreaIdentification)); err == nil {
		mm.sim.lai = lai
	}
	mm.takeIdentity(msg)
	mm.confirmTMSI()
}

// takeIdentity stores a new TMSI, or deletes the old one when given the IMSI.
// It returns the type of the identity in the message.
func (mm *mmEntity) takeIdentity(msg l3.Message) l3.IdentityType {
	id, _ := l3.ParseIdentity(element(msg, l3.IEMobileIdentity))
	switch {
	case mm.has(keepsOldTMSI) && mm.sim.tmsi.Type == l3.TMSI:
	case id.Type == l3.TMSI:
		mm.sim.tmsi = id
	case id.Type == l3.IMSI:
		mm.sim.tmsi = l3.Identity{}
	}
	return id.Type
}

func (mm *mmEntity) confirmTMSI() {
	if !mm.has(noTMSIComplete) {
		mm.rr.send(uplink(l3.TMSIReallocationComplete))
	}
}

// onAuthenticationRequest follows 4.3.2.2.
func (mm *mmEntity) onAuthenticationRequest(msg l3.Message) {
	result, ok := auth.Answer(mm.profile, element(msg, l3.IERAND))
	if !ok || !mm.sim.inserted {
		mm.status(causeProtocolError)
		return
	}
	mm.sim.kc, mm.sim.cksn = result.Kc, octet(msg, l3.IECipheringKeySequenceNumber)&7
	result.SRES[3] ^= bit(mm.has(wrongSRES))
	mm.rr.send(uplink(l3.AuthenticationResponse).Put(l3.IESRES, result.SRES[:]))
}

// onAuthenticationReject follows 4.3.2.5.
func (mm *mmEntity) onAuthenticationReject(l3.Message) {
	if mm.state != detachInitiated {
		mm.invalidateSIM()
		mm.abandonConnections()
	}
}

func (mm *mmEntity) invalidateSIM() {
	if !mm.has(ignoresBan) {
		mm.sim.forget(roamingNotAllowed)
		mm.simInvalid = true
	}
}

// onIdentityRequest follows 4.3.3.2.
func (mm *mmEntity) onIdentityRequest(msg l3.Message) {
	t := l3.IdentityType(octet(msg, l3.IEIdentityType) & 7)
	if t < l3.IMSI || t > l3.TMSI {
		mm.status(causeInvalidMandatory)
		return
	}
	t = unless(mm.Mobile, wrongIdentity, t, t%l3.TMSI+1)
	mm.rr.send(uplink(l3.IdentityResponse).Put(l3.IEMobileIdentity, mm.identityOfType(t).Bytes()))
}

// onAbort follows 4.3.5.2.
func (mm *mmEntity) onAbort(msg l3.Message) {
	if mm.has(ignoresAbort) {
		return
	}
	if octet(msg, l3.IERejectCause) == illegalME {
		mm.invalidateSIM()
	}
	mm.abandonConnections()
}

// onInformation shows the network's name and time (4.3.6).
func (mm *mmEntity) onInformation(msg l3.Message) {
	for _, e := range []l3.Element{l3.IEShortNameForNetwork, l3.IEFullNameForNetwork} {
		if name := element(msg, e); len(name) > 1 {
			mm.user.networkName = networkName(name)
		}
	}
	mm.user.networkTime = mm.user.networkTime || msg.Has(l3.IEUniversalTimeAndLocalTimeZone)
}

// deactivate performs IMSI detach if the cell demands it (4.3.4.1), and then calls after.
func (mm *mmEntity) deactivate(after func()) {
	if !mm.on {
		return
	}
	needed := mm.service() == normalService && (mm.idle.serving.attach || mm.has(alwaysDetaches)) && !mm.has(neverDetaches)
	if !needed && mm.afterDetach == nil {
		after()
		return
	}
	if mm.afterDetach != nil {
		mm.afterDetach = after
		return
	}
	mm.afterDetach = after
	mm.detach = uplink(l3.IMSIDetachIndication).Put(l3.IEClassmark1, mm.classmark1()).Put(l3.IEMobileIdentity, mm.identity().Bytes())
	if mm.rr.connected() && mm.state&(locationUpdatingInitiated|locationUpdateRejected) == 0 {
		mm.abandonConnections()
		mm.rr.send(mm.detach)
		mm.enterFor(detachInitiated, t3220, mm.rr.abort)
	} else if mm.rr.state == rrIdle {
		mm.proceed()
	} else {
		mm.rr.abort()
	}
}

func (mm *mmEntity) startDetach() {
	if !mm.rr.mayAccess(forSignalling) {
		mm.finishDetach()
		return
	}
	mm.enter(waitForRRDetach)
	mm.rr.establish(forSignalling, mm.detach)
}

func (mm *mmEntity) finishDetach() {
	after := mm.afterDetach
	mm.afterDetach = nil
	after()
}
