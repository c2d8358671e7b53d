package html

import (
	"fmt"
	"slices"

	"github.com/umpire-gsm/umpire/verdict"
)

const (
	// A ladder of more than maxRungs loses its skipped frames, and then its middle.
	maxRungs = 2000
	// ladderOverhead allows for the keys that a ladder adds to its result.
	ladderOverhead = 48
)

// omission says what a ladder lacks.
type omission string

const (
	skippedFrames omission = "skipped"
	middle        omission = "middle"
	wholeLadder   omission = "ladder"
	notKept       omission = "not-kept"
)

// placed is a rung at its place in a capture: the time, the frame and the index in page.Rungs.
type placed [3]float64

// rung is what entries of many timelines have in common.
type rung struct {
	verdict.Entry
	// These hide the fields of Entry that differ from place to place, or are in Message.
	Time   *struct{} `json:"time,omitempty"`
	Frame  *struct{} `json:"frame,omitempty"`
	Octets *struct{} `json:"octets,omitempty"`

	// Message is an index in page.Messages.
	Message *int `json:"message,omitempty"`
	callState
	// Gap counts the entries that were left out before this one.
	Gap int `json:"gap,omitempty"`
}

// step is a verdict.Step that was not reached; the others are in the timeline.
type step struct {
	Step string `json:"step"`
	Text string `json:"text"`
}

// addLadders gives ladders to the results, in order, for as long as there is room.
func (p *page) addLadders(results []*result) {
	lacking := map[omission]int{}
	for _, r := range results {
		p.addLadder(r)
		lacking[r.LeftOut]++
	}
	p.leaveOut(lacking[notKept], len(results), "ladders, which are not kept for routine passes in a long capture,")
	p.leaveOut(lacking[wholeLadder], len(results), "ladders, those of passes first,")
	if n := lacking[skippedFrames] + lacking[middle]; n > 0 {
		p.LeftOut = append(p.LeftOut, fmt.Sprintf("%d ladders lack the frames that no step asked for.", n))
	}
	if n := lacking[middle]; n > 0 {
		p.LeftOut = append(p.LeftOut, fmt.Sprintf("%d ladders show only their first and last %d lines.", n, maxRungs/2))
	}
}

func (p *page) addLadder(r *result) {
	timeline := r.Result.Timeline
	if len(timeline) == 0 && r.Verdict == verdict.Pass {
		r.LeftOut = notKept
		return
	}
	if len(timeline) > maxRungs || p.size() > p.share(skippedShare) {
		timeline = slices.DeleteFunc(slices.Clone(timeline), func(e verdict.Entry) bool { return e.Status == verdict.Skipped })
		if len(timeline) < len(r.Result.Timeline) {
			r.LeftOut = skippedFrames
		}
	}
	gap := max(0, len(timeline)-maxRungs)
	if gap > 0 {
		timeline, r.LeftOut = slices.Concat(timeline[:maxRungs/2], timeline[maxRungs/2+gap:]), middle
	}
	var states calls
	var ladder []placed
	for i, e := range timeline {
		if p.size() > p.budget {
			r.LeftOut = wholeLadder
			return
		}
		g := rung{Entry: e}
		if d := p.decode(e); d != nil {
			g.Message, g.callState = &d.index, states.after(d.layer3)
		}
		if i == maxRungs/2 {
			g.Gap = gap
		}
		ladder = append(ladder, placed{e.Time, float64(e.Frame), float64(p.Rungs.add(p, g))})
	}
	r.Timeline = ladder
	for _, s := range r.Result.Steps {
		if s.Status == verdict.NotReached && p.size() <= p.budget {
			r.Steps = append(r.Steps, p.Steps.add(p, step{s.Step, s.Text}))
		}
	}
	p.spent += len(encode(p, r.Timeline)) + len(encode(p, r.Steps))
}
