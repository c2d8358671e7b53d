package capture_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// Listen on a free loopback port, and read until the Tap is stopped.
func ExampleListenUDP() {
	tap, err := capture.ListenUDP("127.0.0.1:0", "")
	if err != nil {
		log.Fatal(err)
	}
	defer tap.Close()
	sender, err := net.Dial("udp", strings.TrimPrefix(tap.Name(), "udp://"))
	if err != nil {
		log.Fatal(err)
	}
	defer sender.Close()
	request := gsmtap.Header{Type: gsmtap.TypeUm, Channel: gsmtap.RACH, Uplink: true, Payload: []byte{0xe5}}
	if _, err := sender.Write(request.Append(nil)); err != nil {
		log.Fatal(err)
	}

	var f capture.Frame
	for err == nil || errors.Is(err, capture.ErrIdle) {
		if err = tap.Next(&f); err == nil {
			fmt.Println("frame", f.Number, "has", len(f.GSMTAP), "octets")
			tap.Stop()
		}
	}
	fmt.Println(err)
	// Output:
	// frame 1 has 17 octets
	// EOF
}

func listenUDP(t *testing.T, address, on string) *capture.Tap {
	t.Helper()
	tap, err := capture.ListenUDP(address, on)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { tap.Close() })
	return tap
}

func sendTo(t *testing.T, address string, datagrams ...[]byte) {
	t.Helper()
	conn, err := net.Dial("udp", strings.TrimPrefix(address, "udp://"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	for _, d := range datagrams {
		if _, err := conn.Write(d); err != nil {
			t.Fatal(err)
		}
	}
}

// untilIdle returns the frames that come before a quarter of a second of silence.
func untilIdle(t *testing.T, tap *capture.Tap) (frames []*capture.Frame) {
	t.Helper()
	var f capture.Frame
	for idle := 0; idle < 5; {
		switch err := tap.Next(&f); {
		case err == nil:
			frames, idle = append(frames, f.Clone()), 0
		case errors.Is(err, capture.ErrIdle) && !f.Time.IsZero():
			idle++
		default:
			t.Fatal(err)
		}
	}
	return frames
}

func TestTapKeepsEveryDatagram(t *testing.T) {
	for _, host := range []string{"", "localhost", "[::1]"} {
		t.Run(host, func(t *testing.T) {
			t.Parallel()
			tap, err := capture.ListenUDP(host+":0", "")
			if err != nil && host == "[::1]" {
				t.Skip("no IPv6:", err)
			} else if err != nil {
				t.Fatal(err)
			}
			defer tap.Close()
			if host == "" && !strings.HasPrefix(tap.Name(), "udp://127.0.0.1:") {
				t.Fatalf("listening on %s", tap.Name())
			}
			datagrams := [][]byte{[]byte("no GSMTAP"), {}, bytes.Repeat([]byte{7}, 9000), {1}}
			sendTo(t, tap.Name(), datagrams...)
			var file bytes.Buffer
			w := capture.NewWriter(&file)
			frames := untilIdle(t, tap)
			for _, f := range frames {
				err = errors.Join(err, w.WriteFrame(f), w.Flush())
			}
			if err != nil || len(frames) != len(datagrams) {
				t.Fatal(len(frames), err)
			}
			r, err := capture.NewReader(&file, capture.Options{})
			var read capture.Frame
			for i, f := range frames {
				if err != nil || r.Next(&read) != nil || f.Number != i+1 || !bytes.Equal(f.GSMTAP, datagrams[i]) || !bytes.Equal(read.GSMTAP, datagrams[i]) {
					t.Fatalf("frame %d: %x, recorded as %x, %v", f.Number, f.GSMTAP, read.GSMTAP, err)
				}
			}
			if tap.Stop(); !errors.Is(tap.Next(&read), io.EOF) {
				t.Error("no end after Stop")
			}
		})
	}
}

func TestListenMistakes(t *testing.T) {
	taken := listenUDP(t, "0", "").Name()
	for _, c := range [][3]string{
		{taken, "", "the port is taken"},
		{":99999", "", "up to 65535"},
		{"127.0.0.1:gsm", "", "up to 65535"},
		{"127.0.0.1,127.0.0.2:0", "", "only multicast groups"},
		{"127.0.0.1:0", "lo", "only a multicast group"},
	} {
		if _, err := capture.ListenUDP(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: %v, want %q", c[0], err, c[2])
		}
	}
}
