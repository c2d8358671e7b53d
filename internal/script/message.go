package script

import (
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
)

// Kind is the sort of thing that a Message step is about.
type Kind uint8

// The kinds. All from SABM on are blocks on a dedicated channel.
const (
	Layer3 Kind = iota // the message in Message.Type
	AnyMessage
	PagingRequest // of any type; the simulator sends type 1
	ChannelRequest
	HandoverAccess
	SABM
	UA
	DISC
	DM
	RRFrame
	REJFrame
	IFrame
	FillFrame
	SpeechFrame
	SACCHFrame
	AnyFrame
)

// Kinds gives the kind of each name that is not a layer 3 message's.
var Kinds = map[string]Kind{
	"ANY MESSAGE": AnyMessage, "PAGING REQUEST": PagingRequest,
	"CHANNEL REQUEST": ChannelRequest, "HANDOVER ACCESS": HandoverAccess,
	"SABM": SABM, "UA": UA, "DISC": DISC, "DM": DM,
	"RR FRAME": RRFrame, "REJ FRAME": REJFrame, "I FRAME": IFrame,
	"FILL FRAME": FillFrame, "SPEECH FRAME": SpeechFrame,
	"SACCH FRAME": SACCHFrame, "ANY FRAME": AnyFrame,
}

// Frame reports whether k is a block on a dedicated channel rather than a message.
func (k Kind) Frame() bool { return k >= SABM }

// Condition is one conjunct of a step's conditions. It counts only where its
// guard, if it has one, is true.
type Condition struct {
	Expr, Guard filter.Expr
	Fields      []field.ID // those that Expr reads
	// Default is set on a condition that comes from the default contents.
	Default bool
}

// TIMode says how a CC message is tied to a transaction.
type TIMode uint8

// The modes. A transaction is its TI value, plus NetworkTI if the network began it.
const (
	TISame TIMode = iota // that in TISlot; if unknown, as TINew
	TINew                // the message's own, kept in TISlot
	TIAny
)

// NetworkTI is added to the TI value of a transaction that the network began.
const NetworkTI = 8

// Transaction returns the transaction of a CC message (TS 24.007 clause 11.2.3.1.3).
func Transaction(m l3.Message) int64 {
	value, flag := m.TI()
	if flag == (m.Direction == l3.Uplink) {
		return int64(value) + NetworkTI
	}
	return int64(value)
}

// Insertion is octets put in front of an element.
type Insertion struct {
	Octets filter.Expr
	Before field.ID
}

// Message is a step in which one side sends something.
type Message struct {
	Direction l3.Direction
	Kind      Kind
	Type      l3.Type
	Name      string

	// Checks are judged. The simulator builds a downlink message from the
	// defaults among Checks and With first, then from the other Checks, then
	// from the other With.
	Checks, With []Condition
	Lets         []Let
	Window       *Window
	Cell         CellName // 0 for any
	TI           TIMode
	TISlot       int

	// Block is the position on the CCCH in paging blocks after the mobile's own,
	// or nil where the rule gives none. AnyBlock frees it.
	Block    filter.Expr
	AnyBlock bool

	Raw     filter.Expr
	Appends []filter.Expr
	Inserts []Insertion

	Repeated, Eventually, Unacknowledged bool
	Inactive, Unanswered, ForAnother     bool
	Marks                                bool
}

// CellName is a letter from 'A' to 'H'.
type CellName byte

// Cells is how many cells a rule can name.
const Cells = 8

// Index returns 0 for cell A, 1 for cell B and so on.
func (c CellName) Index() int { return int(c - 'A') }

func (c CellName) String() string { return string(rune(c)) }

// Cell declares a cell or changes it.
type Cell struct {
	Name CellName
	// Initial is set on a declaration, which describes the cell from the start.
	Initial bool
	// Checks and With apply to every system information message that has the field.
	Checks, With []Condition
	// Broadcasts apply to one message each, after Checks and With.
	Broadcasts []Broadcast
	// The carrier; nil leaves a value as it is.
	ARFCN, BSIC, Level, Timing filter.Expr
	On, Off                    bool
	Text                       string
}

// Broadcast is the contents of one system information message of a cell.
type Broadcast struct {
	Message *Message
	Off     bool
}

// Uplink reports whether n is a step in which the mobile sends something.
func (n *Node) Uplink() bool {
	if n == nil {
		return false
	}
	m, ok := n.Action.(*Message)
	return ok && m.Direction == l3.Uplink
}

// ChecksMobile reports whether n requires something of the mobile.
func (n *Node) ChecksMobile() bool {
	switch a := n.Action.(type) {
	case *Silence, *Shows:
		return true
	case *Check:
		return !a.Assume
	}
	return n.Uplink()
}
