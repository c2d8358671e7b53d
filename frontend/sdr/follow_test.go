package sdr

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

var (
	challenge = []byte("0123456789abcdef")
	testKc    = [8]byte{1, 2, 3, 4, 5, 6, 7, 8}
)

func deriveTestKc(rand []byte) ([]byte, bool) { return testKc[:], bytes.Equal(rand, challenge) }

func (s *scene) immediateAssignment(c testChannel, frame int64) {
	b := l3.New(l3.ImmediateAssignment, l3.Downlink).Put(l3.IEChannelDescription, c.description())
	if len(c.hopping.ARFCNs) > 1 {
		allocation, _ := l3.NewMobileAllocation(slices.Sorted(slices.Values(append([]uint16{c.cell.arfcn}, c.cell.allocation...))), c.hopping.ARFCNs)
		b.Put(l3.IEMobileAllocation, allocation)
	}
	s.common(c.cell, frame, gsmtap.CCCH, b.Block())
}

// callScene is a random access, a hopping SDCCH/8 with authentication, a
// ciphered TCH/F, and a handover to a hopping TCH/H of a cell with other timing.
func callScene(algorithm uint8) *scene {
	a := testCell{arfcn: 20, bsic: 13, allocation: []uint16{18, 22, 24}}
	b := testCell{arfcn: 16, bsic: 42, offset: 700, combined: true}
	cipher := air.Cipher{Algorithm: algorithm, Kc: testKc}
	sdcch := testChannel{layer1.Channel{Type: gsmtap.SDCCH8, Timeslot: 3, Sub: 5}, a, layer1.Hopping{ARFCNs: []uint16{18, 20, 24}, HSN: 9, MAIO: 1}, 5, air.Cipher{}}
	full := testChannel{layer1.Channel{Type: gsmtap.TCHF, Timeslot: 7}, a, on(22), 3, cipher}
	half := testChannel{layer1.Channel{Type: gsmtap.TCHH, Timeslot: 2, Sub: 1}, b, layer1.Hopping{ARFCNs: []uint16{18, 22}}, 2, cipher}
	list, _ := l3.EncodeFrequencyList(0, half.hopping.ARFCNs)

	s := newScene()
	s.broadcast(a, 9)
	s.broadcast(b, 9)
	s.common(a, 30, gsmtap.RACH, []byte{0xe5})
	s.immediateAssignment(sdcch, 57)
	s.use(sdcch, 61, 150,
		l3.New(l3.AuthenticationRequest, l3.Downlink).Put(l3.IERAND, challenge).Bytes(),
		l3.New(l3.AssignmentCommand, l3.Downlink).Put(l3.IEChannelDescription, full.description()).Bytes())
	s.use(full, 150, 240)
	s.use(full, 240, 260, l3.New(l3.HandoverCommand, l3.Downlink).Put(l3.IEChannelDescription, half.description()).
		Put(l3.IECellDescription, l3.CellDescription{ARFCN: b.arfcn, NCC: b.bsic >> 3, BCC: b.bsic & 7}.Bytes()).Put(l3.IEFrequencyList, list).Bytes())
	s.access(half, 262, 0x5a)
	s.use(half, 275, 400)
	return s
}

func (s *scene) write(tb testing.TB, t Transmitter) Recording {
	tb.Helper()
	s.play(t.Add)
	rec, err := t.WriteFiles(filepath.Join(tb.TempDir(), "call"))
	if err != nil {
		tb.Fatal(err)
	}
	return rec
}

func TestFollowsACall(t *testing.T) {
	start := time.Date(2024, 1, 31, 12, 0, 0, 0, time.UTC)
	for algorithm, o := range map[uint8]Options{1: {Keys: [][]byte{make([]byte, 8), testKc[:]}}, 3: {DeriveKey: deriveTestKc}} {
		t.Run(fmt.Sprint("A5/", algorithm), func(t *testing.T) {
			s := callScene(algorithm)
			rec := s.write(t, Transmitter{Format: "cs16", Noise: true, SNR: 9, FrequencyError: -11e3, Start: start})
			if got, want := Parts(rec.Meta), []string{rec.Downlink, strings.Replace(rec.Uplink, "-data", "-meta", 1), rec.Uplink}; !slices.Equal(got, want) {
				t.Errorf("parts %q, want %q", got, want)
			}
			frames, r := decodeFile(t, rec.Meta, o)
			s.expectAll(t, frames, true)
			if cells := r.Summary().Cells; len(cells) != 2 || cells[0].Bad+cells[1].Bad != 0 || len(r.Warnings()) > 0 || dropped(frames) > 0 {
				t.Errorf("%v\nwarnings %q, %d dropped", r.Summary(), r.Warnings(), dropped(frames))
			}
			if got, want := frames[0].time.Sub(start), gsmtap.Duration(layer1.BCCHStart); (got - want).Abs() > 30*time.Microsecond {
				t.Errorf("the first block is at %v, want %v", got, want)
			}
		})
	}
}

func TestCarriersDoNotLeakWithoutNoise(t *testing.T) {
	s := callScene(1)
	frames, r := decodeFile(t, s.write(t, Transmitter{}).Meta, Options{DeriveKey: deriveTestKc})
	if s.expectAll(t, frames, true); dropped(frames) > 0 || len(r.Summary().Cells) != 2 {
		t.Errorf("%d dropped, %v", dropped(frames), r.Summary())
	}
}

func TestWithoutTheKeyTheLossIsReported(t *testing.T) {
	s := callScene(1)
	frames, r := decodeFile(t, s.write(t, Transmitter{Format: "cs8"}).Meta, Options{})
	s.compare(t, frames, false)
	if slices.ContainsFunc(frames, func(f received) bool { return f.Channel == gsmtap.TCHF }) {
		t.Error("a ciphered block was decoded")
	}
	if dropped(frames) == 0 || !strings.Contains(strings.Join(r.Warnings(), "\n"), "--kc") {
		t.Errorf("%d dropped, warnings %q", dropped(frames), r.Warnings())
	}
}

func TestCombinedCCCHAndAssignmentOutsideTheRecording(t *testing.T) {
	cell := testCell{arfcn: 20, bsic: 7, combined: true}
	sdcch := testChannel{Channel: layer1.Channel{Type: gsmtap.SDCCH4, Sub: 2}, cell: cell, hopping: on(20), tsc: 7}
	far := testChannel{Channel: layer1.Channel{Type: gsmtap.TCHF, Timeslot: 1}, hopping: on(90)}
	s := newScene()
	s.broadcast(cell, 5)
	s.common(cell, 4, gsmtap.RACH, []byte{0})
	s.immediateAssignment(sdcch, 12)
	s.use(sdcch, 16, 200, l3.New(l3.AssignmentCommand, l3.Downlink).Put(l3.IEChannelDescription, far.description()).Bytes())
	frames, r := decodeFile(t, s.write(t, Transmitter{Noise: true, SNR: 8}).Meta, Options{})
	s.expectAll(t, frames, true)
	if w := r.Warnings(); len(w) != 1 || !strings.Contains(w[0], "ARFCN 90, which is outside") || dropped(frames) != 1 {
		t.Errorf("warnings %q, %d dropped", w, dropped(frames))
	}
}

func TestRepeatedBlocksKeepTheirChannel(t *testing.T) {
	full := testChannel{Channel: layer1.Channel{Type: gsmtap.TCHF, Timeslot: 1}, cell: cellA, hopping: on(20), tsc: 5}
	s := idleScene(6)
	s.immediateAssignment(full, 6)
	s.use(full, 10, 300)
	for sub := range uint8(8) {
		sdcch := testChannel{Channel: layer1.Channel{Type: gsmtap.SDCCH8, Timeslot: 2, Sub: sub}, cell: cellA, hopping: on(20), tsc: 5}
		s.use(sdcch, 51, 300)
		if sub == 0 {
			s.immediateAssignment(sdcch, 12)
		}
	}
	for i, b := range s.blocks {
		if b.Channel.Dedicated() && !b.SACCH {
			s.blocks[i].Payload = lapdm.Frame{Kind: lapdm.UI, CR: !b.Uplink}.Append(nil, lapdm.BlockSize)
		}
	}
	frames, _ := decodeFile(t, s.write(t, Transmitter{Format: "cs8", Rate: 500e3, Noise: true, SNR: 10}).Meta, Options{})
	if s.expectAll(t, frames, true); dropped(frames) > 0 {
		t.Errorf("%d dropped", dropped(frames))
	}
}

func TestCCCHThatStopsBeingCombined(t *testing.T) {
	cell := testCell{arfcn: 20, bsic: 7, combined: true}
	sdcch := testChannel{Channel: layer1.Channel{Type: gsmtap.SDCCH4}, cell: cell, hopping: on(20), tsc: 7}
	s := newScene()
	s.broadcast(cell, 2)
	s.immediateAssignment(sdcch, 12)
	s.use(sdcch, 16, 90)
	cell.combined = false
	s.common(cell, 51+46, gsmtap.CCCH, l3.New(l3.PagingRequest1, l3.Downlink).Block()) // before it is announced
	s.common(cell, 104, gsmtap.BCCH, l3.New(l3.SystemInformation3, l3.Downlink).Put(l3.IEControlChannelDescription, []byte{0, 0, 0}).Block())
	s.common(cell, 153+26, gsmtap.CCCH, l3.New(l3.PagingRequest1, l3.Downlink).Block())
	s.common(cell, 153+42, gsmtap.RACH, []byte{1})
	frames, _ := decodeFile(t, s.write(t, Transmitter{Format: "cs8", Rate: 500e3}).Meta, Options{})
	s.expectAll(t, frames, false)
}

func TestFrequencyRedefinition(t *testing.T) {
	cell := testCell{arfcn: 20, bsic: 1, allocation: []uint16{18, 22}}
	old := testChannel{Channel: layer1.Channel{Type: gsmtap.TCHF, Timeslot: 4}, cell: cell, hopping: layer1.Hopping{ARFCNs: []uint16{18, 20, 22}, HSN: 3}, tsc: 1}
	next := old
	next.hopping = layer1.Hopping{ARFCNs: []uint16{18, 22}, HSN: 40, MAIO: 1}
	s := newScene()
	s.broadcast(cell, 3)
	s.immediateAssignment(old, 6)
	s.use(old, 10, 50, l3.New(l3.FrequencyRedefinition, l3.Downlink).Put(l3.IEChannelDescription, next.description()).
		Put(l3.IEMobileAllocation, []byte{0b101}).Put(l3.IEStartingTime, l3.NewStartingTime(sceneStart+60).Bytes()).Bytes())
	s.use(next, 60, 110)
	s.blocks = slices.DeleteFunc(s.blocks, func(b sent) bool { return b.SACCH }) // which would span the change
	frames, _ := decodeFile(t, s.write(t, Transmitter{Format: "cu8", Noise: true, SNR: 12}).Meta, Options{})
	s.expectAll(t, frames, true)
}

func TestHandoverToACellNotYetFound(t *testing.T) {
	for name, c := range map[string]struct{ beaconFrom, lost int }{"just switched on": {255, 0}, "never heard": {9999, 1}} {
		t.Run(name, func(t *testing.T) {
			s := callScene(1)
			s.blocks = slices.DeleteFunc(s.blocks, func(b sent) bool { return b.ARFCN == 16 && b.frame < sceneStart+int64(c.beaconFrom) })
			frames, r := decodeFile(t, s.write(t, Transmitter{Format: "cs8"}).Meta, Options{DeriveKey: deriveTestKc})
			if missing := s.compare(t, frames, false); (len(missing) > 0) != (c.lost > 0) || dropped(frames) != c.lost || len(r.Warnings()) != c.lost {
				t.Errorf("%d missing, %d dropped, warnings %q", len(missing), dropped(frames), r.Warnings())
			}
		})
	}
}
