package conformance

import (
	"iter"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// mutation damages the passing traces of one case. Each step is damaged in the first
// run that has it.
type mutation struct {
	done  map[*script.Node]bool
	tried int
	// broken says of each condition whether some damage to its message was noticed.
	broken map[check]bool

	subject
	rule  *match.Case
	trace trace
	steps []match.Entry
}

type check struct {
	label string
	expr  filter.Expr
}

func newMutation() *mutation {
	return &mutation{done: map[*script.Node]bool{}, broken: map[check]bool{}}
}

// pass returns the longest pass of the procedure in the edited trace, or nil if there
// is none or another result would stop a user from trusting it.
func (m *mutation) pass(e edit) (longest *match.Outcome) {
	for _, out := range judge(m.rule, m.subject, &source{trace: m.trace, edit: e}) {
		if out.Verdict != match.Pass {
			return nil
		}
		own := out.Procedure.Name == m.Procedure || slices.Contains(out.Alike, m.Procedure)
		if own && (longest == nil || len(out.Timeline) >= len(longest.Timeline)) {
			longest = out
		}
	}
	return longest
}

func (m *mutation) passes(e edit) bool {
	m.tried++
	return m.pass(e) != nil
}

func (m *mutation) mutate(t *testing.T, s subject) {
	compiled := must(s.Case.Script())
	m.subject, m.rule, m.trace = s, match.NewCase(compiled, compiled.Procedures, match.Named), load(s.source())
	whole := m.pass(nil)
	if whole == nil {
		t.Errorf("%s does not pass without its idle blocks", s)
		return
	}
	m.steps = slices.DeleteFunc(whole.Timeline, func(e match.Entry) bool { return e.Node == nil })
	for i, step := range m.steps {
		if step.Node.Phase != script.Body {
			continue
		}
		if step.Node.Uplink() && step.Event != nil {
			m.changeValues(i)
		}
		if m.done[step.Node] {
			continue
		}
		m.done[step.Node] = true
		for what, e := range m.mutants(i) {
			if e != nil && m.passes(e) {
				t.Errorf("%s passes with step %s %s", s, step.Label, what)
			}
		}
	}
}

func (m *mutation) conclude(t *testing.T) {
	for c, broken := range m.broken {
		if !broken && !t.Failed() {
			t.Errorf("no change to the message of step %s breaks %s", c.label, c.expr.Source())
		}
	}
}

// mutants gives the damage that a step must notice, other than to its values.
func (m *mutation) mutants(i int) iter.Seq2[string, edit] {
	return func(yield func(string, edit) bool) {
		step := m.steps[i]
		switch a := step.Node.Action.(type) {
		case *script.Silence:
			if step.Window != nil {
				yield("filled in the middle", m.fill(i, a, step.Window.Min/2))
				yield("filled near its end", m.fill(i, a, min(step.Window.Min/10, time.Second)))
			}
		case *script.Message:
			if !step.Node.Uplink() || step.Event == nil {
				return
			}
			if !step.Optional {
				yield("removed", m.remove(i))
			}
			if p := step.Event.Packet; a.TI == script.TISame && a.Kind == script.Layer3 && a.Type.Protocol() == l3.CC {
				yield("in another transaction", m.trace.replace(p, append([]byte{p.Message.Raw[0] ^ 0x80}, p.Message.Raw[1:]...)))
			}
			m.mistime(i, a, yield)
		}
	}
}

func hasFrame(e match.Entry) bool { return e.Event != nil }

func takesAnyBlock(e match.Entry) bool {
	a, ok := e.Node.Action.(*script.Message)
	return ok && a.Kind == script.AnyFrame && e.Node.Uplink()
}

// span returns the frames in which a step's message could stand: those after the last
// other step and before the next.
func (m *mutation) span(i int) (after, before int) {
	other := func(e match.Entry) bool {
		return e.Event != nil && !takesAnyBlock(e) && (takesAnyBlock(m.steps[i]) || match.Name(e.Event) != match.Name(m.steps[i].Event))
	}
	after = m.steps[slices.IndexFunc(m.steps, hasFrame)].Event.Frame - 1
	for _, e := range m.steps[:i] {
		if other(e) {
			after = e.Event.Frame
		}
	}
	if next := slices.IndexFunc(m.steps[i:], other); next >= 0 {
		return after, m.steps[i+next].Event.Frame
	}
	return after, len(m.trace) + 1
}

// alike selects a step's frame and those that could stand in for it.
func (m *mutation) alike(i int) func(int, block) bool {
	ev := m.steps[i].Event
	after, before := m.span(i)
	kind, own := m.steps[i].Node.Action.(*script.Message).Kind, m.trace[ev.Frame-1]
	return func(n int, b block) bool {
		switch {
		case n <= after || n >= before || !b.Uplink:
			return false
		case kind == script.AnyFrame:
			return true
		case b.Channel != own.Channel || b.SACCH != own.SACCH:
			return false
		}
		return b.SACCH || !b.Channel.Dedicated() || b.Payload[1] == own.Payload[1]
	}
}

// remove takes a message out. One in I frames gives way to a message that no case
// heeds, so that LAPDm shows no loss and the rule alone must miss it.
func (m *mutation) remove(i int) edit {
	ev := m.steps[i].Event
	if ev.Kind == track.ChannelRequest {
		// Without any random access, the capture would be one that cannot show it.
		elsewhere := m.trace[ev.Frame-1]
		elsewhere.ARFCN, elsewhere.at, elsewhere.FrameNumber = 1000, m.trace[0].at, m.trace[0].FrameNumber
		dropped := drop(m.alike(i))
		return func(n int, b block, emit func(block)) {
			if dropped(n, b, emit); n == 1 {
				emit(elsewhere)
			}
		}
	}
	if ev.Kind != track.Message || ev.Packet.Link.Kind != lapdm.I {
		return drop(m.alike(i))
	}
	filler := l3.New(l3.GPRSSuspensionRequest, l3.Uplink).Bytes()
	return m.trace.replace(ev.Packet, append(filler, make([]byte, max(0, len(ev.Packet.Message.Raw)-len(filler)))...))
}

// margin is how far outside its limits a mutant's message is.
const margin = 200 * time.Millisecond

func (m *mutation) mistime(i int, a *script.Message, yield func(string, edit) bool) {
	step := m.steps[i]
	first := segments(step.Event.Packet)[0]
	if w := step.Window; w != nil {
		if w.Max > 0 && a.Window.Max != nil && !step.Optional && i > slices.IndexFunc(m.steps, hasFrame) {
			yield("late", m.trace.shift(first, w.Max-w.Took+(step.Event.At-step.Event.Began)+margin))
		}
		if w.Min > margin && !a.Eventually {
			yield("early", m.trace.shift(first, w.Min-w.Took-margin))
		}
	} else if before := m.steps[max(i-1, 0)]; before.Event != nil && before.Event.Direction == l3.Downlink && before.Event.Kind != track.Broadcast && !step.Optional && !a.Kind.Frame() {
		yield("late by the default limit", m.trace.shift(first, 6*time.Second))
	}
}

// fill breaks a silence some time before its end.
func (m *mutation) fill(i int, silence *script.Silence, beforeEnd time.Duration) edit {
	var last match.Entry
	for _, e := range m.steps[:i] {
		if e.Event != nil {
			last = e
		}
	}
	at := m.trace[0].at.Add(m.steps[i].At - beforeEnd)
	frame := slices.IndexFunc(m.trace, func(b block) bool { return !b.at.Before(at) }) + 1
	if last.Event != nil {
		frame = max(frame, last.Event.Frame+1)
	}
	if frame == 0 || frame > len(m.trace) {
		return nil
	}
	main := func(b block) bool { return b.Uplink && b.Channel.Dedicated() && !b.SACCH }
	link := m.trace.lastBefore(frame, main)
	var noise block
	switch connected := link >= 0 && m.trace[frame-1].at.Sub(m.trace[link].at) < time.Second; {
	case silence.Dedicated && last.Event != nil && (last.Event.Kind == track.Assignment || last.Event.Kind == track.ChannelRequest):
		noise = m.sabm(i, frame)
	case silence.Dedicated && link < 0:
		return nil
	case silence.Dedicated:
		noise = m.trace[link]
		noise.Payload = (&lapdm.Frame{Kind: lapdm.UI}).Append(nil, lapdm.BlockSize)
	case connected || (last.Event != nil && last.Event.Kind == track.Message && last.Event.Connection.LastUplink.Frame > frame):
		noise = m.trace[link]
		var ns uint8
		if j := m.trace.lastBefore(frame, func(b block) bool { return main(b) && (b.Payload[1]&1 == 0 || b.Payload[1]&0xef == 0x2f) }); m.trace[j].Payload[1]&1 == 0 {
			ns = (m.trace[j].Payload[1]>>1 + 1) & 7
		}
		nr := m.trace[m.trace.lastBefore(frame, func(b block) bool { return main(b) && (b.Payload[1]&3 != 3 || b.Payload[1]&0xef == 0x2f) })].Payload[1] >> 5
		noise.Payload = (&lapdm.Frame{Kind: lapdm.I, NS: ns, NR: nr, Info: l3.New(l3.AssignmentFailure, l3.Uplink).Bytes()}).Append(nil, lapdm.BlockSize)
	default:
		cell := m.trace[m.trace.lastBefore(frame, func(b block) bool { return b.Channel == gsmtap.BCCH })]
		noise.Header = gsmtap.Header{Type: gsmtap.TypeUm, ARFCN: cell.ARFCN, PCS: cell.PCS, Uplink: true, Channel: gsmtap.RACH, Payload: []byte{0xe5}}
	}
	return func(n int, b block, emit func(block)) {
		if n == frame {
			moved := b.moved(max(at.Sub(b.at), m.trace[n-2].at.Sub(b.at)))
			noise.at, noise.FrameNumber = moved.at, moved.FrameNumber
			emit(noise)
		}
		emit(b)
	}
}

// sabm returns the frame with which the mobile would take the channel last assigned before a step.
func (m *mutation) sabm(i, frame int) block {
	b := m.trace[m.trace.lastBefore(frame, func(b block) bool {
		return b.Uplink && b.Channel.Dedicated() && !b.SACCH && b.Payload[1]&0xef == 0x2f && b.Payload[2]>>2 > 0
	})]
	for _, e := range m.steps[:i] {
		if ev := e.Event; ev != nil && ev.Kind == track.Assignment && ev.Channel != nil {
			b.Channel, b.Timeslot, b.SubSlot, b.ARFCN = ev.Channel.Type, ev.Channel.Timeslot, ev.Channel.SubSlot, ev.Channel.Description.ARFCN
		}
	}
	return b
}

// changeValues looks, for each condition of a step, for a change to what it reads that
// stops the pass. A condition that has a guard may hold nothing in any run.
func (m *mutation) changeValues(i int) {
	step := m.steps[i]
	for _, cond := range step.Node.Action.(*script.Message).Checks {
		c := check{step.Label, cond.Expr}
		if _, seen := m.broken[c]; m.broken[c] || (m.done[step.Node] && (seen || cond.Guard != nil) && i > 0 && m.repeats(i)) {
			continue
		}
		broken := false
		for e := range m.changes(i, cond) {
			if broken = e != nil && !m.passes(e); broken {
				break
			}
		}
		if broken || cond.Guard == nil {
			m.broken[c] = broken
		}
	}
}

// repeats reports whether the run has had a step before.
func (m *mutation) repeats(i int) bool {
	return slices.ContainsFunc(m.steps[:i], func(e match.Entry) bool { return e.Node == m.steps[i].Node })
}

// changes gives edits of what a condition reads: each bit of its fields, the presence
// of its elements, and the place of the frame.
func (m *mutation) changes(i int, cond script.Condition) iter.Seq[edit] {
	p, alike := m.steps[i].Event.Packet, m.alike(i)
	return func(yield func(edit) bool) {
		more := true
		try := func(e edit) { more = more && yield(e) }
		for _, id := range cond.Fields {
			for _, item := range p.Fields().Items {
				if item.ID == id {
					m.flipBits(i, item, try)
				}
			}
			if p.HasMessage {
				m.rebuild(i, id, try)
			}
		}
		if text := cond.Expr.Source(); strings.Contains(text, "$") || strings.Contains(text, "gsmtap.") {
			try(changeAll(alike, func(b *block) { b.ARFCN++ }))
			try(changeAll(alike, func(b *block) { b.Timeslot ^= 1 }))
			try(changeAll(alike, func(b *block) { b.FrameNumber++ }))
			try(m.trace.shift(segments(p)[0], 2*time.Second))
			try(m.trace.shift(segments(p)[0], -2*time.Second))
			for bit := 0; p.HasMessage && bit < 8*len(p.Message.Raw)-16; bit++ {
				try(m.trace.replace(p, flipped(p.Message.Raw, 16+bit)))
			}
		}
	}
}

func flipped(octets []byte, bit int) []byte {
	octets = slices.Clone(octets)
	octets[bit/8] ^= 0x80 >> (bit % 8)
	return octets
}

func (m *mutation) flipBits(i int, item field.Item, try func(edit)) {
	p := m.steps[i].Event.Packet
	first, bits := 8*item.Offset+int(item.Bit), int(item.Bits)
	if bits == 0 {
		bits = 8 * item.Length
	}
	for bit := first; bit < first+bits; bit++ {
		inMessage, inBlock := bit-8*p.MessageOffset(), bit-8*gsmtap.HeaderLen
		if p.HasMessage && inMessage >= 0 && inMessage < 8*len(p.Message.Raw) {
			try(m.trace.replace(p, flipped(p.Message.Raw, inMessage)))
		} else if inBlock >= 0 && inBlock < 8*len(p.Header.Payload) {
			try(changeAll(m.alike(i), func(b *block) { b.Payload = flipped(b.Payload, inBlock) }))
		}
	}
}

// rebuild takes an element out or puts it in, or gives a field small values.
func (m *mutation) rebuild(i int, id field.ID, try func(edit)) {
	p := m.steps[i].Event.Packet
	with := func(b *l3.Builder) {
		if raw := b.Bytes(); b.Err() == nil && !slices.Equal(raw, p.Message.Raw) {
			try(m.trace.replace(p, raw))
		}
	}
	if strings.HasPrefix(id.String(), "ie.") {
		with(l3.Edit(p.Message).Omit(id))
		with(l3.Edit(p.Message).Add(id))
		// The second of two elements with one IEI exists only after the first.
		if first, ok := field.Lookup(strings.TrimSuffix(id.String(), "2") + "1"); ok {
			with(l3.Edit(p.Message).Put(first, []byte{}).Put(id, []byte{}))
		}
		return
	}
	if id.String() == "3gpp.tmsi" {
		with(l3.Edit(p.Message).Put(l3.IEMobileIdentity, l3.Identity{Type: l3.IMSI, Digits: m.Profile.Text(profile.IMSI)}.Bytes()))
	}
	values := []field.Value{field.String("001010000000001")}
	for n := range int64(8) {
		values = append(values, field.Int(n))
	}
	for _, v := range values {
		if b := l3.Edit(p.Message); b.Set(id, v) == nil {
			with(b)
		}
	}
}
