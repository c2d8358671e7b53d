package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/live"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/text"
)

func init() { commands = append(commands, newLiveCommand) }

// tapFlags say where frames come from, for live and extcap.
type tapFlags struct {
	udp, joinOn, iface string
	capture            capture.Options
}

func (f *tapFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.udp, "udp", "127.0.0.1:4729", "listen on this UDP `ADDRESS`, or to these multicast groups")
	flags.StringVar(&f.joinOn, "join-on", "", "join the multicast groups on this `INTERFACE` (default: the one that they are routed to)")
	flags.StringVarP(&f.iface, "interface", "i", "", "capture from this network `INTERFACE` instead (Linux; needs privileges)")
	flags.Uint16Var(&f.capture.Port, "port", 0, "with --interface, a UDP `PORT` that carries GSMTAP, besides 4729")
}

func (f *tapFlags) open() (*capture.Tap, error) {
	switch {
	case f.iface != "":
		return capture.ListenInterface(f.iface, f.capture)
	case f.capture.Port != 0:
		return nil, fmt.Errorf("--port is for --interface; to listen on that port, give --udp :%d", f.capture.Port)
	}
	return capture.ListenUDP(f.udp, f.joinOn)
}

// stopOnSignal stops the tap at Ctrl-C or a request to terminate, until the
// function that it returns is called.
func stopOnSignal(ctx context.Context, tap *capture.Tap) context.CancelFunc {
	surviveClosedPipe()
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, release := signal.NotifyContext(ctx, signals...)
	context.AfterFunc(ctx, func() {
		tap.Stop()
		time.AfterFunc(time.Second, release) // a later signal ends the program at once
	})
	return release
}

type liveCommand struct {
	tap      tapFlags
	judge    judgeFlags
	output   outputFlags
	files    liveFiles
	page     livePage
	duration time.Duration
	keep     int
}

func newLiveCommand() *cobra.Command {
	var c liveCommand
	cmd := &cobra.Command{
		Use:   "live [--udp ADDRESS | -i INTERFACE]",
		Short: "Judge GSMTAP as it arrives",
		Long: `Listen for GSMTAP, and show a running timeline and each verdict when it is
decided. Ctrl-C or --duration ends the capture, and finishes the recording and
the report. The exit status is that of check.`,
		Example: `  umpire live -w session.pcapng
  umpire live --udp 0.0.0.0:4729 --case '26.8.*' --duration 10m --format json
  umpire live -i eth0 -q -w field.pcapng --rotate 100M`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	c.tap.register(cmd)
	c.judge.register(cmd)
	c.output.register(cmd)
	c.files.register(cmd)
	c.page.register(cmd)
	flags := cmd.Flags()
	flags.Var((*secondsValue)(&c.duration), "duration", "stop after this `TIME`, such as 90s or 2h")
	flags.IntVar(&c.keep, "keep", live.DefaultKeep, "list at most this `NUMBER` of results in the final report, and count the rest (0: list all)")
	flags.Lookup("brief").Usage = "show no running timeline and no ladders"
	return cmd
}

func (c *liveCommand) validate(cmd *cobra.Command) error {
	switch changed := cmd.Flags().Changed; {
	case changed("interface") && (changed("udp") || changed("join-on")):
		return errors.New("give either --udp or --interface, not both; --join-on names the interface for a multicast group")
	case changed("interface") && c.tap.iface == "":
		return errors.New("--interface needs a name, such as lo or eth0")
	case c.keep < 0:
		return errors.New("--keep cannot be negative")
	}
	return cmp.Or(c.output.validate(), c.files.validate(c.judge.inputs()),
		c.output.protect(c.judge.inputs(), c.files.recording.Path, c.files.annotate))
}

func (c *liveCommand) run(cmd *cobra.Command, _ []string) error {
	if err := c.validate(cmd); err != nil {
		return err
	}
	// The socket comes first, so that it gathers frames while the rules are compiled.
	tap, err := c.tap.open()
	if err != nil {
		return err
	}
	defer tap.Close()
	defer stopOnSignal(cmd.Context(), tap)()
	checker, err := c.judge.checker()
	if err != nil {
		return err
	}
	if err := c.page.listen(); err != nil {
		return err
	}
	defer c.page.close()
	recorders, err := c.files.open()
	defer c.files.discard()
	if err != nil {
		return err
	}
	if c.files.record != nil {
		c.judge.warnUnredacted("-w")
	}
	if c.files.spool != nil {
		c.judge.warnUnredacted("--annotate")
	}
	if c.files.recording.Path == "-" {
		cmd.SetOut(cmd.ErrOrStderr())
	}
	if c.duration > 0 {
		defer time.AfterFunc(c.duration, tap.Stop).Stop()
	}
	session := live.New(live.Config{Source: tap, Checker: checker, Keep: c.keep, Recorders: recorders})
	fmt.Fprintf(cmd.ErrOrStderr(), "umpire: listening on %s%s; Ctrl-C finishes\n", tap.Name(), c.files.describe())

	shown := c.show(cmd, session.Subscribe(), tap)
	defer c.page.serve(session, cmd.ErrOrStderr())()
	report, failure := session.Run()
	// The files are finished before the terminal is waited for.
	failure = cmp.Or(failure, c.files.finish(report, c.tap.capture, c.judge.inputs()))
	complete, err := shown()
	if c.output.shown = complete; err == nil {
		err = c.output.write(cmd, report)
	}
	return cmp.Or(failure, err)
}

// show displays events as they come. The function that it returns waits for the
// last, and says whether standard output has had every result.
func (c *liveCommand) show(cmd *cobra.Command, feed *live.Feed, tap *capture.Tap) func() (bool, error) {
	asText := c.output.format == "text" && c.output.html != "-"
	out := cmd.OutOrStdout()
	detail := c.output.detail()
	if !asText {
		// Standard output is for the report alone.
		if out = cmd.ErrOrStderr(); !isTerminal(out) && detail == text.Cases {
			detail = text.Brief
		}
	}
	display := live.Display{Text: text.New(out, detail), Timeline: detail != text.Brief, Notices: cmd.ErrOrStderr()}
	var complete bool
	done := make(chan error, 1)
	go func() {
		var err error
		if complete, err = display.Follow(feed); err != nil && asText {
			tap.Stop()
			done <- err
		}
		close(done)
	}()
	return func() (bool, error) {
		err := <-done
		return complete && asText, err
	}
}

func (f *judgeFlags) checker() (*verdict.Checker, error) {
	opts, err := f.options()
	if err != nil {
		return nil, err
	}
	return verdict.New(opts)
}
