package l3

import (
	"bytes"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/dissect/field"
)

func TestEveryTableBuildsAWellFormedMessage(t *testing.T) {
	eachTable(func(tab *table, dir Direction) {
		if typ, ok := Lookup(tab.name, dir); !ok || typ != tab.typ || tableOf(typ, dir) != tab {
			t.Errorf("%s on the %s shares its name or type", tab.name, dir)
		}
		for _, b := range []*Builder{New(tab.typ, dir), complete(tab, dir)} {
			m := b.Message()
			if d := m.Diagnostics(); b.Err() != nil || d != nil || m.Type != tab.typ {
				t.Errorf("%s %x: %v %v", tab.name, m.Raw, b.Err(), d)
			}
			if again := Edit(m).Bytes(); !bytes.Equal(again, m.Raw) {
				t.Errorf("%s: %x became %x", tab.name, m.Raw, again)
			}
		}
		m := complete(tab, dir).Message()
		for _, r := range tab.rows {
			if r.Format != Rest && !m.Has(r.Element) {
				t.Errorf("%s lost %s", tab.name, r.Element)
			}
		}
	})
}

type setting struct {
	name  string
	value field.Value
}

func n(name string, value int64) setting { return setting{name, field.Int(value)} }
func s(name, value string) setting       { return setting{name, field.String(value)} }

func TestSetGivesTheStandardsCoding(t *testing.T) {
	for _, c := range []struct {
		typ  Type
		set  []setting
		want string
	}{
		{Disconnect, []setting{n(dtap+"cause", 17), n(dtap+"progress_description", 8), n(dtap+"ti_flag", 1), n(dtap+"tio", 2)}, "a325 02e091 1e02e288"},
		{Setup, []setting{n(dtap+"signal_value", 7), n(dtap+"itc", 0), s(dtap+"clg_party_bcd_num", "12#"), n(dtap+"screening_ind", 3)}, "0305 0401a0 3407 5c04018321fb"},
		{Setup, []setting{n(dtap+"itc", 2), n(dtap+"user_rate", 4)}, "0305 0407a2b88921146380"},
		{Setup, []setting{n(dtap+"radio_channel_requirement", 3), n(dtap+"speech_vers_ind", 2)}, "0305 04026082"},
		{TMSIReallocationCommand, []setting{n("3gpp.tmsi", 0x1A2B3C4D), n("e212.lai.mcc", 262), n("e212.lai.mnc", 3), n(gsmA+"lac", 0x1234)}, "051a 62f2301234 05f41a2b3c4d"},
		{LocationUpdatingAccept, []setting{s("e212.imsi", "001010123456063")}, "0502 00f1100001 1708 0910101032540636"},
		{CipheringModeCommand, []setting{n(rr+"algorithm_identifier", 2), n(rr+"CR", 1)}, "0635 15"},
		{AssignmentCommand, []setting{n("umpire.channel_type", int64(TCHH)), n("umpire.subchannel", 1), n(rr+"timeslot", 3), n(rr+"training_sequence", 5), n(rr+"hsn", 9), n(rr+"hopping_channel_maio", 1), n("umpire.starting_time", 5218)}, "062e 1bb049 00 7c1a12"},
		{HandoverCommand, []setting{n(rr+"bcch_arfcn", 276), n(rr+"ncc", 1), n(rr+"bcc", 5), n(rr+"sync_ind_si", 1)}, "062b 4d14 090001 00 00 d1"},
		{SystemInformation4, []setting{n(rr+"gprs_ra_colour", 6), n(rr+"si13_position", 1), n(rr+"penalty_time", 31), n(rr+"cell_reselect_offset", 6)}, "061c 00f1100001 0000 000000 861f77" + strings.Repeat("2b", 7)},
		{ImmediateAssignment, []setting{n(rr+"maio", 2), {rr + "ma_bitmap", field.Bytes([]byte{1, 0xFF})}, n(rr+"ra", 9)}, "063f 00 090001 090000 00 00 830201ff" + strings.Repeat("2b", 7)},
		{MMInformation, []setting{s(dtap+"text_string", "Test")}, "0532 4305 84d4f29c0e"},
		{PagingRequest1, []setting{n("3gpp.tmsi", 0x1A2B3C4D), n(rr+"chnl_needed_ch1", 2), n(rr+"page_mode", 1)}, "0621 21 05f41a2b3c4d" + strings.Repeat("2b", 13)},
	} {
		b := New(c.typ, Downlink)
		for _, s := range c.set {
			if err := b.Set(fieldID(t, s.name), s.value); err != nil {
				t.Errorf("%s: %v", c.typ, err)
			}
		}
		if got := b.Bytes(); !bytes.Equal(got, unhex(t, c.want)) {
			t.Errorf("%s = %x, want %s", c.typ, got, c.want)
		}
	}
}

func TestSetNamesWhatIsWrong(t *testing.T) {
	for want, s := range map[string]setting{
		"takes 0 to 127, not 128":           n(dtap+"cause", 128),
		"takes an integer, not a string":    s(dtap+"cause", "16"),
		"has no field gsm_a.rr.t3212":       n(rr+"t3212", 1),
		"has no element ie.mobile_identity": {"ie.mobile_identity", field.Bytes([]byte{1})},
	} {
		b := New(Disconnect, Downlink)
		before := b.Bytes()
		if err := b.Set(fieldID(t, s.name), s.value); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", s.name, err, want)
		}
		if !bytes.Equal(before, b.Bytes()) {
			t.Errorf("%s: a refused value changed the message", s.name)
		}
	}
}

func TestBuildingMalformedMessages(t *testing.T) {
	unknown := []byte{0x00, 0x01, 0xFF}
	for want, got := range map[string][]byte{
		"0325":                      New(Disconnect, Downlink).Omit(IECause).Bytes(),
		"0307 0001ff 1e02e288":      New(Connect, Downlink).Add(IEProgressIndicator).InsertBefore(IEProgressIndicator, unknown).Bytes(),
		"0302 1e02e288 0001ff":      New(CallProceeding, Downlink).Append(unknown).Add(IEProgressIndicator).Bytes(),
		"0518 f1":                   New(IdentityRequest, Downlink).Put(IESpareHalfOctet, []byte{15}).Bytes(),
		"0635":                      New(CipheringModeCommand, Downlink).Omit(IECipherModeSetting).Omit(IECipherResponse).Bytes(),
		"1518 01":                   New(IdentityRequest, Downlink).SetSkip(1).Bytes(),
		"f334":                      New(StatusEnquiry, Downlink).SetTI(7, true).Bytes(),
		"738974":                    New(StatusEnquiry, Uplink).SetTI(9, false).SetNSD(1).Bytes(),
		"0625 0001ff":               New(TypeOf(RR, 0x25), Downlink).Append(unknown).Bytes(),
		"21 0621 00 01f0 0001ff 2b": New(PagingRequest1, Downlink).Append(unknown).Block()[:10],
	} {
		if !bytes.Equal(got, unhex(t, want)) {
			t.Errorf("got %x, want %s", got, want)
		}
	}
}
