package physics

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/series"
)

// ErrBiased reports a figure that a bias spoils, and that no weights can restore: a rate, a kernel or a diffusion.
var ErrBiased = errors.New("a bias changes the motion itself, so only free energies can be had of a biased run")

// BiasColumns returns the numbers, from 0, of the columns that [Options.Bias] names.
func (o Options) BiasColumns(columns []series.Column) (biases []int, err error) {
	if o.Bias == "" {
		return nil, nil
	}
	for name := range strings.SplitSeq(o.Bias, ",") {
		j, err := series.Index(columns, name)
		if err != nil {
			return nil, fmt.Errorf("physics: the bias: %w", err)
		}
		if slices.Contains(biases, j) {
			return nil, fmt.Errorf("physics: the bias %q is named twice: list it once", columns[j].Name)
		}
		biases = append(biases, j)
	}
	return biases, nil
}

// weightsOf returns exp(bias/kT) at each row, up to a factor, and the bias over kT.
func weightsOf(s *series.Set, o Options) (weights, energies [][]float64, err error) {
	biases, err := o.BiasColumns(s.Columns())
	if err != nil {
		return nil, nil, err
	}
	if slices.Contains(biases, o.Column) {
		return nil, nil, fmt.Errorf("physics: column %q is both the coordinate and the bias: give two columns",
			s.Columns()[o.Column].Name)
	}
	highest := math.Inf(-1)
	for i := range s.Len() {
		own := make([]float64, s.Rows(i))
		for _, j := range biases {
			floats.AddScaled(own, 1/cmp.Or(o.KT, 1), s.Subset(i).Pooled(j))
		}
		energies, highest = append(energies, own), max(highest, floats.Max(own))
	}
	for i, own := range energies {
		weights = append(weights, make([]float64, len(own)))
		for t, energy := range own {
			weights[i][t] = math.Exp(energy - highest)
		}
	}
	return weights, energies, nil
}

// A Reweighting says how far the weights of a biased run can be trusted.
type Reweighting struct {
	// EffectiveSamples is (Σ w)²/Σ w²: the number of equally weighted rows that would tell as much. Rows that follow
	// each other are correlated too, so it is an upper bound. The intervals allow for both.
	EffectiveSamples float64 `json:"effective_samples"`
	// Change is by how many kT the bias at one and the same place differs between the first and the last third of
	// the run, as a root mean square. The weights hold only for a bias that is steady.
	Change float64 `json:"change"`
	// Steady is set if that is under half a kT, or within chance.
	Steady bool `json:"steady"`
}

// Reweight describes the weights that [Options.Bias] gives the rows.
func Reweight(s *series.Set, o Options) (Reweighting, error) {
	if o.Bias == "" {
		return Reweighting{}, errors.New("physics: there is nothing to reweight by: set Options.Bias")
	}
	r, err := newBoundRecord(s, o)
	if err != nil {
		return Reweighting{}, err
	}
	const bins, small = 20, 0.5
	var sum, squares float64
	var thirds [3][bins][]float64
	g := r.grid(bins)
	for i, run := range r.runs {
		sum += floats.Sum(r.weights[i])
		squares += floats.Dot(r.weights[i], r.weights[i])
		for t, x := range run {
			if bin, inside := g.find(r.column.Wrap(x)); inside && bin < bins {
				third := &thirds[3*int64(t)/int64(len(run))]
				third[bin] = append(third[bin], r.bias[i][t])
			}
		}
	}
	var change, scatter, rows float64
	for bin := range bins {
		first, last := thirds[0][bin], thirds[2][bin]
		if n := float64(min(len(first), len(last))); n > 1 {
			change += n * math.Pow(stat.Mean(last, nil)-stat.Mean(first, nil), 2)
			scatter += n * min(stat.Variance(first, nil), stat.Variance(last, nil))
			rows += n
		}
	}
	// A bias in other coordinates too scatters at one place, and its mean there is known to a few visits at least.
	steady := rows > 0 && change < max(small*small*rows, scatter/4)
	return Reweighting{sum * sum / squares, math.Sqrt(change / max(rows, 1)), steady}, nil
}
