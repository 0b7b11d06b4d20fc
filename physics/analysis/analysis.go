// Package analysis runs all of package physics on a record or on a model, says in
// words what could not be had, and presents the rest as text, JSON or plots.
// It is what the command "langevin analyze" does.
//
// Fill in a [Settings], and call [Settings.Data], [Settings.Model] or [Settings.Umbrellas] for a [Result].
package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
)

// Settings describe an analysis. The zero value is ready to use.
type Settings struct {
	Title string
	// Along names the columns, as [series.Index] reads them. The first is analyzed, the second is the other axis of a
	// free-energy surface, and states are sought in all. If nil, they are those that are not inputs, up to sixteen.
	Along []string
	// States are the levels between which crossings are counted. If nil, [physics.FindStates] gives them.
	States *physics.States
	// Centres, if set, are those of the network's states, in place of [physics.FindNetwork]'s. Each has a value for
	// each of the columns.
	Centres [][]float64
	// Bias and Exposure are those of [physics.Options].
	Bias     string
	Exposure float64
	// KeepJumps takes for the system's own any jumps that look like joins between runs. Otherwise the record is cut there.
	KeepJumps bool
	// KT is the thermal energy. If it is 0, energies are in units of kT.
	KT float64
	// Memory is the time up to which the kernel is followed, or 0 to have it chosen.
	Memory float64

	// Steps is the length of each of a model's 20 paths, after a burn-in of half as many. If it is 0 they
	// hold four times the training record together, but from one to four million rows.
	Steps int
	Seed  uint64

	// Progress, if set, is called as each stage begins.
	Progress func(langevin.Progress)
}

// A Result holds what was found along one column. A part that could not be had is nil or
// empty, and Notes says why.
type Result struct {
	Title                 string
	Column                series.Column
	Trajectories, Samples int
	Step                  float64
	TimeUnit              string
	KT                    float64 // 0 if energies are in units of kT
	// Simulated marks the analysis of a model. TrainingSamples is the length of its record, if known.
	Simulated       bool
	TrainingSamples int

	// FreeEnergy is that of [physics.FreeEnergy], unless errors of measurement blur it.
	// Then it is the friction's Potential, and Blurred is that of the values as they were recorded.
	FreeEnergy, Blurred physics.Curve
	// Surface is the free energy of Column and Second.
	Surface *physics.Surface
	Second  series.Column

	Friction *physics.Friction
	// LocalDiffusion stands in for Friction where the velocity is not resolved. It is from single
	// steps, and LaterDiffusion from four. The two agree if the motion has no memory.
	LocalDiffusion, LaterDiffusion physics.Curve

	// States are the two levels, if there are any. Wait is the mean time between crossings from one to the other, and
	// Barrier the highest free energy between them.
	States        *physics.States
	Wait, Barrier physics.Estimate
	Network       *physics.Network
	// Reweighting is set for a biased run, and Umbrellas for windows.
	Reweighting *physics.Reweighting
	Umbrellas   *physics.Umbrellas

	Passages     *physics.Passages
	Displacement *physics.Displacement

	// Notes are sentences on what is missing, and on what to doubt.
	Notes []string
}

// Data analyzes trajectories.
func (s Settings) Data(ctx context.Context, data *series.Set) (*Result, error) {
	if data == nil {
		return nil, fmt.Errorf("analysis: %w", series.ErrNoData)
	}
	data, err := data.Complete()
	if err != nil {
		return nil, fmt.Errorf("analysis: %w", err)
	}
	along, err := s.columns(data.Columns())
	if err != nil {
		return nil, err
	}
	r := &Result{TimeUnit: data.TimeUnit()}
	if data, err = s.mended(r, data, along); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(data.Columns(), isInput) {
		r.note("The record has inputs. The figures are averages over the inputs that it happened to have, " +
			"and a driven system is not at equilibrium.")
	}
	return s.analyze(ctx, r, data, along)
}

func isInput(c series.Column) bool { return c.Input }

// columns returns the numbers of the columns to analyze.
func (s Settings) columns(columns []series.Column) ([]int, error) {
	var along []int
	for _, name := range s.Along {
		j, err := series.Index(columns, name)
		if err != nil {
			return nil, fmt.Errorf("analysis: %w", err)
		}
		along = append(along, j)
	}
	const most = 16
	biases, err := physics.Options{Bias: s.Bias}.BiasColumns(columns)
	if err != nil {
		return nil, err
	}
	for j, c := range columns {
		if len(s.Along) == 0 && len(along) < most && !c.Input && !slices.Contains(biases, j) {
			along = append(along, j)
		}
	}
	if len(along) == 0 || len(slices.Compact(slices.Sorted(slices.Values(along)))) < len(along) {
		return nil, errors.New("analysis: choose one column to analyze along, or several different ones")
	}
	return along, nil
}

func (s Settings) report(stage string, done, total int) {
	if s.Progress != nil {
		s.Progress(langevin.Progress{Stage: stage, Done: done, Total: total})
	}
}

// A study is an analysis under way.
type study struct {
	*Result
	settings Settings
	data     *series.Set
	along    []int
	options  physics.Options
}

func (s Settings) analyze(ctx context.Context, r *Result, data *series.Set, along []int) (*Result, error) {
	r.Title = s.Title
	r.Column = data.Columns()[along[0]]
	r.Trajectories = data.Len()
	r.Samples = data.Samples()
	r.Step = data.Step()
	r.KT = s.KT
	r.Wait, r.Barrier = unknown(), unknown()
	a := study{r, s, data, along, physics.Options{
		Column: along[0], KT: s.KT, TrainingSamples: r.TrainingSamples, Bias: s.Bias, Exposure: s.Exposure,
	}}
	stages := []func(context.Context) error{a.displacement, a.freeEnergy, a.passages, a.network, a.friction}
	if s.Bias != "" && s.Centres != nil {
		return nil, errors.New("analysis: a biased run has no rates: leave Settings.Centres out")
	}
	if s.Bias != "" {
		stages = []func(context.Context) error{a.reweighting, a.freeEnergy, a.passages}
	}
	for i, stage := range stages {
		s.report("analyzing", i, len(stages))
		if err := cmp.Or(stage(ctx), ctx.Err()); err != nil {
			return nil, err
		}
	}
	r.setBarrier()
	return r, nil
}

func unknown() physics.Estimate {
	return physics.Estimate{Value: math.NaN(), Low: math.Inf(-1), High: math.Inf(1)}
}

func (r *Result) note(sentences string) { r.Notes = append(r.Notes, sentences) }

// isFree reports a column that has no steady density.
func isFree(c series.Column) bool { return c.Motion == series.Diffusive && c.Kind != series.Angle }

func (a study) displacement(ctx context.Context) (err error) {
	a.Displacement, err = physics.MeanSquaredDisplacement(ctx, a.data, a.options)
	a.doubtTracks()
	return err
}

func (a study) freeEnergy(context.Context) (err error) {
	if isFree(a.Column) {
		a.note(a.Column.Name + " is diffusive: it has no free energy, and no force is taken to act on it.")
		return nil
	}
	a.FreeEnergy, err = physics.FreeEnergy(a.data, a.options)
	if err != nil {
		return err
	}
	if a.Reweighting == nil {
		a.doubtEquilibrium()
	}
	if len(a.along) < 2 {
		return nil
	}
	a.Second = a.data.Columns()[a.along[1]]
	a.Surface, err = physics.FreeEnergySurface(a.data, a.along[1], a.options)
	if err != nil && len(a.settings.Along) == 0 {
		// Nobody asked for that column, so its faults do not end the analysis.
		a.note(fmt.Sprintf("There is no surface with %s (%v).", a.Second.Name, err))
		return nil
	}
	return err
}

func (a study) passages(context.Context) error {
	if a.settings.States == nil && isFree(a.Column) {
		return nil
	}
	states, err := a.states()
	if errors.Is(err, physics.ErrNoStates) {
		a.note("The free energy has no clear second minimum, so no crossings were counted. " +
			"To count them between two levels of your own, give the states.")
		return nil
	}
	if a.States = &states; err != nil || a.Reweighting != nil {
		return err
	}
	a.Passages, err = physics.Crossings(a.data, states, a.options)
	if err == nil {
		a.Wait = a.Passages.Wait
		a.doubtPassages()
	}
	return err
}

func (a study) states() (physics.States, error) {
	if a.settings.States != nil {
		return *a.settings.States, nil
	}
	return physics.FindStates(a.data, a.options)
}

// laterLag is the number of steps of [Result.LaterDiffusion].
const laterLag = 4

func (a study) friction(ctx context.Context) (err error) {
	a.Friction, err = physics.MemoryFriction(ctx, a.data, a.settings.Memory, a.options)
	if err == nil {
		a.doubtFriction()
		return nil
	}
	if !errors.Is(err, physics.ErrUnresolved) {
		return err
	}
	a.LocalDiffusion, err = physics.LocalDiffusion(a.data, 1, a.options)
	if err != nil {
		return err
	}
	a.LaterDiffusion, err = physics.LocalDiffusion(a.data, laterLag, a.options)
	if err == nil {
		a.doubtDiffusion()
		a.doubtBlur()
	}
	return err
}
