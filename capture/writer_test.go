package capture_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/google/gopacket/pcapgo"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/capturetest"
)

func annotate(t *testing.T, file []byte, comments map[int][]string) []byte {
	t.Helper()
	r, err := capture.NewReader(bytes.NewReader(file), capture.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var out bytes.Buffer
	if err := capture.Annotate(&out, r, comments); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestAnnotateKeepsFrames(t *testing.T) {
	b := &capturetest.Blocks{Order: binary.BigEndian, Bytes: encode(t, "pcapng-mixed", trace(6))}
	b.Packet(0, 5, []byte("short"), []uint16{1, 4}, []byte("mine"), []uint16{4, 8}, uint64(3), []uint16{2, 4}, uint32(1))
	before, _, _ := readAll(b.Bytes)
	file := annotate(t, b.Bytes, map[int][]string{2: {"26.8.1 step 4: FAIL"}, 7: {strings.Repeat("é", 40000)}})
	after, _, err := readAll(file)
	if err != nil || len(after) != 7 {
		t.Fatalf("%d frames: %v", len(after), err)
	}
	for i, f := range after {
		if old := before[i]; !bytes.Equal(f.Data, old.Data) || !f.Time.Equal(old.Time) || *f.Interface != *old.Interface {
			t.Errorf("%+v became %+v", old, f)
		}
	}
	if c := after[6].Comments(); len(c) != 2 || c[0] != "mine" || len(c[1]) != 65534 || !utf8.ValidString(c[1]) || after[6].Dropped != 3 {
		t.Errorf("the last frame has comments %.20q and %d dropped", c, after[6].Dropped)
	}
	got := tshark(t, "-r", tempFile(t, file), "-Y", `frame.comment contains "FAIL" || frame.packet_flags_direction == 1`, "-e", "frame.number")
	if !slices.Equal(got, []string{"2", "7"}) {
		t.Errorf("tshark finds %q", got)
	}
}

func TestPcapgoReadsOurOutput(t *testing.T) {
	var out bytes.Buffer
	w, want := capture.NewWriter(&out), trace(1)[0]
	if err := errors.Join(w.WriteFrame(want, "comment"), w.Flush()); err != nil {
		t.Fatal(err)
	}
	r, err := pcapgo.NewNgReader(&out, pcapgo.DefaultNgReaderOptions)
	if err != nil {
		t.Fatal(err)
	}
	data, info, err := r.ReadPacketData()
	if err != nil || !info.Timestamp.Equal(want.Time) || !bytes.HasSuffix(data, want.GSMTAP) {
		t.Errorf("got %x at %v: %v", data, info.Timestamp, err)
	}
}

func TestWriterReportsErrors(t *testing.T) {
	r, closed := io.Pipe()
	r.Close()
	w := capture.NewWriter(closed)
	for _, f := range []capture.Frame{{Data: make([]byte, capture.MaxPacket+1)}, {GSMTAP: make([]byte, 1<<16)}} {
		if err := w.WriteFrame(&f); err == nil || errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("an oversize frame gave %v", err)
		}
	}
	if err := w.Flush(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func Example() {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	access := gsmtap.Header{Type: gsmtap.TypeUm, Channel: gsmtap.RACH, Uplink: true, Payload: []byte{0xe5}}
	if err := errors.Join(w.WriteGSMTAP(time.Unix(1700000000, 0), &access, "a call begins"), w.Flush()); err != nil {
		log.Fatal(err)
	}

	r, err := capture.NewReader(&file, capture.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	var f capture.Frame
	var h gsmtap.Header
	for r.Next(&f) == nil {
		if h.Decode(f.GSMTAP) == nil {
			fmt.Printf("%d %v %x %q\n", f.Number, h.Channel, h.Payload, f.Comments())
		}
	}
	// Output: 1 RACH e5 ["a call begins"]
}
