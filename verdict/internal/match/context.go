package match

import (
	"cmp"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/auth"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

// context gives a rule's built-in variables their values. It is a script.Context.
type context struct {
	engine *Engine
	thread *thread
	event  *track.Event
	// during is set while the event itself is judged, against what held before it.
	during    bool
	resolving bool
}

func (c *context) state() *track.State {
	mobile := c.thread.run.lane.mobile
	if mobile == nil || (c.during && c.event.Mobile == mobile) {
		return c.event.Before
	}
	return cmp.Or(c.thread.run.lane.state, mobile.State)
}

// current reports whether a fact learnt in a frame cannot have been changed by a lost message.
func (c *context) current(frame int) bool { return frame >= c.thread.run.lane.lost }

// declared returns the profile if it is about this mobile, and otherwise nil.
func (c *context) declared() *profile.Profile {
	p := c.engine.cfg.Profile
	if imsi, own := c.state().IMSI, p.Text(profile.IMSI); imsi.Known && own != "" && imsi.Value != own && !c.engine.alone() {
		return nil
	}
	return p
}

func (c *context) identity(item profile.Item, seen track.Fact[string]) (field.Value, bool) {
	if v, ok := c.declared().Value(item); ok {
		return v, true
	}
	return field.String(seen.Value), seen.Known
}

// Builtin implements script.Context.
func (c *context) Builtin(b script.Builtin) (field.Value, bool) {
	switch s := c.state(); b {
	case script.IMSI:
		return c.identity(profile.IMSI, s.IMSI)
	case script.IMEI:
		return c.identity(profile.IMEI, s.IMEI)
	case script.IMEISV:
		return c.identity(profile.IMEISV, s.IMEISV)
	case script.TMSI:
		return field.Int(int64(s.TMSI.Value)), s.TMSI.Known && c.current(s.TMSI.Frame)
	case script.CKSN:
		return field.Int(int64(s.CKSN.Value)), s.CKSN.Known && c.current(s.CKSN.Frame)
	case script.LAI:
		lai, known := laiValue(s.LAI)
		return lai, known && c.current(s.LAI.Frame)
	case script.SRES:
		answer, ok := auth.Answer(c.declared(), s.RAND.Value[:])
		return field.Bytes(answer.SRES[:]), ok && s.RAND.Known
	case script.Band:
		return c.band()
	case script.Joined:
		return field.Flag(c.event.Connection != nil && c.event.Connection.Joined), true
	case script.Time:
		return field.Int(c.event.At.Milliseconds()), true
	}
	if c.event.Packet == nil {
		return noValue, false
	}
	return c.ofPacket(b)
}

func laiValue(lai track.Fact[l3.LAI]) (field.Value, bool) {
	if !lai.Known {
		return noValue, false
	}
	return field.Bytes(lai.Value.Bytes()), true
}

func (c *context) ofPacket(b script.Builtin) (field.Value, bool) {
	ev, shows := c.event, c.engine.cfg.Capture.Shows()
	p := ev.Packet
	counted := shows.FrameNumbers && !p.Bare && (!p.Header.Uplink || shows.UplinkFrameNumbers || ev.Kind == track.ChannelRequest)
	switch b {
	case script.FN:
		if ev.Kind == track.Message {
			return field.Int(int64(p.First.FrameNumber)), counted
		}
		return field.Int(int64(p.Header.FrameNumber)), counted
	case script.EndFN:
		return field.Int(int64(p.Header.FrameNumber)), counted
	case script.Channel:
		name := channelName(ev)
		return field.String(name), name != ""
	case script.Timeslot:
		// No RACH lies on an odd timeslot: Osmocom's virtphy writes 1 for all of them.
		invented := ev.Kind == track.ChannelRequest && p.Header.Timeslot%2 == 1
		return field.Int(int64(p.Header.Timeslot)), shows.Channels && !p.Bare && !invented
	case script.ARFCN:
		return field.Int(int64(p.Header.ARFCN)), !p.Bare && (p.Header.ARFCN != 0 || (ev.Cell != nil && ev.Cell.ARFCN != 0))
	case script.OnAssigned:
		ch := ev.Channel
		return field.Flag(ch != nil && !ch.Astray && !ch.Returned), ch != nil && !p.Bare
	case script.Request:
		return field.Bytes(l3.NewRequestReference(p.RA, p.Header.FrameNumber).Bytes()), ev.Kind == track.ChannelRequest
	case script.Raw:
		return field.Bytes(p.Message.Raw), p.HasMessage
	case script.Known:
		return field.Flag(p.Message.Known()), p.HasMessage
	}
	return script.StrangeIEI(p.Message, b), p.HasMessage
}

// channelName returns the kind of channel that carried an event, or "" if it is not known.
func channelName(ev *track.Event) string {
	if ev.Kind == track.Paging || ev.Kind == track.Assignment || ev.Kind == track.ChannelRequest {
		return "CCCH"
	}
	if ev.Channel == nil {
		return ""
	}
	switch ev.Channel.Type {
	case gsmtap.SDCCH4:
		return l3.SDCCH4.String()
	case gsmtap.SDCCH8:
		return l3.SDCCH8.String()
	case gsmtap.TCHF:
		return l3.TCHF.String()
	case gsmtap.TCHH:
		return l3.TCHH.String()
	}
	return ""
}

func (c *context) band() (field.Value, bool) {
	declared, isDeclared := c.engine.cfg.Profile.Value(profile.Band)
	first := c.thread.run.first
	if first.Cell == nil || first.Packet == nil {
		return declared, isDeclared
	}
	band, ok := layer1.Band(first.Cell.ARFCN)
	switch {
	case !ok || first.Cell.ARFCN == 0: // a producer that knows no carrier writes 0
		return declared, isDeclared
	case band == 1800 && (first.Packet.Header.PCS || declared.Int == 1900):
		band = 1900
	}
	return field.Int(band), true
}

// Cell implements script.Context.
func (c *context) Cell(name script.CellName, p script.CellProperty) (field.Value, bool) {
	cell := c.event.Cell
	if name != 0 {
		cell = c.thread.resolve(name)
	}
	if cell == nil {
		return noValue, false
	}
	switch p {
	case script.CellARFCN:
		return field.Int(int64(cell.ARFCN)), cell.ARFCN != 0
	case script.CellBSIC:
		return field.Int(int64(cell.BSIC.Value)), cell.BSIC.Known
	case script.CellLAI:
		return laiValue(cell.LAI)
	case script.CellCA:
		return carriers(cell, l3.IECellChannelDescription, l3.SystemInformation1)
	case script.CellBA:
		return carriers(cell, l3.IEBCCHFrequencyList, l3.SystemInformation2)
	}
	id, _ := p.Field()
	return c.engine.viewOf(cell).tree().First(id)
}

func carriers(cell *track.Cell, element l3.Element, message l3.Type) (field.Value, bool) {
	info := cell.Info(message)
	if info == nil {
		return noValue, false
	}
	value, _ := info.Message.Element(element)
	arfcns, err := l3.DecodeFrequencyList(value)
	return script.List(arfcns), err == nil
}
