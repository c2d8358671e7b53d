//go:build !linux

package hugepages

// Heap does nothing on this system.
func Heap(int) {}
