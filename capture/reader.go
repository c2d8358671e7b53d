package capture

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
)

// Options says how to read a capture. The zero value is the usual.
type Options struct {
	// Port is a UDP port that carries GSMTAP, besides gsmtap.Port.
	Port uint16
	// BeforeRead, if set, is called before each read from the file, which on a
	// pipe may wait. It is the moment to flush output.
	BeforeRead func()
}

// Reader reads one trace. It holds a constant amount of memory, allocates
// nothing for a frame, and returns each frame as soon as it has arrived whole.
type Reader struct {
	opts      Options
	name      string   // of the file being read; empty for NewReader
	paths     []string // the files after it
	several   bool
	file      *os.File
	in        input
	container container
	unwrapper unwrapper
	number    int
	lost      int   // frames lost between files, for the next frame's Dropped
	err       error // what ended the reading

	warnings    []string
	truncated   int
	unsupported []LinkType
}

func newReader(opts Options) *Reader {
	return &Reader{opts: opts, in: input{Reader: bufio.NewReaderSize(nil, bufferSize)}, unwrapper: unwrapper{port: opts.Port}}
}

// Open opens files to be read one after another as one trace, with frames
// numbered throughout; Traces finds the files that belong together. The path "-"
// is standard input. Errors name the file.
func Open(opts Options, paths ...string) (*Reader, error) {
	if len(paths) == 0 {
		return nil, errors.New("no capture to read")
	}
	r := newReader(opts)
	r.paths, r.several = paths, len(paths) > 1
	if err := r.openNext(); err != nil {
		r.Close()
		return nil, r.named(err)
	}
	return r, nil
}

// NewReader reads the capture in src.
func NewReader(src io.Reader, opts Options) (*Reader, error) {
	r := newReader(opts)
	if err := r.start(src); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Reader) openNext() (err error) {
	r.name, r.paths = r.paths[0], r.paths[1:]
	if r.name == "-" {
		r.name = "standard input"
		return r.start(os.Stdin)
	}
	if r.file, err = os.Open(r.name); err != nil {
		return err
	}
	return r.start(r.file)
}

var errCutHeader = errors.New("the file is cut short inside its header")

func (r *Reader) start(src io.Reader) (err error) {
	r.container, err = r.in.open(&meter{r: src, before: r.opts.BeforeRead})
	if errors.Is(err, errCut) {
		return errCutHeader
	}
	return err
}

// named puts the file's name before an error, once.
func (r *Reader) named(err error) error {
	if r.name == "" {
		return err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", r.name, err)
}

// Next reads the next frame into f. It returns io.EOF at the end, also of a file
// that is cut short, which Warnings then reports. Damage is an error that comes
// after the frames before it.
func (r *Reader) Next(f *Frame) error {
	for r.err == nil {
		*f = Frame{}
		if err := r.container.next(f); err != nil {
			r.err = r.endFile(err)
			continue
		}
		r.number++
		f.Number, f.Dropped, r.lost = r.number, f.Dropped+r.lost, 0
		if f.Skip == 0 {
			r.unwrapper.unwrap(f)
		}
		switch {
		case f.Skip == SkipTruncated:
			r.truncated++
		case f.Skip == SkipLinkType && len(r.unsupported) < maxWarnings && !slices.Contains(r.unsupported, f.Interface.Link):
			r.unsupported = append(r.unsupported, f.Interface.Link)
		}
		return nil
	}
	return r.err
}

// endFile deals with what ended a file, and opens the next if there is one.
func (r *Reader) endFile(err error) error {
	if ng, ok := r.container.(*pcapng); ok && ng.drops() > 0 {
		r.warn("the capturing program reports %d dropped packets", ng.drops())
	}
	where := fmt.Sprintf("after frame %d", r.number)
	if r.number == 0 {
		where = "before its first frame"
	}
	switch {
	case errors.Is(err, errCut), errors.Is(err, errZeros):
		r.warn("the file %v %s", err, where)
		r.lost = 1
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("%w (%s)", r.named(err), where)
	}
	for {
		r.closeFile()
		if len(r.paths) == 0 {
			return io.EOF
		}
		switch err := r.openNext(); {
		case err == nil:
			return nil
		case errors.Is(err, errEmpty), errors.Is(err, errCutHeader): // a ring buffer's newest file may be
			r.warn("%v", err)
			r.lost = 1
		default:
			return r.named(err)
		}
	}
}

const maxWarnings = 20

func (r *Reader) warn(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if r.several {
		text = r.name + ": " + text
	}
	if len(r.warnings) < maxWarnings {
		r.warnings = append(r.warnings, text)
	}
}

// Warnings returns what a user should know about the frames read so far.
func (r *Reader) Warnings() []string {
	warnings := slices.Clone(r.warnings)
	if r.truncated > 0 {
		warnings = append(warnings, fmt.Sprintf("the snapshot length cut %d of the frames; capture with -s 0", r.truncated))
	}
	for _, link := range r.unsupported {
		warnings = append(warnings, fmt.Sprintf("link type %d is not supported", link))
	}
	if port := r.unwrapper.strayPort; port != 0 {
		warnings = append(warnings, fmt.Sprintf("UDP port %d seems to carry GSMTAP; read it with --port %[1]d", port))
	}
	return warnings
}

func (r *Reader) closeFile() {
	r.in.close()
	if r.file != nil {
		r.file.Close() // it was only read
		r.file = nil
	}
}

// Close releases the files that Open opened. It always returns nil.
func (r *Reader) Close() error {
	r.closeFile()
	if r.err == nil {
		r.err = fs.ErrClosed
	}
	return nil
}
