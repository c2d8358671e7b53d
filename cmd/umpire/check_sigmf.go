package main

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/frontend/sdr"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// sigmfFlags lets check read a SigMF recording as if it were a capture.
type sigmfFlags struct {
	keys []string
}

func (f *sigmfFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&f.keys, "kc", nil, "ciphering key in `hex` for a SigMF recording; may be repeated")
}

// open starts to decode a recording, with the test SIM of a profile that may be nil.
func (f *sigmfFlags) open(ctx context.Context, path string, p *profile.Profile) (*sdr.Receiver, error) {
	var o sdr.Options
	if err := setRadioKeys(&o, f.keys, p); err != nil {
		return nil, err
	}
	return sdr.Open(ctx, path, o)
}

// distinctRecordings leaves one path for each SigMF recording, where a folder
// or a pattern gives its metadata, its samples and its uplink. Other paths stay.
func distinctRecordings(paths []string) []string {
	parts := map[string]bool{}
	for _, path := range paths {
		if !parts[filepath.Clean(path)] {
			for _, part := range sdr.Parts(path) {
				parts[filepath.Clean(part)] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return parts[filepath.Clean(path)] })
}
