// Package datalink is a LAPDm entity in acknowledged mode (TS 44.006), for
// either side of the radio interface. It runs on the TDMA frame clock.
//
// The owner passes each received frame of the entity's SAPI to Receive, calls
// Next at every block of the channel, and after either drains Poll. UI frames
// need no state and are the owner's business.
package datalink

import (
	"bytes"

	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// MaxMessage is the longest layer 3 message, in octets (5.8.5).
const MaxMessage = 251

// linkRetries is N200 for establishment and release (5.8.2.1).
const linkRetries = 5

// Config says where an entity runs.
type Config struct {
	Network bool
	SAPI    uint8
	Channel gsmtap.Channel // SDCCH4, SDCCH8, TCHF or TCHH
	SACCH   bool
	T200    int64 // in frames; 0 for the channel's usual value
}

// timers returns T200 in frames, and N200 for I frames (5.8.1, 5.8.2).
func (c Config) timers() (t200 int64, n200 int) {
	switch {
	case c.SACCH:
		t200, n200 = 300, 5
	case c.Channel == gsmtap.TCHF:
		t200, n200 = 34, 34
	case c.Channel == gsmtap.TCHH:
		t200, n200 = 39, 29
	case c.SAPI != 0:
		t200, n200 = 102, 23
	default:
		t200, n200 = 51, 23
	}
	if c.T200 != 0 {
		t200 = c.T200
	}
	return t200, n200
}

// BlockSize returns the size to which frames are padded.
func (c Config) BlockSize() int {
	if c.SACCH {
		return lapdm.SACCHBlockSize
	}
	return lapdm.BlockSize
}

// State is the state of the link.
type State uint8

// The states. Established includes timer recovery.
const (
	Idle State = iota
	Establishing
	Established
	Releasing
)

// EventKind is what an entity tells layer 3.
type EventKind uint8

// The events. After Released, ContentionLost and Failed the entity is Idle.
const (
	Up             EventKind = iota + 1 // established by either side; on the network Message is the SABM's, if any
	Data                                // Message has arrived
	Released                            // by DISC from either side, answered or not
	ContentionLost                      // the UA echoed another mobile's message
	Failed                              // T200 expired N200+1 times, the peer refused, or a sequence error
)

// Event is an indication to layer 3. Message belongs to the receiver.
type Event struct {
	Kind    EventKind
	Message []byte
}

// Entity is one end of one link.
type Entity struct {
	Config
	state  State
	events []Event

	first     []byte // the SABM's message, until contention is resolved
	vs, vr    uint8  // with a window of one, vs advances on acknowledgement
	queue     [][]byte
	offset    int // of the current segment in queue[0]
	partial   []byte
	waiting   bool // a command is out and T200 runs
	expiry    int64
	retries   int
	peerBusy  bool
	rejecting bool

	reply    lapdm.Frame // a response that is due; Invalid for none
	ackDue   bool
	withheld bool // the last I frame was delivered but is not acknowledged
}

// New returns an idle entity.
func New(c Config) *Entity { return &Entity{Config: c} }

// State returns the state of the link.
func (e *Entity) State() State { return e.state }

// Establish sends SABM. A first message, of at most 20 octets, starts
// contention resolution (5.4.1.4). Queued messages follow once the link is up.
func (e *Entity) Establish(first []byte) {
	e.restart(Establishing)
	e.first = bytes.Clone(first)
}

// Send queues a message, in any state.
func (e *Entity) Send(message []byte) {
	if len(message) > 0 {
		e.queue = append(e.queue, bytes.Clone(message))
	}
}

// Release drops the queue and sends DISC (5.4.4.2).
func (e *Entity) Release() {
	e.queue = nil
	if e.state == Idle {
		e.emit(Released, nil)
		return
	}
	e.state, e.waiting, e.retries, e.offset = Releasing, false, 0, 0
}

// Suspend ends the link locally and in silence (5.4.3, 5.4.4.4). It returns the
// messages not yet acknowledged, oldest first, for Send on the next channel.
func (e *Entity) Suspend() [][]byte {
	pending := e.queue
	*e = Entity{Config: e.Config}
	return pending
}

// Unacknowledged counts the messages that the peer has not acknowledged in full.
func (e *Entity) Unacknowledged() int { return len(e.queue) }

// Unsent counts the messages whose last segment has not been sent yet.
func (e *Entity) Unsent() int {
	if e.state == Established && e.waiting && !e.segment().More {
		return len(e.queue) - 1
	}
	return len(e.queue)
}

// Replying reports whether a response or an acknowledgement is still to be sent.
func (e *Entity) Replying() bool { return e.reply.Kind != lapdm.Invalid || e.ackDue }

// Ready reports whether a message given to Send now would begin in the next block.
func (e *Entity) Ready() bool {
	return e.state == Established && len(e.queue) == 0 && e.reply.Kind == lapdm.Invalid
}

// Withhold takes back the acknowledgement of the I frame just received, and
// ignores I frames until Acknowledge is called or the link is set up again.
func (e *Entity) Withhold() {
	if e.Replying() {
		e.withheld, e.ackDue, e.reply = true, false, lapdm.Frame{}
	}
}

// Acknowledge ends Withhold.
func (e *Entity) Acknowledge() {
	if e.withheld {
		e.withheld, e.ackDue = false, true
	}
}

// Poll returns the oldest event not yet taken.
func (e *Entity) Poll() (Event, bool) {
	if len(e.events) == 0 {
		return Event{}, false
	}
	event := e.events[0]
	e.events = e.events[1:]
	return event, true
}

func (e *Entity) emit(kind EventKind, message []byte) {
	e.events = append(e.events, Event{kind, message})
}

// restart enters a state with fresh variables. The queue is kept.
func (e *Entity) restart(s State) {
	*e = Entity{Config: e.Config, state: s, events: e.events, queue: e.queue}
}

func (e *Entity) end(why EventKind) {
	e.restart(Idle)
	e.emit(why, nil)
}

// Next returns the frame to send in the block that begins now, if there is one.
// Its Info is valid until the next call of any method.
func (e *Entity) Next(now int64) (lapdm.Frame, bool) {
	f, command := e.reply, false
	if e.reply = (lapdm.Frame{}); f.Kind == lapdm.Invalid {
		f, command = e.command(now)
	}
	if f.Kind == lapdm.Invalid && e.ackDue {
		f.Kind = lapdm.RR
	}
	if f.Kind.Acknowledges() {
		f.NR, e.ackDue = e.vr, false
		if e.withheld {
			f.NR = (e.vr + 7) % 8
		}
	}
	f.SAPI, f.CR = e.SAPI, command == e.Network
	return f, f.Kind != lapdm.Invalid
}

// command returns the SABM, DISC or I frame that is due, new or repeated.
func (e *Entity) command(now int64) (f lapdm.Frame, due bool) {
	if e.state == Idle || e.waiting && now < e.expiry {
		return f, false
	}
	t200, n200 := e.timers()
	switch {
	case e.state == Establishing:
		f, n200 = lapdm.Frame{Kind: lapdm.SABM, PF: true, Info: e.first}, linkRetries
	case e.state == Releasing && !e.ackDue:
		f, n200 = lapdm.Frame{Kind: lapdm.DISC, PF: true}, linkRetries
	case len(e.queue) > 0:
		f = e.segment()
		f.PF = e.waiting || e.peerBusy
	default:
		return f, false
	}
	if e.waiting {
		if e.retries++; e.retries > n200 {
			if e.state == Releasing {
				e.end(Released)
			} else {
				e.end(Failed)
			}
			return lapdm.Frame{}, false
		}
	}
	e.waiting, e.expiry = true, now+t200
	return f, true
}

func (e *Entity) segment() lapdm.Frame {
	rest := e.queue[0][e.offset:]
	n := min(len(rest), e.BlockSize()-lapdm.HeaderSize)
	return lapdm.Frame{Kind: lapdm.I, NS: e.vs, Info: rest[:n], More: n < len(rest)}
}

// Fill returns the frame sent when there is nothing to say (5.4.2.3).
func Fill(network bool) lapdm.Frame { return lapdm.Frame{Kind: lapdm.UI, CR: network} }

// OutOfSequence returns an RR frame that acknowledges what was never sent, which
// makes the peer give the link up (5.7.4).
func (e *Entity) OutOfSequence() lapdm.Frame {
	return lapdm.Frame{Kind: lapdm.RR, SAPI: e.SAPI, CR: !e.Network, NR: (e.vr + 4) % 8}
}
