package rules

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/umpire-gsm/umpire/internal/suggest"
)

// Error is a mistake in a rule file.
type Error struct {
	File         string
	Line, Column int
	Message      string
	// Suggestions are names that may have been meant.
	Suggestions []string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s%s", e.File, e.Line, e.Column, e.Message, suggest.Hint(e.Suggestions))
}

// line is a logical line: physical lines joined, without their comments.
type line struct {
	file   string
	text   string
	pieces []piece
}

// piece says where the text from offset on stood in the file.
type piece struct{ offset, line, column int }

// span is a part of a line, without space at either end.
type span struct {
	line   *line
	offset int
	text   string
}

// logicalLines splits text, whose first line has the given number, into lines.
func logicalLines(file, text string, number int) []span {
	var lines []*line
	open := false // the last line ended in an operator
	for physical := range strings.Lines(text) {
		number++
		if i := indexUnquoted(physical, "#"); i >= 0 {
			physical = physical[:i]
		}
		content := strings.TrimSpace(physical)
		if content == "" {
			continue
		}
		at := piece{line: number - 1, column: utf8.RuneCountInString(physical[:strings.Index(physical, content)]) + 1}
		clause := content[0] == '|' && !strings.HasPrefix(content, "||")
		if len(lines) > 0 && (open || clause) {
			last := lines[len(lines)-1]
			if len(last.text) > maxLine {
				break // checkLines refuses it
			}
			at.offset = len(last.text) + 1
			if clause {
				content = ";" + content[1:]
			}
			last.text += " " + content
			last.pieces = append(last.pieces, at)
		} else {
			lines = append(lines, &line{file, content, []piece{at}})
		}
		open = strings.HasSuffix(content, "&&") || strings.HasSuffix(content, "||") || strings.HasSuffix(content, ",")
	}
	spans := make([]span, len(lines))
	for i, l := range lines {
		spans[i] = span{l, 0, l.text}
	}
	return spans
}

// indexUnquoted finds sep outside double quotes and character constants.
func indexUnquoted(s, sep string) int {
	quoted := false
	for i := 0; i < len(s); i++ {
		switch {
		case quoted && s[i] == '\\':
			i++
		case s[i] == '"':
			quoted = !quoted
		case quoted:
		case s[i] == '\'' && i+2 < len(s) && s[i+2] == '\'':
			i += 2
		case s[i] == sep[0] && strings.HasPrefix(s[i:], sep):
			return i
		}
	}
	return -1
}

func (s span) slice(from, to int) span {
	text := s.text[from:to]
	trimmed := strings.TrimLeft(text, " \t")
	return span{s.line, s.offset + from + len(text) - len(trimmed), strings.TrimRight(trimmed, " \t")}
}

func (s span) from(i int) span { return s.slice(i, len(s.text)) }

func (s span) empty() bool { return s.text == "" }

// word splits off the first word.
func (s span) word() (first, rest span) {
	i := strings.IndexAny(s.text, " \t;")
	if i < 0 {
		i = len(s.text)
	}
	return s.slice(0, i), s.from(i)
}

// prefix takes away the given words, if s starts with them.
func (s span) prefix(words ...string) (span, bool) {
	rest := s
	for _, want := range words {
		var w span
		if w, rest = rest.word(); w.text != want {
			return s, false
		}
	}
	return rest, true
}

// suffix takes away a phrase at the end.
func (s span) suffix(phrase string) (span, bool) {
	if s.text != phrase && !strings.HasSuffix(s.text, " "+phrase) {
		return s, false
	}
	return s.slice(0, len(s.text)-len(phrase)), true
}

// cut splits s at the first sep outside quotes.
func (s span) cut(sep string) (before, after span, found bool) {
	i := indexUnquoted(s.text, sep)
	if i < 0 {
		return s, s.from(len(s.text)), false
	}
	return s.slice(0, i), s.from(i + len(sep)), true
}

// split splits s at each sep outside quotes and brackets, leaving out empty parts.
func (s span) split(sep string) []span {
	var parts []span
	start := 0
	for at := 0; ; {
		i := indexUnquoted(s.text[at:], sep)
		end := at + i
		if i < 0 {
			end = len(s.text)
		}
		part := s.slice(start, end)
		if i < 0 || balanced(part.text) {
			if !part.empty() {
				parts = append(parts, part)
			}
			start = end + len(sep)
		}
		if i < 0 {
			return parts
		}
		at = end + len(sep)
	}
}

func balanced(s string) bool {
	return strings.Count(s, "(") <= strings.Count(s, ")") && strings.Count(s, "{") <= strings.Count(s, "}")
}

// errorf returns an error at the start of s.
func (s span) errorf(format string, args ...any) *Error {
	at := s.line.pieces[0]
	for _, p := range s.line.pieces {
		if p.offset <= s.offset {
			at = p
		}
	}
	column := at.column + utf8.RuneCountInString(s.line.text[at.offset:s.offset])
	return &Error{File: s.line.file, Line: at.line, Column: column, Message: fmt.Sprintf(format, args...)}
}

// unknown returns the error for a name that is not among the candidates.
func (s span) unknown(what string, candidates []string) *Error {
	if s.empty() {
		return s.errorf("%s is missing here", what)
	}
	err := s.errorf("unknown %s %q", what, s.text)
	err.Suggestions = suggest.Nearest(s.text, candidates)
	if i := slices.IndexFunc(candidates, func(name string) bool { return strings.EqualFold(name, s.text) }); i >= 0 {
		err.Message, err.Suggestions = err.Message+" (letter case matters)", []string{candidates[i]}
	}
	return err
}

// cutRaw splits s at the first sep, quotes or not.
func (s span) cutRaw(sep string) (before, after span, found bool) {
	i := strings.Index(s.text, sep)
	if i < 0 {
		return s, s.from(len(s.text)), false
	}
	return s.slice(0, i), s.from(i + len(sep)), true
}
