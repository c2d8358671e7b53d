package ms_test

import (
	"fmt"
	"go/build"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/ms"
	"github.com/umpire-gsm/umpire/internal/mmi"
)

// A scenario drives a mobile and panics with a failure when it deviates.
type scenario func(*bench)

func (s scenario) name() string {
	full := runtime.FuncForPC(reflect.ValueOf(s).Pointer()).Name()
	return full[strings.LastIndex(full, ".")+1:]
}

// run returns the scenario's deviation and where it was found, or "".
func (s scenario) run(faults ...string) (deviation string) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			deviation = string(r)
			for depth := 2; depth < 12; depth++ {
				if _, file, line, _ := runtime.Caller(depth); strings.HasSuffix(file, "_test.go") {
					deviation += fmt.Sprintf(" < %s:%d", file[strings.LastIndex(file, "/")+1:], line)
				}
			}
		default:
			panic(r)
		}
	}()
	s(newBench(faults...))
	return ""
}

var scenarios = slices.Concat(ccScenarios, rrScenarios, mmScenarios, idleScenarios)

func TestScenarios(t *testing.T) {
	for _, s := range scenarios {
		t.Run(s.name(), func(t *testing.T) {
			if deviation := s.run(); deviation != "" {
				t.Error(deviation)
			}
		})
	}
}

func TestEveryFaultShows(t *testing.T) {
	for _, f := range ms.Faults() {
		if !slices.ContainsFunc(scenarios, func(s scenario) bool { return s.run(f.Name) != "" }) {
			t.Errorf("no scenario notices the fault %s", f.Name)
		}
	}
}

func TestFaultNames(t *testing.T) {
	faults := ms.Faults()
	for i, f := range faults[1:] {
		if f.Name == faults[i].Name {
			t.Errorf("two faults are named %s", f.Name)
		}
	}
	if _, err := ms.New(nil, 1, "wrong-sers"); err == nil || !strings.Contains(err.Error(), "wrong-sres") {
		t.Errorf("a misspelt fault gives %v", err)
	}
}

// The mobile is a second opinion on the rules only while it cannot see them.
func TestDoesNotImportTheRules(t *testing.T) {
	const module = "github.com/umpire-gsm/umpire/"
	seen := map[string]bool{}
	var visit func(dir string)
	visit = func(dir string) {
		if seen[dir] {
			return
		}
		seen[dir] = true
		for _, barred := range []string{"rules", "internal/script", "verdict", "frontend/ss"} {
			if strings.HasPrefix(dir+"/", barred+"/") {
				t.Errorf("the mobile depends on %s", dir)
			}
		}
		pkg, err := build.ImportDir("../../"+dir, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range pkg.Imports {
			if inside, ok := strings.CutPrefix(path, module); ok {
				visit(inside)
			}
		}
	}
	if visit("frontend/ms"); !seen["dissect/l3"] {
		t.Error("the imports were not followed")
	}
}

func TestBadActions(t *testing.T) {
	b := newBench()
	b.declare("pics.data", "no")
	for action, want := range map[mmi.Action]string{
		{Verb: "fly"}:                              "no such control",
		{Verb: mmi.DialData}:                       "pics.data",
		{Verb: mmi.Dial, Arg: "12x"}:               "not a number",
		{Verb: mmi.DTMF, Arg: "E"}:                 "A to D",
		{Verb: mmi.SelectPLMN, Arg: "1"}:           "MCC",
		{Verb: mmi.SIM, Arg: "pin=1"}:              "no such setting",
		{Verb: mmi.SIM, Arg: "imsi=12"}:            "6 to 15 digits",
		{Verb: mmi.ChangePowerClass, Arg: "9"}:     "1 to 5",
		{Verb: mmi.SMS, Arg: "é"}:                  "only letters",
		{Verb: mmi.SIM, Arg: "search-period=soon"}: "minutes",
	} {
		if err := b.mobile.Do(action); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gives %v, want %q", action, err, want)
		}
	}
}

func TestIdleDoesNotAllocate(t *testing.T) {
	b := newBench()
	b.register()
	b.wait(5 * second)
	if n := testing.AllocsPerRun(1, func() { b.wait(minute) }); n > 0 {
		t.Errorf("a minute of idle mode allocates %v times", n)
	}
}

func BenchmarkIdleFrame(t *testing.B) {
	b := newBench()
	b.register()
	for t.Loop() {
		b.step()
	}
}

// abuse sends a mobile that is in a call the messages, blocks and user actions
// that data spells, each a selector, a length and that many octets.
func abuse(data []byte) {
	b := newBench()
	b.register()
	reach(b, "U10")
	verbs := mmi.Verbs()
	for len(data) >= 2 {
		selector, n := int(data[0]), min(int(data[1])%32, len(data)-2)
		chunk := data[2 : 2+n]
		data = data[2+n:]
		block := slices.Concat(chunk, make([]byte, 23))[:23]
		switch selector % 8 {
		case 0:
			_ = b.mobile.Do(mmi.Action{Verb: verbs[n%len(verbs)]}) // some need an argument
		case 1:
			b.ch.sacch = [][]byte{block[:21]}
		case 2:
			b.cell.information[selector/8%4] = block
		case 3:
			b.common(ownGroup, fmt.Sprintf("%x", chunk[:min(n, 22)]), "")
		default:
			b.ch.link.Send(chunk)
		}
		b.wait(second / 2)
	}
	b.wait(35 * second)
}

func FuzzDownlink(f *testing.F) {
	for _, seed := range []string{"0404 832502e090", "0409 062b0d0a0aa01e0107", "0407 062e0ab00007", "0103 14ffff", "0203 49061b", "0303 062400"} {
		f.Add(octets(seed))
	}
	f.Fuzz(func(_ *testing.T, data []byte) { abuse(data[:min(len(data), 512)]) })
}

// Random bodies behind real message types must not make the mobile panic.
func TestRandomMessages(t *testing.T) {
	headers := slices.Collect(slices.Chunk(octets("062e 062b 0610 0635 0613 0614 060d 0512 0518 051a 0521 0522 0529 0532 0511"+
		"0305 8325 832d 8317 833d 8303 8336 0b3b"), 2))
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		var data []byte
		for range 12 {
			chunk := slices.Clone(headers[random.IntN(len(headers))])
			for range random.IntN(20) {
				chunk = append(chunk, byte(random.IntN(256))>>(random.IntN(3)*3))
			}
			data = slices.Concat(data, []byte{byte(random.IntN(256)), byte(len(chunk))}, chunk)
		}
		if deviation := scenario(func(*bench) { abuse(data) }).run(); deviation != "" {
			t.Fatal(deviation)
		}
	}
}

func ExampleNew() {
	mobile, err := ms.New(nil, 1, "t310-late")
	if err != nil {
		fmt.Println(err)
		return
	}
	sent := 0
	for frame := range int64(2000) {
		sent += len(mobile.Frame(frame, nil))
	}
	fmt.Println("blocks sent without a cell:", sent)
	// Output: blocks sent without a cell: 0
}
