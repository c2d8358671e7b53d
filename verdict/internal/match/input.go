package match

import (
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// input is an event with what every thread wants to know of it.
type input struct {
	*track.Event
	// significant is set on what no step may leave unexplained.
	significant bool
	// shared is set on what may concern any mobile.
	shared bool
	// after is the mobile's state once the event has happened.
	after *track.State
	// origin is set where the event only gives the time at which a run starts.
	origin bool
	// defect is the message's worst fault of coding, once it has been diagnosed.
	diagnosed bool
	defect    string
}

// earlyClassmark is how long after the start of a connection a classmark counts as sent early.
const earlyClassmark = 3 * time.Second

func classify(ev *track.Event) *input {
	in := &input{Event: ev}
	switch ev.Kind {
	case track.Message:
		in.significant = !background(ev)
	case track.Paging, track.Assignment:
		in.significant, in.shared = true, true
	case track.ChannelRequest:
		in.significant, in.shared = true, ev.Mobile == nil
	case track.Broadcast, track.Lost:
		in.shared = ev.Mobile == nil
	}
	return in
}

// background reports whether a message is passed over unless a step asks for it.
func background(ev *track.Event) bool {
	m := ev.Packet.Message
	if ev.Packet.Header.SACCH && m.Protocol() != l3.SMS {
		return true
	}
	if classmark(m.Type) {
		return ev.Connection != nil && ev.At-ev.Connection.Start.At < earlyClassmark
	}
	return routine(m.Type)
}

func classmark(t l3.Type) bool {
	return t == l3.ClassmarkChange || t == l3.UTRANClassmarkChange || t == l3.CDMA2000ClassmarkChange
}

// periodic reports whether a message is sent again and again on the SACCH.
func periodic(t l3.Type) bool {
	switch t {
	case l3.MeasurementReport, l3.EnhancedMeasurementReport, l3.ExtendedMeasurementReport, l3.MeasurementInformation, l3.ExtendedMeasurementOrder,
		l3.SystemInformation5, l3.SystemInformation5bis, l3.SystemInformation5ter, l3.SystemInformation6:
		return true
	}
	return false
}

// routine reports whether a message can be sent in any connection without being asked for.
func routine(t l3.Type) bool { return periodic(t) || classmark(t) || t == l3.GPRSSuspensionRequest }

// lacksRequest reports whether the event is the first of an access whose CHANNEL
// REQUEST is not in the capture.
func (in *input) lacksRequest() bool {
	if in.Kind == track.Assignment {
		return in.Mobile != nil && in.Request == nil && !in.Repeat
	}
	return in.Initial && in.Connection.Request == nil && (in.Channel == nil || in.Channel.Command == nil)
}
