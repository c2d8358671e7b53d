package ms

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Times of cell reselection (TS 45.008 6.6.2), in frames.
const (
	second         = 217
	reviewPeriod   = second
	reselectAfter  = 5 * second
	avoidPeriod    = 5 * second
	recentPeriod   = 15 * second
	recentHandicap = 5 // dB
)

// idleMode chooses the network and the cell (TS 23.122, TS 43.022).
type idleMode struct {
	*Mobile
	cells      []*cell
	serving    *cell // nil without a cell
	limited    bool  // the serving cell is good for emergency calls only
	scanned    bool  // the first scan after switching on is over
	nextReview int64
	reselected int64 // the frame of the last reselection

	selected  plmn // in automatic mode; "" makes it choose afresh
	insisted  bool // the user chose the network even if it is forbidden
	listing   bool // the list of networks is on the display
	search    timer
	searchDue bool

	// The forbidden location areas, for roaming and for regional provision of service.
	noRoaming, noService []l3.LAI
}

// begin starts the scan that follows switching on.
func (i *idleMode) begin() {
	i.nextReview = i.now + bcchCycle + gsmtap.Frames(keyPress) + second/2
	if i.sim.status == updated {
		i.selected = plmnOf(i.sim.lai)
	}
	i.scheduleSearch()
}

// review forgets the cells that are gone and, in idle mode, selects or
// reselects a cell and lets MM act on the result.
func (i *idleMode) review() {
	i.nextReview, i.scanned = i.now+reviewPeriod, true
	i.cells = slices.DeleteFunc(i.cells, func(c *cell) bool { return i.now-c.heard > lostAfter })
	if i.rr.state == rrIdle {
		i.selectCell()
		i.mm.proceed()
	}
}

// acceptable reports whether a cell will do for emergency calls (TS 43.022 3.2.2).
func (i *idleMode) acceptable(c *cell) bool {
	return c.identified && c.heard-c.found >= bcchCycle-bcchCycle/8 && i.now-c.heard <= lostAfter &&
		(!c.barred() || i.has(usesBarredCell)) && i.c1(c) > 0
}

// suitable reports whether a cell can give normal service in a network (TS 43.022 3.2.1).
func (i *idleMode) suitable(c *cell, network plmn) bool {
	return c.network == network && i.acceptable(c) && i.allowed(network) && !slices.Contains(i.noRoaming, c.lai)
}

// strongest returns the eligible cell with the highest C1. Cells of low
// priority, and those on which access has just failed, come last.
func (i *idleMode) strongest(eligible func(*cell) bool) (best *cell) {
	const last = 1000
	score := func(c *cell) int {
		return i.c1(c) - last*int(bit(c.reselection.qualify)+bit(i.now < c.avoidUntil))
	}
	for _, c := range i.cells {
		if eligible(c) && (best == nil || score(c) > score(best)) {
			best = c
		}
	}
	return best
}

func (i *idleMode) selectCell() {
	network := i.selectNetwork()
	if c := i.serving; c != nil && !i.limited && i.suitable(c, network) && i.now >= c.avoidUntil {
		i.reselect(network)
		return
	}
	c := i.strongest(func(c *cell) bool { return i.suitable(c, network) })
	if i.limited = c == nil; i.limited {
		c = i.strongest(i.acceptable)
	}
	if c != nil || !i.has(keepsLostCell) {
		i.camp(c)
	}
}

// reselect moves to a neighbour that has been better for five seconds (TS 45.008 6.6.2).
func (i *idleMode) reselect(network plmn) {
	var best *cell
	for _, c := range i.cells {
		margin := 0
		if c.lai != i.serving.lai {
			margin = i.serving.hysteresis()
		}
		if i.reselected != 0 && i.now-i.reselected < recentPeriod {
			margin = max(margin, recentHandicap)
		}
		better := c != i.serving && i.now >= c.avoidUntil && i.serving.lists(c.arfcn) &&
			i.suitable(c, network) && i.c2(c) > i.c2(i.serving)+margin
		switch {
		case !better:
			c.betterSince = 0
		case c.betterSince == 0:
			c.betterSince = i.now
		case i.now-c.betterSince >= reselectAfter && (best == nil || i.c2(c) > i.c2(best)):
			best = c
		}
	}
	if best != nil && !i.has(neverReselects) {
		i.reselected = i.now
		i.camp(best)
	}
}

func (i *idleMode) camp(c *cell) {
	if c == i.serving {
		return
	}
	i.serving = c
	for _, other := range i.cells {
		other.betterSince = 0
	}
	i.rr.cellChanged()
}

// returnTo selects a cell when a connection has ended in last (TS 45.008 6.7.1).
func (i *idleMode) returnTo(last uint16) {
	if c := i.cellAt(last); c != nil && i.serving != nil && c.network == i.serving.network {
		i.camp(c)
	}
	i.selectCell()
}

// campForReestablishment picks the strongest cell that allows call
// re-establishment (TS 45.008 6.7.2), and reports whether there is one.
func (i *idleMode) campForReestablishment() bool {
	if i.serving == nil {
		return false
	}
	c := i.strongest(func(c *cell) bool {
		return i.suitable(c, i.serving.network) && (c.reestablishment() || i.has(reestablishesWhenBarred))
	})
	if c != nil {
		i.camp(c)
	}
	return c != nil
}
