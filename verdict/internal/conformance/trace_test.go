package conformance

import (
	"io"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// block is a frame of a trace in memory.
type block struct {
	at time.Time
	gsmtap.Header
}

type trace []block

// idleStep is the least time between the idle blocks that a cell keeps in a trace.
const idleStep = time.Second

// load reads a capture, less most of its idle blocks, which only slow the mutants down.
func load(src capture.Source) (t trace) {
	decoder, heard := dissect.NewDecoder(), map[uint16]time.Time{}
	type broadcast struct {
		arfcn uint16
		typ   l3.Type
	}
	contents := map[broadcast]string{}
	for f := new(capture.Frame); src.Next(f) == nil; {
		p := decoder.Decode(f)
		key := broadcast{p.Header.ARFCN, p.Message.Type}
		idle := (p.Kind == dissect.Broadcast || (p.Kind == dissect.Common && isEmptyPaging(p))) && contents[key] == string(p.Header.Payload)
		if p.Kind == dissect.Broadcast || p.Kind == dissect.Common {
			if idle && f.Time.Sub(heard[key.arfcn]) < idleStep {
				continue
			}
			contents[key], heard[key.arfcn] = string(p.Header.Payload), f.Time
		}
		b := block{f.Time, p.Header}
		b.Payload, b.Contents = slices.Clone(b.Payload), nil
		t = append(t, b)
	}
	return t
}

func isEmptyPaging(p *dissect.Packet) bool {
	return p.Fill || (p.Message.Type == l3.PagingRequest1 && len(p.Message.Identities(nil)) == 0)
}

// An edit gives what stands in the place of frame n. It must not change b's payload in place.
type edit func(n int, b block, emit func(block))

// source reads a trace through an edit, which may be nil.
type source struct {
	trace   trace
	edit    edit
	read    int
	number  int
	pending []block
	buffer  []byte
}

func (s *source) emit(b block) { s.pending = append(s.pending, b) }

func (s *source) Next(f *capture.Frame) error {
	for len(s.pending) == 0 {
		if s.read == len(s.trace) {
			return io.EOF
		}
		if s.read++; s.edit == nil {
			s.emit(s.trace[s.read-1])
		} else {
			s.edit(s.read, s.trace[s.read-1], s.emit)
		}
	}
	b := s.pending[0]
	s.pending, s.buffer = slices.Delete(s.pending, 0, 1), b.Append(s.buffer[:0])
	s.number++
	*f = capture.Frame{Number: s.number, Time: b.at, GSMTAP: s.buffer}
	return nil
}

// judge matches one case as package verdict does, but without the other cases, which
// could only take failures away.
func judge(c *match.Case, s subject, src capture.Source) (outcomes []*match.Outcome) {
	var sink struct{ *match.Engine }
	tracker := track.New(&sink, track.Options{})
	sink.Engine = match.New(match.Config{
		Cases: []*match.Case{c}, Capture: tracker, Profile: s.Profile,
		Observed: func(*match.Case, *script.Procedure, string) (bool, bool) { return true, true },
		Report:   func(out *match.Outcome) { outcomes = append(outcomes, out) },
	})
	decoder := dissect.NewDecoder()
	for f := new(capture.Frame); src.Next(f) == nil; {
		if p := decoder.Decode(f); p != nil {
			tracker.Packet(p)
		}
	}
	tracker.Close()
	sink.Close()
	return outcomes
}

// segments returns the frames that carry a packet's message.
func segments(p *dissect.Packet) []int {
	if p.Segments != nil {
		return p.Segments
	}
	return []int{p.Number}
}

// linkAt is where the LAPDm frame starts in a block.
func linkAt(b block) int {
	if b.SACCH {
		return 2
	}
	return 0
}

// replace puts another message in the frames of a packet's, and in the frames that
// repeat or echo them. It returns nil if the message needs more or fewer frames.
func (t trace) replace(p *dissect.Packet, message []byte) edit {
	const header = 3
	infos := map[string][]byte{}
	frames := segments(p)
	for i, n := range frames {
		b := t[n-1]
		if p.Message.Type == l3.EnhancedMeasurementReport {
			return change(n, func(b *block) { copy(b.Payload[linkAt(*b):], message) })
		}
		room := len(b.Payload) - linkAt(b) - header
		if len(message) == 0 || (i == len(frames)-1 && len(message) > room) {
			return nil
		}
		old := b.Payload[linkAt(b)+header:][:b.Payload[linkAt(b)+2]>>2]
		infos[string(old)], message = message[:min(room, len(message))], message[min(room, len(message)):]
	}
	return func(n int, b block, emit func(block)) {
		// A report is sent again and again, so that a later one could stand in for it.
		near := n >= frames[0] && (b.SACCH || b.at.Sub(t[p.Number-1].at) < time.Second)
		if at := linkAt(b); near && b.Channel.Dedicated() && b.SACCH == p.Header.SACCH && int(b.Payload[at+2]>>2) <= len(b.Payload)-at-header {
			echo := b.Payload[at+1]&0xef == 0x63
			if info, ok := infos[string(b.Payload[at+header:][:b.Payload[at+2]>>2])]; ok && (b.Uplink || echo) {
				b.Payload = append(slices.Clone(b.Payload[:at+header]), info...)
				b.Payload[at+2] = b.Payload[at+2]&3 | byte(len(info))<<2
				for len(b.Payload) < lapdm.BlockSize {
					b.Payload = append(b.Payload, 0x2b)
				}
			}
		}
		emit(b)
	}
}

// change edits one frame, whose payload it may change in place.
func change(frame int, how func(*block)) edit {
	return changeAll(func(n int, _ block) bool { return n == frame }, how)
}

func changeAll(which func(int, block) bool, how func(*block)) edit {
	return func(n int, b block, emit func(block)) {
		if which(n, b) {
			b.Payload = slices.Clone(b.Payload)
			how(&b)
		}
		emit(b)
	}
}

func drop(which func(int, block) bool) edit {
	return func(n int, b block, emit func(block)) {
		if !which(n, b) {
			emit(b)
		}
	}
}

func (b block) moved(by time.Duration) block {
	frames := gsmtap.Frames(by)
	b.at, b.FrameNumber = b.at.Add(gsmtap.Duration(frames)), uint32((int64(b.FrameNumber)+frames+gsmtap.Hyperframe)%gsmtap.Hyperframe)
	return b
}

// shift moves everything from a frame on. Frames that it overtakes are left out, and a
// blank that it leaves is filled with the cell's last idle block.
func (t trace) shift(from int, by time.Duration) edit {
	at := t[from-1].at.Add(by)
	return func(n int, b block, emit func(block)) {
		if i := t.lastBefore(from, func(b block) bool { return b.Channel == gsmtap.BCCH }); n == from && i >= 0 {
			for idle := t[i]; idle.at.Before(at); idle = idle.moved(gsmtap.Duration(4 * 51)) {
				if idle.at.After(b.at) {
					emit(idle)
				}
			}
		}
		if n >= from {
			emit(b.moved(by))
		} else if b.at.Before(at) {
			emit(b)
		}
	}
}

// lastBefore returns the index of the last block before frame n that is of a sort, or -1.
func (t trace) lastBefore(n int, is func(block) bool) int {
	for i := n - 2; i >= 0; i-- {
		if is(t[i]) {
			return i
		}
	}
	return -1
}
