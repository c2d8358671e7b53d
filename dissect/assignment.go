package dissect

import (
	"bytes"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// maxHandovers limits the handovers under way at once.
const maxHandovers = 64

// handoverWindow is how long after its command a handover may begin. It allows
// for a starting time.
const handoverWindow = 30 * time.Second

// cellAllocation is a cell's Cell Channel Description.
type cellAllocation struct {
	octets []byte
	arfcns []uint16
}

// handover is a channel on which access bursts are due.
type handover struct {
	route       *route
	description l3.ChannelDescription
	reference   uint8
	bcch        uint16
	at          time.Duration
}

func describedChannel(m l3.Message, e l3.Element) (l3.ChannelDescription, bool) {
	b, _ := m.Element(e)
	d, err := l3.ParseChannelDescription(b)
	return d, err == nil && d.Type != 0
}

func (cs *channels) allocation(bcch uint16) []uint16 {
	if a := cs.allocations[bcch]; a != nil {
		return a.arfcns
	}
	return nil
}

// learnCommon learns cell allocations and channels from the BCCH and the CCCH.
func (cs *channels) learnCommon(p *Packet, now time.Duration) {
	m, bcch := p.Message, p.Header.ARFCN&1023
	switch m.Type {
	case l3.SystemInformation1:
		b, ok := m.Element(l3.IECellChannelDescription)
		if old := cs.allocations[bcch]; !ok || old != nil && bytes.Equal(old.octets, b) {
			return
		}
		if cs.allocations == nil {
			cs.allocations = map[uint16]*cellAllocation{}
		}
		arfcns, _ := l3.DecodeFrequencyList(b)
		cs.allocations[bcch] = &cellAllocation{bytes.Clone(b), arfcns}
	case l3.ImmediateAssignment, l3.ImmediateAssignmentExtended:
		if mode, ok := m.Element(l3.IEDedicatedModeOrTBF); ok && mode[0]&1 != 0 {
			return
		}
		cell := cs.allocation(bcch)
		for i, e := range [...][2]l3.Element{{l3.IEChannelDescription, l3.IERequestReference}, {l3.IEChannelDescription2, l3.IERequestReference2}} {
			d, ok := describedChannel(m, e[0])
			b, _ := m.Element(e[1])
			reference, err := l3.ParseRequestReference(b)
			if !ok || err != nil {
				continue
			}
			c := cs.assign(nil, d, layer1.AfterTime.Carriers(m, cell), bcch == 0, now).channel
			// A repeat may come after the mobile has taken the channel.
			main := &c.links[0]
			opening := main.command == lapdm.SABM && !main.answered && (now-main.commandAt).Abs() < time.Second
			if !opening && (c.reference != reference || (now-c.changed).Abs() > retransmitWindow) {
				c.expect(now)
			}
			c.reference, c.allocation, p.Targets[i] = reference, cell, c.id
		}
	}
}

// learnDedicated learns the channel to which a command sends the mobile on c.
func (cs *channels) learnDedicated(c *channel, p *Packet, now time.Duration) {
	m := p.Message
	if m.Type != l3.AssignmentCommand && m.Type != l3.HandoverCommand && m.Type != l3.FrequencyRedefinition {
		return
	}
	d, ok := describedChannel(m, l3.IEChannelDescription)
	if !ok {
		return
	}
	cell, bcch := c.allocation, uint16(0)
	if b, ok := m.Element(l3.IECellDescription); ok {
		description, _ := l3.ParseCellDescription(b)
		cell, bcch = cs.allocation(description.ARFCN), description.ARFCN
	}
	if b, ok := m.Element(l3.IECellChannelDescription); ok {
		cell, _ = l3.DecodeFrequencyList(b)
	}
	arfcns, unplaced := layer1.AfterTime.Carriers(m, cell), p.Header.ARFCN == 0
	if m.Type == l3.FrequencyRedefinition {
		c.allocation = cell
		cs.assign(c, d, arfcns, unplaced, now)
		return
	}
	r := cs.assign(nil, d, arfcns, unplaced, now)
	r.expect(now)
	r.allocation, p.Targets[0] = cell, r.id
	reference, isHandover := m.Element(l3.IEHandoverReference)
	await := func(r *route, d l3.ChannelDescription) {
		if isHandover {
			cs.handovers = append(cs.handovers[max(len(cs.handovers)+1-maxHandovers, 0):], handover{r, d, reference[0], bcch, now})
		}
	}
	await(r, d)

	// Until a starting time, the same link may run elsewhere (TS 44.018 3.4.3.1).
	early, described := describedChannel(m, layer1.BeforeTime.Description)
	earlyARFCNs := layer1.BeforeTime.Carriers(m, cell)
	if !described {
		early = d
	}
	if earlyARFCNs != nil {
		arfcns = earlyARFCNs
	}
	if described || earlyARFCNs != nil {
		await(cs.assign(r.channel, early, arfcns, unplaced, now), early)
	}
}

// expect prepares the channel for a mobile's SABM.
func (c *channel) expect(now time.Duration) {
	c.expected, c.changed = true, now
	c.links[0].forgetCommand()
}

// assign returns the route that a description names, which it gives to owner
// if that is not nil. A producer is unplaced if it logs ARFCN 0 for everything.
func (cs *channels) assign(owner *channel, d l3.ChannelDescription, arfcns []uint16, unplaced bool, now time.Duration) *route {
	s := slotOf(layer1.Described(d).Type, d.Timeslot, d.Subchannel)
	wanted := route{home: d.ARFCN, arfcn: d.ARFCN, seen: now}
	if unplaced {
		wanted.home, wanted.arfcn = 0, 0
	} else if d.Hopping {
		wanted.hops, wanted.hopping = true, layer1.Hopping{ARFCNs: arfcns, HSN: d.HSN, MAIO: d.MAIO}
	}
	var r *route
	for _, old := range cs.slots[s] {
		if old.hops == wanted.hops && old.home == wanted.home && old.hopping.HSN == wanted.hopping.HSN &&
			old.hopping.MAIO == wanted.hopping.MAIO && slices.Equal(old.hopping.ARFCNs, wanted.hopping.ARFCNs) {
			r = old
		}
	}
	// An unused route with no carrier of its own is likely this channel, on the air early.
	cs.slots[s] = slices.DeleteFunc(cs.slots[s], func(old *route) bool {
		return old != r && !old.established && !old.expected && !old.hops && (old.changes > 0 || old.run < steadyRun)
	})
	if r == nil {
		r = &route{channel: owner}
		cs.add(s, r)
	} else if owner != nil {
		r.channel = owner
	}
	if wanted.channel = r.channel; r.channel == nil {
		wanted.channel = cs.newChannel()
	}
	wanted.changes = r.changes
	*r = wanted
	return r
}

// handoverTarget returns the channel on which a burst labelled RACH is a
// HANDOVER ACCESS, or nil if it is a CHANNEL REQUEST.
func (cs *channels) handoverTarget(p *Packet, now time.Duration) *channel {
	h := &p.Header
	cs.handovers = slices.DeleteFunc(cs.handovers, func(o handover) bool {
		return !o.route.expected || (now-o.at).Abs() > handoverWindow
	})
	// The RACH is on the BCCH carrier, where some producers label it timeslot 1.
	_, onBCCH := cs.allocations[h.ARFCN]
	var best *channel
	top := 0
	for _, o := range slices.Backward(cs.handovers) {
		r, d := o.route, o.description
		carrier := r.home == h.ARFCN && !r.hops || slices.Contains(r.hopping.ARFCNs, h.ARFCN) || r.hops && len(r.hopping.ARFCNs) == 0
		place := d.Timeslot == h.Timeslot && (d.Type == l3.TCHF || d.Subchannel == h.SubSlot)
		couldBeRACH := (onBCCH || h.ARFCN == o.bcch) && (h.Timeslot&1 == 0 || h.Timeslot == 1)
		fit := 0
		switch {
		case o.reference == p.RA && carrier && place:
			fit = 4
		case o.reference == p.RA && (carrier || place && !couldBeRACH):
			fit = 3
		case carrier && place && !couldBeRACH:
			fit = 2
		case carrier && place && h.Timeslot > 1:
			fit = 1
		}
		if fit > top {
			best, top = r.channel, fit
		}
	}
	return best
}
