package coding

import "github.com/umpire-gsm/umpire/gsmtap"

const (
	syncBits        = 25
	syncHalf        = SyncTrainingAt - TailBits
	accessCodedBits = 36
)

// Sync is the content of a synchronisation burst (TS 44.018 clause 9.1.30).
type Sync struct {
	BSIC        uint8
	FrameNumber uint32
}

// Burst codes s, whose frame must be one that carries the SCH (clause 4.7).
func (s Sync) Burst() (b Burst) {
	t1, t2, t3 := gsmtap.Split(s.FrameNumber)
	t3 /= 10
	octets := []byte{s.BSIC<<2 | byte(t1>>9), byte(t1 >> 1), byte(t1<<7 | t2<<2 | t3>>1), byte(t3 & 1)}
	coded := syncCode.encode(octets, syncBits, 0)
	copy(b[TailBits:], coded[:syncHalf])
	copy(b[SyncTrainingAt:], SyncTraining)
	copy(b[syncSecondHalfAt:], coded[syncHalf:])
	return b
}

// Sync decodes a synchronisation burst.
func (d *Decoder) Sync(burst *Soft) (Sync, bool) {
	var soft [2 * syncHalf]float32
	copy(soft[:syncHalf], burst[TailBits:])
	copy(soft[syncHalf:], burst[syncSecondHalfAt:])
	var o [4]byte
	if !d.decodeShort(syncCode, soft[:], o[:], syncBits, 0) {
		return Sync{}, false
	}
	t1 := int(o[0]&3)<<9 | int(o[1])<<1 | int(o[2]>>7)
	t2 := int(o[2] >> 2 & 31)
	t3 := 10*int(o[2]&3<<1|o[3]) + 1
	if t2 > 25 || t3 > 41 {
		return Sync{}, false
	}
	return Sync{BSIC: o[0] >> 2, FrameNumber: gsmtap.Join(t1, t2, t3)}, true
}

// AccessBurst codes the octet of a random or handover access to the cell with
// the given BSIC (clause 4.6). The burst is the first AccessBits of the result.
func AccessBurst(octet, bsic uint8) (b Burst) {
	copy(b[:], AccessTraining)
	copy(b[AccessDataAt:], accessCode.encode([]byte{octet}, 8, uint64(bsic&63)))
	return b
}

// Access decodes an access burst meant for the cell with the given BSIC.
func (d *Decoder) Access(burst *Soft, bsic uint8) (octet uint8, ok bool) {
	var o [1]byte
	ok = d.decodeShort(accessCode, burst[AccessDataAt:][:accessCodedBits], o[:], 8, uint64(bsic&63))
	return o[0], ok
}
