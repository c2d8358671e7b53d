package capture

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// Limits on what a file may ask of the reader.
const (
	bufferSize     = maxPacket + 128<<10 // a packet block with its options
	maxCompression = 3                   // layers of compression around one capture
	maxWindow      = 128 << 20           // a decompressor's window or dictionary
	// Past freeExpansion octets, a capture may be maxExpansion times its file.
	// Data that is compressed already hardly shrinks, so it gets less for free.
	maxExpansion    = 200
	freeExpansion   = 32 << 20
	freeCompressing = 256 << 10
)

// The ways in which a file can end early. Both keep the frames before them.
var (
	errCut   = errors.New("is cut short")
	errZeros = errors.New("turns to zeros, as after a crash,")
)

// container reads the records of one file. It returns io.EOF after the last.
type container interface {
	next(f *Frame) error
}

// input is one file, decompressed.
type input struct {
	*bufio.Reader
	release []func()
}

func (in *input) close() {
	for _, release := range in.release {
		release()
	}
	in.release = nil
}

// need returns the next n octets of a record without consuming them.
func (in *input) need(n int) ([]byte, error) {
	b, err := in.Peek(n)
	if err != nil {
		return nil, cutIfEOF(err)
	}
	return b, nil
}

// begin is need for the start of a record, where the file may properly end.
func (in *input) begin(n int) ([]byte, error) {
	b, err := in.Peek(n)
	switch {
	case err == nil:
		return b, nil
	case len(b) == 0 && errors.Is(err, io.EOF):
		return nil, io.EOF
	}
	return nil, cutIfEOF(err)
}

// zeros reports whether only zeros lie ahead, as far as is worth looking.
func (in *input) zeros() bool {
	b, _ := in.Peek(64)
	return len(bytes.TrimLeft(b, "\x00")) == 0
}

func cutIfEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCut
	}
	return err
}

// meter counts the octets read from a file, and gives notice of each read.
type meter struct {
	r      io.Reader
	n      int64
	before func()
}

func (m *meter) Read(p []byte) (int, error) {
	if m.before != nil {
		m.before()
	}
	n, err := m.r.Read(p)
	m.n += int64(n)
	return n, err
}

// expander reads from a decompressor, names it in errors and stops a decompression bomb.
type expander struct {
	r      io.Reader
	format string
	// taken returns how much of the file has been used, without what was read ahead.
	taken   func() int64
	n, free int64
}

var errExpansion = fmt.Errorf("the file expands more than the limit of %d times; decompress it first", maxExpansion)

func (e *expander) Read(p []byte) (int, error) {
	if e.n > e.free && e.n/maxExpansion > e.taken() {
		return 0, errExpansion
	}
	n, err := e.r.Read(p)
	e.n += int64(n)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a cut, not the end
		err = compressionError(e.format, err)
	}
	return n, err
}

func compressionError(format string, err error) error {
	var dictionary *lzma.ErrDictSize
	switch {
	case errors.Is(err, errExpansion):
		return errExpansion
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded), errors.As(err, &dictionary):
		return fmt.Errorf("%s data needs more than the limit of %d MiB to decompress; decompress it first", format, maxWindow>>20)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errCut
	}
	return fmt.Errorf("%s data is damaged: %w", format, err)
}

// open recognises the container in file, under any compression. It waits for no
// more than it needs, since file may be a pipe.
func (in *input) open(file *meter) (container, error) {
	in.Reset(file)
	raw := in.Reader
	taken := func() int64 { return file.n - int64(raw.Buffered()) }
	outer := &expander{}
	for layer := 0; ; layer++ {
		head, err := in.Peek(4)
		switch {
		case len(head) == 0 && errors.Is(err, io.EOF):
			return nil, errEmpty
		case err != nil && !errors.Is(err, io.EOF):
			return nil, err
		}
		var format string
		switch magic := string(head); {
		case magic == "\x0a\x0d\x0d\x0a":
			return openPcapng(in)
		case magic == "\xd4\xc3\xb2\xa1", magic == "\x4d\x3c\xb2\xa1":
			return openPcap(in, littleEndian)
		case magic == "\xa1\xb2\xc3\xd4", magic == "\xa1\xb2\x3c\x4d":
			return openPcap(in, bigEndian)
		case strings.HasPrefix(magic, "\x1f\x8b"):
			format = "gzip"
		case magic == "\x28\xb5\x2f\xfd", strings.HasSuffix(magic, "\x2a\x4d\x18"): // or a skippable frame
			format = "zstd"
		case magic == "\xfd7zX":
			format = "xz"
		default:
			head, _ = in.Peek(min(in.Buffered(), 512))
			return nil, fmt.Errorf("not a pcap or pcapng capture: %s", describe(head))
		}
		if layer == maxCompression {
			return nil, fmt.Errorf("compressed more than the limit of %d times over", maxCompression)
		}
		outer.free = freeCompressing
		r, err := in.decompressor(format)
		if err != nil {
			return nil, compressionError(format, err)
		}
		outer = &expander{r: r, format: format, taken: taken, free: freeExpansion}
		in.Reader = bufio.NewReaderSize(outer, bufferSize)
	}
}

var errEmpty = errors.New("the file is empty")

func (in *input) decompressor(format string) (io.Reader, error) {
	switch format {
	case "gzip":
		return gzip.NewReader(in.Reader)
	case "xz":
		return xz.ReaderConfig{DictCap: maxWindow}.NewReader(in.Reader)
	}
	r, err := zstd.NewReader(in.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	if err == nil {
		in.release = append(in.release, r.Close)
	}
	return r, err
}

// otherFormats are files that get taken for captures, by their first octets.
var otherFormats = []struct{ magic, what string }{
	{"PK\x03\x04", "a zip archive; unpack it first"},
	{"7z\xbc\xaf", "a 7-Zip archive; unpack it first"},
	{"BZh", "compressed with bzip2; decompress it first"},
	{"\x04\x22\x4d\x18", "compressed with LZ4; decompress it first"},
	{"snoop\x00", "a snoop capture; convert it with editcap"},
	{"GMBU", "a Network Monitor capture; convert it with editcap"},
	{"\x34\xcd\xb2\xa1", "a modified pcap; convert it with editcap"},
	{"\xa1\xb2\xcd\x34", "a modified pcap; convert it with editcap"},
	{"version https://git-lfs", "a Git LFS pointer; fetch the real file with git lfs pull"},
	{"\x07\x06\x0a\x00", "a gr-gsm burst file; decode it with umpire sdr"},
	{"\xff\xfe", "UTF-16 text; a PowerShell redirection does this to binary output"},
}

// describe says what a file that is no capture seems to be.
func describe(head []byte) string {
	for _, f := range otherFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return "it is " + f.what
		}
	}
	switch {
	case len(head) > 262 && string(head[257:262]) == "ustar":
		return "it is a tar archive; unpack it first"
	case utf8.Valid(head) && !bytes.ContainsFunc(head, func(r rune) bool { return r < '\t' }):
		return "it is text"
	}
	return fmt.Sprintf("it starts with % x", head[:min(4, len(head))])
}
