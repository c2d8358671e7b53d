package rules

import (
	"maps"
	"regexp"
	"slices"

	"github.com/umpire-gsm/umpire/internal/script"
)

// lint compiles declarations and looks for mistakes that compiling alone would
// let through. The catalogue must be locked.
func (c *Catalogue) lint(decls []*declaration) (errs []*Error) {
	for _, decl := range decls {
		if errs = append(errs, c.parse(decl).errs...); len(errs) >= maxErrors || c.size > maxSize {
			return errs
		}
	}
	errs = nil // each is met again below
	shared, anywhere := map[string]bool{"$ti": true, "$state": true}, map[string]bool{}
	for kind, named := range c.named {
		for _, decl := range named {
			for _, name := range c.parse(decl).sets {
				anywhere[name] = true
				shared[name] = shared[name] || declarationKind(kind) != caseDecl
			}
		}
	}
	for _, decl := range decls {
		if len(errs) >= maxErrors || (len(errs) > 0 && c.size > maxSize) {
			break
		}
		parsed := c.parse(decl)
		set := func(name string) bool {
			return shared[name] || slices.Contains(parsed.sets, name) || (decl.kind != caseDecl && anywhere[name])
		}
		errs = append(errs, unsetVariables(parsed, set)...)
		switch decl.kind {
		case caseDecl:
			compiled, caseErrs := c.compile(decl)
			if errs = append(errs, caseErrs...); len(caseErrs) == 0 {
				errs = append(errs, c.lintCase(decl, compiled)...)
			}
		case defaultsDecl:
			errs = append(errs, c.loadDefaults(decl)...)
		default:
			errs = append(errs, parsed.errs...)
		}
	}
	return errs
}

// variableUse matches a variable, and strings so as to pass over them.
var variableUse = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\$\w+(?:\.\w+)*`)

func unsetVariables(parsed *body, set func(string) bool) (errs []*Error) {
	for _, use := range parsed.uses {
		for _, at := range variableUse.FindAllStringIndex(use.text, -1) {
			name := use.slice(at[0], at[1])
			slot, ok := script.Symbols{}.Variable(name.text)
			if ok && script.Settable(slot) && !set(name.text) && len(errs) < maxErrors {
				errs = append(errs, name.unknown("variable", slices.Concat(parsed.sets, script.Symbols{}.Names())))
			}
		}
	}
	return errs
}

// lintCase checks that a case names only steps that it has, and that it can fail.
func (c *Catalogue) lintCase(decl *declaration, compiled *script.Case) (errs []*Error) {
	var nodes []*script.Node
	labels, messages := map[string]bool{}, map[string]bool{}
	for _, procedure := range compiled.Procedures {
		judges, before := false, len(nodes)
		script.Visit(procedure.Entry, func(n *script.Node) {
			nodes, labels[n.Label] = append(nodes, n), true
			if m, ok := n.Action.(*script.Message); ok {
				messages[m.Name] = true
			}
			judges = judges || (n.Phase == script.Body && n.ChecksMobile())
		})
		if !c.grow(len(nodes) - before) {
			return []*Error{tooLarge(decl.header)}
		}
		if !judges {
			return []*Error{decl.header.errorf("the case requires nothing of the mobile")}
		}
	}
	for _, use := range decl.parsed.anchors {
		switch {
		case slices.ContainsFunc(nodes, use.anchor.Matches):
		case use.anchor.Label != "":
			errs = append(errs, use.at.errorf("the case has no step %s", use.anchor.Label))
		default:
			errs = append(errs, use.at.unknown("earlier message", slices.Sorted(maps.Keys(messages))))
		}
	}
	for _, label := range decl.parsed.purpose {
		if !labels[label.text] {
			errs = append(errs, label.errorf("the case has no step %s", label.text))
		}
	}
	return errs
}
