package ms

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// channelMode is the Channel Mode of TS 44.018 10.5.2.6.
type channelMode uint8

const (
	signallingOnly channelMode = 0x00
	speechV1       channelMode = 0x01
	speechV2       channelMode = 0x21
	data12k        channelMode = 0x03
	data6k         channelMode = 0x0b
	data3k6        channelMode = 0x13
)

func (m channelMode) speech() bool { return m&3 == 1 }
func (m channelMode) data() bool   { return m&3 == 3 }

// maxAdvance is the greatest timing advance, in bit periods.
const maxAdvance = 63

// channel is a dedicated channel with all that a return to it must restore.
type channel struct {
	layer1.Channel
	tsc        uint8
	cell       uint16 // the BCCH carrier
	bsic       uint8
	allocation []uint16 // the cell allocation last received

	opens         int64 // it may not be used before this frame
	before, after layer1.Hopping
	changes       int64 // the frame from which after applies

	mode           channelMode
	cipher         air.Cipher
	power, advance uint8
}

func (ch *channel) hopping(frame int64) layer1.Hopping {
	if frame < ch.changes {
		return ch.before
	}
	return ch.after
}

// carrierElements are the elements that can list the carriers of a hopping channel.
type carrierElements struct{ list, shortList, sequence, allocation l3.Element }

var (
	afterTime  = carrierElements{l3.IEFrequencyList, l3.IEFrequencyShortList, l3.IEFrequencyChannelSequence, l3.IEMobileAllocation}
	beforeTime = carrierElements{
		l3.IEFrequencyListBeforeTime, l3.IEFrequencyShortListBeforeTime,
		l3.IEFrequencyChannelSequenceBeforeTime, l3.IEMobileAllocationBeforeTime,
	}
)

// carriers returns the carriers that a message lists, and whether it has such a list.
func (e carrierElements) carriers(msg l3.Message, cellAllocation []uint16) ([]uint16, bool) {
	for _, list := range []l3.Element{e.list, e.shortList} {
		if value, ok := msg.Element(list); ok {
			return frequencies(value), true
		}
	}
	if value, ok := msg.Element(e.sequence); ok {
		list, _ := l3.DecodeChannelSequence(value)
		return list, true
	}
	value, ok := msg.Element(e.allocation)
	return l3.MobileAllocation(value).ARFCNs(cellAllocation), ok
}

// describe makes ch the channel that an assignment of any kind describes, with
// its frequencies before and after a starting time (3.3.1.1.3.1, 3.4.3.1,
// 3.4.4.1). It returns the RR cause for which the channel cannot be used, or causeNormal.
func (r *rrEntity) describe(ch *channel, msg l3.Message, description l3.Element) uint8 {
	d, err := l3.ParseChannelDescription(element(msg, description))
	if err != nil || !r.supportsChannel(layer1.Described(d).Type) {
		return causeModeUnacceptable
	}
	ch.Channel, ch.tsc = layer1.Described(d), d.TSC
	if value, ok := msg.Element(l3.IECellChannelDescription); ok {
		ch.allocation = frequencies(value)
	}
	carriers, _ := afterTime.carriers(msg, ch.allocation)
	ch.after = hoppingOf(d, carriers)
	ch.before, ch.opens, ch.changes = ch.after, 0, 0

	if start, ok := r.startingTime(msg); ok {
		if before, given := beforeTimeHopping(msg, d, ch.allocation, carriers); given {
			ch.before, ch.changes = before, start
		} else {
			ch.opens = start
		}
	}
	return r.checkCarriers(ch)
}

// startingTime returns the frame of a message's Starting Time, if it has one.
func (r *rrEntity) startingTime(msg l3.Message) (int64, bool) {
	start, err := l3.ParseStartingTime(element(msg, l3.IEStartingTime))
	if err != nil || r.has(ignoresStartingTime) {
		return 0, false
	}
	return layer1.StartingFrame(r.now, int64(start.FN())), true
}

func hoppingOf(d l3.ChannelDescription, carriers []uint16) layer1.Hopping {
	if !d.Hopping {
		return layer1.Hopping{ARFCNs: []uint16{d.ARFCN}}
	}
	return layer1.Hopping{ARFCNs: carriers, HSN: d.HSN, MAIO: d.MAIO}
}

// beforeTimeHopping returns the frequencies to use until the starting time, if
// the message gives any. What it leaves out is as after that time.
func beforeTimeHopping(msg l3.Message, d l3.ChannelDescription, cellAllocation, after []uint16) (layer1.Hopping, bool) {
	if msg.Type == l3.ImmediateAssignment {
		// 10.5.2.16: HL, a length of six bits, the MAIO and a mobile allocation.
		rest := element(msg, l3.IERestOctets)
		if len(rest) < 2 || rest[0]>>6 != 0b10 || rest[0]&63 == 0 {
			return layer1.Hopping{}, false
		}
		d.MAIO = rest[1] & 63
		allocation := l3.MobileAllocation(rest[2:min(len(rest), 1+int(rest[0]&63))])
		return hoppingOf(d, allocation.ARFCNs(cellAllocation)), true
	}
	carriers, given := beforeTime.carriers(msg, cellAllocation)
	if !given {
		carriers = after
	}
	if before, err := l3.ParseChannelDescription(element(msg, l3.IEChannelDescriptionBeforeTime)); err == nil {
		d, given = before, true
	}
	return hoppingOf(d, carriers), given
}

func (r *rrEntity) checkCarriers(ch *channel) uint8 {
	for _, h := range []layer1.Hopping{ch.before, ch.after} {
		switch {
		case len(h.ARFCNs) == 0 && len(ch.allocation) == 0:
			return causeNoCellAllocation
		case len(h.ARFCNs) == 0:
			return causeProtocolError
		case slices.ContainsFunc(h.ARFCNs, func(arfcn uint16) bool { return !r.tunes(arfcn) }):
			return causeFrequencyNotImplemented
		}
	}
	return causeNormal
}

func (r *rrEntity) supportsChannel(t gsmtap.Channel) bool {
	switch t {
	case gsmtap.TCHF:
		return !r.supports(profile.SDCCHOnly)
	case gsmtap.TCHH:
		return !r.supports(profile.SDCCHOnly) && r.supports(profile.HalfRate)
	}
	return t.Dedicated()
}

func (r *rrEntity) supportsMode(mode channelMode, ch layer1.Channel) bool {
	switch full, half := ch.Type == gsmtap.TCHF, ch.Type == gsmtap.TCHH; mode {
	case signallingOnly:
		return true
	case speechV1:
		return r.supports(profile.Speech) && (full || half && r.supports(profile.HalfRateSpeech))
	case speechV2:
		return full && r.supports(profile.Speech) && r.supports(profile.EFR)
	case data12k:
		return full && r.supports(profile.Data) && r.supports(profile.FullRate9600)
	case data6k:
		return r.supports(profile.Data) && (full && r.supports(profile.FullRate4800) || half && r.supports(profile.HalfRate4800))
	case data3k6:
		return r.supports(profile.Data) && (full && r.supports(profile.FullRate2400) || half && r.supports(profile.HalfRate2400))
	}
	return false
}

// onFrequencyRedefinition follows 3.4.5. The channel keeps the change, so it
// still happens after a failed assignment or handover.
func (r *rrEntity) onFrequencyRedefinition(msg l3.Message) {
	redefined := r.channel
	if cause := r.describe(&redefined, msg, l3.IEChannelDescription); cause != causeNormal {
		r.status(cause)
		return
	}
	if ch := &r.channel; !r.has(ignoresRedefinition) {
		ch.before = ch.hopping(r.now)
		ch.after, ch.changes, ch.allocation = redefined.after, redefined.opens, redefined.allocation
	}
}

// onChannelModeModify follows 3.4.6: the answer gives the mode now in use. A mobile
// without speech on a channel need not return to signalling only there, and this one does not.
func (r *rrEntity) onChannelModeModify(msg l3.Message) {
	mode := channelMode(octet(msg, l3.IEChannelMode))
	needed := mode
	if mode == signallingOnly {
		needed = speechV1
	}
	if r.supportsMode(needed, r.channel.Channel) && !r.has(keepsChannelMode) {
		r.channel.mode = mode
	}
	r.send(uplink(l3.ChannelModeModifyAcknowledge).
		Put(l3.IEChannelDescription, element(msg, l3.IEChannelDescription)).
		Put(l3.IEChannelMode, []byte{byte(r.channel.mode)}))
	r.cc.channelChanged()
}
