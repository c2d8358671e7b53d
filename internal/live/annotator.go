package live

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/verdict"
)

// maxHeldOctets limits the frames that wait for their comments. Each counts for
// heldOverhead more than its length.
const maxHeldOctets, heldOverhead = 32 << 20, 256

// annotator streams frames with comments. Verdicts are decided after the frames
// that they are about, so it holds each frame back for a while. A comment whose
// frame has gone already goes on the newest, and names the frame that it is about.
type annotator struct {
	out   Recorder
	delay time.Duration
	err   error

	held   []heldFrame // with consecutive numbers
	octets int
	now    time.Time
	// late holds comments for the next frame, and stranded asks for a carrier in case none comes.
	late     []string
	stranded atomic.Bool
}

type heldFrame struct {
	*capture.Frame
	comments []string
}

func newAnnotator(out Recorder, delay time.Duration) *annotator {
	return &annotator{out: out, delay: delay, err: out.Flush()} // a reader waits for the header
}

// carrier returns a frame that exists only to bear comments: an exported PDU of plain text.
func carrier(t time.Time) capture.Frame {
	const pdu = "\x00\x0c\x00\x10data-text-lines\x00" + // the dissector
		"\x00\x21\x00\x08Umpire\x00\x00" + // the Protocol column
		"\x00\x24\x00\x10See the comments" + // the Info column
		"\x00\x00\x00\x00" + // the end of the tags
		"Umpire made this frame to carry comments while nothing arrived\n"
	return capture.Frame{Time: t, Interface: &capture.Interface{Link: capture.LinkExportedPDU, Name: "umpire"}, Data: []byte(pdu), Skip: capture.SkipNotIP}
}

func (a *annotator) hold(f *capture.Frame) {
	if f.Dropped > 0 {
		a.late = append(a.late, fmt.Sprintf("Umpire: %d frames were dropped before this one", f.Dropped))
	}
	a.held, a.late = append(a.held, heldFrame{f.Clone(), a.late}), nil
	a.octets += len(f.Data) + heldOverhead
	a.stranded.Store(false)
}

func (a *annotator) event(e Event) {
	var comments map[int][]string
	switch result := cmp.Or(e.Result, e.Provisional); {
	case result != nil:
		comments = (&verdict.Report{Results: []verdict.Result{*result}}).Comments()
	case e.Finding != nil:
		comments = map[int][]string{e.Finding.Frame: {e.Finding.Comment()}}
	}
	for _, number := range slices.Sorted(maps.Keys(comments)) {
		for _, text := range comments[number] {
			a.comment(number, text)
		}
	}
}

func (a *annotator) comment(number int, text string) {
	to := &a.late
	if n := len(a.held); n > 0 {
		if i := number - a.held[0].Number; i >= 0 && i < n {
			a.held[i].comments = append(a.held[i].comments, text)
			return
		}
		to = &a.held[n-1].comments
	}
	*to = append(*to, fmt.Sprintf("%s [about frame %d]", text, number))
	a.stranded.Store(len(a.late) > 0)
}

// release writes the frames whose wait is over.
func (a *annotator) release(now time.Time) error {
	a.now = now
	due := 0
	for ; due < len(a.held) && (now.Sub(a.held[due].Time).Abs() >= a.delay || a.octets > maxHeldOctets); due++ {
		a.octets -= len(a.held[due].Data) + heldOverhead
	}
	return a.write(due)
}

func (a *annotator) write(n int) error {
	for i := 0; i < n && a.err == nil; i++ {
		a.err = a.out.WriteFrame(a.held[i].Frame, a.held[i].comments...)
	}
	if n > 0 && a.err == nil {
		a.err = a.out.Flush()
	}
	clear(a.held[:n])
	a.held = a.held[n:]
	return a.err
}

func (a *annotator) close() error {
	if len(a.late) > 0 {
		a.hold(new(carrier(a.now)))
	}
	return a.write(len(a.held))
}
