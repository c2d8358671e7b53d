package auth

import (
	"encoding/hex"
	"testing"

	"github.com/umpire-gsm/umpire/internal/profile"
)

func TestKnownAnswers(t *testing.T) {
	const (
		plainKey    = "000102030405060708090a0b0c0d0e0f"
		milenageKey = "465b5ce8b199b49faa5f0a2ee238a6bc" // test set 1 of TS 55.205
		milenageIn  = "23553cbe9637a89d218ae64dae47bf35"
	)
	type items = map[profile.Item]string
	for _, tc := range []struct {
		name           string
		items          items
		rand, sres, kc string
	}{
		// SRES as sent by OsmocomBB's mobile; Kc from libosmocore 1.7.0.
		{"comp128v1", items{profile.Auth: "comp128v1", profile.Ki: plainKey}, "5ca93fd3c98ab0daf366249e21f6dcf5", "ba1e858d", "4603cd44dd250000"},
		{"comp128v1 again", items{profile.Auth: "COMP128v1", profile.Ki: plainKey}, "4338d1543b846ef39f9c3d1a242c370e", "402c9536", "2db603950751cc00"},
		{"milenage op", items{profile.Auth: "milenage", profile.Ki: milenageKey, profile.OP: "cdc202d5123e20f62b6d676ac72cb318"}, milenageIn, "46f8416a", "eae4be823af9a08b"},
		{"milenage opc", items{profile.Auth: "milenage", profile.Ki: milenageKey, profile.OPc: "cd63cb71954a9f4e48a5994e37a02baf"}, milenageIn, "46f8416a", "eae4be823af9a08b"},
		{"xor", items{profile.Ki: plainKey}, "ffffffffffffffffffffffffffffffff", "fffefdfc", "fbfaf9f8f7f6f5f4"},
		{"no key", nil, milenageIn, "", ""},
		{"no operator variant", items{profile.Auth: "milenage", profile.Ki: milenageKey}, milenageIn, "", ""},
		{"short challenge", items{profile.Ki: plainKey}, "ff", "", ""},
	} {
		t.Run(tc.name, func(t *testing.T) {
			var p profile.Profile
			for item, text := range tc.items {
				if err := p.Set(item, text); err != nil {
					t.Fatal(err)
				}
			}
			rand, _ := hex.DecodeString(tc.rand)
			r, ok := Answer(&p, rand)
			if ok != (tc.sres != "") {
				t.Fatalf("answered: %v", ok)
			}
			if sres, kc := hex.EncodeToString(r.SRES[:]), hex.EncodeToString(r.Kc[:]); ok && (sres != tc.sres || kc != tc.kc) {
				t.Errorf("SRES %s, Kc %s; want %s, %s", sres, kc, tc.sres, tc.kc)
			}
		})
	}
}
