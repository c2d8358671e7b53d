package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

const goodCapture = "../../samples/call.pcapng"

// refused runs a command line that must end with status 2 and one line that holds want.
func refused(t *testing.T, stdout *os.File, want string, args ...string) {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "umpire", args...)
	cmd.Stdout, cmd.Stderr = stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != int(exitUsage) || !strings.Contains(stderr.String(), want) || strings.Count(stderr.String(), "\n") != 1 {
		t.Errorf("%v: %v, %q; want %q", args, err, stderr.String(), want)
	}
}

func TestPipesWithoutAWriterAreRefused(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a.pcap", "a.rule"} {
		if err := syscall.Mkfifo(filepath.Join(dir, name), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer null.Close()
	refused(t, null, "holds no file", "check", dir)
	refused(t, null, "holds no file", "rules", "lint", dir)
	refused(t, null, "nothing writes to", "check", goodCapture, "--profile", filepath.Join(dir, "a.rule"))
}

func TestAClosedPipeLeavesNoTemporaryFile(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	r.Close()
	defer w.Close()
	dir := t.TempDir()
	refused(t, w, "broken pipe", "dissect", "-r", goodCapture, "-P", "-w", filepath.Join(dir, "out.pcapng"))
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left %v, %v", left, err)
	}
}

func TestAFullDiskIsReported(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip(err)
	}
	defer full.Close()
	for _, args := range [][]string{
		{"check", goodCapture},
		{"check", goodCapture, "--format", "json"},
		{"dissect", "-r", goodCapture},
		{"dissect", "-r", goodCapture, "-w", "/dev/full"},
		{"rules", "list"},
	} {
		refused(t, full, "no space left on device", args...)
	}
}
