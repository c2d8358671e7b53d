package rules

import (
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/script"
)

// maxProcedures bounds the procedures of one case.
const maxProcedures = 1000

// compile builds a case. The catalogue must be locked.
func (c *Catalogue) compile(decl *declaration) (*script.Case, []*Error) {
	parsed := c.parse(decl)
	if len(parsed.errs) > 0 {
		return nil, parsed.errs
	}
	b := &builder{catalogue: c}
	if !parsed.defaults.empty() {
		if b.defaults = c.named[defaultsDecl][parsed.defaults.text]; b.defaults == nil {
			return nil, []*Error{parsed.defaults.unknown("defaults", c.names(defaultsDecl))}
		}
		if errs := c.loadDefaults(b.defaults); len(errs) > 0 {
			return nil, errs
		}
	}
	out := &script.Case{ID: decl.name, Title: decl.title}
	for _, label := range parsed.purpose {
		out.Purpose = append(out.Purpose, label.text)
	}
	for _, st := range parsed.statements {
		if st.kind == procedureStatement && len(out.Procedures) <= maxProcedures {
			out.Procedures = append(out.Procedures, b.procedures(decl, parsed.statements, st)...)
		}
	}
	if len(out.Procedures) > maxProcedures {
		b.errs = append(b.errs, decl.header.errorf("the case has more than %d procedures", maxProcedures))
	}
	if out.Procedures == nil {
		out.Procedures = b.procedures(decl, parsed.statements, nil)
	}
	c.size += b.nodes / 2 // each is counted as a line and as a node
	return out, b.errs
}

// procedures builds the lines common to all procedures together with those of
// one block, which may be nil, once for each value of the execution counters.
func (b *builder) procedures(decl *declaration, all []*statement, block *statement) []*script.Procedure {
	var list []*statement
	var first script.Procedure
	for _, st := range all {
		if st == block {
			list, first.Name = append(list, st.blocks[0]...), strings.Trim(st.name.text, `"`)
		} else if st.kind != procedureStatement {
			list = append(list, st)
		}
	}
	var steps, counters []*statement
	for _, st := range list {
		switch st.kind {
		case appliesStatement:
			first.Applies = append(first.Applies, st.args...)
		case variantStatement:
			first.Variants = append(first.Variants, st.variant)
		case counterStatement:
			counters = append(counters, st)
		default:
			steps = append(steps, st)
		}
	}
	first.Entry = b.list(withSetup(decl, steps), place{phase: script.Body}, nil)
	procedures := []*script.Procedure{&first}
	for _, counter := range counters {
		if len(procedures)*len(counter.loop.Values) > maxProcedures {
			b.errs = append(b.errs, counter.at.errorf("the case has more than %d procedures", maxProcedures))
			break
		}
		procedures = multiply(procedures, counter)
	}
	return procedures
}

func multiply(procedures []*script.Procedure, counter *statement) (out []*script.Procedure) {
	for _, p := range procedures {
		for _, v := range counter.loop.Values {
			each := *p
			each.Name = strings.TrimSpace(p.Name + " " + counter.name.text[1:] + "=" + field.ID(0).Format(v))
			each.State = p.State.With(counter.loop.Slot, v)
			out = append(out, &each)
		}
	}
	return out
}

// withSetup puts the default setup after the declarations with which a
// procedure starts, unless it has its own.
func withSetup(decl *declaration, list []*statement) []*statement {
	if slices.ContainsFunc(list, func(st *statement) bool { return st.kind == setupStatement }) {
		return list
	}
	at := slices.IndexFunc(list, func(st *statement) bool { return !declares(st) })
	if at < 0 {
		return list
	}
	setup := &statement{kind: setupStatement, blocks: [][]*statement{{implicitCall(decl.header, setupSequence)}}}
	setup.at = decl.header
	return slices.Insert(slices.Clone(list), at, setup)
}

// declares reports whether a statement only sets variables and declares cells.
// So does a call of a sequence whose name ends in "-cells" or "-values".
func declares(st *statement) bool {
	switch a := st.action.(type) {
	case *script.Let, *script.Table:
		return true
	case *script.Cell:
		return a.Initial
	}
	if st.kind == callStatement {
		return strings.HasSuffix(st.name.text, "-cells") || strings.HasSuffix(st.name.text, "-values")
	}
	return st.kind == choiceStatement && !slices.ContainsFunc(slices.Concat(st.blocks...), func(st *statement) bool { return !declares(st) })
}

// messageKey identifies a message in a set of defaults.
type messageKey struct {
	name   string
	uplink bool
}

func keyOf(m *script.Message) messageKey {
	return messageKey{m.Name, (&script.Node{Action: m}).Uplink()}
}

// loadDefaults fills decl.contents from its lines and from the set it extends.
func (c *Catalogue) loadDefaults(decl *declaration) []*Error {
	parsed := c.parse(decl)
	if decl.contents != nil || len(parsed.errs) > 0 {
		return parsed.errs
	}
	decl.contents, decl.merged = map[messageKey]*script.Message{}, map[*script.Message]*script.Message{}
	if !parsed.defaults.empty() {
		base := c.named[defaultsDecl][parsed.defaults.text]
		if base == nil {
			parsed.errs = append(parsed.errs, parsed.defaults.unknown("defaults", c.names(defaultsDecl)))
			return parsed.errs
		}
		parsed.errs = append(parsed.errs, c.loadDefaults(base)...)
		if decl.depth = base.depth + 1; decl.depth > maxDepth && len(parsed.errs) == 0 {
			parsed.errs = append(parsed.errs, parsed.defaults.errorf("defaults extend each other more than %d deep", maxDepth))
		}
		if len(parsed.errs) > 0 {
			return parsed.errs
		}
		for key, m := range base.contents {
			decl.contents[key] = m
		}
	}
	for _, st := range parsed.statements {
		m, ok := st.action.(*script.Message)
		if !ok {
			parsed.errs = append(parsed.errs, st.at.errorf("defaults hold only messages"))
			continue
		}
		if base := decl.contents[keyOf(m)]; base != nil && !st.bare {
			m = overlay(base, m)
		}
		decl.contents[keyOf(m)] = m
	}
	return parsed.errs
}

// withDefaults returns m with the default contents of decl, which may be nil.
func (c *Catalogue) withDefaults(decl *declaration, m *script.Message) *script.Message {
	if decl == nil {
		return m
	}
	merged, ok := decl.merged[m]
	if !ok {
		merged = m
		if base := decl.contents[keyOf(m)]; base != nil {
			merged = overlay(base, m)
		}
		decl.merged[m] = merged
	}
	return merged
}
