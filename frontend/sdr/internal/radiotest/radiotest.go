// Package radiotest reads the shared radio data for tests.
package radiotest

import (
	"encoding/hex"
	"os"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/internal/testenv"
)

// Lines returns the lines of a text file in the shared radio folder.
func Lines(tb testing.TB, elem ...string) []string {
	tb.Helper()
	text, err := os.ReadFile(testenv.Shared(tb, append([]string{"radio"}, elem...)...))
	if err != nil {
		tb.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

// Vectors returns the rows of a table of known answers, without its heading.
func Vectors(tb testing.TB, name string) (rows [][]string) {
	tb.Helper()
	for _, line := range Lines(tb, "vectors", name)[1:] {
		rows = append(rows, strings.Split(line, "\t"))
	}
	if len(rows) == 0 {
		tb.Fatalf("%s has no rows", name)
	}
	return rows
}

// Hex decodes hexadecimal digits, ignoring spaces.
func Hex(tb testing.TB, digits string) []byte {
	tb.Helper()
	octets, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return octets
}
