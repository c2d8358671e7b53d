package saved

import (
	"errors"
	"strings"
	"testing"
)

func TestALargeFileOfAnotherKindIsNotReadToItsEnd(t *testing.T) {
	for _, unit := range []string{"\x00", `{"index":{}}` + "\n"} {
		r := strings.NewReader(strings.Repeat(unit, 2*sniffSize))
		if _, err := Read(r); !errors.Is(err, errNotReport) || r.Len() == 0 {
			t.Errorf("%q: %v, with %d octets left", unit, err, r.Len())
		}
	}
}
