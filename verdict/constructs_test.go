package verdict_test

import (
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/verdict"
)

func TestDroppedFramesExcuseAMissingAnswer(t *testing.T) {
	const id = "26.8.1.2.4.10"
	frames := real(t, id)
	expect(t, only(t, check(t, frames, named(id))), verdict.Fail, "2", "")
	frames[last(find(t, frames, l3.Uplink, l3.CCStatus))+20].Dropped = 3
	expect(t, only(t, check(t, frames, named(id))), verdict.Inconclusive, "2", "")
}

func TestAnEndlessRunIsGivenUp(t *testing.T) {
	const rule = `case endless "No end"
  1 MS -> SS CM SERVICE REQUEST
  repeat 1..
    2 MS -> SS MM STATUS
    repeat 300
      check $time >= 0 "time goes on"
    end
  end
  3 SS -> MS CHANNEL RELEASE
`
	opts := verdict.Options{Catalogue: ownRules(t, rule), Cases: []string{"endless"}}
	frames := play(callRequest + strings.Repeat("> 05 31 62; ", 250) + "release")
	expect(t, only(t, check(t, frames, opts)), verdict.Inconclusive, "", "more steps than can be followed")
}

func TestAnInventedRACHTimeslotIsUnverified(t *testing.T) {
	const rule = "case own \"Own\"\n  1 SS -> MS CHANNEL RELEASE\n  2 SS -> MS PAGING REQUEST\n  3 MS -> SS CHANNEL REQUEST $timeslot == 0\n"
	r := check(t, real(t, "26.7.1"), verdict.Options{Catalogue: ownRules(t, rule), Cases: []string{"own"}}).Results[0]
	if r.Verdict != verdict.Pass || !unverified(r, "$timeslot") {
		t.Errorf("%s (%s), unverified %q", r.Verdict, r.Reason, r.Unverified)
	}
}

func TestAlternativesAreSaidInWords(t *testing.T) {
	const rule = "case own \"Own\"\n  1 MS -> SS CM SERVICE REQUEST\n  2 MS -> SS MM STATUS gsm_a.dtap.rej_cause in {95, 96} || gsm_a.skip.ind > 0\n"
	r := only(t, check(t, play(callRequest+"> 05 31 62; release"), verdict.Options{Catalogue: ownRules(t, rule), Cases: []string{"own"}}))
	expect(t, r, verdict.Fail, "2", "expected reject cause #95 or #96, or skip indicator above 0")
}

func TestAMissingFieldIsNamedBesideItsValue(t *testing.T) {
	const rule = "case own \"Own\"\n  1 MS -> SS CM SERVICE REQUEST\n  2 MS -> SS MM STATUS 3gpp.tmsi == 0x1a2b3c4d\n"
	r := only(t, check(t, play(callRequest+"> 05 31 62; release"), verdict.Options{Catalogue: ownRules(t, rule), Cases: []string{"own"}}))
	expect(t, r, verdict.Fail, "2", "MM STATUS, no TMSI; expected TMSI 0x1a2b3c4d")
}

func TestRareConstructs(t *testing.T) {
	const (
		start            = "case own \"Own\"\n1 MS -> SS CM SERVICE REQUEST\n"
		accept, abort    = "< 05 21; ", "> 05 23; "
		status, wrong    = "> 05 31 62; ", "> 05 31 61; "
		crossing         = "2 SS -> MS CM SERVICE ACCEPT\n3 SS -> MS MM INFORMATION\n4 USER hang-up\n5 MS -> SS CM SERVICE ABORT\n"
		eventually       = "2 MS -> SS MM STATUS gsm_a.dtap.rej_cause == 98; eventually; within 2s\n"
		permit           = "permit\nMS -> SS MM STATUS gsm_a.dtap.rej_cause == 98\nduring\n2 SS -> MS CM SERVICE ACCEPT\n3 MS -> SS CM SERVICE ABORT\nend\n"
		optionalAtTheEnd = "optional\n2 MS -> SS MM STATUS gsm_a.dtap.rej_cause == 98\nend\n"
	)
	for _, c := range []struct {
		steps, dialogue string
		want            verdict.Verdict
	}{
		{crossing, accept + abort + "< 05 32; ", verdict.Pass},
		{crossing, accept + abort + "wait 1s; < 05 32; ", verdict.Fail},
		{eventually, wrong + status, verdict.Pass},
		{eventually, wrong + "wait 6s; ", verdict.Fail},
		{permit, status + accept + status + status + abort, verdict.Pass},
		{permit, accept + wrong + abort, verdict.Fail},
		{optionalAtTheEnd, "", verdict.Pass},
		{optionalAtTheEnd, status, verdict.Pass},
		{optionalAtTheEnd, wrong, verdict.Fail},
	} {
		rule := strings.ReplaceAll(start+c.steps, "\n", "\n  ")
		r := only(t, check(t, play(callRequest+c.dialogue+"release"), verdict.Options{Catalogue: ownRules(t, rule), Cases: []string{"own"}}))
		if r.Verdict != c.want {
			t.Errorf("%q with %q: %s (%s), want %s", c.steps, c.dialogue, r.Verdict, r.Reason, c.want)
		}
	}
}
