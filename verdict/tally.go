package verdict

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/verdict/internal/procedure"
	"github.com/umpire-gsm/umpire/verdict/internal/series"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// What a summary keeps: mobiles and cells, and for each mobile its latest TMSIs, cells and marks.
const (
	maxMobiles = 1024
	maxCells   = 2000
	maxTMSIs   = 8
	maxVisited = 64
	maxMarks   = 64
)

// tally gathers the Summary of one capture.
type tally struct {
	judge   *Judge
	mobiles map[*track.Mobile]*mobileTally
	cells   []*cellTally
	// current holds the cell that each carrier is now. One carrier can be several cells in turn.
	current map[*track.Cell]*cellTally
	// began holds the cell on which each open connection was counted.
	began   map[*track.Connection]*cellTally
	leftOut int
}

type mobileTally struct {
	counters
	first, last             time.Duration
	tmsis                   []uint32
	visited                 []*cellTally
	level, quality, advance series.Line
	marks                   []mark
}

type mark struct {
	track.Mark
	kind MarkKind
	cell *cellTally
}

type cellTally struct {
	counters
	arfcn    uint16
	bsic     track.Fact[uint8]
	lai      track.Fact[l3.LAI]
	identity track.Fact[uint16]
	mobiles  int
}

func newTally(j *Judge) *tally {
	return &tally{
		judge: j, mobiles: map[*track.Mobile]*mobileTally{},
		current: map[*track.Cell]*cellTally{}, began: map[*track.Connection]*cellTally{},
	}
}

func differ[T comparable](a, b track.Fact[T]) bool { return a.Known && b.Known && a.Value != b.Value }

// cell returns the tally of the cell that a carrier now is.
func (t *tally) cell(c *track.Cell) *cellTally {
	is := func(known *cellTally) bool {
		return known.arfcn == c.ARFCN && !differ(known.identity, c.Identity) && !differ(known.lai, c.LAI)
	}
	known := t.current[c]
	if known == nil || !is(known) {
		if i := slices.IndexFunc(t.cells, is); i >= 0 {
			known = t.cells[i]
		} else if known = (&cellTally{arfcn: c.ARFCN}); len(t.cells) < maxCells {
			t.cells = append(t.cells, known)
		}
		t.current[c] = known
	}
	known.bsic, known.lai, known.identity = cmp.Or(c.BSIC, known.bsic), cmp.Or(c.LAI, known.lai), cmp.Or(c.Identity, known.identity)
	return known
}

func (t *tally) mobile(m *track.Mobile, at time.Duration) *mobileTally {
	known := t.mobiles[m]
	if known == nil {
		if len(t.mobiles) >= maxMobiles {
			t.makeRoom()
		}
		known = &mobileTally{first: at, level: series.Line{LowIsBad: true}}
		t.mobiles[m] = known
	}
	known.last = max(known.last, at)
	return known
}

// makeRoom drops the quarter of the mobiles that have been quiet for longest.
func (t *tally) makeRoom() {
	oldest := slices.SortedFunc(maps.Keys(t.mobiles), func(a, b *track.Mobile) int {
		return cmp.Or(cmp.Compare(t.mobiles[a].last, t.mobiles[b].last), a.ID-b.ID)
	})
	for _, m := range oldest[:maxMobiles/4] {
		delete(t.mobiles, m)
	}
	t.leftOut += maxMobiles / 4
}

// latest appends a value to a list that keeps only its last n.
func latest[T any](list []T, value T, n int) []T {
	if len(list) >= n {
		list = slices.Delete(list, 0, 1)
	}
	return append(list, value)
}

func (t *tally) event(ev *track.Event) {
	switch c := ev.Connection; {
	case ev.Kind == track.Broadcast && ev.Cell != nil && ev.Packet.Message.Type == l3.SystemInformation3:
		t.cell(ev.Cell)
	case ev.Kind == track.Merge:
		t.merge(ev.Mobile, ev.Other)
	case ev.Kind == track.End:
		if m := t.mobiles[ev.Mobile]; m != nil {
			for _, line := range []*series.Line{&m.level, &m.quality, &m.advance} {
				line.End(c.LastUplink.At)
			}
		}
		delete(t.began, c)
	case ev.Kind == track.Message && ev.Cell != nil && c.Ending == track.Open:
		t.message(ev)
	}
}

func (t *tally) message(ev *track.Event) {
	m, cell, msg := t.mobile(ev.Mobile, ev.At), t.cell(ev.Cell), ev.Packet.Message
	if t.began[ev.Connection] == nil {
		t.began[ev.Connection] = cell
		m.connections++
		cell.connections++
	}
	m.visit(cell)
	m.hold(ev.Before.TMSI)
	m.hold(ev.Mobile.State.TMSI)
	if ev.Packet.Header.SACCH || msg.Type == l3.MeasurementReport {
		m.measure(ev)
	}
	if ev.Resent {
		return
	}
	if which, ok := causeIn(msg); ok {
		m.cause(which, 1)
		cell.cause(which, 1)
	}
	switch here := (track.Mark{At: ev.At, Frame: ev.Frame}); msg.Type {
	case l3.HandoverComplete:
		m.marks = latest(m.marks, mark{here, HandoverMark, cell}, maxMarks)
	case l3.HandoverFailure:
		m.marks = latest(m.marks, mark{here, FailedHandoverMark, cell}, maxMarks)
	}
}

func (m *mobileTally) visit(cell *cellTally) {
	if !slices.Contains(m.visited, cell) {
		m.visited = latest(m.visited, cell, maxVisited)
		cell.mobiles++
	}
}

func (m *mobileTally) hold(tmsi track.Fact[uint32]) {
	if tmsi.Known && tmsi.Value != track.NoTMSI && !slices.Contains(m.tmsis, tmsi.Value) {
		m.tmsis = latest(m.tmsis, tmsi.Value, maxTMSIs)
	}
}

// measure reads a block of the SACCH.
func (m *mobileTally) measure(ev *track.Event) {
	// RXLEV 0 stands for less than -110 dBm, and each step for 1 dB (TS 45.008 8.1.4).
	const lowestLevel, maxAdvance = -110, 63
	p := ev.Packet
	// The mobile's layer 1 header has the timing advance in use, the network's the one ordered (TS 44.004 7).
	if block := p.Header.Payload; !p.Bare && p.Header.SACCH && len(block) >= lapdm.BlockSize && block[1] <= maxAdvance &&
		(p.Header.Uplink || ev.Connection.LastUplink.Frame == 0) {
		m.advance.Add(ev.At, int16(block[1]))
	}
	if p.Message.Type != l3.MeasurementReport {
		return
	}
	value, _ := p.Message.Element(l3.IEMeasurementResults)
	if r, err := l3.ParseMeasurementResults(value); err == nil && r.Valid {
		// The subset of frames is valid with and without discontinuous transmission (TS 45.008 8.4).
		m.level.Add(ev.At, int16(r.RxLevSub)+lowestLevel)
		m.quality.Add(ev.At, int16(r.RxQualSub))
	}
}

func (t *tally) occurrence(o *procedure.Occurrence) {
	m := t.mobile(o.Mobile, o.Timeline[0].At)
	if m.occurrence(o); o.Cell != nil {
		t.cell(o.Cell).occurrence(o)
	}
	if o.Drop.Frame != 0 && o.DropCell != nil {
		m.marks = latest(m.marks, mark{o.Drop, DropMark, t.cell(o.DropCell)}, maxMarks)
	}
}

func (t *tally) merge(into, other *track.Mobile) {
	from := t.mobiles[other]
	if from == nil {
		return
	}
	delete(t.mobiles, other)
	m := t.mobile(into, from.last)
	m.first = min(m.first, from.first)
	m.merge(&from.counters)
	for _, tmsi := range from.tmsis {
		m.hold(track.Fact[uint32]{Value: tmsi, Known: true})
	}
	for _, cell := range from.visited {
		cell.mobiles--
		m.visit(cell)
	}
	m.level.Merge(&from.level)
	m.quality.Merge(&from.quality)
	m.advance.Merge(&from.advance)
	m.marks = append(m.marks, from.marks...)
	slices.SortStableFunc(m.marks, func(a, b mark) int { return a.Frame - b.Frame })
	m.marks = m.marks[max(0, len(m.marks)-maxMarks):]
}

func (c *cellTally) name() string {
	switch {
	case c.lai.Known && c.identity.Known:
		return fmt.Sprintf("%s-%d", c.lai.Value, c.identity.Value)
	case c.arfcn != 0:
		return fmt.Sprintf("ARFCN %d", c.arfcn)
	}
	return "unknown cell"
}

func (t *tally) summary() Summary {
	s := Summary{Mobiles: []MobileSummary{}, Cells: []CellSummary{}, MobilesLeftOut: t.leftOut}
	for _, m := range slices.SortedFunc(maps.Keys(t.mobiles), func(a, b *track.Mobile) int {
		return cmp.Or(cmp.Compare(t.mobiles[a].first, t.mobiles[b].first), a.ID-b.ID)
	}) {
		if t.judge.follows(m) {
			s.Mobiles = append(s.Mobiles, t.describeMobile(m))
		}
	}
	for _, c := range t.cells {
		out := CellSummary{File: t.judge.capture.File, Cell: c.name(), ARFCN: int(c.arfcn), Mobiles: c.mobiles, Statistics: c.statistics()}
		if bsic := int(c.bsic.Value); c.bsic.Known {
			out.BSIC = &bsic
		}
		if identity := int(c.identity.Value); c.identity.Known {
			out.Identity = &identity
		}
		if c.lai.Known {
			out.LAI = c.lai.Value.String()
		}
		s.Cells = append(s.Cells, out)
	}
	return s
}

func (t *tally) describeMobile(mobile *track.Mobile) MobileSummary {
	m, state, hide := t.mobiles[mobile], mobile.State, t.judge.checker.redactor.pseudonym
	out := MobileSummary{
		File: t.judge.capture.File, Mobile: t.judge.nameOf(mobile),
		IMSI: hide(state.IMSI.Value), IMEI: hide(state.IMEI.Value), IMEISV: hide(state.IMEISV.Value),
		First: seconds(m.first), Last: seconds(m.last), Statistics: m.statistics(),
		Radio: Radio{RxLev: points(&m.level), RxQual: points(&m.quality), TimingAdvance: points(&m.advance)},
	}
	for _, tmsi := range m.tmsis {
		out.TMSIs = append(out.TMSIs, hide(fmt.Sprintf("0x%08x", tmsi)))
	}
	for _, cell := range m.visited {
		out.Cells = append(out.Cells, cell.name())
	}
	for _, each := range m.marks {
		out.Radio.Marks = append(out.Radio.Marks, Mark{Time: seconds(each.At), Frame: each.Frame, Kind: each.kind, Cell: each.cell.name()})
	}
	return out
}

func points(line *series.Line) (list []Point) {
	for _, p := range line.Points {
		list = append(list, Point{Time: seconds(p.At), Value: int(p.Value), Last: p.Last})
	}
	return list
}
