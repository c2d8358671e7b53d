package monitor

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// mobility is what is known of the mobile's MM entity (TS 24.008 4.1.2.1).
type mobility struct {
	updating bool
	// requests counts the CM SERVICE REQUESTs that have led neither to a transaction nor to an end.
	requests int
	// dialled is when the latest of them for a call was made, at the earliest.
	dialled    time.Duration
	hasDialled bool
	// engaged is set once the connection serves something whose end is not followed here.
	engaged bool
	// operations has a bit for each transaction of a supplementary service.
	operations uint16
	// detached and withoutSIM excuse a mobile that is switching off, or has no valid SIM.
	detached, withoutSIM bool
	toldClear            bool
}

// The values of CM Service Type for calls (TS 24.008 10.5.3.3).
const (
	callService      = 1
	emergencyService = 2
)

func identityIn(m l3.Message) (l3.Identity, error) {
	value, _ := m.Element(l3.IEMobileIdentity)
	return l3.ParseIdentity(value)
}

func isMMTimer(d duty) bool { return d.timer.ofMM() }

// manageMobility runs T3210, T3230 and T3240, of which one at most runs at a time.
// used says whether the connection had a transaction before the message.
func (c *connection) manageMobility(m l3.Message, sound, used bool) {
	switch {
	case m.Type == l3.ChannelRelease && m.Skip() == 0:
		c.release()
	case m.Direction == l3.Uplink:
		c.mobileManages(m)
	case sound:
		c.networkManages(m)
	case m.Protocol() != l3.CC:
		c.remove(isMMTimer)
	}
	switch m.Protocol() {
	case l3.SS:
		bit := uint16(1) << (script.Transaction(m) & 15)
		if c.operations |= bit; m.Type == l3.SSReleaseComplete {
			c.operations &^= bit
		}
	case l3.CC:
	case l3.RR, l3.MM:
		return
	default:
		c.engaged = true
	}
	if _, ran := c.remove(func(d duty) bool { return d.timer == t3240 }); ran || used {
		c.awaitRelease()
	}
}

func (c *connection) mobileManages(m l3.Message) {
	switch m.Type {
	case l3.LocationUpdatingRequest:
		c.remove(isMMTimer)
		c.updating = true
		c.checkDeletedLAI(m)
		c.start(t3210, c.ev.At, "the mobile still waits for an answer to LOCATION UPDATING REQUEST, long after "+t3210.label())
	case l3.CMServiceRequest:
		c.requestService(m)
	case l3.CMServiceAbort:
		c.remove(isMMTimer)
		c.requests = 0
	case l3.Setup, l3.EmergencySetup, l3.SSRegister:
		c.remove(isMMTimer)
		c.requests = max(c.requests-1, 0)
	case l3.IMSIDetachIndication:
		c.detached, c.duties = true, nil
	case l3.AuthenticationFailure: // other timers take over (4.3.2.6)
		c.remove(isMMTimer)
	}
}

// checkDeletedLAI looks at the request that follows the network's deletion of the mobile's
// LAI. Any LAC but 0 may be that of an update in between, which the capture did not show.
func (c *connection) checkDeletedLAI(m l3.Message) {
	before := c.ev.Before
	deleted := before.CKSN.Given && before.CKSN.Value == track.NoKey && !before.LAI.Known
	value, _ := m.Element(l3.IELocationAreaIdentification)
	if lai, err := l3.ParseLAI(value); deleted && err == nil && lai.LAC == 0 {
		c.find(mandatory, Error, "TS 24.008 10.5.1.3", m.String()+": the deleted LAI has the LAC 0000; expected FFFE")
	}
}

func (c *connection) requestService(m l3.Message) {
	c.remove(isMMTimer)
	c.requests++
	if id, _ := identityIn(m); id.Type == l3.IMEI {
		c.withoutSIM = true
	}
	if service, ok := m.Element(l3.IECMServiceType); ok && (service[0] == callService || service[0] == emergencyService) {
		c.dialled, c.hasDialled = c.ev.At, true
	}
	// When T3230 runs out, the mobile waits for T3240 before it leaves, and only if it has no other use for the connection.
	if c.requests == 1 && c.unused() && !c.released {
		c.add(duty{
			cause: c.ev, from: c.ev.At, limit: t3230.late() + t3240.length, timer: t3230, clause: t3230.Clause,
			text: "the mobile still waits for an answer to CM SERVICE REQUEST, long after " + t3230.label() + " and " + t3240.label(),
		})
	}
}

func (c *connection) networkManages(m l3.Message) {
	switch m.Type {
	case l3.LocationUpdatingAccept, l3.LocationUpdatingReject:
		if c.updating {
			c.remove(isMMTimer)
			c.updating = false
			c.awaitRelease()
		}
	case l3.CMServiceAccept, l3.CipheringModeCommand:
		c.remove(func(d duty) bool { return d.timer == t3230 })
	case l3.CMServiceReject:
		if c.requests > 0 {
			c.remove(isMMTimer)
			c.requests--
			c.awaitRelease()
		}
	case l3.AuthenticationReject, l3.Abort:
		// Every MM connection ends (4.3.2.5, 4.3.5.2), though an emergency call may go on.
		inCall := slices.ContainsFunc(c.calls, (*call).exists)
		c.duties, c.calls, c.updating, c.requests, c.withoutSIM = nil, nil, false, 0, true
		c.unsure = c.unsure || inCall
		c.awaitRelease()
	case l3.ApplicationInformation: // T3241 may take the place of T3240
		c.engaged = true
		c.remove(func(d duty) bool { return d.timer == t3240 })
	default:
		// Mobiles differ in whether the network's other procedures restart T3240.
		if i := slices.IndexFunc(c.duties, func(d duty) bool { return d.timer == t3240 }); i >= 0 {
			c.duties[i].limit = c.ev.At - c.duties[i].from + t3240.late()
		}
	}
}

// unused reports whether the connection is known to carry no transaction.
func (c *connection) unused() bool {
	return !c.unsure && !c.engaged && !c.updating && c.operations == 0 && !slices.ContainsFunc(c.calls, (*call).exists)
}

// awaitRelease starts T3240 if the mobile has no more use for the connection.
func (c *connection) awaitRelease() {
	if c.unused() && c.requests == 0 && !c.detached {
		c.start(t3240, c.ev.At, "the mobile stays on a connection that it has no use for, long after "+t3240.label())
	}
}

// leave judges a DISC that the network has not asked for. The user may have switched
// off, or the CHANNEL RELEASE may be missing from the capture, so an early one proves nothing.
func (c *connection) leave() {
	if d, ok := c.remove(isMMTimer); ok && c.received(d.cause) {
		c.expired(d, "the mobile leaves the connection", Warning)
	}
	c.duties = nil
}
