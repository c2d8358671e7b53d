package track

import (
	"container/list"
	"fmt"
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Fact is a value that may not be known.
type Fact[T comparable] struct {
	Value T
	Known bool
	// Given is true where the network set the value, and false where it was
	// only seen in use.
	Given bool
	// Frame is where the value was learnt; 0 for Options.Known.
	Frame int
}

// Values that stand for "deleted" (TS 23.003 2.4, TS 24.008 10.5.1.2).
const (
	NoTMSI = 0xffffffff
	NoKey  = 7
)

// State is what a mobile holds, as far as the capture tells. All but the IMSI
// and the equipment identities are forgotten where two recordings are spliced.
type State struct {
	IMSI, IMEI, IMEISV Fact[string]
	TMSI               Fact[uint32]
	CKSN               Fact[uint8]
	LAI                Fact[l3.LAI]
	RAND               Fact[[16]byte]
	// Cipher is n for A5/n on the present connection, and 0 for none.
	Cipher Fact[uint8]
}

// Mobile is one mobile station.
type Mobile struct {
	// ID counts from 1 in order of appearance.
	ID int
	// State is replaced, never changed. During an event it already includes that event.
	State *State
	// Connection is the latest connection, or nil for a mobile that was only paged. Of one
	// that ended long ago, nothing is left but that it has ended.
	Connection *Connection

	pagedUntil time.Duration
	keys       []identityKey // all that lead to it, the oldest first
	classmark  Fact[uint8]
	unsettled  bool // detached or barred: it may come back with its IMEI
	updating   bool // its location update has had no answer: it may come back with its IMSI
	guessed    bool // it has an identity that no message has linked to it
	openedAs   identityKey
	mergedInto *Mobile
	seen       time.Duration
	place      *list.Element
	among      *list.List
}

// Name returns the best identity known: IMSI, else TMSI, else IMEI.
func (m *Mobile) Name() string {
	switch s := m.State; {
	case s.IMSI.Known:
		return s.IMSI.Value
	case s.TMSI.Known && s.TMSI.Value != NoTMSI:
		return fmt.Sprintf("0x%08x", s.TMSI.Value)
	case s.IMEI.Known:
		return s.IMEI.Value
	case len(m.keys) > 0:
		return m.keys[len(m.keys)-1].String()
	}
	return fmt.Sprintf("mobile %d", m.ID)
}

// Identities returns every identity by which the mobile is still recognised,
// written as Name writes them.
func (m *Mobile) Identities() []string {
	names := make([]string, len(m.keys))
	for i, k := range m.keys {
		names[i] = k.String()
	}
	return names
}

// Cell is one cell.
type Cell struct {
	ARFCN    uint16 // of the BCCH; 0 where the producer logs none
	BSIC     Fact[uint8]
	LAI      Fact[l3.LAI]
	Identity Fact[uint16]
	// Heard is the latest block of its BCCH or CCCH.
	Heard Mark

	back bool // it is heard again, and has had no Broadcast event since
	info []*dissect.Packet
}

// Info returns the cell's latest system information of one type, or nil.
func (c *Cell) Info(t l3.Type) *dissect.Packet {
	for _, p := range c.info {
		if p.Message.Type == t {
			return p
		}
	}
	return nil
}

// AllInfo returns the latest system information of each type.
func (c *Cell) AllInfo() []*dissect.Packet { return c.info }

// Ending is the way in which a connection ended.
type Ending uint8

// The endings.
const (
	Open      Ending = iota
	Released         // by DISC; in a bare trace, by CHANNEL RELEASE
	Silent           // the mobile was not heard for SilenceLimit while the capture went on
	Elsewhere        // the mobile began another connection
	Replaced         // another mobile got the channel, or won contention resolution
	CutOff           // the capture ended
)

var endingNames = [...]string{"open", "released", "silent", "turned up elsewhere", "replaced", "cut off"}

func (e Ending) String() string { return endingNames[e] }

// Connection is one RR connection. A Silent one opens again if the mobile
// resumes it. Frames that follow its End are still attributed to it.
type Connection struct {
	ID     int
	Mobile *Mobile
	// Channel is where the mobile last established the link.
	Channel *Channel
	Start   Mark
	// Request is the CHANNEL REQUEST that was answered, or nil.
	Request *Request
	// Joined is true where the capture lacks the connection's beginning.
	Joined bool
	// LastUplink and LastDownlink are the latest blocks of any kind.
	LastUplink, LastDownlink Mark
	LastDownlinkSACCH        Mark
	// ReleaseOrdered is the network's CHANNEL RELEASE, and Disconnected the latest DISC on SAPI 0.
	ReleaseOrdered, Disconnected Mark
	Ending                       Ending

	initial   []byte   // the first message
	confirmed bool     // contention is over
	previous  *Channel // to which the mobile may return
	next      *Channel // ordered, and not yet taken
	ordered   time.Duration
	lastSent  []byte // the latest uplink message that has an N(SD)
	sentOn    *Channel
	reports   [2]int           // SACCH blocks, by direction
	heard     [2]time.Duration // on the witnessed clock, by direction
}

// Channel is one stay of a mobile on a dedicated channel.
type Channel struct {
	// Serial differs for each stay, even after a return to the old channel.
	Serial int
	Cell   *Cell
	// Type is SDCCH4, SDCCH8, TCHF or TCHH; SDCCH or Unknown where the capture does not tell.
	Type              gsmtap.Channel
	Timeslot, SubSlot uint8
	// Command is the message that assigned the channel, or nil.
	Command *dissect.Packet
	// Description is the channel as Command describes it.
	Description l3.ChannelDescription
	// Astray is true where the mobile turned up on another channel than the
	// described one. Type, Timeslot and SubSlot say where.
	Astray bool
	// Returned is true for the old channel after a failed assignment or handover.
	Returned bool

	id         dissect.ChannelID
	connection *Connection
	rival      *Channel // another mobile's claim, until contention is resolved
	cipher     Fact[uint8]
	left       time.Duration
	sacch      []sacchBlock
	segments   [2][2]Mark // the first of the message under way, by direction and SAPI
}
