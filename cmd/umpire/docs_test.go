package main

import (
	"bytes"
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/internal/testenv"
)

var update = flag.Bool("update", false, "rewrite the samples")

var (
	// commandLine matches a call of umpire in a block of code, up to a pipe, a redirection or a comment.
	commandLine = regexp.MustCompile(`(?m)^ {4,}(?:\$ )?(?:.*\| )?(?:umpire|go run \./cmd/umpire) ((?:'[^']*'|"[^"]*"|[^|>#&\n])*)`)
	shellWord   = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
	link        = regexp.MustCompile(`\]\(([^)#:]+)(?:#[^)]*)?\)`)
)

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.NewReplacer("\r\n", "\n", "\\\r\n", " ", "\\\n", " ").Replace(string(text))
}

func commandsIn(page string) (commands [][]string) {
	for _, line := range commandLine.FindAllStringSubmatch(page, -1) {
		args := shellWord.FindAllString(line[1], -1)
		for i, arg := range args {
			if arg[0] == '\'' || arg[0] == '"' {
				args[i] = arg[1 : len(arg)-1]
			}
		}
		commands = append(commands, args)
	}
	return commands
}

// execute runs a command in this process, and returns its output and exit status.
func execute(t *testing.T, args ...string) (string, exitCode) {
	t.Helper()
	var out bytes.Buffer
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(io.Discard)
	var code exitCode
	if err := root.Execute(); err != nil && !errors.As(err, &code) {
		t.Errorf("umpire %s: %v", strings.Join(args, " "), err)
	}
	return out.String(), code
}

func TestSamplesAreCurrent(t *testing.T) {
	root := testenv.Root(t)
	want := map[string]exitCode{"pass.pcapng": 0, "fail.pcapng": exitFail, "inconclusive.pcapng": exitInconc, "call.pcapng": 0}
	commands := commandsIn(readPage(t, filepath.Join(root, "samples", "README.md")))
	if len(commands) != len(want) {
		t.Fatalf("%d commands for %d samples", len(commands), len(want))
	}
	for _, args := range commands {
		sample := filepath.Join(root, args[len(args)-1])
		fresh := filepath.Join(t.TempDir(), filepath.Base(sample))
		if *update {
			fresh = sample
		}
		args[len(args)-1] = fresh
		_, _ = execute(t, args...)
		if readPage(t, fresh) != readPage(t, sample) {
			t.Errorf("%s is out of date; run go test ./cmd/umpire -run Samples -update", sample)
		}
		if _, code := execute(t, "check", sample, "--case", args[2]); code != want[filepath.Base(sample)] {
			t.Errorf("check of %s exits with %d", sample, code)
		}
	}
}

// Every command in the manual must parse. Those that read only samples are run too.
func TestManual(t *testing.T) {
	root := testenv.Root(t)
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	if err := os.CopyFS("samples", os.DirFS(filepath.Join(root, "samples"))); err != nil {
		t.Fatal(err)
	}
	readme := readPage(t, filepath.Join(root, "README.md"))
	for _, path := range append(pages, filepath.Join(root, "README.md")) {
		page, name := readPage(t, path), filepath.Base(path)
		if name != "README.md" && !strings.Contains(readme, "(docs/"+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, target := range link.FindAllStringSubmatch(page, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), target[1])); err != nil {
				t.Errorf("%s links to %s, which is not there", name, target[1])
			}
		}
		for _, args := range commandsIn(page) {
			if slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "[") }) {
				continue // a synopsis
			}
			program := newRoot()
			program.InitDefaultCompletionCmd()
			cmd, flags, err := program.Find(args)
			if err == nil {
				err = cmd.ParseFlags(flags)
			}
			if err != nil {
				t.Errorf("%s: umpire %s: %v", name, strings.Join(args, " "), err)
			} else if slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "samples") }) {
				_, _ = execute(t, args...)
			}
		}
	}
	// The README's first example shows real output.
	out, _ := execute(t, commandsIn(readme)[0]...)
	shown := regexp.MustCompile("(?s)```text\n(.*?)```").FindStringSubmatch(readme)[1]
	for line := range strings.Lines(shown) {
		if strings.TrimSpace(line) != "..." && !strings.Contains(out, line) {
			t.Errorf("the README shows a line that its first command does not print: %s", line)
		}
	}
}
