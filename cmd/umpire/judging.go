package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/junit"
	"github.com/umpire-gsm/umpire/verdict/saved"
	"github.com/umpire-gsm/umpire/verdict/text"
)

// judgeFlags are the flags that say what to judge by, for check and live.
type judgeFlags struct {
	cases, rules      []string
	procedure         string
	profile, observed string
	strict            bool
	mobile            string
	disable           []string
	redact            bool
	redactKey         string
	// warnings takes what options has to say.
	warnings func() io.Writer
}

func (f *judgeFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringSliceVar(&f.cases, "case", nil, "judge the case with this `ID`, or those that match a glob (repeatable)")
	flags.StringVar(&f.procedure, "procedure", "", "judge the one case only as its procedure with this `NAME`")
	flags.StringArrayVar(&f.rules, "rules", nil, "add the rule files in this `DIR` (repeatable)")
	flags.StringVar(&f.profile, "profile", "", "the mobile's PICS and PIXIT, as a YAML `FILE`")
	flags.StringVar(&f.observed, "observed", "", "an operator's answers for steps that no trace shows, as a YAML `FILE`")
	flags.BoolVar(&f.strict, "strict", false, "make coding defects deviations, and unverified steps inconclusive")
	flags.StringVar(&f.mobile, "mobile", "", "judge only the mobile with this `IMSI` or TMSI")
	flags.StringSliceVar(&f.disable, "disable", nil, "switch off the monitor with this `RULE` name (repeatable; see \"umpire rules monitors\")")
	flags.BoolVar(&f.redact, "redact", false, "report pseudonyms for identities and numbers, and no SMS or USSD text")
	flags.StringVar(&f.redactKey, "redact-key", "", "redact with the secret in this `FILE`, rather than with $"+redactKeyVariable+" or your own")
	f.warnings = cmd.ErrOrStderr
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("case", completeCases))
}

// inputs lists the files that the flags name, which no output may replace.
func (f *judgeFlags) inputs() []string {
	isRule := func(name string) bool { return strings.EqualFold(filepath.Ext(name), ".rule") }
	ruleFiles, _ := expandFolders(f.rules, "", isRule) // loading the rules reports the error
	return slices.DeleteFunc(append([]string{f.profile, f.observed, f.redactKey}, ruleFiles...), func(path string) bool { return path == "" })
}

func (f *judgeFlags) redacts() bool { return f.redact || f.redactKey != "" }

// warnUnredacted says that a copy of the frames, which a flag asks for, is not redacted.
func (f *judgeFlags) warnUnredacted(flag string) {
	if f.redacts() {
		fmt.Fprintf(f.warnings(), "umpire: warning: %s copies the frames as they are, with identities, numbers and text; --redact covers only the comments\n", flag)
	}
}

func (f *judgeFlags) options() (opts verdict.Options, err error) {
	opts = verdict.Options{Cases: f.cases, Procedure: f.procedure, Strict: f.strict, Mobile: f.mobile, ProfileName: f.profile, Disable: f.disable}
	if opts.Redact = f.redacts(); opts.Redact {
		if opts.RedactKey, err = redactKey(f.redactKey); errors.Is(err, errNoOwnKey) {
			fmt.Fprintln(f.warnings(), "umpire: warning:", safetext.Terminal(err.Error()))
		} else if err != nil {
			return opts, err
		}
	}
	if opts.Catalogue, err = rules.Load(f.rules...); err != nil {
		return opts, err
	}
	if f.profile != "" {
		if opts.Profile, err = verdict.LoadProfile(f.profile); err != nil {
			return opts, err
		}
	}
	if f.observed != "" {
		opts.Observed, err = verdict.LoadObservations(f.observed)
	}
	return opts, err
}

// outputFlags are the flags that say how to write a report.
type outputFlags struct {
	format         string
	verbose, brief bool
	// shown is set once the results have been written as text, each when it was decided.
	shown bool

	// html is the path of the page, which must be none of inputs.
	html   string
	inputs []string
	// comparison is set by report's --baseline.
	comparison *saved.Comparison
}

// formats holds the writer of each --format.
var formats = map[string]func(io.Writer, *verdict.Report, *outputFlags) error{
	"text": func(w io.Writer, r *verdict.Report, f *outputFlags) error {
		if f.shown {
			return text.New(w, f.detail()).Closing(r)
		}
		out := text.New(w, f.detail())
		if err := out.Report(r); err != nil || f.comparison == nil {
			return err
		}
		return out.Comparison(f.comparison)
	},
	"json": func(w io.Writer, r *verdict.Report, f *outputFlags) error {
		return writeReportJSON(w, comparedReport{r, f.comparison})
	},
	"junit": func(w io.Writer, r *verdict.Report, _ *outputFlags) error { return junit.Write(w, r) },
}

func formatNames() string { return strings.Join(slices.Sorted(maps.Keys(formats)), ", ") }

func (f *outputFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.format, "format", "text", "write the results in this `FORMAT`: "+formatNames())
	flags.StringVar(&f.html, "html", "", "also write the report to this `FILE`, as one self-contained web page")
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "show every ladder whole, with the frames that were skipped")
	flags.BoolVarP(&f.brief, "brief", "q", false, "show no ladders")
}

// validate finds mistakes in the flags before any work is done.
func (f *outputFlags) validate() error {
	if formats[f.format] == nil {
		return fmt.Errorf("unknown format %q; there are %s", f.format, formatNames())
	}
	return nil
}

func (f *outputFlags) detail() text.Detail {
	switch {
	case f.verbose:
		return text.Everything
	case f.brief:
		return text.Brief
	}
	return text.Cases
}

// write prints the report and its warnings, and returns the exit status that its verdicts call for.
func (f *outputFlags) write(cmd *cobra.Command, report *verdict.Report) error {
	return f.writeSigned(cmd, withVersion(report))
}

// writeSigned is write for a report that already says what judged it.
func (f *outputFlags) writeSigned(cmd *cobra.Command, report *verdict.Report) error {
	for _, c := range report.Captures {
		for _, warning := range c.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "umpire: warning:", safetext.Terminal(c.File+": "+strings.TrimPrefix(warning, c.File+": ")))
		}
	}
	if err := f.emit(cmd.OutOrStdout(), report); err != nil {
		return err
	}
	return exitFor(report.Verdict())
}

func exitFor(v verdict.Verdict) error {
	switch v {
	case verdict.Fail:
		return exitFail
	case verdict.Inconclusive:
		return exitInconc
	}
	return nil
}
