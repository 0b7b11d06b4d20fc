package scoretest_test

import (
	"fmt"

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
