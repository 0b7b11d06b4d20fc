package selection

import (
	"context"
	"math"

	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// Diffuses reports whether a column shows no pull back to a mean,
// so that only its increments can be taken as stationary.
//
// It is an augmented Dickey-Fuller test with filters in place of lags: the next
// increment is fitted to the value and the filtered increments, and the value's
// slope must be significantly negative. A record too short to test does not diffuse.
func Diffuses(ctx context.Context, data *series.Set, column int) (bool, error) {
	const (
		critical = -2.86 // the 5% point of the statistic for a random walk
		filters  = 4
		fewest   = 200
	)
	if data == nil || column < 0 || column >= walk.Predicted(data) {
		return false, series.ErrNoData
	}
	data, err := data.Complete()
	if err != nil {
		return false, err
	}
	if data.Samples() < fewest || validate.MaxLag(data) < minRows {
		return false, nil
	}
	// Slow filters would take up the pull themselves; fast ones alone would mistake a rebound for it.
	slowest := max(2, min(math.Cbrt(float64(data.Samples()))/2, float64(validate.MaxLag(data))/30))
	bank, err := memory.LogSpaced(1, filters, 1/slowest, 3)
	if err != nil {
		return false, err
	}
	w := walk.Walk{Data: data, Memory: bank, BurnIn: bank.BurnIn(), Workers: 1}
	// With the value last, its whitened slope is its effect net of the filters and
	// the inputs. Those matter: the mean that it returns to may move with them.
	inputs := data.Dim() - walk.Predicted(data)
	value := filters + inputs
	moments, err := w.Moments(ctx, value+2, 1, func(row []float64, s *walk.Sample) int {
		for k := range filters {
			row[k] = s.M[k*len(s.X)+column]
		}
		copy(row[filters:], s.X[len(s.X)-inputs:])
		row[value], row[value+1] = s.X[column], s.Future[column]-s.X[column]
		return 0
	})
	if err != nil || moments[0].Count < fewest/2 {
		return false, err
	}
	fit, err := moments[0].Regress(value + 1)
	if err != nil {
		return false, err
	}
	last := len(fit.Kept) - 1
	if fit.Kept[last] != value {
		return false, nil // the rest determine the value
	}
	return fit.Slopes.At(last, 0)*math.Sqrt(float64(moments[0].Count)/fit.Noise.At(0, 0)) > critical, nil
}

// Drift returns how far the mean of a column's last third is from that of its
// first, over all trajectories, in standard deviations of the column, and
// whether that is more than chance and more than a quarter.
func Drift(data *series.Set, column int) (shift float64, drifts bool) {
	const blocks = 30
	if seen, err := data.Select(column).Complete(); err == nil {
		data, column = seen, 0
	}
	var sums, counts [blocks]float64
	mean, squares := validate.Means(data)[column], 0.0
	for i := range data.Len() {
		for row, rows := 0, data.Rows(i); row < rows; row++ {
			x := data.Values(i)[row*data.Dim()+column] - mean
			b := int64(row) * blocks / int64(rows)
			sums[b], counts[b], squares = sums[b]+x, counts[b]+1, squares+x*x
		}
	}
	// Differences of neighbouring blocks measure chance, and hardly notice a trend.
	jitter := 0.0
	for b := range blocks {
		if counts[b] == 0 {
			return 0, false
		}
		sums[b] /= counts[b]
		if b > 0 {
			jitter += (sums[b] - sums[b-1]) * (sums[b] - sums[b-1]) / (2 * (blocks - 1))
		}
	}
	for b := range blocks / 3 {
		shift += (sums[blocks-1-b] - sums[b]) / (blocks / 3)
	}
	sd := math.Sqrt(squares / float64(data.Samples()))
	return shift / sd, math.Abs(shift) > max(sd/4, 4.5*math.Sqrt(2*jitter/(blocks/3)))
}
