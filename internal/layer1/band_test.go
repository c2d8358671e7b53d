package layer1

import "testing"

func TestBands(t *testing.T) {
	for _, c := range []struct {
		arfcn    uint16
		pcs      bool
		down, up float64
	}{
		{1, false, 935.2e6, 890.2e6}, {975, false, 925.2e6, 880.2e6}, {1023, false, 934.8e6, 889.8e6}, {251, false, 893.8e6, 848.8e6},
		{885, false, 1879.8e6, 1784.8e6}, {512, true, 1930.2e6, 1850.2e6}, {293, false, 467.4e6, 457.4e6}, {438, false, 747.2e6, 777.2e6},
	} {
		down, _ := Frequency(c.arfcn, c.pcs, false)
		up, _ := Frequency(c.arfcn, c.pcs, true)
		if arfcn, pcs, ok := Carrier(down + 90e3); down != c.down || up != c.up || !ok || arfcn != c.arfcn || pcs != c.pcs {
			t.Errorf("%+v: %v and %v, and back to %d", c, down, up, arfcn)
		}
	}
}
