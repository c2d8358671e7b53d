package ss

import (
	"errors"
	"fmt"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
)

// conditions returns those of a step that count, in the order in which they
// shape a message: the defaults, the checks, the free choices.
func (s *session) conditions(checks, with []script.Condition) (terms []filter.Expr) {
	for _, defaults := range []bool{true, false} {
		for _, c := range slices.Concat(checks, with) {
			if c.Default == defaults && s.env.Test(c.Guard) == filter.True {
				terms = append(terms, c.Expr)
			}
		}
	}
	return terms
}

// pseudoLength is the field that the simulator sets in a block rather than in its message.
const pseudoLength = "gsm_a.rr.l2_pseudo_len"

// wanted returns the value that a step gives to a field outside its message, or otherwise.
func (s *session) wanted(m *script.Message, name string, otherwise uint8) uint8 {
	for _, term := range s.conditions(m.Checks, m.With) {
		if c, ok := term.(*filter.Compare); ok && c.Op == filter.Eq && c.X.Source() == name {
			if n, known := s.env.Int(c.Y); known {
				otherwise = uint8(n)
			}
		}
	}
	return otherwise
}

// shape makes a message meet a step's conditions and adds the step's octets.
func (s *session) shape(b *l3.Builder, m *script.Message) (l3.Message, error) {
	defer func() { s.env.Fields = nil }()
	var errs []error
	s.read(b.Message())
	for _, term := range s.conditions(m.Checks, m.With) {
		errs = append(errs, s.satisfy(b, 0, term))
	}
	octets := func(x filter.Expr) []byte {
		v, _ := s.env.Eval(x)
		if v.Kind == field.KindInt {
			return []byte{byte(v.Int)}
		} else if v.Kind != field.KindBytes {
			errs = append(errs, fmt.Errorf("%s gives no octets", x.Source()))
		}
		return v.Bytes
	}
	for _, insertion := range m.Inserts {
		b.InsertBefore(insertion.Before, octets(insertion.Octets))
	}
	for _, x := range m.Appends {
		b.Append(octets(x))
	}
	built := b.Message()
	if m.Raw != nil && m.Type.Short() {
		built = l3.ParseShort(octets(m.Raw), l3.Downlink)
	} else if m.Raw != nil {
		built = parseRaw(octets(m.Raw))
	}
	return built, errors.Join(append(errs, b.Err())...)
}

// parseRaw reads a message as a rule spells it out. It may start with an L2
// pseudo length, whose low bits no RR header has.
func parseRaw(raw []byte) l3.Message {
	if m := l3.ParseBlock(raw, l3.Downlink); len(raw) > 2 && raw[0]&3 == 1 && m.Type.PseudoLength() {
		return m
	}
	return l3.Parse(raw, l3.Downlink)
}

// read makes a message's fields those that conditions see.
func (s *session) read(m l3.Message) {
	s.env.Fields = new(field.Tree)
	m.Fields(s.env.Fields)
	if s.message != nil && s.message.composing {
		s.message.Message = m
	}
}

// satisfy changes a message so that a term holds, within an element if one is
// given. It leaves alone a term that does not say how.
func (s *session) satisfy(b *l3.Builder, within l3.Element, term filter.Expr) (err error) {
	if s.holds(within, term) {
		return nil
	}
	defer func() { s.read(b.Message()) }()
	switch t := term.(type) {
	case *filter.Logic:
		if err = s.satisfy(b, within, t.X); t.Op == filter.And {
			err = errors.Join(err, s.satisfy(b, within, t.Y))
		}
	case *filter.Scope:
		if err = present(b, t.Element); err == nil {
			s.read(b.Message())
			err = s.satisfy(b, t.Element, t.X)
		}
	case *filter.Field:
		err = present(b, t.ID)
	case *filter.Not:
		if f, ok := t.X.(*filter.Field); ok && hasRow(b, f.ID) {
			b.Omit(f.ID)
		}
	case *filter.In:
		err = s.assign(b, within, t.X, t.Set[0].Low, 0)
	case *filter.Compare:
		err = s.compare(b, within, t)
	}
	return err
}

func (s *session) holds(within l3.Element, term filter.Expr) bool {
	if within == 0 {
		return s.env.Test(term) == filter.True
	}
	inside := field.Tree{Items: slices.DeleteFunc(slices.Clone(s.env.Fields.Items), func(it field.Item) bool { return it.Element != within })}
	return filter.Eval(term, &inside, &s.env) == filter.True
}

func hasRow(b *l3.Builder, e l3.Element) bool {
	return slices.ContainsFunc(l3.Rows(b.Message().Type, l3.Downlink), func(r l3.Row) bool { return r.Element == e })
}

// present adds an element, or the element that has a field.
func present(b *l3.Builder, id field.ID) error {
	if hasRow(b, id) {
		b.Add(id)
		return nil
	}
	return b.Set(id, field.Int(0))
}

// nearest gives for each comparison the step from its bound to a value that meets it.
var nearest = map[filter.Op]int64{filter.Eq: 0, filter.Le: 0, filter.Ge: 0, filter.Lt: -1, filter.Gt: 1, filter.Ne: 1}

func (s *session) compare(b *l3.Builder, within l3.Element, c *filter.Compare) error {
	step, ok := nearest[c.Op]
	switch {
	case !ok:
		return nil
	case len(filter.Fields(c.X)) == 0:
		return s.assign(b, within, c.Y, c.X, -step)
	case c.Op == filter.Ne:
		if bound, _ := s.env.Int(c.Y); bound > 0 {
			step = -1
		}
	}
	return s.assign(b, within, c.X, c.Y, step)
}

// assign sets the field that target names to a value, plus step if it is a number.
func (s *session) assign(b *l3.Builder, within l3.Element, target, value filter.Expr, step int64) error {
	if scope, ok := target.(*filter.Scope); ok {
		within, target = scope.Element, scope.X
	}
	f, ok := target.(*filter.Field)
	if !ok || belowLayer3(f.ID) || f.ID.String() == pseudoLength {
		return nil
	}
	v, known := s.env.Eval(value)
	switch {
	case !known:
		return fmt.Errorf("%s has no value for %s", value.Source(), f.ID)
	case v.Kind == field.KindInt:
		v.Int += step
	case step != 0:
		return nil
	}
	if within != 0 {
		return b.SetIn(within, f.ID, v)
	}
	return b.Set(f.ID, v)
}

// verify warns of each condition on a message's contents that it does not meet.
func (s *session) verify(m *script.Message, built l3.Message) {
	s.read(built)
	for _, c := range m.Checks {
		if len(c.Fields) > 0 && !slices.ContainsFunc(c.Fields, belowLayer3) &&
			s.env.Test(c.Guard) == filter.True && s.env.Test(c.Expr) == filter.False {
			s.warnf("the %s that was built does not meet %s; add a \"with\" clause", m.Name, c.Expr.Source())
		}
	}
	s.env.Fields = nil
}
