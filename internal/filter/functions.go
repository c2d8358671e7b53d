package filter

import (
	"math"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
)

var builtins = []string{"abs", "count", "len", "lower", "max", "min", "string", "upper"}

// bind finds the function that c calls, and checks the arguments of a built-in one.
func (p *parser) bind(c *Call) {
	if p.syms != nil {
		if f, ok := p.syms.Function(c.Name); ok {
			c.each = f
			return
		}
		if arity, ok := choices[c.Name]; ok {
			p.bindChoice(c, arity)
			return
		}
	}
	var arg Expr = &Const{}
	if len(c.Args) > 0 {
		arg = c.Args[0]
	}
	text := valueType{kind: field.KindString}
	variadic := false
	switch c.Name {
	case "count":
		c.typ, c.all = integer, counter(p.syms != nil)
	case "max":
		c.typ, c.all, variadic = arg.base().typ, extreme(+1), true
	case "min":
		c.typ, c.all, variadic = arg.base().typ, extreme(-1), true
	case "len":
		p.needOctets(arg, "len()")
		c.typ, c.each = integer, length
	case "upper":
		p.needOctets(arg, "upper()")
		c.typ, c.each = text, recase(strings.ToUpper)
	case "lower":
		p.needOctets(arg, "lower()")
		c.typ, c.each = text, recase(strings.ToLower)
	case "string":
		p.needValue(arg)
		c.typ, c.each = text, toString
	case "abs":
		c.typ, c.each = p.arithType(Sub, arg, arg), absolute
	default:
		p.unknown(c.offset, "function", c.Name, append(builtins[:len(builtins):len(builtins)], p.symbolNames()...))
	}
	switch {
	case len(c.Args) == 0:
		p.fail(errorAt(c.offset, "%s() needs an argument", c.Name))
	case len(c.Args) > 1 && !variadic:
		p.fail(errorAt(c.offset, "%s() takes one argument", c.Name))
	}
}

// choices gives the arity of the functions that see absent and unknown arguments.
// They exist only where there are Symbols.
var choices = map[string]int{"known": 1, "fallback": 2, "pick": 3}

func (p *parser) bindChoice(c *Call, arity int) {
	c.choice, c.typ = true, integer
	switch {
	case len(c.Args) != arity:
		p.fail(errorAt(c.offset, "%s() takes %s", c.Name, [...]string{"one argument", "two arguments", "three arguments"}[arity-1]))
	case arity > 1:
		c.typ = c.Args[arity-2].base().typ
		if c.typ.kind != c.Args[arity-1].base().typ.kind {
			c.typ = valueType{}
		}
	}
}

// choose evaluates known(x), fallback(x, y) or pick(test, x, y).
func (m *machine) choose(c *Call, s scope) bool {
	if c.Name == "pick" {
		switch m.test(c.Args[0], s) {
		case True:
			return m.push(c.Args[1], s)
		case False:
			return m.push(c.Args[2], s)
		}
		return false
	}
	mark := len(m.stack)
	values, _ := m.values(c.Args[0], s)
	if c.Name == "fallback" {
		return len(values) > 0 || m.push(c.Args[1], s)
	}
	m.stack = m.stack[:mark]
	return m.result(field.Flag(len(values) > 0), True)
}

func counter(countsZero bool) func([]field.Value) (field.Value, bool) {
	return func(values []field.Value) (field.Value, bool) {
		return field.Int(int64(len(values))), countsZero || len(values) > 0
	}
}

// extreme returns max for sign +1 and min for -1.
func extreme(sign int) func([]field.Value) (field.Value, bool) {
	return func(values []field.Value) (field.Value, bool) {
		if len(values) == 0 {
			return field.Value{}, false
		}
		best := &values[0]
		for i := range values {
			if c, ok := order(&values[i], best); ok && c*sign > 0 {
				best = &values[i]
			}
		}
		return *best, true
	}
}

func length(args []field.Value) (field.Value, bool) {
	v := &args[0]
	return field.Int(int64(len(v.Str) + len(v.Bytes))), isOctets(v)
}

func recase(change func(string) string) Function {
	return func(args []field.Value) (field.Value, bool) {
		return field.String(change(args[0].Str + string(args[0].Bytes))), isOctets(&args[0])
	}
}

// toString writes numbers in decimal and octets as 0a:1b.
func toString(args []field.Value) (field.Value, bool) {
	var plain field.ID
	text := plain.Format(args[0])
	if args[0].Kind != field.KindBytes {
		return field.String(text), true
	}
	pairs := make([]string, len(text)/2)
	for i := range pairs {
		pairs[i] = text[2*i : 2*i+2]
	}
	return field.String(strings.Join(pairs, ":")), true
}

func absolute(args []field.Value) (field.Value, bool) {
	if args[0].Kind == field.KindFloat {
		return field.Float(math.Abs(args[0].Float)), true
	}
	n, ok := toInt(&args[0])
	return field.Int(max(n, -n)), ok
}
