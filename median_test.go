package langevin_test

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
)

// medianStep returns where a model goes from a history when its latent draw is zero.
func medianStep(model *langevin.Model, history ...float64) float64 {
	sim := fixture.Must(model.Start(mat.NewVecDense(len(history), history), rand.NewPCG(1, 2)))
	return sim.StepWith(nil, []float64{0})[0]
}
