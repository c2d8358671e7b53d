package bss

import (
	"bytes"
	"maps"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// The defaults of 26.1.1. A level of 63 dBµVemf is -50 dBm.
const (
	servingLevel   = -50
	neighbourLevel = -60
	defaultBSIC    = 1<<3 | 5
)

// Cell is a cell and what it broadcasts. Its exported fields may be changed
// between frames.
type Cell struct {
	Index  int // 0 for cell A
	On     bool
	BSIC   uint8
	Level  int8 // dBm
	Timing int  // bit periods late

	arfcn uint16
	// messages holds the system information and, as PAGING REQUEST TYPE 1, what
	// fills an empty CCCH block; each as a block.
	messages map[l3.Type][]byte
	// ownCA and ownBA are the lists as the network last chose them. It keeps a
	// list in step with the carriers until someone else changes it.
	ownCA, ownBA []byte

	ccch  layer1.CCCH
	bcch  [8][]byte // by TC
	sacch [][]byte
	fill  []byte
}

func newCell(index int, b band) *Cell {
	c := &Cell{Index: index, On: true, BSIC: defaultBSIC, Level: neighbourLevel, arfcn: b.carriers()[index], messages: map[l3.Type][]byte{}}
	if index == 0 {
		c.Level = servingLevel
	}
	c.ownCA, c.ownBA = make([]byte, cellListSize), make([]byte, cellListSize)
	defaults := map[l3.Element][]byte{
		l3.IECellChannelDescription:     c.ownCA,
		l3.IEBCCHFrequencyList:          c.ownBA,
		l3.IECellIdentity:               {0, byte(index + 1)},
		l3.IELocationAreaIdentification: l3.LAI{MCC: "001", MNC: b.mnc, LAC: 1}.Bytes(),
		l3.IENCCPermitted:               {0x02},
		l3.IEControlChannelDescription:  {0x01, 0x03, 0},        // combined, 5 multiframes, no attach, no T3212
		l3.IECellOptions:                {0x21},                 // no DTX, radio link timeout 8
		l3.IECellSelectionParameters:    {0xc0 | b.minPower, 0}, // hysteresis 12 dB, no NECI
		l3.IERACHControlParameters:      {0x08, 0, 0},           // 1 repetition, 5 slots, nothing barred
	}
	for _, t := range []l3.Type{
		l3.SystemInformation1, l3.SystemInformation2, l3.SystemInformation3, l3.SystemInformation4,
		l3.SystemInformation5, l3.SystemInformation6, l3.PagingRequest1,
	} {
		m := l3.New(t, l3.Downlink)
		for _, row := range l3.Rows(t, l3.Downlink) {
			if value, ok := defaults[row.Element]; ok {
				m.Put(row.Element, value)
			}
		}
		c.messages[t] = m.Block()
	}
	c.schedule()
	return c
}

// ARFCN returns the BCCH carrier.
func (c *Cell) ARFCN() uint16 { return c.arfcn }

// CCCH returns the organisation of the CCCH that SYSTEM INFORMATION TYPE 3 announces.
func (c *Cell) CCCH() layer1.CCCH { return c.ccch }

// Types lists the messages that the cell sends by itself, in the order of their codes.
func (c *Cell) Types() []l3.Type { return slices.Sorted(maps.Keys(c.messages)) }

// Message returns one of those messages.
func (c *Cell) Message(t l3.Type) (l3.Message, bool) {
	block, ok := c.messages[t]
	return ParseBlock(t, block), ok
}

// ParseBlock reads a block that holds a message of type t, after a pseudo length
// or with the short header.
func ParseBlock(t l3.Type, block []byte) l3.Message {
	if t.Short() {
		return l3.ParseShort(block, l3.Downlink)
	}
	return l3.ParseBlock(block, l3.Downlink)
}

// Block is the inverse of ParseBlock.
func Block(b *l3.Builder) []byte {
	if m := b.Message(); m.Type.Short() {
		return m.Raw
	}
	return b.Block()
}

// Edit returns a builder that starts from one of the cell's messages. One that
// it does not send yet starts from the cell's RACH control parameters.
func (c *Cell) Edit(t l3.Type) *l3.Builder {
	if m, ok := c.Message(t); ok {
		return l3.Edit(m)
	}
	b := l3.New(t, l3.Downlink)
	if b.Message().Has(l3.IERACHControlParameters) {
		b.Put(l3.IERACHControlParameters, c.Element(l3.IERACHControlParameters))
	}
	return b
}

// Broadcast makes the cell send a block as its message t, or with nil stop sending it.
func (c *Cell) Broadcast(t l3.Type, block []byte) {
	if c.messages[t] = block; block == nil {
		delete(c.messages, t)
	}
	c.schedule()
}

// Element returns an element of the first message that has it, or nil.
func (c *Cell) Element(e l3.Element) []byte {
	for _, t := range c.Types() {
		m, _ := c.Message(t)
		if value, ok := m.Element(e); ok {
			return value
		}
	}
	return nil
}

// Allocation returns the cell allocation.
func (c *Cell) Allocation() []uint16 {
	arfcns, _ := l3.DecodeFrequencyList(c.Element(l3.IECellChannelDescription))
	return arfcns
}

// Neighbours returns the BCCH allocation of SYSTEM INFORMATION TYPE 2.
func (c *Cell) Neighbours() []uint16 {
	arfcns, _ := l3.DecodeFrequencyList(c.Element(l3.IEBCCHFrequencyList))
	return arfcns
}

// replace puts value into every message in which the element still holds old.
func (c *Cell) replace(e l3.Element, old, value []byte) {
	for _, t := range c.Types() {
		m, _ := c.Message(t)
		if present, ok := m.Element(e); ok && bytes.Equal(present, old) {
			c.Broadcast(t, l3.Edit(m).Put(e, value).Block())
		}
	}
}

// sacchPlan lists the messages that take turns on the SACCH.
var sacchPlan = []l3.Type{
	l3.SystemInformation5, l3.SystemInformation5bis, l3.SystemInformation5ter, l3.SystemInformation6,
	l3.MeasurementInformation, l3.SystemInformation10,
}

// OnSACCH reports whether t is a message that a cell repeats on the SACCH.
func OnSACCH(t l3.Type) bool { return slices.Contains(sacchPlan, t) }

// bcchPlan lists for each TC the messages that may take it, in order of
// preference (TS 45.002 6.3.1.3). Type 3 takes what is left.
var bcchPlan = [8][]l3.Type{
	0: {l3.SystemInformation1},
	1: {l3.SystemInformation2},
	3: {l3.SystemInformation4},
	4: {l3.SystemInformation2ter, l3.SystemInformation2quater, l3.SystemInformation13, l3.SystemInformation9},
	5: {l3.SystemInformation2bis, l3.SystemInformation2ter, l3.SystemInformation2quater, l3.SystemInformation2},
	7: {l3.SystemInformation4},
}

// OnBCCH reports whether t is system information that a cell can send on its BCCH.
func OnBCCH(t l3.Type) bool {
	return t == l3.SystemInformation3 || slices.Contains(slices.Concat(bcchPlan[:]...), t)
}

func (c *Cell) schedule() {
	for tc, types := range bcchPlan {
		if tc == 4 && c.messages[l3.SystemInformation2bis] == nil {
			types = types[1:] // without 2bis, 2ter has TC 5
		}
		c.bcch[tc] = c.messages[l3.SystemInformation3]
		if i := slices.IndexFunc(types, func(t l3.Type) bool { return c.messages[t] != nil }); i >= 0 {
			c.bcch[tc] = c.messages[types[i]]
		}
	}
	c.sacch = nil
	for _, t := range sacchPlan {
		if block := c.messages[t]; block != nil {
			c.sacch = append(c.sacch, block)
		}
	}
	c.fill = c.messages[l3.PagingRequest1]
	if description := c.Element(l3.IEControlChannelDescription); description != nil {
		c.ccch = layer1.ParseCCCH(description)
	}
}

// Broadcasts reports whether the BCCH block that begins in a frame is this one.
func (c *Cell) Broadcasts(frame int64, block []byte) bool {
	return frame%layer1.Multiframe == layer1.BCCHStart && bytes.Equal(c.bcch[layer1.TC(frame)], block)
}
