package scoretest_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/score/scoretest"
)

// unitNormal is the score of a standard normal increment, times a sign.
type unitNormal struct{ sign float64 }

func (u unitNormal) Score(dst, z, _ []float64, alpha, beta2 float64) {
	dst[0] = u.sign * z[0] / (alpha*alpha + beta2)
}

func ExampleTestScoreEstimator() {
	fmt.Println(scoretest.TestScoreEstimator(unitNormal{-1}, 2, 1))
	fmt.Printf("%.45v\n", scoretest.TestScoreEstimator(unitNormal{+1}, 2, 1))
	// Output:
	// <nil>
	// with alpha near 0 the score must be -z/beta2
}

// atom is the score of an increment that is always 1, with a Localize that puts it at local.
type atom struct{ local float64 }

func (atom) Score(dst, z, _ []float64, alpha, beta2 float64) { dst[0] = (alpha - z[0]) / beta2 }

func (a atom) Localize(dst *score.Mixture, _ []float64) {
	dst.Reset(1)
	dst.Add([]float64{a.local}, 0)
}

func TestAWrongLocalizeIsCaught(t *testing.T) {
	assert.NoError(t, scoretest.TestScoreEstimator(atom{1}, 1, 1))
	assert.ErrorContains(t, scoretest.TestScoreEstimator(atom{1.1}, 1, 1), "Localize must agree with Score")
}
