package track

import (
	"bytes"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
)

// maxUnplaced limits the cells that are told apart by their identity alone.
const maxUnplaced = 256

// Absence is how long a cell must go unheard to be announced again.
const Absence = 3 * time.Second

// cellName is a cell's global identity.
type cellName struct {
	lai      l3.LAI
	identity uint16
}

// cell returns the cell whose BCCH is on a carrier.
func (w *world) cell(arfcn uint16) *Cell {
	arfcn &= 1023
	c := w.cells[arfcn]
	if c == nil {
		c = &Cell{ARFCN: arfcn}
		w.cells[arfcn] = c
	}
	return c
}

func (c *Cell) hear(now Mark) {
	c.back = c.back || c.Heard.Frame != 0 && now.At-c.Heard.At >= Absence
	c.Heard = now
}

// cellOf returns the cell of an access. Without an assignment, a channel on a
// carrier of its own is taken to belong to the cell last heard.
func (w *world) cellOf(a *access) *Cell {
	if a.assigned || w.lastCell == nil || w.cells[a.cell&1023] != nil {
		return w.cell(a.cell)
	}
	return w.lastCell
}

// targetCell returns the cell to which a command sends a mobile.
func (w *world) targetCell(command l3.Message, serving *Cell) *Cell {
	b, _ := command.Element(l3.IECellDescription)
	d, err := l3.ParseCellDescription(b)
	if err != nil {
		return serving
	}
	c := w.cell(d.ARFCN)
	c.BSIC = given(d.NCC<<3|d.BCC, w.entry.Frame)
	return c
}

func (w *world) broadcast(p *dissect.Packet) {
	if !p.HasMessage || !p.Message.Known() {
		return
	}
	c := w.cell(p.Header.ARFCN)
	w.lastCell = c
	// Type 2quater takes turns among several contents.
	old := c.Info(p.Message.Type)
	same := old != nil && (bytes.Equal(old.Message.Raw, p.Message.Raw) || p.Message.Type == l3.SystemInformation2quater)
	if same && !c.back {
		return
	}
	c.back = false
	if name, ok := nameIn(p.Message); ok && c.ARFCN == 0 {
		c = w.placeUnplaced(c, name)
	}
	w.store(c, p)
	e := w.event(Broadcast, nil)
	e.Cell, e.Repeat, c.Heard = c, same, w.entry.Mark
	w.sink.Event(e)
}

// placeUnplaced makes the named cell the present one, where no ARFCN tells cells apart.
func (w *world) placeUnplaced(present *Cell, name cellName) *Cell {
	c := w.unplaced[name]
	if c == nil {
		if c = present; present.Identity.Known {
			c = new(Cell)
		}
		if len(w.unplaced) >= maxUnplaced {
			clear(w.unplaced)
		}
		w.unplaced[name] = c
	}
	w.cells[0], w.lastCell = c, c
	return c
}

// learnFromSACCH keeps system information of types 5 and 6.
func (w *world) learnFromSACCH(c *Cell, p *dissect.Packet) {
	switch p.Message.Type {
	case l3.SystemInformation5, l3.SystemInformation5bis, l3.SystemInformation5ter, l3.SystemInformation6:
		w.store(c, p)
	}
}

func (w *world) store(c *Cell, p *dissect.Packet) {
	if i := slices.IndexFunc(c.info, func(old *dissect.Packet) bool { return old.Message.Type == p.Message.Type }); i >= 0 {
		c.info[i] = w.packet()
	} else {
		c.info = append(c.info, w.packet())
	}
	// The BCCH outranks the SACCH, whose cell is only inferred.
	if p.Kind != dissect.Broadcast && c.Identity.Known {
		return
	}
	if lai, ok := laiIn(p.Message); ok {
		c.LAI.see(lai, p.Number)
	}
	if name, ok := nameIn(p.Message); ok {
		c.Identity.see(name.identity, p.Number)
	}
}
