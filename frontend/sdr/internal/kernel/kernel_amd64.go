//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func mix(dst, src []complex64, o *oscillator) {
	if vector {
		mixAVX2(dst, src, o)
		return
	}
	mixPortable(dst, src, o)
}

func resample(re, im []float32, src []complex64, b *Bank, start, step uint64) {
	if vector {
		resampleAVX2(re, im, src, b, start, step)
		return
	}
	resamplePortable(re, im, src, b, start, step)
}

func correlate(dst, x, taps []float32) {
	if vector {
		correlateAVX2(dst, x, taps)
		return
	}
	correlatePortable(dst, x, taps)
}

func trellis(t *Trellis, soft, x, y []float32) {
	if vector {
		trellisAVX2(t, soft, x, y)
		return
	}
	trellisPortable(t, soft, x, y)
}

//go:noescape
func mixAVX2(dst, src []complex64, o *oscillator)

//go:noescape
func resampleAVX2(re, im []float32, src []complex64, b *Bank, start, step uint64)

//go:noescape
func correlateAVX2(dst, x, taps []float32)

//go:noescape
func trellisAVX2(t *Trellis, soft, x, y []float32)
