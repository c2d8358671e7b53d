package rules

import (
	"slices"
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/script"
)

// step reads a line that is one action, or returns nil after an error. bare
// reports "no defaults".
func (p *parser) step(s span) (action script.Action, bare bool) {
	if dir, rest, ok := direction(s); ok {
		return p.message(rest, dir)
	}
	first, rest := s.word()
	switch first.text {
	case "MS":
		return p.mobileStep(rest), false
	case "SS":
		return p.simulatorStep(rest), false
	case "USER":
		verb, arg := rest.word()
		return &script.User{Verb: oneOf(p, verb, "user action", mmi.Verbs()), Arg: p.argument(arg)}, false
	case "cell":
		return p.cell(rest, true), false
	case "let":
		let := p.let(rest)
		return &let, false
	case "check", "assume":
		cond, text := p.words(rest)
		return &script.Check{Cond: p.expr(cond), Text: text, Assume: first.text == "assume"}, false
	case "fail", "inconclusive":
		return &script.Stop{Fail: first.text == "fail", Text: p.template(rest)}, false
	case "outcome":
		return &script.Outcome{Text: p.template(rest)}, false
	case "ignore", "heed":
		dir, rest, ok := direction(rest)
		if !ok {
			p.fail(rest.errorf("expected \"MS -> SS\" or \"SS -> MS\""))
			return nil, false
		}
		m, _ := p.message(rest, dir)
		return &script.Ignore{Message: m, Heed: first.text == "heed"}, false
	}
	p.fail(first.unknown("keyword", keywords))
	return nil, false
}

func (p *parser) mobileStep(s span) script.Action {
	switch verb, rest := s.word(); verb.text {
	case "silent":
		rest, dedicated := rest.suffix("on dedicated channels")
		if rest.empty() {
			p.fail(rest.errorf("how long the mobile is silent is missing here"))
		}
		return &script.Silence{Window: p.pause(rest), Dedicated: dedicated}
	case "shows":
		rest, not := rest.prefix("no")
		rest, text := p.words(rest)
		sign, arg := rest.word()
		return &script.Shows{Sign: oneOf(p, sign, "indication", mmi.Signs()), Arg: p.argument(arg), Not: not, Text: text}
	default:
		p.fail(verb.errorf("after MS, expected \"-> SS\", \"silent\" or \"shows\""))
		return nil
	}
}

func (p *parser) simulatorStep(s span) script.Action {
	if rest, ok := s.prefix("waits"); ok {
		return &script.Wait{Window: p.pause(rest)}
	}
	if rest, ok := s.prefix("sets", "cell"); ok {
		return p.cell(rest, false)
	}
	if s.text == "fails link" || s.text == "stops SACCH" {
		return &script.LinkFailure{SACCHOnly: s.text == "stops SACCH"}
	}
	p.fail(s.errorf("after SS, expected \"-> MS\", \"waits\", \"sets cell\", \"fails link\" or \"stops SACCH\""))
	return nil
}

// oneOf checks that a word is one of the names.
func oneOf[T ~string](p *parser, word span, what string, names []T) T {
	if !slices.Contains(names, T(word.text)) {
		candidates := make([]string, len(names))
		for i, name := range names {
			candidates[i] = string(name)
		}
		p.fail(word.unknown(what, candidates))
	}
	return T(word.text)
}

// argument reads the value of a user action or an indication, where a bare word
// or number stands for itself.
func (p *parser) argument(s span) filter.Expr {
	switch {
	case s.empty():
		return nil
	case strings.ContainsAny(s.text, `"$(`) || strings.HasPrefix(s.text, "pixit."):
		return p.expr(s)
	}
	return p.derived(s, strconv.Quote(s.text))
}
