package verdict_test

import (
	"testing"

	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict"
)

func TestRulesThatExplodeAreInconclusive(t *testing.T) {
	frames := dialecttest.Load(t, "../samples/call.pcapng")
	const start = "case x \"t\"\n MS -> SS CHANNEL REQUEST\n SS -> MS IMMEDIATE ASSIGNMENT\n"
	for body, reason := range map[string]string{
		"while 1\n let $a = 1\n end":                                                 "loops without a step",
		"repeat 1000000000\n MS silent 0ms\n end":                                    "too many ways",
		"repeat 60\n either\n USER dial\n or\n USER answer\n end\n end":              "too many ways",
		"for $k in 1..32 in any order\n optional\n MS -> SS ANY MESSAGE\n end\n end": "too many ways",
		// Only a procedure that there is no room for would pass.
		"procedures $k in 1..300\n MS -> SS LOCATION UPDATING REQUEST  $k == 300": "too many ways",
	} {
		opts := named("x")
		opts.Catalogue = ownRules(t, start+" "+body+"\n MS -> SS STATUS\n")
		expect(t, check(t, frames, opts).Results[0], verdict.Inconclusive, "", reason)
	}
}
