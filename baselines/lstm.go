package baselines

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/numeric/nn"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/numeric/train"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
)

// LSTM fits a recurrent network that reads the state and its last increment, and
// gives a Gaussian law of the next increment with a full covariance. It is trained
// by one-step maximum likelihood. A zero field takes the value of the paper's Example 1.
type LSTM struct {
	Units   int // 128; a multiple of 16
	Context int // the steps in a training window, 1000
	// Skip is how many steps at the start of a window carry no loss: a fifth of the context, up to 200.
	Skip    int
	Batch   int     // windows in an update, 32
	Rate    float64 // Adam's, 0.001
	Updates int     // at most 4000
	// Patience is the number of validations, one every ten updates, that may pass without gain: 30.
	Patience int
	Seed     uint64
	// Workers caps the goroutines; 0 means one for each CPU.
	Workers int
	// Progress, if set, is called after each validation.
	Progress func(done, total int)
}

// An LSTMModel is a trained [LSTM]. It is immutable.
type LSTMModel struct {
	net                        *train.LSTM
	head                       gaussianHead
	step                       float64
	mean, sd, stepMean, stepSD []float64
	workers                    int
}

// shardWindows is the number of windows that one core takes at a time.
const shardWindows = 16

// Fit trains the network, holding the last tenth of the data out to stop by.
func (l LSTM) Fit(ctx context.Context, data *series.Set) (*LSTMModel, error) {
	if data != nil && data.HasMissing() {
		return nil, series.ErrMissing
	}
	t, err := l.newTraining(ctx, data)
	if err != nil {
		return nil, err
	}
	const every = 10
	_, err = t.trainer.Train(ctx, nn.Schedule{
		Rate: cmp.Or(l.Rate, 1e-3), Rounds: (cmp.Or(l.Updates, 4000) + every - 1) / every,
		Updates: every, Patience: cmp.Or(l.Patience, 30),
		Next: t.next, Validate: func() (float64, error) { return t.validate(ctx) }, Progress: l.Progress,
	})
	if err != nil {
		return nil, err
	}
	return t.LSTMModel, nil
}

// A window is rows enough for a context: one before it, for the first increment, and one after.
type window []float64

type lstmTraining struct {
	*LSTMModel
	trainer       *train.Trainer
	shape         nn.Shape
	context, skip int
	train         [][]float64
	heldOut       []window
	rng           *rand.Rand
}

func (l LSTM) newTraining(ctx context.Context, data *series.Set) (*lstmTraining, error) {
	if data == nil {
		return nil, series.ErrNoData
	}
	units, batch, dim := cmp.Or(l.Units, 128), cmp.Or(l.Batch, 32), data.Dim()
	t := &lstmTraining{context: cmp.Or(l.Context, 1000), rng: random.New(l.Seed, 0)}
	t.skip = cmp.Or(l.Skip, min(t.context/5, 200))
	if min(units, batch, t.context, t.skip+1, l.Updates+1, l.Patience+1) < 1 || !(l.Rate >= 0) ||
		units%kernel.Unit != 0 || units > 2048 || t.skip >= t.context {
		return nil, fmt.Errorf("the LSTM cannot be %+v: give positive numbers, a multiple of 16 units up to 2048, "+
			"and a skip within the context", l)
	}
	plain, err := data.WithColumns(nil)
	if err != nil {
		return nil, err
	}
	moments, err := describe.CheckColumns(ctx, plain, l.Workers)
	if err != nil {
		return nil, err
	}
	t.LSTMModel = &LSTMModel{
		head: gaussianHead(dim), step: data.Step(), mean: moments.Mean[:dim],
		stepMean: moments.Mean[dim:], workers: l.Workers,
	}
	for j := range dim {
		t.sd, t.stepSD = append(t.sd, moments.SD(j)), append(t.stepSD, moments.SD(dim+j))
	}
	shards := (batch + shardWindows - 1) / shardWindows
	t.shape = nn.Shape{Shards: shards, Sequences: (batch + shards - 1) / shards, Targets: dim}
	t.shape.Rows = t.shape.Sequences * t.context
	if err := t.split(data); err != nil {
		return nil, err
	}
	t.net = train.NewLSTM(2*dim, units, t.head.outputs(), t.rng)
	t.trainer, err = train.NewTrainer(t.net, t.shape,
		func() nn.Loss { return t.head.loss(t.skip * t.shape.Sequences) }, l.Workers)
	if err != nil {
		return nil, err
	}
	t.trainer.MaxNorm = 5
	return t, nil
}

// split holds out the last trajectories, or the end of the only one, and fixes the validation windows there.
func (t *lstmTraining) split(data *series.Set) error {
	size := (t.context + 2) * len(t.sd)
	var runs [][]float64
	for i := range data.Len() {
		if len(data.Values(i)) >= size {
			runs = append(runs, data.Values(i))
		}
	}
	if len(runs) == 1 && len(runs[0]) >= 2*size {
		cut := len(runs[0]) - max(size, len(runs[0])/len(t.sd)/10*len(t.sd))
		runs = [][]float64{runs[0][:cut], runs[0][cut:]}
	}
	if len(runs) < 2 {
		return fmt.Errorf("%w: a context of %d steps needs two trajectories of %d rows, or one of twice that; "+
			"shorten the context", memory.ErrTooFewSamples, t.context, t.context+2)
	}
	cut := len(runs) - max(1, len(runs)/10)
	t.train, t.heldOut = runs[:cut], t.draw(runs[cut:], 2*t.shape.Shards*t.shape.Sequences)
	return nil
}

func (t *lstmTraining) draw(runs [][]float64, count int) []window {
	windows, dim := make([]window, count), len(t.sd)
	for i := range windows {
		run := runs[t.rng.IntN(len(runs))]
		windows[i] = run[t.rng.IntN(len(run)/dim-t.context-1)*dim:]
	}
	return windows
}

// read writes the network's input for the step from previous to current.
func (m *LSTMModel) read(dst []float32, previous, current []float64) {
	for j, sd := range m.sd {
		dst[j] = float32((current[j] - m.mean[j]) / sd)
		dst[len(m.sd)+j] = float32((current[j] - previous[j] - m.stepMean[j]) / m.stepSD[j])
	}
}

// fill interleaves the windows, time by time.
func (t *lstmTraining) fill(windows []window, input, target []float32) {
	dim := len(t.sd)
	for step := range t.context {
		for k, w := range windows {
			row := step*len(windows) + k
			t.read(input[2*row*dim:], w[step*dim:], w[(step+1)*dim:])
			for j, sd := range t.stepSD {
				target[row*dim+j] = float32((w[(step+2)*dim+j] - w[(step+1)*dim+j] - t.stepMean[j]) / sd)
			}
		}
	}
}

func (t *lstmTraining) next() nn.Fill {
	windows := t.draw(t.train, t.shape.Shards*t.shape.Sequences)
	return func(shard int, input, target []float32) {
		t.fill(windows[shard*t.shape.Sequences:][:t.shape.Sequences], input, target)
	}
}

func (t *lstmTraining) validate(ctx context.Context) (total float64, err error) {
	n, dim := t.shape.Sequences, len(t.sd)
	sums := make([]float64, len(t.heldOut)/n)
	err = parallel.For(ctx, t.workers, len(sums), func(_, shard int) error {
		input, target, grad := make([]float32, 2*dim*t.shape.Rows), make([]float32,
			dim*t.shape.Rows), make([]float32, n*kernel.Pad(t.head.outputs()))
		t.fill(t.heldOut[shard*n:][:n], input, target)
		recurrence, loss := t.net.Recurrence(n), t.head.loss(0)
		for step := range t.context {
			if output := recurrence.Step(input[2*dim*n*step:]); step >= t.skip {
				sums[shard] += loss(grad, output, target[dim*n*step:], n)
			}
		}
		return nil
	})
	for _, sum := range sums {
		total += sum / float64(len(t.heldOut)*(t.context-t.skip))
	}
	return total, err
}

// Continue warms the network up on the whole of each history, and samples from there.
func (m *LSTMModel) Continue(
	ctx context.Context, histories *series.Set, paths, steps int, seed uint64,
) (*series.Set, error) {
	runs, err := newPaths(histories, len(m.sd), m.step, paths, steps)
	if err != nil {
		return nil, err
	}
	const together = 240 // paths of one history
	groups := (paths + together - 1) / together
	err = parallel.For(ctx, m.workers, histories.Len()*groups, func(_, job int) error {
		h, low := job/groups, job%groups*together
		m.continueOne(ctx, histories.Values(h), runs[h*paths+low:h*paths+min(paths, low+together)],
			random.Derive(seed, h), low)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return series.FromValues(m.step, make([]series.Column, len(m.sd)), runs...)
}

func (m *LSTMModel) continueOne(ctx context.Context, history []float64, runs [][]float64, seed uint64, firstPath int) {
	dim, width := len(m.sd), kernel.Pad(m.head.outputs())
	input, warm := make([]float32, 2*dim*len(runs)), m.net.Recurrence(1)
	for at := dim; at+dim < len(history); at += dim {
		m.read(input, history[at-dim:], history[at:])
		warm.Step(input)
	}
	recurrence, latent, drawn := warm.Branch(len(runs)), make([]float64, dim), make([]float64, dim)
	normals, current := make([]*rand.Rand, len(runs)), make([][]float64, len(runs))
	for i := range runs {
		normals[i], current[i] = random.New(seed, firstPath+i), history[len(history)-dim:]
		m.read(input[2*dim*i:], history[max(0, len(history)-2*dim):], current[i])
	}
	for at := 0; at < len(runs[0]) && ctx.Err() == nil; at += dim {
		output := recurrence.Step(input)
		for i, run := range runs {
			m.head.draw(drawn, output[i*width:], random.Normals(latent, normals[i]))
			for j, z := range drawn {
				run[at+j] = current[i][j] + m.stepMean[j] + m.stepSD[j]*z
			}
			m.read(input[2*dim*i:], current[i], run[at:])
			current[i] = run[at:]
		}
	}
}
