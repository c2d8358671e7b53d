package track

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/gsmtap"
)

const (
	// jump is the least disagreement with the timestamps that counts as a
	// break in the frame numbers, and the least step back that is a break in the timestamps.
	jump = 2 * time.Second
	// agreement is how closely steady timestamps follow frame numbers.
	agreement = 40 * time.Millisecond
	// hiccup is how late a steady producer may log a block now and then.
	hiccup = 100 * time.Millisecond
	// longestGap is the most that frame numbers are believed to skip unconfirmed.
	longestGap = 30 * time.Minute
	// leap is a disagreement of the clocks that only another recording explains.
	leap = 2 * time.Minute
	// These keep hostile timestamps from overflowing the clock.
	longestStep = 365 * 24 * time.Hour
	longestTime = 100 * longestStep
	// calmSteps is how far apart two disagreements of the clocks must be to count as single steps.
	calmSteps = 16
	// tickLag keeps a Tick behind frames that are still on their way.
	tickLag = 250 * time.Millisecond
	// timestampSlack allows for the block's wait in the producer.
	timestampSlack = 20 * time.Millisecond

	// Frame numbers gain one point of trust for each plausible step, and lose
	// penalty points for each that is not. They are the clock from trusted points on.
	trusted, mostTrust, penalty = 2, 14, 4
	maxCounts                   = 16 // of cells out of step that a new carrier is compared with
	blockFrames                 = 4
	multiframe                  = 51
	superframe                  = 26 * multiframe
)

// count turns one cell's frame numbers into time. Cells need not be in step,
// so each carrier refers to the count that it fits.
type count struct {
	origin time.Duration
	frames int64 // since origin
	fn     uint32
	epoch  int
}

func (c *count) at(fn uint32) time.Duration {
	return c.origin + span(c.frames+c.stepTo(fn))
}

func (c *count) stepTo(fn uint32) int64 {
	if step := int64(fn) - int64(c.fn); -superframe < step && step < superframe {
		return step
	}
	return int64(gsmtap.Diff(fn, c.fn))
}

// span is gsmtap.Duration without its rounding, which costs too much for every frame.
func span(frames int64) time.Duration { return time.Duration(frames) * 60 * time.Millisecond / 13 }

// clock keeps the time on the air. It follows frame numbers while they
// behave like a clock, and bridges their breaks with timestamps.
type clock struct {
	now     time.Duration
	started bool
	// The last reading of the clock that came with a timestamp.
	base  time.Duration
	stamp int64

	trust    int
	wraps    bool
	numbered bool // a downlink frame number other than 0 was seen
	epoch    int  // counts breaks
	current  *count
	counts   []*count // the latest of this epoch
	carriers [1024]struct {
		count *count
		bcch  uint32
	}
	lastMain time.Duration // the latest downlink block outside the SACCH
	stalled  time.Duration // the timestamps' time since frame numbers last moved

	// How far each clock has moved lately, and how often they have disagreed.
	byFrames, byStamps time.Duration
	lead, lastSize     time.Duration // the disagreement so far, and the last that counted
	unsteady           int           // steps for which a disagreement is still remembered
	erratic            int           // the same, for several close together
	calm               int           // steps since the last one
	agreed             bool          // they have been calm once

	frameDisorder, stampDisorder time.Duration
	uplinkOff                    bool
	// broken is set where a clock jumps, and spliced where frames cut out of one
	// recording cannot be the cause. The tracker clears both.
	broken, spliced bool
}

func (c *clock) sound() bool { return c.trust >= trusted && !c.wraps }

func (c *clock) report() Clock {
	if c.sound() {
		return Clock{true, "frame numbers run more steadily than the timestamps", max(gsmtap.Duration(1), c.frameDisorder)}
	}
	reason := "frame numbers do not run steadily"
	if c.wraps {
		reason = "frame numbers wrap early"
	} else if !c.numbered {
		reason = "there are no frame numbers"
	}
	return Clock{false, reason, max(timestampSlack, c.stampDisorder)}
}

// estimate returns the time that a timestamp stands for.
func (c *clock) estimate(t time.Time) time.Duration {
	stamp := t.UnixNano()
	if !c.started {
		c.started, c.stamp = true, stamp
	}
	step := time.Duration(stamp - c.stamp)
	if step.Abs() > longestStep || c.base > longestTime {
		c.base, c.stamp, step = c.now, stamp, 0
	}
	return c.base + step
}

// tick moves the clock on without a frame.
func (c *clock) tick(t time.Time) {
	at := c.estimate(t)
	if c.sound() {
		at -= tickLag
	}
	c.now = max(c.now, at)
}

// read moves the clock to a packet. It returns how much earlier the packet's own stamp is.
func (c *clock) read(p *dissect.Packet) (slack time.Duration) {
	h := &p.Header
	estimate := c.estimate(p.Time)
	at, counted := estimate, false
	stampsJump := (estimate - c.now).Abs() > jump
	if c.beginsRecording(h, estimate, stampsJump) {
		c.spliced, c.epoch, c.counts, c.current = true, c.epoch+1, c.counts[:0], nil
		estimate = max(estimate, c.now)
		c.base, c.stamp = estimate, p.Time.UnixNano()
	}
	if !c.wraps {
		if h.Uplink {
			at, counted = c.uplink(h, estimate)
		} else {
			at, counted = c.downlink(h, estimate)
		}
	}
	switch {
	case counted && c.sound() && h.SACCH && !h.Uplink && at > estimate+2*agreement && at < c.lastMain+jump:
		// Some base stations log the SACCH long before they send it.
		at = c.now
	case counted && c.sound():
		if !h.Uplink {
			c.base, c.stamp = at, p.Time.UnixNano()
			if !h.SACCH && p.Kind != dissect.Speech {
				c.frameDisorder, c.lastMain = max(c.frameDisorder, c.now-at), at
			}
		}
	case c.sound() && c.unsteady > 0 && (c.erratic > 0 || !stampsJump):
		at = c.now
	case estimate < c.now-jump:
		at, c.base, c.stamp, c.broken = c.now, c.now, p.Time.UnixNano(), true
	default:
		if at = estimate; !c.sound() {
			c.stampDisorder = max(c.stampDisorder, c.now-at)
		}
	}
	c.now = max(c.now, at)
	return c.now - at
}

// beginsRecording reports whether a block is the first of another recording: both
// clocks jump and disagree, or a cell's frame numbers start again.
func (c *clock) beginsRecording(h *gsmtap.Header, estimate time.Duration, stampsJump bool) bool {
	fn, n := h.FrameNumber, c.carriers[h.ARFCN&1023].count
	own := n != nil && n.epoch == c.epoch
	if !own {
		n = c.current
	}
	if n == nil || fn == 0 || !c.sound() {
		return estimate < c.now-leap
	}
	if fn-n.fn < multiframe || (n.at(fn)-c.now).Abs() <= jump {
		return false
	}
	at, wraps := n.at(fn), n.fn < superframe && fn < 2*multiframe
	if wraps || c.erratic > 0 || c.races() || h.Uplink && c.uplinkOff || c.fitting(fn, estimate, jump) != nil {
		return estimate < c.now-leap
	}
	apart := at < c.now || (at-estimate).Abs() > leap
	if stampsJump {
		return apart || estimate < c.now
	}
	return apart && own && !h.Uplink && !h.Channel.Dedicated()
}

// uplink times a block of the mobile's. Some producers stamp these wrongly, so
// they cannot start or break a count.
func (c *clock) uplink(h *gsmtap.Header, estimate time.Duration) (time.Duration, bool) {
	n := c.carriers[h.ARFCN&1023].count
	if n == nil || n.epoch != c.epoch {
		n = c.current
	}
	if n == nil {
		return 0, false
	}
	at := n.at(h.FrameNumber)
	fits := h.FrameNumber != 0 && c.plausible(at, estimate)
	// A block is logged at its first burst or, at the latest, its last.
	c.uplinkOff = c.uplinkOff || h.FrameNumber != 0 && c.sound() && (!fits || !h.SACCH && c.now-at > span(2*blockFrames)) ||
		h.FrameNumber == 0 && n.fn > multiframe
	return at, fits
}

// plausible reports whether frame numbers may have got to at.
func (c *clock) plausible(at, estimate time.Duration) bool {
	if at < c.now-jump {
		return false
	}
	// Timestamps that race through the trace cannot refute a gap.
	return at <= max(estimate, c.now)+jump || c.races() && at < c.now+longestGap
}

// races reports whether the timestamps get through the trace in less than half its time.
func (c *clock) races() bool { return 2*c.byStamps+jump/4 < c.byFrames }

// downlink times a block of the network's, and judges the frame numbers by it.
func (c *clock) downlink(h *gsmtap.Header, estimate time.Duration) (time.Duration, bool) {
	fn := h.FrameNumber
	if fn == 0 && !c.numbered {
		return 0, false
	}
	c.numbered = true
	carrier := &c.carriers[h.ARFCN&1023]
	n := carrier.count
	if n == nil || n.epoch != c.epoch {
		n = c.join(fn, estimate)
		carrier.count, carrier.bcch = n, 0
	}
	at := n.at(fn)
	if (at-estimate).Abs() > agreement && len(c.counts) > 1 && (c.unsteady == 0 || !c.plausible(at, estimate)) {
		// Cells that are out of step may use one carrier.
		if other := c.fitting(fn, estimate, agreement); other != nil {
			n, at, carrier.count = other, other.at(fn), other
		}
	}
	if fn >= gsmtap.Hyperframe || !c.plausible(at, estimate) {
		if fn == 0 && n.fn >= superframe {
			// This producer numbers only some blocks.
			c.judge(false)
			return 0, false
		}
		c.wraps = c.trust > 0 && n.fn < superframe && n.fn > superframe-2*multiframe && fn < 2*multiframe
		if h.Channel >= gsmtap.BCCH && h.Channel <= gsmtap.PCH {
			c.broken = c.broken || c.trust == mostTrust && !c.wraps
			c.epoch, c.counts = c.epoch+1, c.counts[:0]
		}
		c.judge(false)
		carrier.count, carrier.bcch = c.newCount(fn, estimate), 0
		return carrier.count.origin, true
	}
	step := n.stepTo(fn)
	c.current, n.frames, n.fn = n, n.frames+step, fn

	if h.Channel == gsmtap.BCCH {
		// The BCCH and its extension lie in the first ten frames of a multiframe.
		apart := gsmtap.Diff(fn, carrier.bcch) % multiframe
		if carrier.bcch != 0 && apart != 0 && apart != 4 && apart != multiframe-4 {
			c.trust = max(c.trust-3*penalty, -mostTrust)
		}
		carrier.bcch = fn
	}
	elapsed := max(estimate-c.base, 0)
	if !c.sound() {
		// The timestamps are in charge: keep the count level with them.
		n.origin, at, elapsed = n.origin+estimate-at, estimate, max(estimate-c.now, 0)
	}
	if step > 0 {
		// A mere counter of packets makes smaller steps than a block is long.
		if c.stalled = 0; step >= blockFrames || (span(step)-elapsed).Abs() < agreement/8 {
			c.judge(true)
		}
	} else if c.stalled += elapsed; c.stalled > jump/2 && step == 0 {
		c.judge(false)
	}
	c.compare(span(step), elapsed)
	return at, true
}

// join finds the count for a carrier that has none.
func (c *clock) join(fn uint32, estimate time.Duration) *count {
	if n := c.fitting(fn, estimate, agreement); n != nil {
		return n
	}
	if c.unsteady > 0 || c.frameDisorder > agreement {
		estimate = c.now
		if n := c.fitting(fn, estimate, jump); n != nil {
			return n
		}
	}
	return c.newCount(fn, estimate)
}

// fitting returns the count by which fn lies nearest to a time, within a tolerance.
func (c *clock) fitting(fn uint32, at, tolerance time.Duration) (best *count) {
	for _, n := range c.counts {
		if off := (n.at(fn) - at).Abs(); off < tolerance {
			best, tolerance = n, off
		}
	}
	return best
}

func (c *clock) newCount(fn uint32, at time.Duration) *count {
	c.current = &count{origin: max(at, c.now), fn: fn, epoch: c.epoch}
	c.counts = append(c.counts[max(len(c.counts)+1-maxCounts, 0):], c.current)
	return c.current
}

func (c *clock) judge(good bool) {
	if good {
		c.trust = min(c.trust+1, mostTrust)
	} else {
		c.trust = max(c.trust-penalty, -mostTrust)
	}
}

// compare keeps account of how well the timestamps follow the frame numbers.
func (c *clock) compare(byFrames, byStamps time.Duration) {
	const memory = 256 // steps for which a disagreement is remembered
	// A block that is logged a little late is made up for by the next.
	c.lead -= c.lead / calmSteps
	if off := byFrames - byStamps; off.Abs() > min(agreement, byFrames.Abs()/2) {
		c.lead += off
	}
	if size := c.lead.Abs(); size > hiccup {
		if c.unsteady > memory-calmSteps {
			if c.erratic = max(c.erratic, memory); max(size, c.lastSize) > tickLag {
				c.erratic = 16 * memory
			}
		}
		c.unsteady, c.calm, c.lead, c.lastSize = memory, 0, 0, size
	} else if byFrames != 0 {
		c.unsteady, c.erratic, c.calm = max(c.unsteady-1, 0), max(c.erratic-1, 0), c.calm+1
		c.agreed = c.agreed || c.calm >= calmSteps/2
	}
	c.byFrames, c.byStamps = c.byFrames+byFrames, c.byStamps+byStamps
	if c.byFrames > time.Minute {
		c.byFrames, c.byStamps = c.byFrames/2, c.byStamps/2
	}
}
