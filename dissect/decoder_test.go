package dissect_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

const (
	serviceRequest = "0524 11 03331800 05f41a2b3c4d"
	// A message of three segments.
	longSetup = "0305 0401a0 7e28 04 000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f20212223242526"
)

func decode(trace dialecttest.Trace) (packets []*dissect.Packet, stats dissect.Stats) {
	d := dissect.NewDecoder()
	for i := range trace {
		if p := d.Decode(&trace[i]); p != nil {
			packets = append(packets, p.Clone())
		}
	}
	return packets, d.Stats()
}

// tell lists the messages, repeats and losses in a trace.
func tell(trace dialecttest.Trace) string {
	var words []string
	packets, _ := decode(trace)
	for _, p := range packets {
		say := func(when bool, format string, args ...any) {
			if when {
				words = append(words, fmt.Sprintf(format, args...))
			}
		}
		say(p.LostUplink > 0, "lost %d up", p.LostUplink)
		say(p.LostDownlink > 0, "lost %d down", p.LostDownlink)
		say(p.Repeat, "repeat")
		say(p.BadAck, "bad N(R)")
		say(p.HasMessage, "%v", p.Message.Type)
	}
	return strings.Join(words, ", ")
}

func without(trace dialecttest.Trace, numbers ...int) dialecttest.Trace {
	return trace.Edit(func(n int, _ *time.Time, _ *gsmtap.Header) bool { return !slices.Contains(numbers, n) })
}

// call has SABM and UA in frames 1 and 2, then an I frame in each odd frame up to 13.
func call() (*dialecttest.Script, *dialecttest.Link) {
	s := new(dialecttest.Script)
	l := s.Link(20, gsmtap.SDCCH8, 1, 2)
	l.Open(serviceRequest)
	l.Down("0521")
	l.Up(longSetup)
	l.Down("8302")
	l.Up("0325 02e090")
	return s, l
}

func TestReassembly(t *testing.T) {
	s, _ := call()
	packets, _ := decode(s.Trace)
	p := packets[8]
	if !slices.Equal(p.Message.Raw, dialecttest.Octets(longSetup)) || !slices.Equal(p.Segments, []int{5, 7, 9}) || p.First.Number != 5 {
		t.Errorf("frame 9 holds %x from %v, first %+v", p.Message.Raw, p.Segments, p.First)
	}
	if ua := packets[1]; !ua.Echo || ua.HasMessage {
		t.Errorf("the UA is %+v", ua)
	}
	for _, p := range packets {
		if p.HasMessage && !slices.Equal(p.Octets()[p.MessageOffset():][:len(p.Message.Raw)], p.Message.Raw) {
			t.Errorf("frame %d: the message is not at its offset", p.Number)
		}
	}
}

func TestLostFrames(t *testing.T) {
	s, _ := call()
	for _, c := range []struct {
		name string
		lost []int
		want string
	}{
		{"none", nil, "CM SERVICE REQUEST, CM SERVICE ACCEPT, SETUP, CALL PROCEEDING, DISCONNECT"},
		{"an RR", []int{4, 6}, "CM SERVICE REQUEST, CM SERVICE ACCEPT, SETUP, CALL PROCEEDING, DISCONNECT"},
		{"the SABM", []int{1}, "lost 1 up, CM SERVICE ACCEPT, SETUP, CALL PROCEEDING, DISCONNECT"},
		{"the last answer", []int{13}, "CM SERVICE REQUEST, CM SERVICE ACCEPT, SETUP, CALL PROCEEDING, lost 1 up"},
		{"a command", []int{3}, "CM SERVICE REQUEST, lost 1 down, SETUP, CALL PROCEEDING, DISCONNECT"},
		{"a first segment", []int{5}, "CM SERVICE REQUEST, CM SERVICE ACCEPT, lost 1 up, CALL PROCEEDING, DISCONNECT"},
		{"a middle segment and its RR", []int{7, 8}, "CM SERVICE REQUEST, CM SERVICE ACCEPT, lost 1 up, CALL PROCEEDING, DISCONNECT"},
		{"a last segment", []int{9}, "CM SERVICE REQUEST, CM SERVICE ACCEPT, lost 1 up, CALL PROCEEDING, DISCONNECT"},
		{"a whole message", []int{5, 6, 7, 8, 9, 10}, "CM SERVICE REQUEST, CM SERVICE ACCEPT, lost 3 up, CALL PROCEEDING, DISCONNECT"},
	} {
		if got := tell(without(s.Trace, c.lost...)); got != c.want {
			t.Errorf("without %s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestRepeats(t *testing.T) {
	s := new(dialecttest.Script)
	l := s.Link(20, gsmtap.SDCCH4, 0, 0)
	enquiry := lapdm.Frame{Kind: lapdm.I, Info: dialecttest.Octets("8334")}
	l.Frame(true, lapdm.Frame{Kind: lapdm.SABM, PF: true, Info: dialecttest.Octets(serviceRequest)})
	l.Open(serviceRequest)
	l.Frame(false, enquiry)
	l.Frame(false, enquiry)
	l.Frame(false, lapdm.Frame{Kind: lapdm.RR, NR: 3})
	l.Release()
	// The same octets are new in another connection.
	l.Open(serviceRequest)
	l.Frame(false, enquiry)
	want := "CM SERVICE REQUEST, repeat, STATUS ENQUIRY, repeat, bad N(R), CM SERVICE REQUEST, STATUS ENQUIRY"
	if got := tell(without(s.Trace, 7, 8)); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestSAPIsInterleave(t *testing.T) {
	s, main := call()
	sms := &dialecttest.Link{Script: s, Header: main.Header, SAPI: 3}
	sms.Open("")
	before := len(s.Trace)
	main.Up(longSetup)
	sms.Up("0901 19" + strings.Repeat("00", 25))
	frames := s.Trace[before:]
	s.Trace = slices.Concat(s.Trace[:before], frames[:2], frames[6:8], frames[2:6], frames[8:])
	if got := tell(s.Trace); !strings.HasSuffix(got, "DISCONNECT, SETUP, CP-DATA") {
		t.Error(got)
	}
}

func TestOverlongMessageIsDropped(t *testing.T) {
	s, l := call()
	l.Up("0305" + strings.Repeat("a1", dissect.MaxMessage))
	l.Up("032d")
	if got := tell(s.Trace); !strings.HasSuffix(got, "DISCONNECT, RELEASE") {
		t.Error(got)
	}
}

// Several links share a timeslot, segment by segment. Each must stay whole.
func TestChannelsOnOneTimeslot(t *testing.T) {
	hop := func(maio uint8) func(int64) uint16 {
		return layer1.Hopping{ARFCNs: []uint16{1, 2, 3, 4}, HSN: 9, MAIO: maio}.ARFCN
	}
	type channel struct {
		assignment string // its description and mobile allocation
		arfcn      uint16
		hop        func(int64) uint16
	}
	for name, channels := range map[string][]channel{
		"two cells":                     {{"41a014 e00000 00 00", 20, nil}, {"41a00a e10000 00 00", 10, nil}},
		"two cells, no assignments":     {{"", 20, nil}, {"", 10, nil}},
		"one allocation, two offsets":   {{"41b009 e00000 00 010f", 0, hop(0)}, {"41b089 e10000 00 010f", 0, hop(2)}},
		"hopping beside a fixed one":    {{"41a014 e00000 00 00", 20, nil}, {"41b009 e10000 00 010f", 0, hop(0)}},
		"hopping, no assignment":        {{"", 0, hop(0)}},
		"the same beside an assigned":   {{"41a014 e00000 00 00", 20, nil}, {"", 0, hop(1)}},
		"hopping, allocation not known": {{"41b009 e00000 00 020f00", 0, hop(0)}},
	} {
		t.Run(name, func(t *testing.T) {
			s := new(dialecttest.Script)
			s.Broadcast(20, "0619"+strings.Repeat("00", 15)+"0f 080000")
			var links []*dialecttest.Link
			for _, c := range channels {
				if c.assignment != "" {
					s.Common(20, "063f 00"+c.assignment)
				}
				l := s.Link(c.arfcn, gsmtap.SDCCH8, 1, 0)
				l.Hop, links = c.hop, append(links, l)
				l.Open(serviceRequest)
				l.Down("0521")
				l.Down("0635 01")
			}
			start := len(s.Trace)
			for _, l := range links {
				l.Up(longSetup)
			}
			for i := start; i < len(s.Trace); i++ {
				s.Trace[i].Number = (i - start) % 6
			}
			slices.SortStableFunc(s.Trace[start:], func(a, b capture.Frame) int { return a.Number - b.Number })
			packets, _ := decode(s.Trace)
			setups, ids := 0, map[dissect.ChannelID]bool{}
			for _, p := range packets {
				if p.Kind == dissect.Dedicated {
					ids[p.Channel] = true
				}
				if slices.Equal(p.Message.Raw, dialecttest.Octets(longSetup)) {
					setups++
				}
			}
			if setups != len(channels) || len(ids) != len(channels) {
				t.Errorf("%d whole messages on %d channels: %s", setups, len(ids), tell(s.Trace))
			}
		})
	}
}

func TestAccessBursts(t *testing.T) {
	s, l := call()
	l.Down("062b 0d0a 0aa01e 2a 05") // to cell 10, TCH/F on ARFCN 30 timeslot 2, reference 0x2a
	burst := func(arfcn uint16, timeslot, ra uint8) {
		s.Block(gsmtap.Header{ARFCN: arfcn, Timeslot: timeslot, Channel: gsmtap.RACH, Uplink: true}, []byte{ra})
	}
	burst(30, 2, 0x2a)
	burst(30, 2, 0x2b)
	burst(20, 0, 0x2a)
	packets, _ := decode(s.Trace)
	n := len(packets)
	target := packets[n-5].Targets[0]
	for i, want := range []string{"HANDOVER ACCESS 0x2a", "HANDOVER ACCESS 0x2b", "CHANNEL REQUEST 0x2a"} {
		if p := packets[n-3+i]; p.Summary() != want || (p.Channel == target) != (i < 2) {
			t.Errorf("burst %d is %s on channel %d", i, p.Summary(), p.Channel)
		}
	}
}

func TestSkipsAreCounted(t *testing.T) {
	block := (&gsmtap.Header{Type: gsmtap.TypeUm, Channel: gsmtap.RACH, Uplink: true, Payload: []byte{1}}).Append(nil)
	_, stats := decode(dialecttest.Trace{
		{GSMTAP: block}, {GSMTAP: block}, {Skip: capture.SkipTCP}, {GSMTAP: block[:16]}, {GSMTAP: block[:9]},
		{GSMTAP: (&gsmtap.Header{Type: 13, Payload: block}).Append(nil)},
	})
	want := map[string]int{"captured twice": 1, "TCP": 1, "GSMTAP without payload": 1, "bad GSMTAP header": 1, "GSMTAP carrying LTE RRC": 1}
	if stats.Frames != 6 || stats.Packets != 1 || !maps.Equal(stats.Skipped, want) {
		t.Errorf("%+v", stats)
	}
}

// A network that sets C/R wrongly in its fill frames must not seem to have an uplink.
func TestCarelessFillStaysDownlink(t *testing.T) {
	s := new(dialecttest.Script)
	s.Block(gsmtap.Header{Channel: gsmtap.SDCCH8}, lapdm.Frame{Kind: lapdm.UI}.Append(nil, lapdm.BlockSize))
	if packets, stats := decode(s.Trace); packets[0].Header.Uplink || stats.Dialects != nil {
		t.Errorf("%+v", stats)
	}
}

// idle returns fill, speech, system information and empty paging.
func idle() dialecttest.Trace {
	s := new(dialecttest.Script)
	l := s.Link(30, gsmtap.TCHF, 2, 0)
	for range 100 {
		s.Broadcast(20, "061b 0001 00f1100001 010300 21 d300 080000")
		for range 3 {
			s.Common(20, "0621 00 01f0")
			l.Frame(false, lapdm.Frame{Kind: lapdm.UI})
			s.Block(gsmtap.Header{ARFCN: 30, Timeslot: 2, Channel: gsmtap.VoiceF}, make([]byte, 34))
		}
	}
	return s.Trace
}

func TestIdleFramesDoNotAllocate(t *testing.T) {
	trace, d := idle(), dissect.NewDecoder()
	if n := testing.AllocsPerRun(3, func() {
		for i := range trace {
			d.Decode(&trace[i])
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkIdleFrame(b *testing.B) {
	trace, d := idle(), dissect.NewDecoder()
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		d.Decode(&trace[i%len(trace)])
	}
}

func FuzzDecoder(f *testing.F) {
	s, l := call()
	l.Down("062b 0d0a 0aa01e 2a 05")
	l.Report()
	for _, c := range dialecttest.Converters {
		f.Add(c.Convert(s.Trace).Pack())
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		d, trace := dissect.NewDecoder(), dialecttest.Unpack(packed)
		for i := range trace {
			p := d.Decode(&trace[i])
			if p == nil {
				continue
			}
			c := p.Clone()
			same := slices.EqualFunc(p.Fields().Items, c.Fields().Items, func(a, b field.Item) bool { return a.ID == b.ID && a.Value.Equal(b.Value) })
			if !same || p.Summary() != c.Summary() || !slices.Equal(p.Link.Info, c.Link.Info) || len(p.Message.Raw) > max(dissect.MaxMessage, len(trace[i].GSMTAP)) {
				t.Fatalf("frame %d differs from its clone, or is too long", p.Number)
			}
		}
	})
}

func Example() {
	block := gsmtap.Header{Type: gsmtap.TypeUm, Channel: gsmtap.SDCCH8, FrameNumber: 1000,
		Payload: lapdm.Frame{Kind: lapdm.I, CR: true, Info: []byte{0x05, 0x04, 13}}.Append(nil, lapdm.BlockSize)}

	p := dissect.NewDecoder().Decode(&capture.Frame{Number: 1, GSMTAP: block.Append(nil)})
	fmt.Println(p.ChannelName(), p.Summary())
	id, _ := field.Lookup("gsm_a.dtap.rej_cause")
	cause, _ := p.Fields().First(id)
	fmt.Println("cause", cause.Int)
	// Output:
	// SDCCH/8 I N(S)=0 N(R)=0 (MM) LOCATION UPDATING REJECT
	// cause 13
}

func TestRetransmissionCrossesSABM(t *testing.T) {
	s := new(dialecttest.Script)
	l := s.Link(20, gsmtap.TCHF, 1, 0)
	l.Open(serviceRequest)
	l.Down("0521")
	enquiry := lapdm.Frame{Kind: lapdm.I, NS: 1, Info: dialecttest.Octets("8334")}
	l.Frame(false, enquiry)
	l.Frame(true, lapdm.Frame{Kind: lapdm.SABM, PF: true})
	enquiry.PF = true
	l.Frame(false, enquiry)
	l.Frame(false, lapdm.Frame{Kind: lapdm.UA, PF: true})
	l.Frame(true, lapdm.Frame{Kind: lapdm.I, Info: dialecttest.Octets("0628 03")})
	if got, want := tell(s.Trace), "CM SERVICE REQUEST, CM SERVICE ACCEPT, STATUS ENQUIRY, repeat, HANDOVER FAILURE"; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
}
