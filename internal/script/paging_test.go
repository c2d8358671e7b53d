package script

import (
	"testing"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// CCCH blocks begin in frames 6, 12, 16, 22, 26, 32, 36, 42 and 46 of a multiframe. A
// combined CCCH has the first three (TS 45.002 clause 7, table 5).
func TestPagingBlocks(t *testing.T) {
	for _, c := range []struct{ from, to, combined, reserved, want int64 }{
		{6, 12, 0, 0, 0},
		{6, 16, 0, 0, 1},
		{6, 51 + 6, 0, 0, 8},
		{6, 51 + 6, 1, 0, 2},
		{46, 51 + 16, 0, 2, 0},
		{gsmtap.Hyperframe - 5, 22, 0, 2, 1},
		{16, 6, 0, 0, 0},
	} {
		got, ok := functions["paging_blocks"]([]field.Value{field.Int(c.from), field.Int(c.to), field.Int(c.combined), field.Int(c.reserved)})
		if !ok || got.Int != c.want {
			t.Errorf("%+v: got %d, %v", c, got.Int, ok)
		}
	}
}
