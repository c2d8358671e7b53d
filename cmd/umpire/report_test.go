package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/umpire-gsm/umpire/internal/testenv"
)

func TestReport(t *testing.T) {
	samples := os.DirFS(filepath.Join(testenv.Root(t), "samples"))
	testscript.Run(t, testscript.Params{
		Dir:   filepath.Join("testdata", "report"),
		Setup: func(env *testscript.Env) error { return os.CopyFS(env.WorkDir, samples) },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits,
			// "hash FILE" sets $HASH.
			"hash": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Setenv("HASH", fmt.Sprintf("%x", sha256.Sum256([]byte(ts.ReadFile(args[0])))))
			},
		},
	})
}

func TestHTTPAddressesDefaultToLoopback(t *testing.T) {
	for _, address := range []string{"0", ":0", "127.0.0.1:0"} {
		page := livePage{address: address}
		if err := page.listen(); err != nil {
			t.Fatal(err)
		}
		if bound := page.listener.Addr().String(); !strings.HasPrefix(bound, "127.0.0.1:") {
			t.Errorf("--http %s listens on %s", address, bound)
		}
		page.close()
	}
}
