package verdict_test

import (
	"bytes"
	"encoding/csv"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

type trace = dialecttest.Trace

var builtin = sync.OnceValues(func() (*rules.Catalogue, error) { return rules.Load() })

// real loads a capture of the real mobile, by its name without "tc_" and ".pcapng".
func real(t testing.TB, name string) trace {
	t.Helper()
	return dialecttest.Load(t, testenv.Shared(t, "captures", "mobile", "tc_"+name+".pcapng"))
}

func checker(t testing.TB, opts verdict.Options) *verdict.Checker {
	t.Helper()
	var err error
	if opts.Catalogue == nil {
		if opts.Catalogue, err = builtin(); err != nil {
			t.Fatal(err)
		}
	}
	c, err := verdict.New(opts)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func check(t testing.TB, frames trace, opts verdict.Options) *verdict.Report {
	t.Helper()
	report, err := checker(t, opts).Check("trace", frames.Source())
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func named(ids ...string) verdict.Options { return verdict.Options{Cases: ids} }

// only returns the one result that a report must have.
func only(t testing.TB, report *verdict.Report) verdict.Result {
	t.Helper()
	if len(report.Results) != 1 {
		t.Fatalf("results %v, want one", brief(report))
	}
	return report.Results[0]
}

// brief gives each result as "case verdict".
func brief(report *verdict.Report) (lines []string) {
	for _, r := range report.Results {
		lines = append(lines, r.Case+" "+string(r.Verdict))
	}
	return lines
}

func expect(t testing.TB, r verdict.Result, want verdict.Verdict, step, reason string) {
	t.Helper()
	if r.Verdict != want || (step != "" && r.Step != step) || !bytes.Contains([]byte(r.Reason), []byte(reason)) {
		t.Errorf("%s at step %q (%s); want %s at step %q (%s)", r.Verdict, r.Step, r.Reason, want, step, reason)
	}
}

// label is a row of the real captures' labels.tsv.
type label struct{ name, id, verdict, step, frame, notes, strict string }

func labels(t testing.TB) (rows []label) {
	t.Helper()
	text, err := os.ReadFile(testenv.Shared(t, "captures", "mobile", "labels.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma, reader.LazyQuotes = '\t', true
	records, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range records[1:] {
		if r[2] != "unsure" {
			rows = append(rows, label{r[0][len("tc_") : len(r[0])-len(".pcapng")], r[1], r[2], r[3], r[4], r[6], r[7]})
		}
	}
	return rows
}

// find returns the frames that complete a message.
func find(t testing.TB, frames trace, dir l3.Direction, message l3.Type) (numbers []int) {
	t.Helper()
	decoder := dissect.NewDecoder()
	for i := range frames {
		if p := decoder.Decode(&frames[i]); p != nil && p.HasMessage && p.Direction() == dir && p.Message.Type == message {
			numbers = append(numbers, p.Number)
		}
	}
	if numbers == nil {
		t.Fatalf("the trace has no %s %s", dir, message)
	}
	return numbers
}

func last(numbers []int) int { return numbers[len(numbers)-1] }

// rewrite changes the message in one unsegmented LAPDm frame.
func rewrite(frames trace, frame int, change func(message []byte) []byte) trace {
	return frames.Edit(func(n int, _ *time.Time, h *gsmtap.Header) bool {
		if n == frame {
			message := change(slices.Clone(h.Payload[3 : 3+h.Payload[2]>>2]))
			block := append([]byte{h.Payload[0], h.Payload[1], byte(len(message))<<2 | 1}, message...)
			h.Payload = append(block, bytes.Repeat([]byte{0x2b}, 23-len(block))...)
		}
		return true
	})
}

func keep(frames trace, wanted func(number int, h *gsmtap.Header) bool) trace {
	return frames.Edit(func(n int, _ *time.Time, h *gsmtap.Header) bool { return wanted(n, h) })
}

// shift moves the frames from one on, by timestamp and by TDMA frame number.
func shift(frames trace, from int, by time.Duration) trace {
	return frames.Edit(func(n int, at *time.Time, h *gsmtap.Header) bool {
		if n >= from {
			*at = at.Add(by)
			h.FrameNumber = uint32((int64(h.FrameNumber) + gsmtap.Frames(by) + gsmtap.Hyperframe) % gsmtap.Hyperframe)
		}
		return true
	})
}

// retime makes the time from one frame to another what is asked, by taking out idle
// frames before the second or by leaving a blank there.
func retime(frames trace, from, to int, want time.Duration) trace {
	at := frames[from-1].Time.Add(want)
	return keep(shift(frames, to, at.Sub(frames[to-1].Time)), func(n int, _ *gsmtap.Header) bool {
		return n >= to || frames[n-1].Time.Before(at)
	})
}

// join puts traces one after another, each starting a little after the last has ended.
func join(traces ...trace) trace { return joinAfter(time.Second, traces...) }

// joinAfter leaves a gap between the traces' timestamps, which may be negative.
func joinAfter(gap time.Duration, traces ...trace) (all trace) {
	for _, next := range traces {
		var by time.Duration
		if len(all) > 0 {
			by = all[len(all)-1].Time.Add(gap).Sub(next[0].Time)
		}
		next.Edit(func(_ int, at *time.Time, h *gsmtap.Header) bool {
			all.Add(at.Add(by), h)
			return false
		})
	}
	return all
}
