// Package suggest finds the names that a user may have meant.
package suggest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	maxSuggestions = 3
	maxWord        = 200 // a longer word is no misspelling
	minPart        = 3   // a shorter word is part of too many names
)

// Nearest returns up to three candidates that resemble word, the best first:
// those a few edits away, whatever their case, or else those that contain it or
// end in the same dotted part.
func Nearest(word string, candidates []string) []string {
	if word == "" || len(word) > maxWord {
		return nil
	}
	word = strings.ToLower(word)
	last := word[strings.LastIndexByte(word, '.')+1:]
	edits := min(max(1, (len(word)+1)/3), 4)
	type match struct {
		name string
		cost int
	}
	var matches []match
	for _, name := range candidates {
		lower := strings.ToLower(name)
		cost := levenshtein.ComputeDistance(word, lower)
		if cost == 2 && swapped(word, lower) {
			cost = 1
		}
		related := len(word) >= minPart && strings.Contains(lower, word) ||
			len(last) >= minPart && strings.HasSuffix(lower, "."+last)
		switch {
		case related:
			matches = append(matches, match{name, min(cost, edits)*maxWord + cost})
		case cost <= edits:
			matches = append(matches, match{name, cost*maxWord + cost})
		}
	}
	slices.SortFunc(matches, func(a, b match) int {
		return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.name, b.name))
	})
	var names []string
	for _, m := range slices.Compact(matches) {
		if len(names) == maxSuggestions || m.cost/maxWord > matches[0].cost/maxWord+1 {
			break
		}
		names = append(names, m.name)
	}
	return names
}

// Hint words names as the end of an error message: "; did you mean a or b?". It
// is empty when there are none.
func Hint(names []string) string {
	if len(names) == 0 {
		return ""
	}
	list := names[len(names)-1]
	if len(names) > 1 {
		list = strings.Join(names[:len(names)-1], ", ") + " or " + list
	}
	return "; did you mean " + list + "?"
}

// swapped reports whether two words differ only in the order of two neighbouring letters.
func swapped(a, b string) bool {
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] {
			return a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
		}
	}
	return false
}
