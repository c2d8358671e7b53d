package verdict_test

import (
	"testing"

	"github.com/umpire-gsm/umpire/verdict"
)

func TestANamedCaseExplainsAnothersWrongValue(t *testing.T) {
	const rules = `case special "One cause"
  1 MS -> SS CM SERVICE REQUEST
  2 MS -> SS CM SERVICE ABORT
  3 MS -> SS MM STATUS  gsm_a.dtap.rej_cause == 98
case other "Another cause"
  1 MS -> SS CM SERVICE REQUEST
  2 MS -> SS CM SERVICE ABORT
  3 MS -> SS MM STATUS  gsm_a.dtap.rej_cause == 97
`
	const abort = callRequest + "> 05 23; > 05 31 "
	frames, catalogue := play(abort+"62; release; "+abort+"61; release"), ownRules(t, rules)
	for want, ids := range map[string][]string{"pf": {"special"}, "pp": {"special", "other"}} {
		if got := verdictsOf(t, checker(t, verdict.Options{Catalogue: catalogue, Cases: ids}), frames); got != want {
			t.Errorf("%q: %s, want %s", ids, got, want)
		}
	}
}

func TestAMessageAfterTheLastSilenceIsNotLate(t *testing.T) {
	const rule = `case quiet "Silent, or else an abort"
  1 MS -> SS CM SERVICE REQUEST
  2 SS waits
  either
    3 MS silent 2s
  or
    3 MS -> SS CM SERVICE ABORT  within 2s
  end
`
	opts := verdict.Options{Catalogue: ownRules(t, rule), Cases: []string{"quiet"}}
	expect(t, only(t, check(t, play(callRequest+"wait 6s; > 05 23; release"), opts)), verdict.Pass, "", "")
}
