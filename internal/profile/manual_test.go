package profile

import (
	commandline "flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = commandline.Bool("update", false, "rewrite the table of docs/profiles.md")

func TestManualListsEveryItem(t *testing.T) {
	const path, head = "../../docs/profiles.md", "| item | meaning | values | reference mobile |\n|---|---|---|---|\n"
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	page := strings.ReplaceAll(string(text), "\r\n", "\n")
	prose, _, _ := strings.Cut(page, head)
	var want strings.Builder
	want.WriteString(prose + head)
	for _, item := range Items() {
		fmt.Fprintf(&want, "| `%s` | %s | %s | %s |\n", item.Name(), item.Description(), item.Accepts(), specs[item].reference(Reference()))
	}
	if *update {
		if err := os.WriteFile(path, []byte(want.String()), 0o600); err != nil {
			t.Fatal(err)
		}
	} else if page != want.String() {
		t.Error("docs/profiles.md is out of date; run go test ./internal/profile -update")
	}
}
