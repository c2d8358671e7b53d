package l3_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// TestSharedCapturesAgreeWithTshark measures the figure in docs/wireshark-differences.md.
// Umpire reads each capture whole. To be quick, tshark reads one file that has
// the first frame with each payload, and every I frame and SABM so that it can reassemble.
func TestSharedCapturesAgreeWithTshark(t *testing.T) {
	const least = 99.5
	fields := strings.Fields(sharedText(t, "wireshark-fields.txt"))
	for _, name := range fields {
		if _, ok := field.Lookup(name); !ok {
			t.Errorf("no field %s", name)
		}
	}
	type sample struct {
		place string
		ours  values
	}
	var file bytes.Buffer
	var written int
	w, seen, samples := capture.NewWriter(&file), map[string]bool{}, map[int]sample{}
	eachSharedPacket(t, func(path string, f *capture.Frame, p *dissect.Packet) {
		var h gsmtap.Header
		if f.GSMTAP == nil || h.Decode(f.GSMTAP) != nil {
			return
		}
		key := string(append([]byte{byte(h.Type), h.SubType(), byte(field.Flag(h.Uplink).Int)}, h.Payload...))
		if seen[key] && (p == nil || !p.HasLink || p.Link.Kind != lapdm.I && p.Link.Kind != lapdm.SABM) {
			return
		}
		if err := w.WriteFrame(f); err != nil {
			t.Fatal(err)
		}
		if written++; !seen[key] {
			s := sample{place: fmt.Sprintf("%s frame %d", path, f.Number)}
			if p != nil {
				s.ours = valuesOf(p.Fields())
			}
			seen[key], samples[written] = true, s
		}
	})
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	theirs := tshark(t, file.Bytes(), sharedText(t, "wireshark-scope.txt"), fields)

	var payloads, total, same, extra int
	for _, number := range slices.Sorted(maps.Keys(samples)) {
		want, s := theirs[number], samples[number]
		if want == nil {
			continue
		}
		payloads++
		var differences []string
		for _, name := range fields {
			total += len(want[name])
			if slices.Equal(want[name], s.ours[name]) {
				same += len(want[name])
			} else if differences = append(differences, fmt.Sprintf("%s %v, tshark %v", name, s.ours[name], want[name])); want[name] == nil {
				extra += len(s.ours[name])
			}
		}
		if differences != nil {
			t.Logf("%s: %s", s.place, strings.Join(differences, "; "))
		}
	}
	share := 100 * float64(same) / float64(total)
	t.Logf("%d distinct payloads: %d of tshark's %d values are identical (%.2f %%); %d values are Umpire's alone", payloads, same, total, share, extra)
	if total == 0 || share < least {
		t.Errorf("%.2f %% of the values are identical, want at least %.1f %%", share, least)
	}
}

// A well-formed message must also come back from its elements alone, so that
// Edit cannot pass by copying octets.
func TestSharedMessagesEncodeToTheSameOctets(t *testing.T) {
	seen, wellFormed := map[string]bool{}, 0
	eachSharedPacket(t, func(path string, f *capture.Frame, p *dissect.Packet) {
		if p == nil || !p.HasMessage || seen[p.Message.Direction.String()+string(p.Message.Raw)] {
			return
		}
		m := p.Message
		seen[m.Direction.String()+string(m.Raw)] = true
		if got := l3.Edit(m).Bytes(); !bytes.Equal(got, m.Raw) {
			t.Errorf("%s frame %d: %x became %x", path, f.Number, m.Raw, got)
		}
		if slices.ContainsFunc(m.Diagnostics(), func(d l3.Diagnostic) bool { return d.Kind != l3.CodingDefect }) {
			t.Logf("%s frame %d: %s %x: %v", path, f.Number, m, m.Raw, m.Diagnostics())
			return
		}
		wellFormed++
		b := l3.New(m.Type, m.Direction).SetNSD(m.NSD())
		if m.Protocol().HasTI() {
			b.SetTI(m.TI())
		} else {
			b.SetSkip(m.Skip())
		}
		for _, o := range m.Elements() {
			b.Put(o.Element, o.Value)
		}
		got := b.Bytes()
		if m.Type.PseudoLength() { // producers cut or extend the padding
			got = append(got, m.Raw[min(len(got), len(m.Raw)):]...)[:len(m.Raw)]
		}
		if b.Err() != nil || !bytes.Equal(got, m.Raw) {
			t.Errorf("%s frame %d: %x was rebuilt as %x: %v", path, f.Number, m.Raw, got, b.Err())
		}
	})
	t.Logf("%d distinct messages, %d of them well formed", len(seen), wellFormed)
	if wellFormed == 0 {
		t.Error("no well-formed messages")
	}
}
