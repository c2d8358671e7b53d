package suggest

import "testing"

func TestNearest(t *testing.T) {
	names := []string{"SETUP", "STATUS", "STATUS ENQUIRY", "gsm_a.dtap.cause", "gsm_a.rr.cause", "lapdm.sapi"}
	for word, want := range map[string]string{
		"setup":           "; did you mean SETUP?",
		"STATSU":          "; did you mean STATUS?",
		"gsm_a.dtap.caus": "; did you mean gsm_a.dtap.cause?",
		"cc.cause":        "; did you mean gsm_a.rr.cause or gsm_a.dtap.cause?",
		"sapi":            "; did you mean lapdm.sapi?",
		"handover":        "",
		"":                "",
	} {
		if got := Hint(Nearest(word, names)); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}
