package l3

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/dissect/field"
)

func TestHeaders(t *testing.T) {
	for _, c := range []struct {
		raw  string
		dir  Direction
		want string
	}{
		{"", Uplink, "message without a type known=false ti=0,false skip=0 nsd=0"},
		{"a3", Uplink, "message without a type known=false ti=2,true skip=0 nsd=0"},
		{"a3bd", Uplink, "STATUS known=true ti=2,true skip=0 nsd=2"},
		{"7305", Downlink, "SETUP known=true ti=7,false skip=0 nsd=0"},
		{"738905", Downlink, "SETUP known=true ti=9,false skip=0 nsd=0"},
		{"1518", Downlink, "IDENTITY REQUEST known=true ti=0,false skip=1 nsd=0"},
		{"0518", Uplink, "IDENTITY REQUEST known=false ti=0,false skip=0 nsd=0"},
		{"0660", Uplink, "UTRAN CLASSMARK CHANGE known=true ti=0,false skip=0 nsd=0"},
		{"0625", Downlink, "unknown RR message 0x25 known=false ti=0,false skip=0 nsd=0"},
		{"0801", Uplink, "ATTACH REQUEST known=true ti=0,false skip=0 nsd=0"},
	} {
		m := Parse(unhex(t, c.raw), c.dir)
		ti, flag := m.TI()
		if got := fmt.Sprintf("%s known=%t ti=%d,%t skip=%d nsd=%d", m, m.Known(), ti, flag, m.Skip(), m.NSD()); got != c.want {
			t.Errorf("%s: %s, want %s", c.raw, got, c.want)
		}
	}
}

func TestDiagnostics(t *testing.T) {
	for _, c := range []struct {
		raw  string
		dir  Direction
		want []DiagnosticKind
	}{
		{"833d 02e09e ca", Uplink, nil},
		{"833d 02619e ca", Uplink, []DiagnosticKind{CodingDefect}},
		{"833d 02e01e ca", Uplink, []DiagnosticKind{CodingDefect}},
		{"833d 0300809e ca", Uplink, nil},
		{"833d 02e09e", Uplink, []DiagnosticKind{MissingMandatory}},
		{"833d 01e0 ca", Uplink, []DiagnosticKind{BadMandatory}},
		{"0325 05e090", Downlink, []DiagnosticKind{BadMandatory}},
		{"0305 0401a0", Uplink, []DiagnosticKind{MissingMandatory}},
		{"0307 1e01e2", Downlink, []DiagnosticKind{BadOptional}},
		{"0307 1e", Downlink, []DiagnosticKind{BadOptional}},
		{"0307 000155", Downlink, []DiagnosticKind{ComprehensionRequired}},
		{"0307 a6 550155 1e02e288", Downlink, []DiagnosticKind{UnknownElement, UnknownElement}},
		{"0307 1e02e288", Uplink, []DiagnosticKind{UnknownElement}},
		{"0307 1e02e288 1e02e281", Downlink, []DiagnosticKind{Repeated}},
		{"032d 0802e090 0802e0e6", Downlink, nil},
		{"032d 0802e090 0802e0e6 0802e090", Downlink, []DiagnosticKind{Repeated}},
		{"0305 3401 0401a0", Downlink, []DiagnosticKind{OutOfSequence}},
		{"0305 d1 0401a0 0401a0 d1 7c00 7c00 d1 7d00 7d00", Downlink, nil},
		{"0519 03f41a2b", Uplink, []DiagnosticKind{BadMandatory}},
		{"0519 080110101032540636", Uplink, []DiagnosticKind{CodingDefect}},
		{"0519 08091010103254a636", Uplink, []DiagnosticKind{BadMandatory}},
		{"0b3a 03a10502", Uplink, []DiagnosticKind{BadMandatory}},
		{"0521", Uplink, []DiagnosticKind{UnknownMessage}},
		{"0320", Uplink, []DiagnosticKind{UnknownMessage}},
		{"03", Uplink, []DiagnosticKind{MissingMandatory}},
	} {
		list := Parse(unhex(t, c.raw), c.dir).Diagnostics()
		if !slices.EqualFunc(list, c.want, func(d Diagnostic, k DiagnosticKind) bool { return d.Kind == k }) {
			t.Errorf("%s: %q, want %v", c.raw, list, c.want)
		}
	}
}

func TestCauseStaysPlainUnderAWrongExtensionBit(t *testing.T) {
	for raw, want := range map[string]Cause{
		"619e":   {Location: 1, Value: 30},
		"61e234": {Location: 1, Value: 98, Diagnostic: []byte{0x34}},
		"608090": {Value: 16},
		"028391": {Location: 2, Value: 17},
	} {
		value := unhex(t, raw)
		got, err := ParseCause(value)
		shown := printed(New(Disconnect, Uplink).Put(IECause, value).Message(), causeValue.id)
		if err != nil || !reflect.DeepEqual(got, want) || shown != fmt.Sprintf("0x%02x", want.Value) {
			t.Errorf("%s: %+v, shown as %s, %v; want %+v", raw, got, shown, err, want)
		}
	}
}

func TestPseudoLengthTellsElementsFromRestOctets(t *testing.T) {
	const body = "062100 05f41a2b3c4d 1705f411223344 2b2b2b2b2b2b"
	for length, want := range map[string]int{"25": 1, "41": 2} {
		if got := ParseBlock(unhex(t, length+body), Downlink).Identities(nil); len(got) != want {
			t.Errorf("pseudo length 0x%s: identities %v, want %d", length, got, want)
		}
	}
	if got := Parse(unhex(t, body), Downlink).Identities(nil); len(got) != 2 {
		t.Errorf("without a pseudo length: identities %v, want 2", got)
	}
}

func TestFieldsLieInTheirElement(t *testing.T) {
	var tree field.Tree
	Parse(unhex(t, "0524 71 03331800 05f41a2b3c4d"), Uplink).Fields(&tree)
	var got []string
	for _, it := range tree.Items {
		if name := it.ID.String(); strings.HasSuffix(name, "service_type") || strings.HasSuffix(name, "key_sequence_number") || name == "3gpp.tmsi" {
			got = append(got, fmt.Sprintf("%s in %s at %d+%d bit %d+%d = %s", it.ID, it.Element, it.Offset, it.Length, it.Bit, it.Bits, it.ID.Describe(it.Value)))
		}
	}
	want := []string{
		"ie.cm_service_type in ie.cm_service_type at 2+1 bit 0+0 = 01",
		"gsm_a.dtap.service_type in ie.cm_service_type at 2+1 bit 4+4 = mobile originating call",
		"ie.ciphering_key_sequence_number in ie.ciphering_key_sequence_number at 2+1 bit 0+0 = 07",
		"gsm_a.dtap.ciphering_key_sequence_number in ie.ciphering_key_sequence_number at 2+1 bit 1+3 = no key",
		"3gpp.tmsi in ie.mobile_identity at 9+4 bit 0+0 = 439041101",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

// A tree that wants one field must get what the whole tree has of it.
func TestWantedFieldsMatchTheWholeTree(t *testing.T) {
	eachTable(func(tab *table, dir Direction) {
		m := complete(tab, dir).Message()
		var whole field.Tree
		m.Fields(&whole)
		for _, it := range whole.Items {
			one := field.Tree{Want: field.NewSet(it.ID)}
			if m.Fields(&one); !slices.EqualFunc(one.All(it.ID), whole.All(it.ID), field.Value.Equal) {
				t.Errorf("%s: %s alone is %v, want %v", tab.name, it.ID, one.All(it.ID), whole.All(it.ID))
			}
		}
	})
}

func TestPrivateValuesAppearOnlyInPrivateFields(t *testing.T) {
	const digits, text = "262019876543210", "secret"
	secrets := []string{digits[5:], "1a2b3c4d", "439041101", text, "896745", "f3f2585ea603"}
	messages := []Message{Parse(unhex(t, "0901 1a 0107 00 00 15 04 0681896745 0000 62210250105140 06f3f2585ea603"), Downlink)}
	eachTable(func(tab *table, dir Direction) {
		for _, s := range []setting{s("e212.imsi", digits), n("3gpp.tmsi", 0x1A2B3C4D), s(dtap+"cld_party_bcd_num", digits[5:]), s(dtap+"conn_num", digits[5:])} {
			if b := New(tab.typ, dir); b.Set(fieldID(t, s.name), s.value) == nil {
				messages = append(messages, b.Message())
			}
		}
	})
	found := 0
	for _, m := range messages {
		var tree field.Tree
		m.Fields(&tree)
		for _, it := range tree.Items {
			shown := it.Label + it.ID.Format(it.Value)
			if !slices.ContainsFunc(secrets, func(s string) bool { return strings.Contains(shown, s) }) {
				continue
			}
			if found++; !it.ID.Spec().Private {
				t.Errorf("%s: %s shows %s", m, it.ID, shown)
			}
		}
	}
	if found < len(messages) {
		t.Errorf("found %d private values in %d messages", found, len(messages))
	}
}

func TestElementDoesNotAllocate(t *testing.T) {
	m := Parse(unhex(t, "0524 71 03331800 05f41a2b3c4d"), Uplink)
	if n := testing.AllocsPerRun(10, func() { m.Element(IEMobileIdentity); m.Element(IECMServiceType) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func roundTrip[T interface{ Bytes() []byte }](t *testing.T, parse func([]byte) (T, error), raw string, want T) {
	t.Helper()
	value := unhex(t, raw)
	if got, err := parse(value); err != nil || !reflect.DeepEqual(got, want) || !bytes.Equal(want.Bytes(), value) {
		t.Errorf("%s is read as %+v, %v; %+v is written as %x", raw, got, err, want, want.Bytes())
	}
	if _, err := parse(nil); err == nil {
		t.Errorf("%T is read from no octets", want)
	}
}

func TestTypedValues(t *testing.T) {
	roundTrip(t, ParseIdentity, "0910101032540636", Identity{Type: IMSI, Digits: "001010123456063"})
	roundTrip(t, ParseIdentity, "4309512430325781f1", Identity{Type: IMEISV, Digits: "4901542032375181"})
	roundTrip(t, ParseIdentity, "f41a2b3c4d", Identity{Type: TMSI, TMSI: 0x1A2B3C4D})
	roundTrip(t, ParseLAI, "62f2300102", LAI{"262", "03", 0x102})
	roundTrip(t, ParseLAI, "1300140001", LAI{"310", "410", 1})
	roundTrip(t, ParseChannelDescription, "78b182", ChannelDescription{Type: SDCCH8, Subchannel: 7, TSC: 5, Hopping: true, MAIO: 6, HSN: 2})
	roundTrip(t, ParseChannelDescription, "0ae29a", ChannelDescription{Type: TCHF, Timeslot: 2, TSC: 7, ARFCN: 666})
	roundTrip(t, ParseCellDescription, "4d14", CellDescription{ARFCN: 276, NCC: 1, BCC: 5})
	roundTrip(t, ParseRequestReference, "891a12", NewRequestReference(0x89, 5218+StartingTimePeriod))
	roundTrip(t, ParseCause, "e2e6333130", Cause{Location: 2, Value: 102, Diagnostic: []byte("310")})
	roundTrip(t, ParseMeasurementResults, "e4 23 22 65 51 60 00 00 0000000000000000", MeasurementResults{
		BAUsed: 1, DTXUsed: true, Valid: true, RxLevFull: 36, RxLevSub: 35, RxQualFull: 2, RxQualSub: 1,
		Neighbours: []Neighbour{{RxLev: 37, Index: 10, BSIC: 11}},
	})
	for fn := range uint32(StartingTimePeriod) {
		if got := NewStartingTime(fn).FN(); got != fn {
			t.Fatalf("frame %d came back as %d", fn, got)
		}
	}
}

func FuzzMessage(f *testing.F) {
	eachTable(func(tab *table, dir Direction) {
		f.Add(complete(tab, dir).Bytes(), uint8(dir)|uint8(field.Flag(tab.typ.Short()).Int)<<1, uint16(causeValue.id), int64(1))
	})
	f.Add(unhex(f, "0901 20 0107 00 00 1b 44 0681896745 0000 62210250105140 0c050003a70201906536fb0d"), uint8(0), uint16(tpProtocol.id), int64(0))
	f.Add(unhex(f, "0b3a 18 a180 020101 02013b 3080 04010f 0405aa180c3602 0000 0000"), uint8(1), uint16(invokeID.id), int64(2))
	f.Add(New(PagingRequest2, Downlink).Block(), uint8(4), uint16(callPriority.id), int64(3))
	f.Fuzz(func(t *testing.T, raw []byte, form uint8, id uint16, n int64) {
		m := []func([]byte, Direction) Message{Parse, ParseShort, ParseBlock}[form>>1%3](raw, Direction(form&1))
		var tree field.Tree
		m.Fields(&tree)
		for _, it := range tree.Items {
			if it.Offset < -1 || it.Length < 0 || it.Offset+it.Length > len(m.Raw) {
				t.Errorf("%s lies at %d+%d in %d octets", it.ID, it.Offset, it.Length, len(m.Raw))
			}
		}
		m.Identities(nil)
		_, _ = DecodeFrequencyList(raw) // only a panic matters
		b := Edit(m)
		if got := b.Bytes(); !bytes.Equal(got, m.Raw) {
			t.Errorf("%x became %x", m.Raw, got)
		}
		set := field.ID(id)
		if len(tree.Items) > 0 && form >= 128 {
			set = tree.Items[int(id)%len(tree.Items)].ID
		}
		for _, v := range []field.Value{field.Int(n), field.String(fmt.Sprint(n)), field.Bytes(raw[:len(raw)/4])} {
			if b.Set(set, v) == nil {
				b.SetTI(uint8(n), true).SetNSD(1).Message().Diagnostics()
			}
		}
	})
}

func BenchmarkElement(b *testing.B) {
	block := unhex(b, "25062100 05f41a2b3c4d 2b2b2b2b2b2b2b2b2b2b2b2b2b")
	b.ReportAllocs()
	for b.Loop() {
		ParseBlock(block, Downlink).Element(IEMobileIdentity)
	}
}

func BenchmarkFields(b *testing.B) {
	m := New(SystemInformation3, Downlink).Message()
	for name, want := range map[string]*field.Set{"all": nil, "one": field.NewSet(areaCode.id), "type": field.NewSet(typeFields[RR].id)} {
		b.Run(name, func(b *testing.B) {
			tree := field.Tree{Want: want}
			b.ReportAllocs()
			for b.Loop() {
				tree.Reset()
				m.Fields(&tree)
			}
		})
	}
}
