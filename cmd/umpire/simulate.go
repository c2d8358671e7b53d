package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/ms"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/internal/suggest"
	"github.com/umpire-gsm/umpire/verdict"
)

func init() { commands = append(commands, newSimulateCommand) }

// allVariants is the value of --variant that selects every one.
const allVariants = "all"

type simulateCommand struct {
	judge  judgeFlags
	output outputFlags
	iq     iqFlags
	files  simulationFiles

	options            sim.Options
	procedure, variant string
	send               string
	list, listFaults   bool

	virtualUm              bool
	downlink, uplink, hook string
}

func newSimulateCommand() *cobra.Command {
	var c simulateCommand
	cmd := &cobra.Command{
		Use:   "simulate --case ID|GLOB",
		Short: "Run test cases against the reference mobile, or a software mobile",
		Long: `Run test cases with the System Simulator, and judge the frames as check does.
The mobile is the built-in reference mobile, on a virtual clock, unless
--virtual-um is given. The exit status is that of check.`,
		Example: `  umpire simulate --case 26.8.1.2.4.10 -w t310.pcapng
  umpire simulate --case '26.9.*' -w traces/
  umpire simulate --list-faults
  umpire simulate --case 26.9.2 --virtual-um --profile phone.yaml --hook ./press-keys`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&c.judge.cases, "case", nil, "run the case with this `ID`, or those that match a glob (repeatable)")
	flags.StringVar(&c.procedure, "procedure", "", "run only the procedure with this `NAME`")
	flags.StringVar(&c.variant, "variant", "", "run the variant with this `NAME`, or all (default: all, but the plain one where the runs make one trace)")
	flags.BoolVar(&c.list, "list", false, "list the procedures and variants instead of running them")
	flags.StringArrayVar(&c.judge.rules, "rules", nil, "add the rule files in this `DIR` (repeatable)")
	flags.StringVar(&c.judge.profile, "profile", "", "the mobile's PICS and PIXIT, as a YAML `FILE`")
	flags.BoolVar(&c.judge.strict, "strict", false, "make coding defects deviations, and unverified steps inconclusive")
	flags.StringSliceVar(&c.options.Faults, "fault", nil, "give the reference mobile the fault with this `NAME` (repeatable)")
	flags.BoolVar(&c.listFaults, "list-faults", false, "list the faults")
	flags.Uint64Var(&c.options.Seed, "seed", 1, "the `NUMBER` from which every arbitrary choice follows")
	flags.StringVarP(&c.files.path, "write", "w", "", "write pcapng to this `FILE`, or a file for each run to this folder")
	flags.StringVar(&c.files.observed, "observed", "", "write what the mobile indicated to this YAML `FILE`, and judge with it")
	flags.StringVar(&c.send, "send", "", "send GSMTAP in real time to this UDP `ADDRESS` (host 127.0.0.1 and port 4729 if left out)")
	flags.BoolVar(&c.virtualUm, "virtual-um", false, "test an outside mobile over Osmocom's virtual Um")
	flags.StringVar(&c.downlink, "um-downlink", sim.DefaultDownlink, "the `ADDRESS` to which the virtual downlink goes")
	flags.StringVar(&c.uplink, "um-uplink", sim.DefaultUplink, "the `ADDRESS` at which the virtual uplink arrives")
	flags.StringVar(&c.hook, "hook", "", "run this `PROGRAM` for each user action, instead of prompting")
	c.output.register(cmd)
	c.iq.register(cmd)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("case", completeCases))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("fault", completeFaults))
	cmd.MarkFlagsMutuallyExclusive("virtual-um", "fault")
	cmd.MarkFlagsMutuallyExclusive("virtual-um", "iq")
	return cmd
}

func completeFaults(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
	for _, f := range ms.Faults() {
		names = append(names, f.Name+"\t"+f.Description)
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func printFaults(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, f := range ms.Faults() {
		fmt.Fprintf(table, "%s\t%s\n", f.Name, f.Description)
	}
	return table.Flush()
}

func (c *simulateCommand) validate(cmd *cobra.Command) error {
	if len(c.judge.cases) == 0 {
		return errors.New(`simulate needs --case, such as --case 26.9.2; "umpire rules list" has them all`)
	}
	for _, name := range []string{"um-downlink", "um-uplink", "hook"} {
		if cmd.Flags().Changed(name) && !c.virtualUm {
			return fmt.Errorf("--%s needs --virtual-um", name)
		}
	}
	if _, err := ms.New(nil, 0, c.options.Faults...); err != nil {
		return err
	}
	return cmp.Or(c.output.validate(), c.output.protect(c.judge.inputs(), c.files.path, c.files.observed, c.iq.path))
}

func (c *simulateCommand) run(cmd *cobra.Command, _ []string) error {
	if c.listFaults || slices.Equal(c.options.Faults, []string{"list"}) {
		return printFaults(cmd.OutOrStdout())
	}
	if err := c.validate(cmd); err != nil {
		return err
	}
	judging, err := c.judge.options()
	if err != nil {
		return err
	}
	runs, err := c.plan(judging, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if c.list {
		for _, run := range runs {
			fmt.Fprintln(cmd.OutOrStdout(), safetext.Terminal(run.String()))
		}
		return nil
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A later signal ends the program at once. Some tools send the first one twice.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	return c.simulate(ctx, cmd, runs, judging)
}

// oneTrace reports whether the runs follow one another as those of one mobile.
func (c *simulateCommand) oneTrace() bool {
	return c.files.single() || c.send != "" || c.virtualUm || c.iq.path != ""
}

// plan returns the runs that the flags select.
func (c *simulateCommand) plan(judging verdict.Options, stderr io.Writer) (runs []sim.Run, err error) {
	cases, err := judging.Catalogue.Select(c.judge.cases...)
	if err != nil {
		return nil, err
	}
	for _, each := range cases {
		if strings.HasPrefix(each.ID, "field/") && !slices.ContainsFunc(c.judge.cases, func(glob string) bool { return strings.HasPrefix(glob, "field") }) {
			continue // they are no test cases, so only a glob that names the suite means them
		}
		planned, err := sim.Plan(each, judging.Profile)
		if errors.Is(err, sim.ErrNotApplicable) && len(cases) > 1 {
			fmt.Fprintf(stderr, "umpire: skipping %s: %v\n", each.ID, err)
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", each.ID, err)
		}
		runs = append(runs, planned...)
	}
	if runs, err = narrow(runs, "procedure", c.procedure, func(r sim.Run) string { return r.Procedure }); err != nil {
		return nil, err
	}
	switch {
	case c.variant == "" && c.oneTrace():
		runs = slices.CompactFunc(runs, func(a, b sim.Run) bool { return a.Case == b.Case && a.Procedure == b.Procedure })
	case c.variant != allVariants:
		runs, err = narrow(runs, "variant", c.variant, func(r sim.Run) string { return r.Variant })
	}
	if len(runs) == 0 && err == nil {
		err = errors.New("none of these cases can be simulated with this profile")
	}
	return runs, err
}

// narrow keeps the runs that have a name, if one is given.
func narrow(runs []sim.Run, what, name string, nameOf func(sim.Run) string) ([]sim.Run, error) {
	if name == "" {
		return runs, nil
	}
	var names []string
	kept := slices.DeleteFunc(runs, func(r sim.Run) bool {
		if !slices.Contains(names, nameOf(r)) {
			names = append(names, nameOf(r))
		}
		return !strings.EqualFold(nameOf(r), name)
	})
	if len(kept) == 0 {
		return nil, fmt.Errorf("unknown %s %q%s", what, name, cmp.Or(suggest.Hint(suggest.Nearest(name, names)), "; --list shows them"))
	}
	return kept, nil
}

// connect opens the sockets that the flags ask for, and returns what closes them.
func (c *simulateCommand) connect(ctx context.Context, cmd *cobra.Command) (closers []io.Closer, err error) {
	if c.send != "" {
		s, err := openSender(c.send)
		if err != nil {
			return nil, err
		}
		closers, c.options.RealTime = append(closers, s), true
		c.options.Frame = func(_ time.Time, h *gsmtap.Header) error { return s.send(h.Append(nil)) }
	}
	if !c.virtualUm {
		return closers, nil
	}
	c.options.Operator = sim.Prompt(cmd.InOrStdin(), cmd.ErrOrStderr())
	if c.hook != "" {
		if c.options.Operator, err = sim.Hook(ctx, c.hook, cmd.ErrOrStderr()); err != nil {
			return closers, err
		}
	}
	if c.options.Mobile, err = sim.OpenVirtualUm(c.downlink, c.uplink); err != nil {
		return closers, err
	}
	return append(closers, c.options.Mobile), nil
}

// simulation is a run that has been executed and judged.
type simulation struct {
	sim.Run
	sim.Result
	report *verdict.Report
}

func (c *simulateCommand) simulate(ctx context.Context, cmd *cobra.Command, runs []sim.Run, judging verdict.Options) error {
	cases := slices.CompactFunc(slices.Clone(runs), func(a, b sim.Run) bool { return a.Case == b.Case })
	transmitter, err := c.iq.transmitter(cmd, len(cases), c.options.Seed)
	if err != nil {
		return err
	} else if transmitter != nil {
		c.options.Air = transmitter.Add
	}
	closers, err := c.connect(ctx, cmd)
	for _, each := range closers {
		defer each.Close()
	}
	if err != nil {
		return err
	}
	defer c.files.close()
	if err := c.files.open(c.judge.inputs()); err != nil {
		return err
	}
	if c.files.path == "-" {
		cmd.SetOut(cmd.ErrOrStderr())
	}

	done, runErr := c.executeAll(ctx, runs, judging, cmd.ErrOrStderr())
	if len(done) == 0 {
		return runErr
	}
	if err := errors.Join(c.files.commit(done), c.iq.write(cmd, transmitter, runs[0].Case.ID, done[0].Start, c.judge.inputs()...)); err != nil {
		return err
	}
	all := verdict.NewReport()
	for _, s := range done {
		s.forgetOthers(done)
		all.Add(s.report)
		s.explain(cmd.ErrOrStderr())
	}
	if c.files.path != "" {
		c.output.hashWritten(all)
	}
	err = c.output.write(cmd, all)
	return cmp.Or(runErr, err)
}

// executeAll returns the simulations that have something to show, in order.
func (c *simulateCommand) executeAll(ctx context.Context, runs []sim.Run, judging verdict.Options, stderr io.Writer) ([]*simulation, error) {
	done := make([]*simulation, len(runs))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	if c.oneTrace() {
		group.SetLimit(1)
	}
	for i, run := range runs {
		group.Go(func() (err error) {
			if ctx.Err() != nil {
				return nil
			}
			options := c.options
			if c.oneTrace() && i > 0 {
				options.After = &done[i-1].Result
			}
			if options.RealTime || c.virtualUm {
				fmt.Fprintf(stderr, "running %s (%d of %d)\n", safetext.Terminal(run.String()), i+1, len(runs))
			}
			done[i], err = c.execute(ctx, run, options, judging)
			return err
		})
	}
	err := group.Wait()
	if done = slices.DeleteFunc(done, func(s *simulation) bool { return s == nil }); len(done) < len(runs) && err == nil {
		err = context.Canceled
	}
	if errors.Is(err, context.Canceled) {
		err = fmt.Errorf("interrupted after %d of %d runs", len(done), len(runs))
	}
	return done, err
}

// execute simulates a run, and judges the pcapng that it wrote. A run that is
// cut short is judged as far as it went.
func (c *simulateCommand) execute(ctx context.Context, run sim.Run, options sim.Options, judging verdict.Options) (*simulation, error) {
	data, result, runErr := run.Capture(ctx, options)
	if result.Duration == 0 {
		return nil, runErr
	}
	if !c.virtualUm {
		judging.Profile = run.Profile
	}
	judging.Cases, judging.Procedure, judging.Observed = []string{run.Case.ID}, run.Procedure, new(verdict.Observations)
	if c.virtualUm || c.files.observed != "" {
		for step, yes := range result.Observed {
			judging.Observed.Set(run.Case.ID, step, yes)
		}
	}
	checker, err := verdict.New(judging)
	if err != nil {
		return nil, err
	}
	src, err := capture.NewReader(bytes.NewReader(data), capture.Options{})
	if err != nil {
		return nil, err
	}
	name, frames, err := c.files.add(run, data, src)
	if err != nil {
		return nil, err
	}
	report, err := checker.Check(name, frames)
	return &simulation{run, result, report}, cmp.Or(err, runErr)
}

// forgetOthers stops the results from missing procedures that other runs have shown.
func (s *simulation) forgetOthers(done []*simulation) {
	for i := range s.report.Results {
		r := &s.report.Results[i]
		r.NotRun = slices.DeleteFunc(r.NotRun, func(name string) bool {
			return slices.ContainsFunc(done, func(other *simulation) bool { return other.Case == s.Case && other.Procedure == name })
		})
	}
}

// explain prints what the System Simulator could not do, and why it gave up
// where the verdict does not say.
func (s *simulation) explain(stderr io.Writer) {
	notes := s.Warnings
	if s.Stopped != "" && s.report.Verdict() != verdict.Fail {
		notes = append(notes, "the simulator stopped: "+s.Stopped)
	}
	for _, note := range notes {
		fmt.Fprintln(stderr, "umpire: warning:", safetext.Terminal(s.String()+": "+note))
	}
}
