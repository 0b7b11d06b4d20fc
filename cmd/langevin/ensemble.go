package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/format/table"
	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

// runFlags are shared by the commands that run a model forward.
type runFlags struct {
	history, drive, start string
	equilibrium, fixed    bool
	keepGaps              bool // a history with missing values is one history
	paths, steps, workers int
	seed                  uint64
	lastOnly              bool // only the history file's last trajectory is continued
	data                  *dataFlags
}

func defineRunFlags(flags *pflag.FlagSet, paths, steps int) *runFlags {
	r := &runFlags{}
	flags.StringVar(&r.history, "history", "",
		"continue each trajectory of this `FILE`, in place of the state kept in the model")
	flags.BoolVar(&r.equilibrium, "equilibrium", false, "start each path from its own draw of the model's steady law")
	flags.StringVar(&r.start, "start", "", "the `TIME` or date of the history's first row, or of the equilibrium")
	flags.IntVar(&r.steps, "steps", steps, "`N` steps on each path")
	flags.IntVar(&r.paths, "paths", paths, "`P` paths from each history")
	flags.Uint64Var(&r.seed, "seed", 0, "the random seed `S`")
	flags.StringVar(&r.drive, "drive", "", "the `FILE` of a model's input columns: "+
		"matched by date, or else a row for each step, or one for all")
	flags.BoolVar(&r.fixed, "fixed-coefficients", false,
		"give every path the best coefficients, also if the record was too short to fix them")
	flags.IntVar(&r.workers, "workers", 0, "use at most `N` cores")
	r.data = defineDataFlags(flags)
	return r
}

// An ensemble is a forecast and what it was made from.
type ensemble struct {
	*runFlags
	model     *langevin.Model
	histories *series.Set // nil for the model's own state, or an equilibrium
	// calendar has a trajectory for each history, which the paths' dates continue. It is nil without dates.
	calendar *series.Set
	forecast langevin.Forecast
	first    int
}

func (r *runFlags) prepare(ctx context.Context, out *console, modelPath string) (e ensemble, err error) {
	if r.equilibrium && r.history != "" {
		return e, usage("give --history or --equilibrium, not both")
	}
	if r.start != "" && !r.equilibrium && r.history == "" {
		return e, usage("the model's kept state has a time of its own: give --start with --history or --equilibrium")
	}
	e.runFlags = r
	e.model, err = loadModel(modelPath)
	if err != nil {
		return e, err
	}
	if r.fixed {
		e.model = e.model.WithFixedCoefficients()
	}
	if r.history != "" {
		err = e.startFromHistories(ctx, out)
	} else {
		err = e.startWithoutHistory()
	}
	if err != nil {
		return e, err
	}
	e.forecast = e.forecast.Paths(r.paths).Steps(r.steps).Seed(r.seed).Workers(r.workers)
	if r.drive != "" {
		err = e.readDrive(out)
	}
	return e, err
}

func (e *ensemble) startWithoutHistory() error {
	dated := e.model.Clock().Dated
	moment, err := endOf(e.model)
	if e.start != "" {
		moment, err = parseMoment(e.model, e.start)
	}
	if err != nil {
		return err
	}
	switch {
	case !e.equilibrium:
		e.forecast = e.model.Forecast(nil)
	case dated || e.start != "":
		e.forecast = e.model.At(moment.Start(0)).ForecastFromEquilibrium()
	default:
		e.forecast = e.model.ForecastFromEquilibrium()
	}
	if dated {
		e.calendar = moment
	}
	return nil
}

func (e *ensemble) startFromHistories(ctx context.Context, out *console) error {
	options := like(e.model, e.model.Columns())
	if e.keepGaps {
		options = append(options, series.KeepMissing())
	}
	read, err := e.data.read(out, []string{e.history}, options...)
	if err != nil {
		return err
	}
	p, err := place(out, e.model, read, e.history, e.start)
	if err != nil {
		return err
	}
	if n := read.Len(); e.lastOnly && n > 1 {
		out.warn(fmt.Sprintf("%s holds %d trajectories, and the forecast continues the last", e.history, n))
		p = placement{timed: p.timed.Subset(n - 1), shown: p.shown.Subset(n - 1), calendar: lastOf(p.calendar)}
	}
	e.histories = p.shown
	e.calendar = p.calendar
	e.forecast = e.model.ForecastEach(p.timed)
	return e.warnOfStrangeStarts(ctx, out, p.timed)
}

func lastOf(set *series.Set) *series.Set {
	if set == nil {
		return nil
	}
	return set.Subset(set.Len() - 1)
}

func (e *ensemble) readDrive(out *console) error {
	inputs := slices.DeleteFunc(e.model.Columns(), func(c series.Column) bool { return !c.Input })
	if len(inputs) == 0 {
		return usage("the model has no input columns: leave --drive out")
	}
	drive, err := (&dataFlags{}).read(out, []string{e.drive}, like(e.model, inputs)...)
	if err == nil {
		e.doubtDrive(out, drive)
		drive, err = inUnitOf(e.model, drive)
	}
	if err != nil {
		return err
	}
	e.forecast = e.forecast.InputsFrom(drive)
	out.warn(e.forecast.Warnings()...)
	return nil
}

// doubtDrive warns of inputs that are taken by their order, and may have been meant by their times.
func (e *ensemble) doubtDrive(out *console, drive *series.Set) {
	switch dated := drive.Clock().Dated; {
	case dated && drive.Samples() == 1:
		out.warn(fmt.Sprintf("%s has one row, of %s, which is taken for every step whatever its date: "+
			"to match inputs by date, give a row for each", e.drive, drive.Stamp(0, 0)))
	case !dated && drive.Samples() > e.steps && e.histories != nil && drive.Samples() > e.histories.Rows(0):
		out.warn(fmt.Sprintf("%s has no dates, so its first row drives the first step ahead: "+
			"if it also covers the history, leave those rows out", e.drive))
	}
}

// stamp returns the date of a path's row, or else the time that has passed since its history ended.
func (e ensemble) stamp(history, row int) string {
	if e.calendar != nil {
		return e.calendar.Stamp(history, e.calendar.Rows(history)+row)
	}
	return table.FormatTime(float64(row+1)*e.model.Step(), e.model.Step())
}

// warnOfStrangeStarts names, in one warning, the histories that end outside the model's data.
func (e *ensemble) warnOfStrangeStarts(ctx context.Context, out *console, histories *series.Set) error {
	strange := make([]bool, histories.Len())
	err := parallel.For(ctx, max(e.workers, 0), len(strange), func(_, h int) error {
		strange[h] = endsOutside(e.model, histories, h)
		return nil
	})
	var numbers []string
	for h := range strange {
		if strange[h] {
			numbers = append(numbers, strconv.Itoa(h+1))
		}
	}
	const consequence = "unlike anything in the model's data, so the first steps are extrapolated: " +
		"check the units and the columns"
	switch {
	case numbers == nil:
	case len(strange) == 1:
		out.warn(fmt.Sprintf("the history in %s ends in a state %s", e.history, consequence))
	default:
		out.warn(fmt.Sprintf("%d of the %d histories in %s (number %s) end in a state %s",
			len(numbers), len(strange), e.history, phrase.Some(numbers), consequence))
	}
	return err
}

// endsOutside reports whether a history leaves a simulator extrapolating. It reads no more rows than fix the memory.
func endsOutside(model *langevin.Model, histories *series.Set, h int) bool {
	// The past of a short history is drawn, and among thousands one draw may be far out by chance.
	const draws = 3
	skipped := max(0, histories.Rows(h)-model.FullHistory())
	rows := mat.NewDense(histories.Rows(h)-skipped, histories.Dim(), histories.Values(h)[skipped*histories.Dim():])
	model = model.At(histories.Start(h) + float64(skipped)*histories.Step())
	source := random.New(0, h)
	for range draws {
		simulator, err := model.Start(rows, source)
		if err != nil || !simulator.Extrapolating() {
			return false // the forecast itself reports a history that is refused
		}
	}
	return true
}
