package hugepages

import (
	"runtime"
	"syscall"
	"unsafe"
)

// firstGlobal lies near the start of the zeroed globals, which the linker sorts by size.
var firstGlobal *byte

// gopacket fills 6 MB of global tables as it starts. This package imports so little that
// it starts earlier.
func init() {
	const globals = 10 << 20
	start := uintptr(unsafe.Pointer(&firstGlobal)) &^ uintptr(syscall.Getpagesize()-1)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, globals, syscall.MADV_HUGEPAGE)
}

// Heap advises on the next size octets of the heap. The advice stays with the memory
// when the collector frees it for other use.
func Heap(size int) {
	if syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) == nil {
		runtime.GC()
	}
}
