package dissectout

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// Glossary prints the report "fields" or "values", in the columns of tshark -G.
func Glossary(w io.Writer, report string) error {
	if report != "fields" && report != "values" {
		return fmt.Errorf("-G takes fields or values, not %q", report)
	}
	out := bufio.NewWriter(w)
	for _, name := range field.Names() {
		id, _ := field.Lookup(name)
		spec := id.Spec()
		if report == "fields" {
			kind, base := wiresharkType(spec)
			protocol, _, _ := strings.Cut(name, ".")
			fmt.Fprintf(out, "F\t%s\t%s\t%s\t%s\t%s\t0x0\t\n", spec.Title, name, kind, protocol, base)
			continue
		}
		for _, n := range slices.Sorted(maps.Keys(spec.Values)) {
			fmt.Fprintf(out, "V\t%s\t%s\t%s\n", name, id.Format(field.Int(n)), spec.Values[n])
		}
	}
	return out.Flush()
}

func wiresharkType(spec *field.Spec) (kind, base string) {
	switch {
	case spec.Kind == field.KindNone:
		return "FT_NONE", ""
	case spec.Kind == field.KindString:
		return "FT_STRING", ""
	case spec.Kind == field.KindBytes:
		return "FT_BYTES", ""
	case spec.Base == field.Time:
		return "FT_RELATIVE_TIME", ""
	case spec.Kind == field.KindFloat:
		return "FT_DOUBLE", ""
	case spec.Base == field.Bool:
		return "FT_BOOLEAN", ""
	case spec.Base == field.Char:
		return "FT_CHAR", ""
	case spec.Base == field.Dec:
		return "FT_INT64", "BASE_DEC"
	}
	return "FT_INT64", "BASE_HEX"
}
