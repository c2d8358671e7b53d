package l3

import "github.com/umpire-gsm/umpire/dissect/field"

const (
	measurementLength = 16
	maxNeighbours     = 6
	noNeighbourInfo   = 7  // NO-NCELL-M when the neighbour cell list is unknown
	neighbourCountBit = 23 // where NO-NCELL-M starts
	firstNeighbourBit = 26
	neighbourBits     = 17
)

// MeasurementResults is the content of a MEASUREMENT REPORT, TS 44.018 clause 10.5.2.20.
type MeasurementResults struct {
	BAUsed  uint8
	DTXUsed bool
	// Valid is the opposite of the MEAS-VALID bit, which is 0 for valid results.
	Valid                 bool
	RxLevFull, RxLevSub   uint8
	RxQualFull, RxQualSub uint8
	// NoNeighbourInfo says that the mobile does not know the neighbour cell list.
	NoNeighbourInfo bool
	Neighbours      []Neighbour // at most six
}

// Neighbour is the measurement of one neighbour cell.
type Neighbour struct {
	RxLev uint8
	Index uint8 // BCCH-FREQ-NCELL: the position of its carrier in the neighbour cell list
	BSIC  uint8
}

// ParseMeasurementResults decodes Measurement Results.
func ParseMeasurementResults(value []byte) (MeasurementResults, error) {
	if len(value) < measurementLength {
		return MeasurementResults{}, errShort
	}
	r := MeasurementResults{
		BAUsed: value[0] >> 7, DTXUsed: value[0]&0x40 != 0, RxLevFull: value[0] & 0x3F,
		Valid: value[1]&0x40 == 0, RxLevSub: value[1] & 0x3F,
		RxQualFull: value[2] >> 4 & 7, RxQualSub: value[2] >> 1 & 7,
	}
	count := int(getBits(value, neighbourCountBit, 3))
	r.NoNeighbourInfo = count == noNeighbourInfo
	for i := range count % noNeighbourInfo {
		n := getBits(value, firstNeighbourBit+i*neighbourBits, neighbourBits)
		r.Neighbours = append(r.Neighbours, Neighbour{RxLev: uint8(n >> 11), Index: uint8(n >> 6 & 31), BSIC: uint8(n & 63)})
	}
	return r, nil
}

// Bytes returns the value part.
func (r MeasurementResults) Bytes() []byte {
	value := make([]byte, measurementLength)
	value[0] = r.BAUsed<<7 | byte(field.Flag(r.DTXUsed).Int)<<6 | r.RxLevFull&0x3F
	value[1] = byte(field.Flag(!r.Valid).Int)<<6 | r.RxLevSub&0x3F
	value[2] = r.RxQualFull&7<<4 | r.RxQualSub&7<<1
	if r.NoNeighbourInfo {
		putBits(value, neighbourCountBit, 3, noNeighbourInfo)
		return value
	}
	cells := r.Neighbours[:min(len(r.Neighbours), maxNeighbours)]
	putBits(value, neighbourCountBit, 3, int64(len(cells)))
	for i, n := range cells {
		putBits(value, firstNeighbourBit+i*neighbourBits, neighbourBits, int64(n.RxLev)<<11|int64(n.Index&31)<<6|int64(n.BSIC&63))
	}
	return value
}

var (
	baUsed             = num(rr+"ba_used", "BA-USED", 1)
	ba3GUsed           = num(rr+"3g_ba_used", "3G-BA-USED", 1)
	dtxUsed            = flag(rr+"dtx_used", "DTX-USED")
	rxLevFull          = num(rr+"rxlev_full_serv_cell", "RXLEV-FULL-SERVING-CELL", 6)
	rxQualFull         = num(rr+"rxqual_full_serv_cell", "RXQUAL-FULL-SERVING-CELL", 3)
	neighbourCount     = num(rr+"no_ncell_m", "NO-NCELL-M", 3)
	neighbourLevel     = num(rr+"rxlev_ncell", "RXLEV-NCELL", 6)
	neighbourIndex     = num(rr+"bcch_freq_ncell", "BCCH-FREQ-NCELL", 5)
	neighbourBSIC      = num(rr+"bsic_ncell", "BSIC-NCELL", 6)
	multibandReporting = num(rr+"multiband_reporting", "Multiband reporting", 2)
	sequenceCode       = num(rr+"seq_code", "Sequence code", 1)
	carrierLevel       = num(rr+"rxlev_carrier", "RXLEV of a carrier", 6)

	servingCellLayout = layout{
		baUsed, dtxUsed, rxLevFull,
		ba3GUsed, intField(rr+"meas_valid", "MEAS-VALID", 1, field.Bool, names{0: "valid", 1: "not valid"}),
		num(rr+"rxlev_sub_serv_cell", "RXLEV-SUB-SERVING-CELL", 6),
		num(rr+"si23_ba_used", "SI23-BA-USED", 1), rxQualFull, num(rr+"rxqual_sub_serv_cell", "RXQUAL-SUB-SERVING-CELL", 3),
	}

	measurementResultsCodec = &codec{
		def: make([]byte, measurementLength), min: measurementLength,
		variants: [][]byte{MeasurementResults{Valid: true, Neighbours: []Neighbour{{}}}.Bytes()},
		decode: func(c *cursor) {
			c.layout(servingCellLayout)
			for range c.read(neighbourCount) % noNeighbourInfo {
				c.layout(layout{neighbourLevel, neighbourIndex, neighbourBSIC})
			}
		},
	}

	// TS 44.018 clause 10.5.2.45.
	extendedResultsCodec = &codec{def: make([]byte, measurementLength), min: measurementLength, decode: func(c *cursor) {
		c.read(sequenceCode)
		c.read(dtxUsed)
		for c.more() {
			c.read(carrierLevel)
		}
	}}
)
