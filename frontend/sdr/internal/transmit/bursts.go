package transmit

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/a5"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/modem"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/plan"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// beaconFrames is how long a cell stays on the air after a common block: one
// cycle of system information.
const beaconFrames = 8 * layer1.Multiframe

// burst is a burst with its place on the air.
type burst struct {
	coding.Burst
	length   int
	timeslot uint8
	arfcn    uint16
	pcs      bool
	bsic     uint8
	level    int8
}

// multiplexer turns the blocks of one direction into the bursts of each frame.
type multiplexer struct {
	uplink  bool
	blocks  []timed
	filler  *rand.Rand
	pending map[int64][]*burst
	beacons []*timed      // the latest common block of each carrier
	offsets map[uint8]int // how late each cell's frames are, by BSIC
}

// frame returns the bursts of a frame. Frames must be asked for in order.
func (m *multiplexer) frame(n int64) ([]*burst, error) {
	// Looking ahead puts a cell on the air at the start of its first multiframe.
	for ; len(m.blocks) > 0 && m.blocks[0].frame <= n+layer1.BCCHStart; m.blocks = m.blocks[1:] {
		b := &m.blocks[0]
		if !b.Uplink {
			if max(b.Offset, -b.Offset) > maxCellOffset*modem.FrameSymbols {
				return nil, fmt.Errorf("a cell's timing is %d bit periods off, and the limit is %d frames", b.Offset, maxCellOffset)
			}
			m.offsets[b.BSIC] = b.Offset
		}
		if b.Uplink != m.uplink {
			continue
		}
		if err := m.place(b); err != nil {
			return nil, fmt.Errorf("frame number %d: %w", b.frame%gsmtap.Hyperframe, err)
		}
	}
	m.beacons = slices.DeleteFunc(m.beacons, func(b *timed) bool { return n > b.frame+beaconFrames })
	for _, b := range m.beacons {
		for ts := range uint8(8) {
			idle, fresh := m.slot(n, b, ts, b.ARFCN)
			switch {
			case !fresh:
			case ts == 0 && plan.Correction(n): // all zeros
			case ts == 0 && plan.Sync(n):
				idle.Burst = coding.Sync{BSIC: b.BSIC, FrameNumber: uint32(n % gsmtap.Hyperframe)}.Burst()
			default:
				idle.Burst = coding.Dummy
			}
		}
	}
	bursts := m.pending[n]
	delete(m.pending, n)
	return bursts, nil
}

// slot returns the burst that the sender of b has in a slot, adding one if need be.
func (m *multiplexer) slot(frame int64, b *timed, timeslot uint8, arfcn uint16) (_ *burst, fresh bool) {
	for _, old := range m.pending[frame] {
		if old.timeslot == timeslot && old.arfcn == arfcn && old.bsic == b.BSIC {
			return old, false
		}
	}
	added := &burst{length: coding.BurstBits, timeslot: timeslot, arfcn: arfcn, pcs: b.PCS, bsic: b.BSIC, level: b.Signal}
	m.pending[frame] = append(m.pending[frame], added)
	return added, true
}

// normal returns the normal burst that b has some frames after its first. The
// bits that no block claims are random, as ciphered speech would be.
func (m *multiplexer) normal(b *timed, later int64) *coding.Burst {
	arfcn, tsc := b.ARFCN, b.TSC
	if len(b.Hopping.ARFCNs) > 1 {
		arfcn = b.Hopping.ARFCN(b.frame + later)
	}
	if b.common() {
		tsc = b.BSIC
	}
	s, fresh := m.slot(b.frame+later, b, b.Timeslot, arfcn)
	if fresh {
		copy(s.Burst[coding.TrainingAt:], coding.Training[tsc&7])
		for j := range coding.DataBits {
			s.Burst[coding.DataAt(j)] = byte(m.filler.Uint32() & 1)
		}
	}
	return &s.Burst
}

func (m *multiplexer) place(b *timed) error {
	switch b.Channel {
	case gsmtap.RACH:
		if len(b.Payload) != 1 {
			return fmt.Errorf("an access burst of %d octets cannot be coded", len(b.Payload))
		}
		s, _ := m.slot(b.frame, b, b.Timeslot, b.ARFCN)
		s.Burst, s.length = coding.AccessBurst(b.Payload[0], b.BSIC), coding.AccessBits
		return nil
	case gsmtap.VoiceF, gsmtap.VoiceH:
		_, later := plan.Block(gsmtap.TCHF, false, b.frame)
		if b.Channel == gsmtap.VoiceH {
			_, later = plan.Block(gsmtap.TCHH, false, b.frame)
			later = later[:4]
		}
		for _, n := range later {
			m.normal(b, n)
		}
		return nil
	}
	if b.common() {
		m.beacons = append(slices.DeleteFunc(m.beacons, func(old *timed) bool { return old.ARFCN == b.ARFCN }), b)
	}
	if len(b.Payload) != coding.BlockOctets {
		return fmt.Errorf("a %v block of %d octets cannot be coded", b.Channel, len(b.Payload))
	}
	weave, later := plan.Block(b.Channel, b.SACCH, b.frame)
	var keys []coding.Keystream
	if b.Cipher.Algorithm != 0 {
		cipher, err := a5.New(int(b.Cipher.Algorithm), b.Cipher.Kc[:])
		if err != nil {
			return err
		}
		keys = make([]coding.Keystream, len(later))
		for i, n := range later {
			cipher.Keystream(&keys[i], a5.Count(uint32((b.frame+n)%gsmtap.Hyperframe)), b.Uplink)
		}
	}
	bursts := make([]*coding.Burst, len(later))
	for i, n := range later {
		bursts[i] = m.normal(b, n)
	}
	weave.Encode(bursts, (*[coding.BlockOctets]byte)(b.Payload), keys)
	return nil
}
