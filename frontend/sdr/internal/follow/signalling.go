package follow

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// maxMessage is the longest layer 3 message (TS 44.006 clause 5.8.5).
const maxMessage = 251

// assembly joins the segments of the downlink messages of one sub-channel.
type assembly struct {
	octets []byte
	next   uint8 // the N(S) expected
}

// add returns the message that f completes, if any. A repeated message does no harm.
func (a *assembly) add(f lapdm.Frame) []byte {
	if f.SAPI != 0 || f.Kind != lapdm.I || f.Defect != lapdm.NoDefect {
		if f.SAPI == 0 && f.Kind == lapdm.UA {
			*a = assembly{}
		}
		return nil
	}
	if len(a.octets) > 0 && (f.NS+1)%8 == a.next {
		return nil
	}
	if f.NS != a.next || len(a.octets) > maxMessage {
		a.octets = nil
	}
	message := append(a.octets, f.Info...)
	a.octets, a.next = message, (f.NS+1)%8
	if f.More {
		return nil
	}
	a.octets = nil
	return message
}

// read learns what it can from a good block.
func (l *lane) read(b *Block) {
	switch {
	case b.Uplink || b.SACCH:
	case b.Channel.Dedicated():
		if raw := l.messages[b.SubSlot].add(lapdm.Parse(b.Payload)); raw != nil {
			l.readDedicated(b, l3.Parse(raw, l3.Downlink))
		}
	case b.Channel != gsmtap.CBCH51:
		l.readCommon(b, l3.ParseBlock(b.Payload, l3.Downlink))
	}
}

func element(m l3.Message, e l3.Element) []byte {
	value, _ := m.Element(e)
	return value
}

// cellAllocation returns the Cell Channel Description of m, or else otherwise.
func cellAllocation(m l3.Message, otherwise []uint16) []uint16 {
	if value, ok := m.Element(l3.IECellChannelDescription); ok {
		if arfcns, err := l3.DecodeFrequencyList(value); err == nil {
			return arfcns
		}
	}
	return otherwise
}

func (l *lane) readCommon(b *Block, m l3.Message) {
	c := l.cell
	switch m.Type {
	case l3.SystemInformation1:
		c.allocation = cellAllocation(m, c.allocation)
	case l3.SystemInformation3:
		if description, ok := m.Element(l3.IEControlChannelDescription); ok {
			c.ccch = layer1.ParseCCCH(description)
		}
		ci := element(m, l3.IECellIdentity)
		if lai, err := l3.ParseLAI(element(m, l3.IELocationAreaIdentification)); err == nil && len(ci) == 2 {
			c.Identity = fmt.Sprintf("%v-%d", lai, binary.BigEndian.Uint16(ci))
		}
	case l3.ImmediateAssignment:
		if mode := element(m, l3.IEDedicatedModeOrTBF); len(mode) == 1 && mode[0]&1 == 1 {
			return // a packet channel
		}
		fallthrough
	case l3.ImmediateAssignmentExtended:
		assignment{m, *b, c, c.BSIC, false, c.allocation}.follow()
	}
}

func (l *lane) readDedicated(b *Block, m l3.Message) {
	n := l.cell.network
	a := assignment{m, *b, l.cell, l.bsic, l.foreign, l.allocation}
	if a.allocation == nil {
		a.allocation = l.cell.allocation
	}
	a.allocation = cellAllocation(m, a.allocation)
	switch m.Type {
	case l3.AuthenticationRequest:
		n.authenticate(element(m, l3.IERAND))
		return
	case l3.HandoverCommand:
		target, err := l3.ParseCellDescription(element(m, l3.IECellDescription))
		if err != nil {
			return
		}
		a.bsic, a.foreign = target.BSIC(), true
		if c := n.cell(target.ARFCN, a.bsic); c != nil {
			a.cell, a.foreign = c, false
		} else if !n.Unnumbered {
			n.awaited = append(n.awaited, handover{a, target.ARFCN, awaitRuns})
		}
	case l3.AssignmentCommand, l3.AdditionalAssignment, l3.FrequencyRedefinition:
	default:
		return
	}
	a.follow()
}

func (n *Network) authenticate(challenge []byte) {
	if n.Derive == nil {
		return
	}
	if kc, ok := n.Derive(challenge); ok {
		older := slices.DeleteFunc(n.derived, func(old []byte) bool { return bytes.Equal(old, kc) })
		n.derived = append([][]byte{kc}, older[:min(len(older), MaxDerivedKeys-1)]...)
		n.rekey()
	}
}

// assignment is a message that names channels, and what is needed to find them.
type assignment struct {
	message    l3.Message
	block      Block // that ended the message
	cell       *Cell
	bsic       uint8
	foreign    bool
	allocation []uint16
}

// awaitRuns is how many calls of Run a handover waits for its cell to be found.
const awaitRuns = 3

// handover is a HANDOVER COMMAND to a cell that has not been found.
type handover struct {
	assignment
	arfcn uint16
	runs  int // left to wait
}

// Awaiting reports whether a handover has just named a cell that has not been found.
func (n *Network) Awaiting() bool { return len(n.awaited) > 0 }

// settle follows h if its cell has been found. It reports whether the wait is over.
func (n *Network) settle(h *handover) bool {
	if c := n.cell(h.arfcn, h.bsic); c != nil {
		h.cell, h.foreign = c, false
		h.follow()
		return true
	}
	if h.runs--; h.runs == 0 {
		n.Warnf("handover to the cell on ARFCN %d, whose BCCH is not received: it is followed only if it keeps the old cell's time", h.arfcn)
		n.Lose(h.block.Time + 1)
	}
	return h.runs == 0
}

func (n *Network) cell(arfcn uint16, bsic uint8) *Cell {
	if i := slices.IndexFunc(n.Cells, func(c *Cell) bool { return c.ARFCN == arfcn && c.BSIC == bsic }); i >= 0 {
		return n.Cells[i]
	}
	return nil
}

// follow listens on every channel that the message names, before and after any
// starting time, and leaves it to the mobile which it uses when.
func (a assignment) follow() {
	after, before := layer1.AfterTime.Carriers(a.message, a.allocation), layer1.BeforeTime.Carriers(a.message, a.allocation)
	for _, e := range []l3.Element{l3.IEChannelDescription, l3.IEChannelDescription2, l3.IESecondChannelDescription} {
		a.open(e, after)
		if before != nil { // with no description of its own (TS 44.018 clause 3.4.3.1)
			a.open(e, before)
		}
	}
	if before == nil {
		before = after
	}
	a.open(l3.IEChannelDescriptionBeforeTime, before)
	a.open(l3.IESecondChannelDescriptionBeforeTime, before)
}

func (a assignment) open(description l3.Element, arfcns []uint16) {
	d, err := l3.ParseChannelDescription(element(a.message, description))
	described := layer1.Described(d)
	if err != nil || described.Type == gsmtap.Unknown {
		return
	}
	if !d.Hopping {
		arfcns = []uint16{d.ARFCN}
	}
	n, from := a.cell.network, a.block.lane
	switch outside := slices.IndexFunc(arfcns, func(arfcn uint16) bool { return !a.cell.radio.Covers(arfcn) }); {
	case n.Unnumbered:
		n.Warnf("the carrier's number is unknown, so assignments to other carriers are not followed: give --arfcn or --frequency")
		n.Lose(a.block.Time + 1)
		arfcns = []uint16{a.cell.ARFCN} // in case it is this one
	case len(arfcns) == 0:
		n.Warnf("a hopping channel is not followed, since its carriers are not known")
		n.Lose(a.block.Time + 1)
		return
	case outside >= 0:
		n.Warnf("a channel is assigned on ARFCN %d, which is outside the recording", arfcns[outside])
		n.Lose(a.block.Time + 1)
	}
	// Each cell counts its own frames, and a count may have jumped since the message.
	first := a.cell.Until - min(max(from.cell.Until-a.block.frame, 0), Span)
	l := a.cell.open(path{d.Timeslot, layer1.Hopping{ARFCNs: arfcns, HSN: d.HSN, MAIO: d.MAIO}, d.TSC, a.bsic}, described.Type, first)
	l.foreign, l.allocation = a.foreign && !l.beacon, a.allocation
	if start, err := l3.ParseStartingTime(element(a.message, l3.IEStartingTime)); err == nil && a.message.Type == l3.FrequencyRedefinition && l != from && !l.beacon {
		// The change may come in the middle of a block.
		l.earlier, l.since = from.hopping, layer1.StartingFrame(first, int64(start.FN()))
	}
}
