package physics_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

// windowsOf runs a well under evenly spaced springs.
func windowsOf(w systems.Well, count, rows int, low, high, spring float64) (windows []physics.Window) {
	column := series.Column{}
	if w.Periodic {
		column = series.Column{Kind: series.Angle, Low: w.Low, High: w.High}
	}
	for k, centre := range floats.Span(make([]float64, count), low, high) {
		biased := w
		biased.Potential = func(x float64) float64 {
			return w.Potential(x) + spring*math.Pow(column.Increment(centre,
				x), 2)/2
		}
		biased.Force = func(x float64) float64 { return w.Force(x) - spring*column.Increment(centre, x) }
		data := fixture.Must(biased.Simulate(context.Background(), 1, rows, uint64(k)))
		windows = append(windows, physics.Window{Data: data, Centre: centre, Spring: spring})
	}
	return windows
}

// follows asserts that a free energy is a potential up to a constant, to within a tolerance, between two places.
func follows(t *testing.T, c physics.Curve, potential func(float64) float64, low, high, tolerance float64) {
	t.Helper()
	var gaps []float64
	for i, x := range c.X {
		if x > low && x < high {
			gaps = append(gaps, c.Value[i]-potential(x))
		}
	}
	require.Greater(t, len(gaps), 10)
	assert.Less(t, slices.Max(gaps)-slices.Min(gaps), 2*tolerance)
}

// steep has a barrier, a drag of 1 and the kernel 4 exp(-2t).
func steep(barrier float64) systems.Well {
	w := systems.DoubleWell(barrier)
	w.Drag, w.Modes, w.Step, w.Substeps = 1, []systems.Mode{{Weight: 4, Time: 0.5}}, 0.02, 1
	return w
}

func waitOf(t *testing.T, windows []physics.Window) physics.Estimate {
	u := fixture.Must(physics.JoinUmbrellas(t.Context(), windows, plain))
	f := fixture.Must(u.Friction(t.Context(), 0))
	agrees(t, 1, f.Mass, 0.05, "the mass")
	return fixture.Must(u.Wait(t.Context(), f, physics.States{Low: -1, High: 1}))
}

func TestTheWaitOverAHighBarrierIsGroteAndHyness(t *testing.T) {
	skipIfShort(t)
	const barrier = 10
	w := steep(barrier)
	w.Drag = 4 // enough to take a path's energy away in one swing
	// The unstable mode grows at the λ with λ² + λ K̂(λ) = ω², for the barrier's frequency ω.
	omega, lambda := math.Sqrt(4*barrier), 1.0
	for range 200 {
		lambda = (lambda + omega*omega/(lambda+4+4/(lambda+2))) / 2
	}
	top := math.Exp(-barrier) / (2 * integral(func(x float64) float64 { return math.Exp(-w.Potential(x)) }, 0, 2))
	exact := 1 / (2 * top * lambda / omega / math.Sqrt(2*math.Pi))
	agrees(t, exact, waitOf(t, windowsOf(w, 17, 80_000, -1.4, 1.4, 100)), 0.25*exact, "the wait")
}

func TestTheWaitOverALowBarrierIsThatOfPlainRuns(t *testing.T) {
	skipIfShort(t)
	w := steep(3)
	counted := fixture.Must(physics.Crossings(simulate(w, 20, 200_000), physics.States{Low: -1, High: 1}, plain)).Wait
	shot := waitOf(t, windowsOf(w, 13, 80_000, -1.6, 1.6, 40))
	assert.Less(t, math.Abs(math.Log(shot.Value/counted.Value)), 2*math.Log(shot.High/shot.Value), "%v, %v", shot, counted)
	assert.Less(t, shot.High/shot.Low, 1.5)
}

func TestShortWindowsLoseNoFriction(t *testing.T) {
	skipIfShort(t)
	w := systems.DoubleWell(8)
	w.Drag, w.Modes, w.Step, w.Substeps = 2, nil, 0.04, 4
	u := fixture.Must(physics.JoinUmbrellas(t.Context(), windowsOf(w, 15, 5000, -1.4, 1.4, 100), plain))
	agrees(t, 2, fixture.Must(u.Friction(t.Context(), 0)).Exponentials.Total, 0.2, "the friction")
}

func TestWindowsThatStopShortOfAWellOnlyBoundTheWait(t *testing.T) {
	skipIfShort(t)
	u := fixture.Must(physics.JoinUmbrellas(t.Context(), windowsOf(steep(6), 10, 20_000, -1.4, 0.4, 100), plain))
	wait := fixture.Must(u.Wait(t.Context(), fixture.Must(u.Friction(t.Context(), 0)), physics.States{Low: -1, High: 0.6}))
	assert.False(t, wait.Known())
	assert.Positive(t, wait.Low)
}

func TestWindowsJoinRoundAnAngle(t *testing.T) {
	w := rotor()
	w.Drag, w.Step = w.Mass, 0.1
	u := fixture.Must(physics.JoinUmbrellas(t.Context(), windowsOf(w, 12, 20_000, -180, 150, 0.005), plain))
	follows(t, u.FreeEnergy, w.Potential, -180, 180, 0.2)
	assert.Greater(t, u.Overlap[0][11], 0.1, "across the seam")
}

func TestBadWindowsAreNamed(t *testing.T) {
	windows := windowsOf(steep(3), 2, 2000, -1, 1, 200)
	_, err := physics.JoinUmbrellas(t.Context(), windows, plain)
	require.ErrorContains(t, err, "windows 1 and 2 do not overlap")
	list := filepath.Join(t.TempDir(), "list")
	for line, want := range map[string]string{"gone.dat 0 5": "gone.dat", "w.dat 0 -5": "the spring -5",
		"w.dat 0": "line 1"} {
		require.NoError(t, os.WriteFile(list, []byte(line), 0o600))
		_, err := physics.ReadWindows(list)
		assert.ErrorContains(t, err, want)
	}
}

// flattened returns a run of a well of 6 kT under a bias that takes 5 away. The bias is recorded times a factor.
func flattened(factor func(row int) float64) *series.Set {
	w := steep(1)
	w.Step = 0.05
	var rows [][]float64
	for row, x := range simulate(w, 1, 200_000).Values(0) {
		rows = append(rows, []float64{x, -5 * (x*x - 1) * (x*x - 1) * factor(row)})
	}
	return fixture.Must(series.FromRows(w.Step, rows))
}

func TestABiasIsTakenOutOfTheFreeEnergy(t *testing.T) {
	run, o := flattened(func(int) float64 { return 1 }), physics.Options{Bias: "x2"}
	follows(t, fixture.Must(physics.FreeEnergy(run, o)), steep(6).Potential, -1.2, 1.2, 0.3)
	third := floats.ScaleTo(make([]float64, run.Samples()), 1.0/3, run.Pooled(1))
	split := fixture.Must(series.FromColumns(run.Step(), [][]float64{run.Pooled(0), third, third, third}))
	summed := fixture.Must(physics.FreeEnergy(split, physics.Options{Bias: "x2,x3,x4"}))
	follows(t, summed, steep(6).Potential, -1.2, 1.2, 0.3)
	weights := run.Pooled(1)
	for i, bias := range weights {
		weights[i] = math.Exp(bias)
	}
	r := fixture.Must(physics.Reweight(run, o))
	assert.InEpsilon(t, math.Pow(floats.Sum(weights), 2)/floats.Dot(weights, weights), r.EffectiveSamples, 1e-9)
	assert.True(t, r.Steady)
	assert.False(t, fixture.Must(physics.Reweight(flattened(func(row int) float64 { return float64(row) / 2e5 }),
		o)).Steady)

	_, err := physics.Crossings(run, physics.States{Low: -1, High: 1}, o)
	require.ErrorIs(t, err, physics.ErrBiased)
	_, err = physics.FreeEnergy(run, physics.Options{Bias: "metad.bias"})
	assert.ErrorContains(t, err, "metad.bias")
}

func ExampleReweight() {
	run, options := flattened(func(int) float64 { return 1 }), physics.Options{Bias: "x2"}
	weights, err := physics.Reweight(run, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f of the rows count; steady: %t\n", weights.EffectiveSamples/float64(run.Samples()), weights.Steady)
	// Output: 0.5 of the rows count; steady: true
}

func ExampleJoinUmbrellas() {
	ctx := context.Background()
	// Thirteen runs of a well with a barrier of 8 kT, each held by a spring. ReadWindows reads such runs from files.
	windows := windowsOf(steep(8), 13, 30_000, -1.3, 1.3, 70)
	joined, err := physics.JoinUmbrellas(ctx, windows, physics.Options{})
	if err != nil {
		log.Fatal(err)
	}
	friction, err := joined.Friction(ctx, 0)
	if err != nil {
		log.Fatal(err)
	}
	wait, err := joined.Wait(ctx, friction, physics.States{Low: -1, High: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mass %.0f, wait about 10^%.1f\n", friction.Mass.Value, math.Log10(wait.Value))
	// Output: mass 1, wait about 10^3.5
}

func BenchmarkJoinUmbrellas(b *testing.B) {
	for _, rows := range []int{50_000, 500_000} {
		b.Run(fmt.Sprint("20 windows of ", rows), func(b *testing.B) {
			windows := windowsOf(steep(8), 20, rows, -1.4, 1.4, 100)
			b.ReportAllocs()
			for b.Loop() {
				fixture.Must(physics.JoinUmbrellas(b.Context(), windows, plain))
			}
		})
	}
}
