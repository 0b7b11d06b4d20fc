package correlate

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/numeric/random"
)

func problem(dim, lags int, lengths ...int) Problem {
	rng := random.New(1, 0)
	p := Problem{Dim: dim, Lags: lags, Center: random.Normals(make([]float64, dim), rng), Workers: 1}
	for _, rows := range lengths {
		p.Runs = append(p.Runs, random.Normals(make([]float64, rows*dim), rng))
	}
	return p
}

func bruteForce(p Problem) []float64 {
	sums := make([]float64, (p.Lags+1)*p.Dim*p.Dim)
	for _, run := range p.Runs {
		rows := len(run) / p.Dim
		at := func(t, j int) float64 {
			if p.Taper == nil {
				return run[t*p.Dim+j] - p.Center[j]
			}
			return (run[t*p.Dim+j] - p.Center[j]) * p.Taper(t, rows)
		}
		for index := range sums {
			l, i, j := index/(p.Dim*p.Dim), index/p.Dim%p.Dim, index%p.Dim
			for t := range rows - l {
				sums[index] += at(t+l, i) * at(t, j)
			}
		}
	}
	return sums
}

func TestSumsAgainstBruteForce(t *testing.T) {
	tapered := problem(2, 5, 9000, 30)
	tapered.Taper = func(t, rows int) float64 { return float64(t) / float64(rows) }
	for name, p := range map[string]Problem{
		"no runs":               problem(2, 3),
		"no lags":               problem(3, 0, 50),
		"runs under the lags":   problem(2, 10, 1, 0, 4, 11),
		"more runs than groups": problem(3, 7, 20, 30, 40, 50, 60, 70),
		"several blocks":        problem(2, 20, 20_000),
		"a block and a row":     problem(1, 20, 8192-20+1),
		"many lags":             problem(1, 1500, 7000),
		"a taper":               tapered,
	} {
		sums, err := p.Sums(t.Context())
		require.NoError(t, err, name)
		want := bruteForce(p)
		require.Len(t, sums, len(want), name)
		assert.InDeltaSlice(t, want, sums, 1e-8, name)
	}
}

func TestWorkersDoNotChangeTheBits(t *testing.T) {
	p := problem(2, 7, 20, 30, 40, 50, 60, 70, 80)
	want, err := p.Sums(t.Context())
	require.NoError(t, err)
	p.Workers = 3
	got, err := p.Sums(t.Context())
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestCancellingGivesAnError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := problem(1, 3, 100).Sums(ctx)
	assert.ErrorIs(t, err, context.Canceled)
}
