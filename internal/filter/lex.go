package filter

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/umpire-gsm/umpire/dissect/field"
)

type tokenKind uint8

const (
	tokenEnd    tokenKind = iota
	tokenSymbol           // an operator or a bracket, in its usual spelling
	tokenWord             // a name or an unquoted literal
	tokenString           // the decoded text between double quotes
	tokenChar             // the same between single quotes
	tokenSlice            // the text between square brackets
)

type token struct {
	kind       tokenKind
	text       string
	start, end int
}

// symbols lists longer spellings before their prefixes.
var symbols = strings.Fields("=== !== == != ~= <= >= << >> && || ^^ .. < > ! ~ & | + - * / % ( ) { } ,")

// spellings gives the usual spelling of each keyword and synonym.
var spellings = map[string]string{
	"and": "&&", "or": "||", "xor": "^^", "not": "!", "bitwise_and": "&", "bitand": "&",
	"eq": "==", "any_eq": "==", "all_eq": "===", "ne": "!=", "all_ne": "!=", "any_ne": "!==", "~=": "!==",
	"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "~": "matches",
	"matches": "matches", "contains": "contains", "in": "in", "any": "any", "all": "all",
}

// hyphenated matches the literals that hold a hyphen: octets, and an exponent.
var hyphenated = regexp.MustCompile(`^([[:xdigit:]]{2}(-[[:xdigit:]]{2})+|[\d.]+[eE]-\d+)$`)

func errorAt(offset int, format string, args ...any) *Error {
	return &Error{Offset: offset, Message: fmt.Sprintf(format, args...)}
}

// lex splits text into tokens, of which the last is tokenEnd.
func lex(text string) ([]token, error) {
	tokens := make([]token, 0, 2+len(text)/6)
	for at := 0; ; {
		at = len(text) - len(strings.TrimLeft(text[at:], " \t\r\n"))
		if at == len(text) {
			return append(tokens, token{kind: tokenEnd, start: at, end: at}), nil
		}
		t, err := lexOne(text, at)
		if err != nil {
			return nil, err
		}
		if usual, ok := spellings[t.text]; ok && (t.kind == tokenWord || t.kind == tokenSymbol) {
			t.kind, t.text = tokenSymbol, usual
		}
		tokens = append(tokens, t)
		at = t.end
	}
}

func lexOne(text string, at int) (token, error) {
	rest := text[at:]
	switch {
	case rest[0] == '"' || rest[0] == '\'' || strings.HasPrefix(rest, `r"`) || strings.HasPrefix(rest, `R"`):
		return lexQuoted(text, at)
	case rest[0] == '[':
		inside, _, ok := strings.Cut(rest[1:], "]")
		if !ok {
			return token{}, errorAt(at, `this "[" is never closed`)
		}
		return token{tokenSlice, inside, at, at + len(inside) + 2}, nil
	}
	for _, s := range symbols {
		if s[0] == rest[0] && strings.HasPrefix(rest, s) {
			return token{tokenSymbol, s, at, at + len(s)}, nil
		}
	}
	if word := leadingWord(rest); word != "" {
		return token{tokenWord, word, at, at + len(word)}, nil
	}
	r, _ := utf8.DecodeRuneInString(rest)
	err := errorAt(at, "unexpected %q", string(r))
	switch r {
	case '=':
		err.Suggestions = []string{"=="}
	case '“', '”':
		err.Message += ": strings take straight quotes"
	case '#':
		err.Message += ": the layer operator is not supported, as a frame has each layer once"
	}
	return token{}, err
}

// leadingWord returns the word at the start of s. A hyphen belongs to it in
// gsm_sms.tp-mti and 0a-1b, and is a minus after a field, variable or number.
func leadingWord(s string) string {
	short, long := wordPrefix(s, false), wordPrefix(s, true)
	if short == long || isField(long) || hyphenated.MatchString(long) {
		return long
	}
	for head := long; head != short; {
		head = head[:strings.LastIndexByte(head, '-')]
		if isField(head) {
			return head
		}
	}
	if _, number := parseNumber(short); number || strings.HasPrefix(short, "$") {
		return short
	}
	return long
}

func wordPrefix(s string, hyphens bool) string {
	for i := range len(s) {
		c := s[i]
		inWord := c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' ||
			c == '_' || c == ':' || c == '$' && i == 0 || c == '-' && hyphens ||
			c == '.' && !strings.HasPrefix(s[i:], "..")
		if !inWord {
			return s[:i]
		}
	}
	return s
}

func isField(name string) bool {
	_, ok := field.Lookup(name)
	return ok
}

// lexQuoted reads a string, a raw string or a character.
func lexQuoted(text string, start int) (token, error) {
	rest := text[start:]
	raw := rest[0] == 'r' || rest[0] == 'R'
	if raw {
		rest = rest[1:]
	}
	quote, kind := rest[0], tokenString
	if quote == '\'' {
		kind = tokenChar
	}
	var value []byte
	for rest = rest[1:]; rest != ""; {
		switch {
		case rest[0] == quote:
			return token{kind, string(value), start, len(text) - len(rest) + 1}, nil
		case rest[0] != '\\' || len(rest) == 1:
			value, rest = append(value, rest[0]), rest[1:]
		case rest[1] == '"' || rest[1] == '\'' && !raw:
			value, rest = append(value, rest[1]), rest[2:]
		case raw:
			value, rest = append(value, rest[:2]...), rest[2:]
		default:
			decoded, tail, ok := unescape(rest)
			if !ok {
				return token{}, errorAt(len(text)-len(rest), `%q is not an escape; double the backslash, or use a raw string r"..."`, rest[:2])
			}
			value, rest = append(value, decoded...), tail
		}
	}
	return token{}, errorAt(start, "this quote is never closed")
}

// numericEscape matches C's octal and hexadecimal escapes, which may be shorter than Go's.
var numericEscape = regexp.MustCompile(`^\\(?:([0-7]{1,3})|x([[:xdigit:]]{1,2}))`)

func unescape(s string) (decoded, tail string, ok bool) {
	if m := numericEscape.FindStringSubmatch(s); m != nil {
		digits, base := m[1], 8
		if digits == "" {
			digits, base = m[2], 16
		}
		n, err := strconv.ParseUint(digits, base, 8)
		return string([]byte{byte(n)}), s[len(m[0]):], err == nil
	}
	r, _, tail, err := strconv.UnquoteChar(s, '"')
	return string(r), tail, err == nil
}
