package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/atomicfile"
	"github.com/umpire-gsm/umpire/verdict"
)

// checkAnnotate finds mistakes in --annotate before any work is done.
func (c *checkCommand) checkAnnotate(traces [][]string, inputs []string) error {
	switch {
	case c.annotate == "":
		return nil
	case c.annotate == "-":
		return errors.New("--annotate needs a file: standard output carries the results")
	case len(traces) > 1:
		return fmt.Errorf("--annotate copies one trace, but %d are given", len(traces))
	}
	c.judge.warnUnredacted("--annotate")
	return atomicfile.Check(c.annotate, inputs...)
}

// checkAndAnnotate judges a trace and writes its annotated copy. A frame's comments
// depend on later frames and a pipe cannot be read twice, so the frames wait in a
// temporary file.
func (c *checkCommand) checkAndAnnotate(ctx context.Context, checker *verdict.Checker, paths, inputs []string) (*verdict.Report, error) {
	temp, err := os.CreateTemp("", "umpire-*.pcapng")
	if err != nil {
		return nil, err
	}
	defer os.Remove(temp.Name())
	defer temp.Close()
	spool := capture.NewWriter(temp)
	report, readErr := c.checkTrace(ctx, checker, paths, spool)
	if report == nil {
		return nil, readErr
	}
	if err := spool.Flush(); err != nil {
		return report, errors.Join(readErr, err)
	}
	return report, errors.Join(readErr, writeAnnotated(c.annotate, temp.Name(), report, c.capture, inputs))
}

// writeAnnotated copies the capture in spool to path, with a report's comments.
func writeAnnotated(path, spool string, report *verdict.Report, opts capture.Options, inputs []string) error {
	frames, err := capture.Open(opts, spool)
	if err != nil {
		return err
	}
	defer frames.Close()
	return atomicfile.Write(path, inputs, func(w io.Writer) error { return capture.Annotate(w, frames, report.Comments()) })
}

// spooling is a trace that copies its frames as they are read.
type spooling struct {
	traceSource
	to *capture.Writer
}

func (s spooling) Next(f *capture.Frame) error {
	if err := s.traceSource.Next(f); err != nil {
		return err
	}
	return s.to.WriteFrame(f)
}
