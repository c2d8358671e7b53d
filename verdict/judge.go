package verdict

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/skipped"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/monitor"
	"github.com/umpire-gsm/umpire/verdict/internal/procedure"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// Watch holds the functions, each of which may be nil, that hear of things as they are found.
type Watch struct {
	// Entry takes each message of a followed mobile.
	Entry func(mobile string, entry Entry)
	// Result takes each result when it is decided, and Finding each finding when it is first made.
	Result  func(Result)
	Finding func(Finding)
	// Provisional takes an inconclusive run of a case named by its ID, when a time limit
	// in it runs out. It becomes the result at the end, unless a better run follows.
	Provisional func(Result)
	// Keep, if not 0, is how many results the Judge keeps for its report. Older ones
	// make way, passes first, and are counted in Report.LeftOut.
	Keep int
}

// Judge judges one capture. It is not safe for concurrent use.
type Judge struct {
	checker    *Checker
	watch      Watch
	decoder    *dissect.Decoder
	tracker    *track.Tracker
	engine     *match.Engine
	procedures *procedure.Follower
	monitors   *monitor.Monitors

	capture  Capture
	now      time.Duration
	results  []pending
	leftOut  Totals
	findings *findings
	tally    *tally
	// occurredCases holds the field procedures that have a result.
	occurredCases map[string]bool
	// seenMobile is set once the mobile of Options.Mobile has turned up.
	seenMobile bool
}

// pending is a result whose mobile may yet be known by a better name.
type pending struct {
	Result
	mobile *track.Mobile
	first  int
}

// Start returns a Judge for a capture, which reports call file.
func (c *Checker) Start(file string, watch Watch) *Judge {
	j := &Judge{checker: c, watch: watch, decoder: dissect.NewDecoder(), occurredCases: map[string]bool{}}
	j.capture = Capture{
		File: c.redactor.label(file), Profile: c.redactor.label(c.opts.ProfileName), Warnings: []string{},
		Strict: c.opts.Strict, Redacted: c.opts.Redact, Disabled: slices.Sorted(maps.Keys(c.disabled)),
	}
	j.findings, j.tally = newFindings(j), newTally(j)
	j.tracker = track.New((*sink)(j), track.Options{Known: declaredIdentities(c.opts.Profile)})
	j.engine = match.New(match.Config{
		Cases: c.cases, Deferred: c.deferred, Capture: j.tracker, Profile: c.opts.Profile, Strict: c.opts.Strict,
		Observed: c.opts.Observed.answer, Follows: j.follows, Report: j.report, SetAside: j.findings.setAside,
		Provisional: j.provisional,
	})
	j.procedures = procedure.New(procedure.Config{
		Cases: c.procedures, Capture: j.tracker, Profile: c.opts.Profile, Strict: c.opts.Strict, Report: j.occurred,
	})
	j.monitors = monitor.New(j.tracker, c.opts.Profile.Duration(profile.AnswerTime), j.findings.found)
	return j
}

func declaredIdentities(p *Profile) [][]l3.Identity {
	imsi, imei := p.Text(profile.IMSI), p.Text(profile.IMEI)
	if imsi == "" || imei == "" {
		return nil
	}
	return [][]l3.Identity{{{Type: l3.IMSI, Digits: imsi}, {Type: l3.IMEI, Digits: imei}}}
}

// Frame takes the next frame, and keeps nothing of its memory.
func (j *Judge) Frame(f *capture.Frame) {
	if j.capture.Start.IsZero() {
		j.capture.Start = f.Time.UTC()
	}
	if f.Dropped > 0 {
		j.capture.Dropped += f.Dropped
		j.tracker.Gap(f.Dropped)
	}
	if p := j.decoder.Decode(f); p != nil {
		j.tracker.Packet(p)
	}
}

// Tick says that the time, on the clock of the frames' timestamps, is now. It lets
// limits run out while nothing arrives.
func (j *Judge) Tick(now time.Time) { j.tracker.Tick(now) }

// Close ends the capture and returns the report on it.
func (j *Judge) Close() *Report {
	j.tracker.Close()
	j.engine.Close()
	j.reportAbsent()
	if j.checker.mobile != "" && !j.seenMobile {
		j.capture.Warnings = append(j.capture.Warnings, "no mobile in the capture has the identity "+j.checker.redactor.pseudonym(j.checker.mobile))
	}
	return j.Report()
}

// Report returns what has been decided so far, with the results in the order in which they began.
func (j *Judge) Report() *Report {
	report := NewReport()
	report.Captures = append(report.Captures, j.describeCapture())
	order := make([]*pending, len(j.results))
	for i := range j.results {
		order[i] = &j.results[i]
	}
	slices.SortStableFunc(order, func(a, b *pending) int {
		return cmp.Or(cmp.Compare(a.first, b.first), rules.CompareIDs(a.Case, b.Case))
	})
	report.Results = make([]Result, len(order))
	for i, r := range order {
		report.Results[i] = r.Result
		report.Results[i].Mobile = j.nameOf(r.mobile)
	}
	j.noteNotRun(report.Results)
	report.LeftOut = j.leftOut
	report.Findings, report.Summary = j.findings.list(), j.tally.summary()
	return report
}

func (j *Judge) describeCapture() Capture {
	c, stats, clock := j.capture, j.decoder.Stats(), j.tracker.Clock()
	c.Frames, c.GSMTAP, c.Skipped, c.Duration = stats.Frames, stats.Packets, stats.Skipped, seconds(j.now)
	c.Warnings = slices.Clone(c.Warnings)
	if c.Skipped == nil {
		c.Skipped = map[string]int{}
	}
	for _, dialect := range stats.Dialects {
		c.Dialects = append(c.Dialects, dialect.String())
	}
	if c.GSMTAP == 0 {
		c.Warnings = append(c.Warnings, skipped.All(c.Skipped))
		return c
	}
	if c.Clock, c.ClockReason = "timestamps", clock.Reason; clock.FrameNumbers {
		c.Clock = "frame numbers"
	}
	return c
}

// noteNotRun tells each result which procedures of its case have none.
func (j *Judge) noteNotRun(results []Result) {
	for _, c := range j.engine.Cases() {
		if len(c.Procedures) < 2 {
			continue
		}
		run := map[string]bool{}
		for _, r := range results {
			if r.Case == c.ID {
				for _, name := range append([]string{r.Procedure}, r.Alike...) {
					run[name] = true
				}
			}
		}
		var missing []string
		for _, p := range c.Procedures {
			if len(run) > 0 && !run[p.Name] {
				missing = append(missing, p.Name)
			}
		}
		for i := 0; i < len(results) && len(run) > 0; i++ {
			if results[i].Case == c.ID && results[i].Timeline != nil {
				results[i].NotRun = missing
			}
		}
	}
}

// nameOf returns what reports call a mobile, which may be nil.
func (j *Judge) nameOf(m *track.Mobile) string {
	if m = m.Current(); m == nil {
		return ""
	}
	if name := m.Name(); strings.HasPrefix(name, "mobile ") { // it has shown no identity
		return name
	}
	return j.checker.redactor.pseudonym(m.Name())
}

// follows reports whether a mobile is one that the user asked about.
func (j *Judge) follows(m *track.Mobile) bool {
	wanted := j.checker.mobile
	if wanted == "" {
		return true
	}
	is := m != nil && (m.Name() == wanted || slices.Contains(m.Identities(), wanted))
	j.seenMobile = j.seenMobile || is
	return is
}

func (j *Judge) report(out *match.Outcome) {
	r := pending{Result: j.newResult(out), mobile: out.Mobile}
	if i := slices.IndexFunc(r.Timeline, func(e Entry) bool { return e.Frame != 0 }); i >= 0 {
		r.first = r.Timeline[i].Frame
	}
	if keep := j.watch.Keep; keep > 0 && len(j.results) >= keep {
		i := max(slices.IndexFunc(j.results, func(old pending) bool { return old.Verdict == Pass }), 0)
		j.leftOut.count(&j.results[i].Result)
		j.results = slices.Delete(j.results, i, i+1)
	}
	j.results = append(j.results, r)
	if j.watch.Result != nil {
		j.watch.Result(r.Result)
	}
}

func (j *Judge) provisional(out *match.Outcome) {
	if j.watch.Provisional != nil {
		j.watch.Provisional(j.newResult(out))
	}
}

// sink is a Judge as the tracker sees it.
type sink Judge

func (s *sink) Event(ev *track.Event) {
	j := (*Judge)(s)
	if j.watch.Entry != nil && ev.Mobile != nil && match.Notable(ev) && j.follows(ev.Mobile) {
		j.watch.Entry(j.nameOf(ev.Mobile), j.frameEntry(ev))
	}
	j.tally.event(ev)
	j.procedures.Event(ev)
	j.monitors.Event(ev)
	j.procedures.Settle(ev)
	j.engine.Event(ev)
}

func (s *sink) Time(now track.Now) {
	if now.Captured {
		s.now = now.At
	}
	s.engine.Time(now)
}

func (s *sink) Wants(m *track.Mobile) track.Idle { return s.engine.Wants(m) }
