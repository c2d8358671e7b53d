package verdict

import (
	"cmp"
	"fmt"
	"strings"
)

// Comments returns packet comments by frame number, for capture.Annotate. They give
// each step, verdict and finding of a report on one capture. A verdict is written in
// capitals, on the frame that decided it and on no other.
func (r *Report) Comments() map[int][]string {
	comments := map[int][]string{}
	for _, result := range r.Results {
		last := 0
		for _, e := range result.Timeline {
			if e.Frame != 0 && e.Status != Skipped {
				last = e.Frame
				comments[last] = append(comments[last], e.comment(result.Case))
			}
		}
		at := cmp.Or(result.Frame, last, 1)
		comments[at] = append(comments[at], result.Comment())
	}
	for _, f := range r.Findings {
		frames := f.Frames
		if len(frames) == 0 {
			frames = []int{f.Frame}
		}
		for _, at := range frames {
			comments[at] = append(comments[at], f.Comment())
		}
	}
	return comments
}

// comment leaves out the message's name, since one such as ASSIGNMENT FAILURE would
// be found by a search for verdicts.
func (e Entry) comment(caseID string) string {
	text := "Umpire: " + caseID
	if e.Step != "" {
		text += " step " + e.Step
	}
	return text + ": " + string(e.Status)
}

// quiet keeps the capitals in a message's name from being found as a verdict.
var quiet = strings.NewReplacer("FAIL", "Fail", "PASS", "Pass")

// Comment returns the result as one line, for a packet comment.
func (r *Result) Comment() string {
	var text string
	if r.Procedure != "" {
		text += " (" + r.Procedure + ")"
	}
	if r.Step != "" {
		text += " at step " + r.Step
	}
	for _, part := range []string{r.Reason, r.Outcome} {
		if part != "" {
			text += ": " + part
		}
	}
	if len(r.Unverified) > 0 {
		text += "; unverified: " + strings.Join(r.Unverified, "; ")
	}
	return "Umpire: " + strings.ToUpper(string(r.Verdict)) + " " + r.Case + quiet.Replace(text)
}

// Comment returns the finding as one line, for a packet comment.
func (f *Finding) Comment() string {
	return quiet.Replace(fmt.Sprintf("Umpire: finding (%s, %s, %s): %s", f.Severity, f.Side, f.Rule, f.Message))
}
