// Benchcap makes a benchmark capture: the GSMTAP frames of a capture, repeated
// with advancing time.
//
// Usage:
//
//	benchcap [-n REPEATS] IN OUT.pcapng
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/atomicfile"
)

// pause separates one repeat from the next.
const pause = time.Second

func main() {
	repeats := flag.Int("n", 50, "how many times to repeat the capture")
	flag.Parse()
	if flag.NArg() != 2 {
		fmt.Fprintln(os.Stderr, "usage: benchcap [-n REPEATS] IN OUT.pcapng")
		os.Exit(2)
	}
	in, out := flag.Arg(0), flag.Arg(1)
	if err := atomicfile.Write(out, []string{in}, func(w io.Writer) error { return repeat(w, in, *repeats) }); err != nil {
		fmt.Fprintln(os.Stderr, "benchcap:", err)
		os.Exit(2)
	}
}

func repeat(out io.Writer, path string, repeats int) error {
	frames, err := load(path)
	if err != nil {
		return err
	}
	period := frames[len(frames)-1].Time.Sub(frames[0].Time) + pause
	w := capture.NewWriter(out)
	for range repeats {
		for _, f := range frames {
			if err := w.WriteFrame(f); err != nil {
				return err
			}
			f.Time = f.Time.Add(period)
		}
	}
	return w.Flush()
}

func load(path string) ([]*capture.Frame, error) {
	r, err := capture.Open(capture.Options{}, path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var frames []*capture.Frame
	var f capture.Frame
	for err = r.Next(&f); err == nil; err = r.Next(&f) {
		if f.GSMTAP != nil {
			frames = append(frames, f.Clone())
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return nil, err
	case len(frames) == 0:
		return nil, fmt.Errorf("%s holds no GSMTAP", path)
	}
	return frames, nil
}
