package monitor

import (
	"fmt"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/script"
)

const (
	reservedTI = 7
	// crossing is how long after a message of the network's one from the mobile may still
	// have been composed without knowing of it.
	crossing = 2 * time.Second
	// maxInFlight bounds the messages of one call that count as crossing.
	maxInFlight = 16

	causeEnquiry     = 30
	causeTimerExpiry = 102
	inBand           = 8 // the progress description of tones and announcements
)

// call follows one CC transaction.
type call struct {
	id int64
	// inFlight are the network's messages that the mobile may not have acted on, and
	// possible[i] its states if it has acted on the first i.
	inFlight []delivery
	possible []states
	// progressed is set once T310 need not run (TS 24.008 5.2.1.3, 5.5.6).
	progressed bool
	releases   int // that the mobile has sent
}

// delivery is a message of the network's.
type delivery struct {
	message l3.Type
	at      time.Duration
	sound   bool
}

// state returns the states once the mobile has acted on everything.
func (k *call) state() states { return k.possible[len(k.possible)-1] }

func (k *call) exists() bool { return k.state() != u0 }

// settle takes the first n messages in flight as acted on.
func (k *call) settle(n int) {
	k.inFlight, k.possible = slices.Delete(k.inFlight, 0, n), slices.Delete(k.possible, 0, n)
}

// assume starts again from a set of states.
func (k *call) assume(s states) { k.inFlight, k.possible = k.inFlight[:0], append(k.possible[:0], s) }

// advance applies a message of the mobile's to each possibility. If none allows it, it
// changes nothing and returns false.
func (k *call) advance(next func(states) states) bool {
	if !slices.ContainsFunc(k.possible, func(s states) bool { return next(s) != 0 }) {
		return false
	}
	for i, s := range k.possible {
		if k.possible[i] = next(s); i > 0 {
			k.possible[i] |= k.possible[i-1].afterReceiving(k.inFlight[i-1])
		}
	}
	return true
}

func (c *connection) callOf(m l3.Message) *call {
	id := script.Transaction(m)
	for _, k := range c.calls {
		if k.id == id {
			return k
		}
	}
	k := &call{id: id, possible: []states{u0}}
	if c.unsure {
		k.possible[0] = anyState
	}
	c.calls = append(c.calls, k)
	return k
}

func (c *connection) callControl(m l3.Message, sound bool) {
	if value, _ := m.TI(); value >= reservedTI {
		// Later releases extend it, but not for a mobile's own calls.
		if m.Direction == l3.Uplink && begins(m) {
			c.find(tiUse, Error, "", m.String()+" has the reserved TI value 7")
		}
		c.engaged = true
		return
	}
	k := c.callOf(m)
	stale := slices.IndexFunc(k.inFlight, func(d delivery) bool { return c.ev.Began-max(d.at, c.troubled) < crossing+c.slack(c.ev) })
	if stale < 0 {
		stale = len(k.inFlight)
	}
	k.settle(max(stale, len(k.inFlight)-maxInFlight))
	switch {
	case m.Type == l3.StartCC, m.Type == l3.CCEstablishment && sound: // the states of CCBS are not followed
		c.unsure, c.calls, c.duties = true, nil, nil
	case m.Direction == l3.Uplink:
		c.mobileSends(k, m)
	default:
		c.networkSends(k, m, sound)
	}
}

func begins(m l3.Message) bool { return m.Type == l3.Setup || m.Type == l3.EmergencySetup }

func clears(t l3.Type) bool { return t == l3.Disconnect || t == l3.Release || t == l3.ReleaseComplete }

func causeIn(m l3.Message) uint8 {
	value, _ := m.Element(l3.IECause)
	cause, _ := l3.ParseCause(value)
	return cause.Value
}

// progressIn returns the progress description, or 0 (TS 24.008 10.5.4.21).
func progressIn(m l3.Message) uint8 {
	if value, _ := m.Element(l3.IEProgressIndicator); len(value) >= 2 {
		return value[1] & 0x7f
	}
	return 0
}

func (c *connection) networkSends(k *call, m l3.Message, sound bool) {
	before := k.state()
	if _, flag := m.TI(); begins(m) && (flag || before.within(existing)) {
		c.find(tiUse, c.ifWhole(), "", "SETUP has the TI flag set, or the TI of a call that exists")
		return
	}
	step, changes := received[m.Type]
	if sound && changes && !clears(m.Type) && before&step.from == 0 && before.within(standing) {
		c.find(ccState, Warning, "TS 24.008 "+step.clause, fmt.Sprintf("%s to a mobile in %s", m, before))
	}
	d := delivery{m.Type, c.ev.At, sound}
	k.inFlight, k.possible = append(k.inFlight, d), append(k.possible, before.afterReceiving(d))

	if k.state() != before || m.Type == l3.Progress {
		c.stop(m)
	}
	if clears(m.Type) || m.Type == l3.CCStatus {
		c.duties = slices.DeleteFunc(c.duties, func(d duty) bool {
			return d.answers != nil && d.cause.Packet.Message.Protocol() == l3.CC && d.concerns(m) && !c.overdue(&d, c.ev.At, true)
		})
	}
	if progress := progressIn(m); m.Type == l3.Progress || progress == 1 || progress == 2 || progress == 64 {
		k.progressed = true
	}
	if sound {
		c.obligeInCall(k, m, before)
	}
}

// obligeInCall notes what the mobile must do on a message that finds it in one of some states.
func (c *connection) obligeInCall(k *call, m l3.Message, in states) {
	switch {
	case m.Type == l3.StatusEnquiry:
		c.expect("TS 24.008 5.5.3.1", l3.CCStatus, l3.ReleaseComplete)
	case m.Type == l3.Setup && in == u0:
		k.progressed, k.releases = false, 0
		c.expect("TS 24.008 5.2.2.3.1", l3.CallConfirmed, l3.ReleaseComplete, l3.Release, l3.Disconnect, l3.CCStatus)
	case m.Type == l3.CallProceeding && in == u1 && !k.progressed:
		c.start(t310, c.ev.At, "no DISCONNECT when nothing follows CALL PROCEEDING for "+t310.label())
	case m.Type == l3.Connect && in.within(u1|u3|u4):
		c.expect("TS 24.008 5.2.1.6", l3.ConnectAcknowledge, l3.Disconnect, l3.Release, l3.ReleaseComplete)
	case m.Type == l3.Disconnect && in.within(standing|u11) && progressIn(m) != inBand && !m.Has(l3.IEAllowedActions):
		c.expect("TS 24.008 5.4.4.1.2", l3.Release, l3.ReleaseComplete)
	case m.Type == l3.Release && in.within(existing&^u19):
		c.expect("TS 24.008 5.4.3.3", l3.ReleaseComplete, l3.Release)
	}
}

func (c *connection) mobileSends(k *call, m l3.Message) {
	before := k.state()
	switch _, flag := m.TI(); {
	case !m.Known():
		return
	case m.Type == l3.CCStatus:
		c.checkStatus(k, m)
		return
	case begins(m) && flag:
		c.find(tiUse, Error, "", m.String()+" has the TI flag set")
		c.unsure, c.calls = true, nil
		return
	case k.advance(func(s states) states { return s.afterSending(m.Type) }):
		c.timeCall(k, m, before)
		return
	case begins(m):
		c.find(tiUse, c.ifWhole(), "", fmt.Sprintf("%s has the TI of a call in %s", m, before))
	case before == u0:
		c.find(tiUse, c.ifWhole(), "TS 24.008 8.3.1", m.String()+" on a transaction that has no call")
	default:
		c.find(ccState, c.ifWhole(), "TS 24.008 "+sent[m.Type].clause, fmt.Sprintf("%s may not be sent in %s", m, before))
	}
	c.loseTrack(k, m)
}

// loseTrack keeps one breach from causing more.
func (c *connection) loseTrack(k *call, m l3.Message) {
	c.stop(m)
	k.assume(anyState)
}

// timeCall stops and starts the timers for a message that the mobile was entitled to send.
func (c *connection) timeCall(k *call, m l3.Message, before states) {
	if _, changes := sent[m.Type]; !changes {
		return
	}
	if d, ran := c.stop(m); ran && (m.Type == l3.Release || m.Type == l3.Disconnect && causeIn(m) == causeTimerExpiry) {
		c.expired(d, m.String(), Error)
	}
	switch now := k.state(); {
	case begins(m):
		k.progressed, k.releases = false, 0
		if c.hasDialled && now == u1 {
			c.start(t303, c.dialled, "no DISCONNECT when SETUP has had no answer for "+t303.label())
		}
		c.hasDialled = false
	case m.Type == l3.Connect && now == u8:
		c.start(t313, c.ev.At, "no DISCONNECT when CONNECT has had no answer for "+t313.label())
	case m.Type == l3.Disconnect && now == u11:
		c.start(t305, c.ev.At, "no RELEASE when DISCONNECT has had no answer for "+t305.label())
	case m.Type == l3.Release && now == u19:
		if k.releases++; k.releases == 1 && before&u19 == 0 {
			c.start(t308, c.ev.At, "no second RELEASE when the first has had no answer for "+t308.label())
		} else { // when T308 runs out again, the call ends without a word
			k.assume(u19 | u0)
		}
	}
}

// checkStatus compares the state that the mobile reports with those that it can be in.
func (c *connection) checkStatus(k *call, m l3.Message) {
	value, ok := m.Element(l3.IECallState)
	if !ok {
		return
	}
	// Only the GSM coding standard names a state; any other means "active" (TS 24.008 10.5.4.6).
	reported := u10
	if value[0]>>6 == 3 {
		reported = states(1) << (value[0] & 0x3f)
	}
	if causeIn(m) == causeEnquiry {
		k.settle(slices.IndexFunc(k.inFlight, func(d delivery) bool { return d.message == l3.StatusEnquiry }) + 1)
	}
	expected := k.state()
	switch {
	case reported == u01 && expected&u0 != 0 && c.requests > 0:
	case reported == u0 && expected&u0 != 0:
		c.find(ccStatus, Error, "TS 24.008 8.3.1", "STATUS on a transaction that has no call; expected RELEASE COMPLETE, cause 81")
	case reported == u12 && causeIn(m) != causeEnquiry && c.excuse(m, l3.Disconnect):
		c.find(ccState, c.ifWhole(), "TS 24.008 5.4.4.1.2, 5.4.5", "STATUS in answer to DISCONNECT; expected RELEASE")
	case !k.advance(func(s states) states { return s & reported }):
		c.find(ccStatus, Error, "", fmt.Sprintf("STATUS reports %s; the call is in %s", reported, expected))
		c.loseTrack(k, m)
	}
}
