package match

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// opening is all that decides which cases an event can start.
type opening struct {
	messageKey
	lacksRequest, testNetwork bool
}

// openers are the cases that one sort of event starts.
type openers struct {
	// eager get a run at once, and alarms if their conditions can hold. The others get
	// one only if a paging is answered and, where the mobile is known, only when their
	// outline wakes them.
	eager, others []*Case
	alarms        []alarm
	outline       *outline
}

// alarm is a first step that marks its case out.
type alarm struct {
	c    *Case
	step *script.Message
}

// sleeper is an outline being followed from one event on.
type sleeper struct {
	*outline
	first *input
	awake []*Case
}

// maxSleep bounds the events that are replayed to a case that wakes.
const maxSleep = 512

func (e *Engine) openersOf(in *input) *openers {
	key := opening{in.key(), in.lacksRequest(), mayBeTestNetwork(in.Cell)}
	o := e.openers[key]
	if o != nil {
		return o
	}
	o = &openers{}
	var sleeping, watchful []*Case
	for _, c := range e.cfg.Cases {
		i := slices.IndexFunc(c.openers, func(m *script.Message) bool {
			answered := c.Interest == Named && isPaging(m) && !m.ForAnother && key.typ == l3.PagingResponse
			return in.is(m) || (key.lacksRequest && (m.Kind == script.ChannelRequest || answered))
		})
		switch {
		case i < 0 || (c.Interest == Recognised && !c.marks && !key.testNetwork):
		case c.Interest == Named:
			o.eager = append(o.eager, c)
		case len(c.openers) == 1 && (c.openers[i].Marks || c.openers[i].ForAnother):
			o.alarms = append(o.alarms, alarm{c, c.openers[i]})
		case c.Interest == Listed: // whose failure is reported even if nothing marks it out
			watchful = append(watchful, c)
		default:
			sleeping = append(sleeping, c)
		}
	}
	o.others, o.outline = slices.Concat(sleeping, watchful), newOutline(sleeping, key.testNetwork)
	o.outline.waking = append(o.outline.waking, watchful...)
	e.openers[key] = o
	return o
}

// plausible reports whether an event can meet a step's conditions, whatever came before.
func (e *Engine) plausible(l *lane, c *Case, m *script.Message, in *input) bool {
	t := thread{run: &Run{Case: c, engine: e, lane: l, first: in.Event}, last: in.Event}
	return m.Direction == l3.Uplink || !in.is(m) || t.holds(m, in)
}

// start begins the runs for which an event is the first step.
func (e *Engine) start(l *lane, in *input) {
	if fresh := !e.started || in.Kind == track.End; fresh {
		e.started = true
		for _, c := range e.unannounced {
			e.begin(l, c, &input{Event: in.Event, origin: true})
		}
	}
	if !in.significant || (in.Kind == track.ChannelRequest && e.retransmission(in)) {
		return
	}
	if in.Initial {
		e.lastRequest = nil
	}
	o, known := e.openersOf(in), l.mobile != nil
	for _, c := range o.eager {
		e.begin(l, c, in)
	}
	repeated := l.paging != nil && in.Kind == track.Paging && slices.Equal(l.paging.Packet.Message.Raw, in.Packet.Message.Raw)
	for _, a := range o.alarms {
		if (known || e.alone()) && (!repeated || l.alarmed) && e.plausible(l, a.c, a.step, in) {
			l.alarmed = true
			e.begin(l, a.c, in)
		}
	}
	switch {
	case in.Kind == track.Paging && known:
		l.paging, e.lastPaged = in, l
	case in.Kind == track.Paging || len(o.others) == 0:
	case known:
		e.lull(l, o, in)
	case e.alone():
		for _, c := range o.others {
			e.begin(l, c, in)
		}
	}
}

// lull starts a sleeper at an event.
func (e *Engine) lull(l *lane, o *openers, in *input) {
	if !slices.Contains(l.log, in) {
		l.record(in)
	}
	s := sleeper{outline: o.outline, first: in}
	if e.rouse(l, &s, s.waking); e.doze(l, &s, in) {
		l.sleepers = append(l.sleepers, s)
	}
}

// retransmission reports whether a CHANNEL REQUEST repeats the last, and so opens no case.
func (e *Engine) retransmission(in *input) bool {
	last := e.lastRequest
	e.lastRequest = in
	return last != nil && repeats(in.Event, last.Event) &&
		((in.Mobile != nil && last.Mobile == in.Mobile) || (last.Mobile == nil && e.alone()))
}

// answerPaging starts the runs that a paging held back, once an access follows it.
func (e *Engine) answerPaging(l *lane, in *input) {
	if in.Kind != track.ChannelRequest && !in.Initial && (in.Kind != track.Assignment || in.Mobile == nil) {
		return
	}
	if l.mobile == nil && e.alone() && e.lastPaged != nil {
		l = e.lastPaged
	}
	paging := l.paging
	if l.paging = nil; paging == nil || in.At-paging.At > pagingLife || paging.Frame <= e.splicedAt {
		return
	}
	if o := e.openersOf(paging); in.Mobile != nil {
		e.lull(l, o, paging)
	} else {
		// Requests without a mobile reach only the runs.
		if !slices.Contains(l.log, paging) {
			l.record(paging)
		}
		e.rouse(l, &sleeper{first: paging}, o.others)
	}
	e.review(l)
}

// doze takes a sleeper past an event, and reports whether any of its cases sleep on.
func (e *Engine) doze(l *lane, s *sleeper, in *input) bool {
	switch {
	case in.Kind == track.Lost || len(l.log) > maxSleep:
		e.rouse(l, s, s.cases())
		return false
	case s.connected && ((in.Kind == track.End && in.Connection.Ending != track.CutOff) || in.Initial || in.Kind == track.ChannelRequest):
		e.rouse(l, s, s.outliving)
		return false
	case s.connected && in.Kind == track.Paging:
		e.rouse(l, s, s.outliving)
	case in.significant && (in.Kind == track.Message || !s.connected):
		s.outline = s.after(in, &e.outlines)
		e.rouse(l, s, s.waking)
		for _, p := range s.alarms {
			if !slices.Contains(s.awake, p.c) && e.plausible(l, p.c, messageOf(p.node), in) {
				e.rouse(l, s, []*Case{p.c})
			}
		}
	}
	return len(s.places) > 0 || len(s.outliving) > 0
}

// rouse gives cases their runs, and replays to them what they have slept through.
func (e *Engine) rouse(l *lane, s *sleeper, cases []*Case) {
	if len(cases) == 0 {
		return
	}
	from := slices.Index(l.log, s.first)
	if from < 0 {
		return
	}
	now, state, before := e.now, l.state, len(l.runs)
	for i, in := range l.log[from:] {
		e.now.At, e.now.Frame, l.state = in.At, in.Frame, in.after
		for _, r := range l.runs[before:] {
			r.offer(in)
		}
		for j := 0; i == 0 && j < len(cases); j++ {
			if !slices.Contains(s.awake, cases[j]) {
				s.awake = append(s.awake, cases[j])
				e.begin(l, cases[j], in)
			}
		}
	}
	e.now, l.state = now, state
	for _, r := range l.runs[before:] {
		for _, t := range r.threads {
			t.gap = t.gap || e.lastGap > t.last.At
		}
	}
}

// rouseAll wakes every case of a lane, since a run there needs to know its rivals.
func (e *Engine) rouseAll(l *lane) {
	sleepers := l.sleepers
	l.sleepers = nil
	for _, s := range sleepers {
		e.rouse(l, &s, s.cases())
	}
}

func (e *Engine) begin(l *lane, c *Case, in *input) {
	if len(c.openers) > 0 && c.openers[0].ForAnother {
		if in.Index > 0 {
			return // the message has been offered already
		}
		if l = e.busy[0]; len(e.connected) == 1 {
			l = e.laneOf(e.connected[0])
			defer e.review(l)
		}
	}
	// A request that was never answered has no mobile, but a run of the case may have claimed it.
	if l.mobile == nil && slices.ContainsFunc(e.busy[1:], func(other *lane) bool {
		return slices.ContainsFunc(other.runs, func(r *Run) bool { return r.Case == c && r.took == in.Event })
	}) {
		return
	}
	count, nested := 0, false
	for _, r := range l.runs {
		if r.Case == c {
			count++
			nested = nested || (r.best.dev != nil && r.first.Frame < in.Frame && r.took != nil && r.took.Frame >= in.Frame)
		}
	}
	if count >= maxRuns {
		return
	}
	if r := newRun(e, l, c, in); r != nil {
		r.nested = nested
		l.runs = append(l.runs, r)
	}
}
