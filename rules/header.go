package rules

import (
	"strings"

	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
)

// The sequences that the language itself calls.
const (
	setupSequence        = "registration"
	initialStateSequence = "initial-state"
)

// header reads a line that only a case can have. It returns nil for one that
// leaves no statement.
func (p *parser) header(st *statement, keyword, rest span) *statement {
	if p.decl.kind != caseDecl {
		p.fail(keyword.errorf("%q belongs in a case", keyword.text))
	}
	switch keyword.text {
	case "applies":
		st.kind = appliesStatement
		st.args = append(st.args, p.expr(rest))
	case "procedures":
		st.kind = counterStatement
		st.name, _ = rest.word()
		st.loop.Slot, st.loop.Values = p.counter(rest)
	case "procedure":
		if st.name = rest; rest.empty() {
			p.fail(rest.errorf("the procedure's name is missing here"))
		}
		p.label = ""
		return p.closed(st, procedureStatement)
	case "setup":
		p.nothing(rest)
		return p.closed(st, setupStatement)
	case "preamble":
		p.nothing(rest)
		defer func() { p.label = "" }()
		return p.closed(st, preambleStatement)
	case "start":
		return p.start(st, rest)
	case "defaults":
		p.body.defaults = rest
		return nil
	case "purpose":
		p.body.purpose = append(p.body.purpose, rest.split(",")...)
		return nil
	case "variant":
		st.kind, st.variant = variantStatement, p.variant(rest)
	}
	return st
}

// start turns "start A until U3 or B until U3" into a preamble.
func (p *parser) start(st *statement, s span) *statement {
	s, unchecked := s.suffix("unchecked")
	choice := &statement{kind: choiceStatement, at: s}
	for _, alternative := range s.split(" or ") {
		call := &statement{at: alternative}
		p.call(call, alternative)
		choice.branches, choice.blocks = append(choice.branches, script.Branch{}), append(choice.blocks, []*statement{call})
	}
	if len(choice.blocks) == 0 {
		p.fail(s.errorf("the name of a sequence is missing here"))
	}
	list := []*statement{choice}
	if !unchecked {
		list = append(list, implicitCall(s, initialStateSequence))
	}
	st.kind, st.blocks = preambleStatement, [][]*statement{list}
	return st
}

// implicitCall returns a call that is not in the text, with errors reported at s.
func implicitCall(s span, name string) *statement {
	s.text = name
	return &statement{kind: callStatement, at: s, name: s}
}

func (p *parser) variant(s span) (v script.Variant) {
	quoted, settings, _ := s.from(min(1, len(s.text))).cutRaw(`"`)
	if !strings.HasPrefix(s.text, `"`) || quoted.empty() {
		p.fail(s.errorf("expected the variant's name in double quotes"))
		return v
	}
	v = script.Variant{Name: quoted.text, Profile: &profile.Profile{}}
	for _, setting := range settings.split(",") {
		name, value, _ := setting.cut("=")
		if strings.HasPrefix(name.text, "$") {
			v.Lets = append(v.Lets, p.let(setting))
		} else if item, ok := profile.Lookup(name.text); !ok {
			p.fail(name.unknown("profile item", profile.Names()))
		} else if err := v.Profile.Set(item, strings.Trim(value.text, `"`)); err != nil {
			p.fail(value.errorf("%v", err))
		}
	}
	return v
}
