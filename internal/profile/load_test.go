package profile

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

const asSaved = `# A data card
PICS:
  Half-Rate: No
  A5/1: yes
  sms:
pixit:
  IMSI: 001010000000001   # unquoted
  ki: 00:01:02:03:04:05:06:07:08:09:0A:0B:0C:0D:0E:0F
  classmark1: 0x33
  answer_time: 2.5
pixit.band: 1800
`

func TestLoadReadsWhatPeopleSave(t *testing.T) {
	data := []byte{0xff, 0xfe}
	for _, u := range utf16.Encode([]rune(strings.ReplaceAll(asSaved, "\n", "\r\n"))) {
		data = append(data, byte(u), byte(u>>8))
	}
	path := filepath.Join(t.TempDir(), "card.yaml")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	p, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if value, declared := p.Flag(HalfRate); value || !declared || !p.Has(A51) {
		t.Errorf("half rate %v, declared %v; A5/1 %v", value, declared, p.Has(A51))
	}
	if _, declared := p.Flag(SMS); declared {
		t.Error("an item without a value is declared")
	}
	if p.Text(IMSI) != "001010000000001" || p.Bytes(Ki)[15] != 15 || p.Bytes(Classmark1)[0] != 0x33 ||
		p.Int(Band) != 1800 || p.Duration(AnswerTime) != 2500*time.Millisecond {
		t.Errorf("read %v", p.values)
	}
}

func TestParseNamesLineAndCause(t *testing.T) {
	key := strings.Repeat("ab", 16)
	for text, want := range map[string]string{
		"pics:\n  half_rat: yes":       `p:2: unknown item "pics.half_rat"; did you mean half_rate`,
		"pics:\n  speech: maybe":       `p:2: pics.speech must be yes or no, not "maybe"`,
		"band: 901":                    "p:1: pixit.band must be one of 900,",
		"ki: 00":                       "must be 32 hexadecimal digits",
		"imsi: 0010a0123":              "must be 6 to 15 digits",
		"imsi: [1, 2]":                 "must be 6 to 15 digits",
		"sms: yes\nSMS: no":            "p:2: pics.sms is already declared on line 1",
		"just words":                   `expected lines of the form "name: value"`,
		"pics: {sms: yes":              "p:1: not valid YAML",
		"op: " + key + "\nopc: " + key: "p:2: declare pixit.op or pixit.opc, not both",
	} {
		if _, err := Parse("p", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestCompleteDerivesClassmarks(t *testing.T) {
	p, err := Parse("p", []byte("band: 1800\na5_1: no\nsms: no\na5_3: no"))
	if err != nil {
		t.Fatal(err)
	}
	if got := hex.EncodeToString(p.Complete().Bytes(Classmark2)); got != "381080" {
		t.Errorf("classmark 2 is %s", got)
	}
	if got := Reference().Bytes(Classmark1); got[0] != 0x33 {
		t.Errorf("the reference classmark 1 is %x", got)
	}
}

func TestReferenceValuesAreValid(t *testing.T) {
	full, seen := Reference(), map[string]bool{}
	for _, it := range Items() {
		if _, declared := full.Value(it); !declared && specs[it].reference(full) != "" {
			t.Errorf("%s has an invalid reference value", it.Name())
		}
		_, short, _ := strings.Cut(it.Name(), ".")
		if seen[short] {
			t.Errorf("%s is registered twice", short)
		}
		seen[short] = true
	}
}

func FuzzParse(f *testing.F) {
	f.Add(asSaved)
	f.Add("%YAML 1.2\n---\n? a\n: &x !!str b\n<<: *x\n")
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := Parse("p", []byte(text)); err == nil && len(p.Complete().Bytes(Classmark2)) != 3 {
			t.Error("a valid profile gives no classmark 2")
		}
	})
}
