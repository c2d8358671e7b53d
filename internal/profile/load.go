package profile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"

	"github.com/umpire-gsm/umpire/internal/suggest"
	"github.com/umpire-gsm/umpire/internal/textfile"
)

// maxFileSize bounds a profile, in octets.
const maxFileSize = 64 << 10

// Load reads a YAML profile. Its errors name the file and the line.
func Load(path string) (*Profile, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse reads a profile from UTF-8 text. Items stand under "pics:" and
// "pixit:", or at the top with or without that prefix. Letter case is ignored,
// and an item with no value stays undeclared.
func Parse(name string, text []byte) (*Profile, error) {
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s: a profile is at most %d KiB", name, maxFileSize>>10)
	}
	file, err := parser.ParseBytes(text, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return nil, fmt.Errorf("%s:%d: not valid YAML: %s", name, syntax.GetToken().Position.Line, syntax.GetMessage())
	} else if err != nil {
		return nil, fmt.Errorf("%s: not valid YAML: %w", name, err)
	}
	l := loader{file: name, lines: map[Item]int{}}
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); !directive {
			l.section("", doc.Body)
		}
	}
	if l.profile.Bytes(OP) != nil && l.profile.Bytes(OPc) != nil {
		l.errorf(l.lines[OPc], "declare pixit.op or pixit.opc, not both")
	}
	if len(l.errs) > 0 {
		return nil, errors.Join(l.errs...)
	}
	return &l.profile, nil
}

type loader struct {
	file    string
	profile Profile
	lines   map[Item]int
	errs    []error
}

func (l *loader) errorf(line int, format string, args ...any) {
	l.errs = append(l.errs, fmt.Errorf("%s:%d: %s", l.file, line, fmt.Sprintf(format, args...)))
}

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 1
}

func (l *loader) section(prefix string, n ast.Node) {
	switch n := n.(type) {
	case nil, *ast.NullNode, *ast.CommentGroupNode:
	case *ast.MappingNode:
		for _, entry := range n.Values {
			l.entry(prefix, entry)
		}
	case *ast.MappingValueNode:
		l.entry(prefix, n)
	default:
		l.errorf(lineOf(n), `expected lines of the form "name: value"`)
	}
}

var keySeparators = strings.NewReplacer("-", "_", " ", "_", "/", "_")

func (l *loader) entry(prefix string, entry *ast.MappingValueNode) {
	line := lineOf(entry.Key)
	written, _ := scalar(entry.Key)
	key := keySeparators.Replace(strings.ToLower(written))
	if prefix == "" && (key == "pics" || key == "pixit") {
		l.section(key+".", entry.Value)
		return
	}
	item, ok := find(key)
	if !ok {
		l.errorf(line, "unknown item %q%s", prefix+written, suggest.Hint(nearest(key)))
		return
	}
	if first, repeated := l.lines[item]; repeated {
		l.errorf(line, "%s is already declared on line %d", item.Name(), first)
		return
	}
	l.lines[item] = line
	if _, empty := entry.Value.(*ast.NullNode); empty {
		return
	}
	if text, ok := scalar(entry.Value); !ok {
		l.errorf(line, "%s must be %s", item.Name(), item.Accepts())
	} else if err := l.profile.Set(item, text); err != nil {
		l.errorf(line, "%v", err)
	}
}

// scalar returns a value as it was written, so that an IMSI keeps its leading zeros.
func scalar(n ast.Node) (string, bool) {
	switch n := n.(type) {
	case *ast.TagNode:
		return scalar(n.Value)
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
		return n.GetToken().Value, true
	}
	return "", false
}

// find looks a key up under either heading, since no name is used under both.
func find(key string) (Item, bool) {
	for _, prefix := range []string{"", "pics.", "pixit."} {
		if item, ok := Lookup(prefix + key); ok {
			return item, true
		}
	}
	return 0, false
}

func nearest(key string) []string {
	names := append(Names(), "pics", "pixit")
	if !strings.Contains(key, ".") {
		for i, name := range names {
			names[i] = name[strings.Index(name, ".")+1:]
		}
	}
	return suggest.Nearest(key, names)
}
