package sdr

import (
	"cmp"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
)

// rtlRate is the sample rate asked of a dongle by default.
const rtlRate = 2e6

// input is an open source of samples or bursts.
type input struct {
	io.Reader
	closer io.Closer
	meta   iq.Meta
	paths  []string
	// size and read are the length of the file and how much of it has been
	// read, before decompression.
	size, read int64
}

// count makes r the input's reader, and counts what is read from it.
func (in *input) count(r io.Reader) { in.Reader = &counter{r, &in.read} }

type counter struct {
	io.Reader
	n *int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	*c.n += int64(n)
	return n, err
}

// Open starts a Receiver on a file of samples or bursts, which may end in .bz2
// or .gz; on a SigMF recording; on standard input for "-"; or on the server
// rtl_tcp://host:port. When ctx ends, so does the recording.
func Open(ctx context.Context, path string, o Options) (r *Receiver, err error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if path == "-" && o.Uplink == "-" {
		return nil, errors.New("the downlink and the uplink cannot both be standard input")
	}
	var inputs []*input
	defer func() {
		if err != nil {
			_ = (&Receiver{inputs: inputs}).Close() // the first error is the one to report
		}
	}()
	down, err := openInput(ctx, path, &o)
	if err != nil {
		return nil, err
	}
	inputs = append(inputs, down)
	m := down.meta
	o.Format, o.Rate, o.Frequency = cmp.Or(o.Format, string(m.Format)), cmp.Or(o.Rate, m.Rate), cmp.Or(o.Frequency, m.Frequency)
	if o.Start.IsZero() {
		o.Start = m.Start
	}
	if o.Uplink == "" && m.Uplink != "" {
		o.Uplink = filepath.Join(filepath.Dir(path), m.Uplink)
	}
	if o.Uplink != "" {
		if strings.HasPrefix(o.Uplink, iq.RTLScheme) || strings.HasPrefix(path, iq.RTLScheme) {
			return nil, errors.New("rtl_tcp cannot be paired with an uplink: both directions need one sample clock and one start")
		}
		up, err := openInput(ctx, o.Uplink, &o)
		if err != nil {
			return nil, fmt.Errorf("uplink: %w", err)
		}
		inputs = append(inputs, up)
		if u := up.meta; u.Format != "" && m.Format != "" && u.Format != m.Format || u.Rate != 0 && m.Rate != 0 && u.Rate != m.Rate {
			return nil, fmt.Errorf("%s: the uplink must have the format and the rate of the downlink", o.Uplink)
		}
		o.UplinkFrequency = cmp.Or(o.UplinkFrequency, up.meta.Frequency)
	}
	if path == "-" {
		path = "standard input"
	}
	return newReceiver(ctx, path, inputs, o)
}

// Parts returns the other files that Open reads for the SigMF metadata at
// path: its samples, and those of the uplink that it names with their metadata.
// For any other path, or one that cannot be read, it returns nothing.
func Parts(path string) (parts []string) {
	for range 2 {
		if filepath.Ext(path) != iq.MetaSuffix {
			break
		}
		rec, err := iq.OpenSigMF(path)
		if err != nil {
			break
		}
		rec.Close()
		parts = append(parts, rec.Path)
		uplink := filepath.Join(filepath.Dir(path), rec.Uplink)
		if rec.Uplink == "" || len(parts) > 1 || uplink == filepath.Clean(path) {
			break
		}
		parts, path = append(parts, uplink), uplink
	}
	return parts
}

func openInput(ctx context.Context, path string, o *Options) (*input, error) {
	in := &input{paths: []string{path}}
	if address, ok := strings.CutPrefix(path, iq.RTLScheme); ok {
		return in, in.dial(ctx, address, o)
	}
	if iq.IsSigMF(path) {
		rec, err := iq.OpenSigMF(path)
		if err != nil {
			return nil, err
		}
		in.count(rec)
		in.closer, in.meta, in.size, in.paths = rec, rec.Meta, rec.Size(), append(in.paths, rec.Path, iq.MetaPath(path))
		return in, nil
	}
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		in.closer = file
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		in.size = info.Size()
	}
	in.count(file)
	switch ext := filepath.Ext(path); ext {
	case ".bz2":
		in.Reader, path = bzip2.NewReader(in.Reader), strings.TrimSuffix(path, ext)
	case ".gz":
		unpacked, err := gzip.NewReader(in.Reader)
		if err != nil {
			file.Close()
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		in.Reader, path = unpacked, strings.TrimSuffix(path, ext)
	}
	in.meta.Format = iq.Format(formatOf(path))
	return in, nil
}

func (in *input) dial(ctx context.Context, address string, o *Options) error {
	if o.Format != "" && o.Format != string(iq.CU8) {
		return fmt.Errorf("rtl_tcp sends cu8, not %s", o.Format)
	}
	if o.Frequency == 0 && !o.HasARFCN {
		return errors.New("rtl_tcp needs --arfcn or --frequency to tune to")
	}
	in.meta = iq.Meta{Format: iq.CU8, Rate: cmp.Or(o.Rate, rtlRate), Frequency: cmp.Or(o.Frequency, o.carrier()-o.Offset)}
	conn, err := iq.DialRTL(ctx, address, iq.Tuning{Frequency: in.meta.Frequency, Rate: in.meta.Rate, Gain: o.Gain, PPM: o.PPM})
	if err != nil {
		return fmt.Errorf("%s%s: %w", iq.RTLScheme, address, err)
	}
	in.Reader, in.closer, in.paths = conn, conn, nil
	return nil
}
