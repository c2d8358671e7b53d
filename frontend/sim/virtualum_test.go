package sim

import (
	"bytes"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/ss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/mmi"
)

// outsider is the reference mobile behind a UDP socket. As on the virtual Um,
// its only clock is the frame number of what it receives.
type outsider struct {
	sync.Mutex
	air.Mobile
	now     int64
	pending []air.Block
}

func (o *outsider) serve(conn *net.UDPConn, uplink net.Addr) {
	for {
		datagram := make([]byte, maxDatagram)
		n, err := conn.Read(datagram)
		var b air.Block
		if err != nil || b.Decode(datagram[:n]) != nil {
			return
		}
		o.Lock()
		if o.now == 0 {
			o.now = int64(b.FrameNumber)
		}
		for ; o.now < int64(b.FrameNumber); o.now, o.pending = o.now+1, nil {
			for _, up := range o.Frame(o.now, o.pending) {
				_, _ = conn.WriteTo(up.Append(nil), uplink) // a lost block fails the test
			}
		}
		o.pending = append(o.pending, b)
		o.Unlock()
	}
}

func TestVirtualUm(t *testing.T) {
	t.Parallel()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	um, err := OpenVirtualUm(conn.LocalAddr().String(), "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer um.Close()
	run := first(t, "test/outside", "")
	var mobile outsider
	if mobile.Mobile, err = newMobile(run.Profile, 1, nil); err != nil {
		t.Fatal(err)
	}
	go mobile.serve(conn, um.conn.LocalAddr())

	var actions []string
	operator := inOrder(func(r ss.Request) ss.Reply {
		mobile.Lock()
		defer mobile.Unlock()
		actions = append(actions, r.String())
		if r.Action == reset || r.Action != "" && mobile.Do(mmi.Action{Verb: mmi.Verb(r.Action), Arg: r.Arg}) == nil ||
			mobile.Indicates(mmi.Indication{Sign: mmi.Sign(r.Indication), Arg: r.Arg}) {
			return ss.Yes
		}
		return ss.No
	})
	tr := simulate(t.Context(), t, run, Options{Mobile: um, Operator: operator})
	if got := strings.Join(actions, " "); tr.Stopped != "" || !tr.Observed["7"] || got != "reset power-on service" {
		t.Errorf("stopped %q, observed %v, asked for %s", tr.Stopped, tr.Observed, got)
	}
	if len(tr.where("gsm_a.dtap.sres && gsmtap.uplink == 1")) == 0 {
		t.Error("the uplink is not in the trace")
	}
	tr.released()
}

func TestFaintCellsLeaveTheVirtualUm(t *testing.T) {
	um, err := OpenVirtualUm("127.0.0.1:0", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer um.Close()
	um.downlink = um.conn.LocalAddr().(*net.UDPAddr)
	block := func(level int8) air.Block {
		return air.Block{Header: gsmtap.Header{Type: gsmtap.TypeUm, Uplink: true, Signal: level}}
	}
	// The socket sends to itself, so what is sent comes back as the uplink of some frame.
	r := &radio{VirtualUm: um}
	for _, want := range [][]int8{{-60}, {-70, -60}} { // before the mobile is heard, and after
		var sent []int8
		down := []air.Block{block(-110), block(-70), block(-60)}
		for deadline := time.Now().Add(10 * time.Second); !slices.Contains(sent, -60) && time.Now().Before(deadline); down = nil {
			for _, b := range r.Frame(0, down) {
				sent = append(sent, b.Signal)
			}
			time.Sleep(time.Millisecond)
		}
		if !slices.Equal(sent, want) {
			t.Errorf("sent the blocks of %v dBm, want %v", sent, want)
		}
	}
}

var (
	dial    = ss.Request{Action: "dial", Arg: "12 3"}
	ringing = ss.Request{Step: "4", Indication: "alerting"}
	audio   = ss.Request{Step: "5", Indication: "audio"}
)

func expectReplies(t *testing.T, operator ss.Operator, requests []ss.Request, want ...ss.Reply) {
	t.Helper()
	var replies []<-chan ss.Reply
	for _, r := range requests {
		replies = append(replies, operator(r))
	}
	for i, reply := range replies {
		if got := <-reply; got != want[i] {
			t.Errorf("request %d: reply %d, want %d", i, got, want[i])
		}
	}
}

func TestPrompt(t *testing.T) {
	operator := Prompt(strings.NewReader("\r\nperhaps\nN\n\n"), io.Discard)
	expectReplies(t, operator, []ss.Request{dial, ringing, audio, dial}, ss.Yes, ss.No, ss.Unsure, ss.No)
}

func TestHook(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the hook is a shell script")
	}
	path := filepath.Join(t.TempDir(), "hook")
	script := "#!/bin/sh\necho \"$1|$2\"\ncase $2 in alerting) exit 1;; audio) exit 2;; esac\n"
	if err := os.WriteFile(path, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	var log bytes.Buffer
	operator, err := Hook(t.Context(), path, &log)
	if err != nil {
		t.Fatal(err)
	}
	expectReplies(t, operator, []ss.Request{dial, ringing, audio}, ss.Yes, ss.No, ss.Unsure)
	if log.String() != "dial|12 3\nshows|alerting\nshows|audio\n" {
		t.Errorf("the hook was called as %q", log.String())
	}
}
