package gsmtap

import "time"

// Hyperframe is the number of TDMA frames after which the frame number wraps
// (TS 45.002 clause 4.3.3).
const Hyperframe = 26 * 51 * 2048

// Thirteen TDMA frames last exactly 60 ms (TS 45.002 clause 4.3.1).
const (
	periodFrames = 13
	period       = 60 * time.Millisecond
)

// Duration returns how long a number of TDMA frames lasts, to the nearest nanosecond.
func Duration(frames int64) time.Duration {
	return time.Duration(scale(frames, int64(period), periodFrames))
}

// Frames returns the number of TDMA frames nearest to d.
func Frames(d time.Duration) int64 { return scale(int64(d), periodFrames, int64(period)) }

// scale returns n*num/den rounded to nearest, without overflowing on the way.
func scale(n, num, den int64) int64 {
	half := den / 2
	if n < 0 {
		half = -half
	}
	return n/den*num + (n%den*num+half)/den
}

// Diff returns a - b in frames, the short way round the hyperframe.
func Diff(a, b uint32) int {
	return mod(int(a%Hyperframe)-int(b%Hyperframe)+Hyperframe/2, Hyperframe) - Hyperframe/2
}

// Split returns the T1, T2 and T3 of a frame number (TS 45.002 clause 3.3.2.2).
func Split(fn uint32) (t1, t2, t3 int) {
	n := int(fn % Hyperframe)
	return n / (26 * 51), n % 26, n % 51
}

// Join is the inverse of Split (TS 44.018 clause 10.5.2.38).
func Join(t1, t2, t3 int) uint32 {
	return uint32(mod(51*mod(t3-t2, 26)+t3+26*51*t1, Hyperframe))
}

func mod(a, m int) int { return (a%m + m) % m }
