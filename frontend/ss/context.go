package ss

import (
	"bytes"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/auth"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
)

// subscriber is what the network knows of the mobile.
type subscriber struct {
	profile *profile.Profile
	imsi    l3.Identity
	// tmsi is the last one given, which the mobile may since have deleted.
	tmsi    l3.Identity
	hasTMSI bool
	cksn    field.Value
	lai     field.Value
	sres    field.Value
	kc      [8]byte
	// latest holds the mobile's last message of each type.
	latest map[l3.Type]l3.Message
}

func newSubscriber(p *profile.Profile) subscriber {
	return subscriber{profile: p, imsi: l3.Identity{Type: l3.IMSI, Digits: p.Text(profile.IMSI)}, latest: map[l3.Type]l3.Message{}}
}

// identity returns the identity by which to page the mobile.
func (u *subscriber) identity() l3.Identity {
	if u.hasTMSI {
		return u.tmsi
	}
	return u.imsi
}

func (u *subscriber) is(id l3.Identity) bool { return id == u.imsi || id == u.tmsi }

// heard learns from a message of the mobile's.
func (u *subscriber) heard(m l3.Message) {
	u.latest[m.Type] = m
	if m.Type != l3.LocationUpdatingRequest && m.Type != l3.CMServiceRequest {
		return
	}
	for _, id := range m.Identities(nil) {
		if u.hasTMSI = id.Type == l3.TMSI; u.hasTMSI && u.tmsi.Type == l3.NoIdentity {
			u.tmsi = id
		} else if id.Type == l3.IMSI && m.Type == l3.LocationUpdatingRequest {
			u.imsi = id // the SIM in the mobile decides the paging group, whatever the profile says
		}
	}
}

// told learns from a message sent to the mobile.
func (u *subscriber) told(m l3.Message) {
	if m.Skip() != 0 {
		return
	}
	switch m.Type {
	case l3.LocationUpdatingAccept, l3.TMSIReallocationCommand:
		if lai, ok := m.Element(l3.IELocationAreaIdentification); ok {
			u.lai = field.Bytes(bytes.Clone(lai))
		}
		for _, id := range m.Identities(nil) {
			if u.hasTMSI = id.Type == l3.TMSI; u.hasTMSI {
				u.tmsi = id
			}
		}
	case l3.AuthenticationRequest:
		if cksn, ok := m.Element(l3.IECipheringKeySequenceNumber); ok {
			u.cksn = field.Int(int64(cksn[0] & 7))
		}
		challenge, _ := m.Element(l3.IERAND)
		if answer, ok := auth.Answer(u.profile, challenge); ok {
			u.sres, u.kc = field.Bytes(answer.SRES[:]), answer.Kc
		}
	}
}

// Builtin implements script.Context.
func (s *session) Builtin(b script.Builtin) (field.Value, bool) {
	var v field.Value
	switch b {
	case script.IMSI:
		return field.String(s.mobile.imsi.Digits), true
	case script.IMEI:
		return s.Profile.Value(profile.IMEI)
	case script.IMEISV:
		return s.Profile.Value(profile.IMEISV)
	case script.Band:
		return s.Profile.Value(profile.Band)
	case script.TMSI:
		return field.Int(int64(s.mobile.tmsi.TMSI)), s.mobile.tmsi.Type == l3.TMSI
	case script.CKSN:
		v = s.mobile.cksn
	case script.LAI:
		v = s.mobile.lai
	case script.SRES:
		v = s.mobile.sres
	default:
		if s.message != nil {
			v = s.about(s.message, b)
		}
	}
	return v, v.Kind != field.KindNone
}

// about returns a variable that describes a message, or the zero Value.
func (s *session) about(e *event, b script.Builtin) field.Value {
	switch b {
	case script.Time:
		return field.Int(gsmtap.Duration(e.Last - s.Start).Milliseconds())
	case script.FN:
		if e.Kind == bss.Request { // on the virtual Um it arrives later than the frame that it names
			return field.Int(int64(e.Header.FrameNumber))
		}
		return field.Int(e.First % gsmtap.Hyperframe)
	case script.EndFN:
		return field.Int(e.Last % gsmtap.Hyperframe)
	case script.Channel:
		if e.Channel == nil {
			return field.String("CCCH")
		}
		return field.String(e.Channel.Description(e.Last).Type.String())
	case script.Timeslot:
		return field.Int(int64(e.Header.Timeslot))
	case script.ARFCN:
		return field.Int(int64(e.Header.ARFCN))
	case script.OnAssigned:
		return field.Flag(e.Assigned)
	case script.Request:
		if e.Kind != bss.Request {
			if last := s.net.LastRequest(); last != nil {
				return field.Bytes(last.Reference().Bytes())
			}
			return field.Value{}
		}
		return field.Bytes(e.Reference().Bytes())
	case script.Raw:
		if e.Kind != bss.Message {
			return field.Bytes(e.Header.Payload)
		}
		return field.Bytes(e.Message.Raw)
	case script.Known:
		return field.Flag(e.Message.Known())
	case script.UnknownIEI, script.RepeatedIEI:
		return script.StrangeIEI(e.Message, b)
	}
	return field.Value{}
}

// Cell implements script.Context.
func (s *session) Cell(name script.CellName, p script.CellProperty) (field.Value, bool) {
	c := s.net.Serving()
	if name != 0 {
		i := slices.IndexFunc(s.net.Existing(), func(c *bss.Cell) bool { return c.Index == name.Index() })
		if i < 0 {
			return field.Value{}, false
		}
		c = s.net.Existing()[i]
	} else if s.message != nil {
		c = s.message.Cell
	}
	switch p {
	case script.CellARFCN:
		return field.Int(int64(c.ARFCN())), true
	case script.CellBSIC:
		return field.Int(int64(c.BSIC)), true
	case script.CellLAI:
		return field.Bytes(c.Element(l3.IELocationAreaIdentification)), true
	case script.CellCA:
		return script.List(c.Allocation()), true
	case script.CellBA:
		return script.List(c.Neighbours()), true
	}
	id, _ := p.Field()
	tree := field.Tree{Want: field.NewSet(id)}
	for _, t := range c.Types() {
		m, _ := c.Message(t)
		m.Fields(&tree)
	}
	return tree.First(id)
}
