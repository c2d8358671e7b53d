package script

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// command is a message that describes a dedicated channel, with the cell
// allocation to which its Mobile Allocations refer.
type command struct {
	l3.Message
	cell []uint16
}

// first returns the first of the elements that the message has.
func (c command) first(elements ...l3.Element) (l3.Element, []byte) {
	for _, e := range elements {
		if value, ok := c.Element(e); ok {
			return e, value
		}
	}
	return 0, nil
}

// pending reports whether the message's starting time is still to come in a frame.
func (c command) pending(frame int64) bool {
	_, value := c.first(l3.IEStartingTime)
	start, err := l3.ParseStartingTime(value)
	return err == nil && layer1.StartingFrame(frame, int64(start.FN())) > frame
}

// hopping returns the frequency parameters in force in a frame. What a message
// leaves out for before its starting time is as after it (TS 44.018 9.1.2.4, 9.1.15.5).
func (c command) hopping(frame int64) (layer1.Hopping, bool) {
	descriptions := []l3.Element{l3.IEChannelDescription}
	lists := []l3.Element{l3.IEFrequencyList, l3.IEFrequencyShortList, l3.IEFrequencyChannelSequence, l3.IEMobileAllocation}
	before := c.pending(frame)
	if before {
		descriptions = slices.Insert(descriptions, 0, l3.IEChannelDescriptionBeforeTime)
		lists = slices.Insert(lists, 0, l3.IEFrequencyListBeforeTime, l3.IEFrequencyShortListBeforeTime,
			l3.IEFrequencyChannelSequenceBeforeTime, l3.IEMobileAllocationBeforeTime)
	}
	_, value := c.first(descriptions...)
	d, err := l3.ParseChannelDescription(value)
	if err != nil || !d.Hopping {
		return layer1.Hopping{ARFCNs: []uint16{d.ARFCN}}, err == nil
	}
	e, list := c.first(lists...)
	// 10.5.2.16: HL, a length of six bits, the MAIO and a mobile allocation.
	if _, rest := c.first(l3.IERestOctets); before && c.Type == l3.ImmediateAssignment && len(rest) > 2 && rest[0]>>6 == 0b10 && rest[0]&63 > 1 {
		d.MAIO, list = rest[1]&63, rest[2:min(len(rest), 1+int(rest[0]&63))]
	}
	h := layer1.Hopping{HSN: d.HSN, MAIO: d.MAIO}
	switch e {
	case l3.IEMobileAllocation, l3.IEMobileAllocationBeforeTime:
		h.ARFCNs = l3.MobileAllocation(list).ARFCNs(c.cell)
	case l3.IEFrequencyChannelSequence, l3.IEFrequencyChannelSequenceBeforeTime:
		h.ARFCNs, err = l3.DecodeChannelSequence(list)
	default:
		h.ARFCNs, err = l3.DecodeFrequencyList(list)
	}
	slices.SortFunc(h.ARFCNs, func(a, b uint16) int { return int(a-1) - int(b-1) }) // ARFCN 0 comes last
	return h, err == nil && len(h.ARFCNs) > 0
}

// orderedCarrier is carrier(fn, ca, command, redefinitions…). A redefinition counts
// from its starting time on, and empty octets stand for none.
func orderedCarrier(args []field.Value) (field.Value, bool) {
	if len(args) < 3 || args[0].Kind != field.KindInt || args[0].Int < 0 {
		return field.Value{}, false
	}
	frame := args[0].Int
	list, _ := ParseList(args[1]) // a command may do without a cell allocation
	var inForce command
	cell := carriers(list)
	for i, raw := range args[2:] {
		c := command{Message: l3.Parse(raw.Bytes, l3.Downlink)}
		if i > 0 && (len(raw.Bytes) == 0 || c.pending(frame)) {
			continue
		}
		if value, ok := c.Element(l3.IECellChannelDescription); ok {
			cell, _ = l3.DecodeFrequencyList(value) // an unreadable one selects nothing
		}
		inForce = command{c.Message, cell}
	}
	h, ok := inForce.hopping(frame)
	return field.Int(int64(h.ARFCN(frame))), ok
}

// nextBurst is next_burst(description, fn).
func nextBurst(args []field.Value) (field.Value, bool) {
	if len(args) != 2 || args[1].Kind != field.KindInt {
		return field.Value{}, false
	}
	d, err := l3.ParseChannelDescription(args[0].Bytes)
	described := layer1.Described(d)
	if err != nil || described.Type == gsmtap.Unknown {
		return field.Value{}, false
	}
	frame := args[1].Int%gsmtap.Hyperframe + gsmtap.Hyperframe
	for channel := (layer1.Channel{Type: described.Type, Sub: d.Subchannel}); !channel.Burst(frame); {
		frame++
	}
	return field.Int(frame % gsmtap.Hyperframe), true
}

func framesToStart(args []field.Value) int64 {
	return layer1.StartingFrame(args[0].Int, args[1].Int) - args[0].Int
}

func channelSequence(args []field.Value) (field.Value, bool) {
	list, ok := joined(args)
	value, err := l3.EncodeChannelSequence(carriers(list))
	return field.Bytes(value), ok && err == nil
}

func init() {
	functions["carrier"] = orderedCarrier
	functions["next_burst"] = nextBurst
	functions["frames_to"] = ofNumbers(2, framesToStart)
	functions["channel_sequence"] = channelSequence
}
