package dialecttest

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Converter rewrites a plain trace into one dialect.
type Converter struct {
	Name    string
	Dialect dissect.Dialect // which the decoder should report
	// Bare is true if the result has no layer 2, RACH, speech or channels.
	Bare    bool
	Convert func(Trace) Trace
}

// Converters holds at least one converter for each dialect.
var Converters = []Converter{
	{"qcsuper", dissect.BareLayer3, true, func(t Trace) Trace { return messages(t, true, qcsuper) }},
	{"bare-in-order", dissect.BareLayer3, true, func(t Trace) Trace { return messages(t, false, qcsuper) }},
	{"scat", dissect.InventedLAPDm, true, func(t Trace) Trace { return messages(t, true, scat) }},
	{"mislabelled-sacch", dissect.MislabelledSACCH, false, each(func(_ int, _ *time.Time, h *gsmtap.Header) {
		h.SACCH = h.SACCH && h.Uplink
	})},
	{"no-uplink-flag", dissect.NoUplinkFlag, false, func(t Trace) Trace {
		return t.Edit(func(_ int, _ *time.Time, h *gsmtap.Header) bool {
			// Nothing in a speech frame tells its direction.
			keep := !h.Uplink || h.Channel < gsmtap.VoiceF
			h.Uplink = false
			return keep
		})
	}},
	{"long-blocks", dissect.LongBlocks, false, each(func(n int, _ *time.Time, h *gsmtap.Header) {
		if !h.Uplink && len(h.Payload) == lapdm.BlockSize {
			h.Payload = append(h.Payload, 0x60, byte(n), 0x2a, 0x88, byte(n>>8), 0)
		}
	})},
	{"hopping", dissect.Hopping, false, each(func(n int, _ *time.Time, h *gsmtap.Header) {
		if h.Channel.Dedicated() || h.Channel >= gsmtap.VoiceF {
			h.ARFCN = 80 + 4*uint16(scatter(n)%5)
		}
	})},
	{"zero-frame-numbers", dissect.UselessFrameNumbers, false, each(func(_ int, _ *time.Time, h *gsmtap.Header) {
		h.FrameNumber = 0
	})},
	{"wrapping-frame-numbers", dissect.UselessFrameNumbers, false, wrapFrameNumbers},
	{"jittered-timestamps", dissect.UnsteadyTimestamps, false, each(func(n int, at *time.Time, _ *gsmtap.Header) {
		*at = at.Add(-time.Duration(scatter(n)%900) * time.Millisecond)
	})},
	{"bunched-timestamps", dissect.UnsteadyTimestamps, false, each(func(_ int, at *time.Time, _ *gsmtap.Header) {
		*at = at.Truncate(300 * time.Millisecond)
	})},
	{"decode-time", dissect.UnsteadyTimestamps, false, each(func(n int, at *time.Time, _ *gsmtap.Header) {
		*at = time.Unix(1700000000, int64(n)*int64(200*time.Microsecond))
	})},
	{"icmp", dissect.ICMPQuotations, false, quote},
	{"twice", dissect.CapturedTwice, false, func(t Trace) Trace {
		var out Trace
		for _, f := range plain(t) {
			out.addDatagram(f.Time, f.GSMTAP)
			out.addDatagram(f.Time.Add(15*time.Microsecond), f.GSMTAP)
		}
		return out
	}},
	{"long-header", dissect.LongHeader, false, headers(func(datagram []byte) []byte {
		datagram[1]++
		return slices.Insert(datagram, gsmtap.HeaderLen, 0, 0, 0, 0)
	})},
	{"version-3", dissect.Version3, false, headers(func(datagram []byte) []byte {
		const timestamp = 12
		datagram[0], datagram[1] = 3, (gsmtap.HeaderLen+timestamp)/4
		return slices.Insert(datagram, gsmtap.HeaderLen, make([]byte, timestamp)...)
	})},
}

// scatter is a repeatable stand-in for a random number.
func scatter(n int) uint32 {
	x := uint32(n) * 0x9e3779b1
	return (x ^ x>>15) * 0x85ebca6b >> 8
}

func each(edit func(int, *time.Time, *gsmtap.Header)) func(Trace) Trace {
	return func(t Trace) Trace {
		return t.Edit(func(n int, at *time.Time, h *gsmtap.Header) bool {
			edit(n, at, h)
			return true
		})
	}
}

var plain = each(func(int, *time.Time, *gsmtap.Header) {})

func headers(rewrite func([]byte) []byte) func(Trace) Trace {
	return func(t Trace) Trace {
		t = plain(t)
		for i := range t {
			t[i].GSMTAP = rewrite(t[i].GSMTAP)
		}
		return t
	}
}

// wrapFrameNumbers counts within one superframe, from half way through it so
// that short traces wrap too.
func wrapFrameNumbers(t Trace) Trace {
	const superframe = 26 * 51
	var offset uint32
	return each(func(_ int, _ *time.Time, h *gsmtap.Header) {
		if offset == 0 {
			offset = 2*superframe - (h.FrameNumber%superframe/51+3)*51
		}
		h.FrameNumber = (h.FrameNumber + offset) % superframe
	})(t)
}

// quote follows each datagram with an ICMP port unreachable that quotes it.
func quote(t Trace) Trace {
	const icmp, udp = 1, 17
	ipv4 := func(protocol byte, payload []byte) []byte {
		b := binary.BigEndian.AppendUint16([]byte{0x45, 0}, uint16(20+len(payload)))
		return append(append(b, 0, 0, 0, 0, 64, protocol, 0, 0, 127, 0, 0, 1, 127, 0, 0, 1), payload...)
	}
	link := &capture.Interface{Link: capture.LinkIPv4}
	var out Trace
	for _, f := range plain(t) {
		var header []byte
		for _, v := range []uint16{gsmtap.Port, gsmtap.Port, uint16(8 + len(f.GSMTAP)), 0} {
			header = binary.BigEndian.AppendUint16(header, v)
		}
		datagram := ipv4(udp, append(header, f.GSMTAP...))
		for _, data := range [][]byte{datagram, ipv4(icmp, append([]byte{3, 3, 0, 0, 0, 0, 0, 0}, datagram...))} {
			frame := capture.Frame{Number: len(out) + 1, Time: f.Time, Interface: link, Data: data}
			capture.Options{}.Unwrap(&frame)
			out = append(out, frame)
		}
	}
	return out
}

// messages logs each layer 3 message once, as a phone's diagnostic port does.
// With early, a connection's first message comes before its assignment.
func messages(t Trace, early bool, frame func(*dissect.Packet) gsmtap.Header) Trace {
	var out Trace
	d, assignment := dissect.NewDecoder(), -1
	for i := range t {
		p := d.Decode(&t[i])
		if p == nil || !p.HasMessage {
			continue
		}
		h := frame(p)
		out.Add(p.Time, &h)
		last := len(out) - 1
		if p.Message.Type == l3.ImmediateAssignment {
			assignment = last
		} else if early && p.Link.Kind == lapdm.SABM && assignment >= 0 {
			first := out[last]
			first.Time = out[assignment].Time
			out, assignment = slices.Insert(out[:last], assignment, first), -1
		}
	}
	for i := range out {
		out[i].Number = i + 1
	}
	return out
}

func qcsuper(p *dissect.Packet) gsmtap.Header {
	return gsmtap.Header{Type: gsmtap.TypeAbis, Uplink: p.Header.Uplink, Payload: p.Message.Raw}
}

func scat(p *dissect.Packet) gsmtap.Header {
	const longest = 63
	h := gsmtap.Header{Type: gsmtap.TypeUm, Uplink: p.Header.Uplink, SACCH: p.Header.SACCH, Channel: gsmtap.SDCCH8}
	switch p.Kind {
	case dissect.Broadcast:
		h.Channel, h.Payload = gsmtap.BCCH, bytes.Clone(p.Header.Payload)
	case dissect.Common:
		h.Channel, h.Payload = gsmtap.CCCH, bytes.Clone(p.Header.Payload)
	default:
		if len(p.Message.Raw) > longest {
			return qcsuper(p)
		}
		if h.SACCH {
			h.Payload = []byte{0, 0}
		}
		h.Payload = lapdm.Frame{Kind: lapdm.UI, Info: p.Message.Raw}.Append(h.Payload, 0)
	}
	return h
}
