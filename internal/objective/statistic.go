package objective

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/kernel"
)

// A Statistic is a time average that simulations must share with the record.
type Statistic interface {
	// Sum returns the sum of its terms at the times in [from, to) of a path, and how many there are.
	// Time 0 is the path's first row, and has no term.
	Sum(path Path, from, to int) (sum, terms float64)
	// reads returns the two series that a term reads, and by how much the second is earlier.
	reads() (later, earlier, lag int)
}

// sumSeen is [Statistic.Sum] over the terms that read no missing value.
func sumSeen(s Statistic, path Path, from, to int) (sum, terms float64) {
	later, earlier, lag := s.reads()
	for t := from; t <= to; t++ {
		if t < to && !math.IsNaN(path[later][t]+path[earlier][max(0, t-lag)]) {
			continue
		}
		if from < t {
			own, count := s.Sum(path, from, t)
			sum += own
			terms += count
		}
		from = t + 1
	}
	return sum, terms
}

// A Path is the series that statistics read, along one trajectory. Each has a value for each row.
type Path [][]float64

// after returns the times in [from, to) at which a series is known a lag before. A step is not known at time 0.
func after(lag, from, to int) (int, int) { return min(max(from, lag+1), to), to }

// A mean is that of a series over the times in [first, end).
type mean struct{ series, first, end int }

func (m mean) Sum(path Path, from, to int) (sum, terms float64) {
	to = max(from, min(to, m.end))
	from, to = after(m.first-1, from, to)
	return floats.Sum(path[m.series][from:to]), float64(to - from)
}

// A product is later[t] earlier[t - lag].
type product struct{ later, earlier, lag int }

func (p product) Sum(path Path, from, to int) (sum, terms float64) {
	from, to = after(p.lag, from, to)
	if from == to {
		return 0, 0
	}
	return floats.Dot(path[p.later][from:to], path[p.earlier][from-p.lag:to-p.lag]), float64(to - from)
}

// A change is (x[t] - x[t - lag])². For a stationary x its mean is 2 var(x) (1 - the correlation at the lag). Unlike
// a correlation it tells fine differences at short lags apart, and has a meaning for a column that wanders.
type change struct{ series, lag int }

func (c change) Sum(path Path, from, to int) (sum, terms float64) {
	from, to = after(c.lag-1, from, to)
	if from == to {
		return 0, 0
	}
	x := path[c.series]
	return kernel.SquaredDistance(x[from:to], x[from-c.lag:]), float64(to - from)
}

// A drag is force[t] (x[t - 1] - x[t - 1 - lag]), where the force is what the mean force leaves. For a friction γ and
// lags beyond its memory, that is -γ times the slope of half the mean squared change.
type drag struct{ force, x, lag int }

func (d drag) Sum(path Path, from, to int) (sum, terms float64) {
	from, to = after(d.lag, from, to)
	if from == to {
		return 0, 0
	}
	force, x := path[d.force][from:to], path[d.x]
	return floats.Dot(force, x[from-1:to-1]) - floats.Dot(force, x[from-1-d.lag:to-1-d.lag]), float64(to - from)
}

// A share counts the values of a series that are in [low, high), from the time first on.
type share struct {
	series, first int
	low, high     float64
}

func (s share) Sum(path Path, from, to int) (sum, terms float64) {
	from, to = after(s.first-1, from, to)
	x := path[s.series][from:to]
	count := kernel.CountBelow(x, s.high)
	if !math.IsInf(s.low, -1) {
		count -= kernel.CountBelow(x, s.low)
	}
	return float64(count), float64(len(x))
}

// An upcrossing counts the steps from below a level to above it. Its mean is one over the time between spells.
type upcrossing struct {
	series int
	level  float64
}

func (u upcrossing) Sum(path Path, from, to int) (sum, terms float64) {
	from, to = after(1, from, to)
	if from == to {
		return 0, 0
	}
	x, count := path[u.series], 0
	before := kernel.IsBelow(x[from-1], u.level)
	for _, v := range x[from:to] {
		now := kernel.IsBelow(v, u.level)
		count += before &^ now
		before = now
	}
	return float64(count), float64(to - from)
}

func (m mean) reads() (later, earlier, lag int)       { return m.series, m.series, 0 }
func (p product) reads() (later, earlier, lag int)    { return p.later, p.earlier, p.lag }
func (c change) reads() (later, earlier, lag int)     { return c.series, c.series, c.lag }
func (d drag) reads() (later, earlier, lag int)       { return d.force, d.x, d.lag + 1 }
func (s share) reads() (later, earlier, lag int)      { return s.series, s.series, 0 }
func (u upcrossing) reads() (later, earlier, lag int) { return u.series, u.series, 1 }
