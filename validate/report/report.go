// Package report shows whether a model can be trusted, by comparing it with
// data that it was preferably not fitted to.
//
// The model simulates the record again 99 times, each from the record's own
// beginning. The spread of a statistic over these replicas is its bootstrap
// band: how far chance alone would move it on this much data.
//
// Where a fit has statistics for a property, the check judges it by those and
// by the rule of the fit's warnings. The curves are then only its pictures.
//
// Most programs need only [Check.Run] and [Report.WriteHTML].
package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/chart"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

// A Verdict is the judgement of one property.
type Verdict string

// The verdicts.
const (
	Matches       Verdict = "matches"
	Differs       Verdict = "differs"
	TooLittleData Verdict = "too little data to tell"
)

// A Report is the comparison of a model with data. Its JSON form holds the figures of the page.
type Report struct {
	Title        string     `json:"title"`
	Trajectories int        `json:"trajectories"`
	Samples      int        `json:"samples"` // that were compared
	Step         float64    `json:"dt"`
	TimeUnit     string     `json:"time_unit,omitempty"`
	Properties   []Property `json:"properties"`
	// EventSamples is the number of samples that events were counted in. Of a long record it is more than Samples.
	EventSamples int `json:"event_samples"`
	// Warnings tell of the data's oddities, and of how their holes were treated.
	Warnings []string `json:"warnings,omitempty"`
	// Summary is the fit's, if the forecaster is a [langevin.Model].
	Summary *langevin.Summary `json:"summary,omitempty"`

	traces []chart.Figure
}

// A Property is one way in which a model can differ from data.
type Property struct {
	// Name is one of correlation, spectrum, change, values, increments, volatility, phase,
	// crossings, bursts, passage, wait, atoms, spells, support, cycle, relaxation, calibration and skill.
	// A report has the wait only if the data have long-lived states, atoms and spells if a single
	// value carries mass, support if there is a wall or a coarse grid, and cycle if the model
	// has a season or the data have dates or a regular cycle. It has relaxation if the data are many short runs.
	Name    string  `json:"name"`
	Title   string  `json:"title"`
	Verdict Verdict `json:"verdict"`
	// Finding says where the largest difference is, and Advice what to try if the property differs.
	// The cycle has advice also with too little data to tell, if the data clearly have one that the model lacks.
	Finding string  `json:"finding"`
	Advice  string  `json:"advice,omitempty"`
	Curves  []Curve `json:"curves"`

	extra []chart.Figure
}

// A Curve is a statistic of the data, beside the model's mean and its 95% band.
// For the skill, Data is the autoregression's. A wait is a single point: the time
// compared over the number of crossings between the states in its Title, or over
// a half if there are none.
type Curve struct {
	Title   string    `json:"title"`
	XLabel  string    `json:"x_label"`
	YLabel  string    `json:"y_label"`
	X       []float64 `json:"x"`
	Data    []float64 `json:"data"`
	Model   []float64 `json:"model"`
	Low     []float64 `json:"low"`
	High    []float64 `json:"high"`
	Verdict Verdict   `json:"verdict"`

	logX, logY bool
	labels     [2]string // of Data and Model, if not the usual
	// shows is set if the objective judges the curve.
	shows subject
	// excess is the largest difference, over what chance and the tolerance allow; at is where.
	excess float64
	at     int
	// finding, advice and plot, if set, take the place of the usual ones.
	finding string
	advice  string
	// suspect is set if the advice holds unless the curve matches. A model without a season may
	// swing out of step, and then its band is too wide to differ from anything.
	suspect bool
	plot    *chart.Figure
}

// Property returns the property with a name, or the zero value.
func (r *Report) Property(name string) Property {
	for _, p := range r.Properties {
		if p.Name == name {
			return p
		}
	}
	return Property{}
}

// A Check configures a comparison. The zero value is ready for use.
type Check struct {
	Title string
	// Training is what the rival autoregression is fitted to. If it is nil that is
	// the data under test, which favours the rival a little.
	Training *series.Set
	Seed     uint64
	// Workers caps the goroutines that compute statistics; 0 means one for each CPU.
	Workers int
	// Progress, if set, is called as the replicas are measured, one call at a time.
	Progress func(done, total int)
}

// Run compares a forecaster with data, such as those that [series.Set.HoldOut] sets aside.
//
// The first tenth of each trajectory, from 2 to 3000 rows, is the history that
// the replicas start from, and the rest is compared. Trajectories of under 5 rows
// are left out. The fit's statistics, events, spells, shares and cycles are
// counted over the whole record. The other curves use its first 200,000 values or
// 2000 trajectories. Data that have one of a model's columns in another's place are refused.
//
// Of data with holes, the fit's statistics and the calibration count every value that is there, and the other
// properties the complete rows.
func (c Check) Run(ctx context.Context, model validate.Forecaster, data *series.Set) (*Report, error) {
	if model == nil || data == nil {
		return nil, errors.New("a check needs both a model and data")
	}
	r := &Report{Title: c.Title, Step: data.Step(), TimeUnit: data.TimeUnit()}
	if fitted, ok := model.(*langevin.Model); ok {
		var err error
		data, err = inTermsOf(fitted, data)
		if err != nil {
			return nil, fmt.Errorf("the data do not fit the model: %w", err)
		}
		if c.Training != nil {
			c.Training, err = inTermsOf(fitted, c.Training)
		}
		if err != nil {
			return nil, fmt.Errorf("the training data do not fit the model: %w", err)
		}
		summary := fitted.Summary()
		r.Summary = &summary
		r.Step = data.Step()
		r.TimeUnit = cmp.Or(data.TimeUnit(), fitted.TimeUnit())
	}
	for _, oddity := range validate.Oddities(data) {
		r.Warnings = append(r.Warnings, oddity.Message)
	}
	axes := axes{step: data.Step(), unit: r.TimeUnit}
	data, err := c.compareSeen(ctx, r, model, data, axes)
	if err != nil {
		return nil, err
	}
	forecasts, err := c.judgeForecasts(ctx, model, data, axes)
	if err != nil {
		return nil, err
	}
	r.Properties = append(r.Properties, forecasts...)
	return r, nil
}

// inTermsOf returns data under a model's columns and, if both have dates, its clock.
func inTermsOf(model *langevin.Model, data *series.Set) (*series.Set, error) {
	given, own := namesOf(data.Columns()), namesOf(model.Columns())
	// A set that was given no names has x1, x2 and so on, which say nothing of the order.
	unnamed := make([]string, len(given))
	for j := range unnamed {
		unnamed[j] = fmt.Sprint("x", j+1)
	}
	for j, name := range given[:min(len(given), len(own))] {
		if name != own[j] && slices.Contains(own, name) && !slices.Equal(given, unnamed) {
			return nil, fmt.Errorf("their columns are %q but the model's are %q: put them in the model's order, "+
				"as series.Like does when reading", given, own)
		}
	}
	data, err := data.WithColumns(model.Columns())
	if err != nil || !data.Clock().Dated || !model.Clock().Dated {
		return data, err
	}
	return data.In(model.Clock())
}

func namesOf(columns []series.Column) []string {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = strings.ToLower(c.Name)
	}
	return names
}

// axes labels plots in the data's own units of time.
type axes struct {
	step float64
	unit string
}

func (a axes) time(label string) string {
	if a.unit == "" {
		return label + " (time units)"
	}
	return label + " (" + a.unit + ")"
}

func (a axes) rate(label string) string {
	if a.unit == "" {
		return label + " (per unit of time)"
	}
	return label + " (1/" + a.unit + ")"
}
