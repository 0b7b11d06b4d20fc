package langevin_test

import (
	"bytes"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
	"github.com/langevin/langevin/validate/report"
)

// field returns a record of that many columns, which some slow waves make up.
func field(columns, waves, rows int, seen func(x float64, rng *rand.Rand) float64) *series.Set {
	return fixture.Record(1, columns, func(rng *rand.Rand) func([]float64) {
		patterns := make([]float64, waves)
		return func(row []float64) {
			for k := range patterns {
				patterns[k] = 0.6*patterns[k] + 0.8*rng.NormFloat64()
			}
			for j := range row {
				sum := 0.0
				for k, pattern := range patterns {
					sum += pattern * math.Cos(float64(k)*math.Pi*(float64(j)+0.5)/float64(columns))
				}
				row[j] = seen(sum, rng)
			}
		}
	}, rows)
}

func correlationsOf(s *series.Set) *mat.SymDense {
	var c mat.SymDense
	stat.CorrelationMatrix(&c, s.Trajectory(0), nil)
	return &c
}

func largestDifference(a, b mat.Matrix) float64 {
	var d mat.Dense
	d.Sub(a, b)
	return max(mat.Max(&d), -mat.Min(&d))
}

func TestAFieldWithFewerPatternsThanColumnsKeepsItsCorrelations(t *testing.T) {
	long(t)
	data := field(30, 12, 600, func(x float64, _ *rand.Rand) float64 { return x })
	model := fixture.Must(langevin.New().Fit(t.Context(), data))
	model = fixture.Must(langevin.Load(bytes.NewReader(saved(t, model))))
	paths := fixture.Must(model.Forecast(nil).Steps(20_000).Run(t.Context()))
	assert.Less(t, largestDifference(correlationsOf(data), correlationsOf(paths)), 0.1)
	assert.InEpsilon(t, stat.Variance(data.Pooled(7), nil), stat.Variance(paths.Pooled(7), nil), 0.15)

	var fan bytes.Buffer
	require.NoError(t, report.WriteFan(&fan, data, fixture.Must(model.Forecast(nil).Steps(5).Paths(20).Run(t.Context()))))
	assert.Less(t, fixture.Must(png.DecodeConfig(&fan)).Height, 4000, "the whole, and a few columns")
}

func TestManyStationsAreWetTogether(t *testing.T) {
	long(t)
	data := field(10, 3, 4000, func(x float64, rng *rand.Rand) float64 {
		return math.Pow(max(0, x+0.7*rng.NormFloat64()-0.4), 1.5)
	})
	model := fixture.Must(langevin.New().Fit(t.Context(), data))
	assert.Contains(t, model.Summary().String(), "is often exactly 0; so it is with 9 more")
	paths := fixture.Must(fixture.Must(langevin.Load(bytes.NewReader(saved(t, model)))).WithFixedCoefficients().
		Forecast(nil).Steps(40_000).Run(t.Context()))
	wet := func(s *series.Set) *series.Set {
		values := slices.Clone(s.Values(0))
		for at, x := range values {
			values[at] = min(math.Ceil(x), 1)
		}
		return fixture.Must(s.WithValues([][]float64{values}, nil))
	}
	// The record's own standard errors are 0.02 for a correlation, and 0.012 for a share.
	assert.Less(t, largestDifference(correlationsOf(wet(data)), correlationsOf(wet(paths))), 0.08)
	assert.InDeltaSlice(t, validate.Means(wet(data)), validate.Means(wet(paths)), 0.04)
}

func TestAWidthBeyondTheLimitIsRefused(t *testing.T) {
	_, err := langevin.New().Fit(t.Context(), relaxations(1, 513, 0.5, 60))
	assert.ErrorContains(t, err, "at most 512")
}
