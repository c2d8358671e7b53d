// Package textfile reads text files however an editor saved them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the size of the largest file that Read accepts.
const MaxSize = 1 << 20

// pipePatience is how long a named pipe may be without a writer.
const pipePatience = 500 * time.Millisecond

// ReadBytes returns the octets of a small file or pipe. Its errors name the file.
func ReadBytes(path string) ([]byte, error) {
	data, err := readBytes(path)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

func readBytes(path string) ([]byte, error) {
	f, err := open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxSize+1))
	if len(data) > MaxSize {
		return nil, fmt.Errorf("larger than the limit of %d MiB for a text file", MaxSize>>20)
	}
	return data, err
}

// open is os.Open, but does not wait for ever for someone to write to a named pipe.
func open(path string) (*os.File, error) {
	if info, err := os.Stat(path); err != nil || info.Mode()&fs.ModeNamedPipe == 0 {
		return os.Open(path)
	}
	var f *os.File
	opened := make(chan error, 1)
	go func() {
		var err error
		f, err = os.Open(path)
		opened <- err
	}()
	select {
	case err := <-opened:
		return f, err
	case <-time.After(pipePatience):
		return nil, errors.New("it is a named pipe that nothing writes to")
	}
}

// Read returns the text of a file, as Decode does. Its errors name the file. An
// empty file is an error, since it is what a failed download or redirection leaves.
func Read(path string) ([]byte, error) {
	data, err := ReadBytes(path)
	if err != nil {
		return nil, err
	}
	text, err := Decode(data)
	if err == nil && len(bytes.TrimSpace(text)) == 0 {
		err = errors.New("the file is empty")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Decode converts UTF-8 or UTF-16, with or without a byte order mark, or UTF-32
// with one, to UTF-8 with no mark and with lines that end in LF.
func Decode(data []byte) ([]byte, error) {
	if enc := wideEncoding(data); enc != nil {
		if len(data)%2 != 0 {
			return nil, errors.New("UTF-16 text ends in half a character; save the file as UTF-8")
		}
		var err error
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("%w; save the file as UTF-8", err)
		}
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errors.New("not a text file: it holds NUL bytes")
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if !utf8.Valid(line) {
			return nil, fmt.Errorf("line %d is not UTF-8 (perhaps Latin-1 or Windows-1252); save the file as UTF-8", number)
		}
	}
	return data, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by the mark, and UTF-16 also by two
// leading ASCII characters.
func wideEncoding(b []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) }
	ascii := func(low int) bool {
		return len(b) >= 4 && b[low] != 0 && b[1-low] == 0 && b[2+low] != 0 && b[3-low] == 0
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), ascii(0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), ascii(1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
