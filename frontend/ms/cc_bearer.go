package ms

import (
	"bytes"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// Information transfer capabilities (10.5.4.5), with GSM coding and circuit mode.
const (
	speech              = 0
	unrestrictedDigital = 1
	audio3k1            = 2
)

const lastOctet = 0x80 // the extension bit

// transferOf returns the coding standard, transfer mode and information
// transfer capability of a bearer, which together are its call mode.
func transferOf(bearer []byte) uint8 { return bearer[0] & 0x1f }

func isSpeech(bearer []byte) bool { return transferOf(bearer) == speech }

// bearersOf returns copies of the bearer capabilities in a message.
func bearersOf(msg l3.Message) (bearers [][]byte) {
	for _, e := range []l3.Element{l3.IEBearerCapability1, l3.IEBearerCapability2} {
		if value := element(msg, e); len(value) > 0 {
			bearers = append(bearers, bytes.Clone(value))
		}
	}
	return bearers
}

// radioChannel returns the radio channel requirement in its place in octet 3.
func (m *Mobile) radioChannel() uint8 {
	if m.supports(profile.HalfRate) {
		return 0x60 // dual rate, full rate preferred
	}
	return 0x20
}

// speechBearer lists the speech versions, if there are more than the first.
func (m *Mobile) speechBearer() []byte {
	const fullRate1, halfRate1, fullRate2 = 0, 1, 2
	value := []byte{m.radioChannel()}
	if m.supports(profile.EFR) {
		value = append(value, fullRate2, fullRate1)
		if m.supports(profile.HalfRate) {
			value = append(value, halfRate1)
		}
	}
	value[len(value)-1] |= lastOctet
	return value
}

// dataBearer describes transparent asynchronous data at 4.8 kbit/s, which a
// channel of either rate can carry: over V.110, or else over a V.32 modem.
func (m *Mobile) dataBearer(transfer uint8) []byte {
	value := []byte{lastOctet | m.radioChannel() | transfer, 0xb8, 0x89, 0x21, 0x14, 0x43, 0x80}
	if transfer == audio3k1 {
		value[2], value[6] = 0x81, 0x86
	}
	return value
}

// ownBearer returns an offered bearer with what the mobile has to add.
func (m *Mobile) ownBearer(offered []byte) []byte {
	if isSpeech(offered) {
		return m.speechBearer()
	}
	offered[0] = offered[0]&^0x60 | m.radioChannel()
	return offered
}

// compatible is the check of annex B.
func (c *call) compatible() bool {
	if !c.supports(profile.MTCall) || c.supports(profile.EmergencyOnly) || c.supports(profile.SDCCHOnly) ||
		len(c.bearers) > 1 && !c.supports(profile.DualMode) {
		return false
	}
	return !slices.ContainsFunc(c.bearers, func(bearer []byte) bool {
		switch transferOf(bearer) {
		case speech:
			return !c.supports(profile.Speech)
		case unrestrictedDigital, audio3k1:
			return !c.supports(profile.Data)
		}
		return true
	})
}

// channelFits reports whether the channel's mode can carry the call.
func (c *call) channelFits() bool {
	if !c.rr.connected() || len(c.bearers) == 0 {
		return false
	}
	if isSpeech(c.bearers[0]) {
		return c.rr.channel.mode.speech()
	}
	return c.rr.channel.mode.data()
}

// speaking reports whether the audio path is connected.
func (cc *ccEntity) speaking() bool {
	return cc.rr.connected() && cc.rr.channel.mode.speech() && !cc.has(noAudio) &&
		slices.ContainsFunc(cc.calls, func(c *call) bool { return c.attached && c.state != u26 })
}

// transferring reports whether the data path is connected.
func (cc *ccEntity) transferring() bool {
	c := cc.find(u10)
	return c != nil && c.channelFits() && !isSpeech(c.bearers[0])
}

// modify is the user's request for the call's other mode (5.3.4.3.1).
func (cc *ccEntity) modify() {
	if c := cc.find(u10); c != nil && len(c.bearers) > 1 {
		c.send(c.message(l3.Modify).Put(l3.IEBearerCapability1, c.bearers[unless(cc.Mobile, modifiesToSameMode, 1, 0)]))
		c.enterFor(u26, t323, c.timedOut)
	}
}

// names reports whether a message gives the call mode of the call's nth bearer.
func (c *call) names(msg l3.Message, n int) bool {
	given := bearersOf(msg)
	return c.has(acceptsAnyMode) || len(given) > 0 && n < len(c.bearers) && transferOf(given[0]) == transferOf(c.bearers[n])
}

// onModifyComplete follows 5.3.4.3.2 and, for another mode than was asked for, 5.3.4.4.
func (c *call) onModifyComplete(msg l3.Message) {
	if c.names(msg, 1) {
		slices.Reverse(c.bearers)
		c.enter(u10)
	}
}

// onModifyReject follows 5.3.4.3.4 and 5.3.4.4.
func (c *call) onModifyReject(msg l3.Message) {
	if c.names(msg, 0) {
		c.enter(u10)
	}
}

// onModify follows 5.3.4.3: only a mode agreed at call set-up is possible.
func (c *call) onModify(msg l3.Message) {
	switch {
	case c.names(msg, 0):
	case c.names(msg, 1):
		slices.Reverse(c.bearers)
	default:
		c.send(c.message(l3.ModifyReject).Put(l3.IEBearerCapability1, c.bearers[0]).Put(l3.IECause, cause(bearerNotAvailable)))
		return
	}
	c.send(c.message(l3.ModifyComplete).Put(l3.IEBearerCapability1, c.bearers[0]))
}

// lacks reports a message that this mobile does not implement.
func (c *call) lacks(msg l3.Message) bool {
	return msg.Type == l3.Modify && !c.supports(profile.NetworkModify) || msg.Type == l3.Notify && c.has(rejectsNotify)
}
