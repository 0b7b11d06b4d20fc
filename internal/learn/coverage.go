package learn

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/learn/replica"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
)

// An extent is the extremes of some conditions, and the sums that give their spread.
type extent struct {
	count                       float64
	low, high, first, sum, sum2 []float64
}

func (e *extent) add(condition []float64) {
	if e.count == 0 {
		e.low, e.high, e.first = slices.Clone(condition), slices.Clone(condition), slices.Clone(condition)
		e.sum, e.sum2 = make([]float64, len(condition)), make([]float64, len(condition))
	}
	e.count++
	for k, c := range condition {
		if c < e.low[k] {
			e.low[k] = c
		} else if c > e.high[k] {
			e.high[k] = c
		}
		c -= e.first[k]
		e.sum[k] += c
		e.sum2[k] += c * c
	}
}

// coverageOf returns the range of a stream's conditions, widened by the engine's margin.
func coverageOf(ctx context.Context, stream memory.Stream, conditioner memory.Conditioner) (engine.Coverage, error) {
	dim := stream.Data.Dim()
	size := conditioner.Size(dim, stream.Memory.Size(dim))
	extents := make([]extent, replica.Shards)
	err := parallel.For(ctx, stream.Workers, replica.Shards, func(_, shard int) error {
		var x, m []float64
		batch := memory.Batch(conditioner, replica.GroupSize)
		conditions := make([]float64, replica.GroupSize*size)
		flush := func() {
			if rows := len(x) / dim; rows > 0 {
				batch(conditions[:rows*size], x, m, rows)
				for condition := range slices.Chunk(conditions[:rows*size], size) {
					extents[shard].add(condition)
				}
			}
			x, m = x[:0], m[:0]
		}
		defer flush()
		for i := shard; i < stream.Data.Len(); i += replica.Shards {
			err := walkOf(stream).Trajectory(ctx, i, func(s *walk.Sample) {
				x, m = append(x, s.X...), append(m, s.M...)
				if len(x) == replica.GroupSize*dim {
					flush()
				}
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return engine.Coverage{}, err
	}
	return widened(slices.DeleteFunc(extents, func(e extent) bool { return e.count == 0 })), nil
}

func widened(extents []extent) engine.Coverage {
	c := engine.Coverage{Low: slices.Clone(extents[0].low), High: slices.Clone(extents[0].high)}
	for k := range c.Low {
		var count, sum, sum2 float64 // about the first extent's first value
		for _, e := range extents {
			c.Low[k], c.High[k] = min(c.Low[k], e.low[k]), max(c.High[k], e.high[k])
			shift := e.first[k] - extents[0].first[k]
			count += e.count
			sum += e.sum[k] + e.count*shift
			sum2 += e.sum2[k] + 2*shift*e.sum[k] + e.count*shift*shift
		}
		// A new value passes the largest of few often, and some one of many conditions does so too.
		chance := distuv.UnitNormal.Quantile(1/(1+count)) - distuv.UnitNormal.Quantile(tolerable/float64(len(c.Low)))
		margin := (engine.Margin + max(0, chance)) * math.Sqrt(max(0, sum2/count-sum/count*sum/count))
		c.Low[k] -= margin
		c.High[k] += margin
	}
	return c
}
