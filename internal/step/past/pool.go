package past

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
)

const (
	// Paths is the number of a pool's simulations, and so the most origins that it can use.
	Paths = 64
	// poolValues is about the size of a pool, and mostGrowth times that of a slowly mixing model's.
	poolValues = 1 << 19
	mostGrowth = 8
	// Settling takes rounds of doubling length, between these two.
	firstRound, lastRound = 1 << 9, 1 << 15
	// poolSeed is fixed, so that a model's pool is a function of the model alone.
	poolSeed = 1
)

// A pool is some stretches of a model's own simulations, in their steady state.
type pool struct {
	parts *engine.Parts
	reach int // the rows of a past
	// settled is the number of steps in which a path forgets where it began, as far as that was seen.
	settled int
	// rows and coordinates hold the stretches, one after another. Each is reach
	// rows, then usable moments, and then the rows that a history is compared with.
	rows, coordinates []float64
	begins            []float64 // the time of each stretch's first row
	length, usable    int
	low, high         []float64 // the extremes of each column
	ends              []int     // of the blocks of a history that are compared
	// A narrow model has a likeness, and a wide one has one for each column. Without moments there is neither.
	likeness *likeness
	columns  []columnLikeness
}

func newPool(ctx context.Context, parts *engine.Parts, origins []Origin, reach int) (*pool, error) {
	width := len(parts.Columns)
	p := &pool{parts: parts, reach: reach, usable: max(256, poolValues/Paths/width)}
	paths := startPaths(parts, origins)
	p.settled = settle(ctx, parts, paths)
	// A model that mixes slowly seldom passes its barriers, and the law of a past up there rests on those visits alone.
	// For a linear model the regression is exact, and visits do not matter. One whose mean reads polynomials is not
	// linear, and has ranges.
	if _, isLinear := parts.Flow.(*flow.Linear); !isLinear || parts.Ranges != nil {
		p.usable = min(max(p.usable, 2*p.settled/width), mostGrowth*p.usable)
	}
	p.ends = blockEnds(min(width, widest), reach)
	p.length = reach + p.usable + p.ends[len(p.ends)-1]
	outside := make([]int64, len(paths))
	for i := range paths {
		outside[i] = paths[i].State.Outside
	}
	if err := advance(ctx, parts, paths, p.length); err != nil {
		return nil, err
	}
	for i, path := range paths {
		// A path that has left the data for long would lend pasts like nothing in them.
		if path.Err == nil && path.State.Outside-outside[i] <= int64(p.length/strayShare) {
			p.rows = append(p.rows, path.Values...)
			begin := path.State.Time() + 1 - float64(p.length)
			p.coordinates = append(p.coordinates, parts.Coordinates(path.Values, begin)...)
			p.begins = append(p.begins, begin)
		}
	}
	if len(p.rows) > 0 && width <= widest {
		p.likeness = newLikeness(p, p.ends)
	}
	for j := 0; len(p.rows) > 0 && width > widest && j < width; j++ {
		p.columns = append(p.columns, newColumnLikeness(p, j))
	}
	p.low, p.high = slices.Repeat([]float64{math.Inf(1)}, width), slices.Repeat([]float64{math.Inf(-1)}, width)
	for at, x := range p.rows {
		p.low[at%width] = min(p.low[at%width], x)
		p.high[at%width] = max(p.high[at%width], x)
	}
	return p, nil
}

// reaches reports whether a history's first row is within the pool's range, in the predicted columns that have a level.
func (p *pool) reaches(history []float64) bool {
	return !slices.ContainsFunc(p.parts.Predicted, func(j int) bool {
		return !p.parts.LooksBack(j) && (history[j] < p.low[j] || history[j] > p.high[j])
	})
}

// strayShare is one over the share of a stretch that may lie outside the data.
const strayShare = 10

// moments returns the number of usable moments.
func (p *pool) moments() int { return len(p.rows) / len(p.parts.Columns) / p.length * p.usable }

// offset returns where a moment's row begins in rows and coordinates.
func (p *pool) offset(moment int) int {
	return (moment/p.usable*p.length + p.reach + moment%p.usable) * len(p.parts.Columns)
}

// timeOf returns the time of a moment's row.
func (p *pool) timeOf(moment int) float64 {
	return p.begins[moment/p.usable] + float64(p.reach+moment%p.usable)
}

// startPaths pairs paths from different origins under the same inputs, so that only their starts tell them apart.
func startPaths(parts *engine.Parts, origins []Origin) []engine.Path {
	paths := make([]engine.Path, Paths)
	for i := range paths {
		pair := i % (Paths / 2)
		paths[i] = engine.Path{
			State:   origins[i*len(origins)/Paths].State,
			Normals: random.New(poolSeed, i),
			Drive:   parts.Looping(origins[2*pair*len(origins)/Paths].Inputs),
		}
	}
	return paths
}

// advance takes some steps on one goroutine: the caller may have been told to use no more.
func advance(ctx context.Context, parts *engine.Parts, paths []engine.Path, steps int) error {
	for i := range paths {
		paths[i].Values = make([]float64, steps*len(parts.Columns))
	}
	return parts.Advance(ctx, paths, steps, 1)
}

// settle advances the paths until they have forgotten their origins, and returns how many steps that takes.
// It stops early if the context ends.
func settle(ctx context.Context, parts *engine.Parts, paths []engine.Path) int {
	const (
		samples = 64 // of each path in a round
		// A mean over n correlation times keeps 1/n of the variance.
		spans = 8
	)
	for round := firstRound; ; round *= 2 {
		gaps := make([][]float64, Paths/2) // of each pair: its samples of the difference in place
		for range samples {
			for i := range paths {
				paths[i].Values = nil
			}
			if parts.Advance(ctx, paths, round/samples, 1) != nil {
				return 0
			}
			for i := range gaps {
				gaps[i] = appendGap(gaps[i], parts, paths[i], paths[i+Paths/2])
			}
		}
		if round >= lastRound || persistence(gaps, samples) < 1.0/spans {
			return round
		}
	}
}

func appendGap(dst []float64, parts *engine.Parts, a, b engine.Path) []float64 {
	first := len(dst)
	dst = parts.AppendPlace(dst, a.State.Current, a.State.Time())
	for k, other := range parts.AppendPlace(nil, b.State.Current, b.State.Time()) {
		dst[first+k] -= other
		if a.Err != nil || b.Err != nil {
			dst[first+k] = 0
		}
	}
	return dst
}

// persistence returns the largest share of a gap's mean square that is left in its means over time.
func persistence(gaps [][]float64, samples int) (largest float64) {
	size := len(gaps[0]) / samples
	values := make([]float64, samples)
	for k := range size {
		var lasting, all float64
		for _, pair := range gaps {
			for t, place := range slices.Collect(slices.Chunk(pair, size)) {
				values[t] = place[k]
			}
			mean, variance := stat.PopMeanVariance(values, nil)
			lasting += mean * mean
			all += mean*mean + variance
		}
		if all > 0 {
			largest = max(largest, lasting/all)
		}
	}
	return largest
}
