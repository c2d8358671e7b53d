package main

import (
	"net"
	"path/filepath"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/testenv"
)

func offAirRecording(t *testing.T) string {
	return testenv.Shared(t, "radio", "iq", "iq_gsmsp_953.6MHz_500000sps.cfile")
}

func TestSDR(t *testing.T) {
	offAir, bursts := offAirRecording(t), testenv.Shared(t, "radio", "vf_call6.bursts.bz2")
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "sdr"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("OFFAIR", offAir)
			env.Setenv("BURSTS", bursts)
			return nil
		},
	})
}

func TestSDRSends(t *testing.T) {
	listener, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.LocalAddr().String())
	root := newRoot()
	root.SetOut(t.Output())
	root.SetArgs([]string{"sdr", offAirRecording(t), "--rate", "500k", "--arfcn", "93", "--send", ":" + port})
	if err := root.Execute(); err != nil {
		t.Fatal(err)
	}
	if err := listener.SetReadDeadline(time.Now().Add(10 * time.Second)); err != nil {
		t.Fatal(err)
	}
	for h, datagram := (gsmtap.Header{}), make([]byte, 100); h.FrameNumber != 857122; {
		n, err := listener.Read(datagram)
		if err != nil || h.Decode(datagram[:n]) != nil || h.ARFCN != 93 {
			t.Fatalf("%x, %v", datagram[:n], err)
		}
	}
}

func TestSimulatedSamples(t *testing.T) {
	if testing.Short() {
		t.Skip("modulates and decodes 45 s of both directions")
	}
	testscript.Run(t, testscript.Params{Dir: filepath.Join("testdata", "iq")})
}
