package verdict_test

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/frontend/ss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

// simulate returns the frames of a run.
func simulate(t testing.TB, run sim.Run, opts sim.Options) (frames trace) {
	t.Helper()
	opts.Frame = func(at time.Time, h *gsmtap.Header) error {
		frames.Add(at, h)
		return nil
	}
	result, err := run.Simulate(t.Context(), opts)
	if err != nil || result.Stopped != "" && opts.Faults == nil {
		t.Fatal(run, err, result.Stopped)
	}
	return frames
}

// plan returns the runs of a case in a catalogue, or in the built-in one.
func plan(t testing.TB, catalogue *rules.Catalogue, id string) []sim.Run {
	t.Helper()
	var err error
	if catalogue == nil {
		if catalogue, err = builtin(); err != nil {
			t.Fatal(err)
		}
	}
	cases, err := catalogue.Select(id)
	if err != nil {
		t.Fatal(err)
	}
	var runs []sim.Run
	for _, c := range cases {
		more, err := sim.Plan(c, nil)
		if err != nil {
			t.Fatal(err)
		}
		runs = append(runs, more...)
	}
	return runs
}

func TestEachProcedureCanBeSimulated(t *testing.T) {
	runs := plan(t, nil, "field/*")
	if len(runs) != 10 {
		t.Errorf("%d procedures", len(runs))
	}
	for _, run := range runs {
		report := check(t, simulate(t, run, sim.Options{}), named(run.Case.ID))
		expect(t, only(t, report), verdict.Pass, "", "")
		procedures := report.Summary.Mobiles[0].Procedures
		if i := slices.IndexFunc(procedures, func(a verdict.Attempts) bool { return a.Procedure == run.Case.ID }); i < 0 || procedures[i].Successes != 1 {
			t.Errorf("%s: %v", run, procedures)
		}
	}
}

func TestMonitorsFindTheMobilesFaults(t *testing.T) {
	for _, c := range []struct{ id, fault, rule string }{
		{"26.8.1.2.3.3", "t303-early", "t303"},
		{"26.8.1.2.7.3", "t305-early", "t305"},
		{"26.8.1.2.9.1", "t308-early", "t308"},
		{"26.8.1.2.4.10", "t310-late", "t310"},
		{"26.8.1.3.5.2", "t313-early", "t313"},
		{"26.8.1.2.4.1", "wrong-state-in-u4", "cc-status"},
		{"field/mo-call", "stuck-sequence-number", "nsd"},
		{"field/mo-call", "no-connect-acknowledge", "unanswered"},
		{"field/mo-call", "wrong-ti-flag", "ti"},
		{"field/assignment", "ignores-assignment", "unanswered"},
		{"field/handover", "ignores-handover", "unanswered"},
		{"field/location-update", "no-tmsi-complete", "unanswered"},
	} {
		report := check(t, simulate(t, plan(t, nil, c.id)[0], sim.Options{Faults: []string{c.fault}}), suite)
		if !strings.Contains(complaints(report), c.rule+" ms error") || report.Verdict() != verdict.Fail {
			t.Errorf("%s: %q with %q", c.fault, account(report), complaints(report))
		}
	}
}

// crowd has 50 mobiles on five cells. Those of a cell share its carriers, on channels of their own.
const crowd = `case crowd "One of many"
  procedures $k in 0..49
  let $carrier = 60 + $k % 5 * 4
  let $n = $k / 5
  cell A arfcn 20 + $k % 5 * 2; with gsm_a.bssmap.cell_ci == 1 + $k % 5
  setup
    USER power-on
    do own-channel
    MS -> SS LOCATION UPDATING REQUEST
    if $k % 7 == 0
      SS -> MS LOCATION UPDATING REJECT with gsm_a.dtap.rej_cause == 13
      do field-simulated-release
    end
    SS -> MS LOCATION UPDATING ACCEPT with 3gpp.tmsi == 0x10000000 + $k
    MS -> SS TMSI REALLOCATION COMPLETE
    SS -> MS CHANNEL RELEASE
    MS -> SS DISC
  end
  if $k % 3 == 0
    SS -> MS PAGING REQUEST
    do own-channel
    MS -> SS PAGING RESPONSE
    do call-offer(1)
    MS -> SS CALL CONFIRMED
    MS -> SS ALERTING
    do own-traffic-channel
    USER answer
    MS -> SS CONNECT
    SS -> MS CONNECT ACKNOWLEDGE
  else
    USER dial
    do own-channel
    MS -> SS CM SERVICE REQUEST
    SS -> MS CM SERVICE ACCEPT
    MS -> SS SETUP
    SS -> MS CALL PROCEEDING
    do own-traffic-channel
    SS -> MS CONNECT
    MS -> SS CONNECT ACKNOWLEDGE
  end
  if $k % 4 == 0
    SS waits 2s
    SS fails link
    SS waits 12s
    done
  end
  do field-simulated-clearing

sequence own-channel
  MS -> SS CHANNEL REQUEST
  SS -> MS IMMEDIATE ASSIGNMENT umpire.channel_type == SDCCH8; with umpire.subchannel == $n % 8 && gsm_a.rr.timeslot == 1 + $n / 8 &&
    gsm_a.rr.single_channel_arfcn == $carrier

sequence own-traffic-channel
  SS -> MS ASSIGNMENT COMMAND umpire.channel_type == TCHF; with gsm_a.rr.channel_mode == 1 && gsm_a.rr.timeslot == 3 + $n % 5 &&
    gsm_a.rr.single_channel_arfcn == $carrier + $n / 5
  MS -> SS ASSIGNMENT COMPLETE
`

// interleave merges traces by time. What several of them broadcast on one carrier at once is kept once.
func interleave(traces []trace) (all trace) {
	type block struct {
		at    time.Time
		arfcn uint16
	}
	frames := slices.Concat(traces...)
	slices.SortStableFunc(frames, func(a, b capture.Frame) int { return a.Time.Compare(b.Time) })
	decoder, seen := dissect.NewDecoder(), map[block]bool{}
	for i := range frames {
		p := decoder.Decode(&frames[i])
		if p == nil { // the very same block again
			continue
		}
		idle := p.Kind == dissect.Broadcast || p.Kind == dissect.Common && p.Message.Type == l3.PagingRequest1 && len(p.Message.Identities(nil)) == 0
		if key := (block{p.Time, p.Header.ARFCN}); !idle || !seen[key] {
			seen[key] = seen[key] || idle
			all.Add(p.Time, &p.Header)
		}
	}
	return all
}

// story is all that a report says of one mobile, less what depends on the frames around it.
func story(report *verdict.Report, mobile string) (lines []string) {
	for _, r := range report.Results {
		if r.Mobile == mobile {
			lines = append(lines, fmt.Sprint(r.Case, " ", r.Verdict, " ", r.Step, " ", r.Outcome, " ", len(r.Steps)))
		}
	}
	for _, f := range report.Findings {
		if f.Mobile == mobile {
			lines = append(lines, fmt.Sprint(f.Rule, " ", f.Side, " ", f.Severity, " ", f.Count))
		}
	}
	for _, m := range report.Summary.Mobiles {
		if m.Mobile == mobile {
			lines = append(lines, fmt.Sprint(m.TMSIs, m.Cells, m.Connections, m.Drops, m.Causes))
		}
	}
	return lines
}

func TestEachOfFiftyMobilesGetsWhatItGetsAlone(t *testing.T) {
	var traces []trace
	alone, failures := map[string][]string{}, 0
	for k, run := range plan(t, ownRules(t, crowd), "crowd") {
		imsi := strconv.Itoa(1001010000000100 + k)[1:]
		run.Profile = run.Profile.Overlay(nil)
		if err := run.Profile.Set(profile.IMSI, imsi); err != nil {
			t.Fatal(err)
		}
		// Each is switched on a little after the last, on one frame clock.
		late := int64(k * 39)
		opts := sim.Options{Seed: uint64(k), After: &sim.Result{Report: ss.Report{End: 5000 + late}, Start: time.Unix(1e9, 0), Duration: gsmtap.Duration(late)}}
		if k%14 == 1 {
			opts.Faults = []string{"stuck-sequence-number"}
		}
		traces = append(traces, simulate(t, run, opts))
		report := check(t, traces[k], verdict.Options{})
		if alone[imsi] = story(report, imsi); report.Verdict() == verdict.Fail {
			failures++
		}
	}
	together := check(t, interleave(traces), verdict.Options{})
	if s := together.Summary; len(s.Mobiles) != 50 || len(s.Cells) != 5 || failures != 4 {
		t.Errorf("%d mobiles on %d cells, of which %d fail alone", len(s.Mobiles), len(s.Cells), failures)
	}
	for imsi, want := range alone {
		if got := story(together, imsi); !reflect.DeepEqual(got, want) || len(want) < 2 {
			t.Errorf("%s in the crowd:\n%q\nalone:\n%q", imsi, got, want)
		}
	}
}
