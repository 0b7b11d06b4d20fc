package physics

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/series"
)

// FreeEnergy returns F(x) = -kT log p(x), shifted so that its least value is 0, where p is the
// density of the column in up to 80 bins over its values. Bins never visited are left out.
//
// The intervals are those of -kT log p at each x; the shift counts as exact. Errors of
// measurement blur p: see [Friction.Potential]. A column that is marked diffusive has no
// density, and is an error unless it is an angle.
func FreeEnergy(s *series.Set, o Options) (Curve, error) {
	r, err := newBoundRecord(s, o)
	if err != nil {
		return Curve{}, err
	}
	g, energies := r.profile()
	var curve Curve
	for bin, e := range energies {
		curve.add(g.center(bin), e.times(r.kT))
	}
	return curve, nil
}

func newBoundRecord(s *series.Set, o Options) (*record, error) {
	r, err := newRecord(s, o)
	if err == nil && r.isFree() {
		return nil, fmt.Errorf("physics: column %q is marked diffusive, so it has no steady density", r.column.Name)
	}
	return r, err
}

// profile returns the free energy of each bin, in units of kT.
func (r *record) profile() (grid, []Estimate) {
	g := r.grid(min(max(int(math.Cbrt(float64(r.samples))), 10), 80))
	return g, r.energies(r.slowBlocks(r.positions()...), g.bins, func(run, row int) (int, bool) {
		return g.find(r.column.Wrap(r.runs[run][row]))
	})
}

// energies returns -log of each cell's share of the rows, less the least of them.
func (r *record) energies(blocks []block, cells int, find func(run, row int) (int, bool)) []Estimate {
	return r.energiesOf(leaveOut(tally(blocks, cells+1, func(sums []float64, p piece) {
		for row := p.from; row < p.to; row++ {
			weight := 1.0
			if r.weights != nil {
				weight = r.weights[p.run][row]
			}
			if cell, ok := find(p.run, row); ok {
				sums[cell] += weight
			}
			sums[cells] += weight
		}
	})))
}

// energiesOf is [record.energies] given the weight of each cell, and then that of all.
func (r *record) energiesOf(counts replicates) []Estimate {
	cells := len(counts[0]) - 1
	top := floats.Max(counts[0][:cells]) / counts[0][cells]
	energies := make([]Estimate, cells)
	for cell := range energies {
		// The error is carried over from the share, since a replicate may lack the cell altogether.
		share := r.estimate(counts, ratio(cell, cells))
		energy := math.Log(top / share.Value)
		margin := share.margin() / share.Value
		energies[cell] = Estimate{energy, energy - margin, energy + margin}
	}
	return energies
}

// A Surface is a function on a grid of two coordinates.
type Surface struct {
	// X and Y are the centres of the bins, which are evenly spaced.
	X []float64 `json:"x"`
	Y []float64 `json:"y"`
	// Values[j][i] belongs to X[i] and Y[j]. It is not [Estimate.Known] where no row fell.
	Values [][]Estimate `json:"values"`
}

// FreeEnergySurface is [FreeEnergy] for two columns: o.Column along X, and second along Y,
// with up to 40 bins each. Either may be an angle.
func FreeEnergySurface(s *series.Set, second int, o Options) (*Surface, error) {
	if second == o.Column {
		return nil, fmt.Errorf("physics: both axes of the surface are column %d: give two columns", second)
	}
	x, err := newBoundRecord(s, o)
	if err != nil {
		return nil, err
	}
	o.Column = second
	y, err := newBoundRecord(s, o)
	if err != nil {
		return nil, err
	}
	bins := min(max(int(1.5*math.Pow(float64(x.samples), 0.25)), 6), 40)
	across := x.grid(bins)
	up := y.grid(bins)
	blocks := x.slowBlocks(x.positions()...)
	slower := y.slowBlocks(y.positions()...)
	if len(slower) < len(blocks) {
		blocks = slower
	}
	energies := x.energies(blocks, across.bins*up.bins, func(run, row int) (int, bool) {
		i, insideX := across.find(x.column.Wrap(x.runs[run][row]))
		j, insideY := up.find(y.column.Wrap(y.runs[run][row]))
		return j*across.bins + i, insideX && insideY
	})
	for cell, e := range energies {
		energies[cell] = unknown()
		if e.Known() {
			energies[cell] = e.times(x.kT)
		}
	}
	surface := &Surface{Values: slices.Collect(slices.Chunk(energies, across.bins))}
	for i := range across.bins {
		surface.X = append(surface.X, across.center(i))
	}
	for j := range up.bins {
		surface.Y = append(surface.Y, up.center(j))
	}
	return surface, nil
}
