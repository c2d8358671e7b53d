package match

import (
	"fmt"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// cellView is a cell of the capture with the fields of all its system information.
type cellView struct {
	*track.Cell
	fields field.Tree
	stale  bool
}

// maxCells bounds the cells whose system information is kept decoded.
const maxCells = 256

func (e *Engine) viewOf(c *track.Cell) *cellView {
	for _, v := range e.cells {
		if v.Cell == c {
			return v
		}
	}
	if len(e.cells) == maxCells {
		e.cells = slices.Delete(e.cells, 0, 1)
	}
	v := &cellView{Cell: c, stale: true}
	e.cells = append(e.cells, v)
	return v
}

func (v *cellView) tree() *field.Tree {
	if v.stale {
		v.stale = false
		v.fields.Reset()
		for _, p := range v.AllInfo() {
			// What the SACCH said in an earlier connection may be out of date.
			if !periodic(p.Message.Type) || v.Info(l3.SystemInformation3) == nil {
				p.Message.Fields(&v.fields)
			}
		}
	}
	return &v.fields
}

// cellState is what a thread knows of the cells that its rule names. It is copied on change.
type cellState struct {
	bound [script.Cells]*track.Cell
	// required are the conditions on each cell's broadcasts that are in force.
	required [script.Cells][]requirement
	// carrier is the ARFCN that the simulator would use, which settles a tie.
	carrier    [script.Cells]filter.Expr
	named, off [script.Cells]bool
}

// requirement is a condition on all of a cell's system information, or on one message of it.
type requirement struct {
	script.Condition
	message *script.Message
}

func (s *cellState) clone() *cellState {
	if s == nil {
		return &cellState{}
	}
	c := *s
	return &c
}

// offAir reports whether the rule has taken all its cells off the air, so that there is nothing to capture.
func (s *cellState) offAir() bool { return s != nil && s.off[0] && s.off == s.named }

// setCell does a step that declares or changes a cell.
func (t *thread) setCell(c *script.Cell) {
	var added []requirement
	for _, check := range c.Checks {
		added = append(added, requirement{Condition: check})
	}
	var named field.Set
	for _, cond := range slices.Concat(c.Checks, c.With) {
		named.Add(cond.Fields...)
	}
	for _, b := range c.Broadcasts {
		for _, check := range b.Message.Checks {
			added = append(added, requirement{check, b.Message})
		}
		for _, cond := range slices.Concat(b.Message.Checks, b.Message.With) {
			named.Add(cond.Fields...)
		}
	}
	t.cells = t.cells.clone()
	i := c.Name.Index()
	kept := slices.DeleteFunc(slices.Clone(t.cells.required[i]), func(r requirement) bool { return slices.ContainsFunc(r.Fields, named.Has) })
	t.cells.required[i] = append(kept, added...)
	t.cells.named[i] = true
	lit := c.On && t.cells.off[i] && t.run.engine.cfg.Capture.Shows().BCCH
	t.cells.off[i] = (t.cells.off[i] || c.Off) && !c.On
	if c.ARFCN != nil {
		t.cells.carrier[i] = c.ARFCN
	}
	if c.Initial {
		t.goTo(t.node.Next)
		return
	}
	// A run that starts with a cell going off the air can only start there.
	if c.Off && t.run.origin && !t.begun() && t.run.engine.cfg.Capture.Shows().BCCH {
		t.due = t.since + darkLimit
		t.wait()
		return
	}
	if t.lighting = lit; (t.begun() || t.run.origin) && (lit || (len(added) > 0 && !t.cells.off[i] && !t.broadcasts(c.Name))) {
		t.waitForSS()
		return
	}
	t.open = true
	t.note(nil).loose = true
	t.goTo(t.node.Next)
}

// broadcasts reports whether a cell is seen to meet the conditions in force.
func (t *thread) broadcasts(name script.CellName) bool {
	return slices.ContainsFunc(t.candidates(name), func(c *track.Cell) bool { truth, _ := t.meets(c, name); return truth == filter.True })
}

// darkLimit is how long a cell is not heard before it counts as off the air.
const darkLimit = time.Second

// watchDark goes on if a cell has gone off the air, and otherwise looks again later.
func (t *thread) watchDark(c *script.Cell, now time.Duration) {
	cells := t.candidates(c.Name)
	i := slices.IndexFunc(cells, func(cell *track.Cell) bool {
		return cell.Heard.At >= t.since && cell.Heard.Frame != 0 && now-cell.Heard.At > darkLimit
	})
	if i < 0 {
		t.due = now + darkLimit/2
		t.wait()
		return
	}
	heard := cells[i].Heard
	t.cells = t.cells.clone()
	t.cells.bound[c.Name.Index()] = cells[i]
	t.since, t.active, t.reach, t.steps, t.inBody = heard.At, heard.At, 2*heard.Frame+1, 1, t.node.Phase == script.Body
	t.note(nil)
	t.goTo(t.node.Next)
}

// announces reports whether a cell whose broadcast has begun or changed is the named
// one as the rule now wants it.
func (t *thread) announces(name script.CellName, c *track.Cell) bool {
	truth, _ := t.meets(c, name)
	return truth == filter.True && slices.Contains(t.candidates(name), c)
}

// considerBroadcast waits for a change of a cell's system information to show.
func (t *thread) considerBroadcast(c *script.Cell, in *input) {
	switch {
	case c.Off:
		t.resume(func() { t.watchDark(c, in.At) }, func(u *thread) {
			if u.begun() {
				u.consider(in)
			} else {
				u.wait()
			}
		})
	case in.Kind == track.Broadcast && t.announces(c.Name, in.Cell):
		if t.lighting {
			t.cells = t.cells.clone()
			t.cells.bound[c.Name.Index()] = in.Cell
		}
		t.since, t.active, t.open = in.At, in.At, true
		if t.note(in.Event); t.reach == 0 {
			t.last, t.reach, t.steps = in.Event, 2*in.Frame+1, 1
		}
		t.inBody = t.inBody || t.node.Phase == script.Body
		t.goTo(t.node.Next)
	case in.Packet == nil || t.passesOver(in):
		t.wait()
	default:
		// The next access in the cell will show whether the change was made.
		t.resume(t.skip, t.offerAgain(in))
	}
}

// candidates returns the cells of the capture that a name can stand for.
func (t *thread) candidates(name script.CellName) (cells []*track.Cell) {
	s := t.cells.clone()
	if bound := s.bound[name.Index()]; bound != nil {
		return []*track.Cell{bound}
	}
	for _, v := range t.run.engine.cells {
		if !slices.Contains(s.bound[:], v.Cell) {
			cells = append(cells, v.Cell)
		}
	}
	return cells
}

// resolve returns the cell that a name stands for, or nil if that is not known.
func (t *thread) resolve(name script.CellName) *track.Cell {
	e := t.run.engine
	if t.cells != nil && t.cells.bound[name.Index()] != nil {
		return t.cells.bound[name.Index()]
	}
	if t.run.Case.oneCell {
		return e.context.event.Cell
	}
	if e.context.resolving {
		return nil
	}
	e.context.resolving = true
	defer func() { e.context.resolving = false }()
	cells := slices.DeleteFunc(t.candidates(name), func(c *track.Cell) bool { truth, _ := t.meets(c, name); return truth == filter.False })
	if len(cells) > 1 && t.cells != nil {
		arfcn, known := e.env.Int(t.cells.carrier[name.Index()])
		cells = slices.DeleteFunc(cells, func(c *track.Cell) bool { return !known || int64(c.ARFCN) != arfcn })
	}
	if len(cells) != 1 {
		return nil
	}
	return cells[0]
}

// meets tests a cell against the conditions on a name, and returns the first that fails.
func (t *thread) meets(c *track.Cell, name script.CellName) (filter.Truth, filter.Expr) {
	if t.cells == nil {
		return filter.True, nil
	}
	e := t.run.engine
	context := e.context
	context.thread = t
	if context.event == nil {
		context.event = t.last
	}
	env := script.Env{State: t.state, Profile: e.cfg.Profile, Context: &context}
	truth := filter.True
	for _, r := range t.cells.required[name.Index()] {
		if env.Fields = e.viewOf(c).tree(); r.message != nil {
			if env.Fields = nil; c.Info(r.message.Type) != nil {
				env.Fields = c.Info(r.message.Type).Fields()
			}
		}
		if env.Test(r.Guard) != filter.True {
			continue
		}
		if env.Fields == nil || c.Info(l3.SystemInformation3) == nil {
			truth = filter.Unknown
		} else if result := env.Test(r.Expr); result == filter.False {
			return result, r.Expr
		}
	}
	return truth, nil
}

// bindCell ties the name in a step to the event's cell. It says what was expected
// if the event is in another cell.
func (t *thread) bindCell(m *script.Message, in *input) string {
	name := m.Cell
	// A preamble is in cell A unless it says otherwise.
	if name == 0 && (t.run.Case.oneCell || t.node.Phase == script.Preamble) && t.cells != nil && t.cells.bound == [script.Cells]*track.Cell{} {
		name = 'A'
	}
	if name == 0 || in.Cell == nil || (in.Packet.Bare && in.Cell.ARFCN == 0) {
		return ""
	}
	s := t.cells.clone()
	bound := s.bound[name.Index()]
	if bound == in.Cell {
		return ""
	}
	if bound != nil {
		return fmt.Sprintf("on cell %s, ARFCN %d", name, bound.ARFCN)
	}
	if i := slices.Index(s.bound[:], in.Cell); i >= 0 {
		return fmt.Sprintf("on cell %s, not on cell %c", name, 'A'+i)
	}
	if truth, _ := t.meets(in.Cell, name); truth == filter.False && !t.run.Case.oneCell && t.broadcasts(name) {
		return fmt.Sprintf("on cell %s", name)
	}
	s.bound[name.Index()] = in.Cell
	t.cells = s
	return ""
}

// lacksCell reports whether a step is in a cell that the capture's broadcasts do not show.
func (t *thread) lacksCell(m *script.Message) bool {
	return m.Cell != 0 && t.run.engine.cfg.Capture.Shows().BCCH && !slices.ContainsFunc(t.candidates(m.Cell), func(c *track.Cell) bool {
		truth, _ := t.meets(c, m.Cell)
		return truth != filter.False
	})
}

// checkBroadcast says which condition the cell of an access breaks, or returns "".
func (t *thread) checkBroadcast(in *input) string {
	if t.cells == nil || in.Cell == nil || (in.Kind != track.ChannelRequest && in.Kind != track.Paging && !in.Initial) {
		return ""
	}
	i := slices.Index(t.cells.bound[:], in.Cell)
	if i < 0 {
		return ""
	}
	name := script.CellName('A' + i)
	if truth, cond := t.meets(in.Cell, name); truth == filter.False {
		return fmt.Sprintf("cell %s does not broadcast %s", name, cond.Source())
	}
	return ""
}

// pagingBlock returns how many paging blocks after the mobile's own an event
// lies, or -1 for one that is outside them, if the capture tells.
func (t *thread) pagingBlock(in *input) (offset int, known bool) {
	shows := t.run.engine.cfg.Capture.Shows()
	if in.Cell == nil || in.Cell.Info(l3.SystemInformation3) == nil || !shows.FrameNumbers || in.Packet.Bare {
		return 0, false
	}
	imsi, known := t.env(in.Event).Context.Builtin(script.IMSI)
	description, described := in.Cell.Info(l3.SystemInformation3).Message.Element(l3.IEControlChannelDescription)
	if !known || !described {
		return 0, false
	}
	ccch := layer1.ParseCCCH(description)
	if _, starts := ccch.Block(int64(in.Packet.Header.FrameNumber)); !starts {
		return 0, false // the producer stamps another burst of the block
	}
	timeslot, own := ccch.Paging(imsi.Str)
	group, paging := ccch.Group(int64(in.Packet.Header.FrameNumber))
	if !paging || timeslot != in.Packet.Header.Timeslot {
		return -1, true
	}
	return (group - own + ccch.Groups()) % ccch.Groups(), true
}

// wrongBlock says where a message on the CCCH should have been, if it is not there.
func (t *thread) wrongBlock(m *script.Message, in *input) string {
	if m.Block == nil {
		return ""
	}
	want, given := t.env(in.Event).Int(m.Block)
	if offset, known := t.pagingBlock(in); !given || !known || int64(offset) == want {
		return ""
	}
	if want < 0 {
		return "in a block reserved for access grants"
	}
	if want == 0 {
		return "in the mobile's paging block"
	}
	return fmt.Sprintf("%d paging blocks after the mobile's own", want)
}

// pagingExcuse says why the mobile need not have heard a paging, or returns "".
func (t *thread) pagingExcuse(m *script.Message, in *input) string {
	if in.Kind != track.Paging || m.ForAnother {
		return ""
	}
	// Later in a case, the rule says where the mobile must be.
	if in.Event == t.run.first && updatedElsewhere(in) {
		return "the SS paged outside the location area in which the mobile was updated"
	}
	if m.Block == nil && !m.AnyBlock {
		if offset, known := t.pagingBlock(in); known && offset != 0 {
			return "the SS paged outside the mobile's paging block"
		}
	}
	return ""
}

// updatedElsewhere reports whether the network last accepted the mobile in another location area than the event's.
func updatedElsewhere(in *input) bool {
	return in.after != nil && in.after.LAI.Given && in.Cell != nil && in.Cell.LAI.Known && in.after.LAI.Value != in.Cell.LAI.Value
}
