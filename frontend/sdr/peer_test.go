package sdr

import (
	"encoding/hex"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/sdr/internal/plan"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/layer1"
	"github.com/umpire-gsm/umpire/internal/testenv"
)

// runPeer runs gr-gsm's decoder with its GSMTAP socket moved to a free port of
// loopback. Debian 12's looks for two names where GNU Radio no longer has them.
const runPeer = `
import runpy, sys
from gnuradio import blocks, gr, network, pdu
_, port, *sys.argv = sys.argv
pdu.socket_pdu = lambda kind, host, _, size: network.socket_pdu(kind, "127.0.0.1", port, size)
blocks.byte_t = gr.types.byte_t
runpy.run_path(sys.argv[0], run_name="__main__")
`

func grgsm(t *testing.T, args ...string) string {
	t.Helper()
	decoder := testenv.Tool(t, "grgsm_decode")
	free, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	_, port, _ := net.SplitHostPort(free.LocalAddr().String())
	free.Close()
	python := testenv.Tool(t, "/usr/bin/python3") // the one that has the distribution's GNU Radio
	out, err := exec.CommandContext(t.Context(), python, append([]string{"-c", runPeer, port, decoder, "-v"}, args...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return string(out)
}

func TestGrGSMDecodesOurDownlink(t *testing.T) {
	if testing.Short() {
		t.Skip("starts GNU Radio three times")
	}
	const settled = 110 // frames that gr-gsm may take to acquire
	s := idleScene(7)
	s.use(testChannel{layer1.Channel{Type: gsmtap.SDCCH8, Timeslot: 1, Sub: 3}, cellA, on(20), 5, air.Cipher{Algorithm: 1, Kc: testKc}}, 0, 300)
	s.use(testChannel{layer1.Channel{Type: gsmtap.TCHF, Timeslot: 2}, cellA, on(20), 5, air.Cipher{Algorithm: 3, Kc: testKc}}, 0, 330)
	rec := s.write(t, Transmitter{Noise: true, SNR: 20})
	for timeslot, mode := range [][]string{{"-m", "BCCH"}, {"-m", "SDCCH8", "-e", "1"}, {"-m", "TCHF", "-e", "3", "-o", rec.Downlink + ".gsm"}} {
		out := grgsm(t, append(mode, "-c", rec.Downlink, "-s", fmt.Sprint(rec.Rate), "-a", "20", "-t", fmt.Sprint(timeslot), "-k", hex.EncodeToString(testKc[:]))...)
		checked := 0
		for _, b := range s.blocks {
			_, later := plan.Block(b.Channel, b.SACCH, b.frame)
			wraps := int64(b.FrameNumber)+later[len(later)-1] >= gsmtap.Hyperframe // which gr-gsm does not decode
			if b.Uplink || int(b.Timeslot) != timeslot || b.frame < sceneStart+settled || wraps {
				continue
			}
			if checked++; !strings.Contains(out, fmt.Sprintf("% x", b.Payload)) {
				t.Errorf("gr-gsm lacks %s", describe(b.Header))
			}
		}
		if checked < 4 {
			t.Errorf("only %d blocks on timeslot %d", checked, timeslot)
		}
	}
}
