package verdict_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/verdict"
)

// verdictsOf gives the first letter of each result's verdict.
func verdictsOf(t *testing.T, c *verdict.Checker, frames trace) (letters string) {
	t.Helper()
	report, err := c.Check("trace", frames.Source())
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range report.Results {
		letters += string(r.Verdict[:1])
		t.Log(r.Verdict, r.Step, r.Frame, r.Reason)
	}
	return letters
}

// withoutIdle keeps the random accesses, the assignments and the main links.
func withoutIdle(frames trace) trace {
	const immediateAssignment = 0x3f
	return keep(frames, func(_ int, h *gsmtap.Header) bool {
		return h.Channel == gsmtap.RACH || (onMainLink(h) && h.Payload[1] != 3) || (!h.Channel.Dedicated() && h.Payload[2] == immediateAssignment)
	})
}

func TestARunEndsWithItsRecording(t *testing.T) {
	frames, next, c := real(t, "26.7.1"), real(t, "26.7.5.4"), checker(t, named("26.7.1"))
	call, calls := withoutIdle(real(t, "26.9.3")), checker(t, named("26.9.3"))
	for _, gap := range []time.Duration{-time.Hour, time.Second, time.Hour} {
		t.Run(gap.String(), func(t *testing.T) {
			if got := verdictsOf(t, c, joinAfter(gap, frames[:495], next)); got != "i" {
				t.Errorf("cut in a random access: %s", got)
			}
			// The key of one recording says nothing about the next.
			if got := verdictsOf(t, calls, joinAfter(gap, call, call, call)); got != "ppp" && gap != time.Second {
				t.Errorf("without idle frames: %s", got)
			}
		})
	}
}

func TestAFrameStampedEarlyIsEarly(t *testing.T) {
	const id = "26.8.1.2.9.1"
	frames := withState(t, real(t, id), 19)
	second := last(find(t, frames, l3.Uplink, l3.Release))
	expect(t, only(t, check(t, shift(frames, second, -4*time.Second), named(id))), verdict.Fail, "2", "RELEASE after 2")
	expect(t, only(t, check(t, shift(frames, second, -time.Second), named(id))), verdict.Pass, "", "")
}

func TestDedicatedChannelsAloneAreJudged(t *testing.T) {
	for id, want := range map[string]string{"26.8.1.3.3.1": "p", "26.8.1.3.4.8": "f", "26.7.4.5.2": "pi"} {
		frames := keep(real(t, id), func(_ int, h *gsmtap.Header) bool { return h.Channel.Dedicated() })
		if got := verdictsOf(t, checker(t, named(id)), frames); len(got) != 1 || !slices.Contains([]byte(want), got[0]) {
			t.Errorf("%s: %s, want one of %q", id, got, want)
		}
	}
}

func TestNoFailureVanishesAmongPasses(t *testing.T) {
	const id = "26.9.2"
	good, c := real(t, id), checker(t, named(id))
	answer, connected := find(t, good, l3.Uplink, l3.AuthenticationResponse)[0], find(t, good, l3.Uplink, l3.ConnectAcknowledge)[0]
	for how, bad := range map[string]trace{
		"no answer":     shift(unsent(good, answer), answer, 7*time.Second),
		"extra message": inserted(good, connected, 0x03, 0x25, 2, 0xe0, 0x90),
	} {
		for at := range 3 {
			t.Run(fmt.Sprint(how, at), func(t *testing.T) {
				if got := verdictsOf(t, c, join(slices.Insert([]trace{good, good}, at, bad)...)); len(got) != 3 || got[at] == 'p' {
					t.Errorf("verdicts %s", got)
				}
			})
		}
	}
}

func TestAMobileIsFoundByALaterIdentity(t *testing.T) {
	frames := play(inU10 + clearing + "; wait 1s; " + updateRequest + "< 05 02 00f1100001 17 05f4cafe0001; > 05 1b; release")
	const rule = `case own "A call"
  1 MS -> SS CM SERVICE REQUEST
`
	opts := verdict.Options{Catalogue: ownRules(t, rule), Cases: []string{"own"}, Mobile: "0xcafe0001"}
	expect(t, only(t, check(t, frames, opts)), verdict.Pass, "", "")
}
