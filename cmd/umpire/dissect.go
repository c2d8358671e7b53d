package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/filter"
	"github.com/umpire-gsm/umpire/internal/atomicfile"
	"github.com/umpire-gsm/umpire/internal/dissectout"
	"github.com/umpire-gsm/umpire/internal/safetext"
)

func init() { commands = append(commands, newDissectCommand) }

type dissectFlags struct {
	inputs, fields, options                   []string
	filter, format, output, glossary, decoder string
	tree, hex, summary, quiet                 bool
	count                                     int
	port                                      uint16
}

func newDissectCommand() *cobra.Command {
	var f dissectFlags
	cmd := &cobra.Command{
		Use:   "dissect -r FILE",
		Short: "List the frames of a capture, with tshark's flags, filters and field names",
		Example: `  umpire dissect -r call.pcapng -Y gsm_a.dtap.msg_cc_type
  umpire dissect -r call.pcapng -Y 'frame.number == 36' -V -x
  umpire dissect -r call.pcapng -T fields -e frame.number -e gsm_a.dtap.cause
  umpire dissect -r day.pcap.zst -Y lapdm -w dedicated.pcapng`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.glossary != "" {
				return dissectout.Glossary(cmd.OutOrStdout(), f.glossary)
			}
			f.inputs = append(f.inputs, args...)
			return f.run(cmd)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVarP(&f.inputs, "read-file", "r", nil, "read `FILE`, or - for standard input; several are read as one trace")
	flags.StringVarP(&f.filter, "display-filter", "Y", "", "list only the frames that match `FILTER`")
	flags.BoolVarP(&f.tree, "verbose", "V", false, "print each frame's tree of fields")
	flags.BoolVarP(&f.hex, "hex", "x", false, "print each frame's octets")
	flags.BoolVarP(&f.summary, "print", "P", false, "print summaries even with -V, -x or -w")
	flags.IntVarP(&f.count, "count", "c", 0, "stop after reading `N` frames")
	flags.StringVarP(&f.format, "format", "T", "text", "print as `text|fields|json`")
	flags.StringArrayVarP(&f.fields, "field", "e", nil, "print `FIELD`, with -T fields or -T json")
	flags.StringArrayVarP(&f.options, "field-option", "E", nil, "set `OPTION`=VALUE for -T fields: header, separator, occurrence, aggregator, quote, bom")
	flags.StringVarP(&f.output, "write", "w", "", "write the frames that match to `OUT` as pcapng")
	flags.StringVarP(&f.glossary, "glossary", "G", "", "list all `fields|values` and exit")
	flags.Uint16Var(&f.port, "port", 0, "read GSMTAP on this UDP `PORT` too")
	flags.StringVarP(&f.decoder, "decode-as", "d", "", "tshark's way to say --port: `udp.port==PORT,gsmtap`")
	flags.BoolVarP(&f.quiet, "quiet", "Q", false, "do not report skipped frames, dialects and warnings")
	// These tshark flags ask for what is always so.
	for name, short := range map[string]string{"no-resolve": "n", "line-buffered": "l", "no-duplicate-keys": ""} {
		flags.BoolP(name, short, false, "")
		flags.Lookup(name).Hidden = true
	}
	return cmd
}

func (f *dissectFlags) run(cmd *cobra.Command) error {
	listing, err := f.listing()
	if err != nil {
		return err
	}
	listing.Out = cmd.OutOrStdout()
	var output *atomicfile.File
	if f.output != "" {
		if output, err = atomicfile.Create(f.output, f.inputs...); err != nil {
			return err
		}
		defer output.Close()
		if listing.Copy = output; listing.Format != nil {
			surviveClosedPipe()
		}
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	go func() { <-ctx.Done(); stop() }() // a second signal ends the program at once

	traces := capture.Traces(f.inputs)
	result, err := listing.Run(ctx, slices.Concat(traces...)...)
	if _, partial := errors.AsType[dissectout.ReadError](err); err != nil && (!partial || result.Stats.Frames == 0) {
		return err
	}
	if result.Stats.Frames == 0 && len(result.Warnings) > 0 { // it is damaged, and not merely empty
		return fmt.Errorf("%s: %s", f.inputs[0], strings.TrimPrefix(strings.Join(result.Warnings, "; "), f.inputs[0]+": "))
	}
	if output != nil {
		if err := output.Commit(); err != nil {
			return err
		}
	}
	if len(traces) > 1 {
		result.Warnings = append(result.Warnings, "the files are not one unbroken ring buffer, but were read as one trace")
	}
	if !f.quiet {
		for _, note := range result.Notes() {
			cmd.PrintErrln("umpire:", safetext.Terminal(note))
		}
	}
	return err
}

func (f *dissectFlags) listing() (dissectout.Listing, error) {
	l := dissectout.Listing{Port: f.port, Count: f.count}
	switch {
	case len(f.inputs) == 0:
		return l, errors.New("name a capture with -r FILE, or -r - for standard input")
	case f.count < 0:
		return l, errors.New("-c takes a positive number")
	}
	if f.decoder != "" {
		digits := strings.TrimSuffix(strings.TrimPrefix(f.decoder, "udp.port=="), ",gsmtap")
		port, err := strconv.ParseUint(digits, 10, 16)
		if err != nil {
			return l, fmt.Errorf("-d takes udp.port==PORT,gsmtap, not %q", f.decoder)
		}
		l.Port = uint16(port)
	}
	var err error
	if strings.TrimSpace(f.filter) != "" {
		l.Filter, err = filter.Compile(f.filter)
		if bad, ok := errors.AsType[*filter.Error](err); ok {
			return l, fmt.Errorf("filter, column %d: %w", 1+utf8.RuneCountInString(f.filter[:bad.Offset]), err)
		}
	}
	if l.Format, err = f.printer(); err == nil && l.Format != nil && f.output == "-" {
		err = errors.New("-w - takes standard output, so nothing else can be printed")
	}
	return l, err
}

// printer returns the format asked for, or nil if frames are only to be written.
func (f *dissectFlags) printer() (dissectout.Format, error) {
	switch {
	case !slices.Contains([]string{"text", "fields", "json"}, f.format):
		return nil, fmt.Errorf("-T takes text, fields or json, not %q", f.format)
	case f.format == "text" && len(f.fields) > 0:
		return nil, errors.New("-e needs -T fields or -T json")
	case f.format == "fields" && len(f.fields) == 0:
		return nil, errors.New("-T fields needs at least one -e FIELD")
	case f.format != "fields" && len(f.options) > 0:
		return nil, errors.New("-E needs -T fields")
	case f.format != "text" && f.hex:
		return nil, errors.New("-x needs -T text")
	case f.format == "fields":
		return dissectout.Fields(f.fields, f.options)
	case f.format == "json":
		return dissectout.JSON(f.fields)
	case f.summary || f.tree || f.hex:
		return dissectout.Text(f.summary, f.tree, f.hex), nil
	case f.output == "":
		return dissectout.Text(true, false, false), nil
	}
	return nil, nil
}
