package ss

import (
	"strings"
	"sync"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/internal/script"
)

// event is a message or a block that a step may be about.
type event struct {
	bss.Event
	ignored bool
	// composing marks a downlink message that is still being built.
	composing bool
	tree      *field.Tree
}

var frameKinds = map[script.Kind]lapdm.Kind{
	script.SABM: lapdm.SABM, script.UA: lapdm.UA, script.DISC: lapdm.DISC, script.DM: lapdm.DM,
	script.RRFrame: lapdm.RR, script.REJFrame: lapdm.REJ, script.IFrame: lapdm.I,
}

// is reports whether the event is of the sort that a step names.
func (e *event) is(m *script.Message) bool {
	if e.Header.Uplink != (m.Direction == l3.Uplink) {
		return false
	}
	switch m.Kind {
	case script.Layer3:
		return e.Kind == bss.Message && e.Message.Type == m.Type
	case script.AnyMessage:
		return e.Kind == bss.Message && !e.report()
	case script.ChannelRequest:
		return e.Kind == bss.Request && (m.Repeated || !e.Repeated)
	case script.HandoverAccess:
		return e.Kind == bss.Access
	case script.FillFrame:
		return e.Kind == bss.Frame && e.Link.Fill()
	case script.SpeechFrame:
		return e.Kind == bss.Speech
	case script.SACCHFrame:
		return e.Kind == bss.Frame && e.Header.SACCH
	case script.AnyFrame:
		return e.Kind == bss.Frame || e.Kind == bss.Speech
	}
	return e.Kind == bss.Frame && e.Link.Kind == frameKinds[m.Kind]
}

// report reports whether the event is one of the messages that fill the SACCH.
func (e *event) report() bool { return e.Header.SACCH && e.Link.Kind == lapdm.UI }

// fleeting reports whether the event counts only for a step that is waiting for it.
func (e *event) fleeting() bool {
	return e.ignored || e.Kind != bss.Request && (e.Kind != bss.Message || e.report())
}

// significant reports whether the event shows the mobile to have taken a step.
func (e *event) significant() bool {
	return !e.fleeting() && !e.Repeated && (e.Kind != bss.Message || e.Message.Type != l3.ClassmarkChange)
}

func (e *event) String() string {
	if e.Kind == bss.Request {
		return "CHANNEL REQUEST"
	}
	return e.Message.String()
}

// lowerFields are the fields below layer 3.
var lowerFields = sync.OnceValue(func() *field.Set {
	set := field.NewSet()
	for _, name := range field.Names() {
		if id, _ := field.Lookup(name); belowLayer3(id) {
			set.Add(id)
		}
	}
	return set
})

func belowLayer3(id field.ID) bool {
	name := id.String()
	return strings.HasPrefix(name, "gsmtap.") || strings.HasPrefix(name, "lapdm.") || name == "umpire.ra"
}

// fields names the event's fields as the dissector will for the judge.
func (e *event) fields() *field.Tree {
	if e.tree != nil {
		return e.tree
	}
	e.tree = new(field.Tree)
	if len(e.Header.Payload) > 0 {
		decoder := dissect.NewDecoder()
		decoder.Want(lowerFields())
		if p := decoder.Decode(&capture.Frame{GSMTAP: e.Header.Append(nil)}); p != nil {
			e.tree.Items = append(e.tree.Items, p.Fields().Items...)
		}
	}
	if e.Kind == bss.Message {
		e.Message.Fields(e.tree)
	}
	return e.tree
}
