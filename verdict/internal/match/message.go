package match

import (
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

var noValue field.Value

// match takes an event as the awaited step, judges it and goes on.
func (t *thread) match(m *script.Message, in *input) {
	if t.held != nil && t.last.At <= t.held.At && in.At > t.held.At+crossing(in.Event) {
		return // too far apart to have crossed
	}
	done := &mark{earlier: t.trail, node: t.node, event: in.Event, at: in.At, optional: t.optional}
	d, state := t.judge(m, in, done)
	if d != nil && t.toleratesMismatch(m, in, d) {
		return
	}
	// What comes after a limit that cannot be placed may be other traffic, whatever it holds.
	if d == nil || (t.loose && m.Kind == script.ChannelRequest) {
		if kind, ok := t.timely(m, in.Event, done); !ok && (d == nil || kind == untimed) {
			d = &deviation{kind: kind, window: t.window(m.Window, t.timeOf(in.Event))}
			if kind == tooEarly && m.Eventually {
				t.wait()
				return
			}
		}
	}
	if d != nil && d.kind == wrongBroadcast && !t.begun() {
		d.event, t.reach = in.Event, 1
		t.stop(d)
		return
	}
	if in.Kind == track.Assignment && !m.ForAnother && in.Request == nil && t.accessing && (!t.retransmits(in) || in.Cell != t.last.Cell) {
		t.stop(&deviation{kind: ssDeparts, event: in.Event, text: "its assignment answers no CHANNEL REQUEST in the capture"})
		return
	}
	clean := t.dev == nil && t.held == nil
	if clean {
		t.reach = 2 * in.Frame
	}
	if d != nil {
		d.event = in.Event
		if m.Direction == l3.Downlink {
			d.ss = true
			if t.begun() && (t.reach > 2*t.run.first.Frame || t.dev != nil) {
				t.stop(d)
			}
			return
		}
		t.deviate(d)
	} else if clean {
		t.reach++
	}
	t.state, t.trail = state, done
	t.advance(m, in)
	t.goTo(t.node.Next)
}

// toleratesMismatch lets the thread wait on if an event of the right type with
// wrong contents is not meant for its step.
func (t *thread) toleratesMismatch(m *script.Message, in *input, d *deviation) bool {
	switch {
	case m.Eventually:
		if d.event = in.Event; t.node.Uplink() {
			t.passedOver = t.fill(d)
		}
	case m.ForAnother, in.Resent, in.Kind == track.Paging && t.paged && in.At-t.last.At < retransmission && slices.Equal(in.Packet.Message.Raw, rawOf(t.last)):
	case m.Kind == script.AnyMessage && t.passesOver(in), t.ignored(in):
	default:
		return false
	}
	if t.begun() {
		t.wait()
	}
	return true
}

func rawOf(ev *track.Event) []byte {
	if ev.Packet == nil {
		return nil
	}
	return ev.Packet.Message.Raw
}

// advance updates the thread for a step that has been matched.
func (t *thread) advance(m *script.Message, in *input) {
	if m.Direction == l3.Downlink {
		t.excuse = t.pagingExcuse(m, in)
		if in.At < t.paused {
			t.excuse = "the SS did not pause for as long as the case says"
		}
	} else {
		t.excuse, t.prompted = "", nil
	}
	t.follow(m, in)
	t.failed = nil
	t.last, t.active, t.paused, t.passedOver, t.instant = in.Event, max(t.last.At, in.At), 0, nil, 0
	if !t.node.Interrupting {
		t.since, t.open = t.active, t.prompted != nil && t.held != nil
	}
	if t.held == nil {
		t.optional, t.run.took = false, in.Event
	}
	if t.connected {
		t.beyond++
	}
	t.connected = t.connected || in.Kind == track.Message
	if in.significant && (in.Kind != track.Message || in.Packet.Message.Type != l3.ChannelRelease) {
		t.steps++
	}
	t.inBody = t.inBody || t.node.Phase == script.Body
	t.marked = t.marked || m.Marks
	if t.dev != nil {
		t.dev.follow(t)
	} else if b := t.run.best; b != nobody && b.dev == nil && b.reach < t.reach {
		t.run.best = nobody // the trace has gone on with a longer branch
	}
}

// judge checks the contents of an event. It returns the first fault, or nil, and
// the variables as the step leaves them.
func (t *thread) judge(m *script.Message, in *input, done *mark) (*deviation, script.State) {
	var d *deviation
	fault := func(kind deviationKind, text string) {
		if d == nil {
			d = &deviation{kind: kind, text: text}
		}
	}
	if text := t.bindCell(m, in); text != "" && t.lacksCell(m) {
		return &deviation{kind: wrongBroadcast, text: "the capture shows no cell " + m.Cell.String()}, t.state
	} else if text != "" {
		fault(wrongCell, text)
	}
	if text := t.checkBroadcast(in); text != "" {
		return &deviation{kind: wrongBroadcast, text: text}, t.state
	}
	state := t.state
	if in.Kind == track.Message && in.Packet.Message.Protocol() == l3.CC && m.TI != script.TIAny {
		seen := script.Transaction(in.Packet.Message)
		if want, known := state.Get(m.TISlot); !known || m.TI == script.TINew {
			state = state.With(m.TISlot, field.Int(seen))
			// The side that begins a transaction clears the TI flag (TS 24.007 clause 11.2.3.1.3).
			if begins(in.Packet.Message) && (seen >= script.NetworkTI || seen == 7) {
				fault(wrongTransaction, "a TI from 0 to 6 with flag 0")
			}
		} else if want.Int != seen {
			fault(wrongTransaction, describeTI(want.Int, in.Direction))
		}
	}
	if len(m.Checks) > 0 || len(m.Lets) > 0 {
		env := t.env(in.Event)
		env.State = state
		for _, c := range m.Checks {
			switch test(env, c, in) {
			case filter.False:
				if fault(wrongValue, ""); d.kind == wrongValue {
					d.conditions = append(d.conditions, c.Expr)
				}
			case filter.Unknown:
				if m.Direction == l3.Uplink {
					done.unknown = append(done.unknown, c)
				}
			}
		}
		env.Let(m.Lets...)
		state = env.State
	}
	if text := t.wrongBlock(m, in); text != "" {
		fault(wrongPosition, text)
	}
	if in.Kind == track.Message && m.Direction == l3.Uplink && m.Kind == script.Layer3 {
		if in.Channel != nil && in.Channel.Astray {
			fault(wrongPosition, "on "+in.Channel.Description.String())
		}
		if text := t.run.engine.defect(in); text != "" {
			fault(badlyCoded, text)
		}
	}
	return d, state
}

func begins(m l3.Message) bool {
	return m.Direction == l3.Uplink && (m.Type == l3.Setup || m.Type == l3.EmergencySetup)
}

// test evaluates a condition on an event.
func test(env *script.Env, c script.Condition, in *input) filter.Truth {
	guard := env.Test(c.Guard)
	if guard == filter.False {
		return filter.True
	}
	truth := env.Test(c.Expr)
	if truth == filter.False && (guard == filter.Unknown || (in.Packet.Bare && slices.ContainsFunc(c.Fields, belowLayer3))) {
		return filter.Unknown
	}
	return truth
}

func belowLayer3(id field.ID) bool {
	name := id.String()
	return strings.HasPrefix(name, "lapdm.") || strings.HasPrefix(name, "gsmtap.")
}

// defect returns what is wrong with the coding of an uplink message, if it is
// enough to make the message wrong.
func (e *Engine) defect(in *input) string {
	if !in.diagnosed {
		in.diagnosed = true
		m := in.Packet.Message
		if m.Skip() != 0 {
			in.defect = "its skip indicator is not 0"
		}
		for _, d := range m.Diagnostics() {
			if in.defect == "" && (d.Kind == l3.MissingMandatory || (e.cfg.Strict && d.Kind != l3.UnknownElement)) {
				in.defect = d.Text
			}
		}
	}
	return in.defect
}
