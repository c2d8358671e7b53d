package live

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/capturetest"
)

func TestRotation(t *testing.T) {
	const size = 10_000
	frames := simulate(t, t310)
	frames[len(frames)/2].Dropped = 3
	for _, f := range frames[len(frames)*3/4:] {
		f.Time = f.Time.Add(-time.Hour) // the clock is set back
	}
	for _, keep := range []int{0, 3} {
		dir := t.TempDir()
		r := must(Record(RecordingOptions{Path: filepath.Join(dir, "gsm.pcapng"), Rotate: size, Files: keep, Start: frames[0].Time}))
		for _, f := range frames {
			if err := r.WriteFrame(f); err != nil {
				t.Fatal(err)
			}
		}
		if err := r.Close(); err != nil {
			t.Fatal(err)
		}
		paths := must(filepath.Glob(filepath.Join(dir, "gsm_*.pcapng")))
		for i, path := range paths {
			if n := must(os.Stat(path)).Size(); n > size || n < size-200 && i < len(paths)-1 {
				t.Errorf("%s has %d octets", path, n)
			}
		}
		traces := capture.Traces(paths)
		if len(traces) != 1 || keep > 0 && len(paths) != keep {
			t.Fatalf("traces: %q", traces)
		}
		got := capturetest.Read(t, capture.Options{}, traces[0]...)
		if keep == 0 && len(got) != len(frames) {
			t.Fatalf("%d of %d frames", len(got), len(frames))
		}
		for i, want := range frames[len(frames)-len(got):] {
			if f := got[i]; !bytes.Equal(f.Data, want.Data) || !f.Time.Equal(want.Time) || f.Dropped != want.Dropped {
				t.Fatalf("frame %d is %+v, want %+v", i+1, f, want)
			}
		}
	}
}
