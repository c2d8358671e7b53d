package ms

import (
	"cmp"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

const (
	// maxReported is how many neighbours a MEASUREMENT REPORT holds.
	maxReported = 6
	// maxListed is how many carriers BCCH-FREQ-NCELL can tell apart.
	maxListed = 32
)

// Flags in the first octet of a Neighbour Cell Description (10.5.2.22).
const (
	extendedList = 0x20 // EXT-IND
	listSequence = 0x10 // BA-IND
)

// reports is the state of measurement reporting in one cell (3.4.1.2).
type reports struct {
	level        int8 // of the dedicated channel
	measured     bool // a whole reporting period has passed
	nccPermitted uint8
	dtxFull      bool // the cell demands DTX on a TCH/F
	dtxHalf      bool

	si5, si5bis, si5ter []byte // the neighbour cell descriptions
	enhanced            enhancedOrder
}

// neighbour is one measured cell.
type neighbour struct {
	l3.Neighbour
	band int64
}

func newReports(c *cell) reports {
	dtx := c.options>>4&3 == 1
	return reports{level: c.level, nccPermitted: c.nccPermitted, dtxFull: dtx, dtxHalf: dtx}
}

// readSACCHInformation stores system information types 5 to 6.
func (r *rrEntity) readSACCHInformation(msg l3.Message) {
	if r.skipped(msg) {
		return
	}
	switch p := &r.reports; msg.Type {
	case l3.SystemInformation5:
		p.si5 = element(msg, l3.IEBCCHFrequencyList)
	case l3.SystemInformation5bis:
		p.si5bis = element(msg, l3.IEExtendedBCCHFrequencyList)
	case l3.SystemInformation5ter:
		p.si5ter = element(msg, l3.IEExtendedBCCHFrequencyList)
	case l3.SystemInformation6:
		options := octet(msg, l3.IECellOptions) // 10.5.2.3a
		dtx := options>>5&4 | options>>4&3
		p.dtxFull, p.dtxHalf = dtx == 1 || dtx == 3 || dtx == 5, dtx >= 5
		p.nccPermitted, r.linkTimeout = octet(msg, l3.IENCCPermitted), radioLinkTimeout(options)
	}
}

// usesDTX reports whether speech is sent discontinuously. Given the choice, it is not.
func (r *rrEntity) usesDTX() bool {
	demanded := r.reports.dtxFull
	if r.channel.Type == gsmtap.TCHH {
		demanded = r.reports.dtxHalf
	}
	return demanded && r.channel.mode.speech() && !r.has(ignoresDTX)
}

// list returns the BA list in the order of BCCH-FREQ-NCELL (10.5.2.20), and
// whether all its parts have arrived.
func (p *reports) list() ([]uint16, bool) {
	if len(p.si5) == 0 {
		return nil, false
	}
	list := frequencies(p.si5)
	if p.si5[0]&extendedList != 0 {
		if len(p.si5bis) == 0 || (p.si5[0]^p.si5bis[0])&listSequence != 0 {
			return nil, false
		}
		list = append(list, frequencies(p.si5bis)...)
		slices.SortFunc(list, func(a, b uint16) int { return cmp.Compare(a-1, b-1) }) // 0 comes last
		list = slices.Compact(list)
	}
	list = append(list, frequencies(p.si5ter)...)
	return list[:min(len(list), maxListed)], true
}

// measure returns the cells of a BA list that are on the air, the strongest first.
func (r *rrEntity) measure(list []uint16) (heard []neighbour) {
	for index, arfcn := range list {
		if c := r.idle.cellAt(arfcn); c != nil && r.now-c.heard <= lostAfter/2 {
			heard = append(heard, neighbour{l3.Neighbour{RxLev: rxLev(c.level), Index: uint8(index), BSIC: c.bsic}, r.band(arfcn)})
		}
	}
	slices.SortStableFunc(heard, func(a, b neighbour) int {
		return cmp.Compare(r.idle.cellAt(list[b.Index]).level, r.idle.cellAt(list[a.Index]).level)
	})
	if r.has(reportsWeakest) {
		slices.Reverse(heard)
	}
	return heard
}

func (r *rrEntity) permitted(n neighbour) bool {
	return r.reports.nccPermitted>>(n.BSIC>>3&7)&1 != 0 || r.has(ignoresNCCPermitted)
}

// sixBest chooses the cells to report (TS 45.008 8.4.3): as many of each other
// band as MULTIBAND_REPORTING asks, then those of the serving band, then the rest.
func (r *rrEntity) sixBest(heard []neighbour) (best []l3.Neighbour) {
	quota := 0
	if len(r.reports.si5ter) > 0 && !r.has(ignoresMultiband) {
		quota = int(r.reports.si5ter[0] >> 5 & 3)
	}
	heard = slices.DeleteFunc(heard, func(n neighbour) bool { return !r.permitted(n) })
	serving, taken := r.band(r.channel.cell), map[int64]int{}
	var ranks [3][]l3.Neighbour
	for _, n := range heard {
		rank := 2
		if taken[n.band]++; quota == 0 || n.band == serving {
			rank = 1
		} else if taken[n.band] <= quota {
			rank = 0
		}
		ranks[rank] = append(ranks[rank], n.Neighbour)
	}
	best = slices.Concat(ranks[:]...)
	best = best[:min(len(best), maxReported)]
	slices.SortStableFunc(best, func(a, b l3.Neighbour) int { return cmp.Compare(b.RxLev, a.RxLev) })
	return best
}

// nextReport returns the frame for an uplink SACCH block.
func (r *rrEntity) nextReport() lapdm.Frame {
	p := &r.reports
	list, known := p.list()
	results := l3.MeasurementResults{
		DTXUsed: r.usesDTX(), Valid: p.measured && !r.has(invalidReports), NoNeighbourInfo: !known,
		RxLevFull: rxLev(p.level), RxLevSub: rxLev(p.level),
	}
	p.measured = true
	if known {
		results.BAUsed = bit(p.si5[0]&listSequence != 0)
		if p.enhanced.applies(results.BAUsed, len(list)) && !r.has(noEnhancedReports) {
			return lapdm.Frame{Kind: lapdm.UI, Format: lapdm.FormatBter, Info: r.enhancedReport(results, r.measure(list))}
		}
		results.Neighbours = r.sixBest(r.measure(list))
	}
	return lapdm.Frame{Kind: lapdm.UI, Info: uplink(l3.MeasurementReport).Put(l3.IEMeasurementResults, results.Bytes()).Bytes()}
}
