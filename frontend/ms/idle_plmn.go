package ms

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
)

// maxForbiddenAreas is the length of each list of forbidden location areas (TS 24.008 4.4.1).
const maxForbiddenAreas = 10

// allowed reports whether the mobile may try to register in a network.
func (i *idleMode) allowed(network plmn) bool {
	return i.insisted && network == i.chosen || !slices.Contains(i.sim.forbidden, network)
}

func (i *idleMode) available(network plmn) bool {
	return slices.ContainsFunc(i.cells, func(c *cell) bool { return i.suitable(c, network) })
}

// selectNetwork returns the network in which to look for a cell, or "" (TS 23.122 4.4.3).
func (i *idleMode) selectNetwork() plmn {
	switch {
	case !i.mm.hasIMSI():
		return ""
	case i.manual && !i.has(roamsInManualMode):
		return i.chosen
	case !i.available(i.selected):
		if best := i.bestNetwork(func(plmn) bool { return true }); best != "" {
			i.selected = best
		}
	case i.searchDue:
		current := i.selected
		if best := i.bestNetwork(func(p plmn) bool {
			return (p.country() == current.country() || i.has(searchesAbroad)) && i.sim.rank(p) < i.sim.rank(current)
		}); best != "" {
			i.selected = best
		}
	}
	i.searchDue = false
	return i.selected
}

// bestNetwork returns the available network of the highest priority, and among
// equals the strongest.
func (i *idleMode) bestNetwork(eligible func(plmn) bool) plmn {
	var best *cell
	for _, c := range i.cells {
		if !i.suitable(c, c.network) || !eligible(c.network) {
			continue
		}
		if best == nil {
			best = c
		} else if a, b := i.sim.rank(c.network), i.sim.rank(best.network); a < b || a == b && c.level > best.level {
			best = c
		}
	}
	if best == nil {
		return ""
	}
	return best.network
}

// scheduleSearch starts the period of the search for a network of higher priority (TS 23.122 4.4.3.3).
func (i *idleMode) scheduleSearch() {
	i.search.stop()
	if i.sim.searchPeriod == 0 || i.has(neverSearches) {
		return
	}
	i.start(&i.search, unless(i.Mobile, searchesEarly, i.sim.searchPeriod, time.Minute), func() {
		i.searchDue = true
		i.scheduleSearch()
	})
}

// prepareSelection checks the user's choice: auto, manual or a network.
func (i *idleMode) prepareSelection(choice string) (func(), error) {
	switch choice {
	case "auto", "automatic":
		return func() {
			if i.manual {
				i.selected = i.chosen
			}
			i.manual, i.insisted, i.listing = false, false, false
		}, nil
	case "manual":
		return func() {
			if !i.manual {
				i.chosen = i.selected
			}
			i.manual, i.listing = true, true
		}, nil
	}
	network, err := parsePLMN(choice)
	return func() { i.manual, i.chosen, i.insisted = true, network, true }, err
}

// offers reports whether the list of networks is shown and has all those named.
func (i *idleMode) offers(names string) bool {
	wanted, err := parsePLMNs(names)
	if err != nil || !i.listing && !i.manual {
		return false
	}
	for _, network := range wanted {
		if !slices.ContainsFunc(i.cells, func(c *cell) bool { return c.network == network && i.acceptable(c) }) {
			return false
		}
	}
	return slices.ContainsFunc(i.cells, i.acceptable)
}

// registered takes a location area off the forbidden lists (TS 24.008 4.4.4.6).
func (i *idleMode) registered(lai l3.LAI) {
	same := func(other l3.LAI) bool { return other == lai }
	i.noRoaming, i.noService = slices.DeleteFunc(i.noRoaming, same), slices.DeleteFunc(i.noService, same)
	i.sim.forbidden = slices.DeleteFunc(i.sim.forbidden, func(p plmn) bool { return p == plmnOf(lai) })
}

func (i *idleMode) forbidNetwork(network plmn) {
	if i.insisted = false; !slices.Contains(i.sim.forbidden, network) {
		i.sim.forbidden = append(i.sim.forbidden, network)
	}
}

// forbidRoaming also has the mobile choose its network afresh (TS 24.008 4.4.4.7).
func (i *idleMode) forbidRoaming(lai l3.LAI) {
	i.noRoaming, i.selected = i.withArea(i.noRoaming, lai), ""
}

func (i *idleMode) forbidService(lai l3.LAI) { i.noService = i.withArea(i.noService, lai) }

// withArea adds to a list of forbidden areas, in place of the oldest if it is full.
func (i *idleMode) withArea(list []l3.LAI, lai l3.LAI) []l3.LAI {
	list = append(list, lai)
	return list[max(0, len(list)-unless(i.Mobile, shortForbiddenList, maxForbiddenAreas, 1)):]
}
