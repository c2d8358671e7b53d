package verdict_test

import (
	"fmt"
	"log"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/verdict"
)

func ExampleChecker_Check() {
	checker, err := verdict.New(verdict.Options{Cases: []string{"26.8.1.2.6.1"}})
	if err != nil {
		log.Fatal(err)
	}
	trace, err := capture.Open(capture.Options{}, "../samples/fail.pcapng")
	if err != nil {
		log.Fatal(err)
	}
	report, err := checker.Check("fail.pcapng", trace)
	if trace.Close(); err != nil {
		log.Fatal(err)
	}
	for _, r := range report.Results {
		fmt.Printf("%s at step %s: expected %s\n", r.Verdict, r.Step, r.Expected)
	}
	// Output: fail at step 4: expected U11
}
