package match

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

const (
	// answerSlack is the play either side of the default answer time, and of the end
	// of a silence as the SS measures it.
	answerSlack = 500 * time.Millisecond
	// precision is what even a good clock may be wrong by.
	precision = 50 * time.Millisecond
	// grace is how long past its limit a message is awaited, so as to say how late it was.
	grace = 2 * time.Second
	// idleLimit is how long a case that nobody named waits at a step without a limit.
	idleLimit = 15 * time.Minute
	// ssLimit is how long it waits for the SS.
	ssLimit = 2 * time.Minute
	// heldLimit is how long a message that may have crossed another waits for its step.
	heldLimit = 2 * time.Second
	// searchTime is how long a mobile may take to find a cell.
	searchTime = time.Minute
	// longestLinkTimeout is how long a mobile can take to notice that its link has failed:
	// a RADIO_LINK_TIMEOUT of 64 SACCH blocks, rounded up (TS 45.008 clause 5.2).
	longestLinkTimeout = 32 * time.Second
)

// startsSearch are the user actions after which a mobile must first find a cell.
var startsSearch = []mmi.Verb{mmi.PowerOn, mmi.SIMInsert, mmi.SelectPLMN}

// Window is a time limit and how the step stood to it.
type Window struct {
	// From is the frame that the time counts from, or 0 for a step without one.
	From     int
	Min, Max time.Duration // Max is 0 for no limit
	Took     time.Duration
	Text     string
}

// timing is what a thread knows of time.
type timing struct {
	// since is the time of the step before; active also counts interrupting steps.
	since, active time.Duration
	// open is set while the mobile acts on something that the trace cannot time.
	open bool
	// prompted is the user action that has not yet caused a message.
	prompted *mark
	// paused is when the SS's pause ends. excuse says why the mobile may not answer.
	paused time.Duration
	excuse string
	// gap is set if frames were dropped since the link last proved whole.
	gap bool

	// from, earliest and latest are the limits of the awaited step. An explicit limit
	// is the case's own, and a loose one counts from a time that is not known.
	from, earliest, latest time.Duration
	fromFrame              int
	explicit, loose        bool
	due                    time.Duration
	instant                int // steps done since the last event
}

// anchor sets the time from which a window counts.
func (t *thread) anchor(a script.Anchor) {
	t.from, t.fromFrame, t.loose = t.since, t.last.Frame, t.open
	if t.node.Interrupting {
		t.from = t.active
	}
	if a == (script.Anchor{}) {
		return
	}
	for m := t.trail; m != nil; m = m.earlier {
		if a.Matches(m.node) {
			t.from, t.fromFrame, t.loose = m.at, 0, m.loose
			if m.event != nil {
				t.fromFrame = m.event.Frame
			}
			return
		}
	}
	// The step lay on another branch, or before the capture began.
	t.from, t.fromFrame, t.loose = t.run.first.At, 0, true
}

// limit sets the limits of a window, which may be nil.
func (t *thread) limit(w *script.Window) {
	t.earliest, t.latest, t.explicit = 0, never, false
	if w == nil {
		t.anchor(script.Anchor{})
		return
	}
	t.anchor(w.After)
	env := t.env(nil)
	if d, ok := env.Duration(w.Min); ok {
		t.earliest = t.from + d
	}
	if d, ok := env.Duration(w.Max); ok {
		t.latest, t.explicit = t.from+d, true
	}
}

// setLimits works out when an uplink message may come.
func (t *thread) setLimits(m *script.Message) {
	t.limit(m.Window)
	if !t.explicit && !t.open && (m.Window == nil || m.Window.Min == nil) {
		t.from, t.latest = max(t.since, t.active), max(t.since, t.active)+t.run.engine.answerTime
	} else if !t.explicit && !t.open && m.Kind != script.ChannelRequest && t.earliest > 0 {
		t.latest = max(t.earliest, t.since, t.active) + t.run.engine.answerTime
	}
	switch {
	case t.latest != never && (!t.loose || !t.explicit):
		t.due = t.latest + t.slack() + grace
	case t.run.Case.Interest == Named && t.dev == nil:
		t.due = never
	case t.explicit:
		t.due = t.latest + idleLimit
	default:
		t.due = max(t.active, t.earliest) + idleLimit
	}
}

// waitLimit sets how long a step of the SS is awaited.
func (t *thread) waitLimit() {
	var w *script.Window
	if m := messageOf(t.node); m != nil {
		w = m.Window
	}
	t.limit(w)
	t.due = max(t.active, t.since, t.earliest) + ssLimit
	if t.open {
		t.due += idleLimit
	}
	if t.run.Case.Interest == Named && t.dev == nil && !t.optional {
		t.due = never
	}
}

// slack is how far beyond the present limits the mobile is given the benefit of the doubt.
func (t *thread) slack() time.Duration {
	slack := t.run.engine.cfg.Capture.Clock().Slack
	if !t.explicit {
		slack += answerSlack
	}
	return slack
}

// overdue reports whether the mobile has had all its time when the SS acts or the capture ends.
func (t *thread) overdue(at time.Duration) bool {
	switch {
	case t.latest == never:
		if t.prompted == nil {
			return false
		}
		allowed := t.run.engine.answerTime
		if slices.Contains(startsSearch, t.prompted.node.Action.(*script.User).Verb) {
			allowed = max(allowed, searchTime)
		}
		yes, _ := t.observed(t.prompted.node)
		return yes && at >= max(t.since, t.earliest)+allowed
	case t.explicit && t.loose && t.failed != nil:
		return at >= t.latest+longestLinkTimeout
	case t.explicit:
		return !t.loose && at >= t.latest+t.slack()
	}
	return at >= t.latest-min(answerSlack, t.run.engine.answerTime/10)
}

// timeOf returns when an event happened. A timestamp that lies well before those of
// the frames ahead of it in the file is believed.
func (t *thread) timeOf(ev *track.Event) time.Duration {
	if ev.Slack > answerSlack && !t.run.engine.cfg.Capture.Clock().FrameNumbers {
		return ev.At - ev.Slack
	}
	return ev.At
}

// early reports whether an event comes before the awaited step's window, beyond doubt.
func (t *thread) early(ev *track.Event) bool {
	return t.earliest > t.from && t.timeOf(ev)+t.run.engine.cfg.Capture.Clock().Slack+min(ev.Slack, precision) < t.earliest
}

// timely judges the time of an event against the awaited step's limits.
func (t *thread) timely(m *script.Message, ev *track.Event, done *mark) (kind deviationKind, ok bool) {
	if m.Window != nil {
		done.window = t.window(m.Window, t.timeOf(ev))
	}
	switch {
	case t.early(ev):
		return tooEarly, false
	case m.Direction == l3.Uplink && t.blurred(ev) && !t.loose:
		return unclear, false
	case t.latest == never || ev.Began <= t.latest+t.slack()+ev.Slack:
		if t.loose && m.Window != nil && (m.Window.Min != nil || !t.begun()) && m.Direction == l3.Uplink {
			done.unverified = "its time, " + m.Window.Text + ", counts from something that the trace does not show"
		}
		return 0, true
	case t.loose && t.explicit:
		return untimed, m.Direction == l3.Downlink
	}
	return tooLate, false
}

// blurred reports whether an event is outside the case's own limits, but by less than
// a poor clock may be wrong.
func (t *thread) blurred(ev *track.Event) bool {
	late := t.explicit && ev.Began > t.latest+precision && ev.Began <= t.latest+t.slack()+ev.Slack
	return late || (t.earliest > t.from && ev.At+precision < t.earliest)
}

func (t *thread) window(w *script.Window, at time.Duration) *Window {
	out := &Window{From: t.fromFrame, Min: max(t.earliest-t.from, 0), Took: at - t.from}
	if t.latest != never {
		out.Max = t.latest - t.from
	}
	if w != nil {
		out.Text = w.Text
	}
	return out
}

// pause notes that the SS waits.
func (t *thread) pause(w *script.Wait) {
	t.limit(&w.Window)
	if w.Window.Min == nil {
		t.open = true
	} else {
		t.since = max(t.since, t.earliest)
		t.paused = t.earliest - (t.earliest-t.from)/10 - answerSlack
	}
	t.note(nil).loose = t.open
}

func (t *thread) beginSilence(s *script.Silence) {
	t.limit(&s.Window)
	t.due, t.wants = t.earliest, 0
	if s.Dedicated {
		t.wants = allIdle
	}
	if t.earliest == 0 {
		t.note(nil).unverified = "a silence of unknown length, " + s.Window.Text
		t.goTo(t.node.Next)
		return
	}
	t.wait()
}

// endSilence goes on after a silence that has lasted.
func (t *thread) endSilence(s *script.Silence) {
	if t.gap || t.blankDuring(t.since, t.earliest) {
		t.stop(&deviation{kind: blank, text: "during the silence"})
		return
	}
	// A failure shows only when the link has ended, by which time a silence may have been broken.
	if c := t.failed; c != nil && s.Dedicated && c.LastUplink.At > t.since+t.run.engine.cfg.Capture.Clock().Slack {
		d := t.fill(&deviation{kind: ruleFail, text: "the mobile still transmits " + seconds(c.LastUplink.At-t.since) + " after it should have left the failed link"})
		d.frame, d.time = c.LastUplink.Frame, c.LastUplink.At
		t.stop(d)
		return
	}
	window := t.window(&s.Window, t.earliest)
	t.since = max(t.since, t.earliest)
	t.active = max(t.active, t.since)
	done := t.note(nil)
	done.window, done.loose = window, t.loose
	t.prompted, t.instant = nil, 0
	t.inBody = t.inBody || t.node.Phase == script.Body
	if t.dev != nil {
		t.dev.follow(t)
	}
	t.goTo(t.node.Next)
}

// blankDuring reports whether the capture stopped for a part of the time, with
// nothing on the link afterwards to show that no frame was missed.
func (t *thread) blankDuring(from, to time.Duration) bool {
	e := t.run.engine
	if e.heard+answerSlack < to {
		return !t.cells.offAir()
	}
	if !e.neverSilent() || e.blank.to <= from || e.blank.from >= to || t.cells.offAir() {
		return false
	}
	c := t.connection
	return c == nil || max(c.LastDownlink.At, c.LastUplink.At) < e.blank.to
}

// tick tells the thread the time.
func (t *thread) tick(now time.Duration) {
	if now < t.due {
		t.run.add(t)
		return
	}
	if t.held != nil && now >= t.held.At+heldLimit {
		return
	}
	if s, ok := t.node.Action.(*script.Silence); ok {
		// A blank is forgiven if the link turns out whole, so the end of one is waited out.
		if e := t.run.engine; t.blankDuring(t.since, t.earliest) && now < e.blank.to+grace {
			t.due = e.blank.to + grace
			t.run.add(t)
			return
		}
		t.resume(func() { t.endSilence(s) }, func(u *thread) { u.tick(now) })
		return
	}
	if c, ok := t.node.Action.(*script.Cell); ok && c.Off {
		t.watchDark(c, now)
		return
	}
	if t.unshowable() {
		t.resume(t.skip, func(u *thread) { u.tick(now) })
		return
	}
	if e := t.run.engine; t.node.Uplink() && t.blankDuring(t.from, min(t.latest, now)) && now < e.blank.to+grace {
		t.due = e.blank.to + grace
		t.run.add(t)
		return
	}
	t.giveUp(now, &deviation{kind: nothingMore})
}

// resume does something that moves the thread on, and then lets the threads that
// come of it act.
func (t *thread) resume(move func(), act func(*thread)) {
	r := t.run
	others := r.threads
	r.threads = nil
	move()
	moved := r.threads
	r.threads = others
	for _, u := range moved {
		act(u)
	}
}

// giveUp ends a thread whose step did not come: by the mobile's fault if its time
// was up, and otherwise with the given deviation.
func (t *thread) giveUp(at time.Duration, otherwise *deviation) {
	if !t.node.Uplink() || !t.overdue(at) {
		t.stop(otherwise)
		return
	}
	d := &deviation{kind: absent, event: otherwise.event, window: t.window(messageOf(t.node).Window, at)}
	switch {
	case t.passedOver != nil:
		d = t.passedOver
		d.window = t.window(messageOf(t.node).Window, d.event.At)
	case !t.run.engine.cfg.Capture.Shows().Uplink:
		d.kind = noUplink
	case t.gap || t.blankDuring(t.from, min(t.latest, at)):
		d.kind, d.text = blank, "while the answer was due"
	case t.lacksCell(messageOf(t.node)):
		d.kind, d.text = excused, "the capture shows no cell "+messageOf(t.node).Cell.String()
	case t.excuse != "":
		d.kind, d.text = excused, t.excuse
	}
	t.stop(d)
}

// close tells the thread that the capture is over.
func (t *thread) close() {
	at := t.run.engine.heard
	if s, ok := t.node.Action.(*script.Silence); ok && (at >= t.earliest || (t.cells.offAir() && t.run.engine.now.At >= t.earliest)) {
		t.endSilence(s)
	} else if c, ok := t.node.Action.(*script.Cell); t.unshowable() || (ok && c.Off) {
		t.skip()
	} else if t.latest != never && !t.explicit && at < t.latest+t.slack() {
		t.stop(&deviation{kind: captureEnds})
	} else {
		t.giveUp(at, &deviation{kind: captureEnds})
	}
}
