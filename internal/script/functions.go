package script

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/filter"
)

// functions holds what rules can call. Each file registers its own.
var functions = map[string]filter.Function{}

// maxList bounds the length of a list or of octets, which a range such as "1-999999999" would pass.
const maxList = 4096

// ParseList reads a list of numbers: an integer, or a string such as "1,5-7".
func ParseList(v field.Value) ([]int64, bool) {
	if v.Kind == field.KindInt {
		return []int64{v.Int}, true
	}
	if v.Kind != field.KindString {
		return nil, false
	}
	var list []int64
	for part := range strings.FieldsFuncSeq(v.Str, func(r rune) bool { return r == ',' || r == ' ' }) {
		var low, high int64
		var err error
		if i := strings.IndexByte(part[1:], '-'); i >= 0 {
			_, err = fmt.Sscanf(part, "%d-%d", &low, &high)
		} else {
			low, err = strconv.ParseInt(part, 10, 64)
			high = low
		}
		if err != nil || high < low || uint64(high-low) >= uint64(maxList-len(list)) {
			return nil, false
		}
		for i := range high - low + 1 {
			list = append(list, low+i)
		}
	}
	return list, true
}

// List returns numbers as a value of the rule language.
func List[T ~int | ~int64 | ~uint16](numbers []T) field.Value {
	var b []byte
	for i, n := range numbers {
		if i > 0 {
			b = append(b, ',')
		}
		b = strconv.AppendInt(b, int64(n), 10)
	}
	return field.String(string(b))
}

// joined reads every argument as a list.
func joined(args []field.Value) ([]int64, bool) {
	var all []int64
	for _, arg := range args {
		list, ok := ParseList(arg)
		if !ok {
			return nil, false
		}
		if all = append(all, list...); len(all) > maxList {
			return nil, false
		}
	}
	return all, true
}

// ofList makes a function of one list, which may come in several arguments.
func ofList(f func([]int64) field.Value) filter.Function {
	return func(args []field.Value) (field.Value, bool) {
		list, ok := joined(args)
		return f(list), ok
	}
}

// ofListAndNumber makes a function of a list and a number, at the given positions.
func ofListAndNumber(listAt int, f func([]int64, int64) (field.Value, bool)) filter.Function {
	return func(args []field.Value) (field.Value, bool) {
		if len(args) != 2 || args[1-listAt].Kind != field.KindInt {
			return field.Value{}, false
		}
		list, ok := ParseList(args[listAt])
		if !ok {
			return field.Value{}, false
		}
		return f(list, args[1-listAt].Int)
	}
}

// sortARFCNs puts carriers in the order of TS 44.018 clause 10.5.2.21, with 0 last.
func sortARFCNs(list []int64) []int64 {
	slices.Sort(list)
	list = slices.Compact(list)
	if len(list) > 0 && list[0] == 0 {
		list = append(list[1:], 0)
	}
	return list
}

func commonest(list []int64) field.Value {
	counts, most := map[int64]int64{}, int64(0)
	for _, n := range list {
		counts[n]++
		most = max(most, counts[n])
	}
	return field.Int(most)
}

func without(args []field.Value) (field.Value, bool) {
	if len(args) == 0 {
		return field.Value{}, false
	}
	list, ok := ParseList(args[0])
	out, okOut := joined(args[1:])
	return List(slices.DeleteFunc(list, func(n int64) bool { return slices.Contains(out, n) })), ok && okOut
}

func octets(args []field.Value) (field.Value, bool) {
	out := []byte{}
	for _, arg := range args {
		switch arg.Kind {
		case field.KindInt:
			out = append(out, byte(arg.Int))
		case field.KindBytes:
			out = append(out, arg.Bytes...)
		default:
			return field.Value{}, false
		}
	}
	return field.Bytes(out), len(out) <= maxList
}

func init() {
	functions["list"] = ofList(List[int64])
	functions["sorted"] = ofList(func(l []int64) field.Value { return List(sortARFCNs(l)) })
	functions["size"] = ofList(func(l []int64) field.Value { return field.Int(int64(len(l))) })
	functions["distinct"] = ofList(func(l []int64) field.Value { return field.Int(int64(len(sortARFCNs(l)))) })
	functions["commonest"] = ofList(commonest)
	functions["without"] = without
	functions["octets"] = octets
	functions["nth"] = ofListAndNumber(0, func(l []int64, i int64) (field.Value, bool) {
		if i < 0 || i >= int64(len(l)) {
			return field.Int(-1), true
		}
		return field.Int(l[i]), true
	})
	functions["index"] = ofListAndNumber(0, func(l []int64, n int64) (field.Value, bool) {
		return field.Int(int64(slices.Index(l, n))), true
	})
	functions["member"] = ofListAndNumber(1, func(l []int64, n int64) (field.Value, bool) {
		return field.Flag(slices.Contains(l, n)), true
	})
}
