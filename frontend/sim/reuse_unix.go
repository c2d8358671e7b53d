//go:build unix

package sim

import (
	"cmp"
	"syscall"
)

// reuseAddress lets the socket share its port with virtphy's, which has the wildcard address.
func reuseAddress(_, _ string, c syscall.RawConn) error {
	var set error
	err := c.Control(func(fd uintptr) { set = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1) })
	return cmp.Or(err, set)
}
