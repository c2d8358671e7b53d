package verdict_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/text"
)

var redactKey = []byte("a key for the tests only")

// everything returns all that can be written about a trace.
func everything(t *testing.T, frames trace, opts verdict.Options) string {
	t.Helper()
	var out bytes.Buffer
	write := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	encoder := json.NewEncoder(&out)
	judge := checker(t, opts).Start("phone-001010123456063.pcap", verdict.Watch{
		Entry:   func(mobile string, e verdict.Entry) { write(encoder.Encode([]any{mobile, e})) },
		Result:  func(r verdict.Result) { write(encoder.Encode(r)) },
		Finding: func(f verdict.Finding) { write(encoder.Encode(f)) },
	})
	for i := range frames {
		judge.Frame(&frames[i])
	}
	report := judge.Close()
	write(encoder.Encode(report))
	write(text.New(&out, text.Everything).Report(report))
	fmt.Fprintln(&out, report.Comments())
	return out.String()
}

// packed returns digits as BCD octets, from the first or from the second digit on.
func packed(digits string) (codings []string) {
	for _, rest := range []string{digits, digits[1:]} {
		var octets []byte
		for ; len(rest) >= 2; rest = rest[2:] {
			octets = append(octets, rest[1], rest[0])
		}
		codings = append(codings, string(octets))
	}
	return codings
}

// personal returns each identity, number and text of a trace, in each of its codings. The
// fields are named here, and not taken from the marks by which redaction goes.
func personal(frames trace) (secrets []string) {
	add := func(codings ...string) {
		for _, text := range codings {
			// Shorter ones turn up by chance, as frame numbers.
			if len(text) >= 6 && strings.Trim(text, "0f") != "" && !slices.Contains(secrets, text) {
				secrets = append(secrets, text)
			}
		}
	}
	decoder := dissect.NewDecoder()
	for i := range frames {
		p := decoder.Decode(&frames[i])
		if p == nil || !p.HasMessage {
			continue
		}
		for _, item := range p.Fields().Items {
			switch v := item.Value; item.ID.String() {
			case "e212.imsi", "gsm_a.imei", "gsm_a.imeisv", "gsm_a.dtap.cld_party_bcd_num", "gsm_a.dtap.clg_party_bcd_num", "gsm_sms.tp-oa", "gsm_sms.tp-da":
				if digits := item.ID.Format(v); digits != "" {
					add(append(packed(digits), digits)...)
				}
			case "3gpp.tmsi":
				add(fmt.Sprintf("%08x", v.Int), fmt.Sprint(v.Int))
			case "gsm_sms.sms_text", "gsm_map.ussd_string":
				add(item.ID.Format(v), hex.EncodeToString([]byte(item.ID.Format(v))))
			case "gsm_a.rp.tpdu", "gsm_map.ss.ussd_String":
				// Any few octets of it may lie in a segment.
				for octets := strings.ReplaceAll(field.ID(0).Format(v), ":", ""); len(octets) >= 10; octets = octets[10:] {
					if strings.Count(octets[:10], "0") < 5 {
						add(octets[:10])
					}
				}
			}
		}
	}
	return secrets
}

func expectRedacted(t *testing.T, name string, frames trace, opts verdict.Options, more ...string) {
	t.Helper()
	plain := everything(t, frames, opts)
	opts.Redact, opts.RedactKey = true, redactKey
	redacted, shown := everything(t, frames, opts), 0
	for _, secret := range append(personal(frames), append(more, "001010123456063")...) {
		if strings.Contains(plain, secret) {
			shown++
		}
		if at := strings.Index(redacted, secret); at >= 0 {
			t.Errorf("%s: %s is in %q", name, secret, redacted[max(0, at-100):min(at+40, len(redacted))])
		}
	}
	if shown < 2 {
		t.Errorf("%s: nothing personal is found even without redaction", name)
	}
}

func TestRedactionOfRealCaptures(t *testing.T) {
	for _, pattern := range []string{"network/net_*", "public/o*", "public/[pq]*", "mobile/tc_26.7.[15]*"} {
		files, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "captures"), pattern))
		for _, file := range files {
			expectRedacted(t, filepath.Base(file), dialecttest.Load(t, file), verdict.Options{})
		}
	}
}

func TestRedactionOfReasons(t *testing.T) {
	for _, c := range []struct{ id, fault string }{
		{"26.7.3.1.3.1", "wrong-identity"}, {"26.9.2", "wrong-number"}, {"26.7.1", "keeps-old-tmsi"}, {"26.7.1", "prefers-imsi"},
	} {
		run := plan(t, nil, c.id)[0]
		frames, opts := simulate(t, run, sim.Options{Faults: []string{c.fault}}), verdict.Options{Cases: []string{c.id}, Profile: run.Profile}
		if check(t, frames, opts).Verdict() == verdict.Pass {
			t.Errorf("%s passes with %s", c.id, c.fault)
		}
		expectRedacted(t, c.fault, frames, opts, "0123456789", "353879234252630")
	}
	own := ownRules(t, `case own "Quotes what it sees"
  MS -> SS CP-DATA let $text = gsm_sms.sms_text; let $to = gsm_sms.tp-da; let $all = $raw
  fail "{$text} to {$to} from {$imsi} as {$tmsi} in {$all}"
`)
	expectRedacted(t, "own rule", simulate(t, plan(t, nil, "field/mo-sms")[0], sim.Options{}), verdict.Options{Catalogue: own, Cases: []string{"own"}})
}

func TestPseudonymsDependOnTheKeyAlone(t *testing.T) {
	frames := play(inU10 + clearing)
	name := func(key []byte) string {
		report := check(t, frames, verdict.Options{Cases: suite.Cases, Redact: true, RedactKey: key, Mobile: "1a2b3c4d"})
		if r := only(t, report); r.Mobile != report.Summary.Mobiles[0].Mobile || r.Outcome != "connected, cleared by the mobile, cause 16" {
			t.Errorf("%q is %q in the summary; outcome %q", r.Mobile, report.Summary.Mobiles[0].Mobile, r.Outcome)
		}
		return report.Results[0].Mobile
	}
	names := []string{name(redactKey), name(redactKey), name([]byte("another key, just as long")), name(nil), name(nil)}
	if !strings.HasPrefix(names[0], "tmsi-") || len(slices.Compact(names)) != 4 {
		t.Errorf("pseudonyms %q", names)
	}
	if _, err := verdict.New(verdict.Options{Redact: true, RedactKey: []byte("short")}); err == nil {
		t.Error("a short key is taken")
	}
}

func TestRedactedMessagesKeepTheirShape(t *testing.T) {
	result := only(t, check(t, play(inU10+clearing), verdict.Options{Cases: suite.Cases, Redact: true}))
	var octets []string
	for _, e := range result.Timeline {
		if e.Text == l3.CMServiceRequest.String() || e.Text == l3.Setup.String() || e.Text == l3.Disconnect.String() {
			octets = append(octets, e.Octets)
		}
	}
	if want := []string{"05241103331800050400000000", "03450401a05e03810000", "036502e090"}; !slices.Equal(octets, want) {
		t.Errorf("octets %q, want %q", octets, want)
	}
}
