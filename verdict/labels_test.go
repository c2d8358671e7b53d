package verdict_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/capturetest"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict"
)

func TestRealCapturesGetTheirLabels(t *testing.T) {
	for _, l := range labels(t) {
		t.Run(l.name, func(t *testing.T) {
			r := only(t, check(t, real(t, l.name), named(l.id)))
			step, _, _ := strings.Cut(l.step, " (")
			expect(t, r, verdict.Verdict(l.verdict), step, "")
			// Where a message is missing, the label has the frame at which the SS gave up.
			if l.frame != "" && !strings.HasPrefix(l.notes, "message missing") && strconv.Itoa(r.Frame) != l.frame {
				t.Errorf("frame %d, want %s", r.Frame, l.frame)
			}
		})
	}
}

// The real mobile codes the Cause in every STATUS wrongly.
func TestBadCauseIsAFindingUnlessStrict(t *testing.T) {
	report := check(t, real(t, "26.8.1.2.4.1"), named("26.8.1.2.4.1"))
	expect(t, only(t, report), verdict.Pass, "", "")
	if !slices.ContainsFunc(report.Findings, func(f verdict.Finding) bool {
		return f.Frame == 76 && f.Side == verdict.MS && strings.Contains(f.Message, "extension bit")
	}) {
		t.Errorf("findings %v lack the Cause of frame 76", report.Findings)
	}
	for _, l := range labels(t) {
		if l.strict != l.verdict {
			r := only(t, check(t, real(t, l.name), verdict.Options{Cases: []string{l.id}, Strict: true}))
			if string(r.Verdict) != l.strict {
				t.Errorf("%s is %s when strict (%s), want %s", l.name, r.Verdict, r.Reason, l.strict)
			}
		}
	}
}

func TestEveryDialectGivesTheSameVerdicts(t *testing.T) {
	for _, l := range labels(t) {
		if !slices.Contains([]string{"26.8.1.2.4.9", "26.8.1.2.6.1", "26.8.1.2.4.10", "26.8.1.2.9.1", "26.8.1.2.4.11", "26.8.1.3.5.4", "26.9.2", "26.9.4", "26.7.5.5", "26.5.3.4"}, l.name) {
			continue
		}
		frames, c := real(t, l.name), checker(t, named(l.id))
		for _, dialect := range dialecttest.Converters {
			t.Run(l.name+"/"+dialect.Name, func(t *testing.T) {
				report, err := c.Check("trace", dialect.Convert(frames).Source())
				if err != nil {
					t.Fatal(err)
				}
				expect(t, only(t, report), verdict.Verdict(l.verdict), l.step, "")
			})
		}
	}
}

func TestBareDialectLeavesRandomAccessUnverified(t *testing.T) {
	r := only(t, check(t, dialecttest.Converters[0].Convert(real(t, "26.8.1.2.1.1")), named("26.8.1.2.1.1")))
	expect(t, r, verdict.Pass, "", "")
	if r.Steps[0].Step != "1" || r.Steps[0].Status != verdict.Unverified || !strings.Contains(strings.Join(r.Unverified, ";"), "CHANNEL REQUEST") {
		t.Errorf("step %+v, unverified %q", r.Steps[0], r.Unverified)
	}
}

func TestEveryContainerGivesTheSameVerdict(t *testing.T) {
	var frames []*capture.Frame
	for _, f := range real(t, "26.8.1.2.6.1") {
		frames = append(frames, &f)
	}
	c := checker(t, named("26.8.1.2.6.1"))
	for _, variant := range capturetest.Variants() {
		t.Run(variant.Name, func(t *testing.T) {
			src, err := capture.Open(variant.Options, variant.Write(t, frames)...)
			if err != nil {
				t.Fatal(err)
			}
			defer src.Close()
			report, err := c.Check("trace", src)
			if err != nil {
				t.Fatal(err)
			}
			expect(t, only(t, report), verdict.Fail, "4", "STATUS, call state U12; expected U11")
		})
	}
}
