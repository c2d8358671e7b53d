package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/umpire-gsm/umpire/internal/testenv"
)

// exits runs "exits STATUS PROGRAM ARGUMENTS..." in a script.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	if failure := (*exec.ExitError)(nil); errors.As(ts.Exec(args[1], args[2:]...), &failure) {
		status = failure.ExitCode()
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

func TestCheck(t *testing.T) {
	samples := os.DirFS(filepath.Join(testenv.Root(t), "samples"))
	testscript.Run(t, testscript.Params{
		Dir:   filepath.Join("testdata", "check"),
		Setup: func(env *testscript.Env) error { return os.CopyFS(filepath.Join(env.WorkDir, "samples"), samples) },
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

func TestWiresharkFindsTheAnnotations(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	original, annotated := testenv.Shared(t, "captures", "mobile", "tc_26.8.1.2.6.1.pcapng"), filepath.Join(t.TempDir(), "out.pcapng")
	if _, code := execute(t, "check", original, "--case", "26.8.1.2.6.1", "--annotate", annotated); code != exitFail {
		t.Fatalf("exit status %d", code)
	}
	read := func(file string, args ...string) string {
		out, err := exec.CommandContext(t.Context(), tshark, append([]string{"-r", file, "-T", "fields", "-e", "frame.number"}, args...)...).Output()
		if err != nil {
			t.Fatal(err)
		}
		return string(out)
	}
	failed := read(annotated, "-e", "frame.comment", "-Y", `frame.comment contains "FAIL"`)
	for _, want := range []string{"125\t", "FAIL 26.8.1.2.6.1 at step 4", "expected U11", "finding"} {
		if !strings.Contains(failed, want) || strings.Count(failed, "\n") != 1 {
			t.Errorf("the frames that fail are %q, without %q", failed, want)
		}
	}
	frames := []string{"-e", "frame.time_epoch", "-e", "frame.len", "-e", "udp.payload"}
	if read(original, frames...) != read(annotated, frames...) {
		t.Error("the copy's frames or timestamps differ from the original's")
	}
}
