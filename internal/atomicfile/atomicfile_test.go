package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func put(text string, result error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, result)
	}
}

func TestWrite(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	failure := errors.New("failure")
	for _, step := range []struct {
		text   string
		result error
		want   string
	}{{"first", nil, "first"}, {"half", failure, "first"}, {"second", nil, "second"}} {
		if err := Write(path, nil, put(step.text, step.result)); !errors.Is(err, step.result) {
			t.Fatal(err)
		}
		got, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(dir); string(got) != step.want || len(files) != 1 {
			t.Errorf("after writing %q the file holds %q and the folder %v", step.text, got, files)
		}
	}
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	input, alias := filepath.Join(dir, "input"), filepath.Join(dir, "alias")
	if err := errors.Join(os.WriteFile(input, []byte("kept"), 0o600), os.Link(input, alias)); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		input: "also an input", alias: "also an input", dir: "is a folder", filepath.Join(dir, "no", "out"): "cannot write",
	} {
		err := Write(path, []string{input}, put("lost", nil))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
	if got, _ := os.ReadFile(input); string(got) != "kept" {
		t.Errorf("the input now holds %q", got)
	}
}

func TestCommitReportsAnIgnoredWriteError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	f.file.Close() // so that writes fail, as on a full disk
	_, _ = f.Write([]byte("data"))
	if err := f.Commit(); err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path) {
		t.Errorf("got %v", err)
	}
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 0 {
		t.Errorf("left behind: %v", files)
	}
}
