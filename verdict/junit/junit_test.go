package junit_test

import (
	"bytes"
	"encoding/xml"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/junit"
)

func ExampleWrite() {
	report := verdict.NewReport()
	report.Captures = []verdict.Capture{{File: "a.pcapng", Frames: 90, Duration: 12}}
	report.Results = []verdict.Result{{File: "a.pcapng", Case: "26.9.2", Title: "Outgoing call", Verdict: verdict.Pass, Start: 1, End: 3.5}}
	if err := junit.Write(os.Stdout, report); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <?xml version="1.0" encoding="UTF-8"?>
	// <testsuites name="umpire" tests="1" failures="0" errors="0">
	//   <testsuite name="a.pcapng" tests="1" failures="0" errors="0" time="12.000">
	//     <properties>
	//       <property name="frames" value="90"></property>
	//       <property name="strict" value="false"></property>
	//     </properties>
	//     <testcase name="26.9.2 Outgoing call" classname="umpire.26_9" time="2.500"></testcase>
	//   </testsuite>
	// </testsuites>
}

// parsed is what a server reads.
type parsed struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Cases    []struct {
		Name    string  `xml:"name,attr"`
		Failure *string `xml:"failure"`
		Error   *string `xml:"error"`
		Output  string  `xml:"system-out"`
	} `xml:"testsuite>testcase"`
}

func write(t *testing.T, r *verdict.Report) (doc parsed) {
	t.Helper()
	var out bytes.Buffer
	if err := junit.Write(&out, r); err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(out.Bytes(), &doc); err != nil {
		t.Fatalf("%v in\n%s", err, &out)
	}
	return doc
}

func TestOnlyAPassIsASuccess(t *testing.T) {
	doc := write(t, &verdict.Report{Results: []verdict.Result{
		{Case: "1", Verdict: verdict.Pass, Unverified: []string{"step 3: a tone"}},
		{Case: "1", Verdict: verdict.Fail, Step: "4", Frame: 9, Expected: "U11", Seen: "U10"},
		{Case: "2", Verdict: verdict.Inconclusive, Reason: "the capture ends"},
	}})
	if doc.Tests != 3 || doc.Failures != 1 || doc.Errors != 1 {
		t.Fatalf("%+v", doc)
	}
	pass, fail, inconclusive := doc.Cases[0], doc.Cases[1], doc.Cases[2]
	if pass.Failure != nil || pass.Error != nil || pass.Output != "unverified: step 3: a tone\n" {
		t.Errorf("the pass is %+v", pass)
	}
	if fail.Name == pass.Name || fail.Failure == nil || *fail.Failure != "step: 4\nframe: 9\nexpected: U11\nseen: U10\n" {
		t.Errorf("the fail is %+v", fail)
	}
	if inconclusive.Error == nil || *inconclusive.Error != "the capture ends\n" {
		t.Errorf("the inconclusive result is %+v", inconclusive)
	}
}

func TestWhatIsNotListedStillCounts(t *testing.T) {
	if doc := write(t, verdict.NewReport()); doc.Errors != 1 {
		t.Errorf("an empty report is %+v", doc)
	}
	live := &verdict.Report{Results: []verdict.Result{{Case: "1", Verdict: verdict.Pass}}, LeftOut: verdict.Totals{Pass: 5, Fail: 1}}
	if doc := write(t, live); doc.Failures != 1 {
		t.Errorf("a report whose failure was left out is %+v", doc)
	}
}

func TestTextStaysText(t *testing.T) {
	const hostile, shown = "]]></failure><skipped/>\"&\x1b[2J\x00\xff\u202e", `]]></failure><skipped/>"&\x1b[2J\x00\xff\u202e`
	doc := write(t, &verdict.Report{
		Captures: []verdict.Capture{{File: hostile, Profile: hostile, Warnings: []string{hostile}}},
		Results:  []verdict.Result{{File: hostile, Case: hostile, Mobile: hostile, Verdict: verdict.Fail, Reason: hostile}},
		Findings: []verdict.Finding{{File: hostile, Message: hostile}},
	})
	if c := doc.Cases[0]; c.Name != shown || !strings.HasPrefix(*c.Failure, shown+"\n") || c.Output != "mobile: "+shown+"\n" {
		t.Errorf("%+v", c)
	}
}
