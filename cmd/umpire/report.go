package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/saved"
)

func init() { commands = append(commands, newReportCommand) }

type reportCommand struct {
	output    outputFlags
	baselines []string
}

func newReportCommand() *cobra.Command {
	var c reportCommand
	cmd := &cobra.Command{
		Use:   "report RESULT.json|DIR|- ...",
		Short: "Merge saved results into one report, and compare them with earlier ones",
		Long: `Merge results that were saved with --format json, from any number of runs or
machines, into one report. The captures are not needed. The exit status is that
of check, for the merged results.`,
		Example: `  umpire report lab1.json lab2.json --html report.html
  umpire report results/ --format junit > junit.xml
  umpire report today.json --baseline yesterday.json -q`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("report needs a file written by --format json, a folder of them, or - for standard input")
			}
			return nil
		},
		RunE: c.run,
	}
	c.output.register(cmd)
	cmd.Flags().StringArrayVar(&c.baselines, "baseline", nil, "show what has changed since the results in this `FILE` or folder (repeatable)")
	return cmd
}

func (c *reportCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.output.validate(); err != nil {
		return err
	}
	paths, err := findResults(args)
	if err != nil {
		return err
	}
	earlier, err := findResults(c.baselines)
	if err != nil {
		return err
	}
	if err := c.output.protect(slices.Concat(paths, earlier)); err != nil {
		return err
	}
	report, err := mergeResults(cmd, paths)
	if err != nil {
		return err
	}
	redacted := func(c verdict.Capture) bool { return c.Redacted }
	if slices.ContainsFunc(report.Captures, redacted) && slices.ContainsFunc(report.Captures, func(c verdict.Capture) bool { return !redacted(c) }) {
		fmt.Fprintln(cmd.ErrOrStderr(), "umpire: warning: only some of these results were made with --redact, so the report holds identities")
	}
	if len(earlier) > 0 {
		baseline, err := mergeResults(cmd, earlier)
		if err != nil {
			return fmt.Errorf("--baseline %w", err)
		}
		if len(report.Captures) > 0 && report.Captures[0].Redacted && !slices.ContainsFunc(baseline.Captures, redacted) {
			fmt.Fprintln(cmd.ErrOrStderr(), "umpire: warning: the baseline was made without --redact, so the changes may quote identities")
		}
		c.output.comparison = saved.Compare(saved.Source{Name: strings.Join(c.baselines, ", "), Report: baseline}, report)
	}
	return c.output.writeSigned(cmd, report)
}

// findResults replaces each folder by the JSON files below it.
func findResults(args []string) ([]string, error) {
	return expandFolders(args, "a saved result (.json)", func(name string) bool {
		return strings.EqualFold(filepath.Ext(name), ".json") && !strings.HasPrefix(name, ".")
	})
}

// mergeResults fails if any file does, since a report that lacks a run could pass wrongly.
func mergeResults(cmd *cobra.Command, paths []string) (*verdict.Report, error) {
	var sources []saved.Source
	for _, path := range paths {
		report, err := readResult(cmd, path)
		if pathErr := new(fs.PathError); errors.As(err, &pathErr) {
			err = pathErr.Err
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		sources = append(sources, saved.Source{Name: path, Report: report})
	}
	merged, repeated := saved.Merge(sources...)
	for _, path := range repeated {
		fmt.Fprintf(cmd.ErrOrStderr(), "umpire: warning: %s repeats an earlier file, and is counted once\n", safetext.Terminal(path))
	}
	return merged, nil
}

func readResult(cmd *cobra.Command, path string) (*verdict.Report, error) {
	if path == "-" {
		return saved.Read(cmd.InOrStdin())
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return saved.Read(file)
}
