// Package air is the simulated radio interface between a System Simulator and
// a mobile: blocks exchanged once per TDMA frame.
package air

import (
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/mmi"
)

// Cipher is the ciphering applied to a block. The zero value is clear text.
// Payloads are never scrambled: a receiver drops a block whose Cipher differs
// from its own, as it would fail to decode it.
type Cipher struct {
	Algorithm uint8 // n of A5/n; 0 for none
	Kc        [8]byte
}

// Block is one block or access burst, handed over in the frame of its first
// burst. On a hopping channel ARFCN is that of the first burst.
//
// Signal is the level in dBm: as received on the downlink, as sent on the
// uplink. A SACCH payload starts with its two-octet layer 1 header. An access
// burst has Channel RACH and one octet; for handover it carries the ARFCN,
// timeslot and sub-slot of the target channel. PCS is set in the 1900 band.
type Block struct {
	gsmtap.Header

	// BSIC is that of the sending cell or, on the uplink, of the cell addressed.
	BSIC   uint8
	Cipher Cipher
	// Offset is in bit periods. On the downlink it is how late the cell's
	// frames arrive against the simulation's clock; on the uplink it is the
	// timing advance that the mobile applied.
	Offset int

	// TSC and Hopping are those of a dedicated channel, for placing the block's
	// later bursts.
	TSC     uint8
	Hopping layer1.Hopping
}

// Mobile is a mobile station as the System Simulator sees it.
type Mobile interface {
	// Frame is called once for every TDMA frame, in order. now counts frames
	// and never wraps; it need not start at 0, and the frame number of every
	// cell is now % gsmtap.Hyperframe. down holds the blocks of all cells that
	// begin in this frame, mostly none; the mobile picks those it is tuned to.
	// The result is the uplink blocks that begin in this frame. Both slices and
	// their payloads are valid until the next call, and must not be modified.
	Frame(now int64, down []Block) (up []Block)
	// Do performs a user action. It fails when the mobile has no such control.
	Do(mmi.Action) error
	// Indicates reports whether the user could see or hear this now.
	Indicates(mmi.Indication) bool
}
