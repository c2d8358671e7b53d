package verdict

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/verdict/internal/procedure"
	"github.com/umpire-gsm/umpire/verdict/internal/series"
)

// The procedures that have figures of their own.
const (
	updateCase   = "field/location-update"
	handoverCase = "field/handover"
)

// counters gather the Statistics of a mobile or a cell.
type counters struct {
	connections, drops int
	procedures         map[string]Attempts
	setup, update      series.Durations
	causes             map[cause]int
}

// cause is a cause value in one kind of message.
type cause struct {
	message l3.Type
	from    l3.Direction
	field   field.ID
	value   uint8
}

func (c *counters) attempt(a Attempts) {
	if c.procedures == nil {
		c.procedures = map[string]Attempts{}
	}
	sum := c.procedures[a.Procedure]
	c.procedures[a.Procedure] = Attempts{
		Procedure: a.Procedure, Attempts: sum.Attempts + a.Attempts, Successes: sum.Successes + a.Successes, Undecided: sum.Undecided + a.Undecided,
	}
}

func (c *counters) occurrence(o *procedure.Occurrence) {
	a := Attempts{Procedure: o.Case.ID, Attempts: 1}
	if o.Succeeded {
		a.Successes = 1
	} else if !o.Decided {
		a.Undecided = 1
	}
	c.attempt(a)
	if o.Drop.Frame != 0 {
		c.drops++
	}
	if o.Timed && o.Case.ID == updateCase {
		c.update.Add(o.Took)
	} else if o.Timed && strings.HasSuffix(o.Case.ID, "-call") {
		c.setup.Add(o.Took)
	}
}

func (c *counters) cause(which cause, n int) {
	if c.causes == nil {
		c.causes = map[cause]int{}
	}
	c.causes[which] += n
}

func (c *counters) merge(other *counters) {
	c.connections += other.connections
	c.drops += other.drops
	c.setup.Merge(&other.setup)
	c.update.Merge(&other.update)
	for _, a := range other.procedures {
		c.attempt(a)
	}
	for which, n := range other.causes {
		c.cause(which, n)
	}
}

func (c *counters) statistics() Statistics {
	s := Statistics{
		Connections: c.connections, Procedures: []Attempts{}, SetupTime: times(&c.setup), UpdateTime: times(&c.update),
		Drops: c.drops, Handovers: c.procedures[handoverCase].Successes, Causes: []CauseCount{},
	}
	for _, id := range slices.Sorted(maps.Keys(c.procedures)) {
		a := c.procedures[id]
		if decided := a.Attempts - a.Undecided; decided > 0 {
			rate := float64(a.Successes) / float64(decided)
			a.SuccessRate = &rate
		}
		s.Procedures = append(s.Procedures, a)
	}
	for which, n := range c.causes {
		count := CauseCount{Message: which.message.String(), From: sideOf(which.from), Cause: int(which.value), Count: n}
		if value := field.Int(int64(which.value)); which.field.Describe(value) != which.field.Format(value) {
			count.Text = which.field.Describe(value)
		}
		s.Causes = append(s.Causes, count)
	}
	slices.SortFunc(s.Causes, func(a, b CauseCount) int {
		return cmp.Or(b.Count-a.Count, cmp.Compare(a.Message, b.Message), cmp.Compare(a.From, b.From), a.Cause-b.Cause)
	})
	return s
}

func times(d *series.Durations) Times {
	if d.Count == 0 {
		return Times{}
	}
	median, p95, longest := d.Figures()
	return Times{Count: d.Count, Median: seconds(median), P95: seconds(p95), Max: seconds(longest)}
}

// The fields that name the causes.
var (
	ccCause, _ = field.Lookup("gsm_a.dtap.cause")
	mmCause, _ = field.Lookup("gsm_a.dtap.rej_cause")
	rrCause, _ = field.Lookup("gsm_a.rr.RRcause")
	cpCause, _ = field.Lookup("gsm_a.dtap.cp_cause")
	rpCause, _ = field.Lookup("gsm_a.rp.cause")
)

// causeIn returns the cause with which a message ends or refuses something.
func causeIn(m l3.Message) (cause, bool) {
	octet := func(id field.ID, e l3.Element) (cause, bool) {
		if value, _ := m.Element(e); len(value) > 0 {
			return cause{m.Type, m.Direction, id, value[0]}, true
		}
		return cause{}, false
	}
	switch m.Type {
	case l3.Disconnect, l3.Release, l3.ReleaseComplete, l3.SSReleaseComplete:
		value, _ := m.Element(l3.IECause)
		c, err := l3.ParseCause(value)
		return cause{m.Type, m.Direction, ccCause, c.Value}, err == nil
	case l3.LocationUpdatingReject, l3.CMServiceReject, l3.Abort, l3.AuthenticationFailure:
		return octet(mmCause, l3.IERejectCause)
	case l3.ChannelRelease, l3.AssignmentFailure, l3.HandoverFailure:
		return octet(rrCause, l3.IERRCause)
	case l3.CPError:
		return octet(cpCause, l3.IECPCause)
	case l3.CPData:
		// RP-ERROR has its type, a reference and the length of the cause before it (TS 24.011 7.3.4).
		const rpError = 4
		if value, _ := m.Element(l3.IECPUserData); len(value) >= 4 && value[0]&6 == rpError {
			return cause{m.Type, m.Direction, rpCause, value[3] & 0x7f}, true
		}
	}
	return cause{}, false
}
