// Package dissectout lists the frames of a capture as tshark does: summaries,
// trees, hex dumps, chosen fields or JSON, through a display filter.
package dissectout

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/filter"
	"github.com/umpire-gsm/umpire/internal/skipped"
)

// The fields of a frame that the decoder skips.
var (
	fSkipped = field.Register(field.Spec{Name: "umpire.skipped", Title: "Skipped", Kind: field.KindString})
	fICMP    = field.Register(field.Spec{Name: "icmp", Title: "Internet Control Message Protocol"})
)

// record is a frame that is being listed.
type record struct {
	frame   capture.Frame
	packet  *dissect.Packet
	skipped string // the reason, if the decoder skipped it
	tree    *field.Tree
	start   int64 // the time of the first frame, in nanoseconds
}

// Format is a way to print frames. Text, Fields and JSON return one.
type Format interface {
	// wants returns the fields that it prints, or nil for all.
	wants() *field.Set
	begin(dst []byte) []byte
	frame(dst []byte, r *record) []byte
	end(dst []byte) []byte
}

// Listing says what to list and how.
type Listing struct {
	Port   uint16         // see capture.Options
	Count  int            // the most frames to read; 0 for all
	Filter *filter.Filter // nil passes every frame
	Format Format         // nil prints nothing
	Out    io.Writer      // where Format prints
	Copy   io.Writer      // if not nil, gets the frames that pass, as pcapng
}

// Result is what a listing came across.
type Result struct {
	Stats    dissect.Stats
	Warnings []string
}

// ReadError is a failure of the input after which the outputs are whole: they
// hold every frame before it.
type ReadError struct{ error }

func (e ReadError) Unwrap() error { return e.error }

// Run lists a trace. Output is flushed whenever the input might wait. When ctx
// ends, Run completes the outputs and returns, even if the input is silent.
func (l Listing) Run(ctx context.Context, paths ...string) (Result, error) {
	r := &run{Listing: l, decoder: dissect.NewDecoder(), out: bufio.NewWriterSize(l.Out, 64<<10)}
	if l.Format == nil {
		r.Format = Text(false, false, false)
	}
	if want := r.Format.wants(); want != nil {
		if l.Filter != nil {
			want.Add(l.Filter.Fields()...)
		}
		r.decoder.Want(want)
	}
	done := make(chan error, 1)
	go func() { done <- r.read(paths) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stopped = true
	if !r.begun {
		return Result{}, cmp.Or(err, errors.New("interrupted before the capture began"))
	}
	r.print(r.Format.end(r.out.AvailableBuffer()))
	r.flush()
	return Result{r.decoder.Stats(), r.warnings}, cmp.Or(r.err, err)
}

// run is a listing in progress.
type run struct {
	Listing
	held bool // the reading goroutine has mu, as it does unless it may be waiting for input

	mu             sync.Mutex // guards the rest
	begun, stopped bool
	decoder        *dissect.Decoder
	out            *bufio.Writer
	copy           *capture.Writer
	warnings       []string
	err            error // the first failure to write
}

// hold takes the lock if need be, and reports whether to go on.
func (r *run) hold() bool {
	if !r.held {
		r.mu.Lock()
		r.held = true
	}
	return !r.stopped && r.err == nil
}

func (r *run) release() {
	if r.held {
		if !r.stopped {
			r.flush()
		}
		r.held = false
		r.mu.Unlock()
	}
}

func (r *run) read(paths []string) error {
	source, err := capture.Open(capture.Options{Port: r.Port, BeforeRead: r.release}, paths...)
	if err != nil {
		return err
	}
	defer source.Close()
	defer r.release()
	if !r.hold() {
		return nil
	}
	r.begun = true
	if r.Copy != nil {
		r.copy = capture.NewWriter(r.Copy)
	}
	r.print(r.Format.begin(r.out.AvailableBuffer()))
	rec := new(record)
	for n := 0; r.Count == 0 || n < r.Count; n++ {
		if err = source.Next(&rec.frame); !r.hold() || err != nil {
			break
		}
		if n == 0 {
			rec.start = rec.frame.Time.UnixNano()
		}
		r.list(rec)
	}
	r.warnings = source.Warnings()
	if err == nil || errors.Is(err, io.EOF) {
		return nil
	}
	return ReadError{err}
}

func (r *run) list(rec *record) {
	rec.decode(r.decoder)
	if r.Filter != nil && !r.Filter.Match(rec.tree) {
		return
	}
	r.print(r.Format.frame(r.out.AvailableBuffer(), rec))
	if r.copy != nil {
		r.note(r.copy.WriteFrame(&rec.frame))
	}
}

func (rec *record) decode(d *dissect.Decoder) {
	if rec.packet, rec.skipped = d.Decode(&rec.frame), ""; rec.packet != nil {
		rec.tree = rec.packet.Fields()
		return
	}
	rec.packet, rec.skipped = d.Skipped()
	rec.tree = rec.packet.Fields()
	rec.tree.Add(field.Item{ID: fSkipped, Depth: 1, Value: field.String(rec.skipped)})
	if rec.frame.Skip == capture.SkipICMP || rec.frame.Skip == capture.SkipOtherICMP {
		rec.tree.Add(field.Item{ID: fICMP})
	}
}

func (r *run) note(err error) {
	if err != nil && r.err == nil {
		r.err = err
	}
}

func (r *run) print(text []byte) {
	_, err := r.out.Write(text)
	r.note(err)
}

func (r *run) flush() {
	r.note(r.out.Flush())
	if r.copy != nil {
		r.note(r.copy.Flush())
	}
}

// Notes returns the lines that tell a user what was skipped, corrected or missing.
func (r Result) Notes() []string {
	var notes []string
	switch s := r.Stats; {
	case s.Packets == 0:
		notes = append(notes, "warning: "+skipped.All(s.Skipped))
	case len(s.Skipped) > 0:
		notes = append(notes, fmt.Sprintf("skipped %d of %d frames: %s", s.Frames-s.Packets, s.Frames, skipped.List(s.Skipped)))
	}
	for _, dialect := range r.Stats.Dialects {
		notes = append(notes, fmt.Sprint("dialect: ", dialect))
	}
	for _, warning := range r.Warnings {
		notes = append(notes, "warning: "+warning)
	}
	return notes
}
