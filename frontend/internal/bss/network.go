// Package bss is the network side of the radio interface: cells, their common
// channels, and the dedicated channels of the one mobile under test. It knows
// nothing of test cases. It sends what it is given, and activates, changes and
// releases channels as the RR messages among that say.
package bss

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// Cells is how many cells a network can have.
const Cells = 8

// Config describes a network.
type Config struct {
	Band  int64 // as in a profile; anything else is taken for 900
	Start int64 // the first frame
	// Virtual suits a mobile on Osmocom's virtual Um, which keeps to no block
	// positions, answers slowly and never loses a radio link.
	Virtual bool
}

// Network is a set of cells. For each frame, call Downlink and then Uplink.
type Network struct {
	Config
	band band
	now  int64

	cells    []*Cell // in the order of their indices
	channels []*Channel
	// current carries the mobile's link, and assigned is the last one given to it.
	current, assigned *Channel
	lastCell          *Cell // where the mobile was last heard
	idleSince         int64
	// lastHeard is the frame of its last block, and lastStray of the last that was on no channel.
	lastHeard, lastStray int64
	key                  [8]byte

	common   commonBlock
	requests []Event // the latest channel requests, oldest first
	attempt  attempt
	// accessPower is that of the last HANDOVER COMMAND, and accessBursts are how the mobile followed it.
	accessPower    uint8
	accessBursts   []Radio
	timeDifference int

	down     []air.Block
	arriving []arrival
	events   []Event
}

// commonBlock is a message for the CCCH block of the coming frame.
type commonBlock struct {
	cell     *Cell
	timeslot uint8
	channel  gsmtap.Channel
	block    []byte
}

// New returns a network with cell A on the air.
func New(c Config) *Network {
	b, ok := bands[c.Band]
	if !ok {
		b = bands[900]
	}
	n := &Network{Config: c, band: b, now: c.Start, lastStray: -1}
	n.lastCell = n.Cell(0)
	return n
}

// Now returns the coming frame.
func (n *Network) Now() int64 { return n.now }

// Cell returns a cell, which goes on the air with its defaults at first use.
func (n *Network) Cell(index int) *Cell {
	i, found := slices.BinarySearchFunc(n.cells, index, func(c *Cell, index int) int { return c.Index - index })
	if !found {
		n.cells = slices.Insert(n.cells, i, newCell(index, n.band))
		n.relist()
	}
	return n.cells[i]
}

// Existing returns the cells that have been used.
func (n *Network) Existing() []*Cell { return n.cells }

// Tune moves a cell's BCCH carrier.
func (n *Network) Tune(c *Cell, arfcn uint16) {
	c.arfcn = arfcn
	n.relist()
}

// relist brings the default cell and BCCH allocations in line with the carriers.
func (n *Network) relist() {
	neighbours := n.band.carriers()
	for _, c := range n.cells {
		neighbours = append(neighbours, c.arfcn)
	}
	ba := n.band.encode(neighbours)
	for _, c := range n.cells {
		allocation := []uint16{c.arfcn}
		if c.Index == 0 {
			allocation = append(allocation, n.band.traffic...)
		}
		ca := n.band.encode(allocation)
		c.replace(l3.IECellChannelDescription, c.ownCA, ca)
		c.replace(l3.IEBCCHFrequencyList, c.ownBA, ba)
		c.ownCA, c.ownBA = ca, ba
	}
}

// Serving returns the cell in which the mobile was last heard or, if that is off
// the air, the strongest one.
func (n *Network) Serving() *Cell {
	best := n.lastCell
	if best.On {
		return best
	}
	for _, c := range n.cells {
		if c.On && (!best.On || c.Level > best.Level) {
			best = c
		}
	}
	return best
}

// CellAt returns the cell that a Cell Description names, or else one on its carrier, or nil.
func (n *Network) CellAt(d l3.CellDescription) (found *Cell) {
	for _, c := range n.cells {
		if c.arfcn == d.ARFCN && (found == nil || c.On && (!found.On || c.BSIC == d.BSIC())) {
			found = c
		}
	}
	return found
}

// MinPower returns the power control level of the lowest output power.
func (n *Network) MinPower() uint8 { return n.band.minPower }

// Current returns the channel that carries the mobile's link, or nil.
func (n *Network) Current() *Channel { return n.current }

// Newest returns the channel to which the mobile is on its way, or else Current.
func (n *Network) Newest() *Channel {
	if n.assigned != nil && !n.assigned.ended {
		return n.assigned
	}
	return n.current
}

// IdleSince returns the frame in which the mobile's last link ended.
func (n *Network) IdleSince() int64 { return n.idleSince }

// SetKey gives the key that the next CIPHERING MODE COMMAND takes into use.
func (n *Network) SetKey(kc [8]byte) { n.key = kc }

// SendCommon sends a block on the CCCH in the coming frame, in which a CCCH block
// must begin. An immediate assignment that answers the mobile is carried out.
func (n *Network) SendCommon(c *Cell, timeslot uint8, block []byte, a Activation) {
	m := l3.ParseBlock(block, l3.Downlink)
	n.common = commonBlock{c, timeslot, gsmtap.PCH, block}
	switch m.Type {
	case l3.ImmediateAssignment, l3.ImmediateAssignmentExtended, l3.ImmediateAssignmentReject:
		n.common.channel = gsmtap.AGCH
		n.answer(c, m, a)
	}
}

// Downlink returns the blocks that begin in the coming frame. They are valid
// until the next call.
func (n *Network) Downlink() []air.Block {
	n.down, n.events = n.down[:0], n.events[:0]
	if n.now%layer1.Multiframe == layer1.BCCHStart {
		for _, c := range n.cells {
			n.broadcast(c, 0, gsmtap.BCCH, c.bcch[layer1.TC(n.now)])
		}
	} else if index, ok := (layer1.CCCH{}).Block(n.now); ok {
		for _, c := range n.cells {
			n.commonBlocks(c, index)
		}
	}
	n.common.cell = nil
	if len(n.channels) > 0 {
		n.dedicatedBlocks()
	}
	return n.down
}

func (n *Network) commonBlocks(c *Cell, index int) {
	if index >= c.ccch.Blocks() {
		return
	}
	for timeslot := uint8(0); int(timeslot) < 2*c.ccch.Timeslots; timeslot += 2 {
		if n.common.cell == c && n.common.timeslot == timeslot {
			n.broadcast(c, timeslot, n.common.channel, n.common.block)
		} else if index >= c.ccch.Reserved {
			n.broadcast(c, timeslot, gsmtap.PCH, c.fill)
		}
	}
}

func (n *Network) broadcast(c *Cell, timeslot uint8, channel gsmtap.Channel, block []byte) {
	if c.On && block != nil {
		b := n.emit(c, c.arfcn, channel, block)
		b.Timeslot = timeslot
	}
}

func (n *Network) emit(c *Cell, arfcn uint16, channel gsmtap.Channel, payload []byte) *air.Block {
	n.down = append(n.down, air.Block{})
	b := &n.down[len(n.down)-1]
	b.Version, b.Type, b.ARFCN, b.PCS, b.Signal = 2, gsmtap.TypeUm, arfcn, n.Band == 1900, c.Level
	b.FrameNumber, b.Channel, b.Payload = uint32(n.now%gsmtap.Hyperframe), channel, payload
	b.BSIC, b.Offset = c.BSIC, c.Timing
	return b
}

// EventKind says what an Event is about.
type EventKind uint8

// The kinds of event. A frame that completes a message gives a Frame and then a Message.
const (
	Request EventKind = iota // a CHANNEL REQUEST
	Access                   // a HANDOVER ACCESS
	Frame                    // a LAPDm frame
	Speech
	Message // from the mobile
)

// Event is something that the mobile has sent, or a block sent to it on a dedicated channel.
type Event struct {
	Kind    EventKind
	Header  gsmtap.Header // of the last block
	Link    lapdm.Frame
	Message l3.Message
	// First and Last are the frames in which the first and the last block began.
	First, Last int64
	Cell        *Cell
	Channel     *Channel // nil on the CCCH
	// Assigned says that Channel is the last one given to the mobile.
	Assigned bool
	// Repeated marks the retransmission of a CHANNEL REQUEST.
	Repeated bool
}

// Reference returns the request reference that answers a CHANNEL REQUEST.
func (e *Event) Reference() l3.RequestReference {
	return l3.NewRequestReference(e.Header.Payload[0], e.Header.FrameNumber)
}

func seconds(n time.Duration) int64 { return gsmtap.Frames(n * time.Second) }
