package verdict_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

func file(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func profileOf(t testing.TB, text string) *verdict.Profile {
	t.Helper()
	p, err := verdict.LoadProfile(file(t, "profile.yaml", text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func catalogueWith(t testing.TB, text string) *rules.Catalogue {
	t.Helper()
	c, err := rules.Load(file(t, "own.rule", text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func unverified(r verdict.Result, word string) bool {
	return slices.ContainsFunc(r.Unverified, func(text string) bool { return strings.Contains(text, word) })
}

func TestKeyVerifiesSRES(t *testing.T) {
	frames, opts := real(t, "26.9.2"), named("26.9.2")
	if r := only(t, check(t, frames, opts)); !unverified(r, "SRES") {
		t.Errorf("without a key, unverified is %q", r.Unverified)
	}
	opts.Profile = profileOf(t, "pixit: {auth: comp128v1, ki: 000102030405060708090a0b0c0d0e0f}")
	if r := only(t, check(t, frames, opts)); r.Verdict != verdict.Pass || unverified(r, "SRES") {
		t.Errorf("with the key: %s, unverified %q", r.Verdict, r.Unverified)
	}
	opts.Profile = profileOf(t, "pixit: {auth: comp128v1, ki: 100102030405060708090a0b0c0d0e0f}")
	expect(t, only(t, check(t, frames, opts)), verdict.Fail, "7", "SRES")
}

func TestProfileChoosesTheBranch(t *testing.T) {
	frames, opts := real(t, "26.8.1.3.3.1"), named("26.8.1.3.3.1")
	for text, want := range map[string]verdict.Verdict{
		"immediate_connect: no": verdict.Pass, "immediate_connect: yes": verdict.Fail, "mt_call: no": verdict.Inconclusive,
	} {
		opts.Profile = profileOf(t, text)
		expect(t, only(t, check(t, frames, opts)), want, "", "")
	}
}

func TestObservedAnswersWhatNoTraceShows(t *testing.T) {
	frames, opts := real(t, "26.9.2"), named("26.9.2")
	load := func(text string) (err error) {
		opts.Observed, err = verdict.LoadObservations(file(t, "observed.yaml", text))
		return err
	}
	if err := load("\ufeff26.9.2:\r\n  19: Yes\r\n  16:\r\n"); err != nil {
		t.Fatal(err)
	}
	if r := only(t, check(t, frames, opts)); r.Verdict != verdict.Pass || unverified(r, "step 19") || !unverified(r, "step 16") {
		t.Errorf("%s, unverified %q", r.Verdict, r.Unverified)
	}
	if err := load("26.9.2: {19: no}"); err != nil {
		t.Fatal(err)
	}
	expect(t, only(t, check(t, frames, opts)), verdict.Fail, "19", "the operator")

	for text, want := range map[string]string{
		"26.9.2:\n  19: maybe": `:2: the answer "maybe"`, "26.9.2:\n  99: yes": ":2: 26.9.2 has no step 99",
		"26.9.22:\n  19: yes": `unknown case "26.9.22"`, "26.9.2: yes": ":1: expected lines", "{": "not valid YAML",
		"26.9.2: {19: no}\n---\n26.9.2: {19: yes}": ":3: step 19 of 26.9.2 is answered both",
	} {
		err := load(text)
		if err == nil {
			_, err = verdict.New(opts)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", text, err, want)
		}
	}
}

func TestStrictMakesUnverifiedInconclusive(t *testing.T) {
	r := only(t, check(t, real(t, "26.9.2"), verdict.Options{Cases: []string{"26.9.2"}, Strict: true}))
	expect(t, r, verdict.Inconclusive, "", "unverified")
}

const updateRule = `case own/update "A location update is accepted"
  1  MS -> SS  LOCATION UPDATING REQUEST
  ignore SS -> MS ANY MESSAGE
  ignore MS -> SS ANY MESSAGE
  2  SS -> MS  LOCATION UPDATING ACCEPT
  3  MS -> SS  TMSI REALLOCATION COMPLETE
`

func TestMobilesAreJudgedApart(t *testing.T) {
	frames := dialecttest.Load(t, testenv.Shared(t, "captures", "public", "osmobts_two_mobiles.pcapng"))
	opts := verdict.Options{Catalogue: catalogueWith(t, updateRule), Cases: []string{"own/update"}}
	both := check(t, frames, opts).Results
	if len(both) != 2 || both[0].Verdict != verdict.Pass || both[1].Verdict != verdict.Pass || both[0].Mobile == both[1].Mobile {
		t.Fatalf("results %+v, want a pass for each of two mobiles", both)
	}
	opts.Mobile = both[1].Mobile
	if r := only(t, check(t, frames, opts)); r.Mobile != opts.Mobile || r.Verdict != verdict.Pass {
		t.Errorf("%s for %s", r.Verdict, r.Mobile)
	}
	opts.Mobile = "0xdeadbeef"
	report := check(t, frames, opts)
	if expect(t, only(t, report), verdict.Inconclusive, "", "not in the capture"); len(report.Captures[0].Warnings) != 1 {
		t.Errorf("warnings %q", report.Captures[0].Warnings)
	}
}

// In a commercial network a test is found by its STATUS ENQUIRY, and nothing else is taken for one.
func TestRecognitionOutsideATestNetwork(t *testing.T) {
	commercial := func(name string) trace {
		return dialecttest.Load(t, "../samples/"+name+".pcapng").Edit(func(_ int, _ *time.Time, h *gsmtap.Header) bool {
			h.Payload = bytes.ReplaceAll(h.Payload, []byte{0x00, 0xf1, 0x10}, []byte{0x62, 0xf2, 0x10})
			return true
		})
	}
	for _, opts := range []verdict.Options{{}, named("26.*")} {
		for sample, want := range map[string][]string{"fail": {"26.8.1.2.6.1 fail"}, "call": nil} {
			got := slices.DeleteFunc(brief(check(t, commercial(sample), opts)), func(line string) bool { return strings.HasPrefix(line, "field/") })
			if !slices.Equal(got, want) {
				t.Errorf("%s with %q gives %q, want %q", sample, opts.Cases, got, want)
			}
		}
	}
}
