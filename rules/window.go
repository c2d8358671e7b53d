package rules

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/umpire-gsm/umpire/internal/script"
)

// tolerance matches the end of "T310 -2% +50%" and of "12min ±15s".
var tolerance = regexp.MustCompile(`\s(?:[-−]([\d.]+(?:%|ms|s|min))\s+\+|±)([\d.]+(?:%|ms|s|min))$`)

// window reads a time window, if s is one.
func (p *parser) window(s span) (*script.Window, bool) {
	limits, anchor, anchored := s.cut(" after ")
	w := script.Window{Text: s.text}
	if rest, ok := limits.prefix("within"); ok {
		w.Max = p.expr(rest)
	} else if rest, ok := limits.prefix("at", "least"); ok {
		w.Min = p.expr(rest)
	} else if rest, ok := limits.prefix("between"); ok {
		low, high, _ := rest.cut(" and ")
		w.Min, w.Max = p.expr(low), p.expr(high)
	} else if m := findTolerance(limits.text); m != nil {
		nominal, below, above := limits.slice(0, len(limits.text)-len(m[0])), m[1], m[2]
		if below == "" {
			below = above
		}
		if p.expr(nominal) != nil {
			w.Min, w.Max = p.derived(s, bound(nominal.text, "-", below)), p.derived(s, bound(nominal.text, "+", above))
		}
	} else {
		return nil, false
	}
	if anchored {
		w.After = p.anchor(anchor)
	}
	return &w, true
}

func findTolerance(s string) []string {
	if !strings.ContainsAny(s, "+±") {
		return nil
	}
	return tolerance.FindStringSubmatch(s)
}

func bound(nominal, sign, by string) string {
	if percent, ok := strings.CutSuffix(by, "%"); ok {
		return fmt.Sprintf("(%s) * (100 %s %s) / 100", nominal, sign, percent)
	}
	return fmt.Sprintf("(%s) %s %s", nominal, sign, by)
}

// pause reads "[DURATION] [after ANCHOR]".
func (p *parser) pause(s span) script.Window {
	length, anchor, anchored := s.cut(" after ")
	w := script.Window{Text: s.text}
	if !length.empty() {
		w.Min = p.expr(length)
	}
	if anchored {
		w.After = p.anchor(anchor)
	}
	return w
}

func (p *parser) anchor(s span) script.Anchor {
	a := script.Anchor{Message: s.text}
	if label, ok := s.prefix("step"); ok {
		a = script.Anchor{Label: label.text, Own: p.decl.kind == sequenceDecl}
	}
	p.body.anchors = append(p.body.anchors, anchorUse{a, s})
	return a
}
