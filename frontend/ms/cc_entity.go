package ms

import (
	"math/bits"
	"slices"
	"strconv"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// ccState is a state of TS 24.008 5.1.2.1. Each is the bit with the number by
// which Call State (10.5.4.6) codes it, so that a table can name sets.
type ccState uint32

const (
	u0  ccState = 1 << 0  // null
	u01 ccState = 1 << 2  // U0.1, MM connection pending
	u1  ccState = 1 << 1  // call initiated
	u3  ccState = 1 << 3  // mobile originating call proceeding
	u4  ccState = 1 << 4  // call delivered
	u6  ccState = 1 << 6  // call present
	u7  ccState = 1 << 7  // call received
	u8  ccState = 1 << 8  // connect request
	u9  ccState = 1 << 9  // mobile terminating call confirmed
	u10 ccState = 1 << 10 // active
	u11 ccState = 1 << 11 // disconnect request
	u12 ccState = 1 << 12 // disconnect indication
	u19 ccState = 1 << 19 // release request
	u26 ccState = 1 << 26 // mobile originating modify

	anyCCState   = ^u0
	establishing = u1 | u3 | u4 | u6 | u7 | u8 | u9
	clearing     = u11 | u12 | u19
)

func (s ccState) code() uint8    { return uint8(bits.TrailingZeros32(uint32(s))) }
func (s ccState) String() string { return "U" + strconv.Itoa(int(s.code())) }

// Causes (10.5.4.11).
const (
	normalClearing          = 16
	userBusy                = 17
	callRejected            = 21
	responseToEnquiry       = 30
	normalUnspecified       = 31
	bearerNotAvailable      = 58
	invalidTransaction      = 81
	incompatibleDestination = 88
	recoveryOnTimerExpiry   = 102
)

// The timers of table 11.3.
var (
	t303 = newTimeout("T303", 30*time.Second)
	t305 = newTimeout("T305", 30*time.Second)
	t308 = newTimeout("T308", 30*time.Second)
	t310 = newTimeout("T310", 30*time.Second)
	t313 = newTimeout("T313", 30*time.Second)
	t323 = newTimeout("T323", 30*time.Second)
)

// reservedTI is the transaction identifier that may not be used (TS 24.007 11.2.3.1.3).
const reservedTI = 7

// transaction identifies a CM transaction.
type transaction struct {
	ti       uint8
	incoming bool // the network allocated it
}

func transactionOf(msg l3.Message) transaction {
	ti, flag := msg.TI()
	return transaction{ti, !flag}
}

// message starts a message of the transaction.
func (t transaction) message(kind l3.Type) *l3.Builder { return uplink(kind).SetTI(t.ti, t.incoming) }

// ccEntity is call control (TS 24.008 clause 5).
type ccEntity struct {
	*Mobile
	calls      []*call
	refuseNext bool
}

// call is one CC transaction.
type call struct {
	*Mobile
	transaction
	state      ccState
	stateTimer timer // the one timer that the state has, if any

	setup    *l3.Builder // until it is sent
	bearers  [][]byte    // the present one first
	attached bool        // the user connection is to be attached (5.2.1.9)
	noT310   bool
	answered bool  // by the user, perhaps before the mobile could ring
	cause    uint8 // of the mobile's DISCONNECT
	dtmf     dtmf
}

// ccTransition says in which states a message is expected, and what handles it.
type ccTransition struct {
	states ccState
	handle func(*call, l3.Message)
}

var ccMessages map[l3.Type]ccTransition

func init() {
	ignore := func(*call, l3.Message) {}
	ccMessages = map[l3.Type]ccTransition{
		l3.CallProceeding:       {u1, (*call).onCallProceeding},
		l3.Alerting:             {u1 | u3, (*call).onAlerting},
		l3.Connect:              {u1 | u3 | u4, (*call).onConnect},
		l3.ConnectAcknowledge:   {u8, (*call).onConnectAcknowledge},
		l3.Progress:             {anyCCState, (*call).onProgress},
		l3.Disconnect:           {anyCCState, (*call).onDisconnect},
		l3.Release:              {anyCCState, (*call).onRelease},
		l3.ReleaseComplete:      {anyCCState, func(c *call, _ l3.Message) { c.finish() }},
		l3.Modify:               {u10, (*call).onModify},
		l3.ModifyComplete:       {u26, (*call).onModifyComplete},
		l3.ModifyReject:         {u26, (*call).onModifyReject},
		l3.StartDTMFAcknowledge: {anyCCState, (*call).onToneStarted},
		l3.StartDTMFReject:      {anyCCState, (*call).onToneRejected},
		l3.StopDTMFAcknowledge:  {anyCCState, (*call).onToneStopped},
		l3.StatusEnquiry:        {anyCCState, func(c *call, _ l3.Message) { c.status(responseToEnquiry) }},
		l3.CCStatus:             {anyCCState, (*call).onStatus},
		l3.Notify:               {u10 | u26, ignore},
		l3.Facility:             {anyCCState, ignore},
		l3.UserInformation:      {anyCCState, ignore},
		l3.CongestionControl:    {anyCCState, ignore},
	}
}

// receive applies 8.3.1 to a CC message.
func (cc *ccEntity) receive(msg l3.Message) {
	t := transactionOf(msg)
	if t.ti >= reservedTI && !cc.has(acceptsReservedTI) {
		return
	}
	i := slices.IndexFunc(cc.calls, func(c *call) bool { return c.transaction == t && c.state != u01 })
	switch {
	case msg.Type == l3.Setup:
		if i < 0 && t.incoming {
			cc.open(t).onSetup(msg)
		}
	case i >= 0:
		cc.calls[i].receive(msg)
	case msg.Type == l3.ReleaseComplete:
	case cc.has(statusInNull):
		c := cc.open(t)
		c.status(responseToEnquiry)
		c.finish()
	default:
		cc.open(t).refuse(unless[uint8](cc.Mobile, wrongInvalidTICause, invalidTransaction, normalUnspecified))
	}
}

// open returns a call in U0 for a transaction that the network has named.
func (cc *ccEntity) open(t transaction) *call {
	c := &call{Mobile: cc.Mobile, transaction: t, state: u0}
	cc.calls = append(cc.calls, c)
	cc.mm.attach(c)
	return c
}

// find returns the oldest call in one of the states, or nil.
func (cc *ccEntity) find(states ccState) *call {
	for _, c := range cc.calls {
		if c.state&states != 0 {
			return c
		}
	}
	return nil
}

// receive applies 8.4 and 8.5 to a message of the call.
func (c *call) receive(msg l3.Message) {
	t, known := ccMessages[msg.Type]
	switch {
	case c.deafTo(msg):
	case !known || c.lacks(msg):
		c.status(unless[uint8](c.Mobile, wrongUnknownMessageCause, causeUnknownMessage, causeWrongState))
	case t.states&c.state == 0:
		c.status(causeWrongState)
	case !c.mandatoryError(msg):
		t.handle(c, msg)
	case msg.Type == l3.Disconnect && c.state != u19:
		c.release(causeInvalidMandatory)
	case msg.Type == l3.Release:
		c.refuse(causeInvalidMandatory)
	case msg.Type == l3.ReleaseComplete:
		c.finish()
	default:
		c.status(causeInvalidMandatory)
	}
}

func (c *call) send(b *l3.Builder) {
	if c.has(wrongTIFlag) && b.Message().Type != l3.Setup {
		b.SetTI(c.ti, !c.incoming)
	}
	c.rr.send(b)
}

// cause codes a Cause with the GSM coding standard and the location "user".
func cause(value uint8) []byte { return []byte{0xe0, 0x80 | value} }

func (c *call) status(value uint8) {
	if value == responseToEnquiry {
		value = unless(c.Mobile, wrongStatusCause, value, causeWrongState)
	} else if c.has(noErrorStatus) {
		return
	}
	c.send(c.message(l3.CCStatus).Put(l3.IECause, cause(value)).Put(l3.IECallState, []byte{0xc0 | c.reportedState().code()}))
}

// onStatus follows 5.5.3.2.1: a peer in the null state ends the call.
func (c *call) onStatus(msg l3.Message) {
	if octet(msg, l3.IECallState)&0x3f == u0.code() {
		c.finish()
	}
}

// enter changes to a state that has no timer.
func (c *call) enter(s ccState) {
	c.state = s
	c.stateTimer.stop()
}

// enterFor changes to a state and starts its timer.
func (c *call) enterFor(s ccState, t timeout, expire func()) {
	c.state = s
	c.start(&c.stateTimer, c.value(t), expire)
}

// finish releases the MM connection and returns to the null state.
func (c *call) finish() {
	c.ended()
	c.mm.release(c)
}

func (c *call) ended() {
	c.enter(u0)
	c.dtmf.timer.stop()
	c.cc.calls = slices.DeleteFunc(c.cc.calls, func(other *call) bool { return other == c })
}

// resumable follows 5.5.4.
func (c *call) resumable() bool { return c.state&(u10|u26) != 0 || c.has(reestablishesInAnyState) }
