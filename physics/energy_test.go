package physics_test

import (
	"math"
	"math/rand/v2"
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

// matchesPotential compares a profile with a potential at some places, up to a constant.
func matchesPotential(t *testing.T, w systems.Well, profile physics.Curve, limit float64, places ...float64) {
	t.Helper()
	shift := 0.0
	for _, x := range places {
		shift += (profile.At(x).Value - w.Potential(x)) / float64(len(places))
	}
	for _, x := range places {
		agrees(t, w.Potential(x)+shift, profile.At(x), limit, "the free energy")
	}
}

func TestTheFreeEnergyIsBoltzmanns(t *testing.T) {
	skipIfShort(t)
	profile := fixture.Must(physics.FreeEnergy(overdampedRecord(), plain))
	matchesPotential(t, overdamped(), profile, 0.15, -1.3, -1, -0.5, 0, 0.5, 1, 1.3)
	assert.Zero(t, floats.Min(profile.Value))

	scaled := fixture.Must(physics.FreeEnergy(overdampedRecord(), physics.Options{KT: 2.5}))
	assert.InDelta(t, 2.5*profile.At(0).High, scaled.At(0).High, 1e-9)

	profile = fixture.Must(physics.FreeEnergy(rotorRecord(), plain))
	matchesPotential(t, rotor(), profile, 0.15, -170, -90, -40, 0, 90, 170)
}

func TestTheSurfaceOfAnAngleAndACoordinateThatFollowsIt(t *testing.T) {
	set := fixture.Record(1, 2, func(rng *rand.Rand) func([]float64) {
		return func(row []float64) {
			row[0] = 4 * math.Pi * rng.Float64() // half of them beyond the range
			row[1] = math.Cos(row[0]) + rng.NormFloat64()
		}
	}, 200_000)
	set = fixture.Must(set.WithColumns([]series.Column{{Kind: series.Angle, High: 2 * math.Pi}, {}}))
	surface := fixture.Must(physics.FreeEnergySurface(set, 1, plain))
	var gaps, margins []float64
	for j, y := range surface.Y {
		for i, x := range surface.X {
			exact := math.Pow(y-math.Cos(x), 2) / 2
			if exact < 1.5 {
				e := surface.Values[j][i]
				gaps = append(gaps, e.Value-exact)
				margins = append(margins, e.High-e.Value)
			}
		}
	}
	floats.AddConst(-floats.Sum(gaps)/float64(len(gaps)), gaps)
	covered := 0.0
	for i, gap := range gaps {
		if math.Abs(gap) < margins[i] {
			covered++
		}
	}
	require.Greater(t, len(gaps), 300)
	assert.InDelta(t, 0.95, covered/float64(len(gaps)), 0.04)
	assert.Less(t, floats.Max(margins), 0.4)
}

func TestRoundedValuesDoNotAlias(t *testing.T) {
	for _, column := range []series.Column{{}, {Kind: series.Angle, High: 45}} {
		values := make([]float64, 45*400)
		for i := range values {
			values[i] = float64(i % 45)
		}
		profile := fixture.Must(physics.FreeEnergy(setOf(column, values), plain))
		assert.Less(t, floats.Max(profile.Value[:len(profile.X)-1]), 1e-9)
	}
}

// The mean of an autoregression that remembers a twentieth of the record is far less sure than 20 blocks say.
func TestASlowRecordGetsWiderIntervals(t *testing.T) {
	const records, rows, keep = 200, 4000, 0.995
	covered := 0.0
	all := fixture.ARMA(keep, 0, slices.Repeat([]int{rows}, records)...)
	for i := range records {
		signs := slices.Clone(all.Values(i))
		for row, x := range signs {
			signs[row] = math.Copysign(1, x)
		}
		profile := fixture.Must(physics.FreeEnergy(setOf(series.Column{}, signs), plain))
		share := (1 + floats.Sum(signs)/rows) / 2
		e := profile.At(1)
		if math.Abs(share-0.5)/share < e.High-e.Value {
			covered++
		}
	}
	assert.Greater(t, covered/records, 0.88)
}

func TestStatesAreTheMinima(t *testing.T) {
	skipIfShort(t)
	states := fixture.Must(physics.FindStates(overdampedRecord(), plain))
	assert.InDelta(t, -1.02, states.Low, 0.06)
	assert.InDelta(t, 0.97, states.High, 0.06)

	states = fixture.Must(physics.FindStates(rotorRecord(), plain))
	distances := []float64{math.Abs(states.Low), math.Abs(states.High)}
	assert.InDelta(t, 0, floats.Min(distances), 8)
	assert.InDelta(t, 180, floats.Max(distances), 8)

	switches := setOf(series.Column{}, slices.Repeat([]float64{0, 0, 0, 1, 1}, 100))
	states = fixture.Must(physics.FindStates(switches, plain))
	assert.Equal(t, 199, fixture.Must(physics.Crossings(switches, states, plain)).Count)

	for _, rows := range []int{500, 5000, 100_000} {
		_, err := physics.FindStates(fixture.ARMA(0.8, 0, rows), plain)
		require.ErrorIs(t, err, physics.ErrNoStates)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	good := fixture.ARMA(0.5, 0, 200)
	free := setOf(series.Column{Motion: series.Diffusive}, good.Values(0))
	for want, attempt := range map[string]struct {
		set     *series.Set
		options physics.Options
	}{
		"no data":        {nil, plain},
		"no column 1":    {good, physics.Options{Column: 1}},
		"KT is -1":       {good, physics.Options{KT: -1}},
		"needs 100":      {fixture.ARMA(0.5, 0, 50), plain},
		"is always 3":    {setOf(series.Column{}, slices.Repeat([]float64{3}, 200)), plain},
		"steady density": {free, plain},
	} {
		_, err := physics.FreeEnergy(attempt.set, attempt.options)
		require.ErrorContains(t, err, want)
	}
	_, err := physics.Crossings(good, physics.States{Low: 1, High: -1}, plain)
	require.ErrorContains(t, err, "the lower first")
	_, err = physics.LocalDiffusion(good, 0, plain)
	require.ErrorContains(t, err, "lag is 0")
	_, err = physics.MemoryFriction(t.Context(), good, math.NaN(), plain)
	require.ErrorContains(t, err, "memory is NaN")
}

func TestASwitchThatIsOnHalfTheTimeKeepsItsLevels(t *testing.T) {
	set := fixture.Seen(2000, 0.5, func(x float64, _ *rand.Rand) float64 { return math.Copysign(2, x) })
	states, err := physics.FindStates(set, physics.Options{})
	require.NoError(t, err)
	assert.InDelta(t, -2, states.Low, 0.6)
	assert.InDelta(t, 2, states.High, 0.6)
}
