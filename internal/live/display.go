package live

import (
	"context"
	"fmt"
	"io"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/verdict/text"
)

// Display shows a Feed as text.
type Display struct {
	Text *text.Writer
	// Timeline adds a line for each message.
	Timeline bool
	// Notices gets what concerns the capture rather than the mobiles.
	Notices io.Writer
}

// Follow shows events until the Session ends or the output fails. It reports
// whether every result was shown.
func (d Display) Follow(feed *Feed) (complete bool, err error) {
	defer feed.Close()
	complete = true
	for {
		news, ok := feed.Next(context.Background())
		if !ok {
			return complete, nil
		}
		for _, e := range news.Events {
			if err := d.show(e); err != nil {
				return false, err
			}
		}
		if d.Timeline && news.MissedEntries > 0 {
			d.notice(fmt.Sprintf("the output is too slow: %d lines of the timeline are left out, but their frames were judged", news.MissedEntries))
		}
		if news.MissedOthers > 0 {
			complete = false
			d.notice(fmt.Sprintf("the output is too slow: %d results, findings and notices are left to the final report", news.MissedOthers))
		}
	}
}

func (d Display) show(e Event) error {
	switch {
	case e.Result != nil:
		return d.Text.Result(*e.Result)
	case e.Provisional != nil:
		return d.Text.Result(*e.Provisional)
	case e.Finding != nil:
		return d.Text.Finding(*e.Finding)
	case e.Entry == nil:
		d.notice(e.Notice)
	case d.Timeline:
		return d.Text.Entry(e.Mobile, *e.Entry)
	}
	return nil
}

func (d Display) notice(text string) { fmt.Fprintln(d.Notices, "umpire:", safetext.Terminal(text)) }
