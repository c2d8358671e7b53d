package sim_test

import (
	"slices"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

// dedicatedFaults covers measurement reports, assignment and frequency redefinition.
var dedicatedFaults = []callFault{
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

func dedicatedCase(t *testing.T, id string) *rules.Case {
	t.Helper()
	catalogue, err := builtinCatalogue()
	if err != nil {
		t.Fatal(err)
	}
	cases, err := catalogue.Select(id)
	if err != nil {
		t.Fatal(err)
	}
	return cases[0]
}

func TestDedicatedModeCatchesFaults(t *testing.T) {
	for _, want := range dedicatedFaults {
		t.Run(want.id+"/"+want.fault, func(t *testing.T) {
			t.Parallel()
			c := dedicatedCase(t, want.id)
			run := planCall(t, c)[0]
			file, _ := captureCall(t, run, want.fault)
			if got := judgeCall(t, c, file, run.Profile); got.Verdict != verdict.Fail || got.Step != want.step {
				t.Errorf("%s at step %q (%s), want fail at step %s", got.Verdict, got.Step, got.Reason, want.step)
			}
		})
	}
}

// These are the cases whose lists differ by band in more than an offset. The last
// procedure of each has the most of them.
func TestDedicatedModePassesInOtherBands(t *testing.T) {
	for _, band := range []string{"450", "480", "700", "850", "1800", "1900"} {
		declared, err := profile.Parse("band", []byte("band: "+band))
		if err != nil {
			t.Fatal(err)
		}
		for _, id := range []string{"26.6.3.2", "26.6.3.5", "26.6.3.7", "26.6.3.8", "26.6.4.1", "26.6.6.1"} {
			t.Run(id+"/"+band, func(t *testing.T) {
				t.Parallel()
				c := dedicatedCase(t, id)
				runs, err := sim.Plan(c, declared)
				if err != nil {
					t.Fatal(err)
				}
				runs = slices.DeleteFunc(runs, func(r sim.Run) bool { return r.Variant != "" })
				file, result := captureCall(t, runs[len(runs)-1])
				if got := judgeCall(t, c, file, nil); got.Verdict != verdict.Pass || result.Stopped != "" || len(result.Warnings) > 0 {
					t.Errorf("%s at step %q (%s); the simulator stopped with %q and warned %q", got.Verdict, got.Step, got.Reason, result.Stopped, result.Warnings)
				}
			})
		}
	}
}
