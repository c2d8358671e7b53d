package ms

import (
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// hangUp is the user's request to clear the oldest call that is not being cleared.
func (cc *ccEntity) hangUp() {
	switch c := cc.find(anyCCState &^ (u11 | u19)); {
	case c == nil || cc.has(ignoresHangUp), c.state == u9 && !cc.supports(profile.ClearInU9):
	case c.state == u01:
		c.finish()
	case c.state == u12:
		c.release()
	default:
		c.disconnect(unless[uint8](cc.Mobile, wrongClearingCause, normalClearing, normalUnspecified))
	}
}

// reject is the user's refusal of the incoming call, or else of the next.
func (cc *ccEntity) reject() {
	if c := cc.find(u7 | u9); c == nil {
		cc.refuseNext = cc.supports(profile.CallRefusal)
	} else if !cc.has(ignoresHangUp) {
		c.disconnect(callRejected)
	}
}

// timedOut clears the call when T303, T310, T313 or T323 expires.
func (c *call) timedOut() {
	c.disconnect(unless[uint8](c.Mobile, wrongClearingCause, recoveryOnTimerExpiry, normalClearing))
}

// disconnect follows 5.4.3.1 and, when T305 expires, 5.4.3.5.
func (c *call) disconnect(value uint8) {
	c.send(c.message(l3.Disconnect).Put(l3.IECause, cause(value)))
	c.cause, c.attached = value, false
	c.enterFor(u11, t305, func() {
		c.release(unless(c.Mobile, wrongClearingCause, c.cause, callRejected), recoveryOnTimerExpiry)
	})
}

// release sends RELEASE with up to two causes, and once more when T308 expires (5.4.4.1.3).
func (c *call) release(causes ...uint8) {
	send := func() {
		b := c.message(l3.Release)
		for i, value := range causes {
			b.Put([]l3.Element{l3.IECause, l3.IESecondCause}[i], cause(value))
		}
		c.send(b)
	}
	send()
	c.attached = false
	c.enterFor(u19, t308, func() {
		send()
		c.enterFor(u19, t308, c.finish)
	})
}

// refuse ends the transaction with RELEASE COMPLETE and a cause (5.4.2).
func (c *call) refuse(value uint8) {
	c.send(c.message(l3.ReleaseComplete).Put(l3.IECause, cause(value)))
	c.finish()
}

// onDisconnect follows 5.4.4.1 and, for a collision, 5.4.5.
func (c *call) onDisconnect(msg l3.Message) {
	tones := progress(msg) == inBandInformation && c.rr.channel.mode.speech() && !c.has(ignoresInBandTones)
	switch {
	case c.state == u19:
	case c.state == u12:
		c.status(causeWrongState)
	case tones && c.state != u11, c.has(waitsInU12):
		c.attached = true
		c.enter(u12)
	default:
		c.release()
	}
}

// onRelease follows 5.4.3.3 and, for a collision, 5.4.5.
func (c *call) onRelease(l3.Message) {
	if collision := c.state == u19; collision == c.has(answersReleaseWrongly) {
		c.send(c.message(l3.ReleaseComplete))
	}
	c.finish()
}
