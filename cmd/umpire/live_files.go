package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/atomicfile"
	"github.com/umpire-gsm/umpire/internal/live"
	"github.com/umpire-gsm/umpire/verdict"
)

// liveFiles are the captures that live writes.
type liveFiles struct {
	recording live.RecordingOptions
	annotate  string

	// The spool holds the frames until their comments are known.
	record, spool *live.Recording
}

func (f *liveFiles) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP(&f.recording.Path, "write", "w", "", "record every frame to this pcapng `FILE`")
	flags.BoolVar(&f.recording.Overwrite, "overwrite", false, "let the recording replace a file")
	flags.Var((*sizeValue)(&f.recording.Rotate), "rotate", "begin a new numbered file at this `SIZE`, such as 100M")
	flags.IntVar(&f.recording.Files, "files", 0, "with --rotate, keep only this `NUMBER` of files, the newest")
	flags.StringVar(&f.annotate, "annotate", "", "at the end, write the frames to this pcapng `FILE`, with steps, verdicts and findings as packet comments")
}

func (f *liveFiles) validate(inputs []string) error {
	switch r := f.recording; {
	case r.Rotate > 0 && (r.Path == "" || r.Path == "-"):
		return errors.New("--rotate needs -w FILE")
	case r.Files < 0 || r.Files > 0 && r.Rotate == 0:
		return errors.New("--files needs a positive number, and --rotate")
	case r.Path == "-" && isTerminal(os.Stdout):
		return errors.New("-w - would write pcapng to the terminal")
	case f.annotate == "-":
		return errors.New("--annotate needs a file: standard output carries the results")
	case f.annotate != "" && filepath.Clean(f.annotate) == filepath.Clean(r.Path):
		return errors.New("--annotate and -w name the same file")
	}
	return cmp.Or(atomicfile.Check(f.recording.Path, inputs...), atomicfile.Check(f.annotate, inputs...))
}

func (f *liveFiles) open() (recorders []live.Recorder, err error) {
	if f.annotate != "" {
		// Beside the output, so that a folder that cannot be written shows now.
		temp, err := os.CreateTemp(filepath.Dir(f.annotate), ".umpire-*.tmp")
		if err != nil {
			return nil, fmt.Errorf("cannot write %s: %w", f.annotate, errors.Unwrap(err))
		}
		temp.Close()
		if f.spool, err = live.Record(live.RecordingOptions{Path: temp.Name()}); err != nil {
			os.Remove(temp.Name())
			return nil, err
		}
		recorders = append(recorders, f.spool)
	}
	if f.recording.Path != "" {
		f.recording.Start = time.Now()
		if f.record, err = live.Record(f.recording); err != nil {
			return nil, err
		}
		recorders = append(recorders, f.record)
	}
	return recorders, nil
}

func (f *liveFiles) describe() string {
	if f.record == nil {
		return ""
	}
	return ", recording to " + f.record.Path()
}

// finish closes the recording and writes the annotated copy.
func (f *liveFiles) finish(report *verdict.Report, opts capture.Options, inputs []string) (err error) {
	if f.record != nil {
		err = f.record.Close()
		inputs = append(inputs, f.record.Path())
	}
	if f.spool == nil {
		return err
	}
	if n := report.LeftOut.Results(); n > 0 {
		c := &report.Captures[0]
		c.Warnings = append(c.Warnings, fmt.Sprintf("%s lacks the comments of %d results; --keep 0 keeps them all", f.annotate, n))
	}
	return cmp.Or(err, f.spool.Close(), writeAnnotated(f.annotate, f.spool.Path(), report, opts, inputs))
}

func (f *liveFiles) discard() {
	if f.spool != nil {
		f.spool.Close()
		os.Remove(f.spool.Path())
	}
}

// sizeValue is a flag that takes octets, with k, M or G for powers of 1000 and Ki, Mi or Gi for those of 1024.
type sizeValue int64

func (v *sizeValue) String() string { return strconv.FormatInt(int64(*v), 10) }
func (v *sizeValue) Type() string   { return "size" }

func (v *sizeValue) Set(text string) error {
	const smallest, largest = 1000, 1 << 60
	units := map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30}
	text = strings.TrimSuffix(strings.ToLower(text), "b")
	digits := strings.TrimRight(text, "kmgi")
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if n *= units[text[len(digits):]]; err != nil || math.IsNaN(n) || n < smallest || n > largest {
		return errors.New("want a size of at least 1k, such as 500k, 100M or 2GiB")
	}
	*v = sizeValue(n)
	return nil
}

// secondsValue is a flag that takes a duration, where a bare number is seconds.
type secondsValue time.Duration

func (v *secondsValue) Type() string { return "time" }

func (v *secondsValue) String() string {
	if *v == 0 {
		return ""
	}
	return time.Duration(*v).String()
}

func (v *secondsValue) Set(text string) error {
	if strings.Trim(text, "0123456789.") == "" {
		text += "s"
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return errors.New("want a time such as 90s, 10m or 2h")
	}
	*v = secondsValue(d)
	return nil
}
