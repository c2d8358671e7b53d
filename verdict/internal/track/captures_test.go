package track_test

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/internal/dialecttest"
	"github.com/umpire-gsm/umpire/internal/testenv"
	"github.com/umpire-gsm/umpire/verdict/internal/track"
)

func load(tb testing.TB, name string) dialecttest.Trace {
	return dialecttest.Load(tb, testenv.Shared(tb, "captures", name))
}

func glob(tb testing.TB, pattern string) []string {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(tb, "captures"), pattern))
	if err != nil || len(paths) == 0 {
		tb.Fatalf("no captures match %s: %v", pattern, err)
	}
	return paths
}

func TestLabCapturesHoldOneMobile(t *testing.T) {
	for _, path := range glob(t, "mobile/tc_*") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			trace := dialecttest.Load(t, path)
			r := follow(t, trace)
			if len(r.of(track.Message)) == 0 {
				// The case ends at the random access.
				if len(r.of(track.ChannelRequest)) == 0 {
					t.Error("neither a message nor a channel request")
				}
				return
			}
			if n := len(r.connected()); n != 1 {
				t.Errorf("%d mobiles have connections", n)
			}
			for _, e := range r.of(track.ChannelRequest, track.Assignment, track.Message, track.Link) {
				if e.Mobile == nil || e.Kind == track.Assignment && (e.Request == nil || e.Mismatch) {
					t.Errorf("frame %d: the %v is not attributed", e.Frame, e.Kind)
				}
			}
			r.expect("", track.Lost, track.Merge)
			drift := r.now - trace[len(trace)-1].Time.Sub(trace[0].Time)
			if c := r.tracker.Clock(); !r.tracker.Shows().FrameNumbers || drift.Abs() > 20*time.Millisecond {
				t.Errorf("clock %+v ends %v from the timestamps", c, drift)
			}
			if s := r.decoder.Stats(); len(s.Dialects)+len(s.Skipped) > 0 {
				t.Errorf("a plain capture gives %+v", s)
			}
		})
	}
}

func TestOtherProducers(t *testing.T) {
	for _, c := range []struct {
		file                 string
		mobiles, connections int
		frameNumbers         bool // they are true
	}{
		{"network/net_call_mo_mt_two_mobiles.pcapng", 2, 2, true},
		{"network/net_sms_mo_mt_two_mobiles.pcapng", 2, 2, true},
		{"network/net_emergency_call_not_routed.pcapng", 1, 1, true},
		{"network/ss_boot_unfiltered.pcapng", 1, 2, true},
		{"public/grgsm_bcch_ccch.pcap", 0, 0, true},
		{"public/openbts_mt_sms.pcapng", 1, 4, true},
		{"public/osmobts_two_mobiles.pcapng", 2, 9, false},
		{"public/osmocombb_lu_detach.pcap", 1, 2, true},
		{"public/qcsuper_lu_call.pcap", 1, 3, false},
		{"public/qcsuper_lu_reject_then_accept.pcap", 1, 5, false},
		{"public/receiver_hopping.pcap", 1, 1, true},
		{"public/receiver_no_uplink_flag.pcap", 1, 1, true},
	} {
		t.Run(c.file, func(t *testing.T) {
			r := follow(t, load(t, c.file))
			mobiles, connections, clock := len(r.connected()), len(r.of(track.End)), r.tracker.Clock()
			if mobiles != c.mobiles || connections != c.connections || r.tracker.Shows().FrameNumbers != c.frameNumbers {
				t.Errorf("%d mobiles, %d connections, clock %+v", mobiles, connections, clock)
			}
			r.expect("", track.Lost)
		})
	}
}

func TestDialectsTellTheSameStory(t *testing.T) {
	for _, path := range slices.Concat(glob(t, "mobile/tc_*"), glob(t, "network/net_*")) {
		plain := dialecttest.Load(t, path)
		if len(plain) > 5000 {
			continue
		}
		original := follow(t, plain)
		for _, c := range dialecttest.Converters {
			if c.Bare && strings.Contains(path, "two_mobiles") {
				continue // a phone logs only its own messages
			}
			t.Run(filepath.Base(path)+"/"+c.Name, func(t *testing.T) {
				converted := c.Convert(plain)
				if slices.EqualFunc(plain, converted, func(a, b capture.Frame) bool { return a.Time.Equal(b.Time) && bytes.Equal(a.GSMTAP, b.GSMTAP) }) {
					t.Skip("the trace has nothing that this dialect changes")
				}
				r := follow(t, converted)
				kinds := []track.Kind{track.Paging, track.Assignment, track.Message, track.Lost}
				if !c.Bare {
					kinds = append(kinds, track.ChannelRequest, track.End)
				}
				// Frames that the mobile itself logged twice go with the copies.
				if !c.Bare && c.Dialect != dissect.CapturedTwice {
					kinds = append(kinds, track.Link)
				}
				r.expect(original.story(kinds...), kinds...)
				want, got := original.of(track.Message), r.of(track.Message)
				if t.Failed() || len(want) == 0 {
					return
				}
				// The virtual mobile's blocks are stamped up to 37 frames before they are logged.
				tolerance := 250 * time.Millisecond
				if c.Bare {
					tolerance = time.Second
				}
				for i := range want {
					if off := got[i].At - got[0].At - (want[i].At - want[0].At); off.Abs() > tolerance {
						t.Fatalf("frame %d is timed %v off", want[i].Frame, off)
					}
					if sameChannel := want[i].Channel == want[max(i-1, 0)].Channel; sameChannel != (got[i].Channel == got[max(i-1, 0)].Channel) {
						t.Fatalf("frame %d: the change of channel differs", want[i].Frame)
					}
				}
				reported := r.decoder.Stats().Dialects
				if !slices.Contains(reported, c.Dialect) || len(reported) > 1 && !slices.Contains(reported, dissect.UselessFrameNumbers) {
					t.Errorf("reported as %v", reported)
				}
			})
		}
	}
}
