package l3

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// errShort is what the Parse functions return for a value that is too short.
var errShort = errors.New("the element is too short")

// IdentityType is the type of a mobile identity.
type IdentityType uint8

// The types of identity, TS 24.008 table 10.5.4.
const (
	NoIdentity IdentityType = iota
	IMSI
	IMEI
	IMEISV
	TMSI
)

var identityNames = names{0: "no identity", 1: "IMSI", 2: "IMEI", 3: "IMEISV", 4: "TMSI", 5: "TMGI"}

// String names the type.
func (t IdentityType) String() string { return mobileIdentityType.id.Describe(field.Int(int64(t))) }

// Identity is a Mobile Identity, TS 24.008 clause 10.5.1.4. It is comparable.
type Identity struct {
	Type   IdentityType
	Digits string // of an IMSI, IMEI or IMEISV
	TMSI   uint32
}

// ParseIdentity decodes a Mobile Identity. The bare TMSIs of PAGING REQUEST
// TYPE 2 and 3 have another coding; Message.Identities reads both.
func ParseIdentity(value []byte) (Identity, error) {
	if len(value) == 0 {
		return Identity{}, errShort
	}
	id := Identity{Type: IdentityType(value[0] & 7)}
	switch id.Type {
	case NoIdentity:
	case TMSI:
		if len(value) < 5 {
			return id, errShort
		}
		id.TMSI = binary.BigEndian.Uint32(value[1:])
	case IMSI, IMEI, IMEISV:
		id.Digits = bcdString(value, 1, decimalDigits)
	default:
		return id, fmt.Errorf("type of identity %d is not that of a mobile station", id.Type)
	}
	return id, nil
}

// Bytes returns the value part.
func (id Identity) Bytes() []byte {
	switch id.Type {
	case NoIdentity:
		return []byte{0xF0}
	case TMSI:
		return binary.BigEndian.AppendUint32([]byte{0xF4}, id.TMSI)
	}
	value := bcdBytes("0"+id.Digits, decimalDigits)
	value[0] |= byte(len(id.Digits)%2<<3) | byte(id.Type&7)
	return value
}

// String returns the type and the value, such as "TMSI 0x1a2b3c4d".
func (id Identity) String() string {
	switch id.Type {
	case NoIdentity:
		return id.Type.String()
	case TMSI:
		return fmt.Sprintf("TMSI 0x%08x", id.TMSI)
	}
	return id.Type.String() + " " + id.Digits
}

// Identities appends to dst each mobile identity in the message, in order. It
// leaves out "no identity" and any that cannot be read.
func (m Message) Identities(dst []Identity) []Identity {
	var o Occurrence
	for w := m.walk(); w.next(&o); {
		switch {
		case o.Element == 0 || o.Truncated || o.Repeated:
		case o.row.codec == tmsiCodec:
			dst = append(dst, Identity{Type: TMSI, TMSI: binary.BigEndian.Uint32(o.Value)})
		case o.row.codec == identityCodec:
			if id, err := ParseIdentity(o.Value); err == nil && id.Type != NoIdentity {
				dst = append(dst, id)
			}
		}
	}
	return dst
}

// The characters of BCD digits 0 to 14; 15 is the filler.
const (
	decimalDigits = "0123456789?????"
	dialDigits    = "0123456789*#abc" // TS 24.008 table 10.5.118
	hexDigits     = "0123456789abcdef"
)

// bcdString reads digits, the lower half of each octet first, after skipping
// some. A filler ends them in the last half octet, and is '?' elsewhere.
func bcdString(value []byte, skip int, alphabet string) string {
	var buf [32]byte
	digits := buf[:0]
	for i := skip; i < 2*len(value); i++ {
		switch d := int(value[i/2] >> (i % 2 * 4) & 15); {
		case d < len(alphabet):
			digits = append(digits, alphabet[d])
		case i < 2*len(value)-1:
			digits = append(digits, '?')
		}
	}
	return string(digits)
}

// bcdBytes packs digits; a character outside the alphabet becomes the filler.
func bcdBytes(digits, alphabet string) []byte {
	value := make([]byte, (len(digits)+1)/2)
	for i := range 2 * len(value) {
		d := byte(15)
		if i < len(digits) {
			d = byte(strings.IndexByte(alphabet, digits[i])) & 15
		}
		value[i/2] |= d << (i % 2 * 4)
	}
	return value
}

func checkDigits(id field.ID, digits, alphabet string) error {
	if alphabet = strings.TrimRight(alphabet, "?"); strings.Trim(digits, alphabet) != "" {
		return fmt.Errorf("%s takes only the characters %s", id, alphabet)
	}
	return nil
}

var (
	mobileIdentityType = enum(gsmA+"ie.mobileid.type", "Type of identity", 3, identityNames)
	oddDigits          = flag(gsmA+"oddevenind", "Odd number of digits")
	firstDigit         = num(gsmA+"id_dig_1", "Identity digit 1", 4).private()
	firstIMEIDigit     = hexNum(gsmA+"identity_digit1", "Identity digit 1", 4).private()
	unusedDigit        = hexNum(gsmA+"unused", "Unused", 4)
	fillerDigit        = hexNum(gsmA+"filler", "Filler", 4)
	anyTMSI            = num("3gpp.tmsi", "TMSI", 32).private()
	bareTMSI           = num(gsmA+"tmsi", "TMSI", 32).private()
	digitFields        = [...]field.ID{
		IMSI:   private(stringField("e212.imsi", "IMSI")),
		IMEI:   private(stringField(gsmA+"imei", "IMEI")),
		IMEISV: private(stringField(gsmA+"imeisv", "IMEISV")),
	}
	countryCode = num("e212.mcc", "Mobile country code", 0)
	networkCode = num("e212.mnc", "Mobile network code", 0)

	identityCodec = &codec{decode: decodeIdentity, set: setIdentity, def: []byte{0xF0}, min: 1, private: true}
	tmsiCodec     = &codec{decode: func(c *cursor) { c.read(bareTMSI) }, set: setBareTMSI, def: []byte{0xFF, 0xFF, 0xFF, 0xFF}, min: 4}
)

func decodeIdentity(c *cursor) {
	if !c.more() {
		return
	}
	typ, first := IdentityType(c.data[0]&7), unusedDigit
	switch typ {
	case IMSI, IMEISV:
		first = firstDigit
	case IMEI:
		first = firstIMEIDigit
	}
	upper := c.read(first)
	odd := c.is(oddDigits)
	c.read(mobileIdentityType)
	switch typ {
	case NoIdentity:
	case TMSI:
		if len(c.data) < 5 {
			c.invalid("a TMSI needs four octets")
		} else if upper != 15 {
			c.defect("the half octet before a TMSI is not 1111")
		}
		c.read(anyTMSI)
	case IMSI, IMEI, IMEISV:
		decodeIdentityDigits(c, typ, odd)
	default:
		if typ > 5 {
			c.invalid("the type of identity is reserved")
		}
	}
}

func decodeIdentityDigits(c *cursor, typ IdentityType, odd bool) {
	end := 8 * len(c.data)
	digits := bcdString(c.data, 1, decimalDigits)
	switch n := len(digits); {
	case strings.Contains(digits, "?"):
		c.invalid("a digit is not decimal")
	case typ == IMSI && (n < 6 || n > 15), typ == IMEI && n != 15, typ == IMEISV && n != 16:
		c.invalid("wrong number of digits for an " + identityNames[int64(typ)])
	case odd != (n%2 == 1):
		c.defect("the odd/even indicator does not match the digits")
	}
	c.add(digitFields[typ], field.String(digits), 0, end)
	if typ == IMSI && len(digits) >= 6 {
		mcc, _ := strconv.Atoi(digits[:3])
		length := 2
		if slices.Contains(threeDigitNetworks, mcc) {
			length = 3
		}
		mnc, _ := strconv.Atoi(digits[3 : 3+length])
		c.add(countryCode.id, field.Int(int64(mcc)), 0, 16)
		c.add(networkCode.id, field.Int(int64(mnc)), 16, 32)
	}
	if !odd {
		c.pos = end - 8
		c.read(fillerDigit)
	}
}

// threeDigitNetworks lists the countries whose network codes have three digits
// (ITU-T E.212), which an IMSI does not itself tell.
var threeDigitNetworks = []int{302, 310, 311, 312, 313, 314, 315, 316, 334, 338, 342, 344, 346, 348, 352, 354, 356, 358, 360, 365, 366, 376, 405, 708, 722, 732, 750}

// sampleDigits stand in when only the type of an identity is set.
var sampleDigits = [...]string{IMSI: "001010000000000", IMEI: "000000000000000", IMEISV: "0000000000000000", TMSI: ""}

func setIdentity(value []byte, id field.ID, v field.Value) ([]byte, error) {
	if typ := slices.Index(digitFields[:], id); typ > 0 {
		return Identity{Type: IdentityType(typ), Digits: v.Str}.Bytes(), checkDigits(id, v.Str, decimalDigits)
	}
	switch {
	case id == anyTMSI.id, id == bareTMSI.id:
		return Identity{Type: TMSI, TMSI: uint32(v.Int)}.Bytes(), inRange(id, v, 1<<32-1)
	case id == mobileIdentityType.id && v.Int >= 0 && v.Int <= int64(TMSI) && (len(value) == 0 || int64(value[0]&7) != v.Int):
		return Identity{Type: IdentityType(v.Int), Digits: sampleDigits[v.Int]}.Bytes(), nil
	}
	return nil, errNoField
}

func setBareTMSI(_ []byte, id field.ID, v field.Value) ([]byte, error) {
	if id != anyTMSI.id {
		return nil, errNoField
	}
	return binary.BigEndian.AppendUint32(nil, uint32(v.Int)), inRange(id, v, 1<<32-1)
}

// LAI is a Location Area Identification, TS 24.008 clause 10.5.1.3. It is comparable.
type LAI struct {
	MCC, MNC string // three digits, and two or three; a deleted LAI may have hexadecimal ones
	LAC      uint16
}

// ParseLAI decodes a Location Area Identification.
func ParseLAI(value []byte) (LAI, error) {
	if len(value) < 5 {
		return LAI{}, errShort
	}
	d := bcdString(value[:3], 0, hexDigits)
	return LAI{MCC: d[:3], MNC: d[4:] + strings.TrimPrefix(d[3:4], "f"), LAC: binary.BigEndian.Uint16(value[3:])}, nil
}

// Bytes returns the value part.
func (l LAI) Bytes() []byte {
	mcc, mnc := (l.MCC + "fff")[:3], (l.MNC + "fff")[:3]
	return binary.BigEndian.AppendUint16(bcdBytes(mcc+mnc[2:]+mnc[:2], hexDigits), l.LAC)
}

// String returns MCC, MNC and LAC, such as "001-01-1".
func (l LAI) String() string { return fmt.Sprintf("%s-%s-%d", l.MCC, l.MNC, l.LAC) }

var (
	laiCountry = num("e212.lai.mcc", "Mobile country code", 0)
	laiNetwork = num("e212.lai.mnc", "Mobile network code", 0)
	raiCountry = num("e212.rai.mcc", "Mobile country code", 0)
	raiNetwork = num("e212.rai.mnc", "Mobile network code", 0)
	areaCode   = hexNum(gsmA+"lac", "Location area code", 16)
	routeing   = hexNum(gsmA+"gm.gmm.rac", "Routeing area code", 8)

	laiCodec = &codec{def: []byte{0x00, 0xF1, 0x10, 0, 1}, min: 5, set: setLAI, decode: func(c *cursor) {
		c.plmn(laiCountry, laiNetwork)
		c.read(areaCode)
	}}
	raiCodec = &codec{def: []byte{0x00, 0xF1, 0x10, 0, 1, 0}, min: 6, decode: func(c *cursor) {
		c.plmn(raiCountry, raiNetwork)
		c.read(areaCode)
		c.read(routeing)
	}}
	plmnListCodec = &codec{def: []byte{0x00, 0xF1, 0x10}, min: 3, decode: func(c *cursor) {
		for c.more() {
			c.plmn(countryCode, networkCode)
		}
	}}
)

// plmn reads the three octets of a country and network code.
func (c *cursor) plmn(country, network bitField) {
	b, from := c.unread(), c.pos
	if c.skip(24); len(b) < 3 {
		return
	}
	mnc := 10*int64(b[2]&15) + int64(b[2]>>4)
	if b[1]>>4 != 15 || b[2] == 0xFF { // Wireshark counts a deleted code as three digits
		mnc = 10*mnc + int64(b[1]>>4)
	}
	c.derive(country, 100*int64(b[0]&15)+10*int64(b[0]>>4)+int64(b[1]&15), from)
	c.derive(network, mnc, from)
}

func setLAI(value []byte, id field.ID, v field.Value) ([]byte, error) {
	lai, err := ParseLAI(value)
	switch {
	case err != nil:
		return nil, errNoField
	case id == laiCountry.id:
		lai.MCC = fmt.Sprintf("%03d", v.Int)
	case id == laiNetwork.id:
		lai.MNC = fmt.Sprintf("%0*d", len(lai.MNC), v.Int)
	default:
		return nil, errNoField
	}
	return lai.Bytes(), inRange(id, v, 999)
}
