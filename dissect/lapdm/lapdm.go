// Package lapdm decodes and encodes single frames of LAPDm, the data link
// protocol of the GSM radio interface (3GPP TS 44.006). It keeps no state:
// package dissect reassembles messages.
package lapdm

import "strconv"

// Sizes in octets (TS 44.006 5.8.3, TS 44.004 7).
const (
	BlockSize      = 23 // a frame on SDCCH and FACCH
	SACCHBlockSize = 21 // a frame on SACCH, after the layer 1 header
	HeaderSize     = 3  // address, control and length
)

// FillOctet pads a frame to the size of its block (TS 44.006 2.2).
const FillOctet = 0x2b

// Kind is the command or response that the control field names (TS 44.006 3.8.1).
type Kind uint8

// The kinds of frame. Invalid stands for a frame that is too short or whose
// control field is not defined.
const (
	Invalid Kind = iota
	I
	RR
	RNR
	REJ
	SABM
	DM
	UI
	DISC
	UA
)

var kindNames = [...]string{"invalid", "I", "RR", "RNR", "REJ", "SABM", "DM", "UI", "DISC", "UA"}

// String returns the standard's abbreviation.
func (k Kind) String() string {
	if int(k) < len(kindNames) {
		return kindNames[k]
	}
	return kindNames[Invalid]
}

// Supervisory reports whether k is RR, RNR or REJ.
func (k Kind) Supervisory() bool { return k == RR || k == RNR || k == REJ }

// Acknowledges reports whether frames of this kind carry N(R).
func (k Kind) Acknowledges() bool { return k == I || k.Supervisory() }

// controls holds each kind's control field with P/F and the sequence numbers at zero.
var controls = [...]uint8{Invalid: 0xef, I: 0x00, RR: 0x01, RNR: 0x05, REJ: 0x09, SABM: 0x2f, DM: 0x0f, UI: 0x03, DISC: 0x43, UA: 0x63}

// kinds maps a control field to its kind.
var kinds = func() (t [256]Kind) {
	for c := range t {
		mask := uint8(0xef)
		switch {
		case c&1 == 0:
			mask = 0x01
		case c&3 == 1:
			mask = 0x0f
		}
		for k := I; k <= UA; k++ {
			if uint8(c)&mask == controls[k] {
				t[c] = k
				break
			}
		}
	}
	return t
}()

// Format is the layout of a frame (TS 44.006 2.1).
type Format uint8

// The formats. B and A differ only in whether there is information, so either
// serves for both when parsing or encoding.
const (
	FormatB    Format = iota // address, control, length and information
	FormatA                  // address, control and length
	FormatB4                 // address, control and information: UI frames on the downlink SACCH
	FormatBbis               // information only: BCCH, PCH and AGCH
	FormatBter               // information that starts with the short header of type 1
)

// Defect is the reason why a receiver must discard a frame (TS 44.006 annex G).
type Defect uint8

// The defects, in the order in which Parse looks for them.
const (
	NoDefect       Defect = iota
	TooShort              // no room for the header
	BadEA                 // G.2.3
	BadControl            // G.3
	BadEL                 // G.4.1
	BadLength             // G.4.2 to G.4.5: too long for the block, or not allowed in this kind
	BadMoreDataBit        // G.4.2 to G.4.5: set outside a full I frame
)

var defectNames = [...]string{"none", "frame too short", "EA bit is 0", "undefined control field", "EL bit is 0", "wrong length", "wrong use of the M bit"}

// String describes the defect.
func (d Defect) String() string {
	if int(d) < len(defectNames) {
		return defectNames[d]
	}
	return "defect " + strconv.Itoa(int(d))
}

// Frame is one LAPDm frame.
type Frame struct {
	Kind   Kind
	Format Format
	Defect Defect // set by Parse, ignored by Append
	LPD    uint8  // link protocol discriminator: 0, or 1 for cell broadcast
	SAPI   uint8
	CR     bool // the C/R bit as sent; see Command
	PF     bool // the poll or final bit
	More   bool // the M bit: the message goes on in the next I frame
	NS, NR uint8
	header [HeaderSize]byte // as parsed
	Info   []byte           // aliases the parsed block
}

// Parse decodes a frame of format A or B. The block holds no layer 1 header.
// A defective frame is decoded as far as it goes.
func Parse(block []byte) Frame {
	var f Frame
	f.Decode(block, FormatB)
	return f
}

// SACCHFormat tells the format of a SACCH frame, given the block after its
// layer 1 header.
func SACCHFormat(block []byte, uplink bool) Format {
	switch {
	case len(block) < HeaderSize:
		return FormatB
	case block[0]&0x83 == 0:
		return FormatBter
	case !uplink && kinds[block[1]] == UI && block[0]&0x1c == 0 && block[2]>>2 != 0:
		return FormatB4
	}
	return FormatB
}

// Decode replaces f with the frame in block, read in the given format. In
// formats B4 and Bbis, Info starts with the L2 pseudo length.
func (f *Frame) Decode(block []byte, format Format) {
	if format == FormatBbis || format == FormatBter {
		*f = Frame{Kind: UI, Format: format, Info: block}
		return
	}
	if len(block) < HeaderSize {
		*f = Frame{Format: format, Defect: TooShort}
		return
	}
	address, control, length := block[0], block[1], block[2]
	f.Kind, f.Format, f.Defect = kinds[control], FormatB, NoDefect
	f.LPD, f.SAPI, f.CR = address>>5&3, address>>2&7, address&2 != 0
	f.PF, f.More, f.NS, f.NR = control&0x10 != 0, false, 0, 0
	f.header = [HeaderSize]byte{address, control, length}
	if control&3 != 3 {
		f.NR = control >> 5
	}
	if control&1 == 0 {
		f.NS = control >> 1 & 7
	}
	if format == FormatB4 {
		f.Format, f.Info = FormatB4, block[2:]
		if address&1 == 0 {
			f.Defect = BadEA
		}
		return
	}
	n, room := int(length>>2), len(block)-HeaderSize
	f.More = length&2 != 0
	f.Info = block[HeaderSize : HeaderSize+min(n, room)]
	if n == 0 {
		f.Format = FormatA
	}
	switch {
	case address&1 == 0:
		f.Defect = BadEA
	case f.Kind == Invalid:
		f.Defect = BadControl
	case length&1 == 0:
		f.Defect = BadEL
	case n > room, n == 0 && f.Kind == I, n > 0 && (f.Kind.Supervisory() || f.Kind == DM || f.Kind == DISC):
		f.Defect = BadLength
	case f.More && (f.Kind != I || n < min(room, SACCHBlockSize-HeaderSize) || n < room && room == BlockSize-HeaderSize):
		f.Defect = BadMoreDataBit
	}
}

// Append appends the frame to dst, padded with fill octets to size, which is
// BlockSize or SACCHBlockSize. It checks nothing, so that a tester can send a
// wrong frame; information that does not fit makes the block longer.
func (f Frame) Append(dst []byte, size int) []byte {
	end := len(dst) + size
	if f.Format != FormatBbis && f.Format != FormatBter {
		dst = append(dst, f.LPD&3<<5|f.SAPI&7<<2|bit(f.CR)<<1|1, f.control())
		if f.Format != FormatB4 {
			dst = append(dst, uint8(len(f.Info))<<2|bit(f.More)<<1|1)
		}
	}
	dst = append(dst, f.Info...)
	for len(dst) < end {
		dst = append(dst, FillOctet)
	}
	return dst
}

func (f Frame) control() uint8 {
	c := controls[Invalid]
	if int(f.Kind) < len(controls) {
		c = controls[f.Kind]
	}
	c |= bit(f.PF) << 4
	if f.Kind.Acknowledges() {
		c |= f.NR << 5
	}
	if f.Kind == I {
		c |= f.NS & 7 << 1
	}
	return c
}

// Command reports whether the frame is a command and not a response. The
// network sets C/R in commands, the mobile in responses (TS 44.006 3.3.2).
func (f Frame) Command(uplink bool) bool { return f.CR != uplink }

// Fill reports whether this is a fill frame: UI without information (TS 44.006 5.4.2.3).
func (f Frame) Fill() bool { return f.Kind == UI && f.Format == FormatA }

// String describes the frame's header, as in "I N(S)=1 N(R)=2 M".
func (f Frame) String() string {
	s := f.Kind.String()
	if f.SAPI != 0 {
		s += " SAPI " + strconv.Itoa(int(f.SAPI))
	}
	if f.Kind == I {
		s += " N(S)=" + strconv.Itoa(int(f.NS))
	}
	if f.Kind.Acknowledges() {
		s += " N(R)=" + strconv.Itoa(int(f.NR))
	}
	if f.PF {
		s += " P/F"
	}
	if f.More {
		s += " M"
	}
	if f.Defect != NoDefect {
		s += " (" + f.Defect.String() + ")"
	}
	return s
}

func bit(b bool) uint8 {
	if b {
		return 1
	}
	return 0
}
