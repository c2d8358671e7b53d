package filter

import (
	"encoding/hex"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/suggest"
)

var integer = valueType{kind: field.KindInt}

func (t valueType) numeric() bool { return t.kind == field.KindInt || t.kind == field.KindFloat }

func (p *parser) symbolNames() []string {
	if p.syms == nil {
		return nil
	}
	return p.syms.Names()
}

func (p *parser) unknown(offset int, what, name string, known []string) {
	if p.err == nil {
		err := errorAt(offset, "unknown %s %q", what, name)
		err.Suggestions = suggest.Nearest(name, known)
		p.fail(err)
	}
}

// settle converts e if it is a literal that has nothing beside it to take a kind from.
func (p *parser) settle(e Expr) Expr {
	p.convert(e, valueType{})
	return e
}

// unify converts the literals among two operands and checks that they can be compared.
func (p *parser) unify(x, y Expr) {
	_, xConst := x.(*Const)
	if _, yConst := y.(*Const); xConst && yConst {
		p.settle(x)
		p.settle(y)
	}
	p.needValue(x)
	p.needValue(y)
	p.convert(x, y.base().typ)
	p.convert(y, x.base().typ)
	a, b := x.base().typ, y.base().typ
	if a.numeric() && b.kind == field.KindString || b.numeric() && a.kind == field.KindString {
		p.fail(errorAt(y.Offset(), "%s is %s, but %s is %s", x.Source(), a.kind, y.Source(), b.kind))
	}
}

func (p *parser) needValue(e Expr) {
	if t := e.base().typ; t.names != 0 && t.kind == field.KindNone {
		p.fail(errorAt(e.Offset(), "%s has no value: it is only present or absent", e.Source()))
	}
}

func (p *parser) needOctets(e Expr, user string) {
	p.needValue(e)
	if t := e.base().typ; t.numeric() {
		p.fail(errorAt(e.Offset(), "%s needs a string or octets, but %s is %s", user, e.Source(), t.kind))
	}
}

// arithType converts the operands of op and returns the type of the result. As
// in Wireshark, masked octets are still octets, so literals near them are hexadecimal.
func (p *parser) arithType(op Op, x, y Expr) valueType {
	if op == BitAnd {
		p.unify(x, y)
	}
	result := integer
	for _, e := range []Expr{x, y} {
		p.needValue(p.settle(e))
		switch t := e.base().typ; {
		case t.kind == field.KindString, t.kind == field.KindFloat && !slices.Contains([]Op{Add, Sub, Mul, Div}, op):
			p.fail(errorAt(e.Offset(), "%q does not apply to %s, which is %s", op, e.Source(), t.kind))
		case t.kind == field.KindFloat, op == BitAnd && (t.kind == field.KindBytes || t.names != 0):
			result = t
		}
	}
	if c, ok := y.(*Const); ok && (op == Div || op == Mod) && !nonzero(&c.Value) {
		p.fail(errorAt(y.Offset(), "division by zero"))
	}
	return result
}

// convert gives a literal the kind of what stands beside it. It leaves other nodes alone.
func (p *parser) convert(e Expr, to valueType) {
	c, ok := e.(*Const)
	if !ok || p.err != nil {
		return
	}
	text, quoted := c.word, c.Value.Kind == field.KindString
	if quoted {
		text = c.Value.Str
	} else if text == "" {
		return
	}
	v, ok := literal(text, quoted, to)
	switch {
	case ok:
		c.Value, c.word, c.typ = v, "", valueType{kind: v.Kind}
	case !quoted && (to.kind == field.KindNone || looksLikeField(text)):
		p.unknown(c.offset, "field", text, append(field.Names(), p.symbolNames()...))
	case to.kind == field.KindBytes:
		p.fail(errorAt(c.offset, "%q is not a sequence of octets, such as 0a:1b", text))
	case len(to.names.Spec().Values) > 0:
		p.unknown(c.offset, "value of "+to.names.String()+":", text, slices.Collect(maps.Values(to.names.Spec().Values)))
	default:
		p.fail(errorAt(c.offset, "%q is not %s", text, to.kind))
	}
}

// looksLikeField tells a misspelt field or variable from an unquoted string.
func looksLikeField(word string) bool {
	return strings.Contains(word, ".") && strings.Trim(word, "0123456789.-") != ""
}

func literal(text string, quoted bool, to valueType) (field.Value, bool) {
	switch {
	case to.kind == field.KindString:
		return field.String(text), quoted || !looksLikeField(text)
	case to.kind == field.KindBytes && quoted:
		return field.Bytes([]byte(text)), true
	case to.kind == field.KindBytes:
		return parseOctets(text)
	case to.kind == field.KindNone && quoted:
		return field.String(text), true
	}
	if to.names.Spec().Base == field.Time {
		if d, err := time.ParseDuration(text + "s"); err == nil && strings.Trim(text, "0123456789.-") == "" {
			return field.Seconds(int64(d)), true
		}
	}
	v, isNumber := parseNumber(text)
	if isNumber && !quoted {
		return v, v.Kind == field.KindInt || to.kind != field.KindInt
	}
	for _, name := range []string{text, strings.ReplaceAll(text, "_", " ")} {
		if n, ok := to.names.Named(name); ok {
			return field.Int(n), true
		}
	}
	switch {
	case isNumber:
		return v, true
	case strings.EqualFold(text, "true"), strings.EqualFold(text, "false"):
		return field.Flag(strings.EqualFold(text, "true")), true
	case to.kind == field.KindNone && strings.ContainsAny(text, ":-"):
		return parseOctets(text)
	}
	return field.Value{}, false
}

// parseNumber reads an integer as C writes it, or a decimal fraction.
func parseNumber(text string) (field.Value, bool) {
	if strings.Contains(text, "_") {
		return field.Value{}, false
	}
	if n, err := strconv.ParseInt(text, 0, 64); err == nil {
		return field.Int(n), true
	}
	f, err := strconv.ParseFloat(text, 64)
	return field.Float(f), err == nil && strings.ContainsAny(text, ".eE")
}

// parseOctets reads 0a:1b, 0a-1b, 0a.1b, :0a1b, 0a1b, 0x0a1b and a lone digit.
func parseOctets(text string) (field.Value, bool) {
	text = strings.TrimPrefix(strings.ToLower(text), "0x")
	var octets []byte
	for _, group := range strings.FieldsFunc(text, func(r rune) bool { return r == ':' || r == '-' || r == '.' }) {
		if len(group) == 1 {
			group = "0" + group
		}
		var err error
		if octets, err = hex.AppendDecode(octets, []byte(group)); err != nil {
			return field.Value{}, false
		}
	}
	return field.Bytes(octets), len(octets) > 0 && text[0] != '-'
}
