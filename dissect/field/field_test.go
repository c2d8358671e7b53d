package field_test

import (
	"fmt"
	"testing"

	"github.com/umpire-gsm/umpire/dissect/field"
)

var (
	state = field.Register(field.Spec{Name: "example.state", Kind: field.KindInt, Base: field.Hex8, Values: map[int64]string{11: "U11"}})
	other = field.Register(field.Spec{Name: "example.other", Kind: field.KindString})
)

func Example() {
	tree := field.Tree{Want: field.NewSet(state)}
	tree.Add(field.Item{ID: other, Value: field.String("not wanted")})
	tree.Add(field.Item{ID: state, Value: field.Int(11)})
	for _, it := range tree.Items {
		fmt.Println(it.ID, it.ID.Format(it.Value), it.ID.Describe(it.Value))
	}
	// Output: example.state 0x0b U11
}

func TestFormatPrintsAsTshark(t *testing.T) {
	for _, c := range []struct {
		base  field.Base
		value field.Value
		want  string
	}{
		{field.Dec, field.Int(-3), "-3"},
		{field.Hex16, field.Int(0x36), "0x0036"},
		{field.Hex32, field.Int(0x1A2B3C4D), "0x1a2b3c4d"},
		{field.Hex8, field.Value{Kind: field.KindInt, Int: 3, Decimal: true}, "3"},
		{field.Bool, field.Flag(true), "1"},
		{field.Char, field.Int('#'), "'#'"},
		{field.Dec, field.Bytes([]byte{0x2B, 1}), "2b01"},
		{field.Dec, field.Value{}, "1"},
		{field.Time, field.Seconds(1797744805000000001), "1797744805.000000001"},
		{field.Time, field.Seconds(-500_000_000), "-0.500000000"},
		{field.Time, field.Float(1.5), "1.500000000"},
	} {
		id := field.Register(field.Spec{Name: fmt.Sprint("test.base", c.base), Base: c.base})
		if got := id.Format(c.value); got != c.want {
			t.Errorf("%+v in base %d = %q, want %q", c.value, c.base, got, c.want)
		}
	}
}

func TestRegistry(t *testing.T) {
	if again := field.Register(field.Spec{Name: "example.state"}); again != state || again.Spec().Kind != field.KindInt {
		t.Error("a second registration replaced the first")
	}
	if id, ok := field.Lookup("example.other"); !ok || id != other {
		t.Errorf("Lookup = %d, %t", id, ok)
	}
	if n, ok := state.Named("u11"); !ok || n != 11 {
		t.Errorf("Named = %d, %t", n, ok)
	}
	if name := field.ID(60000).String(); name != "" {
		t.Errorf("an unregistered ID is named %q", name)
	}
}

func TestSetsOfDifferentSizes(t *testing.T) {
	small, large := field.NewSet(3), field.NewSet(700)
	if small.Has(700) || (&field.Tree{Want: small}).WantsAny(large) || (&field.Tree{Want: large}).WantsAny(small) {
		t.Error("disjoint sets share a field")
	}
	if large.Add(3); !large.Has(700) || !(&field.Tree{Want: small}).WantsAny(large) {
		t.Error("a field was lost")
	}
}
