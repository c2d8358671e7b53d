package capture_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/capturetest"
	"github.com/umpire-gsm/umpire/internal/testenv"
)

// trace returns n frames of different lengths and times.
func trace(n int) []*capture.Frame {
	frames := make([]*capture.Frame, n)
	for i := range frames {
		h := gsmtap.Header{Type: gsmtap.TypeUm, Channel: gsmtap.SDCCH4, FrameNumber: uint32(i), Payload: bytes.Repeat([]byte{0x2b}, 20+i%4)}
		frames[i] = &capture.Frame{Time: time.Unix(1700000000, 0).Add(gsmtap.Duration(51 * int64(i))), GSMTAP: h.Append(nil)}
	}
	return frames
}

func encode(tb testing.TB, variant string, frames []*capture.Frame) []byte {
	tb.Helper()
	for _, v := range capturetest.Variants() {
		if v.Name == variant {
			return v.Encode(frames)[0]
		}
	}
	tb.Fatalf("no variant %s", variant)
	return nil
}

// readAll returns the frames and warnings of a file, and the error that ended it, if not io.EOF.
func readAll(data []byte) (frames []*capture.Frame, warnings string, err error) {
	r, err := capture.NewReader(bytes.NewReader(data), capture.Options{})
	if err != nil {
		return nil, "", err
	}
	defer r.Close()
	var f capture.Frame
	for err = r.Next(&f); err == nil; err = r.Next(&f) {
		frames = append(frames, f.Clone())
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return frames, strings.Join(r.Warnings(), "\n"), err
}

func tempFile(tb testing.TB, data []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "trace")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// blocks starts a pcapng file with one interface.
func blocks(link capture.LinkType) *capturetest.Blocks {
	b := &capturetest.Blocks{Order: binary.LittleEndian}
	b.Section(0)
	b.Interface(uint16(link), 6, 0)
	return b
}

func tshark(t *testing.T, args ...string) []string {
	t.Helper()
	out, err := exec.Command(testenv.Tool(t, "tshark"), append([]string{"-n", "-T", "fields"}, args...)...).Output()
	if err != nil {
		t.Fatalf("tshark %v: %v", args, err)
	}
	return strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
}

func TestVariants(t *testing.T) {
	want := trace(12)
	for _, v := range capturetest.Variants() {
		got := capturetest.Read(t, v.Options, v.Write(t, want)...)
		if len(got) != len(want) {
			t.Fatalf("%s: %d frames", v.Name, len(got))
		}
		for i, f := range got {
			if f.Number != i+1 || !bytes.Equal(f.GSMTAP, want[i].GSMTAP) || f.Time.Sub(want[i].Time).Abs() > v.Resolution {
				t.Errorf("%s: frame %d is %+v", v.Name, i+1, f)
			}
		}
	}
}

// agreeWithTshark checks the number, time and GSMTAP frame number of each frame that holds GSMTAP.
func agreeWithTshark(t *testing.T, path string) {
	t.Helper()
	var got []string
	for _, f := range capturetest.Read(t, capture.Options{Port: 4800}, path) {
		var h gsmtap.Header
		if h.Decode(f.GSMTAP) == nil {
			got = append(got, fmt.Sprintf("%d\t%d.%09d\t%d", f.Number, f.Time.Unix(), f.Time.Nanosecond(), h.FrameNumber))
		}
	}
	want := tshark(t, "-r", path, "-d", "udp.port==4800,gsmtap", "-Y", "gsmtap && !icmp",
		"-e", "frame.number", "-e", "frame.time_epoch", "-e", "gsmtap.frame_nr")
	if !slices.Equal(got, want) {
		for i := range min(len(got), len(want)) {
			if got[i] != want[i] {
				t.Fatalf("%s: got %q, tshark %q", path, got[i], want[i])
			}
		}
		t.Fatalf("%s: got %d frames, tshark %d", path, len(got), len(want))
	}
}

// One file holds every link type, so that one run of tshark checks them all, and our writer too.
func TestLinkTypesAgreeWithTshark(t *testing.T) {
	var out bytes.Buffer
	w := capture.NewWriter(&out)
	for _, v := range capturetest.Variants() {
		if v.Name == "gsmtap" || v.Name == "exported-pdu" {
			continue // tshark 4.0 reaches its GSMTAP dissector by UDP port alone
		}
		for _, f := range capturetest.Read(t, v.Options, v.Write(t, trace(3))...) {
			if err := w.WriteFrame(f); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	agreeWithTshark(t, tempFile(t, out.Bytes()))
}

func TestContainersAgreeWithTshark(t *testing.T) {
	agreeWithTshark(t, tempFile(t, encode(t, "pcap-big-endian-nano", trace(6))))

	// Blocks that are rare, or that take a frame number without being packets.
	b := &capturetest.Blocks{Order: binary.LittleEndian, Bytes: encode(t, "pcapng-mixed", trace(12))}
	b.Section(0)
	b.Interface(228, 0, 1000)
	ip := encode(t, "ipv4", trace(1))[40:]
	b.Add(0xbad, uint32(32473), []byte("custom"))
	b.Add(2, []uint32{0, 0, 7, uint32(len(ip)), uint32(len(ip))}, ip)
	b.Add(9, []byte("__REALTIME_TIMESTAMP=1700000000000000\nMESSAGE=hello\n"))
	b.Add(4, uint32(0))
	b.Packet(0, 8, ip)
	path := tempFile(t, b.Bytes)
	agreeWithTshark(t, path)
	agreeWithTshark(t, tempFile(t, annotate(t, b.Bytes, nil)))
}

func TestRealCapturesAgreeWithTshark(t *testing.T) {
	for _, name := range []string{"openbts_mt_sms.pcapng", "qcsuper_lu_call.pcap"} {
		agreeWithTshark(t, testenv.Shared(t, "captures", "public", name))
	}
}

func TestSkipReasons(t *testing.T) {
	ip := encode(t, "ipv4", trace(1))[40:]
	edit := func(at int, octets ...byte) []byte {
		return slices.Replace(slices.Clone(ip), at, at+len(octets), octets...)
	}
	icmp := func(body []byte) []byte {
		header := edit(2, 0, 0, 0, 0, 0, 0, 64, 1)[:20]
		return slices.Concat(header, []byte{3, 3, 0, 0, 0, 0, 0, 0}, body)
	}
	ip6 := encode(t, "ipv6", trace(1))[40:]
	extended := slices.Concat(ip6[:4], []byte{0, ip6[5] + 8, 0}, ip6[7:40], []byte{17, 0, 1, 4, 0, 0, 0, 0}, ip6[40:])
	for i, c := range []struct {
		link   capture.LinkType
		data   []byte
		length int
		want   capture.SkipReason
	}{
		{capture.LinkRaw, ip, 0, 0},
		{capture.LinkRaw, extended, 0, 0},
		{capture.LinkRaw, edit(20, 0x12, 0x79, 0, 53), 0, 0},
		{capture.LinkRaw, icmp(ip), 0, capture.SkipICMP},
		{capture.LinkRaw, icmp(ip[:28]), 0, capture.SkipICMP},
		{capture.LinkRaw, icmp(icmp(ip)), 0, capture.SkipOtherICMP},
		{capture.LinkRaw, edit(22, 0, 53), 0, capture.SkipOtherUDP},
		{capture.LinkRaw, edit(9, 6), 0, capture.SkipTCP},
		{capture.LinkRaw, edit(9, 132), 0, capture.SkipSCTP},
		{capture.LinkRaw, edit(9, 2), 0, capture.SkipOtherIP},
		{capture.LinkRaw, edit(6, 0x20), 0, capture.SkipFragment},
		{capture.LinkRaw, ip[:50], len(ip), capture.SkipTruncated},
		{capture.LinkRaw, edit(0, 0x41), 0, capture.SkipMalformed},
		{capture.LinkEthernet, make([]byte, 60), 0, capture.SkipNotIP},
		{capture.LinkEthernet, bytes.Repeat([]byte{0x81, 0}, 60), 0, capture.SkipMalformed},
		{127, ip, 0, capture.SkipLinkType},
	} {
		f := capture.Frame{Interface: &capture.Interface{Link: c.link}, Data: c.data, Length: c.length}
		capture.Options{}.Unwrap(&f)
		if f.Skip != c.want || (f.GSMTAP == nil) != (c.want != 0) {
			t.Errorf("case %d: got %q with %d octets, want %q", i, f.Skip, len(f.GSMTAP), c.want)
		}
	}
}

func TestCutAtEveryOctet(t *testing.T) {
	for _, name := range []string{"pcap-nano", "pcapng"} {
		file := encode(t, name, trace(3))
		whole := 0
		for n := len(encode(t, name, nil)) + 1; n <= len(file); n++ {
			boundary := n == len(encode(t, name, trace(whole+1)))
			if boundary {
				whole++
			}
			frames, warnings, err := readAll(file[:n])
			if err != nil || len(frames) != whole || strings.Contains(warnings, "cut short") == boundary {
				t.Fatalf("%s cut to %d: %d frames, want %d; %q; %v", name, n, len(frames), whole, warnings, err)
			}
		}
	}
}

func TestCutCompressed(t *testing.T) {
	for _, name := range []string{"gzip", "zstd", "xz"} {
		file := encode(t, name, trace(4000))
		frames, warnings, err := readAll(file[:len(file)*9/10])
		if err != nil || len(frames) < 1000 || !strings.Contains(warnings, "cut short") {
			t.Errorf("%s: %d frames; %q; %v", name, len(frames), warnings, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	wifi, drops := blocks(127), blocks(1)
	wifi.Packet(0, 0, []byte("beacon"))
	drops.Add(5, []uint32{0, 0, 0}, []uint16{5, 8}, uint64(17))
	for want, file := range map[string][]byte{
		"read it with --port 4800":         encode(t, "other-port", trace(1)),
		"link type 127 is not supported":   wifi.Bytes,
		"reports 17 dropped packets":       drops.Bytes,
		"as after a crash, after frame 2":  append(encode(t, "pcapng", trace(2)), make([]byte, 4096)...),
		"as after a crash, after frame 3":  append(encode(t, "ipv4", trace(3)), make([]byte, 4096)...),
		"cut short before its first frame": encode(t, "ipv4", trace(1))[:30],
	} {
		if _, warnings, err := readAll(file); err != nil || !strings.Contains(warnings, want) {
			t.Errorf("got %q, %v; want %q", warnings, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	pcap := encode(t, "ipv4", trace(2))
	edit := func(file []byte, at int, octets ...byte) []byte {
		return slices.Replace(slices.Clone(file), at, at+len(octets), octets...)
	}
	ng := func(add func(*capturetest.Blocks)) []byte {
		b := blocks(1)
		add(b)
		return b.Bytes
	}
	packet := ng(func(b *capturetest.Blocks) { b.Packet(0, 0, []byte("data")) })
	last := len(blocks(1).Bytes)
	hugeXZ := edit(capturetest.XZ(pcap), 16, 40)
	binary.LittleEndian.PutUint32(hugeXZ[20:], crc32.ChecksumIEEE(hugeXZ[12:20]))
	filler := capturetest.Zstd(ng(func(b *capturetest.Blocks) { b.Add(0x7777, make([]byte, 1<<20)) }))
	gzipped := capturetest.Gzip(pcap)
	for want, file := range map[string][]byte{
		"the file is empty":             nil,
		"it is text":                    []byte("frame 1\n"),
		"it is a zip archive":           []byte("PK\x03\x04\x00\x00"),
		"it starts with 00 01":          {0, 1},
		"cut short inside its header":   pcap[:10],
		"pcap version 3.4":              edit(pcap, 4, 3),
		"pcapng version 2.0":            edit(packet, 12, 2),
		"no byte-order mark":            edit(packet, 8, 0),
		"claims 1073741824 octets, ove": edit(pcap, 32, 0, 0, 0, 0x40),
		"claims 1073741824 octets, out": edit(packet, last+4, 0, 0, 0, 0x40),
		"and ends with 64":              edit(packet, len(packet)-4, 64),
		"longer than its block":         edit(packet, last+20, 5),
		"names interface 1":             edit(packet, last+8, 1),
		"time resolution (0x40)":        ng(func(b *capturetest.Blocks) { b.Interface(1, 64, 0) }),
		"limit of 4096 interfaces":      slices.Concat(packet[:28], bytes.Repeat(packet[28:last], 4097)),
		"limit of 3 times over":         capturetest.Gzip(capturetest.Zstd(capturetest.XZ(gzipped))),
		"gzip data is damaged":          edit(gzipped, len(gzipped)-8, 0, 0, 0, 0),
		"xz data needs more than":       hugeXZ,
		"zstd data needs more than":     []byte("\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00"),
		"expands more than the limit":   capturetest.Gzip(bytes.Repeat(capturetest.Gzip(nil), 100000)),
		"limit of 200 times":            bytes.Repeat(filler, 2000),
	} {
		if _, _, err := readAll(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestErrorsNameTheFile(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "absent"), tempFile(t, []byte("text"))} {
		if _, err := capture.Open(capture.Options{}, path); err == nil || strings.Count(err.Error(), path) != 1 {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

// oneAtATime hands out a file up to a mark, and fails the test if it is asked for more.
type oneAtATime struct {
	t        *testing.T
	data     []byte
	at, mark int
}

func (p *oneAtATime) Read(b []byte) (int, error) {
	if p.at == p.mark {
		p.t.Fatalf("the reader waits for more at octet %d", p.at)
	}
	b[0] = p.data[p.at]
	p.at++
	return 1, nil
}

func TestFramesAreReturnedAsTheyArrive(t *testing.T) {
	for _, name := range []string{"pcap-nano", "pcapng"} {
		pipe := &oneAtATime{t: t, data: encode(t, name, trace(3)), mark: len(encode(t, name, nil))}
		reads := 0
		r, err := capture.NewReader(pipe, capture.Options{BeforeRead: func() { reads++ }})
		for n := 1; n <= 3 && err == nil; n++ {
			pipe.mark = len(encode(t, name, trace(n)))
			err = r.Next(new(capture.Frame))
		}
		if err != nil || reads != len(pipe.data) {
			t.Errorf("%s: %v; notice of %d reads out of %d", name, err, reads, len(pipe.data))
		}
	}
}

func TestRingWithCutFiles(t *testing.T) {
	file := encode(t, "pcapng", trace(2))
	frames := capturetest.Read(t, capture.Options{}, tempFile(t, file[:len(file)-1]), tempFile(t, file), tempFile(t, nil))
	if len(frames) != 3 || frames[1].Dropped != 1 || frames[2].Dropped != 0 || frames[2].Number != 3 {
		t.Errorf("got %+v", frames)
	}
}

func TestTraces(t *testing.T) {
	want := [][]string{
		{"a_99999_20240131120000.pcapng.gz", "a_00000_20240131120030.pcapng"},
		{"a_00002_20240131120200.pcapng"}, // after a missing file
		{"a_00001_20240201090000.pcapng", "a_00002_20240201090000.pcapng"},
		{"plain.pcap"},
		{"other/a_00003_20240201090100.pcapng"},
		{"b_20240131120000_00001.pcap", "b_20240131120100_00002.pcap"},
	}
	paths := slices.Concat(want...)
	slices.Reverse(paths[:5])
	if got := capture.Traces(paths); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestNextDoesNotAllocate(t *testing.T) {
	for _, name := range []string{"pcap-nano", "pcapng"} {
		r, err := capture.NewReader(bytes.NewReader(encode(t, name, trace(200))), capture.Options{})
		f := new(capture.Frame)
		if err != nil {
			t.Fatal(err)
		}
		if n := testing.AllocsPerRun(100, func() { err = r.Next(f) }); n != 0 || err != nil {
			t.Errorf("%s: %v allocations a frame; %v", name, n, err)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	frames := trace(324100)
	for _, name := range []string{"pcap-nano", "pcapng"} {
		path := tempFile(b, encode(b, name, frames))
		b.Run(name, func(b *testing.B) {
			var f capture.Frame
			for b.Loop() {
				r, err := capture.Open(capture.Options{}, path)
				for err == nil {
					err = r.Next(&f)
				}
				if !errors.Is(err, io.EOF) {
					b.Fatal(err)
				}
				r.Close()
			}
		})
	}
}

// FuzzReader checks that whatever can be read can be written and read again.
func FuzzReader(f *testing.F) {
	for _, v := range capturetest.Variants() {
		f.Add(v.Encode(trace(3))[0])
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		frames, _, err := readAll(file)
		if err != nil {
			return
		}
		again, _, err := readAll(annotate(t, file, map[int][]string{1: {"comment"}}))
		if err != nil || len(again) != len(frames) {
			t.Fatalf("%d frames became %d: %v", len(frames), len(again), err)
		}
		for i, f := range frames {
			if again[i].Skip != f.Skip || !bytes.Equal(again[i].GSMTAP, f.GSMTAP) {
				t.Fatalf("%+v became %+v", f, again[i])
			}
		}
	})
}
