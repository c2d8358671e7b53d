//go:build unix

package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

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
	page := tab.Eval("fetch('/').then(response => response.text())")
	if !strings.Contains(page, `"latest":[{`) || regexp.MustCompile(`001010123456063|1a2b3c4d|1032547698`).MatchString(page) {
		t.Error("the page lacks the latest messages, or holds an identity in spite of --redact")
	}

	if _, stderr, status := p.finish(t, os.Interrupt); status != 0 {
		t.Errorf("exit status %d: %s", status, stderr)
	}
	tab.Await(`#live:not([data-state="ended"])`, "")
}
