package track

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

func given[T comparable](v T, frame int) Fact[T] { return Fact[T]{v, true, true, frame} }

// see records a value that is in use, unless it is the one known.
func (f *Fact[T]) see(v T, frame int) {
	if !f.Known || f.Value != v {
		*f = Fact[T]{Value: v, Known: true, Frame: frame}
	}
}

// absorb keeps the later of two facts.
func (f *Fact[T]) absorb(other Fact[T]) {
	if other.Known && (!f.Known || other.Frame > f.Frame && other.Value != f.Value) {
		*f = other
	}
}

func (s *State) absorb(other *State) {
	s.IMSI.absorb(other.IMSI)
	s.IMEI.absorb(other.IMEI)
	s.IMEISV.absorb(other.IMEISV)
	s.TMSI.absorb(other.TMSI)
	s.CKSN.absorb(other.CKSN)
	s.LAI.absorb(other.LAI)
	s.RAND.absorb(other.RAND)
	s.Cipher.absorb(other.Cipher)
}

// adopt records an identity that is in use.
func (s *State) adopt(id l3.Identity, frame int) {
	switch id.Type {
	case l3.IMSI:
		s.IMSI.see(id.Digits, frame)
	case l3.IMEI:
		s.IMEI.see(id.Digits, frame)
	case l3.IMEISV:
		s.IMEISV.see(id.Digits, frame)
	case l3.TMSI:
		s.TMSI.see(id.TMSI, frame)
	}
}

// update gives the mobile a new copy of its state, to be changed.
func (w *world) update(m *Mobile) *State {
	s := *m.State
	m.State = &s
	return &s
}

// forgetStates drops what a network gave, since another recording begins.
func (w *world) forgetStates() {
	for e := w.connected.Front(); e != nil; e = e.Next() {
		if m := e.Value.(*Mobile); !m.busy() {
			m.State = &State{IMSI: m.State.IMSI, IMEI: m.State.IMEI, IMEISV: m.State.IMEISV}
		}
	}
}

// learn records what a mobile says about itself.
func (w *world) learn(c *Connection, message l3.Message, initial bool) {
	m, frame := c.Mobile, w.entry.Frame
	if id := identityIn(message); keyOf(id).valid() && w.byKey[keyOf(id)] == m {
		w.update(m).adopt(id, frame)
	}
	if !initial {
		return
	}
	if classmark, ok := classmarkIn(message); ok {
		m.classmark.see(classmark, frame)
	}
	m.unsettled, m.updating = message.Type == l3.IMSIDetachIndication, message.Type == l3.LocationUpdatingRequest
	if cksn, ok := keySequenceIn(message); ok {
		w.update(m).CKSN.see(cksn, frame)
	}
	if lai, ok := laiIn(message); ok && !m.State.LAI.Known {
		w.update(m).LAI.see(lai, frame)
	}
}

// Reject causes after which a mobile deletes its TMSI, LAI and key (TS 24.008
// 4.4.4.7, 4.5.1.1), and those after which it also takes its SIM as invalid.
var (
	updateDeletes, updateBars   = []uint8{2, 3, 6, 11, 12}, []uint8{2, 3, 6}
	serviceDeletes, serviceBars = []uint8{4, 6}, []uint8{6}
)

// learnFromNetwork records what a message gives to a mobile or takes from it.
func (w *world) learnFromNetwork(c *Connection, message l3.Message) {
	m, frame := c.Mobile, w.entry.Frame
	erase := func(barred bool) {
		s := w.update(m)
		s.TMSI, s.CKSN, s.LAI = given[uint32](NoTMSI, frame), given[uint8](NoKey, frame), Fact[l3.LAI]{}
		m.unsettled = barred
	}
	switch message.Type {
	case l3.LocationUpdatingAccept, l3.TMSIReallocationCommand:
		m.updating = false
		if lai, ok := laiIn(message); ok {
			w.update(m).LAI = given(lai, frame)
		}
		switch id := identityIn(message); id.Type {
		case l3.TMSI:
			w.bind(m, keyOf(id))
			w.update(m).TMSI = given(id.TMSI, frame)
		case l3.IMSI:
			w.recognise(c, message)
			s := w.update(c.Mobile)
			if s.TMSI = given[uint32](NoTMSI, frame); !s.IMSI.Known {
				s.IMSI = given(id.Digits, frame)
			}
		}
	case l3.AuthenticationRequest:
		if cksn, ok := keySequenceIn(message); ok {
			w.update(m).CKSN = given(cksn, frame)
		}
		if rand, _ := message.Element(l3.IERAND); len(rand) == 16 {
			w.update(m).RAND = given([16]byte(rand), frame)
		}
	case l3.CipheringModeCommand:
		if algorithm, ok := cipherSetting(message); ok {
			w.update(m).Cipher = given(algorithm, frame)
		}
	case l3.AuthenticationReject:
		erase(true)
	case l3.LocationUpdatingReject:
		if cause, _ := octet(message, l3.IERejectCause); slices.Contains(updateDeletes, cause) {
			erase(slices.Contains(updateBars, cause))
		} else {
			// Whether it keeps them depends on its release, the cause and its attempt counter.
			s := w.update(m)
			s.TMSI, s.CKSN, s.LAI = Fact[uint32]{}, Fact[uint8]{}, Fact[l3.LAI]{}
		}
	case l3.CMServiceReject, l3.Abort:
		if cause, _ := octet(message, l3.IERejectCause); slices.Contains(serviceDeletes, cause) && (message.Type != l3.Abort || cause == serviceBars[0]) {
			erase(slices.Contains(serviceBars, cause))
		}
	}
}
