package capture

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ringIndexes is where dumpcap's file counter wraps.
const ringIndexes = 100000

// ringFile is a name that dumpcap gives a file of a ring buffer.
type ringFile struct {
	path  string
	set   string // the path without index and time
	index int
	time  string
}

func parseRingName(pattern *regexp.Regexp, path string) (ringFile, bool) {
	m := pattern.FindStringSubmatch(filepath.Base(path))
	if m == nil {
		return ringFile{}, false
	}
	suffix := m[6]
	for _, compressed := range []string{".gz", ".zst", ".xz"} {
		suffix = strings.TrimSuffix(suffix, compressed)
	}
	index, err := strconv.Atoi(m[2] + m[5])
	return ringFile{path, filepath.Join(filepath.Dir(path), m[1]+"*"+suffix), index, m[3] + m[4]}, err == nil
}

// Traces groups paths into traces, each to be given to Open. The files of a ring
// buffer, which dumpcap names like gsm_00007_20240131120000.pcapng, make one
// trace for as long as their numbers follow on. Every other path is a trace of
// its own. Traces come in the order in which paths first names them.
func Traces(paths []string) [][]string {
	pattern := regexp.MustCompile(`^(.*)_(?:(\d{5})_(\d{14})|(\d{14})_(\d{5}))(\..*)?$`)
	sets := map[string][]ringFile{}
	for _, path := range paths {
		if f, ok := parseRingName(pattern, path); ok {
			sets[f.set] = append(sets[f.set], f)
		}
	}
	var traces [][]string
	for _, path := range paths {
		f, ok := parseRingName(pattern, path)
		if !ok {
			traces = append(traces, []string{path})
			continue
		}
		traces = append(traces, runs(sets[f.set])...)
		delete(sets, f.set)
	}
	return traces
}

// runs orders the files of one set and splits them where a number is missing or
// the count starts again.
func runs(files []ringFile) [][]string {
	slices.SortStableFunc(files, func(a, b ringFile) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.index, b.index))
	})
	var traces [][]string
	for i, f := range files {
		if i == 0 || f.index != (files[i-1].index+1)%ringIndexes {
			traces = append(traces, nil)
		}
		traces[len(traces)-1] = append(traces[len(traces)-1], f.path)
	}
	return traces
}
