package lapdm_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"testing"

	"github.com/google/gopacket"

	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/lapdm"
)

func block(text string, size int) []byte {
	b, _ := hex.DecodeString(text)
	return append(b, bytes.Repeat([]byte{lapdm.FillOctet}, size-len(b))...)
}

// The octets follow TS 44.006 tables 3 and 4, and annex G.
var frames = []struct{ octets, want string }{
	{"030301", "UI"},
	{"013f01", "SABM P/F"},
	{"0f7301", "UA SAPI 3 P/F"},
	{"015301", "DISC P/F"},
	{"011f01", "DM P/F"},
	{"036101", "RR N(R)=3"},
	{"03a501", "RNR N(R)=5"},
	{"033901", "REJ N(R)=1 P/F"},
	{"03ec09055b", "I N(S)=6 N(R)=7"},
	{"030253", "I N(S)=1 N(R)=0 M"},
	{"020301", "UI (EA bit is 0)"},
	{"030d01", "invalid (undefined control field)"},
	{"030300", "UI (EL bit is 0)"},
	{"030001", "I N(S)=0 N(R)=0 (wrong length)"},
	{"030055", "I N(S)=0 N(R)=0 (wrong length)"},
	{"035305", "DISC P/F (wrong length)"},
	{"03004b", "I N(S)=0 N(R)=0 M (wrong use of the M bit)"},
}

func TestParse(t *testing.T) {
	for _, c := range frames {
		if got := lapdm.Parse(block(c.octets, lapdm.BlockSize)).String(); got != c.want {
			t.Errorf("%s is %q, want %q", c.octets, got, c.want)
		}
	}
}

func TestSACCHFormats(t *testing.T) {
	for _, c := range []struct {
		octets string
		uplink bool
		format lapdm.Format
		info   int
	}{
		{"030349061d", false, lapdm.FormatB4, 19},
		{"0103490615", true, lapdm.FormatB, 18},
		{"030301", false, lapdm.FormatA, 0},
		{"0f004b0901", false, lapdm.FormatB, 18},
		{"10", true, lapdm.FormatBter, 21},
	} {
		b := block(c.octets, lapdm.SACCHBlockSize)
		var f lapdm.Frame
		f.Decode(b, lapdm.SACCHFormat(b, c.uplink))
		if f.Format != c.format || len(f.Info) != c.info || f.Defect != lapdm.NoDefect || !bytes.Equal(f.Append(nil, len(b)), b) {
			t.Errorf("%s gives %+v", c.octets, f)
		}
	}
}

func TestLayer(t *testing.T) {
	p := gopacket.NewPacket(block("03000d051801", lapdm.BlockSize), lapdm.LayerType, gopacket.Default)
	if app := p.ApplicationLayer(); app == nil || hex.EncodeToString(app.Payload()) != "051801" {
		t.Errorf("got %v", p)
	}
	if p := gopacket.NewPacket([]byte{3}, lapdm.LayerType, gopacket.Default); p.ErrorLayer() == nil || !p.Metadata().Truncated {
		t.Errorf("one octet gives %v", p)
	}
}

func FuzzFrame(f *testing.F) {
	for _, c := range frames {
		f.Add(block(c.octets, lapdm.BlockSize), uint8(0))
	}
	f.Fuzz(func(t *testing.T, b []byte, format uint8) {
		var frame lapdm.Frame
		frame.Decode(b, lapdm.Format(format%5))
		frame.Fields(new(field.Tree), false)
		if frame.Defect != lapdm.NoDefect || len(b) == 0 || b[0] > 0x7f || frame.Kind == lapdm.Invalid {
			return
		}
		if again := frame.Append(nil, 0); !bytes.HasPrefix(b, again) {
			t.Errorf("%x is encoded as %x", b, again)
		}
	})
}

func Example() {
	b := lapdm.Frame{Kind: lapdm.I, CR: true, NS: 2, NR: 1, Info: []byte{0x05, 0x18, 0x01}}.Append(nil, lapdm.BlockSize)
	f := lapdm.Parse(b)
	fmt.Printf("% x\n%v carries % x\n", b[:8], f, f.Info)
	// Output:
	// 03 24 0d 05 18 01 2b 2b
	// I N(S)=2 N(R)=1 carries 05 18 01
}
