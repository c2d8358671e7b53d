package main

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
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

// hash starts to hash a trace, if the report will show its hash, so that this
// overlaps the judging. The function that it returns waits for the hash.
func (f *outputFlags) hash(paths ...string) func() string {
	if f.format == "text" && f.html == "" {
		return func() string { return "" }
	}
	sum := sync.OnceValue(func() string { return hashFiles(paths) })
	go sum()
	return sum
}

// hashWritten gives a report the hashes of captures that were just written.
func (f *outputFlags) hashWritten(report *verdict.Report) {
	sums := map[string]func() string{}
	for i, c := range report.Captures {
		if sums[c.File] == nil {
			sums[c.File] = f.hash(c.File)
		}
		report.Captures[i].SHA256 = sums[c.File]()
	}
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
