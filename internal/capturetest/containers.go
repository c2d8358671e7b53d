package capturetest

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"slices"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/umpire-gsm/umpire/capture"
)

func writePackets(write func(gopacket.CaptureInfo, []byte) error, l link, frames []*capture.Frame) {
	for _, f := range frames {
		data := l.wrap(f.GSMTAP)
		must(write(gopacket.CaptureInfo{Timestamp: f.Time, CaptureLength: len(data), Length: len(data)}, data))
	}
}

func pcapgoPcap(l link, nanoseconds bool) format {
	return func(frames []*capture.Frame) []byte {
		var out bytes.Buffer
		w := pcapgo.NewWriter(&out)
		if nanoseconds {
			w = pcapgo.NewWriterNanos(&out)
		}
		must(w.WriteFileHeader(0xffff, 0))
		binary.LittleEndian.PutUint16(out.Bytes()[20:], l.number) // pcapgo's own has 8 bits
		writePackets(w.WritePacket, l, frames)
		return out.Bytes()
	}
}

func pcapgoPcapng(l link) format {
	return func(frames []*capture.Frame) []byte {
		var out bytes.Buffer
		w, err := pcapgo.NewNgWriter(&out, layers.LinkType(l.number))
		must(err)
		writePackets(w.WritePacket, l, frames)
		must(w.Flush())
		return out.Bytes()
	}
}

// bigEndianPcap swaps each header field of a little-endian file.
func bigEndianPcap(l link, nanoseconds bool) format {
	return func(frames []*capture.Frame) []byte {
		file := pcapgoPcap(l, nanoseconds)(frames)
		rest := file
		swap := func(sizes ...int) {
			for _, n := range sizes {
				slices.Reverse(rest[:n])
				rest = rest[n:]
			}
		}
		swap(4, 2, 2, 4, 4, 4, 4)
		for len(rest) > 0 {
			captured := binary.LittleEndian.Uint32(rest[8:])
			swap(4, 4, 4, 4)
			rest = rest[captured:]
		}
		return file
	}
}

// Blocks builds pcapng by hand.
type Blocks struct {
	Order binary.ByteOrder
	Bytes []byte
}

// Add appends a block whose body is fields, each of a fixed size or a []byte, padded.
func (b *Blocks) Add(blockType uint32, fields ...any) {
	body := b.encode(fields...)
	body = append(body, make([]byte, -len(body)&3)...)
	size := uint32(len(body) + 12)
	b.Bytes = append(b.Bytes, b.encode(blockType, size, body, size)...)
}

func (b *Blocks) encode(fields ...any) (out []byte) {
	for _, f := range fields {
		var err error
		out, err = binary.Append(out, b.Order, f)
		must(err)
	}
	return out
}

// Section appends a section header of version 1.minor.
func (b *Blocks) Section(minor uint16) {
	b.Add(0x0a0d0d0a, uint32(0x1a2b3c4d), uint16(1), minor, int64(-1))
}

// Interface appends an interface description with if_tsresol and if_tsoffset.
func (b *Blocks) Interface(link uint16, resolution uint8, offset int64) {
	b.Add(1, link, uint16(0), uint32(0), []uint16{9, 1}, []byte{resolution, 0, 0, 0}, []uint16{14, 8}, offset, uint32(0))
}

// Packet appends an enhanced packet block.
func (b *Blocks) Packet(iface uint32, units uint64, data []byte, options ...any) {
	n := uint32(len(data))
	b.Add(6, []uint32{iface, uint32(units >> 32), uint32(units), n, n}, data, make([]byte, -n&3), b.encode(options...))
}

// mixedPcapng has a section in each byte order, each with three interfaces of
// different link types and time resolutions, and a block of an unknown type.
func mixedPcapng(frames []*capture.Frame) []byte {
	resolutions := []struct {
		code      uint8
		perSecond uint64
	}{{6, 1e6}, {9, 1e9}, {0x80 | 20, 1 << 20}}
	var b Blocks
	for section, part := range [][]*capture.Frame{frames[:len(frames)/2], frames[len(frames)/2:]} {
		b.Order = []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}[section]
		b.Section(uint16(2 * section))
		used := links()[3*section:]
		for i, r := range resolutions {
			b.Interface(used[i].number, r.code, 0)
		}
		b.Add(0x7777, []byte("unknown"))
		for n, f := range part {
			i := n % len(resolutions)
			perSecond := resolutions[i].perSecond
			units := uint64(f.Time.Unix())*perSecond + uint64(f.Time.Nanosecond())*perSecond/1e9
			b.Packet(uint32(i), units, used[i].wrap(f.GSMTAP))
		}
	}
	return b.Bytes
}

// Gzip compresses data.
func Gzip(data []byte) []byte {
	return through(data, func(w io.Writer) (*gzip.Writer, error) { return gzip.NewWriter(w), nil })
}

// Zstd compresses data.
func Zstd(data []byte) []byte {
	return through(data, func(w io.Writer) (*zstd.Encoder, error) { return zstd.NewWriter(w) })
}

// XZ compresses data.
func XZ(data []byte) []byte { return through(data, xz.WriterConfig{DictCap: 1 << 16}.NewWriter) }

func through[W io.WriteCloser](data []byte, open func(io.Writer) (W, error)) []byte {
	var out bytes.Buffer
	w, err := open(&out)
	must(err)
	_, err = w.Write(data)
	must(err)
	must(w.Close())
	return out.Bytes()
}
