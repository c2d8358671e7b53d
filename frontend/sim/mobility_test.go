package sim

import (
	"testing"

	"github.com/umpire-gsm/umpire/verdict"
)

// mobilityFaults are faults of the reference mobile, with the step of a case that must catch each.
var mobilityFaults = []caughtIn{
	{"26.3.4", "", "roams-in-manual-mode", "2"},
	{"26.7.1", "", "keeps-old-tmsi", "14"},
	{"26.7.2.1", "", "wrong-sres", "6"},
	{"26.7.2.2", "", "ignores-ban", "10"},
	{"26.7.2.2", "", "imeisv-without-sim", "17"},
	{"26.7.3.1.3.1", "", "wrong-identity", "6"},
	{"26.7.3.1.3.2", "", "wrong-identity", "6"},
	{"26.7.3.2", "", "keeps-old-tmsi", "27"},
	{"26.7.4.1.3.1", "", "keeps-old-tmsi", "9"},
	{"26.7.4.1.3.2", "", "keeps-old-tmsi", "9"},
	{"26.7.4.2.1", "k=2", "calls-without-service", "16"},
	{"26.7.4.2.2.3.1", "", "ignores-ban", "10"},
	{"26.7.4.2.2.3.2", "", "wrong-updating-type", "6"},
	{"26.7.4.2.3", "", "calls-without-service", "12"},
	{"26.7.4.2.4", "2", "calls-without-service", "17"},
	{"26.7.4.2.4", "3", "short-forbidden-list", "47"},
	{"26.7.4.3.1", "", "extra-channel-request", "4"},
	{"26.7.4.3.1", "", "t3213-early", "4"},
	{"26.7.4.3.1", "", "wrong-updating-type", "7"},
	{"26.7.4.3.2", "", "t3210-early", "50"},
	{"26.7.4.3.2", "", "t3210-late", "50"},
	{"26.7.4.3.2", "", "t3211-early", "7"},
	{"26.7.4.3.3", "", "no-attempt-counter", "23"},
	{"26.7.4.3.3", "", "no-radio-link-timeout", "11"},
	{"26.7.4.3.4", "", "keeps-identity-after-failure", "54"},
	{"26.7.4.4", "", "t3240-early", "7"},
	{"26.7.4.4", "", "t3240-late", "7"},
	{"26.7.4.5.1", "", "t3212-not-adjusted", "8"},
	{"26.7.4.5.2", "", "t3212-not-reset", "22"},
	{"26.7.4.5.3", "", "t3212-early", "8"},
	{"26.7.4.5.4.1", "", "no-plmn-search", "9"},
	{"26.7.4.5.4.2", "", "roams-in-manual-mode", "10"},
	{"26.7.4.5.4.3", "", "plmn-search-early", "9"},
	{"26.7.4.5.4.4", "", "plmn-search-abroad", "10"},
	{"26.7.4.5.4.5", "", "plmn-search-abroad", "9"},
	{"26.7.4.6", "", "t3212-early", "9"},
	{"26.7.5.2", "", "waits-after-ciphering", "A9"},
	{"26.7.5.3", "", "prefers-imsi", "4"},
	{"26.7.5.4", "", "ignores-service-reject", "6"},
	{"26.7.5.5", "", "keeps-identity-after-failure", "7"},
	{"26.7.5.6", "", "no-mm-status", "7"},
	{"26.7.5.6", "", "t3230-late", "7"},
	{"26.7.5.7.1", "", "ignores-abort", "12"},
	{"26.7.5.7.2", "", "t3212-late", "8"},
	{"26.7.5.8.1", "", "always-follows-on", "7"},
	{"26.7.5.8.2", "", "t3210-early", "after 4"},
	{"26.7.5.8.3", "", "always-follows-on", "4"},
}

func TestMobilityCatchesFaults(t *testing.T) {
	for _, want := range mobilityFaults {
		t.Run(want.id+"/"+want.fault, func(t *testing.T) {
			t.Parallel()
			catches(t, procedure(t, want.id, want.procedure), want.fault, want.step)
		})
	}
}

// The first two put nothing on the air: only what the mobile indicates decides them.
func TestMobilityWithoutAnOperator(t *testing.T) {
	for id, want := range map[string]verdict.Verdict{"26.3.2": verdict.Inconclusive, "26.3.3": verdict.Inconclusive, "26.7.2.1": verdict.Pass} {
		for _, run := range plainRuns(t, id, "") {
			judgeFaultless(t, run, run.Profile, want)
			judgeFaultless(t, run, nil, want)
		}
	}
}
