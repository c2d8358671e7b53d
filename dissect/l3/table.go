package l3

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// Element names a row of a message table. It is the field "ie.<row>", whose
// value is the element's value part; a half octet is given as one octet.
type Element = field.ID

// Format is the way an element is framed, TS 24.007 clause 11.2.1.1.
type Format uint8

// The formats. Rest takes all octets up to the end of the message.
const (
	V Format = iota
	LV
	T
	TV
	TLV
	Rest
)

// String returns the standard's abbreviation.
func (f Format) String() string {
	return [...]string{"V", "LV", "T", "TV", "TLV", "rest"}[min(f, Rest)]
}

// Row is one line of a message table.
type Row struct {
	Element   Element
	Format    Format
	IEI       uint8 // of a half-octet element, in the upper four bits
	Mandatory bool

	codec *codec
	upper bool // a half-octet V element in bits 5 to 8
}

func v(e Element) Row  { return Row{Element: e, Format: V, Mandatory: true, codec: codecs[e]} }
func lv(e Element) Row { return Row{Element: e, Format: LV, Mandatory: true, codec: codecs[e]} }

func t(iei uint8, e Element) Row   { return Row{Element: e, Format: T, IEI: iei, codec: codecs[e]} }
func tv(iei uint8, e Element) Row  { return Row{Element: e, Format: TV, IEI: iei, codec: codecs[e]} }
func tlv(iei uint8, e Element) Row { return Row{Element: e, Format: TLV, IEI: iei, codec: codecs[e]} }
func rest(e Element) Row           { return Row{Element: e, Format: Rest, codec: codecs[e]} }

// must makes a tagged row mandatory.
func (r Row) must() Row { r.Mandatory = true; return r }

// as gives the row another coding than the element usually has.
func (r Row) as(c *codec) Row { r.codec = c; return r }

func (r *Row) tagged() bool { return r.Format == T || r.Format == TV || r.Format == TLV }

// matches reports whether an element that starts with this octet has the row's tag.
func (r *Row) matches(octet byte) bool {
	if r.codec.half {
		octet &= 0xF0
	}
	return r.tagged() && r.IEI == octet
}

// directions is a set of Direction.
type directions uint8

const (
	down directions = 1 << Downlink
	up   directions = 1 << Uplink
	both            = down | up
)

func (d directions) has(dir Direction) bool { return d&(1<<dir) != 0 }

// The octets that a message fills after the pseudo length, or with a short header.
const (
	ccchSize  = 22
	sacchSize = 18
	shortSize = 21
)

// table defines one message in one or both directions.
type table struct {
	typ      Type
	name     string
	dirs     directions
	rows     []Row
	size     int // the fixed size of a message that fills a block, or 0
	untagged int // the number of leading V and LV rows
	rest     int // the index of the Rest row, or -1
}

func message(typ Type, name string, dirs directions, rows ...Row) *table {
	tab := &table{typ: typ, name: name, dirs: dirs, rows: rows, rest: -1}
	for i := range rows {
		switch r := &rows[i]; r.Format {
		case V, LV:
			tab.untagged++
			r.upper = r.codec.half && i > 0 && rows[i-1].codec.half && !rows[i-1].upper
		case Rest:
			tab.rest = i
		}
	}
	return tab
}

func (tab *table) sized(size int) *table { tab.size = size; return tab }

func ccchMessage(typ Type, name string, dirs directions, rows ...Row) *table {
	return message(typ, name, dirs, rows...).sized(ccchSize)
}

func sacchMessage(typ Type, name string, dirs directions, rows ...Row) *table {
	return message(typ, name, dirs, rows...).sized(sacchSize)
}

func shortMessage(typ Type, name string, dirs directions, rows ...Row) *table {
	return message(typ, name, dirs, rows...).sized(shortSize)
}

// hasTagged reports whether any row has an IEI.
func (tab *table) hasTagged() bool { return tab.untagged < len(tab.rows) && tab.rest != tab.untagged }

// index returns the row of an element, or -1.
func (tab *table) index(e Element) int {
	return slices.IndexFunc(tab.rows, func(r Row) bool { return r.Element == e })
}

var allTables = slices.Concat(rrMessages, mmMessages, ccMessages, smsMessages, ssMessages, packetMessages)

// tableIndex holds, for each Type and Direction, one more than the position of
// its table in allTables.
var tableIndex [noType][2]uint16

func init() {
	for i, tab := range allTables {
		for dir := Downlink; dir <= Uplink; dir++ {
			if tab.dirs.has(dir) {
				tableIndex[tab.typ][dir] = uint16(i + 1)
			}
		}
	}
}

func tableOf(t Type, dir Direction) *table {
	if t >= noType || dir > Uplink || tableIndex[t][dir] == 0 {
		return nil
	}
	return allTables[tableIndex[t][dir]-1]
}

// nearestTable falls back on the other direction, so that a message which
// travels the wrong way can still be read.
func nearestTable(t Type, dir Direction) *table {
	if tab := tableOf(t, dir); tab != nil {
		return tab
	}
	return tableOf(t, dir.Reverse())
}

// Rows returns the table of a message, or nil if it is not sent in that direction.
func Rows(t Type, dir Direction) []Row {
	if tab := tableOf(t, dir); tab != nil {
		return slices.Clone(tab.rows)
	}
	return nil
}
