package track

import (
	"container/list"
	"fmt"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// Limits on what is remembered about mobiles.
const (
	// DefaultMaxMobiles limits the mobiles that have had a connection.
	DefaultMaxMobiles = 1024
	// MaxPaged limits those that were only paged, and PagedFor how long they are kept.
	MaxPaged = 1024
	PagedFor = time.Minute
	// maxKeys limits the identities of one mobile, former TMSIs included.
	maxKeys = 8
)

type keyKind uint8

const (
	byIMSI keyKind = iota + 1
	byTMSI
	byIMEI
)

// identityKey is an identity in the form in which mobiles are looked up. An
// IMEI and an IMEISV of one device are the same key.
type identityKey struct {
	kind   keyKind
	tmsi   uint32
	digits string
}

// imeiDigits is the length of an IMEI without its spare digit (TS 23.003 6.2).
const imeiDigits = 14

func keyOf(id l3.Identity) identityKey {
	switch {
	case id.Type == l3.TMSI && id.TMSI != NoTMSI:
		return identityKey{kind: byTMSI, tmsi: id.TMSI}
	case id.Digits == "":
	case id.Type == l3.IMSI:
		return identityKey{kind: byIMSI, digits: id.Digits}
	case id.Type == l3.IMEI, id.Type == l3.IMEISV:
		return identityKey{kind: byIMEI, digits: id.Digits[:min(len(id.Digits), imeiDigits)]}
	}
	return identityKey{}
}

func (k identityKey) valid() bool { return k.kind != 0 }

func (k identityKey) String() string {
	switch k.kind {
	case byTMSI:
		return fmt.Sprintf("0x%08x", k.tmsi)
	case byIMEI:
		return k.digits + "0"
	default:
		return k.digits
	}
}

// key returns the mobile's latest identity of one kind.
func (m *Mobile) key(kind keyKind) identityKey {
	for _, k := range slices.Backward(m.keys) {
		if k.kind == kind {
			return k
		}
	}
	return identityKey{}
}

// mayBe reports whether nothing that is known says k is somebody else's.
func (m *Mobile) mayBe(k identityKey) bool {
	own := m.key(k.kind)
	return k.kind == byTMSI || !own.valid() || slices.Contains(m.keys, k)
}

// registry holds the mobiles, each list with the longest idle first.
type registry struct {
	byKey             map[identityKey]*Mobile
	known             map[identityKey][]l3.Identity
	connected, paged  list.List
	limit, lastMobile int
}

func (r *registry) init(opts Options) {
	r.byKey, r.known = map[identityKey]*Mobile{}, map[identityKey][]l3.Identity{}
	if r.limit = opts.MaxMobiles; r.limit <= 0 {
		r.limit = DefaultMaxMobiles
	}
	for _, group := range opts.Known {
		for _, id := range group {
			if k := keyOf(id); k.valid() {
				r.known[k] = group
			}
		}
	}
}

func (w *world) newMobile() *Mobile {
	w.lastMobile++
	m := &Mobile{ID: w.lastMobile, State: noState}
	w.touch(m)
	return m
}

// touch records that the mobile is active, and makes room for it.
func (w *world) touch(m *Mobile) {
	m.seen = w.now.At
	among, limit := &w.paged, MaxPaged
	if m.Connection != nil {
		among, limit = &w.connected, w.limit
	}
	if m.among == among {
		among.MoveToBack(m.place)
		return
	}
	m.unlist()
	if among.Len() >= limit {
		victim := among.Front()
		for e := victim; e != nil; e = e.Next() {
			if !e.Value.(*Mobile).busy() {
				victim = e
				break
			}
		}
		w.forget(victim.Value.(*Mobile))
	}
	m.among, m.place = among, among.PushBack(m)
}

func (m *Mobile) busy() bool { return m.Connection != nil && m.Connection.Ending == Open }

func (m *Mobile) unlist() {
	if m.among != nil {
		m.among.Remove(m.place)
		m.among, m.place = nil, nil
	}
}

func (w *world) forget(m *Mobile) {
	if m.Connection != nil {
		w.end(m.Connection, CutOff)
	}
	m.unlist()
	for _, k := range m.keys {
		delete(w.byKey, k)
	}
	w.sink.Event(w.notice(Forget, m))
	if m.Connection != nil {
		m.Connection = w.longAgo // results and findings keep the mobile, for its name
	}
}

func (w *world) forgetPaged() {
	for e := w.paged.Front(); e != nil && w.now.At-e.Value.(*Mobile).seen > PagedFor; e = w.paged.Front() {
		w.forget(e.Value.(*Mobile))
	}
}

// bind makes an identity lead to a mobile, and to no other.
func (w *world) bind(m *Mobile, k identityKey) {
	if !k.valid() {
		return
	}
	owner := w.byKey[k]
	if owner != nil {
		owner.keys = slices.DeleteFunc(owner.keys, func(own identityKey) bool { return own == k })
	}
	if len(m.keys) >= maxKeys {
		oldest := max(slices.IndexFunc(m.keys, func(own identityKey) bool { return own.kind == byTMSI }), 0)
		delete(w.byKey, m.keys[oldest])
		m.keys = slices.Delete(m.keys, oldest, oldest+1)
	}
	m.keys, w.byKey[k] = append(m.keys, k), m
	if owner == nil {
		for _, id := range w.known[k] {
			if other := keyOf(id); other.valid() && w.byKey[other] == nil {
				w.bind(m, other)
			}
			if id.Type != l3.TMSI {
				w.update(m).adopt(id, 0)
			}
		}
	}
}

// merge makes one mobile of two, and returns it. The one that has had a
// connection survives, or else the older.
func (w *world) merge(a, b *Mobile) *Mobile {
	if (a.Connection == nil) != (b.Connection == nil) {
		if a.Connection == nil {
			a, b = b, a
		}
	} else if b.ID < a.ID {
		a, b = b, a
	}
	if b.Connection != nil {
		earlier, later := a.Connection, b.Connection
		if later.ID < earlier.ID {
			earlier, later = later, earlier
		}
		w.end(earlier, Elsewhere)
		earlier.Mobile, later.Mobile, a.Connection = a, a, later
	}
	e := w.notice(Merge, a)
	e.Other = b
	w.update(a).absorb(b.State)
	keys := slices.Clone(b.keys)
	for _, k := range keys {
		w.bind(a, k)
	}
	b.keys, b.mergedInto = keys, a
	b.unlist()
	w.touch(a)
	w.sink.Event(e)
	return a
}

// same reports whether two mobiles can be one.
func same(a, b *Mobile) bool {
	imsi := b.key(byIMSI)
	return !imsi.valid() || a.mayBe(imsi)
}

// identify returns the mobile that makes an access.
func (w *world) identify(a *access) *Mobile {
	m := a.mobile
	for m != nil && m.mergedInto != nil {
		m = m.mergedInto
	}
	if m != nil && m.among != nil {
		return m
	}
	m = w.byKey[a.key]
	if m != nil && m.guessed && m.busy() && m.openedAs != a.key && w.witnessed-m.Connection.heard[l3.Uplink] < time.Second/2 {
		// It cannot be in two places at once, so the guess was wrong.
		m.guessed, m = false, nil
	}
	pagedAs := a.pagedAs
	if paged := w.byKey[pagedAs]; paged != nil && paged != m && !paged.busy() {
		switch {
		case m == nil && paged.mayBe(a.key):
			m = paged
		case m != nil && same(m, paged) && (m.Connection == nil || pagedAs.kind != a.key.kind):
			m = w.merge(m, paged)
		}
	} else if m != nil && m.Connection != nil && pagedAs.kind == a.key.kind {
		pagedAs = identityKey{}
	}
	if m == nil || m.Connection == nil {
		if returning := w.returning(a); returning != nil && m == nil {
			m, returning.guessed = returning, true
		} else if returning != nil && same(m, returning) {
			m, returning.guessed = w.merge(m, returning), true
		}
	}
	if m == nil {
		m = w.newMobile()
	}
	if w.byKey[pagedAs] == nil && m.mayBe(pagedAs) {
		w.bind(m, pagedAs)
	}
	w.bind(m, a.key)
	a.mobile, m.openedAs = m, a.key
	return m
}

// returning guesses which idle mobile has come back under an identity that no
// message has linked to it. That is the only one that had reason to, or else
// the only one that the capture has, if it can have that identity.
func (w *world) returning(a *access) *Mobile {
	const searched = 64 // of the latest mobiles
	classmark, marked := classmarkIn(l3.Parse(a.initial, l3.Uplink))
	var found *Mobile
	e := w.connected.Back()
	for n := 0; e != nil && n < searched; e, n = e.Prev(), n+1 {
		m := e.Value.(*Mobile)
		if !m.mayBe(a.key) || !m.mayBe(a.pagedAs) {
			continue
		}
		// The power class is left out, since tests change it.
		const powerClass = 0x07
		if marked && m.classmark.Known && (m.classmark.Value^classmark)&^powerClass != 0 {
			continue
		}
		if c := m.Connection; m.busy() && c.ReleaseOrdered.Frame == 0 && c.Disconnected.Frame == 0 {
			continue
		}
		alone := w.connected.Len() == 1 && w.shows.Uplink
		likely := false
		switch a.key.kind {
		case byIMSI:
			likely = alone || m.State.TMSI.Value == NoTMSI || m.updating
		case byIMEI:
			likely = alone || m.unsettled
		case byTMSI:
			likely = alone && !m.State.TMSI.Known && !m.key(byTMSI).valid()
		default:
			likely = alone
		}
		if likely && found != nil {
			return nil
		} else if likely {
			found = m
		}
	}
	return found
}

// recognise merges the connection's mobile with the one whose identity it gives.
func (w *world) recognise(c *Connection, message l3.Message) {
	k := keyOf(identityIn(message))
	switch m, other := c.Mobile, w.byKey[k]; {
	case !k.valid() || other == m:
	case other == nil:
		if m.mayBe(k) {
			w.bind(m, k)
		}
	case other.busy() && other.Connection.LastUplink.At > c.Start.At:
		// Both are on the air.
	case same(m, other):
		w.merge(m, other)
	}
}
