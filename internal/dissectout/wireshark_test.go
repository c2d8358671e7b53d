package dissectout_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/filter"
	"github.com/umpire-gsm/umpire/internal/capturetest"
	"github.com/umpire-gsm/umpire/internal/dissectout"
	"github.com/umpire-gsm/umpire/internal/testenv"
)

// realTraces joins several real captures into one file.
func realTraces(t *testing.T) string {
	var frames []*capture.Frame
	for _, name := range []string{
		"network/net_call_mo_mt_two_mobiles.pcapng", "network/net_sms_mo_mt_two_mobiles.pcapng", "network/net_lu_auth_cipher.pcapng",
		"mobile/tc_26.5.3.3.pcapng", "public/qcsuper_lu_call.pcap", "public/qcsuper_lu_reject_then_accept.pcap",
	} {
		frames = append(frames, capturetest.Read(t, capture.Options{}, testenv.Shared(t, "captures", name))...)
	}
	return write(t, frames)
}

// wiresharkMatches returns the frames that each filter selects, or nil for one
// that is refused. It asks sharkd, which is tshark's engine and comes with it,
// because tshark would have to start once for each filter.
func wiresharkMatches(t *testing.T, path string, filters []string) [][]int {
	var requests bytes.Buffer
	request := func(method string, params map[string]string) {
		encoded, err := json.Marshal(params)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprintf(&requests, `{"jsonrpc":"2.0","id":1,"method":%q,"params":%s}`+"\n", method, encoded)
	}
	request("load", map[string]string{"file": path})
	for _, text := range filters {
		request("frames", map[string]string{"filter": text, "column0": "0"})
	}
	cmd := exec.Command(testenv.Tool(t, "sharkd"), "-")
	cmd.Stdin = &requests
	out, err := cmd.Output()
	replies := slices.Collect(bytes.Lines(out))
	if err != nil || len(replies) != 1+len(filters) {
		t.Fatalf("sharkd gave %d replies: %v", len(replies), err)
	}
	matches := make([][]int, len(filters))
	for i, line := range replies[1:] {
		var reply struct{ Result []struct{ Num int } }
		if err := json.Unmarshal(line, &reply); err != nil {
			t.Fatal(err)
		}
		if reply.Result != nil {
			matches[i] = []int{}
		}
		for _, frame := range reply.Result {
			matches[i] = append(matches[i], frame.Num)
		}
	}
	return matches
}

func readLines(t *testing.T, path string) []string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(strings.Split(string(text), "\n"), func(line string) bool { return line == "" || line[0] == '#' })
}

// Each filter must select the same frames as in Wireshark, among those that both
// dissect. A filter marked "none:" must select none, and any other some but not all.
func TestFiltersAgreeWithWireshark(t *testing.T) {
	path := realTraces(t)
	lines := readLines(t, filepath.Join("testdata", "filters.txt"))
	filters := readLines(t, testenv.Shared(t, "wireshark-scope.txt"))[:1]
	for _, line := range lines {
		filters = append(filters, strings.TrimPrefix(line, "none: "))
	}
	matches := wiresharkMatches(t, path, filters)
	selected := func(compiled *filter.Filter) (numbers []int) {
		for line := range strings.FieldsSeq(list(t, dissectout.Listing{Filter: compiled, Format: fields(t, "frame.number")}, path)) {
			n, _ := strconv.Atoi(line)
			numbers = append(numbers, n)
		}
		return numbers
	}
	twice, err := filter.Compile(`umpire.skipped == "captured twice"`)
	if err != nil {
		t.Fatal(err)
	}
	scope := only(matches[0], selected(twice))
	outside := func(n int) bool { _, found := slices.BinarySearch(scope, n); return !found }
	for i, text := range filters[1:] {
		compiled, err := filter.Compile(text)
		if err != nil || matches[i+1] == nil {
			t.Errorf("%s: our error is %v; Wireshark refuses it: %v", text, err, matches[i+1] == nil)
			continue
		}
		got, want := slices.DeleteFunc(selected(compiled), outside), slices.DeleteFunc(matches[i+1], outside)
		if !slices.Equal(got, want) {
			t.Errorf("%s: %d frames, Wireshark %d; only ours %v, only theirs %v", text, len(got), len(want), only(got, want), only(want, got))
		}
		if none := text != lines[i]; none != (len(want) == 0) || len(want) == len(scope) {
			t.Errorf("%s selects %d of %d frames, so it does not test what it should", text, len(want), len(scope))
		}
	}
	t.Logf("%d filters on %d frames", len(lines), len(scope))
}

// only returns those of a that are not in b.
func only(a, b []int) []int {
	return slices.DeleteFunc(slices.Clone(a), func(n int) bool { return slices.Contains(b, n) })
}

// BenchmarkFields lists two fields of a real capture repeated 50 times.
func BenchmarkFields(b *testing.B) {
	var frames []*capture.Frame
	for repeat := range 50 {
		for _, f := range capturetest.Read(b, capture.Options{}, testenv.Shared(b, "captures", "public", "osmobts_two_mobiles.pcapng")) {
			if f.Time = f.Time.Add(time.Duration(repeat) * time.Hour); f.GSMTAP != nil {
				frames = append(frames, f)
			}
		}
	}
	path := write(b, frames)
	b.ReportAllocs()
	for b.Loop() {
		l := dissectout.Listing{Format: fields(b, "frame.number", "gsm_a.dtap.msg_cc_type"), Out: io.Discard}
		if _, err := l.Run(b.Context(), path); err != nil {
			b.Fatal(err)
		}
	}
}

func TestOutputAgreesWithTshark(t *testing.T) {
	path := testenv.Shared(t, "captures", "network", "net_lu_auth_cipher.pcapng")
	const selection = "gsm_a.dtap.msg_mm_type || gsm_a.dtap.msg_rr_type == 0x21"
	compiled, err := filter.Compile(selection)
	if err != nil {
		t.Fatal(err)
	}
	names := []string{"frame.number", "frame.time_relative", "gsm_a.dtap.msg_mm_type", "gsm_a.ie.mobileid.type", "gsm_a.dtap.rand", "e212.imsi"}
	named := " -e " + strings.Join(names, " -e ")
	options := []string{"header=y", "separator=;", "quote=d", "aggregator=/s", "bom=y"}
	csv, _ := dissectout.Fields(names, options)
	chosen, _ := dissectout.JSON(names)
	for flags, format := range map[string]dissectout.Format{
		"-T fields -E " + strings.Join(options, " -E ") + named: csv,
		"-T json" + named: chosen,
		"-x":              dissectout.Text(false, false, true),
	} {
		want, err := exec.Command(testenv.Tool(t, "tshark"), append(strings.Fields(flags), "-r", path, "-Y", selection)...).Output()
		if got := list(t, dissectout.Listing{Filter: compiled, Format: format}, path); err != nil || len(want) < 100 || got != string(want) {
			t.Errorf("%s: %v\n got %.600s\nwant %.600s", flags, err, got, want)
		}
	}
}
