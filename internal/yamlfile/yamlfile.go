// Package yamlfile reads YAML that holds "name: value" lines, as people type it.
package yamlfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/umpire-gsm/umpire/internal/textfile"
)

// The parser takes time and memory in proportion to products of these.
const (
	maxSize    = 128 << 10
	maxEntries = 2000
	maxDepth   = 8
	maxScalar  = 1024 // octets of a name or a value
)

// Kind says what a node holds.
type Kind uint8

// The kinds of node. Other is a list, an anchor or an alias.
const (
	Blank Kind = iota
	Scalar
	Mapping
	Other
)

// Node is a document, or a name with its value.
type Node struct {
	Name string
	Line int
	Kind Kind
	// Text is a scalar as it was written, so that an IMSI keeps its leading zeros.
	Text string
	// Entries are those of a mapping, in order and with any repeats.
	Entries []Node
}

// Parse returns the documents in UTF-8 text. Its errors name the file and the line.
func Parse(file string, text []byte) ([]Node, error) {
	if len(text) > maxSize {
		return nil, fmt.Errorf("%s: larger than the limit of %d KiB for a YAML file", file, maxSize>>10)
	}
	tokens := lexer.Tokenize(textfile.Plain(withoutTabs(string(text))))
	if line, err := checkLimits(tokens); err != nil {
		return nil, fmt.Errorf("%s:%d: %w", file, line, err)
	}
	parsed, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return nil, fmt.Errorf("%s:%d: not valid YAML: %s", file, syntax.GetToken().Position.Line, syntax.GetMessage())
	} else if err != nil {
		return nil, fmt.Errorf("%s: not valid YAML: %w", file, err)
	}
	var documents []Node
	for _, doc := range parsed.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); !directive {
			documents = append(documents, convert(doc.Body))
		}
	}
	return documents, nil
}

// withoutTabs replaces each tab, which YAML forbids as indentation, by the
// narrowest indentation that the text has in spaces.
func withoutTabs(text string) string {
	width := 8
	for line := range strings.Lines(text) {
		content := strings.TrimLeft(line, " ")
		if content != line && content != "" && !strings.ContainsAny(content[:1], "#\t\n") {
			width = min(width, len(line)-len(content))
		}
	}
	return strings.ReplaceAll(text, "\t", strings.Repeat(" ", width))
}

// checkLimits returns the first limit that the tokens pass, and where.
func checkLimits(tokens token.Tokens) (line int, err error) {
	var columns []int // of the open blocks
	entries, brackets := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.CommentType:
			continue
		case token.MappingStartType, token.SequenceStartType:
			brackets++
		case token.MappingEndType, token.SequenceEndType:
			brackets = max(brackets-1, 0)
		case token.MappingValueType, token.SequenceEntryType, token.MappingKeyType:
			if entries++; brackets == 0 {
				columns = openBlock(columns, t)
			}
		case token.CollectEntryType, token.TagType, token.AnchorType, token.DocumentHeaderType, token.DocumentEndType:
			entries++
		default:
		}
		switch {
		case entries > maxEntries:
			return t.Position.Line, fmt.Errorf("more than the limit of %d entries", maxEntries)
		case len(columns)+brackets > maxDepth:
			return t.Position.Line, fmt.Errorf("nested deeper than the limit of %d levels", maxDepth)
		case len(t.Value) > maxScalar:
			return t.Position.Line, fmt.Errorf("a name or a value is longer than the limit of %d octets", maxScalar)
		}
	}
	return 0, nil
}

// openBlock returns the columns of the blocks that are open at the entry which t marks.
func openBlock(columns []int, t *token.Token) []int {
	if t.Type == token.MappingValueType && t.Prev != nil {
		t = t.Prev
	}
	for len(columns) > 0 && columns[len(columns)-1] >= t.Position.Column {
		columns = columns[:len(columns)-1]
	}
	return append(columns, t.Position.Column)
}

func convert(from ast.Node) Node {
	n := Node{Line: 1, Kind: Other}
	if from == nil {
		return Node{Line: 1}
	}
	if t := from.GetToken(); t != nil && t.Position != nil {
		n.Line = t.Position.Line
	}
	switch from := from.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
		n.Kind = Blank
	case *ast.TagNode:
		return convert(from.Value)
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
		n.Kind, n.Text = Scalar, strings.TrimSpace(from.GetToken().Value)
	case *ast.MappingNode:
		n.Kind = Mapping
		for _, pair := range from.Values {
			key, entry := convert(pair.Key), convert(pair.Value)
			entry.Name, entry.Line = key.Text, key.Line
			n.Entries = append(n.Entries, entry)
		}
	}
	return n
}
