// Package track follows mobiles through a capture. It takes dissected packets
// and gives events, in capture order, each attributed to a mobile, a cell, a
// connection and a channel, and timed on the soundest clock that the capture has.
//
// A Tracker works in two stages. The first looks ahead: it holds packets back
// until a random access has shown whose it is. The second applies them. All
// that a Sink can reach therefore stands as it did at the event in hand.
package track

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
)

// Sink receives what a Tracker finds. It must not call the Tracker's Packet,
// Tick, Gap or Close.
type Sink interface {
	// Event takes the next event, which the sink may keep.
	Event(*Event)
	// Time says that every event up to now has been delivered. It comes about
	// once in TimeStep, and once more at Close.
	Time(Now)
	// Wants says which idle blocks of a mobile are to be events. It
	// is asked for each such block.
	Wants(*Mobile) Idle
}

// TimeStep is the least distance between two calls of Sink.Time.
const TimeStep = 100 * time.Millisecond

// Now is how far the capture has got.
type Now struct {
	At       time.Duration
	Frame    int  // the latest frame, as Wireshark numbers it
	Captured bool // At is a captured frame's time, and not a Tick's
	// Spliced says that the recording has ended at At, and that another follows.
	Spliced bool
}

// Idle is a set of the kinds of block that are normally passed over.
type Idle uint8

// The kinds of idle block.
const (
	IdleFill   Idle = 1 << iota // fill frames
	IdleSpeech                  // speech frames
	IdleSACCH                   // system information and measurement reports that equal the last of their type
	IdlePaging                  // repeats of a paging
)

// Kind is the kind of an event.
type Kind uint8

// The kinds of event.
const (
	// Message is a layer 3 message on a dedicated channel, the SACCH included.
	Message Kind = iota + 1
	// Paging is one identity in a PAGING REQUEST. One that pages nobody is an
	// event, without a Mobile, only if it changes the page mode.
	Paging
	// ChannelRequest is a burst on the RACH. It has no Mobile unless it, or a
	// repeat of it, led to a connection.
	ChannelRequest
	// Assignment is an IMMEDIATE ASSIGNMENT, one half of an EXTENDED one, or
	// one request reference of a REJECT. It has no Mobile unless one took the
	// channel. In a bare trace it is moved in front of the first message.
	Assignment
	// AccessBurst is a HANDOVER ACCESS.
	AccessBurst
	// Link is a LAPDm frame other than UI. It comes before the Message that it completes.
	Link
	// Fill is a fill frame that the sink wants.
	Fill
	// Speech is a speech frame that the sink wants.
	Speech
	// Broadcast is system information on a BCCH, when first seen or changed.
	// The first after an Absence is one too, marked Repeat if it is unchanged.
	Broadcast
	// Lost says that Count frames are missing: from one link, in Direction,
	// just before the frame that shows it; or, without a Mobile, from the
	// capture as a whole.
	Lost
	// End closes a connection; Connection.Ending says how.
	End
	// Merge says that Other has turned out to be Mobile. Other has no more events.
	Merge
	// Forget says that Mobile was idle and is no longer tracked.
	Forget
)

var kindNames = [...]string{"", "message", "paging", "channel request", "assignment", "access burst", "link", "fill", "speech", "broadcast", "lost", "end", "merge", "forget"}

func (k Kind) String() string { return kindNames[k] }

// Event is one thing that happened.
type Event struct {
	Kind Kind
	// At is the time since the start of the capture. It never goes backwards.
	At time.Duration
	// Began is the time of a message's first segment, and otherwise At.
	Began time.Duration
	// Slack is how much earlier than At the frame's own stamp puts it.
	Slack time.Duration
	// Frame is the packet's number, or the latest one where there is no packet.
	Frame     int
	Direction l3.Direction
	// Packet is a clone, shared by the events of one frame. End, Merge, Forget
	// and the Lost of a Gap have none.
	Packet *dissect.Packet

	Mobile *Mobile
	// Before is the mobile's state before the event. It is never nil and never changes.
	Before     *State
	Cell       *Cell
	Connection *Connection
	// Channel is the channel that carried the frame, or that an Assignment gives.
	Channel *Channel

	// Repeat marks a Link frame that was sent before; a ChannelRequest after
	// the first of its attempt, where that is known; an Assignment that says
	// the same as the last for its channel; and an IdleSACCH Message.
	Repeat bool
	// Initial marks the Message with which the mobile opened the connection.
	Initial bool
	// Resent marks an uplink Message that equals the last, N(SD) included,
	// after a change of channel. The network discards it (TS 24.007 11.2.3.2.3).
	Resent bool
	// Index is the place, from 0, of a Paging's identity or of an Assignment's
	// request reference in the message.
	Index int
	// Identity is the identity that a Paging calls.
	Identity l3.Identity
	// Request is a ChannelRequest itself, or the one that an Assignment answers.
	Request *Request
	// Mismatch marks an Assignment that was taken although its reference has
	// only the Request's octet and not its frame number.
	Mismatch bool
	Count    int     // of a Lost
	Other    *Mobile // of a Merge
}

// Request is a CHANNEL REQUEST.
type Request struct {
	Mark
	RA          uint8
	FrameNumber uint32
}

// Mark is a place in the capture. Frame is 0 for none.
type Mark struct {
	At    time.Duration
	Frame int
}

// Shows says what the capture has proved able to show.
type Shows struct {
	Uplink, Downlink bool
	RACH             bool
	LAPDm            bool // real layer 2 on dedicated channels
	UplinkFill       bool
	SACCH            bool // in either direction
	UplinkSACCH      bool
	BCCH, CCCH       bool
	Speech           bool
	UplinkSpeech     bool
	Channels         bool // types, timeslots and frequencies of dedicated channels
	FrameNumbers     bool // true TDMA frame numbers on the downlink
	// UplinkFrameNumbers is true while the uplink's are true too, and are not
	// seen to lag behind the downlink's.
	UplinkFrameNumbers bool
}

// Options tune a Tracker.
type Options struct {
	// Known lists, for each mobile known beforehand, identities that belong together.
	Known [][]l3.Identity
	// MaxMobiles limits the mobiles that are remembered after a connection.
	// Zero means DefaultMaxMobiles.
	MaxMobiles int
}
