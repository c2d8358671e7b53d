package script

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/profile"
)

// Builtin is a variable whose value the judge or the simulator supplies.
type Builtin uint8

// The built-in variables; docs/rule-language.md says what each holds. Identities
// are strings of digits, LAI, SRES, Request and Raw are octets, Channel is a
// string, and the others are integers.
const (
	IMSI Builtin = iota
	IMEI
	IMEISV
	TMSI
	CKSN
	LAI
	SRES
	Band
	Time
	FN
	EndFN
	Channel
	Timeslot
	ARFCN
	OnAssigned
	Request
	Raw
	Known
	UnknownIEI
	RepeatedIEI
	Joined
)

var builtins = map[string]Builtin{
	"$imsi": IMSI, "$imei": IMEI, "$imeisv": IMEISV, "$tmsi": TMSI, "$cksn": CKSN, "$lai": LAI, "$sres": SRES,
	"$band": Band, "$time": Time, "$fn": FN, "$end_fn": EndFN,
	"$channel": Channel, "$timeslot": Timeslot, "$arfcn": ARFCN, "$on_assigned": OnAssigned, "$request": Request,
	"$raw": Raw, "$known": Known, "$unknown_iei": UnknownIEI, "$repeated_iei": RepeatedIEI, "$joined": Joined,
}

// CellProperty is something that a rule can ask of a cell: one of the constants
// below, or a field of its system information.
type CellProperty int

// The properties that are not fields. CellCA and CellBA are lists, CellLAI is octets.
const (
	CellARFCN CellProperty = 1<<16 + iota
	CellBSIC
	CellLAI
	CellCA
	CellBA
)

var cellProperties = map[string]CellProperty{"arfcn": CellARFCN, "bsic": CellBSIC, "lai": CellLAI, "ca": CellCA, "ba": CellBA}

// Field returns the field that p is, if it is one.
func (p CellProperty) Field() (field.ID, bool) { return field.ID(p), p < CellARFCN }

// A slot holds its class in the bits from classShift up. A cell's slot holds the
// cell's name from cellShift up and the property below that.
const (
	cellShift  = 17
	classShift = 26

	userClass    = 0 << classShift
	builtinClass = 1 << classShift
	profileClass = 2 << classShift
	cellClass    = 3 << classShift
	classMask    = 3 << classShift
)

// userSlots numbers the rules' own variables, so that a filter compiled once
// serves every case that uses it.
var userSlots = struct {
	sync.Mutex
	byName map[string]int
}{byName: map[string]int{}}

// Slot returns the slot of one of the rules' own variables.
func Slot(name string) int {
	userSlots.Lock()
	defer userSlots.Unlock()
	slot, ok := userSlots.byName[name]
	if !ok {
		slot = len(userSlots.byName)
		userSlots.byName[name] = slot
	}
	return slot
}

// Settable reports whether a slot is one of the rules' own variables.
func Settable(slot int) bool { return slot&classMask == userClass }

// The variables that the language itself sets.
var (
	TISlot    = Slot("$ti")
	StateSlot = Slot("$state")
)

// Symbols gives filters the names of the rule language.
type Symbols struct{}

// Variable implements filter.Symbols.
func (Symbols) Variable(name string) (slot int, ok bool) {
	if !strings.HasPrefix(name, "$") {
		item, ok := profile.Lookup(name)
		return profileClass | int(item), ok
	}
	if b, ok := builtins[name]; ok {
		return builtinClass | int(b), true
	}
	owner, property, dotted := strings.Cut(name[1:], ".")
	if !dotted {
		return Slot(name), owner != ""
	}
	cell, ok := ParseCellName(owner)
	if !ok && owner != "cell" {
		return 0, false
	}
	p, ok := cellProperties[property]
	if !ok {
		var id field.ID
		id, ok = field.Lookup(property)
		p = CellProperty(id)
	}
	return cellClass | int(cell)<<cellShift | int(p), ok
}

// Function implements filter.Symbols.
func (Symbols) Function(name string) (filter.Function, bool) {
	f, ok := functions[name]
	return f, ok
}

// Names implements filter.Symbols.
func (Symbols) Names() []string {
	names := slices.Concat(profile.Names(), slices.Collect(maps.Keys(builtins)), slices.Collect(maps.Keys(functions)))
	slices.Sort(names)
	return names
}

// ParseCellName reads a letter from A to H.
func ParseCellName(s string) (CellName, bool) {
	if len(s) != 1 || s[0] < 'A' || s[0] >= 'A'+Cells {
		return 0, false
	}
	return CellName(s[0]), true
}

// ProfileItem returns the profile item that a slot stands for, if it is one.
func ProfileItem(slot int) (profile.Item, bool) {
	return profile.Item(slot &^ classMask), slot&classMask == profileClass
}
