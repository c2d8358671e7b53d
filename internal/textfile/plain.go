package textfile

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Plain undoes what a word processor or a web page does to code. Outside straight
// double quotes and # comments, every kind of space becomes a blank, typographic
// quotes, dashes and arrows become ASCII, and invisible characters are dropped.
func Plain(text string) string {
	var b strings.Builder
	for line := range strings.Lines(text) {
		plainLine(&b, line)
	}
	return b.String()
}

func plainLine(b *strings.Builder, line string) {
	var quoted, straight, escaped bool
	for i, r := range line {
		switch {
		case escaped:
			escaped = false
		case quoted && r == '\\':
			escaped = true
		case r == '"', !straight && strings.ContainsRune("“”„", r):
			quoted, straight, r = !quoted, !quoted && r == '"', '"'
		case quoted, r == '\n':
		case r == '#':
			b.WriteString(line[i:])
			return
		case unicode.IsSpace(r):
			r = ' '
		case r < utf8.RuneSelf:
		case unicode.Is(unicode.Cf, r):
			continue
		case strings.ContainsRune("‘’‚", r):
			r = '\''
		case unicode.Is(unicode.Pd, r), r == '−':
			r = '-'
		case r == '→':
			b.WriteByte('-')
			r = '>'
		}
		b.WriteRune(r)
	}
}
