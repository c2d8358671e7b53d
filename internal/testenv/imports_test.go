package testenv

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/umpire-gsm/umpire/"

// order is that in which data flows. A package imports only from its own layer and those before.
var order = []string{"gsmtap", "capture", "dissect", "rules", "verdict", "frontend", "cmd"}

func layer(path string) int {
	top, _, _ := strings.Cut(path, "/")
	return slices.Index(order, top)
}

func TestPackagesImportInOrder(t *testing.T) {
	root, imports := os.DirFS(Root(t)), map[string][]string{}
	err := fs.WalkDir(root, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := fs.ReadFile(root, path)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, text, parser.ImportsOnly)
		if err != nil {
			return err
		}
		dir := path[:strings.LastIndex(path, "/")]
		for _, spec := range file.Imports {
			if own, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ok && !slices.Contains(imports[dir], own) {
				imports[dir] = append(imports[dir], own)
			}
		}
		return nil
	})
	if err != nil || len(imports["verdict"]) == 0 {
		t.Fatalf("no imports found: %v", err)
	}
	// The order holds through internal packages too.
	var check func(from, through string)
	check = func(from, through string) {
		for _, to := range imports[through] {
			if layer(to) > layer(from) {
				t.Errorf("%s imports %s (in %s)", from, to, through)
			} else if layer(to) < 0 {
				check(from, to)
			}
		}
	}
	for from := range imports {
		if layer(from) >= 0 {
			check(from, from)
		}
	}
}
