package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"golang.org/x/term"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sdr"
)

// captureName matches the files that are taken from a folder.
var captureName = regexp.MustCompile(`(?i)^[^.].*\.((pcap|pcapng|cap|ntar)\d*(\.(gz|zst|xz))?|sigmf-meta)$`)

// findTraces replaces each folder by the captures below it, and groups the files
// of a ring buffer.
func findTraces(args []string) ([][]string, error) {
	paths, err := expandFolders(args, "a capture (.pcap, .pcapng or .cap, perhaps compressed)", captureName.MatchString)
	if err != nil {
		return nil, err
	}
	return capture.Traces(distinctRecordings(paths)), nil
}

// expandFolders replaces each folder by the files below it that have a wanted name,
// which is that of what.
func expandFolders(args []string, what string, wanted func(name string) bool) (paths []string, err error) {
	for _, arg := range args {
		if info, err := os.Stat(arg); err != nil || !info.IsDir() {
			paths = append(paths, arg)
			continue
		}
		before := len(paths)
		err := fs.WalkDir(os.DirFS(arg), ".", func(name string, entry fs.DirEntry, err error) error {
			// Nobody may be at the other end of a pipe that merely lies in the folder.
			if err == nil && entry.Type()&^fs.ModeSymlink == 0 && wanted(entry.Name()) {
				paths = append(paths, filepath.Join(arg, name))
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", arg, err)
		}
		if len(paths) == before {
			return nil, fmt.Errorf("%s holds no file named like %s", arg, what)
		}
	}
	return paths, nil
}

// long reports whether files hold enough for the speed of judging to matter.
func long(files []string) bool {
	const enough = 8 << 20
	var size int64
	for _, file := range files {
		if info, err := os.Stat(file); err == nil {
			size += info.Size()
		}
	}
	return size >= enough
}

// traceSource is an open trace.
type traceSource interface {
	capture.Source
	io.Closer
	Warnings() []string
}

// traceFiles lists every file that the traces are read from.
func traceFiles(traces [][]string) (files []string) {
	for _, path := range slices.Concat(traces...) {
		if files = append(files, path); sdr.IsSigMF(path) {
			files = append(files, sdr.Parts(path)...)
		}
	}
	return files
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}
