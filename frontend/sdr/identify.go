package sdr

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/receive"
)

// sniffSize is enough of a file to tell bursts from samples.
const sniffSize = 1024

// head is a reader that keeps the start of its stream, for working out what
// the stream is, or why nothing was found in it.
type head struct {
	r      io.Reader
	kept   []byte
	served int // of kept
	err    error
}

// peek returns up to n octets from the start, before any Read.
func (h *head) peek(n int) []byte {
	if have := len(h.kept); have < n && h.err == nil {
		h.kept = slices.Grow(h.kept, n-have)
		var got int
		got, h.err = io.ReadFull(h.r, h.kept[have:n])
		h.kept = h.kept[:have+got]
		if errors.Is(h.err, io.ErrUnexpectedEOF) {
			h.err = io.EOF
		}
	}
	return h.kept
}

func (h *head) Read(p []byte) (n int, err error) {
	if h.served < len(h.kept) {
		n = copy(p, h.kept[h.served:])
		h.served += n
		return n, nil
	}
	if h.err != nil {
		return 0, h.err
	}
	n, err = h.r.Read(p)
	if room := receive.ProbeSize - len(h.kept); room > 0 {
		h.kept = append(slices.Grow(h.kept, room), p[:min(n, room)]...)
		h.served = len(h.kept)
	}
	return n, err
}

// isCapture reports whether a file begins as pcap or pcapng does.
func isCapture(start []byte) bool {
	return slices.ContainsFunc([]string{"\x0a\x0d\x0d\x0a", "\xd4\xc3\xb2\xa1\x02", "\xa1\xb2\xc3\xd4\x00", "\x4d\x3c\xb2\xa1\x02"},
		func(magic string) bool { return strings.HasPrefix(string(start), magic) })
}

// isText reports whether octets are all printable ASCII, as no signal around zero is.
func isText(start []byte) bool {
	return !slices.ContainsFunc(start, func(b byte) bool { return b > '~' || b < ' ' && b != '\t' && b != '\r' && b != '\n' })
}

// identify settles the format and the rate.
func (r *Receiver) identify() error {
	o := &r.options
	start := r.head.peek(sniffSize)
	switch {
	case r.head.err != nil && !errors.Is(r.head.err, io.EOF):
		return r.head.err
	case len(start) == 0:
		return errors.New("it is empty")
	case o.Format == "" && iq.LooksLikeBursts(start):
		o.Format = burstFormat
	case o.Format == "" && isCapture(start):
		return errors.New("it is a packet capture, not radio samples: give it to umpire check or umpire dissect")
	case o.Format == "" && len(start) >= sniffSize && isText(start):
		return errors.New("it is text, not radio samples; if they are samples after all, give --input")
	}
	if o.Format == burstFormat || o.Format != "" && o.Rate != 0 {
		return nil
	}
	formats := iq.Formats
	if o.Format != "" {
		formats = []iq.Format{iq.Format(o.Format)}
	}
	start = r.head.peek(receive.ProbeSize)
	if o.Rate == 0 && bytes.Count(start, start[:1]) == len(start) {
		return fmt.Errorf("%w: its first %d octets are all 0x%02x; if a signal follows, give --rate and --input", ErrNoCell, len(start), start[0])
	}
	reading, ok := receive.Probe(start, formats, o.Rate)
	if o.Rate != 0 {
		o.Format = string(cmp.Or(reading.Format, iq.CF32))
		return nil
	}
	if !ok {
		return fmt.Errorf("%w near the centre at any usual sample rate: give --rate and --input", ErrNoCell)
	}
	o.Format, o.Rate = string(reading.Format), reading.Rate
	r.network.Warnf("no --rate was given: reading %s at %.0f samples a second, where a cell is found", o.Format, o.Rate)
	return o.check()
}

// advice says what to try when no cell has been found.
func (r *Receiver) advice() string {
	const enough = 0.06 // seconds: the longest wait for an FCCH, and the SCH after it
	o := &r.options
	if o.Format == burstFormat {
		return "the file holds no bursts"
	}
	if reading, ok := receive.Probe(r.head.kept, iq.Formats, o.Rate); ok {
		if reading.Swapped {
			return "there is one with I and Q swapped, so the spectrum is mirrored: swap them back"
		}
		return fmt.Sprintf("there is one if it is read with --input %s --rate %.0f", reading.Format, reading.Rate)
	}
	if iq.LooksLikeBursts(r.head.kept) {
		return "it is a burst file: try --input bursts"
	}
	if seconds := r.feed.Time().Seconds(); seconds < enough {
		return fmt.Sprintf("as %s at %.0f samples a second it lasts %.0f ms, and finding a cell can take %.0f: record for longer", o.Format, o.Rate, 1000*seconds, 1000*enough)
	}
	return fmt.Sprintf("read as %s at %.0f samples a second it has no FCCH followed by an SCH: check --rate and --input, that it is a downlink with a BCCH carrier, and the antenna and gain", o.Format, o.Rate)
}
