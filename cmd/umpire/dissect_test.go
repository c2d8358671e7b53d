package main

import (
	"bytes"
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/capturetest"
)

// dissectTrace is a random access, a DISCONNECT in two segments, and a frame of LTE.
func dissectTrace() []*capture.Frame {
	var frames []*capture.Frame
	add := func(kind gsmtap.Type, channel gsmtap.Channel, payload string) {
		octets, _ := hex.DecodeString(payload)
		h := gsmtap.Header{Type: kind, Channel: channel, ARFCN: 20, Uplink: true, FrameNumber: uint32(51 * len(frames)), Payload: octets}
		frames = append(frames, &capture.Frame{Time: time.Unix(1700000000, int64(len(frames))*235e6), GSMTAP: h.Append(nil)})
	}
	add(gsmtap.TypeUm, gsmtap.RACH, "e5")
	add(gsmtap.TypeUm, gsmtap.SDCCH4, "010053"+"032502e0907e1204"+"414243444546474849505152")
	add(gsmtap.TypeUm, gsmtap.SDCCH4, "010215"+"5354555657"+"2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b")
	add(0x0d, 0, "00")
	return frames
}

func TestDissect(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "dissect"),
		Setup: func(env *testscript.Env) error {
			var errs []error
			save := func(name string, data []byte) {
				errs = append(errs, os.WriteFile(filepath.Join(env.WorkDir, name), data, 0o600))
			}
			for _, v := range capturetest.Variants() {
				switch files := v.Encode(dissectTrace()); v.Name {
				case "pcapng":
					save("trace", files[0])
					save("cut", files[0][:len(files[0])-10])
					save("stump", files[0][:bytes.Index(files[0], []byte{6, 0, 0, 0})+12])
					save("damaged", append(files[0], "this is no block"...))
					save("lte", v.Encode(dissectTrace()[3:])[0])
				case "zstd", "other-port":
					save(v.Name, files[0])
				case "ring":
					save("r_00001_20240131120000", files[0])
					save("r_00002_20240131120100", files[1])
					save("r_00003_20240131120200", files[2])
				}
			}
			return errors.Join(errs...)
		},
	})
}
