// Package series keeps measurements in bounded memory, however many there are.
package series

import (
	"maps"
	"slices"
	"time"
)

// MaxPoints is the most points that a Line has.
const MaxPoints = 240

// Point is a value that holds until the next point, unless it is the Last of a stretch.
type Point struct {
	At    time.Duration
	Value int16
	Last  bool
}

// Line is a value over time. When it grows too long, the points that share a slice of
// time are joined, and keep the worst of their values.
type Line struct {
	Points []Point
	// LowIsBad says which end of the scale is the worse.
	LowIsBad bool
	slice    time.Duration
}

// Add adds a value, unless it is the one that already holds.
func (l *Line) Add(at time.Duration, value int16) {
	if n := len(l.Points); n == 0 || l.Points[n-1].Last || l.Points[n-1].Value != value {
		l.add(Point{At: at, Value: value})
	}
}

// End ends the stretch that is under way, if there is one.
func (l *Line) End(at time.Duration) {
	if n := len(l.Points); n > 0 && !l.Points[n-1].Last {
		l.add(Point{At: max(at, l.Points[n-1].At), Value: l.Points[n-1].Value, Last: true})
	}
}

// Merge adds the points of another line.
func (l *Line) Merge(other *Line) {
	l.Points = append(l.Points, other.Points...)
	slices.SortStableFunc(l.Points, func(a, b Point) int { return int((a.At - b.At).Milliseconds()) })
	l.thin()
}

func (l *Line) add(p Point) {
	l.Points = append(l.Points, p)
	l.thin()
}

// thin makes room, with slices of time that double until a quarter of the points is gone.
// The latest point stays as it is, since it says which value holds.
func (l *Line) thin() {
	if len(l.Points) <= MaxPoints {
		return
	}
	for l.slice = max(l.slice, time.Second); ; l.slice *= 2 {
		latest, kept := l.Points[len(l.Points)-1], l.Points[:1]
		for _, p := range l.Points[1 : len(l.Points)-1] {
			last := &kept[len(kept)-1]
			if p.At/l.slice != last.At/l.slice {
				kept = append(kept, p)
			} else if last.Last = p.Last; p.Value < last.Value == l.LowIsBad {
				last.Value = p.Value
			}
		}
		if l.Points = append(kept, latest); len(l.Points) <= MaxPoints*3/4 {
			return
		}
	}
}

// Durations is a set of durations, each kept to three significant digits and at best
// to the millisecond.
type Durations struct {
	Count  int
	counts map[time.Duration]int
}

// Add adds a duration.
func (d *Durations) Add(took time.Duration) {
	unit := time.Millisecond
	for took/unit >= 1000 {
		unit *= 10
	}
	d.add(took.Round(unit), 1)
}

func (d *Durations) add(took time.Duration, n int) {
	if d.counts == nil {
		d.counts = map[time.Duration]int{}
	}
	d.Count += n
	d.counts[took] += n
}

// Merge adds the durations of another set.
func (d *Durations) Merge(other *Durations) {
	for took, n := range other.counts {
		d.add(took, n)
	}
}

// Figures returns the median, the 95th percentile by nearest rank, and the maximum.
func (d *Durations) Figures() (median, p95, longest time.Duration) {
	sorted := slices.Sorted(maps.Keys(d.counts))
	rank := func(n int) time.Duration {
		for _, took := range sorted {
			if n -= d.counts[took]; n <= 0 {
				return took
			}
		}
		return 0
	}
	return (rank((d.Count+1)/2) + rank(d.Count/2+1)) / 2, rank((d.Count*95 + 99) / 100), rank(d.Count)
}
