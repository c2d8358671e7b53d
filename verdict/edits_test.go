package verdict_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict"
)

// The octets of this mobile's STATUS.
const (
	tiOctet    = 0
	causeOctet = 4
	stateOctet = 5
)

func set(octet int, value byte) func([]byte) []byte {
	return func(m []byte) []byte { m[octet] = value; return m }
}

func flip(octet int, bits byte) func([]byte) []byte {
	return func(m []byte) []byte { m[octet] ^= bits; return m }
}

// withState returns the trace with another call state in its last STATUS.
func withState(t *testing.T, frames trace, state byte) trace {
	return rewrite(frames, last(find(t, frames, l3.Uplink, l3.CCStatus)), set(stateOctet, 0xc0|state))
}

func TestWrongValuesFail(t *testing.T) {
	const id = "26.8.1.2.4.1"
	frames := real(t, id)
	status := find(t, frames, l3.Uplink, l3.CCStatus)
	for reason, change := range map[string]func([]byte) []byte{
		"STATUS, call state U10; expected U4":         set(stateOctet, 0xca),
		"STATUS, cause #31; expected #30":             set(causeOctet, 0x80|31),
		"TI 1 with flag 0; expected TI 0 with flag 0": flip(tiOctet, 0x10),
		"TI 0 with flag 1; expected TI 0 with flag 0": flip(tiOctet, 0x80),
	} {
		r := only(t, check(t, rewrite(frames, status[1], change), named(id)))
		if expect(t, r, verdict.Fail, "3", reason); r.Frame != status[1] {
			t.Errorf("%s: frame %d, want %d", reason, r.Frame, status[1])
		}
		r = only(t, check(t, rewrite(frames, status[0], change), named(id)))
		expect(t, r, verdict.Inconclusive, "initial state check", "the initial state is not confirmed")
	}
}

func TestWrongStimulusIsInconclusive(t *testing.T) {
	const id = "26.8.1.2.4.1"
	frames := real(t, id)
	alerting := last(find(t, frames, l3.Downlink, l3.Alerting))
	for _, change := range []func([]byte) []byte{set(1, 0x07), flip(tiOctet, 0x10)} {
		expect(t, only(t, check(t, rewrite(frames, alerting, change), named(id))), verdict.Inconclusive, "1", "the SS departs")
	}
}

func TestTimerTolerances(t *testing.T) {
	const margin = 100 * time.Millisecond
	for _, c := range []struct {
		id, step string
		state    byte
		from, to l3.Type
		min, max time.Duration
	}{
		{"26.8.1.2.9.1", "2", 19, l3.Release, l3.Release, 27 * time.Second, 33 * time.Second},
		{"26.8.1.3.5.2", "3", 11, l3.Connect, l3.Disconnect, 15 * time.Second, 33 * time.Second},
	} {
		frames := withState(t, real(t, c.id), c.state)
		from, to := find(t, frames, l3.Uplink, c.from)[0], last(find(t, frames, l3.Uplink, c.to))
		for took, want := range map[time.Duration]verdict.Verdict{
			c.min - margin: verdict.Fail, c.min + margin: verdict.Pass, c.max - margin: verdict.Pass,
			c.max + margin: verdict.Fail, c.max + time.Minute: verdict.Fail,
		} {
			t.Run(c.id+"/"+took.String(), func(t *testing.T) {
				r := only(t, check(t, retime(frames, from, to, took), named(c.id)))
				if want == verdict.Pass {
					expect(t, r, want, "", "")
				} else {
					expect(t, r, want, c.step, c.to.String())
				}
			})
		}
	}
}

func TestDefaultAnswerTime(t *testing.T) {
	const id = "26.8.1.2.4.1"
	frames := real(t, id)
	enquiry, status := last(find(t, frames, l3.Downlink, l3.StatusEnquiry)), last(find(t, frames, l3.Uplink, l3.CCStatus))
	expect(t, only(t, check(t, retime(frames, enquiry, status, 5*time.Second), named(id))), verdict.Pass, "", "")
	late := retime(frames, enquiry, status, 6*time.Second)
	expect(t, only(t, check(t, late, named(id))), verdict.Fail, "3", "expected within 5 s")
	opts := named(id)
	opts.Profile = profileOf(t, "pixit: {answer_time: 8s}")
	expect(t, only(t, check(t, late, opts)), verdict.Pass, "", "")
}

// mendSevenTIs turns the answers to the last n STATUS ENQUIRYs into RELEASE COMPLETE #81.
func mendSevenTIs(t *testing.T, frames trace, leave int) trace {
	status := find(t, frames, l3.Uplink, l3.CCStatus)
	for _, n := range status[len(status)-7 : len(status)-leave] {
		frames = rewrite(frames, n, func(m []byte) []byte { return []byte{m[0], m[1]&0xc0 | 0x2a, 0x08, 0x02, 0xe0, 0x80 | 81} })
	}
	return frames
}

func TestMendedTracesPass(t *testing.T) {
	expect(t, only(t, check(t, withState(t, real(t, "26.8.1.2.6.1"), 11), named("26.8.1.2.6.1"))), verdict.Pass, "", "")
	for _, id := range []string{"26.8.1.2.3.2", "26.8.1.2.4.7", "26.8.1.2.4.11", "26.8.1.2.5.6", "26.8.1.2.6.2", "26.8.1.2.8.3", "26.8.1.3.4.4"} {
		t.Run(id, func(t *testing.T) {
			frames := real(t, id)
			mended := mendSevenTIs(t, frames, 0)
			expect(t, only(t, check(t, mended, named(id))), verdict.Pass, "", "")

			r := only(t, check(t, mendSevenTIs(t, frames, 1), named(id)))
			if expect(t, r, verdict.Fail, "", "expected RELEASE COMPLETE"); r.Frame != last(find(t, frames, l3.Uplink, l3.CCStatus)) {
				t.Errorf("frame %d is not the answer for the seventh TI", r.Frame)
			}

			// An SS that asks about TI 0 twice has left one out.
			twice := mended
			for _, n := range []int{last(find(t, mended, l3.Downlink, l3.StatusEnquiry)), last(find(t, mended, l3.Uplink, l3.ReleaseComplete))} {
				twice = rewrite(twice, n, flip(tiOctet, 0x60))
			}
			expect(t, only(t, check(t, twice, named(id))), verdict.Inconclusive, "", "the SS departs")
		})
	}
}

func TestDefectiveCapturesAreInconclusive(t *testing.T) {
	const id = "26.8.1.2.4.1"
	frames := real(t, id)
	status := last(find(t, frames, l3.Uplink, l3.CCStatus))
	for reason, wanted := range map[string]func(int, *gsmtap.Header) bool{
		"the capture ends before STATUS": func(n int, _ *gsmtap.Header) bool { return n < status },
		"the capture lost 1 uplink":      func(n int, _ *gsmtap.Header) bool { return n != status },
		"the capture has no uplink":      func(_ int, h *gsmtap.Header) bool { return !h.Uplink },
		"the capture has no downlink":    func(_ int, h *gsmtap.Header) bool { return h.Uplink },
	} {
		expect(t, only(t, check(t, keep(frames, wanted), named(id))), verdict.Inconclusive, "", reason)
	}
	expect(t, only(t, check(t, frames, named("26.8.1.3.4.1"))), verdict.Inconclusive, "", "not in the capture")
}

// No real capture may fail, and none that fails may pass, for being cut short or
// for lacking a frame or a direction.
func TestDamageNeverMakesAWrongVerdict(t *testing.T) {
	for i, l := range labels(t) {
		frames, c := real(t, l.name), checker(t, named(l.id))
		if len(frames) > 1000 || (i%2 == 1 && strings.HasPrefix(l.id, "26.8")) {
			continue
		}
		try := func(how string, n int, wanted func(int, *gsmtap.Header) bool) {
			report, err := c.Check("trace", keep(frames, wanted).Source())
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range report.Results {
				if r.Verdict != verdict.Inconclusive && string(r.Verdict) != l.verdict && l.verdict != "inconc" {
					t.Errorf("%s %s %d: %s at step %s (%s), but the whole is %s", l.name, how, n, r.Verdict, r.Step, r.Reason, l.verdict)
				}
			}
		}
		try("without uplink", 0, func(_ int, h *gsmtap.Header) bool { return !h.Uplink })
		try("without downlink", 0, func(_ int, h *gsmtap.Header) bool { return h.Uplink })
		for _, e := range only(t, check(t, frames, named(l.id))).Timeline {
			if e.Frame != 0 && e.Status != verdict.Skipped {
				try("cut before frame", e.Frame, func(n int, _ *gsmtap.Header) bool { return n < e.Frame })
				try("without frame", e.Frame, func(n int, _ *gsmtap.Header) bool { return n != e.Frame })
			}
		}
	}
}

func TestOneCaseSeveralTimes(t *testing.T) {
	const id = "26.8.1.2.4.1"
	good := real(t, id)
	cut := keep(good, func(n int, _ *gsmtap.Header) bool { return n < last(find(t, good, l3.Uplink, l3.CCStatus)) })
	got := brief(check(t, join(good, withState(t, good, 10), cut, good), named(id)))
	if want := []string{id + " pass", id + " fail", id + " inconc", id + " pass"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestManyCasesInOneCapture(t *testing.T) {
	var traces []trace
	rows := slices.DeleteFunc(labels(t), func(l label) bool {
		return l.name != l.id || !strings.HasPrefix(l.id, "26.8") || l.id == "26.8.1.3.1.1"
	})
	for _, l := range rows {
		traces = append(traces, real(t, l.name))
	}
	all, opts := join(traces...), named()
	for _, l := range rows {
		opts.Cases = append(opts.Cases, l.id)
	}
	report, first := check(t, all, opts), 1
	for i, l := range rows {
		// The preambles of other runs may hold this case too, but cannot fail it.
		own := 0
		for _, r := range report.Results {
			begins := slices.IndexFunc(r.Timeline, func(e verdict.Entry) bool { return e.Frame != 0 })
			if r.Case != l.id || begins < 0 {
				continue
			}
			if at := r.Timeline[begins].Frame; at >= first && at < first+len(traces[i]) {
				own++
				if string(r.Verdict) != l.verdict {
					t.Errorf("%s is %s (%s), want %s", l.id, r.Verdict, r.Reason, l.verdict)
				}
			} else if r.Verdict != verdict.Pass && l.verdict == "pass" {
				t.Errorf("%s is %s at frame %d (%s), in the run of another case", l.id, r.Verdict, r.Frame, r.Reason)
			}
		}
		if own != 1 {
			t.Errorf("%s has %d results in its own part", l.id, own)
		}
		first += len(traces[i])
	}
}

// An editor of captures moves timestamps and leaves TDMA frame numbers as they are.
func TestT310ByTimestampsAlone(t *testing.T) {
	frames := dialecttest.Load(t, "../samples/pass.pcapng")
	from, to := find(t, frames, l3.Downlink, l3.CallProceeding)[0], find(t, frames, l3.Uplink, l3.Disconnect)[0]
	for took, want := range map[time.Duration]verdict.Verdict{
		29300 * time.Millisecond: verdict.Fail, 29500 * time.Millisecond: verdict.Pass,
		44900 * time.Millisecond: verdict.Pass, 45100 * time.Millisecond: verdict.Fail,
	} {
		due := frames[from-1].Time.Add(took)
		edited := frames.Edit(func(n int, at *time.Time, _ *gsmtap.Header) bool {
			if n >= to {
				*at = due.Add(at.Sub(frames[to-1].Time))
			}
			return n >= to || at.Before(due)
		})
		if r := only(t, check(t, edited, named("26.8.1.2.4.10"))); r.Verdict != want {
			t.Errorf("after %v: %s (%s), want %s", took, r.Verdict, r.Reason, want)
		}
	}
}
