package record

import (
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/colname"
	"github.com/langevin/langevin/internal/format/table"
)

// roles says what each column of a table is for. Any other is left out.
type roles struct {
	labels  []int     // together they say which trajectory a row belongs to
	line    *timeline // nil if no column is a time or a counter
	signals []int
	byPlace bool // the signals stand for a model's columns, whose names the file lacks
}

func (r roles) takes(j int) bool {
	return slices.Contains(r.labels, j) || r.line != nil && slices.Contains(r.line.columns, j)
}

// A casting settles the roles of one table's columns: first the labels, then the time, then the signals.
// Options come first, then what the file's format declares, then names, and last the values alone.
type casting struct {
	*Options
	roles
	t *table.Table
	// wanted marks the columns that the options ask for as signals.
	wanted []bool
}

// settleRoles also sorts the rows, by trajectory and then by time.
func (o *Options) settleRoles(t *table.Table) (roles, error) {
	k := &casting{Options: o, t: t, wanted: o.wantedColumns(t)}
	if err := k.findLabelsAndTime(); err != nil {
		return roles{}, err
	}
	if k.line != nil {
		k.line.place = o.Place
		if err := k.line.putInOrder(t, len(k.labels) > 0); err != nil {
			return roles{}, err
		}
		k.line.toCalendarUnits(o.Like != nil)
		if o.Like == nil { // a model has settled its zone
			k.line.warnOfZones(t)
		}
	}
	err := k.findSignals()
	return k.roles, err
}

func (o *Options) wantedColumns(t *table.Table) []bool {
	wanted := make([]bool, len(t.Columns))
	for _, reference := range o.Columns {
		if found, err := lookUpAll(t, reference); err == nil {
			for _, j := range found {
				wanted[j] = true
			}
		}
	}
	var names []string
	for _, column := range o.Marked {
		if column != "" && (column[0] < '0' || column[0] > '9') { // a mark's number counts the chosen columns
			names = append(names, column)
		}
	}
	for _, name := range append(names, o.Like...) {
		if j, err := lookUpName(t, name); err == nil {
			wanted[j] = true
		}
	}
	return wanted
}

// first returns the first column without a role that passes a test, or -1.
func (k *casting) first(is func(j int, column table.Column) bool) int {
	for j, column := range k.t.Columns {
		if column.Aside == "" && !countdown.MatchString(column.Name) && !k.takes(j) && is(j, column) {
			return j
		}
	}
	return -1
}

// mayCount reports whether a column may be taken for a time or a counter on the evidence of its values.
func (k *casting) mayCount(j int) bool {
	return !k.NoTime && !k.t.Timeless && len(k.t.Columns) > max(1, len(k.Like)) && !k.wanted[j]
}

func (k *casting) mayLabel(j int) bool { return !k.NoID && len(k.t.Columns) > 1 && !k.wanted[j] }

// findLabelsAndTime adds labels, such as a particle's within a run, for as long as the times show the need.
func (k *casting) findLabelsAndTime() error {
	label, err := k.findLabel()
	if err != nil {
		return err
	}
	for {
		if label >= 0 {
			k.labels = append(k.labels, label)
			if err := groupRows(k.t, k.labels); err != nil {
				return err
			}
		}
		k.line = nil
		k.line, err = k.findTimeline()
		if err != nil || k.line == nil || k.ID != "" {
			return err
		}
		label = separator(k.t, k.line, func(j int) bool {
			name := k.t.Columns[j].Name
			return k.mayLabel(j) && !k.takes(j) && (labelName.MatchString(name) || maybeLabelName.MatchString(name))
		})
		if label < 0 {
			return nil
		}
	}
}

// findLabel returns the column that labels trajectories, or -1. A label that never recurs only counts rows.
func (k *casting) findLabel() (int, error) {
	if k.ID != "" {
		return lookUp(k.t, k.ID)
	}
	named := func(is func(name string) bool) int {
		return k.first(func(j int, c table.Column) bool { return k.mayLabel(j) && is(c.Name) && canLabel(k.t, j) })
	}
	if j := named(labelName.MatchString); j >= 0 {
		return j, nil
	}
	return named(func(name string) bool { return strings.EqualFold(name, "id") }), nil
}

// findTimeline returns the table's times, or nil if it has none.
func (k *casting) findTimeline() (*timeline, error) {
	if k.NoTime || k.t.Timeless && k.Time == "" {
		return nil, nil
	}
	if k.Time != "" {
		j, err := lookUp(k.t, k.Time)
		if err != nil {
			return nil, err
		}
		return timelineOf(k.t, j)
	}
	if j := k.first(func(_ int, c table.Column) bool { return c.IsTime }); j >= 0 {
		return timelineOf(k.t, j)
	}
	if line, err := k.namedTimeline(); line != nil || err != nil {
		return line, err
	}
	clock := func(passes func(drift) bool) func(int, table.Column) bool {
		return func(j int, c table.Column) bool {
			isClock := c.Type == table.TimeOfDay || c.Type == table.Duration
			return isClock && passes(driftOf(columnOf(k.t, j, glance)))
		}
	}
	for _, is := range []func(int, table.Column) bool{
		clock(func(d drift) bool { return d.up > 2*d.down && !d.stalls() }),
		k.countsSteps,
		clock(func(d drift) bool { return d.falls() && !d.stalls() }),
		func(j int, c table.Column) bool {
			return c.Type == table.TimeOfDay && clock(func(d drift) bool { return d.up > 2*d.down })(j, c)
		},
	} {
		if j := k.first(is); j >= 0 {
			return timelineOf(k.t, j)
		}
	}
	return k.unnamedTimeline()
}

// namedTimeline returns the first time of the calendar, or called a time, that moves on from row to row.
// If none does, it returns the first all the same.
func (k *casting) namedTimeline() (best *timeline, err error) {
	t := k.t
	plain := k.first(func(j int, c table.Column) bool {
		return c.Type != table.Text && c.Type != table.Date && table.IsTimeName(c.Name) && !isStamp(t, j)
	})
	var candidates []func() (*timeline, error)
	for j, c := range t.Columns {
		stamped := c.Type == table.Number && k.mayCount(j) && isStamp(t, j) &&
			(plain < 0 || table.IsTimeName(c.Name) || !rises(t, plain))
		if c.Aside == "" && !k.takes(j) && (c.Type == table.Date || stamped) {
			candidates = append(candidates, func() (*timeline, error) { return timelineOf(t, j) })
		}
	}
	candidates = append(candidates, func() (*timeline, error) { return splitDates(t) })
	if plain >= 0 {
		candidates = append(candidates, func() (*timeline, error) { return timelineOf(t, plain) })
	}
	for _, candidate := range candidates {
		line, err := candidate()
		switch {
		case err != nil && best == nil:
			return nil, err
		case line == nil:
		case !driftOf(line.times).stalls():
			return line, nil
		case best == nil:
			best = line
		}
	}
	return best, nil
}

// countsSteps reports whether a column is called a step, a frame or a year, and advances like one.
func (k *casting) countsSteps(j int, column table.Column) bool {
	bare, _ := colname.Bare(column.Name)
	frames, years := frameName.MatchString(bare), yearName.MatchString(bare)
	called := frames || years || stepName.MatchString(bare) || bare == "T"
	if !called || column.Type != table.Number || !k.mayCount(j) {
		return false
	}
	if ticksEvenly(k.t, j) || j == 0 && rises(k.t, j) {
		return true
	}
	// The rows may be in no order. Frames go by their name, and the others must come once in each trajectory.
	even, distinct := ticksOnceSorted(k.t, j)
	switch {
	case frames:
		return distinct > 1 && holdsOnly(k.t, j, isWhole)
	case len(k.labels) > 0:
		return even && sharedTimes(k.t, columnOf(k.t, j, k.t.Rows()), -1) == 0
	}
	return even && distinct == k.t.Rows() && (years || strings.HasSuffix(strings.ToLower(bare), "step"))
}

// unnamedTimeline takes the first column of numbers for the time if it behaves like one.
func (k *casting) unnamedTimeline() (*timeline, error) {
	t := k.t
	j := k.first(func(_ int, c table.Column) bool { return c.Type == table.Number })
	if j < 0 || !k.mayCount(j) {
		return nil, nil
	}
	name, index := t.Columns[j].Name, isRowIndex(t, j)
	named := name != "" && !counterName.MatchString(name) && !index
	if !ticksEvenly(t, j) && (named || t.Lines == nil || !rises(t, j)) {
		return nil, nil
	}
	line, err := timelineOf(t, j)
	if err != nil {
		return nil, err
	}
	byOnes := isWhole(line.times[0]) && usualStep(line.times) == 1
	if index && len(k.labels) > 0 && !byOnes && !recurs(t, j) {
		return nil, nil // it numbers the rows of tracks that take turns
	}
	// Under a header that does not call it time, it may count anything.
	line.counts = hasHeader(t) && line.unit == "" && !line.dated && (named || byOnes)
	line.guessed = true
	return line, nil
}
