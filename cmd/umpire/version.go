package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/verdict"
)

func init() { commands = append(commands, newVersionCommand) }

// version can be set when building: -ldflags "-X main.version=v1.2.3".
var version string

// buildVersion names this build. Go derives the module's version from the tag or the commit.
func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "umpire version %s (%s, %s/%s)\n", buildVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}

// withVersion returns a report that says that this build judged it.
func withVersion(r *verdict.Report) *verdict.Report {
	signed := *r
	signed.Captures = slices.Clone(r.Captures)
	for i := range signed.Captures {
		signed.Captures[i].Version = buildVersion()
	}
	return &signed
}
