package validate_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

func TestQuantilesAreValuesOfTheEnsemble(t *testing.T) {
	ensemble := fixture.Must(series.FromValues(1, make([]series.Column, 1),
		[]float64{0.01}, []float64{0.07}, []float64{9.3}))
	outlooks := fixture.Must(validate.Outlooks(ensemble, 0, []float64{0.1, 0.5, 0.9}, 0))
	assert.Equal(t, []float64{0.01, 0.07, 9.3}, outlooks[0].Quantiles)
}
