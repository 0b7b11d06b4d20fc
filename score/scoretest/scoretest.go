// Package scoretest checks implementations of [score.ScoreEstimator], for use in
// their own unit tests. The checks use standard normal values, and compare
// a fast path with the plain one at up to 20 times those too.
package scoretest

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/testkit/conform"
	"github.com/langevin/langevin/score"
)

// TestScoreEstimator checks an estimator on conditions and increments of these
// lengths. Score must be a pure function; with alpha near zero it must be that of
// the noise alone, -z/beta2; and a [score.Localizer] must agree with it. It returns the first fault.
func TestScoreEstimator(e score.ScoreEstimator, condition, dim int) error {
	at := func(alpha, beta2 float64) conform.Function {
		return conform.Function{Name: "Score", Out: dim, Arguments: []int{dim, condition},
			Call: func(dst []float64, in [][]float64) { e.Score(dst, in[0], in[1], alpha, beta2) }}
	}
	return conform.Check(e, func() error {
		if err := errors.Join(at(0.5, 0.5).Pure(), at(1, 0.0025).Pure()); err != nil {
			return err
		}
		for trial := range conform.Trials {
			in := at(0, 0).Draw(trial)
			noise, err := at(1e-6, 2).Result(trial)
			if err != nil {
				return err
			}
			if want := floats.ScaleTo(make([]float64, dim), -0.5, in[0]); !conform.Close(want, noise, 1e-3) {
				return fmt.Errorf("with alpha near 0 the score must be -z/beta2 = %v, but is %v", want, noise)
			}
			probe := at(0, 0).Probe(trial)
			local := make([]float64, dim)
			score.At(e, probe[1], nil).Score(local, probe[0], 0.5, 0.5)
			middle, ok := at(0.5, 0.5).Agrees(trial, local, 1e-3)
			if !ok {
				return fmt.Errorf("the mixture from Localize must agree with Score, but gives %v for %v", local, middle)
			}
		}
		return nil
	})
}
