package physics_test

import (
	"context"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
)

func damped() systems.Well {
	w := systems.DoubleWell(3)
	w.Drag = 0.5
	w.Modes = []systems.Mode{{Weight: 2, Time: 1}}
	return w
}

// matchesKernel compares the mass and G with a well's. The limit is on G's margin, as a share of G.
func matchesKernel(t *testing.T, w systems.Well, set *series.Set, limit float64) *physics.Friction {
	t.Helper()
	f, err := physics.MemoryFriction(t.Context(), set, 8, physics.Options{KT: w.KT})
	require.NoError(t, err)
	agrees(t, w.Mass, f.Mass, 0.08*w.Mass, "the mass")
	for _, time := range []float64{0.6, 1, 2} {
		agrees(t, w.KernelIntegral(time), f.Integral.At(time), limit*w.KernelIntegral(time), "G")
	}
	return f
}

func TestTheKernelOfADoubleWell(t *testing.T) {
	skipIfShort(t)
	w := damped()
	w.KT = 1.5
	for name, set := range map[string]*series.Set{"long": simulate(w, 1, 200_000), "short": simulate(w, 2000, 100)} {
		t.Run(name, func(t *testing.T) {
			f := matchesKernel(t, w, set, 0.1)
			agrees(t, 2*math.Exp(-0.5), f.Kernel.At(0.5), 0.2, "K")
			assert.Zero(t, f.Noise)
			matchesPotential(t, w, f.Potential, 0.15, -1.2, -1, -0.5, 0, 0.5, 1, 1.2)
			require.Len(t, f.Exponentials.Modes, 1)
			assert.True(t, f.Exponentials.Close)
			agrees(t, 0.5, f.Exponentials.Drag, 0.1, "the drag")
			agrees(t, 2, f.Exponentials.Modes[0].Weight, 0.3, "the weight")
			agrees(t, 1, f.Exponentials.Modes[0].Time, 0.3, "the time")
			agrees(t, 2.5, f.Exponentials.Total, 0.4, "the total")
		})
	}
}

// An oscillation takes under five steps, and the mass from differences would be a fifth too large.
func TestTheKernelAtACoarseStep(t *testing.T) {
	w := systems.DoubleWell(6)
	w.Drag = 0.5
	w.Modes = damped().Modes
	w.Step = 0.2
	w.Substeps = 10
	f := matchesKernel(t, w, simulate(w, 20, 5000), 0.12)
	assert.InDelta(t, 0.83, f.Resolution, 0.03)
}

// The errors are as large as the motion in a step.
func TestTheKernelThroughErrorsOfMeasurement(t *testing.T) {
	skipIfShort(t)
	w := damped()
	w.Noise = 0.1
	f := matchesKernel(t, w, simulate(w, 20, 15_000), 0.15)
	agrees(t, 0.1, f.Noise, 0.001, "the noise")
	matchesPotential(t, w, f.Potential, 0.2, -1.2, -1, -0.5, 0, 0.5, 1, 1.2)
}

func TestTheKernelOfAnAngle(t *testing.T) {
	skipIfShort(t)
	matchesKernel(t, rotor(), rotorRecord(), 0.08)

	// Confined to an arc astride the seam.
	w := rotor()
	w.Force = nil
	w.Potential = func(x float64) float64 { return 12 * math.Cos(x*math.Pi/180) }
	w.Step = 0.1
	matchesKernel(t, w, simulate(w, 20, 5000), 0.15)
}

func TestTheKernelBesideANarrowBarrier(t *testing.T) {
	skipIfShort(t)
	w := damped()
	w.Force = nil
	w.Potential = func(x float64) float64 { return 2*x*x + 4*math.Exp(-x*x/0.1) }
	matchesKernel(t, w, simulate(w, 20, 5000), 0.12)
}

func TestAFreeParticleWithTwoModes(t *testing.T) {
	skipIfShort(t)
	w := damped()
	w.Drag = 0
	w.Force = func(float64) float64 { return 0 }
	w.Modes = []systems.Mode{{Weight: 5, Time: 0.2}, {Weight: 0.5, Time: 3}}
	set := fixture.Must(w.SimulateFrom(t.Context(), 0, 20, 10_000, 1))
	set = fixture.Must(set.WithColumns([]series.Column{{Motion: series.Diffusive}}))
	f := matchesKernel(t, w, set, 0.06)
	require.Len(t, f.Exponentials.Modes, 2)
	for i, mode := range w.Modes {
		agrees(t, mode.Time, f.Exponentials.Modes[i].Time, mode.Time/3, "a mode's time")
		agrees(t, mode.Weight, f.Exponentials.Modes[i].Weight, mode.Weight/3, "a mode's weight")
	}
	assert.Empty(t, f.Potential.X)

	// Einstein's relation.
	d := fixture.Must(physics.MeanSquaredDisplacement(t.Context(), set, plain))
	agrees(t, 1/2.5, d.Diffusion, 0.08, "D")
	assert.InDelta(t, 2, d.Exponent.Value[0], 0.05)
}

// From the density alone the margin of G would be about twice as wide.
func TestAccelerationsSharpenTheKernelUnderWeakFriction(t *testing.T) {
	skipIfShort(t)
	w := systems.DoubleWell(3)
	matchesKernel(t, w, simulate(w, 20, 50_000), 0.085)
}

func TestAVelocityThatIsNotResolvedIsSaidToBe(t *testing.T) {
	fast := damped()
	fast.Mass = 0.01
	fast.Substeps = 16
	noisy := overdamped()
	noisy.Noise = 0.1
	for name, set := range map[string]*series.Set{
		"fast":       simulate(fast, 10, 3000),
		"overdamped": simulate(overdamped(), 10, 3000),
		"noisy":      simulate(noisy, 10, 3000),
		"white":      fixture.ARMA(0, 0, 5000),
		"short":      simulate(damped(), 100, 10),
	} {
		_, err := physics.MemoryFriction(t.Context(), set, 0, plain)
		require.ErrorIs(t, err, physics.ErrUnresolved, name)
	}
}

func TestAShortRecordStillShowsItsInertia(t *testing.T) {
	skipIfShort(t)
	runs := simulate(systems.DoubleWell(3), 6, 3000)
	for i := range runs.Len() {
		f, err := physics.MemoryFriction(t.Context(), runs.Subset(i), 3, plain)
		require.NoError(t, err)
		assert.InDelta(t, 0, math.Log(f.Mass.Value), math.Log(f.Mass.High/f.Mass.Low))
	}
}

func TestTheFrictionDoesNotDependOnWorkersAndCanBeStopped(t *testing.T) {
	set := simulate(damped(), 2, 5000)
	want := fixture.Must(physics.MemoryFriction(t.Context(), set, 5, plain))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	assert.Equal(t, want, fixture.Must(physics.MemoryFriction(t.Context(), set, 5, plain)))

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := physics.MemoryFriction(ctx, set, 5, plain)
	require.ErrorIs(t, err, context.Canceled)
}
