package track

import (
	"bytes"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
)

const (
	maxRecent  = 512             // requests, and pagings, that can still be answered
	maxPending = 4096            // channels that wait for their mobile
	answerTime = 6 * time.Second // T3126 is at most 5 s
	// leastSpacing is a little under the 41 RACH slots that separate a request
	// from its repeat (TS 44.018 table 3.3.1.1.2.1).
	leastSpacing = 150 * time.Millisecond
)

// request is a CHANNEL REQUEST and what became of it.
type request struct {
	*Request
	cell     uint16
	access   *access
	rejected bool
	// Its neighbours in one attempt, which are looked for once it has had no answer.
	next     *request
	searched bool
	repeat   bool
}

// access is one way onto a dedicated channel: an assignment, and the first
// message. Either may be missing.
type access struct {
	at        time.Duration // of its latest step
	cell      uint16
	reference l3.RequestReference
	request   *request
	exact     bool // the reference has the request's frame number too
	assigned  bool
	target    dissect.ChannelID
	timeslot  uint8
	taken     bool // another access has only just opened the channel
	dropped   bool // the channel has since been given to another request

	opened  bool
	initial []byte
	key     identityKey // in the first message
	pagedAs identityKey // another identity, by which it seems to have been paged
	mobile  *Mobile
	channel *Channel

	// In a bare trace, the assignment may come before or after the first message.
	assignedIn         int     // the frame of the last one that followed
	unsure             bool    // one may still follow
	earlier, successor *access // one that came before, and its link back
	existing           bool    // without one, the message may belong to the open connection
}

// grant is one request reference in an assignment or a rejection.
type grant struct {
	index   int
	request *request
	access  *access // nil for a rejection
	repeat  bool
}

// page is one identity in a PAGING REQUEST.
type page struct {
	identity l3.Identity
	key      identityKey
	index    int
	cell     uint16
	at       time.Duration
	answer   *access
}

// lookahead is the first stage. It ties requests, assignments and pagings to
// the first message of the connection that they lead to.
type lookahead struct {
	requests  []*request
	pages     []*page
	pending   map[dissect.ChannelID]*access
	unclaimed []*access // the latest assignments
	bare      *access   // the latest first message of a bare trace
	linked    bool      // the capture has real LAPDm, which outranks bare copies
	pageModes [1024]uint8
}

// matters reports whether the packet can lead to an event. Most do not.
func (l *lookahead) matters(p *dissect.Packet) bool {
	switch p.Kind {
	case dissect.Other:
		return false
	case dissect.Common:
		if !p.HasMessage {
			return false
		}
		raw := p.Message.Raw
		if p.Message.Type != l3.PagingRequest1 || len(raw) < 5 {
			return true
		}
		const sameAsBefore, secondIdentity = 3, 0x17
		mode, last := raw[2]&3, &l.pageModes[p.Header.ARFCN&1023]
		changed := mode != *last && mode != sameAsBefore
		if changed {
			*last = mode
		}
		return changed || raw[4]&7 != 0 || raw[3] != 1 || len(raw) > 5 && raw[5] == secondIdentity
	case dissect.Dedicated:
		l.linked = l.linked || p.HasLink && p.Link.Kind == lapdm.I
		return !p.Bare || p.HasMessage && !l.linked
	}
	return true
}

// see notes a packet in its entry. It returns an access whose first message
// came too early, if there is one.
func (l *lookahead) see(e *entry, trueFrames bool) (late *access) {
	switch p := e.packet; {
	case p.Kind == dissect.RandomAccess:
		e.request = &request{Request: &Request{e.Mark, p.RA, p.Header.FrameNumber}, cell: p.Header.ARFCN}
		l.requests = remember(l.requests, e.request, func(r *request) bool { return e.At-r.At > MaxHold+Hold })
	case p.Kind == dissect.Common && isPaging(p.Message.Type):
		l.seePaging(e)
	case p.Kind == dissect.Common:
		return l.seeAssignment(e, trueFrames)
	case p.Bare && p.Kind == dissect.Dedicated:
		l.seeBare(e)
	case p.HasLink && !p.Fill && !p.Header.SACCH && p.Link.SAPI == 0 && p.Link.Defect == lapdm.NoDefect:
		l.seeLink(e)
	}
	return nil
}

// remember appends to a list of at most maxRecent, from which the old drop out.
func remember[T comparable](list []T, latest T, old func(T) bool) []T {
	for len(list) > 0 && (len(list) >= maxRecent || old(list[0])) {
		list = list[1:]
	}
	return append(list, latest)
}

func (l *lookahead) seePaging(e *entry) {
	var room [4]l3.Identity
	for i, identity := range e.packet.Message.Identities(room[:0]) {
		if key := keyOf(identity); key.valid() {
			g := &page{identity: identity, key: key, index: i, cell: e.packet.Header.ARFCN, at: e.At}
			e.pages = append(e.pages, g)
			l.pages = remember(l.pages, g, func(g *page) bool { return e.At-g.at > answerTime })
		}
	}
}

func (l *lookahead) seeAssignment(e *entry, trueFrames bool) (late *access) {
	p := e.packet
	for i, reference := range requestReferences(p.Message) {
		r, exact := l.referredTo(reference, p.Header.ARFCN, e.At, trueFrames)
		g := grant{index: i}
		if exact {
			g.request = r
		}
		switch {
		case p.Message.Type == l3.ImmediateAssignmentReject:
			if !exact || slices.ContainsFunc(e.grants, func(g grant) bool { return g.request == r }) {
				continue
			}
			r.rejected = true
		case !assignsChannel(p.Message):
			// It is for packet access.
			if !exact {
				continue
			}
			r.rejected = true
		default:
			description := describedChannel(p.Message, i)
			g.access = &access{at: e.At, cell: p.Header.ARFCN, reference: reference, request: r, exact: exact, assigned: true, target: p.Targets[i], timeslot: description.Timeslot}
			if l.bare != nil && l.bare.unsure && i == 0 {
				late = l.bare
				late.at, late.reference, late.request, late.exact = e.At, reference, r, exact
				late.cell, late.assigned, late.existing = p.Header.ARFCN, true, false
				late.assignedIn = e.Frame
				g.access = late
				if exact {
					r.access = late
				}
			} else {
				g.access, g.repeat = l.offer(g.access)
			}
		}
		e.grants = append(e.grants, g)
	}
	if p.Message.Type == l3.ImmediateAssignmentReject && len(e.grants) == 0 {
		e.grants = append(e.grants, grant{})
	}
	return late
}

// offer makes an assignment wait for its mobile, unless it repeats one.
func (l *lookahead) offer(a *access) (_ *access, repeat bool) {
	for _, old := range slices.Backward(l.unclaimed) {
		if old.target == a.target && old.reference == a.reference && old.request == a.request && !old.dropped && a.at-old.at < Hold {
			if !old.opened {
				old.at = a.at
			}
			return old, true
		}
		a.taken = a.taken || old.target == a.target && old.opened && a.at-old.at < Hold
	}
	if old := l.pending[a.target]; old != nil {
		if old.exact && !a.exact && a.at-old.at < Hold {
			a.dropped = true
			return a, false
		}
		old.dropped = true
	}
	if len(l.pending) >= maxPending {
		clear(l.pending)
	}
	if a.target != 0 {
		l.pending[a.target] = a
	}
	if a.exact && (a.request.access == nil || !a.request.access.opened) {
		a.request.access = a
	}
	l.unclaimed = remember(l.unclaimed, a, func(old *access) bool { return a.at-old.at > Hold })
	return a, false
}

// referredTo finds the request that a reference names (TS 44.018 10.5.2.30),
// or else the latest with its octet.
func (l *lookahead) referredTo(reference l3.RequestReference, cell uint16, now time.Duration, trueFrames bool) (found *request, exact bool) {
	for _, r := range slices.Backward(l.requests) {
		if now-r.At > answerTime {
			break
		}
		if r.RA != reference.RA || r.cell != cell && r.cell != 0 && cell != 0 {
			continue
		}
		// Frame numbers that wrap early keep T2 and T3.
		if t := l3.NewStartingTime(r.FrameNumber); t.T2 == reference.T2 && t.T3 == reference.T3 && (t.T1 == reference.T1 || r.FrameNumber < superframe) {
			return r, true
		}
		if found == nil {
			found = r
		}
	}
	return found, found != nil && (found.FrameNumber == 0 || !trueFrames)
}

// seeLink looks for the beginning of a connection on the main link.
func (l *lookahead) seeLink(e *entry) {
	p := e.packet
	a := l.pending[p.Channel]
	first := p.Link.Kind == lapdm.SABM && p.HasMessage || p.Echo && p.LostUplink > 0
	switch {
	case first:
		if a == nil || e.At-a.at > answerTime {
			if other := l.stray(p, e.At); other != nil {
				a = other
			} else if a == nil || e.At-a.at > longestStartingTime {
				a = &access{cell: p.Header.ARFCN}
			}
		}
		l.open(a, e, p.Message)
	case a != nil && a.exact && !a.taken && e.At-a.at < Hold && p.Link.Kind == lapdm.I && !p.Repeat && p.Link.NS == 0:
		// The SABM and its UA are both missing.
		l.open(a, e, l3.Message{})
	}
}

// longestStartingTime is how far ahead a starting time can lie (TS 44.018 10.5.2.38).
const longestStartingTime = 146 * time.Second

// stray returns the only assignment that a mobile on an unassigned channel can have taken.
func (l *lookahead) stray(p *dissect.Packet, now time.Duration) (only *access) {
	for _, a := range l.unclaimed {
		if !a.opened && !a.dropped && now-a.at < Hold && (a.exact || a.timeslot == p.Header.Timeslot) {
			if only != nil {
				return nil
			}
			only = a
		}
	}
	return only
}

// seeBare looks for the beginning of a connection in a trace without layer 2.
func (l *lookahead) seeBare(e *entry) {
	p := e.packet
	if l.bare != nil && (!p.Header.SACCH || l.bare.assigned) {
		l.bare.decide()
	}
	m := p.Message
	if !p.Header.Uplink || !opensConnection(m.Type) {
		return
	}
	// Producers differ in whether the assignment comes first. If one follows, it wins.
	a := &access{unsure: true, existing: m.Type == l3.CMServiceRequest || m.Type == l3.IMSIDetachIndication}
	for _, earlier := range l.unclaimed {
		if !earlier.opened && earlier.successor == nil && e.At-earlier.at < Hold {
			a.earlier = earlier
		}
	}
	if a.earlier != nil {
		a.earlier.successor = a
	}
	l.bare = a
	l.open(a, e, m)
}

// open completes an access with its first message.
func (l *lookahead) open(a *access, e *entry, first l3.Message) {
	if l.pending[a.target] == a {
		delete(l.pending, a.target)
	}
	a.opened, a.at, a.initial, a.key, e.opens = true, e.At, bytes.Clone(first.Raw), keyOf(identityIn(first)), a
	if a.request != nil {
		a.request.access = a
	}
	if first.Type == l3.PagingResponse {
		l.answerPaging(a)
	}
}

// answerPaging finds the pagings that a PAGING RESPONSE answers: those for its
// own identity, or else for the only identity, or the only IMSI, that was paged.
func (l *lookahead) answerPaging(a *access) {
	var others, imsis []identityKey
	open := func(g *page) bool {
		return g.answer == nil && a.at-g.at < answerTime && (g.cell == a.cell || !a.assigned) && (a.request == nil || g.at <= a.request.At)
	}
	own := false
	for _, g := range l.pages {
		if g.key == a.key {
			g.answer, own = a, true
		} else if open(g) && len(imsis) < 2 {
			if len(others) < 2 && !slices.Contains(others, g.key) {
				others = append(others, g.key)
			}
			if g.key.kind == byIMSI && !slices.Contains(imsis, g.key) {
				imsis = append(imsis, g.key)
			}
		}
	}
	switch {
	case own:
		return
	case len(others) == 1:
		a.pagedAs = others[0]
	case len(imsis) == 1 && a.key.kind == byTMSI:
		a.pagedAs = imsis[0]
	default:
		return
	}
	for _, g := range l.pages {
		if g.key == a.pagedAs && g.answer == nil {
			g.answer = a
		}
	}
}

// ready reports whether all is known about an entry that will become known.
func (l *lookahead) ready(e *entry, now time.Duration) bool {
	if e.moved {
		return true
	}
	if e.request != nil && !l.settled(e.request, now) {
		return false
	}
	if e.opens != nil && e.opens.waiting(now) {
		return false
	}
	for _, g := range e.grants {
		if g.access != nil && g.access.waiting(now) {
			return false
		}
	}
	for _, g := range e.pages {
		if g.answer == nil && now-g.at < Hold {
			return false
		}
	}
	return true
}

func (a *access) waiting(now time.Duration) bool {
	if a.successor != nil {
		a = a.successor
	}
	// A first message waits out the random access, if it has no assignment yet.
	if wait := now - a.at; a.unsure && wait >= Hold && (a.assigned || a.earlier != nil || wait >= answerTime) {
		a.decide()
	}
	return a.unsure || !a.opened && !a.dropped && now-a.at < Hold
}

// decide stops waiting for the assignment of a bare first message.
func (a *access) decide() {
	if before := a.earlier; a.unsure && !a.assigned && before != nil {
		a.assigned, a.existing, a.cell, a.request, a.exact = true, false, before.cell, before.request, before.exact
		if a.request != nil {
			a.request.access = a
		}
	} else if a.unsure && before != nil {
		before.successor, before.dropped = nil, true
	}
	a.unsure, a.earlier = false, nil
}

// settled reports whether the fate of a request's attempt is known. An
// unanswered request joins the attempt of a neighbour with the same cause.
func (l *lookahead) settled(r *request, now time.Duration) bool {
	for ; r != nil; r = r.next {
		switch a := r.access; {
		case a != nil && a.opened:
			return true
		case a != nil && a.waiting(now):
			return false
		case r.rejected:
			return true
		case now-r.At < Hold:
			return false
		case !r.searched:
			r.searched = true
			l.findAttempt(r)
		}
	}
	return true
}

func (l *lookahead) findAttempt(r *request) {
	for _, other := range l.requests {
		apart := other.At - r.At
		if other.cell != r.cell || other.RA>>5 != r.RA>>5 || apart.Abs() < leastSpacing || apart.Abs() > Hold {
			continue
		}
		if a := other.access; apart < 0 && a != nil && a.opened && a.at >= r.At {
			// The answer to the earlier request crossed this one.
			r.access, r.repeat = a, true
			return
		}
		if apart > 0 && !other.repeat {
			r.next, other.repeat = other, true
			return
		}
	}
}

// outcome returns the access to which the request's attempt led, or nil.
func (r *request) outcome() *access {
	for ; r != nil; r = r.next {
		if r.access != nil && r.access.opened {
			return r.access
		}
	}
	return nil
}
