package ms

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// keyPress is how long a key takes to act. A block that is on the air when the
// user acts is therefore handled first.
const keyPress = 60 * time.Millisecond

// maxDigits is the longest Called party BCD number (TS 24.008 10.5.4.7).
const maxDigits = 80

// userInterface is the keypad and the display.
type userInterface struct {
	pressed []func()
	keys    timer

	number      string
	networkName string
	networkTime bool
}

// controls gives, for the actions that not every mobile has, the item that declares it.
var controls = map[mmi.Verb]profile.Item{
	mmi.Dial: profile.MOCall, mmi.DialData: profile.Data, mmi.DialDual: profile.DualMode,
	mmi.Emergency: profile.Speech, mmi.DTMF: profile.DTMF, mmi.Modify: profile.DualMode,
	mmi.PowerOff: profile.SwitchOff, mmi.SMS: profile.SMS, mmi.USSD: profile.Supplementary,
}

// Do performs a user action. It fails when the mobile has no such control or
// the argument is wrong. An action that does not apply now, such as answering
// when nobody calls, has no effect.
func (m *Mobile) Do(a mmi.Action) error {
	if it, ok := controls[a.Verb]; ok && !m.supports(it) {
		return fmt.Errorf("cannot %s: the profile says no to %s", a.Verb, it.Name())
	}
	action, err := m.prepare(a)
	switch {
	case err != nil:
		return fmt.Errorf("cannot %s: %w", a.Verb, err)
	case m.started:
		action()
	default:
		m.early = append(m.early, action)
	}
	return nil
}

// prepare checks an action and returns what performs it.
func (m *Mobile) prepare(a mmi.Action) (func(), error) {
	switch a.Verb {
	case mmi.Dial, mmi.DialData, mmi.DialDual, mmi.Enter, mmi.Emergency:
		return m.prepareCall(a)
	case mmi.Answer:
		return m.key(m.cc.answer), nil
	case mmi.HangUp:
		return m.key(m.cc.hangUp), nil
	case mmi.Reject:
		return m.cc.reject, nil
	case mmi.Modify:
		return m.key(m.cc.modify), nil
	case mmi.DTMF:
		digits := strings.ToUpper(strings.ReplaceAll(a.Arg, " ", ""))
		if digits == "" || strings.Trim(digits, "0123456789*#ABCD") != "" {
			return nil, fmt.Errorf("%q is not made of 0 to 9, *, # and A to D", a.Arg)
		}
		if strings.ContainsAny(digits, "ABCD") && !m.supports(profile.DTMFLetters) {
			return nil, fmt.Errorf("the profile says no to %s", profile.DTMFLetters.Name())
		}
		return m.key(func() { m.cc.sendDigits(digits) }), nil
	case mmi.SMS:
		text, err := packText(cmp.Or(a.Arg, "Test"))
		return m.key(func() { m.other.submit(text) }), err
	case mmi.USSD:
		text, err := packText(cmp.Or(a.Arg, "*#100#"))
		return m.key(func() { m.other.register(text) }), err
	case mmi.PowerOn:
		return m.powerOn, nil
	case mmi.PowerOff:
		return func() { m.mm.deactivate(m.switchOff) }, nil
	case mmi.PowerRemove:
		return m.removePower, nil
	case mmi.SIMRemove:
		return m.removeSIM, nil
	case mmi.SIMInsert:
		return m.insertSIM, nil
	case mmi.SIM:
		trial := m.sim
		return func() { m.configureSIM(a.Arg) }, trial.configure(a.Arg)
	case mmi.SelectPLMN:
		return m.idle.prepareSelection(a.Arg)
	case mmi.ListPLMNs:
		return func() { m.idle.listing = true }, nil
	case mmi.ChangePowerClass:
		return m.preparePowerClass(a.Arg)
	}
	return nil, fmt.Errorf("the mobile has no such control")
}

// key returns an action that takes effect once the key is pressed.
func (m *Mobile) key(action func()) func() {
	return func() {
		m.user.pressed = append(m.user.pressed, action)
		m.start(&m.user.keys, keyPress, func() {
			for _, pressed := range m.user.pressed {
				pressed()
			}
			m.user.pressed = nil
		})
	}
}

func (m *Mobile) prepareCall(a mmi.Action) (func(), error) {
	number := cmp.Or(a.Arg, m.profile.Text(profile.Number))
	if a.Verb == mmi.Emergency {
		number = cmp.Or(a.Arg, "112")
	}
	digits := strings.TrimPrefix(number, "+")
	if digits == "" || len(digits) > maxDigits || strings.Trim(digits, dialDigits) != "" {
		return nil, fmt.Errorf("%q is not a number of up to %d digits", number, maxDigits)
	}
	send := m.key(func() { m.cc.dial(a.Verb, number) })
	return func() {
		if m.user.number = number; a.Verb != mmi.Enter {
			send()
		}
	}, nil
}

// preparePowerClass sets a class or, given none, adds or removes an amplifier.
func (m *Mobile) preparePowerClass(arg string) (func(), error) {
	class, err := strconv.ParseUint(cmp.Or(arg, "1"), 10, 8)
	if err != nil || class < 1 || class > 5 {
		return nil, fmt.Errorf("%q is not a power class from 1 to 5", arg)
	}
	return func() {
		own := m.profile.Bytes(profile.Classmark1)[0]&7 + 1
		switch {
		case arg != "":
			m.powerClass = uint8(class)
		case m.powerClass != own:
			m.powerClass = own
		case own >= 3:
			m.powerClass = 2
		default:
			m.powerClass = 3
		}
		m.rr.classmarkChanged()
	}, nil
}

func (m *Mobile) powerOn() {
	if !m.on || m.mm.afterDetach != nil {
		m.restart()
	}
}

func (m *Mobile) removePower() {
	if m.supports(profile.DetachOnPowerRemoval) {
		m.mm.deactivate(m.switchOff)
	} else {
		m.switchOff()
	}
}

func (m *Mobile) removeSIM() {
	if m.on && m.sim.inserted {
		switch {
		case !m.supports(profile.SIMRemoval):
			m.removePower() // the SIM is under the battery
		case m.supports(profile.DetachOnSIMRemoval):
			m.mm.deactivate(m.restart)
		default:
			m.restart()
		}
	}
	m.sim.inserted = false
}

func (m *Mobile) insertSIM() {
	if m.sim.inserted {
		return
	}
	if m.sim.inserted = true; m.on || !m.supports(profile.SIMRemoval) {
		m.restart()
	}
}

// configureSIM applies settings that have been checked.
func (m *Mobile) configureSIM(settings string) {
	period := m.sim.searchPeriod
	if m.sim.configure(settings) == nil && m.sim.searchPeriod != period {
		m.idle.scheduleSearch()
	}
}

// Indicates reports whether the user could see or hear this now.
func (m *Mobile) Indicates(i mmi.Indication) bool {
	if !m.on {
		return false
	}
	shows := func(text string) bool { return text != "" && (i.Arg == "" || i.Arg == text) }
	switch i.Sign {
	case mmi.Alerting:
		return m.cc.find(u7) != nil && !m.has(silentRinger)
	case mmi.RingBack:
		return m.cc.find(u4) != nil && !m.has(silentRinger)
	case mmi.AudioPath:
		return m.cc.speaking()
	case mmi.DataPath:
		return m.cc.transferring()
	case mmi.Service:
		return m.mm.service() == normalService || m.has(alwaysShowsService)
	case mmi.EmergencyOnly:
		return m.idle.serving != nil && m.mm.service() != normalService
	case mmi.PLMN:
		want, err := parsePLMN(i.Arg)
		return m.mm.service() == normalService && (i.Arg == "" || err == nil && want == m.idle.serving.network)
	case mmi.PLMNList:
		return m.idle.offers(i.Arg)
	case mmi.Number:
		return m.supports(profile.Display) && shows(m.user.number)
	case mmi.DTMFTone:
		return slices.ContainsFunc(m.cc.calls, func(c *call) bool { return c.dtmf.state == toneOn && shows(c.dtmf.digits[:1]) })
	case mmi.NetworkName:
		return shows(m.user.networkName)
	case mmi.NetworkTime:
		return m.user.networkTime
	}
	return false
}
