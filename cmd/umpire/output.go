package main

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/umpire-gsm/umpire/internal/atomicfile"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/html"
	"github.com/umpire-gsm/umpire/verdict/saved"
)

// protect finds, before any work is done, what would stop --html from being written.
// It must replace neither an input nor one of the command's other outputs.
func (f *outputFlags) protect(inputs []string, outputs ...string) error {
	if f.inputs = inputs; f.html == "" {
		return nil
	}
	for _, other := range outputs {
		if other != "" && absolute(other) == absolute(f.html) {
			return fmt.Errorf("--html and another output are both %s", f.html)
		}
	}
	if f.html == "-" {
		if f.format != "text" {
			return errors.New("--html - and --format both want standard output")
		}
		return nil
	}
	// A folder that is itself an output is yet to be made.
	for _, other := range outputs {
		if other != "" && absolute(other) == filepath.Dir(absolute(f.html)) {
			return atomicfile.Check(f.html, inputs...)
		}
	}
	if info, err := os.Stat(f.html); err == nil && !info.Mode().IsRegular() {
		return atomicfile.Check(f.html, inputs...)
	}
	trial, err := atomicfile.Create(f.html, inputs...)
	if err != nil {
		return err
	}
	return trial.Close()
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// hash starts to hash traces beside the judging, if the report will show their hashes.
func (f *outputFlags) hash(traces [][]string) {
	if f.format == "text" && f.html == "" {
		return
	}
	f.hashes = sync.OnceValue(func() map[string]string {
		sums := map[string]string{}
		for _, paths := range traces {
			sums[paths[0]] = hashFiles(paths)
		}
		return sums
	})
	go f.hashes()
}

// filesOf lists each file of a report once, as a trace.
func filesOf(report *verdict.Report) (traces [][]string) {
	for _, c := range report.Captures {
		traces = append(traces, []string{c.File})
	}
	return slices.CompactFunc(traces, slices.Equal)
}

// hashFiles returns the SHA-256 of files read in turn, or "" if one of them cannot be
// read a second time, as a pipe cannot.
func hashFiles(paths []string) string {
	sum := sha256.New()
	for _, path := range paths {
		if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() {
			return ""
		}
		file, err := os.Open(path)
		if err != nil {
			return ""
		}
		_, err = io.Copy(sum, file)
		if file.Close(); err != nil {
			return ""
		}
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// sign adds to a report that was just made the version and the hashes.
func (f *outputFlags) sign(report *verdict.Report) *verdict.Report {
	report = withVersion(report)
	if f.hashes != nil {
		for i, c := range report.Captures {
			report.Captures[i].SHA256 = f.hashes()[c.File]
		}
	}
	return report
}

// emit writes a report in every form that was asked for. One that fails does not stop the other.
func (f *outputFlags) emit(stdout io.Writer, report *verdict.Report) error {
	page := func(w io.Writer) error { return html.Write(w, report, html.Options{Comparison: f.comparison}) }
	var err error
	switch f.html {
	case "":
	case "-":
		return page(stdout)
	default:
		err = atomicfile.Write(f.html, f.inputs, page)
	}
	return errors.Join(err, formats[f.format](stdout, report, f))
}

// comparedReport is the JSON form of a report with --baseline.
type comparedReport struct {
	*verdict.Report
	Comparison *saved.Comparison `json:"comparison,omitempty"`
}
