package sim_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/frontend/sim"
	"github.com/umpire-gsm/umpire/rules"
	"github.com/umpire-gsm/umpire/verdict"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Run a case against the reference mobile, and judge the capture.
func Example() {
	const id = "26.8.1.3.1.1"
	catalogue := must(rules.Load())
	run := must(sim.Plan(must(catalogue.Select(id))[0], nil))[0]
	file, _, err := run.Capture(context.Background(), sim.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}

	checker := must(verdict.New(verdict.Options{Catalogue: catalogue, Cases: []string{id}}))
	report := must(checker.Check("simulation", must(capture.NewReader(bytes.NewReader(file), capture.Options{}))))
	fmt.Println(report.Verdict())
	// Output: pass
}
