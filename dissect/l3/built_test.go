package l3_test

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/pcapgo"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/dissect/l3"
	"github.com/umpire-gsm/umpire/gsmtap"
)

// writeMessages makes a capture with one message in each frame.
func writeMessages(t *testing.T, messages []l3.Message) []byte {
	t.Helper()
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	for i, m := range messages {
		h := gsmtap.Header{Type: gsmtap.TypeAbis, Uplink: m.Direction == l3.Uplink, Payload: m.Raw}
		if m.Type.PseudoLength() {
			h.Type, h.Channel, h.Payload = gsmtap.TypeUm, gsmtap.CCCH, l3.Edit(m).Block()
		}
		if err := w.WriteGSMTAP(time.Unix(int64(i), 0), &h); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// wiresharkNames returns the fields of this package that claim to be Wireshark's.
// Wireshark 4.0 has a reporting threshold for every band but GSM 850.
func wiresharkNames() []string {
	return slices.DeleteFunc(field.Names(), func(name string) bool {
		id, _ := field.Lookup(name)
		return name == "gsm_a.rr.850_reporting_threshold" || id.Spec().Kind == field.KindNone || !slices.ContainsFunc([]string{"gsm_", "e212.", "3gpp."}, func(p string) bool { return strings.HasPrefix(name, p) })
	})
}

// openers are settings that give an element more fields than its default has.
var openers = []struct {
	name  string
	value field.Value
}{
	{"3gpp.tmsi", field.Int(0x1A2B3C4D)},
	{"e212.imsi", field.String("262011234567890")},
	{"e212.imsi", field.String("31041012345678")},
	{"gsm_a.imei", field.String("490154203237510")},
	{"gsm_a.imeisv", field.String("4901542032375181")},
	{"gsm_a.rr.hsn", field.Int(1)},
	{"gsm_a.rr.inc_arfcn_bitmap", field.Bytes([]byte{0x01, 0x5A})},
	{"gsm_a.rr.amr_threshold", field.Int(1)},
	{"gsm_a.dtap.speech_vers_ind", field.Int(2)},
	{"gsm_a.dtap.layer_2_identity", field.Int(2)},
	{"gsm_a.dtap.uimi", field.Int(1)},
	{"gsm_a.dtap.present_ind", field.Int(1)},
	{"gsm_a.dtap.max_num_of_speech_bearers", field.Int(1)},
	{"gsm_a.dtap.cld_party_bcd_num", field.String("*12#3")},
	{"gsm_a.dtap.clg_party_bcd_num", field.String("4912")},
	{"gsm_a.dtap.conn_num", field.String("491")},
	{"gsm_a.dtap.text_string", field.String("Net {€}")},
	{"gsm_a.dtap.text_string", field.String("Сеть")},
	{"umpire.arfcns", field.Int(20)},
	{"umpire.arfcns", field.Int(80)},
	{"umpire.arfcns", field.Int(600)},
}

// structural lists fields that tell the coding, so that most of their values make no message.
var structural = []string{
	"gsm_a.extension", "gsm_a.spare_bits", "gsm_a.unused", "gsm_a.filler", "gsm_a.ie.mobileid.type", "gsm_a.len",
	"gsm_a.rr.tch_facch_sacchm", "gsm_a.rr.tch_facch_sacchf", "gsm_a.rr.tchf_acchs", "gsm_a.rr.tch_acch",
	"gsm_a.rr.sdcch4_sdcchc4_cbch", "gsm_a.rr.sdcch8_sdcchc8_cbch", "gsm_a.rr.dedicated_mode_or_tbf",
	"gsm_a.rr.multirate_speech_ver", "gsm_a.rr.range_nb", "gsm_a.dtap.bitmap_length", "gsm_a.dtap.emerg_num_info_length",
	"gsm_a.dtap.number_of_spare_bits", "gsm_a.dtap.coding_scheme", "gsm_a.dtap.coding", "gsm_a.dtap.layer_1_identity", "gsm_a.dtap.layer_2_identity",
	// These announce parts that Umpire leaves as octets.
	"gsm_a.rr.first_discriminator_bit", "gsm_a.rr.second_discriminator_bit", "gsm_a.rr.additions_in_rel_13",
	"gsm_a.rr.group_call_information", "gsm_a.rr.si4_rest_octets_s", "gsm_a.rr.si2ter_mp_change_mark.present",
}

// randomMessage returns a message with one element whose fields have random
// values: named ones where a field has names.
func randomMessage(r *rand.Rand, typ l3.Type, dir l3.Direction, e l3.Element) l3.Message {
	b := l3.New(typ, dir).Add(e)
	try := func(id field.ID, v field.Value) {
		trial := l3.Edit(b.Message())
		if trial.SetIn(e, id, v) == nil && trial.Message().Diagnostics() == nil {
			b = trial
		}
	}
	for _, o := range openers {
		if id, _ := field.Lookup(o.name); r.IntN(2) == 0 {
			try(id, o.value)
		}
	}
	var tree field.Tree
	for i := 0; ; i++ { // a changed field can bring in others
		tree.Reset()
		if b.Message().Fields(&tree); i >= len(tree.Items) {
			return b.Message()
		}
		it := tree.Items[i]
		if it.Element != e || it.Value.Kind != field.KindInt || slices.Contains(structural, it.ID.String()) {
			continue
		}
		width := cmp.Or(int(it.Bits), min(8*it.Length, 32))
		n := r.Int64N(1 << width)
		if named := slices.Sorted(maps.Keys(it.ID.Spec().Values)); len(named) > 1 {
			n = named[r.IntN(len(named))]
		}
		try(it.ID, field.Int(n))
	}
}

// transferMessages returns short messages and facilities, which the Builder
// takes only as octets, and classmarks of random bits.
func transferMessages(t *testing.T, r *rand.Rand) []l3.Message {
	var messages []l3.Message
	add := func(typ l3.Type, dir l3.Direction, e l3.Element, text string) {
		value, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
		if err != nil {
			t.Fatal(err)
		}
		messages = append(messages, l3.New(typ, dir).Put(e, value).Message())
	}
	lv := func(text string) string { return fmt.Sprintf("%02x", len(strings.ReplaceAll(text, " ", ""))/2) + text }
	const stamp, address = "62210250105140", "05 91 9421f3"
	deliver := func(tpdu string) { add(l3.CPData, l3.Downlink, l3.IECPUserData, "01 07 03912143 00"+lv(tpdu)) }
	submit := func(tpdu string) { add(l3.CPData, l3.Uplink, l3.IECPUserData, "00 07 00 03912143"+lv(tpdu)) }
	for octet := range 256 {
		deliver(fmt.Sprintf("04 %s %02x %02x %s 00", address, octet, octet, stamp))
	}
	deliver("04" + address + "0000" + stamp + "05 c8329bfd06")
	deliver("a8 07 d0 d4f29c0e 0008 6221025010512b 08 0421 0435 d83d de00")
	deliver("44" + address + "0000" + stamp + "0c 050003a70201 906536fb0d")
	deliver("44" + address + "0008" + stamp + "0b 060804a1b20201 0048 0069")
	deliver("44" + address + "0004" + stamp + "09 06050412341235 0102")
	deliver("04" + address + "0000" + stamp + "04 9b720300")
	deliver("06 2a" + address + stamp + stamp + "00")
	deliver("26 2a" + address + stamp + stamp + "41 07 00 00 02 c834")
	submit("01 2a" + address + "0000 02 c834")
	submit("b5 2a" + address + "00f1 a7 02 c834")
	submit("19 2a" + address + "0000" + stamp + "02 c834")
	submit("22 2a 00 01 29" + address + "00")
	add(l3.CPData, l3.Uplink, l3.IECPUserData, "02 07 41"+lv("00 07 00 00 02 c834"))
	add(l3.CPData, l3.Uplink, l3.IECPUserData, "04 07 0116 41"+lv("00 d3 00"))
	add(l3.CPData, l3.Uplink, l3.IECPUserData, "06 07")
	add(l3.CPData, l3.Downlink, l3.IECPUserData, "03 07 41"+lv("01 00"+stamp))
	add(l3.CPData, l3.Downlink, l3.IECPUserData, "05 07 022a01 41"+lv("01 c0 00"+stamp))
	for _, component := range []string{
		"a1" + lv("020101 02013b 30"+lv("04010f 04"+lv("aa180c3602"))),
		"a1 80 020101 02013b 3080 04010f 0405aa180c3602 0000 0000",
		"a2" + lv("020101 30"+lv("02013b 30"+lv("040148 04"+lv("04210435")))),
		"a1" + lv("0201ff 02010a 30"+lv("040129 830111 84"+lv("91214365")+"850114")),
		"a1" + lv("020102 02010e 30"+lv("040121")),
		"a1" + lv("020103 02017c"),
		"a2" + lv("020103"),
		"a3" + lv("020101 020112"),
		"a4" + lv("020101 810101"),
	} {
		add(l3.SSFacility, l3.Downlink, l3.IEFacility, component)
	}
	for range 200 {
		value := make([]byte, 1+r.IntN(14))
		for i := range value {
			value[i] = byte(r.Uint32() & r.Uint32())
		}
		add(l3.ClassmarkChange, l3.Uplink, l3.IEClassmark3, hex.EncodeToString(value))
	}
	return messages
}

// excuses lists the differences of docs/wireshark-differences.md that built
// messages show, as patterns over "MESSAGE field".
var excuses = regexp.MustCompile(strings.Join([]string{
	`gsm_a\.(spare_bits|len)$`, // not meant to match
	`^(SYSTEM INFORMATION TYPE ([789]|1[3-9].*|2[0-9nq].*)|IMMEDIATE PACKET ASSIGNMENT) `,
	`^(FREQUENCY REDEFINITION|CONFIGURATION CHANGE COMMAND|TALKER INDICATION) `,
	`^(ASSIGNMENT COMMAND|HANDOVER COMMAND|CHANNEL MODE MODIFY.*) gsm_a\.rr\.tch_facch_sacchm$`,
	`^CHANNEL RELEASE gsm_a\.rr\.Group_cipher_key_number$`,
	`^CM SERVICE PROMPT gsm_a\.L3_protocol_discriminator$`,
	`^MEASUREMENT INFORMATION gsm_a\.rr\.3g_measurement_parameters_description$`,
	`e212\.mnc$`,
	`gsm_a\.rr\.(time_diff|bs_pa_mfrms)$`,
	`gsm_a\.dtap\.(subaddress_information|.*layer_2.*|acceptable_channel_codings.*|maximum_number_of_traffic_channels|channel_coding_asymmetry_indication)$`,
}, "|"))

func TestBuiltMessagesAgreeWithTshark(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	messages := transferMessages(t, r)
	for _, name := range l3.Names() {
		for dir := l3.Downlink; dir <= l3.Uplink; dir++ {
			typ, ok := l3.Lookup(name, dir)
			rows := l3.Rows(typ, dir)
			// A message that is only named has nothing but its type to compare.
			if !ok || typ.Short() || len(rows) > 0 && rows[0].Element == l3.IEBody {
				continue
			}
			messages = append(messages, l3.New(typ, dir).Message())
			for _, row := range rows {
				for range 4 {
					messages = append(messages, randomMessage(r, typ, dir, row.Element))
				}
			}
		}
	}
	compare(t, messages, writeMessages(t, messages))
}

// tshark does not look for the short header in GSMTAP, so these messages reach
// its dissector through a link type of their own.
func TestShortMessagesAgreeWithTshark(t *testing.T) {
	const userLinkType = 147
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	if err := w.WriteFileHeader(65535, userLinkType); err != nil {
		t.Fatal(err)
	}
	var messages []l3.Message
	for typ, names := range map[l3.Type][]string{
		l3.MeasurementInformation:    {"mi_count", "gsm_report_type", "bsic", "number_remaining_bsic", "frequency_scrolling", "number_cells", "rep_priority", "multiband_reporting", "1800_reporting_offset"},
		l3.EnhancedMeasurementReport: {"scale", "rxlev_full_serv_cell", "cv_bep", "bsic_ncell", "rxlev_ncell"},
	} {
		b := l3.New(typ, l3.Downlink)
		for _, name := range names {
			id, _ := field.Lookup("gsm_a.rr." + name)
			if err := b.Set(id, field.Int(1)); err != nil {
				t.Fatal(err)
			}
			m := b.Message()
			if err := w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(0, 0), CaptureLength: len(m.Raw), Length: len(m.Raw)}, m.Raw); err != nil {
				t.Fatal(err)
			}
			messages = append(messages, m)
		}
	}
	compare(t, messages, file.Bytes(), "-o", `uat:user_dlts:"User 0 (DLT=147)","gsm_a_sacch","0","","0",""`)
}

// compare checks every field of the messages against what tshark reads in their capture.
func compare(t *testing.T, messages []l3.Message, file []byte, options ...string) {
	fields := wiresharkNames()
	theirs := tshark(t, file, "!_ws.malformed", fields, options...)
	if len(theirs) < len(messages)*9/10 {
		t.Errorf("tshark reads only %d of %d messages", len(theirs), len(messages))
	}
	reported, compared := map[string]bool{}, 0
	for i, m := range messages {
		want := theirs[i+1]
		if want == nil {
			continue
		}
		var tree field.Tree
		m.Fields(&tree)
		ours := valuesOf(&tree)
		for _, name := range fields {
			// tshark prints a placeholder for octets of length zero.
			wanted := slices.DeleteFunc(want[name], func(s string) bool { return s == "<MISSING>" })
			if slices.Equal(ours[name], wanted) {
				compared += len(wanted)
			} else if key := m.String() + " " + name; !reported[key] && !excuses.MatchString(key) {
				reported[key] = true
				t.Errorf("%s %v, tshark %v in %x", key, ours[name], wanted, m.Raw)
			}
		}
	}
	t.Logf("%d values are identical in the %d of %d messages that tshark reads", compared, len(theirs), len(messages))
}

// tshark gives the carriers of a list only in the text of its tree.
func TestFrequencyListsAgreeWithTshark(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	var messages []l3.Message
	var want [][]int
	for format, span := range []int{l3.BitMap0: 123, l3.Range1024: 1024, l3.Range512: 512, l3.Range256: 256, l3.Range128: 128, l3.VariableBitMap: 112} {
		for range 50 {
			origin := 1
			if format != int(l3.BitMap0) {
				origin = r.IntN(1024)
			}
			var arfcns []uint16
			var numbers []int
			for _, offset := range r.Perm(span)[:1+r.IntN(16)] {
				n := (origin + offset) % 1024
				arfcns, numbers = append(arfcns, uint16(n)), append(numbers, n)
			}
			value, err := l3.EncodeFrequencyList(l3.FrequencyFormat(format), arfcns)
			if err != nil {
				t.Fatal(err)
			}
			slices.Sort(numbers)
			messages, want = append(messages, l3.New(l3.SystemInformation1, l3.Downlink).Put(l3.IECellChannelDescription, value).Message()), append(want, numbers)
		}
	}
	lists := regexp.MustCompile(`List of ARFCNs =([ 0-9]*)`).FindAllSubmatch(runTshark(t, writeMessages(t, messages), "-O", "gsm_a.ccch"), -1)
	if len(lists) != len(want) {
		t.Fatalf("tshark shows %d lists, want %d", len(lists), len(want))
	}
	for i, list := range lists {
		var got []int
		for _, word := range strings.Fields(string(list[1])) {
			n, _ := strconv.Atoi(word)
			got = append(got, n)
		}
		if slices.Sort(got); !slices.Equal(got, want[i]) {
			t.Errorf("%x: tshark reads %v, want %v", messages[i].Raw, got, want[i])
		}
	}
}
