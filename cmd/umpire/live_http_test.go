//go:build unix

package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/umpire-gsm/umpire/internal/browsertest"
)

func TestAVerdictArrivesInTheBrowser(t *testing.T) {
	tab := browsertest.New(t)
	t.Setenv(redactKeyVariable, "sixteen-letters-or-more")
	_, frames := simulatedRun(t)
	p := startLive(t, "--http", "127.0.0.1:0", "--case", "field/location-update", "--redact", "-q")
	tab.Open(regexp.MustCompile(`http://\S+`).FindString(awaitLine(t, p.stderr, "the report is at")))
	tab.Await("#headline", "?No verdict yet")

	replayOnce(t, p.address, frames)
	tab.Await("#headline", "✓The result passes")
	tab.Await("#list b", "Location updating")
	// The messages reach the page by another way than the verdict, perhaps one refresh later.
	var page string
	for tries := 0; !strings.Contains(page, `"latest":[{`); tries++ {
		if tries == 20 {
			t.Fatal("the page lacks the latest messages")
		}
		time.Sleep(refreshPeriod / 2)
		page = tab.Eval("fetch('/').then(response => response.text())")
	}
	if identity := regexp.MustCompile(`001010123456063|1a2b3c4d|1032547698`).FindString(page); identity != "" {
		t.Errorf("the page holds %s in spite of --redact", identity)
	}

	if _, stderr, status := p.finish(t, os.Interrupt); status != 0 {
		t.Errorf("exit status %d: %s", status, stderr)
	}
	tab.Await(`#live:not([data-state="ended"])`, "")
}
