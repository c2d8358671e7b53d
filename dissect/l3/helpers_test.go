package l3

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/dissect/field"
)

func unhex(tb testing.TB, s string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func fieldID(tb testing.TB, name string) field.ID {
	tb.Helper()
	id, ok := field.Lookup(name)
	if !ok {
		tb.Fatalf("no field %s", name)
	}
	return id
}

// printed returns a field's values as "tshark -T fields" prints them.
func printed(m Message, id field.ID) string {
	tree := field.Tree{Want: field.NewSet(id)}
	m.Fields(&tree)
	var list []string
	for _, v := range tree.All(id) {
		list = append(list, id.Format(v))
	}
	return strings.Join(list, ",")
}

// eachTable calls f for every message in every direction in which it is sent.
func eachTable(f func(*table, Direction)) {
	for _, tab := range allTables {
		for dir := Downlink; dir <= Uplink; dir++ {
			if tab.dirs.has(dir) {
				f(tab, dir)
			}
		}
	}
}

// complete returns a builder that has every element of the table.
func complete(tab *table, dir Direction) *Builder {
	b := New(tab.typ, dir)
	for _, r := range tab.rows {
		b.Add(r.Element)
	}
	return b
}
