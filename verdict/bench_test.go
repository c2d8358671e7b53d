package verdict_test

import (
	"testing"

	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/verdict"
)

// BenchmarkCheck judges a network's capture against the whole catalogue.
func BenchmarkCheck(b *testing.B) {
	once := dialecttest.Load(b, testenv.Shared(b, "captures", "public", "osmobts_two_mobiles.pcapng"))
	frames, c := join(once, once, once, once, once, once, once, once, once, once), checker(b, verdict.Options{})
	b.ReportAllocs()
	for b.Loop() {
		if _, err := c.Check("trace", frames.Source()); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(frames)), "ns/frame")
}
