package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"

	"github.com/umpire-gsm/umpire/verdict"
)

const indent = "  "

func newEncoder(w io.Writer, prefix string) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetIndent(prefix, indent)
	encoder.SetEscapeHTML(false)
	return encoder
}

func writeJSON[T any](w io.Writer, value T) error { return newEncoder(w, "").Encode(value) }

// writeReportJSON writes what writeJSON would, but a result at a time, so that the
// text of a long report is never in memory whole.
func writeReportJSON(w io.Writer, r comparedReport) error {
	var frame, item bytes.Buffer
	empty := *r.Report
	empty.Results = []verdict.Result{}
	shell := r
	shell.Report = &empty
	if err := writeJSON(&frame, shell); err != nil {
		return err
	}
	const opening = "\n" + indent + `"results": [`
	head, tail, _ := bytes.Cut(frame.Bytes(), []byte(opening))
	out, encoder := bufio.NewWriter(w), newEncoder(&item, indent+indent)
	_, _ = out.Write(head) // Flush returns the first error
	_, _ = out.WriteString(opening)
	for i := range r.Results {
		item.Reset()
		item.WriteString("\n" + indent + indent)
		if err := encoder.Encode(&r.Results[i]); err != nil {
			return err
		}
		if i == len(r.Results)-1 {
			item.WriteString(indent)
		} else {
			item.Bytes()[item.Len()-1] = ','
		}
		_, _ = item.WriteTo(out)
	}
	_, _ = out.Write(tail)
	return out.Flush()
}
