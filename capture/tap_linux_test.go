package capture_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/umpire-gsm/umpire/capture"
)

// isolate moves the test's thread into a network namespace that has only loopback.
// The thread is never unlocked, so it ends with the test.
func isolate(t *testing.T) {
	t.Helper()
	t.Parallel()
	runtime.LockOSThread()
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		t.Skip("skipped: a network namespace needs root:", err)
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer unix.Close(fd)
	if _, err := capture.ListenInterface("lo", capture.Options{}); err == nil || !strings.Contains(err.Error(), "is down") {
		t.Fatalf("before loopback is up: %v", err)
	}
	request, err := unix.NewIfreq("lo")
	if err == nil {
		request.SetUint16(unix.IFF_UP | unix.IFF_MULTICAST)
		err = unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func listenLoopback(t *testing.T) *capture.Tap {
	t.Helper()
	tap, err := capture.ListenInterface("lo", capture.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { tap.Close() })
	return tap
}

func payloads(frames []*capture.Frame) (all []string) {
	for _, f := range frames {
		all = append(all, string(f.GSMTAP))
	}
	return all
}

func TestInterface(t *testing.T) {
	isolate(t)
	gsm, other := listenUDP(t, "", ""), listenUDP(t, "5000", "")
	tap := listenLoopback(t)
	sendTo(t, gsm.Name(), []byte("one"), []byte("two"))
	sendTo(t, other.Name(), []byte("three"))
	frames := untilIdle(t, tap)
	if got := payloads(frames); !slices.Equal(got, []string{"one", "two", ""}) || frames[2].Skip != capture.SkipOtherUDP {
		t.Errorf("got %q", got)
	}
	if _, err := capture.ListenInterface("eth7", capture.Options{}); err == nil || !strings.Contains(err.Error(), "this machine has lo") {
		t.Error(err)
	}
	if _, err := capture.ListenUDP("192.0.2.1", ""); err == nil || !strings.Contains(err.Error(), "no such address") {
		t.Error(err)
	}

	// Capabilities belong to the thread.
	var none [2]unix.CapUserData
	if err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]); err != nil {
		t.Fatal(err)
	}
	if _, err := capture.ListenInterface("lo", capture.Options{}); err == nil || !strings.Contains(err.Error(), "CAP_NET_RAW") {
		t.Error(err)
	}
}

func TestMulticast(t *testing.T) {
	isolate(t)
	if _, err := capture.ListenUDP("239.1.1.1", ""); err == nil || !strings.Contains(err.Error(), "name the interface") {
		t.Errorf("without a route: %v", err)
	}
	two, third := listenUDP(t, "239.1.1.1,239.1.1.2", "lo"), listenUDP(t, "239.1.1.3:4729", "lo")
	conn, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	lo, err := net.InterfaceByName("lo")
	err = errors.Join(err, ipv4.NewPacketConn(conn).SetMulticastInterface(lo))
	for _, group := range []string{"239.1.1.1", "239.1.1.3", "239.1.1.2", "127.0.0.1"} {
		_, sendErr := conn.WriteTo([]byte(group), &net.UDPAddr{IP: net.ParseIP(group), Port: 4729})
		err = errors.Join(err, sendErr)
	}
	if err != nil {
		t.Fatal(err)
	}
	frames := untilIdle(t, two)
	if got := payloads(frames); !slices.Equal(got, []string{"239.1.1.1", "239.1.1.2"}) || !bytes.Contains(frames[1].Data, []byte{239, 1, 1, 2}) {
		t.Errorf("two groups gave %q", got)
	}
	if got := payloads(untilIdle(t, third)); !slices.Equal(got, []string{"239.1.1.3"}) {
		t.Errorf("the third gave %q", got)
	}
}

// overflow sends more than a Tap's buffer holds, and expects the count of what was
// lost on the first frame after the gap.
func overflow(t *testing.T, tap *capture.Tap, address string) {
	const sent = 2000
	sendTo(t, address, slices.Repeat([][]byte{make([]byte, 60000)}, sent)...)
	var f capture.Frame
	kept := 0
	for ; tap.Next(&f) == nil; kept++ {
		if f.Dropped != 0 {
			t.Fatalf("frame %d came before the gap", f.Number)
		}
	}
	if kept == sent || tap.Dropped() != sent-kept {
		t.Fatalf("of %d, %d were kept and %d dropped", sent, kept, tap.Dropped())
	}
	sendTo(t, address, []byte("a"), []byte("b"))
	if after := untilIdle(t, tap); len(after) != 2 || after[0].Dropped != sent-kept || after[1].Dropped != 0 || tap.Dropped() != sent-kept {
		t.Errorf("after a gap of %d: %+v", sent-kept, after[0])
	}
}

func TestSocketCountsDrops(t *testing.T) {
	t.Parallel()
	tap := listenUDP(t, "0", "")
	overflow(t, tap, tap.Name())
}

func TestInterfaceCountsDrops(t *testing.T) {
	isolate(t)
	address := listenUDP(t, "", "").Name()
	overflow(t, listenLoopback(t), address)
}

func TestStopKeepsWhatHasArrived(t *testing.T) {
	tap := listenUDP(t, "0", "")
	untilIdle(t, tap) // the kernel takes a moment to begin timestamping
	sendTo(t, tap.Name(), []byte("before"))
	tap.Stop()
	sendTo(t, tap.Name(), []byte("after"))
	var f capture.Frame
	if err := tap.Next(&f); err != nil || string(f.GSMTAP) != "before" || !errors.Is(tap.Next(&f), io.EOF) {
		t.Errorf("%q, %v", f.GSMTAP, err)
	}
}
