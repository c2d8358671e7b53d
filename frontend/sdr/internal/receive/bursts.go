package receive

import (
	"errors"
	"hash/crc32"
	"io"
	"math"
	"time"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/follow"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/plan"
	"github.com/umpire-gsm/umpire/gsmtap"
)

const (
	// heldFrames is the number of frames of a burst file that are in memory.
	heldFrames = 64
	// maxCarriers is the number of carriers of a burst file that are decoded.
	maxCarriers = 64
	// fingerprints is the number of slots remembered to tell a stretch that is in the file twice.
	fingerprints = 1 << 17
	// maxGap is the longest jump in frame numbers that is taken for time passing.
	maxGap = 1 << 16
)

// Bursts is the Feed of a burst file, and the follow.Radio of all its carriers.
type Bursts struct {
	network *follow.Network
	reader  *iq.BurstReader
	arfcn   uint16
	cells   map[uint16]*follow.Cell
	levels  map[uint16]*deviation

	held [heldFrames]struct {
		frame  int64
		bursts []record
	}
	seen []uint32
	// newest is the latest frame read, or 0 before the first, and decoded the first not decoded.
	newest, decoded int64
	// Frame origin began at time base.
	origin int64
	base   time.Duration
}

type record struct {
	bits           coding.Burst
	arfcn          uint16
	timeslot       uint8
	uplink, access bool
	level, snr     int8
}

// dummy reports whether r is a dummy burst, give or take some wrong bits.
func (r *record) dummy() bool {
	var wrong byte
	for i, bit := range &r.bits {
		wrong += bit ^ coding.Dummy[i]
	}
	return wrong < coding.BurstBits/5
}

// NewBursts returns a Feed. gr-gsm numbers a carrier 0 unless it is told
// better, so arfcn, if not negative, takes the place of that.
func NewBursts(network *follow.Network, r io.Reader, arfcn int) *Bursts {
	network.Unnumbered = arfcn < 0
	return &Bursts{
		network: network, reader: iq.NewBurstReader(r), arfcn: uint16(max(arfcn, 0)),
		cells: map[uint16]*follow.Cell{}, levels: map[uint16]*deviation{}, seen: make([]uint32, fingerprints),
	}
}

// Time implements Feed.
func (b *Bursts) Time() time.Duration { return b.base + gsmtap.Duration(b.newest-b.origin) }

// Step implements Feed.
func (b *Bursts) Step() error {
	var h gsmtap.Header
	for range 8 * chunkFrames {
		err := b.reader.Next(&h)
		if errors.Is(err, iq.ErrCutShort) && len(b.cells) > 0 {
			b.network.Warnf("%v", err)
			err = io.EOF
		}
		if err != nil {
			b.decode(b.newest + 1)
			return err
		}
		b.add(&h)
	}
	return nil
}

func (b *Bursts) decode(until int64) {
	for _, c := range b.network.Cells {
		c.Until = until
	}
	b.network.Run()
	b.decoded = until
}

// repeated reports whether this very burst has been read before.
func (b *Bursts) repeated(h *gsmtap.Header) bool {
	fingerprint := crc32.Update(h.FrameNumber, crc32.IEEETable, h.Payload)
	slot := &b.seen[(8*int(h.FrameNumber)+int(h.Timeslot))%fingerprints]
	again := *slot == fingerprint
	*slot = fingerprint
	return again
}

// advance returns the count of a frame number, and makes room for that frame.
func (b *Bursts) advance(fn uint32) int64 {
	ahead := int64(gsmtap.Diff(fn, uint32(b.newest%gsmtap.Hyperframe)))
	frame := b.newest + ahead
	if b.newest == 0 || frame < b.decoded || ahead > chunkFrames {
		b.decode(b.newest + 1)
		now, first := b.Time(), b.newest == 0
		if !first {
			b.network.Lose(now)
			if ahead < 0 || ahead > maxGap {
				ahead = 1
				b.network.Warnf("the frame numbers jump, so the times after the jump are a guess")
			}
			b.base = now + gsmtap.Duration(ahead)
		}
		frame = gsmtap.Hyperframe + int64(fn)
		b.origin, b.newest, b.decoded = frame, frame, frame
		for i := range b.held {
			b.held[i].frame = 0
		}
		for _, c := range b.network.Cells {
			c.Restart(frame)
		}
	}
	// The last frames stay open, for carriers that are a little out of step.
	if b.newest = max(b.newest, frame); b.newest-b.decoded > chunkFrames+2 {
		b.decode(b.newest - 2)
	}
	return frame
}

func (b *Bursts) add(h *gsmtap.Header) {
	if b.repeated(h) && gsmtap.Diff(h.FrameNumber, uint32(b.decoded%gsmtap.Hyperframe)) < 0 {
		b.network.Warnf("some bursts are in the file twice, and are decoded once")
		return
	}
	frame := b.advance(h.FrameNumber)
	r := record{arfcn: h.ARFCN, timeslot: h.Timeslot, uplink: h.Uplink, access: h.Channel == gsmtap.BurstAccess, level: h.Signal, snr: h.SNR}
	if r.arfcn == 0 {
		r.arfcn = b.arfcn
	} else {
		b.network.Unnumbered = false
	}
	for i := range r.bits {
		r.bits[i] = h.Payload[i] & 1
	}
	cell := b.cells[r.arfcn]
	if cell == nil {
		if len(b.cells) == maxCarriers {
			b.network.Warnf("only the first %d carriers are decoded", maxCarriers)
			return
		}
		cell = b.network.AddCell(b, r.arfcn, 0, b.decoded)
		cell.PCS, b.cells[r.arfcn], b.levels[r.arfcn] = h.PCS, cell, new(deviation)
	}
	b.network.Uplink = b.network.Uplink || r.uplink
	if level := b.levels[r.arfcn]; !r.uplink {
		level.Power, level.bursts = level.Power+float64(r.level), level.bursts+1
	}
	if !r.uplink && r.timeslot == 0 && plan.Sync(frame) {
		soft := r.bits.Soften()
		if sync, ok := b.network.Pool[0].Code.Sync(&soft); ok && sync.FrameNumber == h.FrameNumber {
			cell.SetBSIC(sync.BSIC)
		}
	}
	held := &b.held[frame%heldFrames]
	if held.frame != frame {
		held.frame, held.bursts = frame, held.bursts[:0]
	}
	if !r.dummy() && len(held.bursts) < 16*maxCarriers {
		held.bursts = append(held.bursts, r)
	}
}

// Covers implements follow.Radio.
func (b *Bursts) Covers(arfcn uint16) bool { return b.cells[arfcn] != nil }

// Receive implements follow.Radio.
func (b *Bursts) Receive(w *follow.Worker, s follow.Slot, out *follow.Burst) {
	slots := int64(s.Timeslot)
	if s.Uplink {
		slots += plan.UplinkLag
	}
	out.Kind, out.Time = follow.Nothing, b.base+gsmtap.Duration(s.Frame-b.origin)+gsmtap.Duration(slots)/8
	held := &b.held[s.Frame%heldFrames]
	if held.frame != s.Frame {
		return
	}
	for i := range held.bursts {
		r := &held.bursts[i]
		if r.timeslot != s.Timeslot || r.arfcn != s.ARFCN || r.uplink != s.Uplink {
			continue
		}
		out.Soft, out.Power, out.Reference, out.SNR = r.bits.Soften(), 1, float64(r.level), math.Pow(10, float64(r.snr)/10)
		if !r.access {
			out.Kind = follow.Normal
		} else if octet, ok := w.Code.Access(&out.Soft, s.BSIC); ok {
			out.Kind, out.Octet = follow.Access, octet
		}
		return
	}
}

// Measure implements Feed. A burst file gives only the level.
func (b *Bursts) Measure(i int) Measurement {
	level := b.levels[b.network.Cells[i].ARFCN]
	return Measurement{Level: level.Power / max(level.bursts, 1), SNR: math.NaN()}
}
