package sim

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/verdict"
)

const pagings = "gsmtap.chan_type == 5 && 3gpp.tmsi"

func TestSeedDecidesTheFile(t *testing.T) {
	file := func(seed uint64) []byte {
		return simulate(t.Context(), t, first(t, "test/call", ""), Options{Seed: seed}).file
	}
	if one := file(1); !bytes.Equal(one, file(1)) || bytes.Equal(one, file(2)) {
		t.Error("the same seed must give the same file, and another seed another")
	}
}

// The positions are those of TS 45.002 clause 7, for the channels of test/call.
func TestBlocksAreAtTheirPositions(t *testing.T) {
	tr := complete(t, "test/call", "")
	for which, want := range map[string]struct {
		cycle  uint32
		starts []uint32
	}{
		"gsmtap.chan_type == 1":                         {51, []uint32{2}},
		"gsmtap.chan_type in {4, 5}":                    {51, []uint32{6, 12, 16}},
		"gsmtap.chan_type == 7 && gsmtap.uplink == 0":   {51, []uint32{22}},
		"gsmtap.chan_type == 135 && gsmtap.uplink == 0": {102, []uint32{42}},
		"gsmtap.chan_type == 137 && gsmtap.uplink == 0": {104, []uint32{25}},
		"gsmtap.chan_type == 16 && gsmtap.uplink == 0":  {13, []uint32{0, 4, 8}},
		// IMSI 063 is in paging group 3 of 15: the first block of the second multiframe.
		pagings: {5 * 51, []uint32{51 + 6}},
	} {
		var got []uint32
		for _, p := range tr.where(which) {
			got = append(got, p.Header.FrameNumber%want.cycle)
		}
		if got = slices.Compact(slices.Sorted(slices.Values(got))); !slices.Equal(got, want.starts) {
			t.Errorf("%s: at %v, want %v", which, got, want.starts)
		}
	}
	tr.released()
}

func TestScheduleFollowsSystemInformation(t *testing.T) {
	tr := complete(t, "test/three-ccch", "")
	// Of 3 timeslots with 14 groups each, IMSI 063 has the second and group 7.
	if h := tr.where(pagings)[0].Header; h.Timeslot != 2 || h.FrameNumber%102 != 51+16 {
		t.Errorf("paged on timeslot %d in frame %d of 102", h.Timeslot, h.FrameNumber%102)
	}
	if h := tr.last(l3.PagingResponse).Header; h.Channel != gsmtap.SDCCH8 || h.ARFCN != 30 {
		t.Errorf("answered on %v, ARFCN %d", h.Channel, h.ARFCN)
	}
	if n := len(tr.where("gsmtap.chan_type == 5 && gsmtap.frame_nr % 51 < 16")); n > 0 {
		t.Errorf("%d pagings in reserved blocks", n)
	}
}

func TestEveryBandHasItsCarriers(t *testing.T) {
	for band, arfcn := range map[string]uint16{"450": 267, "480": 314, "700": 470, "850": 160, "900": 30, "1800": 650, "1900": 650} {
		h := complete(t, "test/call", "band: "+band).last(l3.AssignmentComplete).Header
		if h.ARFCN != arfcn || h.PCS != (band == "1900") {
			t.Errorf("band %s: traffic on ARFCN %d, PCS %v", band, h.ARFCN, h.PCS)
		}
	}
}

func TestHoppingChangesAtTheStartingTime(t *testing.T) {
	tr := complete(t, "test/hopping", "")
	redefinition := tr.last(l3.FrequencyRedefinition)
	used := map[bool][]uint16{}
	for _, p := range tr.packets[redefinition.Number:] {
		if p.Kind == dissect.Dedicated {
			after := p.Header.FrameNumber >= redefinition.First.FrameNumber+300
			used[after] = append(used[after], p.Header.ARFCN)
		}
	}
	for after, want := range map[bool][]uint16{false: {30, 50, 70}, true: {20, 50}} {
		if got := slices.Compact(slices.Sorted(slices.Values(used[after]))); !slices.Equal(got, want) {
			t.Errorf("after the starting time %v: carriers %v, want %v", after, got, want)
		}
	}
}

func TestMobileCanReturnToItsOldChannel(t *testing.T) {
	tr := complete(t, "test/return", "")
	if n := len(tr.where("gsmtap.uplink == 0 && gsmtap.chan_type in {9, 137} && gsmtap.arfcn == 30")); n > 0 {
		t.Errorf("%d blocks on the inactive channel", n)
	}
	if h := tr.last(l3.HandoverComplete).Header; h.ARFCN != 10 {
		t.Errorf("handed over to ARFCN %d", h.ARFCN)
	}
	tr.released()
}

func TestSACCHKeepsWhatWasSent(t *testing.T) {
	tr := complete(t, "test/sacch", "")
	for _, typ := range []l3.Type{l3.MeasurementInformation, l3.SystemInformation5ter, l3.SystemInformation6} {
		if p := tr.last(typ); !p.Header.SACCH || !bytes.HasPrefix(p.Header.Payload, []byte{8, 20}) {
			t.Errorf("the last %v is % x", typ, p.Header.Payload)
		}
	}
}

func TestWithheldMessageIsRepeatedOnTheNewChannel(t *testing.T) {
	if h := complete(t, "test/withheld", "").last(l3.IdentityResponse).Header; h.Channel != gsmtap.TCHF {
		t.Errorf("the last IDENTITY RESPONSE is on %v", h.Channel)
	}
}

func TestConditionsShapeDownlinkMessages(t *testing.T) {
	tr := complete(t, "test/contents", "")
	for typ, want := range map[l3.Type]string{
		l3.Setup:           "\x03\x05\x04\x01\xa0\x55\x00\x34\x07",
		l3.StatusEnquiry:   "\x03\x34\xaa",
		l3.IdentityRequest: "\x05\x18\x03",
		l3.MMStatus:        "\x05\x31\x61",
	} {
		if got := tr.last(typ).Message.Raw; string(got) != want {
			t.Errorf("%v is % x, want % x", typ, got, want)
		}
	}
}

func TestUnmetConditionIsReported(t *testing.T) {
	tr := simulate(t.Context(), t, first(t, "test/unbuildable", ""), Options{})
	if len(tr.Warnings) != 1 || !strings.Contains(tr.Warnings[0], "step 1: the IDENTITY REQUEST that was built does not meet") {
		t.Errorf("warnings %q", tr.Warnings)
	}
}

func TestSilenceIsShownAndTheChannelReleased(t *testing.T) {
	tr := simulate(t.Context(), t, first(t, "test/unanswered", ""), Options{})
	if tr.Stopped != "step 2: no CM SERVICE ABORT came, but IDENTITY RESPONSE did" {
		t.Errorf("stopped %q", tr.Stopped)
	}
	if waited := tr.last(l3.ChannelRelease).Time.Sub(tr.last(l3.IdentityRequest).Time); waited < 6*time.Second {
		t.Errorf("released after %v", waited)
	}
	tr.released()
}

func TestInterruptionReleasesTheChannel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	tr := simulate(ctx, t, first(t, "test/call", ""), Options{Frame: func(_ time.Time, h *gsmtap.Header) error {
		if h.Channel == gsmtap.VoiceF && h.Uplink {
			cancel()
		}
		return nil
	}})
	if !strings.Contains(tr.Stopped, "interrupted") {
		t.Errorf("stopped %q", tr.Stopped)
	}
	tr.released()
}

func TestFailedLinkIsNotReleased(t *testing.T) {
	tr := complete(t, "test/failure", "")
	if len(tr.where("gsm_a.dtap.msg_rr_type == 0x0d")) != 2 {
		t.Error("only the registration and the second connection may be released")
	}
	if gap := tr.where(pagings)[1].Time.Sub(tr.last(l3.IdentityResponse).Time); gap < 10*time.Second {
		t.Errorf("paged again after %v", gap)
	}
}

func TestAnOldRequestAnswersNoPaging(t *testing.T) {
	complete(t, "test/old-request", "").last(l3.PagingResponse)
}

func TestTheSimulatorGoesOnWithoutSpeech(t *testing.T) {
	complete(t, "test/no-speech", "").last(l3.IdentityResponse)
}

func TestWhoseFaultASilenceIs(t *testing.T) {
	for _, c := range []struct {
		id     string
		want   verdict.Verdict
		reason string
	}{
		{"test/paged-elsewhere", verdict.Inconclusive, "outside the location area"},
		{"test/never-back", verdict.Fail, "no CHANNEL REQUEST within 10 s"},
	} {
		run := first(t, c.id, "")
		file, _ := record(t.Context(), t, run, Options{})
		if got := judge(t, run, file, run.Profile); got.Verdict != c.want || got.Step != "2" || !strings.Contains(got.Reason, c.reason) {
			t.Errorf("%s: %s at step %q: %s", c.id, got.Verdict, got.Step, got.Reason)
		}
	}
}

func TestPlanFollowsTheProfile(t *testing.T) {
	for declared, want := range map[string]string{
		"":                  "M=1, M=1 (no DTMF), M=2, M=2 (no DTMF)",
		"dtmf: yes":         "M=1, M=2",
		"half_rate: no":     "M=1, M=1 (no DTMF)",
		"call_waiting: off": "",
	} {
		runs, err := plan(t, "test/plan", declared)
		var names []string
		for _, run := range runs {
			names = append(names, strings.TrimPrefix(run.String(), "test/plan "))
			if !run.Profile.Has(profile.CallWaiting) {
				t.Errorf("%v lacks the capability that the case needs", run)
			}
		}
		if got := strings.Join(names, ", "); got != want || errors.Is(err, ErrNotApplicable) != (want == "") {
			t.Errorf("%q: runs %q and error %v, want %q", declared, got, err, want)
		}
	}
}

// Clauses 26.8 and 26.9 send nothing malformed, except for unknown message types.
func TestWiresharkFindsNothingMalformed(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	var file bytes.Buffer
	w, seen := capture.NewWriter(&file), map[string]bool{}
	var owners []string
	for _, each := range selectCases(t, "26.8", "26.9", "test/return") {
		runs, err := Plan(each, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, run := range runs {
			// Only I frames depend on those around them, so other blocks are kept once.
			_, err := run.Simulate(t.Context(), Options{Frame: func(at time.Time, h *gsmtap.Header) error {
				key := string(append(bytes.Clone(h.Payload), h.SubType()))
				if seen[key] && (!h.Channel.Dedicated() || h.SACCH || lapdm.Parse(h.Payload).Kind != lapdm.I) {
					return nil
				}
				seen[key], owners = true, append(owners, run.String())
				return w.WriteGSMTAP(at, h)
			}})
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	path := filepath.Join(t.TempDir(), "all.pcapng")
	if err := errors.Join(w.Flush(), os.WriteFile(path, file.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command(tshark, "-r", path, "-T", "fields", "-e", "_ws.malformed", "-e", "_ws.col.Info").Output()
	lines := strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
	if err != nil || len(lines) != len(owners) {
		t.Fatalf("tshark read %d of %d frames: %v", len(lines), len(owners), err)
	}
	for i, line := range lines {
		if !strings.HasPrefix(line, "\t") {
			t.Errorf("%s: %s", owners[i], line)
		}
	}
}

func BenchmarkIdleMinute(b *testing.B) {
	run := first(b, "test/idle", "")
	for b.Loop() {
		if _, _, err := run.Capture(b.Context(), Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
