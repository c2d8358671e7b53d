// Package browsertest drives headless Chromium for the tests of report pages.
package browsertest

import (
	"context"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/umpire-gsm/umpire/internal/testenv"
)

// patience bounds each step. It is long for the sake of busy machines.
const patience = 2 * time.Minute

// Tab is a browser's tab. Its test fails if a page writes to the console, throws, or
// asks for anything that does not lie below the address that was opened.
type Tab struct {
	tb  testing.TB
	ctx context.Context

	mu         sync.Mutex
	allowed    []string
	complaints []string
}

// New starts a browser that lasts as long as the test.
func New(tb testing.TB) *Tab {
	tb.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(tb, "chromium")), chromedp.DisableGPU, chromedp.WindowSize(1440, 900),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // Chromium's sandbox refuses root
		chromedp.StartTimeout(patience), chromedp.WSURLReadTimeout(patience))
	tab := &Tab{tb: tb}
	allocator, closeBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator, chromedp.WithListener(tab.listen))
	tab.ctx = ctx
	tb.Cleanup(func() {
		closeTab()
		closeBrowser()
		tab.mu.Lock()
		defer tab.mu.Unlock()
		for _, complaint := range tab.complaints {
			tb.Error(complaint)
		}
	})
	if err := chromedp.Do(ctx); err != nil {
		tb.Fatal(err)
	}
	return tab
}

func (t *Tab) listen(event any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventConsoleAPICalled:
		t.complaints = append(t.complaints, "the page called console."+string(e.Type))
	case *runtime.EventExceptionThrown:
		t.complaints = append(t.complaints, "the page threw: "+e.ExceptionDetails.Exception.Description)
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" || e.Entry.Level == "warning" {
			t.complaints = append(t.complaints, "the browser logged: "+e.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		for _, prefix := range append(t.allowed, "data:") {
			if strings.HasPrefix(e.Request.URL, prefix) {
				return
			}
		}
		t.complaints = append(t.complaints, "the page asked for "+e.Request.URL)
	}
}

// Open loads an address.
func (t *Tab) Open(address string) {
	t.tb.Helper()
	base, _, _ := strings.Cut(address, "#")
	t.mu.Lock()
	t.allowed = append(t.allowed, base)
	t.mu.Unlock()
	t.do("open "+address, chromedp.Navigate(address))
}

// Save writes a page to a file, and returns its address.
func Save(tb testing.TB, page []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "report.html")
	if err := os.WriteFile(path, page, 0o600); err != nil {
		tb.Fatal(err)
	}
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}

func (t *Tab) do(what string, action chromedp.Action[chromedp.Void]) {
	t.tb.Helper()
	ctx, cancel := context.WithTimeout(t.ctx, patience)
	defer cancel()
	if err := chromedp.Do(ctx, action); err != nil {
		t.tb.Fatalf("%s: %v", what, err)
	}
}

// Click clicks the first element that a CSS selector finds.
func (t *Tab) Click(selector string) {
	t.tb.Helper()
	t.do("click "+selector, chromedp.Click(chromedp.CSS(selector)))
}

// Type presses keys.
func (t *Tab) Type(keys string) {
	t.tb.Helper()
	t.do("type "+keys, chromedp.KeyEvent(keys))
}

// Eval returns the value of a JavaScript expression, as a string.
func (t *Tab) Eval(expression string) string {
	t.tb.Helper()
	ctx, cancel := context.WithTimeout(t.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[string]("(async () => String(await ("+expression+")))()", chromedp.EvalAwaitPromise))
	if err != nil {
		t.tb.Fatalf("%s: %v", expression, err)
	}
	return value
}

// Text returns the texts of the elements that a CSS selector finds, joined by "|".
func (t *Tab) Text(selector string) string {
	t.tb.Helper()
	return t.Eval("[...document.querySelectorAll(`" + selector + "`)].map(e => e.textContent).join('|')")
}

// Await waits until Text is want.
func (t *Tab) Await(selector, want string) {
	t.tb.Helper()
	for deadline := time.Now().Add(patience / 4); ; time.Sleep(20 * time.Millisecond) {
		if got := t.Text(selector); got == want {
			return
		} else if time.Now().After(deadline) {
			t.tb.Fatalf("%s reads %q, want %q", selector, got, want)
		}
	}
}
