package learn

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/selection"
	"github.com/langevin/langevin/validate"
)

func entrant(name string, as role, gain, loop float64, changes ...func(*candidate)) *candidate {
	c := &candidate{role: as, finished: true, proven: isClear(gain, 0.002)}
	c.Evidence = Evidence{Name: name, Gain: gain, GainError: 0.002, Fidelity: validate.Fidelity{Correlation: loop}}
	for _, change := range changes {
		change(c)
	}
	return c
}

func TestDecide(t *testing.T) {
	linear := func(loop float64, changes ...func(*candidate)) *candidate {
		return entrant("linear", incumbent, 0, loop, changes...)
	}
	network := func(name string, gain, loop float64, changes ...func(*candidate)) *candidate {
		return entrant(name, challenger, gain, loop, changes...)
	}
	diverged := func(c *candidate) { c.Diverged = true }
	unfinished := func(c *candidate) { c.finished = false }
	wrongWait := func(c *candidate) { c.Crossings = math.Ln2 }
	for why, c := range map[string]struct {
		want       string
		candidates []*candidate
	}{
		"no challenger":             {"linear", []*candidate{linear(0.1)}},
		"a clear gain":              {"a", []*candidate{linear(0.1), network("a", 0.1, 0.11)}},
		"a gain within chance":      {"linear", []*candidate{linear(0.1), network("a", 0.003, 0.01)}},
		"a worse closed loop":       {"linear", []*candidate{linear(0.1), network("a", 1, 0.2)}},
		"a plainly wrong incumbent": {"a", []*candidate{linear(0.8), network("a", 0.0005, 0.1)}},
		"but no worse a forecast":   {"linear", []*candidate{linear(0.8), network("a", -0.1, 0.1)}},
		"a diverged challenger":     {"linear", []*candidate{linear(0.5), network("a", 1, 0, diverged)}},
		"a diverged incumbent":      {"a", []*candidate{linear(0, diverged), network("a", 0.1, 2)}},
		"gain against closed loop":  {"b", []*candidate{linear(1), network("a", 0.3, 0.05), network("b", 0.5, 0.1)}},
		"closed loop against gain":  {"a", []*candidate{linear(1), network("a", 0.49, 0.05), network("b", 0.5, 0.2)}},
		"a wrong wait": {"b", []*candidate{
			linear(1), network("a", 0.5, 0.05, wrongWait), network("b", 0.5, 0.1),
		}},
		"luck against calibration": {"b", []*candidate{
			linear(1), network("a", 0.5, 0.1, unfinished), network("b", 0.5, 0.13),
		}},
		"calibration that failed": {"a", []*candidate{
			linear(1), network("a", 0.5, 0.1, unfinished), network("b", 0.5, 0.3),
		}},
		"the user's own": {"own", []*candidate{linear(0.01), entrant("own", imposed, 0, 0, diverged)}},
	} {
		for range 2 { // no rule rests on a place in the list
			assert.Equal(t, c.want, fixture.Must(decide(c.candidates)).Name, why)
			slices.Reverse(c.candidates)
		}
	}
	_, err := decide([]*candidate{linear(0, diverged), network("a", 1, 0, diverged)})
	assert.ErrorIs(t, err, selection.ErrUnstable)
}

func TestThePlanNamesWhatItIgnoresOrSwitchesOff(t *testing.T) {
	without := func(additions ...Addition) Settings { return Settings{Without: additions} }
	for want, s := range map[string]Settings{
		"Without(Networks) keeps the linear model, so it ignores Hidden, Labels": {
			Without: []Addition{Networks}, Labels: 50, Training: flowmap.Training{Hidden: []int{9}},
		},
		"Without(Diffusion) draws no labels, so it ignores Labels": {Without: []Addition{Diffusion}, Labels: 50},
		"so it also switches off Calibration;":                     without(Refinement),
		"so it also switches off NonlinearFilters, CoarseRetry;":   {Conditioner: memory.Full{}},
		"so it ignores Training.Seed": {Published: true,
			Training: flowmap.Training{Seed: 3}},
		"Memory is ignored, since Selection was set after it": {Replaced: []Replacement{{"Memory", "Selection"}}},
	} {
		_, notes := resolve(s)
		require.Len(t, notes.Warnings, 1, want)
		assert.Contains(t, notes.Warnings[0], want)
	}
	for _, s := range []Settings{
		{}, without(Networks), without(Refinement, Calibration), {Published: true, Memory: memory.None{}, Labels: 50},
		{Memory: memory.None{}, Without: []Addition{NonlinearFilters, CoarseRetry}},
	} {
		_, notes := resolve(s)
		assert.Empty(t, strings.Join(notes.Warnings, ""))
	}
	for _, a := range Additions {
		assert.NotEmpty(t, additionNames[a])
	}
}

func TestThinningKeepsItsShareOfEveryRow(t *testing.T) {
	stream := memory.Stream{Data: fixture.ARMA(0, 0, slices.Repeat([]int{12}, 1000)...), Memory: memory.Window(1)}
	kept, byRow := thinned(stream, 20), make([]float64, 11)
	for i := range 1000 {
		for row := range byRow {
			if kept(i, row) {
				byRow[row]++
			}
		}
	}
	assert.InDeltaSlice(t, append([]float64{0}, slices.Repeat([]float64{50}, 10)...), byRow, 5)
}

func TestATruncatedNormalHasItsMean(t *testing.T) {
	density := func(x float64) float64 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }
	rng := random.New(1, 0)
	for _, cell := range [][2]float64{{-1, 2}, {math.Inf(-1), -1}, {9, math.Inf(1)}} {
		draws := make([]float64, 10_000)
		for i := range draws {
			draws[i] = normalWithin(cell[0], cell[1], rng)
		}
		mass := (math.Erfc(cell[0]/math.Sqrt2) - math.Erfc(cell[1]/math.Sqrt2)) / 2
		mean, sd := stat.MeanStdDev(draws, nil)
		assert.InDelta(t, (density(cell[0])-density(cell[1]))/mass, mean, 4*sd/100)
	}
	assert.Equal(t, 50.0, normalWithin(50, 51, rng))
}

func TestAWiderNetworkMustGainInProportionToItsProducts(t *testing.T) {
	const rows, inputs = 1000, 12
	rng := random.New(1, 0)
	tuples := memory.Tuples{
		Conditions: mat.NewDense(rows, inputs, random.Normals(make([]float64, rows*inputs), rng)),
		Increments: mat.NewDense(rows, 1, random.Normals(make([]float64, rows), rng)),
	}
	spline := fixture.Must(flowmap.NewSpline(fixture.Must(flowmap.FitLinear(tuples)), tuples, []int{16}, 1))
	gaining := func(gain float64, units int) *trial {
		return &trial{spline: spline, hidden: []int{units, units}, scores: slices.Repeat([]float64{-gain}, rows)}
	}
	tr := trainer{judge: judge{baseline: make([]float64, rows)}}
	assert.False(t, tr.improves(gaining(1.005, 32), gaining(1, 16)))
	assert.True(t, tr.improves(gaining(1.015, 32), gaining(1, 16)))
	assert.False(t, tr.improves(gaining(1.015, 64), gaining(1, 32)))
	assert.True(t, tr.improves(gaining(1.03, 64), gaining(1, 32)))
}
