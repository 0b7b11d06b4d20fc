package engine

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

func normals(rows, columns int, sd float64, rng *rand.Rand) *mat.Dense {
	m := mat.NewDense(rows, columns, random.Normals(make([]float64, rows*columns), rng))
	m.Scale(sd, m)
	return m
}

// everyPart has each built-in memory, a centred triangular conditioner, and a trained spline
// whose guard, ranges and coverage are narrow enough to be met.
func everyPart(t *testing.T, columns []series.Column, hidden []int) *Parts {
	const size, dim = 14, 2
	rng := random.New(1, 0)
	layout := signal.NewLayout(columns, signal.Shape{})
	bank, reals := fixture.Must(memory.NewBank(0.8, -0.3, 0.4+0.5i)), fixture.Must(memory.NewBank(0, 0.5))
	stack := memory.Stack{
		bank, reals.Rectified().Leading(1), memory.Window(2), memory.None{},
		fixture.Must(memory.NewExpansion(reals, 4, []float64{-1, -2}, []float64{1, 2})),
	}
	inputs := layout.Dim() + stack.Size(layout.Dim())
	weights := normals(inputs, size, 0.2, rng)
	for i := 7; i < inputs; i++ {
		clear(weights.RawRowView(i)[:6])
	}
	conditioner := fixture.Must(memory.NewAffine(normals(1, inputs, 0.1, rng).RawRowView(0), weights, nil))
	tuples := memory.Tuples{Conditions: normals(300, size, 0.7, rng), Increments: normals(300, dim, 0.3, rng)}
	spline := fixture.Must(flowmap.NewSpline(fixture.Must(flowmap.FitLinear(tuples)), tuples, hidden, 1))
	spline = fixture.Must(spline.Refine(t.Context(), flowmap.Refinement{Updates: 40}, memory.Tuples{}, tuples))
	return fixture.Must(Parts{
		Layout: layout, Memory: stack, Conditioner: conditioner, Flow: (*flow.Spline)(spline),
		Coverage: Coverage{Low: slices.Repeat([]float64{-2}, size), High: slices.Repeat([]float64{2}, size)},
		Ranges: []Range{
			Fence{Low: -1, High: 1, Push: 0.5, LowGive: 0.1, HighGive: 0.1}.Range(),
			{Low: -1, High: 1, LowTail: 0.1, HighTail: 0.1, Strength: 0.9},
		},
	}.Wired())
}

// A foreign conditioner is not built in, and so keeps a block in rows.
type foreign struct{ *memory.Affine }

func TestLanesAndRowsGiveTheBitsOfEachMemberAlone(t *testing.T) {
	const members, steps = band + 9, 200
	for _, parts := range []*Parts{
		everyPart(t, make([]series.Column, 2), []int{16, 16}),
		everyPart(t, []series.Column{{Kind: series.Positive}, {Motion: series.Diffusive}, {Input: true}}, []int{32}),
		everyPart(t, make([]series.Column, 2), []int{5, 20}),
	} {
		inRows := *parts
		inRows.Conditioner = foreign{parts.Conditioner.(*memory.Affine)}
		lanes, rows := parts.NewBlock(members), inRows.NewBlock(members)
		require.NotNil(t, lanes.lanes)
		require.Nil(t, rows.lanes)
		alone := make([]*Block, members)
		for i := range members {
			history := slices.Repeat([]float64{0.5 + float64(i)/members}, (1+i%3)*len(parts.Columns))
			alone[i] = parts.NewBlock(1)
			for b, at := range map[*Block]int{lanes: i, rows: i, alone[i]: 0} {
				b.Set(at, parts.Warm(0, history))
				b.Normals[at] = random.New(2, i)
			}
		}
		for step := range steps {
			if step == steps/2 {
				stop := errors.New("stopped")
				lanes.Errs[3], rows.Errs[3], alone[3].Errs[0] = stop, stop, stop
			}
			lanes.Step(0, members)
			rows.Step(0, members)
			for _, b := range alone {
				b.StepOne(0, nil)
			}
		}
		var outside int64
		for i, b := range alone {
			require.Equal(t, b.View(0), lanes.View(i), "member %d", i)
			require.Equal(t, b.View(0), rows.View(i), "member %d", i)
			outside += b.Counts(0).Outside
		}
		assert.Positive(t, outside)
		assert.Less(t, outside, int64(members*steps*9/10))
	}
}

func TestPolynomialsWithComplexPolesStepInRows(t *testing.T) {
	parts := everyPart(t, make([]series.Column, 2), []int{16})
	stack := parts.Memory.(memory.Stack)
	// It has the size of the one that it replaces.
	stack[len(stack)-1] = fixture.Must(memory.NewExpansion(fixture.Must(memory.NewBank(0.4+0.5i)), 4,
		[]float64{-1, -2}, []float64{1, 2}))
	rows, alone := parts.NewBlock(band), parts.NewBlock(1)
	require.Nil(t, rows.lanes)
	for _, b := range []*Block{rows, alone} {
		for i := range b.Normals {
			b.Set(i, parts.Warm(0, []float64{0.5, 0.5}))
			b.Normals[i] = random.New(2, i)
		}
		for range 20 {
			b.Step(0, len(b.Normals))
		}
	}
	assert.Equal(t, alone.View(0), rows.View(0))
}

func TestAMemberThatDivergesInLanesStopsAlone(t *testing.T) {
	parts := filtered()
	parts.Unit[0] = 100
	b := parts.NewBlock(fewestInLanes)
	require.NotNil(t, b.lanes)
	for i := range fewestInLanes {
		b.Set(i, parts.Warm(0, []float64{1, 1, 1}))
		b.Normals[i] = random.New(1, i)
	}
	b.Set(2, parts.Warm(0, slices.Repeat([]float64{math.MaxFloat64 / 2}, 100)))
	b.Step(0, fewestInLanes)
	for i, err := range b.Errs {
		assert.Equal(t, i == 2, errors.Is(err, ErrDiverged), i)
		assert.Equal(t, i == 2, b.Current()[i] == b.View(i).Previous[0], i)
	}
	assert.True(t, Finite(b.Current()...))
}

func TestAnOverflowThatNoWeightReadsStopsAMemberInLanesToo(t *testing.T) {
	parts := filtered()
	parts.Conditioner = fixture.Must(memory.NewAffine(nil, mat.NewDense(2, 2, []float64{1, 1, 0, 0}), nil))
	for _, members := range []int{1, fewestInLanes} {
		b := parts.NewBlock(members)
		for i := range members {
			b.Set(i, parts.Warm(0, []float64{math.MaxFloat64, -math.MaxFloat64, 1, 1}))
			b.Normals[i] = random.New(1, i)
		}
		b.Step(0, members)
		assert.ErrorIs(t, b.Errs[0], ErrDiverged, members)
	}
}
