package validate

import (
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/series"
)

// A Burst is an excursion above a threshold, located at its peak.
type Burst struct {
	Trajectory, Row int
	Peak            float64
}

// A Detector finds the bursts of one column.
type Detector struct {
	Column    int
	Threshold float64
	// Merge joins excursions whose consecutive peaks are less than this time
	// apart into one burst, with the highest of their peaks.
	Merge float64
}

// seenOf returns a set in which a column has no holes, and its place there.
func seenOf(s *series.Set, column int) (*series.Set, int) {
	if s.Missing(column) > 0 {
		if seen, err := s.Select(column).Complete(); err == nil {
			return seen, 0
		}
	}
	return s, column
}

// Find returns the bursts in order.
func (d Detector) Find(s *series.Set) (bursts []Burst) {
	for i := range s.Len() {
		x, lastPeak := s.Subset(i).Pooled(d.Column), -1
		for row := 0; row < len(x); row++ {
			start := row
			for row < len(x) && x[row] > d.Threshold {
				row++
			}
			if row == start {
				continue
			}
			peak := start + floats.MaxIdx(x[start:row])
			burst := Burst{i, peak, x[peak]}
			if lastPeak < 0 || float64(peak-lastPeak)*s.Step() >= d.Merge {
				bursts = append(bursts, burst)
			} else if burst.Peak > bursts[len(bursts)-1].Peak {
				bursts[len(bursts)-1] = burst
			}
			lastPeak = peak
		}
	}
	return bursts
}

// Rate returns the number of bursts for each unit of time.
func (d Detector) Rate(s *series.Set) float64 {
	return float64(len(d.Find(s))) / (float64(s.Samples()-s.Missing(d.Column)) * s.Step())
}

// Waveform returns the mean of the column from before steps ahead of a peak to
// after steps past it, over the bursts that have that much room. It is nil if none has.
func (d Detector) Waveform(s *series.Set, before, after int) []float64 {
	s, d.Column = seenOf(s, d.Column)
	sum, count := make([]float64, before+after+1), 0.0
	for _, b := range d.Find(s) {
		if b.Row >= before && b.Row+after < s.Rows(b.Trajectory) {
			for k := range sum {
				sum[k] += s.Values(b.Trajectory)[(b.Row-before+k)*s.Dim()+d.Column]
			}
			count++
		}
	}
	if count == 0 {
		return nil
	}
	floats.Scale(1/count, sum)
	return sum
}

// PeakExceedance returns the share of the bursts whose peak is above each level.
func (d Detector) PeakExceedance(s *series.Set, levels []float64) []float64 {
	bursts, shares := d.Find(s), make([]float64, len(levels))
	for _, b := range bursts {
		for k, level := range levels {
			if b.Peak > level {
				shares[k] += 1 / float64(len(bursts))
			}
		}
	}
	return shares
}

// Exceedance returns the share of a column's samples that are above a level.
func Exceedance(s *series.Set, column int, level float64) float64 {
	s, column = seenOf(s, column)
	return float64(floats.Count(func(x float64) bool { return x > level }, s.Pooled(column))) / float64(s.Samples())
}

// CrossingRates returns how often, for each unit of time, a column passes upwards
// through each level. The levels must be in rising order.
func CrossingRates(s *series.Set, column int, levels []float64) []float64 {
	s, column = seenOf(s, column)
	rates := make([]float64, len(levels))
	for i := range s.Len() {
		for x, at := s.Values(i), column+s.Dim(); at < len(x); at += s.Dim() {
			for k := sort.SearchFloat64s(levels, x[at-s.Dim()]); k < len(levels) && levels[k] < x[at]; k++ {
				rates[k]++
			}
		}
	}
	floats.Scale(1/(float64(max(1, s.Samples()-s.Len()))*s.Step()), rates)
	return rates
}

// FirstPassage returns, for each horizon from 0 to steps, the probability that a
// column which is at or below from has gone above to within that many steps. It
// counts the rows that have that many after them, and is nil if none qualifies.
func FirstPassage(s *series.Set, column int, from, to float64, steps int) []float64 {
	s, column = seenOf(s, column)
	passed, starts := make([]float64, steps+1), 0.0
	for i := range s.Len() {
		wait := steps + 1
		for row := s.Rows(i) - 1; row >= 0; row-- {
			x := s.Values(i)[row*s.Dim()+column]
			if wait++; x > to {
				wait = 0
			}
			if x <= from && row+steps < s.Rows(i) {
				if starts++; wait <= steps {
					passed[wait]++
				}
			}
		}
	}
	if starts == 0 {
		return nil
	}
	floats.Scale(1/starts, floats.CumSum(passed, passed))
	return passed
}
