package systems

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate"

	"github.com/langevin/langevin/internal/numeric/random"
)

// unevenLorenz has no two parameters alike, so that a swap shows.
func unevenLorenz() Lorenz96 {
	return Lorenz96{
		Sites: 5, FastPerSite: 3, Forcing: 12, Coupling: 0.7, AmplitudeRatio: 6, SpeedRatio: 4, Step: 0.01, Substeps: 2,
	}
}

func TestLorenz96TendencyByHand(t *testing.T) {
	system := Lorenz96{Sites: 4, FastPerSite: 2, Forcing: 7, Coupling: 3, AmplitudeRatio: 5, SpeedRatio: 10}
	got := make([]float64, 12)
	system.newRings(random.New(1, 0)).tendency(got, []float64{1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8})
	// hc/b = 6 and cb = 50. The ends of both rings wrap.
	assert.InDelta(t, 4*(2-3)-1+7-6*(1+2), got[0], 1e-12)
	assert.InDelta(t, 3*(1-2)-4+7-6*(7+8), got[3], 1e-12)
	assert.InDelta(t, 50*2*(8-3)-10*1+6*1, got[4], 1e-12)
	assert.InDelta(t, 50*4*(2-5)-10*3+6*2, got[6], 1e-12)
	assert.InDelta(t, 50*1*(7-2)-10*8+6*4, got[11], 1e-12)
}

// Advection and coupling conserve E = (ΣX² + ΣY²)/2, so it changes by the work of forcing and damping alone.
func TestLorenz96ConservesEnergyButForForcingAndDamping(t *testing.T) {
	for _, system := range []Lorenz96{unevenLorenz(), TwoScaleLorenz96()} {
		system.Step = 1e-4
		system.Substeps = 1
		run := system.newRings(random.New(2, 0))
		x, y := run.state[:system.Sites], run.state[system.Sites:]
		var times, energy, power []float64
		for step := range 10001 {
			times = append(times, float64(step)*system.Step)
			energy = append(energy, floats.Dot(run.state, run.state)/2)
			power = append(power, system.Forcing*floats.Sum(x)-floats.Dot(x, x)-system.SpeedRatio*floats.Dot(y, y))
			require.NoError(t, run.advance(t.Context()))
		}
		assert.InEpsilon(t, integrate.Simpsons(times, power), energy[10000]-energy[0], 1e-7)
	}
}

func TestLorenz96ConvergesAtFourthOrder(t *testing.T) {
	system := TwoScaleLorenz96()
	start := system.newRings(random.New(3, 0))
	require.NoError(t, start.fill(t.Context(), nil))
	after := func(substeps int) []float64 {
		system.Substeps = substeps
		run := system.newRings(random.New(3, 0))
		copy(run.state, start.state)
		for range 4 {
			require.NoError(t, run.advance(t.Context()))
		}
		return run.state
	}
	exact := after(320)
	coarse := floats.Distance(after(5), exact, 2)
	fine := floats.Distance(after(10), exact, 2)
	assert.InDelta(t, 4, math.Log2(coarse/fine), 0.2)
	assert.Less(t, coarse, 1e-3)
}

// Under weak forcing every run settles where X = F/(1 + J h² c/b²).
func TestLorenz96SettlesOnItsFixedPoint(t *testing.T) {
	system := unevenLorenz()
	system.Forcing = 0.1
	set, err := system.Simulate(t.Context(), 2, 1000, 4)
	require.NoError(t, err)
	want := 0.1 / (1 + 3*0.7*0.7*4/36)
	for i := range set.Len() {
		for k := range system.Sites {
			assert.InDelta(t, want, set.Trajectory(i).At(0, k), 1e-3, "after the spin-up")
			assert.InDelta(t, want, set.Trajectory(i).At(1000, k), 1e-7)
		}
	}
}

func TestLorenz96TrajectoriesDependOnSeedAndIndexAlone(t *testing.T) {
	simulate := func(count, steps int, seed uint64, i int) []float64 {
		set, err := unevenLorenz().Simulate(t.Context(), count, steps, seed)
		require.NoError(t, err)
		require.Equal(t, steps+1, set.Rows(i))
		return set.Values(i)[:50]
	}
	assert.Equal(t, simulate(2, 10, 1, 1), simulate(3, 600, 1, 1))
	assert.NotEqual(t, simulate(2, 10, 1, 1), simulate(2, 10, 1, 0))
	assert.NotEqual(t, simulate(2, 10, 1, 1), simulate(2, 10, 2, 1))
}

func TestLorenz96RefusesWhatItCannotSimulate(t *testing.T) {
	for want, spoil := range map[string]func(*Lorenz96){
		"3 Sites":        func(l *Lorenz96) { l.Sites = 3 },
		"0 FastPerSite":  func(l *Lorenz96) { l.FastPerSite = 0 },
		"lower Sites":    func(l *Lorenz96) { l.FastPerSite = math.MaxInt },
		"finite":         func(l *Lorenz96) { l.Forcing = math.NaN() },
		"positive":       func(l *Lorenz96) { l.AmplitudeRatio = 0 },
		"negative":       func(l *Lorenz96) { l.Substeps = -1 },
		"raise Substeps": func(l *Lorenz96) { l.Step = 0.5 },
	} {
		system := TwoScaleLorenz96()
		spoil(&system)
		_, err := system.Simulate(t.Context(), 1, 10, 1)
		assert.ErrorContains(t, err, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := TwoScaleLorenz96().Simulate(ctx, 1, 10, 1)
	assert.ErrorIs(t, err, context.Canceled)
}
