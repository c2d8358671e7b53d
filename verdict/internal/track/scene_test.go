package track_test

import (
	"fmt"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
)

// Identities, with their lengths.
const (
	tmsiA = "05 f41a2b3c4d"
	tmsiB = "05 f45e6f7081"
	tmsiC = "05 f400000007"
	imsiA = "08 0910101032540636" // 001010123456063
	imsiB = "08 0910100000000020"
	imeiA = "08 3a35783224256203" // 353872342522630
)

func serviceRequest(identity string) string { return "0524 11 03331800" + identity }
func pagingResponse(identity string) string { return "0627 01 03331800" + identity }
func updateRequest(identity string) string  { return "0508 10 00f1100001 33" + identity }

// scene writes what happens in the cell on ARFCN 20.
type scene struct {
	dialecttest.Script
	cell uint16
}

func newScene() *scene {
	s := &scene{cell: 20}
	s.Broadcast(s.cell, "061b 0001 00f1100001 010300 21 d300 080000")
	s.wait(time.Second / 2)
	return s
}

func (s *scene) wait(d time.Duration) { s.Idle(s.cell, d) }

func (s *scene) page(identity string) { s.Common(s.cell, "0621 00"+identity) }

// request writes a CHANNEL REQUEST and returns its reference.
func (s *scene) request(ra uint8) string {
	reference := fmt.Sprintf("%x", l3.NewRequestReference(ra, s.FrameNumber()).Bytes())
	s.Block(gsmtap.Header{ARFCN: s.cell, Channel: gsmtap.RACH, Uplink: true}, []byte{ra})
	return reference
}

func (s *scene) sdcch(sub uint8) (description string, link *dialecttest.Link) {
	d := l3.ChannelDescription{Type: l3.SDCCH8, Subchannel: sub, Timeslot: 1, ARFCN: s.cell}
	return fmt.Sprintf("%x", d.Bytes()), s.Link(s.cell, gsmtap.SDCCH8, 1, sub)
}

func (s *scene) assign(reference string, sub uint8) *dialecttest.Link {
	description, link := s.sdcch(sub)
	s.Common(s.cell, "063f 00"+description+reference+"00 00")
	return link
}

// connect writes a whole random access.
func (s *scene) connect(sub uint8, first string) *dialecttest.Link {
	link := s.assign(s.request(0xe0+sub), sub)
	link.Open(first)
	return link
}

// visit writes a connection with some messages of the network's, and a pause.
func (s *scene) visit(first string, down ...string) {
	link := s.connect(0, first)
	for _, m := range down {
		link.Down(m)
	}
	link.Release()
	s.wait(3 * time.Second)
}
