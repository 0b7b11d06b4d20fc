package past

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/score"
)

const (
	// SingleRows follow the first in the description of a history, one by one.
	// Then come means over blocks of doubling length, in about mostFeatures values.
	SingleRows   = 6
	longestBlock = 128
	mostFeatures = 72
	// Neighbours are alike in their first rows: value, velocity and acceleration, in at most searchSize values.
	searchRows = 3
	searchSize = 6
	// They are the fewest nearest, and any others within a radius, in standard deviations, up to the most.
	fewestNeighbors, mostNeighbors = 48, 1024
	radius                         = 0.04
	// fittedMoments pins each slope down to about 1% of the past's spread.
	fittedMoments = 8192
)

// blockEnds returns the number of rows that a history needs for each group of features.
func blockEnds(width, reach int) []int {
	ends := []int{1}
	for size := 1; size <= longestBlock; {
		last := ends[len(ends)-1]
		if len(ends) >= searchRows && (len(ends)*width >= mostFeatures || last > reach) {
			break
		}
		if len(ends) > SingleRows {
			size *= 2
		}
		ends = append(ends, last+size)
	}
	return ends
}

// A likeness compares histories with a pool's moments. Features are whitened in
// order, so a shorter history's are the first few of a longer one's.
type likeness struct {
	pool      *pool
	ends      []int
	whitening *affine.Map
	kept      []int      // the feature behind each whitened one
	slopes    *mat.Dense // of the past's displacements, a row for each whitened feature
	indexes   [searchSize + 1]func() score.Index
	line      func() *line // in place of the index of size 1
	scratch   sync.Pool    // of *score.Neighbors
}

// newLikeness returns nil if the moments do not differ, or are too large to square.
func newLikeness(p *pool, ends []int) *likeness {
	l := &likeness{pool: p, ends: ends}
	count := min(fittedMoments, p.moments())
	moment := func(i int) int { return int(int64(i) * int64(p.moments()) / int64(count)) }
	features := mat.NewDense(count, len(l.featuresAt(nil, 0)), nil)
	for i := range count {
		l.featuresAt(features.RawRowView(i)[:0], moment(i))
	}
	var err error
	l.whitening, l.kept, err = affine.MomentsOf(features).Whiten(features.RawMatrix().Cols)
	if err != nil {
		return nil
	}
	// The whitened features have unit covariance, so the slopes are plain covariances.
	displacements := make([]float64, max(1, p.reach)*len(p.parts.Columns))
	l.slopes = mat.NewDense(len(l.kept), len(displacements), nil)
	l.whitening.Each(features, func(i int, white []float64) {
		p.pastOf(displacements, moment(i))
		for k, w := range white {
			floats.AddScaled(l.slopes.RawRowView(k), w/float64(count), displacements)
		}
	})
	l.line = sync.OnceValue(func() *line { return newLine(l.points(1)) })
	for size := 2; size <= searchSize; size++ {
		l.indexes[size] = sync.OnceValue(func() score.Index { return l.newIndex(size) })
	}
	return l
}

// pastOf sets dst to the displacements, from a moment's row, of the rows before it.
func (p *pool) pastOf(dst []float64, moment int) {
	width, at := len(p.parts.Columns), p.offset(moment)
	past := p.coordinates[at-p.reach*width : at]
	for j, anchor := range p.coordinates[at : at+width] {
		for k := j; k < len(past); k += width {
			dst[k] = past[k] - anchor
		}
	}
}

// appendFeatures appends the features of the first groups of blocks, given rows and their coordinates.
func (l *likeness) appendFeatures(dst, rows, coordinates []float64, begin float64, groups int) []float64 {
	width := len(l.pool.parts.Columns)
	dst = l.pool.parts.AppendPlace(dst, rows[:width], begin)
	for _, cycle := range l.pool.parts.Seasons.Cycles {
		dst = cycle.AppendHarmonics(dst, begin, 1)
	}
	for g := 1; g < groups; g++ {
		for j := range width {
			dst = append(dst, blockMean(coordinates, j, width, l.ends[g-1], l.ends[g]))
		}
	}
	return dst
}

// blockMean returns a column's mean displacement from the first row, over the rows in [from, to).
func blockMean(coordinates []float64, column, width, from, to int) (mean float64) {
	for row := from; row < to; row++ {
		mean += coordinates[row*width+column] - coordinates[column]
	}
	return mean / float64(to-from)
}

func (l *likeness) featuresAt(dst []float64, moment int) []float64 {
	return l.leadingFeaturesAt(dst, moment, len(l.ends))
}

func (l *likeness) leadingFeaturesAt(dst []float64, moment, groups int) []float64 {
	at := l.pool.offset(moment)
	return l.appendFeatures(dst, l.pool.rows[at:], l.pool.coordinates[at:], l.pool.timeOf(moment), groups)
}

// whitened returns the whitened values that the first few features determine.
func (l *likeness) whitened(dst, features []float64) []float64 {
	size, _ := slices.BinarySearch(l.kept, len(features))
	dst = slices.Grow(dst[:0], size)[:size]
	l.whitening.ApplyLeading(dst, features)
	return dst
}

// newIndex indexes the moments by their first whitened features. It is nil if those are not finite.
func (l *likeness) newIndex(size int) score.Index {
	index, err := score.FlatTree(context.Background(), l.points(size), size)
	if err != nil {
		return nil
	}
	return index
}

// points returns the first whitened features of each moment.
func (l *likeness) points(size int) []float32 {
	var features, white []float64
	points := make([]float32, 0, size*l.pool.moments())
	for moment := range l.pool.moments() {
		features = l.leadingFeaturesAt(features[:0], moment, searchRows)
		white = l.whitened(white, features)
		points = appendNarrowed(points, white[:size])
	}
	return points
}

func appendNarrowed(dst []float32, values []float64) []float32 {
	const largest = 1e6 // any moment is as good as another this far away, and squares stay finite
	for _, v := range values {
		dst = append(dst, float32(min(max(v, -largest), largest)))
	}
	return dst
}

// A match is a history's place among the moments.
type match struct {
	pool        *pool
	coordinates []float64 // of the history
	anchor      []float64 // the history's first row
	begin       float64   // and its time
	groups      int
	white       []float64
	neighbors   []int32 // nil if the history says nothing, so that all moments are alike
}

// match returns nil if the pool has nothing to lend.
func (p *pool) match(history []float64, begin float64) *match {
	l := p.likeness
	if l == nil && p.columns == nil {
		return nil
	}
	width := len(p.parts.Columns)
	groups, _ := slices.BinarySearch(p.ends, len(history)/width+1)
	history = history[:p.ends[groups-1]*width]
	coordinates := p.parts.Coordinates(history, begin)
	m := &match{pool: p, coordinates: coordinates, anchor: history[:width], begin: begin, groups: groups}
	if l == nil {
		return m
	}
	m.white = l.whitened(nil, l.appendFeatures(nil, history, coordinates, begin, groups))
	if !engine.Finite(m.white...) {
		return nil
	}
	searched := l.whitened(nil, l.appendFeatures(nil, history, coordinates, begin, min(groups, searchRows)))
	size := min(len(searched), searchSize)
	if size == 1 {
		m.neighbors = l.line().near(appendNarrowed(nil, searched)[0])
	} else if size > 1 && l.indexes[size]() != nil {
		m.neighbors = l.near(l.indexes[size](), appendNarrowed(nil, searched[:size]))
	}
	return m
}

func (l *likeness) near(index score.Index, query []float32) []int32 {
	found, ok := l.scratch.Get().(*score.Neighbors)
	if !ok {
		found = &score.Neighbors{}
	}
	defer l.scratch.Put(found)
	index.Nearest(found, query, fewestNeighbors)
	if slices.Max(found.Squares) > radius*radius {
		return slices.Clone(found.Indices)
	}
	index.Nearest(found, query, mostNeighbors)
	neighbors := make([]int32, 0, len(found.Indices))
	for k, square := range found.Squares {
		if square <= radius*radius {
			neighbors = append(neighbors, found.Indices[k])
		}
	}
	return neighbors
}

// draw returns the rows of a past.
func (m *match) draw(rng *rand.Rand) []float64 {
	p := m.pool
	var moment int
	if m.neighbors == nil {
		moment = rng.IntN(p.moments())
	} else {
		moment = int(m.neighbors[rng.IntN(len(m.neighbors))])
	}
	past := make([]float64, p.reach*len(p.parts.Columns))
	p.pastOf(past, moment)
	if l := p.likeness; l == nil {
		p.moveByColumns(past, m.coordinates, moment, m.groups)
	} else {
		for k, own := range l.whitened(nil, l.leadingFeaturesAt(nil, moment, m.groups)) {
			floats.AddScaled(past, m.white[k]-own, l.slopes.RawRowView(k)[:len(past)])
		}
	}
	p.parts.Displace(past, m.begin-float64(p.reach), m.anchor, m.begin)
	return past
}
