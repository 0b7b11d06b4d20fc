package physics

import (
	"math"
	"slices"
	"sort"
)

// survival returns the life table of the fresh stays in a state. A stay that a
// trajectory's end cuts off is at risk for as much of an interval as it lasts.
func (t traffic) survival(state int) Curve {
	const leastAtRisk = 8
	longest := 0.0
	for _, s := range slices.Concat(t.stays...) {
		longest = max(longest, s.end-s.start())
	}
	edges := append([]int{0}, logLags(int(longest)+1, 4)...)
	n := len(edges) - 1
	all := leaveOut(tally(t.blocks, 2*n, func(sums []float64, p piece) {
		atRisk, ended := sums[:n], sums[n:]
		for _, s := range t.stays[p.run] {
			if s.state != state || !s.fresh || !p.holds(s.start()) {
				continue
			}
			age := s.end - s.start()
			for i := 0; i < n && age > float64(edges[i]); i++ {
				lasted := min(1, (age-float64(edges[i]))/float64(edges[i+1]-edges[i]))
				if s.complete && age <= float64(edges[i+1]) {
					ended[i]++
					lasted = 1
				}
				atRisk[i] += lasted
			}
		}
	}))
	surviving := all.apply(func(sums []float64) []float64 {
		shares := make([]float64, n)
		share := 1.0
		for i := range shares {
			share *= 1 - sums[n+i]/sums[i]
			shares[i] = share
		}
		return shares
	})
	var curve Curve
	for i := 0; i < n && all[0][i] >= leastAtRisk; i++ {
		curve.add(float64(edges[i+1])*t.step, t.estimate(surviving, entry(i)).share())
	}
	return curve
}

// transitDensity returns a histogram of the transition paths' durations, but for the longest hundredth.
func (t traffic) transitDensity() Curve {
	var durations []float64
	for _, s := range slices.Concat(t.stays...) {
		if s.complete {
			durations = append(durations, s.transit())
		}
	}
	slices.Sort(durations)
	// Interpolated durations bunch up once in each step, so a bin is whole steps wide.
	longest := durations[len(durations)*99/100]
	width := 1 + math.Floor(longest/min(max(math.Sqrt(float64(len(durations))), 4), 40))
	bins := int(longest/width) + 1
	g := grid{width: width, bins: bins}
	all := leaveOut(tally(t.blocks, bins+1, func(sums []float64, p piece) {
		for _, s := range t.stays[p.run] {
			if !s.complete || !p.holds(s.end) {
				continue
			}
			sums[bins]++
			bin, ok := g.find(s.transit())
			if ok {
				sums[bin]++
			}
		}
	}))
	var curve Curve
	for bin := range bins {
		share := t.estimate(all, ratio(bin, bins)).share()
		curve.add(g.center(bin)*t.step, share.times(1/(g.width*t.step)))
	}
	return curve
}

// splitting returns the share of the rows in each bin whose next touch is of the high level.
// The bins lie between the levels, or all round an angle's circle.
func (t traffic) splitting(states States) Curve {
	g := gridOver(states.Low, states.High, 21)
	if t.isAngle() {
		g = gridOver(t.column.Low, t.column.High, 42)
	}
	all := leaveOut(tally(t.blocks, 3*g.bins, func(sums []float64, p piece) {
		stays := t.stays[p.run]
		for row := p.from; row < p.to; row++ {
			x := t.column.Wrap(t.runs[p.run][row])
			bin, inside := g.find(x)
			// The first stay that still has a touch to come is that of the next touch.
			next := sort.Search(len(stays), func(i int) bool {
				return stays[i].touches[len(stays[i].touches)-1].time >= float64(row)
			})
			if !inside || next == len(stays) {
				continue
			}
			sums[bin]++
			sums[g.bins+bin] += x
			if stays[next].state == highState {
				sums[2*g.bins+bin]++
			}
		}
	}))
	var curve Curve
	for bin := range g.bins {
		// Rows crowd to the downhill side of a bin, so its point stands at their mean.
		curve.add(all[0][g.bins+bin]/all[0][bin], t.estimate(all, ratio(2*g.bins+bin, bin)).share())
	}
	return curve
}
