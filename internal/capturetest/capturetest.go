// Package capturetest rewrites a trace in every container and link type that
// Umpire reads. It shares no code with the capture package's readers or writer.
package capturetest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Variant is one way to store a trace.
type Variant struct {
	Name string
	// Options is what a reader needs for it.
	Options capture.Options
	// Resolution is how far a timestamp may move.
	Resolution time.Duration

	encode func(frames []*capture.Frame) (files [][]byte)
}

// Read returns the frames of a trace, skipped ones too.
func Read(tb testing.TB, opts capture.Options, paths ...string) []*capture.Frame {
	tb.Helper()
	r, err := capture.Open(opts, paths...)
	if err != nil {
		tb.Fatal(err)
	}
	defer r.Close()
	var frames []*capture.Frame
	for f := new(capture.Frame); ; {
		if err := r.Next(f); errors.Is(err, io.EOF) {
			return frames
		} else if err != nil {
			tb.Fatal(err)
		}
		frames = append(frames, f.Clone())
	}
}

// Encode returns the files that hold the Time and GSMTAP of each frame. Frames
// with no GSMTAP are left out, which renumbers the rest.
func (v Variant) Encode(frames []*capture.Frame) [][]byte {
	var kept []*capture.Frame
	for _, f := range frames {
		if f.GSMTAP != nil {
			kept = append(kept, f)
		}
	}
	return v.encode(kept)
}

// Write puts what Encode returns into a temporary folder, and returns the paths
// to give to capture.Open. Their names say nothing of the format.
func (v Variant) Write(tb testing.TB, frames []*capture.Frame) []string {
	tb.Helper()
	dir := tb.TempDir()
	var paths []string
	for i, data := range v.Encode(frames) {
		path := filepath.Join(dir, fmt.Sprintf("trace_%05d_202401311200%02d.cap", i+1, i))
		if err := os.WriteFile(path, data, 0o600); err != nil {
			tb.Fatal(err)
		}
		paths = append(paths, path)
	}
	return paths
}

// Variants returns each container with one link type, and each link type in one container.
func Variants() []Variant {
	const otherPort = 4800
	plain := link{"ethernet", 1, chain(udp4(gsmtap.Port), ethernet(0x0800))}
	other := link{"", 1, chain(udp4(otherPort), ethernet(0x0800))}
	us := time.Microsecond
	variants := []Variant{
		{Name: "pcap-nano", encode: single(pcapgoPcap(plain, true))},
		{Name: "pcap-big-endian", Resolution: us, encode: single(bigEndianPcap(plain, false))},
		{Name: "pcap-big-endian-nano", encode: single(bigEndianPcap(plain, true))},
		{Name: "pcapng", encode: single(pcapgoPcapng(plain))},
		{Name: "pcapng-mixed", Resolution: us, encode: single(mixedPcapng)},
		{Name: "gzip", Resolution: us, encode: single(compress(Gzip, pcapgoPcap(plain, false)))},
		{Name: "gzip-pcapng", encode: single(compress(Gzip, pcapgoPcapng(plain)))},
		{Name: "zstd", encode: single(compress(Zstd, pcapgoPcapng(plain)))},
		{Name: "xz", encode: single(compress(XZ, pcapgoPcapng(plain)))},
		{Name: "other-port", Options: capture.Options{Port: otherPort}, encode: single(pcapgoPcap(other, true))},
		{Name: "ring", encode: func(frames []*capture.Frame) [][]byte {
			write, third := pcapgoPcapng(plain), len(frames)/3
			return [][]byte{write(frames[:third]), write(frames[third : 2*third]), write(frames[2*third:])}
		}},
	}
	for _, l := range append(links(), plain) {
		variants = append(variants, Variant{Name: l.name, Resolution: us, encode: single(pcapgoPcap(l, false))})
	}
	return variants
}

// format writes one file.
type format func(frames []*capture.Frame) []byte

func single(f format) func([]*capture.Frame) [][]byte {
	return func(frames []*capture.Frame) [][]byte { return [][]byte{f(frames)} }
}

func compress(compressor func([]byte) []byte, f format) format {
	return func(frames []*capture.Frame) []byte { return compressor(f(frames)) }
}

// must stops on an error, which writing to memory cannot cause.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

func join(parts ...[]byte) []byte { return bytes.Join(parts, nil) }
