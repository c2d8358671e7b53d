// Package skipped words the counts of frames that a capture holds besides GSM.
package skipped

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// List gives each reason with its count, the commonest first.
func List(counts map[string]int) string {
	reasons := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
	for i, reason := range reasons {
		reasons[i] = fmt.Sprintf("%s (%d)", reason, counts[reason])
	}
	return strings.Join(reasons, ", ")
}

// All is the warning for a capture of which every frame was skipped.
func All(counts map[string]int) string {
	if len(counts) == 0 {
		return "the capture holds no frames"
	}
	return "no GSM in this capture; it holds " + List(counts)
}
