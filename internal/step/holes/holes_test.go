package holes

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
)

func TestALoneHoleHasTheLawOfTheBridge(t *testing.T) {
	// Between a and b, x ← ρ x + N(0, 1) has the mean ρ (a + b)/(1 + ρ²) and the variance 1/(1 + ρ²).
	const rho, a, b = 0.8, 1.0, 3.0
	data := fixture.ARMA(rho, 0, 100_000)
	layout := signal.NewLayout(data.Columns(), signal.Shape{})
	smoother := fixture.Must(Fit(layout, Filters(1, nil), []Run{Coordinates(layout, Run{Values: data.Values(0)})}))
	law, rng := smoother.Given(Run{Values: []float64{a, math.NaN(), b}}), rand.New(rand.NewPCG(1, 2))
	draws := make([]float64, 10_000)
	for i := range draws {
		rows, _ := law.Draw(rng)
		require.Equal(t, []float64{a, b}, []float64{rows[0], rows[2]})
		draws[i] = rows[1]
	}
	mean, variance := stat.MeanVariance(draws, nil)
	assert.InDelta(t, rho*(a+b)/(1+rho*rho), mean, 0.03)
	assert.InEpsilon(t, 1/(1+rho*rho), variance, 0.05)
}
