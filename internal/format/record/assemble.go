package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/colname"
	"github.com/langevin/langevin/internal/format/table"
)

// Assemble turns a table into a record. It reuses the table's memory, so the table is spent.
func Assemble(t *table.Table, o Options) (*Record, error) {
	o.Every = max(o.Every, 1)
	r, err := o.settleRoles(t)
	if err != nil {
		return nil, err
	}
	columns, err := o.describeColumns(t, r)
	if err != nil {
		return nil, err
	}
	layout, err := o.findTrajectories(t, r)
	if err != nil {
		return nil, err
	}
	var unread []string
	for j, c := range t.Columns {
		isZero := func(v float64) bool { return v == 0 }
		if c.Type == table.Number && c.Name != "" && !r.takes(j) && !slices.Contains(r.signals, j) &&
			!holdsOnly(t, j, isZero) {
			unread = append(unread, c.Name)
		}
	}
	gather := o.gather
	if o.KeepMissing {
		gather = o.gatherWithHoles
	}
	pieces, holes, err := gather(t, r.signals, layout)
	if err != nil {
		return nil, err
	}
	found := &Record{Step: layout.step * float64(o.Every), Columns: columns, Gaps: layout.gaps + holes}
	found.Unread, found.Timestep = unread, t.Timestep
	for _, p := range pieces {
		found.Runs = append(found.Runs, p.values)
	}
	found.setTimes(t, r.line, layout, pieces)
	found.Warnings = slices.Concat(t.Warnings, found.suspicions(o.Like == nil))
	return found, nil
}

func (o *Options) describeColumns(t *table.Table, r roles) ([]Column, error) {
	columns := make([]Column, len(r.signals))
	for k, j := range r.signals {
		from := t.Columns[j]
		columns[k] = Column{Name: from.Name, Unit: from.Unit, Place: t.Label(j), Low: from.Low, High: from.High}
	}
	if o.Like == nil {
		return columns, nil
	}
	if len(columns) != len(o.Like) {
		return nil, fmt.Errorf("there are %d columns of data where %d are needed, %s: "+
			"choose them with series.Columns", len(columns), len(o.Like), o.LikeInWords)
	}
	for k, column := range columns {
		stored := o.Like[k]
		named := func(name string) bool { return strings.EqualFold(column.Name, name) }
		if r.byPlace && !named(stored) && slices.ContainsFunc(o.Like, named) {
			return nil, fmt.Errorf("%s stands in the place of the model's %q: name all columns as the model does, %q, "+
				"or choose them with series.Columns", column.Place, stored, o.Like)
		}
		if r.byPlace && column.Name != "" && !named(stored) && stored != colname.Default(k) {
			t.Warn(fmt.Sprintf("%s was taken for the model's %q, by its place", column.Place, stored))
		}
		columns[k].Name = stored
	}
	return columns, nil
}

// An arrangement is a table's rows sorted into trajectories.
type arrangement struct {
	trajectories [][]span
	skipped      map[int]int // as a segmenter has it
	step         float64
	unit         string
	gaps         int
	// measured is the step of the time or the counter, or 0 if it shows none. The options may have overridden it.
	measured   float64
	overridden bool
}

func (o *Options) findTrajectories(t *table.Table, r roles) (a arrangement, err error) {
	line := r.line
	if line == nil {
		a.trajectories = untimed(t)
	} else {
		s := newSegmenter(t, r, o.Step)
		s.keepsGaps = o.KeepMissing
		if a.step, err = s.segment(); err != nil {
			return a, err
		}
		a.trajectories = s.trajectories
		a.skipped = s.skipped
		a.gaps = s.gaps
		a.unit = line.unit
		a.measured = a.step
		if line.counts {
			a.step = 0
		}
	}
	if o.Step > 0 && a.step > 0 && math.Abs(o.Step/a.step-1) > 1e-4 {
		t.Warn(fmt.Sprintf("the step was given as %g, in place of the %g of %s",
			o.Step, a.step, t.Label(line.columns[0])))
		a.unit = ""
		a.overridden = true
	}
	if a.step = cmp.Or(o.Step, a.step, o.DefaultStep/float64(o.Every)); a.step == 0 {
		if t.Timeless {
			return a, timelessError(t.Format)
		}
		return a, ErrNoStep
	}
	return a, nil
}

// A timelessError is [ErrNoStep] for a format in which no column could be the time.
type timelessError string

func (format timelessError) Error() string {
	return "this is " + string(format) + ", which holds no times: give the time between frames with series.Step"
}

func (timelessError) Unwrap() error { return ErrNoStep }
