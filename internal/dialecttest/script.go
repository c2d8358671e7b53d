package dialecttest

import (
	"encoding/hex"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Script writes a plain trace block by block, from octets in hexadecimal.
type Script struct {
	Trace Trace
	// Now counts TDMA frames. Each block moves it on by 4.
	Now int64
}

// Octets decodes hexadecimal that may hold spaces. It panics on anything else.
func Octets(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// FrameNumber returns the frame number of the next block.
func (s *Script) FrameNumber() uint32 { return uint32((100*51 + s.Now) % gsmtap.Hyperframe) }

// Time returns the timestamp of the next block.
func (s *Script) Time() time.Time { return time.Unix(1700000000, 0).Add(gsmtap.Duration(s.Now)) }

// Block writes one block.
func (s *Script) Block(h gsmtap.Header, payload []byte) {
	h.Type, h.FrameNumber, h.Payload = gsmtap.TypeUm, s.FrameNumber(), payload
	s.Trace.Add(s.Time(), &h)
	s.Now += 4
}

// Common writes a message on the CCCH of a cell.
func (s *Script) Common(arfcn uint16, message string) {
	s.Block(gsmtap.Header{ARFCN: arfcn, Channel: gsmtap.CCCH}, withPseudoLength(message, lapdm.BlockSize))
}

// Broadcast writes a message in the next BCCH block of a cell.
func (s *Script) Broadcast(arfcn uint16, message string) {
	s.Now += (53 - s.Now%51) % 51
	s.Block(gsmtap.Header{ARFCN: arfcn, Channel: gsmtap.BCCH}, withPseudoLength(message, lapdm.BlockSize))
}

func withPseudoLength(message string, size int) []byte {
	b := Octets(message)
	return lapdm.Frame{Format: lapdm.FormatBbis, Info: append([]byte{byte(len(b))<<2 | 1}, b...)}.Append(nil, size)
}

// Idle lets time pass, with empty pagings in a cell.
func (s *Script) Idle(arfcn uint16, d time.Duration) {
	for end := s.Now + gsmtap.Frames(d); s.Now < end; s.Now += 13 {
		s.Common(arfcn, "0621 00 01f0")
	}
}

// Link is both ends of a data link on a scripted channel.
type Link struct {
	Script *Script
	Header gsmtap.Header
	SAPI   uint8
	// Hop, if set, gives the carrier for each frame.
	Hop  func(frame int64) uint16
	sent [2]uint8 // V(S) downlink and uplink
}

// Link returns the main link of a channel.
func (s *Script) Link(arfcn uint16, channel gsmtap.Channel, timeslot, sub uint8) *Link {
	return &Link{Script: s, Header: gsmtap.Header{ARFCN: arfcn, Channel: channel, Timeslot: timeslot, SubSlot: sub}}
}

// Frame writes one frame, and sets its SAPI and C/R bit.
func (l *Link) Frame(uplink bool, f lapdm.Frame) {
	h := l.Header
	if h.Uplink = uplink; l.Hop != nil {
		h.ARFCN = l.Hop(int64(l.Script.FrameNumber()))
	}
	response := f.Kind == lapdm.UA || f.Kind == lapdm.DM || f.Kind.Supervisory()
	f.SAPI, f.CR = l.SAPI, uplink == response
	if h.SACCH {
		l.Script.Block(h, f.Append([]byte{5, 0}, lapdm.SACCHBlockSize))
	} else {
		l.Script.Block(h, f.Append(nil, lapdm.BlockSize))
	}
}

// Open writes the mobile's SABM with a first message, which may be empty, and the UA.
func (l *Link) Open(first string) {
	l.sent = [2]uint8{}
	l.Frame(true, lapdm.Frame{Kind: lapdm.SABM, PF: true, Info: Octets(first)})
	l.Frame(false, lapdm.Frame{Kind: lapdm.UA, PF: true, Info: Octets(first)})
}

// Up writes a message of the mobile's. Each segment is followed by its RR.
func (l *Link) Up(message string) { l.send(1, Octets(message)) }

// Down writes a message of the network's. Each segment is followed by its RR.
func (l *Link) Down(message string) { l.send(0, Octets(message)) }

func (l *Link) send(from int, rest []byte) {
	room := lapdm.BlockSize - lapdm.HeaderSize
	if l.Header.SACCH {
		room = lapdm.SACCHBlockSize - lapdm.HeaderSize
	}
	for len(rest) > 0 {
		n := min(room, len(rest))
		l.Frame(from == 1, lapdm.Frame{Kind: lapdm.I, NS: l.sent[from], NR: l.sent[1-from], More: n < len(rest), Info: rest[:n]})
		l.sent[from], rest = (l.sent[from]+1)&7, rest[n:]
		l.Frame(from == 0, lapdm.Frame{Kind: lapdm.RR, NR: l.sent[from]})
	}
}

// Report writes a MEASUREMENT REPORT on the channel's SACCH.
func (l *Link) Report() {
	sacch := *l
	sacch.Header.SACCH, sacch.SAPI = true, 0
	sacch.Frame(true, lapdm.Frame{Kind: lapdm.UI, Info: Octets("0615 3f3f" + strings.Repeat("00", 14))})
}

// Release writes CHANNEL RELEASE, DISC and UA.
func (l *Link) Release() {
	l.Down("060d 00")
	l.Frame(true, lapdm.Frame{Kind: lapdm.DISC, PF: true})
	l.Frame(false, lapdm.Frame{Kind: lapdm.UA, PF: true})
}
