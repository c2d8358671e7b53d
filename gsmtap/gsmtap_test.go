package gsmtap_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"

	"github.com/umpire-gsm/umpire/gsmtap"
)

func octets(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// Each sample is a header with the payload aabb.
var samples = map[string]gsmtap.Header{
	"02 04 01 03 c200 c4 0a 00012345 88 01 05 00 aabb": {
		Version: 2, Type: gsmtap.TypeUm, Timeslot: 3, ARFCN: 512, Uplink: true, PCS: true, Signal: -60, SNR: 10,
		FrameNumber: 0x12345, Channel: gsmtap.SDCCH8, SACCH: true, Antenna: 1, SubSlot: 5},
	"02 05 02 00 0001 00 00 00000000 80 00 00 00 deadbeef aabb": {
		Version: 2, Type: gsmtap.TypeAbis, ARFCN: 1, Channel: 0x80},
	"03 07 01 00 4001 00 00 00000009 06 00 00 00 0000000000000002 00000003 aabb": {
		Version: 3, Type: gsmtap.TypeUm, ARFCN: 1, Uplink: true, FrameNumber: 9, Channel: gsmtap.SDCCH, DeviceTime: 2_000_003_000},
	"03 00 000d 0200 0087 0000 000c 0000000000000002 00000003 0002 0004 00004014 0006 0001 02 0007 0001 03 0099 0001 ff fffe aabb": {
		Version: 3, Type: gsmtap.TypeUm, ARFCN: 20, Uplink: true, Timeslot: 2, SubSlot: 3, Channel: gsmtap.SDCCH4, SACCH: true, DeviceTime: 2_000_000_003},
	"03 00 0002 0205 0000 aabb": {Version: 3, Type: gsmtap.TypeAbis},
}

func TestDecode(t *testing.T) {
	for text, want := range samples {
		data := octets(text)
		want.Contents, want.Payload = data[:len(data)-2], data[len(data)-2:]
		got := gopacket.NewPacket(data, gsmtap.LayerType, gopacket.DecodeOptions{SkipDecodeRecovery: true}).Layer(gsmtap.LayerType)
		if !reflect.DeepEqual(got, &want) {
			t.Errorf("%s:\n got %+v\nwant %+v", text, got, want)
		}
		for n := range len(want.Contents) {
			if err := new(gsmtap.Header).Decode(data[:n]); !errors.Is(err, gsmtap.ErrTruncated) {
				t.Errorf("%s cut to %d: %v", text, n, err)
			}
		}
	}
	for text, want := range map[string]error{
		"01 04": gsmtap.ErrVersion, "02 03": gsmtap.ErrLength, "03 00 0003 0200 0000 0006 0001 02": gsmtap.ErrLength,
	} {
		if err := new(gsmtap.Header).Decode(octets(text)); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", text, err, want)
		}
	}
}

// FuzzDecode checks that both ways of writing keep what version 2 can hold.
func FuzzDecode(f *testing.F) {
	for text := range samples {
		f.Add(octets(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var h, again gsmtap.Header
		if h.Decode(data) != nil {
			return
		}
		buffer := gopacket.NewSerializeBuffer()
		err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{}, &h, gopacket.Payload(h.Payload))
		if err != nil || !bytes.Equal(buffer.Bytes(), h.Append(nil)) || again.Decode(buffer.Bytes()) != nil {
			t.Fatalf("serialised as %x, appended as %x: %v", buffer.Bytes(), h.Append(nil), err)
		}
		h.Version, h.DeviceTime, h.Contents = 2, 0, again.Contents
		if !reflect.DeepEqual(h, again) {
			t.Fatalf("%+v became %+v", h, again)
		}
	})
}

func TestFrameArithmetic(t *testing.T) {
	if got, want := gsmtap.Duration(gsmtap.Hyperframe), 3*time.Hour+28*time.Minute+53760*time.Millisecond; got != want {
		t.Errorf("a hyperframe lasts %v, want %v", got, want)
	}
	for fn := uint32(0); fn < gsmtap.Hyperframe; fn += 997 {
		if got := gsmtap.Join(gsmtap.Split(fn)); got != fn {
			t.Fatalf("%d was split and joined as %d", fn, got)
		}
		n := (int64(fn) - gsmtap.Hyperframe/2) * 100_003
		if got := gsmtap.Frames(gsmtap.Duration(n)); got != n {
			t.Fatalf("%d frames became %d", n, got)
		}
	}
	if a, b := gsmtap.Diff(2, gsmtap.Hyperframe-1), gsmtap.Diff(gsmtap.Hyperframe-1, 2); a != 3 || b != -3 {
		t.Errorf("across the wrap: %d and %d", a, b)
	}
}

func ExampleHeader_Decode() {
	datagram := []byte{2, 4, 1, 0, 0x40, 20, 0, 0, 0, 0, 5, 0x32, 3, 0, 0, 0, 0xe5}
	var h gsmtap.Header
	if err := h.Decode(datagram); err == nil {
		fmt.Println(h.Type, h.Channel, h.ARFCN, h.Uplink, h.Payload[0])
		fmt.Println(gsmtap.Split(h.FrameNumber))
	}
	// Output:
	// GSM Um RACH 20 true 229
	// 1 4 4
}
