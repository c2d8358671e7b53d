package ms

import (
	"fmt"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/internal/suggest"
)

// Fault is one way in which the mobile can be made to misbehave.
type Fault struct {
	Name        string
	Description string
}

// fault indexes allFaults. Each layer lists its own in its faults file.
type fault int

var allFaults []Fault

func newFault(name, description string) fault {
	allFaults = append(allFaults, Fault{strings.ToLower(name), description})
	return fault(len(allFaults) - 1)
}

// Faults lists the faults that New accepts, sorted by name.
func Faults() []Fault {
	return slices.SortedFunc(slices.Values(allFaults), func(a, b Fault) int { return strings.Compare(a.Name, b.Name) })
}

// selectFaults turns names into a set, indexed by fault.
func selectFaults(names []string) ([]bool, error) {
	known := make([]string, len(allFaults))
	for i, f := range allFaults {
		known[i] = f.Name
	}
	set := make([]bool, len(known))
	for _, name := range names {
		i := slices.Index(known, strings.ToLower(name))
		if i < 0 {
			return nil, fmt.Errorf("unknown fault %q%s", name, suggest.Hint(suggest.Nearest(name, known)))
		}
		set[i] = true
	}
	return set, nil
}

func (m *Mobile) has(f fault) bool { return m.faults[f] }

// unless returns right, or wrong when the mobile has the fault.
func unless[T any](m *Mobile, f fault, right, wrong T) T {
	if m.has(f) {
		return wrong
	}
	return right
}

// Faults in the error handling that RR, MM and CC share.
var (
	skipsComprehension    = newFault("skips-comprehension-required", "passes over an unknown element that must be comprehended")
	rejectsUnknownElement = newFault("rejects-unknown-element", "treats a harmless unknown element as a mandatory error")
	ignoresSkip           = newFault("ignores-skip-indicator", "acts on messages whose skip indicator is not zero")
)
