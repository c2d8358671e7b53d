package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/umpire-gsm/umpire/internal/hugepages"
)

const (
	// youngHeap is about what judging a long capture grows to, so that starting with it costs no more memory.
	youngHeap = 24 << 20
	// The heap may outgrow what is in use by firstGrowth per cent once, which fills
	// youngHeap, and from then on by leanGrowth.
	firstGrowth, leanGrowth = 330, 70
)

// prepareHeap tunes the memory for a long capture, unless GOGC is set.
func prepareHeap() {
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(-1)
	hugepages.Heap(youngHeap)
	debug.SetGCPercent(firstGrowth)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, leanGrowth)
}
