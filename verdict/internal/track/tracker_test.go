package track_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

var access = []track.Kind{track.Paging, track.ChannelRequest, track.Assignment, track.Message, track.Lost, track.End}

func TestRandomAccess(t *testing.T) {
	for _, c := range []struct {
		name  string
		write func(*scene)
		want  string
	}{
		{"repeats of one attempt", func(s *scene) {
			for i := range uint8(3) {
				s.request(0xe8 + i)
				s.wait(time.Second)
			}
			s.connect(0, serviceRequest(tmsiA))
		}, "1:channel request, 1:channel request*, 1:channel request*, 1:channel request*, 1:assignment, 1:CM SERVICE REQUEST, 1:cut off"},
		{"an answer that crosses a repeat", func(s *scene) {
			first := s.request(0xe1)
			s.wait(time.Second / 2)
			s.request(0xe2)
			s.assign(first, 0).Open(serviceRequest(tmsiA))
			s.wait(3 * time.Second)
		}, "1:channel request, 1:channel request*, 1:assignment, 1:CM SERVICE REQUEST, 1:cut off"},
		{"both requests answered with one channel", func(s *scene) {
			first := s.request(0xe1)
			s.wait(time.Second / 2)
			second := s.request(0xe2)
			link := s.assign(first, 0)
			link.Frame(true, lapdm.Frame{Kind: lapdm.SABM, PF: true, Info: dialecttest.Octets(serviceRequest(tmsiA))})
			s.assign(second, 0)
			link.Frame(false, lapdm.Frame{Kind: lapdm.UA, PF: true, Info: dialecttest.Octets(serviceRequest(tmsiA))})
			link.Down("0521")
		}, "1:channel request, 1:channel request*, 1:assignment, 1:CM SERVICE REQUEST, 0:assignment, 1:CM SERVICE ACCEPT, 1:cut off"},
		{"a rejection", func(s *scene) {
			s.Common(s.cell, "063a 00"+strings.Repeat(s.request(0xe1)+"00", 4))
			s.wait(time.Second)
			s.connect(0, serviceRequest(tmsiA))
		}, "0:channel request, 0:assignment, 1:channel request, 1:assignment, 1:CM SERVICE REQUEST, 1:cut off"},
		{"a wrong reference, then the right one", func(s *scene) {
			reference := s.request(0xe1)
			s.assign("e10000", 0)
			s.assign(reference, 0)
			s.assign(reference, 0).Open(serviceRequest(tmsiA))
		}, "1:channel request, 0:assignment, 1:assignment, 1:assignment*, 1:CM SERVICE REQUEST, 1:cut off"},
		{"two mobiles in an extended assignment", func(s *scene) {
			a, b := s.request(0xe1), s.request(0xe2)
			first, linkA := s.sdcch(0)
			second, linkB := s.sdcch(1)
			s.Common(s.cell, "0639 00"+second+b+"00"+first+a+"00 00")
			linkB.Open(serviceRequest(tmsiB))
			linkA.Open(serviceRequest(tmsiA))
		}, "1:channel request, 2:channel request, 2:assignment, 1:assignment, 2:CM SERVICE REQUEST, 1:CM SERVICE REQUEST, 1:cut off, 2:cut off"},
		{"contention", func(s *scene) {
			link := s.assign(s.request(0xe1), 0)
			link.Frame(true, lapdm.Frame{Kind: lapdm.SABM, PF: true, Info: dialecttest.Octets(serviceRequest(tmsiA))})
			link.Open(serviceRequest(tmsiB))
			link.Down("0521")
		}, "1:channel request, 1:assignment, 1:CM SERVICE REQUEST, 2:CM SERVICE REQUEST, 1:replaced, 2:CM SERVICE ACCEPT, 2:cut off"},
		{"a lost SABM", func(s *scene) {
			link := s.assign(s.request(0xe1), 0)
			link.Frame(false, lapdm.Frame{Kind: lapdm.UA, PF: true, Info: dialecttest.Octets(serviceRequest(tmsiA))})
			link.Down("0521")
		}, "1:channel request, 1:assignment, 1:lost, 1:CM SERVICE ACCEPT, 1:cut off"},
		{"a late start", func(s *scene) {
			link := s.assign(s.request(0xe1), 0)
			s.wait(10 * time.Second)
			link.Open(serviceRequest(tmsiA))
		}, "0:channel request, 0:assignment, 1:CM SERVICE REQUEST, 1:cut off"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newScene()
			c.write(s)
			follow(t, s.Trace).expect(c.want, access...)
		})
	}
}

func TestWrongReferenceOrChannelIsFlagged(t *testing.T) {
	s := newScene()
	s.request(0xe1)
	s.assign("e10000", 0).Open(serviceRequest(tmsiA))
	s.assign(s.request(0xe2), 1)
	_, elsewhere := s.sdcch(2)
	elsewhere.Open(serviceRequest(tmsiB))
	r := follow(t, s.Trace)
	if e := r.of(track.Assignment)[0]; !e.Mismatch || e.Request == nil || e.Channel.Astray {
		t.Errorf("first assignment: %+v", e)
	}
	if ch := r.of(track.Message)[1].Channel; !ch.Astray || ch.SubSlot != 2 || ch.Description.Subchannel != 1 {
		t.Errorf("second channel: %+v", ch)
	}
}

const handoverCommand = "062b 0d0a 0aa01e 2a 05 93" // to cell 10, TCH/F on ARFCN 30 timeslot 2, with A5/2

func handover(s *scene) (old, target *dialecttest.Link) {
	old = s.connect(0, serviceRequest(tmsiA))
	old.Up("0305 0401a0")
	old.Down(handoverCommand)
	s.Block(gsmtap.Header{ARFCN: 30, Timeslot: 2, Channel: gsmtap.RACH, Uplink: true}, []byte{0x2a})
	target = s.Link(30, gsmtap.TCHF, 2, 0)
	target.Frame(false, lapdm.Frame{Kind: lapdm.UI, Info: dialecttest.Octets("062d 00")})
	return old, target
}

func TestHandover(t *testing.T) {
	s := newScene()
	_, target := handover(s)
	target.Open("")
	target.Up("062c 00")
	target.Up("0305 0401a0")
	s.connect(0, serviceRequest(tmsiB)).Release()
	target.Release()
	r := follow(t, s.Trace)
	r.expect("1:CM SERVICE REQUEST, 1:SETUP, 1:HANDOVER COMMAND, 1:access burst, 1:PHYSICAL INFORMATION, 1:HANDOVER COMPLETE, 1:SETUP, "+
		"2:CM SERVICE REQUEST, 2:CHANNEL RELEASE, 2:released, 1:CHANNEL RELEASE, 1:released", track.Message, track.AccessBurst, track.End, track.Lost)
	messages := r.of(track.Message)
	command, complete := messages[2], messages[4]
	if c := complete.Cell; c.ARFCN != 10 || c.BSIC.Value != 0x0d || command.Cell.Identity.Value != 1 {
		t.Errorf("from cell %+v to %+v", command.Cell, c)
	}
	if ch := complete.Channel; ch.Serial == command.Channel.Serial || ch.Type != gsmtap.TCHF || ch.Command != command.Packet || ch.Astray {
		t.Errorf("channel %+v", ch)
	}
	if command.Before.Cipher.Value != 0 || complete.Before.Cipher.Value != 2 || messages[1].Resent || !messages[5].Resent {
		t.Errorf("cipher %+v, second SETUP %+v", complete.Before.Cipher, messages[5])
	}
}

func TestReturnToTheOldChannel(t *testing.T) {
	for _, established := range []bool{false, true} {
		s := newScene()
		old, target := handover(s)
		if established {
			target.Frame(true, lapdm.Frame{Kind: lapdm.SABM, PF: true})
		}
		s.wait(time.Second)
		old.Open("")
		old.Up("0628 03")
		r := follow(t, s.Trace)
		messages := r.of(track.Message)
		first, last := messages[0], messages[len(messages)-1]
		if ch := last.Channel; last.Connection != first.Connection || !ch.Returned || ch.Serial == first.Channel.Serial || last.Cell != first.Cell || last.Before.Cipher.Value != 0 {
			t.Errorf("HANDOVER FAILURE: %+v on %+v", last, ch)
		}
	}
}

func TestEndings(t *testing.T) {
	for _, c := range []struct {
		name  string
		write func(*scene, *dialecttest.Link)
		want  string
	}{
		{"silence", func(s *scene, _ *dialecttest.Link) { s.wait(10 * time.Second) }, "1:silent"},
		{"a gap in the capture", func(s *scene, l *dialecttest.Link) { s.Now += 51 * 200; l.Release() }, "1:released"},
		{"silence, then more", func(s *scene, l *dialecttest.Link) { s.wait(10 * time.Second); l.Report(); l.Release() }, "1:silent, 1:released"},
		{"a release to nobody", func(s *scene, l *dialecttest.Link) {
			s.wait(10 * time.Second)
			l.Frame(false, lapdm.Frame{Kind: lapdm.I, Info: dialecttest.Octets("060d00")})
		}, "1:silent"},
		{"DISC without UA", func(s *scene, l *dialecttest.Link) {
			l.Frame(true, lapdm.Frame{Kind: lapdm.DISC, PF: true})
			s.wait(2 * time.Second)
		}, "1:released"},
		{"re-establishment", func(s *scene, _ *dialecttest.Link) {
			s.cell = 10
			s.connect(0, "0528 01 03331800"+tmsiA)
		}, "1:turned up elsewhere, 1:cut off"},
		{"another mobile", func(s *scene, _ *dialecttest.Link) { s.wait(time.Second); s.connect(0, serviceRequest(tmsiB)) }, "1:replaced, 2:cut off"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newScene()
			link := s.connect(0, serviceRequest(tmsiA))
			link.Report()
			c.write(s, link)
			follow(t, s.Trace).expect(c.want, track.End)
		})
	}
}

func TestIdleBlocksComeOnlyWhenWanted(t *testing.T) {
	s := newScene()
	link := s.connect(0, serviceRequest(tmsiA))
	link.Report()
	link.Report()
	link.Frame(false, lapdm.Frame{Kind: lapdm.UI})
	for wants, want := range map[track.Idle]int{0: 2, track.IdleFill: 3, track.IdleFill | track.IdleSACCH: 4} {
		r := newRecorder(t, track.Options{})
		r.wants = wants
		events := slices.DeleteFunc(r.run(s.Trace).events, func(e *track.Event) bool { return e.Kind != track.Message && e.Kind != track.Fill })
		if c := events[0].Connection; len(events) != want || c.LastDownlink.Frame != len(s.Trace) || c.LastUplink.Frame != len(s.Trace)-1 {
			t.Errorf("wanting %b gives %d events on %+v", wants, len(events), c)
		}
	}
}

func TestSegmentedMessageHasTwoTimes(t *testing.T) {
	s := newScene()
	s.connect(0, serviceRequest(tmsiA)).Up("0305 0401a0 7e28" + strings.Repeat("00", 40))
	if e := follow(t, s.Trace).of(track.Message)[1]; (e.At - e.Began - gsmtap.Duration(16)).Abs() > time.Microsecond {
		t.Errorf("from %v to %v", e.Began, e.At)
	}
}

func TestBroadcastOnChange(t *testing.T) {
	s := newScene()
	s.Broadcast(20, "061b 0001 00f1100001 010300 21 d300 080000")
	s.Broadcast(20, "061b 0001 00f1100002 010300 21 d300 080000")
	events := follow(t, s.Trace).of(track.Broadcast)
	if len(events) != 2 || events[1].Cell.LAI.Value.LAC != 2 || events[1].Cell.Info(l3.SystemInformation3) != events[1].Packet {
		t.Errorf("%+v", events)
	}
}

func TestCellHeardAgain(t *testing.T) {
	s := newScene()
	s.Idle(10, track.Absence)
	s.wait(time.Second)
	s.Broadcast(20, "061b 0001 00f1100001 010300 21 d300 080000")
	s.Broadcast(20, "061b 0001 00f1100001 010300 21 d300 080000")
	s.request(0xe1)
	s.wait(time.Second)
	r := follow(t, s.Trace)
	r.expect("0:broadcast, 0:broadcast*", track.Broadcast)
	if heard := r.events[0].Cell.Heard; heard.Frame != len(s.Trace) {
		t.Errorf("last heard at %+v", heard)
	}
}

func TestTicksReleaseWhatIsHeld(t *testing.T) {
	s := newScene()
	s.request(0xe1)
	r := newRecorder(t, track.Options{})
	r.feed(s.Trace)
	r.tracker.Gap(3)
	r.tracker.Tick(s.Time().Add(time.Second))
	r.expect("", access...)
	r.tracker.Tick(s.Time().Add(3 * time.Second))
	r.expect("0:channel request, 0:lost", access...)
	if now := r.times[len(r.times)-1]; now.Captured || now.Frame != len(s.Trace) || now.At < 3*time.Second {
		t.Errorf("%+v", now)
	}
}

// counter is a sink that keeps nothing.
type counter struct{ kinds [track.Forget + 1]int }

func (c *counter) Event(e *track.Event)           { c.kinds[e.Kind]++ }
func (c *counter) Time(track.Now)                 {}
func (c *counter) Wants(*track.Mobile) track.Idle { return 0 }

func TestMemoryStaysFlat(t *testing.T) {
	s, sink, d := newScene(), new(counter), dissect.NewDecoder()
	tracker := track.New(sink, track.Options{MaxMobiles: 100})
	const round = 2500
	heapAfter := func(first int) uint64 {
		for n := first; n < first+round; n++ {
			s.cell = uint16(1 + n%50)
			s.page(fmt.Sprintf("05f4%08x", 1<<30+n))
			s.request(0x10)
			link := s.connect(uint8(n%8), serviceRequest(fmt.Sprintf("05f4%08x", n)))
			if link.Report(); n%3 > 0 {
				link.Release()
			}
			for i := range s.Trace {
				tracker.Packet(d.Decode(&s.Trace[i]))
			}
			s.Trace = s.Trace[:0]
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	heapAfter(0)
	before := heapAfter(round)
	heapAfter(2 * round)
	after := heapAfter(3 * round)
	tracker.Close()
	if after > before+before/10 || sink.kinds[track.End] != 4*round || sink.kinds[track.Forget] < 7*round {
		t.Errorf("heap grows from %d to %d; events %v", before, after, sink.kinds)
	}
}

func BenchmarkCapture(b *testing.B) {
	for _, name := range []string{"tc_26.7.4.5.2", "tc_26.8.1.2.4.3", "tc_26.9.2"} {
		b.Run(name, func(b *testing.B) {
			trace := load(b, "mobile/"+name+".pcapng")
			b.ReportAllocs()
			for b.Loop() {
				d, tracker := dissect.NewDecoder(), track.New(new(counter), track.Options{})
				for i := range trace {
					if p := d.Decode(&trace[i]); p != nil {
						tracker.Packet(p)
					}
				}
				tracker.Close()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(trace)), "ns/frame")
		})
	}
}

func FuzzTracker(f *testing.F) {
	s := newScene()
	s.page(imsiA)
	s.visit(pagingResponse(tmsiA), "051a 00f1100001"+tmsiB)
	old, _ := handover(s)
	old.Open("")
	old.Up("0519" + imsiA)
	s.connect(1, updateRequest(imsiB)).Down("0504 02")
	busy := s.Trace.Edit(func(_ int, _ *time.Time, h *gsmtap.Header) bool { return h.Payload[0] != 0x15 })
	for _, c := range dialecttest.Converters {
		f.Add(c.Convert(busy).Pack())
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		r := newRecorder(t, track.Options{MaxMobiles: 1 + len(packed)%3})
		r.wants = track.Idle(len(packed))
		r.run(dialecttest.Unpack(packed))
	})
}

// printer prints who sends what.
type printer struct{ counter }

func (*printer) Event(e *track.Event) {
	if e.Packet != nil && e.Mobile != nil && e.Kind != track.Link {
		fmt.Println(e.At.Round(time.Millisecond), e.Mobile.Name(), e.Packet.Summary())
	}
}

func Example() {
	s := newScene()
	s.connect(0, serviceRequest(tmsiA))

	decoder, tracker := dissect.NewDecoder(), track.New(new(printer), track.Options{})
	for i := range s.Trace {
		if p := decoder.Decode(&s.Trace[i]); p != nil {
			tracker.Packet(p)
		}
	}
	tracker.Close()
	// Output:
	// 568ms 0x1a2b3c4d CHANNEL REQUEST 0xe0
	// 586ms 0x1a2b3c4d (RR) IMMEDIATE ASSIGNMENT
	// 605ms 0x1a2b3c4d SABM P/F (MM) CM SERVICE REQUEST
}
