package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/series"
)

// A placement is data with their place in a model's time settled.
type placement struct {
	// timed is for the model. shown is the same but for a model without dates, where it keeps the file's own.
	timed, shown *series.Set
	// calendar has trajectories that end when those of the data do, or is nil if there are no dates.
	calendar *series.Set
}

// place settles when data begin, from their own times and the text of --start. It warns if seasons hang on a guess.
func place(out *console, model *langevin.Model, data *series.Set, name, start string) (placement, error) {
	data, err := inUnitOf(model, data)
	if err != nil {
		return placement{}, fmt.Errorf("%s: %w", name, err)
	}
	p := placement{timed: data, shown: data}
	if data.Clock().Dated {
		p.calendar = data
	}
	if start == "" {
		warnOfPhase(out, model, data, name)
		return p, nil
	}
	moment, err := parseMoment(model, start)
	if err != nil {
		return p, err
	}
	starts := make([]float64, data.Len())
	ends := make([]float64, data.Len())
	for i := range starts {
		starts[i] = moment.Start(0) + (data.Start(i) - data.Start(0))
		ends[i] = starts[i] + float64(data.Rows(i)-1)*data.Step()
	}
	p.timed, err = data.WithClock(model.Clock()).WithStarts(starts...)
	if err != nil || !model.Clock().Dated {
		return p, err
	}
	p.shown = p.timed
	p.calendar, err = moment.Subset(make([]int, data.Len())...).WithStarts(ends...)
	return p, err
}

// like returns the options that read some of a model's columns at its step, and by its clock.
func like(model *langevin.Model, columns []series.Column) []series.Option {
	return append(zoneOf(model), series.Like(model.Step(), columns))
}

func zoneOf(model *langevin.Model) []series.Option {
	if name := model.Summary().Zone; name != "" {
		return []series.Option{series.Zone(name)}
	}
	return nil
}

// inUnitOf returns dated data in a model's unit of time, if that is one of the calendar's.
func inUnitOf(model *langevin.Model, data *series.Set) (*series.Set, error) {
	if !data.Clock().Dated {
		return data, nil
	}
	if model.Clock().Dated {
		return data.In(model.Clock())
	}
	if data.Samples() > data.Len() {
		return data, nil
	}
	// Single rows do not show how far apart the dates that follow are, but the model's unit may.
	clock := series.Clock{Unit: model.TimeUnit(), Dated: true}
	if _, err := clock.Date(0); err == nil {
		return data.In(clock)
	}
	return data.WithClock(model.Clock()), nil
}

func warnOfPhase(out *console, model *langevin.Model, data *series.Set, name string) {
	if len(model.Summary().Seasons) == 0 || model.Clock().Dated == data.Clock().Dated {
		return
	}
	if model.Clock().Dated {
		out.warn(fmt.Sprintf("%s has no dates, so for the model's seasons it is taken to begin at %s: "+
			"give its first row's date with --start", name, data.WithClock(model.Clock()).Stamp(0, 0)))
		return
	}
	out.warn(fmt.Sprintf("the model was fitted without dates, so for its seasons %s is taken to begin at time %.10g, "+
		"counted from 1970: give its first row's time in the model's record with --start", name, data.Start(0)))
}

// momentAt returns a set of one row, which stands for a time of the model's.
func momentAt(model *langevin.Model, start float64) (*series.Set, error) {
	row, err := series.FromRows(model.Step(), [][]float64{{0}})
	if err != nil {
		return nil, err
	}
	return row.WithClock(model.Clock()).WithZone(placeOf(model)).WithStarts(start)
}

// placeOf returns the place whose clock a model follows, or nil.
func placeOf(model *langevin.Model) *time.Location {
	place, err := time.LoadLocation(model.Summary().Zone)
	if err != nil || model.Summary().Zone == "" {
		return nil
	}
	return place
}

// endOf returns the moment of the state that is kept in a model.
func endOf(model *langevin.Model) (*series.Set, error) {
	simulator, err := model.Start(nil, rand.NewPCG(0, 0))
	if err != nil {
		return nil, err
	}
	return momentAt(model, simulator.Time())
}

// parseMoment reads the text of --start: a date as a file may have it, or a number in the model's unit.
func parseMoment(model *langevin.Model, text string) (*series.Set, error) {
	file := fmt.Sprintf("date;x\n%s;0\n", text)
	row, err := series.Read(strings.NewReader(file), append(zoneOf(model), series.Delimiter(';'),
		series.HeaderLine(1), series.TimeColumn("date"), series.Step(model.Step()))...)
	isDate := err == nil && row.Clock().Dated
	if isDate && model.Clock().Dated {
		return row.In(model.Clock())
	}
	number, err := strconv.ParseFloat(text, 64)
	switch {
	case err == nil && !math.IsNaN(number) && !math.IsInf(number, 0):
		return momentAt(model, number)
	case model.Clock().Dated:
		return nil, usage(fmt.Sprintf("--start %s: give a date, as in 2024-02-01 or 2024-02-01T13:00", text))
	}
	return nil, usage("--start " + text + ": the model was fitted without dates, so give a number in its units of time")
}
