package sdr

import (
	"context"
	"encoding/binary"
	"io"
	"maps"
	"net"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/sdr/internal/iq"
)

// serve answers one client on loopback, and returns its URL.
func serve(t *testing.T, talk func(net.Conn)) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan struct{})
	t.Cleanup(func() { listener.Close(); <-done })
	go func() {
		defer close(done)
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			talk(conn)
		}
	}()
	return "rtl_tcp://" + listener.Addr().String()
}

// dongle speaks rtl_tcp: it greets, expects the commands, and sends samples.
func dongle(t *testing.T, conn net.Conn, want map[byte]int32, samples []byte) {
	_, _ = io.WriteString(conn, "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d") // a failure shows in the client
	got := map[byte]int32{}
	for range want {
		var command [5]byte
		if _, err := io.ReadFull(conn, command[:]); err != nil {
			t.Error(err)
			return
		}
		got[command[0]] = int32(binary.BigEndian.Uint32(command[1:]))
	}
	if !maps.Equal(got, want) {
		t.Errorf("commands %v, want %v", got, want)
	}
	_, _ = conn.Write(samples)
}

func TestRTLTCP(t *testing.T) {
	s := idleScene(2)
	samples := s.downlink(t, iq.CU8, 1.2e6, 250e3+9e3, 12)
	url := serve(t, func(conn net.Conn) {
		dongle(t, conn, map[byte]int32{1: 938_750_000, 2: 1_200_000, 3: 1, 4: 297, 5: -3}, samples)
	})
	frames, _ := decodeFile(t, url, Options{ARFCN: 20, HasARFCN: true, Offset: 250e3, Rate: 1.2e6, Gain: 29.7, PPM: -3})
	s.expectAll(t, frames, false)
}

func TestRTLTCPEndsWithItsContext(t *testing.T) {
	s := idleScene(2)
	samples := s.downlink(t, iq.CU8, rtlRate, 0, 12)
	url := serve(t, func(conn net.Conn) {
		dongle(t, conn, map[byte]int32{1: 939e6, 2: rtlRate, 3: 0, 5: 0}, samples)
		_, _ = io.Copy(io.Discard, conn) // stay connected, and silent
	})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := arfcn20
	o.Progress = func(p Progress) {
		if p.Time.Seconds() > 0.4 {
			cancel()
		}
	}
	r, err := Open(ctx, url, o)
	frames, _ := mustDrain(t, r, err)
	s.expectAll(t, frames, false)
}

func TestRTLTCPRefusals(t *testing.T) {
	for want, o := range map[string]Options{
		"not an rtl_tcp server":  arfcn20,
		"--arfcn or --frequency": {},
		"cannot sample":          reading(iq.CU8, 5e6),
		"sends cu8":              reading(iq.CF32, 2e6),
	} {
		url := serve(t, func(conn net.Conn) { _, _ = io.WriteString(conn, "HTTP/1.1 400 Bad Request\r\n") })
		if _, err := Open(t.Context(), url, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
