package main

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain lets scripts and tests run this binary as "umpire".
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"umpire": func() { os.Exit(run()) }})
}
