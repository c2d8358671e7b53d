package l3

import "fmt"

// DiagnosticKind classifies what is wrong with a message, after TS 24.008 clause 8.
type DiagnosticKind uint8

// The kinds of diagnostic.
const (
	MissingMandatory      DiagnosticKind = iota + 1 // a mandatory element is absent, or the header is incomplete
	BadMandatory                                    // a mandatory element is syntactically incorrect
	BadOptional                                     // an optional element is syntactically incorrect
	UnknownElement                                  // an IEI that the message does not have, which may be ignored
	ComprehensionRequired                           // an unknown IEI that may not be ignored
	Repeated                                        // an element occurs more often than the table allows
	OutOfSequence                                   // an element comes later than the table lists it
	CodingDefect                                    // the coding is wrong, but the value is plain
	UnknownMessage                                  // the type is not defined, or not in this direction
)

var diagnosticNames = names{
	1: "missing mandatory element", 2: "bad mandatory element", 3: "bad optional element",
	4: "unknown element", 5: "comprehension required", 6: "repeated element",
	7: "element out of sequence", 8: "coding defect", 9: "unknown message",
}

// String names the kind.
func (k DiagnosticKind) String() string { return diagnosticNames[int64(k)] }

// Diagnostic is one thing that is wrong with a message.
type Diagnostic struct {
	Kind    DiagnosticKind
	Element Element // zero for the header or an unknown element
	Offset  int     // in Raw
	Text    string  // names the element and the fault, and never quotes a private value
}

// String returns the text.
func (d Diagnostic) String() string { return d.Text }

// Diagnostics returns all that is wrong with the message, or nil.
func (m Message) Diagnostics() []Diagnostic {
	var list []Diagnostic
	if m.Type&noType != 0 {
		return []Diagnostic{{Kind: MissingMandatory, Offset: len(m.Raw), Text: "the message ends before its type"}}
	}
	w := m.walk()
	if w.tab == nil {
		return []Diagnostic{{Kind: UnknownMessage, Text: m.Type.String()}}
	}
	if !m.Known() {
		list = append(list, Diagnostic{Kind: UnknownMessage, Text: fmt.Sprintf("%s is not defined on the %s", m.Type, m.Direction)})
	}
	c := newCursor(m, nil)
	defer c.release()
	var o Occurrence
	for w.next(&o) {
		list = o.diagnose(list, c)
	}
	for i := range w.tab.rows {
		if r := &w.tab.rows[i]; r.Mandatory && w.seen&(1<<i) == 0 && r.Element != IESpareHalfOctet {
			list = append(list, Diagnostic{MissingMandatory, r.Element, len(m.Raw), "the mandatory element " + r.Element.Spec().Title + " is missing"})
		}
	}
	return list
}

func (o *Occurrence) diagnose(list []Diagnostic, c *cursor) []Diagnostic {
	if o.Element == 0 {
		kind, text := UnknownElement, fmt.Sprintf("unknown element 0x%02x", o.IEI)
		if o.row != nil {
			text = fmt.Sprintf("element 0x%02x (%s) belongs to the other direction", o.IEI, o.row.Element.Spec().Title)
		}
		if o.IEI&0xF0 == 0 { // TS 24.007 clause 11.2.4
			kind, text = ComprehensionRequired, text+", comprehension required"
		}
		if o.Truncated {
			text += ", cut short by the end of the message"
		}
		return append(list, Diagnostic{kind, 0, o.Offset, text})
	}
	add := func(kind DiagnosticKind, text string) {
		list = append(list, Diagnostic{kind, o.Element, o.Offset, o.Element.Spec().Title + ": " + text})
	}
	bad := BadOptional
	if o.row.Mandatory && !o.Repeated {
		bad = BadMandatory
	}
	if o.Repeated {
		add(Repeated, "repeated")
	}
	if o.OutOfSequence {
		add(OutOfSequence, "out of sequence")
	}
	switch least := o.row.codec.min; {
	case o.Truncated:
		add(bad, "cut short by the end of the message")
	case len(o.Value) < least:
		add(bad, fmt.Sprintf("length %d, but at least %d is needed", len(o.Value), least))
	case o.row.Format != Rest:
		c.decode(o)
		if c.invalidText != "" {
			add(bad, c.invalidText)
		} else if c.defectText != "" {
			add(CodingDefect, c.defectText)
		}
	}
	return list
}
