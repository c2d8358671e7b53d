package sdr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/follow"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/receive"
)

// ErrNoCell is the end of a recording in which no cell was found. The error
// that wraps it says what to try.
var ErrNoCell = errors.New("no GSM cell found")

// patience is how much is read without finding a cell before a warning says so.
const patience = 10 * time.Second

// Receiver decodes a recording into GSMTAP frames, in the order of their first
// bursts and in bounded memory. It is a capture.Source.
type Receiver struct {
	ctx     context.Context
	name    string
	options Options
	inputs  []*input
	head    *head
	network *follow.Network
	feed    receive.Feed

	end    error // what ended the recording
	warned bool
	frames int
	buffer []byte
}

var _ capture.Source = (*Receiver)(nil)

// NewReceiver starts a Receiver on streams of samples, or on a burst file.
// uplink may be nil.
func NewReceiver(downlink, uplink io.Reader, o Options) (*Receiver, error) {
	inputs := []*input{{Reader: downlink}}
	if uplink != nil {
		inputs = append(inputs, &input{Reader: uplink})
	}
	return newReceiver(context.Background(), "recording", inputs, o)
}

func newReceiver(ctx context.Context, name string, inputs []*input, o Options) (*Receiver, error) {
	network, err := follow.NewNetwork(o.Keys)
	if err != nil {
		return nil, err
	}
	network.Derive, network.Warn = o.DeriveKey, o.Warn
	if o.Start.IsZero() {
		o.Start = time.Unix(0, 0)
	}
	r := &Receiver{ctx: ctx, name: name, options: o, inputs: inputs, network: network, head: &head{r: inputs[0]}}
	if err := r.start(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return r, nil
}

func (r *Receiver) start() error {
	o, down := &r.options, r.inputs[0]
	if err := o.check(); err != nil {
		return err
	}
	if err := r.identify(); err != nil {
		return err
	}
	if o.Format == burstFormat {
		if len(r.inputs) > 1 {
			return errors.New("a burst file holds both directions, so it takes no second input")
		}
		arfcn := -1
		if o.HasARFCN {
			arfcn = int(o.ARFCN)
		}
		r.feed = receive.NewBursts(r.network, r.head, arfcn)
		return nil
	}
	c := receive.Config{
		Format: iq.Format(o.Format), Rate: o.Rate, Frequency: o.Frequency, UplinkFrequency: o.UplinkFrequency,
		Carrier: o.carrier(), Offset: o.Offset, FullScale: cmp.Or(o.FullScale, down.meta.FullScale),
	}
	var uplink io.Reader
	if len(r.inputs) > 1 {
		uplink, c.UplinkFullScale = r.inputs[1], cmp.Or(o.FullScale, r.inputs[1].meta.FullScale)
	}
	r.feed = receive.NewSamples(r.network, r.head, uplink, c)
	return nil
}

// Next fills f with the next block, or returns io.EOF. A frame's time is that
// of its first burst on the sample clock. Its Dropped counts losses of the
// signal, and blocks of a common or assigned channel that did not decode.
func (r *Receiver) Next(f *capture.Frame) error {
	for {
		settled := time.Duration(math.MaxInt64)
		if r.end == nil {
			settled = r.feed.Time() - receive.Latency
		}
		if b, ok := r.network.Next(settled); ok {
			r.frames++
			r.buffer = b.Append(r.buffer[:0])
			*f = capture.Frame{Number: r.frames, Time: r.options.Start.Add(b.Time), GSMTAP: r.buffer, Dropped: b.Dropped}
			return nil
		}
		if r.end != nil {
			r.warnOfCiphering()
			return r.end
		}
		r.step()
	}
}

func (r *Receiver) step() {
	if r.options.Progress != nil {
		p := Progress{Time: r.feed.Time(), Cells: len(r.network.Cells), Blocks: r.frames}
		if in := r.inputs[0]; in.size > 0 {
			p.Fraction = min(float64(in.read)/float64(in.size), 1)
		}
		r.options.Progress(p)
	}
	err := r.feed.Step()
	if err == nil && r.ctx.Err() != nil {
		err = io.EOF
	}
	switch found := len(r.network.Cells) > 0; {
	case errors.Is(err, io.EOF) && !found:
		r.end = fmt.Errorf("%s: %w: %s", r.name, ErrNoCell, r.advice())
	case errors.Is(err, io.EOF):
		r.end = io.EOF
	case err != nil:
		r.end = fmt.Errorf("%s: %w", r.name, err)
	case !found && !r.warned && r.feed.Time() > patience:
		r.warned = true
		r.network.Warnf("%v in the first %v: %s", ErrNoCell, patience, r.advice())
	}
}

func (r *Receiver) warnOfCiphering() {
	ciphered := 0
	for _, c := range r.network.Cells {
		ciphered += c.Ciphered
	}
	if ciphered > 0 {
		r.network.Warnf("clean blocks that did not decode: %d; if they are yours and ciphered, give their key with --kc or the SIM's with --profile", ciphered)
	}
}

// Warnings returns what a user should know about the recording so far.
func (r *Receiver) Warnings() []string { return r.network.Warnings }

// Paths returns the files that Open reads, which no output should replace.
func (r *Receiver) Paths() (paths []string) {
	for _, in := range r.inputs {
		paths = append(paths, in.paths...)
	}
	return paths
}

// Close releases what Open opened.
func (r *Receiver) Close() (err error) {
	for _, in := range r.inputs {
		if in.closer != nil {
			err = errors.Join(err, in.closer.Close())
			in.closer = nil
		}
	}
	return err
}
