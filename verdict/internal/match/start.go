package match

import (
	"slices"

	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// opening is all that decides which cases an event can start.
type opening struct {
	kind track.Kind
	messageKey
	lacksRequest bool
}

// openers are the cases that one sort of event starts.
type openers struct {
	// eager get a run at once. The others get one if a paging is answered and, where
	// the mobile is known, only when their outline wakes them.
	eager, others []*Case
	outline       *outline
}

// sleeper is an outline being followed from one event on.
type sleeper struct {
	*outline
	first     *input
	connected bool
}

// maxSleep bounds the events that are replayed to a case that wakes.
const maxSleep = 256

func (e *Engine) openersOf(in *input) *openers {
	key := opening{kind: in.Kind, messageKey: messageKey{dir: in.Direction}, lacksRequest: in.lacksRequest()}
	if in.Kind != track.ChannelRequest {
		key.typ = in.Packet.Message.Type
	}
	o := e.openers[key]
	if o != nil {
		return o
	}
	o = &openers{}
	for _, c := range e.cfg.Cases {
		opens, eager := false, c.Interest == Named
		for _, m := range c.openers {
			if in.is(m) || (m.Kind == script.ChannelRequest && key.lacksRequest) {
				opens, eager = true, eager || m.Marks || m.ForAnother
			}
		}
		if opens && eager {
			o.eager = append(o.eager, c)
		} else if opens {
			o.others = append(o.others, c)
		}
	}
	// A failure of these is reported even where nothing marks the case out.
	watchful := func(c *Case) bool { return c.Field() || c.Interest == Listed }
	o.outline = newOutline(slices.DeleteFunc(slices.Clone(o.others), watchful))
	for _, c := range o.others {
		if watchful(c) {
			o.outline.waking = append(o.outline.waking, c)
		}
	}
	e.openers[key] = o
	return o
}

// start begins the runs for which an event is the first step.
func (e *Engine) start(l *lane, in *input) {
	if fresh := !e.started || in.Kind == track.End; fresh {
		e.started = true
		for _, c := range e.unannounced {
			e.begin(l, c, &input{Event: in.Event, origin: true})
		}
	}
	if !in.significant {
		return
	}
	if in.Kind == track.ChannelRequest && e.retransmission(in) {
		return
	}
	if in.Initial {
		e.lastRequest = nil
	}
	o := e.openersOf(in)
	known := l.mobile != nil
	for _, c := range o.eager {
		if known || c.Interest == Named || e.alone() {
			e.begin(l, c, in)
		}
	}
	switch {
	case in.Kind == track.Paging && known:
		l.paging, e.lastPaged = in, l
	case in.Kind == track.Paging || len(o.others) == 0:
	case known:
		l.record(in)
		if s := (sleeper{outline: o.outline, first: in}); e.rouse(l, s, s.waking) && e.doze(l, &s, in) {
			l.sleepers = append(l.sleepers, s)
		}
	case e.alone():
		for _, c := range o.others {
			e.begin(l, c, in)
		}
	}
}

// retransmission reports whether a CHANNEL REQUEST repeats the last, and so opens no case.
func (e *Engine) retransmission(in *input) bool {
	last := e.lastRequest
	e.lastRequest = in
	const cause = 0xe0
	return last != nil && in.At-last.At < retransmission && last.Packet.RA&cause == in.Packet.RA&cause &&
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
	if l.paging = nil; paging == nil || in.At-paging.At > pagingLife {
		return
	}
	if !slices.Contains(l.log, paging) {
		l.record(paging)
	}
	o := e.openersOf(paging)
	s := sleeper{outline: o.outline, first: paging}
	if in.Mobile == nil {
		e.rouse(l, s, o.others)
	} else if e.rouse(l, s, s.waking) {
		l.sleepers = append(l.sleepers, s)
	}
	e.review(l)
}

// doze takes a sleeper past an event, and reports whether any of its cases sleep on.
func (e *Engine) doze(l *lane, s *sleeper, in *input) bool {
	switch {
	case in.Kind == track.Message && in.significant && !in.Resent:
		s.outline, s.connected = s.after(messageKey{in.Direction, in.Packet.Message.Type}, &e.outlines), true
		return e.rouse(l, *s, s.waking)
	case in.Kind == track.End && s.connected && in.Connection.Ending != track.CutOff:
		e.rouse(l, *s, s.outliving)
		return false
	case in.Kind == track.Lost || len(l.log) > maxSleep || (s.connected && in.significant && in.Kind != track.Message):
		e.rouse(l, *s, s.cases())
		return false
	}
	return true
}

// rouse gives cases their runs, and replays to them what they have slept through.
// It reports whether the sleeper has other cases left.
func (e *Engine) rouse(l *lane, s sleeper, cases []*Case) bool {
	if from := slices.Index(l.log, s.first); len(cases) > 0 && from >= 0 {
		now, state, before := e.now, l.state, len(l.runs)
		for i, in := range l.log[from:] {
			e.now.At, e.now.Frame, l.state = in.At, in.Frame, in.after
			for _, r := range l.runs[before:] {
				r.offer(in)
			}
			for j := 0; i == 0 && j < len(cases); j++ {
				e.begin(l, cases[j], in)
			}
		}
		e.now, l.state = now, state
		for _, r := range l.runs[before:] {
			for _, t := range r.threads {
				t.gap = t.gap || e.lastGap > t.last.At
			}
		}
	}
	return len(s.places) > 0 || len(s.outliving) > 0
}

// rouseAll wakes every case of a lane, since a run there needs to know its rivals.
func (e *Engine) rouseAll(l *lane) {
	sleepers := l.sleepers
	l.sleepers = nil
	for _, s := range sleepers {
		e.rouse(l, s, s.cases())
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
