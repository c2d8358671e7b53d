package match

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// mayBeTestNetwork reports whether a cell can be a System Simulator's: no country has a
// code that starts with 0, and those of clause 26 all do.
func mayBeTestNetwork(c *track.Cell) bool {
	return c == nil || !c.LAI.Known || strings.HasPrefix(c.LAI.Value.MCC, "0")
}

// signOfTest reports whether an event gives reason to look for test cases.
func signOfTest(in *input) bool {
	switch {
	case !in.significant:
		return false
	case in.Kind == track.Paging:
		return in.Cell != nil && in.Cell.LAI.Known && mayBeTestNetwork(in.Cell)
	}
	return mayBeTestNetwork(in.Cell) || (in.Kind == track.Message && in.Packet.Message.Type == l3.StatusEnquiry)
}

// remember keeps the events of a mobile's present connection, from its paging on, in
// case it turns out to be a test.
func (l *lane) remember(in *input) {
	paged := len(l.log) == 1 && l.log[0].Kind == track.Paging
	if in.Kind == track.End || (paged && in.Kind == track.Paging) || len(l.log) == maxSleep {
		clear(l.log)
		l.log = l.log[:0]
	}
	if l.mobile != nil && in.Kind != track.End {
		l.log = append(l.log, in)
	}
}

// loadCases starts to follow the deferred cases, from the beginning of each open connection.
func (e *Engine) loadCases() {
	e.cfg.Cases, e.cfg.Deferred = e.cfg.Deferred(), nil
	now := e.now
	for _, m := range slices.SortedFunc(maps.Keys(e.lanes), func(a, b *track.Mobile) int { return cmp.Compare(a.ID, b.ID) }) {
		l := e.lanes[m]
		log, state := l.log, l.state
		l.log = nil
		for _, in := range log {
			e.now.At, e.now.Frame, l.state = in.At, in.Frame, in.after
			e.route(l, in)
		}
		l.state = state
	}
	e.now = now
}

// Cases returns the cases that are being followed.
func (e *Engine) Cases() []*Case { return e.cfg.Cases }
