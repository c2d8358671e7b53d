package live

import (
	"fmt"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/verdict"
)

const (
	// firstPatience is how long the first frame is waited for, and patience each
	// later one, before the user is told.
	firstPatience, patience = 3 * time.Second, 30 * time.Second
	// dropNoticeGap separates two notices of dropped frames.
	dropNoticeGap = 5 * time.Second
)

// monitor watches the health of the capture: silence, foreign traffic and drops.
type monitor struct {
	name   string
	report func() *verdict.Report
	notify func(string)

	heard       time.Time // the last GSM frame or, before one, the start
	begun, told bool      // GSM has been heard; the present silence has been mentioned

	dropped, droppedTold int
	dropNotice           time.Time
}

// carriesGSM reports whether a datagram is GSMTAP of a type that is judged.
func carriesGSM(datagram []byte) bool {
	var h gsmtap.Header
	return h.Decode(datagram) == nil && (h.Type == gsmtap.TypeUm || h.Type == gsmtap.TypeAbis || h.Type == gsmtap.TypeBurst)
}

func (m *monitor) silence(now time.Time) time.Duration { return now.Sub(m.heard) }

func (m *monitor) see(b *batch) {
	if m.dropped = b.dropped; b.until.IsZero() {
		return
	}
	if m.heard.IsZero() {
		m.heard = b.until
	}
	for i := len(b.frames) - 1; i >= 0; i-- {
		if f := &b.frames[i]; carriesGSM(f.GSMTAP) {
			if m.told {
				m.notify("GSM is arriving on " + m.name)
			}
			m.heard, m.begun, m.told = f.Time, true, false
			break
		}
	}
	switch silence := m.silence(b.until); {
	case m.told:
	case !m.begun && silence >= firstPatience:
		m.told = true
		m.notify(m.unheard())
	case silence >= patience:
		m.told = true
		m.notify(fmt.Sprintf("no GSM on %s for %.0f s; still listening", m.name, patience.Seconds()))
	}
	if m.dropped > m.droppedTold && b.until.Sub(m.dropNotice).Abs() >= dropNoticeGap {
		m.notify(fmt.Sprintf("frames arrive faster than they are handled: %d dropped so far", m.dropped))
		m.droppedTold, m.dropNotice = m.dropped, b.until
	}
}

// unheard says why there is nothing to judge yet.
func (m *monitor) unheard() string {
	if c := m.report().Captures[0]; c.Frames > 0 {
		return "so far " + strings.Join(c.Warnings, "; ")
	}
	return fmt.Sprintf("nothing heard on %s in %.0f s; is GSMTAP being sent there? Still listening", m.name, firstPatience.Seconds())
}

// conclude adds to the final description of the capture.
func (m *monitor) conclude(c *verdict.Capture) {
	if c.Frames == 0 {
		c.Warnings = append(c.Warnings, "nothing was heard; check that GSMTAP is sent to this address or over this interface")
	}
	if c.Dropped = m.dropped; c.Dropped > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf(
			"%d frames were dropped, and count as gaps in the capture; a larger net.core.rmem_max gives the socket more room", c.Dropped))
	}
}
