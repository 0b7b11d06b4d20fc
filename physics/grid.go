package physics

import (
	"math"
	"slices"
)

// A grid is equal bins, side by side.
type grid struct {
	low, width float64
	bins       int
}

func gridOver(low, high float64, bins int) grid { return grid{low, (high - low) / float64(bins), bins} }

func (g grid) center(bin int) float64 { return g.low + (float64(bin)+0.5)*g.width }

// find returns the bin of x, and whether there is one. The last bin holds its upper edge.
func (g grid) find(x float64) (int, bool) {
	at := (x - g.low) / g.width
	if !(at >= 0 && at <= float64(g.bins)*(1+1e-12)) {
		return 0, false
	}
	return min(int(at), g.bins-1), true
}

// grid returns about so many bins over the values, but for the farthest ten-thousandth at each end.
// An angle's bins tile its circle, unless it keeps to a part of its range.
func (r *record) grid(bins int) grid {
	values := r.sortedSample()
	trim := len(values) / 10_000
	low, high := values[trim], values[len(values)-1-trim]
	if low == high {
		low, high = r.extremes()
	}
	spacing := latticeSpacing(slices.Compact(values))
	if r.isAngle() && (high-low > r.period()/2 || low == high) {
		return r.circle(bins, low, spacing)
	}
	if spacing == 0 {
		return gridOver(low, high, bins)
	}
	// Counts and rounded readings would alias unless every bin held as many of their levels.
	levels := math.Round((high-low)/spacing) + 1
	each := math.Ceil(levels / float64(bins))
	return grid{low - spacing/2, each * spacing, int(math.Ceil(levels / each))}
}

// circle tiles an angle's range. If the angle is rounded to the levels level + k spacing,
// it looks for a number of bins that gives each as many of them.
func (r *record) circle(bins int, level, spacing float64) grid {
	// An angle that lies astride the seam needs as many bins on its arc as it would get elsewhere.
	low, high := r.arc()
	bins *= int(min(r.period()/(high-low), 4))
	if spacing > 0 {
		levels := int(math.Round(r.period() / spacing))
		for fewer := min(bins, levels); fewer >= max(1, min(bins, levels)/2); fewer-- {
			if levels%fewer == 0 {
				first := level - spacing*math.Floor((level-r.column.Low)/spacing+1e-3)
				return gridOver(first-spacing/2, first-spacing/2+r.period(), fewer)
			}
		}
	}
	return gridOver(r.column.Low, r.column.High, bins)
}

// arc returns the shortest stretch of the circle that holds all of an angle's values, to a degree.
func (r *record) arc() (low, high float64) {
	const bins = 360
	g := gridOver(r.column.Low, r.column.High, bins)
	var visited [bins]bool
	for _, run := range r.runs {
		for _, x := range run {
			bin, _ := g.find(r.column.Wrap(x))
			visited[bin] = true
		}
	}
	var gap, widest, first int
	for i := range 2 * bins {
		gap++
		if visited[i%bins] {
			gap = 0
		}
		if gap > widest {
			widest = gap
			first = (i + 1) % bins
		}
	}
	low = g.low + float64(first)*g.width
	return low, low + float64(bins-widest)*g.width
}

// sortedSample returns some 100,000 of the values, evenly taken.
func (r *record) sortedSample() []float64 {
	stride := r.samples/100_000 | 1
	var values []float64
	next := 0
	for _, run := range r.runs {
		for ; next < len(run); next += stride {
			values = append(values, r.column.Wrap(run[next]))
		}
		next -= len(run)
	}
	slices.Sort(values)
	return values
}

// latticeSpacing returns the spacing of sorted, distinct values that lie on a coarse lattice, or else 0.
func latticeSpacing(values []float64) float64 {
	const mostLevels = 5000 // beyond it a bin holds so many that one more hardly shows
	if len(values) < 2 {
		return 0
	}
	span := values[len(values)-1] - values[0]
	least := span
	for i := 1; i < len(values); i++ {
		least = min(least, values[i]-values[i-1])
	}
	if span > mostLevels*least {
		return 0
	}
	spacing := span / math.Round(span/least)
	for _, v := range values {
		if math.Abs(math.Remainder(v-values[0], spacing)) > spacing/10 {
			return 0
		}
	}
	return spacing
}

// logLags returns increasing whole numbers from 1 to at most last, about perOctave to each doubling.
// The powers of two are among them.
func logLags(last, perOctave int) []int {
	var lags []int
	for k := 0; ; k++ {
		lag := int(math.Round(math.Exp2(float64(k) / float64(perOctave))))
		if lag > last {
			return slices.Compact(lags)
		}
		lags = append(lags, lag)
	}
}
