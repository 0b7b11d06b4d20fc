// Package basin finds the long-lived states of a record, and counts the crossings between them.
//
// It looks along each column, and along the slowest combination of the columns,
// for peaks of the density with a valley between them, clearer than chance makes
// in a Gaussian record of that length and correlation. Around each peak lies a core.
// A crossing is an arrival in a core other than the last one visited, so
// jitter on the barrier's top does not count.
package basin

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/series"
)

const (
	// fewestCrossings is the least from which a wait is known to within a factor of about two.
	fewestCrossings = 4
	// States are long-lived if a wait is this many steps, and this many times as long as a
	// crossing itself takes. An oscillation has two peaks too, but is on its way half of the time.
	shortestWait = 20
	waitsPerPath = 5
	// Two coordinates tell the same story if they disagree on the state for less than this share of the time.
	disagreement = 0.1
	mostFound    = 3
)

// States are the long-lived states along one coordinate. They are immutable.
type States struct {
	coordinate
	histogram histogram
	peaks     []float64 // of each state, in rising order
	cores     []int     // for each bin, the state whose core it is in, or -1
	depth     float64   // of the deepest valley, in units of kT
}

// Find returns the states that are most clearly apart, or nil if the record has none.
func Find(data *series.Set) *States {
	if all := FindAll(data); len(all) > 0 {
		return all[0]
	}
	return nil
}

// FindAll returns the states along up to three coordinates that cross apart from each other, the clearest first.
// It passes over inputs and diffusive columns.
func FindAll(data *series.Set) []*States {
	var found []*States
	coordinates := coordinatesOf(data)
	level := significance / float64(len(coordinates)) // Bonferroni's correction
	for _, c := range coordinates {
		if s := statesAlong(c, data, level); s != nil && s.areLongLived(data) {
			found = append(found, s)
		}
	}
	slices.SortStableFunc(found, func(a, b *States) int { return cmp.Compare(b.depth, a.depth) })
	var distinct []*States
	for _, s := range found {
		repeats := slices.ContainsFunc(distinct, func(earlier *States) bool { return earlier.determines(s, data) })
		if !repeats && len(distinct) < mostFound {
			distinct = append(distinct, s)
		}
	}
	return distinct
}

// The bins of a row whose value is missing. In a long gap the state is lost, and a crossing would not show.
const (
	Unseen = -1
	Lost   = -2
)

// Walk calls visit for each row with its bin, and whether it completes a crossing. rows holds one trajectory.
func (s *States) Walk(rows []float64, visit func(row, bin int, crossed bool)) {
	last, seen := -1, 0
	for row := 0; row*s.width < len(rows); row++ {
		x := s.value(rows[row*s.width:])
		if math.IsNaN(x) && row-seen > shortestWait {
			last = -1
			visit(row, Lost, false)
			continue
		} else if math.IsNaN(x) {
			visit(row, Unseen, false)
			continue
		}
		seen = row
		bin := s.histogram.bin(x)
		core := s.cores[bin]
		visit(row, bin, core >= 0 && last >= 0 && core != last)
		if core >= 0 {
			last = core
		}
	}
}

// Bins returns the number of equal bins into which [States.Walk] divides the record's range.
// The first and the last take in what is beyond it.
func (s *States) Bins() int { return len(s.cores) }

// Pulls are the mean second difference of a coordinate in each bin, and the standard deviation about those means.
// For a particle they are the mean force over its mass.
type Pulls struct {
	Means   []float64
	Scatter float64
}

// Pulls returns those of a complete set with the record's columns.
func (s *States) Pulls(data *series.Set) Pulls {
	means, counts, squares := make([]float64, s.Bins()), make([]float64, s.Bins()), 0.0
	for i := range data.Len() {
		rows := data.Values(i)
		for at := s.width; at+s.width < len(rows); at += s.width {
			before, x, after := s.value(rows[at-s.width:]), s.value(rows[at:]), s.value(rows[at+s.width:])
			bin := s.histogram.bin(x)
			surprise := s.column.Increment(x, after) - s.column.Increment(before, x) - means[bin]
			counts[bin]++
			means[bin] += surprise / counts[bin]
			squares += surprise * surprise * (1 - 1/counts[bin]) // Welford's update
		}
	}
	return Pulls{means, math.Sqrt(squares / float64(data.Samples()))}
}

// Unwrap sets dst to the coordinate along the rows of one trajectory, without an angle's jumps at its seam.
func (s *States) Unwrap(dst, rows []float64) {
	for t := range dst {
		dst[t] = s.value(rows[t*s.width:])
		if t > 0 && s.column.Kind == series.Angle {
			dst[t] = dst[t-1] + s.column.Increment(dst[t-1], dst[t])
		}
	}
}

// Crossings counts the crossings in a set with the record's columns.
func (s *States) Crossings(data *series.Set) (count int) {
	for i := range data.Len() {
		count += s.CrossingsIn(data.Values(i))
	}
	return count
}

// CrossingsIn counts the crossings in the rows of one trajectory.
func (s *States) CrossingsIn(rows []float64) (count int) {
	s.Walk(rows, func(_, _ int, crossed bool) {
		if crossed {
			count++
		}
	})
	return count
}

// Wait returns the rows over the crossings, all ways together. It is +Inf if there are none.
func (s *States) Wait(data *series.Set) float64 {
	return float64(data.Samples()) / float64(s.Crossings(data))
}

// String describes the states, as in "x near -1 and 1".
func (s *States) String() string {
	places := make([]string, len(s.peaks))
	for i, peak := range s.peaks {
		places[i] = fmt.Sprintf("%.3g", peak)
	}
	last := len(places) - 1
	return s.name + " near " + strings.Join(places[:last], ", ") + " and " + places[last]
}

func (s *States) areLongLived(data *series.Set) bool {
	crossings, inTransit := 0, 0
	for i := range data.Len() {
		left := 0 // the last row in a core
		s.Walk(data.Values(i), func(row, bin int, crossed bool) {
			if crossed {
				crossings++
				inTransit += row - left
			}
			if s.cores[bin] >= 0 {
				left = row
			}
		})
	}
	return crossings >= fewestCrossings && data.Samples()/shortestWait >= crossings &&
		data.Samples()/waitsPerPath >= inTransit
}

// determines reports whether knowing the state in s nearly tells the state in other.
func (s *States) determines(other *States, data *series.Set) bool {
	together := make([][]int, len(s.peaks))
	for i := range together {
		together[i] = make([]int, len(other.peaks))
	}
	alone := make([]int, len(other.peaks))
	total := 0
	for i := range data.Len() {
		for row := range slices.Chunk(data.Values(i), s.width) {
			a, b := s.coreOf(row), other.coreOf(row)
			if a >= 0 && b >= 0 {
				together[a][b]++
				alone[b]++
				total++
			}
		}
	}
	wrong := total
	for _, counts := range together {
		wrong -= slices.Max(counts)
	}
	// Against always guessing the commonest state, which is mostly right if the others are rare.
	return float64(wrong) <= 2*disagreement*math.Max(1, float64(total-slices.Max(alone)))
}

func (s *States) coreOf(row []float64) int { return s.cores[s.histogram.bin(s.value(row))] }
