package verdict_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/verdict"
)

func TestSummaryCounts(t *testing.T) {
	ringsAfter := func(seconds int) string { return fmt.Sprintf("%s wait %ds; < 83 01; %s; ", inU3, seconds, clearing) }
	report := check(t, play(ringsAfter(2)+ringsAfter(4)+ringsAfter(9)+callRequest+"< 05 22 11; release; "+inU10+"release; "+inU3), suite)
	if len(report.Summary.Mobiles) != 1 || len(report.Summary.Cells) != 1 {
		t.Fatalf("summary %v", report.Summary)
	}
	for _, s := range []verdict.Statistics{report.Summary.Mobiles[0].Statistics, report.Summary.Cells[0].Statistics} {
		calls := s.Procedures[0]
		if s.Connections != 6 || s.Drops != 1 || calls.Attempts != 6 || calls.Successes != 4 || calls.Undecided != 1 || *calls.SuccessRate != 0.8 {
			t.Errorf("statistics %+v", s)
		}
		// The waits were 0, 2, 4 and 9 s, to which the frames add about half a second.
		if times := s.SetupTime; times.Count != 4 || math.Abs(times.Median-3.5) > 0.5 || math.Abs(times.P95-9.5) > 0.5 {
			t.Errorf("set-up times %+v", times)
		}
		if want := (verdict.CauseCount{Message: "CM SERVICE REJECT", From: verdict.Network, Cause: 17, Text: "network failure", Count: 1}); !slices.Contains(s.Causes, want) {
			t.Errorf("causes %v", s.Causes)
		}
	}
	both := verdict.NewReport()
	both.Add(report)
	if both.Add(report); len(both.Summary.Mobiles) != 2 || len(both.Summary.Cells) != 2 {
		t.Errorf("two reports have %d mobiles", len(both.Summary.Mobiles))
	}
}

func TestSummaryHasTheRadioLink(t *testing.T) {
	summary := check(t, simulate(t, plan(t, nil, "field/handover")[0], sim.Options{}), suite).Summary
	m := summary.Mobiles[0]
	if marks := m.Radio.Marks; m.Handovers != 1 || len(marks) != 1 || marks[0].Kind != verdict.HandoverMark || marks[0].Cell != summary.Cells[1].Cell {
		t.Errorf("%d handovers, marks %v", m.Handovers, marks)
	}
	// The simulator orders a timing advance of 30, and 20 in PHYSICAL INFORMATION.
	advance, level := m.Radio.TimingAdvance, m.Radio.RxLev
	if len(advance) < 2 || advance[0].Value != 30 || advance[len(advance)-1] != (verdict.Point{Time: advance[len(advance)-1].Time, Value: 20, Last: true}) {
		t.Errorf("timing advance %v", advance)
	}
	if len(level) < 2 || level[0].Value < -110 || level[0].Value > -47 || len(m.Radio.RxQual) < 2 {
		t.Errorf("level %v, quality %v", level, m.Radio.RxQual)
	}
}

func TestSummaryKeepsTheLatestOfVeryManyMobiles(t *testing.T) {
	const mobiles = 2100
	var dialogue strings.Builder
	for i := range mobiles {
		fmt.Fprintf(&dialogue, "> 05 01 33 05 f4 %08x; release; ", i+1)
	}
	s := check(t, play(dialogue.String()), named("field/ussd")).Summary
	if s.MobilesLeftOut == 0 || len(s.Mobiles)+s.MobilesLeftOut != mobiles || s.Mobiles[len(s.Mobiles)-1].Mobile != fmt.Sprintf("0x%08x", mobiles) {
		t.Errorf("%d mobiles, and %d left out", len(s.Mobiles), s.MobilesLeftOut)
	}
	if detaches := s.Cells[0].Procedures[0].Attempts; detaches != mobiles {
		t.Errorf("the cell counts %d detaches", detaches)
	}
}
