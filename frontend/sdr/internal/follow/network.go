package follow

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/a5"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// Limits that keep memory and work bounded whatever the recording.
const (
	// MaxLanes is the number of physical channels followed in one cell.
	MaxLanes = 72
	// MaxDerivedKeys is the number of the latest authentications whose keys are tried.
	MaxDerivedKeys = 4
	// MaxWarnings is the number of different warnings given.
	MaxWarnings = 50
	// idleFrames is how long an assigned channel is followed without a block:
	// beyond the furthest starting time.
	idleFrames = layer1.StartingTimeCycle
)

// Span is the most frames from the first burst of a block to its last.
const Span = 78

// Counts says how many blocks were decoded, how many were received but did not
// decode, and how many did not although the signal was clean.
type Counts struct{ Good, Bad, Ciphered int }

// Cell is a BCCH carrier and the channels that keep its time.
type Cell struct {
	ARFCN uint16
	PCS   bool
	BSIC  uint8
	// Identity is MCC-MNC-LAC-CI, once system information has given it.
	Identity string
	Counts
	// Until is the frame before which the radio is ready. Its owner advances it.
	Until int64

	network    *Network
	radio      Radio
	lanes      []*lane
	ccch       layer1.CCCH // zero until known
	allocation []uint16
	lastBlock  time.Duration
}

// Network is the cells of one recording.
type Network struct {
	Pool
	Cells []*Cell
	// Uplink says that the uplink is received too.
	Uplink bool
	// Unnumbered says that the true ARFCNs are unknown, so that assignments cannot be followed.
	Unnumbered bool
	// Derive, if set, returns the Kc that the SIM makes from a challenge.
	Derive func(challenge []byte) (kc []byte, ok bool)
	// Warn, if set, hears of each warning as it is added to Warnings.
	Warn     func(string)
	Warnings []string

	given, derived [][]byte
	ciphers        []a5.Cipher // nil for clear text, then each key with each algorithm
	queue          queue
	awaited        []handover
}

// NewNetwork returns a Network that deciphers with the given keys.
func NewNetwork(keys [][]byte) (*Network, error) {
	for _, kc := range keys {
		if len(kc) != 8 && len(kc) != 16 {
			return nil, fmt.Errorf("a Kc has 16 hexadecimal digits, or 32 for A5/4, and this one has %d", 2*len(kc))
		}
	}
	n := &Network{Pool: NewPool(), given: keys}
	n.rekey()
	return n, nil
}

func (n *Network) rekey() {
	n.ciphers = []a5.Cipher{nil}
	for _, kc := range slices.Concat(n.derived, n.given) {
		for _, algorithm := range []int{1, 3, 4} {
			if c, err := a5.New(algorithm, kc); err == nil { // each takes one length of key
				n.ciphers = append(n.ciphers, c)
			}
		}
	}
}

// Warnf adds a warning, unless it has been given before.
func (n *Network) Warnf(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if len(n.Warnings) == MaxWarnings || slices.Contains(n.Warnings, text) {
		return
	}
	n.Warnings = append(n.Warnings, text)
	if n.Warn != nil {
		n.Warn(text)
	}
}

// AddCell starts on the eight timeslots of a BCCH carrier, from frame first.
func (n *Network) AddCell(radio Radio, arfcn uint16, bsic uint8, first int64) *Cell {
	c := &Cell{ARFCN: arfcn, Until: first, network: n, radio: radio}
	for ts := range uint8(8) {
		c.lanes = append(c.lanes, &lane{path: path{timeslot: ts, hopping: layer1.Hopping{ARFCNs: []uint16{arfcn}}}, cell: c, beacon: true, next: first})
	}
	c.SetBSIC(bsic)
	n.Cells = append(n.Cells, c)
	return c
}

// SetBSIC sets the BSIC, and with it the training sequence of the BCCH carrier.
func (c *Cell) SetBSIC(bsic uint8) {
	c.BSIC = bsic
	for _, l := range c.lanes[:8] {
		l.bsic, l.tsc = bsic, bsic&7
	}
}

// Restart carries on from frame first, after the count of frames has jumped.
func (c *Cell) Restart(first int64) {
	c.Until = first
	for _, l := range c.lanes {
		l.next, l.active, l.since, l.sides = first, first, 0, [2]side{}
	}
}

// LastBlock returns the time of the cell's latest good block.
func (c *Cell) LastBlock() time.Duration { return c.lastBlock }

// Lose records that signalling may be missing at time t.
func (n *Network) Lose(t time.Duration) { n.queue.add(Block{Time: t}) }

// Run decodes all that the cells have ready, and the channels assigned in it.
func (n *Network) Run() {
	waiting := n.awaited[:0]
	for _, h := range n.awaited {
		if !n.settle(&h) {
			waiting = append(waiting, h)
		}
	}
	n.awaited = waiting
	for {
		var due []*lane
		for _, c := range n.Cells {
			c.lanes = slices.DeleteFunc(c.lanes, func(l *lane) bool { return !l.beacon && l.next-l.active > idleFrames })
			for _, l := range c.lanes {
				if l.next < c.Until {
					due = append(due, l)
				}
			}
		}
		if len(due) == 0 {
			return
		}
		n.Each(len(due), func(w *Worker, i int) { due[i].run(w) })
		for _, l := range due {
			for _, b := range l.found {
				n.queue.add(b)
				if b.Payload != nil {
					l.cell.lastBlock = max(l.cell.lastBlock, b.Time)
					l.read(&b)
				}
			}
			l.found = l.found[:0]
		}
	}
}

// Next returns the next block that began before t. Blocks come in order as
// long as Run adds none that began before an earlier t.
func (n *Network) Next(t time.Duration) (Block, bool) { return n.queue.pop(t) }

// open returns the lane of a path, starting it at frame first if it is new.
func (c *Cell) open(p path, kind gsmtap.Channel, first int64) *lane {
	if len(p.hopping.ARFCNs) == 1 {
		p.hopping.HSN, p.hopping.MAIO = 0, 0
	}
	i := slices.IndexFunc(c.lanes, func(l *lane) bool { return l.equal(p) })
	if i < 0 {
		if len(c.lanes) == MaxLanes {
			stalest := slices.MinFunc(c.lanes[8:], func(a, b *lane) int { return cmp.Compare(a.active, b.active) })
			c.lanes = slices.DeleteFunc(c.lanes, func(l *lane) bool { return l == stalest })
		}
		i, c.lanes = len(c.lanes), append(c.lanes, &lane{path: p, cell: c, next: first})
	}
	l := c.lanes[i]
	l.kind, l.assigned, l.active = kind, true, max(l.active, first)
	return l
}
