package filter

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// parser is a recursive-descent parser. It keeps the first error and from then
// on sees only the end of the text, so no step needs to check for failure.
type parser struct {
	text   string
	syms   Symbols
	tokens []token // those not yet taken
	end    int     // where the last token taken ends
	depth  int
	err    *Error
}

// Operators by precedence, the loosest first.
var (
	logicLevels = [][]Op{{Or}, {Xor}, {And}}
	arithLevels = [][]Op{{BitOr}, {BitAnd}, {Shl, Shr}, {Add, Sub}, {Mul, Div, Mod}}
)

// comparisons gives the meaning of each comparison when no quantifier precedes it.
var comparisons = map[string]struct {
	op  Op
	all bool
}{
	"==": {Eq, false}, "===": {Eq, true}, "!=": {Ne, true}, "!==": {Ne, false},
	"<": {Lt, false}, "<=": {Le, false}, ">": {Gt, false}, ">=": {Ge, false}, "contains": {Contains, false},
}

func parse(text string, syms Symbols) (Expr, error) {
	if len(text) > maxLength {
		return nil, errorAt(0, "the filter is longer than the limit of %d KiB", maxLength>>10)
	}
	tokens, err := lex(text)
	if err != nil {
		return nil, err
	}
	p := &parser{text: text, syms: syms, tokens: tokens}
	root := p.settle(p.logic(0))
	if p.peek().kind != tokenEnd {
		p.expected("an operator or the end")
	}
	if p.err != nil {
		return nil, p.err
	}
	return root, nil
}

func (p *parser) fail(err *Error) {
	if p.err == nil {
		p.err, p.tokens = err, p.tokens[len(p.tokens)-1:]
	}
}

func (p *parser) expected(what string) {
	t := p.peek()
	if t.kind == tokenEnd {
		p.fail(errorAt(t.start, "expected %s, but the filter ends", what))
		return
	}
	p.fail(errorAt(t.start, "expected %s, not %q", what, p.text[t.start:t.end]))
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) take() token {
	t := p.peek()
	if t.kind != tokenEnd {
		p.tokens = p.tokens[1:]
	}
	p.end = t.end
	return t
}

// symbol returns the next token's text if it is a symbol, and "" otherwise.
func (p *parser) symbol() string {
	if t := p.peek(); t.kind == tokenSymbol {
		return t.text
	}
	return ""
}

func (p *parser) accept(symbol string) bool {
	if p.symbol() != symbol {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(symbol string) {
	if !p.accept(symbol) {
		p.expected(strconv.Quote(symbol))
	}
}

// from returns a node for the text from start to the last token taken.
func (p *parser) from(start int, typ valueType) node {
	return node{p.text[start:max(start, p.end)], start, typ}
}

// nested runs a step that may recur.
func (p *parser) nested(step func() Expr) Expr {
	if p.depth++; p.depth > maxDepth {
		p.fail(errorAt(p.peek().start, "the filter is nested deeper than the limit of %d", maxDepth))
	}
	e := step()
	p.depth--
	return e
}

func (p *parser) expression() Expr { return p.nested(func() Expr { return p.logic(0) }) }

func (p *parser) logic(level int) Expr {
	if level == len(logicLevels) {
		return p.negation()
	}
	x := p.logic(level + 1)
	for slices.Contains(logicLevels[level], Op(p.symbol())) {
		op := Op(p.take().text)
		p.settle(x)
		y := p.settle(p.logic(level + 1))
		x = &Logic{p.from(x.Offset(), integer), op, x, y}
	}
	return x
}

func (p *parser) negation() Expr {
	start := p.peek().start
	if !p.accept("!") {
		return p.relation()
	}
	x := p.settle(p.nested(p.negation))
	return &Not{p.from(start, integer), x}
}

func (p *parser) relation() Expr {
	start := p.peek().start
	all := p.accept("all")
	quantified := all || p.accept("any")
	x := p.arith(0)
	if c, ok := comparisons[p.symbol()]; ok {
		p.take()
		y := p.arith(0)
		if c.op == Contains && x.base().typ.kind == field.KindNone && y.base().typ.kind == field.KindNone {
			p.convert(y, valueType{kind: field.KindBytes})
		}
		p.unify(x, y)
		if c.op == Contains {
			p.needOctets(x, "contains")
			p.needOctets(y, "contains")
		}
		e := &Compare{p.from(start, integer), c.op, all || c.all && !quantified, x, y}
		if _, chained := comparisons[p.symbol()]; chained {
			return p.chain(e)
		}
		return e
	}
	switch {
	case p.accept("in"):
		return p.membership(start, all, x)
	case p.accept("!"):
		p.expect("in")
		in := p.membership(start, all, x)
		return &Not{p.from(start, integer), in}
	case p.accept("matches"):
		p.needOctets(p.settle(x), "matches")
		pattern := p.pattern()
		return &Matches{p.from(start, integer), all, x, pattern}
	case quantified:
		p.expected("a comparison")
	}
	return x
}

// chain reads the rest of "a < b < c", which means "a < b && b < c".
func (p *parser) chain(first *Compare) Expr {
	var e Expr = first
	for x := first.Y; ; {
		c, ok := comparisons[p.symbol()]
		if !ok || c.op == Contains {
			return e
		}
		p.take()
		y := p.arith(0)
		p.unify(x, y)
		e = &Logic{p.from(e.Offset(), integer), And, e, &Compare{p.from(x.Offset(), integer), c.op, c.all, x, y}}
		x = y
	}
}

func (p *parser) membership(start int, all bool, x Expr) Expr {
	member := func() Expr {
		e := p.arith(0)
		p.unify(x, e)
		return e
	}
	var set []Range
	p.expect("{")
	for {
		r := Range{Low: member()}
		if p.accept("..") {
			r.High = member()
		}
		set = append(set, r)
		// Wireshark before 4.0 separated members by spaces alone.
		if k := p.peek().kind; !p.accept(",") && k != tokenWord && k != tokenString {
			break
		}
	}
	p.expect("}")
	return &In{p.from(start, integer), all, x, set}
}

// pattern reads a regular expression, which ignores case unless it starts with (?-i).
func (p *parser) pattern() *regexp.Regexp {
	if p.peek().kind != tokenString {
		p.expected("a regular expression in double quotes")
		return nil
	}
	t := p.take()
	re, err := regexp.Compile("(?i)" + t.text)
	if err != nil {
		p.fail(errorAt(t.start, "%s", strings.Replace(err.Error(), "(?i)", "", 1)))
	}
	return re
}

func (p *parser) arith(level int) Expr {
	if level == len(arithLevels) {
		return p.signed()
	}
	x := p.arith(level + 1)
	for slices.Contains(arithLevels[level], Op(p.symbol())) {
		op := Op(p.take().text)
		y := p.arith(level + 1)
		x = &Arith{p.from(x.Offset(), p.arithType(op, x, y)), op, x, y}
	}
	return x
}

func (p *parser) signed() Expr {
	start := p.peek().start
	if p.accept("+") {
		return p.nested(p.signed)
	}
	if !p.accept("-") {
		return p.sliced()
	}
	x := p.nested(p.signed)
	if c, ok := x.(*Const); ok && c.word != "" && c.word[0] != '-' {
		return &Const{node: p.from(start, valueType{}), word: "-" + c.word}
	}
	zero := &Const{node: node{"0", start, integer}, Value: field.Int(0)}
	return &Arith{p.from(start, p.arithType(Sub, zero, x)), Sub, zero, x}
}

func (p *parser) sliced() Expr {
	x := p.operand()
	for p.peek().kind == tokenSlice {
		t := p.take()
		p.needOctets(p.settle(x), "a slice")
		var spans []Span
		for text := range strings.SplitSeq(t.text, ",") {
			span, ok := parseSpan(strings.TrimSpace(text))
			if !ok {
				p.fail(errorAt(t.start, "%q is not a slice: write [start:length], [first-last] or [position]", text))
			}
			spans = append(spans, span)
		}
		x = &Slice{p.from(x.Offset(), valueType{kind: field.KindBytes}), x, spans}
	}
	return x
}

var spanSyntax = regexp.MustCompile(`^(-?\w+)?\s*(?:([:-])\s*(-?\w+)?)?$`)

// parseSpan reads i, i:length, :length, i: and i-j.
func parseSpan(text string) (Span, bool) {
	m := spanSyntax.FindStringSubmatch(text)
	if m == nil || m[1]+m[3] == "" {
		return Span{}, false
	}
	var n [2]int
	for i, digits := range []string{m[1], m[3]} {
		v, err := strconv.ParseInt(digits, 0, 24)
		if digits != "" && err != nil {
			return Span{}, false
		}
		n[i] = int(v)
	}
	first, second := n[0], n[1]
	switch {
	case m[2] == "":
		return Span{first, first}, true
	case m[2] == "-":
		return Span{first, second}, m[3] != "" && (first <= second || first >= 0 && second < 0)
	case m[3] == "":
		return Span{first, -1}, true
	}
	return Span{first, first + second - 1}, second > 0 && (first >= 0 || first+second <= 0)
}

func (p *parser) operand() Expr {
	t := p.peek()
	switch {
	case t.kind == tokenWord:
		return p.name()
	case t.kind == tokenString:
		p.take()
		return &Const{node: p.from(t.start, valueType{kind: field.KindString}), Value: field.String(t.text)}
	case t.kind == tokenChar && len(t.text) == 1:
		p.take()
		return &Const{node: p.from(t.start, integer), Value: field.Int(int64(t.text[0]))}
	case p.accept("("):
		return p.bracketed(t.start, ")")
	case p.accept("{"):
		return p.bracketed(t.start, "}")
	}
	p.expected("a field or a value")
	return &Const{node: node{offset: t.start}}
}

func (p *parser) bracketed(start int, closing string) Expr {
	x := p.expression()
	p.expect(closing)
	*x.base() = p.from(start, x.base().typ)
	return x
}

// name reads what starts with a word.
func (p *parser) name() Expr {
	t := p.take()
	id, isField := field.Lookup(t.text)
	if p.accept("(") {
		if !strings.HasPrefix(t.text, "ie.") {
			return p.call(t)
		}
		if !isField {
			p.unknown(t.start, "element", t.text, field.Names())
		}
		x := p.settle(p.expression())
		p.expect(")")
		return &Scope{p.from(t.start, x.base().typ), id, x}
	}
	if isField {
		return &Field{p.from(t.start, valueType{id.Spec().Kind, id}), id}
	}
	if p.syms != nil {
		if slot, ok := p.syms.Variable(t.text); ok {
			return &Variable{p.from(t.start, valueType{}), t.text, slot}
		}
	}
	if t.text[0] == '$' {
		p.unknown(t.start, "variable", t.text, p.symbolNames())
	}
	return &Const{node: p.from(t.start, valueType{}), word: t.text}
}

func (p *parser) call(name token) Expr {
	c := &Call{Name: name.text}
	if !p.accept(")") {
		for more := true; more; more = p.accept(",") {
			c.Args = append(c.Args, p.settle(p.expression()))
		}
		p.expect(")")
	}
	c.node = p.from(name.start, valueType{})
	p.bind(c)
	return c
}
