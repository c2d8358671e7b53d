package lapdm

import "github.com/umpire-gsm/umpire/dissect/field"

// all holds every field of the package.
var all field.Set

func register(name, title string, base field.Base, values map[int64]string) field.ID {
	id := field.Register(field.Spec{Name: name, Title: title, Kind: field.KindInt, Base: base, Values: values})
	all.Add(id)
	return id
}

var unnumbered = map[int64]string{0x00: "UI", 0x03: "DM", 0x0b: "SABM", 0x10: "DISC", 0x18: "UA"}

var (
	fProtocol    = field.Register(field.Spec{Name: "lapdm", Title: "Link Access Procedure, Channel Dm (LAPDm)"})
	fAddress     = register("lapdm.address_field", "Address Field", field.Hex8, nil)
	fLPD         = register("lapdm.lpd", "LPD", field.Dec, map[int64]string{0: "Normal GSM", 1: "Cell broadcast service"})
	fSAPI        = register("lapdm.sapi", "SAPI", field.Dec, map[int64]string{0: "RR/MM/CC", 3: "SMS/SS"})
	fCR          = register("lapdm.cr", "C/R", field.Dec, nil)
	fEA          = register("lapdm.ea", "EA", field.Dec, nil)
	fControl     = register("lapdm.control_field", "Control Field", field.Hex8, nil)
	fNR          = register("lapdm.control.n_r", "N(R)", field.Dec, nil)
	fNS          = register("lapdm.control.n_s", "N(S)", field.Dec, nil)
	fPoll        = register("lapdm.control.p", "Poll", field.Bool, nil)
	fFinal       = register("lapdm.control.f", "Final", field.Bool, nil)
	fSupervisory = register("lapdm.control.s_ftype", "Supervisory frame type", field.Hex8, map[int64]string{0: "RR", 1: "RNR", 2: "REJ"})
	fCommand     = register("lapdm.control.u_modifier_cmd", "Command", field.Hex8, unnumbered)
	fResponse    = register("lapdm.control.u_modifier_resp", "Response", field.Hex8, unnumbered)
	fType        = register("lapdm.control.ftype", "Frame type", field.Hex8, map[int64]string{0: "Information frame", 1: "Supervisory frame", 3: "Unnumbered frame"})
	fLengthField = register("lapdm.length_field", "Length Field", field.Hex8, nil)
	fLength      = register("lapdm.length", "Length", field.Dec, nil)
	fMore        = register("lapdm.m", "M", field.Dec, map[int64]string{0: "Last segment", 1: "More segments"})
	fEL          = register("lapdm.el", "EL", field.Dec, nil)
)

// Fields adds the lapdm.* fields of a parsed frame to t, placed from t.Base.
// The direction tells commands from responses. As in Wireshark, the poll and
// final fields are there only when set.
func (f Frame) Fields(t *field.Tree, uplink bool) {
	size := f.InfoOffset()
	if size == 0 || f.Defect == TooShort {
		return
	}
	t.Add(field.Item{ID: fProtocol, Length: size})
	if !t.WantsAny(&all) {
		return
	}
	octet := func(id field.ID, at int) {
		t.Add(field.Item{ID: id, Depth: 1, Offset: at, Length: 1, Value: field.Int(int64(f.header[at]))})
	}
	bits := func(id field.ID, at int, first, width uint8) {
		if !t.Wants(id) {
			return
		}
		v := f.header[at] >> (8 - first - width) & (1<<width - 1)
		t.Add(field.Item{ID: id, Depth: 2, Offset: at, Length: 1, Bit: first, Bits: width, Value: field.Int(int64(v))})
	}
	octet(fAddress, 0)
	bits(fLPD, 0, 1, 2)
	bits(fSAPI, 0, 3, 3)
	bits(fCR, 0, 6, 1)
	bits(fEA, 0, 7, 1)

	octet(fControl, 1)
	control := f.header[1]
	pf, modifier := fFinal, fResponse
	if f.Command(uplink) {
		pf, modifier = fPoll, fCommand
	}
	if control&3 != 3 {
		bits(fNR, 1, 0, 3)
	}
	if f.Kind == I {
		pf = fPoll
	}
	if f.PF {
		bits(pf, 1, 3, 1)
	}
	switch control & 3 {
	case 1:
		bits(fSupervisory, 1, 4, 2)
		bits(fType, 1, 6, 2)
	case 3:
		t.Add(field.Item{ID: modifier, Depth: 2, Offset: 1, Length: 1, Bits: 6, Value: field.Int(int64(control & 0xec >> 2))})
		bits(fType, 1, 6, 2)
	default:
		bits(fNS, 1, 4, 3)
		bits(fType, 1, 7, 1)
	}

	if size == HeaderSize {
		octet(fLengthField, 2)
		bits(fLength, 2, 0, 6)
		bits(fMore, 2, 6, 1)
		bits(fEL, 2, 7, 1)
	}
}
