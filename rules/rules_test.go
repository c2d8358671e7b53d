package rules

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/script"
)

func load(t testing.TB, paths ...string) *Catalogue {
	t.Helper()
	c, err := Load(paths...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func write(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "own.rule")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func compile(t testing.TB, text string) *script.Case {
	t.Helper()
	cases, err := load(t, write(t, text)).Select("x")
	if err != nil {
		t.Fatal(err)
	}
	compiled, err := cases[0].Script()
	if err != nil {
		t.Fatal(err)
	}
	return compiled
}

const header = "case x \"A case\"\n"

func TestMistakesHavePlaceAndSuggestion(t *testing.T) {
	for body, want := range map[string]string{
		"  1 MS -> SS STATUS ENQIRY":                                `2:14: unknown message "STATUS ENQIRY"; did you mean STATUS ENQUIRY`,
		"  1 MS -> SS Disconect":                                    `2:14: unknown message "Disconect"; did you mean DISCONNECT`,
		"  Repeat 3":                                                `2:3: unknown keyword "Repeat" (letter case matters); did you mean repeat?`,
		"  MS silent 1s\ndefaults d Extends e":                      `3:12: expected "extends NAME"`,
		"  1 MS -> SS CALL PROCEEDING":                              "2:14: CALL PROCEEDING is never sent in this direction",
		"  1 MS -> SS STATUS  gsm_a.dtap.caus == 30":                `2:22: unknown field "gsm_a.dtap.caus"; did you mean gsm_a.dtap.cause`,
		"  1 MS -> SS STATUS  $time > 5s &&\n     gsm_a.dtap.cuase": `3:6: unknown field "gsm_a.dtap.cuase"`,
		"  1 MS -> SS STATUS\n  | whithin 5s":                       `3:5: unknown clause "whithin"; did you mean within`,
		"  1 MS -> SS STATUS  within T311":                          `2:29: unknown timer "T311"; did you mean T310`,
		"  1 MS -> SS STATUS  within 5s after step 7":               "2:38: the case has no step 7",
		"  1 MS -> SS STATUS  gsm_a.dtap.cause == $tsmi":            `2:42: unknown variable "$tsmi"; did you mean`,
		"  1 MS -> SS STATUS  inactive":                             `2:22: "inactive" does not fit a step in this direction`,
		"  let $imsi = 1":                                           "2:7: $imsi is built in",
		"  start outgoing-call/3 until U33\n  MS silent 1s":         `2:31: unknown state "U33"; did you mean U3`,
		"  do outgoing-cal/1":                                       `2:6: unknown sequence "outgoing-cal/1"; did you mean outgoing-call/1`,
		"  optional\n  MS silent 1s":                                `2:3: this block has no "end"`,
		"  MS silent 1s\n  end":                                     `3:3: "end" does not close an open block`,
		"  repaet 3":                                                `2:3: unknown keyword "repaet"; did you mean repeat`,
		"  USER dail":                                               `2:8: unknown user action "dail"; did you mean dial`,
		"  1 SS -> MS ALERTING":                                     "1:1: the case requires nothing of the mobile",
		"  do again\nsequence again\n  do again":                    "4:6: again calls itself",
		"  MS silent 1s\n" + header:                                 "3:6: x is already declared at",
		"  MS silent 1s\nformat 2":                                  `3:8: this version of Umpire reads format 1, not "2"`,
		"  for $k in 1..1000000\n  end":                             "2:13: a range needs two rising numbers",
		strings.Repeat("optional\n", 100):                           "blocks are nested more than",
	} {
		_, err := Load(write(t, header+body+"\n"))
		if mistake := (*Error)(nil); !errors.As(err, &mistake) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", body, err, want)
		}
	}
}

type nothingKnown struct{}

func (nothingKnown) Builtin(script.Builtin) (field.Value, bool) { return field.Value{}, false }
func (nothingKnown) Cell(script.CellName, script.CellProperty) (field.Value, bool) {
	return field.Value{}, false
}

// paths returns the labels of the steps along every path that the judge would follow.
func paths(p *script.Procedure) (all []string) {
	walker := script.Walker{Env: &script.Env{Context: nothingKnown{}}}
	var follow func(*script.Node, script.State, string)
	follow = func(n *script.Node, s script.State, path string) {
		for _, next := range walker.Expand(nil, n, s) {
			if next.Node == nil {
				all = append(all, strings.TrimSpace(path))
			} else {
				follow(next.Node.Next, next.State, path+" "+next.Node.Label)
			}
		}
	}
	follow(p.Entry, p.State, "")
	return all
}

func TestControl(t *testing.T) {
	for body, want := range map[string][]string{
		"optional\n1 @\nend\n2 @":                                                                           {"1 2", "2"},
		"repeat 1..2\n1 @\nend":                                                                             {"1 1", "1"},
		"for $k in 1, 2\nif $k == 1\n1 @\nelse\n2 @\nend\nend":                                              {"1 2"},
		"for $k in 1, 2 in any order\nif $k == 1\n1 @\nelse\n2 @\nend\nend":                                 {"1 2", "2 1"},
		"let $n = 0\nwhile $n < 3\n1 @\nlet $n = $n + 1\nend":                                               {"1 1 1"},
		"if pics.dtmf\n1 @\nend\n2 @\nif !pics.dtmf\n3 @\nend":                                              {"1 2", "2 3"},
		"let $k = 5\ntable $k: $v\n1: 0\nelse: 1\nend\nif $v\n1 @\nend":                                     {"1"},
		"3,4 do two\n5 do two\nsequence two\n%1 @\n%2 @":                                                    {"3 4 5 5"},
		"start s until B unchecked\n9 @\nsequence s\n1 @\neither\n2 @\nstate A\nor\n3 @\nstate B\n4 @\nend": {"preamble 1 preamble 3 9"},
	} {
		got := paths(compile(t, header+strings.ReplaceAll(body, "@", "MS -> SS STATUS")).Procedures[0])
		if !slices.Equal(got, want) {
			t.Errorf("%q has the paths %q, want %q", body, got, want)
		}
	}
}

func bodyMessages(c *script.Case) (messages []*script.Message) {
	script.Visit(c.Procedures[0].Entry, func(n *script.Node) {
		if m, ok := n.Action.(*script.Message); ok && n.Phase == script.Body {
			messages = append(messages, m)
		}
	})
	return messages
}

func TestWindows(t *testing.T) {
	for text, want := range map[string][2]time.Duration{
		"T310 -2% +50%": {29400 * time.Millisecond, 45 * time.Second}, "12min ±15s": {705 * time.Second, 735 * time.Second},
		"within 600ms": {0, 600 * time.Millisecond}, "at least 2 * T3211": {30 * time.Second, 0}, "between 1.5s and 1h": {1500 * time.Millisecond, time.Hour},
	} {
		w, env := bodyMessages(compile(t, header+"MS -> SS STATUS "+text))[0].Window, script.Env{}
		least, _ := env.Duration(w.Min)
		if most, _ := env.Duration(w.Max); least != want[0] || most != want[1] {
			t.Errorf("%s is %v to %v, want %v", text, least, most, want)
		}
	}
}

func TestDefaultsGiveWayToTheStep(t *testing.T) {
	c := compile(t, `defaults base
  MS -> SS STATUS  gsm_a.dtap.cause == 30 && gsm_a.dtap.location == 0
defaults derived extends base
  MS -> SS STATUS  gsm_a.dtap.location == 1
case x "A case"
  defaults derived
  MS -> SS STATUS  gsm_a.dtap.cause == 97
  MS -> SS STATUS  no defaults
`)
	var got []string
	for _, m := range bodyMessages(c) {
		for _, cond := range m.Checks {
			got = append(got, cond.Expr.Source())
		}
	}
	if want := []string{"gsm_a.dtap.location == 1", "gsm_a.dtap.cause == 97"}; !slices.Equal(got, want) {
		t.Errorf("conditions %q, want %q", got, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const text = "case x \"Prüfung\"\r\n\t1\tMS->SS\tSTATUS\t# a comment\r\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, saved := range []string{text, "\ufeff" + text, string(wide), "\u00a0\ncase\u00a0x “Prüfung”\n\u00a01 MS → SS\u00a0STATUS\n"} {
		if c := compile(t, saved); c.Title != "Prüfung" || bodyMessages(c)[0].Name != "STATUS" {
			t.Errorf("%q is read as %q", saved, c.Title)
		}
	}
}

func TestLimits(t *testing.T) {
	numbered := func(format string, n int) string {
		var b strings.Builder
		for i := range n {
			fmt.Fprintf(&b, format, i+1, i)
		}
		return b.String()
	}
	const step = " MS silent 1s\n"
	doubling := "sequence s0\n" + step + numbered("sequence s%d\n do s%[2]d\n do s%[2]d\n", 30)
	for want, text := range map[string]string{
		"more than 2000 lines":        header + strings.Repeat(step, maxLines),
		"longer than 4096":            header + strings.Repeat(" check 1 &&\n", maxLine),
		"more than 5000 declarations": numbered("sequence s%d-%d\n", maxDeclarations+1),
		"more than 200 variables":     header + numbered(" let $v%d = %d\n", maxVariables+1),
		"nested more than 32 deep":    header + strings.Repeat(" optional\n", 100),
		"extend each other":           "defaults d0\n" + numbered("defaults d%d extends d%d\n", maxDepth+1),
		"more than 1000 procedures":   header + step + numbered(" procedure p%d-%d\n procedures $a in 1..999\n end\n", 3),
		"more than 50000 steps":       doubling + header + " do s30\n",
		"more than 500000 steps":      doubling + header + " procedures $a in 1..999\n do s10\n",
		"steps and constants":         header + " table $band: $a\n" + strings.Repeat(" 1..999: 1\n", 501) + " end\n",
		"unknown keyword":             header + strings.Repeat(" frobnicate\n", 100),
	} {
		_, err := Load(write(t, text))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Count(err.Error(), "\n") >= maxErrors {
			t.Errorf("got %.300v, want %q", err, want)
		}
	}
}

func TestSelect(t *testing.T) {
	c := load(t, write(t, "case 26.9.2 \"Replaced\"\n MS silent 1s\n"))
	for pattern, want := range map[string]int{"26.9.2": 1, "26.9": 10, "26.9.*": 10, "26.[89].*": 107} {
		if cases, err := c.Select(pattern); err != nil || len(cases) != want || (want < 107 && cases[0].Title != "Replaced") {
			t.Errorf("%s selects %d cases (%v), want %d", pattern, len(cases), err, want)
		}
	}
	if _, err := c.Select("26.9.22"); err == nil || !strings.Contains(err.Error(), "did you mean 26.9.2") {
		t.Errorf("an unknown case gives %v", err)
	}
}

func TestTheManualsFirstRuleCompiles(t *testing.T) {
	page, err := os.ReadFile("../docs/rule-language.md")
	if err != nil {
		t.Fatal(err)
	}
	example := regexp.MustCompile(`(?m)^    case .*\n(?:      .*\n)+`).FindString(strings.ReplaceAll(string(page), "\r\n", "\n"))
	if messages := bodyMessages(compile(t, strings.Replace(example, "26.8.1.2.4.10", "x", 1))); len(messages) != 3 {
		t.Errorf("the example has %d messages", len(messages))
	}
}

func FuzzRules(f *testing.F) {
	builtin := load(f)
	for i, c := range builtin.Cases() {
		if i%16 == 0 {
			f.Add(c.Text)
		}
	}
	f.Add("timer T999 = 1s\nsequence s($a)\n do s(1)\ndefaults d extends d\n MS -> SS STATUS\ncase x \"\"\n defaults d\n do s(2)\n")
	f.Add("\u00a0\n\v\ncase x “t”\n\tMS → SS STATUS")
	f.Fuzz(func(t *testing.T, text string) {
		c := newCatalogue()
		c.addFile("common.rule", "timer T310 = 30s\nsequence registration\nsequence initial-state\n", true)
		decls, errs := c.addFile("fuzz.rule", text, false)
		if len(errs) == 0 {
			errs = c.lint(decls)
		}
		for _, err := range errs {
			if err.Line < 1 || err.Column < 1 {
				t.Errorf("%v has no place", err)
			}
		}
	})
}
