// Package rules reads the rule language, and holds the catalogue of the test
// cases of 3GPP TS 51.010-1 clause 26. docs/rule-language.md describes the language.
package rules

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	_ "github.com/umpire-gsm/umpire/dissect" // registers the fields below layer 3
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/internal/suggest"
	"github.com/umpire-gsm/umpire/internal/textfile"
)

//go:embed catalogue
var embedded embed.FS

// extension is that of the rule files in a folder.
const extension = ".rule"

// Catalogue is a set of cases. It is safe for concurrent use.
type Catalogue struct {
	cases []*Case
	own   bool // it has rules of the user's

	mu         sync.Mutex // guards the building of graphs, defaults and call states
	named      [declarationKinds]map[string]*declaration
	timers     map[string]time.Duration
	filters    sync.Map // each expression's text, and its compiled form
	callStates map[string]filter.Expr
	// size counts the steps and constants that have been written out.
	size int
}

// Case is a test case, or a procedure of the field suite.
type Case struct {
	ID, Title string
	// File and Line say where it is written.
	File string
	Line int
	// Text is its source, with the comment above it.
	Text string

	script func() (*script.Case, error)
}

// Script returns the compiled case, for Umpire's own judge and simulator. Its
// type is internal and may change.
func (c *Case) Script() (*script.Case, error) { return c.script() }

// Load returns the built-in catalogue together with the rules in the given files
// and folders. A declaration there replaces a built-in one of the same name.
// The first mistakes are returned joined, each an *Error.
func Load(paths ...string) (*Catalogue, error) {
	c := newCatalogue()
	errs, err := c.addEmbedded()
	if err != nil {
		return nil, err
	}
	files, err := ruleFiles(paths)
	if err != nil {
		return nil, err
	}
	var own []*declaration
	for _, file := range files {
		text, err := textfile.Read(file)
		if err != nil {
			return nil, err
		}
		decls, fileErrs := c.addFile(file, string(text), false)
		own, errs = append(own, decls...), append(errs, fileErrs...)
		if len(own) > maxDeclarations {
			return nil, own[maxDeclarations].header.errorf("the rules have more than %d declarations", maxDeclarations)
		}
	}
	if len(errs) == 0 && len(own) > 0 {
		errs = c.lint(own)
	}
	if len(errs) > 0 {
		return nil, join(errs)
	}
	c.own = len(files) > 0
	c.index()
	return c, nil
}

func newCatalogue() *Catalogue {
	c := &Catalogue{timers: map[string]time.Duration{}, callStates: map[string]filter.Expr{}}
	for kind := range c.named {
		c.named[kind] = map[string]*declaration{}
	}
	return c
}

func (c *Catalogue) addEmbedded() (errs []*Error, err error) {
	err = fs.WalkDir(embedded, "catalogue", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != extension {
			return err
		}
		text, err := embedded.ReadFile(name)
		_, fileErrs := c.addFile(name, strings.ReplaceAll(string(text), "\r\n", "\n"), true)
		errs = append(errs, fileErrs...)
		return err
	})
	return errs, err
}

// ruleFiles replaces each folder by the rule files below it.
func ruleFiles(paths []string) (files []string, err error) {
	for _, root := range paths {
		info, err := os.Stat(root)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			files = append(files, root)
			continue
		}
		before := len(files)
		err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
			if err == nil && entry.Type()&^fs.ModeSymlink == 0 && strings.EqualFold(path.Ext(name), extension) && entry.Name()[0] != '.' {
				files = append(files, filepath.Join(root, name))
			}
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", root, err)
		}
		if len(files) == before {
			return nil, fmt.Errorf("%s holds no file whose name ends in %s", root, extension)
		}
	}
	return files, nil
}

// join returns the errors in the order of the text, each once.
func join(errs []*Error) error {
	order := func(a, b *Error) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	}
	errs = slices.SortedStableFunc(slices.Values(errs), order)
	var all []error
	errs = slices.CompactFunc(errs, func(a, b *Error) bool { return order(a, b) == 0 })
	for _, err := range errs[:min(len(errs), maxErrors)] {
		all = append(all, err)
	}
	return errors.Join(all...)
}

func (c *Catalogue) index() {
	for _, decl := range c.named[caseDecl] {
		c.cases = append(c.cases, &Case{
			ID: decl.name, Title: decl.title, File: decl.header.line.file, Line: decl.line, Text: decl.comment + decl.text,
			script: sync.OnceValues(func() (*script.Case, error) {
				c.parse(decl)
				c.mu.Lock()
				defer c.mu.Unlock()
				compiled, errs := c.compile(decl)
				return compiled, join(errs)
			}),
		})
	}
	slices.SortFunc(c.cases, func(a, b *Case) int { return CompareIDs(a.ID, b.ID) })
}

// CompareIDs orders case IDs as the standard does, so that 26.8.2 comes before 26.8.10.
func CompareIDs(a, b string) int {
	for a != "" && b != "" {
		var x, y string
		x, a, _ = strings.Cut(a, ".")
		y, b, _ = strings.Cut(b, ".")
		if x == y {
			continue
		}
		m, errX := strconv.Atoi(x)
		n, errY := strconv.Atoi(y)
		if errX == nil && errY == nil && m != n {
			return cmp.Compare(m, n)
		}
		return cmp.Compare(x, y)
	}
	return cmp.Compare(a, b)
}

// Builtin reports whether the catalogue holds nothing but the built-in rules.
func (c *Catalogue) Builtin() bool { return !c.own }

// Cases returns every case, in the order of their IDs.
func (c *Catalogue) Cases() []*Case { return slices.Clone(c.cases) }

// Select returns the cases whose IDs match any of the patterns, in order. A
// pattern is an ID, a glob such as "26.8.*", or a clause that has cases below it.
// One that matches nothing is an error.
func (c *Catalogue) Select(patterns ...string) ([]*Case, error) {
	chosen := make([]bool, len(c.cases))
	for _, pattern := range patterns {
		globs := []string{pattern}
		if c.named[caseDecl][pattern] == nil {
			globs = append(globs, pattern+".*", pattern+"/*")
		}
		found := false
		for i, each := range c.cases {
			if slices.ContainsFunc(globs, func(glob string) bool { ok, _ := path.Match(glob, each.ID); return ok }) {
				chosen[i], found = true, true
			}
		}
		if !found {
			hint := suggest.Hint(suggest.Nearest(pattern, c.names(caseDecl)))
			return nil, fmt.Errorf("unknown case %q%s", pattern, cmp.Or(hint, `; "umpire rules list" has them all`))
		}
	}
	var cases []*Case
	for i, each := range c.cases {
		if chosen[i] {
			cases = append(cases, each)
		}
	}
	return cases, nil
}

// Sequence returns the source of a sequence or of a set of defaults.
func (c *Catalogue) Sequence(name string) (text string, ok bool) {
	decl := cmp.Or(c.named[sequenceDecl][name], c.named[defaultsDecl][name])
	if decl == nil {
		return "", false
	}
	return decl.comment + decl.text, true
}
