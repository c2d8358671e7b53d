package script

import (
	"testing"

	"github.com/umpire-gsm/umpire/dissect/field"
)

func TestReportFunctions(t *testing.T) {
	// Two neighbours: position 0 with BSIC 11, and position 2 with BSIC 13.
	two := hexValue(t, "b23200b201 6c88d0 0000000000000000")
	littered := hexValue(t, "b23200b201 6c88d0 0000000000000001")
	list := field.String
	for _, c := range []struct {
		function string
		args     []field.Value
		want     field.Value
	}{
		{"reported", []field.Value{two, list("2,6,8")}, list("2,8")},
		{"reported", []field.Value{two, list("2,6")}, list("2,-1")},
		{"bsics", []field.Value{two}, list("11,13")},
		{"rest_is_zero", []field.Value{two}, field.Flag(true)},
		{"rest_is_zero", []field.Value{littered}, field.Flag(false)},
		{"lookup", []field.Value{list("8,-1,2"), list("2,8"), list("11,13")}, list("13,-1,11")},
		{"among", []field.Value{list("8,2"), list("1-8")}, field.Flag(true)},
		{"among", []field.Value{list("8,9"), list("1-8")}, field.Flag(false)},
		{"among", []field.Value{list(""), list("")}, field.Flag(true)},
	} {
		if got, ok := functions[c.function](c.args); !ok || !got.Equal(c.want) {
			t.Errorf("%s(%v) = %v, %t; want %v", c.function, c.args, got, ok, c.want)
		}
	}
	if got, ok := functions["bsics"]([]field.Value{hexValue(t, "b232")}); ok {
		t.Errorf("results that are cut short give %v", got)
	}
}
