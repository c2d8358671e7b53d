//go:build !linux

package capture

import "fmt"

// ListenInterface captures from a network interface, which only Linux allows.
func ListenInterface(name string, _ Options) (*Tap, error) {
	return nil, fmt.Errorf("cannot capture from %s: that needs Linux; listen on UDP instead", name)
}
