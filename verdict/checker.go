// Package verdict judges captures of GSM signalling against test cases.
//
// A Checker holds what to judge by. It starts a Judge for each capture, which is
// fed frames and clock ticks and never reads the wall clock, so that a file and a
// live tap give the same results. docs/verdicts.md says how verdicts are reached.
package verdict

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict/internal/match"
	"github.com/umpire-gsm/umpire/verdict/internal/procedure"
)

// Profile is what is declared about a mobile: its PICS and PIXIT.
type Profile = profile.Profile

// LoadProfile reads a YAML profile; docs/profiles.md describes it.
func LoadProfile(path string) (*Profile, error) { return profile.Load(path) }

// Options say what to judge by. The zero value recognises the built-in cases and
// judges the field suite.
type Options struct {
	// Catalogue is the built-in one if nil.
	Catalogue *rules.Catalogue
	// Cases holds IDs and globs. A case named by its ID always gets a result.
	Cases []string
	// Procedure, if set, is the one that was run of the one case that Cases names. Otherwise
	// a run passes if it fits any.
	Procedure string
	Profile   *Profile
	// ProfileName is how reports refer to Profile.
	ProfileName string
	Observed    *Observations
	// Strict makes coding defects deviations, and unverified steps inconclusive.
	Strict bool
	// Mobile, an IMSI, TMSI or IMEI, limits results and findings to one mobile.
	Mobile string
	// Disable names monitors that are to give no findings, and to fail no procedure.
	Disable []string
	// Redact gives pseudonyms for identities and numbers, and leaves out the text of short
	// messages and USSD, in all that a Judge reports. The pseudonyms depend on RedactKey, a
	// secret of at least 16 bytes; without one they hold only for this Checker.
	Redact    bool
	RedactKey []byte
}

// Checker judges captures. It is safe for concurrent use.
type Checker struct {
	// deferred gives the test cases where none is named: most captures never need them.
	deferred   func() []*match.Case
	opts       Options
	cases      []*match.Case
	procedures []*procedure.Case
	mobile     string
	disabled   map[string]bool
	redactor   *redactor
}

// New compiles the cases.
func New(opts Options) (*Checker, error) {
	var err error
	if opts.Catalogue == nil {
		if opts.Catalogue, err = rules.Load(); err != nil {
			return nil, err
		}
	}
	c := &Checker{opts: opts}
	if c.mobile, err = canonicalIdentity(opts.Mobile); err != nil {
		return nil, err
	}
	if c.disabled, err = disabledRules(opts.Disable); err != nil {
		return nil, err
	}
	if c.redactor, err = newRedactor(&opts); err != nil {
		return nil, err
	}
	selected, err := opts.Catalogue.Select(opts.Cases...)
	if err != nil {
		return nil, err
	}
	if opts.Procedure != "" && (len(selected) != 1 || !slices.Contains(opts.Cases, selected[0].ID)) {
		return nil, fmt.Errorf("procedure %q needs one case, named by its ID", opts.Procedure)
	}
	if err := opts.Observed.validate(opts.Catalogue); err != nil {
		return nil, err
	}
	// The test cases that were not asked for matter only as rivals of those that were.
	tests := len(opts.Cases) == 0 || slices.ContainsFunc(selected, func(each *rules.Case) bool { return !procedure.InSuite(each.ID) })
	cases := opts.Catalogue.Cases()
	// To ask for every test case by a glob is to name none.
	singledOut := func(each *rules.Case) bool {
		return !procedure.InSuite(each.ID) && (slices.Contains(opts.Cases, each.ID) || !slices.Contains(selected, each))
	}
	if opts.Catalogue.Builtin() && (len(opts.Cases) == 0 || !slices.ContainsFunc(cases, singledOut)) {
		interest := match.Listed
		if len(opts.Cases) == 0 {
			interest = match.Recognised
		}
		tests := slices.DeleteFunc(slices.Clone(cases), func(each *rules.Case) bool { return procedure.InSuite(each.ID) })
		c.deferred = sync.OnceValue(func() []*match.Case { return compileBuiltin(tests, interest) })
		cases = slices.DeleteFunc(cases, func(each *rules.Case) bool { return !procedure.InSuite(each.ID) })
	} else if tests {
		go compileFromTheEnd(cases)
	}
	for _, each := range cases {
		interest := match.Rival
		switch {
		case len(opts.Cases) == 0:
			interest = match.Recognised
		case slices.Contains(opts.Cases, each.ID):
			interest = match.Named
		case slices.Contains(selected, each):
			interest = match.Listed
		case !tests && !procedure.InSuite(each.ID):
			continue
		}
		if err := c.add(each, interest); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// compileBuiltin compiles built-in cases, which a test shows to be free of mistakes.
func compileBuiltin(cases []*rules.Case, interest match.Interest) (out []*match.Case) {
	go compileFromTheEnd(cases)
	for _, each := range cases {
		if compiled, err := each.Script(); err == nil {
			out = append(out, match.NewCase(compiled, compiled.Procedures, interest))
		}
	}
	return out
}

// compileFromTheEnd lets a second core meet the first halfway through the cases.
func compileFromTheEnd(cases []*rules.Case) {
	for _, each := range slices.Backward(cases) {
		if _, err := each.Script(); err != nil {
			return // the first gets the same error
		}
	}
}

func (c *Checker) add(each *rules.Case, interest match.Interest) error {
	compiled, err := each.Script()
	if err != nil {
		return err
	}
	followed := compiled.Procedures
	if c.opts.Procedure != "" && interest == match.Named {
		if followed, err = procedureNamed(compiled, c.opts.Procedure); err != nil {
			return err
		}
	}
	if !procedure.InSuite(each.ID) {
		c.cases = append(c.cases, match.NewCase(compiled, followed, interest))
		return nil
	}
	p, err := procedure.NewCase(compiled, interest)
	c.procedures = append(c.procedures, p)
	return err
}

// procedureNamed returns a list of the one procedure of a case that has a name.
func procedureNamed(c *script.Case, name string) ([]*script.Procedure, error) {
	if len(c.Procedures) == 1 && c.Procedures[0].Name == "" {
		return nil, fmt.Errorf("unknown procedure %q: %s has only one, without a name", name, c.ID)
	}
	var names []string
	for _, p := range c.Procedures {
		if strings.EqualFold(p.Name, name) {
			return []*script.Procedure{p}, nil
		}
		names = append(names, p.Name)
	}
	return nil, fmt.Errorf("unknown procedure %q: %s has %s", name, c.ID, strings.Join(names, ", "))
}

// canonicalIdentity writes an identity as the tracker does.
func canonicalIdentity(text string) (string, error) {
	id := strings.ToLower(strings.TrimSpace(text))
	hex, prefixed := strings.CutPrefix(id, "0x")
	switch {
	case id == "":
		return "", nil
	case strings.Trim(hex, "0123456789abcdef") == "" && hex != "" && (len(hex) == 8 || (prefixed && len(hex) < 8)):
		return "0x" + strings.Repeat("0", 8-len(hex)) + hex, nil
	case strings.Trim(id, "0123456789") == "" && len(id) >= 6 && len(id) <= 16:
		return id, nil
	}
	return "", fmt.Errorf("mobile %q is neither an IMSI nor a TMSI of eight hexadecimal digits", text)
}

// Check judges all the frames of a source, which reports call file. If the source
// fails, Check returns its error together with the report on the frames before. The
// source may be read from another goroutine, but not after Check has returned.
func (c *Checker) Check(file string, src capture.Source) (*Report, error) {
	judge := c.Start(file, Watch{})
	err := judge.readAll(src)
	report := judge.Close()
	if warner, ok := src.(interface{ Warnings() []string }); ok {
		for _, warning := range warner.Warnings() {
			report.Captures[0].Warnings = append(report.Captures[0].Warnings, c.redactor.label(warning))
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return report, err
}
