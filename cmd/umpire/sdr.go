package main

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sdr"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/atomicfile"
	"github.com/umpire-gsm/umpire/internal/auth"
	"github.com/umpire-gsm/umpire/internal/profile"
)

func init() { commands = append(commands, newSDRCommand) }

type sdrFlags struct {
	options               sdr.Options
	keys                  []string
	profile, output, send string
	duration              time.Duration
	list                  bool
}

func newSDRCommand() *cobra.Command {
	var f sdrFlags
	cmd := &cobra.Command{
		Use:   "sdr FILE|-|rtl_tcp://ADDR",
		Short: "Decode radio samples of your own test network into GSMTAP",
		Long: `Decode radio samples of your own test network into GSMTAP.

It finds the cells in a recording, decodes all their signalling channels and
follows assignments. It deciphers only with a key that you give. Without -w or
--send it lists the blocks. Rates and frequencies may end in k, M or G.`,
		Example: `  umpire sdr call.sigmf-meta --profile phone.yaml -w call.pcapng
  umpire sdr cell.cu8 --rate 2M --frequency 939.4M --kc 0123456789abcdef
  umpire sdr rtl_tcp://127.0.0.1:1234 --arfcn 20 --send 127.0.0.1:4729`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags, o := cmd.Flags(), &f.options
	flags.StringVar(&o.Format, "input", "", "`format`: cf32, cs16, cs8, cu8 or bursts (default: by extension or content)")
	flags.Var((*hertz)(&o.Rate), "rate", "samples a second (default: from SigMF, or found by trying; 2M for rtl_tcp)")
	flags.Var((*hertz)(&o.Frequency), "frequency", "centre frequency of the recording")
	flags.Uint16Var(&o.ARFCN, "arfcn", 0, "`number` of the BCCH carrier nearest the centre, if --frequency is not known")
	flags.BoolVar(&o.PCS, "pcs", false, "--arfcn is in the 1900 band")
	flags.Var((*hertz)(&o.Offset), "offset", "how far that carrier lies above the centre")
	flags.StringVar(&o.Uplink, "uplink", "", "`file` of the uplink, with the same format, rate, clock and start")
	flags.Var((*hertz)(&o.UplinkFrequency), "uplink-frequency", "its centre frequency (default: the pair of the downlink's)")
	flags.Float64Var(&o.FullScale, "full-scale", 0, "level in `dBm` of a signal of amplitude 1")
	flags.Float64Var(&o.Gain, "gain", 0, "rtl_tcp tuner gain in `dB` (default: automatic)")
	flags.IntVar(&o.PPM, "ppm", 0, "rtl_tcp frequency correction")
	flags.StringSliceVar(&f.keys, "kc", nil, "ciphering key in `hex`; may be repeated")
	flags.StringVar(&f.profile, "profile", "", "PICS/PIXIT `file` with the test SIM's key, to derive each Kc")
	flags.StringVarP(&f.output, "write", "w", "", "write pcapng to `file`, or - for standard output")
	flags.StringVar(&f.send, "send", "", "send GSMTAP over UDP to `address` (host 127.0.0.1 and port 4729 if left out)")
	flags.BoolVar(&f.list, "list", false, "list the blocks even with -w or --send")
	flags.DurationVar(&f.duration, "duration", 0, "stop after this much of the recording")
	return cmd
}

// hertz is a flag for a rate or a frequency.
type hertz float64

func (h *hertz) Type() string   { return "Hz" }
func (h *hertz) String() string { return strconv.FormatFloat(float64(*h), 'f', -1, 64) }

func (h *hertz) Set(text string) error {
	v, err := strconv.ParseFloat(strings.NewReplacer("k", "e3", "K", "e3", "M", "e6", "G", "e9").Replace(text), 64)
	if err != nil {
		return errors.New("expected a number such as 2400000, 2.4e6 or 2.4M")
	}
	*h = hertz(v)
	return nil
}

// setRadioKeys gives a receiver the keys of --kc and the test SIM of a profile, which may be nil.
func setRadioKeys(o *sdr.Options, keys []string, p *profile.Profile) error {
	for _, text := range keys {
		kc, err := hex.DecodeString(strings.NewReplacer("0x", "", " ", "", ":", "").Replace(text))
		if err != nil || len(kc) != 8 && len(kc) != 16 {
			return errors.New("--kc takes 16 hexadecimal digits, or 32 for A5/4")
		}
		o.Keys = append(o.Keys, kc)
	}
	o.DeriveKey = func(challenge []byte) ([]byte, bool) {
		result, ok := auth.Answer(p, challenge)
		return result.Kc[:], ok
	}
	return nil
}

func (f *sdrFlags) run(cmd *cobra.Command, path string) (err error) {
	if f.list && f.output == "-" {
		return errors.New("--list and -w - both want standard output")
	}
	if f.list && f.output != "" {
		surviveClosedPipe()
	}
	debug.SetGCPercent(20) // the heap is mostly sample buffers, and garbage need not grow to match them
	o, meter := f.options, newSDRMeter(cmd.ErrOrStderr())
	defer meter.erase()
	o.HasARFCN, o.Warn = cmd.Flags().Changed("arfcn"), meter.warn
	var sim *profile.Profile
	if f.profile != "" {
		if sim, err = profile.Load(f.profile); err != nil {
			return err
		}
		if _, ok := auth.Answer(sim, make([]byte, 16)); !ok {
			meter.warn(f.profile + " does not declare the test SIM's key, so no Kc is derived")
		}
	}
	if err := setRadioKeys(&o, f.keys, sim); err != nil {
		return err
	}
	if strings.HasPrefix(path, "rtl_tcp://") {
		o.Start = time.Now()
	}

	// An interrupt ends the recording, and keeps what was decoded. A second one ends the program.
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	go func() { <-ctx.Done(); stop() }()
	var out sdrOutput
	defer out.close()
	o.Progress = func(p sdr.Progress) {
		meter.show(p)
		if out.flush() != nil || f.duration > 0 && p.Time >= f.duration { // the error comes again at the end
			stop()
		}
	}
	receiver, err := sdr.Open(ctx, path, o)
	if err != nil {
		return err
	}
	defer receiver.Close()
	if err := out.open(f, cmd.OutOrStdout(), append(receiver.Paths(), f.profile)); err != nil {
		return err
	}
	meter.terminal = meter.terminal && out.list == nil
	frames, err := out.copy(receiver)
	if err != nil && frames == 0 {
		return err
	}
	if err := out.commit(); err != nil {
		return err
	}
	meter.erase()
	results := cmd.OutOrStdout()
	if f.output == "-" {
		results = cmd.ErrOrStderr()
	}
	_, printed := fmt.Fprintln(results, receiver.Summary())
	return errors.Join(err, printed)
}

// sdrOutput is wherever the blocks go.
type sdrOutput struct {
	file   *atomicfile.File
	pcapng *capture.Writer
	list   *bufio.Writer
	socket *sender
}

func (o *sdrOutput) open(f *sdrFlags, stdout io.Writer, inputs []string) (err error) {
	if f.list || f.output == "" && f.send == "" {
		o.list = bufio.NewWriter(stdout)
	}
	if f.output != "" {
		if o.file, err = atomicfile.Create(f.output, inputs...); err != nil {
			return err
		}
		o.pcapng = capture.NewWriter(o.file)
	}
	if f.send != "" {
		o.socket, err = openSender(f.send)
	}
	return err
}

func (o *sdrOutput) copy(source capture.Source) (frames int, err error) {
	var frame capture.Frame
	var h gsmtap.Header
	for ; err == nil; frames++ {
		if err := source.Next(&frame); errors.Is(err, io.EOF) {
			return frames, nil
		} else if err != nil {
			return frames, err
		}
		if o.pcapng != nil {
			err = o.pcapng.WriteFrame(&frame)
		}
		if o.socket != nil && err == nil {
			err = o.socket.send(frame.GSMTAP)
		}
		if o.list != nil && h.Decode(frame.GSMTAP) == nil {
			direction, channel := "down", h.Channel.String()
			if h.Uplink {
				direction = "up"
			}
			if h.SACCH {
				channel += " SACCH"
			}
			fmt.Fprintf(o.list, "%7d %-4s ARFCN %-4d TS %d.%d %-13s % x\n", h.FrameNumber, direction, h.ARFCN, h.Timeslot, h.SubSlot, channel, h.Payload)
		}
	}
	return frames, err
}

func (o *sdrOutput) flush() (err error) {
	if o.pcapng != nil {
		err = o.pcapng.Flush()
	}
	if o.list != nil && err == nil {
		err = o.list.Flush()
	}
	return err
}

func (o *sdrOutput) commit() error {
	if err := o.flush(); err != nil || o.file == nil {
		return err
	}
	return o.file.Commit()
}

func (o *sdrOutput) close() {
	if o.file != nil {
		o.file.Close()
	}
	if o.socket != nil && o.socket.UDPConn != nil {
		o.socket.Close()
	}
}

// sdrMeter shows progress: in place on a terminal, and otherwise as a rare line.
type sdrMeter struct {
	w        io.Writer
	terminal bool
	last     time.Time
	width    int // of the line on the terminal
}

func newSDRMeter(w io.Writer) *sdrMeter {
	file, ok := w.(*os.File)
	return &sdrMeter{w: w, terminal: ok && term.IsTerminal(int(file.Fd())), last: time.Now()}
}

func (m *sdrMeter) show(p sdr.Progress) {
	if since := time.Since(m.last); since < time.Second/2 || !m.terminal && since < 5*time.Second {
		return
	}
	m.last = time.Now()
	line := fmt.Sprintf("%.1f s read, cells: %d, blocks: %d", p.Time.Seconds(), p.Cells, p.Blocks)
	if p.Fraction > 0 {
		line = fmt.Sprintf("%.0f%%, %s", 100*p.Fraction, line)
	}
	if !m.terminal {
		fmt.Fprintln(m.w, line)
		return
	}
	m.width = max(m.width, len(line))
	fmt.Fprintf(m.w, "\r%-*s", m.width, line)
}

func (m *sdrMeter) erase() {
	if m.width > 0 {
		fmt.Fprintf(m.w, "\r%*s\r", m.width, "")
		m.width = 0
	}
}

func (m *sdrMeter) warn(text string) {
	m.erase()
	fmt.Fprintln(m.w, "umpire: warning:", text)
}
