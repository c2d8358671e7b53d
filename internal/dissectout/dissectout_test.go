package dissectout_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dissectout"
)

func encode(tb testing.TB, frames []*capture.Frame, comments ...string) []byte {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	for _, f := range frames {
		if err := w.WriteFrame(f, comments...); err != nil {
			tb.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		tb.Fatal(err)
	}
	return file.Bytes()
}

func write(tb testing.TB, frames []*capture.Frame, comments ...string) string {
	path := filepath.Join(tb.TempDir(), "trace.pcapng")
	if err := os.WriteFile(path, encode(tb, frames, comments...), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func list(t *testing.T, l dissectout.Listing, path string) string {
	t.Helper()
	var out strings.Builder
	l.Out = &out
	if _, err := l.Run(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func fields(tb testing.TB, names ...string) dissectout.Format {
	format, err := dissectout.Fields(names, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return format
}

func access() []*capture.Frame {
	h := gsmtap.Header{Type: gsmtap.TypeUm, Channel: gsmtap.RACH, Uplink: true, Payload: []byte{0xe5}}
	return []*capture.Frame{{Time: time.Unix(1, 0), GSMTAP: h.Append(nil)}}
}

func TestNoFormatPrintsControlCharacters(t *testing.T) {
	const hostile = "a\x1b[2J\r\u009b\u202e\"z"
	path := write(t, access(), hostile, "second")
	tree, _ := dissectout.JSON(nil)
	for _, format := range []dissectout.Format{dissectout.Text(true, true, true), fields(t, "frame.comment"), tree} {
		out := list(t, dissectout.Listing{Format: format}, path)
		if !strings.Contains(out, "[2J") || strings.ContainsFunc(out, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
			t.Errorf("got %q", out)
		}
	}
	var packets []struct {
		Source struct {
			Layers struct {
				Frame struct {
					Comments []string `json:"frame.comment"`
				}
			}
		} `json:"_source"`
	}
	tree, _ = dissectout.JSON(nil)
	err := json.Unmarshal([]byte(list(t, dissectout.Listing{Format: tree}, path)), &packets)
	if err != nil || len(packets) != 1 || strings.Join(packets[0].Source.Layers.Frame.Comments, "") != hostile+"second" {
		t.Errorf("the JSON holds %q: %v", packets, err)
	}
}

// cancelOnRow ends a context when a row is printed.
type cancelOnRow context.CancelFunc

func (c cancelOnRow) Write(p []byte) (int, error) {
	c()
	return len(p), nil
}

func TestSilentPipeIsListedAndCanBeInterrupted(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	defer func(old *os.File) { os.Stdin = old }(os.Stdin)
	os.Stdin = r
	file := encode(t, access())
	if _, err := w.Write(file); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var copied bytes.Buffer
	result, err := dissectout.Listing{Format: fields(t, "frame.number"), Out: cancelOnRow(cancel), Copy: &copied}.Run(ctx, "-")
	if err != nil || !errors.Is(ctx.Err(), context.Canceled) || result.Stats.Packets != 1 || !bytes.Equal(copied.Bytes(), file) {
		t.Errorf("got %+v, %v, %v and a copy of %d octets", result, err, ctx.Err(), copied.Len())
	}
}

func TestWriteFailureIsReported(t *testing.T) {
	r, closed := io.Pipe()
	r.Close()
	for _, l := range []dissectout.Listing{{Format: fields(t, "frame.number"), Out: closed}, {Copy: closed}} {
		if _, err := l.Run(t.Context(), write(t, access())); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("got %v", err)
		}
	}
}
