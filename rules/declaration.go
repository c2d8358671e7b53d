package rules

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/internal/textfile"
)

type declarationKind uint8

const (
	caseDecl declarationKind = iota
	sequenceDecl
	defaultsDecl
	declarationKinds
)

// declaration is a case, a sequence or a set of defaults. Its body is parsed
// when it is first needed.
type declaration struct {
	kind        declarationKind
	name, title string
	header      span
	// text runs from the header's line to the next declaration; comment is the
	// block of comment lines above it.
	text, comment string
	line          int
	builtin       bool

	parsing sync.Mutex
	parsed  *body
	// contents are those of a set of defaults, and merged the steps that have been given them.
	contents map[messageKey]*script.Message
	merged   map[*script.Message]*script.Message
	depth    int // how many sets it extends
}

// formatVersion is the newest version of the language that this build reads.
const formatVersion = "1"

// opens reports whether a line starts a declaration of the given kind. Within a
// case, "defaults" is a header line unless it stands in the first column and the
// case's lines are indented.
func opens(physical string, current *declaration, indented bool) (kind declarationKind, ok bool) {
	content := strings.TrimLeft(physical, " \t")
	end := strings.IndexAny(content, " \t")
	if end < 0 {
		return 0, false
	}
	switch content[:end] {
	case "case":
		return caseDecl, true
	case "sequence":
		return sequenceDecl, true
	case "defaults":
		return defaultsDecl, current == nil || current.kind != caseDecl || (indented && content == physical)
	}
	return 0, false
}

// addFile registers the declarations and timers of a file.
func (c *Catalogue) addFile(file, text string, builtin bool) (decls []*declaration, errs []*Error) {
	if !builtin {
		text = textfile.Plain(text)
	}
	var current *declaration
	offset, start, comment, number, indented := 0, 0, -1, 0, false
	finish := func(end int) {
		if current != nil {
			current.text = strings.TrimRight(text[start:end], " \t\n") + "\n"
		}
		current = nil
	}
	for physical := range strings.Lines(text) {
		number++
		end := offset
		if comment >= 0 {
			end = comment
		}
		content := strings.TrimLeft(physical, " \t\n")
		if kind, ok := opens(physical, current, indented); ok {
			finish(end)
			current = &declaration{kind: kind, header: logicalLines(file, physical, number)[0], comment: text[end:offset], line: number, builtin: builtin}
			start, indented, decls = offset, false, append(decls, current)
		} else if strings.HasPrefix(content, "timer ") || strings.HasPrefix(content, "format ") {
			finish(end)
			errs = appendError(errs, c.setting(logicalLines(file, physical, number)[0]))
		} else if content != "" && content[0] != '#' {
			if indented = indented || content != physical; current == nil {
				first, _ := logicalLines(file, physical, number)[0].word()
				errs = append(errs, first.unknown("declaration", []string{"case", "sequence", "defaults", "timer", "format"}))
				return decls, errs
			}
		}
		if physical[0] != '#' {
			comment = -1
		} else if comment < 0 {
			comment = offset
		}
		offset += len(physical)
	}
	finish(len(text))
	for _, decl := range decls {
		errs = appendError(errs, c.declare(decl))
	}
	return decls, errs
}

func appendError(errs []*Error, err *Error) []*Error {
	if err != nil {
		errs = append(errs, err)
	}
	return errs
}

// setting reads a "timer" or "format" line.
func (c *Catalogue) setting(s span) *Error {
	keyword, rest := s.word()
	if keyword.text == "format" {
		if rest.text != formatVersion {
			return rest.errorf("this version of Umpire reads format %s, not %q", formatVersion, rest.text)
		}
		return nil
	}
	name, value, _ := rest.cut("=")
	d, ok := parseDuration(value.text)
	if !ok || !timerName(name.text) {
		return rest.errorf("expected a timer such as \"timer T310 = 30s\"")
	}
	c.timers[name.text] = d
	return nil
}

func (c *Catalogue) declare(decl *declaration) *Error {
	_, rest := decl.header.word()
	name, rest := rest.word()
	decl.name, _, _ = strings.Cut(name.text, "(")
	if decl.name == "" || decl.name[0] == '"' {
		return name.errorf("a name is missing here")
	}
	if decl.kind == caseDecl {
		if len(rest.text) < 2 || rest.text[0] != '"' || !strings.HasSuffix(rest.text, `"`) {
			return rest.errorf("expected the case's title in straight double quotes")
		}
		decl.title = strings.ReplaceAll(rest.text[1:len(rest.text)-1], `\"`, `"`)
	}
	if earlier := c.named[decl.kind][decl.name]; earlier != nil && earlier.builtin == decl.builtin {
		return name.errorf("%s is already declared at %s:%d", decl.name, earlier.header.line.file, earlier.line)
	}
	c.named[decl.kind][decl.name] = decl
	return nil
}

func (c *Catalogue) names(kind declarationKind) []string {
	return slices.Sorted(maps.Keys(c.named[kind]))
}

// parse returns the body of a declaration. Several can be parsed at once.
func (c *Catalogue) parse(decl *declaration) *body {
	decl.parsing.Lock()
	defer decl.parsing.Unlock()
	if decl.parsed != nil {
		return decl.parsed
	}
	decl.parsed = &body{}
	p := &parser{catalogue: c, decl: decl, body: decl.parsed, lines: logicalLines(decl.header.line.file, decl.text, decl.line)}
	if err := checkLines(p.lines); err != nil {
		p.fail(err)
		return decl.parsed
	}
	_, rest := p.next().word()
	switch decl.kind {
	case sequenceDecl:
		_, params := p.signature(rest)
		for _, param := range params {
			p.body.params = append(p.body.params, p.variable(param))
		}
	case defaultsDecl:
		_, rest = rest.word()
		if base, ok := rest.prefix("extends"); ok && !base.empty() {
			p.body.defaults = base
		} else if !rest.empty() {
			p.fail(rest.errorf("expected \"extends NAME\", found %q", rest.text))
		}
	}
	p.body.statements, _, _ = p.block(decl.header)
	return decl.parsed
}
