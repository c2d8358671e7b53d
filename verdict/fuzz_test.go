package verdict_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict"
)

// FuzzCheck feeds damaged traces to the whole judge.
func FuzzCheck(f *testing.F) {
	for _, name := range []string{"fail", "call"} {
		signalling := dialecttest.Load(f, "../samples/"+name+".pcapng").Edit(func(n int, _ *time.Time, h *gsmtap.Header) bool {
			return n < 30 || h.Channel == gsmtap.RACH || h.Channel == gsmtap.AGCH || (h.Channel.Dedicated() && !h.SACCH && h.Payload[1] != 0x03)
		})
		f.Add(signalling.Pack())
	}
	checkers := []*verdict.Checker{checker(f, verdict.Options{}), checker(f, named("26.8.1.2.6.1", "26.9.2", "26.7.4.3.2", "26.6.*"))}
	f.Fuzz(func(t *testing.T, packed []byte) {
		for _, c := range checkers {
			report, err := c.Check("fuzz", dialecttest.Unpack(packed).Source())
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range report.Results {
				if r.Verdict != verdict.Pass && r.Reason == "" {
					t.Errorf("%s is %s for no reason", r.Case, r.Verdict)
				}
			}
		}
	})
}

func FuzzObservations(f *testing.F) {
	for _, seed := range []string{"26.9.2:\n  19: yes\n  16:\n", "{26.9.2: {'2': no}}", "a: &x\n  b: *x\n---\n- 1"} {
		f.Add([]byte(seed))
	}
	path := filepath.Join(f.TempDir(), "observed.yaml")
	f.Fuzz(func(t *testing.T, text []byte) {
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
		if observed, err := verdict.LoadObservations(path); (observed == nil) == (err == nil) {
			t.Errorf("observations %v with error %v", observed, err)
		}
	})
}
