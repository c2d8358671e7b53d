package live

import (
	"bytes"
	"io"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/capturetest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/verdict"
)

// BenchmarkWeek feeds a session for a week on a virtual clock, with new mobiles in
// each round, and reports the live heap at the end of each day. One subscriber
// never reads, as a stalled terminal would not.
func BenchmarkWeek(b *testing.B) {
	b.Run("simulated", func(b *testing.B) {
		week(b, joined(simulate(b, "26.9.2"), simulate(b, t310, "t310-late"), simulate(b, "26.9.4")))
	})
	b.Run("real", func(b *testing.B) {
		week(b, capturetest.Read(b, capture.Options{}, testenv.Shared(b, "captures", "public", "osmobts_two_mobiles.pcapng")))
	})
}

func week(b *testing.B, frames []*capture.Frame) {
	const day, allowance = 24 * time.Hour, 1.1
	checker, renew := checkerFor(), identityChanger(frames)
	for b.Loop() {
		src := &replay{frames: frames}
		perDay := int(day/src.period()) + 1
		src.rounds = 7*perDay + 1
		var heap []float64
		src.beginRound = func(round int) {
			if renew(round); round%perDay == 0 {
				heap = append(heap, liveHeap())
			}
		}
		s := New(Config{Source: src, Checker: checker, Keep: DefaultKeep, Recorders: []Recorder{capture.NewWriter(io.Discard)}})
		s.Subscribe()
		announced := countResults(b, s.Subscribe())
		report := must(s.Run())

		totals := report.Totals()
		b.Logf("MiB by day: %.1f; %d frames, %+v, %s", heap, report.Captures[0].Frames, totals, report.Verdict())
		b.ReportMetric(heap[0], "MiB-day1")
		b.ReportMetric(heap[6], "MiB-day7")
		if got := <-announced; got.Pass != totals.Pass || got.Fail != totals.Fail || got.Inconclusive != totals.Inconclusive {
			b.Errorf("announced %+v", got)
		}
		if heap[6] > allowance*slices.Max(heap[:4]) {
			b.Error("the heap still grows")
		}
	}
}

// liveHeap returns the MiB that are in use.
func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / (1 << 20)
}

func countResults(b *testing.B, feed *Feed) <-chan verdict.Totals {
	totals := make(chan verdict.Totals, 1)
	go func() {
		counts := map[verdict.Verdict]int{}
		for news, ok := feed.Next(b.Context()); ok; news, ok = feed.Next(b.Context()) {
			for _, e := range news.Events {
				if e.Result != nil {
					counts[e.Result.Verdict]++
				}
			}
		}
		totals <- verdict.Totals{Pass: counts[verdict.Pass], Fail: counts[verdict.Fail], Inconclusive: counts[verdict.Inconclusive]}
	}()
	return totals
}

// joined puts traces one after another in time.
func joined(traces ...[]*capture.Frame) []*capture.Frame {
	all := traces[0]
	for _, trace := range traces[1:] {
		shift := all[len(all)-1].Time.Sub(trace[0].Time) + 3*time.Second
		for _, f := range trace {
			f.Time = f.Time.Add(shift)
		}
		all = append(all, trace...)
	}
	return all
}

// identityChanger returns a function that writes a number into every identity in the
// frames, as six digits in the three octets before the last.
func identityChanger(frames []*capture.Frame) func(number int) {
	identities := map[l3.Identity]bool{}
	decoder := dissect.NewDecoder()
	for _, f := range frames {
		if p := decoder.Decode(f); p != nil && p.HasMessage {
			for _, id := range p.Message.Identities(nil) {
				identities[id] = true
			}
		}
	}
	var places [][]byte
	for id := range identities {
		octets := id.Bytes()[1:]
		for _, f := range frames {
			if at := bytes.Index(f.GSMTAP, octets); at >= 0 {
				places = append(places, f.GSMTAP[at+len(octets)-4:][:3])
			}
		}
	}
	return func(number int) {
		for _, place := range places {
			for i, n := 0, number; i < len(place); i, n = i+1, n/100 {
				place[i] = byte(n%10 | n/10%10<<4)
			}
		}
	}
}
