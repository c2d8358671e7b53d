package verdict_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/verdict"
)

// Pieces of dialogue for play. The octets are written from TS 24.008, not by Umpire's encoder.
const (
	callRequest   = "> 05 24 11 03 331800 05 f4 1a2b3c4d; "
	smsRequest    = "> 05 24 14 03 331800 05 f4 1a2b3c4d; "
	updateRequest = "> 05 08 10 00f1100001 33 05 f4 1a2b3c4d; "
	ciphering     = "< 06 35 01; > 06 32; "
	paged         = "> 06 27 01 03 331800 05 f4 1a2b3c4d; " + ciphering
	inU1          = callRequest + ciphering + "> 03 05 0401a0 5e03812143; "
	inU3          = inU1 + "< 83 02; "
	inU10         = inU3 + "< 83 01; < 83 07; > 03 0f; "
	inU11         = inU10 + "> 03 25 02e090; "
	inU8          = paged + "< 03 05 0401a0; > 83 08; > 83 07; "
	clearing      = "> 03 25 02e090; < 83 2d; > 03 2a; release"
	submission    = "> 09 01 0e 0007 00 03912143 06 0101008100 00; < 89 04; "
	delivery      = "< 09 01 0c 0107 03912143 00 04 04008100; "
	handover      = "< 06 2b 0d0a 0ba00a 2a 05; "
)

// play writes one connection. ">" is a message of the mobile's, which gets its N(SD),
// ">!" one that is sent as written, and "<" one of the network's.
func play(dialogue string) trace {
	s := &dialecttest.Script{}
	s.Idle(20, time.Second)
	main := s.Link(20, gsmtap.SDCCH8, 1, 0)
	short := s.Link(20, gsmtap.SDCCH8, 1, 0)
	short.SAPI = 3
	var opened, shortOpened bool
	var sent byte
	for line := range strings.SplitSeq(dialogue, ";") {
		verb, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch verb {
		case "":
		case "release":
			main.Release()
			opened, shortOpened, sent = false, false, 0
		case "leave":
			main.Frame(true, lapdm.Frame{Kind: lapdm.DISC, PF: true})
			main.Frame(false, lapdm.Frame{Kind: lapdm.UA, PF: true})
		case "join":
			opened, sent = true, 1
		case "block":
			h := main.Header
			h.Uplink = true
			s.Block(h, dialecttest.Octets(rest+strings.Repeat("2b", lapdm.BlockSize-len(rest)/2)))
		case "wait", "vanish":
			d, _ := time.ParseDuration(rest)
			for end := s.Now + gsmtap.Frames(d); s.Now < end; s.Idle(20, 400*time.Millisecond) {
				if verb == "wait" {
					main.Report()
				}
			}
		default:
			octets, link := dialecttest.Octets(rest), main
			protocol := l3.Protocol(octets[0] & 15)
			if verb == ">" && protocol.Sequenced() {
				octets[1], sent = octets[1]|sent<<6, (sent+1)%2
			}
			if protocol == l3.SMS {
				if link = short; !shortOpened {
					short.Open("")
					shortOpened = true
				}
			}
			switch text := fmt.Sprintf("%x", octets); {
			case !opened:
				link.Open(text)
				opened = true
			case verb == "<":
				link.Down(text)
			default:
				link.Up(text)
			}
		}
	}
	s.Idle(20, time.Second)
	return s.Trace
}

var suite = verdict.Options{Cases: []string{"field/*"}}

// account gives each result of the field suite as "procedure verdict: outcome".
func account(report *verdict.Report) (lines []string) {
	for _, r := range report.Results {
		if name, ok := strings.CutPrefix(r.Case, "field/"); ok {
			lines = append(lines, fmt.Sprintf("%s %s: %s", name, r.Verdict, r.Outcome))
		}
	}
	return lines
}

// complaints gives each finding as "rule side severity".
func complaints(report *verdict.Report) string {
	var lines []string
	for _, f := range report.Findings {
		lines = append(lines, fmt.Sprintf("%s %s %s", f.Rule, f.Side, f.Severity))
	}
	return strings.Join(lines, ", ")
}

func TestMonitors(t *testing.T) {
	for _, c := range []struct{ name, dialogue, want string }{
		{"right state", inU3 + "< 83 34; > 03 3d 02e09e c3; release", ""},
		{"wrong state", inU3 + "< 83 34; > 03 3d 02e09e c4; release", "cc-status ms error"},
		{"state before a message that crosses", inU3 + "< 83 34; < 83 01; > 03 3d 02e09e c3; release", ""},
		{"state before a message that came first", inU3 + "< 83 01; < 83 34; > 03 3d 02e09e c3; release", "cc-status ms error"},
		{"STATUS without a call", paged + "< 03 34; > 83 3d 02e09e c0; release", "cc-status ms error"},
		{"RELEASE without DISCONNECT", inU10 + "> 03 2d; < 83 2a; release", "cc-state ms error"},
		{"DISCONNECTs that cross", inU10 + "< 83 25 02e090; > 03 25 02e090; > 03 2d; < 83 2a; release", ""},
		{"DISCONNECT long after the network's", inU10 + "< 83 25 02e090 1e02e288; wait 4s; > 03 25 02e090; release", "cc-state ms error"},
		{"STATUS for a DISCONNECT", inU11 + "< 83 25 02e090; > 03 3d 02e0e2 cc; release", "cc-state ms error"},
		{"ALERTING to an active call", inU10 + "< 83 01; > 03 3d 02e0e2 ca; " + clearing, "cc-state network warning"},

		{"T303 on time", inU1 + "wait 29s; > 03 25 02e0e6; release", "unanswered network warning"},
		{"T303 early", inU1 + "wait 15s; > 03 25 02e0e6; release", "t303 ms error"},
		{"T303 late", inU1 + "wait 50s; > 03 25 02e0e6; release", "t303 ms error"},
		{"the user gives up", inU1 + "wait 15s; " + clearing, ""},
		{"T310 never", inU3 + "wait 50s; release", "t310 ms error"},
		{"T310 stopped by PROGRESS", inU3 + "< 83 03 02e284; wait 50s; release", ""},
		{"T310 not started", inU1 + "< 83 02 1e02e281; wait 50s; release", ""},
		{"T313 late", inU8 + "wait 50s; > 83 25 02e0e6; release", "t313 ms error"},
		{"T305 early", inU11 + "wait 10s; > 03 2d; < 83 2a; release", "t305 ms error"},
		{"T308 never", inU10 + "< 83 25 02e090; > 03 2d; wait 50s; release", "t308 ms error"},
		{"T3210 on time", updateRequest + "wait 20s; leave", "unanswered network warning"},
		{"T3210 late", updateRequest + "wait 35s; leave", "t3210 ms error"},
		{"T3230 late", callRequest + "wait 40s; release", "t3230 ms error"},
		{"T3240 late", updateRequest + "< 05 02 00f1100001; wait 20s; release", "t3240 ms error"},
		{"T3240 early", updateRequest + "< 05 02 00f1100001; wait 3s; leave", "t3240 ms warning"},
		{"T3240 after a call", inU11 + "< 83 2d; > 03 2a; wait 20s; release", "t3240 ms error"},
		{"no T3240 without a call", paged + "< 03 34; > 83 2a 0802e0d1; wait 20s; release", ""},

		{"no IDENTITY RESPONSE", paged + "< 05 18 01; wait 6s; release", "unanswered ms error"},
		{"no time for one", paged + "< 05 18 01; wait 2s; release", ""},
		{"a slow one", paged + "< 05 18 04; wait 7s; > 05 19 05f41a2b3c4d; release", ""},
		{"the mobile has gone", paged + "wait 2s; < 05 18 01; vanish 20s", ""},
		{"a request to be skipped", paged + "< 15 18 01; wait 6s; release", "coding network warning"},
		{"no CONNECT ACKNOWLEDGE", inU3 + "< 83 07; wait 6s; release", "unanswered ms error"},
		{"no CP-ACK", paged + delivery + "wait 6s; release", "unanswered ms error"},
		{"no DISC", paged + "< 06 0d 00; wait 8s; vanish 10s", "unanswered ms error"},

		{"TI flag", callRequest + ciphering + "> 83 05 0401a0 5e03812143; release", "ti ms error"},
		{"TI in use", inU10 + "> 03 05 0401a0 5e03812143; release", "ti ms error"},
		{"TI without a call", inU10 + "> 23 25 02e090; release", "ti ms error"},
		{"N(SD) stuck", callRequest + ciphering + ">! 03 05 0401a0 5e03812143; release", "nsd ms error"},
		{"N(SD) modulo 4", inU3 + "< 83 07; >! 03 8f; >! 03 e5 02e090; < 83 2d; >! 03 2a; release", ""},
		{"N(SD) skips", inU3 + "< 83 07; >! 03 8f; >! 03 65 02e090; release", "nsd ms error"},
		{"no cause", inU10 + "> 03 25; < 83 2d; > 03 2a; release", "mandatory ms error"},
		{"a plain cause, badly coded", inU10 + "> 03 25 026090; < 83 2d; > 03 2a; release", "coding ms warning"},
		{"deleted LAI", updateRequest + "< 05 04 0c; release; > 05 08 70 00f1100000 33 08 0910101032540636; release", "mandatory ms error"},
		{"one broken frame", updateRequest + "block 010105; release", "lapdm-frame ms warning"},
		{"one that may be ciphered", paged + "block 010105; release", ""},
		{"a wrong C/R bit twice", paged + "block 017301; block 017301; release", "lapdm-frame ms error"},
		{"N(R) out of the window", paged + "block 03a101; release", "lapdm-sequence ms warning"},
		{"no ciphering", callRequest + "< 05 21; > 03 05 0401a0 5e03812143; < 83 02; < 83 01; " + clearing, "no-ciphering network warning"},
		{"joined", "join; < 83 34; > 03 3d 02e09e ca; < 83 01; " + clearing, "cc-state network warning"},
	} {
		t.Run(c.name, func(t *testing.T) {
			report := check(t, play(c.dialogue), suite)
			if got := complaints(report); got != c.want {
				t.Errorf("findings %q, want %q: %v", got, c.want, report.Findings)
			}
			for _, f := range report.Findings {
				if f.Frame == 0 || !strings.HasPrefix(f.Clause, "TS ") {
					t.Errorf("no frame or clause in %v", f)
				}
			}
			if breach := strings.HasSuffix(c.want, "ms error"); len(report.Results) > 0 && (report.Verdict() == verdict.Fail) != breach {
				t.Errorf("results %q", account(report))
			}
		})
	}
}

func TestAMissingFrameAccusesNobody(t *testing.T) {
	whole := play(inU3 + "< 05 18 04; > 05 19 05f41a2b3c4d; wait 6s; < 83 01; < 83 07; > 03 0f; wait 50s; < 83 34; > 03 3d 02e09e ca; " + clearing)
	for _, lost := range signalling(whole) {
		report := check(t, keep(whole, func(n int, _ *gsmtap.Header) bool { return n != lost }), suite)
		if strings.Contains(complaints(report), "error") || report.Verdict() == verdict.Fail {
			t.Errorf("without frame %d: %v", lost, report.Findings)
		}
	}
}

// signalling returns the frames on a main dedicated channel that are not fill.
func signalling(frames trace) (numbers []int) {
	keep(frames, func(n int, h *gsmtap.Header) bool {
		if h.Channel.Dedicated() && !h.SACCH && !lapdm.Parse(h.Payload).Fill() {
			numbers = append(numbers, n)
		}
		return false
	})
	return numbers
}

func TestFindingsAreGroupedAndCanBeSwitchedOff(t *testing.T) {
	frames := play(inU10 + strings.Repeat("< 93 34; > 13 3d 02e09e c0; ", 3) + clearing)
	report := check(t, frames, suite)
	if f := report.Findings; len(f) != 1 || f[0].Count != 3 || !slices.Equal(f[0].Frames, find(t, frames, l3.Uplink, l3.CCStatus)) {
		t.Errorf("findings %v", f)
	}
	if r := only(t, report); r.Verdict != verdict.Fail || r.Step != "cc-status" || r.Frame != report.Findings[0].Frame {
		t.Errorf("result %s at %s, frame %d", r.Verdict, r.Step, r.Frame)
	}
	report = check(t, frames, verdict.Options{Cases: suite.Cases, Disable: []string{"CC-Status"}})
	if len(report.Findings) != 0 || report.Verdict() != verdict.Pass {
		t.Errorf("switched off: %v, %q", report.Findings, account(report))
	}
	if _, err := verdict.New(verdict.Options{Disable: []string{"cc-stats"}}); err == nil || !strings.Contains(err.Error(), "did you mean cc-state or cc-status") {
		t.Errorf("error %v", err)
	}
}

func TestStrictMakesACodingDefectFailItsProcedure(t *testing.T) {
	frames := play(inU10 + "> 03 25 026090; < 83 2d; > 03 2a; release")
	expect(t, only(t, check(t, frames, verdict.Options{Cases: suite.Cases, Strict: true})), verdict.Fail, "coding", "extension bit")
}

func TestABurstOfLostFramesAccusesNobody(t *testing.T) {
	whole := simulate(t, plan(t, nil, "field/handover")[0], sim.Options{})
	for _, from := range signalling(whole) {
		for _, length := range []int{10, 40} {
			report := check(t, keep(whole, func(n int, _ *gsmtap.Header) bool { return n < from || n >= from+length }), suite)
			if strings.Contains(complaints(report), "error") || report.Verdict() == verdict.Fail {
				t.Errorf("without %d frames from %d: %q, %v", length, from, account(report), report.Findings)
			}
		}
	}
}
