package validate

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

// An Interval is an estimate and its confidence interval.
type Interval struct{ Estimate, Low, High float64 }

// A Bootstrap resamples whole trajectories, which keeps their dependence in time.
// For one long record, cut it into [Blocks] first.
type Bootstrap struct {
	Resamples int     // 1000 if not positive
	Level     float64 // 0.95 if not between 0 and 1
	Seed      uint64
}

// Intervals returns an interval for each value of a statistic. It is the percentile interval of the resamples,
// stretched about the estimate by √(n/(n-1)) t/z for n trajectories, where t is Student's quantile and z the normal
// one: few trajectories understate their own spread, and leave it uncertain. So an end may pass a bound of the
// statistic.
//
// Resamples for which the statistic is nil, as a waveform without bursts is, are passed over.
func (b Bootstrap) Intervals(s *series.Set, statistic func(*series.Set) []float64) ([]Interval, error) {
	if s == nil || s.Len() < 2 {
		return nil, fmt.Errorf("%w: a bootstrap needs at least 2 trajectories, so cut a single record into Blocks",
			ErrNoSamples)
	}
	if b.Resamples <= 0 {
		b.Resamples = 1000
	}
	if !(b.Level > 0 && b.Level < 1) {
		b.Level = 0.95
	}
	estimates, rng, picks := statistic(s), random.New(b.Seed, 0), make([]int, s.Len())
	draws := make([][]float64, len(estimates))
	for range b.Resamples {
		for i := range picks {
			picks[i] = rng.IntN(len(picks))
		}
		if values := statistic(s.Subset(picks...)); len(values) == len(estimates) {
			for k, v := range values {
				draws[k] = append(draws[k], v)
			}
		}
	}
	intervals := make([]Interval, len(estimates))
	n, upper := float64(s.Len()), (1+b.Level)/2
	student := distuv.StudentsT{Sigma: 1, Nu: n - 1}
	stretch := math.Sqrt(n/(n-1)) * student.Quantile(upper) / distuv.UnitNormal.Quantile(upper)
	for k, estimate := range estimates {
		if len(draws[k]) == 0 || math.IsNaN(stat.Mean(draws[k], nil)) {
			return nil, fmt.Errorf("%w: value %d is undefined in the resamples", ErrNoSamples, k+1)
		}
		values := sorted(draws[k])
		low := stat.Quantile((1-b.Level)/2, stat.Empirical, values, nil)
		high := stat.Quantile((1+b.Level)/2, stat.Empirical, values, nil)
		intervals[k] = Interval{
			Estimate: estimate,
			Low:      min(low, estimate+stretch*(low-estimate)),
			High:     max(high, estimate+stretch*(high-estimate)),
		}
	}
	return intervals, nil
}

// share returns k/parts of n, rounded down. The product may not fit a 32-bit int.
func share(k, parts, n int) int { return int(int64(k) * int64(n) / int64(parts)) }

// Blocks cuts each trajectory into nearly equal pieces of at least rows rows, or leaves it whole if it is shorter.
func Blocks(s *series.Set, rows int) (*series.Set, error) {
	if s == nil || rows < 1 {
		return nil, fmt.Errorf("%w: blocks need data, and 1 or more rows each", ErrNoSamples)
	}
	var pieces []piece
	for i := range s.Len() {
		count := max(1, s.Rows(i)/rows)
		for k := range count {
			pieces = append(pieces, piece{i, share(k, count, s.Rows(i)), share(k+1, count, s.Rows(i))})
		}
	}
	return cutOut(s, pieces)
}

// BlockMean returns the mean of values that are in order of time, and its
// standard error from the means of 20 blocks, which allows for their dependence.
func BlockMean(values []float64) (mean, standardError float64) {
	means := make([]float64, min(20, len(values)))
	if len(means) < 2 {
		return stat.Mean(values, nil), 0
	}
	for k := range means {
		means[k] = stat.Mean(values[share(k, len(means), len(values)):share(k+1, len(means), len(values))], nil)
	}
	return stat.Mean(values, nil), stat.StdErr(stat.StdDev(means, nil), float64(len(means)))
}
