// Package html shows a report as a web page: one file that works offline, or a page
// that follows a live capture. docs/reports.md describes both.
//
// The page is the report as JSON, with the style sheets and scripts of the assets
// folder. The scripts put text into the page only as text nodes, and a content
// security policy forbids every other script and every outside request.
package html

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"path"
	"strings"
	"sync"

	"github.com/umpire-gsm/umpire/internal/safetext"
	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/saved"
)

//go:embed assets
var assets embed.FS

// maxPlainRows is how many results a reader gets whose browser runs no scripts.
const maxPlainRows = 300

// Options add to a page. The zero value adds nothing.
type Options struct {
	// Comparison, if not nil, is shown first.
	Comparison *saved.Comparison
}

// Write writes a report as one self-contained page of less than 15 MB. The page
// states what it leaves out to stay within that.
func Write(w io.Writer, r *verdict.Report, opts Options) error {
	p, err := newPage(r, opts, fileBudget)
	if err != nil {
		return err
	}
	return writeDocument(w, r, p)
}

// document is what page.html is filled with.
type document struct {
	Title, Policy string
	Style         template.CSS
	Script, Data  template.JS
	// Totals, Plain and More are for a browser that runs no scripts.
	Totals verdict.Totals
	Plain  []*verdict.Result
	More   int
}

// shell holds the parts that are the same in every page.
type shell struct {
	template      *template.Template
	style, script string
}

var loadShell = sync.OnceValues(func() (s shell, err error) {
	if s.style, err = concatenate("assets/*.css"); err != nil {
		return s, err
	}
	if s.script, err = concatenate("assets/*.js"); err != nil {
		return s, err
	}
	s.script += "start();\n"
	s.template, err = template.New("page.html").Funcs(template.FuncMap{"text": plainText}).ParseFS(assets, "assets/page.html")
	return s, err
})

// concatenate joins assets in the order of their names. Lines end as a browser
// will see them, or the hashes in the policy would not match.
func concatenate(pattern string) (string, error) {
	names, err := fs.Glob(assets, pattern)
	if err != nil {
		return "", err
	}
	var all strings.Builder
	for _, name := range names {
		text, err := assets.ReadFile(name)
		if err != nil {
			return "", err
		}
		all.WriteString("\n" + strings.ReplaceAll(string(text), "\r\n", "\n"))
	}
	return all.String(), nil
}

// plainText makes text safe to read, and short.
func plainText(s string) string { return fmt.Sprintf("%.300s", safetext.Terminal(s)) }

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func writeDocument(w io.Writer, r *verdict.Report, p *page) error {
	s, err := loadShell()
	if err != nil {
		return err
	}
	// Marshal escapes <, > and &, so no text can end the script element.
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	d := document{
		Title: "Umpire report", Style: template.CSS(s.style), Script: template.JS(s.script), Data: template.JS(data), Totals: p.Totals,
		Policy: "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src " + hashSource(s.style) + "; script-src " + hashSource(s.script),
	}
	if p.Live != nil {
		d.Policy += "; connect-src 'self'"
	}
	if len(r.Captures) == 1 {
		d.Title = path.Base(strings.ReplaceAll(r.Captures[0].File, `\`, "/")) + " · Umpire"
	}
	order := byImportance(r.Results)
	for _, i := range order[:min(len(order), maxPlainRows)] {
		d.Plain = append(d.Plain, &r.Results[i])
	}
	d.More = p.Totals.Results() - len(d.Plain)
	return s.template.Execute(w, d)
}
