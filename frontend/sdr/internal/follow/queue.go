package follow

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// Block is a decoded block or access burst.
type Block struct {
	// Header has no Payload if the bursts were there but did not decode.
	gsmtap.Header
	// Time is that of the first burst, from the start of the recording.
	Time time.Duration
	// Dropped counts the signalling known to be missing just before this block.
	Dropped int

	lane     *lane // nil in a mere mark of loss
	frame    int64
	carriers [13]uint16 // by frame from the first, 1 + the ARFCN of each burst heard
	strength float64
}

// sameBursts reports whether two lanes that cross heard the same block.
func (b *Block) sameBursts(c *Block) bool {
	if b.FrameNumber != c.FrameNumber || b.Timeslot != c.Timeslot || b.Uplink != c.Uplink {
		return false
	}
	for i, carrier := range b.carriers {
		if carrier != 0 && carrier == c.carriers[i] {
			return b.Payload == nil || c.Payload == nil || bytes.Equal(b.Payload, c.Payload)
		}
	}
	return false
}

// queue puts blocks in the order of their first bursts, each once.
type queue struct {
	blocks  []Block
	dropped int
}

// add keeps b, unless a better copy is there.
func (q *queue) add(b Block) {
	find := func(t time.Duration) int {
		i, _ := slices.BinarySearchFunc(q.blocks, t, func(b Block, t time.Duration) int { return cmp.Compare(b.Time, t) })
		return i
	}
	frame := gsmtap.Duration(1)
	for i, end := find(b.Time-frame), find(b.Time+frame); i < end; i++ {
		if old := &q.blocks[i]; old.sameBursts(&b) {
			fresh := old.Payload == nil && b.Payload != nil
			if fresh || len(old.Payload) == len(b.Payload) && b.strength > old.strength {
				b.Time = old.Time
				*old = b
			}
			return
		}
	}
	q.blocks = slices.Insert(q.blocks, find(b.Time+1), b)
}

// cipheredSNR is the level in dB at which noise no longer explains a bad block.
const cipheredSNR = 8

// pop returns the next good block that began before t, and counts the others.
func (q *queue) pop(t time.Duration) (Block, bool) {
	for len(q.blocks) > 0 && q.blocks[0].Time < t {
		b := q.blocks[0]
		q.blocks = q.blocks[1:]
		if b.lane == nil {
			q.dropped++
			continue
		}
		count := &b.lane.cell.Counts
		common := b.Channel == gsmtap.BCCH || b.Channel == gsmtap.CCCH
		switch {
		case b.Payload != nil:
			count.Good++
			b.Dropped, q.dropped = q.dropped, 0
			return b, true
		case !common && b.SNR >= cipheredSNR:
			count.Ciphered++
		default:
			count.Bad++
		}
		if common || b.lane.assigned {
			q.dropped++
		}
	}
	return Block{}, false
}
