package track_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

const accept = "0502 00f1100002"

func TestIdentitiesAreLinked(t *testing.T) {
	for _, c := range []struct {
		name  string
		write func(*scene)
		want  string // pagings, merges and the ends of connections
	}{
		{"paged by IMSI, answers by TMSI", func(s *scene) {
			s.page(imsiA)
			s.visit(pagingResponse(tmsiA))
			s.visit(serviceRequest(imsiA))
		}, "1:paging, 1:released, 1:released"},
		{"the same, among other pagings", func(s *scene) {
			s.page(tmsiC + "17" + imsiA)
			s.visit(pagingResponse(tmsiA))
		}, "0:paging, 1:paging, 1:released"},
		{"paged long before the answer", func(s *scene) {
			s.visit(serviceRequest(tmsiA))
			s.page(imsiA)
			s.wait(3 * time.Second)
			s.visit(pagingResponse(tmsiA))
		}, "1:released, 1:paging, 1:merge, 1:released"},
		{"paged by its old TMSI", func(s *scene) {
			s.visit(updateRequest(tmsiA), accept+"17"+tmsiB)
			s.page(tmsiA)
			s.visit(serviceRequest(tmsiB))
		}, "1:released, 1:paging, 1:released"},
		{"another's paging", func(s *scene) {
			s.page(imsiB)
			s.page(tmsiA)
			s.visit(pagingResponse(tmsiA))
		}, "0:paging, 1:paging, 1:released"},
		{"back with the IMSI after a rejection", func(s *scene) {
			s.visit(serviceRequest(tmsiB))
			s.visit(updateRequest(tmsiA), "0504 0b")
			s.visit(updateRequest(imsiA))
		}, "1:released, 2:released, 2:released"},
		{"an emergency call without a SIM", func(s *scene) {
			s.visit(serviceRequest(tmsiA), "0511")
			s.visit(serviceRequest(imeiA))
		}, "1:released, 1:released"},
		{"two TMSIs", func(s *scene) {
			s.visit(serviceRequest(tmsiA))
			s.visit(serviceRequest(tmsiB))
		}, "1:released, 2:released"},
		{"two IMSIs", func(s *scene) {
			s.visit(updateRequest(imsiA), "0504 0b")
			s.visit(updateRequest(imsiB))
		}, "1:released, 2:released"},
		{"an identity procedure", func(s *scene) {
			s.visit(updateRequest(imsiA), accept+"17"+tmsiA)
			link := s.connect(0, serviceRequest(tmsiB))
			link.Up("0519" + imsiA)
			link.Release()
		}, "1:released, 1:merge, 1:released"},
		{"a wrong guess", func(s *scene) {
			s.visit(serviceRequest(tmsiA))
			link := s.connect(1, updateRequest(imsiB))
			s.connect(0, serviceRequest(tmsiA)).Release()
			link.Release()
		}, "1:released, 2:released, 1:released"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newScene()
			c.write(s)
			follow(t, s.Trace).expect(c.want, track.Paging, track.Merge, track.End)
		})
	}
}

func TestKnownIdentities(t *testing.T) {
	s := newScene()
	s.visit(serviceRequest(tmsiA))
	s.visit(serviceRequest(tmsiB))
	known := []l3.Identity{{Type: l3.TMSI, TMSI: 0x1a2b3c4d}, {Type: l3.TMSI, TMSI: 0x5e6f7081}, {Type: l3.IMSI, Digits: "001010123456063"}}
	r := newRecorder(t, track.Options{Known: [][]l3.Identity{known}}).run(s.Trace)
	r.expect("1:released, 1:released", track.End)
	if name := r.connected()[0].Name(); name != known[2].Digits {
		t.Errorf("the mobile is called %s", name)
	}
}

func TestStateIsFromBeforeTheEvent(t *testing.T) {
	const rand = "000102030405060708090a0b0c0d0e0f"
	s := newScene()
	// The first reallocation has a skip indicator, and must be ignored.
	s.visit(updateRequest(tmsiA), "0512 03"+rand, "0635 01", "151a 00f1100003"+tmsiC, accept+"17"+tmsiB, "0511")
	var got []string
	for _, e := range follow(t, s.Trace).of(track.Message) {
		b := e.Before
		got = append(got, fmt.Sprintf("%x %d %d %x A5/%d", b.TMSI.Value, b.CKSN.Value, b.LAI.Value.LAC, b.RAND.Value[15], b.Cipher.Value))
	}
	want := []string{"0 0 0 0 A5/0", "1a2b3c4d 1 1 0 A5/0", "1a2b3c4d 3 1 f A5/0", "1a2b3c4d 3 1 f A5/1", "1a2b3c4d 3 1 f A5/1", "5e6f7081 3 2 f A5/1", "ffffffff 7 0 f A5/1"}
	if !slices.Equal(got, want) {
		t.Errorf("\n got %q\nwant %q", got, want)
	}
}

func TestIdleMobilesMakeRoom(t *testing.T) {
	s := newScene()
	busy := s.connect(1, serviceRequest(tmsiA))
	s.visit(serviceRequest(tmsiB))
	s.visit(serviceRequest(tmsiC))
	busy.Release()
	newRecorder(t, track.Options{MaxMobiles: 2}).run(s.Trace).expect("2:released, 2:forget, 3:released, 1:released", track.End, track.Forget)
}

// Fifty mobiles on five cells that are out of step, all at once.
func TestInterleavedMobilesKeepTheirStories(t *testing.T) {
	const mobiles, cells = 50, 5
	var all dialecttest.Trace
	for n := range mobiles {
		cell, turn := n%cells, n/cells
		s := &scene{cell: uint16(10 + cell)}
		s.Now = int64(turn*37 + cell)
		identity := fmt.Sprintf("05f4%08x", n+1)
		s.page(identity)
		link := s.assign(s.request(uint8(0x80+turn)), uint8(turn%8))
		link.Open(pagingResponse(identity))
		link.Down(fmt.Sprintf("062e %02xa0%02x 05", 0x08+turn%8, 100+2*cell+turn/8))
		link = s.Link(uint16(100+2*cell+turn/8), gsmtap.TCHF, uint8(turn%8), 0)
		link.Open("")
		link.Up("0629 00")
		s.Now += 400
		link.Up("0519" + identity)
		link.Release()
		all = append(all, shiftFrames(s.Trace, uint32(cell*cell)*42432)...)
	}
	slices.SortStableFunc(all, func(a, b capture.Frame) int { return a.Time.Compare(b.Time) })
	r := follow(t, shiftFrames(all, 0))
	stories := map[*track.Mobile]string{}
	for _, e := range r.of(access...) {
		if stories[e.Mobile] += " " + e.Kind.String(); e.Kind == track.Message && e.Packet.Message.Type == l3.IdentityResponse {
			if id := e.Packet.Message.Identities(nil)[0]; id.TMSI != e.Before.TMSI.Value || e.Cell.ARFCN != uint16(10+(id.TMSI-1)%cells) {
				t.Errorf("%v is taken for %s in cell %d", id, e.Mobile.Name(), e.Cell.ARFCN)
			}
		}
	}
	for m, story := range stories {
		if len(stories) != mobiles || story != " paging channel request assignment message message message message message end" {
			t.Fatalf("%d mobiles; %+v has%s", len(stories), m, story)
		}
	}
}
