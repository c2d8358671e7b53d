package follow

import (
	"math"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/a5"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// path is a physical channel (TS 45.002 clause 5).
type path struct {
	timeslot  uint8
	hopping   layer1.Hopping
	tsc, bsic uint8
}

func (p path) equal(q path) bool {
	return p.timeslot == q.timeslot && p.tsc == q.tsc && p.bsic == q.bsic &&
		p.hopping.HSN == q.hopping.HSN && p.hopping.MAIO == q.hopping.MAIO && slices.Equal(p.hopping.ARFCNs, q.hopping.ARFCNs)
}

// lane receives one path, and tries its bursts as every channel that it could
// carry. The Fire code tells which guess is right, so a missed assignment or
// an unknown start of ciphering loses nothing. Lanes run in parallel.
type lane struct {
	path
	cell *Cell
	// beacon marks the eight lanes of the BCCH carrier, which always exist.
	beacon bool
	// foreign marks a lane into a cell whose own BCCH is not received.
	foreign bool
	// earlier is the hopping used before frame since, after a redefinition.
	earlier layer1.Hopping
	since   int64

	// kind is the channel type last assigned or decoded, or gsmtap.Unknown.
	kind     gsmtap.Channel
	assigned bool
	// allocation is the cell allocation if the signalling has given one.
	allocation []uint16
	messages   [8]assembly

	next, active int64 // the next frame to receive, and the last that gave a block
	sides        [2]side
	found        []Block
}

// side is the recent past of a lane in one direction.
type side struct {
	recent [16]heard // by frame
	slow   [8]heard  // the frames of SACCH/T, one in 13
	cipher a5.Cipher // that of the last block
}

type heard struct {
	Burst
	frame int64
	arfcn uint16
}

func (s *side) at(frame int64, slow bool) *heard {
	if slow {
		return &s.slow[frame/13%int64(len(s.slow))]
	}
	return &s.recent[frame%int64(len(s.recent))]
}

// control reports whether the lane carries a CCCH.
func (l *lane) control() bool {
	return l.beacon && l.timeslot%2 == 0 && int(l.timeslot) < 2*max(l.cell.ccch.Timeslots, 1)
}

// run receives the frames that the cell has ready.
func (l *lane) run(w *Worker) {
	for ; l.next < l.cell.Until; l.next++ {
		l.receive(w, false)
		if l.cell.network.Uplink {
			l.receive(w, true)
		}
	}
}

func (l *lane) receive(w *Worker, uplink bool) {
	side, tables, hopping := &l.sides[0], &directions()[0], l.hopping
	if uplink {
		side, tables = &l.sides[1], &directions()[1]
	}
	if l.next < l.since {
		hopping = l.earlier
	}
	h := side.at(l.next, false)
	h.frame, h.arfcn = l.next, hopping.ARFCN(l.next)
	l.cell.radio.Receive(w, Slot{l.next, l.timeslot, h.arfcn, uplink, l.tsc, l.bsic, l.beacon && !uplink, l.foreign}, &h.Burst)
	if h.Kind == Access {
		l.access(h)
	}
	if l.next%13 == 12 {
		*side.at(l.next, true) = *h
	}

	try := func(t timetable) bool {
		for i := range t.at(l.next) {
			if l.try(w, side, &t.at(l.next)[i], uplink) {
				return true
			}
		}
		return false
	}
	ccch := l.cell.ccch
	switch {
	case !l.control():
		// Where a FACCH/F block is sent twice, the four bursts that the copies
		// share are also a good SDCCH block, and the reverse. So order matters.
		first, second := tables.sdcch8, tables.traffic[l.timeslot]
		if (layer1.Channel{Type: l.kind}).Traffic() {
			first, second = second, first
		}
		_ = try(first) || try(second) || l.kind == gsmtap.SDCCH4 && try(tables.sdcch4)
	case ccch.Combined || ccch.Timeslots == 0: // or not yet known
		_ = try(tables.sdcch4) || try(tables.common)
	default:
		try(tables.common)
	}
}

// access reports an access burst, on the sub-channel that owns its frame.
func (l *lane) access(h *heard) {
	b := l.block(layer1.Channel{Type: gsmtap.RACH}, true, h)
	b.Payload = []byte{h.Octet}
	for sub := range subchannels(l.kind) {
		if (!l.control() || l.cell.ccch.Combined || l.cell.ccch.Timeslots == 0) && (layer1.Channel{Type: l.kind, Sub: sub}).Burst(h.frame) {
			b.SubSlot = sub
		}
	}
	l.found = append(l.found, b)
}

func decibels(ratio, reference float64) int8 {
	return int8(min(max(math.Round(10*math.Log10(ratio)+reference), -128), 127))
}

// block describes a block by its bursts, leaving out the payload.
func (l *lane) block(c layer1.Channel, uplink bool, bursts ...*heard) Block {
	b := Block{Time: bursts[0].Time, lane: l, frame: bursts[0].frame}
	var power, reference, snr, n float64
	for _, h := range bursts {
		if h.Kind != Nothing {
			b.carriers[int(h.frame-b.frame)%len(b.carriers)] = 1 + h.arfcn
			power, reference, snr, n = power+h.Power, h.Reference, snr+h.SNR, n+1
		}
	}
	b.strength = snr
	b.Header = gsmtap.Header{
		Version: 2, Type: gsmtap.TypeUm, Timeslot: l.timeslot, ARFCN: bursts[0].arfcn, Uplink: uplink, PCS: l.cell.PCS,
		Signal: decibels(power/n, reference), FrameNumber: uint32(b.frame % gsmtap.Hyperframe), Channel: c.Type, SubSlot: c.Sub,
	}
	b.SNR = decibels(snr/n, 0)
	return b
}

// The weight of the stealing flags at which a block is worth trying, and at
// which its failure counts.
const (
	maybeStolen  = 0
	surelyStolen = 0.7
)

// try decodes the block of shape s that ends in this frame, if there is one.
func (l *lane) try(w *Worker, side *side, s *shape, uplink bool) bool {
	kind, slow := s.channel.Type, s.sacch && s.channel.Traffic()
	if slow && kind == gsmtap.TCHF && l.kind == gsmtap.TCHH {
		return false // SACCH/TH takes the same frames
	}
	var space [coding.MaxBursts]*heard
	bursts, soft, first := space[:len(s.later)], w.soft[:len(s.later)], l.next-s.later[len(s.later)-1]
	missing, whole := 0, true
	for i, later := range s.later {
		h := side.at(first+later, slow)
		if h.frame != first+later {
			return false
		}
		bursts[i], soft[i], whole = h, &h.Soft, whole && h.Kind == Normal
		if h.Kind != Normal && h.Kind != Faint {
			soft[i] = &erased
			missing++
		}
	}
	if missing > len(bursts)/4 {
		return false
	}
	expected := kind == l.kind || s.common() || kind == gsmtap.SDCCH4 && l.cell.ccch.Combined
	stolen, facch := s.weave.Stolen(soft), s.weave != coding.Rectangular
	if stolen <= maybeStolen && (facch || !expected) {
		return false
	}

	var block [coding.BlockOctets]byte
	good := l.decipher(w, side, s, first, uplink, &block)
	if kind == gsmtap.SDCCH4 && !uplink && block[0]&3 == 1 && block[1] == byte(l3.RR) {
		expected = false // it looks like paging, so the CCCH may have been reorganised
	}
	if good && !expected && !s.plausible(block[:], uplink) || !good && (!expected || !whole || !s.common() && !slow && stolen < surelyStolen) {
		return false
	}
	b := l.block(s.channel, uplink, bursts...)
	b.SACCH = s.sacch
	if good {
		b.Payload, l.active = slices.Clone(block[:]), l.next
		if !s.common() && !slow && (l.kind == gsmtap.Unknown || s.sacch || !lapdm.Parse(block[:]).Fill()) {
			l.kind = kind
		}
		if !s.common() && !s.sacch && !uplink && block[0]>>5&3 == 1 { // the link protocol discriminator of cell broadcast
			b.Channel = gsmtap.CBCH51
		}
	}
	l.found = append(l.found, b)
	return good
}

// erased stands for a burst that was not received.
var erased coding.Soft

// decipher decodes the bursts in w.soft as the last block was ciphered, and
// then in every other known way.
func (l *lane) decipher(w *Worker, side *side, s *shape, first int64, uplink bool, block *[coding.BlockOctets]byte) bool {
	attempt := func(c a5.Cipher) bool {
		var keys []coding.Keystream
		if c != nil {
			keys = w.keys[:len(s.later)]
			for i, later := range s.later {
				c.Keystream(&keys[i], a5.Count(uint32((first+later)%gsmtap.Hyperframe)), uplink)
			}
		}
		return w.Code.Block(block, s.weave, w.soft[:len(s.later)], keys)
	}
	if s.common() {
		return attempt(nil)
	}
	if attempt(side.cipher) {
		return true
	}
	for _, c := range l.cell.network.ciphers {
		if c != side.cipher && attempt(c) {
			side.cipher = c
			return true
		}
	}
	return false
}
