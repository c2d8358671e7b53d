package sdr

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/transmit"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// received is a frame that a Receiver gave.
type received struct {
	gsmtap.Header
	time    time.Time
	dropped int
}

func describe(h gsmtap.Header) string {
	return fmt.Sprintf("%d up=%t ARFCN %d TS %d.%d %v SACCH=%t %x", h.FrameNumber, h.Uplink, h.ARFCN, h.Timeslot, h.SubSlot, h.Channel, h.SACCH, h.Payload)
}

// drain reads to the end, and checks that frames are numbered and in order.
func drain(tb testing.TB, r *Receiver) (frames []received, err error) {
	tb.Helper()
	defer r.Close()
	for {
		var f capture.Frame
		if err := r.Next(&f); errors.Is(err, io.EOF) {
			return frames, nil
		} else if err != nil {
			return frames, err
		}
		got := received{time: f.Time, dropped: f.Dropped}
		if err := got.Decode(slices.Clone(f.GSMTAP)); err != nil {
			tb.Fatal(err)
		}
		if n := len(frames); f.Number != n+1 || n > 0 && f.Time.Before(frames[n-1].time) {
			tb.Fatalf("frame %d at %v is out of order", f.Number, f.Time)
		}
		frames = append(frames, got)
	}
}

func mustDrain(tb testing.TB, r *Receiver, err error) ([]received, *Receiver) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	frames, err := drain(tb, r)
	if err != nil {
		tb.Fatal(err)
	}
	return frames, r
}

func decodeFile(tb testing.TB, path string, o Options) ([]received, *Receiver) {
	tb.Helper()
	r, err := Open(context.Background(), path, o)
	return mustDrain(tb, r, err)
}

func decodeBytes(tb testing.TB, samples []byte, o Options) ([]received, *Receiver) {
	tb.Helper()
	r, err := NewReceiver(bytes.NewReader(samples), nil, o)
	return mustDrain(tb, r, err)
}

func dropped(frames []received) (n int) {
	for _, f := range frames {
		n += f.dropped
	}
	return n
}

// scene is an exchange written out block by block. It starts just before the
// frame number wraps.
type scene struct {
	blocks []sent
	random *rand.Rand
	ns     uint8
}

type sent struct {
	air.Block
	frame int64
}

const sceneStart = gsmtap.Hyperframe - 4*layer1.Multiframe

// testCell is a cell of a scene.
type testCell struct {
	arfcn      uint16
	bsic       uint8
	offset     int
	combined   bool
	allocation []uint16
}

func newScene() *scene { return &scene{random: rand.New(rand.NewPCG(1, 1))} }

func (s *scene) add(frame int64, b air.Block) {
	b.FrameNumber, b.Signal = uint32((sceneStart+frame)%gsmtap.Hyperframe), -70
	if b.Uplink {
		b.Signal = 23
	}
	if len(b.Hopping.ARFCNs) > 0 {
		b.ARFCN = b.Hopping.ARFCN(sceneStart + frame)
	}
	s.blocks = append(s.blocks, sent{b, sceneStart + frame})
}

func (s *scene) common(c testCell, frame int64, channel gsmtap.Channel, payload []byte) {
	s.add(frame, air.Block{Header: gsmtap.Header{ARFCN: c.arfcn, Channel: channel, Uplink: channel == gsmtap.RACH, Payload: payload}, BSIC: c.bsic, Offset: c.offset})
}

// broadcast sends system information and a paging block in each multiframe.
func (s *scene) broadcast(c testCell, multiframes int64) {
	list, _ := l3.EncodeFrequencyList(0, append([]uint16{c.arfcn}, c.allocation...))
	control := []byte{0, 0, 0}
	if c.combined {
		control[0] = 1
	}
	for n := range multiframes {
		info := l3.New(l3.SystemInformation3, l3.Downlink).Put(l3.IEControlChannelDescription, control).Put(l3.IECellIdentity, []byte{0, c.bsic})
		if n%2 == 0 {
			info = l3.New(l3.SystemInformation1, l3.Downlink).Put(l3.IECellChannelDescription, list)
		}
		s.common(c, n*layer1.Multiframe+layer1.BCCHStart, gsmtap.BCCH, info.Block())
		s.common(c, n*layer1.Multiframe+16, gsmtap.CCCH, l3.New(l3.PagingRequest1, l3.Downlink).Block())
	}
}

// testChannel is a dedicated channel of a scene.
type testChannel struct {
	layer1.Channel
	cell    testCell
	hopping layer1.Hopping
	tsc     uint8
	cipher  air.Cipher
}

func (c testChannel) description() []byte {
	types := map[gsmtap.Channel]l3.ChannelType{gsmtap.TCHF: l3.TCHF, gsmtap.TCHH: l3.TCHH, gsmtap.SDCCH4: l3.SDCCH4, gsmtap.SDCCH8: l3.SDCCH8}
	return l3.ChannelDescription{
		Type: types[c.Type], Subchannel: c.Sub, Timeslot: c.Timeslot, TSC: c.tsc,
		Hopping: len(c.hopping.ARFCNs) > 1, ARFCN: c.hopping.ARFCNs[0], HSN: c.hopping.HSN, MAIO: c.hopping.MAIO,
	}.Bytes()
}

func (c testChannel) block(uplink, sacch bool, payload []byte) air.Block {
	return air.Block{
		Header: gsmtap.Header{Timeslot: c.Timeslot, SubSlot: c.Sub, Channel: c.Type, Uplink: uplink, SACCH: sacch, Payload: payload},
		BSIC:   c.cell.bsic, Offset: c.cell.offset, Cipher: c.cipher, TSC: c.tsc, Hopping: c.hopping,
	}
}

// use fills every block of a channel that begins from one frame to another.
// The first downlink blocks carry the messages.
func (s *scene) use(c testChannel, from, to int64, messages ...[]byte) {
	var segments []lapdm.Frame
	for _, m := range messages {
		for ; len(m) > 0; s.ns++ {
			n := min(len(m), 20)
			segments, m = append(segments, lapdm.Frame{Kind: lapdm.I, CR: true, NS: s.ns % 8, More: n < len(m), Info: m[:n]}), m[n:]
		}
	}
	for frame := from; frame < to; frame++ {
		for _, uplink := range []bool{false, true} {
			f := lapdm.Frame{Kind: lapdm.UI, CR: !uplink, Info: []byte{6, 0x15, byte(s.random.Uint32()), byte(s.random.Uint32())}}
			switch {
			case c.SACCH(sceneStart+frame, uplink):
				s.add(frame, c.block(uplink, true, f.Append([]byte{5, 0}, lapdm.SACCHBlockSize)))
			case c.Main(sceneStart+frame, uplink):
				if !uplink && len(segments) > 0 {
					f, segments = segments[0], segments[1:]
				}
				s.add(frame, c.block(uplink, false, f.Append(nil, lapdm.BlockSize)))
			}
		}
	}
}

// access sends four handover access bursts.
func (s *scene) access(c testChannel, from int64, reference byte) {
	for sent := 0; sent < 4; from++ {
		if c.Burst(sceneStart + from) {
			b := c.block(true, false, []byte{reference})
			b.Channel, b.Cipher = gsmtap.RACH, air.Cipher{}
			s.add(from, b)
			sent++
		}
	}
}

func (s *scene) play(add func(int64, *air.Block)) {
	slices.SortStableFunc(s.blocks, func(a, b sent) int { return int(a.frame - b.frame) })
	for _, b := range s.blocks {
		add(b.frame, &b.Block)
	}
}

// downlink renders the scene with ARFCN 20 at carrier Hz from the centre.
func (s *scene) downlink(tb testing.TB, format iq.Format, rate, carrier, snr float64) []byte {
	tb.Helper()
	var schedule transmit.Schedule
	var out bytes.Buffer
	s.play(schedule.Add)
	signal := transmit.Signal{Band: transmit.Band{Downlink: 939e6 - carrier, Rate: rate}, Format: format, SNR: snr}
	if _, err := schedule.Render(&out, signal); err != nil {
		tb.Fatal(err)
	}
	return out.Bytes()
}

// compare fails if a frame was not sent, or has the wrong level, and returns the blocks that are missing.
func (s *scene) compare(tb testing.TB, frames []received, levels bool) (missing []string) {
	tb.Helper()
	left := map[string]int8{}
	for _, b := range s.blocks {
		left[describe(b.Header)] = b.Signal
	}
	for _, f := range frames {
		level, ok := left[describe(f.Header)]
		if !ok {
			tb.Errorf("not sent, or given twice: %s", describe(f.Header))
		} else if levels && math.Abs(float64(f.Signal-level)) > 2 {
			tb.Errorf("%s: level %d, want %d", describe(f.Header), f.Signal, level)
		}
		delete(left, describe(f.Header))
	}
	for block := range left {
		missing = append(missing, block)
	}
	slices.Sort(missing)
	return missing
}

func (s *scene) expectAll(tb testing.TB, frames []received, levels bool) {
	tb.Helper()
	if missing := s.compare(tb, frames, levels); len(missing) > 0 {
		tb.Errorf("%d of %d blocks are missing, such as %q", len(missing), len(s.blocks), missing[:min(len(missing), 4)])
	}
}

var cellA = testCell{arfcn: 20, bsic: 13}

func idleScene(multiframes int64) *scene {
	s := newScene()
	s.broadcast(cellA, multiframes)
	return s
}

func on(arfcns ...uint16) layer1.Hopping { return layer1.Hopping{ARFCNs: arfcns} }
