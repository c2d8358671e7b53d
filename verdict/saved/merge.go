package saved

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/umpire-gsm/umpire/verdict"
)

// Source is a report with the name of the file that held it.
type Source struct {
	Name   string
	Report *verdict.Report
}

// Merge joins reports in order, and leaves them as they are. A capture whose name an
// earlier report has used gets its source's name added, so that two machines'
// trace.pcapng stay apart. A report that equals an earlier one is counted once, and
// its name is returned in repeated.
func Merge(sources ...Source) (merged *verdict.Report, repeated []string) {
	merged = verdict.NewReport()
	taken := map[string]bool{}
	for i, source := range sources {
		if slices.ContainsFunc(sources[:i], func(earlier Source) bool { return reflect.DeepEqual(earlier.Report, source.Report) }) {
			repeated = append(repeated, source.Name)
			continue
		}
		names := map[string]string{}
		for _, c := range source.Report.Captures {
			if _, done := names[c.File]; !done {
				names[c.File] = freeName(c.File, source.Name, taken)
			}
		}
		part := verdict.NewReport()
		part.Add(source.Report)
		rename(part, names)
		merged.Add(part)
	}
	return merged, repeated
}

// freeName takes a name that no capture has yet.
func freeName(file, source string, taken map[string]bool) string {
	name := file
	if taken[name] {
		name = fmt.Sprintf("%s (%s)", file, source)
	}
	for n := 2; taken[name]; n++ {
		name = fmt.Sprintf("%s (%s, %d)", file, source, n)
	}
	taken[name] = true
	return name
}

func rename(r *verdict.Report, names map[string]string) {
	set := func(file *string) {
		if name, ok := names[*file]; ok {
			*file = name
		}
	}
	for i := range r.Captures {
		set(&r.Captures[i].File)
	}
	for i := range r.Results {
		set(&r.Results[i].File)
	}
	for i := range r.Findings {
		set(&r.Findings[i].File)
	}
	for i := range r.Summary.Mobiles {
		set(&r.Summary.Mobiles[i].File)
	}
	for i := range r.Summary.Cells {
		set(&r.Summary.Cells[i].File)
	}
}
