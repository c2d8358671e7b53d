package ms

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
)

// enhancedOrder is what MEASUREMENT INFORMATION (9.1.54) says about GSM and UTRAN FDD cells.
type enhancedOrder struct {
	wanted               bool // REPORT_TYPE
	sequence, sequence3G uint8
	reportInvalid        bool
	// cells has the neighbour cell list of each instance of the message, without levels.
	cells [16][]l3.Neighbour
	utran utranOrder
}

// readInformation stores one instance of MEASUREMENT INFORMATION.
func (p *reports) readInformation(msg l3.Message) {
	if msg.Type != l3.MeasurementInformation {
		return
	}
	o, bits := &p.enhanced, bitReader{data: msg.Body()}
	sequence := uint8(bits.read(1))
	if sequence != o.sequence {
		*o = enhancedOrder{sequence: sequence}
	}
	o.sequence3G = uint8(bits.read(1))
	bits.read(1) // MP_CHANGE_MARK
	instance := bits.read(4)
	bits.read(4 + 1) // MI_COUNT, PWRC
	o.wanted = !bits.flag()
	bits.read(1) // REPORTING_RATE
	o.reportInvalid = bits.flag()
	if bits.flag() {
		skipTimeDifferences(&bits, 6)
		skipTimeDifferences(&bits, 12)
	}
	if bits.flag() {
		o.cells[instance] = readBSICs(&bits)
	}
	o.utran.read(msg)
}

// skipTimeDifferences passes one half of a Real Time Difference Description.
func skipTimeDifferences(bits *bitReader, width int) {
	if !bits.flag() {
		return
	}
	if bits.flag() {
		bits.read(5)
	}
	for more := true; more; more = !bits.flag() {
		for !bits.flag() && !bits.done() {
			bits.read(width)
		}
		if bits.done() {
			return
		}
	}
}

// readBSICs reads a BSIC Description.
func readBSICs(bits *bitReader) []l3.Neighbour {
	index := 0
	if bits.flag() {
		index = bits.read(5)
	}
	cells := []l3.Neighbour{{Index: uint8(index), BSIC: uint8(bits.read(6))}}
	for left := bits.read(7); left > 0 && !bits.done(); left-- {
		index += bits.read(1)
		cells = append(cells, l3.Neighbour{Index: uint8(index), BSIC: uint8(bits.read(6))})
	}
	return cells
}

// applies reports whether enhanced reports are to be sent: they are asked for,
// and each carrier of the BA list has a BSIC (3.4.1.2).
func (o *enhancedOrder) applies(sequence uint8, carriers int) bool {
	if !o.wanted || o.sequence != sequence {
		return false
	}
	cells := slices.Concat(o.cells[:]...)
	for index := range uint8(carriers) {
		if !slices.ContainsFunc(cells, func(n l3.Neighbour) bool { return n.Index == index }) {
			return false
		}
	}
	return true
}

// enhancedReport codes ENHANCED MEASUREMENT REPORT (9.1.55) for a channel without errors.
func (r *rrEntity) enhancedReport(serving l3.MeasurementResults, heard []neighbour) []byte {
	const bestMeanBEP, bestCVBEP, speechBlocks = 31, 7, 24
	o := &r.reports.enhanced
	cells := slices.Concat(o.cells[:]...)
	levels := map[int]uint8{}
	var invalid []neighbour
	for _, n := range heard[:min(len(heard), maxReported)] {
		if i := slices.Index(cells, l3.Neighbour{Index: n.Index, BSIC: n.BSIC}); i >= 0 {
			levels[i] = n.RxLev
		} else if r.permitted(n) {
			invalid = append(invalid, n)
		}
	}

	places := len(cells)
	if i, ok := r.utranCell(len(cells)); ok {
		levels[i], places = utranRSCP, max(places, i+1)
	}

	w := bitWriter{data: make([]byte, lapdm.SACCHBlockSize)}
	w.write(8, l3.EnhancedMeasurementReport.Code()<<2)
	w.write(1, serving.BAUsed)
	w.write(1, o.sequence3G)
	w.write(1, bit(len(invalid) > 0)) // BSIC_Seen
	w.write(2, 0b01)                  // SCALE 0; serving cell data follow
	w.write(1, bit(serving.DTXUsed))
	w.write(6, serving.RxLevFull)
	w.write(3, serving.RxQualFull)
	w.write(5, bestMeanBEP)
	w.write(3, bestCVBEP)
	w.write(5, speechBlocks)
	for _, n := range invalid {
		if o.reportInvalid {
			w.write(6, 1<<5|n.Index)
			w.write(6, n.BSIC)
			w.write(6, n.RxLev)
		}
	}
	w.write(2, 0b01) // no more of those; the bitmap follows
	for i := range places {
		if level, ok := levels[i]; ok && w.room() >= 7 {
			w.write(7, 1<<6|level)
		} else if w.room() > 0 {
			w.write(1, 0)
		}
	}
	return w.data
}
