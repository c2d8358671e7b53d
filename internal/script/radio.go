package script

import (
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
)

// ofNumbers makes a function of a fixed count of numbers, none of them negative.
func ofNumbers(count int, f func([]field.Value) int64) func([]field.Value) (field.Value, bool) {
	return func(args []field.Value) (field.Value, bool) {
		if len(args) != count || slices.ContainsFunc(args, func(v field.Value) bool { return v.Kind != field.KindInt || v.Int < 0 }) {
			return field.Value{}, false
		}
		return field.Int(f(args)), true
	}
}

func framesBetween(args []field.Value) int64 {
	return int64(gsmtap.Diff(uint32(args[1].Int%gsmtap.Hyperframe), uint32(args[0].Int%gsmtap.Hyperframe)))
}

func rachSlots(args []field.Value) int64 {
	first := args[0].Int % gsmtap.Hyperframe
	return int64(layer1.CCCH{Combined: args[2].Int != 0}.RACHSlots(first, first+max(framesBetween(args), 0)))
}

// allocation codes the value part of a Mobile Allocation (TS 44.018 clause 10.5.2.21).
func allocation(args []field.Value) (field.Value, bool) {
	if len(args) != 2 {
		return field.Value{}, false
	}
	cell, okCell := ParseList(args[0])
	chosen, okChosen := ParseList(args[1])
	bits, err := l3.NewMobileAllocation(carriers(cell), carriers(chosen))
	return field.Bytes(bits), okCell && okChosen && err == nil
}

// decodeFrequencies lists the carriers of a frequency list in any format.
func decodeFrequencies(args []field.Value) (field.Value, bool) {
	if len(args) != 1 || args[0].Kind != field.KindBytes {
		return field.Value{}, false
	}
	arfcns, _ := l3.DecodeFrequencyList(args[0].Bytes) // an unreadable list is an empty one
	return List(arfcns), true
}

var frequencyFormats = map[string]l3.FrequencyFormat{
	"bitmap0": l3.BitMap0, "range1024": l3.Range1024, "range512": l3.Range512,
	"range256": l3.Range256, "range128": l3.Range128, "variable": l3.VariableBitMap,
}

func encodeFrequencies(args []field.Value) (field.Value, bool) {
	if len(args) < 2 {
		return field.Value{}, false
	}
	format, known := frequencyFormats[args[0].Str]
	list, ok := joined(args[1:])
	value, err := l3.EncodeFrequencyList(format, carriers(list))
	return field.Bytes(value), known && ok && err == nil
}

func carriers(list []int64) []uint16 {
	arfcns := make([]uint16, 0, len(list))
	for _, n := range sortARFCNs(list) {
		arfcns = append(arfcns, uint16(n))
	}
	return arfcns
}

func init() {
	functions["arfcns"] = decodeFrequencies
	functions["frequencies"] = encodeFrequencies
	functions["frames"] = ofNumbers(2, framesBetween)
	functions["rach_slots"] = ofNumbers(3, rachSlots)
	functions["allocation"] = allocation
}
