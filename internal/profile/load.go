package profile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/umpire-gsm/umpire/internal/suggest"
	"github.com/umpire-gsm/umpire/internal/textfile"
	"github.com/umpire-gsm/umpire/internal/yamlfile"
)

// maxErrors is how many mistakes are reported.
const maxErrors = 20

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
	documents, err := yamlfile.Parse(name, text)
	if err != nil {
		return nil, err
	}
	l := loader{file: name, lines: map[Item]int{}}
	for _, doc := range documents {
		l.section("", doc)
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

func (l *loader) section(prefix string, n yamlfile.Node) {
	if n.Kind != yamlfile.Mapping && n.Kind != yamlfile.Blank && len(l.errs) < maxErrors {
		l.errorf(n.Line, `expected lines of the form "name: value"`)
	}
	for _, entry := range n.Entries {
		if len(l.errs) < maxErrors {
			l.entry(prefix, entry)
		}
	}
}

var keySeparators = strings.NewReplacer("-", "_", " ", "_", "/", "_")

func (l *loader) entry(prefix string, entry yamlfile.Node) {
	key := keySeparators.Replace(strings.ToLower(entry.Name))
	if prefix == "" && (key == "pics" || key == "pixit") {
		l.section(key+".", entry)
		return
	}
	item, ok := find(key)
	if !ok {
		l.errorf(entry.Line, "unknown item %q%s", prefix+entry.Name, suggest.Hint(nearest(key)))
		return
	}
	if first, repeated := l.lines[item]; repeated {
		l.errorf(entry.Line, "%s is already declared on line %d", item.Name(), first)
		return
	}
	l.lines[item] = entry.Line
	switch entry.Kind {
	case yamlfile.Blank:
	case yamlfile.Scalar:
		if err := l.profile.Set(item, entry.Text); err != nil {
			l.errorf(entry.Line, "%v", err)
		}
	default:
		l.errorf(entry.Line, "%s must be %s; a value that starts with *, & or [ needs quotes", item.Name(), item.Accepts())
	}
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
