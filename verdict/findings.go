package verdict

import (
	"fmt"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// The most findings that are kept, and the most frames that one lists.
const (
	maxFindings      = 10000
	maxFindingFrames = 100
)

// findings collects a capture's findings, grouping the repeats.
type findings struct {
	judge  *Judge
	groups []Finding
	index  map[findingKey]int
}

type findingKey struct {
	rule, message string
	mobile        *track.Mobile
}

func newFindings(j *Judge) *findings { return &findings{judge: j, index: map[findingKey]int{}} }

func (fs *findings) add(f Finding, mobile *track.Mobile) {
	if !fs.judge.follows(mobile) {
		return
	}
	key := findingKey{f.Rule, f.Message, mobile}
	if i, seen := fs.index[key]; seen {
		group := &fs.groups[i]
		if group.Count++; len(group.Frames) < maxFindingFrames {
			group.Frames = append(group.Frames, f.Frame)
		}
		return
	}
	f.File, f.Mobile, f.Count, f.Frames = fs.judge.capture.File, nameOf(mobile), 1, []int{f.Frame}
	if len(fs.groups) < maxFindings {
		fs.index[key], fs.groups = len(fs.groups), append(fs.groups, f)
	}
	if watch := fs.judge.watch.Finding; watch != nil {
		watch(f)
	}
}

func (fs *findings) list() []Finding { return append([]Finding{}, fs.groups...) }

func (fs *findings) event(ev *track.Event) {
	if ev.Kind != track.Message || ev.Direction != l3.Uplink || ev.Repeat {
		return
	}
	for _, d := range ev.Packet.Message.Diagnostics() {
		fs.add(Finding{Rule: "coding", Severity: Warning, Side: MS, Frame: ev.Frame, Message: ev.Packet.Message.String() + ": " + d.Text}, ev.Mobile)
	}
}

// setAside tells of a run that would have failed a named case, had it been that case.
func (fs *findings) setAside(out *match.Outcome) {
	fs.add(Finding{
		Rule: "other-traffic", Severity: Note, Side: MS, Frame: out.Frame,
		Message: fmt.Sprintf("this was taken for other traffic; as a run of %s it would fail at step %s: %s", out.Case.ID, out.Step, out.Reason),
	}, out.Mobile)
}
