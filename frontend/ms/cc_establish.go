package ms

import (
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// dialDigits are the digits of a BCD number, in the order of their codes (table 10.5.118).
const dialDigits = "0123456789*#abc"

// circular is the Repeat Indicator of two bearers that alternate (10.5.4.22).
const circular = 1

// emergencyNumber follows TS 22.101 10.1.1.
func (cc *ccEntity) emergencyNumber(number string) bool {
	withoutSIM := []string{"000", "08", "110", "118", "119", "999"}
	return number == "112" || number == "911" || !cc.sim.inserted && slices.Contains(withoutSIM, number)
}

// bcdNumber codes a Called party BCD number of the ISDN numbering plan (10.5.4.7).
func bcdNumber(number string) []byte {
	digits, international := strings.CutPrefix(number, "+")
	value := []byte{0x81 | bit(international)<<4}
	for i := range len(digits) {
		code := byte(strings.IndexByte(dialDigits, digits[i]))
		if i%2 == 0 {
			value = append(value, 0xf0|code)
		} else {
			value[len(value)-1] &= code<<4 | 0x0f
		}
	}
	return value
}

// dial starts a mobile originating call (5.2.1).
func (cc *ccEntity) dial(verb mmi.Verb, number string) {
	c := &call{Mobile: cc.Mobile, bearers: [][]byte{cc.speechBearer()}}
	for slices.ContainsFunc(cc.calls, func(other *call) bool { return other.transaction == c.transaction }) {
		c.ti++
	}
	if c.ti >= reservedTI {
		return
	}
	service, why := uint8(callService), forSpeech
	switch {
	case verb == mmi.Emergency, verb == mmi.Dial && (cc.emergencyNumber(number) || cc.supports(profile.EmergencyOnly)):
		service, why = emergencyService, forEmergency
	case verb == mmi.DialDual:
		c.bearers = append(c.bearers, cc.dataBearer(audio3k1))
	case verb == mmi.DialData || !cc.supports(profile.Speech):
		c.bearers, why = [][]byte{cc.dataBearer(unrestrictedDigital)}, forData
	}
	if why == forEmergency && !cc.has(ordinaryEmergencySetup) {
		c.setup = c.message(l3.EmergencySetup).Put(l3.IEBearerCapability1, c.bearers[0])
	} else {
		c.setup = c.withBearers(c.message(l3.Setup)).
			Put(l3.IECalledPartyBCDNumber, bcdNumber(unless(cc.Mobile, wrongNumber, number, "9"+number[1:])))
		if cc.supports(profile.DTMF) && !cc.has(noCCCapabilities) {
			c.setup.Put(l3.IECCCapabilities, []byte{1})
		}
	}
	cc.calls = append(cc.calls, c)
	c.enterFor(u01, t303, c.finish)
	cc.mm.request(c, service, why)
}

func (c *call) withBearers(b *l3.Builder) *l3.Builder {
	b.Put(l3.IEBearerCapability1, c.bearers[0])
	if len(c.bearers) > 1 {
		b.Put(l3.IERepeatIndicator, []byte{circular}).Put(l3.IEBearerCapability2, c.bearers[1])
	}
	return b
}

// requested starts T303, which runs on in U1.
func (c *call) requested() {
	c.enterFor(u01, t303, func() {
		if c.state == u01 {
			c.finish()
		} else {
			c.timedOut()
		}
	})
}

func (c *call) accepted() {
	c.send(c.setup)
	c.state, c.setup = u1, nil
}

// Progress descriptions (10.5.4.21).
const (
	notEndToEnd        = 1
	destinationNotISDN = 2
	inBandInformation  = 8
	queueing           = 64
)

// progress returns the progress description of a message, or 0.
func progress(msg l3.Message) uint8 {
	if value := element(msg, l3.IEProgressIndicator); len(value) >= 2 {
		return value[1] & 0x7f
	}
	return 0
}

// noteProgress follows 5.5.1 and 5.2.1.3.
func (c *call) noteProgress(msg l3.Message) {
	p := progress(msg)
	c.attached = c.attached || 1 <= p && p <= 3 || 6 <= p && p <= 20
	c.noT310 = c.noT310 || p == notEndToEnd || p == destinationNotISDN || p == queueing
}

// onCallProceeding follows 5.2.1.3.
func (c *call) onCallProceeding(msg l3.Message) {
	if bearers := bearersOf(msg); len(bearers) > 0 {
		c.bearers = bearers
	}
	if c.noteProgress(msg); c.noT310 {
		c.enter(u3)
	} else {
		c.enterFor(u3, t310, c.timedOut)
	}
}

// onProgress follows 5.5.6.
func (c *call) onProgress(msg l3.Message) {
	c.noteProgress(msg)
	if c.state&(establishing|clearing) != 0 && !c.has(progressKeepsTimer) {
		c.stateTimer.stop()
	}
}

// onAlerting follows 5.2.1.5.
func (c *call) onAlerting(msg l3.Message) {
	c.noteProgress(msg)
	c.enter(u4)
}

// onConnect follows 5.2.1.6.
func (c *call) onConnect(l3.Message) {
	if !c.has(noConnectAcknowledge) {
		c.send(c.message(l3.ConnectAcknowledge))
	}
	c.attached = true
	c.enter(u10)
}

// onSetup follows 5.2.2.2 and 5.2.2.3.
func (c *call) onSetup(msg l3.Message) {
	busy := c.cc.find(anyCCState) != nil
	c.enter(u6)
	c.bearers = bearersOf(msg)
	switch {
	case c.mandatoryError(msg), c.has(chokesOnUserUser) && msg.Has(l3.IEUserUser):
		c.refuse(causeInvalidMandatory)
	case !c.compatible() && !c.has(acceptsAnyBearer):
		c.refuse(incompatibleDestination)
	case busy && (!c.supports(profile.CallWaiting) || c.cc.find(u7) != nil):
		c.refuse(unless[uint8](c.Mobile, wrongRefusalCause, userBusy, normalClearing))
	case c.cc.refuseNext:
		c.cc.refuseNext = false
		c.refuse(unless[uint8](c.Mobile, wrongRefusalCause, callRejected, normalClearing))
	default:
		c.noteProgress(msg)
		c.confirm(busy)
		if c.supports(profile.ImmediateConnect) && !busy {
			c.connect()
		} else if msg.Has(l3.IESignal) || c.channelFits() || c.has(alertsTooSoon) {
			c.alert()
		}
	}
}

// confirm sends CALL CONFIRMED, with bearers if they tell the network anything (9.3.2.2).
func (c *call) confirm(busy bool) {
	confirmed := c.message(l3.CallConfirmed)
	informative := len(c.bearers) == 0 || c.supports(profile.HalfRate)
	if len(c.bearers) == 0 {
		c.bearers = [][]byte{c.speechBearer()}
	}
	for i, bearer := range c.bearers {
		c.bearers[i] = c.ownBearer(bearer)
		informative = informative || isSpeech(bearer) && c.supports(profile.EFR)
	}
	if informative {
		c.withBearers(confirmed)
	}
	if busy {
		confirmed.Put(l3.IECause, cause(unless[uint8](c.Mobile, wrongRefusalCause, userBusy, normalClearing)))
	}
	c.send(confirmed)
	c.enter(u9)
}

func (c *call) alert() {
	if c.has(neverAlerts) {
		return
	}
	c.send(c.message(l3.Alerting))
	if c.enter(u7); c.answered {
		c.connect()
	}
}

// connect follows 5.2.2.5.
func (c *call) connect() {
	c.send(c.message(l3.Connect))
	c.attached = true
	c.enterFor(u8, t313, c.timedOut)
}

// onConnectAcknowledge follows 5.2.2.6.
func (c *call) onConnectAcknowledge(l3.Message) { c.enter(u10) }

// answer is the user's acceptance of a call.
func (cc *ccEntity) answer() {
	if c := cc.find(u7 | u9); c != nil && !cc.has(ignoresAnswer) {
		if c.answered = true; c.state == u7 {
			c.connect()
		}
	}
}

// channelChanged is RR's indication of a new channel or mode. A call that came
// without a Signal rings once it has its traffic channel (5.2.2.3.2).
func (cc *ccEntity) channelChanged() {
	if c := cc.find(u9); c != nil && c.channelFits() {
		c.alert()
	}
	if c := cc.find(anyCCState); c != nil && cc.has(clearsOnChannelChange) {
		c.disconnect(normalUnspecified)
	}
}
