package rules

import (
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
)

// statementKind says what a statement is.
type statementKind uint8

const (
	actionStatement statementKind = iota
	choiceStatement
	loopStatement
	callStatement
	stateStatement
	permitStatement    // blocks[0] may interrupt blocks[1]
	setupStatement     // blocks[0]
	preambleStatement  // blocks[0]
	procedureStatement // blocks[0]
	appliesStatement
	counterStatement
	doneStatement
	variantStatement
)

// statement is a line of a declaration, with the blocks that belong to it.
type statement struct {
	kind statementKind
	at   span
	// labels are those written on the line; label is the one in force there.
	labels []string
	label  string

	action   script.Action
	bare     bool // the default contents do not apply
	blocks   [][]*statement
	branches []script.Branch // of a choice, one for each block
	loop     script.Loop     // also the slot and values of a counter
	name     span            // of a sequence, state, procedure or counter
	args     []filter.Expr   // of a call; the condition of "applies"
	until    span
	variant  script.Variant
}

// body is a parsed declaration.
type body struct {
	statements []*statement
	params     []int
	defaults   span
	purpose    []span
	anchors    []anchorUse
	// uses are the expressions that read variables; sets are the variables given values.
	uses []span
	sets []string
	errs []*Error
}

type anchorUse struct {
	anchor script.Anchor
	at     span
}

// maxDepth bounds the nesting of blocks, and of sequences in each other.
const maxDepth = 32

// parser reads the lines of one declaration.
type parser struct {
	catalogue *Catalogue
	decl      *declaration
	body      *body
	lines     []span
	label     string
	depth     int
	tooDeep   bool
}

func (p *parser) fail(err *Error) {
	// One mistake often breaks the rest of its line.
	if n := len(p.body.errs); n == 0 || p.body.errs[n-1].Line != err.Line {
		p.body.errs = append(p.body.errs, err)
	}
	if len(p.body.errs) >= maxErrors {
		p.lines = nil
	}
}

// nothing complains of text that is left over.
func (p *parser) nothing(s span) {
	if !s.empty() {
		p.fail(s.errorf("unexpected %q", s.text))
	}
}

var closers = []string{"end", "or", "else", "during"}

// block reads statements up to a line that starts with one of the wanted words,
// and returns that word and the rest of its line. With no words it reads to the end.
func (p *parser) block(opener span, wanted ...string) (list []*statement, closer string, rest span) {
	if p.depth++; p.depth > maxDepth {
		p.fail(opener.errorf("blocks are nested more than %d deep", maxDepth))
		p.lines, p.tooDeep = nil, true
	}
	defer func() { p.depth-- }()
	for len(p.lines) > 0 {
		s := p.next()
		first, rest := s.word()
		switch {
		case slices.Contains(wanted, first.text):
			if first.text == "end" || first.text == "during" {
				p.nothing(rest)
			}
			return list, first.text, rest
		case slices.Contains(closers, first.text):
			p.fail(first.errorf("%q does not close an open block here", first.text))
		default:
			if st := p.statement(s); st != nil {
				list = append(list, st)
			}
		}
	}
	if len(wanted) > 0 && len(p.body.errs) < maxErrors && !p.tooDeep {
		p.fail(opener.errorf("this block has no %q", wanted[0]))
	}
	return list, "end", opener.from(len(opener.text))
}

func (p *parser) next() span {
	s := p.lines[0]
	p.lines = p.lines[1:]
	return s
}

// closed reads a block that closes with "end" into st.
func (p *parser) closed(st *statement, kind statementKind) *statement {
	list, _, _ := p.block(st.at, "end")
	st.kind, st.blocks = kind, append(st.blocks, list)
	return st
}

// isLabel reports whether a word is labels such as 3, A12, %1, "3,4" or "answer:".
func isLabel(word string) bool {
	digits := strings.TrimLeft(word, "%ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	return (digits != "" && digits[0] >= '0' && digits[0] <= '9' && len(word)-len(digits) <= 2) || (len(word) > 1 && strings.HasSuffix(word, ":"))
}

var keywords = []string{
	"applies", "defaults", "procedures", "procedure", "variant", "purpose", "cell", "setup", "start", "preamble",
	"either", "if", "optional", "permit", "repeat", "for", "while", "let", "do", "state", "table", "done", "end",
	"check", "assume", "fail", "inconclusive", "outcome", "ignore", "heed", "MS", "SS", "USER",
}

func (p *parser) statement(s span) *statement {
	st := &statement{}
	if first, rest := s.word(); isLabel(first.text) {
		st.labels = strings.Split(strings.TrimSuffix(first.text, ":"), ",")
		p.label, s = st.labels[len(st.labels)-1], rest
	}
	st.at, st.label = s, p.label
	first, rest := s.word()
	switch first.text {
	case "either":
		return p.either(st, rest)
	case "if":
		return p.conditional(st, rest)
	case "optional":
		st.branches = []script.Branch{{Guard: p.guard(rest), Optional: true}, {}}
		p.closed(st, choiceStatement)
		st.blocks = append(st.blocks, nil)
	case "permit":
		p.nothing(rest)
		list, _, _ := p.block(s, "during")
		st.blocks = [][]*statement{list}
		return p.closed(st, permitStatement)
	case "repeat", "for", "while":
		st.loop = p.loop(first.text, rest)
		return p.closed(st, loopStatement)
	case "do":
		p.call(st, rest)
	case "state":
		st.kind, st.name = stateStatement, rest
	case "done":
		p.nothing(rest)
		st.kind = doneStatement
	case "table":
		st.action = p.table(s, rest)
	case "applies", "defaults", "procedures", "procedure", "variant", "purpose", "setup", "start", "preamble":
		return p.header(st, first, rest)
	default:
		if st.action, st.bare = p.step(s); st.action == nil {
			return nil
		}
	}
	return st
}

// guard reads "[when COND]".
func (p *parser) guard(s span) filter.Expr {
	if cond, ok := s.prefix("when"); ok {
		return p.expr(cond)
	}
	p.nothing(s)
	return nil
}

func (p *parser) either(st *statement, rest span) *statement {
	st.kind = choiceStatement
	for closer := "or"; closer == "or"; {
		st.branches = append(st.branches, script.Branch{Guard: p.guard(rest)})
		var list []*statement
		list, closer, rest = p.block(st.at, "end", "or")
		st.blocks = append(st.blocks, list)
	}
	return st
}

func (p *parser) conditional(st *statement, cond span) *statement {
	st.kind = choiceStatement
	var earlier []filter.Expr
	for {
		guard := p.expr(cond)
		list, closer, rest := p.block(st.at, "end", "else")
		st.branches, st.blocks = append(st.branches, script.Branch{Guard: guard, Unless: earlier}), append(st.blocks, list)
		earlier = append(slices.Clip(earlier), guard)
		var chained bool
		if cond, chained = rest.prefix("if"); chained {
			continue
		}
		p.nothing(rest)
		st.branches = append(st.branches, script.Branch{Unless: earlier})
		if closer == "else" {
			return p.closed(st, choiceStatement)
		}
		st.blocks = append(st.blocks, nil)
		return st
	}
}

// maxAnyOrder bounds the values of a loop in any order, which has a bit for each.
const maxAnyOrder = 32

func (p *parser) loop(keyword string, s span) script.Loop {
	var l script.Loop
	switch keyword {
	case "while":
		l.While = p.expr(s)
	case "for":
		s, l.AnyOrder = s.suffix("in any order")
		l.Slot, l.Values = p.counter(s)
		if l.AnyOrder && len(l.Values) > maxAnyOrder {
			p.fail(s.errorf("at most %d values can come in any order", maxAnyOrder))
		}
	default:
		bounds, chosen, chooses := s.cut(" choose ")
		if chooses {
			l.Choose = p.expr(chosen)
		}
		low, high, isRange := bounds.cut("..")
		if l.Min = p.expr(low); !isRange {
			l.Max = l.Min
		} else if !high.empty() {
			l.Max = p.expr(high)
		}
	}
	return l
}

// counter reads "$k in VALUES".
func (p *parser) counter(s span) (int, []field.Value) {
	name, values, _ := s.cut(" in ")
	return p.variable(name), p.constants(values)
}

// call reads "NAME[(VALUES)] [until STATE]".
func (p *parser) call(st *statement, s span) {
	st.kind = callStatement
	s, st.until, _ = s.cut(" until ")
	var args []span
	st.name, args = p.signature(s)
	for _, arg := range args {
		st.args = append(st.args, p.expr(arg))
	}
}

// signature reads "NAME[(A, B)]".
func (p *parser) signature(s span) (name span, args []span) {
	name, list, ok := s.cut("(")
	if !ok {
		return name, nil
	}
	if !strings.HasSuffix(list.text, ")") {
		p.fail(list.from(len(list.text)).errorf("\")\" is missing here"))
		return name, nil
	}
	return name, list.slice(0, len(list.text)-1).split(",")
}

func (p *parser) table(opener, s span) *script.Table {
	key, names, _ := s.cut(":")
	t := &script.Table{Key: p.expr(key)}
	for _, name := range names.split(",") {
		t.Slots = append(t.Slots, p.variable(name))
	}
	for len(p.lines) > 0 {
		s := p.next()
		if s.text == "end" {
			return t
		}
		keys, values, _ := s.cut(":")
		var row script.Row
		if keys.text != "else" {
			row.Keys = p.constants(keys)
		}
		for _, value := range values.split(",") {
			row.Values = append(row.Values, p.expr(value))
		}
		if len(row.Values) != len(t.Slots) {
			p.fail(values.errorf("this row has %d values for %d variables", len(row.Values), len(t.Slots)))
		}
		t.Rows = append(t.Rows, row)
	}
	p.fail(opener.errorf("this table has no \"end\""))
	return t
}
