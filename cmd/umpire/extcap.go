package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/internal/live"
)

func init() { commands = append(commands, newExtcapCommand) }

const (
	// extcapInterface is the name under which Wireshark lists the tap.
	extcapInterface = "umpire"
	// extcapDelay outlasts the 2 s for which a paging or a random access is held back.
	extcapDelay = 3 * time.Second
)

// extcapOptions is the dialogue of options, in the grammar of Wireshark's extcap(4).
var extcapOptions = []string{
	"{call=--udp}{display=UDP address}{type=string}{default=127.0.0.1:4729}{tooltip=HOST:PORT to listen on, or multicast groups}{group=Source}",
	"{call=--join-on}{display=Multicast interface}{type=string}{tooltip=Where the groups are joined}{group=Source}",
	"{call=--interface}{display=Network interface}{type=string}{tooltip=Capture from this Linux interface instead of listening on UDP}{group=Source}",
	"{call=--port}{display=Other GSMTAP port}{type=unsigned}{range=0,65535}{default=0}{tooltip=On a network interface, a port besides 4729}{group=Source}",
	"{call=--case}{display=Test cases}{type=string}{tooltip=IDs or globs with commas between; leave empty to recognise them}{group=Judging}",
	"{call=--profile}{display=Profile}{type=fileselect}{mustexist=true}{tooltip=The PICS and PIXIT of the mobile}{group=Judging}",
	"{call=--observed}{display=Observations}{type=fileselect}{mustexist=true}{tooltip=Answers for steps that no trace shows}{group=Judging}",
	"{call=--rules}{display=Folder of rules}{type=string}{group=Judging}",
	"{call=--mobile}{display=Mobile}{type=string}{tooltip=Judge only this IMSI or TMSI}{group=Judging}",
	"{call=--strict}{display=Strict}{type=boolflag}{default=false}{tooltip=Make coding defects deviations}{group=Judging}",
	fmt.Sprintf("{call=--delay}{display=Delay in seconds}{type=unsigned}{range=0,600}{default=%.0f}{tooltip=How long a frame waits for its comments}{group=Judging}", extcapDelay.Seconds()),
}

// withExtcap puts the command's name before the arguments with which Wireshark calls an extcap.
func withExtcap(args []string) []string {
	isExtcap := func(arg string) bool { return strings.HasPrefix(arg, "--extcap-") }
	if slices.ContainsFunc(args, isExtcap) && strings.HasPrefix(args[0], "-") {
		return append([]string{"extcap"}, args...)
	}
	return args
}

type extcapCommand struct {
	tap   tapFlags
	judge judgeFlags
	delay time.Duration

	interfaces, dlts, config, capture bool
	name, fifo, filter                string
}

func newExtcapCommand() *cobra.Command {
	c := extcapCommand{delay: extcapDelay}
	cmd := &cobra.Command{
		Use:   "extcap",
		Short: "Be a capture interface in Wireshark",
		Long: `Wireshark lists Umpire as an interface once "umpire extcap install" has run.
The frames of the live tap then arrive there with steps, verdicts and findings
as packet comments. The flags are those that Wireshark passes.`,
		Args: cobra.NoArgs,
		RunE: c.run,
		// Each version of Wireshark adds flags, such as those for logging.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
	}
	flags := cmd.Flags()
	flags.BoolVar(&c.interfaces, "extcap-interfaces", false, "list the interfaces")
	flags.StringVar(&c.name, "extcap-interface", "", "the interface, whose `NAME` is "+extcapInterface)
	flags.BoolVar(&c.dlts, "extcap-dlts", false, "list the link types")
	flags.BoolVar(&c.config, "extcap-config", false, "list the options")
	flags.StringVar(&c.filter, "extcap-capture-filter", "", "a capture `FILTER`, which is refused")
	flags.String("extcap-version", "", "Wireshark's `VERSION`")
	flags.Lookup("extcap-version").NoOptDefVal = "unknown"
	flags.BoolVar(&c.capture, "capture", false, "capture")
	flags.StringVar(&c.fifo, "fifo", "", "write pcapng to this `PIPE`")
	flags.Var((*secondsValue)(&c.delay), "delay", "let each frame wait this `TIME` for its comments")
	c.tap.register(cmd)
	c.judge.register(cmd)
	cmd.AddCommand(newExtcapInstallCommand())
	return cmd
}

var errCaptureFilter = errors.New("capture filters are not supported, since a verdict needs every frame; use a display filter")

func (c *extcapCommand) run(cmd *cobra.Command, _ []string) error {
	var lines []string
	switch {
	case c.interfaces || c.name == "" && cmd.Flags().Changed("extcap-version"):
		lines = []string{
			"extcap {version=" + cmd.Root().Version + "}{help=https://github.com/umpire-gsm/umpire/blob/main/docs/live.md}",
			"interface {value=" + extcapInterface + "}{display=Umpire: GSMTAP with verdicts}",
		}
	case cmd.Flags().NFlag() == 0:
		return cmd.Help()
	case c.name != extcapInterface:
		return fmt.Errorf("unknown extcap interface %q; there is only %s", c.name, extcapInterface)
	case c.dlts:
		lines = []string{"dlt {number=1}{name=EN10MB}{display=Ethernet}"}
	case c.config:
		for i, option := range extcapOptions {
			lines = append(lines, fmt.Sprintf("arg {number=%d}%s", i, option))
		}
	case c.capture:
		return c.stream(cmd)
	case c.filter != "":
		lines = []string{errCaptureFilter.Error()} // any output marks a filter as invalid
	default:
		return nil
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), strings.Join(lines, "\n"))
	return err
}

// stream captures into the pipe. It prints nothing, since Wireshark shows that as an error.
func (c *extcapCommand) stream(cmd *cobra.Command) error {
	if c.fifo == "" {
		return errors.New("--capture needs --fifo")
	}
	// Wireshark waits for the pipe to be opened, even if the capture then fails.
	pipe, err := live.Record(live.RecordingOptions{Path: c.fifo})
	if err != nil {
		return err
	}
	defer pipe.Close()
	if c.filter != "" {
		return errCaptureFilter
	}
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
	_, err = live.New(live.Config{Source: tap, Checker: checker, Keep: 1, Annotated: pipe, Delay: c.delay}).Run()
	const windowsBrokenPipe, windowsClosingPipe = syscall.Errno(109), syscall.Errno(232)
	if errors.Is(err, syscall.EPIPE) || errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsClosingPipe) {
		return nil // Wireshark has stopped reading
	}
	return err
}
