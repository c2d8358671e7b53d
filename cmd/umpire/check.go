package main

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync/atomic"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/verdict"
)

func init() { commands = append(commands, newCheckCommand) }

type checkCommand struct {
	judge   judgeFlags
	output  outputFlags
	capture capture.Options
}

func newCheckCommand() *cobra.Command {
	var c checkCommand
	cmd := &cobra.Command{
		Use:   "check FILE|DIR|- ...",
		Short: "Judge captures",
		Long: `Judge captures against test cases. With no --case, recognise the test cases
in them and judge their ordinary procedures.

The exit status is 0 if all results pass, 1 if one fails, 2 on bad usage or
unreadable input, and 3 if one is inconclusive or nothing could be judged.`,
		Example: `  umpire check trace.pcapng --case 26.8.1.2.4.10
  umpire check traces/ --case '26.8.*' --profile phone.yaml --format json
  umpire check field.pcap.gz`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("check needs a capture file, a folder of them, or - for standard input")
			}
			return nil
		},
		RunE: c.run,
	}
	c.judge.register(cmd)
	c.output.register(cmd)
	cmd.Flags().Uint16Var(&c.capture.Port, "port", 0, "a UDP `PORT` that carries GSMTAP, besides 4729")
	return cmd
}

func (c *checkCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.output.validate(); err != nil {
		return err
	}
	traces, err := findTraces(args)
	if err != nil {
		return err
	}
	checker, err := c.judge.checker()
	if err != nil {
		return err
	}
	report, readErr := c.checkAll(checker, traces, cmd.ErrOrStderr())
	if len(report.Captures) == 0 {
		return readErr
	}
	err = c.output.write(cmd, report)
	if code := exitCode(0); readErr != nil && (err == nil || errors.As(err, &code)) {
		return readErr
	}
	return err
}

// checkAll judges traces in parallel, and reports them in the order given. A trace
// that cannot be read does not stop the others.
func (c *checkCommand) checkAll(checker *verdict.Checker, traces [][]string, stderr io.Writer) (*verdict.Report, error) {
	reports, errs := make([]*verdict.Report, len(traces)), make([]error, len(traces))
	progress := len(traces) > 1 && isTerminal(stderr)
	var done atomic.Int64
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, paths := range traces {
		group.Go(func() error {
			reports[i], errs[i] = c.checkTrace(checker, paths)
			if progress {
				fmt.Fprintf(stderr, "\rjudged %d of %d captures", done.Add(1), len(traces))
			}
			return nil
		})
	}
	errs = append(errs, group.Wait())
	if progress {
		fmt.Fprint(stderr, "\r\x1b[K")
	}
	all := verdict.NewReport()
	for _, report := range reports {
		if report != nil {
			all.Add(report)
		}
	}
	return all, errors.Join(errs...)
}

func (c *checkCommand) checkTrace(checker *verdict.Checker, paths []string) (*verdict.Report, error) {
	src, err := openTrace(c.capture, paths)
	if err != nil {
		return nil, err
	}
	defer src.Close()
	report, err := checker.Check(paths[0], src)
	if err != nil && report.Captures[0].Frames == 0 {
		return nil, err
	}
	return report, err
}
