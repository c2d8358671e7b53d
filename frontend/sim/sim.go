// Package sim runs test cases: it joins the System Simulator to the reference
// mobile on a virtual clock, or to an outside mobile in real time, and hands
// out the frames that they exchange.
package sim

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"
	"strings"
	"time"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/frontend/internal/air"
	"github.com/umpire-gsm/umpire/frontend/ms"
	"github.com/umpire-gsm/umpire/frontend/ss"
	"github.com/umpire-gsm/umpire/gsmtap"
	"github.com/umpire-gsm/umpire/internal/filter"
	"github.com/umpire-gsm/umpire/internal/mmi"
	"github.com/umpire-gsm/umpire/internal/profile"
	"github.com/umpire-gsm/umpire/internal/script"
	"github.com/umpire-gsm/umpire/rules"
)

// ErrNotApplicable is returned by Plan for a case that the profile rules out.
var ErrNotApplicable = errors.New("the case does not apply to this profile")

// Run is one procedure of a case, in one of its variants.
type Run struct {
	Case *rules.Case
	// Procedure is empty in a case that has only one, and Variant for the plain run.
	Procedure, Variant string
	// Profile describes the mobile of this run in full.
	Profile *profile.Profile

	procedure *script.Procedure
	lets      []script.Let
}

// Plan lists the runs of a case: each procedure, plain and then in each variant.
// The mobile is the reference one with the capabilities that the case needs,
// except where declared says otherwise, which comes from verdict.LoadProfile or
// is nil. A variant that contradicts declared is left out.
func Plan(c *rules.Case, declared *profile.Profile) ([]Run, error) {
	compiled, err := c.Script()
	if err != nil {
		return nil, err
	}
	var runs []Run
	var unmet filter.Expr
	for _, procedure := range compiled.Procedures {
		for _, v := range append([]script.Variant{{}}, procedure.Variants...) {
			full := needs(procedure).Overlay(v.Profile).Overlay(declared).Complete()
			env := script.Env{Profile: full, State: procedure.State, Context: noContext{full}}
			if i := slices.IndexFunc(procedure.Applies, func(x filter.Expr) bool { return env.Test(x) == filter.False }); i >= 0 {
				unmet = procedure.Applies[i]
			} else if !contradicts(v.Profile, declared) {
				runs = append(runs, Run{c, procedure.Name, v.Name, full, procedure, v.Lets})
			}
		}
	}
	if len(runs) == 0 && unmet != nil {
		return nil, fmt.Errorf("%w: it needs %s", ErrNotApplicable, unmet.Source())
	}
	return runs, nil
}

// needs returns the plain flags without which a procedure does not apply.
func needs(procedure *script.Procedure) *profile.Profile {
	needed := new(profile.Profile)
	for _, applies := range procedure.Applies {
		for _, flag := range script.Flags(applies, true) {
			if item, ok := script.ProfileItem(flag.Slot); ok {
				_ = needed.Set(item, fmt.Sprint(flag.Value)) // an item that is no flag keeps its reference value
			}
		}
	}
	return needed
}

func contradicts(a, b *profile.Profile) bool {
	for _, item := range profile.Items() {
		x, inA := a.Value(item)
		if y, inB := b.Value(item); inA && inB && !x.Equal(y) {
			return true
		}
	}
	return false
}

// String names the run, as in "26.6.5.1 M=2 (half rate)".
func (r Run) String() string {
	name := strings.TrimSpace(r.Case.ID + " " + r.Procedure)
	if r.Variant != "" {
		name += " (" + r.Variant + ")"
	}
	return name
}

// Options adjust a simulation. The zero value is ready for use.
type Options struct {
	// Seed decides every arbitrary choice. The same seed gives the same frames.
	Seed uint64
	// Faults are those of the reference mobile, from ms.Faults.
	Faults []string
	// RealTime holds the frames to the wall clock, and stamps them with it.
	RealTime bool
	// After, if set, makes the run continue the clock of an earlier one.
	After *Result
	// Frame is given each frame, which is valid during the call. An error ends the run.
	Frame func(time.Time, *gsmtap.Header) error
	// Air sees each block with what GSMTAP leaves out, for Umpire's own transmitter.
	Air func(now int64, b *air.Block)
	// Mobile, if set, is tested in place of the reference mobile, in real time.
	Mobile *VirtualUm
	// Operator performs the user's steps for that mobile.
	Operator ss.Operator
}

// Result is what the frames of a run do not tell.
type Result struct {
	ss.Report
	// Start is the time of the first frame, and Duration the time on the air.
	Start    time.Time
	Duration time.Duration
}

// epoch is the time at which simulations start, so that their files are repeatable.
var epoch = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// Simulate executes the run. A mobile that misbehaves is no error: the frames show it.
func (r Run) Simulate(ctx context.Context, o Options) (Result, error) {
	name := fnv.New64a()
	_, _ = fmt.Fprint(name, o.Seed, r) // a hash takes every write
	config := ss.Config{Procedure: r.procedure, Lets: r.lets, Profile: r.Profile, Seed: name.Sum64(), Operator: o.Operator}
	config.Start = 1 + int64(config.Seed>>8%(gsmtap.Hyperframe/2))
	start := epoch
	if o.After != nil {
		config.Start, start = o.After.End, o.After.Start.Add(o.After.Duration)
	}
	var err error
	if config.Virtual = o.Mobile != nil; config.Virtual {
		config.Mobile = &radio{VirtualUm: o.Mobile}
	} else if config.Mobile, err = newMobile(r.Profile, config.Seed, o.Faults); err != nil {
		return Result{}, err
	}
	if o.Operator != nil {
		if err := prepare(ctx, o.Operator); err != nil {
			return Result{}, err
		}
	}
	if o.RealTime || config.Virtual {
		now := time.Now()
		if o.After != nil { // the frame clock has run on between the runs
			config.Start += max(0, gsmtap.Frames(now.Sub(start)))
		}
		start = now
		config.Mobile = paced{config.Mobile, config.Start, start}
	}
	config.Tap = func(now int64, b *air.Block) error {
		if o.Air != nil {
			o.Air(now, b)
		}
		if o.Mobile != nil && o.Mobile.err != nil {
			return fmt.Errorf("cannot send the downlink: %w", o.Mobile.err)
		}
		if o.Frame == nil {
			return nil
		}
		return o.Frame(start.Add(gsmtap.Duration(now-config.Start)), &b.Header)
	}
	report, err := ss.Run(ctx, config)
	return Result{report, start, gsmtap.Duration(report.End - config.Start)}, err
}

// newMobile returns the reference mobile without power, as a rule's setup expects it.
func newMobile(p *profile.Profile, seed uint64, faults []string) (air.Mobile, error) {
	mobile, err := ms.New(p, seed, faults...)
	if err != nil {
		return nil, err
	}
	return mobile, mobile.Do(mmi.Action{Verb: mmi.PowerRemove})
}

// Capture simulates the run and returns its frames as a pcapng file.
func (r Run) Capture(ctx context.Context, o Options) ([]byte, Result, error) {
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	also := o.Frame
	o.Frame = func(t time.Time, h *gsmtap.Header) error {
		if err := w.WriteGSMTAP(t, h); err != nil || also == nil {
			return err
		}
		return also(t, h)
	}
	result, err := r.Simulate(ctx, o)
	err = errors.Join(err, w.Flush())
	return file.Bytes(), result, err
}

// noContext knows only what holds before a run begins.
type noContext struct{ profile *profile.Profile }

func (c noContext) Builtin(b script.Builtin) (field.Value, bool) {
	return field.Int(c.profile.Int(profile.Band)), b == script.Band
}

func (noContext) Cell(script.CellName, script.CellProperty) (field.Value, bool) {
	return field.Value{}, false
}
