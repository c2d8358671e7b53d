package main

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/umpire-gsm/umpire/internal/textfile"
)

// redactKeyVariable names the environment variable that can hold the key for pseudonyms.
const redactKeyVariable = "UMPIRE_REDACT_KEY"

// redactKey returns the key for pseudonyms: that of the named file, else that of the
// environment, else the user's own, which is made at its first use.
func redactKey(path string) ([]byte, error) {
	if path != "" {
		return readKey(path)
	}
	if key := os.Getenv(redactKeyVariable); key != "" {
		return bytes.TrimSpace([]byte(key)), nil
	}
	dir, err := os.UserConfigDir()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errNoOwnKey, err)
	}
	path = filepath.Join(dir, "umpire", "redact.key")
	key, err := readKey(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err = createKey(path); err == nil {
			key, err = readKey(path)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errNoOwnKey, err)
	}
	return key, nil
}

var errNoOwnKey = errors.New("the pseudonyms hold for this run only, since there is no --redact-key and none can be kept")

func readKey(path string) ([]byte, error) {
	text, err := textfile.ReadBytes(path)
	if text = bytes.TrimSpace(text); err == nil && len(text) == 0 {
		err = fmt.Errorf("%s holds no key", path)
	}
	return text, err
}

// createKey writes a new key that only the user can read. Of two runs that do so at once, the first wins.
func createKey(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	temp, err := os.CreateTemp(filepath.Dir(path), "key-*")
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = fmt.Fprintln(temp, rand.Text())
	if err = errors.Join(err, temp.Close()); err != nil {
		return err
	}
	if err := os.Link(temp.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return os.Rename(temp.Name(), path) // the file system has no links
	}
	return nil
}
