package l3

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// FrequencyFormat is a way of coding a set of carriers, TS 44.018 clause 10.5.2.13.
type FrequencyFormat uint8

// The six formats.
const (
	BitMap0 FrequencyFormat = iota
	Range1024
	Range512
	Range256
	Range128
	VariableBitMap
)

const (
	arfcnCount     = 1024
	maxBitMap0     = 124 // the highest ARFCN in bit map 0
	cellListLength = 16  // of a cell channel or neighbour cell description
	maxListLength  = 130 // of a Frequency List
	originBit      = 7   // where ORIG-ARFCN starts
	afterOrigin    = originBit + 10
)

// frequencyFormats gives each format's name, identifier bits and range.
var frequencyFormats = [...]struct {
	name string
	id   byte
	span int
}{
	BitMap0:        {"bit map 0", 0x00, 0},
	Range1024:      {"range 1024", 0x80, 1024},
	Range512:       {"range 512", 0x88, 512},
	Range256:       {"range 256", 0x8A, 256},
	Range128:       {"range 128", 0x8C, 128},
	VariableBitMap: {"variable bit map", 0x8E, arfcnCount},
}

// String names the format.
func (f FrequencyFormat) String() string {
	if f > VariableBitMap {
		return "unknown format"
	}
	return frequencyFormats[f].name
}

// formatOf reads the format from a list's first octet. It ignores bit 7, which
// Neighbour Cell Description 2 uses for multiband reporting.
func formatOf(first byte) FrequencyFormat {
	switch {
	case first&0x80 == 0:
		return BitMap0
	case first&0x08 == 0:
		return Range1024
	}
	return Range512 + FrequencyFormat(first>>1&3)
}

// sortARFCNs orders carriers as mobile allocations and measurement reports
// count them: ascending, but with 0 last.
func sortARFCNs(list []uint16) []uint16 {
	slices.SortFunc(list, func(a, b uint16) int { return cmp.Compare(a-1, b-1) })
	return slices.Compact(list)
}

// DecodeFrequencyList returns the carriers in the value part of a Frequency
// List, Frequency Short List, Cell Channel Description or Neighbour Cell
// Description. They are in ascending order, except that ARFCN 0 comes last.
func DecodeFrequencyList(value []byte) ([]uint16, error) {
	if len(value) == 0 {
		return nil, errShort
	}
	var list []uint16
	format := formatOf(value[0])
	switch {
	case format == BitMap0:
		if len(value) < cellListLength {
			return nil, errShort
		}
		for n := 1; n <= maxBitMap0; n++ {
			if getBits(value, 8*cellListLength-n, 1) == 1 {
				list = append(list, uint16(n))
			}
		}
		return list, nil
	case format == Range1024:
		if value[0]&0x04 != 0 {
			list = append(list, 0)
		}
		return sortARFCNs(decodeRange(list, value, format, 0)), nil
	case 8*len(value) < afterOrigin:
		return nil, errShort
	}
	origin := int(getBits(value, originBit, 10))
	list = append(list, uint16(origin))
	if format != VariableBitMap {
		return sortARFCNs(decodeRange(list, value, format, origin)), nil
	}
	for pos := afterOrigin; pos < 8*len(value); pos++ {
		if getBits(value, pos, 1) == 1 {
			list = append(list, uint16((origin+pos-afterOrigin+1)%arfcnCount))
		}
	}
	return sortARFCNs(list), nil
}

// firstW returns where W(1) starts.
func (f FrequencyFormat) firstW() int {
	if f == Range1024 {
		return 6
	}
	return afterOrigin
}

// widthOfW returns the bits of W(k): one less at each level of the tree.
func (f FrequencyFormat) widthOfW(k int) int {
	return bits.Len(uint(frequencyFormats[f].span)) - bits.Len(uint(k))
}

// level returns the greatest power of two that is not above k.
func level(k int) int { return 1 << (bits.Len(uint(k)) - 1) }

// decodeRange appends the carriers that the W values code, TS 44.018 clause
// 10.5.2.13.3. Each W is a node of a binary tree, relative to its parent.
func decodeRange(list []uint16, value []byte, f FrequencyFormat, origin int) []uint16 {
	span, w := frequencyFormats[f].span, make([]int, 1, 32)
	for k, pos := 1, f.firstW(); k < span && pos+f.widthOfW(k) <= 8*len(value); k++ {
		n := int(getBits(value, pos, f.widthOfW(k)))
		if n == 0 {
			break
		}
		w, pos = append(w, n), pos+f.widthOfW(k)
		for node := k; node > 1; {
			j := level(node)
			size := 2*span/j - 1
			if 2*node < 3*j { // a left child
				node, n = node-j/2, n+size-span/j
			} else {
				node -= j
			}
			n = (n+w[node]-1)%size + 1
		}
		list = append(list, uint16((origin+n)%arfcnCount))
	}
	return list
}

// EncodeFrequencyList codes a set of carriers in the given format. The result
// has the 16 octets of a Cell Channel Description, or more if the set needs
// them, which only a Frequency List can take.
func EncodeFrequencyList(format FrequencyFormat, arfcns []uint16) ([]byte, error) {
	if format > VariableBitMap {
		return nil, errors.New("unknown frequency list format")
	}
	list := slices.Compact(slices.Sorted(slices.Values(arfcns)))
	if len(list) > 0 && list[len(list)-1] >= arfcnCount {
		return nil, fmt.Errorf("ARFCN %d is above %d", list[len(list)-1], arfcnCount-1)
	}
	out := bitWriter{data: make([]byte, cellListLength)}
	out.data[0] = frequencyFormats[format].id
	if format == BitMap0 {
		for _, n := range list {
			if n < 1 || n > maxBitMap0 {
				return nil, fmt.Errorf("bit map 0 holds ARFCNs 1 to %d, not %d", maxBitMap0, n)
			}
			out.put(8*cellListLength-int(n), 1, 1)
		}
		return out.data, nil
	}
	origin := 0
	if format != Range1024 {
		if len(list) == 0 {
			return nil, fmt.Errorf("%s cannot code an empty set", format)
		}
		origin = afterWidestGap(list)
		out.put(originBit, 10, origin)
	}
	var offsets []int
	for _, n := range list {
		switch d := (int(n) - origin + arfcnCount) % arfcnCount; {
		case d >= frequencyFormats[format].span:
			return nil, fmt.Errorf("ARFCNs %d and %d are too far apart for %s", origin, n, format)
		case d > 0:
			offsets = append(offsets, d-1)
		case format == Range1024:
			out.data[0] |= 0x04
		}
	}
	if format == VariableBitMap {
		for _, d := range offsets {
			out.put(afterOrigin+d, 1, 1)
		}
	} else {
		w := make([]int, len(offsets)+1)
		encodeRange(w, 1, frequencyFormats[format].span-1, offsets)
		for k, pos := 1, format.firstW(); k < len(w); k++ {
			out.put(pos, format.widthOfW(k), w[k])
			pos += format.widthOfW(k)
		}
	}
	if len(out.data) > maxListLength {
		return nil, fmt.Errorf("%d carriers are too many for %s", len(list), format)
	}
	return out.data, nil
}

// bitWriter writes bits into octets that grow as needed.
type bitWriter struct{ data []byte }

func (w *bitWriter) put(pos, width, n int) {
	for 8*len(w.data) < pos+width {
		w.data = append(w.data, 0)
	}
	putBits(w.data, pos, width, int64(n))
}

// afterWidestGap returns the origin from which a sorted set spans least, modulo 1024.
func afterWidestGap(list []uint16) int {
	origin, widest := list[0], list[0]+arfcnCount-list[len(list)-1]
	for i := 1; i < len(list); i++ {
		if gap := list[i] - list[i-1]; gap > widest {
			origin, widest = list[i], gap
		}
	}
	return int(origin)
}

// encodeRange fills the subtree at node k with a set of numbers below size,
// TS 44.018 annex J. The node takes a number that halves the others on the
// circle; such a number always exists.
func encodeRange(w []int, k, size int, set []int) {
	for _, pivot := range set {
		var left, right []int
		for _, n := range set {
			if d := (n - pivot + size) % size; d > size/2 {
				left = append(left, d-size/2-1)
			} else if d > 0 {
				right = append(right, d-1)
			}
		}
		if len(right) == (len(set)-1)/2 {
			w[k] = pivot + 1
			encodeRange(w, k+level(k), size/2, left)
			encodeRange(w, k+2*level(k), size/2, right)
			return
		}
	}
}

// MobileAllocation is the value part of a Mobile Allocation, TS 44.018 clause
// 10.5.2.21: a bit map over the cell allocation, whose first carrier is the last bit.
type MobileAllocation []byte

// NewMobileAllocation selects carriers from a cell allocation.
func NewMobileAllocation(cell, arfcns []uint16) (MobileAllocation, error) {
	cell = sortARFCNs(slices.Clone(cell))
	ma := make(MobileAllocation, (len(cell)+7)/8)
	for _, n := range arfcns {
		i := slices.Index(cell, n)
		if i < 0 {
			return nil, fmt.Errorf("ARFCN %d is not in the cell allocation", n)
		}
		ma[len(ma)-1-i/8] |= 1 << (i % 8)
	}
	return ma, nil
}

// ARFCNs returns the carriers that the bit map selects from a cell allocation.
func (ma MobileAllocation) ARFCNs(cell []uint16) []uint16 {
	var list []uint16
	for i, n := range sortARFCNs(slices.Clone(cell)) {
		if i < 8*len(ma) && ma[len(ma)-1-i/8]>>(i%8)&1 != 0 {
			list = append(list, n)
		}
	}
	return list
}

// DecodeChannelSequence returns the carriers of a Frequency Channel Sequence,
// TS 44.018 clause 10.5.2.12, in ascending order.
func DecodeChannelSequence(value []byte) ([]uint16, error) {
	if len(value) < sequenceLength {
		return nil, errShort
	}
	n := uint16(value[0] & 0x7F)
	list := []uint16{n}
	for pos := 8; pos < 8*sequenceLength; pos += 4 {
		if step := uint16(getBits(value, pos, 4)); step == 0 {
			n += 15
		} else {
			n += step
			list = append(list, n)
		}
	}
	return list, nil
}

// sequenceLength is the length of a Frequency Channel Sequence.
const sequenceLength = 9

// EncodeChannelSequence codes carriers of P-GSM as a Frequency Channel Sequence.
func EncodeChannelSequence(arfcns []uint16) ([]byte, error) {
	list := slices.Compact(slices.Sorted(slices.Values(arfcns)))
	if len(list) == 0 || list[0] < 1 || list[len(list)-1] > maxBitMap0 {
		return nil, fmt.Errorf("a frequency channel sequence holds ARFCNs 1 to %d, and at least one", maxBitMap0)
	}
	value := make([]byte, sequenceLength)
	value[0] = byte(list[0])
	for i, pos := 1, 8; i < len(list); i++ {
		gap := int(list[i]-list[i-1]) - 1
		if pos += 4 * (gap / 15); pos >= 8*sequenceLength {
			return nil, fmt.Errorf("%d carriers are too many for a frequency channel sequence", len(list))
		}
		putBits(value, pos, 4, int64(gap%15+1))
		pos += 4
	}
	return value, nil
}

var (
	listedARFCN = num("umpire.arfcns", "ARFCN", 10)
	listFormat  = enum("umpire.frequency_format", "Format", 3, names{0: "bit map 0", 1: "range 1024", 2: "range 512", 3: "range 256", 4: "range 128", 5: "variable bit map"})
	formatID    = hexNum(rr+"format_id", "Format identifier", 7)
	originARFCN = num(rr+"orig_arfcn", "ORIG-ARFCN", 10)
	wOctets     = bytesField(rr+"w_elements", "W")
	listOctets  = bytesField(rr+"arfcn_list", "List of ARFCNs")
	baIndicator = num(rr+"ba_ind", "BA-IND", 1)
	lowestARFCN = num(rr+"lowest_arfcn", "Lowest ARFCN", 7)
	skipARFCN   = num(rr+"inc_skip_arfcn", "Increment", 4)

	frequencyListCodec   = frequencyCodec(2, nil)
	shortListCodec       = frequencyCodec(9, nil)
	cellChannelsCodec    = frequencyCodec(cellListLength, nil)
	neighbourCellsCodec  = frequencyCodec(cellListLength, layout{{width: 2}, num(rr+"ext_ind", "EXT-IND", 1), baIndicator})
	neighbourCells2Codec = frequencyCodec(cellListLength, layout{{width: 1}, multibandReporting, baIndicator})
	extendedListCodec    = frequencyCodec(cellListLength, layout{{width: 3}, sequenceCode})

	channelSequenceCodec = &codec{def: make([]byte, sequenceLength), min: sequenceLength, set: setChannelSequence, decode: func(c *cursor) {
		c.read(spare(1))
		c.read(lowestARFCN)
		for c.more() {
			c.read(skipARFCN)
		}
		c.carriers(DecodeChannelSequence)
	}}
)

// frequencyCodec returns the codec of a list of at least size octets. The head
// gives the other fields in the first half octet, after a width to skip.
func frequencyCodec(size int, head layout) *codec {
	cd := &codec{def: make([]byte, size), min: size, set: setFrequencies}
	if size < cellListLength {
		cd.def[0] = frequencyFormats[Range1024].id
	}
	cd.decode = func(c *cursor) {
		if head != nil {
			c.skip(head[0].width)
			c.layout(head[1:])
		}
		if len(c.data) > 0 {
			decodeFrequencies(c)
		}
	}
	return cd
}

func decodeFrequencies(c *cursor) {
	format, end := formatOf(c.data[0]), 8*len(c.data)
	c.add(formatID.id, field.Int(int64(c.data[0]&0x8E>>1)), 0, 8)
	c.add(listFormat.id, field.Int(int64(format)), 0, 8)
	if format == BitMap0 && len(c.data) < cellListLength || format > Range1024 && end < afterOrigin {
		c.invalid("too short for its format")
		return
	}
	if format != BitMap0 && format != VariableBitMap {
		if c.pos = format.firstW(); format != Range1024 {
			c.pos = originBit
			c.read(originARFCN)
		}
		for k := 1; (c.wants(wOctets) || c.wants(listOctets)) && format.widthOfW(k) > 0 && format.widthOfW(k) <= c.left(); k++ {
			from := c.pos
			c.skip(format.widthOfW(k))
			c.add(wOctets, field.Bytes(c.data[from/8:(c.pos+7)/8]), from/8*8, (c.pos+7)/8*8)
		}
		end = c.pos / 8 * 8 // Wireshark leaves out an octet that the W values do not fill
	}
	c.add(listOctets, field.Bytes(c.data[:end/8]), 0, end)
	c.skip(c.left())
	c.carriers(DecodeFrequencyList)
}

// carriers reports each ARFCN that the element lists.
func (c *cursor) carriers(decode func([]byte) ([]uint16, error)) {
	if c.wants(listedARFCN.id) {
		list, _ := decode(c.data) // the caller has dealt with a short value
		for _, n := range list {
			c.derive(listedARFCN, int64(n), 0)
		}
	}
}

// setFrequencies adds a carrier or changes the format. With a new carrier it
// keeps the format if that can still hold the set, and else takes the shortest.
func setFrequencies(value []byte, id field.ID, v field.Value) ([]byte, error) {
	if id != listedARFCN.id && id != listFormat.id || len(value) == 0 {
		return nil, errNoField
	}
	list, _ := DecodeFrequencyList(value) // an unreadable list is replaced
	format, most := FrequencyFormat(v.Int), int64(VariableBitMap)
	if id == listedARFCN.id {
		list, format, most = append(list, uint16(v.Int)), formatOf(value[0]), arfcnCount-1
	}
	if err := inRange(id, v, most); err != nil {
		return nil, err
	}
	best, err := EncodeFrequencyList(format, list)
	if id == listedARFCN.id && (err != nil || len(best) > cellListLength) {
		for f := range VariableBitMap + 1 {
			if other, e := EncodeFrequencyList(f, list); e == nil && (err != nil || len(other) < len(best)) {
				best, err = other, nil
			}
		}
	}
	if err != nil {
		return nil, err
	}
	best[0] |= value[0] & 0x70
	return best, nil
}

func setChannelSequence(value []byte, id field.ID, v field.Value) ([]byte, error) {
	if id != listedARFCN.id {
		return nil, errNoField
	}
	if err := inRange(id, v, maxBitMap0); err != nil {
		return nil, err
	}
	list, _ := DecodeChannelSequence(value) // an unreadable list is replaced
	return EncodeChannelSequence(append(slices.DeleteFunc(list, func(n uint16) bool { return n == 0 }), uint16(v.Int)))
}
