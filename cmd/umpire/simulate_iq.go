package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/frontend/sdr"
)

// iqFlags lets simulate write an exchange as radio samples.
type iqFlags struct {
	path     string
	settings sdr.Transmitter
}

func (f *iqFlags) register(cmd *cobra.Command) {
	flags, t := cmd.Flags(), &f.settings
	flags.StringVar(&f.path, "iq", "", "write both directions as GMSK samples with SigMF metadata, the downlink to `file`")
	flags.StringVar(&t.Format, "iq-format", "", "`format` of the samples: cf32, cs16, cs8 or cu8 (default: by extension, else cf32)")
	flags.Var((*hertz)(&t.Rate), "iq-rate", "samples a second (default: the least multiple of 1083333.3 that holds the carriers)")
	flags.Float64Var(&t.SNR, "iq-snr", 0, "add noise for this Es/N0 in `dB` (default: no noise)")
	flags.Var((*hertz)(&t.FrequencyError), "iq-offset", "frequency error to add")
}

// transmitter returns what is to hear the one case that is run, or nil without --iq.
func (f *iqFlags) transmitter(cmd *cobra.Command, cases int, seed uint64) (*sdr.Transmitter, error) {
	if f.path == "" {
		for _, name := range []string{"iq-format", "iq-rate", "iq-snr", "iq-offset"} {
			if cmd.Flags().Changed(name) {
				return nil, fmt.Errorf("--%s needs --iq", name)
			}
		}
		return nil, nil
	}
	if cases != 1 {
		return nil, errors.New("--iq records one case at a time: name it exactly with --case")
	}
	t := f.settings
	t.Noise, t.Seed = cmd.Flags().Changed("iq-snr"), seed
	return &t, nil
}

// write renders what t heard, if there is a t, and says how to decode it.
func (f *iqFlags) write(cmd *cobra.Command, t *sdr.Transmitter, id string, start time.Time, inputs ...string) error {
	if t == nil {
		return nil
	}
	t.Start, t.Description = start, "Simulated test case "+id
	rec, err := t.WriteFiles(f.path, inputs...)
	if err != nil {
		return fmt.Errorf("--iq: %w", err)
	}
	decode := "umpire sdr " + rec.Meta
	for _, kc := range t.Keys() {
		decode += fmt.Sprintf(" --kc %x", kc)
	}
	_, err = fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s and %s: %.0f samples a second around %.1f MHz\ndecode with: %s\n",
		rec.Downlink, rec.Uplink, rec.Rate, rec.Frequency/1e6, decode)
	return err
}
