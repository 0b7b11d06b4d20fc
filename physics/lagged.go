package physics

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/parallel"
)

const (
	// forceBins is how finely the starting points of displacements are told apart.
	forceBins = 600
	// extension is the period of the force's series over the range of the values. The room
	// that is left lets a series follow a force that is not periodic.
	extension = 1.5
)

// laggedSums are the sums over some rows that the Volterra equation needs. The unit of time is
// the step, and the coordinate is scaled so that the force's series has the period 2.
type laggedSums struct {
	free     bool // no force acts
	circular bool // the period is an angle's own

	squares []float64 // of (x(t+l) - x(t))², for each lag l
	pairs   []float64 // the number of their terms
	moments []float64 // of each term f_k(x(t)) of the series, to twice the highest order
	shifts  []float64 // of f_k(x(t)) (x(t±l) - x(t)), lag by lag for each k
	shifted []float64 // the number of their terms
}

// lagged holds the sums of a record.
type lagged struct {
	*record
	center, scale float64
	circular      bool
	lags          int
	replicates    []laggedSums // of the whole record, and then without each block
}

func (r *record) lagged(ctx context.Context, paths [][]float64, lags int) (*lagged, error) {
	low, high := r.extremes()
	if r.isAngle() {
		low, high = r.arc()
	}
	l := &lagged{record: r, lags: lags, center: (low + high) / 2, scale: extension * (high - low) / 2}
	if r.isAngle() && 2*l.scale >= r.period() {
		l.circular = true
		l.scale = r.period() / 2
	}
	blocks := r.slowBlocks(r.squareStep)
	vectors := make([][]float64, len(blocks))
	err := parallel.For(ctx, 0, len(blocks), func(_, i int) error {
		vectors[i] = make([]float64, (3+mostTerms)*(lags+1)+2*mostTerms-1)
		sums := l.sumsIn(vectors[i])
		for _, p := range blocks[i] {
			for lag := 0; lag <= lags && ctx.Err() == nil; lag++ {
				sum, count := squaredChanges(paths[p.run], p, lag)
				sums.squares[lag] += sum / (l.scale * l.scale)
				sums.pairs[lag] += count
				sums.shifted[lag] += count + float64(max(0, p.to-max(p.from, lag)))
			}
		}
		if !sums.free {
			l.addShifts(ctx, sums, paths, blocks[i])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, vector := range leaveOut(vectors) {
		l.replicates = append(l.replicates, l.sumsIn(vector))
	}
	return l, nil
}

// sumsIn lays the sums out in one vector, so that they can be added as one.
func (l *lagged) sumsIn(vector []float64) laggedSums {
	take := func(n int) []float64 {
		part := vector[:n]
		vector = vector[n:]
		return part
	}
	sums := laggedSums{free: l.isFree(), circular: l.circular}
	sums.squares = take(l.lags + 1)
	sums.pairs = take(l.lags + 1)
	sums.moments = take(2*mostTerms - 1)
	sums.shifts = take(mostTerms * (l.lags + 1))
	sums.shifted = take(l.lags + 1)
	return sums
}

// scaled returns a value's place in [-1, 1].
func (l *lagged) scaled(x float64) float64 {
	return min(max(l.column.Increment(l.center, x)/l.scale, -1), 1)
}

// squaredChanges sums (x(t+lag) - x(t))² over the t of a piece, and counts the terms.
func squaredChanges(path []float64, p piece, lag int) (sum, count float64) {
	var buffer [256]float64
	end := min(p.to, len(path)-lag)
	for t := p.from; t < end; t += len(buffer) {
		n := min(len(buffer), end-t)
		changes := floats.SubTo(buffer[:n], path[t+lag:t+lag+n], path[t:t+n])
		sum += floats.Dot(changes, changes)
		count += float64(n)
	}
	return sum, count
}

// addShifts first adds up the stretches of path around the rows of each bin, so that the cost does
// not grow with the number of terms. Past and future count alike, as they do at equilibrium.
func (l *lagged) addShifts(ctx context.Context, sums laggedSums, paths [][]float64, b block) {
	g := gridOver(-1, 1, forceBins)
	around := mat.NewDense(forceBins, 2*l.lags+1, nil)
	visits := make([]float64, forceBins)
	for _, p := range b {
		path := paths[p.run]
		for t := p.from; t < p.to && ctx.Err() == nil; t++ {
			bin, _ := g.find(l.scaled(path[t]))
			visits[bin]++
			row := around.RawRowView(bin)
			from := l.lags - min(l.lags, t)
			to := l.lags + min(l.lags+1, len(path)-t)
			floats.Add(row[from:to], path[t+from-l.lags:t+to-l.lags])
			// Beyond its ends the path stands still, which adds nothing to a shift.
			floats.AddConst(path[t], row[:from])
			floats.AddConst(path[t], row[to:])
		}
	}
	terms := make([]float64, len(sums.moments))
	shift := make([]float64, l.lags+1)
	for bin, count := range visits {
		if count == 0 {
			continue
		}
		waves(terms, g.center(bin))
		floats.AddScaled(sums.moments, count, terms)
		row := around.RawRowView(bin)
		for lag := range shift {
			shift[lag] = (row[l.lags+lag] + row[l.lags-lag] - 2*row[l.lags]) / l.scale
		}
		for k := range mostTerms {
			floats.AddScaled(sums.shiftsOf(k), terms[k], shift)
		}
	}
}

func (s laggedSums) lags() int { return len(s.pairs) - 1 }

func (s laggedSums) shiftsOf(k int) []float64 { return s.shifts[k*len(s.pairs):][:len(s.pairs)] }

// halfSquare returns M(lag) = ⟨(x(lag) - x(0))²⟩/2 of the recorded values.
func (s laggedSums) halfSquare(lag int) float64 { return s.squares[lag] / s.pairs[lag] / 2 }

// correlations returns M(t) and C(t) = 1 + ⟨U′(x(0)) (x(t) - x(0))⟩/kT up to the last lag, as they
// would be without errors of measurement of the variance noise. They are nil if there is no force for it.
func (s laggedSums) correlations(rule forceRule, noise float64, last int) (m, c []float64) {
	m = make([]float64, last+1)
	c = make([]float64, last+1)
	for lag := 1; lag <= last; lag++ {
		m[lag] = s.halfSquare(lag) - noise
	}
	if !s.free {
		series, stiffness := s.force(rule, noise)
		if series == nil {
			return nil, nil
		}
		for k, weight := range series {
			floats.AddScaled(c, weight*sharpening(k, noise), s.shiftsOf(k)[:last+1])
		}
		floats.Div(c, s.shifted[:last+1])
		// The error at the start is in both factors, which takes noise ⟨U″⟩ from their mean.
		floats.AddConst(noise*stiffness, c[1:])
	}
	floats.AddConst(1, c)
	return m, c
}
