package ms

import (
	"encoding/binary"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
)

// pageMode is the Page Mode of TS 44.018 10.5.2.26.
type pageMode uint8

const (
	normalPaging pageMode = iota
	extendedPaging
	pagingReorganization
	sameAsBefore
)

// blockFrames is the length of a block on the CCCH.
const blockFrames = 4

// paging is the state of discontinuous reception (3.3.2.1.1).
type paging struct {
	mode     pageMode
	extended int64 // the frame of the "next but one" paging block
}

// hearCCCH takes a block of any CCCH. In idle mode the mobile reads only its
// own paging blocks and those that the page mode adds.
func (r *rrEntity) hearCCCH(b *air.Block) {
	c := r.idle.serving
	if r.state > rrConnectionPending || c == nil || b.ARFCN != c.arfcn || len(b.Payload) != lapdm.BlockSize {
		return
	}
	timeslot, ownGroup := c.ccch.Paging(r.sim.imsi)
	if b.Timeslot != timeslot {
		return
	}
	group, isPaging := c.ccch.Group(r.now)
	own := isPaging && group == ownGroup
	listening := own || r.paging.mode == pagingReorganization || r.now == r.paging.extended
	if !listening && r.state == rrIdle {
		return
	}
	msg := l3.ParseBlock(b.Payload, l3.Downlink)
	if r.skipped(msg) {
		return
	}
	switch msg.Type {
	case l3.PagingRequest1, l3.PagingRequest2, l3.PagingRequest3:
		if r.state == rrIdle {
			r.onPagingRequest(msg)
		}
	case l3.ImmediateAssignment, l3.ImmediateAssignmentExtended:
		r.onImmediateAssignment(msg)
	case l3.ImmediateAssignmentReject:
		r.onImmediateAssignmentReject(msg)
	default:
		return
	}
	if own && !r.has(ignoresPageMode) {
		r.setPageMode(pageMode(octet(msg, l3.IEPageMode)&3), c)
	}
}

func (r *rrEntity) setPageMode(mode pageMode, c *cell) {
	if mode != sameAsBefore {
		r.paging.mode = mode
	}
	if r.paging.mode != extendedPaging {
		return
	}
	r.paging.extended = r.now
	for blocks := 0; blocks < 2; {
		r.paging.extended++
		if _, ok := c.ccch.Group(r.paging.extended); ok {
			blocks++
		}
	}
}

var pagedIdentities = [...]l3.Element{l3.IEMobileIdentity, l3.IEMobileIdentity2, l3.IEMobileIdentity3, l3.IEMobileIdentity4}

// onPagingRequest answers with the identity by which the mobile is paged (3.3.2.2).
func (r *rrEntity) onPagingRequest(msg l3.Message) {
	for n, e := range pagedIdentities {
		value := element(msg, e)
		if len(value) < 2 || n > 0 && r.has(firstIdentityOnly) {
			continue
		}
		var id l3.Identity
		if msg.Type == l3.PagingRequest3 || msg.Type == l3.PagingRequest2 && n < 2 {
			id = l3.Identity{Type: l3.TMSI, TMSI: binary.BigEndian.Uint32(slices.Concat(value, make([]byte, 4)))}
		} else {
			id, _ = l3.ParseIdentity(value)
		}
		if r.mm.answersTo(id) && r.mayAccess(forPaging) {
			response := uplink(l3.PagingResponse).
				Put(l3.IECipheringKeySequenceNumber, r.mm.keySequence()).
				Put(l3.IEClassmark2, r.classmark2()).
				Put(l3.IEMobileIdentity, id.Bytes())
			r.establish(forPaging+channelNeeded(msg, n), response)
			return
		}
	}
}

// channelNeeded returns the Channel Needed (10.5.2.8) for the nth identity of a
// paging request. Those of the third and fourth are in the rest octets.
func channelNeeded(msg l3.Message, n int) purpose {
	if n < 2 {
		return purpose(octet(msg, l3.IEChannelsNeeded) >> (2 * n) & 3)
	}
	rest := bitReader{data: element(msg, l3.IERestOctets)}
	if !rest.high() {
		return 0
	}
	return purpose(rest.read(2*(n-1)) & 3)
}
