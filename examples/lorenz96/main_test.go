package main

import (
	"bytes"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
)

// The linear model keeps this short. It is enough to tell a closure that is coupled rightly from none.
func TestStudy(t *testing.T) {
	if testing.Short() {
		t.Skip("fits a model")
	}
	s := newStudy(size{training: 4000, runs: 3, steps: 4000, starts: 20, members: 4}, 1)
	require.NoError(t, s.conduct(t.Context(), langevin.New().Without(langevin.Networks), func(string) {}))
	for _, o := range []*outcome{&s.learned, &s.cubic} {
		assert.Less(t, s.compare(divergence, o, -1), s.compare(divergence, &s.none, -1)/4, o.name)
		assert.Less(t, o.skills[0].rmse(), s.none.skills[0].rmse()/3, o.name)
		assert.InDelta(t, 0, math.Log2(o.skills[0].spread()/o.skills[0].rmse()), 1, o.name)
	}
	assert.Less(t, s.learned.skills[0].rmse(), s.cubic.skills[0].rmse())
	assert.Contains(t, s.table(), "speed-up")
	assert.NotRegexp(t, "NaN|Inf", s.table())

	path := filepath.Join(t.TempDir(), "picture.png")
	require.NoError(t, s.writePicture(path))
	written, err := os.ReadFile(path)
	require.NoError(t, err)
	_, err = png.DecodeConfig(bytes.NewReader(written))
	assert.NoError(t, err)
}

// oracle replays the true subgrid term, from the row after the last that it has seen.
type oracle struct {
	u   *mat.Dense
	row int
}

func (o *oracle) draw(u, _ []float64) error {
	o.row++
	copy(u, o.u.RawRowView(o.row))
	return nil
}

func (o *oracle) observe(_, _ []float64) error {
	o.row++
	return nil
}

func (o oracle) branch(*rand.Rand) (closure, error) { return &o, nil }

// A slip of one row, in the record, the host loop or the scoring, would show here.
func TestTheTrueSubgridTermForecastsPerfectly(t *testing.T) {
	s := newStudy(quickSize, 1)
	truth, err := s.simulate(t.Context(), 3*horizon)
	require.NoError(t, err)
	starts, err := follow(s.host, &oracle{u: s.host.missed(truth)}, truth, s.seeds)
	require.NoError(t, err)
	require.Len(t, starts, 2)
	skills, err := scoreForecasts(s.host, starts, 2, s.seeds)
	require.NoError(t, err)
	assert.Less(t, skills[leads-1].rmse(), 1e-5)
}

// Without coupling there is no subgrid term, and U is only the solver's error, of second order in the step.
func TestTheSolverHasTheSystemsSlowEquation(t *testing.T) {
	s := newStudy(quickSize, 1)
	s.system.Coupling = 0
	s.system.FastPerSite = 1
	s.system.Step = 0.0005
	truth, err := s.simulate(t.Context(), 100)
	require.NoError(t, err)
	u := newSolver(s.system.Sites, s.system.Forcing, s.system.Step).missed(truth)
	assert.Less(t, max(mat.Max(u), -mat.Min(u)), 0.02)
}

func TestTheCubicRecoversItsOwnLaw(t *testing.T) {
	const rows = 20_000
	rng := rand.New(rand.NewPCG(1, 2))
	law := &cubic{
		coefficients: []float64{1, -2, 0.5, 0.25}, persistence: 0.8, kick: 0.3, residuals: []float64{0}, rng: rng,
	}
	values := make([]float64, 2*rows)
	for at := 0; at < len(values); at += 2 {
		values[at+1] = rng.NormFloat64()
		require.NoError(t, law.draw(values[at:at+1], values[at+1:at+2]))
	}
	record, err := series.FromValues(1, make([]series.Column, 2), values)
	require.NoError(t, err)
	fitted, err := fitCubic(record)
	require.NoError(t, err)
	// Each tolerance is four standard errors; the constant has the largest of the coefficients'.
	assert.InDeltaSlice(t, law.coefficients, fitted.coefficients, 4*0.3/0.2/math.Sqrt(rows))
	assert.InDelta(t, 0.8, fitted.persistence, 4*0.6/math.Sqrt(rows))
	assert.InDelta(t, 0.3, fitted.kick, 4*0.3/math.Sqrt(2*rows))
}

func TestTheClimateOfATravellingWave(t *testing.T) {
	const (
		period = 20 * thinning
		sites  = 8
	)
	path := mat.NewDense(100*period, sites, nil)
	path.Apply(func(t, k int, _ float64) float64 {
		return 3 + 2*math.Cos(2*math.Pi*(float64(t)/period-2*float64(k)/sites))
	}, path)
	c, err := measureClimate(path)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0, 0, 2, 0, 0}, c.power, 1e-9)
	assert.InDelta(t, -1, c.own[10], 1e-9, "half a period on")
	assert.InDelta(t, 1, c.neighbour[5], 1e-9, "the wave reaches the next site in a quarter of a period")
}

func TestTheJackknifeGivesAMeanItsStandardError(t *testing.T) {
	values := []float64{1, 4, 2, 8, 5}
	var runs []climate
	for _, v := range values {
		runs = append(runs, climate{power: []float64{v}})
	}
	mean, standardError := jackknife(len(runs), func(skip int) float64 { return pool(runs, skip).power[0] })
	assert.InDelta(t, 4, mean, 1e-12)
	assert.InDelta(t, stat.StdDev(values, nil)/math.Sqrt(5), standardError, 1e-12)
}
