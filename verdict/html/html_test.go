package html

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	nethtml "golang.org/x/net/html"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/verdict"
)

const (
	passingCase      = "26.8.1.2.4.10"
	failingCase      = "26.8.1.2.6.1"
	inconclusiveCase = "26.8.1.2.4.1"

	hostile      = "</script></title><!--<marquee>\"'><img src=x onerror=alert(1)>&amp;\x1b[2J\u202e"
	hostileShown = `</script></title><!--<marquee>"'><img src=x onerror=alert(1)>&amp;\x1b[2J\u202e`
)

func judgeSamples(tb testing.TB) *verdict.Report {
	tb.Helper()
	all := verdict.NewReport()
	for _, sample := range [][2]string{{"pass", passingCase}, {"fail", failingCase}, {"inconclusive", inconclusiveCase}} {
		checker, err := verdict.New(verdict.Options{Cases: sample[1:]})
		if err != nil {
			tb.Fatal(err)
		}
		src, err := capture.Open(capture.Options{}, filepath.Join(testenv.Root(tb), "samples", sample[0]+".pcapng"))
		if err != nil {
			tb.Fatal(err)
		}
		report, err := checker.Check(sample[0], src)
		if src.Close(); err != nil {
			tb.Fatal(err)
		}
		all.Add(report)
	}
	return all
}

func render(tb testing.TB, r *verdict.Report, opts Options) []byte {
	tb.Helper()
	var page bytes.Buffer
	if err := Write(&page, r, opts); err != nil {
		tb.Fatal(err)
	}
	return page.Bytes()
}

// hostileReport has markup and escape sequences wherever text can stand, and in the
// network's name in an MM INFORMATION.
func hostileReport() *verdict.Report {
	name := []byte{0x90}
	for _, unit := range utf16.Encode([]rune("<img src=x>\x1b")) {
		name = append(name, byte(unit>>8), byte(unit))
	}
	const x = hostile
	r := verdict.NewReport()
	r.Captures = []verdict.Capture{{File: x, Warnings: []string{x}, Skipped: map[string]int{x: 1}, Dialects: []string{x}, Clock: x, Profile: x, SHA256: x, Version: x}}
	r.Findings = []verdict.Finding{{File: x, Rule: x, Severity: x, Side: x, Frame: 7, Message: x, Mobile: x, Clause: x}}
	r.Results = []verdict.Result{{
		File: x, Case: "field/" + x, Title: x, Procedure: x, Mobile: x, Verdict: verdict.Fail, Step: x, Frame: 7, Reason: x, Expected: x, Seen: x,
		Outcome: x, Unverified: []string{x}, End: 1, Steps: []verdict.Step{{Step: x, Text: x, Status: verdict.NotReached}},
		Timeline: []verdict.Entry{{Text: x, Status: x}, {
			Frame: 7, From: verdict.Network, Text: x, Details: x, Step: x, Status: verdict.Deviation, Note: x, Requires: []string{x}, Layer: 3, Channel: x,
			Octets: fmt.Sprintf("053243%02x%x", len(name), name), Window: &verdict.Window{Text: x},
		}},
	}}
	figures := verdict.Statistics{Procedures: []verdict.Attempts{{Procedure: x}}, Causes: []verdict.CauseCount{{Message: x, Text: x}}}
	r.Summary.Cells = []verdict.CellSummary{{File: x, Cell: x, Statistics: figures}}
	r.Summary.Mobiles = []verdict.MobileSummary{{File: x, Mobile: x, IMEI: x, Radio: verdict.Radio{Marks: []verdict.Mark{{Kind: x, Cell: x}}}}}
	return r
}

func TestWithoutScriptsTextStaysText(t *testing.T) {
	root, err := nethtml.Parse(bytes.NewReader(render(t, hostileReport(), Options{})))
	if err != nil {
		t.Fatal(err)
	}
	elements, cells := map[string]int{}, []string{}
	for n := range root.Descendants() {
		if n.Type == nethtml.ElementNode {
			elements[n.Data]++
		} else if n.Parent.Data == "td" {
			cells = append(cells, n.Data)
		}
	}
	if elements["script"] != 2 || elements["img"]+elements["marquee"] != 0 {
		t.Errorf("the elements are %v", elements)
	}
	if !slices.Contains(cells, "fail") || !slices.Contains(cells, hostileShown) {
		t.Errorf("the plain table holds %q", cells)
	}
}

// crowdedReport has n results, the last of which fails, with no message alike.
func crowdedReport(n, entries int) *verdict.Report {
	r := verdict.NewReport()
	for i := range n {
		result := verdict.Result{File: "a", Case: "field/mo-call", Verdict: verdict.Pass}
		for j := range entries {
			frame := 1 + i*entries + j
			result.Timeline = append(result.Timeline, verdict.Entry{
				Time: float64(frame), Frame: frame, From: verdict.MS, Layer: 3, Octets: fmt.Sprintf("0514%08x", frame),
				Status: []verdict.Status{verdict.OK, verdict.Skipped}[j%2],
			})
		}
		r.Results = append(r.Results, result)
		r.Findings = append(r.Findings, verdict.Finding{Severity: verdict.Note, Message: fmt.Sprint(i)})
		r.Summary.Mobiles = append(r.Summary.Mobiles, verdict.MobileSummary{Radio: verdict.Radio{RxLev: make([]verdict.Point, 50)}})
	}
	r.Results[n-1].Verdict, r.Findings[n-1].Severity = verdict.Fail, verdict.Error
	return r
}

func TestACrowdedPageKeepsTheFailureAndSaysWhatItLacks(t *testing.T) {
	const budget, n = 200_000, 1000
	p, err := newPage(crowdedReport(n, 10), Options{}, budget)
	if err != nil {
		t.Fatal(err)
	}
	if size := len(encode(p, p)); size > budget*102/100 || size < budget*9/10 {
		t.Errorf("the page has %d octets for a budget of %d", size, budget)
	}
	last := p.Results[len(p.Results)-1]
	if last.Verdict != verdict.Fail || len(last.Timeline) != 10 || p.Totals.Pass != n-1 || !bytes.Contains(p.Findings[0], []byte("error")) {
		t.Errorf("the last result is %+v, the totals %+v and the first finding %s", last, p.Totals, p.Findings[0])
	}
	said := strings.Join(p.LeftOut, "\n")
	for _, want := range []string{
		fmt.Sprintf("%d of %d results", n-len(p.Results), n), fmt.Sprintf("%d of %d findings", n-len(p.Findings), n),
		"radio plots", "ladders, those of passes first", "ladders lack the frames",
	} {
		if !strings.Contains(said, want) {
			t.Errorf("no %q in:\n%s", want, said)
		}
	}
}

func TestALongLadderKeepsItsEnds(t *testing.T) {
	p, err := newPage(crowdedReport(1, 2*maxRungs+20), Options{}, fileBudget)
	if err != nil {
		t.Fatal(err)
	}
	r := p.Results[0]
	if len(r.Timeline) != maxRungs || r.LeftOut != middle || r.Timeline[0][1] != 1 || r.Timeline[maxRungs-1][1] != 2*maxRungs+19 {
		t.Fatalf("%d lines from %v to %v, lacking %q", len(r.Timeline), r.Timeline[0], r.Timeline[len(r.Timeline)-1], r.LeftOut)
	}
	if after := p.Rungs.values[int(r.Timeline[maxRungs/2][2])]; !bytes.Contains(after, []byte(`"gap":10`)) {
		t.Errorf("the line after the gap is %s", after)
	}
}

func TestEqualMessagesAndLinksOfRepeatedRuns(t *testing.T) {
	r := judgeSamples(t)
	once, _ := newPage(r, Options{}, fileBudget)
	r.Results = slices.Repeat(r.Results, 2)
	twice, _ := newPage(r, Options{}, fileBudget)
	if once.Messages.size == 0 || twice.Messages.size != once.Messages.size || twice.Rungs.size != once.Rungs.size || len(twice.LeftOut) > 0 {
		t.Errorf("messages take %d octets once and %d twice; left out: %q", once.Messages.size, twice.Messages.size, twice.LeftOut)
	}
	if first, again := twice.Results[0].ID, twice.Results[3].ID; first == again {
		t.Errorf("two results are both %s", first)
	}
}

func TestTreesOfEachLayer(t *testing.T) {
	for _, test := range []struct {
		entry  verdict.Entry
		filter string
		offset int
	}{
		{verdict.Entry{Layer: 3, From: verdict.MS, Octets: "037d02e09eca"}, "gsm_a.dtap.cause == 0x1e", 4},
		{verdict.Entry{Layer: 2, From: verdict.MS, Text: "RR", Octets: "0361012b"}, "lapdm.control.n_r == 3", 1},
		{verdict.Entry{Layer: 2, From: verdict.MS, Text: "RR", Channel: "SACCH/4", Octets: "05010f61012b"}, "lapdm.sapi == 3", 2},
	} {
		p := &page{decoded: map[messageKey]*decoded{}}
		p.decode(test.entry)
		if !slices.ContainsFunc(p.Lines.values, func(text json.RawMessage) bool {
			var l line
			return json.Unmarshal(text, &l) == nil && l.Filter == test.filter && l.Offset == test.offset
		}) {
			t.Errorf("%s: no %q at %d in %s", test.entry.Octets, test.filter, test.offset, p.Lines.values)
		}
	}
}

func TestCallStates(t *testing.T) {
	var states calls
	for _, step := range []struct {
		dir          l3.Direction
		octets, want string
	}{
		{l3.Downlink, "8302", ""}, // CALL PROCEEDING for no call
		{l3.Uplink, "0305", "U1"},
		{l3.Downlink, "9302", ""}, // for another transaction
		{l3.Downlink, "8302", "U3"},
		{l3.Downlink, "0305", "U6"}, // a second call, with the network's identifier 0
		{l3.Uplink, "8308", "U9"},
		{l3.Uplink, "030f", "U10"},
		{l3.Uplink, "032502e090", "U11"},
		{l3.Downlink, "832502e090", ""}, // a collision
		{l3.Uplink, "033d02e09ec2", "U0.1"},
		{l3.Downlink, "060d00", "U0"},
		{l3.Downlink, "060d00", ""},
	} {
		raw, _ := hex.DecodeString(step.octets)
		if got := states.after(l3.Parse(raw, step.dir)); got.State != step.want || got.Reported != (step.want == "U0.1") {
			t.Errorf("after %s: %+v, want %q", step.octets, got, step.want)
		}
	}
}

// A saved report may hold any octets.
func FuzzEntry(f *testing.F) {
	f.Add([]byte{0x03, 0x7d, 0x02, 0xe0, 0x9e, 0xca}, 3, true, "STATUS")
	f.Add([]byte{0x03}, 2, false, "RR")
	f.Add([]byte{0xe5}, 1, true, "")
	f.Fuzz(func(t *testing.T, octets []byte, layer int, uplink bool, name string) {
		e := verdict.Entry{Layer: layer, Text: name, Octets: hex.EncodeToString(octets), Channel: "SACCH"}
		if uplink {
			e.From = verdict.MS
		}
		if _, err := newPage(&verdict.Report{Results: []verdict.Result{{Timeline: []verdict.Entry{e}}}}, Options{}, fileBudget); err != nil {
			t.Fatal(err)
		}
	})
}

// BenchmarkFullPage writes a report that is far beyond the budget, and reports the page's size.
func BenchmarkFullPage(b *testing.B) {
	r := crowdedReport(30_000, 20)
	for b.Loop() {
		b.ReportMetric(float64(len(render(b, r, Options{})))/1e6, "MB")
	}
}
