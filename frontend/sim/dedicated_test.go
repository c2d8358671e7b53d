package sim

import (
	"testing"

	"github.com/umpire-gsm/umpire/verdict"
)

// dedicatedFaults covers measurement reports, assignment and frequency redefinition.
var dedicatedFaults = []caught{
	{"26.6.3.1", "invalid-reports", "2"},
	{"26.6.3.2", "reports-weakest", "3"},
	{"26.6.3.3", "ignores-ncc-permitted", "3"},
	{"26.6.3.4", "invalid-reports", "0"},
	{"26.6.3.4", "ignores-dtx", "3"},
	{"26.6.3.5", "invalid-reports", "2"},
	{"26.6.3.6", "reports-weakest", "3"},
	{"26.6.3.7", "reports-weakest", "A3"},
	{"26.6.3.8", "no-enhanced-reports", "2"},
	{"26.6.3.8", "ignores-utran-cells", "2"},
	{"26.6.4.1", "ignores-power-command", "7"},
	{"26.6.4.1", "loses-unacknowledged", "14"},
	{"26.6.4.1", "renumbers-repeat", "14"},
	{"26.6.4.1", "ignores-starting-time", "16"},
	{"26.6.4.2.1", "keeps-new-power", "4"},
	{"26.6.4.2.2", "no-return-to-old-channel", "6"},
	{"26.6.4.2.2", "wrong-rr-cause", "7"},
	{"26.6.6.1", "ignores-redefinition", "7"},
	{"26.6.6.1", "ignores-starting-time", "7"},
}

func TestDedicatedModeCatchesFaults(t *testing.T) {
	for _, want := range dedicatedFaults {
		t.Run(want.id+"/"+want.fault, func(t *testing.T) {
			t.Parallel()
			catches(t, first(t, want.id, ""), want.fault, want.step)
		})
	}
}

// These are the cases whose lists differ by band in more than an offset. The last
// procedure of each has the most of them.
func TestDedicatedModePassesInOtherBands(t *testing.T) {
	for _, band := range otherBands {
		for _, id := range []string{"26.6.3.2", "26.6.3.5", "26.6.3.7", "26.6.3.8", "26.6.4.1", "26.6.6.1"} {
			t.Run(id+"/"+band, func(t *testing.T) {
				t.Parallel()
				judgeFaultless(t, last(t, id, "band: "+band), nil, verdict.Pass)
			})
		}
	}
}
