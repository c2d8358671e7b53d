package match

import (
	"math"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

const (
	never = time.Duration(math.MaxInt64)

	// maxRuns bounds the runs of one case that one mobile has at a time.
	maxRuns = 4
	// maxThreads bounds the branches that a run follows at a time.
	maxThreads = 256
	// maxLog bounds the events kept for a mobile's timelines.
	maxLog = 4096
	// maxWaiting bounds the results that a run under way can hold back.
	maxWaiting = 256

	defaultAnswerTime = 5 * time.Second
	// pagingLife is how long a paging is kept for the access that may answer it.
	pagingLife = 15 * time.Second
	// blankLimit is the longest time without a frame in a capture that is going on.
	blankLimit = 3 * time.Second
	// tickPatience is how much longer a limit is waited out when no frame arrives from a
	// producer that logs only signalling.
	tickPatience = 10 * time.Second
)

// Engine matches cases against events. It is a track.Sink.
type Engine struct {
	cfg        Config
	answerTime time.Duration

	lanes map[*track.Mobile]*lane
	// busy are the lanes that have runs, in a stable order. The first holds the runs
	// that have no mobile yet.
	busy      []*lane
	lastPaged *lane
	// lastRequest is the latest CHANNEL REQUEST, until a connection begins.
	lastRequest *input
	// connected are the first two mobiles that have had a connection.
	connected []*track.Mobile
	cells     []*cellView
	sawBurst  bool

	// unannounced are the named cases that start without a message.
	unannounced []*Case
	started     bool
	openers     map[opening]*openers
	outlines    int

	now   track.Now
	due   time.Duration // before this, no thread needs to hear of the time
	heard time.Duration // of the latest captured frame
	blank struct{ from, to time.Duration }
	// lastGap is when the source last dropped frames, or 0.
	lastGap time.Duration
	// splicedAt is the last frame of the recording before this one, or 0.
	splicedAt int

	arbiter
	context context
	env     script.Env
	// tree holds the fields of the packet last asked about.
	tree    field.Tree
	decoded *dissect.Packet
}

// lane holds what concerns one mobile.
type lane struct {
	mobile *track.Mobile
	runs   []*Run
	// waiting are decided runs that a run still under way may displace.
	waiting []*Run
	// brokeOff is the case whose last result deviated after its start.
	brokeOff *Case
	// reportedTo is the last frame that belongs to a result.
	reportedTo int
	// paging has not yet started the cases that nobody named: most pagings in a real
	// cell are answered in another.
	paging *input
	// alarmed is set once an event has been fit to open a case that it marks out.
	alarmed  bool
	sleepers []sleeper
	log      []*input
	// state is the mobile's after the event in hand.
	state *track.State
	// lost is the frame that last showed a downlink message to be missing.
	lost   int
	wants  track.Idle
	due    time.Duration
	listed bool // in Engine.busy
}

// New returns an engine for one capture.
func New(cfg Config) *Engine {
	e := &Engine{cfg: cfg, answerTime: cfg.Profile.Duration(profile.AnswerTime), lanes: map[*track.Mobile]*lane{}, due: never}
	if e.answerTime == 0 {
		e.answerTime = defaultAnswerTime
	}
	e.busy = []*lane{{listed: true, due: never}}
	e.openers = map[opening]*openers{}
	for _, c := range cfg.Cases {
		if c.Interest == Named && c.unannounced {
			e.unannounced = append(e.unannounced, c)
		}
	}
	e.context.engine = e
	e.env = script.Env{Profile: cfg.Profile, Context: &e.context}
	e.reported, e.fallback = map[*Case]bool{}, map[*Case]*Run{}
	return e
}

// fieldsOf returns a packet's fields, which are valid until those of another are asked for.
func (e *Engine) fieldsOf(p *dissect.Packet) *field.Tree {
	if e.decoded != p {
		e.decoded = p
		p.FieldsTo(&e.tree)
	}
	return &e.tree
}

// alone reports whether the capture has shown no more than one mobile at work.
func (e *Engine) alone() bool { return len(e.connected) < 2 }

func (e *Engine) laneOf(m *track.Mobile) *lane {
	l := e.lanes[m]
	if l == nil {
		l = &lane{mobile: m, due: never}
		e.lanes[m] = l
	}
	return l
}

// Wants implements track.Sink.
func (e *Engine) Wants(m *track.Mobile) track.Idle {
	if e.cfg.Deferred != nil {
		return 0
	}
	if l := e.lanes[m]; l != nil {
		return l.wants | track.IdlePaging
	}
	return track.IdlePaging
}

// neverSilent reports whether the producer logs blocks all the time, so that a silence is a gap in the capture.
func (e *Engine) neverSilent() bool {
	shows := e.cfg.Capture.Shows()
	return shows.BCCH || shows.SACCH
}

// Time implements track.Sink.
func (e *Engine) Time(now track.Now) {
	if !now.Captured {
		patience := tickPatience
		if e.neverSilent() {
			patience = blankLimit
		}
		now.At = max(now.At-patience, e.now.At)
	}
	if e.advance(now); now.Spliced {
		e.splice()
	}
	if now.At < e.due {
		return
	}
	for _, l := range e.busy {
		if l.due <= now.At {
			for _, r := range l.runs {
				r.tick(now.At)
			}
			e.review(l)
		}
	}
	e.tidy()
}

// splice ends the runs where one recording ends and another begins. Those on a live
// connection go on as after a loss, since the link may yet prove to be the same.
func (e *Engine) splice() {
	for _, l := range e.busy {
		for _, r := range l.runs {
			r.close((*thread).live)
		}
		e.review(l)
		l.brokeOff = nil
	}
	e.started, e.lastRequest, e.lastGap, e.splicedAt = false, nil, e.now.At+1, e.now.Frame
	e.tidy()
}

func (e *Engine) advance(now track.Now) {
	e.now = now
	if now.Captured {
		if now.At-e.heard > blankLimit {
			e.blank.from, e.blank.to = e.heard, now.At
		}
		e.heard = max(e.heard, now.At)
	}
}

// Event implements track.Sink.
func (e *Engine) Event(ev *track.Event) {
	if ev.Packet != nil {
		e.advance(track.Now{At: ev.At, Frame: ev.Frame, Captured: true})
	}
	switch ev.Kind {
	case track.Merge:
		e.merge(ev.Mobile, ev.Other)
		return
	case track.Forget:
		e.forget(ev.Mobile)
		return
	case track.Broadcast:
		e.viewOf(ev.Cell).stale = true
	case track.AccessBurst:
		e.sawBurst = true
	}
	if ev.Connection != nil && ev.Mobile != nil && e.alone() && !slices.Contains(e.connected, ev.Mobile) {
		e.connected = append(e.connected, ev.Mobile)
	}
	in := classify(ev)
	home := e.busy[0]
	if ev.Mobile != nil {
		home = e.laneOf(ev.Mobile)
		in.after, home.state = ev.Mobile.State, ev.Mobile.State
	} else if ev.Kind == track.Lost {
		e.lastGap = ev.At
	}
	if ev.Kind == track.Lost && ev.Direction == l3.Downlink {
		home.lost = ev.Frame
	}
	if e.cfg.Deferred != nil {
		if !signOfTest(in) {
			home.remember(in)
			return
		}
		e.loadCases()
	}
	e.route(home, in)
}

// route takes an event to the runs that it concerns, and starts those that it opens.
func (e *Engine) route(home *lane, in *input) {
	e.answerPaging(home, in)
	e.adopt(home, in)
	for _, l := range e.busy {
		if l != home && in.shared {
			e.deliver(l, in)
			e.review(l)
		}
	}
	e.deliver(home, in)
	e.start(home, in)
	e.review(home)
	e.tidy()
}

// adopt gives the runs that have no mobile to the first that fits them.
func (e *Engine) adopt(l *lane, in *input) {
	orphans := e.busy[0]
	if l == orphans || len(orphans.runs) == 0 || !in.significant {
		return
	}
	orphans.runs = slices.DeleteFunc(orphans.runs, func(r *Run) bool {
		own := e.alone() && (in.Kind != track.Paging || slices.Contains(e.connected, in.Mobile))
		if !own && !r.awaits(in) {
			return false
		}
		r.lane, l.runs = l, append(l.runs, r)
		return true
	})
	e.review(orphans)
}

func (e *Engine) deliver(l *lane, in *input) {
	for _, r := range l.runs {
		r.offer(in)
	}
	if (len(l.runs) > 0 || len(l.sleepers) > 0) && in.Mobile == l.mobile && in.Kind != track.Broadcast {
		l.record(in)
		kept := l.sleepers[:0]
		for _, s := range l.sleepers {
			if e.doze(l, &s, in) {
				kept = append(kept, s)
			}
		}
		l.sleepers = kept
	}
}

// record adds an event to the lane's log, once.
func (l *lane) record(in *input) {
	if len(l.log) == maxLog {
		l.log = slices.Delete(l.log, 0, maxLog/2)
	}
	if len(l.log) == 0 || l.log[len(l.log)-1] != in {
		l.log = append(l.log, in)
	}
}

// review decides what can be decided in a lane, and works out what it waits for.
func (e *Engine) review(l *lane) {
	l.due, l.wants = never, 0
	// Arbitration may wake further runs.
	for i := 0; i < len(l.runs); i++ {
		if r := l.runs[i]; !r.decided && r.decide() {
			e.arbitrate(r)
		}
	}
	l.runs = slices.DeleteFunc(l.runs, func(r *Run) bool { return len(r.threads) == 0 })
	e.release(l)
	for _, r := range l.runs {
		for _, t := range r.threads {
			l.due, l.wants = min(l.due, t.due), l.wants|t.wants
		}
	}
	if len(l.runs) == 0 && len(l.sleepers) == 0 {
		clear(l.log) // or an idle mobile would keep its packets
		l.log = l.log[:0]
	} else if !l.listed && len(l.runs) > 0 {
		l.listed, e.busy = true, append(e.busy, l)
	}
}

// tidy drops the idle lanes from the busy ones, and finds the next time limit.
func (e *Engine) tidy() {
	e.due = never
	e.busy = slices.DeleteFunc(e.busy, func(l *lane) bool {
		e.due = min(e.due, l.due)
		l.listed = l.mobile == nil || len(l.runs) > 0
		return !l.listed
	})
}

func (e *Engine) merge(into, other *track.Mobile) {
	if i := slices.Index(e.connected, other); i >= 0 {
		if e.connected[i] = into; len(e.connected) == 2 && e.connected[0] == e.connected[1] {
			e.connected = e.connected[:1]
		}
	}
	from := e.lanes[other]
	if from == nil {
		return
	}
	delete(e.lanes, other)
	l := e.laneOf(into)
	e.rouseAll(l)
	e.rouseAll(from)
	l.state = into.State
	for _, r := range slices.Concat(from.runs, from.waiting) {
		r.lane = l
	}
	l.runs, l.waiting = append(l.runs, from.runs...), append(l.waiting, from.waiting...)
	l.log = append(l.log, from.log...)
	slices.SortStableFunc(l.log, func(a, b *input) int { return a.Frame - b.Frame })
	l.log = l.log[max(0, len(l.log)-maxLog/2):]
	if l.paging == nil {
		l.paging = from.paging
	}
	from.runs, from.waiting = nil, nil
	e.review(l)
	e.tidy()
}

func (e *Engine) forget(m *track.Mobile) {
	if l := e.lanes[m]; l != nil {
		e.closeLane(l)
		delete(e.lanes, m)
		e.tidy()
	}
}

func (e *Engine) closeLane(l *lane) {
	for _, r := range l.runs {
		r.close(func(*thread) bool { return false })
	}
	e.review(l)
}

// Close ends every run, and gives each named case that has no result the best
// that was seen.
func (e *Engine) Close() {
	for _, l := range e.busy {
		e.closeLane(l)
	}
	e.reportNamed()
}
