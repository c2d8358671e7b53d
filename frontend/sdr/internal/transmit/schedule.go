// Package transmit renders the blocks of a simulated exchange as radio samples.
package transmit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/modem"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// baseRate is four samples a symbol. A multiple of it is chosen, so that a
// timeslot is a whole number of samples.
const baseRate = 4 * modem.SymbolRate

// Schedule is the blocks of an exchange, in the order of their frames.
type Schedule struct {
	blocks []timed
}

type timed struct {
	air.Block
	frame int64
}

// Add keeps a copy of a block that begins in the given frame.
func (s *Schedule) Add(frame int64, b *air.Block) {
	t := timed{*b, frame}
	t.Payload, t.Hopping.ARFCNs, t.Contents = slices.Clone(b.Payload), slices.Clone(b.Hopping.ARFCNs), nil
	s.blocks = append(s.blocks, t)
}

// Keys returns each Kc that ciphers a block.
func (s *Schedule) Keys() (keys [][]byte) {
	for i := range s.blocks {
		c := &s.blocks[i].Cipher
		if c.Algorithm != 0 && !slices.ContainsFunc(keys, func(kc []byte) bool { return [8]byte(kc) == c.Kc }) {
			keys = append(keys, slices.Clone(c.Kc[:]))
		}
	}
	return keys
}

// common reports whether a block is on a BCCH or downlink CCCH.
func (t *timed) common() bool {
	return t.Channel == gsmtap.BCCH || t.Channel == gsmtap.CCCH || t.Channel == gsmtap.PCH || t.Channel == gsmtap.AGCH
}

func (t *timed) carriers() []uint16 {
	if len(t.Hopping.ARFCNs) > 1 {
		return t.Hopping.ARFCNs
	}
	return []uint16{t.ARFCN}
}

// Band is the part of the spectrum that is recorded.
type Band struct {
	// Downlink and Uplink are the centres of the two recordings, in Hz.
	Downlink, Uplink float64
	Rate             float64
}

// Band returns the narrowest band that holds every carrier that the mobile
// uses and the BCCH of every cell that it addresses, or all carriers if it is silent.
func (s *Schedule) Band() (Band, error) {
	addressed := map[uint8]bool{}
	for i := range s.blocks {
		if b := &s.blocks[i]; b.Uplink {
			addressed[b.BSIC] = true
		}
	}
	low, high, duplex := math.Inf(1), math.Inf(-1), 0.0
	for i := range s.blocks {
		b := &s.blocks[i]
		if len(addressed) > 0 && !addressed[b.BSIC] && b.common() {
			continue
		}
		for _, arfcn := range b.carriers() {
			down, ok := layer1.Frequency(arfcn, b.PCS, false)
			if !ok {
				return Band{}, fmt.Errorf("ARFCN %d is in no band", arfcn)
			}
			up, _ := layer1.Frequency(arfcn, b.PCS, true)
			low, high, duplex = min(low, down), max(high, down), down-up
		}
	}
	if low > high {
		return Band{}, errors.New("nothing was sent, so there is nothing to modulate")
	}
	centre := low + layer1.CarrierSpacing*math.Round((high-low)/2/layer1.CarrierSpacing)
	width := 2 * (centre - low + layer1.CarrierSpacing)
	return Band{centre, centre - duplex, baseRate * math.Ceil(width/baseRate)}, nil
}

// holds reports whether all of a carrier at hz from the centre is in the band.
func (b Band) holds(hz float64) bool { return math.Abs(hz) <= b.Rate/2-layer1.CarrierSpacing/2 }

// levels returns, for one direction, the sum of the amplitudes of all that may
// be on the air at once, and the amplitude against which noise is measured:
// that of the weakest dedicated channel or access, or else the strongest BCCH.
func (s *Schedule) levels(uplink bool) (peak, reference float64) {
	beacons := map[uint16]float64{}
	weakest, strongest := math.Inf(1), 0.0
	for i := range s.blocks {
		switch b := &s.blocks[i]; {
		case b.Uplink != uplink:
		case b.common():
			beacons[b.ARFCN] = max(beacons[b.ARFCN], amplitude(b.Signal))
			reference = max(reference, amplitude(b.Signal))
		default:
			weakest, strongest = min(weakest, amplitude(b.Signal)), max(strongest, amplitude(b.Signal))
		}
	}
	sorted := make([]float64, 0, len(beacons))
	for _, a := range beacons {
		sorted = append(sorted, a)
	}
	slices.Sort(sorted) // so that rounding does not depend on the map's order
	for _, a := range sorted {
		peak += a
	}
	if strongest > 0 {
		reference = weakest
	} else if reference == 0 {
		reference = 1
	}
	return max(peak+2*strongest, reference), reference
}

func amplitude(dBm int8) float64 { return math.Pow(10, float64(dBm)/20) }
