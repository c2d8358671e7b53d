package yamlfile

import (
	"reflect"
	"strings"
	"testing"
)

func TestTypedFormsReadAlike(t *testing.T) {
	want := []Node{{Line: 1, Kind: Mapping, Entries: []Node{
		{Name: "a", Line: 1, Kind: Mapping, Entries: []Node{{Name: "b", Line: 2, Kind: Scalar, Text: "0010"}}},
	}}}
	for _, text := range []string{
		"a:\n  b: 0010", "a:\n\tb:\t0010\t# tabs", "a:\n\u00a0\u00a0b:\u00a00010\u00a0", "a:\n  b: “0010”",
		"a:\n  ‘b’: ‘0010’", "a:\n  b\u200b: !!str 0010", "a:\n  b: \" 0010 \"",
	} {
		if got, err := Parse("f", []byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q is read as %+v, %v", text, got, err)
		}
	}
}

func TestATabLinesUpWithSpaces(t *testing.T) {
	docs, err := Parse("f", []byte("a:\n # comment\n   b: 1\n\tc: 2\n"))
	if err != nil || len(docs[0].Entries[0].Entries) != 2 {
		t.Errorf("got %+v, %v", docs, err)
	}
}

func TestLimits(t *testing.T) {
	var indented string
	for i := range maxDepth + 1 {
		indented += strings.Repeat(" ", i) + "a:\n"
	}
	for _, c := range []struct{ text, want string }{
		{strings.Repeat("#", maxSize+1), "f: larger than the limit"},
		{strings.Repeat("[", 1000), "f:1: nested deeper"},
		{strings.Repeat("- ", 1000), "f:1: nested deeper"},
		{indented, "f:9: nested deeper"},
		{strings.Repeat("a: 1\n", maxEntries+1), "f:2001: more than the limit"},
		{strings.Repeat("a", maxScalar+1) + ": 1", "f:1: a name or a value is longer"},
	} {
		if _, err := Parse("f", []byte(c.text)); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestAliasesAreNotExpanded(t *testing.T) {
	docs, err := Parse("f", []byte("a: &a [1, 2]\nb: *a"))
	if err != nil || docs[0].Entries[1].Kind != Other {
		t.Errorf("got %+v, %v", docs, err)
	}
}
