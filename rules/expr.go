package rules

import (
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
)

// compiled is an expression, and its conjuncts as conditions.
type compiled struct {
	root       filter.Expr
	conditions []script.Condition
}

// expr compiles a condition or a value.
func (p *parser) expr(s span) filter.Expr { return p.compile(s).root }

// conditions compiles a condition into its conjuncts.
func (p *parser) conditions(s span, guard filter.Expr) []script.Condition {
	conditions := p.compile(s).conditions
	if guard != nil {
		conditions = slices.Clone(conditions)
		for i := range conditions {
			conditions[i].Guard = guard
		}
	}
	return conditions
}

func (p *parser) compile(s span) compiled {
	if s.empty() {
		p.fail(s.errorf("a condition or a value is missing here"))
		return compiled{}
	}
	if strings.Contains(s.text, "$") {
		p.body.uses = append(p.body.uses, s)
	}
	if c, ok := p.catalogue.filters.Load(s.text); ok {
		return c.(compiled)
	}
	text, origin := p.inMilliseconds(s)
	f, err := filter.Compile(text, script.Symbols{})
	if err != nil {
		at := &filter.Error{Message: err.Error()}
		errors.As(err, &at)
		e := s.from(min(origin(at.Offset), len(s.text))).errorf("%s", at.Message)
		e.Suggestions = at.Suggestions
		p.fail(e)
		return compiled{}
	}
	c := compiled{root: f.Root()}
	for _, x := range filter.Conjuncts(c.root) {
		c.conditions = append(c.conditions, script.Condition{Expr: x, Fields: filter.Fields(x)})
	}
	p.catalogue.filters.Store(s.text, c)
	return c
}

// derived compiles text that the parser made from s.
func (p *parser) derived(s span, text string) filter.Expr {
	at := s.errorf("")
	return p.expr(span{&line{at.File, text, []piece{{0, at.Line, at.Column}}}, 0, text})
}

func wordByte(b byte) bool {
	return b == '_' || b == '.' || b == '$' || b == ':' || (b|0x20 >= 'a' && b|0x20 <= 'z') || (b >= '0' && b <= '9')
}

// timerName reports whether a word has the form T310.
func timerName(word string) bool {
	return len(word) > 3 && word[0] == 'T' && word[1] >= '0' && word[1] <= '9' && word[2] >= '0' && word[2] <= '9'
}

// parseDuration reads a word such as 600ms, 1.5s, 6min or 1h.
func parseDuration(word string) (time.Duration, bool) {
	if word == "" || word[0] < '0' || word[0] > '9' {
		return 0, false
	}
	if number, ok := strings.CutSuffix(word, "min"); ok {
		word = number + "m"
	} else if last := word[len(word)-1]; last != 's' && last != 'h' {
		return 0, false
	}
	d, err := time.ParseDuration(word)
	return d, err == nil
}

// inMilliseconds writes the durations and timers in s as numbers. origin maps an
// offset in the result back to s.
func (p *parser) inMilliseconds(s span) (text string, origin func(int) int) {
	type shift struct{ at, by int }
	var shifts []shift
	var out []byte
	copied, quoted := 0, false
	for i := 0; i < len(s.text); {
		end := i + 1
		switch b := s.text[i]; {
		case quoted && b == '\\':
			end++
		case b == '"':
			quoted = !quoted
		case !quoted && wordByte(b):
			for end < len(s.text) && wordByte(s.text[end]) && !strings.HasPrefix(s.text[end:], "..") && !strings.HasSuffix(s.text[i:end], "..") {
				end++
			}
			if d, ok := p.duration(s.slice(i, end)); ok {
				out = strconv.AppendInt(append(out, s.text[copied:i]...), d.Milliseconds(), 10)
				copied = end
				shifts = append(shifts, shift{len(out), end - len(out)})
			}
		}
		i = end
	}
	return string(out) + s.text[copied:], func(offset int) int {
		by := 0
		for _, sh := range shifts {
			if sh.at <= offset {
				by = sh.by
			}
		}
		return offset + by
	}
}

func (p *parser) duration(word span) (time.Duration, bool) {
	if !timerName(word.text) {
		return parseDuration(word.text)
	}
	d, ok := p.catalogue.timers[word.text]
	if !ok {
		p.fail(word.unknown("timer", slices.Sorted(maps.Keys(p.catalogue.timers))))
	}
	return d, true
}

// octets compiles hexadecimal digits, with or without colons and spaces, or any
// expression that gives octets.
func (p *parser) octets(s span) filter.Expr {
	data, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "").Replace(s.text))
	if err != nil || len(data) == 0 {
		if errors.Is(err, hex.ErrLength) {
			p.fail(s.errorf("an odd number of hexadecimal digits"))
			return nil
		}
		return p.expr(s)
	}
	numbers := make([]string, len(data))
	for i, b := range data {
		numbers[i] = fmt.Sprintf("0x%02x", b)
	}
	return p.derived(s, "octets("+strings.Join(numbers, ", ")+")")
}

var variableName = regexp.MustCompile(`^\$[A-Za-z_]\w*$`)

// variable returns the slot of a variable that the rule sets.
func (p *parser) variable(s span) int {
	slot, ok := script.Symbols{}.Variable(s.text)
	switch {
	case !variableName.MatchString(s.text) || !ok:
		p.fail(s.errorf("expected a variable such as $n, found %q", s.text))
	case !script.Settable(slot):
		p.fail(s.errorf("%s is built in and cannot be set", s.text))
	}
	if !slices.Contains(p.body.sets, s.text) {
		if p.body.sets = append(p.body.sets, s.text); len(p.body.sets) > maxVariables {
			p.fail(s.errorf("the declaration sets more than %d variables", maxVariables))
			p.lines = nil
		}
	}
	return slot
}

// let reads "$x = VALUE".
func (p *parser) let(s span) script.Let {
	name, value, ok := s.cut("=")
	if !ok {
		p.fail(s.errorf("expected \"$name = value\""))
		return script.Let{}
	}
	return script.Let{Slot: p.variable(name), Value: p.expr(value)}
}

// maxValues bounds a list of constants.
const maxValues = 1000

// constants reads a list such as `1..6, 8` or `"a", "b"`.
func (p *parser) constants(s span) []field.Value {
	values := []field.Value{}
	for _, part := range s.split(",") {
		if len(values) > maxValues {
			break
		}
		low, high, isRange := part.cut("..")
		first := p.constant(low)
		if !isRange {
			values = append(values, first)
			continue
		}
		last := p.constant(high)
		if first.Kind != field.KindInt || last.Kind != field.KindInt || last.Int < first.Int || uint64(last.Int-first.Int) >= maxValues {
			p.fail(part.errorf("a range needs two rising numbers, fewer than %d apart", maxValues))
			continue
		}
		for i := range last.Int - first.Int + 1 {
			values = append(values, field.Int(first.Int+i))
		}
	}
	if len(values) == 0 || len(values) > maxValues {
		p.fail(s.errorf("expected from 1 to %d values, such as 1..4", maxValues))
		return []field.Value{field.Int(0)}
	}
	if !p.decl.builtin && !p.catalogue.grow(len(values)) {
		p.fail(tooLarge(s))
		p.lines = nil
	}
	return values
}

func (p *parser) constant(s span) field.Value {
	x := p.expr(s)
	if x == nil {
		return field.Value{}
	}
	v, ok := filter.Value(x, nil, nil)
	if !ok {
		p.fail(s.errorf("%s is not a constant", s.text))
	}
	return v
}

// words splits the quoted text off the end of s.
func (p *parser) words(s span) (rest span, text string) {
	if strings.HasSuffix(s.text, `"`) {
		for i := len(s.text) - 2; i >= 0; i-- {
			if s.text[i] == '"' && (i == 0 || s.text[i-1] != '\\') {
				return s.slice(0, i), strings.ReplaceAll(s.text[i+1:len(s.text)-1], `\"`, `"`)
			}
		}
	}
	p.fail(s.from(len(s.text)).errorf("expected some words in double quotes"))
	return s, ""
}

// template reads quoted text with values in braces.
func (p *parser) template(s span) script.Template {
	rest, text := p.words(s)
	p.nothing(rest)
	var t script.Template
	for {
		before, after, opened := strings.Cut(text, "{")
		inside, tail, closed := strings.Cut(after, "}")
		if !opened || !closed {
			t.Pieces = append(t.Pieces, text)
			return t
		}
		t.Pieces, t.Values = append(t.Pieces, before), append(t.Values, p.derived(s, inside))
		text = tail
	}
}
