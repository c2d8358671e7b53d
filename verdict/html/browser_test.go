package html

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/umpire-gsm/umpire/internal/browsertest"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/saved"
)

// One browser serves all of these, since starting it is most of their cost.
func TestInABrowser(t *testing.T) {
	tab := browsertest.New(t)
	samples := judgeSamples(t)
	address := browsertest.Save(t, render(t, samples, Options{}))
	tab.Open(address)
	readAndFilter(tab)
	inspect(t, tab, address)
	printOverview(t, tab)
	drawField(t, tab)
	showHostileText(t, tab, samples)
}

func readAndFilter(tab *browsertest.Tab) {
	const listed = "#list .case"
	tab.Await("#headline", "✕1 of 3 results fails")
	tab.Await(".deviation.fail[open] .pair p", "STATUS, call state U11|STATUS, call state U10")
	tab.Await(listed, failingCase+"|"+inconclusiveCase+"|"+passingCase)
	tab.Click(`#verdicts [data-verdict="pass"]`)
	tab.Await(listed, passingCase)
	tab.Click(`#verdicts [data-verdict="pass"]`)
	tab.Click("#search")
	tab.Type("clears u10")
	tab.Await(listed, failingCase)
	tab.Type(kb.Enter)
	tab.Await("h1 .case", failingCase)
}

func inspect(t *testing.T, tab *browsertest.Tab, address string) {
	const chosenField = `#tree [aria-selected="true"]`
	// The deviating message is open at first, at the field that is wrong.
	tab.Await(chosenField, "Call state: U10 (10)")
	tab.Await("#octets .lit", "ca")
	tab.Await("#bits b", "0|0|1|0|1|0")

	tab.Click(`.rung[data-step="2"] .arrow`)
	tab.Await("#inspector h2", "DISCONNECT")
	tab.Await(".rung[aria-current] .cc", "U11")
	tab.Click("#octets span:nth-child(5)")
	tab.Await(chosenField, "Cause: normal call clearing (0x10)")
	tab.Await("#octets .lit", "90")
	tab.Await("#filter", "frame.number == "+tab.Text(".rung[aria-current] .frame")+" && gsm_a.dtap.cause == 0x10")

	tab.Type(kb.ArrowDown)
	tab.Await("#inspector h2", "STATUS ENQUIRY")
	tab.Await(".arrow.link", "")
	if tab.Type("l"); !strings.Contains(tab.Text(".arrow.link"), "RR") {
		t.Error("the switch for layer 2 shows no RR frame")
	}

	tab.Open(address + "#result=" + passingCase + "&step=2")
	tab.Await("#inspector h2", "DISCONNECT")
	tab.Await(".rung[aria-current] .limits", "allowed: 29.4 s to 45 s")
	before := tab.Eval("getComputedStyle(document.body).color")
	if tab.Type("t"); tab.Eval("getComputedStyle(document.body).color") == before {
		t.Error("the theme does not change")
	}
}

func printOverview(t *testing.T, tab *browsertest.Tab) {
	tab.Type("o")
	tab.Await("#headline", "✕1 of 3 results fails")
	tab.Eval("dispatchEvent(new Event('beforeprint'))")
	if got, want := tab.Text("#paper .result h1 .case"), failingCase+"|"+inconclusiveCase; got != want {
		t.Errorf("ladders are printed for %q, want %q", got, want)
	}
}

func drawField(t *testing.T, tab *browsertest.Tab) {
	r := verdict.NewReport()
	r.Captures = []verdict.Capture{{File: "drive"}}
	for _, mobile := range []string{"first", "second"} {
		r.Results = append(r.Results, verdict.Result{File: "drive", Case: "field/mo-call", Title: "Call of " + mobile, Mobile: mobile, Verdict: verdict.Pass, Start: 10, End: 20})
		r.Summary.Mobiles = append(r.Summary.Mobiles, verdict.MobileSummary{File: "drive", Mobile: mobile, Last: 100, Radio: verdict.Radio{
			RxQual: []verdict.Point{{Time: 10, Value: 0}, {Time: 20, Value: 7, Last: true}, {Time: 50, Value: 7}},
			Marks:  []verdict.Mark{{Time: 15, Kind: verdict.HandoverMark}, {Time: 20, Kind: verdict.DropMark}},
		}})
	}
	tab.Open(browsertest.Save(t, render(t, r, Options{})))
	tab.Await(".mobile h3", "first|second")
	tab.Eval("(mobiles.value = 'second', mobiles.dispatchEvent(new Event('change')))")
	tab.Await(".mobile h3, #list b", "Call of second|second")
	tab.Await(".marks a", "◆|▼")
	if got, want := tab.Eval("document.querySelector('.series').getAttribute('d')"), "M100.0 0.0h0H200.0V100.0M500.0 100.0h0"; got != want {
		t.Errorf("RxQual is drawn as %q, want %q", got, want)
	}
}

func showHostileText(t *testing.T, tab *browsertest.Tab, baseline *verdict.Report) {
	r := hostileReport()
	tab.Open(browsertest.Save(t, render(t, r, Options{Comparison: saved.Compare(saved.Source{Name: hostile, Report: baseline}, r)})))
	tab.Await(".deviation .pair p", hostileShown+"|"+hostileShown)
	tab.Await(".change", "− Missing|− Missing|− Missing|+ New")
	for _, keys := range []string{"", "j"} {
		if tab.Type(keys); keys != "" {
			tab.Await("#inspector h2", hostileShown)
		}
		if n := tab.Eval("document.querySelectorAll('img, marquee').length"); n != "0" {
			t.Errorf("text became %s elements", n)
		}
		if text := tab.Text("#bar, #side, #view, #inspector, title"); strings.ContainsAny(text, "\x1b\u202e") {
			t.Errorf("the page holds control characters: %q", text)
		}
	}
	if tree := tab.Text("#tree .value"); !strings.Contains(tree, "<img src=x>") {
		t.Errorf("the network's name is not in %q", tree)
	}
}
