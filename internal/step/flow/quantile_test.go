package flow

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/numeric/random"
)

func TestLogScoreIsTheDensityOfTheQuantileFunctionWithItsGradient(t *testing.T) {
	rng := random.New(1, 0)
	for trial := range 300 {
		var output, slopes, grad [outputs]float32
		for k := range output {
			output[k] = float32(rng.NormFloat64())
		}
		slopesOf(slopes[:], output[:])
		// Away from the knots, where the differences would straddle a kink.
		xi := knotSpacing * (float64(rng.IntN(20)-10) + 0.3 + 0.4*rng.Float64())
		gap, slope := rise(&slopes, xi), (rise(&slopes, xi+0.05)-rise(&slopes, xi-0.05))/0.1
		target := []float32{output[medianSlot] + float32(gap)}
		var s scorer
		s.invert(output[:], target, 1)
		s.gradient(&grad, 0, 1)
		require.InDelta(t, xi*xi/2+math.Log(slope), s.logScore(0), 1e-3, "trial %d", trial)

		for k := range output {
			at := func(shift float32) float64 {
				moved := output
				moved[k] += shift
				s.invert(moved[:], target, 1)
				return s.logScore(0)
			}
			const h = 1.0 / 1024
			assert.InDelta(t, (at(h)-at(-h))/(2*h), grad[k], 0.01+0.01*math.Abs(float64(grad[k])),
				"trial %d, output %d, ξ %g", trial, k, xi)
		}
	}
}
