package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sdr"
	"github.com/umpire-gsm/umpire/verdict"
)

func init() { commands = append(commands, newCheckCommand) }

type checkCommand struct {
	judge   judgeFlags
	output  outputFlags
	capture capture.Options
	radio   sigmfFlags
	// annotate is the path of the annotated copy.
	annotate string
	profile  *verdict.Profile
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
	c.radio.register(cmd)
	cmd.Flags().StringVar(&c.annotate, "annotate", "", "copy the capture to this pcapng `FILE`, with steps, verdicts and findings as packet comments")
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
	inputs := append(traceFiles(traces), c.judge.inputs()...)
	if err := c.checkAnnotate(traces, inputs); err != nil {
		return err
	}
	if err := c.output.protect(inputs, c.annotate); err != nil {
		return err
	}
	if long(inputs) {
		prepareHeap()
	}
	opts, err := c.judge.options()
	if err != nil {
		return err
	}
	checker, err := verdict.New(opts)
	if err != nil {
		return err
	}
	c.profile = opts.Profile
	var report *verdict.Report
	var failure error
	if c.annotate == "" {
		report, failure = c.checkAll(cmd, checker, traces)
	} else {
		report, failure = c.checkAndAnnotate(cmd.Context(), checker, traces[0], inputs)
	}
	if report == nil || len(report.Captures) == 0 {
		return failure
	}
	// What was read before a failure is still reported, but the failure sets the exit status.
	err = c.output.write(cmd, report)
	if code := exitCode(0); failure != nil && (err == nil || errors.As(err, &code)) {
		return failure
	}
	return err
}

// checkAll judges traces in parallel, and reports them in the order given. A trace
// that cannot be read does not stop the others.
func (c *checkCommand) checkAll(cmd *cobra.Command, checker *verdict.Checker, traces [][]string) (*verdict.Report, error) {
	stderr := cmd.ErrOrStderr()
	reports, errs := make([]*verdict.Report, len(traces)), make([]error, len(traces))
	progress := len(traces) > 1 && isTerminal(stderr)
	var done atomic.Int64
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, paths := range traces {
		group.Go(func() error {
			reports[i], errs[i] = c.checkTrace(cmd.Context(), checker, paths, nil)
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
	if len(reports) == 1 {
		return reports[0], errors.Join(errs...)
	}
	all := verdict.NewReport()
	for _, report := range reports {
		if report != nil {
			all.Add(report)
		}
	}
	return all, errors.Join(errs...)
}

// checkTrace judges one trace. If spool is not nil, it gets a copy of every frame.
func (c *checkCommand) checkTrace(ctx context.Context, checker *verdict.Checker, paths []string, spool *capture.Writer) (*verdict.Report, error) {
	var src traceSource
	var err error
	if sdr.IsSigMF(paths[0]) {
		src, err = c.radio.open(ctx, paths[0], c.profile)
	} else {
		src, err = capture.Open(c.capture, paths...)
	}
	if err != nil {
		return nil, err
	}
	defer src.Close()
	if spool != nil {
		src = spooling{src, spool}
	}
	sum := c.output.hash(paths...)
	report, err := checker.Check(paths[0], src)
	report.Captures[0].SHA256 = sum()
	if err != nil && report.Captures[0].Frames == 0 {
		return nil, err
	}
	return report, err
}
