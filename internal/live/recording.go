package live

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/capture"
)

const (
	// ringIndexes is where the counter in the names of a ring buffer wraps, as dumpcap's does.
	ringIndexes = 100000
	// frameOverhead is the most that pcapng adds to a frame without comments.
	frameOverhead = 52
)

// RecordingOptions says where frames are recorded.
type RecordingOptions struct {
	// Path is a file, a FIFO, or "-" for standard output.
	Path string
	// Overwrite allows a file that has contents to be replaced.
	Overwrite bool
	// Rotate, if not 0, is the size in octets at which a new file is begun. The files are
	// named as dumpcap names a ring buffer. Files, if not 0, is how many of them are kept.
	Rotate int64
	Files  int
	// Start is the time in the first file's name.
	Start time.Time
}

// Recording is a Recorder that writes pcapng in place, so that what has been flushed
// survives the process. After a failure every call returns that error.
type Recording struct {
	opts   RecordingOptions
	file   *recordFile
	writer *capture.Writer
	frames int // in this file
	index  int
	stamp  time.Time // in this file's name
	kept   []string  // the files that count towards opts.Files
	err    error
}

// Record creates the first file.
func Record(opts RecordingOptions) (*Recording, error) {
	r := &Recording{opts: opts}
	if err := r.open(opts.Start); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Path returns the name of the file being written.
func (r *Recording) Path() string { return r.file.name }

func (r *Recording) open(now time.Time) error {
	path := r.opts.Path
	if r.opts.Rotate > 0 {
		// The names are sorted by time when they are read, so that is UTC and never goes back.
		if r.index++; now.After(r.stamp) {
			r.stamp = now
		}
		extension := filepath.Ext(path)
		path = fmt.Sprintf("%s_%05d_%s%s", strings.TrimSuffix(path, extension), r.index%ringIndexes,
			r.stamp.UTC().Format("20060102150405"), cmp.Or(extension, ".pcapng"))
	}
	file, err := createRecordFile(path, r.opts.Overwrite)
	if err != nil {
		return err
	}
	r.file, r.writer, r.frames = file, capture.NewWriter(file), 0
	if err := r.writer.Flush(); err != nil || r.opts.Files == 0 {
		return err
	}
	if r.kept = append(r.kept, path); len(r.kept) > r.opts.Files {
		oldest := r.kept[0]
		r.kept = r.kept[1:]
		if err := os.Remove(oldest); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// WriteFrame adds a frame, in a new file if this one has no room for it.
func (r *Recording) WriteFrame(f *capture.Frame, comments ...string) error {
	if r.err == nil && r.opts.Rotate > 0 && r.frames > 0 && r.writer.Size()+int64(len(f.Data))+frameOverhead > r.opts.Rotate {
		if r.err = cmp.Or(r.writer.Flush(), r.file.close()); r.err == nil {
			r.err = r.open(f.Time)
		}
	}
	if r.err == nil {
		r.frames++
		r.err = r.writer.WriteFrame(f, comments...)
	}
	return r.err
}

// Flush hands what is buffered to the system.
func (r *Recording) Flush() error {
	if r.err == nil {
		r.err = r.writer.Flush()
	}
	return r.err
}

// Close finishes the file and waits until it is on the disk.
func (r *Recording) Close() error {
	if r.file == nil {
		return r.err
	}
	if r.Flush() == nil && r.file.regular && !r.file.closed {
		r.err = r.file.describe(r.file.out.Sync())
	}
	return cmp.Or(r.err, r.file.close())
}

// recordFile is one file of a Recording. A write that fails is taken back, so that
// the file ends with a whole frame even on a full disk.
type recordFile struct {
	out             *os.File
	name            string
	size            int64
	regular, closed bool
}

func createRecordFile(path string, overwrite bool) (*recordFile, error) {
	if path == "-" {
		return &recordFile{out: os.Stdout, name: "standard output"}, nil
	}
	f := &recordFile{name: path}
	var err error
	if f.out, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666); err != nil {
		return nil, f.describe(err)
	}
	info, err := f.out.Stat()
	if f.regular = err == nil && info.Mode().IsRegular(); f.regular && info.Size() > 0 {
		if err = errors.New("it exists already; choose another name, or give --overwrite"); overwrite {
			err = f.out.Truncate(0)
		}
	}
	if err != nil {
		f.out.Close()
		return nil, f.describe(err)
	}
	return f, nil
}

func (f *recordFile) Write(blocks []byte) (int, error) {
	n, err := f.out.Write(blocks)
	if err == nil {
		f.size += int64(n)
	} else if f.regular {
		_ = f.out.Truncate(f.size) // the write's error is the one to report
	}
	return n, f.describe(err)
}

func (f *recordFile) close() error {
	if f.closed || f.out == os.Stdout {
		return nil
	}
	f.closed = true
	return f.describe(f.out.Close())
}

func (f *recordFile) describe(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.name, err)
}
