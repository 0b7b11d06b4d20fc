package systems_test

import (
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

// rowOf returns the value of each trajectory at one row.
func rowOf(s *series.Set, row int) []float64 {
	values := make([]float64, s.Len())
	for i := range values {
		values[i] = s.Values(i)[row]
	}
	return values
}

// In a harmonic well the state is linear, so the mean from a start x is x exp(A t)[0][0] = x c(t),
// and the variance is (1 - c²) KT/k.
func TestAHarmonicWellRelaxesAsItsLinearEquation(t *testing.T) {
	const k, drag, weight, time, kT, count = 3.0, 0.7, 2.0, 0.8, 1.5, 4000
	drifts := map[float64]*mat.Dense{
		2: mat.NewDense(3, 3, []float64{0, 1, 0, -k / 2, -drag / 2, 1.0 / 2, 0, -weight, -1 / time}),
		0: mat.NewDense(2, 2, []float64{-k / drag, 1 / drag, weight * k / drag, -weight/drag - 1/time}),
	}
	for mass, drift := range drifts {
		well := systems.Well{
			Potential: func(x float64) float64 { return k * x * x / 2 },
			Low:       -5, High: 5, Mass: mass, Drag: drag, KT: kT, Step: 0.25, Substeps: 10,
			Modes: []systems.Mode{{Weight: weight, Time: time}},
		}
		runs := fixture.Must(well.SimulateFrom(t.Context(), 2, count, 8, 1))
		for _, row := range []int{1, 3, 8} {
			var scaled, flow mat.Dense
			scaled.Scale(float64(row)*well.Step, drift)
			flow.Exp(&scaled)
			c := flow.At(0, 0)
			want := (1 - c*c) * kT / k
			mean, variance := stat.MeanVariance(rowOf(runs, row), nil)
			assert.InDelta(t, 2*c, mean, 4*math.Sqrt(want/count), "mass %g, row %d", mass, row)
			assert.InEpsilon(t, want, variance, 4*math.Sqrt(2.0/count), "mass %g, row %d", mass, row)
		}
	}
}

func TestAWellStartsAndStaysInEquilibrium(t *testing.T) {
	const count = 6000
	well := systems.Well{
		Potential: func(x float64) float64 { return -2 * math.Cos(x) },
		Low:       0, High: 2 * math.Pi, Periodic: true, Mass: 1, Drag: 1, KT: 2, Step: 0.2, Substeps: 2,
	}
	runs := fixture.Must(well.Simulate(t.Context(), count, 20, 1))
	assert.Equal(t, series.Angle, runs.Columns()[0].Kind)
	assert.GreaterOrEqual(t, floats.Min(runs.Pooled(0)), 0.0)
	for _, row := range []int{0, 20} {
		cosines := rowOf(runs, row)
		for i, x := range cosines {
			cosines[i] = math.Cos(x)
		}
		mean, sd := stat.MeanStdDev(cosines, nil)
		assert.InDelta(t, 0.44639, mean, 4*sd/math.Sqrt(count)) // I₁(1)/I₀(1), of von Mises's law
	}
}

func TestNoiseAndWorkersLeaveAWellsMotionAsItIs(t *testing.T) {
	well := systems.DoubleWell(3)
	clean := fixture.Must(well.Simulate(t.Context(), 5, 1000, 7))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	assert.Equal(t, clean.Pooled(0), fixture.Must(well.Simulate(t.Context(), 5, 1000, 7)).Pooled(0))

	well.Noise = 0.1
	gaps := fixture.Must(well.Simulate(t.Context(), 5, 1000, 7)).Pooled(0)
	floats.Sub(gaps, clean.Pooled(0))
	assert.InEpsilon(t, 0.1, stat.StdDev(gaps, nil), 0.04)
}

func TestABadWellIsRefusedWithARemedy(t *testing.T) {
	for want, spoil := range map[string]func(*systems.Well){
		"no Potential":       func(w *systems.Well) { w.Potential = nil },
		"finite":             func(w *systems.Well) { w.Mass = math.NaN() },
		"widen Low and High": func(w *systems.Well) { w.High = 1 },
		"positive Drag":      func(w *systems.Well) { w.Mass = 0 },
		"mode 1":             func(w *systems.Well) { w.Modes[0].Time = 0 },
		"raise Substeps":     func(w *systems.Well) { w.Step = 5 },
	} {
		well := systems.DoubleWell(3)
		spoil(&well)
		_, err := well.Simulate(t.Context(), 2, 100, 1)
		require.ErrorContains(t, err, want)
	}
}
