package track

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect"
)

// world is the second stage: the mobiles, cells and connections as they stand
// at the event being delivered.
type world struct {
	sink  Sink
	shows *Shows

	now Mark
	// witnessed is a clock that all but stands still while the capture is silent.
	witnessed time.Duration
	entry     *entry
	clone     *dissect.Packet // of the entry's packet, once an event needs it

	registry
	cells    [1024]*Cell        // by ARFCN
	unplaced map[cellName]*Cell // cells of a producer that logs no ARFCN
	lastCell *Cell

	open     []*Connection
	channels map[dissect.ChannelID]*Channel
	ordered  map[dissect.ChannelID]*Channel // by an assignment or handover under way
	// lastID and lastSerial number connections and channels.
	lastID, lastSerial int
	// longAgo stands in for the connections that have been let go.
	longAgo *Connection
}

// noState is the state of no mobile.
var noState = new(State)

func (w *world) init(sink Sink, opts Options, shows *Shows) {
	w.sink, w.shows = sink, shows
	w.registry.init(opts)
	w.longAgo = &Connection{Ending: CutOff}
	w.unplaced = map[cellName]*Cell{}
	w.channels, w.ordered = map[dissect.ChannelID]*Channel{}, map[dissect.ChannelID]*Channel{}
}

func (w *world) apply(e *entry) {
	w.witnessed += min(e.At-w.now.At, time.Second)
	w.now = Mark{e.At, max(e.Frame, w.now.Frame)}
	w.entry, w.clone = e, nil
	p := e.packet
	if p != nil && (p.Kind == dissect.Broadcast || p.Kind == dissect.Common) {
		w.cell(p.Header.ARFCN).hear(e.Mark)
	}
	switch {
	case e.idle:
		w.cell(e.carrier).hear(e.Mark)
	case e.gap > 0:
		lost := w.notice(Lost, nil)
		lost.Count = e.gap
		w.sink.Event(lost)
	case e.broken:
		if e.spliced {
			w.sink.Time(Now{At: e.At, Frame: w.now.Frame, Captured: e.captured, Spliced: true})
		}
		w.forgetStates()
	case p == nil:
		w.endQuietConnections()
		w.forgetPaged()
		w.sink.Time(Now{At: e.At, Frame: w.now.Frame, Captured: e.captured})
	case p.Kind == dissect.Broadcast:
		w.broadcast(p)
	case p.Kind == dissect.RandomAccess:
		w.channelRequest(e.request)
	case p.Kind == dissect.Common:
		w.paging(e)
		for _, g := range e.grants {
			w.assignment(g)
		}
	default:
		w.dedicated(e)
	}
}

func (w *world) close() {
	for len(w.open) > 0 {
		w.end(w.open[0], CutOff)
	}
}

// notice returns an event that has no packet.
func (w *world) notice(kind Kind, m *Mobile) *Event {
	e := &Event{Kind: kind, At: w.now.At, Began: w.now.At, Frame: w.now.Frame, Mobile: m, Before: noState}
	if m != nil {
		e.Before = m.State
	}
	return e
}

// event returns an event for the packet in hand.
func (w *world) event(kind Kind, m *Mobile) *Event {
	e := w.notice(kind, m)
	e.Packet, e.Slack, e.Frame = w.packet(), w.entry.slack, w.entry.Frame
	e.Direction = e.Packet.Direction()
	return e
}

// packet returns a lasting copy of the packet in hand.
func (w *world) packet() *dissect.Packet {
	if w.clone == nil {
		w.clone = w.entry.packet.Clone()
	}
	return w.clone
}

// pagingRepeats is how long after a paging of a mobile another is only a repeat.
const pagingRepeats = 5 * time.Second

func (w *world) paging(e *entry) {
	p := e.packet
	if len(e.pages) == 0 && isPaging(p.Message.Type) {
		event := w.event(Paging, nil)
		event.Cell = w.cell(p.Header.ARFCN)
		w.sink.Event(event)
	}
	for _, g := range e.pages {
		if g.answer != nil {
			w.identify(g.answer)
		}
		m := w.byKey[g.key]
		if m == nil {
			m = w.newMobile()
			w.bind(m, g.key)
		}
		if w.touch(m); e.At < m.pagedUntil && w.sink.Wants(m)&IdlePaging == 0 {
			continue
		}
		m.pagedUntil = e.At + pagingRepeats
		event := w.event(Paging, m)
		event.Cell, event.Index, event.Identity = w.cell(p.Header.ARFCN), g.index, g.identity
		if g.key.kind == byIMSI && !m.State.IMSI.Known || g.key.kind == byTMSI && !m.State.TMSI.Known {
			w.update(m).adopt(g.identity, e.Frame)
		}
		w.sink.Event(event)
	}
}

func (w *world) channelRequest(r *request) {
	var c *Connection
	var m *Mobile
	if a := r.outcome(); a != nil && (a.request == r || !w.heardElsewhere(a)) {
		c = w.connect(a).connection
		m = c.Mobile
	}
	e := w.event(ChannelRequest, m)
	e.Cell, e.Connection, e.Request, e.Repeat = w.cell(r.cell), c, r.Request, r.repeat
	w.sink.Event(e)
}

// heardElsewhere reports whether the mobile of an access is still on another
// connection, and so cannot have begun the access yet.
func (w *world) heardElsewhere(a *access) bool {
	m := w.byKey[a.key]
	return m != nil && m.busy() && m.Connection.Channel != a.channel && m.Connection.Disconnected.Frame == 0 &&
		w.now.At-m.Connection.LastUplink.At < time.Second/2
}

func (w *world) assignment(g grant) {
	a, cell := g.access, w.cell(w.entry.packet.Header.ARFCN)
	if a != nil && a.successor != nil && a.successor.assignedIn == 0 {
		a = a.successor
	}
	var ch *Channel
	switch {
	case a == nil:
	case a.assignedIn != 0 && a.assignedIn != w.entry.Frame:
		// In a bare trace, a later assignment proved to be the mobile's.
		ch = w.newChannel(cell)
	case a.opened:
		ch = w.connect(a)
	default:
		// The mobile may yet come, at a starting time.
		if a.channel == nil {
			a.channel = w.newChannel(cell)
		}
		ch = a.channel
	}
	if ch != nil && ch.Command == nil {
		ch.Cell = cell
		ch.describe(w.packet(), g.index)
		if ch.id = a.target; ch.connection != nil && ch.id != 0 && !w.entry.packet.Bare {
			w.occupy(ch)
		}
	}
	var m *Mobile
	if ch != nil && ch.connection != nil {
		m = ch.connection.Mobile
	}
	e := w.event(Assignment, m)
	e.Cell, e.Channel, e.Index, e.Repeat = cell, ch, g.index, g.repeat
	if g.request != nil {
		e.Request = g.request.Request
	}
	if m != nil {
		e.Connection = ch.connection
		if a.request != nil {
			e.Request, e.Mismatch = a.request.Request, !a.exact
		}
	}
	w.sink.Event(e)
}
