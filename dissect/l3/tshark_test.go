package l3_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/umpire-gsm/umpire/capture"
	"github.com/umpire-gsm/umpire/dissect"
	"github.com/umpire-gsm/umpire/dissect/field"
	"github.com/umpire-gsm/umpire/internal/testenv"
)

// aggregator parts the occurrences of a field; a comma could be part of a text.
const aggregator = "\x1f"

// values holds, for each field by name, what one frame prints.
type values map[string][]string

func runTshark(t *testing.T, pcapng []byte, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(testenv.Tool(t, "tshark"), append([]string{"-n", "-r", "-"}, args...)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(pcapng), &stderr
	cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir(), "TZ=UTC")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v\n%s", err, &stderr)
	}
	return out
}

// tshark returns the fields of the frames that the filter selects, by frame number.
func tshark(t *testing.T, pcapng []byte, filter string, fields []string, options ...string) map[int]values {
	t.Helper()
	args := []string{"-Y", filter, "-T", "fields", "-E", "aggregator=" + aggregator, "-e", "frame.number"}
	args = append(args, options...)
	for _, name := range fields {
		args = append(args, "-e", name)
	}
	frames := map[int]values{}
	for line := range strings.Lines(string(runTshark(t, pcapng, args...))) {
		columns := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		number, err := strconv.Atoi(columns[0])
		if err != nil || len(columns) != len(fields)+1 {
			t.Fatalf("tshark printed %q", line)
		}
		frames[number] = values{}
		for i, column := range columns[1:] {
			if column != "" {
				frames[number][fields[i]] = strings.Split(column, aggregator)
			}
		}
	}
	return frames
}

// controls writes control characters as tshark does.
var controls = strings.NewReplacer("\n", `\n`, "\r", `\r`, "\t", `\t`, "\f", `\f`, "\b", `\b`)

func valuesOf(tree *field.Tree) values {
	all := values{}
	for _, it := range tree.Items {
		if text := it.ID.Format(it.Value); it.ID != 0 && text != "" {
			all[it.ID.String()] = append(all[it.ID.String()], controls.Replace(text))
		}
	}
	return all
}

// eachSharedPacket decodes every shared capture from start to end.
func eachSharedPacket(t *testing.T, visit func(path string, f *capture.Frame, p *dissect.Packet)) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "captures"), "*", "*.pcap*"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no shared captures: %v", err)
	}
	for _, path := range paths {
		r, err := capture.Open(capture.Options{}, path)
		if err != nil {
			t.Fatal(err)
		}
		decoder := dissect.NewDecoder()
		var f capture.Frame
		for err = r.Next(&f); err == nil; err = r.Next(&f) {
			visit(filepath.Base(path), &f, decoder.Decode(&f))
		}
		if r.Close(); !errors.Is(err, io.EOF) {
			t.Fatalf("%s: %v", path, err)
		}
	}
}

func sharedText(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(testenv.Shared(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(text))
}
