package analysis_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/physics/analysis"
	"github.com/langevin/langevin/series"
)

func TestTheFiguresOfASeasonalModelAreSaidToBeAverages(t *testing.T) {
	x := fixture.ARMA(0.8, 0, 2000).Pooled(0)
	for n := range x {
		x[n] += 2 * math.Sin(2*math.Pi*float64(n)/50)
	}
	data := fixture.Must(series.FromColumns(1, [][]float64{x}))
	for _, periods := range [][]float64{nil, {50}} {
		model := fixture.Must(langevin.New().Seasons(periods...).Without(langevin.Networks).Fit(t.Context(), data))
		r := fixture.Must(analysis.Settings{Steps: 500}.Model(t.Context(), model))
		assert.Equal(t, periods != nil, strings.Contains(strings.Join(r.Notes, " "), "averages over their cycle"))
	}
}
