package safetext

import "testing"

func TestTerminal(t *testing.T) {
	for text, want := range map[string]string{
		`Grüße \ "ΔΩ" 😀`:       `Grüße \ "ΔΩ" 😀`,
		"\x1b[2J\r\n\t\x7f":    `\x1b[2J\r\n\t\x7f`,
		"a\u009b\u202e\u2028b": `a\u009b\u202e\u2028b`,
		"\x9b\xff\ufffd":       `\x9b\xff` + "\ufffd",
	} {
		if got := Terminal(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
