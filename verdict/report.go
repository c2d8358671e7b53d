package verdict

import "time"

// Schema is the version of the JSON form of a Report. Later versions only add keys.
const Schema = 1

// Verdict is what a case comes to. docs/verdicts.md says when each is given.
type Verdict string

// The verdicts.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Inconclusive Verdict = "inconc"
)

// Report is everything that was found in one or more captures.
type Report struct {
	Schema   int       `json:"schema"`
	Captures []Capture `json:"captures"`
	Results  []Result  `json:"results"`
	Findings []Finding `json:"findings"`
	Summary  Summary   `json:"summary"`
	// LeftOut counts the results that made way for others in a long live capture.
	LeftOut Totals `json:"results_left_out,omitzero"`
}

// Totals counts results by verdict, and their unverified steps.
type Totals struct {
	Pass         int `json:"pass"`
	Fail         int `json:"fail"`
	Inconclusive int `json:"inconc"`
	Unverified   int `json:"unverified"`
}

// Results returns the number of results.
func (t Totals) Results() int { return t.Pass + t.Fail + t.Inconclusive }

func (t *Totals) count(r *Result) {
	switch t.Unverified += len(r.Unverified); r.Verdict {
	case Pass:
		t.Pass++
	case Fail:
		t.Fail++
	default:
		t.Inconclusive++
	}
}

// NewReport returns an empty report.
func NewReport() *Report {
	return &Report{
		Schema: Schema, Captures: []Capture{}, Results: []Result{}, Findings: []Finding{},
		Summary: Summary{Mobiles: []MobileSummary{}, Cells: []CellSummary{}},
	}
}

// Add appends the contents of another report.
func (r *Report) Add(other *Report) {
	r.Captures = append(r.Captures, other.Captures...)
	r.Results = append(r.Results, other.Results...)
	r.Findings = append(r.Findings, other.Findings...)
	r.Summary.add(other.Summary)
	r.LeftOut.Pass += other.LeftOut.Pass
	r.LeftOut.Fail += other.LeftOut.Fail
	r.LeftOut.Inconclusive += other.LeftOut.Inconclusive
	r.LeftOut.Unverified += other.LeftOut.Unverified
}

// Totals counts all results, including those left out.
func (r *Report) Totals() Totals {
	totals := r.LeftOut
	for i := range r.Results {
		totals.count(&r.Results[i])
	}
	return totals
}

// Verdict returns Fail if a result fails, Pass if there are results and all pass,
// and otherwise Inconclusive.
func (r *Report) Verdict() Verdict {
	switch totals := r.Totals(); {
	case totals.Fail > 0:
		return Fail
	case totals.Inconclusive > 0 || totals.Pass == 0:
		return Inconclusive
	}
	return Pass
}

// Capture describes one trace, and what it was judged with.
type Capture struct {
	File string `json:"file"`
	// Frames counts all frames, GSMTAP those that were dissected, and Skipped the others by reason.
	Frames   int            `json:"frames"`
	GSMTAP   int            `json:"gsmtap"`
	Skipped  map[string]int `json:"skipped"`
	Warnings []string       `json:"warnings"`
	// Dropped counts the frames that the source knows it lost.
	Dropped int `json:"dropped,omitempty"`
	// FindingsLeftOut counts the findings that made way for later ones in a very long capture.
	FindingsLeftOut int `json:"findings_left_out,omitempty"`
	// Dialects are the producer's habits that were corrected.
	Dialects []string `json:"dialects,omitempty"`
	// Clock is "frame numbers" or "timestamps", and ClockReason says why.
	Clock       string `json:"clock,omitempty"`
	ClockReason string `json:"clock_reason,omitempty"`
	// Start is the first frame's timestamp, from which all times count in seconds.
	Start    time.Time `json:"start,omitzero"`
	Duration float64   `json:"duration"`

	// SHA256 is the hash of the file, where it was asked for.
	SHA256  string `json:"sha256,omitempty"`
	Profile string `json:"profile,omitempty"`
	Strict  bool   `json:"strict,omitempty"`
	// Redacted is set where identities are pseudonyms, and personal octets zero.
	Redacted bool `json:"redacted,omitempty"`
	// Disabled names the monitors that were switched off.
	Disabled []string `json:"disabled,omitempty"`
	Version  string   `json:"version,omitempty"`
}

// Result is the verdict on one run of a case.
type Result struct {
	File  string `json:"file"`
	Case  string `json:"case"`
	Title string `json:"title"`
	// Procedure is set for a case that has several. Alike names the others that the
	// same frames pass, and NotRun those of which the capture has no result.
	Procedure string   `json:"procedure,omitempty"`
	Alike     []string `json:"alike,omitempty"`
	NotRun    []string `json:"not_run,omitempty"`
	// Candidates lists the cases that look the same on the air here, this one
	// included. Each has a result.
	Candidates []string `json:"candidates,omitempty"`
	Mobile     string   `json:"mobile"`

	Verdict Verdict `json:"verdict"`
	// Step and Frame say where the first deviation is. Frame is 0 if there is none.
	Step     string `json:"step"`
	Frame    int    `json:"frame"`
	Reason   string `json:"reason"`
	Expected string `json:"expected,omitempty"`
	Seen     string `json:"seen,omitempty"`
	// Outcome says what happened in a procedure of the field suite.
	Outcome    string   `json:"outcome"`
	Unverified []string `json:"unverified"`

	// Start and End are the times of the timeline's two ends, even where it is not kept.
	Start    float64 `json:"start"`
	End      float64 `json:"end"`
	Steps    []Step  `json:"steps"`
	Timeline []Entry `json:"timeline,omitempty"`
}

// Status says how a step came out.
type Status string

// The statuses. Only an Entry can be Skipped: it is a frame that no step asked for.
const (
	OK         Status = "ok"
	Deviation  Status = "deviation"
	Unverified Status = "unverified"
	NotReached Status = "not-reached"
	Skipped    Status = "skipped"
)

// Step is all that bears one of the standard's step labels.
type Step struct {
	Step   string `json:"step"`
	Text   string `json:"text,omitempty"`
	Status Status `json:"status"`
	Frames []int  `json:"frames"`
}

// Side is one end of the radio link.
type Side string

// The sides.
const (
	MS      Side = "ms"
	Network Side = "network"
)

// Entry is one line of a timeline: a frame, or a step that has none.
type Entry struct {
	Time  float64 `json:"time"`
	Frame int     `json:"frame,omitempty"`
	// From is the sender of a frame.
	From Side `json:"from,omitempty"`
	// Text is the name of the message, or says what a step without a frame is.
	Text string `json:"text"`
	// Details gives the message's cause and call state.
	Details string `json:"details,omitempty"`
	Step    string `json:"step,omitempty"`
	Status  Status `json:"status"`
	// Requires holds the conditions that a test case's step puts on the message, as the rule words them.
	Requires []string `json:"requires,omitempty"`
	// Note says what is wrong or unverified.
	Note string `json:"note,omitempty"`
	// Layer is 3 for a message, 2 for a LAPDm frame and 1 for a burst.
	Layer   int    `json:"layer,omitempty"`
	Channel string `json:"channel,omitempty"`
	// Cell is the ARFCN of the cell's BCCH, where it is known.
	Cell int `json:"cell,omitempty"`
	// Octets are, in hexadecimal, the layer 3 message from its protocol discriminator
	// on, or else the block.
	Octets string  `json:"octets,omitempty"`
	Window *Window `json:"window,omitempty"`
}

// Window is a time limit and how a step stood to it, in seconds.
type Window struct {
	// From is the frame from which the time counts, where there is one.
	From int     `json:"from,omitempty"`
	Min  float64 `json:"min"`
	// Max is 0 where there is no upper limit.
	Max  float64 `json:"max"`
	Took float64 `json:"took"`
	Text string  `json:"text,omitempty"`
}

// Severity says how much a finding matters.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Note    Severity = "note"
)

// Finding is something wrong or notable that is not a step of a case.
type Finding struct {
	File     string   `json:"file"`
	Rule     string   `json:"rule"`
	Severity Severity `json:"severity"`
	Side     Side     `json:"side"`
	Frame    int      `json:"frame"`
	Message  string   `json:"message"`
	Mobile   string   `json:"mobile,omitempty"`
	// Clause is the requirement, such as "TS 24.008 10.5.4.11".
	Clause string `json:"clause,omitempty"`
	// Count is how often the finding was made, and Frames the first places.
	Count  int   `json:"count"`
	Frames []int `json:"frames,omitempty"`
}
