package ss

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/bss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
)

// What the simulator chooses where the standard leaves it free, or gives a
// default in 26.6.14.
const (
	initialAdvance  = 30
	handoverAdvance = 20
	// redefinitionDelay is the frames from FREQUENCY REDEFINITION to its starting time.
	redefinitionDelay = 400
	foreignTMSI       = 0x0badcaf0
	foreignIMSI       = "001019999999999"
)

// blank fills a message with the values that follow from the context (26.1.3, rule 1).
// Some of them depend on what the rule says, as the carrier does on the channel
// type, so it is used twice: the second time with the first result as its draft.
type blank struct {
	*session
	*l3.Builder
	step  *script.Message
	at    *event
	draft l3.Message
}

// compose builds the message of a step, to be sent as e.
func (s *session) compose(m *script.Message, t l3.Type, e *event) (built l3.Message, block []byte) {
	s.message, e.composing = e, true
	var b *l3.Builder
	var err error
	for range 2 {
		b = l3.New(t, l3.Downlink)
		if bss.OnSACCH(t) || bss.OnBCCH(t) {
			b = e.Cell.Edit(t)
		}
		blank{s, b, m, e, built}.fill(t)
		built, err = s.shape(b, m)
	}
	if err != nil {
		s.warnf("%s: %v", m.Name, err)
	}
	if block = s.block(m, b, built); block != nil && !built.Type.Short() {
		block[0] = s.wanted(m, pseudoLength, block[0]>>2)<<2 | block[0]&3
		built = l3.ParseBlock(block, l3.Downlink)
	}
	if s.node.Phase != script.SetupPhase { // which nobody judges
		s.verify(m, built)
	}
	e.Message, e.composing = built, false
	return built, block
}

// block returns a message that fills a block as that block, and nil for any other.
func (s *session) block(m *script.Message, b *l3.Builder, built l3.Message) []byte {
	if !built.Type.PseudoLength() && !built.Type.Short() {
		return nil
	}
	block := bss.Block(l3.New(built.Type, l3.Downlink))
	size := len(block)
	if m.Raw == nil {
		block = bss.Block(b)
	} else if raw, _ := s.env.Eval(m.Raw); len(raw.Bytes) > len(built.Raw) || built.Type.Short() {
		block = slices.Clone(raw.Bytes)
	} else {
		block = l3.Edit(built).Block()
	}
	if len(block) > size {
		s.warnf("%s is %d octets too long for its block", m.Name, len(block)-size)
	}
	const padding = 0x2b
	return append(block, slices.Repeat([]byte{padding}, size)...)[:size]
}

func (b blank) fill(t l3.Type) {
	if t.Protocol().HasTI() {
		b.transaction()
	}
	if hasRow(b.Builder, l3.IEPageMode) {
		b.Put(l3.IEPageMode, b.at.Cell.Element(l3.IEPageMode))
	}
	switch t {
	case l3.PagingRequest1, l3.PagingRequest2, l3.PagingRequest3:
		b.paging(t)
	case l3.ImmediateAssignment, l3.ImmediateAssignmentExtended:
		b.references()
		b.immediateAssignment(t)
	case l3.ImmediateAssignmentReject:
		b.references()
	case l3.AssignmentCommand:
		b.channel(b.at.Cell, l3.TCHF)
		b.Put(l3.IEPowerCommand, []byte{b.net.MinPower()})
	case l3.HandoverCommand:
		b.handover()
	case l3.ChannelModeModify:
		b.Put(l3.IEChannelDescription, b.at.Channel.Description(b.at.First).Bytes()).Put(l3.IEChannelMode, []byte{1})
	case l3.FrequencyRedefinition:
		b.redefinition()
	case l3.PhysicalInformation:
		b.Put(l3.IETimingAdvance, []byte{handoverAdvance})
	case l3.CipheringModeCommand:
		b.Put(l3.IECipherModeSetting, []byte{b.cipherSetting()})
	case l3.AuthenticationRequest:
		b.Put(l3.IECipheringKeySequenceNumber, []byte{byte(b.mobile.cksn.Int+1) % 7}).Put(l3.IERAND, b.arbitrary(16))
	case l3.LocationUpdatingAccept, l3.TMSIReallocationCommand:
		b.registration(t)
	case l3.StartDTMFAcknowledge:
		b.echo(l3.StartDTMF, l3.IEKeypadFacility)
	case l3.ModifyComplete:
		b.echo(l3.Modify, l3.IEBearerCapability1)
	}
}

func (b blank) arbitrary(n int) []byte {
	octets := make([]byte, n)
	for i := range octets {
		octets[i] = byte(b.random.Uint32())
	}
	return octets
}

// echo copies an element from the mobile's last message of a type.
func (b blank) echo(t l3.Type, e l3.Element) {
	if value, ok := b.mobile.latest[t].Element(e); ok {
		b.Put(e, value)
	}
}

// transaction sets the TI: the step's own, or else one that the network begins.
func (b blank) transaction() {
	const values = 7
	ti, known := b.env.State.Get(b.step.TISlot)
	if !known || b.step.TI == script.TINew {
		main, _ := b.env.State.Get(script.TISlot)
		if ti.Int = script.NetworkTI; main.Int >= script.NetworkTI {
			ti.Int += (main.Int - script.NetworkTI + 1) % values
		}
	}
	b.SetTI(uint8(ti.Int%script.NetworkTI), ti.Int < script.NetworkTI)
}

// drafted returns the type of an identity in the draft.
func (b blank) drafted() l3.IdentityType {
	value, _ := b.draft.Element(l3.IEMobileIdentity)
	id, _ := l3.ParseIdentity(value)
	return id.Type
}

// paging addresses the mobile first, unless the rule gives it another place.
func (b blank) paging(t l3.Type) {
	own := !b.step.ForAnother
	if ids := b.draft.Identities(nil); len(ids) > 1 && slices.ContainsFunc(ids[1:], b.mobile.is) {
		own = false
	}
	if t != l3.PagingRequest1 {
		places := []l3.Element{l3.IEMobileIdentity, l3.IEMobileIdentity2, l3.IEMobileIdentity3, l3.IEMobileIdentity4}
		if t == l3.PagingRequest2 {
			places = places[:2]
		}
		for i, place := range places {
			id := l3.Identity{Type: l3.TMSI, TMSI: foreignTMSI + uint32(i)}
			if i == 0 && own && b.mobile.tmsi.Type == l3.TMSI {
				id = b.mobile.tmsi
			}
			b.Put(place, id.Bytes()[1:])
		}
		return
	}
	id := b.mobile.identity()
	switch byIMSI := b.drafted() == l3.IMSI; {
	case own && byIMSI:
		id = b.mobile.imsi
	case own && b.drafted() == l3.TMSI && b.mobile.tmsi.Type == l3.TMSI:
		id = b.mobile.tmsi
	case !own && byIMSI:
		id = l3.Identity{Type: l3.IMSI, Digits: foreignIMSI}
	case !own:
		id = l3.Identity{Type: l3.TMSI, TMSI: foreignTMSI}
	}
	b.Put(l3.IEMobileIdentity, id.Bytes())
}

// references answers the last request first, unless the rule gives it another place.
func (b blank) references() {
	places := []l3.Element{l3.IERequestReference, l3.IERequestReference2, l3.IERequestReference3, l3.IERequestReference4}
	last := b.net.LastRequest()
	own := last != nil && !b.step.ForAnother && !slices.ContainsFunc(places[1:], func(e l3.Element) bool { return b.net.Answers(b.draft, e) })
	for i, place := range places {
		// Nobody has sent a request in a frame that is still to come.
		reference := l3.NewRequestReference(0x80+uint8(i), uint32((b.at.First+l3.StartingTimePeriod/2)%gsmtap.Hyperframe))
		if i == 0 && own {
			reference = last.Reference()
		}
		if hasRow(b.Builder, place) {
			b.Put(place, reference.Bytes())
		}
	}
}

func (b blank) immediateAssignment(t l3.Type) {
	usual := l3.SDCCH8
	if b.at.Cell.CCCH().Combined {
		usual = l3.SDCCH4
	}
	other := b.channel(b.at.Cell, usual)
	b.Put(l3.IETimingAdvance, []byte{initialAdvance})
	if t == l3.ImmediateAssignmentExtended {
		if other.Subchannel ^= 1; other.Type == l3.TCHF {
			other.Timeslot ^= 2
		}
		b.Put(l3.IEChannelDescription2, other.Bytes()).Put(l3.IETimingAdvance2, []byte{initialAdvance})
	}
}

// frequencyElements are those that can give the carriers of a hopping channel.
var frequencyElements = []l3.Element{l3.IEMobileAllocation, l3.IEFrequencyList, l3.IEFrequencyShortList, l3.IEFrequencyChannelSequence}

// channel describes a free channel of the draft's type, or of the usual one. If
// it hops and the rule gives no carriers, it takes the cell's traffic carriers.
func (b blank) channel(cell *bss.Cell, usual l3.ChannelType) l3.ChannelDescription {
	value, _ := b.draft.Element(l3.IEChannelDescription)
	drafted, _ := l3.ParseChannelDescription(value)
	if drafted.Type != 0 {
		usual = drafted.Type
	}
	d := b.net.Free(cell, usual)
	d.Hopping = drafted.Hopping
	b.Put(l3.IEChannelDescription, d.Bytes())
	if d.Hopping && !slices.ContainsFunc(frequencyElements, func(e l3.Element) bool { v, _ := b.draft.Element(e); return len(v) > 0 }) {
		allocation, _ := l3.NewMobileAllocation(cell.Allocation(), b.net.TrafficCarriers(cell))
		b.Put(l3.IEMobileAllocation, allocation)
		if b.draft.Type == l3.HandoverCommand {
			b.Put(l3.IECellChannelDescription, cell.Element(l3.IECellChannelDescription))
		}
	}
	return d
}

// handover sends the mobile to the cell on the draft's carrier, or to the first other cell.
func (b blank) handover() {
	target := b.at.Cell
	cells := b.net.Existing()
	if i := slices.IndexFunc(cells, func(c *bss.Cell) bool { return c != target && c.On }); i >= 0 {
		target = cells[i]
	}
	if value, ok := b.draft.Element(l3.IECellDescription); ok {
		if d, _ := l3.ParseCellDescription(value); b.net.CellAt(d) != nil {
			target = b.net.CellAt(d)
		}
	}
	b.channel(target, l3.TCHF)
	b.Put(l3.IECellDescription, l3.CellDescription{ARFCN: target.ARFCN(), NCC: target.BSIC >> 3, BCC: target.BSIC & 7}.Bytes())
	b.Put(l3.IEHandoverReference, b.arbitrary(1)).Put(l3.IEPowerCommand, []byte{b.net.MinPower()})
}

func (b blank) redefinition() {
	hopping, carriers := b.at.Channel.Carriers(b.at.First)
	allocation, _ := l3.NewMobileAllocation(carriers, hopping)
	b.Put(l3.IEChannelDescription, b.at.Channel.Description(b.at.First).Bytes()).Put(l3.IEMobileAllocation, allocation)
	b.Put(l3.IEStartingTime, l3.NewStartingTime(uint32((b.at.First+redefinitionDelay)%gsmtap.Hyperframe)).Bytes())
}

// cipherSetting starts the first algorithm that the mobile has (TS 44.018 10.5.2.9).
func (b blank) cipherSetting() byte {
	i := slices.IndexFunc([]profile.Item{profile.A51, profile.A52, profile.A53}, b.Profile.Has)
	if i < 0 {
		return 0
	}
	return byte(i)<<1 | 1
}

// registration gives the cell's LAI and, where an identity is called for, a new TMSI.
func (b blank) registration(t l3.Type) {
	b.Put(l3.IELocationAreaIdentification, b.at.Cell.Element(l3.IELocationAreaIdentification))
	switch {
	case b.drafted() == l3.IMSI:
		b.Put(l3.IEMobileIdentity, b.mobile.imsi.Bytes())
	case t == l3.TMSIReallocationCommand || b.draft.Has(l3.IEMobileIdentity):
		// The top bits 11 are kept for the packet domain (TS 23.003 2.4).
		b.Put(l3.IEMobileIdentity, l3.Identity{Type: l3.TMSI, TMSI: b.random.Uint32() >> 1}.Bytes())
	}
}
