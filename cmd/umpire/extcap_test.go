//go:build unix

package main

import (
	"bufio"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/testenv"
)

func TestExtcapOffersOnlyFlagsThatExist(t *testing.T) {
	for _, option := range extcapOptions {
		if name := regexp.MustCompile(`call=--([a-z-]+)`).FindStringSubmatch(option)[1]; newExtcapCommand().Flags().Lookup(name) == nil {
			t.Errorf("there is no --%s", name)
		}
	}
}

// extcapUser installs a copy of the program for a user with a new home folder, and
// returns what runs tshark as that user. Root is replaced by nobody, since tshark
// ignores root's personal extcaps.
func extcapUser(t *testing.T) (tshark func(args ...string) *exec.Cmd) {
	path := testenv.Tool(t, "tshark")
	home, err := os.MkdirTemp("", "extcap") // others cannot enter t.TempDir
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(home) })
	program, err := os.ReadFile(testenv.Tool(t, "umpire"))
	copied := filepath.Join(home, "umpire")
	if err := errors.Join(err, os.WriteFile(copied, program, 0o755)); err != nil {
		t.Fatal(err)
	}
	var attributes syscall.SysProcAttr
	if os.Geteuid() == 0 {
		const nobody = 65534
		if attributes.Credential = (&syscall.Credential{Uid: nobody, Gid: nobody}); os.Chown(home, nobody, nobody) != nil {
			t.Skip("skipped: there is no other user than root")
		}
	}
	as := func(name string, args ...string) *exec.Cmd {
		cmd := boundedCommand(t, name, args...)
		cmd.Dir, cmd.SysProcAttr, cmd.Stderr = home, &attributes, t.Output()
		cmd.Env = []string{"HOME=" + home, "TMPDIR=" + home, "PATH=" + os.Getenv("PATH"), "GOCOVERDIR=" + home}
		return cmd
	}
	if err := as(copied, "extcap", "install").Run(); err != nil {
		t.Fatal(err)
	}
	return func(args ...string) *exec.Cmd { return as(path, args...) }
}

func TestTsharkCapturesFromTheExtcap(t *testing.T) {
	// Not parallel: a file that is being written when another test forks cannot be run.
	tshark := extcapUser(t)
	t.Parallel()
	if out, err := tshark("-D").Output(); !strings.Contains(string(out), "umpire (Umpire: GSMTAP with verdicts)") {
		t.Fatalf("%v; the interfaces are:\n%s", err, out)
	}
	_, frames := simulatedRun(t, "--fault", "t310-late")
	free, err := capture.ListenUDP("127.0.0.1:0", "")
	if err != nil {
		t.Fatal(err)
	}
	free.Close()
	address := strings.TrimPrefix(free.Name(), "udp://")
	cmd := tshark("-i", "umpire", "-o", "extcap.umpire.udp:"+address, "-o", "extcap.umpire.case:"+liveCase, "-o", "extcap.umpire.delay:1",
		"-l", "-T", "fields", "-e", "frame.number", "-e", "_ws.col.Info", "-e", "frame.comment")
	cmd.Stderr = nil
	stdout, outErr := cmd.StdoutPipe()
	stderr, errErr := cmd.StderrPipe()
	if err := errors.Join(outErr, errErr, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	p := &liveProcess{Cmd: cmd, stdout: bufio.NewReader(stdout), stderr: bufio.NewReader(stderr)}
	awaitLine(t, p.stderr, "File: ")
	replayOnce(t, address, frames)
	if line := awaitLine(t, p.stdout, "Umpire: "+liveCase+" step preamble 6: ok"); !strings.Contains(line, "(CC) Setup") {
		t.Errorf("the comment for SETUP is on %s", line)
	}
	awaitLine(t, p.stdout, "Umpire: FAIL "+liveCase+" at step 2")
	if _, stderr, status := p.finish(t, os.Interrupt); status != 0 || strings.Contains(string(stderr), "Error") {
		t.Errorf("status %d: %s", status, stderr)
	}
}
