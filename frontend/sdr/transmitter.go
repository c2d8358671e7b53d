package sdr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/transmit"
	"github.com/umpire-gsm/umpire/internal/atomicfile"
	"golang.org/x/sync/errgroup"
)

// uplinkInfix comes before the extension in the name of an uplink recording.
const uplinkInfix = ".uplink"

// Transmitter collects a simulated exchange and writes it as GMSK baseband.
// The zero value writes cf32 without noise.
type Transmitter struct {
	// Format is cf32, cs16, cs8 or cu8. If empty it follows the file's extension.
	Format string
	// Rate is the sample rate. 0 chooses the least multiple of four samples a
	// symbol that holds the carriers in use.
	Rate float64
	// Noise adds white noise, so that the weakest dedicated channel of each
	// direction has an Es/N0 of SNR dB.
	Noise bool
	SNR   float64
	// FrequencyError shifts the downlink by so many Hz, and the uplink in proportion.
	FrequencyError float64
	// Seed fixes the noise and the bits that stand in for speech.
	Seed uint64
	// Start and Description go into the metadata.
	Start       time.Time
	Description string

	schedule transmit.Schedule
}

// Add takes a block of either direction that begins in frame now. Frames must
// not go back. It is made to be the simulation's tap on the air.
func (t *Transmitter) Add(now int64, b *air.Block) { t.schedule.Add(now, b) }

// Keys returns each Kc that ciphers a block. They are not written to the files.
func (t *Transmitter) Keys() [][]byte { return t.schedule.Keys() }

// Recording describes the files that a Transmitter wrote.
type Recording struct {
	// Meta is the downlink's metadata, which names the uplink: the path to give to Open.
	Meta string
	// Downlink and Uplink are the files of samples.
	Downlink, Uplink string
	// Rate is the sample rate, and Frequency the centre of the downlink in Hz.
	Rate, Frequency float64
}

// WriteFiles writes two SigMF recordings. The downlink's samples go to path,
// or to its .sigmf-data file if it has a SigMF extension or none. The uplink's
// have ".uplink" before the extension. No file may replace one of the inputs.
func (t *Transmitter) WriteFiles(path string, inputs ...string) (Recording, error) {
	ext := filepath.Ext(path)
	stem := strings.TrimSuffix(path, ext)
	if ext == "" || iq.IsSigMF(path) {
		ext = iq.DataSuffix
	}
	format := iq.Format(cmp.Or(t.Format, formatOf(path), string(iq.CF32)))
	band, err := t.schedule.Band()
	switch {
	case err != nil:
		return Recording{}, err
	case path == "-":
		return Recording{}, errors.New("I/Q output is several files, so it needs a name and cannot go to standard output")
	case format.Size() == 0:
		return Recording{}, fmt.Errorf("samples cannot be written as %q: choose cf32, cs16, cs8 or cu8", format)
	case t.Noise && !(math.Abs(t.SNR) <= 200):
		return Recording{}, fmt.Errorf("an SNR of %v dB is out of range", t.SNR)
	case band.Rate > maxRate && t.Rate == 0:
		return Recording{}, fmt.Errorf("the carriers in use need %.1f MS/s, and the limit is %.0f", band.Rate/1e6, maxRate/1e6)
	}
	band.Rate = cmp.Or(t.Rate, band.Rate)
	if err := checkRate(band.Rate); err != nil {
		return Recording{}, err
	}
	rec := Recording{stem + iq.MetaSuffix, stem + ext, stem + uplinkInfix + ext, band.Rate, band.Downlink}

	var files [4]*atomicfile.File // samples before metadata, so that metadata never names a missing file
	for i, name := range []string{rec.Uplink, iq.MetaPath(rec.Uplink), rec.Downlink, rec.Meta} {
		if files[i], err = atomicfile.Create(name, inputs...); err != nil {
			return Recording{}, err
		}
		defer files[i].Close()
	}
	signal := transmit.Signal{Band: band, Format: format, SNR: math.Inf(1), Error: t.FrequencyError, Seed: t.Seed}
	if t.Noise {
		signal.SNR = t.SNR
	}
	var group errgroup.Group
	group.Go(func() error { return t.write(files[0], files[1], signal, rec, true) })
	group.Go(func() error { return t.write(files[2], files[3], signal, rec, false) })
	if err := group.Wait(); err != nil {
		return Recording{}, err
	}
	for _, file := range files {
		if err := file.Commit(); err != nil {
			return Recording{}, err
		}
	}
	return rec, nil
}

func (t *Transmitter) write(samples, metadata *atomicfile.File, signal transmit.Signal, rec Recording, uplink bool) (err error) {
	meta := iq.Meta{Format: signal.Format, Rate: signal.Rate, Start: t.Start, Description: t.Description}
	name := rec.Downlink
	if signal.Up = uplink; uplink {
		name, meta.Frequency = rec.Uplink, signal.Uplink
	} else {
		meta.Frequency, meta.Uplink = signal.Downlink, filepath.Base(iq.MetaPath(rec.Uplink))
	}
	if meta.FullScale, err = t.schedule.Render(samples, signal); err != nil {
		return err
	}
	if name = filepath.Base(name); iq.IsSigMF(name) {
		name = ""
	}
	text, err := meta.Marshal(name)
	if err == nil {
		_, err = metadata.Write(text)
	}
	return err
}
