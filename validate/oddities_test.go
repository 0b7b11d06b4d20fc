package validate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate"
)

// smooth returns a run of x ← 0.95 x + noise, of unit variance, after a change to each value.
func smooth(rows int, change func(row int, x float64) float64) *series.Set {
	return fixture.Scalar(1, rows, func(rng *rand.Rand) func() float64 {
		x, row := 0.0, -301
		return func() float64 {
			x, row = 0.95*x+0.312*rng.NormFloat64(), row+1
			return change(row, x)
		}
	})
}

func is(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func TestEachOddityIsFoundWhereItIs(t *testing.T) {
	at := func(where int, value float64) func(int, float64) float64 {
		return func(row int, x float64) float64 {
			if row%4000 == where {
				return value + x/1000*math.Abs(math.Mod(value, 1))
			}
			return x
		}
	}
	for _, c := range []struct {
		kind, remedy string
		row          int // of the first sign, or -1 for any
		change       func(int, float64) float64
	}{
		{"seam", `PeriodicColumn("x1", -180, 180)`, -1,
			func(_ int, x float64) float64 { return math.Remainder(180+20*x, 360) }},
		{"spike", "row 701", 700, at(700, 12.5)},
		{"spike", "row 1 ", 0, func(row int, x float64) float64 { return x + 30*is(row == 0) }},
		{"spike", "60 lone spikes", 7, func(row int, x float64) float64 { return x + 12*is(row%200 == 7) }},
		{"code", "Missing(-777)", 900, at(900, -777)},
		{"code", "Missing(-777)", 900, func(row int, x float64) float64 { return at(900, -777)(row, at(50, 777)(row, x)) }},
		{"code", "Missing(-1)", 99, func(row int, _ float64) float64 {
			return float64(max(row, 0)/100*7%50+1)*is(row%100 != 99) - 1
		}},
		{"jump", "joined", 1500, func(row int, x float64) float64 { return x + 15*float64(max(row, 0)/1500%2) }},
		{"jump", "joined", 2011, func(row int, x float64) float64 {
			run, _ := slices.BinarySearch([]int{2010, 4003, 4151, 6207, 8100, 10_052}, row) // one ended early
			return x + 15*float64(run%2)
		}},
		{"unsettled", "equilibrium", -1, func(row int,
			x float64) float64 {
			return x + 20*math.Exp(-float64(max(row, 0))/150)
		}},
		{"code", "Missing(-1)", 99, func(row int, _ float64) float64 {
			if row%100 == 99 {
				return -1
			}
			return float64(max(row, 0) / 100 % 3)
		}},
	} {
		found := validate.Oddities(smooth(12_000, c.change))
		require.Len(t, found, 1, c.kind)
		assert.Equal(t, c.kind, found[0].Kind)
		assert.Contains(t, found[0].Message, c.remedy)
		if c.row >= 0 {
			assert.Equal(t, [2]int{0, c.row}, found[0].Places[0], c.kind)
		}
	}
}

func TestASharedDriftAndABiasAreFound(t *testing.T) {
	tracks := fixture.Scalar(40, 200, func(rng *rand.Rand) func() float64 {
		x := 0.0
		return func() float64 {
			x += 0.3 + rng.NormFloat64()
			return x
		}
	})
	assert.Equal(t, "drift", validate.Oddities(tracks)[0].Kind)
	run := fixture.Must(series.Read(strings.NewReader("time,d,opes.bias\n0,1.5,0.5\n1,2.5,0.7\n"), series.Columns("d")))
	assert.Contains(t, validate.Oddities(run)[0].Message, "opes.bias")
}

func TestCleanRecordsHaveNoOddity(t *testing.T) {
	ctx := t.Context()
	clean := map[string]*series.Set{
		"well":   fixture.Must(systems.DoubleWell(3).Simulate(ctx, 2, 20_000, 1)),
		"pulses": fixture.Must(systems.ScrapeOffLayer().Simulate(ctx, 3, 10_000, 1)),
		"tracks": fixture.Subdiffusion(50, 200), "levels": fixture.OwnMeans(20, 300),
	}
	var held, level float64
	rng := rand.New(rand.NewPCG(1, 2))
	clean["held"] = smooth(12_000, func(row int, x float64) float64 {
		held += (x - held) * is(row%10 == 0)
		return held
	})
	clean["rare flips"] = smooth(60_000, func(_ int, x float64) float64 {
		level = math.Abs(level - is(rng.Float64() < 5e-4))
		return x + 15*level
	})
	clean["a fine walk, rounded"] = smooth(30_000, func(int, float64) float64 {
		level += 0.33 * rng.NormFloat64()
		return math.Round(level)
	})
	for name, observe := range map[string]func(float64, *rand.Rand) float64{
		"rain":   func(x float64, _ *rand.Rand) float64 { return math.Pow(max(0, x-0.5), 2) },
		"counts": func(x float64, rng *rand.Rand) float64 { return distuv.Poisson{Lambda: math.Exp(x), Src: rng}.Rand() },
		"returns": func(x float64, rng *rand.Rand) float64 {
			return math.Exp(x) * distuv.StudentsT{Sigma: 1, Nu: 3, Src: rng}.Rand()
		},
		"channel": func(x float64, rng *rand.Rand) float64 { return math.Copysign(1, x) + 0.05*rng.NormFloat64() },
		"idling": func(x float64, rng *rand.Rand) float64 {
			if x < -0.5 {
				return 20
			}
			return 100 + 2*rng.NormFloat64()
		},
		"valve": func(x float64, rng *rand.Rand) float64 {
			if math.Abs(x) > 1 {
				return 5 + math.Copysign(5, x)
			}
			return 5 + 0.2*rng.NormFloat64()
		},
		"flood": func(x float64, _ *rand.Rand) float64 { return math.Exp(1.5 * x) },
		"share": func(x float64, _ *rand.Rand) float64 { return 1 / (1 + math.Exp(-3*x)) },
	} {
		for _, rows := range []int{300, 3000, 30_000} {
			for _, keep := range []float64{0.3, 0.9, 0.99} {
				clean[fmt.Sprint(name, " ", rows, " ", keep)] = fixture.Seen(rows, keep, observe)
			}
		}
	}
	for name, data := range clean {
		assert.Empty(t, validate.Oddities(data), name)
	}
}

func ExampleOddities() {
	record := smooth(1000, func(row int, x float64) float64 {
		if row == 41 {
			return -3276.8
		}
		return x
	})
	for _, oddity := range validate.Oddities(record) {
		fmt.Println(oddity.Kind, oddity.Column, oddity.Places)
	}
	// Output: code x1 [[0 41]]
}
