package score

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// exactMean is the atoms' weighted mean at z, in double precision.
func exactMean(atoms, logWeights []float64, z, alpha, beta2 float64) float64 {
	weights := make([]float64, len(atoms))
	for j, atom := range atoms {
		weights[j] = logWeights[j] - (z-alpha*atom)*(z-alpha*atom)/(2*beta2)
	}
	total := floats.LogSumExp(weights)
	for j, w := range weights {
		weights[j] = math.Exp(w - total)
	}
	return stat.Mean(atoms, weights)
}

func TestAQuadratureHasTheFieldOfItsAtoms(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var m Mixture // used again for each law, as a sampler does
	for _, law := range []struct {
		name string
		draw func() float64
	}{
		{"normal", rng.NormFloat64},
		{"skewed", func() float64 { return math.Exp(rng.NormFloat64()) / 2 }},
		{"grid", func() float64 { return math.Round(rng.NormFloat64()) }},
		{"two peaks", func() float64 { return float64(4*rng.IntN(2)) + rng.NormFloat64()/100 }},
	} {
		atoms, logWeights := make([]float64, 1000), make([]float64, 1000)
		m.Reset(1)
		for j := range atoms {
			atoms[j], logWeights[j] = float64(float32(law.draw())), -5*rng.ExpFloat64()
			m.Add(atoms[j:j+1], logWeights[j])
		}
		require.NotNil(t, m.coarse(2), law.name)
		assert.LessOrEqual(t, m.coarse(2).Len(), len(atoms)/10, law.name)
		for _, tau := range floats.LogSpan(make([]float64, 20), 0.0025, 0.999) {
			for _, z := range floats.Span(make([]float64, 41), -8, 8) {
				alpha, got := 1-tau, []float64{0}
				m.Score(got, []float64{z}, alpha, tau)
				// In units of the blur, a score is rounded by a few parts in a hundred thousand.
				want := (alpha*exactMean(atoms, logWeights, z, alpha, tau) - z) / tau
				require.InDelta(t, want, got[0], 1e-4/math.Sqrt(tau)+2e-5*math.Abs(want),
					"%s at τ = %g, z = %g", law.name, tau, z)
			}
		}
	}
}

func TestAtomsInOnePlaceNeedNoQuadrature(t *testing.T) {
	var m Mixture
	m.Reset(1)
	for range 1000 {
		m.Add([]float64{2}, 0)
	}
	got := []float64{0}
	m.Score(got, []float64{0}, 0.5, 0.5)
	assert.InDelta(t, 2, got[0], 1e-5)
}
