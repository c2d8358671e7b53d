package verdict

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/internal/suggest"
	"github.com/umpire-gsm/umpire/internal/textfile"
	"github.com/umpire-gsm/umpire/internal/yamlfile"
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

func parseObservations(path string, text []byte) (*Observations, error) {
	documents, err := yamlfile.Parse(path, text)
	if err != nil {
		return nil, err
	}
	place := func(n yamlfile.Node) string { return fmt.Sprintf("%s:%d: ", path, n.Line) }
	mapping := func(n yamlfile.Node) bool { return n.Kind == yamlfile.Mapping || n.Kind == yamlfile.Blank }
	o := &Observations{}
	for _, doc := range documents {
		if !mapping(doc) {
			return nil, fmt.Errorf(`%sexpected lines such as "26.9.2:"`, place(doc))
		}
		for _, c := range doc.Entries {
			if !mapping(c) {
				return nil, fmt.Errorf(`%sexpected lines such as "14: yes", indented below a case`, place(c))
			}
			for _, step := range c.Entries {
				if err := o.read(c.Name, step, place(step)); err != nil {
					return nil, err
				}
			}
		}
	}
	return o, nil
}

// read takes the answer for one step of a case.
func (o *Observations) read(caseID string, step yamlfile.Node, place string) error {
	if step.Kind == yamlfile.Blank {
		return nil
	}
	yes, ok := answerWords[strings.ToLower(step.Text)]
	if !ok {
		return fmt.Errorf("%sthe answer %q is neither yes nor no", place, step.Text)
	}
	if earlier, repeated := o.answers[observation{caseID, strings.ToUpper(step.Name)}]; repeated && earlier.yes != yes {
		return fmt.Errorf("%sstep %s of %s is answered both yes and no", place, step.Name, caseID)
	}
	o.set(caseID, step.Name, answer{yes, place})
	return nil
}
