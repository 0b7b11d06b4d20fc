package replica

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// adding is x ← x + input + growth x, without noise.
type adding struct{ growth float64 }

func (adding) Dims() (condition, dim int) { return 2, 1 }
func (a adding) Map(dst, condition, _ []float64) {
	dst[0] = condition[1] + a.growth*condition[0]
}

var columns = []series.Column{{Name: "x"}, {Name: "u", Input: true}}

func record() Record {
	data := fixture.Must(series.FromValues(1, columns,
		[]float64{99, 0, 5, 1, 7, 2, 10, 3}, []float64{99, 0, -1, 0, 3, 4, 2, -1, 2, 0, 8, 6}, []float64{99, 0, 1, 1}))
	return Record{Data: fixture.Must(data.WithStarts(10, 20, 30)), Lead: 1}
}

func partsOf(flow adding) *engine.Parts {
	return fixture.Must(engine.Parts{Layout: signal.NewLayout(columns, signal.Shape{}), Flow: flow}.Wired())
}

func TestAnExactModelReplicatesEachRunFromItsOwnStart(t *testing.T) {
	parts := partsOf(adding{})
	ensemble := fixture.Must(record().Ensemble(t.Context(), parts, 12, 0))
	targets := fixture.Must(objective.New(t.Context(), fixture.Must(record().Compared()), nil, nil, 0))
	gaps := fixture.Must(ensemble.Measure(t.Context(), parts, targets, 12, 1, 0))
	require.NotEmpty(t, gaps.Excess)
	assert.InDeltaSlice(t, make([]float64, len(gaps.Excess)), gaps.Excess, 1e-12)
	assert.NotZero(t, fixture.Must(ensemble.Measure(t.Context(), partsOf(adding{0.1}), targets, 12, 1, 0)).Excess[0])
}

func TestAModelThatOutlastsOnlyShortRunsIsCaught(t *testing.T) {
	ensemble := fixture.Must(record().Ensemble(t.Context(), partsOf(adding{}), 12, 0))
	assert.NoError(t, ensemble.Endure(t.Context(), partsOf(adding{}), 1))
	assert.ErrorIs(t, ensemble.Endure(t.Context(), partsOf(adding{1}), 1), engine.ErrNotFinite)
}

func TestALongRecordIsSampledEvenly(t *testing.T) {
	all := make([]stretch, 100)
	for i := range all {
		all[i] = stretch{trajectory: i, steps: 10}
	}
	picked := spread(all, 100)
	require.Len(t, picked, 10)
	assert.Greater(t, picked[9].trajectory, 85)
	assert.Len(t, spread(all, 5000), 100)
}

func TestAFewLongRunsStartFromManyPlaces(t *testing.T) {
	var rows []int
	for _, s := range staggered([]stretch{{row: 10, steps: 4800}}, 1) {
		assert.Equal(t, 4800, s.steps)
		rows = append(rows, s.row)
	}
	assert.Len(t, rows, GroupSize)
	assert.Equal(t, []int{10, 110, 4710}, []int{rows[0], rows[1], rows[GroupSize-1]})

	seasonal := staggered([]stretch{{row: 10, steps: 4800}}, 365.25)
	assert.Equal(t, []int{10, 375, 4393}, []int{seasonal[3].row, seasonal[4].row, seasonal[GroupSize-1].row},
		"under a season they are whole periods apart")
	assert.Len(t, staggered([]stretch{{steps: 200}}, 1), 1, "a short one may still be relaxing")
}
