// Package field names the values that a dissector finds in a frame.
//
// Fields carry Wireshark's names and print as tshark prints them. A dissector
// registers its fields once, while its package initialises, and afterwards
// refers to them by ID. Decoding a frame fills a Tree.
package field

import (
	"slices"
	"strings"
)

// ID identifies a registered field. The zero ID is no field.
type ID uint16

// Base says how a number is written.
type Base uint8

// The ways of writing a number. The hexadecimal bases pad to their width.
const (
	Dec Base = iota
	Hex8
	Hex16
	Hex24
	Hex32
	Bool // 0 or 1
	Char // an IA5 character, in single quotes
	Time // seconds with nine decimals; see Seconds
)

// Spec describes a field.
type Spec struct {
	Name  string // the name in filters, such as "gsm_a.dtap.cause"
	Title string // the name in words
	Kind  Kind
	Base  Base
	// Values names the numbers that have a meaning of their own.
	Values map[int64]string
	// Private marks a field that holds an identity, a telephone number, key
	// material or a user's text, which a redacted report must leave out.
	Private bool
}

var (
	specs  = []*Spec{{}}
	byName = map[string]ID{}
)

// Register adds a field and returns its ID. A name that is already registered
// keeps its first Spec and ID. Call it only during package initialisation.
func Register(s Spec) ID {
	if id, ok := byName[s.Name]; ok {
		return id
	}
	id := ID(len(specs))
	specs = append(specs, &s)
	byName[s.Name] = id
	return id
}

// Lookup finds a field by its name.
func Lookup(name string) (ID, bool) {
	id, ok := byName[name]
	return id, ok
}

// Names returns the names of all fields, sorted.
func Names() []string {
	names := make([]string, 0, len(specs)-1)
	for _, s := range specs[1:] {
		names = append(names, s.Name)
	}
	slices.Sort(names)
	return names
}

// Spec returns the description of the field, which must not be changed. An ID
// that was never registered has an empty one.
func (id ID) Spec() *Spec {
	if int(id) >= len(specs) {
		return specs[0]
	}
	return specs[id]
}

// String returns the name of the field.
func (id ID) String() string { return id.Spec().Name }

// Named returns the lowest number whose name is name, ignoring letter case.
func (id ID) Named(name string) (n int64, ok bool) {
	for v, s := range id.Spec().Values {
		if strings.EqualFold(s, name) && (!ok || v < n) {
			n, ok = v, true
		}
	}
	return n, ok
}
