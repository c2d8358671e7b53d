package verdict_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict"
)

// body keeps a message's first octet and send sequence number, and replaces the rest.
func body(text string) func([]byte) []byte {
	return func(old []byte) []byte {
		message := append(old[:1:1], dialecttest.Octets(text)...)
		message[1] |= old[1] & 0xc0
		return message
	}
}

// stretch lets about d more pass before a frame, during which the cell goes on as it
// did at the start of the trace.
func stretch(frames trace, before int, d time.Duration) (out trace) {
	period := gsmtap.Duration(408) // a cycle of the system information
	idle := keep(frames, func(n int, _ *gsmtap.Header) bool { return frames[n-1].Time.Sub(frames[0].Time) < period })
	periods, at := (d+period-1)/period, frames[before-1].Time
	add := func(part trace, wanted func(n int, at time.Time) bool) {
		part.Edit(func(n int, at *time.Time, h *gsmtap.Header) bool {
			if wanted(n, *at) {
				out.Add(*at, h)
			}
			return false
		})
	}
	add(frames, func(n int, _ time.Time) bool { return n < before })
	for by := time.Duration(0); frames[0].Time.Add(by).Before(at.Add(periods * period)); by += period {
		add(shift(idle, 1, by), func(_ int, t time.Time) bool { return t.After(at) && t.Before(at.Add(periods*period)) })
	}
	add(shift(frames, 1, periods*period), func(n int, _ time.Time) bool { return n >= before })
	return out
}

func TestRealDTMFKeysInAnotherOrder(t *testing.T) {
	frames := real(t, "26.8.1.4.1.1")
	starts, acks := find(t, frames, l3.Uplink, l3.StartDTMF), find(t, frames, l3.Downlink, l3.StartDTMFAcknowledge)
	press := func(frames trace, at []int, keys string) trace {
		for i, key := range []byte(keys) {
			frames = rewrite(frames, at[i], func(m []byte) []byte { return append(m[:3], key) })
		}
		return frames
	}
	for _, c := range []struct {
		sent, acknowledged string
		want               verdict.Verdict
		step               string
	}{
		{"1234567890*#DCBA", "1234567890*#DCBA", verdict.Pass, ""},
		{"0124", "0124", verdict.Fail, "1"},
		{"0124", "0123", verdict.Fail, "1"},
		{"012x", "012x", verdict.Fail, "1"},
		{"0123", "0124", verdict.Inconclusive, "2"},
	} {
		t.Run(c.sent+"/"+c.acknowledged, func(t *testing.T) {
			edited := press(press(frames, starts, c.sent), acks, c.acknowledged)
			expect(t, only(t, check(t, edited, named("26.8.1.4.1.1"))), c.want, c.step, "")
		})
	}
}

func TestRealUserToUserAfterStateCheck(t *testing.T) {
	frames := real(t, "26.5.5.3.1.1")
	setup, disconnect := find(t, frames, l3.Downlink, l3.Setup)[0], find(t, frames, l3.Downlink, l3.Disconnect)[0]
	frames = rewrite(frames, setup, func(m []byte) []byte { return append(m, 0x7e, 2, 4, 'S') })
	frames = rewrite(frames, disconnect, body("25 02e090 7e020444"))
	expect(t, only(t, check(t, stretch(frames, disconnect, 30*time.Second), named("26.8.3"))), verdict.Pass, "", "")
}

func TestRealAccessAfterFailureInU4(t *testing.T) {
	// The call of 26.9.2 up to ALERTING, and then the idle cell.
	call := real(t, "26.9.2")
	connect := find(t, call, l3.Downlink, l3.Connect)[0]
	call = keep(call, func(n int, h *gsmtap.Header) bool { return n < connect || h.Timeslot == 0 })
	silent := stretch(call, connect, 40*time.Second)
	expect(t, only(t, check(t, silent, named("26.8.2.3"))), verdict.Pass, "", "")
	for ra, want := range map[byte]verdict.Verdict{0xc5: verdict.Fail, 0xe5: verdict.Inconclusive} {
		accessed := silent.Edit(func(n int, _ *time.Time, h *gsmtap.Header) bool {
			if n == connect+200 {
				h.Uplink, h.Channel, h.Payload = true, gsmtap.RACH, []byte{ra}
			}
			return true
		})
		expect(t, only(t, check(t, accessed, named("26.8.2.3"))), want, "16", "")
	}
}

// emergency turns the access of an outgoing call into that of an emergency call.
func emergency(t *testing.T, frames trace, request func([]byte) []byte) trace {
	t.Helper()
	var first []byte
	return frames.Edit(func(_ int, _ *time.Time, h *gsmtap.Header) bool {
		switch {
		case h.Channel == gsmtap.RACH:
			h.Payload[0] &^= 0x40
		case h.Channel == gsmtap.AGCH:
			h.Payload[7] &^= 0x40
		case h.Channel == gsmtap.SDCCH4 && !h.SACCH && bytes.HasPrefix(h.Payload[3:], []byte{0x05, 0x24}):
			first = request(slices.Clone(h.Payload[3 : 3+h.Payload[2]>>2]))
			h.Payload[2] = byte(len(first))<<2 | 1
			copy(h.Payload[3:], first)
		}
		return true
	})
}

func TestRealEmergencyCall(t *testing.T) {
	frames := real(t, "26.9.3")
	frames = rewrite(frames, find(t, frames, l3.Uplink, l3.Setup)[0], body("0e"))
	frames = emergency(t, frames, func(m []byte) []byte { m[2]++; return m })
	// That trace has no call clearing.
	expect(t, only(t, check(t, frames, named("26.9.6.1.1"))), verdict.Inconclusive, "19", "CHANNEL RELEASE")
}

func TestRealEmergencyCallRejected(t *testing.T) {
	frames := real(t, "26.8.1.2.2.2")
	accept, release := find(t, frames, l3.Downlink, l3.CMServiceAccept)[0], find(t, frames, l3.Downlink, l3.ChannelRelease)[0]
	frames = rewrite(frames, accept, body("22 05"))
	frames = emergency(t, frames, body("24 72 03331800 08 3a358797322425 03"))
	// The call goes, and the link's numbering closes up: one I frame down, none up.
	frames = frames.Edit(func(n int, _ *time.Time, h *gsmtap.Header) bool {
		switch numbered := h.Channel == gsmtap.SDCCH4 && !h.SACCH && h.Payload[1]&3 != 3; {
		case n == release:
			h.Payload[1] = 1 << 1
		case numbered && n > accept:
			copy(h.Payload, append([]byte{3, 3, 1}, bytes.Repeat([]byte{0x2b}, 20)...))
		}
		return true
	})
	frames = stretch(stretch(frames, len(frames), 20*time.Second), release, 4*time.Second)
	expect(t, only(t, check(t, frames, named("26.9.6.2.2"))), verdict.Pass, "", "")
}
