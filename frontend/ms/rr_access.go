package ms

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// purpose is why an RR connection is wanted. The first four answer paging, in
// the order in which Channel Needed is coded.
type purpose uint8

const (
	forPaging purpose = iota
	forPagingSDCCH
	forPagingFullRate
	forPagingDualRate
	forEmergency
	forReestablishment
	forSpeech
	forData
	forLocationUpdating
	forSignalling // other procedures that an SDCCH can complete
)

const (
	emergencyClass = 10
	// remembered is how many CHANNEL REQUESTs an assignment may answer (3.3.1.1.3.1).
	remembered = 3
	maxT3126   = 5 * time.Second
)

// access is the state of the immediate assignment procedure (3.3.1.1).
type access struct {
	purpose  purpose
	first    []byte // the message for the SABM
	repeated bool   // contention has been lost once
	from     int64  // the first frame that may be used
	slots    int    // RACH slots to pass before the next request
	left     int    // requests still to send
	sent     []l3.RequestReference
	rejected bool
	t3126    timer
}

// mayAccess reports whether the serving cell may be accessed now (3.3.1.1.1, 3.3.1.1.3.2).
func (r *rrEntity) mayAccess(why purpose) bool {
	c := r.idle.serving
	switch {
	case c == nil || r.state != rrIdle:
		return false
	case why == forEmergency:
		return c.admits(emergencyClass)
	}
	return !r.t3122.running && c.admits(r.sim.imsi[len(r.sim.imsi)-1]-'0')
}

// establish starts an RR connection whose SABM carries first.
func (r *rrEntity) establish(why purpose, first *l3.Builder) {
	r.vsd, r.loadedKey = 0, nil
	r.access = access{purpose: why, first: r.sequenced(first)}
	r.beginAccess()
}

func (r *rrEntity) beginAccess() {
	a, c := &r.access, r.idle.serving
	r.state = rrConnectionPending
	a.from, a.sent, a.rejected = r.now+blockFrames, nil, false
	a.slots = unless(r.Mobile, fixedAccessDelay, r.random.IntN(max(layer1.TxInteger(c.rach[0]>>2), 8)), 0)
	a.left = 1 + layer1.MaxRetrans(c.rach[0]>>6) + int(bit(r.has(extraChannelRequest)))
}

// sendChannelRequest sends the next CHANNEL REQUEST if its slot has come (3.3.1.1.2).
func (r *rrEntity) sendChannelRequest() {
	a, c := &r.access, r.idle.serving
	if a.left == 0 || r.now < a.from || !c.ccch.RACH(r.now) {
		return
	}
	if a.slots--; a.slots >= 0 {
		return
	}
	cause, randomBits := r.establishmentCause()
	ra := cause<<randomBits | uint8(unless(r.Mobile, fixedRandomReference, r.random.IntN(1<<randomBits), 1))
	timeslot, _ := c.ccch.Paging(r.sim.imsi)
	r.emit(air.Block{
		Header: gsmtap.Header{Channel: gsmtap.RACH, ARFCN: c.arfcn, Timeslot: timeslot, Payload: []byte{ra}},
		BSIC:   c.bsic,
	}, c.accessPower())
	a.sent = append(a.sent, l3.NewRequestReference(ra, r.frameNumber()))

	spread := layer1.TxInteger(c.rach[0] >> 2)
	a.slots = unless(r.Mobile, hastyChannelRequest, c.ccch.Spacing(spread), 10) + r.random.IntN(spread)
	if a.left--; a.left == 0 {
		r.startT3126()
	}
}

// establishmentCause returns the cause bits of a CHANNEL REQUEST and the number
// of random bits that follow them (tables 9.1.8.1 and 9.1.8.2).
func (r *rrEntity) establishmentCause() (cause, randomBits uint8) {
	neci, dual := r.idle.serving.neci(), r.supports(profile.HalfRate)
	why := r.access.purpose
	if r.has(wrongEstablishmentCause) && why != forLocationUpdating {
		why = forLocationUpdating
	}
	switch {
	case why == forEmergency:
		return 0b101, 5
	case why == forReestablishment && neci && r.channel.Type == gsmtap.TCHH:
		return 0b011010, 2
	case why == forReestablishment:
		return 0b110, 5
	case why == forPagingSDCCH, why > forPaging && why <= forPagingDualRate && r.supports(profile.SDCCHOnly):
		return 0b0001, 4
	case why == forPagingFullRate && dual:
		return 0b0010, 4
	case why == forPagingDualRate && dual:
		return 0b0011, 4
	case why <= forPagingDualRate:
		return 0b100, 5
	case why == forLocationUpdating:
		return 0, 5 - bit(neci)
	case why == forSpeech && neci && dual && r.supports(profile.HalfRateSpeech):
		return 0b0100, 4
	case why == forData && neci && dual && r.supports(profile.HalfRateData):
		return 0b0101, 4
	case why == forSignalling && neci:
		return 0b0001, 4
	}
	return 0b111, 5
}

// startT3126 waits T + 2S RACH slots for an assignment (11.1.1).
func (r *rrEntity) startT3126() {
	c := r.idle.serving
	spread := layer1.TxInteger(c.rach[0] >> 2)
	end, limit := r.now, r.now+gsmtap.Frames(maxT3126)
	for slots := spread + 2*c.ccch.Spacing(spread); slots > 0 && end < limit; {
		if end++; c.ccch.RACH(end) {
			slots--
		}
	}
	r.startAt(&r.access.t3126, end, func() {
		if r.access.rejected {
			r.becomeIdle(accessRejected)
			return
		}
		c.avoidUntil = r.now + avoidPeriod
		r.becomeIdle(accessFailed)
	})
}

// answers reports whether a request reference is that of a recent CHANNEL REQUEST.
func (r *rrEntity) answers(reference []byte) bool {
	ref, err := l3.ParseRequestReference(reference)
	if err != nil || r.state != rrConnectionPending {
		return false
	}
	sent := r.access.sent
	if r.has(takesAnyAssignment) {
		return len(sent) > 0
	}
	return slices.Contains(sent[max(0, len(sent)-remembered):], ref)
}

// onImmediateAssignment follows 3.3.1.1.3.1, for either message.
func (r *rrEntity) onImmediateAssignment(msg l3.Message) {
	description, advance := l3.IEChannelDescription, l3.IETimingAdvance
	switch {
	case octet(msg, l3.IEDedicatedModeOrTBF)&1 != 0:
		return // for a packet transfer
	case r.answers(element(msg, l3.IERequestReference)):
	case r.answers(element(msg, l3.IERequestReference2)):
		description, advance = l3.IEChannelDescription2, l3.IETimingAdvance2
	default:
		return
	}
	c := r.idle.serving
	ch := channel{
		cell: c.arfcn, bsic: c.bsic, allocation: c.allocation,
		power: c.accessPower(), advance: octet(msg, advance) & maxAdvance,
	}
	if r.describe(&ch, msg, description) != causeNormal {
		return
	}
	r.access.t3126.stop()
	r.linkTimeout, r.reports = radioLinkTimeout(c.options), newReports(c)
	ch.opens = max(ch.opens, r.now+blockFrames)
	r.tune(ch)
	r.state = rrEstablishing
	r.link.Establish(r.access.first)
}

// onImmediateAssignmentReject follows 3.3.1.1.3.2.
func (r *rrEntity) onImmediateAssignmentReject(msg l3.Message) {
	references := [...]l3.Element{l3.IERequestReference, l3.IERequestReference2, l3.IERequestReference3, l3.IERequestReference4}
	waits := [...]l3.Element{l3.IEWaitIndication, l3.IEWaitIndication2, l3.IEWaitIndication3, l3.IEWaitIndication4}
	for n, reference := range references {
		if r.access.rejected || !r.answers(element(msg, reference)) {
			continue
		}
		r.access.rejected, r.access.left = true, 0
		if !r.has(ignoresWaitIndication) {
			r.start(&r.t3122, time.Duration(octet(msg, waits[n]))*time.Second, func() {})
		}
		if !r.access.t3126.running {
			r.startT3126()
		}
	}
}

// contentionLost repeats the immediate assignment procedure, once (3.3.1.1.4.1).
func (r *rrEntity) contentionLost() {
	if r.access.repeated {
		r.becomeIdle(linkFailed)
		return
	}
	r.leave()
	r.access.repeated = true
	r.beginAccess()
}
