package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/internal/atomicfile"
	"github.com/umpire-gsm/umpire/rules"
)

// simulationFiles are the outputs of simulate.
type simulationFiles struct {
	path, observed string
	inputs         []string

	// file takes all the runs, if there is no folder.
	file   *atomicfile.File
	writer *capture.Writer
	frames int
}

// folder reports whether the path is a folder, or is written as one.
func (f *simulationFiles) folder() bool {
	if f.path == "" {
		return false
	}
	info, err := os.Stat(f.path)
	return err == nil && info.IsDir() || os.IsPathSeparator(f.path[len(f.path)-1])
}

func (f *simulationFiles) single() bool { return f.path != "" && !f.folder() }

func (f *simulationFiles) open(inputs []string) (err error) {
	f.inputs = inputs
	if f.observed != "" {
		if filepath.Clean(f.observed) == filepath.Clean(f.path) {
			return fmt.Errorf("-w and --observed both name %s", f.path)
		}
		if err := atomicfile.Check(f.observed, inputs...); err != nil {
			return err
		}
	}
	switch {
	case f.folder():
		return os.MkdirAll(f.path, 0o777)
	case f.single():
		if f.file, err = atomicfile.Create(f.path, inputs...); err == nil {
			f.writer = capture.NewWriter(f.file)
		}
	}
	return err
}

func (f *simulationFiles) close() {
	if f.file != nil {
		_ = f.file.Close() // this only discards what was not committed
	}
}

var unsafeInFileName = regexp.MustCompile(`[^\pL\pN.=-]+`)

// add takes a run's pcapng and a source that reads it. It returns the name under
// which to report the run, and a source that numbers its frames as in that file.
func (f *simulationFiles) add(run sim.Run, data []byte, src capture.Source) (string, capture.Source, error) {
	switch {
	case f.writer != nil:
		return f.path, appending{src, f}, nil
	case f.path == "":
		return run.String(), src, nil
	}
	name := strings.Trim(unsafeInFileName.ReplaceAllString(run.String(), "_"), "_")
	path := filepath.Join(f.path, name+".pcapng")
	return path, src, atomicfile.Write(path, f.inputs, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// appending is a source that adds its frames to the one file as they are read.
type appending struct {
	capture.Source
	to *simulationFiles
}

func (a appending) Next(frame *capture.Frame) error {
	if err := a.Source.Next(frame); err != nil {
		return err
	}
	a.to.frames++
	frame.Number = a.to.frames
	return a.to.writer.WriteFrame(frame)
}

// commit puts the files in place.
func (f *simulationFiles) commit(done []*simulation) error {
	if f.writer != nil {
		if err := cmp.Or(f.writer.Flush(), f.file.Commit()); err != nil {
			return err
		}
	}
	if f.observed == "" {
		return nil
	}
	return atomicfile.Write(f.observed, f.inputs, func(w io.Writer) error {
		_, err := io.WriteString(w, observations(done))
		return err
	})
}

// observations words the answers as "check --observed" reads them. A step counts
// as specified only if it was so in every run of its case.
func observations(done []*simulation) string {
	cases := map[string]map[string]bool{}
	for _, s := range done {
		for step, yes := range s.Observed {
			if cases[s.Case.ID] == nil {
				cases[s.Case.ID] = map[string]bool{}
			}
			before, seen := cases[s.Case.ID][step]
			cases[s.Case.ID][step] = yes && (before || !seen)
		}
	}
	words := map[bool]string{true: "yes", false: "no"}
	var text strings.Builder
	text.WriteString("# Whether each step that no trace shows was as specified.\n")
	for _, id := range slices.SortedFunc(maps.Keys(cases), rules.CompareIDs) {
		fmt.Fprintf(&text, "%q:\n", id)
		for _, step := range slices.SortedFunc(maps.Keys(cases[id]), rules.CompareIDs) {
			fmt.Fprintf(&text, "  %q: %s\n", step, words[cases[id][step]])
		}
	}
	return text.String()
}
