package dissectout

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/safetext"
)

// Text prints for each frame any of a one-line summary, the tree of its fields
// and a hex dump.
func Text(summary, tree, hex bool) Format { return text{summary, tree, hex} }

type text struct{ summary, tree, hex bool }

func (t text) wants() *field.Set {
	if t.tree {
		return nil
	}
	return field.NewSet()
}

func (text) begin(dst []byte) []byte { return dst }
func (text) end(dst []byte) []byte   { return dst }

func (t text) frame(dst []byte, r *record) []byte {
	if t.summary {
		dst = appendSummary(dst, r)
	}
	if t.tree {
		for i := range r.tree.Items {
			dst = appendItem(dst, &r.tree.Items[i])
		}
	}
	if t.tree || t.summary && t.hex {
		dst = append(dst, '\n')
	}
	if t.hex {
		dst = appendDumps(dst, r)
	}
	return dst
}

// appendSummary writes the number, time, direction, ARFCN, timeslot, channel and contents.
func appendSummary(dst []byte, r *record) []byte {
	var buf [40]byte
	p := r.packet
	dst = appendRight(dst, strconv.AppendInt(buf[:0], int64(p.Number), 10), 5)
	dst = appendRight(append(dst, ' '), r.appendTime(buf[:0]), 10)
	if r.skipped == "" {
		from, to := r.ends()
		dst = append(append(append(append(dst, ' '), from...), " → "...), to...)
		dst = appendRight(dst, strconv.AppendInt(buf[:0], int64(p.Header.ARFCN), 10), 5)
		dst = strconv.AppendInt(append(dst, " TS"...), int64(p.Header.Timeslot), 10)
		channel := append(buf[:0], p.ChannelName()...)
		if p.Kind == dissect.Dedicated && !p.Bare {
			channel = append(strconv.AppendInt(append(channel, '('), int64(p.Header.SubSlot), 10), ')')
		}
		dst = appendSpaces(append(append(dst, ' '), channel...), 11-len(channel))
	}
	return append(append(append(dst, ' '), safetext.Terminal(r.info())...), '\n')
}

// appendTime writes the seconds since the first frame, with six decimals.
func (r *record) appendTime(dst []byte) []byte {
	return strconv.AppendFloat(dst, float64((r.frame.Time.UnixNano()-r.start)/1e3)/1e6, 'f', 6, 64)
}

func (r *record) ends() (from, to string) {
	switch {
	case r.skipped != "":
		return "", ""
	case r.packet.Header.Uplink:
		return "MS", "SS"
	}
	return "SS", "MS"
}

func (r *record) info() string {
	if r.skipped != "" {
		return "[skipped: " + r.skipped + "]"
	}
	return r.packet.Summary()
}

func appendSpaces(dst []byte, n int) []byte {
	for range n {
		dst = append(dst, ' ')
	}
	return dst
}

func appendRight(dst, text []byte, width int) []byte {
	return append(appendSpaces(dst, width-len(text)), text...)
}

// heading returns the words for an item that stands for a layer or a group.
func heading(it *field.Item) string {
	if it.Label != "" {
		return it.Label
	}
	return it.ID.Spec().Title
}

// isHeading reports whether an item is shown by its name alone.
func isHeading(it *field.Item) bool {
	return it.Value.Kind == field.KindNone || it.Depth == 0 && it.Value.Kind == field.KindBytes
}

// appendItem writes one line of the tree. Unlike tshark it adds the field's
// name, ready to be copied into a filter or a rule.
func appendItem(dst []byte, it *field.Item) []byte {
	dst = appendSpaces(dst, 4*int(it.Depth))
	spec := it.ID.Spec()
	if it.Label != "" || isHeading(it) {
		dst = append(dst, safetext.Terminal(heading(it))...)
	} else {
		dst = append(append(appendBits(dst, it), spec.Title...), ": "...)
		value := safetext.Terminal(it.ID.Format(it.Value))
		if name, ok := spec.Values[it.Value.Int]; ok && it.Value.Kind == field.KindInt {
			value = name + " (" + value + ")"
		}
		dst = append(dst, value...)
	}
	if it.ID != 0 {
		dst = append(append(append(dst, "  ["...), spec.Name...), ']')
	}
	return append(dst, '\n')
}

// appendBits draws where a bit field lies in its octets: "..01 1... = ".
func appendBits(dst []byte, it *field.Item) []byte {
	first, end, n := int(it.Bit), int(it.Bit)+int(it.Bits), it.Value.Int
	if it.Bits == 0 || it.Bits > 32 || it.Value.Kind != field.KindInt || n>>it.Bits != 0 {
		return dst
	}
	for i := range max((end+7)&^7, 8*min(it.Length, 2)) {
		if i >= first && i < end {
			dst = append(dst, '0'+byte(n>>(end-1-i)&1))
		} else {
			dst = append(dst, '.')
		}
		if i%4 == 3 {
			dst = append(dst, ' ')
		}
	}
	return append(dst, "= "...)
}

// appendDumps writes the frame, and the message too if it was reassembled.
func appendDumps(dst []byte, r *record) []byte {
	if len(r.packet.Segments) == 0 {
		return append(appendDump(dst, r.frame.Data), '\n')
	}
	message := r.packet.Message.Raw
	dst = appendDump(fmt.Appendf(dst, "Frame (%d bytes):\n", len(r.frame.Data)), r.frame.Data)
	dst = appendDump(fmt.Appendf(dst, "Reassembled LAPDm (%d bytes):\n", len(message)), message)
	return append(dst, '\n')
}

// appendDump writes octets in the layout that tshark prints and text2pcap reads.
func appendDump(dst, data []byte) []byte {
	const width = 16
	for at := 0; at < len(data); at += width {
		row := bytes.Clone(data[at:min(at+width, len(data))])
		dst = appendSpaces(fmt.Appendf(dst, "%04x  % x", at, row), 3*(width-len(row)+1))
		for i, b := range row {
			if b < ' ' || b > '~' {
				row[i] = '.'
			}
		}
		dst = append(append(dst, row...), '\n')
	}
	return dst
}
