package rules

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
)

var update = flag.Bool("update", false, "rewrite docs/cases.md")

const casesPage = "../docs/cases.md"

const casesIntro = `# The cases

What each case of the catalogue checks of the mobile, and what stays unverified. This page is generated from the rules by
` + "`go test ./rules -run CasesPage -update`; `umpire rules show ID`" + ` prints a rule whole.

Every case checks the type and order of the mobile's messages, their transaction identifiers, their mandatory elements, and
that each answer comes within the default time. "Needs the profile" names what is verified only if the [profile](profiles.md)
gives it. "Needs an operator" lists the steps that only ` + "`--observed`" + ` can verify. A user action that causes no message is
unverified too. The rules are model-written from 3GPP TS 51.010-1 and have not been validated by a test house.
`

// summary collects what a case checks, each thing once.
type summary struct{ messages, values, times, checks, declared, operator []string }

func add(list *[]string, text string) {
	if !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
}

func (s *summary) reads(x filter.Expr) {
	filter.Walk(x, func(x filter.Expr) {
		if v, ok := x.(*filter.Variable); ok && strings.HasPrefix(v.Name, "pixit.") {
			add(&s.declared, "`"+v.Name+"`")
		} else if ok && v.Name == "$sres" {
			add(&s.declared, "`pixit.ki`")
		}
	})
}

func (s *summary) note(n *script.Node) {
	if n.Phase != script.Body || !n.ChecksMobile() {
		return
	}
	switch a := n.Action.(type) {
	case *script.Message:
		add(&s.messages, a.Name)
		for _, c := range a.Checks {
			for _, id := range c.Fields {
				add(&s.values, id.Spec().Title)
			}
			s.reads(c.Expr)
		}
		if a.Cell != 0 {
			add(&s.values, "the cell")
		}
		if a.Window != nil {
			add(&s.times, a.Name+" `"+a.Window.Text+"`")
		}
	case *script.Silence:
		add(&s.times, "silence for `"+a.Window.Text+"`")
	case *script.Check:
		add(&s.checks, a.Text)
		s.reads(a.Cond)
	case *script.Shows:
		add(&s.operator, fmt.Sprintf("step %s: %s", n.Label, a.Text))
	}
}

func describeCase(page *strings.Builder, c *script.Case) {
	var s summary
	var procedures []string
	for _, p := range c.Procedures {
		script.Visit(p.Entry, s.note)
		if p.Name != "" {
			procedures = append(procedures, p.Name)
		}
	}
	fmt.Fprintf(page, "\n## %s %s\n\n", c.ID, c.Title)
	for _, part := range []struct {
		name  string
		items []string
	}{
		{"Procedures", procedures}, {"Messages", s.messages}, {"Values", s.values}, {"Times", s.times}, {"Also", s.checks},
		{"Needs the profile", s.declared}, {"Needs an operator", s.operator},
	} {
		if len(part.items) > 0 {
			fmt.Fprintf(page, "- %s: %s.\n", part.name, strings.Join(part.items, "; "))
		}
	}
}

func TestCasesPageIsCurrent(t *testing.T) {
	cases, err := load(t).Select("26")
	if err != nil {
		t.Fatal(err)
	}
	var page strings.Builder
	page.WriteString(casesIntro)
	for _, c := range cases {
		compiled, err := c.Script()
		if err != nil {
			t.Fatal(err)
		}
		describeCase(&page, compiled)
	}
	if *update {
		if err := os.WriteFile(casesPage, []byte(page.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if text, err := os.ReadFile(casesPage); err != nil || strings.ReplaceAll(string(text), "\r\n", "\n") != page.String() {
		t.Errorf("%s is out of date (%v); run go test ./rules -run CasesPage -update", casesPage, err)
	}
}
