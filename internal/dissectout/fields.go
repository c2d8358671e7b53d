package dissectout

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/internal/suggest"
)

// column is what one -e names: a field, or a column of the summary.
type column struct {
	name    string
	id      field.ID
	summary func(*record) string
}

var summaryColumns = map[string]func(*record) string{
	"_ws.col.No.":         func(r *record) string { return strconv.Itoa(r.frame.Number) },
	"_ws.col.Time":        func(r *record) string { return string(r.appendTime(nil)) },
	"_ws.col.Source":      func(r *record) string { from, _ := r.ends(); return from },
	"_ws.col.Destination": func(r *record) string { _, to := r.ends(); return to },
	"_ws.col.Info":        (*record).info,
	"_ws.col.Protocol": func(r *record) string {
		switch {
		case r.skipped != "":
			return ""
		case r.packet.HasLink:
			return "LAPDm"
		}
		return "GSMTAP"
	},
}

type columns []column

func lookupColumns(names []string) (columns, error) {
	cols := make(columns, len(names))
	for i, name := range names {
		cols[i].name = name
		cols[i].id, _ = field.Lookup(name)
		for title, summary := range summaryColumns {
			if strings.EqualFold(title, name) { // later Wiresharks spell them in lower case
				cols[i].summary = summary
			}
		}
		if cols[i].id == 0 && cols[i].summary == nil {
			known := slices.AppendSeq(field.Names(), maps.Keys(summaryColumns))
			return nil, fmt.Errorf("unknown field %q%s", name, suggest.Hint(suggest.Nearest(name, known)))
		}
	}
	return cols, nil
}

func (cols columns) wants() *field.Set {
	set := field.NewSet()
	for _, c := range cols {
		if c.id != 0 {
			set.Add(c.id)
		}
	}
	return set
}

// items returns the occurrences of the column in a frame, in scratch.
func (c *column) items(scratch []*field.Item, r *record) []*field.Item {
	if c.summary != nil {
		return append(scratch[:0], &field.Item{Value: field.String(c.summary(r))})
	}
	found, items := scratch[:0], r.tree.Items
	for i := range items {
		if items[i].ID == c.id {
			found = append(found, &items[i])
		}
	}
	return found
}

// words returns the value of an item that is text: a string, or a layer's name.
func words(it *field.Item) (string, bool) {
	if it.Depth == 0 && isHeading(it) {
		return heading(it), true
	}
	return it.Value.Str, it.Value.Kind == field.KindString
}

// fields is the format of "-T fields".
type fields struct {
	columns
	bom, header                  bool
	separator, aggregator, quote string
	occurrence                   string
}

// Fields prints one row for each frame, with the named fields. The options are
// tshark's -E options, such as "separator=,".
func Fields(names, options []string) (Format, error) {
	cols, err := lookupColumns(names)
	if err != nil {
		return nil, err
	}
	f := &fields{columns: cols, separator: "\t", aggregator: ",", occurrence: "a"}
	for _, option := range options {
		if err := f.set(option); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *fields) set(option string) error {
	name, value, _ := strings.Cut(option, "=")
	var letters []string // the values allowed, of which only the first letter counts
	letter := strings.ToLower(value[:min(1, len(value))])
	delimiter := strings.NewReplacer("/t", "\t", "/s", " ", `\t`, "\t").Replace(value)
	switch name {
	case "bom":
		letters, f.bom = []string{"y", "n"}, letter == "y"
	case "header":
		letters, f.header = []string{"y", "n"}, letter == "y"
	case "occurrence":
		letters, f.occurrence = []string{"f", "l", "a"}, letter
	case "quote":
		letters, f.quote = []string{"d", "s", "n"}, map[string]string{"d": `"`, "s": "'"}[letter]
	case "separator":
		f.separator = delimiter
	case "aggregator":
		f.aggregator = delimiter
	default:
		return fmt.Errorf("unknown -E option %q; there are bom, header, separator, occurrence, aggregator and quote", name)
	}
	switch {
	case letters != nil && !slices.Contains(letters, letter):
		return fmt.Errorf("-E %s takes %s, not %q", name, strings.Join(letters, "|"), value)
	case value == "":
		return fmt.Errorf("-E %s needs a value, as in %[1]s=,", name)
	}
	return nil
}

func (f *fields) begin(dst []byte) []byte {
	if f.bom {
		dst = append(dst, "\ufeff"...)
	}
	if !f.header {
		return dst
	}
	for i, c := range f.columns {
		if i > 0 {
			dst = append(dst, f.separator...)
		}
		dst = append(dst, c.name...)
	}
	return append(dst, '\n')
}

func (f *fields) end(dst []byte) []byte { return dst }

func (f *fields) frame(dst []byte, r *record) []byte {
	var scratch [8]*field.Item
	for i := range f.columns {
		if i > 0 {
			dst = append(dst, f.separator...)
		}
		if items := f.columns[i].items(scratch[:0], r); len(items) > 0 {
			dst = f.appendCell(dst, items)
		}
	}
	return append(dst, '\n')
}

func (f *fields) appendCell(dst []byte, items []*field.Item) []byte {
	switch f.occurrence {
	case "f":
		items = items[:1]
	case "l":
		items = items[len(items)-1:]
	}
	start := len(dst)
	for i, it := range items {
		if i > 0 {
			dst = append(dst, f.aggregator...)
		}
		if s, ok := words(it); ok {
			dst = append(dst, safetext.Terminal(s)...)
		} else {
			dst = it.ID.Append(dst, it.Value)
		}
	}
	if f.quote == "" {
		return dst
	}
	cell := bytes.ReplaceAll(dst[start:], []byte(f.quote), []byte(f.quote+f.quote))
	return append(append(append(dst[:start], f.quote...), cell...), f.quote...)
}
