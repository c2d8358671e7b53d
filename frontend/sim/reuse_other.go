//go:build !unix

package sim

import "syscall"

// reuseAddress does nothing: Windows lets a specific address share a port with the wildcard.
func reuseAddress(_, _ string, _ syscall.RawConn) error { return nil }
