// Package profile holds what is declared about a mobile: its capabilities
// (PICS) and the extra information needed to test it (PIXIT).
package profile

import (
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// Profile is a set of declared items. A nil Profile declares nothing; the zero
// value is ready for Set.
type Profile struct {
	values map[Item]field.Value
}

// Reference returns the profile of the reference mobile.
func Reference() *Profile { return (*Profile)(nil).Complete() }

// Complete returns a copy of p in which the reference mobile's values stand for
// everything undeclared. Values such as the classmarks follow from the others.
func (p *Profile) Complete() *Profile {
	full := p.Overlay(nil)
	for _, derived := range []bool{false, true} {
		for i, s := range specs {
			if _, declared := full.values[Item(i)]; declared || s.derived != derived {
				continue
			}
			if v, ok := s.parse(s.reference(full)); ok {
				full.values[Item(i)] = v
			}
		}
	}
	return full
}

// Overlay returns a copy of p with everything that top declares put over it.
func (p *Profile) Overlay(top *Profile) *Profile {
	out := &Profile{values: map[Item]field.Value{}}
	for _, layer := range []*Profile{p, top} {
		if layer != nil {
			maps.Copy(out.values, layer.values)
		}
	}
	return out
}

// Set declares an item, from text as it would stand in a file.
func (p *Profile) Set(it Item, text string) error {
	v, ok := specs[it].parse(strings.TrimSpace(text))
	if !ok {
		return fmt.Errorf("%s must be %s, not %q", it.Name(), it.Accepts(), text)
	}
	if p.values == nil {
		p.values = map[Item]field.Value{}
	}
	p.values[it] = v
	return nil
}

// Value returns an item and whether it is declared. Flags are the integers 0
// and 1, times are milliseconds, and digits and words are strings.
func (p *Profile) Value(it Item) (v field.Value, declared bool) {
	if p != nil {
		v, declared = p.values[it]
	}
	return v, declared
}

// Flag returns a yes/no item and whether it is declared.
func (p *Profile) Flag(it Item) (value, declared bool) {
	v, declared := p.Value(it)
	return v.Int != 0, declared
}

// Has reports whether a yes/no item is declared as yes.
func (p *Profile) Has(it Item) bool { return p.Int(it) != 0 }

// Int returns a number, or 0 when it is undeclared.
func (p *Profile) Int(it Item) int64 {
	v, _ := p.Value(it)
	return v.Int
}

// Text returns digits or a word, or "" when they are undeclared.
func (p *Profile) Text(it Item) string {
	v, _ := p.Value(it)
	return v.Str
}

// Bytes returns octets, or nil when they are undeclared.
func (p *Profile) Bytes(it Item) []byte {
	v, _ := p.Value(it)
	return v.Bytes
}

// Duration returns a time, or 0 when it is undeclared.
func (p *Profile) Duration(it Item) time.Duration {
	return time.Duration(p.Int(it)) * time.Millisecond
}
