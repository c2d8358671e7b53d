package filter_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
)

func register(name string, kind field.Kind) field.ID {
	return field.Register(field.Spec{Name: name, Kind: kind})
}

var (
	state = field.Register(field.Spec{Name: "cc.state", Kind: field.KindInt,
		Values: map[int64]string{10: "U10", 11: "U11", 12: "Call present"}})
	seconds = field.Register(field.Spec{Name: "t.time", Kind: field.KindFloat, Base: field.Time})
	tmsi    = register("3gpp.tmsi", field.KindInt)
	imsi    = register("e212.imsi", field.KindString)
	level   = register("sms.tp-level", field.KindInt)
	layer   = register("layer", field.KindNone)
	first   = register("ie.first", field.KindBytes)
	second  = register("ie.second", field.KindBytes)
	_       = register("absent", field.KindInt)
	_       = register("ie.absent", field.KindBytes)

	tree = &field.Tree{Items: []field.Item{
		{ID: layer},
		{ID: seconds, Value: field.Seconds(1_500_000_000_123_456_000)},
		{ID: state, Value: field.Int(11)},
		{ID: first, Element: first, Value: field.Bytes([]byte{0xe0, 0x9e, 0x41})},
		{ID: tmsi, Element: first, Value: field.Int(1)},
		{ID: second, Element: second, Value: field.Bytes([]byte{7})},
		{ID: tmsi, Element: second, Value: field.Int(2)},
		{ID: imsi, Value: field.String("001010123")},
		{ID: level, Value: field.Int(-60)},
	}}
)

// world has a few variables, of which the last is unknown, and one function.
type world struct{}

var (
	variables = []string{"$two", "$imsi", "pics.off", "$raw", "$unknown"}
	settings  = []field.Value{field.Int(2), field.String("001010123"), field.Int(0), field.Bytes([]byte{0xa0, 1, 0xff})}
)

func (world) Names() []string { return variables }

func (world) Variable(name string) (int, bool) {
	slot := slices.Index(variables, name)
	return slot, slot >= 0
}

func (world) Function(name string) (filter.Function, bool) {
	return func(args []field.Value) (field.Value, bool) {
		if len(args) != 2 {
			return field.Value{}, false
		}
		return field.Int(10*args[0].Int + args[1].Int), true
	}, name == "digits"
}

func (world) Value(slot int) (field.Value, bool) {
	if slot == len(settings) {
		return field.Value{}, false
	}
	return settings[slot], true
}

var verdicts = map[filter.Truth][]string{
	filter.True: {
		`layer`, `!absent`, `not absent == 1`, `cc.state == 11`, `cc.state eq 0x0b`, `cc.state == 013`, `cc.state == '\v'`,
		`cc.state == U11`, `cc.state == "u11"`, `U11 == cc.state`, `cc.state < call_present`, `10 < cc.state <= 11`,
		`3gpp.tmsi == 2`, `3gpp.tmsi !== 2`, `3gpp.tmsi != 3`, `any 3gpp.tmsi != 2`, `all 3gpp.tmsi > 0`, `cc.state === 11`,
		`cc.state in {1, 9..11}`, `cc.state in {U10 U11}`, `cc.state in {$two + 9 .. $two * 6}`, `all 3gpp.tmsi in {1, 2}`,
		`absent not in {1}`, `layer || absent && absent`, `layer xor absent`, `cc.state & 2`, `cc.state & 3 == 3`,
		`cc.state-1 == 10`, `sms.tp-level == -60`, `sms.tp-level-1 == -61`, `-sms.tp-level == 60`, `abs(sms.tp-level) == 60`,
		`{cc.state + 1} * 2 == 24`, `(cc.state + 1) / 5 == 2`, `cc.state % 4 == 3`, `cc.state >> 1 == 5`, `1 << 2 | 1 == 5`,
		`t.time == 1500000000.123456`, `t.time > 1e-3`, `t.time / 2 < 750000001`,
		`e212.imsi == 001010123`, `e212.imsi contains "101"`, `e212.imsi matches r"^0\d+$"`, `e212.imsi[0:3] == "001"`,
		`e212.imsi[-1] == 33`, `e212.imsi == $imsi`, `len(e212.imsi) == 9`, `string(cc.state) == "11"`,
		`ie.first == e0:9e:41`, `ie.first == e0-9e-41`, `ie.first == :e09e41`, `ie.first contains 9e:41`, `ie.first contains "\x41"`,
		`ie.first[1] == 9e`, `ie.first[1] & 0x7f == 0x1e`, `ie.first[1:] == 9e:41`, `ie.first[:1,2] == e0:41`, `ie.first[0-1] == e0:9e`,
		`ie.first[-2:2] == 9e:41`, `ie.first[2]`, `ie.first[0] >> 4 == 14`, `ie.second == 7`, `ie.first matches "^\\xe0.a"`,
		`string(ie.first) == "e0:9e:41"`, `lower(ie.first[2]) == "a"`, `ie.first & ff:0f == e0:0e`,
		`count(3gpp.tmsi) == 2`, `count(absent) == 0`, `max(3gpp.tmsi) == 2`, `min(3gpp.tmsi, absent, 5) == 1`,
		`ie.second(3gpp.tmsi == $two)`, `ie.first(3gpp.tmsi) === 1`, `ie.first(!e212.imsi)`, `ie.first(3gpp.tmsi) < ie.second(3gpp.tmsi)`,
		`$raw contains a0:01`, `$raw contains 01`, `$raw[1:2] == 01:ff`, `$raw == a0:01:ff`, `max($two, 1) == abs(-$two)`,
		`known($two)`, `!known($unknown)`, `!known(absent)`, `fallback($unknown, 3) == 3`, `fallback(absent, $two) == 2`,
		`fallback(cc.state, 0) == U11`, `pick($two, 1, $unknown) == 1`, `pick(absent, $unknown, $imsi) == e212.imsi`,
		`$two`, `!pics.off`, `pics.off == false`, `$unknown || layer`, `digits(3gpp.tmsi, 3gpp.tmsi) == 21`, `(cc.state == 11) == true`,
	},
	filter.False: {
		`absent`, `absent == 1`, `absent != 1`, `absent === 1`, `all absent in {1}`, `absent + 1`, `3gpp.tmsi != 2`, `3gpp.tmsi === 2`,
		`all 3gpp.tmsi > 1`, `cc.state in {1..10, 12}`, `cc.state & 4`, `layer ^^ layer`, `1 < cc.state < 11`, `ie.first[3]`,
		`ie.first[1:3] == 9e:41`, `ie.first == e0:9e`, `ie.first matches "(?-i)a"`, `ie.first(3gpp.tmsi == 2)`, `ie.absent(!absent)`,
		`ie.second(e212.imsi)`, `pics.off`, `$unknown && absent`, `absent == $unknown`, `$unknown == absent`, `1 / pics.off == 0`,
		`digits(absent, $unknown) == 1`, `max(absent) < 1`,
	},
	filter.Unknown: {
		`$unknown`, `!$unknown`, `cc.state == $unknown`, `cc.state != $unknown + 1`, `$unknown && layer`, `$unknown ^^ layer`,
		`cc.state in {1, $unknown}`, `cc.state in {1..$unknown}`, `digits(1) == 1`, `digits(1, $unknown) == 1`, `cc.state == $imsi`,
		`ie.first(3gpp.tmsi == $unknown)`, `max(1, $unknown) == 1`, `pick($unknown, 1, 1) == 1`, `fallback(absent, $unknown)`,
	},
}

func compile(tb testing.TB, text string) *filter.Filter {
	tb.Helper()
	f, err := filter.Compile(text, world{})
	if err != nil {
		tb.Fatalf("%s: %v", text, err)
	}
	return f
}

func TestEval(t *testing.T) {
	for want, texts := range verdicts {
		for _, text := range texts {
			f := compile(t, text)
			narrow := &field.Tree{Want: field.NewSet(f.Fields()...)}
			for _, item := range tree.Items {
				narrow.Add(item)
			}
			for _, fields := range []*field.Tree{tree, narrow} {
				if got := filter.Eval(f.Root(), fields, world{}); got != want {
					t.Errorf("%s is %v on %d items, want %v", text, got, len(fields.Items), want)
				}
			}
		}
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		text   string
		offset int
		want   string
	}{
		{``, 0, "the filter ends"},
		{`cc.stat == 1`, 0, `unknown field "cc.stat"; did you mean cc.state?`},
		{`layer && tmsi`, 9, "did you mean 3gpp.tmsi?"},
		{`e212.imsi == pics.of`, 13, "did you mean pics.off?"},
		{`cc.state == $tw`, 12, "did you mean $two?"},
		{`cc.state == U12`, 12, "did you mean U10 or U11?"},
		{`cc.state = 1`, 9, "did you mean ==?"},
		{`ie.frist(layer)`, 0, "did you mean ie.first?"},
		{`cont(layer)`, 0, "did you mean count?"},
		{`3gpp.tmsi == 1.5`, 13, "not an integer"},
		{`cc.state == e212.imsi`, 12, "is a string"},
		{`ie.first == 123`, 12, "not a sequence of octets"},
		{`layer == 1`, 0, "has no value"},
		{`cc.state[0]`, 0, "needs a string or octets"},
		{`ie.first[2-1]`, 8, "not a slice"},
		{`e212.imsi matches "("`, 18, "missing closing )"},
		{`e212.imsi == "a`, 13, "never closed"},
		{`e212.imsi == "\d"`, 14, "not an escape"},
		{`cc.state / 0`, 11, "division by zero"},
		{`(layer`, 6, `expected ")"`},
		{`layer layer`, 6, "expected an operator"},
		{`len()`, 0, "needs an argument"},
		{`all layer`, 9, "expected a comparison"},
		{strings.Repeat("(", 500), 101, "nested deeper"},
		{strings.Repeat(" ", 40000), 0, "longer than"},
	} {
		_, err := filter.Compile(c.text, world{})
		var e *filter.Error
		if !errors.As(err, &e) || e.Offset != c.offset || !strings.Contains(e.Error(), c.want) {
			t.Errorf("%.40s: got %#v, want %q at %d", c.text, err, c.want, c.offset)
		}
	}
}

func TestValuesAndConjuncts(t *testing.T) {
	if v, ok := filter.Value(compile(t, `ie.second(3gpp.tmsi) + 1`).Root(), tree, nil); !ok || v.Int != 3 {
		t.Errorf("got %v, %v; want 3", v, ok)
	}
	if vs, known := filter.Values(nil, compile(t, `3gpp.tmsi`).Root(), tree, nil); !known || len(vs) != 2 {
		t.Errorf("got %v, %v; want two values", vs, known)
	}
	var got []string
	for _, e := range filter.Conjuncts(compile(t, ` layer and (absent || $two)  && cc.state in {1..2} `).Root()) {
		got = append(got, e.Source())
	}
	if want := []string{"layer", "(absent || $two)", "cc.state in {1..2}"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTooManyValuesAreUnknown(t *testing.T) {
	f := compile(t, strings.Repeat("3gpp.tmsi + ", 40)+"1 > 0")
	if got := filter.Eval(f.Root(), tree, nil); got != filter.Unknown {
		t.Errorf("got %v", got)
	}
}

func BenchmarkEval(b *testing.B) {
	f := compile(b, `cc.state in {1, 9..11} && ie.second(3gpp.tmsi == $two) && ie.first[1] & 7f == 1e && digits(1, 2) == 12 && e212.imsi == $imsi`)
	b.ReportAllocs()
	for b.Loop() {
		if filter.Eval(f.Root(), tree, world{}) != filter.True {
			b.Fatal("no match")
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := filter.Compile(`cc.state == U11 && 3gpp.tmsi == $two`, world{}); err != nil {
			b.Fatal(err)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for _, texts := range verdicts {
		for _, text := range texts {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		compiled, err := filter.Compile(text, world{})
		var e *filter.Error
		if errors.As(err, &e) {
			if e.Offset < 0 || e.Offset > len(text) {
				t.Fatalf("offset %d is outside the text", e.Offset)
			}
			return
		}
		filter.Value(compiled.Root(), tree, world{})
		result := filter.Eval(compiled.Root(), tree, world{})
		if negated, err := filter.Compile("!("+text+")", world{}); err == nil {
			if got := filter.Eval(negated.Root(), tree, world{}); got != filter.True-result {
				t.Fatalf("the filter is %v and its negation %v", result, got)
			}
		}
	})
}
