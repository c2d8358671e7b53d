package conformance

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/verdict"
)

// radioRun is the first simulation of a case, for damage below layer 3 that the
// mutants do not reach.
type radioRun struct {
	subject
	trace trace
}

func firstRun(t *testing.T, id string) radioRun {
	t.Helper()
	t.Parallel()
	s := simulate(t, must(sim.Plan(must(must(catalogue()).Select(id))[0], shortNumber))[0])
	return radioRun{s, load(s.source())}
}

// frames returns the frames that complete a message.
func (r radioRun) frames(message l3.Type) (numbers []int) {
	decoder, src := dissect.NewDecoder(), &source{trace: r.trace}
	for f := new(capture.Frame); src.Next(f) == nil; {
		if p := decoder.Decode(f); p != nil && p.HasMessage && !p.Repeat && p.Message.Type == message {
			numbers = append(numbers, p.Number)
		}
	}
	return numbers
}

// after returns the first frame after frame n that is of a sort.
func (r radioRun) after(n int, is func(block) bool) int {
	return n + 1 + slices.IndexFunc(r.trace[n:], is)
}

func (r radioRun) gives(t *testing.T, e edit, want verdict.Verdict, step, reason string) {
	t.Helper()
	results := must(must(verdict.New(r.options)).Check("run", &source{trace: r.trace, edit: e})).Results
	if got := results[0]; len(results) != 1 || got.Verdict != want || got.Step != step || !strings.Contains(got.Reason, reason) {
		t.Errorf("%d results, the first %s at step %q (%s); want %s at step %q (%s)", len(results), got.Verdict, got.Step, got.Reason, want, step, reason)
	}
}

func uplinkBlock(b block) bool { return b.Uplink && b.Channel.Dedicated() }
func uplinkSACCH(b block) bool { return b.Uplink && b.SACCH }

// detune moves a frame to the other of two carriers.
func detune(frame int, one, other uint16) edit {
	return change(frame, func(b *block) {
		if b.ARFCN == one {
			b.ARFCN = other
		} else {
			b.ARFCN = one
		}
	})
}

const wrongCarrier = "the carrier ordered for its frame"

func TestAssignmentChecksEveryBlocksCarrier(t *testing.T) {
	r := firstRun(t, "26.6.4.1")
	completes := r.frames(l3.AssignmentComplete)
	r.gives(t, detune(r.after(r.after(completes[0], uplinkSACCH), uplinkBlock), 10, 17), verdict.Fail, "6", wrongCarrier)
	r.gives(t, detune(slices.Max(r.frames(l3.AuthenticationResponse)), 45, 46), verdict.Fail, "14", wrongCarrier)
	r.gives(t, detune(r.after(completes[4], uplinkBlock), 10, 34), verdict.Fail, "B19", wrongCarrier)
	r.gives(t, changeAll(func(int, block) bool { return true }, func(b *block) { b.ARFCN = 20 }), verdict.Pass, "", "")
}

func TestElapsedStartingTimeChecksLaterBlocks(t *testing.T) {
	r := firstRun(t, "26.6.13.2")
	r.gives(t, detune(r.after(r.frames(l3.AssignmentComplete)[0], uplinkBlock), 10, 17), verdict.Fail, "6", wrongCarrier)
}

func TestAccessBurstsOnSACCHAreAllowed(t *testing.T) {
	r := firstRun(t, "26.6.8.4")
	burst := func(b block) bool { return b.Channel == gsmtap.RACH }
	fourth := r.trace.lastBefore(r.frames(l3.HandoverComplete)[0], burst) + 1
	fifth := func(frames int64) edit {
		return func(n int, b block, emit func(block)) {
			if emit(b); n == fourth {
				b.FrameNumber = uint32(int64(b.FrameNumber) + frames)
				emit(b)
			}
		}
	}
	r.gives(t, fifth(5), verdict.Pass, "", "")
	r.gives(t, fifth(48), verdict.Fail, "16", "HANDOVER ACCESS")
}

// earlyHeader puts a copy of the next SACCH block before a frame, with one octet of its header changed.
func (r radioRun) earlyHeader(frame, octet int, by byte) edit {
	early := r.trace[r.after(frame, uplinkSACCH)-1]
	early.Payload = slices.Clone(early.Payload)
	early.Payload[octet] += by
	return func(n int, b block, emit func(block)) {
		if n == frame {
			emit(early.moved(b.at.Sub(early.at)))
		}
		emit(b)
	}
}

func TestFirstHeaderAfterSABMCounts(t *testing.T) {
	const power, advance = 0, 1
	for _, c := range []struct {
		id, step string
		before   l3.Type
		octet    int
	}{
		{"26.6.5.5.1", "9", l3.HandoverComplete, advance},
		{"26.6.5.5.2", "17", l3.HandoverComplete, advance},
		{"26.6.5.6", "9", l3.HandoverComplete, advance},
		{"26.6.5.8", "4", l3.HandoverFailure, power},
	} {
		t.Run(c.id, func(t *testing.T) {
			r := firstRun(t, c.id)
			sabm := r.trace.lastBefore(r.frames(c.before)[0], func(b block) bool { return uplinkBlock(b) && !b.SACCH && b.Payload[1]&0xef == 0x2f })
			frame := r.after(sabm+1, func(block) bool { return true })
			r.gives(t, r.earlyHeader(frame, c.octet, 0), verdict.Pass, "", "")
			r.gives(t, r.earlyHeader(frame, c.octet, 3), verdict.Fail, c.step, "expected")
		})
	}
}

func TestNewCellIsTimedFromItsBCCH(t *testing.T) {
	const s1, n6, n7 = 2, 38, 44
	r := firstRun(t, "26.6.3.7")
	lit := r.after(0, func(b block) bool { return b.ARFCN == n7 })
	r.gives(t, drop(func(_ int, b block) bool { return b.ARFCN == n7 }), verdict.Inconclusive, "B1", "lacks the BCCH of N7")
	r.gives(t, drop(func(_ int, b block) bool { return b.ARFCN != s1 && !b.Channel.Dedicated() }), verdict.Inconclusive, "B1", "lacks the BCCH of N7")

	r.gives(t, func(n int, b block, emit func(block)) {
		if emit(b); n < lit && b.ARFCN == n6 {
			b.ARFCN = n7
			emit(b)
		}
	}, verdict.Inconclusive, "A2", "N7 is off the air")

	second := r.after(r.after(lit, uplinkSACCH), uplinkSACCH)
	r.gives(t, drop(func(n int, _ block) bool { return n == second }), verdict.Inconclusive, "B3", "every SACCH block")

	// The reports of step a go on.
	old := r.trace[r.trace.lastBefore(lit, uplinkSACCH)].Payload
	r.gives(t, func(n int, b block, emit func(block)) {
		if n > lit && uplinkSACCH(b) {
			b.Payload = old
		}
		emit(b)
		for i := time.Duration(1); n > lit && i < 20 && uplinkSACCH(b) && !slices.ContainsFunc(r.trace[n:], uplinkSACCH); i++ {
			emit(b.moved(i * gsmtap.Duration(104)))
		}
	}, verdict.Fail, "B2", "MEASUREMENT REPORT")
}
