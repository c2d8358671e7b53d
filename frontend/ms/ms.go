// Package ms is a reference mobile station for GSM: idle mode (TS 23.122,
// TS 45.008), radio resource management (TS 44.018), mobility management and
// call control (TS 24.008), with simple short messages and USSD.
//
// It is written from those specifications and knows nothing of the test cases,
// so it is a second opinion on their rules. Its capabilities come from a
// profile, and named faults make it misbehave. It runs on the TDMA frame clock:
// the same seed and the same input give the same output.
//
// Package sim joins it to the System Simulator, and is the way to use it from
// outside Umpire: the types that come from internal packages may change.
package ms

import (
	"math/rand/v2"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// Mobile is one mobile station. It is not safe for concurrent use.
type Mobile struct {
	clock
	profile *profile.Profile
	faults  []bool
	random  *rand.Rand
	up      []air.Block
	started bool     // Frame has been called, so the time is known
	early   []func() // actions from before that

	// These survive a power cycle.
	on         bool
	sim        sim
	manual     bool // the mode of network selection
	chosen     plmn // the network of manual mode
	powerClass uint8

	user  userInterface
	idle  idleMode
	rr    rrEntity
	mm    mmEntity
	cc    ccEntity
	other services
}

var _ air.Mobile = (*Mobile)(nil)

// New returns a mobile that is switched on and has a SIM which has never been
// registered. What p leaves undeclared, or everything if it is nil, takes the
// reference value. Faults are named as Faults lists them.
func New(p *profile.Profile, seed uint64, faults ...string) (*Mobile, error) {
	set, err := selectFaults(faults)
	if err != nil {
		return nil, err
	}
	m := &Mobile{profile: p.Complete(), faults: set, random: rand.New(rand.NewPCG(seed, 0))}
	m.sim = newSIM(m.profile.Text(profile.IMSI))
	m.powerClass = m.profile.Bytes(profile.Classmark1)[0]&7 + 1
	m.restart()
	return m, nil
}

// restart switches the mobile on with fresh protocol entities.
func (m *Mobile) restart() {
	m.on, m.clock = true, clock{now: m.now}
	m.user = userInterface{}
	m.idle = idleMode{Mobile: m}
	m.rr = rrEntity{Mobile: m}
	m.mm = mmEntity{Mobile: m, state: mmIdle, attachDue: true}
	m.cc = ccEntity{Mobile: m}
	m.other = services{Mobile: m}
	m.idle.begin()
}

func (m *Mobile) switchOff() { m.on = false }

// Frame runs the mobile for one TDMA frame. It takes the downlink blocks of all
// cells that begin in this frame, and returns the uplink blocks that do. They
// are valid until the next call.
func (m *Mobile) Frame(now int64, down []air.Block) []air.Block {
	m.now, m.up = now, m.up[:0]
	if !m.started {
		m.started = true
		m.restart()
		for _, action := range m.early {
			action()
		}
	}
	if m.on && now >= m.wake {
		m.runTimers()
	}
	if !m.on {
		return nil
	}
	for i := range down {
		switch b := &down[i]; {
		case b.Uplink || b.Signal < weakestSignal:
		case b.Channel == gsmtap.BCCH:
			m.idle.hear(b)
		case b.Channel.Dedicated():
			m.rr.hearDedicated(b)
		case b.Channel == gsmtap.PCH || b.Channel == gsmtap.AGCH || b.Channel == gsmtap.CCCH:
			m.rr.hearCCCH(b)
		}
	}
	if now >= m.idle.nextReview {
		m.idle.review()
	}
	if m.rr.state != rrIdle {
		m.rr.transmit()
	}
	return m.up
}

func (m *Mobile) supports(it profile.Item) bool { return m.profile.Has(it) }

// uplink starts a message to the network.
func uplink(t l3.Type) *l3.Builder { return l3.New(t, l3.Uplink) }

// element returns the value part of an element, or nil when it is absent.
func element(m l3.Message, e l3.Element) []byte {
	value, _ := m.Element(e)
	return value
}

// octet returns the first octet of an element, or 0 when it is absent.
func octet(m l3.Message, e l3.Element) uint8 {
	if value := element(m, e); len(value) > 0 {
		return value[0]
	}
	return 0
}

// Causes for protocol errors, which RR, MM and CC number alike.
const (
	causeInvalidMandatory = 96
	causeUnknownMessage   = 97
	causeWrongState       = 98
	causeProtocolError    = 111
)

// mandatoryError reports the errors of TS 24.008 8.5: a mandatory element is
// missing or incorrect, or an unknown element must be comprehended.
func (m *Mobile) mandatoryError(msg l3.Message) bool {
	for _, d := range msg.Diagnostics() {
		switch {
		case d.Kind == l3.MissingMandatory, d.Kind == l3.BadMandatory:
			return true
		case d.Kind == l3.ComprehensionRequired && !m.has(skipsComprehension):
			return true
		case d.Kind == l3.UnknownElement && m.has(rejectsUnknownElement):
			return true
		}
	}
	return false
}

// skipped reports a message to be ignored for its skip indicator (TS 24.007 11.2.3.1.2).
func (m *Mobile) skipped(msg l3.Message) bool { return msg.Skip() != 0 && !m.has(ignoresSkip) }

func bit(b bool) uint8 {
	if b {
		return 1
	}
	return 0
}
