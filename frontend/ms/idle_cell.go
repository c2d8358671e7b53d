package ms

import (
	"bytes"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

const (
	// maxCells bounds the carriers that are followed at once.
	maxCells = 64
	// bcchCycle is the time in which a cell sends all its system information, in frames.
	bcchCycle = 8 * layer1.Multiframe
	// lostAfter is how long a cell may be silent before it is forgotten, in frames.
	lostAfter = 13 * layer1.Multiframe
)

// cell is what the mobile knows of one BCCH carrier.
type cell struct {
	arfcn        uint16
	bsic         uint8
	level        int8
	offset       int   // of its time base, in bit periods
	found, heard int64 // the first and the latest frame
	betterSince  int64 // since when it has beaten the serving cell; 0 if it does not
	avoidUntil   int64 // after a random access failure

	// blocks holds the last block of each message type, modulo 32, so that
	// unchanged system information is not parsed again.
	blocks [32][lapdm.BlockSize]byte

	identified   bool // SYSTEM INFORMATION TYPE 3 has been read
	lai          l3.LAI
	network      plmn
	ccch         layer1.CCCH
	attach       bool // ATT
	release99    bool // MSCR
	t3212        time.Duration
	options      uint8
	selection    [2]byte
	rach         [3]byte
	allocation   []uint16
	neighbours   [3][]uint16 // from types 2, 2bis and 2ter
	nccPermitted uint8
	reselection  reselectionParameters

	earlyClassmark, earlyUTRAN bool
}

// reselectionParameters are those of TS 45.008 6.4 and table 1, as coded.
type reselectionParameters struct {
	qualify                          bool
	offset, temporaryOffset, penalty int
}

// hear takes a BCCH block of any cell.
func (i *idleMode) hear(b *air.Block) {
	c := i.cellAt(b.ARFCN)
	if c == nil {
		if len(i.cells) == maxCells || !i.tunes(b.ARFCN) {
			return
		}
		c = &cell{arfcn: b.ARFCN, found: i.now, nccPermitted: 0xff}
		i.cells = append(i.cells, c)
	}
	c.bsic, c.level, c.offset, c.heard = b.BSIC, b.Signal, b.Offset, i.now
	if len(b.Payload) != lapdm.BlockSize {
		return
	}
	if last := c.blocks[b.Payload[2]%32][:]; !bytes.Equal(last, b.Payload) {
		copy(last, b.Payload)
		if msg := l3.ParseBlock(b.Payload, l3.Downlink); !i.skipped(msg) {
			c.read(msg)
		}
	}
}

func (i *idleMode) cellAt(arfcn uint16) *cell {
	for _, c := range i.cells {
		if c.arfcn == arfcn {
			return c
		}
	}
	return nil
}

// read stores system information (TS 44.018 9.1.31 to 9.1.36).
func (c *cell) read(msg l3.Message) {
	switch msg.Type {
	case l3.SystemInformation1:
		c.allocation = frequencies(element(msg, l3.IECellChannelDescription))
	case l3.SystemInformation2:
		c.neighbours[0] = frequencies(element(msg, l3.IEBCCHFrequencyList))
		c.nccPermitted = octet(msg, l3.IENCCPermitted)
	case l3.SystemInformation2bis:
		c.neighbours[1] = frequencies(element(msg, l3.IEExtendedBCCHFrequencyList))
	case l3.SystemInformation2ter:
		c.neighbours[2] = frequencies(element(msg, l3.IEExtendedBCCHFrequencyList))
	case l3.SystemInformation3:
		c.readType3(msg)
	case l3.SystemInformation4:
	default:
		return
	}
	copy(c.rach[:], element(msg, l3.IERACHControlParameters))
	copy(c.selection[:], element(msg, l3.IECellSelectionParameters))
	if lai, err := l3.ParseLAI(element(msg, l3.IELocationAreaIdentification)); err == nil {
		c.lai, c.network = lai, plmnOf(lai)
	}
}

func (c *cell) readType3(msg l3.Message) {
	var control [3]byte
	copy(control[:], element(msg, l3.IEControlChannelDescription))
	c.identified, c.ccch, c.options = true, layer1.ParseCCCH(control[:]), octet(msg, l3.IECellOptions)
	c.release99, c.attach = control[0]&0x80 != 0, control[0]&0x40 != 0
	c.t3212 = time.Duration(control[2]) * 6 * time.Minute

	rest := bitReader{data: element(msg, l3.IERestOctets)} // 10.5.2.34
	c.reselection = reselectionParameters{}
	if rest.high() {
		c.reselection = reselectionParameters{rest.flag(), rest.read(6), rest.read(3), rest.read(5)}
	}
	if rest.high() {
		rest.read(2) // power offset
	}
	rest.high() // type 2ter indicator
	c.earlyClassmark = rest.high()
	if rest.high() {
		rest.read(3) // scheduling
	}
	if rest.high() {
		rest.read(4) // GPRS indicator
	}
	c.earlyUTRAN = rest.high()
}

// frequencies decodes any frequency list, without the spare bits and flags that
// share its first octet. One that cannot be read is empty.
func frequencies(value []byte) []uint16 {
	if len(value) == 0 {
		return nil
	}
	value = bytes.Clone(value)
	value[0] &= 0x8f
	list, _ := l3.DecodeFrequencyList(value)
	return list
}

func (c *cell) barred() bool          { return c.rach[0]&2 != 0 && !c.reselection.qualify }
func (c *cell) reestablishment() bool { return c.rach[0]&1 == 0 }
func (c *cell) neci() bool            { return c.selection[1]&0x40 != 0 }
func (c *cell) hysteresis() int       { return 2 * int(c.selection[0]>>5) }
func (c *cell) accessPower() uint8    { return c.selection[0] & 31 }

// admits reports whether an access class may use the RACH. Class 10 stands for emergency calls.
func (c *cell) admits(class uint8) bool {
	return (uint16(c.rach[1])<<8|uint16(c.rach[2]))>>class&1 == 0
}

func (c *cell) lists(arfcn uint16) bool {
	return slices.ContainsFunc(c.neighbours[:], func(list []uint16) bool { return slices.Contains(list, arfcn) })
}

// c1 is the path loss criterion (TS 45.008 6.4).
func (i *idleMode) c1(c *cell) int {
	shortfall := i.levelPower(c.arfcn, c.accessPower()) - i.maxPower(c.arfcn)
	return int(c.level) - weakestSignal - int(c.selection[1]&63) - max(shortfall, 0)
}

// c2 is the reselection criterion (TS 45.008 6.4).
func (i *idleMode) c2(c *cell) int {
	const negativeOffset, infiniteOffset = 31, 7 // reserved codes
	p := c.reselection
	if p.penalty == negativeOffset {
		return i.c1(c) - 2*p.offset
	}
	c2 := i.c1(c) + 2*p.offset
	if c != i.serving && gsmtap.Duration(i.now-c.found) < time.Duration(p.penalty+1)*20*time.Second {
		if p.temporaryOffset == infiniteOffset {
			return weakestSignal
		}
		c2 -= 10 * p.temporaryOffset
	}
	return c2
}
