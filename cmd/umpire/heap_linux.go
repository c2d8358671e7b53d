package main

import (
	"runtime"
	"syscall"
)

// youngHeap is about what judging a long capture keeps using.
const youngHeap = 20 << 20

// prepareHeap asks for huge pages where the heap is about to grow. In a virtual machine,
// faulting it in by small pages is a quarter of the time that a long capture takes. The
// advice stays with the memory when the collector frees it for other use.
func prepareHeap() {
	if syscall.Madvise(make([]byte, youngHeap), syscall.MADV_HUGEPAGE) == nil {
		runtime.GC()
	}
}
