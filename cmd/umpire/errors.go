package main

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/umpire-gsm/umpire/internal/safetext"
)

// surviveClosedPipe makes a closed standard output an error, rather than the end of
// the program with its files unfinished.
func surviveClosedPipe() { signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) }

// maxErrorLine is how many characters of an error are printed; one may quote any amount of a file.
const maxErrorLine = 1000

// printError prints each of the errors joined in err on a line of its own. Errors
// quote file names and contents, which must not steer the terminal.
func printError(w io.Writer, err error) {
	for _, text := range errorLines(err) {
		if runes := []rune(text); len(runes) > maxErrorLine {
			text = string(runes[:maxErrorLine/2]) + " … " + string(runes[len(runes)-maxErrorLine/2:])
		}
		fmt.Fprintln(w, "umpire:", safetext.Terminal(text))
	}
}

// errorLines splits err where errors.Join put line ends, and nowhere else.
func errorLines(err error) []string {
	text := err.Error()
	var causes []error
	switch err := err.(type) { //nolint:errorlint // the outermost error is taken apart
	case interface{ Unwrap() []error }:
		causes = err.Unwrap()
	case interface{ Unwrap() error }:
		causes = []error{err.Unwrap()}
	}
	var lines []string
	for _, cause := range causes {
		if cause != nil {
			lines = append(lines, errorLines(cause)...)
		}
	}
	prefix, ok := strings.CutSuffix(text, strings.Join(lines, "\n"))
	if !ok || len(lines) == 0 {
		// Cobra's suggestions for an unknown command take several lines.
		return []string{suggestionLayout.Replace(strings.TrimSuffix(text, "\n"))}
	}
	lines[0] = prefix + lines[0]
	return lines
}

var suggestionLayout = strings.NewReplacer("\n\nDid you mean this?\n\t", "; did you mean ", "\n\t", " or ")
