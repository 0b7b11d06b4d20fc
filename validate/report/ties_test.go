package report_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate/report"
)

// withThird returns two steady columns, and a third that is made of them and of its own last value.
func withThird(third func(a, b, last float64) float64) *series.Set {
	return fixture.Record(1, 3, func(rng *rand.Rand) func([]float64) {
		var a, b, c float64
		return func(row []float64) {
			a = 0.8*a + 0.6*rng.NormFloat64()
			b = 0.6*b + 0.8*rng.NormFloat64()
			c = third(a, b, c)
			copy(row, []float64{a, b, c})
		}
	}, 3000)
}

func TestExactlyTiedColumnsAreJudgedToo(t *testing.T) {
	for name, data := range map[string]*series.Set{
		"a sum":         withThird(func(a, b, _ float64) float64 { return a + b }),
		"shares":        withThird(func(a, b, _ float64) float64 { return 100 - a - b }),
		"a running sum": withThird(func(a, _, last float64) float64 { return last + a }),
	} {
		t.Run(name, func(t *testing.T) {
			model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data))
			verdicts(t, fixture.Must(report.Check{}.Run(t.Context(), model, data)), report.Matches, "skill")
		})
	}
}

func TestAColumnThatStandsStillLeavesTheOtherVerdicts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	moving := withThird(func(_, _, _ float64) float64 { return rng.NormFloat64() })
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), moving))
	r, err := report.Check{}.Run(t.Context(), model, withThird(func(_, _, _ float64) float64 { return 0.5 }))
	require.NoError(t, err)
	verdicts(t, r, report.Differs, "calibration")
}
