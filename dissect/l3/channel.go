package l3

import (
	"fmt"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// ChannelType is the kind of dedicated channel in a Channel Description.
type ChannelType uint8

// The channel types; 0 is a reserved coding. The multislot codings count as TCHF.
const (
	TCHF ChannelType = iota + 1
	TCHH
	SDCCH4
	SDCCH8
)

// String returns the standard's name, such as "SDCCH/4".
func (t ChannelType) String() string {
	if t > SDCCH8 {
		t = 0
	}
	return [...]string{"reserved channel type", "TCH/F", "TCH/H", "SDCCH/4", "SDCCH/8"}[t]
}

// subchannels returns how many channels of the type share a timeslot. It is
// also the coding of the first of them.
func (t ChannelType) subchannels() uint8 { return 1 << t >> 1 }

// channelTypeOf splits the five bits of channel type and TDMA offset.
func channelTypeOf(code uint8) (ChannelType, uint8) {
	for t := TCHF; t <= SDCCH8; t++ {
		if n := t.subchannels(); code >= n && code < 2*n {
			return t, code - n
		}
	}
	if code == 0b11000 || code == 0b11100 || code == 0b11101 || code == 0b11111 {
		return 0, 0
	}
	return TCHF, 0
}

// ChannelDescription is a Channel Description or Channel Description 2,
// TS 44.018 clauses 10.5.2.5 and 10.5.2.5a. It is comparable.
type ChannelDescription struct {
	Type       ChannelType
	Subchannel uint8
	Timeslot   uint8
	TSC        uint8
	Hopping    bool
	ARFCN      uint16 // when not hopping
	MAIO, HSN  uint8  // when hopping
}

// ParseChannelDescription decodes a Channel Description.
func ParseChannelDescription(value []byte) (ChannelDescription, error) {
	if len(value) < 3 {
		return ChannelDescription{}, errShort
	}
	d := ChannelDescription{Timeslot: value[0] & 7, TSC: value[1] >> 5, Hopping: value[1]&0x10 != 0}
	d.Type, d.Subchannel = channelTypeOf(value[0] >> 3)
	if d.Hopping {
		d.MAIO, d.HSN = uint8(getBits(value, 12, 6)), value[2]&0x3F
	} else {
		d.ARFCN = uint16(getBits(value, 14, 10))
	}
	return d, nil
}

// Bytes returns the value part.
func (d ChannelDescription) Bytes() []byte {
	n := d.Type.subchannels()
	value := []byte{(n|d.Subchannel&(n-1))<<3 | d.Timeslot&7, d.TSC << 5, 0}
	if d.Hopping {
		putBits(value, 11, 13, 1<<12|int64(d.MAIO&0x3F)<<6|int64(d.HSN&0x3F))
	} else {
		putBits(value, 14, 10, int64(d.ARFCN))
	}
	return value
}

// String describes the channel in words.
func (d ChannelDescription) String() string {
	s := d.Type.String()
	if d.Type > TCHF {
		s += fmt.Sprintf(" subchannel %d", d.Subchannel)
	}
	if d.Hopping {
		return fmt.Sprintf("%s, timeslot %d, MAIO %d, HSN %d", s, d.Timeslot, d.MAIO, d.HSN)
	}
	return fmt.Sprintf("%s, timeslot %d, ARFCN %d", s, d.Timeslot, d.ARFCN)
}

var (
	channelType = enum("umpire.channel_type", "Channel type", 5, names{1: "TCHF", 2: "TCHH", 3: "SDCCH4", 4: "SDCCH8"})
	subchannel  = num("umpire.subchannel", "Subchannel", 3)

	// Wireshark names the five bits after what they hold.
	channelCodes = [...]bitField{
		0:      num(rr+"unknown_channel_info", "Reserved channel type", 5),
		TCHF:   num(rr+"tchf_acchs", "TCH/F + ACCHs", 5),
		TCHH:   num(rr+"tch_acch", "TCH/H + ACCHs", 5),
		SDCCH4: num(rr+"sdcch4_sdcchc4_cbch", "SDCCH/4 + SACCH/C4 or CBCH", 5),
		SDCCH8: num(rr+"sdcch8_sdcchc8_cbch", "SDCCH/8 + SACCH/C8 or CBCH", 5),
	}
	fullRateCode  = num(rr+"tch_facch_sacchf", "TCH/F + FACCH/F and SACCH/F", 5)
	multislotCode = num(rr+"tch_facch_sacchm", "Subchannel, or TCH/F + FACCH/F and SACCH/M", 5)
	packetCode    = num(rr+"packet_channel_type", "Packet channel type", 5)

	timeslot         = num(rr+"timeslot", "Timeslot", 3)
	trainingSequence = num(rr+"training_sequence", "Training sequence", 3)
	hopping          = flag(rr+"hopping_channel", "Hopping channel")
	hoppingLayout    = layout{num(rr+"hopping_channel_maio", "MAIO", 6), num(rr+"hsn", "HSN", 6)}
	singleLayout     = layout{spare(2), num(rr+"single_channel_arfcn", "ARFCN", 10)}

	channelDescriptionCodec  = channelCodec(false)
	channelDescription2Codec = channelCodec(true)
)

func channelCodec(second bool) *codec {
	return &codec{def: []byte{0x09, 0x00, 0x01}, min: 3, set: setChannel, decode: func(c *cursor) {
		if c.packet {
			c.read(packetCode)
		} else if c.more() {
			decodeChannelType(c, second)
		}
		c.read(timeslot)
		c.read(trainingSequence)
		if c.is(hopping) {
			c.layout(hoppingLayout)
		} else {
			c.layout(singleLayout)
		}
	}}
}

func decodeChannelType(c *cursor, second bool) {
	code := uint8(c.peek(5))
	typ, sub := channelTypeOf(code)
	if typ == TCHF && code != 1 && !second {
		typ = 0
	}
	switch {
	case second && code == 0:
		c.read(multislotCode)
	case second && code == 1:
		c.read(fullRateCode)
	case typ == TCHF && code != 1:
		c.skip(5)
	default:
		c.read(channelCodes[typ])
	}
	if typ > TCHF {
		c.derive(multislotCode, int64(sub), 0)
	}
	c.derive(channelType, int64(typ), 0)
	c.derive(subchannel, int64(sub), 0)
}

func setChannel(value []byte, id field.ID, v field.Value) ([]byte, error) {
	d, err := ParseChannelDescription(value)
	switch {
	case err != nil:
		return nil, errNoField
	case id == channelType.id:
		if v.Int < int64(TCHF) || v.Int > int64(SDCCH8) {
			return nil, fmt.Errorf("%s takes TCHF, TCHH, SDCCH4 or SDCCH8, not %d", id, v.Int)
		}
		d.Type = ChannelType(v.Int)
	case id == subchannel.id, id == multislotCode.id && d.Type > TCHF:
		d.Subchannel, err = uint8(v.Int), inRange(id, v, int64(d.Type.subchannels())-1)
	case id == fullRateCode.id, id == channelCodes[TCHF].id, id == channelCodes[TCHH].id, id == channelCodes[SDCCH4].id, id == channelCodes[SDCCH8].id:
		putBits(value, 0, 5, v.Int)
		return value, inRange(id, v, 31)
	case id == hoppingLayout[0].id && !d.Hopping:
		d.Hopping, d.MAIO, err = true, uint8(v.Int), inRange(id, v, 63)
	case id == hoppingLayout[1].id && !d.Hopping:
		d.Hopping, d.HSN, err = true, uint8(v.Int), inRange(id, v, 63)
	case id == singleLayout[1].id && d.Hopping:
		d.Hopping, d.ARFCN, err = false, uint16(v.Int), inRange(id, v, arfcnCount-1)
	default:
		return nil, errNoField
	}
	return d.Bytes(), err
}

// CellDescription is a Cell Description, TS 44.018 clause 10.5.2.2.
type CellDescription struct {
	ARFCN    uint16 // of the BCCH
	NCC, BCC uint8
}

// ParseCellDescription decodes a Cell Description.
func ParseCellDescription(value []byte) (CellDescription, error) {
	if len(value) < 2 {
		return CellDescription{}, errShort
	}
	return CellDescription{ARFCN: uint16(value[0]>>6)<<8 | uint16(value[1]), NCC: value[0] >> 3 & 7, BCC: value[0] & 7}, nil
}

// BSIC returns the base station identity code.
func (d CellDescription) BSIC() uint8 { return d.NCC&7<<3 | d.BCC&7 }

// Bytes returns the value part.
func (d CellDescription) Bytes() []byte { return []byte{byte(d.ARFCN>>8)<<6 | d.BSIC(), byte(d.ARFCN)} }

var (
	colourCodes = layout{num(rr+"ncc", "NCC", 3), num(rr+"bcc", "BCC", 3)}
	bcchARFCN   = num(rr+"bcch_arfcn", "BCCH ARFCN", 10)

	cellDescriptionCodec = &codec{def: []byte{0, 1}, min: 2,
		decode: func(c *cursor) {
			c.skip(2)
			c.layout(colourCodes)
			if d, err := ParseCellDescription(c.data); err == nil {
				c.add(bcchARFCN.id, field.Int(int64(d.ARFCN)), 0, 16)
			}
		},
		set: func(value []byte, id field.ID, v field.Value) ([]byte, error) {
			d, err := ParseCellDescription(value)
			if err != nil || id != bcchARFCN.id {
				return nil, errNoField
			}
			d.ARFCN = uint16(v.Int)
			return d.Bytes(), inRange(id, v, arfcnCount-1)
		},
	}
)

// StartingTimePeriod is the number of TDMA frames after which a StartingTime repeats.
const StartingTimePeriod = 32 * 26 * 51

// StartingTime is a frame number modulo 42432, TS 44.018 clause 10.5.2.38.
type StartingTime struct{ T1, T2, T3 uint8 } // T1 is the standard's T1'

// NewStartingTime reduces a frame number.
func NewStartingTime(fn uint32) StartingTime {
	return StartingTime{T1: uint8(fn / 1326 % 32), T2: uint8(fn % 26), T3: uint8(fn % 51)}
}

// ParseStartingTime decodes a Starting Time.
func ParseStartingTime(value []byte) (StartingTime, error) {
	if len(value) < 2 {
		return StartingTime{}, errShort
	}
	return StartingTime{T1: value[0] >> 3, T2: value[1] & 31, T3: uint8(getBits(value, 5, 6))}, nil
}

// FN returns the frame number modulo 42432.
func (s StartingTime) FN() uint32 {
	return 51*((uint32(s.T3)+52-uint32(s.T2&31))%26) + uint32(s.T3) + 1326*uint32(s.T1)
}

// Bytes returns the value part.
func (s StartingTime) Bytes() []byte { return []byte{s.T1<<3 | s.T3>>3&7, s.T3<<5 | s.T2&31} }

// RequestReference identifies a random access, TS 44.018 clause 10.5.2.30. It is comparable.
type RequestReference struct {
	RA           uint8 // the CHANNEL REQUEST
	StartingTime       // the frame in which it was received
}

// NewRequestReference returns the reference to an access in frame fn.
func NewRequestReference(ra uint8, fn uint32) RequestReference {
	return RequestReference{ra, NewStartingTime(fn)}
}

// ParseRequestReference decodes a Request Reference.
func ParseRequestReference(value []byte) (RequestReference, error) {
	if len(value) < 3 {
		return RequestReference{}, errShort
	}
	s, err := ParseStartingTime(value[1:])
	return RequestReference{value[0], s}, err
}

// Bytes returns the value part.
func (r RequestReference) Bytes() []byte { return append([]byte{r.RA}, r.StartingTime.Bytes()...) }

var (
	randomAccess = num(rr+"ra", "Random access information", 8)
	timeLayout   = layout{num(rr+"T1prim", "T1'", 5), num(rr+"T3", "T3", 6), num(rr+"T2", "T2", 5)}
	reducedFrame = num(rr+"rfn", "Frame number modulo 42432", 16)
	startingTime = num("umpire.starting_time", "Starting time", 16)

	requestReferenceCodec = &codec{def: make([]byte, 3), min: 3, set: frameSetter(1, reducedFrame), decode: func(c *cursor) {
		c.read(randomAccess)
		c.frameNumber(reducedFrame)
	}}
	startingTimeCodec = &codec{def: make([]byte, 2), min: 2, set: frameSetter(0, reducedFrame, startingTime), decode: func(c *cursor) {
		c.frameNumber(reducedFrame, startingTime)
	}}
)

// frameNumber reads T1', T3 and T2, and reports their frame under each name.
func (c *cursor) frameNumber(as ...bitField) {
	from := c.pos
	s, err := ParseStartingTime(c.unread())
	if c.layout(timeLayout); err == nil {
		for _, f := range as {
			c.derive(f, int64(s.FN()), from)
		}
	}
}

// frameSetter sets the frame at an offset, from any frame number, under each name.
func frameSetter(offset int, as ...bitField) func([]byte, field.ID, field.Value) ([]byte, error) {
	return func(value []byte, id field.ID, v field.Value) ([]byte, error) {
		for _, f := range as {
			if f.id == id && len(value) >= offset {
				fn := (v.Int%StartingTimePeriod + StartingTimePeriod) % StartingTimePeriod
				return append(value[:offset], NewStartingTime(uint32(fn)).Bytes()...), nil
			}
		}
		return nil, errNoField
	}
}
