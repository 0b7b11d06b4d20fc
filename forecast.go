package langevin

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/past"
	"github.com/langevin/langevin/series"
)

// A Forecast describes an ensemble of continuations. It is a value: each setter
// returns a changed copy, and problems are reported when it is run.
//
// Path i depends only on the model, the history, the inputs, the seed and i: not
// on the number of paths, steps or workers, nor on any other history.
type Forecast struct {
	model                        *Model
	histories                    *series.Set // nil for the model's own state
	begins                       *beginnings
	dated                        bool
	equilibrium                  bool
	inputs                       *mat.Dense
	steps, paths, first, workers int
	seed                         uint64
	err                          error
}

// Forecast describes one path of one step from a history, which is as for [Model.Start].
// If the history is short or has holes, each path draws what is missing by itself.
func (m *Model) Forecast(history mat.Matrix) Forecast {
	histories, errHistory := m.historyOf(history)
	begin, errTime := m.beginning()
	return Forecast{
		model: m, histories: histories, begins: &beginnings{begin}, steps: 1, paths: 1,
		dated: m.clock.Dated, err: errors.Join(errHistory, errTime),
	}
}

// ForecastEach is [Model.Forecast] for every trajectory of a set. The paths come
// history by history. A history that is repeated gets new paths each time.
func (m *Model) ForecastEach(histories *series.Set) Forecast {
	f := Forecast{model: m, steps: 1, paths: 1, err: series.ErrNoData}
	if histories == nil {
		return f
	}
	f.histories, f.begins, f.err = m.inOwnTime(histories)
	if f.err == nil {
		f.dated = m.clock.Dated && histories.Clock().Dated
		f.err = errors.Join(m.checkHistories(f.histories), m.checkNames(f.histories))
	}
	return f
}

// ForecastFromEquilibrium is [Model.Forecast] with each path from a state of its own, drawn as by
// [Model.StartInEquilibrium]. The inputs' first row is taken to have held for a long time.
func (m *Model) ForecastFromEquilibrium() Forecast {
	f := m.Forecast(nil)
	f.equilibrium = true
	return f
}

// Continue implements the Forecaster interface of package validate.
func (m *Model) Continue(
	ctx context.Context, histories *series.Set, paths, steps int, seed uint64,
) (*series.Set, error) {
	return m.ForecastEach(histories).Paths(paths).Steps(steps).Seed(seed).Run(ctx)
}

// Steps sets the number of rows of each path. The starting state is not one of them.
func (f Forecast) Steps(n int) Forecast { f.steps = n; return f }

// Paths sets the number of paths from each history.
func (f Forecast) Paths(n int) Forecast { f.paths = n; return f }

// FirstPath numbers the paths from i in place of 0, so that an ensemble can be run in pieces.
func (f Forecast) FirstPath(i int) Forecast { f.first = i; return f }

// Seed sets the seed, which is 0 by default.
func (f Forecast) Seed(seed uint64) Forecast { f.seed = seed; return f }

// Workers caps the goroutines; 0, the default, means one for each CPU.
func (f Forecast) Workers(n int) Forecast { f.workers = n; return f }

// Inputs gives the model's input columns, in their order, with a row for each
// step. A single row holds for all steps. A model with inputs needs them.
func (f Forecast) Inputs(inputs mat.Matrix) Forecast {
	f.inputs = nil
	if set, err := series.New(1, inputs); err != nil {
		f.err = errors.Join(f.err, fmt.Errorf("the inputs: %w", err))
	} else {
		f.inputs = set.Trajectory(0)
	}
	return f
}

func (f Forecast) count() int {
	if f.histories == nil {
		return 1
	}
	return f.histories.Len()
}

func (f Forecast) validate() error {
	if f.model == nil {
		return errors.New("the forecast has no model: get it from Model.Forecast")
	}
	problems := []error{f.err}
	if f.steps < 1 || f.paths < 1 || f.first < 0 || f.workers < 0 ||
		f.paths > math.MaxInt32 || f.first > math.MaxInt/2 {
		problems = append(problems, fmt.Errorf("cannot simulate %d paths of %d steps from path %d on %d workers: "+
			"give 1 or more paths and steps, and no negative number",
			f.paths, f.steps, f.first, f.workers))
	}
	return errors.Join(append(problems, f.checkInputs())...)
}

func (f Forecast) checkInputs() error {
	var rows, columns int
	if f.inputs != nil {
		rows, columns = f.inputs.Dims()
	}
	wanted := f.model.parts.Inputs
	if columns != len(wanted) || rows > 1 && rows < f.steps {
		return fmt.Errorf("the model has %d input column(s) and %d steps are wanted, "+
			"but %d column(s) of %d rows were given: give a row for each step, or one for all (Forecast.Inputs)",
			len(wanted), f.steps, columns, rows)
	}
	for row := range rows {
		if err := f.model.checkInputs(f.inputs.RawRowView(row)); err != nil {
			return fmt.Errorf("the inputs, row %d: %w", row+1, err)
		}
	}
	return nil
}

// maxRunValues is the most that [Forecast.Run] will hold in memory: 16 GiB.
const maxRunValues = 1 << 31

// Run returns all the paths, each as a trajectory of the set, which knows when it begins.
func (f Forecast) Run(ctx context.Context) (*series.Set, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	columns := f.model.parts.Columns
	count := float64(f.count()) * float64(f.paths) * float64(f.steps) * float64(len(columns))
	if count > min(maxRunValues, math.MaxInt/8) {
		return nil, fmt.Errorf("the forecast has %.3g values, too many to hold in memory: use Stream", count)
	}
	size, runs := f.steps*len(columns), make([][]float64, 0, f.count()*f.paths)
	values := make([]float64, cap(runs)*size)
	for next, total := f.starter(ctx), cap(runs); len(runs) < total; {
		paths, err := next(min(wavePaths, total-len(runs)))
		for i := range paths {
			paths[i].Values, values = values[:size:size], values[size:]
			runs = append(runs, paths[i].Values)
		}
		if err == nil {
			err = f.advance(ctx, paths, len(runs)-len(paths), f.steps)
		}
		if err != nil {
			return nil, err
		}
	}
	paths, err := series.FromValues(f.model.step, columns, runs...)
	if err != nil {
		return nil, err
	}
	starts := make([]float64, len(runs))
	for i := range starts {
		starts[i] = f.timeOf(i/f.paths, 0)
	}
	return paths.WithClock(series.Clock{Unit: f.model.clock.Unit, Dated: f.dated}).WithStarts(starts...)
}

// timeOf returns the time of a step's row, on the paths from a history.
func (f Forecast) timeOf(history, step int) float64 {
	last := f.model.start.Time()
	if f.equilibrium {
		last = f.begins.of(0)
	} else if f.histories != nil {
		last = f.begins.of(history) + float64(f.histories.Rows(history)-1)
	}
	return (last + 1 + float64(step)) * f.model.step
}

// A Chunk is consecutive rows of one path.
type Chunk struct {
	History, Path int
	Step          int // of the first row, from 0
	// Values holds the rows one after another. It is reused once the loop moves on.
	Values []float64
}

// A wave is the paths that advance together. These bound its memory.
const (
	wavePaths  = 4096
	waveValues = 1 << 23
)

// Stream yields the paths in order, and the rows of each in order, in memory
// that does not grow with the number of either. An error ends the sequence.
func (f Forecast) Stream(ctx context.Context) iter.Seq2[Chunk, error] {
	return func(yield func(Chunk, error) bool) {
		if err := f.stream(ctx, yield); err != nil {
			yield(Chunk{}, err)
		}
	}
}

func (f Forecast) stream(ctx context.Context, yield func(Chunk, error) bool) error {
	if err := f.validate(); err != nil {
		return err
	}
	width, total := len(f.model.parts.Columns), f.count()*f.paths
	// Paths advance together only if they fit whole; a longer one goes alone, a piece at a time.
	together, piece := min(waveValues/width/f.steps, wavePaths, total), f.steps
	if together <= 1 {
		together, piece = 1, min(f.steps, 1<<14)
	}
	buffer, next := make([]float64, together*piece*width), f.starter(ctx)
	for done := 0; done < total; done += together {
		paths, err := next(min(together, total-done))
		for step := 0; err == nil && step < f.steps; step += piece {
			steps := min(piece, f.steps-step)
			for i := range paths {
				paths[i].Values = buffer[i*piece*width:][:steps*width]
			}
			err = f.advance(ctx, paths, done, steps)
			for i := 0; err == nil && i < len(paths); i++ {
				if !yield(Chunk{(done + i) / f.paths, f.first + (done+i)%f.paths, step, paths[i].Values}, nil) {
					return nil
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// advance steps a wave whose first path is at position first in the whole forecast.
func (f Forecast) advance(ctx context.Context, paths []engine.Path, first, steps int) error {
	if err := f.model.parts.Advance(ctx, paths, steps, f.workers); err != nil {
		return err
	}
	for i, path := range paths {
		if path.Err != nil {
			return fmt.Errorf("history %d, path %d: %w", (first+i)/f.paths+1, f.first+(first+i)%f.paths, path.Err)
		}
	}
	return nil
}

// starter returns a function that starts the forecast's next n paths.
func (f Forecast) starter(ctx context.Context) func(n int) ([]engine.Path, error) {
	seeds := f.historySeeds()
	started := 0
	var drive func(step int) []float64
	if f.inputs != nil {
		drive = func(step int) []float64 { return f.inputs.RawRowView(min(step, f.inputs.RawMatrix().Rows-1)) }
	}
	return func(n int) ([]engine.Path, error) {
		paths := make([]engine.Path, n)
		first := started
		started += n
		for i := range paths {
			history, path := f.place(first + i)
			paths[i] = engine.Path{State: f.model.start, Normals: random.New(seeds[history], path), Drive: drive}
		}
		var err error
		switch {
		case f.equilibrium && drive != nil:
			err = f.model.starter.Equilibrate(ctx, paths, drive(0), f.begins.of(0), f.workers)
		case f.equilibrium:
			err = f.model.starter.Equilibrate(ctx, paths, nil, f.begins.of(0), f.workers)
		case f.histories != nil:
			err = f.drawStates(ctx, paths, first, seeds)
		}
		for i := 0; f.model.parts.Posterior != nil && i < n; i++ {
			history, path := f.place(first + i)
			rng := random.New(random.Derive(seeds[history], coefficientStream), path)
			paths[i].State.Coefficients = f.model.parts.NewCoefficients(rng)
		}
		return paths, err
	}
}

// A path's start and its coefficients come from streams of their own, so its steps get the same draws either way.
const (
	pastStream        = -1
	coefficientStream = -2
)

// place returns the history and the number of the path at a position in the whole forecast.
func (f Forecast) place(position int) (history, path int) {
	return position / f.paths, f.first + position%f.paths
}

// drawStates starts each path of a wave from its history.
func (f Forecast) drawStates(ctx context.Context, paths []engine.Path, first int, seeds []uint64) error {
	const chunk = 64
	earliest, _ := f.place(first)
	latest, _ := f.place(first + len(paths) - 1)
	laws := make([]*past.Law, latest-earliest+1)
	err := parallel.For(ctx, f.workers, len(laws), func(_, h int) (err error) {
		laws[h], err = f.model.starter.After(f.histories.Values(earliest+h), f.begins.of(earliest+h))
		return within(fmt.Sprint("history ", earliest+h+1), err)
	})
	if err != nil {
		return err
	}
	return parallel.Chunks(ctx, f.workers, len(paths), chunk, func(_, low, high int) error {
		for i := low; i < high; i++ {
			history, path := f.place(first + i)
			paths[i].State = laws[history-earliest].Draw(random.New(random.Derive(seeds[history], pastStream), path))
		}
		return nil
	})
}

// historySeeds mixes the seed with each history's values, so that different
// histories get independent draws wherever they stand in the set.
func (f Forecast) historySeeds() []uint64 {
	seeds, repeats := make([]uint64, f.count()), map[uint64]int{}
	for h := range seeds {
		seed := f.seed
		if f.histories != nil {
			seed = random.Absorb(seed, f.histories.Values(h))
		}
		seeds[h] = random.Derive(seed, repeats[seed])
		repeats[seed]++
	}
	return seeds
}
