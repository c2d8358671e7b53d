// Package live judges frames as they arrive.
//
// Three goroutines form a pipeline: one reads the source, one records, one judges.
// Those who watch a Session can never hold it up. If the disk or the judge falls
// behind for longer than the queues last, the source drops frames and counts them.
// All times come from the source, so a virtual clock serves as well as the real one.
package live

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/verdict"
)

// DefaultKeep is the usual value of Config.Keep.
const DefaultKeep = 2000

// Source is a live source of frames, as *capture.Tap is.
type Source interface {
	// Next also returns capture.ErrIdle, with the time, while nothing arrives.
	capture.Source
	Name() string
	Dropped() int
	// Stop makes Next come to io.EOF. It is called from other goroutines.
	Stop()
}

// Recorder stores frames, as *capture.Writer does.
type Recorder interface {
	WriteFrame(f *capture.Frame, comments ...string) error
	Flush() error
}

// Config says what a Session does.
type Config struct {
	Source  Source
	Checker *verdict.Checker
	// Keep is how many results the reports list; 0 means all.
	Keep int
	// Recorders get every frame before it is judged, and are flushed after each batch.
	Recorders []Recorder
	// Annotated, if set, gets every frame with its comments, after Delay.
	Annotated Recorder
	Delay     time.Duration
}

// Session is one live capture. Its methods are safe for concurrent use.
type Session struct {
	cfg       Config
	feeds     feeds
	snapshots chan chan *verdict.Report
	done      chan struct{}
	final     *verdict.Report // set before done is closed

	// These belong to the judging goroutine.
	judge     *verdict.Judge
	annotator *annotator
	monitor   monitor
}

// New returns a Session that is ready to run.
func New(cfg Config) *Session {
	s := &Session{cfg: cfg, snapshots: make(chan chan *verdict.Report), done: make(chan struct{})}
	if cfg.Annotated != nil {
		s.annotator = newAnnotator(cfg.Annotated, cfg.Delay)
	}
	s.monitor = monitor{name: cfg.Source.Name(), report: s.report, notify: func(text string) { s.publish(Event{Notice: text}) }}
	s.judge = cfg.Checker.Start(cfg.Source.Name(), verdict.Watch{
		Keep:    cfg.Keep,
		Entry:   func(mobile string, e verdict.Entry) { s.publish(Event{Mobile: mobile, Entry: &e}) },
		Result:  func(r verdict.Result) { s.publish(Event{Result: &r}) },
		Finding: func(f verdict.Finding) { s.publish(Event{Finding: &f}) },
		Provisional: func(r verdict.Result) {
			r.Reason += " (provisional: this stands unless a better run of the case follows)"
			s.publish(Event{Provisional: &r})
		},
	})
	return s
}

func (s *Session) publish(e Event) {
	s.feeds.publish(e)
	if s.annotator != nil {
		s.annotator.event(e)
	}
}

// Subscribe returns a Feed of all that happens from now on. Close it after use.
func (s *Session) Subscribe() *Feed { return s.feeds.add() }

// Snapshot returns the report on what has been decided so far, or the final one
// after the end. It waits for Run to begin. The report must not be changed.
func (s *Session) Snapshot() *verdict.Report {
	reply := make(chan *verdict.Report, 1)
	select {
	case s.snapshots <- reply:
		return <-reply
	case <-s.done:
		return s.final
	}
}

// Run captures until the source ends or an output fails. In either case it judges
// all that was received, and returns the report.
func (s *Session) Run() (*verdict.Report, error) {
	received, recorded := make(chan *batch, queueLength), make(chan *batch, queueLength)
	var readErr, recordErr error
	var stages sync.WaitGroup
	stages.Go(func() {
		defer close(received)
		readErr = s.read(received)
	})
	stages.Go(func() {
		defer close(recorded)
		recordErr = s.record(received, recorded)
	})
	s.judgeAll(recorded)
	stages.Wait()

	s.final = s.judge.Close()
	s.monitor.conclude(&s.final.Captures[0])
	var annotateErr error
	if s.annotator != nil {
		annotateErr = s.annotator.close()
	}
	close(s.done)
	s.feeds.end()
	return s.final, cmp.Or(readErr, recordErr, annotateErr)
}

// read numbers the frames and gathers them into batches.
func (s *Session) read(out chan<- *batch) error {
	src := s.cfg.Source
	var f capture.Frame
	var cut time.Time // when the last batch ended
	b := newBatch()
	for number := 0; ; {
		err := src.Next(&f)
		idle := errors.Is(err, capture.ErrIdle)
		if err != nil && !idle {
			b.dropped = src.Dropped()
			out <- b
			if errors.Is(err, io.EOF) {
				return nil
			}
			return fmt.Errorf("the capture broke off: %w", err)
		}
		if b.until = f.Time; idle && s.annotator != nil && s.annotator.stranded.Swap(false) {
			f, idle = carrier(f.Time), false
		}
		if !idle {
			number++
			f.Number = number
			b.add(&f)
		}
		if b.full() || f.Time.Sub(cut).Abs() >= batchTime {
			cut, b.dropped = f.Time, src.Dropped()
			out <- b
			b = newBatch()
		}
	}
}

// record passes batches on once they are stored. A recorder that fails stops the capture.
func (s *Session) record(in <-chan *batch, out chan<- *batch) (failure error) {
	for b := range in {
		for _, r := range s.cfg.Recorders {
			if err := b.writeTo(r); err != nil {
				failure = cmp.Or(failure, err)
				s.cfg.Source.Stop()
			}
		}
		out <- b
	}
	return failure
}

// judgeAll judges batches. Between two of them it makes at most one snapshot, and
// only when none is waiting or many have gone by.
func (s *Session) judgeAll(in <-chan *batch) {
	sinceSnapshot := 0
	for b := range in {
		s.judgeBatch(b)
		b.release()
		if sinceSnapshot++; len(in) == 0 || sinceSnapshot >= queueLength {
			sinceSnapshot = 0
			s.serveSnapshots()
		}
	}
}

func (s *Session) judgeBatch(b *batch) {
	s.monitor.see(b)
	for i := range b.frames {
		if s.annotator != nil {
			s.annotator.hold(&b.frames[i])
		}
		s.judge.Frame(&b.frames[i])
	}
	if b.until.IsZero() {
		return
	}
	// A frame with GSM moves the clock itself, and may know the time on the air better.
	if s.monitor.silence(b.until) >= tickAfter {
		s.judge.Tick(b.until)
	}
	if s.annotator != nil && s.annotator.release(b.until) != nil {
		s.cfg.Source.Stop()
	}
}

// tickAfter is how long GSM must have been absent before the clock is moved without it.
const tickAfter = time.Second

func (s *Session) serveSnapshots() {
	var report *verdict.Report
	for range queueLength {
		select {
		case reply := <-s.snapshots:
			if report == nil {
				report = s.report()
			}
			reply <- report
		default:
			return
		}
	}
}

func (s *Session) report() *verdict.Report {
	report := s.judge.Report()
	report.Captures[0].Dropped = s.monitor.dropped
	return report
}
