package match

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
)

// valueWords sets the values that the failed conditions wanted beside those seen.
func (d *deviation) valueWords(name string) (expected, seen string) {
	env := d.at.env(d.event)
	var wanted []string
	var shown []field.ID
	for _, cond := range d.conditions {
		// A condition inside an element reads as one on the message, if that is false too.
		if scope, ok := cond.(*filter.Scope); ok {
			if id, _ := subject(scope.X); id != 0 && env.Test(scope.X) == filter.False {
				cond = scope.X
			}
		}
		text := wantedWords(env, cond)
		if id, x := subject(cond); id != 0 {
			if !slices.Contains(shown, id) {
				name += ", " + seenWords(env, id, x)
			}
			lacking := len(env.Fields.All(id)) == 0
			if shown = append(shown, id); (len(d.conditions) > 1 || lacking) && !strings.HasPrefix(id.String(), "ie.") {
				text = titledWords(env, id, cond)
			}
		} else {
			for _, id := range filter.Fields(cond) {
				if values := env.Fields.All(id); len(values) > 0 && !slices.Contains(shown, id) {
					name, shown = name+", "+title(id)+" "+value(id, values[0]), append(shown, id)
				}
			}
			if variables := variableWords(env, cond); variables != "" {
				text += " (" + variables + ")"
			}
		}
		wanted = append(wanted, text)
	}
	return strings.Join(wanted, ", "), name
}

// subject returns the field that a simple condition is about, and the expression that reads it.
func subject(cond filter.Expr) (field.ID, filter.Expr) {
	switch c := cond.(type) {
	case *filter.Field:
		return c.ID, c
	case *filter.Not:
		if f, ok := c.X.(*filter.Field); ok {
			return f.ID, f
		}
	case *filter.Compare:
		if f, ok := c.X.(*filter.Field); ok && c.Op != filter.Contains {
			return f.ID, f
		}
	case *filter.In:
		if f, ok := c.X.(*filter.Field); ok {
			return f.ID, f
		}
	}
	return 0, nil
}

func seenWords(env *script.Env, id field.ID, x filter.Expr) string {
	values, _ := filter.Values(nil, x, env.Fields, env)
	if len(values) == 0 {
		return "no " + title(id)
	}
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = value(id, v)
	}
	return title(id) + " " + strings.Join(slices.Compact(texts), " and ")
}

var comparisons = map[filter.Op]string{
	filter.Eq: "", filter.Ne: "other than ", filter.Lt: "below ", filter.Le: "at most ", filter.Gt: "above ", filter.Ge: "at least ",
}

// unknownValues describes the variables whose value a trace may not show.
var unknownValues = map[string]string{"$tmsi": "as last given", "$cksn": "as last given", "$lai": "as last given", "$imsi": "of the SIM"}

// alternatives writes simple conditions that are joined by "||", and any other as "".
func alternatives(env *script.Env, cond filter.Expr) string {
	if either, ok := cond.(*filter.Logic); ok && either.Op == filter.Or {
		if x, y := alternatives(env, either.X), alternatives(env, either.Y); x != "" && y != "" {
			return x + ", or " + y
		}
	}
	if id, _ := subject(cond); id != 0 {
		return titledWords(env, id, cond)
	}
	return ""
}

// titledWords is wantedWords for a simple condition, with the name of its field.
func titledWords(env *script.Env, id field.ID, cond filter.Expr) string {
	switch cond.(type) {
	case *filter.Compare, *filter.In:
		return title(id) + " " + wantedWords(env, cond)
	}
	return wantedWords(env, cond)
}

func wantedWords(env *script.Env, cond filter.Expr) string {
	id, _ := subject(cond)
	if id == 0 {
		return cmp.Or(leadingBits(env, cond), alternatives(env, cond), cond.Source())
	}
	describe := func(x filter.Expr) string {
		if v, ok := env.Eval(x); ok {
			return value(id, v)
		}
		return cmp.Or(unknownValues[x.Source()], x.Source())
	}
	switch c := cond.(type) {
	case *filter.Compare:
		return comparisons[c.Op] + describe(c.Y)
	case *filter.In:
		members := make([]string, len(c.Set))
		for i, r := range c.Set {
			if members[i] = describe(r.Low); r.High != nil {
				members[i] += " to " + describe(r.High)
			}
		}
		return strings.Join(members, " or ")
	case *filter.Not:
		return "no " + title(id)
	}
	return title(id)
}

func (d *deviation) variables() string { return variableWords(d.at.env(nil), d.conditions[0]) }

// maxShown bounds the length of a variable's value in a reason.
const maxShown = 30

// variableWords lists the values of a condition's variables and calls, where they are short.
func variableWords(env *script.Env, cond filter.Expr) string {
	var texts []string
	filter.Walk(cond, func(x filter.Expr) {
		var name string
		switch x := x.(type) {
		case *filter.Variable:
			name = x.Name
		case *filter.Call:
			name = x.Name + "(...)"
		default:
			return
		}
		if text := env.Text(x); text != "" && len(text) <= maxShown && !slices.Contains(texts, name+" is "+text) {
			texts = append(texts, name+" is "+text)
		}
	})
	return strings.Join(texts, ", ")
}

// unknownWords says which condition could not be decided, and why.
func unknownWords(c script.Condition) string {
	cond := c.Expr
	what, why := cond.Source(), "the trace does not give what it needs"
	if id, _ := subject(cond); id != 0 {
		what = title(id)
	}
	explain := func(x filter.Expr) {
		v, ok := x.(*filter.Variable)
		switch {
		case !ok:
		case v.Name == "$sres":
			why = "the profile gives no key"
		case v.Name == "$imsi" || v.Name == "$imei" || v.Name == "$imeisv":
			why = "the profile gives no pixit." + v.Name[1:]
		case !strings.HasPrefix(v.Name, "$"):
			why = "the profile gives no " + v.Name
		case v.Name == "$tmsi" || v.Name == "$cksn" || v.Name == "$lai":
			why = "the trace does not show the " + strings.ToUpper(v.Name[1:]) + " being given"
		}
	}
	if filter.Walk(cond, explain); c.Guard != nil {
		filter.Walk(c.Guard, explain)
	}
	return what + " (" + why + ")"
}

// leadingBits writes "umpire.ra >> 5 == 7" as the standard does, 111xxxxx, and any
// other condition as "".
func leadingBits(env *script.Env, cond filter.Expr) string {
	c, ok := cond.(*filter.Compare)
	if !ok || c.Op != filter.Eq {
		return ""
	}
	shift, ok := c.X.(*filter.Arith)
	if !ok || shift.Op != filter.Shr || shift.X.Source() != "umpire.ra" {
		return ""
	}
	by, _ := env.Int(shift.Y)
	bits, known := env.Int(c.Y)
	if !known || by < 0 || by > 7 {
		return ""
	}
	return fmt.Sprintf("%0*b%s", 8-int(by), bits, strings.Repeat("x", int(by)))
}
