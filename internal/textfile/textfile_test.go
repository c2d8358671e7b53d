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
		"is empty":            "\ufeff\r\n",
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

func TestPlain(t *testing.T) {
	for text, want := range map[string]string{
		"MS\u00a0→\tSS\u200b –2%\n":    "MS -> SS -2%\n",
		"case x “it’s #1” # “as is”\n": "case x \"it’s #1\" # “as is”\n",
		`"“kept” \" – " ‘a’`:           `"“kept” \" – " 'a'`,
		"\"open\n\u00a0":               "\"open\n ",
	} {
		if got := Plain(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range encodings {
		f.Add([]byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode(data)
		if err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Fatalf("got %q", text)
		}
		if plain := Plain(string(text)); strings.Count(plain, "\n") != bytes.Count(text, []byte("\n")) {
			t.Fatalf("the lines of %q became %q", text, plain)
		}
	})
}
