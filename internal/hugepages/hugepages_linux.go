package hugepages

import (
	"runtime"
	"syscall"
	"unsafe"
)

// firstGlobal lies near the start of the zeroed globals, which the linker sorts by size.
var firstGlobal *byte

// populateWrite is MADV_POPULATE_WRITE of Linux 5.14: it faults a range in at one go, and changes no contents.
const populateWrite = 23

// As the program starts, gopacket fills over 5 MB of global tables, and the other packages
// the first chunk of the heap. This package imports so little that it starts earlier.
func init() {
	const globals, tables, chunk = 10 << 20, 11 << 19, 4 << 20
	start := uintptr(unsafe.Pointer(&firstGlobal)) &^ uintptr(syscall.Getpagesize()-1)
	advise(start, globals, syscall.MADV_HUGEPAGE)
	advise(start, tables, populateWrite) // a range of which a page is in use gets no huge page
	firstGlobal = new(byte)
	advise(uintptr(unsafe.Pointer(firstGlobal))&^(chunk-1), chunk, populateWrite)
}

func advise(start, size, advice uintptr) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, size, advice)
}

// Heap advises on the next size octets of the heap. The advice stays with the memory
// when the collector frees it for other use.
func Heap(size int) {
	if syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) == nil {
		runtime.GC()
	}
}
