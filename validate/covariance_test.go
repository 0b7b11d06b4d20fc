package validate_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

func TestMeanSquaredChangeFollowsAnAngleRoundItsSeam(t *testing.T) {
	// The first column turns by 50 degrees a step. The second jumps as far as a wrap does, but is no angle.
	columns := []series.Column{{Kind: series.Angle, Low: -180, High: 180}, {}}
	var values []float64
	for row := range 100 {
		values = append(values, columns[0].Wrap(50*float64(row)), 300*float64(row%2))
	}
	data := fixture.Must(series.FromValues(1, columns, values, values[:60]))
	change := fixture.Must(validate.MeanSquaredChange(data, 20))
	for lag, got := range change {
		assert.InDelta(t, math.Pow(50*float64(lag), 2)+300*300*float64(lag%2), got, 1e-4, "lag %d", lag)
	}
}

func TestSpectrumIntegratesToTheVarianceAtTheNyquistFrequency(t *testing.T) {
	alternating := scalars(0.5, slices.Repeat([]float64{3, -3}, 500))
	for _, rows := range []int{16, 17} {
		frequencies, density, err := validate.Spectrum(alternating, 0, rows)
		require.NoError(t, err)
		assert.InEpsilon(t, 9, floats.Sum(density)*frequencies[0], 1e-4, "windows of %d", rows)
	}
}

// These sizes have products beyond a 32-bit int.
func TestLargeSamplesOnAnyWordSize(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	sample := make([]float64, 70_000)
	for i := range sample {
		sample[i] = rng.Float64()
	}
	shifted := slices.Clone(sample)
	floats.AddConst(2, shifted)
	assert.InDelta(t, 4, validate.SquaredWasserstein(sample, shifted), 1e-9)

	blocks := fixture.Must(validate.Blocks(scalars(1, sample), 2))
	assert.Equal(t, 35_000, blocks.Len())
	assert.Equal(t, sample, blocks.Pooled(0))
}
