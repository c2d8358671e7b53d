package layer1

import "slices"

// Multiframe is the length in frames of the control multiframe.
const Multiframe = 51

// BCCHStart is the frame of the multiframe in which the BCCH block begins.
const BCCHStart = 2

// ccchStart lists where the CCCH blocks begin (clause 7, table 5).
var ccchStart = [...]int64{6, 12, 16, 22, 26, 32, 36, 42, 46}

// TC returns the place of a frame in the BCCH's cycle of eight multiframes (6.3.1.3).
func TC(frame int64) int { return int(frame / Multiframe % 8) }

// CCCH is the organisation of a cell's common control channels.
type CCCH struct {
	Combined    bool // shares its timeslot with four SDCCHs
	Timeslots   int  // BS_CC_CHANS, 1 to 4: timeslots 0, 2, 4 and 6
	Reserved    int  // BS_AG_BLKS_RES
	Multiframes int  // BS_PA_MFRMS, 2 to 9
}

// ParseCCCH reads the value part of a Control Channel Description (TS 44.018
// 10.5.2.11). Missing octets count as zero.
func ParseCCCH(description []byte) CCCH {
	var v [2]byte
	copy(v[:], description)
	conf := int(v[0] & 7)
	return CCCH{Combined: conf == 1, Timeslots: conf>>1 + 1, Reserved: int(v[0] >> 3 & 7), Multiframes: int(v[1]&7) + 2}
}

// Blocks returns the number of CCCH blocks in a multiframe of one timeslot.
func (c CCCH) Blocks() int {
	if c.Combined {
		return 3
	}
	return len(ccchStart)
}

// Block returns the index of the CCCH block that begins in this frame.
func (c CCCH) Block(frame int64) (index int, ok bool) {
	index = slices.Index(ccchStart[:c.Blocks()], frame%Multiframe)
	return index, index >= 0
}

func (c CCCH) pagingBlocks() int { return max(1, c.Blocks()-c.Reserved) }

// Groups returns the number of paging groups on one timeslot.
func (c CCCH) Groups() int { return c.pagingBlocks() * max(1, c.Multiframes) }

// Group returns the paging group whose block begins in this frame (6.5.3).
func (c CCCH) Group(frame int64) (group int, ok bool) {
	index, ok := c.Block(frame)
	index -= c.Blocks() - c.pagingBlocks()
	if !ok || index < 0 {
		return 0, false
	}
	return int(frame/Multiframe%int64(max(1, c.Multiframes)))*c.pagingBlocks() + index, true
}

// Paging returns the timeslot and the paging group of a subscriber (6.5.2).
func (c CCCH) Paging(imsi string) (timeslot uint8, group int) {
	n := 0
	for _, digit := range []byte(imsi[max(0, len(imsi)-3):]) {
		n = 10*n + int(digit&0x0f)
	}
	n %= max(1, c.Timeslots) * c.Groups()
	return uint8(2 * (n / c.Groups())), n % c.Groups()
}

// Extended returns the "next but one" paging group, to which a mobile of this
// group also listens under extended paging (TS 44.018 3.3.2.1.1).
func (c CCCH) Extended(group int) int { return (group + 2) % c.Groups() }

// RACH reports whether this frame has a RACH slot.
func (c CCCH) RACH(frame int64) bool {
	n := frame % Multiframe
	return !c.Combined || n == 4 || n == 5 || 14 <= n && n <= 36 || n == 45 || n == 46
}

// RACHSlots counts the RACH slots strictly between two frames.
func (c CCCH) RACHSlots(after, before int64) int {
	if before <= after {
		return 0
	}
	return int(c.slotsBefore(before) - c.slotsBefore(after+1))
}

func (c CCCH) slotsBefore(frame int64) int64 {
	const combinedSlots = 27
	if !c.Combined {
		return frame
	}
	slots := frame / Multiframe * combinedSlots
	for n := range frame % Multiframe {
		if c.RACH(n) {
			slots++
		}
	}
	return slots
}

// Spacing returns S, the least number of RACH slots between two CHANNEL
// REQUESTs, for a Tx-integer given in slots (TS 44.018 table 3.3.1.1.2.1).
func (c CCCH) Spacing(txInteger int) int {
	separate, combined := 217, 115
	switch txInteger {
	case 3, 8, 14, 50:
		separate, combined = 55, 41
	case 4, 9, 16:
		separate, combined = 76, 52
	case 5, 10, 20:
		separate, combined = 109, 58
	case 6, 11, 25:
		separate, combined = 163, 86
	}
	if c.Combined {
		return combined
	}
	return separate
}

// TxInteger returns the slots meant by the Tx-integer code of the RACH Control Parameters.
func TxInteger(code uint8) int {
	return [16]int{3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 20, 25, 32, 50}[code&15]
}

// MaxRetrans returns the repetitions meant by the Max retrans code of the RACH Control Parameters.
func MaxRetrans(code uint8) int { return [4]int{1, 2, 4, 7}[code&3] }
