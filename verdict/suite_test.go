package verdict_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

const normalCall = "mo-call pass: connected, cleared by the mobile, cause 16"

func TestProcedures(t *testing.T) {
	for _, c := range []struct {
		name, dialogue string
		want           []string
	}{
		{"rejected update", updateRequest + "< 05 04 0d; release", []string{"location-update pass: rejected, cause 13"}},
		{"rejected service", callRequest + "< 05 22 11; release", []string{"mo-call pass: rejected, cause 17"}},
		{"abandoned", callRequest + "> 05 23; release", []string{"mo-call pass: abandoned by the mobile"}},
		{"drop", inU10 + "wait 2s; vanish 12s", []string{"mo-call pass: dropped in U10"}},
		{"cut off", inU10, []string{"mo-call inconc: in U10"}},
		{"joined", "join; > 03 25 02e090; < 83 2d; > 03 2a; release", []string{"mo-call pass: cleared by the mobile, cause 16"}},
		{"follow-on", updateRequest + "< 05 02 00f1100001 a1; " + inU10 + clearing, []string{"location-update pass: accepted", normalCall}},
		{"security in mid-call", inU3 + "< 05 18 04; < 83 01; > 05 19 05f41a2b3c4d; < 83 07; > 03 0f; " + clearing, []string{normalCall}},
		{
			"short messages during a call", inU10 + smsRequest + "< 05 21; " + submission + strings.Replace(delivery, "09", "19", 1) +
				"> 99 04; < 89 01 02 0307; > 09 04; > 99 01 05 0407 0116 00; < 19 04; " + clearing,
			[]string{normalCall, "mo-sms pass: sent", "mt-sms pass: rejected by the mobile, cause 22"},
		},
		{
			"call waiting", inU10 + "< 03 05 0401a0; > 83 08 0802e091; > 83 01; < 03 25 02e290; > 83 2d; < 03 2a; " + clearing,
			[]string{normalCall, "mt-call pass: cleared by the network in U7, cause 16"},
		},
		{
			"a breach fails only its own call", inU10 + "< 03 05 0401a0; > 83 2d 0802e091; < 03 2a; " + clearing,
			[]string{normalCall, "mt-call fail: cleared by the mobile in U6, cause 17"},
		},
		{"refused handover", inU10 + handover + "> 06 28 0a; " + clearing, []string{normalCall, "handover pass: failed, cause 10"}},
		{
			"ignored handover", inU10 + handover + "wait 6s; release",
			[]string{"mo-call pass: dropped in U10, released with RR cause 0", "handover fail: released without an answer, RR cause 0"},
		},
		{"wrong reference", paged + delivery + "> 89 04; > 89 01 02 0208; < 09 04; release", []string{"mt-sms fail: delivered"}},
		{"USSD from the network", paged + "< 0b 3b 1c08 a106020101 02013d; > 8b 3a 05 a203020101; < 0b 2a; release", []string{"ussd pass: completed"}},
		{
			"ordinary SETUP in an emergency", strings.Replace(inU1, "24 11", "24 12", 1) + "release",
			[]string{"emergency-call fail: requested"},
		},
	} {
		if got := account(check(t, play(c.dialogue), suite)); !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", c.name, got, c.want)
		}
	}
}

func TestOneDirectionIsInconclusive(t *testing.T) {
	for _, uplink := range []bool{true, false} {
		report := check(t, keep(play(inU10+clearing), func(_ int, h *gsmtap.Header) bool { return h.Uplink == uplink }), suite)
		if expect(t, only(t, report), verdict.Inconclusive, "", "the capture has no"); len(report.Findings) > 0 {
			t.Errorf("findings %v", report.Findings)
		}
	}
}

func TestANamedProcedureAlwaysHasAResult(t *testing.T) {
	expect(t, only(t, check(t, play(inU10+clearing), named("field/ussd"))), verdict.Inconclusive, "", "not in the capture")
}

func TestDialectsGiveTheSameProcedures(t *testing.T) {
	frames := dialecttest.Load(t, testenv.Shared(t, "captures", "network", "net_lu_auth_cipher.pcapng"))
	frames = join(frames, dialecttest.Load(t, testenv.Shared(t, "captures", "network", "net_mo_call_unassigned_number.pcapng")))
	want := account(check(t, frames, suite))
	for _, c := range dialecttest.Converters {
		if report := check(t, c.Convert(frames), suite); !slices.Equal(account(report), want) || len(report.Findings) > 0 {
			t.Errorf("%s: %q with %v, want %q", c.Name, account(report), report.Findings, want)
		}
	}
}

// ownRules returns the catalogue with one more file.
func ownRules(t *testing.T, text string) *rules.Catalogue {
	t.Helper()
	path := filepath.Join(t.TempDir(), "own.rule")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	catalogue, err := rules.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return catalogue
}

func TestAUsersOwnProcedure(t *testing.T) {
	const rule = `case field/quick-alerting "Alerting within 3 s"
  MS -> SS SETUP
  let $began = $time
  SS -> MS ALERTING
  check $time - $began < 3000 "alerting is quick"
`
	opts := verdict.Options{Catalogue: ownRules(t, rule), Cases: []string{"field/quick-alerting"}}
	expect(t, only(t, check(t, play(inU10+clearing), opts)), verdict.Pass, "", "")
	expect(t, only(t, check(t, play(inU3+"wait 4s; < 83 01; release"), opts)), verdict.Fail, "", "alerting is quick")
	_, err := verdict.New(verdict.Options{Catalogue: ownRules(t, rule+"  MS silent 5s\n")})
	if err == nil || !strings.Contains(err.Error(), `cannot have "silent"`) {
		t.Errorf("error %v", err)
	}
}

// The lists were made by reading each capture's messages.
func TestRealCapturesGiveTheirProcedures(t *testing.T) {
	const (
		updated, accepted = "location-update pass: accepted, new TMSI", "location-update pass: accepted"
		delivered, sent   = "mt-sms pass: delivered", "mo-sms pass: sent"
		detached          = "imsi-detach pass: detached"
		assigned          = "assignment pass: completed"
		calledOff         = "mt-call pass: connected, cleared by the network, cause 16"
		rejected15        = "location-update pass: rejected, cause 15"
	)
	for file, want := range map[string][]string{
		"public/osmobts_two_mobiles.pcapng": {
			updated, delivered, updated, delivered,
			"mo-call pass: connected, cleared by the network, cause 16", "mt-call pass: connected, cleared by the mobile, cause 16",
			normalCall, calledOff, sent,
			// The mobile acknowledges three CP-DATA at layer 2, and sends no CP-ACK in 29 s.
			"mt-sms fail: released without an answer, RR cause 0", "mt-sms pass: dropped without an answer",
		},
		"public/openbts_mt_sms.pcapng":    slices.Repeat([]string{delivered}, 6),
		"public/osmocombb_lu_detach.pcap": {updated, detached},
		// The short message itself was taken out before the capture was published.
		"public/qcsuper_lu_call.pcap": {
			updated, "mo-sms pass: released before the service began, RR cause 0", "mo-call pass: cleared by the network in U3, cause 21", assigned,
		},
		"public/qcsuper_lu_reject_then_accept.pcap": {detached, rejected15, accepted, rejected15, accepted},
		"public/receiver_no_uplink_flag.pcap":       {"location-update inconc: requested"},
		"public/receiver_hopping.pcap":              nil,
		"public/grgsm_bcch_ccch.pcap":               nil,
		"network/net_call_mo_mt_two_mobiles.pcapng": {normalCall, calledOff, assigned},
		// The busy mobile refuses the second call with RELEASE, where RELEASE COMPLETE is required.
		"network/net_emergency_call_not_routed.pcapng": {
			"emergency-call pass: cleared by the network in U3, cause 17", "mt-call fail: cleared by the mobile in U6, cause 17",
		},
		"network/net_imsi_detach.pcapng":               {detached},
		"network/net_lu_auth_cipher.pcapng":            {updated},
		"network/net_lu_rejected.pcapng":               {"location-update pass: rejected, cause 13"},
		"network/net_mo_call_unassigned_number.pcapng": {"mo-call pass: cleared by the network in U3, cause 1"},
		"network/net_sms_mo_mt_two_mobiles.pcapng":     {sent, delivered},
		"network/net_ussd.pcapng":                      {"ussd pass: completed"},
		"network/ss_boot_unfiltered.pcapng":            {updated},
	} {
		report := check(t, dialecttest.Load(t, testenv.Shared(t, "captures", file)), verdict.Options{})
		if got := account(report); !slices.Equal(got, want) {
			t.Errorf("%s: %q, want %q", file, got, want)
		}
		failures := 0
		for _, r := range report.Results {
			if r.Verdict == verdict.Fail {
				if failures++; !strings.HasPrefix(r.Case, "field/") {
					t.Errorf("%s fails %s, which nobody ran", file, r.Case)
				}
			}
		}
		if got := complaints(report); strings.Count(got, "error") != failures {
			t.Errorf("%s: findings %q for %d failures", file, got, failures)
		}
	}
}

func TestUnrelatedMessagesFailNothing(t *testing.T) {
	report := check(t, dialecttest.Load(t, testenv.Shared(t, "captures", "public", "peer_test_messages.pcap")), verdict.Options{})
	if report.Verdict() == verdict.Fail || strings.Contains(complaints(report), "error") {
		t.Errorf("%q with %s", brief(report), complaints(report))
	}
}

func TestTheSuitePassesTheRealMobileWhereItPassesItsCase(t *testing.T) {
	for _, l := range labels(t) {
		if l.verdict == "pass" {
			if report := check(t, real(t, l.name), suite); report.Verdict() == verdict.Fail || strings.Contains(complaints(report), "ms error") {
				t.Errorf("%s: %q with %s", l.name, account(report), complaints(report))
			}
		}
	}
}

func TestNineInTenFailingTracesFailWithNoCaseNamed(t *testing.T) {
	var failing, missed []string
	for _, l := range labels(t) {
		if l.verdict == "fail" {
			if failing = append(failing, l.name); check(t, real(t, l.name), verdict.Options{}).Verdict() != verdict.Fail {
				missed = append(missed, l.name)
			}
		}
	}
	if t.Logf("%d of %d fail", len(failing)-len(missed), len(failing)); len(failing) == 0 || 10*len(missed) > len(failing) {
		t.Errorf("of %d, these do not fail: %q", len(failing), missed)
	}
}
