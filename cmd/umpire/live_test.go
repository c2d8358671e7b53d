//go:build unix

package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/capturetest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/verdict"
)

const liveCase = "26.8.1.2.4.10"

func TestLive(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: filepath.Join("testdata", "live")})
}

// boundedCommand returns a command that cannot outlast its test, or hang it.
func boundedCommand(tb testing.TB, name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(tb.Context(), 2*time.Minute)
	tb.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.WaitDelay = 5 * time.Second
	return cmd
}

// liveProcess is a running "umpire live" on a free port.
type liveProcess struct {
	*exec.Cmd
	address        string
	stdout, stderr *bufio.Reader
}

func startLive(tb testing.TB, args ...string) *liveProcess {
	tb.Helper()
	return startListener(tb, boundedCommand(tb, "umpire", append([]string{"live", "--udp", "127.0.0.1:0"}, args...)...))
}

func startListener(tb testing.TB, cmd *exec.Cmd) *liveProcess {
	tb.Helper()
	stdout, outErr := cmd.StdoutPipe()
	stderr, errErr := cmd.StderrPipe()
	if err := errors.Join(outErr, errErr, cmd.Start()); err != nil {
		tb.Fatal(err)
	}
	p := &liveProcess{Cmd: cmd, stdout: bufio.NewReader(stdout), stderr: bufio.NewReader(stderr)}
	p.address = regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(awaitLine(tb, p.stderr, "listening on"))
	return p
}

func awaitLine(tb testing.TB, r *bufio.Reader, text string) string {
	tb.Helper()
	for before := ""; ; {
		line, err := r.ReadString('\n')
		if before += line; strings.Contains(line, text) {
			return line
		} else if err != nil {
			tb.Fatalf("no %q in:\n%s", text, before)
		}
	}
}

// finish sends a signal, unless that is nil, and returns the rest of the output and the exit status.
func (p *liveProcess) finish(tb testing.TB, signal os.Signal) (stdout, stderr []byte, status int) {
	tb.Helper()
	if signal != nil {
		if err := p.Process.Signal(signal); err != nil {
			tb.Fatal(err)
		}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		stderr, _ = io.ReadAll(p.stderr)
	}()
	stdout, _ = io.ReadAll(p.stdout)
	<-done
	_ = p.Wait() // the status is returned
	return stdout, stderr, p.ProcessState.ExitCode()
}

// replayTo sends a number of datagrams, going round the frames, at a rate a second.
func replayTo(tb testing.TB, address string, frames []*capture.Frame, count, rate int) {
	tb.Helper()
	s, err := openSender(address)
	if err != nil {
		tb.Fatal(err)
	}
	defer s.Close()
	for i, start := 0, time.Now(); i < count; i++ {
		if i%50 == 0 {
			time.Sleep(time.Until(start.Add(time.Duration(i) * time.Second / time.Duration(rate))))
		}
		if err := s.send(frames[i%len(frames)].GSMTAP); err != nil {
			tb.Fatal(err)
		}
	}
}

func replayOnce(tb testing.TB, address string, frames []*capture.Frame) {
	tb.Helper()
	replayTo(tb, address, frames, len(frames), 10_000)
}

// simulatedRun returns a file with a run of liveCase, and its frames.
func simulatedRun(tb testing.TB, args ...string) (string, []*capture.Frame) {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "run.pcapng")
	_ = boundedCommand(tb, "umpire", append([]string{"simulate", "--case", liveCase, "-w", path}, args...)...).Run() // a fault makes it fail
	return path, capturetest.Read(tb, capture.Options{}, path)
}

func decodeReport(tb testing.TB, data []byte) (report verdict.Report) {
	tb.Helper()
	if err := json.Unmarshal(data, &report); err != nil {
		tb.Fatalf("%v in %s", err, data)
	}
	return report
}

func checkedReport(tb testing.TB, args ...string) (verdict.Report, int) {
	tb.Helper()
	cmd := boundedCommand(tb, "umpire", append([]string{"check", "--format", "json"}, args...)...)
	out, _ := cmd.Output() // the status is returned
	return decodeReport(tb, out), cmd.ProcessState.ExitCode()
}

// untimed returns results without what depends on the name and the speed of a capture.
func untimed(report verdict.Report) []verdict.Result {
	results := slices.Clone(report.Results)
	for i := range results {
		r := &results[i]
		r.File, r.Timeline, r.Reason, r.Seen = "", nil, "", ""
		r.Start, r.End = 0, 0
	}
	return results
}

func TestLiveAgreesWithCheck(t *testing.T) {
	for name, c := range map[string]struct {
		args   []string
		status int
	}{"pass": {nil, 0}, "fail": {[]string{"--fault", "t310-late"}, 1}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path, frames := simulatedRun(t, c.args...)
			ring, annotated := t.TempDir(), filepath.Join(t.TempDir(), "annotated.pcapng")
			p := startLive(t, "--case", liveCase, "--format", "json", "-w", filepath.Join(ring, "gsm.pcapng"), "--rotate", "20k", "--annotate", annotated)
			replayOnce(t, p.address, frames)
			out, _, status := p.finish(t, os.Interrupt)
			got := decodeReport(t, out)
			for _, file := range []string{path, ring} {
				want, wantStatus := checkedReport(t, file, "--case", liveCase)
				if !reflect.DeepEqual(untimed(got), untimed(want)) || status != wantStatus || status != c.status {
					t.Errorf("%s:\nlive:  %d %+v\ncheck: %d %+v", file, status, got.Results, wantStatus, want.Results)
				}
				if len(want.Captures) != 1 || want.Captures[0].Frames != len(frames) || got.Captures[0].Frames != len(frames) {
					t.Errorf("of %d frames, live has %+v and check %+v", len(frames), got.Captures, want.Captures)
				}
			}
			copied, comments := capturetest.Read(t, capture.Options{}, annotated), got.Comments()
			for _, f := range copied {
				if !slices.Equal(f.Comments(), comments[f.Number]) {
					t.Errorf("frame %d has the comments %q", f.Number, f.Comments())
				}
			}
			if files, _ := os.ReadDir(ring); len(files) < 5 || len(copied) != len(frames) {
				t.Errorf("%d files, %d annotated frames", len(files), len(copied))
			}
		})
	}
}

func TestLiveFollowsTheSimulatorInRealTime(t *testing.T) {
	t.Parallel()
	rule := filepath.Join(t.TempDir(), "access.rule")
	const text = `case own/access "The mobile registers"
  setup
    SS waits 10ms
  end
  1 USER power-on
  2 MS -> SS CHANNEL REQUEST
  3 SS -> MS IMMEDIATE ASSIGNMENT
  4 MS -> SS LOCATION UPDATING REQUEST
  5 SS -> MS CHANNEL RELEASE
`
	if err := os.WriteFile(rule, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"--rules", rule, "--case", "own/access"}
	p := startLive(t, args...)
	if out, err := boundedCommand(t, "umpire", append([]string{"simulate", "--send", p.address}, args...)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	// Both come while the capture is still running.
	awaitLine(t, p.stdout, "LOCATION UPDATING REQUEST")
	awaitLine(t, p.stdout, "PASS   own/access")
	if out, _, status := p.finish(t, syscall.SIGTERM); status != 0 || !bytes.Contains(out, []byte("1 result: 1 pass")) || bytes.Contains(out, []byte("PASS")) {
		t.Errorf("status %d after:\n%s", status, out)
	}
}

func TestLiveRecordingSurvivesKill(t *testing.T) {
	t.Parallel()
	_, frames := simulatedRun(t)
	frames = append(frames, &capture.Frame{GSMTAP: []byte("no GSMTAP")})
	path := filepath.Join(t.TempDir(), "killed.pcapng")
	p := startLive(t, "-w", path)
	second := boundedCommand(t, "umpire", "live", "--udp", p.address)
	if out, _ := second.CombinedOutput(); second.ProcessState.ExitCode() != 2 || !bytes.Contains(out, []byte("the port is taken")) {
		t.Errorf("a second listener says %s", out)
	}
	// Nobody reads the timeline, which overfills its pipe. The last second is slow.
	const early, late = 50_000, 500
	replayTo(t, p.address, frames, early, 10_000)
	replayTo(t, p.address, frames, late, late-50)
	p.finish(t, os.Kill)
	report, _ := checkedReport(t, path)
	if c := report.Captures[0]; c.Frames < early || c.Frames == c.GSMTAP || len(c.Warnings) > 0 {
		t.Errorf("the recording holds %+v", c)
	}
}

func TestLiveReportsAFullDisk(t *testing.T) {
	t.Parallel()
	_, frames := simulatedRun(t)
	path := filepath.Join(t.TempDir(), "full.pcapng")
	p := startListener(t, boundedCommand(t, "sh", "-c", `ulimit -f 200; exec umpire live --udp :0 --format json -w "$0"`, path))
	replayTo(t, p.address, frames, 3000, 5000)
	out, stderr, status := p.finish(t, nil)
	if status != 2 || !bytes.Contains(stderr, []byte("cannot write "+path)) || decodeReport(t, out).Captures[0].Frames == 0 {
		t.Errorf("status %d: %s", status, stderr)
	}
	if report, _ := checkedReport(t, path); len(report.Captures[0].Warnings) > 0 {
		t.Errorf("the recording is not whole: %+v", report.Captures)
	}
}

// BenchmarkLiveRate sends 50,000 frames a second for 30 s to a live that records
// them and prints its timeline, and fails if one is lost.
func BenchmarkLiveRate(b *testing.B) {
	b.Run("simulated", func(b *testing.B) {
		_, frames := simulatedRun(b)
		benchmarkRate(b, frames)
	})
	b.Run("real", func(b *testing.B) {
		frames := capturetest.Read(b, capture.Options{}, testenv.Shared(b, "captures", "public", "osmobts_two_mobiles.pcapng"))
		benchmarkRate(b, slices.DeleteFunc(frames, func(f *capture.Frame) bool { return f.GSMTAP == nil }))
	})
}

func benchmarkRate(b *testing.B, frames []*capture.Frame) {
	const rate, count = 50_000, 30 * 50_000
	for b.Loop() {
		path := filepath.Join(b.TempDir(), "rate.pcapng")
		p := startLive(b, "-w", path)
		var took time.Duration
		var sender sync.WaitGroup
		sender.Go(func() {
			start := time.Now()
			defer p.Process.Signal(os.Interrupt) //nolint:errcheck // the count of frames tells
			replayTo(b, p.address, frames, count, rate)
			took = time.Since(start)
		})
		out, stderr, _ := p.finish(b, nil)
		sender.Wait()
		report, _ := checkedReport(b, path)
		b.ReportMetric(count/took.Seconds(), "frames/s")
		b.ReportMetric(float64(count-report.Captures[0].Frames), "lost")
		b.ReportMetric(100*(p.ProcessState.UserTime()+p.ProcessState.SystemTime()).Seconds()/took.Seconds(), "%CPU")
		if count/took.Seconds() < 0.99*rate {
			b.Errorf("the machine is too busy to tell: sending took %v", took)
		}
		if report.Captures[0].Frames != count || !bytes.Contains(out, fmt.Appendf(nil, ": %d frames", count)) {
			b.Errorf("%d frames were recorded of %d: %s", report.Captures[0].Frames, count, stderr)
		}
	}
}
