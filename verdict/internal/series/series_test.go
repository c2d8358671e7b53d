package series

import (
	"slices"
	"testing"
	"time"
)

func TestAWeekOfLevelsKeepsItsSpanAndItsWorst(t *testing.T) {
	const week, fade = 7 * 24 * time.Hour, 50 * time.Hour
	line := Line{LowIsBad: true}
	for at := time.Duration(0); at < week; at += 2 * time.Second {
		if at == fade {
			line.Add(at, -109)
		} else if line.Add(at, int16(-60-at/time.Second%7)); len(line.Points) > MaxPoints {
			t.Fatalf("%d points", len(line.Points))
		}
	}
	line.End(week)
	points := line.Points
	worst := slices.MinFunc(points, func(a, b Point) int { return int(a.Value - b.Value) })
	if last := points[len(points)-1]; len(points) < MaxPoints/4 || points[0].At != 0 || last.At != week || !last.Last {
		t.Errorf("%d points, the last %v", len(points), last)
	}
	if worst.Value != -109 || (worst.At-fade).Abs() > week/50 {
		t.Errorf("the worst point is %v", worst)
	}
}

func TestDurations(t *testing.T) {
	var d, other Durations
	for i := 1; i <= 100; i += 2 {
		d.Add(time.Duration(i) * 100 * time.Millisecond)
		other.Add(time.Duration(i+1) * 100 * time.Millisecond)
	}
	d.Merge(&other)
	if median, p95, longest := d.Figures(); median != 5050*time.Millisecond || p95 != 9500*time.Millisecond || longest != 10*time.Second {
		t.Errorf("median %v, 95th percentile %v, longest %v", median, p95, longest)
	}
	for i := range 1_000_000 {
		d.Add(time.Duration(i) * time.Millisecond)
	}
	if len(d.counts) > 4000 {
		t.Errorf("%d different values are kept", len(d.counts))
	}
}
