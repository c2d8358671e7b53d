package html

import (
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/verdict"
)

// maxOctets is the size of the longest message that gets a tree. LAPDm carries 251.
const maxOctets = 4096

// sacchHeader is the size of the layer 1 header of a SACCH block, TS 44.004 7.1.
const sacchHeader = 2

// message is the octets of a frame with their field tree, as indices in page.Lines.
type message struct {
	Octets  string   `json:"octets"`
	Lines   []int    `json:"lines"`
	Defects []string `json:"defects,omitempty"`
}

// line is one item of a field tree.
type line struct {
	Title string `json:"title"`
	Value string `json:"value,omitempty"`
	Depth uint8  `json:"depth"`
	// Offset and Length are in octets; Bit and Bits place a bit field within them.
	Offset int   `json:"offset"`
	Length int   `json:"length"`
	Bit    uint8 `json:"bit,omitempty"`
	Bits   uint8 `json:"bits,omitempty"`
	// Filter is a display filter that finds this value.
	Filter string `json:"filter,omitempty"`
}

type messageKey struct {
	octets, name string
	from         verdict.Side
	layer        int
	sacch        bool
}

// decoded is a message that the page holds.
type decoded struct {
	index  int
	layer3 l3.Message // zero below layer 3
}

// decode adds the message of an entry to the page. It returns nil if there is none.
func (p *page) decode(e verdict.Entry) *decoded {
	key := messageKey{e.Octets, e.Text, e.From, e.Layer, strings.HasPrefix(e.Channel, "SACCH")}
	if d, known := p.decoded[key]; known {
		return d
	}
	raw, err := hex.DecodeString(e.Octets)
	if err != nil || len(raw) == 0 || len(raw) > maxOctets {
		return nil
	}
	var tree field.Tree
	d, m := new(decoded), message{Octets: hex.EncodeToString(raw), Lines: []int{}}
	switch e.Layer {
	case 1:
		m.Lines = append(m.Lines, p.Lines.add(p, line{Title: "Random access octet", Value: "0x" + hex.EncodeToString(raw[:1]), Length: 1}))
	case 2:
		linkFields(&tree, raw, key)
	default:
		d.layer3 = parse(raw, key)
		d.layer3.Fields(&tree)
		for _, defect := range d.layer3.Diagnostics() {
			m.Defects = append(m.Defects, defect.Text)
		}
	}
	for i := range tree.Items {
		m.Lines = append(m.Lines, p.Lines.add(p, newLine(&tree.Items[i])))
	}
	d.index, p.decoded[key] = p.Messages.add(p, m), d
	return d
}

// parse reads a message. Only its name tells that it has the RR short header.
func parse(raw []byte, key messageKey) l3.Message {
	dir := l3.Downlink
	if key.from == verdict.MS {
		dir = l3.Uplink
	}
	if short := l3.ParseShort(raw, dir); short.Known() && short.String() == key.name {
		return short
	}
	return l3.Parse(raw, dir)
}

// linkFields decodes a LAPDm frame. Some producers leave out the layer 1 header of a
// SACCH block, so the frame lies where it reads as what the entry calls it.
func linkFields(tree *field.Tree, block []byte, key messageKey) {
	offsets := []int{0, sacchHeader}
	if key.sacch {
		offsets = []int{sacchHeader, 0}
	}
	for _, at := range offsets {
		frame := lapdm.Parse(block[min(at, len(block)):])
		if frame.Kind.String() == key.name || (key.name == "FILL FRAME" && frame.Kind == lapdm.UI) {
			tree.Base = at
			frame.Fields(tree, key.from == verdict.MS)
			return
		}
	}
}

func newLine(it *field.Item) line {
	spec := it.ID.Spec()
	l := line{Title: spec.Title, Depth: it.Depth, Offset: it.Offset, Length: it.Length, Bit: it.Bit, Bits: it.Bits, Filter: filterFor(it)}
	switch {
	case it.Label != "":
		l.Title = it.Label
	case it.Value.Kind != field.KindNone && it.ID != it.Element && (it.Depth > 0 || it.Value.Kind != field.KindBytes):
		l.Value = it.ID.Format(it.Value)
		if name := it.ID.Describe(it.Value); name != l.Value {
			l.Value = name + " (" + l.Value + ")"
		}
	}
	return l
}

// filterFor returns a filter for an item, or "" if Wireshark has no such field.
func filterFor(it *field.Item) string {
	name := it.ID.String()
	switch v := it.Value; {
	case name == "" || strings.HasPrefix(name, "ie.") || strings.HasPrefix(name, "umpire."):
		return ""
	case v.Kind == field.KindString:
		return name + " == " + strconv.Quote(v.Str)
	case v.Kind == field.KindBytes && len(v.Bytes) > 0 && it.Depth > 0:
		octets := make([]string, len(v.Bytes))
		for i := range octets {
			octets[i] = hex.EncodeToString(v.Bytes[i : i+1])
		}
		return name + " == " + strings.Join(octets, ":")
	case v.Kind == field.KindInt || v.Kind == field.KindFloat:
		return name + " == " + it.ID.Format(v)
	}
	return name
}
