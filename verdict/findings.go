package verdict

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/suggest"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/monitor"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// The most findings that are kept, and the most frames that one lists.
const (
	maxFindings      = 10000
	maxFindingFrames = 100
)

// Monitor is a rule that gives findings.
type Monitor struct {
	Rule  string `json:"rule"`
	Title string `json:"title"`
	// Severity is the highest that its findings have.
	Severity Severity `json:"severity"`
	Clause   string   `json:"clause,omitempty"`
}

var (
	severities   = [...]Severity{monitor.Note: Note, monitor.Warning: Warning, monitor.Error: Error}
	otherTraffic = Monitor{Rule: "other-traffic", Title: "traffic that would fail a named case, had it been a run of it", Severity: Note}
)

// Monitors lists the rules that give findings, each of which Options.Disable can switch off.
func Monitors() []Monitor {
	var list []Monitor
	for _, r := range monitor.Rules {
		list = append(list, Monitor{r.Name, r.Title, severities[r.Severity], r.Clause})
	}
	return append(list, otherTraffic)
}

// disabledRules returns the set of the named monitors.
func disabledRules(names []string) (map[string]bool, error) {
	var all []string
	for _, m := range Monitors() {
		all = append(all, m.Rule)
	}
	set := map[string]bool{}
	for _, name := range names {
		rule := strings.ToLower(name)
		if !slices.Contains(all, rule) {
			return nil, fmt.Errorf("unknown monitor %q%s", name, cmp.Or(suggest.Hint(suggest.Nearest(rule, all)), `; "umpire rules monitors" has them all`))
		}
		set[rule] = true
	}
	return set, nil
}

// findings collects a capture's findings, grouping the repeats.
type findings struct {
	judge  *Judge
	groups []findingGroup
	index  map[findingKey]int
}

// findingKey is what the repeats of a finding have in common.
type findingKey struct {
	rule, text string
	side       Side
	mobile     *track.Mobile
}

type findingGroup struct {
	Finding
	key findingKey
}

func newFindings(j *Judge) *findings { return &findings{judge: j, index: map[findingKey]int{}} }

// absorb counts a repeat in its group, which takes the higher severity.
func (f *Finding) absorb(repeat Finding) {
	f.Count += repeat.Count
	f.Frames = append(f.Frames, repeat.Frames[:min(len(repeat.Frames), maxFindingFrames-len(f.Frames))]...)
	if repeat.Severity == Error {
		f.Severity = Error
	}
}

// add takes a finding. Those with the same text are repeats.
func (fs *findings) add(f Finding, text string, mobile *track.Mobile) {
	j := fs.judge
	if j.checker.disabled[f.Rule] || !j.follows(mobile) {
		return
	}
	f.Count, f.Frames = 1, []int{f.Frame}
	key := findingKey{f.Rule, text, f.Side, mobile}
	if i, seen := fs.index[key]; seen {
		fs.groups[i].absorb(f)
		return
	}
	f.File, f.Mobile = j.capture.File, j.nameOf(mobile)
	if len(fs.groups) == maxFindings {
		fs.makeRoom()
	}
	fs.index[key], fs.groups = len(fs.groups), append(fs.groups, findingGroup{f, key})
	if j.watch.Finding != nil {
		j.watch.Finding(f)
	}
}

// makeRoom drops the older half of the findings, sparing errors for as long as there are others.
func (fs *findings) makeRoom() {
	excess := maxFindings / 2
	for _, spareErrors := range []bool{true, false} {
		fs.groups = slices.DeleteFunc(fs.groups, func(g findingGroup) bool {
			drop := excess > 0 && (!spareErrors || g.Severity != Error)
			if drop {
				excess--
			}
			return drop
		})
	}
	fs.judge.capture.FindingsLeftOut += maxFindings / 2
	clear(fs.index)
	for i, g := range fs.groups {
		fs.index[g.key] = i
	}
}

// list returns the findings, joining those of mobiles that have turned out to be one.
func (fs *findings) list() []Finding {
	list, index := []Finding{}, map[findingKey]int{}
	for _, g := range fs.groups {
		g.key.mobile = g.key.mobile.Current()
		if i, seen := index[g.key]; seen {
			list[i].absorb(g.Finding)
			slices.Sort(list[i].Frames)
			continue
		}
		g.Mobile, g.Frames = fs.judge.nameOf(g.key.mobile), slices.Clone(g.Frames)
		index[g.key], list = len(list), append(list, g.Finding)
	}
	return list
}

// found takes a monitor's finding, and lets a breach by the mobile fail its procedure.
func (fs *findings) found(f monitor.Finding) {
	j, message := fs.judge, f.Text
	if j.checker.disabled[f.Rule.Name] {
		return
	}
	if f.Detail != "" {
		message += " (" + f.Detail + ")"
	}
	fs.add(Finding{
		Rule: f.Rule.Name, Severity: severities[f.Severity], Side: sideOf(f.From), Frame: f.Frame, Message: message, Clause: f.Clause,
	}, f.Text, f.Connection.Mobile)
	if f.From == l3.Uplink && (f.Severity == monitor.Error || f.Strict && j.checker.opts.Strict) {
		j.procedures.Breach(f.Connection, f.About, f.Frame, f.Rule.Name, message+" ["+f.Clause+"]")
	}
}

// setAside tells of a run that would have failed a named case, had it been that case.
func (fs *findings) setAside(out *match.Outcome) {
	reason := fs.judge.checker.redactor.scrubber(out)(out.Reason)
	message := fmt.Sprintf("this was taken for other traffic; as a run of %s it would fail at step %s: %s", out.Case.ID, out.Step, reason)
	fs.add(Finding{Rule: otherTraffic.Rule, Severity: Note, Side: MS, Frame: out.Frame, Message: message}, message, out.Mobile)
}
