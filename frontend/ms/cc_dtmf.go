package ms

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

const (
	// toneLength is how long the user holds a key once the network has accepted it.
	toneLength = time.Second
	// t336 is also the value of T337.
	t336 = 10 * time.Second
)

type dtmfState uint8

const (
	toneOff dtmfState = iota
	toneStarting
	toneOn
	toneStopping
)

// dtmf is the DTMF protocol control procedure of one call (5.5.7).
type dtmf struct {
	state  dtmfState
	digits string // the first is being sent
	timer  timer
}

// sendDigits queues digits on the call whose audio path is connected.
func (cc *ccEntity) sendDigits(digits string) {
	if c := cc.find(u3 | u4 | u10); c != nil && c.attached {
		if c.dtmf.digits += digits; c.dtmf.state == toneOff {
			c.startTone()
		}
	}
}

func (c *call) startTone() {
	if c.dtmf.digits == "" || c.state&clearing != 0 {
		c.dtmf = dtmf{}
		return
	}
	c.dtmf.state = toneStarting
	c.send(c.message(l3.StartDTMF).Put(l3.IEKeypadFacility, []byte{c.dtmf.digits[0] ^ bit(c.has(wrongDigit))}))
	c.start(&c.dtmf.timer, t336, c.nextTone)
}

func (c *call) nextTone() {
	c.dtmf.digits = c.dtmf.digits[1:]
	c.startTone()
}

// expectsTone answers a DTMF message that does not fit the procedure's state.
func (c *call) expectsTone(s dtmfState) bool {
	if c.dtmf.state != s {
		c.status(causeWrongState)
	}
	return c.dtmf.state == s
}

func (c *call) onToneStarted(l3.Message) {
	if !c.expectsTone(toneStarting) {
		return
	}
	c.dtmf.state = toneOn
	c.start(&c.dtmf.timer, toneLength, func() {
		c.dtmf.state = toneStopping
		if c.state&clearing == 0 && !c.has(neverStopsTone) {
			c.send(c.message(l3.StopDTMF))
		}
		c.start(&c.dtmf.timer, t336, c.nextTone)
	})
}

func (c *call) onToneRejected(l3.Message) {
	if c.expectsTone(toneStarting) {
		c.nextTone()
	}
}

func (c *call) onToneStopped(l3.Message) {
	if c.expectsTone(toneStopping) {
		c.nextTone()
	}
}
