package main

import (
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/umpire-gsm/umpire/gsmtap"
)

func TestSimulate(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: filepath.Join("testdata", "simulate")})
}

func TestSimulateSendsInRealTime(t *testing.T) {
	t.Parallel()
	listener, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	rule := filepath.Join(t.TempDir(), "pause.rule")
	text := "case own/pause \"The mobile stays off\"\n  setup\n    SS waits 10ms\n  end\n  1 MS silent 10ms\n"
	if err := os.WriteFile(rule, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	root := newRoot()
	root.SetOut(t.Output())
	root.SetErr(t.Output())
	root.SetArgs([]string{"simulate", "--rules", rule, "--case", "own/pause", "--send", listener.LocalAddr().String()})
	start := time.Now()
	t.Log("outcome:", root.Execute())
	if took := time.Since(start); took < time.Second {
		t.Errorf("a second on the air was sent in %v", took)
	}
	if err := listener.SetReadDeadline(time.Now().Add(10 * time.Second)); err != nil {
		t.Fatal(err)
	}
	for h, datagram := (gsmtap.Header{}), make([]byte, 100); h.Channel != gsmtap.BCCH; {
		n, err := listener.Read(datagram)
		if err != nil || h.Decode(datagram[:n]) != nil || h.ARFCN != 20 {
			t.Fatalf("%x, %v", datagram[:n], err)
		}
	}
}
