// Package atomicfile writes output files so that each appears whole or not at
// all, and never in place of an input.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// File is an output being written. Writes are not buffered. Errors name the
// output and the cause, such as "no space left on device".
type File struct {
	file   *os.File
	path   string // as the user gave it
	target string // what the temporary file replaces; empty when writing in place
	err    error  // the first write error
	done   bool
}

// Check returns an error if writing path would destroy one of the inputs, under
// whatever name, or if path is a folder. The input "-" is standard input.
func Check(path string, inputs ...string) error {
	out, err := os.Stat(path)
	switch {
	case path == "-" || err != nil:
		return nil
	case out.IsDir():
		return fmt.Errorf("cannot write %s: it is a folder", path)
	}
	for _, input := range inputs {
		in, err := os.Stat(input)
		if input == "-" {
			in, err = os.Stdin.Stat()
		}
		if err == nil && out.Mode().IsRegular() && os.SameFile(in, out) {
			return fmt.Errorf("cannot write %s: it is also an input", path)
		}
	}
	return nil
}

// Create starts a temporary file beside path, which Commit moves into place.
// Standard output ("-"), devices and FIFOs are written directly. Defer Close.
func Create(path string, inputs ...string) (*File, error) {
	if path == "-" {
		return &File{file: os.Stdout, path: "standard output"}, nil
	}
	if err := Check(path, inputs...); err != nil {
		return nil, err
	}
	f := &File{path: path}
	old, err := os.Stat(path)
	exists := err == nil
	if exists && !old.Mode().IsRegular() {
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	} else {
		if f.target, err = filepath.EvalSymlinks(path); err != nil {
			f.target = path
		}
		mode := fs.FileMode(0o666)
		if exists {
			mode = old.Mode().Perm()
		}
		temporary := filepath.Join(filepath.Dir(f.target), ".umpire-"+rand.Text()[:10]+".tmp")
		f.file, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	}
	if err != nil {
		return nil, f.describe(err)
	}
	return f, nil
}

// Write creates path, has write fill it, and commits it unless write fails.
func Write(path string, inputs []string, write func(io.Writer) error) error {
	f, err := Create(path, inputs...)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := write(f); err != nil {
		return err
	}
	return f.Commit()
}

func (f *File) Write(p []byte) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	n, err := f.file.Write(p)
	f.err = f.describe(err)
	return n, f.err
}

// Commit puts the file in place. It fails if any write did.
func (f *File) Commit() error {
	defer f.Close()
	if f.err != nil || f.target == "" {
		return f.err
	}
	err := f.file.Sync()
	if closeErr := f.file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(f.file.Name(), f.target)
	}
	f.done = err == nil
	return f.describe(err)
}

// Close discards the file unless it was committed.
func (f *File) Close() error {
	if f.done || f.file == os.Stdout {
		return nil
	}
	f.done = true
	err := f.file.Close()
	if f.target != "" {
		err = os.Remove(f.file.Name())
	}
	return err
}

// describe replaces the temporary file's name in an error by the output's.
func (f *File) describe(err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}
