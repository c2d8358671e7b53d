package bss

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/datalink"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// redefinitionTime is the most frames that a mobile has to act on FREQUENCY
// REDEFINITION (TS 51.010-1 26.6.6.1).
const redefinitionTime = 90

// Send queues a message on a channel's link. Call Sent when it has gone.
func (c *Channel) Send(m l3.Message) {
	c.released = false
	c.Link(m.Protocol()).Send(m.Raw)
}

// Sent carries out an RR message whose last segment has just been sent on c.
// What cannot be read is left undone, as it will be by the mobile.
func (n *Network) Sent(c *Channel, m l3.Message, a Activation) {
	if m.Skip() != 0 {
		return
	}
	switch m.Type {
	case l3.AssignmentCommand, l3.HandoverCommand:
		n.move(c, m, a)
	case l3.FrequencyRedefinition:
		c.takeAllocation(m)
		if t, ok := c.tune(m, layer1.AfterTime); ok {
			c.before, c.after, c.starting = *c.tuning(n.now), t, n.startingFrame(m)
			c.following = n.now + redefinitionTime
		}
	case l3.ChannelModeModify:
		c.mode = octet(m, l3.IEChannelMode, c.mode)
	case l3.CipheringModeCommand:
		c.key = n.key
		c.takeCipherMode(m)
	case l3.ChannelRelease:
		c.released, c.deadline = true, n.now+releaseLimit
	}
}

// octet returns the first octet of an element, or otherwise.
func octet(m l3.Message, e l3.Element, otherwise uint8) uint8 {
	if value, _ := m.Element(e); len(value) > 0 {
		return value[0]
	}
	return otherwise
}

func (c *Channel) takeCipherMode(m l3.Message) {
	if m.Has(l3.IECipherModeSetting) {
		setting := octet(m, l3.IECipherModeSetting, 0)
		c.algorithm = (setting & 1) * (setting>>1&7 + 1)
	}
}

func (c *Channel) takeAllocation(m l3.Message) {
	if value, ok := m.Element(l3.IECellChannelDescription); ok {
		c.allocation, _ = l3.DecodeFrequencyList(value)
	}
}

func (n *Network) startingFrame(m l3.Message) int64 {
	value, _ := m.Element(l3.IEStartingTime)
	at, err := l3.ParseStartingTime(value)
	if err != nil {
		return 0
	}
	return layer1.StartingFrame(n.now, int64(at.FN()))
}

// tune reads a channel from m. What the elements leave out is as after the
// starting time (TS 44.018 9.1.2.4, 9.1.15.5).
func (c *Channel) tune(m l3.Message, e layer1.Elements) (tuning, bool) {
	value, ok := m.Element(e.Description)
	if !ok {
		value, _ = m.Element(layer1.AfterTime.Description)
	}
	d, err := l3.ParseChannelDescription(value)
	t := tuning{
		Channel:     layer1.Described(d),
		description: d,
		hopping:     layer1.Hopping{ARFCNs: []uint16{d.ARFCN}},
	}
	if d.Hopping {
		t.hopping = layer1.Hopping{ARFCNs: e.Carriers(m, c.allocation), HSN: d.HSN, MAIO: d.MAIO}
		if len(t.hopping.ARFCNs) == 0 {
			t.hopping.ARFCNs = layer1.AfterTime.Carriers(m, c.allocation)
		}
	}
	return t, err == nil && d.Type != 0 && len(t.hopping.ARFCNs) > 0
}

// move opens the channel of an assignment or handover, and keeps the old one for a return.
func (n *Network) move(old *Channel, m l3.Message, a Activation) {
	old.left = true
	c := &Channel{
		Cell: old.Cell, Power: octet(m, l3.IEPowerCommand, old.Power) & 0x1f, Advance: old.Advance,
		allocation: old.allocation, mode: octet(m, l3.IEChannelMode, old.mode), starting: n.startingFrame(m),
		activation: a, from: old, algorithm: old.algorithm, key: old.key,
	}
	old.deadline = max(n.now, c.starting) + silenceLimit
	if m.Type == l3.HandoverCommand {
		n.accessPower, n.accessBursts = c.Power, nil
		value, _ := m.Element(l3.IECellDescription)
		d, _ := l3.ParseCellDescription(value)
		if c.Cell = n.CellAt(d); c.Cell == nil {
			return
		}
		n.timeDifference = int(old.Advance) + 2*(c.Cell.Timing-old.Cell.Timing)
		c.allocation, c.Advance = c.Cell.Allocation(), handoverAdvance(n.timeDifference, m)
	}
	c.takeAllocation(m)
	c.takeCipherMode(m)
	var ok bool
	if c.after, ok = c.tune(m, layer1.AfterTime); !ok {
		return
	}
	if c.before, ok = c.tune(m, layer1.BeforeTime); !ok {
		c.before = c.after
	}
	n.open(c)
}

// TimeDifference returns the half bits between the cells of the last handover, as the mobile observes them.
func (n *Network) TimeDifference() int { return n.timeDifference }

// handoverAdvance returns the timing advance with which the mobile will arrive
// (TS 45.010 annex A). Without synchronisation PHYSICAL INFORMATION gives it later.
func handoverAdvance(observed int, m l3.Message) uint8 {
	const synchronized, preSynchronized, pseudoSynchronized = 1, 2, 3
	advance := observed
	switch octet(m, l3.IESynchronizationIndication, 0) & 3 {
	case synchronized:
	case pseudoSynchronized:
		advance -= int(octet(m, l3.IERealTimeDifference, 0))
	case preSynchronized:
		return octet(m, l3.IETimingAdvance, 1)
	default:
		return 0
	}
	return min(uint8(advance), 63)
}

// answer carries out an immediate assignment or rejection, if it is for the mobile.
func (n *Network) answer(cell *Cell, m l3.Message, a Activation) {
	references := []l3.Element{l3.IERequestReference, l3.IERequestReference2, l3.IERequestReference3, l3.IERequestReference4}
	place := slices.IndexFunc(references, func(e l3.Element) bool { return n.Answers(m, e) })
	if place < 0 || a == Foreign || m.Skip() != 0 {
		return
	}
	n.attempt.answered = n.now
	if m.Type == l3.ImmediateAssignmentReject {
		return
	}
	e, advance := layer1.AfterTime, l3.IETimingAdvance
	if place == 1 {
		e.Description, advance = l3.IEChannelDescription2, l3.IETimingAdvance2
	}
	c := &Channel{Cell: cell, Advance: octet(m, advance, 0), allocation: cell.Allocation(), starting: n.startingFrame(m), activation: a}
	if selection := cell.Element(l3.IECellSelectionParameters); len(selection) > 0 {
		c.Power = selection[0] & 0x1f
	}
	var ok bool
	if c.after, ok = c.tune(m, e); !ok {
		return
	}
	c.before = c.after
	if rest, _ := m.Element(l3.IERestOctets); m.Type == l3.ImmediateAssignment {
		c.before.takeRestOctets(rest, c.allocation)
	}
	// A mobile that asks for a channel has left any that it had.
	for _, old := range n.channels {
		if old.heardAt != 0 || old.main.State() != datalink.Idle {
			n.close(old)
		}
	}
	n.open(c)
}

// takeRestOctets applies the frequency parameters for before the starting time, if
// the IA Rest Octets have them (TS 44.018 10.5.2.16).
func (t *tuning) takeRestOctets(rest []byte, allocation []uint16) {
	const frequencyParameters = 0b10 // HL
	if len(rest) == 0 || rest[0]>>6 != frequencyParameters || !t.description.Hopping {
		return
	}
	if length := int(rest[0] & 0x3f); length >= 2 && length < len(rest) {
		t.description.MAIO = rest[1] & 0x3f
		t.hopping.MAIO, t.hopping.ARFCNs = t.description.MAIO, l3.MobileAllocation(rest[2:1+length]).ARFCNs(allocation)
	}
}

// Answers reports whether an element of m is the reference of a recent CHANNEL REQUEST.
func (n *Network) Answers(m l3.Message, e l3.Element) bool {
	value, _ := m.Element(e)
	reference, err := l3.ParseRequestReference(value)
	return err == nil && slices.ContainsFunc(n.requests, func(r Event) bool { return r.Reference() == reference })
}

// Free returns a channel of the given type, not hopping, that is not in use in a cell.
func (n *Network) Free(cell *Cell, t l3.ChannelType) l3.ChannelDescription {
	d := l3.ChannelDescription{Type: t, TSC: cell.BSIC & 7, ARFCN: cell.arfcn}
	if t != l3.SDCCH4 {
		// Odd timeslots never have a CCCH.
		d.Timeslot, d.ARFCN = 1, n.TrafficCarriers(cell)[0]
		if slices.Contains(cell.Allocation(), n.band.traffic[0]) {
			d.ARFCN = n.band.traffic[0]
		}
	}
	taken := func(c *Channel) bool {
		return !c.ended && c.after.Timeslot == d.Timeslot && (t != l3.SDCCH4 || c.after.Sub == d.Subchannel)
	}
	for tries := 0; tries < 3 && slices.ContainsFunc(n.channels, taken); tries++ {
		if t == l3.SDCCH4 {
			d.Subchannel++
		} else {
			d.Timeslot += 2
		}
	}
	return d
}

// TrafficCarriers returns a cell's carriers other than that of the BCCH, or that one if it has no others.
func (n *Network) TrafficCarriers(cell *Cell) []uint16 {
	if others := slices.DeleteFunc(cell.Allocation(), func(arfcn uint16) bool { return arfcn == cell.arfcn }); len(others) > 0 {
		return others
	}
	return []uint16{cell.arfcn}
}
