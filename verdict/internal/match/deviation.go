package match

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// Verdict is what a run comes to.
type Verdict uint8

// The verdicts.
const (
	Inconclusive Verdict = iota
	Fail
	Pass
)

type deviationKind uint8

// The kinds of deviation. The first group is the sender's fault, which for a step
// of the mobile's in the body of a case is a failure.
const (
	wrongValue deviationKind = iota + 1
	wrongTransaction
	wrongCell
	wrongPosition
	badlyCoded
	tooEarly
	tooLate
	checkFails
	observedWrong
	ruleFail
	silenceBroken
	unexpectedMessage
	absent

	ssDeparts
	captureEnds
	nothingMore
	noUplink
	noDownlink
	blank
	excused
	frameLost
	notCaptured
	linkLost
	whoseRequest
	otherAction
	noBranch
	ruleStop
	assumptionFails
	wrongBroadcast
	untimed
	unclear
)

// mobiles reports whether the kind is one that can be the mobile's fault.
func (k deviationKind) mobiles() bool { return k <= absent }

// timed reports whether the fault lies in when the mobile sent, or in that it did not.
func (k deviationKind) timed() bool {
	return k == tooEarly || k == tooLate || k == silenceBroken || k == absent
}

// unmatched reports whether the awaited step never came.
func (k deviationKind) unmatched() bool { return k >= unexpectedMessage && k < ruleStop }

// deviation is the first thing that went wrong in a thread. It holds what is needed
// to put it into words, which is done only for the few that are reported.
type deviation struct {
	kind       deviationKind
	event      *track.Event // nil where no frame shows it
	text       string
	conditions []filter.Expr // those that are false
	window     *Window
	ss         bool // the step is the SS's

	// at is the thread as it stood.
	at    *thread
	node  *script.Node
	steps int
	frame int
	time  time.Duration
	// opening is set if the deviation lies in the first access of the run.
	opening bool

	// sequel is how far the shadows got; released is set if the SS then ended the
	// connection; stopper is the event that ended the last of them.
	sequel   progress
	released bool
	stopper  *track.Event
}

func (d *deviation) verdict() Verdict {
	if !d.kind.mobiles() || d.ss || d.node.Phase != script.Body {
		return Inconclusive
	}
	// Until the SS has applied its stimulus, a message from the mobile only leaves the initial state.
	if d.kind == unexpectedMessage && !d.at.inBody && !d.node.Uplink() {
		return Inconclusive
	}
	return Fail
}

// follow notes how far a shadow has got.
func (d *deviation) follow(t *thread) {
	if t.steps >= d.sequel.steps || t.complete {
		complete := d.sequel.complete
		d.sequel = t.progress
		d.sequel.complete = d.sequel.complete || complete
	}
}

// fill completes a deviation from the thread's present state.
func (t *thread) fill(d *deviation) *deviation {
	now := t.run.engine.now
	// A missing direction is the better explanation of any missing frame.
	if shows := t.run.engine.cfg.Capture.Shows(); d.kind == frameLost || d.kind == notCaptured {
		if !shows.Uplink {
			d.kind = noUplink
		} else if !shows.Downlink {
			d.kind = noDownlink
		}
	}
	d.at, d.node, d.steps, d.frame, d.time = t.fork(), t.node, t.steps, now.Frame, now.At
	if d.event != nil {
		d.frame, d.time = d.event.Frame, d.event.At
	}
	d.opening = !t.connected && !t.marked && d.kind != observedWrong
	d.sequel = t.progress
	d.sequel.inBody = t.inBody || (d.verdict() == Fail && d.node.Phase == script.Body)
	return d
}

// deviate records a deviation, after which the thread goes on as a shadow.
func (t *thread) deviate(d *deviation) {
	if t.dev != nil {
		return
	}
	if d.at == nil {
		t.fill(d)
	}
	t.dev = d
	t.run.propose(t.fork())
}

// stop records a deviation and ends the thread.
func (t *thread) stop(d *deviation) {
	t.deviate(d)
	if d.kind == ruleStop && t.held == nil {
		t.dev.stopper = t.last
	}
	if ev := d.event; ev != nil && t.held == nil {
		t.dev.stopper = ev
		t.dev.released = t.dev.released || (ev.Kind == track.Message && ev.Packet.Message.Type == l3.ChannelRelease)
	}
}
