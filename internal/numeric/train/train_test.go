package train

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/langevin/langevin/internal/numeric/nn"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/random"
)

func normals(n int, rng *rand.Rand) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(rng.NormFloat64())
	}
	return x
}

func fixedBatch(input, target []float32) nn.Fill {
	return func(shard int, x, y []float32) {
		copy(x, input[shard*len(x):])
		copy(y, target[shard*len(y):])
	}
}

func randomMLP(rng *rand.Rand, widths ...int) *nn.MLP {
	m := nn.NewMLP(widths...)
	m.Randomize(rng)
	return m
}

// stockGradient differentiates the same network and loss built from Gorgonia's own operations.
func stockGradient(t *testing.T, m *nn.MLP, input, target []float32, rows int) []float32 {
	g := gorgonia.NewGraph()
	variable := func(name string, data []float32, rows int) *gorgonia.Node {
		return gorgonia.NodeFromAny(g, matrixOf(data, rows), gorgonia.WithName(name))
	}
	x, ones := variable("x", slices.Clone(input), rows), variable("ones", slices.Repeat([]float32{1}, rows), rows)
	var weights gorgonia.Nodes
	for i, l := range m.Layers {
		var dense []float32
		for r := range l.In + 1 {
			dense = append(dense, l.Row(r)...)
		}
		weights = append(weights, variable("w"+string(rune('0'+i)), dense, l.In+1))
		x = gorgonia.Must(gorgonia.Mul(gorgonia.Must(gorgonia.Concat(1, x, ones)), weights[i]))
		if i < len(m.Layers)-1 {
			x = gorgonia.Must(gorgonia.Tanh(x))
		}
	}
	gap := gorgonia.Must(gorgonia.Sub(x, variable("y", slices.Clone(target), rows)))
	_, err := gorgonia.Grad(gorgonia.Must(gorgonia.Sum(gorgonia.Must(gorgonia.Square(gap)))), weights...)
	require.NoError(t, err)
	require.NoError(t, gorgonia.NewTapeMachine(g, gorgonia.BindDualValues(weights...)).RunAll())
	padded := nn.NewMLP(m.Widths()...)
	for i, l := range padded.Layers {
		grad, err := weights[i].Grad()
		require.NoError(t, err)
		for at, v := range grad.(*tensor.Dense).Float32s() {
			l.Row(at / l.Out)[at%l.Out] = v / float32(m.Last().Out)
		}
	}
	return padded.Params
}

// checkAgainstDifferences compares the gradient with central differences of the loss.
func checkAgainstDifferences(t *testing.T, params, gradient []float32, loss func() float64) {
	const h = 0.01
	for i := 0; i < len(params); i += 7 {
		if params[i] == 0 {
			require.Zero(t, gradient[i], "padding has no gradient")
			continue
		}
		saved := params[i]
		params[i] = saved + h
		up := loss()
		params[i] = saved - h
		down := loss()
		params[i] = saved
		require.InDelta(t, (up-down)/(2*h), gradient[i], 2e-3+2e-3*math.Abs(float64(gradient[i])), "parameter %d", i)
	}
}

func TestMLPGradient(t *testing.T) {
	rng := random.New(1, 0)
	m, shape := randomMLP(rng, 3, 20, 16, 2), nn.Shape{Shards: 2, Rows: 53, Targets: 2}
	input, target := normals(106*3, rng), normals(106*2, rng)
	trainer, err := NewTrainer(Perceptron{m}, shape, nn.SquaredError(2), 2)
	require.NoError(t, err)
	_, gradient, err := trainer.gradient(t.Context(), fixedBatch(input, target))
	require.NoError(t, err)

	assert.InDeltaSlice(t, stockGradient(t, m, input, target, 106), gradient, 1e-4)
	checkAgainstDifferences(t, m.Params, gradient, func() float64 {
		output := m.Evaluator(106).Forward(input, 3, 106)
		return nn.SquaredError(2)()(slices.Clone(output), output, target, 106)
	})
}

func TestReplayEqualsGorgoniasTapeMachine(t *testing.T) {
	rng := random.New(9, 0)
	m, fill := randomMLP(rng, 3, 20, 2), fixedBatch(normals(30, rng), normals(20, rng))
	graphs := make([]*graph, 2)
	for i := range graphs {
		var err error
		graphs[i], err = newGraph(Perceptron{m}, nn.ShapeOf(10, 2), nn.SquaredError(2)())
		require.NoError(t, err)
		graphs[i].refresh(0)
		fill(0, graphs[i].input, graphs[i].target)
	}
	replayed := make([]float32, len(m.Params))
	graphs[0].run(replayed)
	require.NoError(t, gorgonia.NewTapeMachine(graphs[1].expressions).RunAll())
	assert.Equal(t, slices.Concat(graphs[1].gradients...), replayed)
}

func TestLSTMGradient(t *testing.T) {
	const sequences, steps = 5, 60
	rng := random.New(2, 0)
	net := NewLSTM(2, 16, 1, rng)
	input, target := normals(2*sequences*steps, rng), normals(sequences*steps, rng)
	trainer, err := NewTrainer(net, nn.Shape{Shards: 1, Rows: sequences * steps, Sequences: sequences, Targets: 1},
		nn.SquaredError(1), 1)
	require.NoError(t, err)
	loss, gradient, err := trainer.gradient(t.Context(), fixedBatch(input, target))
	require.NoError(t, err)

	stepwise := func() (sum float64) {
		r, grad := net.Recurrence(sequences), make([]float32, sequences*kernel.Unit)
		for step := range steps {
			sum += nn.SquaredError(1)()(grad, r.Step(input[2*sequences*step:]), target[sequences*step:], sequences)
		}
		return sum
	}
	assert.InEpsilon(t, stepwise(), loss, 1e-6)
	checkAgainstDifferences(t, net.Params, gradient, stepwise)
}

func TestFirstAdamStepMovesEachWeightByTheRate(t *testing.T) {
	rng := random.New(3, 0)
	m := randomMLP(rng, 2, 1)
	before := m.Clone()
	trainer, err := NewTrainer(Perceptron{m}, nn.ShapeOf(8, 1), nn.SquaredError(1), 1)
	require.NoError(t, err)
	require.NoError(t, trainer.Update(t.Context(), fixedBatch(normals(16, rng), normals(8, rng)), 0.01))
	for i := range 3 {
		assert.InDelta(t, 0.01, math.Abs(float64(m.Last().Row(i)[0]-before.Last().Row(i)[0])), 1e-6)
	}
}

func sineTable(rows int) nn.Table {
	table := nn.Table{Data: normals(2*rows, random.New(4, 0)), Stride: 2}
	for i := range rows {
		table.Row(i)[1] = float32(math.Sin(2 * float64(table.Row(i)[0])))
	}
	return table
}

func TestAPassShowsEachRowAsOftenAsAsked(t *testing.T) {
	table, shape := nn.Table{Data: make([]float32, 2*90), Stride: 2}, nn.Shape{Shards: 2, Rows: 10, Targets: 1}
	want := map[float32]int{}
	repeats := func(row []float32) int { return 1 + int(row[0])%3/2 }
	for i := range table.Len() {
		table.Row(i)[0], table.Row(i)[1] = float32(i), float32(-i)
		want[float32(i)] = 2 * repeats(table.Row(i))
	}
	input, target := make([]float32, 10), make([]float32, 10)
	for _, run := range []int{1, 5} {
		table.Shuffle(random.New(2, run))
		next, got := table.Batches(shape, run, random.New(1, 0), repeats), map[float32]int{}
		for range 2 * 120 / 20 {
			fill := next()
			for shard := range shape.Shards {
				fill(shard, input, target)
				for r, x := range input {
					got[x]++
					assert.Zero(t, x+target[r])
				}
			}
		}
		assert.Equal(t, want, got)
	}
}

func TestTrainingLearnsAndIgnoresTheWorkerCount(t *testing.T) {
	table, shape := sineTable(4000), nn.ShapeOf(1500, 1)
	train := func(workers int) *nn.MLP {
		m := randomMLP(random.New(5, 0), 1, 16, 1)
		trainer, err := NewTrainer(Perceptron{m}, shape, nn.SquaredError(1), workers)
		require.NoError(t, err)
		outcome, err := trainer.Train(t.Context(), nn.Schedule{Rate: 0.05, Rounds: 8, Updates: 40, Anneal: true,
			Next:     table.Batches(shape, 1, random.New(6, 0), nil),
			Validate: func() (float64, error) { return table.MeanLoss(t.Context(), m, 1, nn.SquaredError(1), workers) }})
		require.NoError(t, err)
		assert.Less(t, outcome.Loss, 0.01)
		return m
	}
	assert.Equal(t, train(1).Params, train(3).Params)
}

func TestRelevanceFadesAUselessInput(t *testing.T) {
	const rows = 500
	rng := random.New(1, 0)
	table := nn.Table{Data: normals(3*rows, rng), Stride: 3}
	for row := range slices.Chunk(table.Data, 3) {
		row[2] = float32(math.Sin(2*float64(row[0]))) + row[2]/2
	}
	// shareOfUseless is the second input's squared weights over the first's.
	shareOfUseless := func(relevance bool) float64 {
		m, shape := randomMLP(random.New(2, 0), 2, 16, 1).WithShortcut(), nn.ShapeOf(100, 1)
		require.NoError(t, Adam(t.Context(), m, nn.Job{
			Shape: shape, NewLoss: nn.SquaredError(1), Decay: 0.1 / rows, Relevance: relevance,
			Schedule: nn.Schedule{
				Rate: 0.01, Anneal: true, Rounds: 1, Updates: 3000, Next: table.Batches(shape, 1, random.New(3, 0), nil),
			},
		}))
		return sumOfSquares(m.Layers[0].Row(1)) / sumOfSquares(m.Layers[0].Row(0))
	}
	assert.Less(t, 10*shareOfUseless(true), shareOfUseless(false))
}

func TestEarlyStoppingKeepsTheBestWeights(t *testing.T) {
	m, shape := randomMLP(random.New(7, 0), 1, 4, 1), nn.ShapeOf(16, 1)
	trainer, err := NewTrainer(Perceptron{m}, shape, nn.SquaredError(1), 1)
	require.NoError(t, err)
	var seen [][]float32
	outcome, err := trainer.Train(t.Context(), nn.Schedule{Rate: 0.1, Rounds: 50, Updates: 1, Patience: 3,
		Next: sineTable(64).Batches(shape, 1, random.New(8, 0), nil),
		Validate: func() (float64, error) {
			seen = append(seen, slices.Clone(m.Params))
			return math.Abs(float64(len(seen) - 4)), nil
		}})
	require.NoError(t, err)
	assert.Equal(t, Outcome{Round: 4}, outcome)
	assert.Len(t, seen, 7)
	assert.Equal(t, seen[3], m.Params)
}

func TestANonFiniteLossIsAnError(t *testing.T) {
	trainer, err := NewTrainer(Perceptron{nn.NewMLP(1, 1)}, nn.ShapeOf(1, 1), nn.SquaredError(1), 1)
	require.NoError(t, err)
	assert.ErrorIs(t, trainer.Update(t.Context(), fixedBatch([]float32{1}, []float32{float32(math.NaN())}), 0.1),
		ErrDiverged)
}

func BenchmarkStage(b *testing.B) {
	b.Run("mlp_update", func(b *testing.B) {
		rng, shape := random.New(1, 0), nn.ShapeOf(4096, 1)
		next := nn.Table{Data: normals(9*180_000, rng), Stride: 9}.Batches(shape, 1, rng, nil)
		trainer, err := NewTrainer(Perceptron{randomMLP(rng, 8, 128, 128, 128, 1)}, shape, nn.SquaredError(1), 0)
		require.NoError(b, err)
		for b.Loop() {
			require.NoError(b, trainer.Update(b.Context(), next(), 1e-3))
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N), "ns/unit")
	})
}
