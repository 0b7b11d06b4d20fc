package kinetics

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/series"
)

const (
	// MostStates are found.
	MostStates = 10
	// A state is long-lived if a stay lasts shortestStay rows, and staysPerPath times as long as the way out.
	shortestStay = 10
	staysPerPath = 4
	// fewestTransitions give a wait to within a factor of two.
	fewestTransitions = 4
	// Clusters are crisp if they leave less than this share of the variance of every slow function. Free diffusion
	// between walls leaves 0.19, a Gaussian process 0.36, and two wells with a barrier of 2 kT about 0.07.
	crisp = 0.15
	// clustered is the most rows that are clustered. They hold twenty of a state that has a two-hundredth.
	clustered = 4000
)

// scales are the lags at which slow functions are sought, each with the number of rows that they are averaged over.
var scales = []struct{ lag, window int }{{4, 1}, {32, 1}, {4, 4}, {16, 12}, {32, 32}, {64, 96}}

// Steady returns the columns in which a record may have states: those that are predicted, and do not wander off.
func Steady(data *series.Set) (columns []int) {
	for j, c := range data.Columns() {
		if !c.Input && (c.Motion != series.Diffusive || c.Kind == series.Angle) {
			columns = append(columns, j)
		}
	}
	return columns
}

// Find returns the long-lived states in some columns of a complete record, or nil if it has none.
func Find(data *series.Set, columns []int) *Partition {
	const fewestRows = 500
	if data.Samples() < fewestRows {
		return nil
	}
	g := newGrid(data, columns)
	if g == nil {
		return nil
	}
	best := findOn(g, data, columns)
	// A slow motion that has no states takes the place of a function that has, so each axis is also tried alone.
	for k := 0; len(g.axes) > 1 && k < len(g.axes); k++ {
		if own := findOn(g.along(k), data, columns); own != nil && (best == nil || own.Len() > best.Len()) {
			best = own
		}
	}
	return best.located(data)
}

// findOn returns the most states that a grid shows, without their centres.
func findOn(g *grid, data *series.Set, columns []int) (best *Partition) {
	runs := cellsOf(data, g)
	blur := math.Inf(1)
	for _, scale := range scales {
		if 4*scale.lag > data.Samples()/data.Len() || 2*fewestTransitions*staysPerPath*scale.lag > data.Samples() {
			continue
		}
		f := &functions{grid: g, window: scale.window}
		f.values, f.count = slowFunctions(runs, g.size(), scale.lag, MostStates-1)
		points := f.sample(runs)
		for states := f.count + 1; states >= 2 && (best == nil || states >= best.Len()); states-- {
			c := cluster(points, states)
			// A longer window misses short stays, so it must be clearly crisper.
			if c.blur >= crisp || best != nil && states == best.Len() && (c.blur > 0.8*blur || blur < crisp/2) {
				continue
			}
			if p := f.partition(data, columns, c); p.isLongLived(p.Traffic(data), c.blur) {
				best, blur = p, c.blur
				break
			}
		}
	}
	return best
}

// cellsOf returns the cells of the record's rows. Of a long one it takes stretches that are spread over it.
func cellsOf(data *series.Set, g *grid) (runs [][]int32) {
	const stretch = 1 << 13
	every, passed := 1+data.Samples()/sampleSize, 0
	for i := range data.Len() {
		for rows := range slices.Chunk(data.Values(i), stretch*data.Dim()) {
			if passed++; passed%every != 0 {
				continue
			}
			run := make([]int32, len(rows)/data.Dim())
			for t := range run {
				run[t] = int32(g.cellOf(rows[t*data.Dim():]))
			}
			runs = append(runs, run)
		}
	}
	return runs
}

// functions are the slow functions of the cells, averaged over a window.
type functions struct {
	*grid
	values        [][]float64
	count, window int
}

// averager returns a function that takes cells in order, and gives the first n functions' means over the last window
// of those that have any. That is nil until there are so many, and is reused by the next call.
func (f *functions) averager(n int) func(cell int) []float64 {
	recent, mean, seen := make([][]float64, f.window), make([]float64, n), 0
	return func(cell int) []float64 {
		entering := f.values[cell]
		if entering == nil {
			return nil
		}
		if f.window == 1 {
			return entering[:n]
		}
		leaving := &recent[seen%f.window]
		floats.AddScaled(mean, 1/float64(f.window), entering[:n])
		if *leaving != nil {
			floats.AddScaled(mean, -1/float64(f.window), (*leaving)[:n])
		}
		*leaving = entering
		if seen++; seen < f.window {
			return nil
		}
		return mean
	}
}

// sample returns the averaged functions at rows that are spread over some runs of cells.
func (f *functions) sample(runs [][]int32) (points [][]float64) {
	rows := 0
	for _, run := range runs {
		rows += len(run)
	}
	for i := 0; f.count > 0 && i < len(runs); i++ {
		average := f.averager(f.count)
		for t, cell := range runs[i] {
			if mean := average(int(cell)); mean != nil && (i+t)%(rows/clustered|1) == 0 {
				points = append(points, slices.Clone(mean))
			}
		}
	}
	return points
}

func (f *functions) partition(data *series.Set, columns []int, c clusters) *Partition {
	return &Partition{
		Columns: columns, Centres: make([][]float64, len(c.centres)), Window: f.window, width: data.Dim(),
		cores: func() func([]float64) int {
			average := f.averager(len(c.centres) - 1)
			return func(row []float64) int { return c.coreOf(average(f.cellOf(row))) }
		},
	}
}

// isLongLived reports whether each state lasts, and is entered or left more than once. The fewer the transitions, the
// crisper chance can make the clusters.
func (p *Partition) isLongLived(t Traffic, blur float64) bool {
	transitions := 0.0
	for i, counts := range t.Counts {
		exits, arrivals := floats.Sum(counts), 0.0
		for j := range counts {
			arrivals += t.Counts[j][i]
		}
		stay := float64(max(shortestStay, staysPerPath*p.Window))
		if exits+arrivals < 2 || t.Rows[i] < max(stay*max(exits, 1), staysPerPath*t.inTransit[i]) {
			return false
		}
		transitions += exits
	}
	return transitions >= fewestTransitions && blur < crisp*(1-1/math.Sqrt(transitions))
}

// located returns the states with their centres, in the order of those. A centre is the mean of its core's rows.
func (p *Partition) located(data *series.Set) *Partition {
	if p == nil {
		return nil
	}
	columns := data.Columns()
	sums := mat.NewCDense(p.Len(), len(p.Columns), nil) // of e^(i angle), or of the value + i
	for i := range data.Len() {
		p.Walk(data.Values(i), func(row, core, _ int) {
			for k := 0; core != None && k < len(p.Columns); k++ {
				c, x := &columns[p.Columns[k]], data.Values(i)[(row-p.Window/2)*data.Dim()+p.Columns[k]]
				term := complex(x, 1)
				if c.Kind == series.Angle {
					term = cmplx.Rect(1, c.Radians(x))
				}
				sums.Set(core, k, sums.At(core, k)+term)
			}
		})
	}
	for state := range p.Centres {
		for k, j := range p.Columns {
			centre := real(sums.At(state, k)) / imag(sums.At(state, k))
			if c := columns[j]; c.Kind == series.Angle {
				centre = c.Wrap(cmplx.Phase(sums.At(state, k)) / c.Radians(1))
			}
			p.Centres[state] = append(p.Centres[state], centre)
		}
	}
	order := affine.Span(0, p.Len())
	slices.SortStableFunc(order, func(a, b int) int { return slices.Compare(p.Centres[a], p.Centres[b]) })
	sorted := *p
	sorted.Centres = nil
	for _, state := range order {
		sorted.Centres = append(sorted.Centres, p.Centres[state])
	}
	sorted.cores = func() func([]float64) int {
		coreOf := p.cores()
		return func(row []float64) int { return slices.Index(order, coreOf(row)) }
	}
	return &sorted
}
