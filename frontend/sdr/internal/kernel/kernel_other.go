//go:build !amd64 || purego

package kernel

func mix(dst, src []complex64, o *oscillator) { mixPortable(dst, src, o) }

func resample(re, im []float32, src []complex64, b *Bank, start, step uint64) {
	resamplePortable(re, im, src, b, start, step)
}

func correlate(dst, x, taps []float32) { correlatePortable(dst, x, taps) }

func trellis(t *Trellis, soft, x, y []float32) { trellisPortable(t, soft, x, y) }
