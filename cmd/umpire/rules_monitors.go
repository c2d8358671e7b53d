package main

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/verdict"
)

func newMonitorsCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "monitors",
		Short: "List the monitors, which --disable switches off",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch format {
			case "json":
				return writeJSON(cmd.OutOrStdout(), verdict.Monitors())
			case "text":
				table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
				for _, m := range verdict.Monitors() {
					fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", m.Rule, m.Severity, m.Clause, m.Title)
				}
				return table.Flush()
			}
			return fmt.Errorf("unknown format %q; there are json, text", format)
		},
	}
	cmd.Flags().StringVar(&format, "format", "text", "write the list in this `FORMAT`: text or json")
	return cmd
}
