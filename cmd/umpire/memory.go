package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// firstCollection is the size of the heap at which garbage is first collected.
const firstCollection = 32 << 20

// delayCollection spares a short run the many collections that Go makes while a heap
// is still small. After the first, the collector works as usual.
func delayCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	const smallestHeap = 4 << 20 // what the runtime takes as the first heap to double
	usual := debug.SetGCPercent(100 * firstCollection / smallestHeap)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
