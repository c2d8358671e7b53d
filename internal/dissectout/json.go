package dissectout

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/umpire-gsm/umpire/dissect/field"
)

// JSON prints tshark's array of packets: the named fields of each, or with no
// names its whole tree. Repeated keys are merged into an array, as tshark's
// --no-duplicate-keys does, since a JSON parser would keep only one of them.
func JSON(names []string) (Format, error) {
	cols, err := lookupColumns(names)
	if err != nil {
		return nil, err
	}
	return &jsonFormat{columns: cols}, nil
}

type jsonFormat struct {
	columns columns
	started bool
}

// value is a JSON string, or an object if it has members.
type value struct {
	text    string
	members []member
}

// member is a key with all its values, which make an array if there are several
// or if array is set.
type member struct {
	key    string
	values []value
	array  bool
}

func (j *jsonFormat) wants() *field.Set {
	if len(j.columns) == 0 {
		return nil
	}
	return j.columns.wants()
}

func (j *jsonFormat) begin(dst []byte) []byte { return append(dst, '[') }

func (j *jsonFormat) end(dst []byte) []byte {
	if j.started {
		dst = append(dst, '\n')
	}
	return append(dst, "]\n"...)
}

func (j *jsonFormat) frame(dst []byte, r *record) []byte {
	if j.started {
		dst = append(dst, ',')
	}
	j.started = true
	dst = fmt.Appendf(dst, `
  {
    "_index": "packets-%s",
    "_type": "doc",
    "_score": null,
    "_source": {
      "layers": `, r.frame.Time.Format(time.DateOnly))
	layers := j.chosen(r)
	if len(j.columns) == 0 {
		layers = group(r.tree.Items)
	}
	return append(appendObject(dst, layers, 3), "\n    }\n  }"...)
}

func (j *jsonFormat) chosen(r *record) []member {
	var members []member
	for i, c := range j.columns {
		if slices.ContainsFunc(j.columns[:i], func(earlier column) bool { return earlier.name == c.name }) {
			continue
		}
		m := member{key: c.name, array: true}
		for _, it := range c.items(nil, r) {
			text, ok := words(it)
			if !ok {
				text = it.ID.Format(it.Value)
			}
			m.values = append(m.values, value{text: text})
		}
		if len(m.values) > 0 {
			members = append(members, m)
		}
	}
	return members
}

// group turns a run of items into the members of an object. The children of a
// field that has a value of its own go under its name and "_tree".
func group(items []field.Item) []member {
	var members []member
	add := func(key string, v value) {
		i := slices.IndexFunc(members, func(m member) bool { return m.key == key })
		if i < 0 {
			i, members = len(members), append(members, member{key: key})
		}
		members[i].values = append(members[i].values, v)
	}
	for len(items) > 0 {
		it, end := &items[0], 1
		for end < len(items) && items[end].Depth > it.Depth {
			end++
		}
		children := value{members: group(items[1:end])}
		switch key := it.ID.String(); {
		case it.ID == 0:
			add(it.Label, children)
		case isHeading(it):
			add(key, children)
		case it.Value.Kind == field.KindBytes:
			add(key, value{text: strings.ReplaceAll(fmt.Sprintf("% x", it.Value.Bytes), " ", ":")})
		default:
			add(key, value{text: it.ID.Format(it.Value)})
		}
		if end > 1 && it.ID != 0 && !isHeading(it) {
			add(it.ID.String()+"_tree", children)
		}
		items = items[end:]
	}
	return members
}

// appendList writes n things between brackets, each on a line of its own.
func appendList(dst []byte, brackets string, n, level int, each func(dst []byte, i int) []byte) []byte {
	dst = append(dst, brackets[0])
	for i := range n {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = each(appendSpaces(append(dst, '\n'), 2*level+2), i)
	}
	if n > 0 {
		dst = appendSpaces(append(dst, '\n'), 2*level)
	}
	return append(dst, brackets[1])
}

func appendObject(dst []byte, members []member, level int) []byte {
	return appendList(dst, "{}", len(members), level, func(dst []byte, i int) []byte {
		m := members[i]
		dst = append(appendString(dst, m.key), ": "...)
		if len(m.values) == 1 && !m.array {
			return appendValue(dst, m.values[0], level+1)
		}
		return appendList(dst, "[]", len(m.values), level+1, func(dst []byte, i int) []byte {
			return appendValue(dst, m.values[i], level+2)
		})
	})
}

func appendValue(dst []byte, v value, level int) []byte {
	if len(v.members) == 0 {
		return appendString(dst, v.text)
	}
	return appendObject(dst, v.members, level)
}

// appendString quotes s. It escapes more than encoding/json does: everything
// unprintable, since the output often goes to a terminal.
func appendString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case unicode.IsPrint(r):
			dst = append(dst, string(r)...)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				dst = fmt.Appendf(dst, `\u%04x`, unit)
			}
		}
	}
	return append(dst, '"')
}
