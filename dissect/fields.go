package dissect

import (
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// frameFields and tapFields let Fields pass over a whole layer.
var frameFields, tapFields, laterFields field.Set

func register(set *field.Set, s field.Spec) field.ID {
	id := field.Register(s)
	set.Add(id)
	return id
}

func number(set *field.Set, name, title string) field.ID {
	return register(set, field.Spec{Name: name, Title: title, Kind: field.KindInt})
}

func flag(set *field.Set, name, title string) field.ID {
	return register(set, field.Spec{Name: name, Title: title, Kind: field.KindInt, Base: field.Bool})
}

func seconds(name, title string) field.ID {
	return register(&frameFields, field.Spec{Name: name, Title: title, Kind: field.KindFloat, Base: field.Time})
}

var (
	fFrame        = register(&frameFields, field.Spec{Name: "frame", Title: "Frame", Kind: field.KindBytes})
	fComment      = register(&frameFields, field.Spec{Name: "frame.comment", Title: "Comment", Kind: field.KindString})
	fTime         = register(&frameFields, field.Spec{Name: "frame.time", Title: "Arrival Time", Kind: field.KindString})
	fTimeEpoch    = seconds("frame.time_epoch", "Epoch Time")
	fTimeDelta    = seconds("frame.time_delta", "Time delta from previous captured frame")
	fTimeRelative = seconds("frame.time_relative", "Time since first frame")
	fNumber       = number(&frameFields, "frame.number", "Frame Number")
	fLength       = number(&frameFields, "frame.len", "Frame Length")
	fCaptured     = number(&frameFields, "frame.cap_len", "Capture Length")

	fGSMTAP     = register(&tapFields, field.Spec{Name: "gsmtap", Title: "GSM TAP Header", Kind: field.KindBytes})
	fVersion    = number(&tapFields, "gsmtap.version", "Version")
	fHeaderLen  = number(&tapFields, "gsmtap.hdr_len", "Header Length")
	fType       = register(&tapFields, field.Spec{Name: "gsmtap.type", Title: "Payload Type", Kind: field.KindInt, Values: map[int64]string{1: "GSM Um (MS<->BTS)", 2: "GSM Abis (BTS<->BSC)", 3: "GSM Um burst (MS<->BTS)"}})
	fTimeslot   = number(&tapFields, "gsmtap.ts", "Time Slot")
	fARFCN      = number(&tapFields, "gsmtap.arfcn", "ARFCN")
	fUplink     = number(&tapFields, "gsmtap.uplink", "Uplink")
	fPCS        = number(&tapFields, "gsmtap.pcs_band", "PCS band indicator")
	fSignal     = number(&tapFields, "gsmtap.signal_dbm", "Signal Level")
	fSNR        = number(&tapFields, "gsmtap.snr_db", "Signal/Noise Ratio")
	fFN         = number(&tapFields, "gsmtap.frame_nr", "GSM Frame Number")
	fChannel    = register(&tapFields, field.Spec{Name: "gsmtap.chan_type", Title: "Channel Type", Kind: field.KindInt, Values: channelNames()})
	fAntenna    = number(&tapFields, "gsmtap.antenna", "Antenna Number")
	fSubSlot    = number(&tapFields, "gsmtap.sub_slot", "Sub-Slot")
	fRepetition = flag(&tapFields, "gsmtap.sacch_l1.sro_srr", "SRO/SRR (SACCH Repetition)")
	fFastPower  = flag(&tapFields, "gsmtap.sacch_l1.fpc", "FPC (Fast Power Control)")
	fPowerLevel = number(&tapFields, "gsmtap.sacch_l1.power_lev", "MS power level")
	fAdvance    = number(&tapFields, "gsmtap.sacch_l1.ta", "Actual Timing Advance")
	fVoiceType  = number(&tapFields, "gsmtap.um_voice_type", "GSM Um Voice Type")

	fRA           = register(&laterFields, field.Spec{Name: "umpire.ra", Title: "Random access octet", Kind: field.KindInt, Base: field.Hex8})
	fRepeat       = flag(&laterFields, "umpire.repeat", "Repeats an earlier frame")
	fLostUplink   = number(&laterFields, "umpire.lost_uplink", "Uplink frames missing before this one")
	fLostDownlink = number(&laterFields, "umpire.lost_downlink", "Downlink frames missing before this one")
	fSegment      = number(&laterFields, "lapdm.fragment", "Message fragment")
	fSegmentCount = number(&laterFields, "lapdm.fragment.count", "Message fragment count")
	fReassembled  = number(&laterFields, "lapdm.reassembled.length", "Reassembled LAPDm length")
)

func channelNames() map[int64]string {
	names := map[int64]string{}
	for c := gsmtap.Unknown; c <= gsmtap.VoiceH; c++ {
		names[int64(c)] = c.String()
		if c.Dedicated() {
			h := gsmtap.Header{Channel: c, SACCH: true}
			names[int64(h.SubType())] = channelName(&h)
		}
	}
	return names
}

// Octets returns the GSMTAP datagram, followed by the message if that was
// reassembled. The offsets of fields count in these octets.
func (p *Packet) Octets() []byte {
	if len(p.Segments) == 0 {
		return p.captured
	}
	return append(p.captured[:len(p.captured):len(p.captured)], p.Message.Raw...)
}

// MessageOffset returns where Message starts in Octets.
func (p *Packet) MessageOffset() int {
	if len(p.Segments) > 0 {
		return len(p.captured)
	}
	at := p.blockAt
	if p.HasLink || p.invented {
		at += p.Link.InfoOffset()
	}
	if p.pseudoLength {
		at++
	}
	return at
}

// Fields returns the packet's fields, which it decodes at the first call. The
// tree is valid for as long as the packet.
func (p *Packet) Fields() *field.Tree {
	if p.tree == nil {
		p.tree = new(field.Tree)
	}
	if !p.decoded {
		p.fill(p.tree, p.unwanted)
		p.decoded = true
	}
	return p.tree
}

// FieldsTo replaces the contents of t with those of the packet's fields that t wants.
func (p *Packet) FieldsTo(t *field.Tree) { p.fill(t, unwantedBy(t)) }

// layers is a set of the groups of fields that this package adds.
type layers uint8

const (
	frameLayer layers = 1 << iota
	tapLayer
	linkLayer
	laterLayer
)

// linkFields holds the fields of package lapdm.
var linkFields = func() *field.Set {
	set := new(field.Set)
	for _, name := range field.Names() {
		if id, _ := field.Lookup(name); strings.HasPrefix(name, "lapdm") {
			set.Add(id)
		}
	}
	return set
}()

func unwantedBy(t *field.Tree) (unwanted layers) {
	for i, set := range [...]*field.Set{&frameFields, &tapFields, linkFields, &laterFields} {
		if !t.WantsAny(set) {
			unwanted |= 1 << i
		}
	}
	return unwanted
}

func (p *Packet) fill(t *field.Tree, unwanted layers) {
	t.Reset()
	if unwanted&frameLayer == 0 {
		p.addFrame(t)
	}
	if unwanted&tapLayer == 0 {
		p.addGSMTAP(t)
	}
	if t.Base = p.blockAt; unwanted&linkLayer == 0 && (p.HasLink || p.invented) {
		p.Link.Fields(t, p.Header.Uplink)
	}
	if t.Base = 0; unwanted&laterLayer == 0 {
		p.addObservations(t)
	}
	if p.shown || p.HasMessage {
		t.Base = p.MessageOffset()
		p.Message.Fields(t)
	}
}

func (p *Packet) addFrame(t *field.Tree) {
	if t.Wants(fFrame) {
		layer := field.Item{ID: fFrame, Value: field.Bytes(p.captured)}
		if f := p.frame.source; f != nil && f.Data != nil {
			layer.Value.Bytes = f.Data
		}
		if t.Want == nil {
			layer.Label = "Frame " + strconv.Itoa(p.Number)
		}
		t.Add(layer)
	}
	if p.frame.source != nil && t.Wants(fComment) {
		for _, c := range p.frame.source.Comments() {
			t.Add(field.Item{ID: fComment, Depth: 1, Value: field.String(c)})
		}
	}
	// Formatting a date is slow, so only a tree that asks for it gets it.
	if t.Want != nil && t.Want.Has(fTime) {
		t.Add(field.Item{ID: fTime, Depth: 1, Value: field.String(p.Time.Local().Format("Jan _2, 2006 15:04:05.000000000 MST"))})
	}
	since := func(id field.ID, from int64) {
		if t.Wants(id) {
			t.Add(field.Item{ID: id, Depth: 1, Value: field.Seconds(p.frame.now - from)})
		}
	}
	count := func(id field.ID, n int) {
		if t.Wants(id) {
			t.Add(field.Item{ID: id, Depth: 1, Value: field.Int(int64(n))})
		}
	}
	since(fTimeEpoch, 0)
	since(fTimeDelta, p.frame.previous)
	since(fTimeRelative, p.frame.start)
	count(fNumber, p.Number)
	count(fLength, int(p.frame.length))
	count(fCaptured, int(p.frame.captured))
}

func (p *Packet) addGSMTAP(t *field.Tree) {
	var h gsmtap.Header
	if h.Decode(p.captured) != nil {
		return
	}
	size := len(h.Contents)
	t.Add(field.Item{ID: fGSMTAP, Length: size, Value: field.Bytes(p.captured)})
	// The tagged layout of version 3 has its values in no fixed place.
	placed := h.Version == 2 || h.Contents[1] >= gsmtap.HeaderLen/4
	add := func(id field.ID, at, length int, bit, bits uint8, v int64) {
		if !t.Wants(id) {
			return
		}
		it := field.Item{ID: id, Depth: 1, Value: field.Int(v)}
		if placed || at >= size {
			it.Offset, it.Length, it.Bit, it.Bits = at, length, bit, bits
		}
		t.Add(it)
	}
	add(fVersion, 0, 1, 0, 0, int64(h.Version))
	add(fHeaderLen, 1, 1, 0, 0, int64(size))
	add(fType, 2, 1, 0, 0, int64(h.Type))
	add(fTimeslot, 3, 1, 0, 0, int64(h.Timeslot))
	add(fARFCN, 4, 2, 2, 14, int64(h.ARFCN))
	add(fUplink, 4, 2, 1, 1, field.Flag(h.Uplink).Int)
	add(fPCS, 4, 2, 0, 1, field.Flag(h.PCS).Int)
	add(fSignal, 6, 1, 0, 0, int64(h.Signal))
	add(fSNR, 7, 1, 0, 0, int64(h.SNR))
	add(fFN, 8, 4, 0, 0, int64(h.FrameNumber))
	if h.Type == gsmtap.TypeUm {
		add(fChannel, 12, 1, 0, 0, int64(h.SubType()))
	}
	add(fAntenna, 13, 1, 0, 0, int64(h.Antenna))
	add(fSubSlot, 14, 1, 0, 0, int64(h.SubSlot))
	if p.l1Header {
		b := h.Payload
		add(fRepetition, size, 1, 1, 1, int64(b[0]>>6&1))
		add(fFastPower, size, 1, 2, 1, int64(b[0]>>5&1))
		add(fPowerLevel, size, 1, 3, 5, int64(b[0]&0x1f))
		add(fAdvance, size+1, 1, 0, 0, int64(b[1]))
	}
	if p.Kind == Speech {
		add(fVoiceType, size, 1, 0, 0, int64(h.Payload[0]))
	}
}

// addObservations adds what lies between the link header and the message.
func (p *Packet) addObservations(t *field.Tree) {
	add := func(id field.ID, v int) {
		if v != 0 {
			t.Add(field.Item{ID: id, Depth: 1, Value: field.Int(int64(v))})
		}
	}
	if p.Kind == RandomAccess || p.Kind == AccessBurst {
		t.Add(field.Item{ID: fRA, Offset: p.blockAt, Length: 1, Value: field.Int(int64(p.RA))})
	}
	add(fRepeat, int(field.Flag(p.Repeat).Int))
	add(fLostUplink, int(p.LostUplink))
	add(fLostDownlink, int(p.LostDownlink))
	for _, n := range p.Segments {
		add(fSegment, n)
	}
	if len(p.Segments) > 0 {
		add(fSegmentCount, len(p.Segments))
		add(fReassembled, len(p.Message.Raw))
	}
}

// ChannelName names the logical channel, such as "SDCCH/8" or "SACCH/TF".
func (p *Packet) ChannelName() string { return channelName(&p.Header) }

func channelName(h *gsmtap.Header) string {
	if !h.SACCH {
		if h.Type == gsmtap.TypeAbis && h.Channel == gsmtap.Unknown {
			return "DCCH"
		}
		return h.Channel.String()
	}
	switch h.Channel {
	case gsmtap.SDCCH4:
		return "SACCH/4"
	case gsmtap.SDCCH8:
		return "SACCH/8"
	case gsmtap.TCHF:
		return "SACCH/TF"
	case gsmtap.TCHH:
		return "SACCH/TH"
	default:
		return "SACCH"
	}
}

// Summary says in one line what the packet holds, such as
// "I N(S)=0 N(R)=1 (MM) IDENTITY RESPONSE". It shows no identities.
func (p *Packet) Summary() string {
	switch {
	case p.Fill:
		return "fill"
	case p.Kind == Speech:
		return "speech"
	case p.Kind == RandomAccess:
		return "CHANNEL REQUEST " + fRA.Format(field.Int(int64(p.RA)))
	case p.Kind == AccessBurst:
		return "HANDOVER ACCESS " + fRA.Format(field.Int(int64(p.RA)))
	case p.Kind == Other:
		return "not dissected"
	}
	s := ""
	add := func(when bool, words string) {
		if when && s != "" {
			s += " "
		}
		if when {
			s += words
		}
	}
	if p.HasLink {
		add(p.Link.Kind != lapdm.UI || !p.shown, p.Link.String())
	}
	if p.shown {
		add(true, "("+p.Message.Protocol().String()+") "+p.Message.Type.String())
	}
	add(p.HasLink && p.Link.More && !p.Repeat, "(segment)")
	add(p.Echo, "(echo)")
	add(p.Repeat, "(repeat)")
	add(p.LostUplink+p.LostDownlink > 0, "(after a lost frame)")
	return s
}
