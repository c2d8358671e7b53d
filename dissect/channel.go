package dissect

import (
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// maxChannelsPerSlot limits the channels followed at once that share a type, a
// timeslot and a sub-channel. Beyond it, the longest silent one is forgotten.
const maxChannelsPerSlot = 64

const (
	liveWindow = 5 * time.Second // a route silent for longer is stale
	steadyRun  = 6               // blocks in a row on one ARFCN that show a channel not to hop
	settledRun = 32              // the same, for one that seemed to hop
	nearFrames = 1000            // the most by which neighbouring blocks' frame numbers differ
)

// channel is a dedicated channel and its SACCH.
type channel struct {
	id          ChannelID
	links       [4]link // SAPI 0 and 3, then the same on the SACCH
	allocation  []uint16
	reference   l3.RequestReference // of the IMMEDIATE ASSIGNMENT that last gave it
	expected    bool                // assigned, and waiting for a SABM
	established bool
	changed     time.Duration // when it was last assigned or established
}

// establish records that the main link was set up or released.
func (c *channel) establish(up bool, now time.Duration) {
	c.expected, c.established = false, up
	if !up {
		return
	}
	c.changed = now
	for i := 1; i < len(c.links); i++ {
		c.links[i].restart(false)
		c.links[i].forgetCommand()
	}
}

// route is a set of frequencies on which a channel is found in one slot. A
// channel has several where a starting time changes them.
type route struct {
	*channel
	arfcn   uint16         // the carrier, or the latest one
	hops    bool           // as its assignment says
	hopping layer1.Hopping // without ARFCNs if they are not known
	changes int            // of the ARFCN, where no hopping was announced
	run     int            // blocks since the last such change
	home    uint16         // the carrier that was assigned or first seen
	seen    time.Duration
	frame   uint32    // the latest frame number
	frames  [4]uint32 // the same, by direction and SACCH
}

// slot indexes the routes that share a type, a timeslot and a sub-channel.
type slot uint8

func slotOf(t gsmtap.Channel, timeslot, sub uint8) slot {
	switch t {
	case gsmtap.TCHF, gsmtap.VoiceF:
		sub = 8
	case gsmtap.TCHH, gsmtap.VoiceH:
		sub = 9 + sub&1
	default:
		sub &= 7
	}
	return slot(timeslot&7<<4 | sub)
}

// channels tells on which channel each block lies. The ARFCN alone cannot,
// since it changes when a channel hops, and the timeslot alone cannot, since
// each carrier has it.
type channels struct {
	slots       [128][]*route
	lastID      ChannelID
	allocations map[uint16]*cellAllocation // by BCCH carrier
	handovers   []handover
}

// find returns the block's channel, and whether that is seen to hop.
func (cs *channels) find(p *Packet, now time.Duration) (*channel, bool) {
	h := &p.Header
	s := slotOf(h.Channel, h.Timeslot, h.SubSlot)
	stream := 0
	if h.Uplink {
		stream = 1
	}
	if h.SACCH {
		stream += 2
	}
	var best *route
	if routes := cs.slots[s]; len(routes) == 1 && routes[0].home == h.ARFCN && !routes[0].hops {
		best = routes[0]
	} else {
		top := 0
		for _, r := range routes {
			if fit := r.fit(p, stream, now); fit > top || fit == top && fit > 0 && r.changed > best.changed {
				best, top = r, fit
			}
		}
	}
	if best == nil {
		best = &route{channel: cs.newChannel(), arfcn: h.ARFCN, home: h.ARFCN}
		best.changed = now
		cs.add(s, best)
	}
	if best.arfcn != h.ARFCN {
		best.arfcn, best.run = h.ARFCN, 0
		best.changes++
	} else if best.run++; best.run == settledRun && !best.hops {
		best.changes, best.home = 0, h.ARFCN
	}
	best.seen, best.frames[stream] = now, h.FrameNumber
	if h.FrameNumber != 0 {
		best.frame = h.FrameNumber
	}
	return best.channel, best.changes > symptomLimit
}

// The grades of evidence that a block belongs to a route.
const (
	unfit     = iota
	stale     // right for the route as it once was
	possible  // the route is in use, and may hop to here
	allocated // it is in use, and does hop to here
	likely    // it seems to hop, and this is where it began
	certain
)

// fit ranks the route as the block's. Within a grade, a SABM prefers a channel
// that waits for one, and other frames prefer an established link.
func (r *route) fit(p *Packet, stream int, now time.Duration) int {
	h := &p.Header
	opens := p.Link.Kind == lapdm.SABM && p.Link.SAPI == 0
	live := (now - r.seen).Abs() < liveWindow
	inStep := h.FrameNumber == 0 || r.frame == 0 ||
		max(gsmtap.Diff(h.FrameNumber, r.frame), gsmtap.Diff(r.frame, h.FrameNumber)) < nearFrames+int(gsmtap.Frames((now-r.seen).Abs()))
	// A channel has one downlink block at a time.
	clash := !h.Uplink && h.FrameNumber != 0 && h.FrameNumber == r.frames[stream]
	used := live || r.established || r.expected
	grade := unfit
	switch {
	case len(r.hopping.ARFCNs) > 0 && slices.Contains(r.hopping.ARFCNs, h.ARFCN):
		grade = stale
		if used && inStep {
			if grade = allocated; r.hopping.ARFCN(int64(h.FrameNumber)) == h.ARFCN {
				grade = certain
			}
		}
	case !r.hops && r.home == h.ARFCN:
		if grade = stale; r.changes == 0 && used {
			grade = certain
		} else if live {
			grade = likely
		}
	case !inStep || clash:
	case r.hops && len(r.hopping.ARFCNs) == 0, r.changes > 1:
		if live {
			grade = possible
		} else if used {
			grade = stale
		}
	case live && (r.changes > 0 || r.run < steadyRun) && (!opens || !r.established):
		grade = possible
	}
	if grade != unfit && (opens && r.expected || !opens && r.established) {
		return 2*grade + 1
	}
	return 2 * grade
}

func (cs *channels) newChannel() *channel {
	cs.lastID++
	return &channel{id: cs.lastID}
}

func (cs *channels) add(s slot, r *route) {
	routes := cs.slots[s]
	if len(routes) < maxChannelsPerSlot {
		cs.slots[s] = append(routes, r)
		return
	}
	oldest := 0
	for i := range routes {
		if routes[i].seen < routes[oldest].seen {
			oldest = i
		}
	}
	routes[oldest] = r
}
