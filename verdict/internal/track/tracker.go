package track

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Limits on looking ahead.
const (
	// Hold is how long each step of a random access is waited for.
	Hold = 2 * time.Second
	// MaxHold is the longest that any event is held back.
	MaxHold = 8 * time.Second
	// MaxHeld is the most packets that are held back.
	MaxHeld = 1 << 15
)

// Tracker follows the mobiles of one capture.
type Tracker struct {
	clock    timeline
	shows    Shows
	frame    int
	captured bool // the clock was last moved by a frame
	nextTime time.Duration

	ahead lookahead
	queue []*entry // held back, from head on
	head  int
	spare []*entry
	fresh entry

	world world
}

// entry is a packet on its way from the first stage to the second, or, without
// one, a Gap, a break in the clock, an idle block or a step in time.
type entry struct {
	Mark
	slack    time.Duration
	packet   *dissect.Packet
	gap      int
	captured bool
	broken   bool
	spliced  bool
	idle     bool // an idle block on the CCCH of carrier
	carrier  uint16
	moved    bool // it has gone to a later place in the queue

	request *request
	grants  []grant
	pages   []*page
	opens   *access // which this frame completes

	copy *dissect.Packet // storage for packet while it is held
}

// New returns a tracker that reports to sink.
func New(sink Sink, opts Options) *Tracker {
	t := new(Tracker)
	t.ahead.pending = map[dissect.ChannelID]*access{}
	t.world.init(sink, opts, &t.shows)
	return t
}

// Clock says which clock is in use. The choice can change as the capture goes on.
func (t *Tracker) Clock() Clock { return t.clock.report() }

// Shows says what the capture has shown so far, packets held back included.
func (t *Tracker) Shows() Shows {
	s := t.shows
	s.FrameNumbers = t.clock.air.sound()
	s.UplinkFrameNumbers = s.FrameNumbers && s.Uplink && !t.clock.air.uplinkOff
	return s
}

// Packet takes the next packet, which need not outlive the call.
func (t *Tracker) Packet(p *dissect.Packet) {
	before := t.clock.now
	slack := t.clock.read(p)
	if air := &t.clock.air; air.broken || air.spliced {
		e := t.entry()
		e.At, e.broken, e.spliced = before, true, air.spliced
		air.broken, air.spliced = false, false
		t.push(e)
	}
	t.frame, t.captured = p.Number, true
	t.shows.note(p)
	if t.ahead.matters(p) {
		e := t.entry()
		e.packet, e.slack = p, slack
		late := t.ahead.see(e, t.clock.air.sound())
		t.push(e)
		if late != nil {
			t.postpone(late)
		}
	} else if p.Kind == dissect.Common && t.head == len(t.queue) {
		t.world.cell(p.Header.ARFCN).hear(Mark{t.clock.now, t.frame})
	} else if p.Kind == dissect.Common {
		e := t.entry()
		e.idle, e.carrier = true, p.Header.ARFCN
		t.push(e)
	}
	t.advance()
}

// Tick says that a live capture has gone on until now, on the clock of its
// timestamps, although no frame may have come.
func (t *Tracker) Tick(now time.Time) {
	if !t.clock.air.started {
		return // time counts from the first packet, as it does in a file
	}
	before := t.clock.now
	t.clock.tick(now)
	t.captured = t.captured && t.clock.now == before
	t.advance()
}

// Gap says that n frames were lost just before the next packet.
func (t *Tracker) Gap(n int) {
	if n > 0 {
		e := t.entry()
		e.gap = n
		t.push(e)
	}
}

// Close delivers what is held back and ends the open connections.
func (t *Tracker) Close() {
	for t.head < len(t.queue) {
		// Nothing more will come, so this decides all that is still open.
		t.ahead.ready(t.queue[t.head], t.clock.now+MaxHold)
		t.pop()
	}
	t.world.apply(t.entry())
	t.world.close()
}

// entry returns an empty entry for the present moment.
func (t *Tracker) entry() *entry {
	e := &t.fresh
	grants, pages := e.grants[:0], e.pages[:0]
	*e = entry{}
	e.At, e.Frame, e.captured, e.grants, e.pages = t.clock.now, t.frame, t.captured, grants, pages
	return e
}

// push applies an entry, or holds a copy of it back.
func (t *Tracker) push(e *entry) {
	if t.head == len(t.queue) && t.ahead.ready(e, t.clock.now) {
		t.world.apply(e)
		return
	}
	if len(t.queue)-t.head >= MaxHeld {
		t.pop()
	}
	var held *entry
	if n := len(t.spare); n > 0 {
		held, t.spare = t.spare[n-1], t.spare[:n-1]
	} else {
		held = &entry{copy: new(dissect.Packet)}
	}
	grants, pages, storage := append(held.grants[:0], e.grants...), append(held.pages[:0], e.pages...), held.copy
	*held = *e
	held.grants, held.pages, held.copy = grants, pages, storage
	if e.packet != nil {
		e.packet.CopyTo(storage)
		held.packet = storage
	}
	t.queue = append(t.queue, held)
}

// postpone moves the first message of a bare trace behind the assignment that
// has just been pushed, since that is when it was really sent.
func (t *Tracker) postpone(a *access) {
	for _, held := range t.queue[t.head:] {
		if held.opens == a && !held.moved {
			e := t.entry()
			e.Frame, e.packet, e.opens = held.Frame, held.packet, a
			held.moved = true
			t.push(e)
			return
		}
	}
}

func (t *Tracker) pop() {
	e := t.queue[t.head]
	if t.head++; t.head == len(t.queue) {
		t.queue, t.head = t.queue[:0], 0
	} else if t.head >= MaxHeld {
		t.queue, t.head = t.queue[:copy(t.queue, t.queue[t.head:])], 0
	}
	if !e.moved {
		t.world.apply(e)
	}
	t.spare = append(t.spare, e)
}

// advance delivers what no longer has to wait.
func (t *Tracker) advance() {
	now := t.clock.now
	for t.head < len(t.queue) {
		if e := t.queue[t.head]; !t.ahead.ready(e, now) && now-e.At < MaxHold {
			break
		}
		t.pop()
	}
	if now >= t.nextTime {
		t.nextTime = now + TimeStep
		t.push(t.entry())
	}
}

func (s *Shows) note(p *dissect.Packet) {
	h := &p.Header
	if h.Uplink {
		s.Uplink = true
	} else {
		s.Downlink = true
	}
	switch p.Kind {
	case dissect.Broadcast:
		s.BCCH = true
	case dissect.Common:
		s.CCCH = true
	case dissect.RandomAccess:
		s.RACH = true
	case dissect.Speech:
		s.Speech, s.UplinkSpeech = true, s.UplinkSpeech || h.Uplink
	case dissect.Dedicated:
		s.LAPDm = s.LAPDm || p.HasLink
		s.Channels = s.Channels || p.HasLink && h.Channel != gsmtap.Unknown
		s.SACCH, s.UplinkSACCH = s.SACCH || h.SACCH, s.UplinkSACCH || h.SACCH && h.Uplink
		s.UplinkFill = s.UplinkFill || p.Fill && h.Uplink && !h.SACCH
	}
}
