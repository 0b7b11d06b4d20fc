package shrink

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
)

func TestShrinkingLeavesOutColumnsThatAddNothing(t *testing.T) {
	const dim, keep = 6, 0.7
	data := fixture.Record(1, dim, func(rng *rand.Rand) func([]float64) {
		x := make([]float64, dim)
		return func(row []float64) {
			for j := range x {
				x[j] = keep*x[j] + rng.NormFloat64()
			}
			copy(row, x)
		}
	}, 200)
	bank := fixture.Must(memory.NewBank(0.5))
	stream := memory.Stream{Data: data, Memory: bank}
	design := fixture.Must(NewDesign(t.Context(), signal.NewLayout(data.Columns(), signal.Shape{}), stream, bank))
	tuples := fixture.Must(stream.Tuples(t.Context(), design.Conditioner, nil))
	fit := fixture.Must(design.Fit(t.Context(), tuples, 0))

	// errorOf is the mean squared distance from the exact mean increment, (keep - 1) x.
	states := fixture.Must(stream.Tuples(t.Context(), memory.Full{}, nil)).Conditions
	errorOf := func(linear *flow.Linear) (sum float64) {
		mean := make([]float64, dim)
		for i := range tuples.Len() {
			linear.Map(mean, tuples.Conditions.RawRowView(i), make([]float64, dim))
			for j, got := range mean {
				sum += math.Pow(got-(keep-1)*states.At(i, j), 2) / float64(dim*tuples.Len())
			}
		}
		return sum
	}
	// Least squares spends 13 coefficients on each column, of which 2 are needed.
	assert.Less(t, errorOf(fit.Linear), errorOf(fixture.Must(flow.FitLinear(tuples)))/2)
	assert.Less(t, fit.Freedom, 13.0*dim/2)
}
