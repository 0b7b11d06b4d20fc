package past

import (
	"cmp"
	"slices"
)

// A line holds the moments in the order of one feature. One value leaves the velocity wholly open, and its
// rare high values decide a crossing. So all the moments within the radius are neighbours, however many.
type line struct {
	places  []float32
	moments []int32
}

func newLine(points []float32) *line {
	type entry struct {
		place  float32
		moment int32
	}
	entries := make([]entry, len(points))
	for i, place := range points {
		entries[i] = entry{place, int32(i)}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if order := cmp.Compare(a.place, b.place); order != 0 {
			return order
		}
		return cmp.Compare(a.moment, b.moment)
	})
	l := &line{places: points, moments: make([]int32, len(points))}
	for i, e := range entries {
		l.places[i], l.moments[i] = e.place, e.moment
	}
	return l
}

// near returns the moments within the radius of a place, or else the fewest nearest. They must not be changed.
func (l *line) near(place float32) []int32 {
	first, _ := slices.BinarySearch(l.places, place-radius)
	end, _ := slices.BinarySearch(l.places, place+radius)
	for end-first < min(fewestNeighbors, len(l.places)) {
		if end == len(l.places) || first > 0 && place-l.places[first-1] < l.places[end]-place {
			first--
		} else {
			end++
		}
	}
	return l.moments[first:end]
}
