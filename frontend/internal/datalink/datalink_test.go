package datalink

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// link joins two entities by an SDCCH that loses the frames for which lose is true.
type link struct {
	ms, network *Entity
	now         int64
	lose        func(uplink bool) bool
	sent        map[lapdm.Kind]int
}

func newLink(first []byte) *link {
	l := &link{
		ms: New(Config{Channel: gsmtap.SDCCH4}), network: New(Config{Network: true, Channel: gsmtap.SDCCH4}),
		lose: func(bool) bool { return false }, sent: map[lapdm.Kind]int{},
	}
	l.ms.Establish(first)
	return l
}

func (l *link) run(multiframes int) {
	for range multiframes {
		l.now += 51
		for _, ends := range [][2]*Entity{{l.ms, l.network}, {l.network, l.ms}} {
			if f, ok := ends[0].Next(l.now); ok {
				l.sent[f.Kind]++
				if !l.lose(ends[0] == l.ms) {
					ends[1].Receive(lapdm.Parse(f.Append(nil, lapdm.BlockSize)))
				}
			}
		}
	}
}

func expect(t *testing.T, e *Entity, want ...Event) {
	t.Helper()
	var got []Event
	for event, ok := e.Poll(); ok; event, ok = e.Poll() {
		got = append(got, event)
	}
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("events %v, want %v", got, want)
	}
}

func TestMessagesArriveOnceAndInOrderDespiteLoss(t *testing.T) {
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		l := newLink([]byte{6, 0x27})
		l.run(1)
		expect(t, l.network, Event{Up, []byte{6, 0x27}})
		expect(t, l.ms, Event{Kind: Up})
		l.lose = func(bool) bool { return random.IntN(4) == 0 }
		var want []Event
		for i := range 12 {
			message := bytes.Repeat([]byte{byte(i)}, 1+random.IntN(MaxMessage))
			l.ms.Send(message)
			l.network.Send(message)
			want = append(want, Event{Data, message})
		}
		l.run(600)
		expect(t, l.network, want...)
		expect(t, l.ms, want...)
	}
}

func TestSecondMobileLosesContention(t *testing.T) {
	l := newLink([]byte{1})
	l.run(1)
	l.ms = newLink([]byte{2}).ms
	l.run(1)
	expect(t, l.ms, Event{Kind: ContentionLost})
	expect(t, l.network, Event{Up, []byte{1}})
}

func TestCommandsAreSentN200PlusOneTimes(t *testing.T) {
	deaf := func(uplink bool) bool { return uplink }
	l := newLink(nil)
	l.lose = deaf
	l.run(40)
	expect(t, l.ms, Event{Kind: Failed})
	if l.sent[lapdm.SABM] != 6 {
		t.Errorf("%d SABMs", l.sent[lapdm.SABM])
	}
	for kind, tc := range map[lapdm.Kind]struct {
		start func(*Entity)
		times int
		end   EventKind
	}{
		lapdm.I:    {func(e *Entity) { e.Send([]byte{1}) }, 24, Failed},
		lapdm.DISC: {(*Entity).Release, 6, Released},
	} {
		l = newLink(nil)
		l.run(1)
		l.lose = deaf
		tc.start(l.ms)
		l.run(40)
		expect(t, l.ms, Event{Kind: Up}, Event{Kind: tc.end})
		if l.sent[kind] != tc.times {
			t.Errorf("%v sent %d times, want %d", kind, l.sent[kind], tc.times)
		}
	}
}

func TestWithheldMessageStaysWithTheSender(t *testing.T) {
	l := newLink(nil)
	l.run(1)
	l.ms.Send([]byte{1})
	f, _ := l.ms.Next(l.now)
	l.network.Receive(f)
	l.network.Withhold()
	l.run(3)
	l.network.Send([]byte{2})
	l.run(3)
	expect(t, l.network, Event{Kind: Up}, Event{Data, []byte{1}})
	expect(t, l.ms, Event{Kind: Up}, Event{Data, []byte{2}})
	if pending := l.ms.Suspend(); !reflect.DeepEqual(pending, [][]byte{{1}}) {
		t.Errorf("pending %v", pending)
	}
}

func TestSequenceErrorEndsTheLink(t *testing.T) {
	l := newLink(nil)
	l.run(1)
	l.ms.Receive(lapdm.Frame{Kind: lapdm.RR, NR: 5})
	expect(t, l.ms, Event{Kind: Up}, Event{Kind: Failed})
}

func FuzzReceive(f *testing.F) {
	f.Add([]byte{0x01, 0x3f, 0x05, 0x03, 0x21, 0x01, 0x01, 0x53, 0x01})
	f.Fuzz(func(t *testing.T, headers []byte) {
		e := New(Config{Network: true})
		for now := int64(0); len(headers) >= lapdm.HeaderSize; now, headers = now+51, headers[lapdm.HeaderSize:] {
			var block [lapdm.BlockSize]byte
			copy(block[:], headers)
			e.Receive(lapdm.Parse(block[:]))
			e.Send(headers)
			if out, ok := e.Next(now); ok && lapdm.Parse(out.Append(nil, lapdm.BlockSize)).Defect != lapdm.NoDefect {
				t.Fatalf("sent the defective frame %v", out)
			}
		}
	})
}
