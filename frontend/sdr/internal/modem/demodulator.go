package modem

import (
	"math"
	"math/cmplx"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/coding"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/kernel"
)

// How far from its due time a burst is looked for, in symbols.
const (
	// Slack is for a burst whose sender keeps its own time, either way.
	Slack = 8
	// MaxAccessDelay is for an access burst, which is sent with no timing advance.
	MaxAccessDelay = 63
)

const (
	lead   = Slack + centreTap // samples loaded before the first symbol
	loaded = 176
	// Reach is how many symbols after its due time the samples of a burst end.
	Reach = loaded - lead + filterSpan
	// span is a burst, rounded up to whole vectors.
	span = 152
)

// The least share of a signal's energy that a fit must explain. On noise it
// explains about taps/rows.
const (
	trainingMatch = 0.45 // to go on with a normal burst
	longMatch     = 0.35 // to take a long pattern for present
	accessMatch   = 0.55 // to believe a decoded access burst
)

// dynamicRange is how much weaker than the whole recording a burst may be.
// What is weaker still has leaked from other carriers.
const dynamicRange = 1e6

// ClearSNR parts a burst from noise, to which the equaliser fits a little less.
const ClearSNR = 0.82

// onePassSNR is the ratio above which a second pass of the equaliser gains nothing.
const onePassSNR = 20

var (
	trainingPilots = func() (p [len(coding.Training)]*pilot) {
		for code, bits := range coding.Training {
			p[code] = newPilot(coding.TrainingAt, bits, &shrinkage)
		}
		return p
	}()
	syncPilot   = newPilot(coding.SyncTrainingAt, coding.SyncTraining, &ridge)
	accessPilot = newPilot(0, coding.AccessTraining, &ridge)
	dummyPilot  = newPilot(0, coding.Dummy[:], &ridge)
)

// Quality is what was measured on one burst.
type Quality struct {
	// Power is that of the signal alone, where a sample of amplitude 1 has 1.
	Power float64
	// SNR is Es/N0, as a ratio.
	SNR float64
	// Delay is how late the burst came, in symbols.
	Delay float64
	// Offset is how far above the expected frequency it lay, in Hz.
	Offset float64
}

// Demodulator receives one burst at a time: Load it, then ask for it as each
// kind that it may be. It is not safe for concurrent use.
type Demodulator struct {
	tuner
	re, im  [loaded + 2*kernel.Lanes]float32
	gain    float64 // applied to re and im
	trellis kernel.Trellis
	decided pilot
	ones    [span]float32
}

// NewDemodulator returns a Demodulator for the recording that f was made for.
func NewDemodulator(f *Filter) *Demodulator {
	d := &Demodulator{tuner: tuner{Filter: f}}
	d.decided.symbols = make([]float32, span+2*kernel.Lanes)
	for i := range d.ones {
		d.ones[i] = 1
	}
	for s := range d.trellis.U {
		d.trellis.U[s] = 1
	}
	return d
}

// Load takes the burst on the carrier at hz whose first symbol is due to peak
// at sample position at. It reports false for silence or invalid samples.
func (d *Demodulator) Load(w *iq.Window, at, hz float64) bool {
	re, im := d.re[:loaded], d.im[:loaded]
	d.tune(re, im, w, at-lead*d.PerSymbol, hz)
	var energy float64
	for n := 0; n < loaded; n += 4 {
		energy += float64(re[n])*float64(re[n]) + float64(im[n])*float64(im[n])
	}
	d.gain = math.Sqrt(loaded / 4 / energy)
	g := float32(d.gain)
	if valid := g > 0 && g < math.MaxFloat32 && d.rawPower()*d.gain*d.gain < dynamicRange; !valid {
		return false
	}
	for n := 0; n < loaded; n += 4 { // scale, and turn back a quarter turn a symbol
		r, i := re[n:n+4:n+4], im[n:n+4:n+4]
		r[0], i[0] = g*r[0], g*i[0]
		r[1], i[1] = g*i[1], -g*r[1]
		r[2], i[2] = -g*r[2], -g*i[2]
		r[3], i[3] = -g*i[3], g*r[3]
	}
	return true
}

// from returns the samples of a burst that is shift symbols late.
func (d *Demodulator) from(shift int) (re, im []float32) {
	return d.re[Slack+shift:], d.im[Slack+shift:]
}

// locate returns the shift from -Slack to last at which p is strongest.
func (d *Demodulator) locate(p *pilot, last int) (shift int) {
	var re, im [Slack + MaxAccessDelay + 1 + kernel.Lanes]float32
	n := roundUp(Slack + last + 3)
	kernel.Correlate(re[:n], d.re[centreTap-1+p.at:], p.symbols[:p.length])
	kernel.Correlate(im[:n], d.im[centreTap-1+p.at:], p.symbols[:p.length])
	energy := func(i int) float32 { return re[i]*re[i] + im[i]*im[i] }
	var best float32
	for i := range Slack + last + 1 {
		if e := energy(i) + 1.5*energy(i+1) + energy(i+2); e > best {
			best, shift = e, i-Slack
		}
	}
	return shift
}

// Dummy reports whether the burst is a dummy burst that is on time.
func (d *Demodulator) Dummy() (Quality, bool) {
	c := dummyPilot.fit(d.from(0))
	if c.match > longMatch {
		return d.measure(dummyPilot, &c, 0), true
	}
	return Quality{}, false
}

// Normal receives a normal burst with the training sequence code tsc, which is
// either on time or within Slack. It reports false if none seems to be there.
func (d *Demodulator) Normal(soft *coding.Soft, tsc uint8, onTime bool) (Quality, bool) {
	p, shift := trainingPilots[tsc&7], 0
	if !onTime {
		shift = d.locate(p, Slack)
	}
	return d.receive(soft[:], p, shift, trainingMatch)
}

// Sync receives a synchronisation burst within Slack.
func (d *Demodulator) Sync(soft *coding.Soft) (Quality, bool) {
	return d.receive(soft[:], syncPilot, d.locate(syncPilot, Slack), longMatch)
}

// Access receives and decodes an access burst to the cell with the given BSIC.
// The whole burst, coded again, must fit the samples.
func (d *Demodulator) Access(code *coding.Decoder, bsic uint8) (octet uint8, q Quality, ok bool) {
	var soft coding.Soft
	shift := d.locate(accessPilot, MaxAccessDelay)
	if _, ok := d.receive(soft[:coding.AccessBits], accessPilot, shift, accessMatch); !ok {
		return 0, q, false
	}
	if octet, ok = code.Access(&soft, bsic); !ok {
		return 0, q, false
	}
	burst := coding.AccessBurst(octet, bsic)
	soft = burst.Soften()
	c := d.refit(soft[:coding.AccessBits], shift)
	return octet, d.measure(&d.decided, &c, shift), c.match > accessMatch
}

// receive equalises with the channel seen on p, fits the channel again to the
// whole burst so decided, and in noise equalises once more.
func (d *Demodulator) receive(soft []float32, p *pilot, shift int, least float32) (Quality, bool) {
	c := p.fit(d.from(shift))
	if present := c.match > least; !present {
		return Quality{}, false
	}
	d.equalise(soft, p, &c, shift)
	c = d.refit(soft, shift)
	if c.power < onePassSNR*c.noise {
		d.equalise(soft, p, &c, shift)
	}
	if valid := c.noise > 0; !valid {
		return Quality{}, false
	}
	scale := 2 / c.noise
	for n := range soft {
		soft[n] *= scale
	}
	return d.measure(&d.decided, &c, shift), true
}

func (d *Demodulator) refit(soft []float32, shift int) channel {
	p := &d.decided
	p.length = len(soft)
	for n, s := range soft {
		p.symbols[n] = math.Float32frombits(math.Float32bits(s)&(1<<31) | math.Float32bits(1))
	}
	clear(p.symbols[len(soft):])
	p.prepare(&ridge)
	return p.fit(d.from(shift))
}

// equalise is sequence estimation with Ungerboeck's metric: a matched filter,
// then a trellis over the interference from the last four symbols.
func (d *Demodulator) equalise(soft []float32, p *pilot, c *channel, shift int) {
	var matched [span]float32
	re, im := d.from(shift)
	y := matched[:roundUp(len(soft))]
	kernel.Correlate(y, re, c.re[:])
	kernel.Correlate(y, im, c.im[:])
	certain := 8 * c.echo(0)
	for n, a := range p.symbols[:p.length] {
		y[p.at+n] += certain * a
	}
	for n := range coding.TailBits {
		y[len(soft)-1-n] += certain
		if p.at > 0 {
			y[n] += certain
		}
	}
	v := &d.trellis.V
	v[0] = 0
	for lag, known := 1, 1; known < kernel.States; lag, known = lag+1, 2*known {
		echo := c.echo(lag)
		for s := range known {
			v[s], v[s+known] = v[s]-echo, v[s]+echo
		}
	}
	d.trellis.Run(soft, y, d.ones[:])
}

// noiseBandwidth is that of the channel filter, in symbol rates.
const noiseBandwidth = 0.79

// measure takes the frequency from the turn of the channel between the two
// halves of p, which must start the burst.
func (d *Demodulator) measure(p *pilot, c *channel, shift int) Quality {
	re, im := d.from(shift)
	half := p.rows() / 2
	var sum [2]complex128
	for i := range sum {
		var br, bi [kernel.Lanes]float32
		kernel.Correlate(br[:], p.symbols[i*half:], re[taps-1+i*half:][:half])
		kernel.Correlate(bi[:], p.symbols[i*half:], im[taps-1+i*half:][:half])
		for k := range taps {
			sum[i] += complex(float64(br[taps-1-k]), float64(bi[taps-1-k])) * complex(float64(c.re[k]), -float64(c.im[k]))
		}
	}
	signal := float64(max(c.power-c.noise, c.power/100))
	return Quality{
		Power:  signal / (d.gain * d.gain),
		SNR:    noiseBandwidth * signal / float64(c.noise),
		Delay:  float64(shift) + c.delay(),
		Offset: cmplx.Phase(sum[1]*cmplx.Conj(sum[0])) / (2 * math.Pi) * SymbolRate / float64(half),
	}
}
