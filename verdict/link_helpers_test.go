package verdict_test

import (
	"bytes"
	"time"

	"github.com/umpire-gsm/umpire/gsmtap"
)

// onMainLink reports whether a block is a LAPDm frame of SAPI 0 outside the SACCH.
func onMainLink(h *gsmtap.Header) bool {
	return h.Channel.Dedicated() && !h.SACCH && len(h.Payload) > 3 && h.Payload[0]&0x1c == 0
}

func isIFrame(h *gsmtap.Header) bool { return onMainLink(h) && h.Payload[1]&1 == 0 }

// renumber changes the sequence numbers of one direction after a frame, until the link is next set up.
func renumber(frames trace, after int, uplink bool, by int) trace {
	ended := false
	return frames.Edit(func(n int, _ *time.Time, h *gsmtap.Header) bool {
		if n <= after || !onMainLink(h) {
			return true
		}
		const sabm = 0x2f
		control := &h.Payload[1]
		switch ended = ended || *control&0xef == sabm; {
		case ended || *control&3 == 3:
		case h.Uplink != uplink:
			*control += byte(by << 5)
		case isIFrame(h):
			*control = *control&^0x0e | (*control+byte(by<<1))&0x0e
		}
		return true
	})
}

// unsent takes out an uplink I frame as if the mobile had never sent it.
func unsent(frames trace, frame int) trace {
	return keep(renumber(frames, frame, true, -1), func(n int, _ *gsmtap.Header) bool { return n != frame })
}

// inserted puts an uplink message after a frame of the main link, as if the mobile had sent it.
func inserted(frames trace, after int, message ...byte) (out trace) {
	var sent [2]byte // V(S) downlink and uplink
	renumber(frames, after, true, 1).Edit(func(n int, at *time.Time, h *gsmtap.Header) bool {
		out.Add(*at, h)
		switch {
		case isIFrame(h) && h.Uplink:
			sent[1] = (h.Payload[1]>>1 + 1) & 7
		case isIFrame(h):
			sent[0] = (h.Payload[1]>>1 + 1) & 7
		case onMainLink(h) && h.Payload[1]&0xef == 0x2f:
			sent = [2]byte{}
		}
		if n == after {
			block := append([]byte{1, sent[0]<<5 | sent[1]<<1, byte(len(message))<<2 | 1}, message...)
			h.Uplink, h.Payload = true, append(block, bytes.Repeat([]byte{0x2b}, 23-len(block))...)
			out.Add(*at, h)
		}
		return false
	})
	return out
}
