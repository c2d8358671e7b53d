package textfile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

// Each is "aé" and a line end.
var encodings = []string{
	"aé\n", "aé\r\n", "aé\r", "\xef\xbb\xbfaé\r\n",
	"\xff\xfea\x00\xe9\x00\r\x00\n\x00", "\xfe\xff\x00a\x00\xe9\x00\n", "a\x00\xe9\x00\n\x00", "\x00a\x00\xe9\x00\n",
	"\xff\xfe\x00\x00a\x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00",
}

func TestDecode(t *testing.T) {
	for _, data := range encodings {
		if got, err := Decode([]byte(data)); string(got) != "aé\n" {
			t.Errorf("%q: got %q, %v", data, got, err)
		}
	}
}

func TestReadNamesTheCause(t *testing.T) {
	path := filepath.Join(t.TempDir(), "profile.yaml")
	for want, data := range map[string]string{
		"line 2 is not UTF-8": "a\r\n\xe9\n",
		"NUL bytes":           "abc\x00",
		"half a character":    "\xff\xfea",
		"larger than":         strings.Repeat("a", MaxSize+1),
	} {
		if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range encodings {
		f.Add([]byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Fatalf("got %q", text)
		}
	})
}
