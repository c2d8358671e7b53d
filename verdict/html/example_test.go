package html_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/html"
)

func ExampleWrite() {
	report := verdict.NewReport()
	report.Results = append(report.Results, verdict.Result{Case: "26.9.2", Verdict: verdict.Pass})

	var page strings.Builder
	if err := html.Write(&page, report, html.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(page.String(), "1 pass, 0 fail"))
	// Output: true
}
