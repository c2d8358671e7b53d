package dissect_test

import (
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/testenv"
)

func TestRealDialects(t *testing.T) {
	for file, want := range map[string][]dissect.Dialect{
		"grgsm_bcch_ccch.pcap":               nil,
		"openbts_mt_sms.pcapng":              {dissect.LongBlocks, dissect.UnsteadyTimestamps, dissect.ICMPQuotations},
		"osmobts_two_mobiles.pcapng":         {dissect.UselessFrameNumbers},
		"osmocombb_lu_detach.pcap":           {dissect.MislabelledSACCH, dissect.UselessFrameNumbers},
		"qcsuper_lu_call.pcap":               {dissect.BareLayer3, dissect.UselessFrameNumbers, dissect.UnsteadyTimestamps},
		"qcsuper_lu_reject_then_accept.pcap": {dissect.BareLayer3, dissect.UselessFrameNumbers},
		"receiver_hopping.pcap":              {dissect.Hopping},
		"receiver_no_uplink_flag.pcap":       {dissect.NoUplinkFlag},
	} {
		_, stats := decode(dialecttest.Load(t, testenv.Shared(t, "captures", "public", file)))
		if !slices.Equal(stats.Dialects, want) {
			t.Errorf("%s: %v, want %v", file, stats.Dialects, want)
		}
	}
}

func TestDirectionsWithoutTheFlag(t *testing.T) {
	packets, _ := decode(dialecttest.Load(t, testenv.Shared(t, "captures", "public", "receiver_no_uplink_flag.pcap")))
	var uplink []int
	for _, p := range packets {
		if p.Header.Uplink {
			uplink = append(uplink, p.Number)
		}
	}
	// These lie 15 frames after a downlink block. So does frame 1, a fill frame that comes before any proof.
	if want := []int{3, 5, 7, 9, 11, 13, 15}; !slices.Equal(uplink, want) {
		t.Errorf("uplink frames %v, want %v", uplink, want)
	}
}

func TestLowerLayersMatchTshark(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	names := []string{"frame.number", "frame.len", "frame.cap_len", "frame.time_epoch", "frame.time_delta", "frame.time_relative"}
	for _, name := range field.Names() {
		if strings.HasPrefix(name, "gsmtap.") || strings.HasPrefix(name, "lapdm.") && !strings.Contains(name, "fragment") && !strings.Contains(name, "reassembled") {
			names = append(names, name)
		}
	}
	for _, file := range []string{"public/openbts_mt_sms.pcapng", "public/qcsuper_lu_call.pcap", "mobile/tc_26.9.3.pcapng"} {
		path := testenv.Shared(t, "captures", file)
		args := []string{"-r", path, "-Y", "gsmtap && !icmp", "-T", "fields"}
		for _, name := range names {
			args = append(args, "-e", name)
		}
		out, err := exec.Command(tshark, args...).Output()
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
		packets, _ := decode(dialecttest.Load(t, path))
		if len(packets) != len(lines) {
			t.Fatalf("%s: %d packets, but tshark has %d", file, len(packets), len(lines))
		}
		for i, p := range packets {
			for column, want := range strings.Split(lines[i], "\t") {
				id, _ := field.Lookup(names[column])
				got := ""
				if v, ok := p.Fields().First(id); ok {
					got = id.Format(v)
				}
				if got != want {
					t.Fatalf("%s frame %d: %s is %s, but tshark has %s", file, p.Number, id, strconv.Quote(got), strconv.Quote(want))
				}
			}
		}
	}
}
