package script

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/dissect/field"
)

func hexValue(t *testing.T, text string) field.Value {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return field.Bytes(b)
}

// Every channel here hops cyclically, so its carrier is number (fn + MAIO) mod N
// of its allocation. The starting time 0a:10 is frame 1342.
func TestCarrier(t *testing.T) {
	const (
		assignment   = "062e 09 1040 00 72010f"
		timed        = assignment + "7c0a10 1c091000 210130"
		immediate    = "063f 00 41 1000 000000 00 010f 7c0a10 820130"
		redefinition = "0614 09 1000 010c 0a10"
	)
	for _, c := range []struct {
		name     string
		fn, want int64
		commands []string
	}{
		{"single carrier", 7, 30, []string{"062e 09 001e 00"}},
		{"MAIO 1", 6, 40, []string{assignment}},
		{"no redefinition", 6, 40, []string{assignment, ""}},
		{"before the time", 1341, 60, []string{timed}},
		{"at the time", 1342, 40, []string{timed}},
		{"rest octets before the time", 1341, 50, []string{immediate}},
		{"rest octets at the time", 1342, 30, []string{immediate}},
		{"redefinition to come", 1340, 20, []string{assignment, redefinition}},
		{"redefinition in force", 1342, 30, []string{assignment, redefinition}},
		{"no carriers", 0, -1, []string{"062e 09 1040 00"}},
		{"no message", 0, -1, []string{""}},
	} {
		args := []field.Value{field.Int(c.fn), field.String("10,20,30,40,50,60")}
		for _, text := range c.commands {
			args = append(args, hexValue(t, text))
		}
		if got, known := orderedCarrier(args); known != (c.want >= 0) || (known && got.Int != c.want) {
			t.Errorf("%s: got %d (known: %t), want %d", c.name, got.Int, known, c.want)
		}
	}
}

func TestNextBurst(t *testing.T) {
	for _, c := range []struct {
		description string
		fn, want    int64
	}{
		{"09001e", 11, 11}, {"09001e", 12, 13}, {"09001e", -1, 0}, // TCH/F
		{"19001e", 0, 1}, {"19001e", 12, 14}, // TCH/H, subchannel 1
		{"41001e", 16, 16}, {"41001e", 19, 66}, // SDCCH/8, subchannel 0
	} {
		if got, known := nextBurst([]field.Value{hexValue(t, c.description), field.Int(c.fn)}); !known || got.Int != c.want {
			t.Errorf("%s from %d: got %d, want %d", c.description, c.fn, got.Int, c.want)
		}
	}
}
