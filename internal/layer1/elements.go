package layer1

import (
	"cmp"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// Elements names those that together describe a channel in a message.
type Elements struct {
	Description                           l3.Element
	list, shortList, sequence, allocation l3.Element
}

// The elements for after a starting time, or without one, and for before it.
var (
	AfterTime = Elements{
		l3.IEChannelDescription, l3.IEFrequencyList, l3.IEFrequencyShortList,
		l3.IEFrequencyChannelSequence, l3.IEMobileAllocation,
	}
	BeforeTime = Elements{
		l3.IEChannelDescriptionBeforeTime, l3.IEFrequencyListBeforeTime, l3.IEFrequencyShortListBeforeTime,
		l3.IEFrequencyChannelSequenceBeforeTime, l3.IEMobileAllocationBeforeTime,
	}
)

// Carriers returns the carriers to hop over, ascending with 0 last (TS 44.018
// 10.5.2.21), or nil if m has none that can be read. cell is the cell allocation.
func (e Elements) Carriers(m l3.Message, cell []uint16) (arfcns []uint16) {
	if value, ok := m.Element(e.list); ok {
		arfcns, _ = l3.DecodeFrequencyList(value)
	} else if value, ok := m.Element(e.shortList); ok {
		arfcns, _ = l3.DecodeFrequencyList(value)
	} else if value, ok := m.Element(e.sequence); ok {
		arfcns, _ = l3.DecodeChannelSequence(value)
	} else if value, ok := m.Element(e.allocation); ok {
		arfcns = l3.MobileAllocation(value).ARFCNs(cell)
	}
	slices.SortFunc(arfcns, func(a, b uint16) int { return cmp.Compare(a-1, b-1) })
	return arfcns
}
