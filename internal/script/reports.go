package script

import (
	"bytes"
	"slices"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/internal/filter"
)

// firstCellOctet is the octet of Measurement Results in which the first neighbour begins.
const firstCellOctet = 3

// ofResults makes a function of the value part of Measurement Results (TS 44.018 clause 10.5.2.20).
func ofResults(f func(value []byte, r l3.MeasurementResults) field.Value) filter.Function {
	return func(args []field.Value) (field.Value, bool) {
		if len(args) != 1 {
			return field.Value{}, false
		}
		r, err := l3.ParseMeasurementResults(args[0].Bytes)
		if err != nil {
			return field.Value{}, false
		}
		return f(args[0].Bytes, r), true
	}
}

func reportedBSICs(_ []byte, r l3.MeasurementResults) field.Value {
	list := make([]int, len(r.Neighbours))
	for i, n := range r.Neighbours {
		list[i] = int(n.BSIC)
	}
	return List(list)
}

// restIsZero reports whether the places for further neighbours are all zero.
func restIsZero(value []byte, r l3.MeasurementResults) field.Value {
	clean := r.Bytes()
	return field.Flag(bytes.Equal(value[firstCellOctet:len(clean)], clean[firstCellOctet:]))
}

// lookUpEach is lookup(l, keys, values). A number that is no key gives -1.
func lookUpEach(args []field.Value) (field.Value, bool) {
	if len(args) != 3 {
		return field.Value{}, false
	}
	list, okList := ParseList(args[0])
	keys, okKeys := ParseList(args[1])
	values, okValues := ParseList(args[2])
	for i, n := range list {
		list[i] = -1
		if at := slices.Index(keys, n); at >= 0 && at < len(values) {
			list[i] = values[at]
		}
	}
	return List(list), okList && okKeys && okValues
}

// reportedCarriers is reported(results, ba).
func reportedCarriers(args []field.Value) (field.Value, bool) {
	if len(args) != 2 {
		return field.Value{}, false
	}
	r, err := l3.ParseMeasurementResults(args[0].Bytes)
	ba, ok := ParseList(args[1])
	list := make([]int64, len(r.Neighbours))
	for i, n := range r.Neighbours {
		if list[i] = -1; int(n.Index) < len(ba) {
			list[i] = ba[n.Index]
		}
	}
	return List(list), ok && err == nil
}

func among(args []field.Value) (field.Value, bool) {
	rest, ok := without(args)
	return field.Flag(rest.Str == ""), ok
}

func init() {
	functions["reported"] = reportedCarriers
	functions["bsics"] = ofResults(reportedBSICs)
	functions["rest_is_zero"] = ofResults(restIsZero)
	functions["lookup"] = lookUpEach
	functions["among"] = among
}
