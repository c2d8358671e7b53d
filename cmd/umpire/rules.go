package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/rules"
)

func init() { commands = append(commands, newRulesCommand) }

func newRulesCommand() *cobra.Command {
	var dirs []string
	var format string
	cmd := &cobra.Command{
		Use:   "rules",
		Short: "List, show and check rules",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.PersistentFlags().StringArrayVar(&dirs, "rules", nil, "add the rule files in this `DIR` (repeatable)")
	withCatalogue := func(run func(io.Writer, *rules.Catalogue, []string) error) func(*cobra.Command, []string) error {
		return func(cmd *cobra.Command, args []string) error {
			catalogue, err := rules.Load(dirs...)
			if err != nil {
				return err
			}
			return run(cmd.OutOrStdout(), catalogue, args)
		}
	}
	list := &cobra.Command{
		Use:   "list [GLOB]...",
		Short: "List the cases",
		RunE: withCatalogue(func(w io.Writer, catalogue *rules.Catalogue, globs []string) error {
			return listRules(w, catalogue, globs, format)
		}),
	}
	list.Flags().StringVar(&format, "format", "text", "write the list in this `FORMAT`: text or json")
	show := &cobra.Command{
		Use:               "show ID|GLOB|SEQUENCE...",
		Short:             "Print the text of cases, sequences or defaults",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: completeCases,
		RunE:              withCatalogue(showRules),
	}
	lint := &cobra.Command{
		Use:   "lint FILE|DIR...",
		Short: "Check rule files for mistakes",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := rules.Load(slices.Concat(dirs, args)...)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), "no mistakes found")
			}
			return err
		},
	}
	cmd.AddCommand(list, show, lint, newMonitorsCommand())
	return cmd
}

func listRules(w io.Writer, catalogue *rules.Catalogue, globs []string, format string) (err error) {
	cases := catalogue.Cases()
	if len(globs) > 0 {
		if cases, err = catalogue.Select(globs...); err != nil {
			return err
		}
	}
	switch format {
	case "text":
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		for _, c := range cases {
			fmt.Fprintf(table, "%s\t%s\n", safetext.Terminal(c.ID), safetext.Terminal(c.Title))
		}
		return table.Flush()
	case "json":
		type listed struct {
			ID    string `json:"id"`
			Title string `json:"title"`
			File  string `json:"file"`
			Line  int    `json:"line"`
		}
		list := make([]listed, len(cases))
		for i, c := range cases {
			list[i] = listed{c.ID, c.Title, c.File, c.Line}
		}
		return writeJSON(w, list)
	}
	return fmt.Errorf("unknown format %q; there are json, text", format)
}

func showRules(w io.Writer, catalogue *rules.Catalogue, names []string) error {
	var texts []string
	for _, name := range names {
		if text, ok := catalogue.Sequence(name); ok {
			texts = append(texts, text)
			continue
		}
		cases, err := catalogue.Select(name)
		if err != nil {
			return err
		}
		for _, c := range cases {
			texts = append(texts, c.Text)
		}
	}
	for line := range strings.Lines(strings.Join(texts, "\n")) {
		if _, err := fmt.Fprintln(w, safetext.Terminal(strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "    "))); err != nil {
			return err
		}
	}
	return nil
}

func completeCases(_ *cobra.Command, _ []string, prefix string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
	catalogue, err := rules.Load()
	if err != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	for _, c := range catalogue.Cases() {
		if strings.HasPrefix(c.ID, prefix) {
			ids = append(ids, cobra.CompletionWithDesc(c.ID, c.Title))
		}
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}
