package rules

import (
	"maps"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/internal/suggest"
)

// direction reads "MS -> SS" or "SS -> MS", with or without the spaces.
func direction(s span) (dir l3.Direction, rest span, ok bool) {
	from, to, found := s.cut("->")
	if !found {
		return dir, s, false
	}
	to, rest = to.word()
	switch from.text + to.text {
	case "MSSS":
		return l3.Uplink, rest, true
	case "SSMS":
		return l3.Downlink, rest, true
	}
	return dir, s, false
}

// messageName splits off the words in capitals with which s starts.
func messageName(s span) (name, rest span) {
	rest = s
	for last := ""; ; {
		w, after := rest.word()
		w.text = strings.TrimSuffix(w.text, ":")
		capitals := !w.empty() && w.text[0] >= 'A' && w.text[0] <= 'Z' && w.text == strings.ToUpper(w.text) && !timerName(w.text)
		if w.empty() || (!capitals && last != "TYPE") {
			return s.slice(0, rest.offset-s.offset), rest
		}
		last, rest = w.text, after
	}
}

// identify returns an empty step for the named message.
func (p *parser) identify(name span, dir l3.Direction) *script.Message {
	m := &script.Message{Direction: dir, Name: strings.Join(strings.Fields(name.text), " "), TISlot: script.TISlot}
	var ok bool
	if m.Kind, ok = script.Kinds[m.Name]; ok {
		uplinkOnly := m.Kind == script.ChannelRequest || m.Kind == script.HandoverAccess
		if (uplinkOnly && dir != l3.Uplink) || (m.Kind == script.PagingRequest && dir != l3.Downlink) {
			p.fail(name.errorf("%s is never sent in this direction", m.Name))
		}
		return m
	}
	if m.Type, ok = l3.Lookup(m.Name, dir); ok {
		m.Name = m.Type.String()
		m.Marks = m.Type == l3.StatusEnquiry && dir == l3.Downlink
		return m
	}
	_, up := l3.Lookup(m.Name, l3.Uplink)
	if _, down := l3.Lookup(m.Name, l3.Downlink); up || down {
		p.fail(name.errorf("%s is never sent in this direction", m.Name))
	} else {
		p.fail(name.unknown("message", slices.Concat(l3.Names(), slices.Sorted(maps.Keys(script.Kinds)))))
	}
	return m
}

// message reads what follows the direction of a step. bare reports "no defaults".
func (p *parser) message(s span, dir l3.Direction) (m *script.Message, bare bool) {
	name, rest := messageName(s)
	if name.empty() {
		name, _, _ = s.cut("  ")
		rest = s.from(len(s.text))
	}
	m = p.identify(name, dir)
	for _, clause := range rest.split(";") {
		if clause.text == "no defaults" {
			bare = true
		} else {
			p.clause(m, clause)
		}
	}
	return m, bare
}

// flags are the clauses without an argument, and the direction that each needs.
var flags = map[string]struct {
	up, down bool
	set      func(*script.Message)
}{
	"repeated":       {true, false, func(m *script.Message) { m.Repeated = true }},
	"eventually":     {true, true, func(m *script.Message) { m.Eventually = true }},
	"unacknowledged": {true, false, func(m *script.Message) { m.Unacknowledged = true }},
	"inactive":       {false, true, func(m *script.Message) { m.Inactive = true }},
	"unanswered":     {false, true, func(m *script.Message) { m.Unanswered = true }},
	"for another":    {false, true, func(m *script.Message) { m.ForAnother = true }},
	"block any":      {false, true, func(m *script.Message) { m.AnyBlock = true }},
	"ti any":         {true, true, func(m *script.Message) { m.TI = script.TIAny }},
	"marks":          {true, true, func(m *script.Message) { m.Marks = true }},
}

var clauseWords = []string{"with", "when", "let", "within", "between", "block", "raw", "append", "insert", "after"}

func (p *parser) clause(m *script.Message, s span) {
	if flag, ok := flags[s.text]; ok {
		if up := m.Direction == l3.Uplink; (up && !flag.up) || (!up && !flag.down) {
			p.fail(s.errorf("%q does not fit a step in this direction", s.text))
		}
		flag.set(m)
		return
	}
	if w, ok := p.window(s); ok {
		if m.Window != nil {
			p.fail(s.errorf("a step can have only one time window"))
		}
		m.Window = w
		return
	}
	switch first, rest := s.word(); first.text {
	case "let":
		m.Lets = append(m.Lets, p.let(rest))
	case "on":
		name, _ := rest.prefix("cell")
		m.Cell = p.cellName(name)
	case "ti":
		if name, isNew := rest.prefix("new"); isNew {
			m.TI, rest = script.TINew, name
		}
		if !rest.empty() {
			m.TISlot = p.variable(rest)
		}
	case "block":
		m.Block = p.expr(rest)
	case "raw":
		m.Raw = p.octets(rest)
	case "append":
		m.Appends = append(m.Appends, p.octets(rest))
	case "insert":
		data, element, _ := rest.cut(" before ")
		id, ok := field.Lookup(element.text)
		if !ok || !strings.HasPrefix(element.text, "ie.") {
			p.fail(element.unknown("element", field.Names()))
		}
		m.Inserts = append(m.Inserts, script.Insertion{Octets: p.octets(data), Before: id})
	default:
		p.contents(s, &m.Checks, &m.With)
	}
}

// contents reads "[when GUARD:] [with] COND".
func (p *parser) contents(s span, checks, with *[]script.Condition) {
	var guard filter.Expr
	if rest, ok := s.prefix("when"); ok {
		text, cond, found := rest.cut(": ")
		if !found {
			p.fail(rest.errorf("expected \"when GUARD: CONDITION\""))
			return
		}
		guard, s = p.expr(text), cond
	}
	if rest, ok := s.prefix("with"); ok {
		*with = append(*with, p.conditions(rest, guard)...)
		return
	}
	if first, _ := s.word(); strings.Trim(first.text, "abcdefghijklmnopqrstuvwxyz") == "" {
		_, isField := field.Lookup(first.text)
		if !isField && len(suggest.Nearest(first.text, clauseNames())) > 0 && first.text != "not" && first.text != "all" && first.text != "any" {
			p.fail(first.unknown("clause", clauseNames()))
			return
		}
	}
	*checks = append(*checks, p.conditions(s, guard)...)
}

func clauseNames() []string { return slices.Concat(clauseWords, slices.Sorted(maps.Keys(flags))) }

func (p *parser) cellName(s span) script.CellName {
	name, ok := script.ParseCellName(s.text)
	if !ok {
		p.fail(s.errorf("expected a cell from A to H, found %q", s.text))
		return 'A'
	}
	return name
}

// cell reads "B CLAUSES".
func (p *parser) cell(s span, initial bool) *script.Cell {
	name, rest := s.word()
	c := &script.Cell{Name: p.cellName(name), Initial: initial, Text: strings.TrimLeft(rest.text, "; ")}
	carrier := map[string]*filter.Expr{"arfcn": &c.ARFCN, "bsic": &c.BSIC, "level": &c.Level, "timing": &c.Timing}
	for _, clause := range rest.split(";") {
		first, value := clause.word()
		switch {
		case carrier[first.text] != nil:
			*carrier[first.text] = p.expr(value)
		case clause.text == "on":
			c.On = true
		case clause.text == "off":
			c.Off = true
		case first.text == "SYSTEM":
			message, contents, _ := clause.cut(":")
			b := script.Broadcast{Message: p.identify(message, l3.Downlink), Off: contents.text == "off"}
			if !b.Off && !contents.empty() {
				p.clause(b.Message, contents)
			}
			c.Broadcasts = append(c.Broadcasts, b)
		default:
			p.contents(clause, &c.Checks, &c.With)
		}
	}
	return c
}

// overlay returns m with the default contents of base that it does not override.
// Those of a later set of defaults override in the same way.
func overlay(base, m *script.Message) *script.Message {
	var named field.Set
	for _, c := range slices.Concat(m.Checks, m.With) {
		named.Add(c.Fields...)
	}
	kept := func(conditions []script.Condition) (out []script.Condition) {
		for _, c := range conditions {
			if !slices.ContainsFunc(c.Fields, named.Has) {
				c.Default = true
				out = append(out, c)
			}
		}
		return out
	}
	merged := *m
	merged.Checks, merged.With = append(kept(base.Checks), m.Checks...), append(kept(base.With), m.With...)
	merged.Lets = slices.Concat(base.Lets, m.Lets)
	if m.Window == nil {
		merged.Window = base.Window
	}
	return &merged
}
