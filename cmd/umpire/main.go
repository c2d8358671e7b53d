// Umpire reads GSM air-interface signalling, dissects it as Wireshark does and
// judges it against the test cases of 3GPP TS 51.010-1 clause 26.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

// exitCode is an error that ends the program with a status and no message.
type exitCode int

// The exit statuses other than success.
const (
	exitFail   exitCode = 1
	exitUsage  exitCode = 2
	exitInconc exitCode = 3
)

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

// commands holds the constructor of each subcommand; each file adds its own.
var commands []func() *cobra.Command

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "umpire",
		Short:         "Judge GSM signalling against 3GPP TS 51.010-1 clause 26",
		Version:       buildVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	return root
}

// run executes the command line and returns the exit status.
func run() int {
	root := newRoot()
	root.SetArgs(withExtcap(os.Args[1:]))
	err := root.Execute()
	var code exitCode
	switch {
	case err == nil:
		return 0
	case errors.As(err, &code):
		return int(code)
	}
	printError(os.Stderr, err)
	return int(exitUsage)
}

func main() { os.Exit(run()) }
