package series_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	npyio "codeberg.org/sbinet/npyio/npy"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func TestNewNamesWhatIsWrong(t *testing.T) {
	good := mat.NewDense(2, 2, []float64{1, 2, 3, 4})
	for want, trajectories := range map[string][]mat.Matrix{
		"no data":                                  nil,
		"trajectory 2 is empty":                    {good, nil},
		"trajectory 1 is empty":                    {(*mat.Dense)(nil)},
		"trajectory 2 has 1 columns":               {good, mat.NewVecDense(2, nil)},
		`trajectory 2, row 2: column "x1" is NaN`:  {good, mat.NewDense(2, 2, []float64{1, 2, math.NaN(), 4})},
		`trajectory 1, row 1: column "x2" is +Inf`: {mat.NewDense(1, 2, []float64{1, math.Inf(1)})},
	} {
		_, err := series.New(1, trajectories...)
		assert.ErrorContains(t, err, want)
	}
	for _, step := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		_, err := series.New(step, good)
		assert.ErrorContains(t, err, "the step is")
	}
}

func TestNewCopies(t *testing.T) {
	m := mat.NewDense(2, 2, []float64{1, 2, 3, 4})
	s, err := series.New(1, m.T())
	require.NoError(t, err)
	m.Zero()
	assert.Equal(t, runs{{1, 3, 2, 4}}, runsOf(s))
	assert.Equal(t, runs{{1, 2}, {3, 4}}, runsOf(s.Scalars()))
}

func TestCSVRoundTrip(t *testing.T) {
	fixture.Check(t, func(t *rapid.T) {
		columns := []series.Column{
			{Name: rapid.SampledFrom([]string{"v", "=1+1", `a,"b"`, "-x", "12", "@home"}).Draw(t, "name")},
		}
		want := rapid.SliceOfN(rapid.SliceOfN(rapid.Float64Range(-1e9, 1e9), 2, 6), 1, 4).Draw(t, "runs")
		step := rapid.SampledFrom([]float64{0.2, 1, 1e-15, 86400}).Draw(t, "step")
		s, err := series.FromValues(step, columns, want...)
		require.NoError(t, err)
		var file bytes.Buffer
		require.NoError(t, s.WriteCSV(&file))
		assert.NotRegexp(t, `^trajectory,time,"?[=+\-@\d]`, file.String(), "a spreadsheet must see text")
		back, err := series.Read(&file, series.Like(1, columns))
		require.NoError(t, err)
		assert.Equal(t, want, runsOf(back))
		assert.Equal(t, step, back.Step())
	})
}

func TestNPYIsReadByAnotherReader(t *testing.T) {
	s, err := series.FromValues(1, make([]series.Column, 2), []float64{1, 2, 3, 4}, []float64{5, 6, 7, 8})
	require.NoError(t, err)
	var file bytes.Buffer
	require.NoError(t, s.WriteNPY(&file))
	r, err := npyio.NewReader(&file)
	require.NoError(t, err)
	var values []float64
	require.NoError(t, r.Read(&values))
	assert.Equal(t, []int{2, 2, 2}, r.Header.Descr.Shape)
	assert.Equal(t, []float64{1, 2, 3, 4, 5, 6, 7, 8}, values)

	ragged, err := series.Read(strings.NewReader("t,x\n0,1\n1,7\n0,3\n"))
	require.NoError(t, err)
	assert.ErrorContains(t, ragged.WriteNPY(&file), "write CSV")
}

func TestAnglesWrapIntoTheirRange(t *testing.T) {
	fixture.Check(t, func(t *rapid.T) {
		c := series.Column{Kind: series.Angle, Low: -180, High: 180}
		from, to := rapid.Float64Range(-1e4, 1e4).Draw(t, "from"), rapid.Float64Range(-1e4, 1e4).Draw(t, "to")
		assert.True(t, c.Wrap(to) >= -180 && c.Wrap(to) < 180)
		assert.LessOrEqual(t, math.Abs(c.Increment(from, to)), 180+1e-9)
		assert.InDelta(t, 1, math.Cos(c.Radians(from+c.Increment(from, to)-c.Wrap(to))), 1e-12)
	})
}

func TestClashingKindsAreNamed(t *testing.T) {
	s, err := series.FromValues(1, []series.Column{{Name: "x"}}, []float64{1, 2})
	require.NoError(t, err)
	bounded := series.BoundedColumn("x", 0, 3)
	angle := series.PeriodicColumn("x", 0, 3)
	positive := series.PositiveColumns("x")
	for want, marks := range map[string][]series.Option{
		"both positive and bounded":  {bounded, positive},
		"both an angle and bounded":  {bounded, angle},
		"both positive and an angle": {angle, positive},
	} {
		_, err := s.With(marks...)
		assert.ErrorContains(t, err, want)
	}
}
