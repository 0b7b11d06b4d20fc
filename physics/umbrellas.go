package physics

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/parallel"
)

// Umbrellas are windows that have been joined.
type Umbrellas struct {
	// FreeEnergy is that without any bias.
	FreeEnergy Curve `json:"-"`
	// Names and Centres are the windows', in the order of the centres.
	Names   []string  `json:"names"`
	Centres []float64 `json:"centres"`
	// Overlap[i][j] is the chance that a row of window i is taken for one of window j. Neighbours should have 0.03.
	Overlap [][]float64 `json:"overlap"`
	// Densities are those of each window's rows, without intervals.
	Densities []Curve `json:"-"`

	windows []*record
	pooled  *record
	grid    grid
	shares  replicates // of the unbiased density in each bin
}

// A joining is the equations of the multistate Bennett acceptance ratio (MBAR; Shirts and Chodera, 2008).
//
// A row enters them only by its position. So the rows are pooled in cells that are far narrower than any window, and
// solving them costs nothing that grows with the rows.
type joining struct {
	cells  grid
	places []float64  // the mean position of each cell's rows
	biases *mat.Dense // over kT, for each cell and window
}

// JoinUmbrellas joins windows by MBAR. Its intervals leave out a twentieth of every window's time in turn, or more if
// a window is slow to forget, so they allow for correlated rows. Windows that fall into groups with no overlap are
// an error, which names a pair between which another is needed.
func JoinUmbrellas(ctx context.Context, windows []Window, o Options) (*Umbrellas, error) {
	const cellsPerBin = 64
	windows = slices.Clone(windows)
	u, err := newUmbrellas(windows, o)
	if err != nil {
		return nil, err
	}
	r := u.pooled
	u.grid = r.grid(min(max(int(math.Cbrt(float64(r.samples))), 3*len(windows), 10), 200))
	// Rows beyond the bins count too, in as many cells again on each side.
	span := u.grid.width * float64(u.grid.bins)
	j := joining{cells: gridOver(u.grid.low-span, u.grid.low+2*span, 3*cellsPerBin*u.grid.bins)}
	counts, err := u.count(ctx, &j)
	if err != nil {
		return nil, err
	}
	visited := j.setBiases(windows, r)
	all := leaveOut(counts)
	energies := make([]float64, len(windows))
	u.shares = make(replicates, len(all))
	solve := func(i int, energies []float64) *mat.Dense {
		inCells, sizes := pick(all[i], visited), all[i][j.cells.bins:]
		weights := j.solve(energies, inCells, sizes)
		u.shares[i] = j.unbiased(u.grid, energies, inCells, sizes)
		return weights
	}
	u.Overlap = overlaps(solve(0, energies), pick(all[0], visited), all[0][j.cells.bins:])
	if err := u.checkOverlap(); err != nil {
		return nil, err
	}
	err = parallel.For(ctx, 0, len(all)-1, func(_, i int) error {
		solve(i+1, slices.Clone(energies))
		return nil
	})
	if err != nil {
		return nil, err
	}
	for bin, e := range r.energiesOf(u.shares) {
		u.FreeEnergy.add(u.grid.center(bin), e.times(r.kT))
	}
	return u, nil
}

// newUmbrellas checks the windows, and sorts them.
func newUmbrellas(windows []Window, o Options) (*Umbrellas, error) {
	const most = 500
	if len(windows) < 2 || len(windows) > most {
		return nil, fmt.Errorf("physics: there are %d windows: give from 2 to %d", len(windows), most)
	}
	for i := range windows {
		windows[i].Name = cmp.Or(windows[i].Name, strconv.Itoa(i+1))
		if err := windows[i].validate(); err != nil {
			return nil, fmt.Errorf("physics: %w", err)
		}
	}
	slices.SortStableFunc(windows, func(a, b Window) int { return cmp.Compare(a.Centre, b.Centre) })
	u := &Umbrellas{}
	for _, w := range windows {
		r, err := newUnbiasedRecord(w.Data, o)
		if err != nil {
			return nil, fmt.Errorf("window %s: %w", w.Name, err)
		}
		if u.pooled == nil {
			u.pooled = &record{column: r.column, step: r.step, kT: r.kT}
		}
		if own, first := r.column, u.pooled.column; own.Kind != first.Kind || own.Low != first.Low || own.High != first.High {
			return nil, fmt.Errorf("physics: windows %s and %s differ in whether, or how, the column is periodic: "+
				"mark it in all with series.PeriodicColumn", windows[0].Name, w.Name)
		}
		u.pooled.runs, u.pooled.samples = append(u.pooled.runs, r.runs...), u.pooled.samples+r.samples
		u.windows, u.Names, u.Centres = append(u.windows, r), append(u.Names, w.Name), append(u.Centres, w.Centre)
	}
	return u, nil
}

// count returns, for each block, its rows in each cell and then in each window. It also finds the cells' places.
func (u *Umbrellas) count(ctx context.Context, j *joining) ([][]float64, error) {
	blocks := make([]int, len(u.windows))
	u.Densities = make([]Curve, len(u.windows))
	err := parallel.For(ctx, 0, len(blocks), func(_, k int) error {
		w := u.windows[k]
		blocks[k] = len(w.slowBlocks(w.positions()...))
		u.Densities[k] = w.density(u.grid)
		return nil
	})
	if err != nil {
		return nil, err
	}
	counts := make([][]float64, slices.Sorted(slices.Values(blocks))[len(blocks)/4])
	sums := make([][]float64, len(counts))
	err = parallel.For(ctx, 0, len(counts), func(_, b int) error {
		counts[b], sums[b] = make([]float64, j.cells.bins+len(u.windows)), make([]float64, j.cells.bins)
		for k, w := range u.windows {
			for _, run := range w.runs {
				for _, x := range run[b*len(run)/len(counts) : (b+1)*len(run)/len(counts)] {
					if cell, inside := j.cells.find(w.column.Wrap(x)); inside {
						counts[b][cell]++
						counts[b][j.cells.bins+k]++
						sums[b][cell] += w.column.Wrap(x)
					}
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	j.places = leaveOut(sums)[0]
	floats.Div(j.places, leaveOut(counts)[0][:j.cells.bins])
	return counts, nil
}

// density returns that of the rows in the bins that have any.
func (r *record) density(g grid) (c Curve) {
	densities := make([]float64, g.bins)
	for _, run := range r.runs {
		for _, x := range run {
			if bin, inside := g.find(r.column.Wrap(x)); inside {
				densities[bin] += 1 / (g.width * float64(r.samples))
			}
		}
	}
	for bin, density := range densities {
		if density > 0 {
			c.add(g.center(bin), Estimate{density, density, density})
		}
	}
	return c
}

// setBiases drops the cells that have no row, and returns the others.
func (j *joining) setBiases(windows []Window, r *record) (visited []int) {
	for cell, place := range j.places {
		if !math.IsNaN(place) {
			visited = append(visited, cell)
		}
	}
	j.places = pick(j.places, visited)
	j.biases = mat.NewDense(len(visited), len(windows), nil)
	j.biases.Apply(func(cell, k int, _ float64) float64 {
		return windows[k].Spring / r.kT * math.Pow(r.column.Increment(windows[k].Centre, j.places[cell]), 2) / 2
	}, j.biases)
	return visited
}

func pick(values []float64, at []int) []float64 {
	picked := make([]float64, len(at))
	for i, k := range at {
		picked[i] = values[k]
	}
	return picked
}

// mix sets each row of weights to the chance that a row in that cell is of each window, and returns the logarithm
// of each cell's Σₖ Nₖ exp(fₖ - uₖ).
func (j *joining) mix(weights *mat.Dense, energies, sizes []float64) []float64 {
	logs, offsets := make([]float64, len(j.places)), make([]float64, len(sizes))
	for k, size := range sizes {
		offsets[k] = energies[k] + math.Log(size)
	}
	for cell := range logs {
		row := floats.SubTo(weights.RawRowView(cell), offsets, j.biases.RawRowView(cell))
		top := floats.Max(row)
		for k := range row {
			row[k] = math.Exp(row[k] - top)
		}
		sum := floats.Sum(row)
		floats.Scale(1/sum, row)
		logs[cell] = top + math.Log(sum)
	}
	return logs
}

// solve moves the windows' free energies f to the minimum of Σ n log Σₖ Nₖ exp(fₖ - uₖ) - Σₖ Nₖ fₖ,
// which is convex, by Newton's method. It returns the weights there.
func (j *joining) solve(energies, counts, sizes []float64) *mat.Dense {
	const rounds, settled, longest = 500, 1e-7, 2 // the last in kT: a longer step could leave all overlap behind
	windows := len(sizes)
	weights, scaled := mat.NewDense(len(counts), windows, nil), mat.NewDense(len(counts), windows, nil)
	for range rounds {
		j.mix(weights, energies, sizes)
		var taken, step mat.VecDense
		taken.MulVec(weights.T(), mat.NewVecDense(len(counts), counts))
		for cell, n := range counts {
			floats.ScaleTo(scaled.RawRowView(cell), math.Sqrt(n), weights.RawRowView(cell))
		}
		var hessian mat.SymDense
		hessian.SymOuterK(-1, scaled.T())
		for k, size := range sizes { // the ridge fixes the constant that all f may share
			hessian.SetSym(k, k, hessian.At(k, k)+taken.AtVec(k)+1e-9*size)
		}
		taken.SubVec(mat.NewVecDense(windows, sizes), &taken)
		var factors mat.Cholesky
		if !factors.Factorize(&hessian) || factors.SolveVecTo(&step, &taken) != nil {
			break
		}
		change, largest := step.RawVector().Data, 0.0
		for k := 1; k < windows; k++ {
			largest = max(largest, math.Abs(change[k]-change[k-1]))
		}
		floats.AddScaled(energies, min(1, longest/largest), change)
		if largest < settled {
			break
		}
	}
	return weights
}

// unbiased returns the weight of each bin without any bias, and then that of all.
func (j *joining) unbiased(g grid, energies, counts, sizes []float64) []float64 {
	logs := j.mix(mat.NewDense(len(counts), len(sizes), nil), energies, sizes)
	shares, least := make([]float64, g.bins+1), floats.Min(logs)
	for cell, place := range j.places {
		if bin, inside := g.find(place); inside {
			weight := counts[cell] * math.Exp(least-logs[cell])
			shares[bin] += weight
			shares[g.bins] += weight
		}
	}
	return shares
}

func overlaps(weights *mat.Dense, counts, sizes []float64) (overlap [][]float64) {
	for i, size := range sizes {
		row := make([]float64, len(sizes))
		for cell, n := range counts {
			floats.AddScaled(row, n*weights.At(cell, i)/size, weights.RawRowView(cell))
		}
		overlap = append(overlap, row)
	}
	return overlap
}

// Across returns the overlap between the windows up to i and those after it: the chance that a row of window i is taken
// for one of any later window, or the other way round for window i + 1, whichever is larger.
func (u *Umbrellas) Across(i int) float64 {
	return max(floats.Sum(u.Overlap[i][i+1:]), floats.Sum(u.Overlap[i+1][:i+1]))
}

// checkOverlap refuses windows that are not all joined to the first, through pairs that share a few rows.
func (u *Umbrellas) checkOverlap() error {
	const fewestShared = 3
	joined := []int{0}
	for next := 0; next < len(joined); next++ {
		i := joined[next]
		for k, overlap := range u.Overlap[i] {
			if overlap*float64(u.windows[i].samples) >= fewestShared && !slices.Contains(joined, k) {
				joined = append(joined, k)
			}
		}
	}
	for k := range u.Names {
		if !slices.Contains(joined, k) {
			return fmt.Errorf("physics: windows %s and %s do not overlap, so their free energies cannot be joined: "+
				"run another between %g and %g, and check that the springs are in the unit of kT's energy over the "+
				"column's squared", u.Names[k-1], u.Names[k], u.Centres[k-1], u.Centres[k])
		}
	}
	return nil
}

// States is [FindStates] for the joined free energy.
func (u *Umbrellas) States() (States, error) {
	return u.pooled.statesIn(u.grid, u.pooled.energiesOf(u.shares))
}
