package sdr

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// Summary is what a Receiver has found so far.
type Summary struct {
	// Duration is how much of the recording has been read.
	Duration time.Duration
	// Format and Rate are those used, whether given or found. A burst file has no Rate.
	Format string
	Rate   float64
	Cells  []Cell
}

// Cell is a BCCH carrier and the channels followed from it.
type Cell struct {
	ARFCN uint16
	BSIC  uint8
	// Identity is MCC-MNC-LAC-CI, or empty before SYSTEM INFORMATION TYPE 3.
	Identity string
	// Position is the carrier's frequency from the centre of the recording, and
	// Offset its distance from where it should be, in Hz.
	Position, Offset float64
	// Level is in dBm or dB from full scale, and SNR is Es/N0 in dB: NaN for a burst file.
	Level, SNR float64
	// Good counts the blocks and access bursts given out. Bad counts the blocks
	// that arrived but did not decode, apart from Ciphered: those of dedicated
	// channels that were too clean for noise to be the cause.
	Good, Bad, Ciphered int
	// Reacquired counts the times that the cell's timing jumped and was found again.
	Reacquired int
}

// Summary describes the recording up to the last frame read.
func (r *Receiver) Summary() Summary {
	s := Summary{Duration: r.feed.Time(), Format: r.options.Format}
	if s.Format != burstFormat {
		s.Rate = r.options.Rate
	}
	for i, c := range r.network.Cells {
		m := r.feed.Measure(i)
		s.Cells = append(s.Cells, Cell{
			ARFCN: c.ARFCN, BSIC: c.BSIC, Identity: c.Identity, Position: m.Position, Offset: m.Offset, Level: m.Level, SNR: m.SNR,
			Good: c.Good, Bad: c.Bad, Ciphered: c.Ciphered, Reacquired: m.Reacquired,
		})
	}
	return s
}

// String gives a line for the recording and three for each cell.
func (s Summary) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%.2f s of %s", s.Duration.Seconds(), s.Format)
	if s.Rate != 0 {
		fmt.Fprintf(&b, " at %.0f samples a second", s.Rate)
	}
	for _, c := range s.Cells {
		fmt.Fprintf(&b, "\nARFCN %d: BSIC %d (NCC %d, BCC %d)", c.ARFCN, c.BSIC, c.BSIC>>3, c.BSIC&7)
		if c.Identity != "" {
			fmt.Fprintf(&b, ", cell %s", c.Identity)
		}
		fmt.Fprintf(&b, "\n  level %d dB", int(math.Round(c.Level)))
		if !math.IsNaN(c.SNR) {
			fmt.Fprintf(&b, ", SNR %.1f dB, offset %+d Hz", c.SNR, int(math.Round(c.Offset)))
		}
		if nominal := math.Round((c.Position - c.Offset) / 1e3); nominal != 0 {
			fmt.Fprintf(&b, ", %+.0f kHz from the centre", nominal)
		}
		if c.Reacquired > 0 {
			fmt.Fprintf(&b, ", new acquisitions: %d", c.Reacquired)
		}
		fmt.Fprintf(&b, "\n  blocks: %d good, %d bad, %d ciphered with no key given", c.Good, c.Bad, c.Ciphered)
	}
	return b.String()
}
