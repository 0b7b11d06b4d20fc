package langevin

import (
	"context"
	"errors"
	"fmt"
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
	inputs                       *series.Set // of the input columns; it has dates only if steps are matched to those
	steps, paths, first, workers int
	seed                         uint64
	err                          error
}

// Forecast describes one path of one step from a history, which is as for [Model.Start].
// If the history is short or has holes, each path draws what is missing by itself.
func (m *Model) Forecast(history mat.Matrix) Forecast {
	histories, errHistory := m.core.HistoryOf(history)
	if errHistory != nil {
		histories = nil
	}
	begin, errTime := m.core.Beginning(histories)
	return Forecast{
		model: m, histories: histories, begins: &beginnings{begin}, steps: 1, paths: 1,
		dated: m.core.Clock.Dated, err: errors.Join(errHistory, errTime),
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
		f.dated = m.core.Clock.Dated && histories.Clock().Dated
		f.err = errors.Join(m.core.CheckHistories(f.histories), m.checkNames(f.histories))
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

// ContinueAlong implements the Driven interface of package validate.
func (m *Model) ContinueAlong(
	ctx context.Context, histories, outcomes *series.Set, paths int, seed uint64,
) (*series.Set, error) {
	if histories == nil || outcomes == nil || histories.Len() != outcomes.Len() {
		return nil, errors.New("give as many outcomes as histories")
	}
	if len(m.core.Parts.Inputs) == 0 {
		return m.Continue(ctx, histories, paths, outcomes.Rows(0), seed)
	}
	var runs [][]float64
	for h := range histories.Len() {
		set, err := m.ForecastEach(histories.Subset(h)).InputsFrom(outcomes.Subset(h).WithClock(series.Clock{})).
			Paths(paths).Steps(outcomes.Rows(h)).Seed(seed).Run(ctx)
		if err != nil {
			return nil, err
		}
		for i := range paths {
			runs = append(runs, set.Values(i))
		}
	}
	return series.FromValues(m.core.Step, m.core.Parts.Columns, runs...)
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
	if err := errors.Join(problems...); err != nil {
		return err
	}
	return f.checkInputs()
}

// maxRunValues is the most that [Forecast.Run] will hold in memory: 16 GiB.
const maxRunValues = 1 << 31

// Run returns all the paths, each as a trajectory of the set, which knows when it begins.
func (f Forecast) Run(ctx context.Context) (*series.Set, error) {
	if err := f.validate(); err != nil {
		return nil, err
	}
	columns := f.model.core.Parts.Columns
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
	return f.setOf(runs, 0)
}

// setOf returns the set of all paths' rows from a step on.
func (f Forecast) setOf(runs [][]float64, step int) (*series.Set, error) {
	paths, err := series.FromValues(f.model.core.Step, f.model.core.Parts.Columns, runs...)
	if err != nil {
		return nil, err
	}
	starts := make([]float64, len(runs))
	for i := range starts {
		starts[i] = f.timeOf(i/f.paths, step)
	}
	return paths.WithClock(series.Clock{Unit: f.model.core.Clock.Unit, Dated: f.dated}).WithStarts(starts...)
}

// timeOf returns the time of a step's row, on the paths from a history.
func (f Forecast) timeOf(history, step int) float64 {
	last := f.model.core.Start.Time()
	if f.equilibrium {
		last = f.begins.of(0)
	} else if f.histories != nil {
		last = f.begins.of(history) + float64(f.histories.Rows(history)-1)
	}
	return (last + 1 + float64(step)) * f.model.core.Step
}

// advance steps a wave whose first path is at position first in the whole forecast.
func (f Forecast) advance(ctx context.Context, paths []engine.Path, first, steps int) error {
	if err := f.model.core.Parts.Advance(ctx, paths, steps, f.workers); err != nil {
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
	return func(n int) ([]engine.Path, error) {
		paths := make([]engine.Path, n)
		first := started
		started += n
		var drive func(step int) []float64
		for i := range paths {
			history, path := f.place(first + i)
			if i == 0 || path == f.first {
				drive = f.drive(history)
			}
			paths[i] = engine.Path{State: f.model.core.Start, Normals: random.New(seeds[history], path), Drive: drive}
		}
		var err error
		switch {
		case f.equilibrium && drive != nil:
			err = f.model.core.Starter.Equilibrate(ctx, paths, drive(0), f.begins.of(0), f.workers)
		case f.equilibrium:
			err = f.model.core.Starter.Equilibrate(ctx, paths, nil, f.begins.of(0), f.workers)
		case f.histories != nil:
			err = f.drawStates(ctx, paths, first, seeds)
		}
		for i := 0; f.model.core.Parts.Posterior != nil && i < n; i++ {
			history, path := f.place(first + i)
			rng := random.New(random.Derive(seeds[history], coefficientStream), path)
			paths[i].State.Coefficients = f.model.core.Parts.NewCoefficients(rng)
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
		laws[h], err = f.model.core.Starter.After(ctx, f.histories.Values(earliest+h), f.begins.of(earliest+h))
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
