package text_test

import (
	"log"
	"os"

	"github.com/umpire-gsm/umpire/verdict"
	"github.com/umpire-gsm/umpire/verdict/text"
)

func ExampleWriter_Finding() {
	finding := verdict.Finding{Rule: "bench/no-answer", Severity: verdict.Warning, Side: verdict.MS, Frame: 12, Message: "the paging got no answer"}
	if err := text.New(os.Stdout, text.Brief).Finding(finding); err != nil {
		log.Fatal(err)
	}
	// Output: warning ms      frame 12: the paging got no answer (bench/no-answer)
}
