package physics_test

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

var plain physics.Options

// agrees asserts that the truth lies within twice the interval's margin, about four standard
// errors, and that the margin is under limit, so that the first check has teeth.
func agrees(t *testing.T, truth float64, e physics.Estimate, limit float64, what string) {
	t.Helper()
	margin := (e.High - e.Low) / 2
	assert.InDelta(t, truth, e.Value, 2*margin, "%s is %v", what, e)
	assert.Less(t, margin, limit, "%s is %v", what, e)
}

func simulate(w systems.Well, count, steps int) *series.Set {
	return fixture.Must(w.Simulate(context.Background(), count, steps, 1))
}

func integral(f func(float64) float64, from, to float64) float64 {
	return quad.Fixed(f, from, to, 60, nil, 0)
}

// overdamped is a tilted double well in which D = 1/2.
func overdamped() systems.Well {
	return systems.Well{
		Potential: func(x float64) float64 { return 1.5*(x*x-1)*(x*x-1) + 0.3*x },
		Force:     func(x float64) float64 { return -6*x*(x*x-1) - 0.3 },
		Low:       -3, High: 3, Drag: 2, KT: 1, Step: 0.004,
	}
}

var overdampedRecord = sync.OnceValue(func() *series.Set { return simulate(overdamped(), 1, 1_500_000) })

// rotor has its minima at 0 and on the seam, in degrees.
func rotor() systems.Well {
	const degree = math.Pi / 180
	return systems.Well{
		Potential: func(x float64) float64 { return -math.Cos(2*x*degree) + 0.3*math.Cos(x*degree) },
		Force:     func(x float64) float64 { return (-2*math.Sin(2*x*degree) + 0.3*math.Sin(x*degree)) * degree },
		Low:       -180, High: 180, Periodic: true, Mass: degree * degree, KT: 1, Step: 0.2, Substeps: 3,
		Modes: []systems.Mode{{Weight: 2 * degree * degree, Time: 1}},
	}
}

var rotorRecord = sync.OnceValue(func() *series.Set { return simulate(rotor(), 10, 10_000) })

// walks returns random walks with D = 1/2, seen through errors of that size.
func walks(noise float64, lengths ...int) *series.Set {
	return fixture.Record(1, 1, func(rng *rand.Rand) func([]float64) {
		var x float64
		return func(row []float64) {
			x += rng.NormFloat64()
			row[0] = x + noise*rng.NormFloat64()
		}
	}, lengths...)
}

func setOf(column series.Column, runs ...[]float64) *series.Set {
	return fixture.Must(series.FromValues(1, []series.Column{column}, runs...))
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it needs a long simulation")
	}
}
