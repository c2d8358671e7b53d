package verdict

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"

	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/internal/suggest"
	"github.com/umpire-gsm/umpire/internal/textfile"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
)

// Observations are an operator's answers: whether steps that no trace can show
// were as specified. The zero value has none.
type Observations struct {
	answers map[observation]answer
}

// observation is a step of a case. Its label is in capitals.
type observation struct{ id, label string }

type answer struct {
	yes bool
	// place is where the answer was written, as the start of an error message.
	place string
}

// Set records whether a step of a case was as specified.
func (o *Observations) Set(caseID, step string, yes bool) { o.set(caseID, step, answer{yes: yes}) }

func (o *Observations) set(caseID, step string, a answer) {
	if o.answers == nil {
		o.answers = map[observation]answer{}
	}
	o.answers[observation{caseID, strings.ToUpper(step)}] = a
}

func (o *Observations) answer(c *match.Case, _ *script.Procedure, label string) (yes, answered bool) {
	if o == nil {
		return false, false
	}
	a, answered := o.answers[observation{c.ID, strings.ToUpper(label)}]
	return a.yes, answered
}

// validate checks that each answer is about a step that exists.
func (o *Observations) validate(catalogue *rules.Catalogue) error {
	if o == nil {
		return nil
	}
	keys := slices.SortedFunc(maps.Keys(o.answers), func(a, b observation) int { return strings.Compare(a.id+" "+a.label, b.id+" "+b.label) })
	for _, key := range keys {
		place := o.answers[key].place
		cases, err := catalogue.Select(key.id)
		if err != nil {
			return fmt.Errorf("%s%w", place, err)
		}
		if cases[0].ID != key.id {
			return fmt.Errorf("%s%s is not one case", place, key.id)
		}
		compiled, err := cases[0].Script()
		if err != nil {
			return err
		}
		var labels []string
		for _, p := range compiled.Procedures {
			script.Visit(p.Entry, func(n *script.Node) { labels = append(labels, strings.ToUpper(n.Label)) })
		}
		if !slices.Contains(labels, key.label) {
			slices.Sort(labels)
			return fmt.Errorf("%s%s has no step %s%s", place, key.id, key.label, suggest.Hint(suggest.Nearest(key.label, slices.Compact(labels))))
		}
	}
	return nil
}

var answerWords = map[string]bool{
	"yes": true, "y": true, "true": true, "pass": true, "ok": true,
	"no": false, "n": false, "false": false, "fail": false,
}

// LoadObservations reads a YAML file that maps each case to its steps, and each
// step to yes or no. A step without an answer is left out.
func LoadObservations(path string) (*Observations, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parseObservations(path, text)
}

// maxObservations bounds the size of an observations file, in octets.
const maxObservations = 1 << 20

func parseObservations(path string, text []byte) (*Observations, error) {
	if len(text) > maxObservations {
		return nil, fmt.Errorf("%s: larger than the %d octets that an observations file may have", path, maxObservations)
	}
	file, err := parser.ParseBytes(text, 0)
	if err != nil {
		reason, _, _ := strings.Cut(yaml.FormatError(err, false, false), "\n")
		return nil, fmt.Errorf("%s: not YAML: %s", path, reason)
	}
	place := func(n ast.Node) string { return fmt.Sprintf("%s:%d: ", path, n.GetToken().Position.Line) }
	entries := func(n ast.Node, form string) ([]*ast.MappingValueNode, error) {
		switch n := n.(type) {
		case *ast.MappingNode:
			return n.Values, nil
		case nil, *ast.NullNode, *ast.CommentGroupNode:
			return nil, nil
		}
		return nil, fmt.Errorf("%sexpected lines such as %q", place(n), form)
	}
	o := &Observations{}
	for _, doc := range file.Docs {
		cases, err := entries(doc.Body, "26.9.2:")
		if err != nil {
			return nil, err
		}
		for _, c := range cases {
			steps, err := entries(c.Value, "  14: yes")
			if err != nil {
				return nil, err
			}
			for _, s := range steps {
				if _, blank := s.Value.(*ast.NullNode); blank {
					continue
				}
				word := s.Value.GetToken().Value
				yes, ok := answerWords[strings.ToLower(strings.TrimSpace(word))]
				if !ok {
					return nil, fmt.Errorf("%sthe answer %q is neither yes nor no", place(s.Key), word)
				}
				o.set(strings.TrimSpace(c.Key.GetToken().Value), strings.TrimSpace(s.Key.GetToken().Value), answer{yes, place(s.Key)})
			}
		}
	}
	return o, nil
}
