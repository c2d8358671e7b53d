package verdict

import (
	"encoding/hex"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

var (
	verdicts = [...]Verdict{match.Inconclusive: Inconclusive, match.Fail: Fail, match.Pass: Pass}
	statuses = [...]Status{match.NotReached: NotReached, match.OK: OK, match.Unverified: Unverified, match.Deviation: Deviation, match.Skipped: Skipped}
)

func seconds(d time.Duration) float64 {
	return float64(d.Round(time.Millisecond).Milliseconds()) / 1000
}

func newResult(file string, out *match.Outcome) Result {
	r := Result{
		File: file, Case: out.Case.ID, Title: out.Case.Title, Alike: out.Alike, Candidates: out.Candidates, Mobile: nameOf(out.Mobile),
		Verdict: verdicts[out.Verdict], Step: out.Step, Frame: out.Frame, Reason: out.Reason, Expected: out.Expected, Seen: out.Seen,
		Outcome: out.Text, Unverified: append([]string{}, out.Unverified...), Steps: []Step{},
	}
	if out.Timeline != nil {
		r.Procedure = out.Procedure.Name
	}
	for _, s := range out.Steps {
		r.Steps = append(r.Steps, Step{Step: s.Label, Text: s.Text, Status: statuses[s.Status], Frames: append([]int{}, s.Frames...)})
	}
	for _, e := range out.Timeline {
		entry := Entry{Time: seconds(e.At), Text: e.Text}
		if e.Event != nil {
			entry = frameEntry(e.Event)
		}
		entry.Step, entry.Status, entry.Note = e.Label, statuses[e.Status], e.Note
		if w := e.Window; w != nil {
			entry.Window = &Window{From: w.From, Min: seconds(w.Min), Max: seconds(w.Max), Took: seconds(w.Took), Text: w.Text}
		}
		r.Timeline = append(r.Timeline, entry)
	}
	return r
}

func sideOf(dir l3.Direction) Side {
	if dir == l3.Uplink {
		return MS
	}
	return Network
}

// frameEntry describes an event that has a frame.
func frameEntry(ev *track.Event) Entry {
	p := ev.Packet
	entry := Entry{
		Time: seconds(ev.At), Frame: ev.Frame, From: sideOf(p.Direction()), Text: match.Name(ev), Details: match.Details(ev),
		Status: Skipped, Layer: 3, Octets: hex.EncodeToString(p.Message.Raw),
	}
	switch ev.Kind {
	case track.ChannelRequest, track.AccessBurst:
		entry.Layer, entry.Octets = 1, hex.EncodeToString([]byte{p.RA})
	case track.Link, track.Fill, track.Speech:
		entry.Layer, entry.Octets = 2, hex.EncodeToString(p.Header.Payload)
	}
	if !p.Bare {
		entry.Channel = p.ChannelName()
	}
	if ev.Cell != nil {
		entry.Cell = int(ev.Cell.ARFCN)
	}
	return entry
}
