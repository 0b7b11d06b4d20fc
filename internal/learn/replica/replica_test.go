package replica

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

// adding is x ← x + input, without noise.
type adding struct{}

func (adding) Dims() (condition, dim int)      { return 2, 1 }
func (adding) Map(dst, condition, _ []float64) { dst[0] = condition[1] }

func TestAnExactModelReplicatesEachRunFromItsOwnStart(t *testing.T) {
	columns := []series.Column{{Name: "x"}, {Name: "u", Input: true}}
	data := fixture.Must(series.FromValues(1, columns,
		[]float64{99, 0, 5, 1, 7, 2, 10, 3}, []float64{99, 0, -1, 0, 3, 4, 2, -1, 2, 0, 8, 6}, []float64{99, 0, 1, 1}))
	record := Record{Data: fixture.Must(data.WithStarts(10, 20, 30)), Lead: 1}
	parts := fixture.Must(engine.Parts{Layout: signal.NewLayout(columns, signal.Shape{}), Flow: adding{}}.Wired())
	ensemble := fixture.Must(record.Ensemble(t.Context(), parts, 12, 0))
	replicas, want := fixture.Must(ensemble.Simulate(t.Context(), parts, 12, 1, 0)), fixture.Must(record.Compared())
	require.Equal(t, 4, replicas.Len(), "two copies of the runs that have a step to take")
	for i, of := range []int{1, 1, 0, 0} {
		assert.Equal(t, want.Values(of), replicas.Values(i))
		assert.Equal(t, want.Start(of), replicas.Start(i))
	}
}

func TestOneLongRunIsStartedFromAllOver(t *testing.T) {
	stretches, _ := Record{Data: fixture.ARMA(0, 0, 10_001)}.cut()
	require.Len(t, stretches, steadyStarts)
	assert.Greater(t, stretches[steadyStarts-1].row, 9500)
}
