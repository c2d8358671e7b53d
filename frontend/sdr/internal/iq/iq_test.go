package iq

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/gsmtap"
)

func TestFormats(t *testing.T) {
	want := []complex64{0.5 - 1i}
	for format, octets := range map[Format]string{CF32: "\x00\x00\x00\x3f\x00\x00\x80\xbf", CS16: "\x00\x40\x00\x80", CS8: "\x40\x80", CU8: "\xc0\x00"} {
		got := make([]complex64, 1)
		if format.Decode(got, []byte(octets)); cmplx.Abs(complex128(got[0]-want[0])) > 0.006 {
			t.Errorf("%s: decoded %v", format, got)
		}
		if got := format.Append(nil, want); string(got) != octets {
			t.Errorf("%s: encoded %x", format, got)
		}
	}
	if got := CS8.Append(nil, []complex64{3 - 3i}); string(got) != "\x7f\x80" {
		t.Errorf("clipped to %x", got)
	}
}

func TestStreamKeepsItsPast(t *testing.T) {
	const keep, chunk, total = 25, 13, 500
	ramp := make([]complex64, total)
	for i := range ramp {
		ramp[i] = complex(float32(i), 0)
	}
	s := NewStream(bytes.NewReader(append(CF32.Append(nil, ramp), 1, 2, 3)), CF32, keep, chunk)
	for w := &s.Window; !s.Ended; {
		s.Fetch()
		if err := s.Advance(); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(w.Samples, ramp[w.First:w.End()]) || w.First > 0 && len(w.Samples) < keep+chunk {
			t.Fatalf("from %d the window holds %v", w.First, w.Samples)
		}
	}
	if s.Window.End() != total || s.Stray != 3 {
		t.Errorf("ended at %d with %d octets over", s.Window.End(), s.Stray)
	}
}

const foreignMeta = `{"global": {"core:datatype": "ci16_le", "core:sample_rate": 2e6, "core:version": "1.0.0", "core:hw": "B200"},
 "captures": [{"core:sample_start": 0, "core:frequency": 939000000, "core:datetime": "2024-01-31T12:00:00.5Z"}],
 "annotations": [{"core:sample_start": 5, "core:label": "x"}]}`

func TestSigMF(t *testing.T) {
	dir := t.TempDir()
	files := map[string]string{"a.sigmf-meta": foreignMeta, "a.sigmf-data": "samples!"}
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for name, text := range files {
		err := w.WriteHeader(&tar.Header{Name: "a/" + name, Size: int64(len(text))})
		_, failed := io.WriteString(w, text)
		if err := errors.Join(err, failed, w.Flush()); err != nil {
			t.Fatal(err)
		}
	}
	files["a.sigmf"] = archive.String()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want := Meta{Format: CS16, Rate: 2e6, Frequency: 939e6, Start: time.Date(2024, 1, 31, 12, 0, 0, 5e8, time.UTC)}
	for name := range files {
		rec, err := OpenSigMF(filepath.Join(dir, name))
		if err != nil || !IsSigMF(name) {
			t.Fatal(name, err)
		}
		if samples, _ := io.ReadAll(rec); rec.Meta != want || string(samples) != "samples!" {
			t.Errorf("%s: %+v with %q", name, rec.Meta, samples)
		}
		rec.Close()
	}
}

func TestBadMeta(t *testing.T) {
	for want, text := range map[string]string{
		"not SigMF":     "{",
		"not supported": strings.Replace(foreignMeta, "ci16_le", "rf32_le", 1),
		"each channel":  strings.Replace(foreignMeta, `"core:hw": "B200"`, `"core:num_channels": 2`, 1),
		"same folder":   strings.Replace(foreignMeta, `"core:hw": "B200"`, `"core:dataset": "../x"`, 1),
		"retuned":       strings.Replace(foreignMeta, `Z"}`, `Z"}, {"core:sample_start": 9, "core:frequency": 1}`, 1),
		"RFC 3339":      strings.Replace(foreignMeta, "T12", " 12", 1),
	} {
		if _, err := parseMeta(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAHugeListOfCapturesIsRefused(t *testing.T) {
	_, err := parseMeta(strings.NewReader(`{"captures":[` + strings.Repeat("{},", maxListSize/3) + "{}]}"))
	if err == nil || !strings.Contains(err.Error(), "a list is larger") {
		t.Errorf("got %v", err)
	}
}

func FuzzMeta(f *testing.F) {
	f.Add(foreignMeta)
	f.Fuzz(func(t *testing.T, text string) {
		if rec, err := parseMeta(strings.NewReader(text)); err == nil && rec.Format.Size() == 0 {
			t.Errorf("accepted the format %q", rec.Format)
		}
	})
}

// timedBurst has the fn_time metadata that gr-gsm's receiver can add.
var timedBurst = (&gsmtap.Header{Type: gsmtap.TypeBurst, FrameNumber: 77, Timeslot: 3, Payload: make([]byte, burstBits)}).Append([]byte(
	"\x07" + "\x09\x07\x02\x00\x07fn_time" +
		"\x07\x07\x0b\x00\x00\x00\x00\x00\x00\x00\x4d\x0b\x00\x00\x00\x00\x00\x00\x00\x03" +
		"\x07\x0b\x00\x00\x00\x00\x00\x00\x00\x01\x04\x3f\xe0\x00\x00\x00\x00\x00\x00" + "\x06" +
		"\x0a\x00\x00\x00\x00\xa4\x01\x00"))

func TestBurstMetadata(t *testing.T) {
	r := NewBurstReader(bytes.NewReader(slices.Concat(timedBurst, timedBurst[:99])))
	var h gsmtap.Header
	if err := r.Next(&h); err != nil || h.FrameNumber != 77 || h.Timeslot != 3 {
		t.Errorf("%+v, %v", h, err)
	}
	if err := r.Next(&h); !errors.Is(err, ErrCutShort) {
		t.Errorf("half a record gave %v", err)
	}
}

func FuzzBurstReader(f *testing.F) {
	f.Add(timedBurst)
	f.Fuzz(func(t *testing.T, data []byte) {
		var h gsmtap.Header
		for r := NewBurstReader(bytes.NewReader(data)); r.Next(&h) == nil; {
			if len(h.Payload) != burstBits {
				t.Fatalf("a burst of %d bits", len(h.Payload))
			}
		}
	})
}

func TestRTLAddressDefaultsToLoopback(t *testing.T) {
	for given, want := range map[string]string{"": "127.0.0.1:1234", ":99": "127.0.0.1:99", "localhost": "localhost:1234", "[::1]": "[::1]:1234"} {
		if got := rtlAddress(given); got != want {
			t.Errorf("%q gives %q, want %q", given, got, want)
		}
	}
}
