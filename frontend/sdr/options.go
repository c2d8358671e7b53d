// Package sdr is a GSM receiver for one's own test network: it turns radio
// samples into GSMTAP frames. It finds the cells in a recording, decodes all
// their signalling channels and follows assignments. It deciphers only with a
// key that it is given, and recovers none.
//
// A Transmitter does the reverse for a simulated exchange.
package sdr

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// The range of sample rates.
const (
	minRate = 400e3
	maxRate = 40e6
)

// burstFormat names gr-gsm's burst files among the formats.
const burstFormat = "bursts"

// Options describes a recording. What is set here overrides SigMF metadata.
type Options struct {
	// Format is cf32, cs16, cs8, cu8 or bursts. If empty it is taken from the
	// file's extension, or else found by trying.
	Format string
	// Rate is the sample rate. If 0, the usual rates are tried.
	Rate float64
	// Frequency is the centre of the recording in Hz, or 0 if it is unknown.
	Frequency float64
	// ARFCN, if HasARFCN is set and Frequency is unknown, is that of the BCCH
	// carrier nearest to Offset. PCS puts it in the 1900 band. With neither a
	// frequency nor an ARFCN, assignments to other carriers cannot be followed.
	ARFCN         uint16
	HasARFCN, PCS bool
	// Offset is the carrier's distance above the centre of the recording, in
	// Hz. It only says where to look first, and how to tune a dongle.
	Offset float64
	// FullScale is the level in dBm of a signal of amplitude 1. Left at 0,
	// levels are in dB from full scale.
	FullScale float64

	// Uplink is the path of a recording of the uplink, for Open. It must have
	// the downlink's format, rate, reference clock and first instant.
	Uplink string
	// UplinkFrequency is its centre, or 0 if that is the pair of Frequency.
	UplinkFrequency float64

	// Gain, in dB or 0 for automatic, and PPM set up an rtl_tcp server.
	Gain float64
	PPM  int

	// Keys holds each Kc to try: 8 octets for A5/1 and A5/3, 16 for A5/4.
	Keys [][]byte
	// DeriveKey, if set, returns the Kc that the test SIM makes from the RAND
	// of an AUTHENTICATION REQUEST.
	DeriveKey func(rand []byte) (kc []byte, ok bool)

	// Start is the time of the first sample. The default is the Unix epoch.
	Start time.Time
	// Warn, if set, hears of each warning as it arises.
	Warn func(text string)
	// Progress, if set, is called before each read, which on a pipe may wait.
	Progress func(Progress)
}

// Progress says how far a Receiver has come.
type Progress struct {
	// Time is how much of the recording has been read.
	Time time.Duration
	// Fraction is the same from 0 to 1, or 0 if the length is unknown.
	Fraction      float64
	Cells, Blocks int
}

// IsSigMF reports whether path names a SigMF recording, by its extension.
func IsSigMF(path string) bool { return iq.IsSigMF(path) }

// formatOf returns the format that a file's extension implies, if any.
func formatOf(path string) string {
	switch ext := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")); ext {
	case "cf32", "cs16", "cs8", "cu8", burstFormat:
		return ext
	case "cfile", "fc32":
		return string(iq.CF32)
	case "sc16":
		return string(iq.CS16)
	}
	return ""
}

func checkRate(rate float64) error {
	if rate >= minRate && rate <= maxRate {
		return nil
	}
	return fmt.Errorf("a rate of %.0f samples a second is outside %.0f to %.0f", rate, minRate, maxRate)
}

// carrier returns the frequency of o.ARFCN, or 0 if there is none.
func (o *Options) carrier() float64 {
	if !o.HasARFCN {
		return 0
	}
	hz, _ := layer1.Frequency(o.ARFCN, o.PCS, false)
	return hz
}

func (o *Options) check() error {
	if o.Format != "" && o.Format != burstFormat && iq.Format(o.Format).Size() == 0 {
		return fmt.Errorf("unknown input format %q: choose cf32, cs16, cs8, cu8 or bursts", o.Format)
	}
	if o.HasARFCN && o.carrier() == 0 {
		return fmt.Errorf("ARFCN %d is in no GSM band", o.ARFCN)
	}
	for _, v := range []float64{o.Frequency, o.UplinkFrequency, o.Offset, o.FullScale, o.Gain} {
		if finite := math.Abs(v) < 1e12; !finite {
			return fmt.Errorf("%v is not a usable frequency or level", v)
		}
	}
	if o.Rate == 0 {
		return nil
	}
	if err := checkRate(o.Rate); err != nil {
		return err
	}
	if math.Abs(o.Offset) > o.Rate/2 {
		return fmt.Errorf("an offset of %.0f Hz lies outside a recording of %.0f samples a second", o.Offset, o.Rate)
	}
	return nil
}
