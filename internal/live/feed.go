package live

import (
	"context"
	"slices"
	"sync"

	"github.com/umpire-gsm/umpire/verdict"
)

// The most events that wait in a Feed: timeline entries, and all others.
const maxWaitingEntries, maxWaitingOthers = 16384, 2048

// Event is one thing that has happened. One of Entry, Result, Provisional,
// Finding and Notice is set. What they point to is shared, and must not be changed.
type Event struct {
	// Entry is a line of the running timeline, and Mobile says whose.
	Entry   *verdict.Entry
	Mobile  string
	Result  *verdict.Result
	Finding *verdict.Finding
	// Provisional is in no report yet: see verdict.Watch.
	Provisional *verdict.Result
	// Notice is news of the capture itself, such as silence or dropped frames.
	Notice string
}

// News is what a Feed has gathered since it was last read.
type News struct {
	Events []Event
	// These count the events that found the Feed full.
	MissedEntries, MissedOthers int
}

// Feed queues events for one reader. A reader that falls behind misses events, and
// is told how many; it never holds up the capture.
type Feed struct {
	from *feeds
	wake chan struct{}

	// These are guarded by from.mu.
	news            News
	entries, others int
}

// Next waits for news. It returns false once the Session has ended and all is read,
// or when ctx is done.
func (f *Feed) Next(ctx context.Context) (News, bool) {
	for {
		f.from.mu.Lock()
		news, ended := f.news, f.from.ended
		f.news, f.entries, f.others = News{}, 0, 0
		f.from.mu.Unlock()
		if len(news.Events) > 0 || ended {
			return news, len(news.Events) > 0
		}
		select {
		case <-f.wake:
		case <-ctx.Done():
			return News{}, false
		}
	}
}

// Close stops the Feed from gathering events.
func (f *Feed) Close() {
	f.from.mu.Lock()
	defer f.from.mu.Unlock()
	f.from.all = slices.DeleteFunc(f.from.all, func(other *Feed) bool { return other == f })
}

func (f *Feed) offer(e Event) {
	waiting, limit, missed := &f.others, maxWaitingOthers, &f.news.MissedOthers
	if e.Entry != nil {
		waiting, limit, missed = &f.entries, maxWaitingEntries, &f.news.MissedEntries
	}
	if *waiting == limit {
		*missed++
		return
	}
	*waiting++
	f.news.Events = append(f.news.Events, e)
	f.signal()
}

func (f *Feed) signal() {
	select {
	case f.wake <- struct{}{}:
	default:
	}
}

// feeds holds the open Feeds of a Session.
type feeds struct {
	mu    sync.Mutex
	all   []*Feed
	ended bool
}

func (fs *feeds) add() *Feed {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	f := &Feed{from: fs, wake: make(chan struct{}, 1)}
	fs.all = append(fs.all, f)
	return f
}

func (fs *feeds) publish(e Event) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	for _, f := range fs.all {
		f.offer(e)
	}
}

func (fs *feeds) end() {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	fs.ended = true
	for _, f := range fs.all {
		f.signal()
	}
}
