// Package oddity notices what is odd about a record: what would make a model or an analysis of it confidently wrong.
// Inspecting, fitting, analyzing and checking all tell of the same ones.
package oddity

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/series"
)

// A Kind is a family of oddities.
type Kind string

// The kinds. Package validate documents each.
const (
	Seam      Kind = "seam"
	Spike     Kind = "spike"
	Code      Kind = "code"
	Jump      Kind = "jump"
	Unsettled Kind = "unsettled"
	Bias      Kind = "bias"
	Drift     Kind = "drift"
)

// A Place is a row of a trajectory. Both count from 0.
type Place struct{ Trajectory, Row int }

// An Oddity is one finding.
type Oddity struct {
	Kind    Kind
	Column  string
	Places  []Place
	Message string
}

// A column is one of a record's, under examination.
type column struct {
	series.Column
	data   *series.Set
	runs   [][]float64
	sorted []float64 // some of its values, and its extremes
	levels int       // the distinct values among those
}

// mostLevels are the most values of a column of labels or of small counts.
const mostLevels = 24

// Find returns a record's oddities. It passes over missing values.
func Find(data *series.Set) []Oddity {
	const fewestValues = 50
	found := biases(data)
	for j := range data.Dim() {
		c := newColumn(data, j)
		if len(c.sorted) < fewestValues || c.levels < 2 {
			continue
		}
		// A code or a seam would also pass for spikes and jumps.
		for _, look := range []func() []Oddity{c.code, c.seam, c.leaps} {
			if own := look(); own != nil {
				found = append(found, own...)
				break
			}
		}
		found = slices.Concat(found, c.unsettled(), c.drift())
	}
	return found
}

// Messages returns those of some oddities. Of each kind it gives the first few, and counts the other columns.
func Messages(oddities []Oddity) (messages []string) {
	const most = 3
	columns := map[Kind][]string{}
	var kinds []Kind
	for _, o := range oddities {
		columns[o.Kind] = append(columns[o.Kind], strconv.Quote(o.Column))
		if n := len(columns[o.Kind]); n <= most {
			messages = append(messages, o.Message)
		} else if n == most+1 {
			kinds = append(kinds, o.Kind)
		}
	}
	for _, kind := range kinds {
		messages = append(messages, fmt.Sprintf("there is also a warning of the kind %q for %s", kind,
			phrase.Some(columns[kind][most:])))
	}
	return messages
}

func newColumn(data *series.Set, j int) *column {
	const sample = 100_000
	c, one := &column{Column: data.Columns()[j], data: data}, data.Select(j)
	every := data.Samples()/sample | 1
	low, high, passed := math.Inf(1), math.Inf(-1), 0
	for i := range one.Len() {
		c.runs = append(c.runs, one.Values(i))
		for _, x := range one.Values(i) {
			if math.IsNaN(x) {
				continue
			}
			low, high = min(low, x), max(high, x)
			if passed++; passed%every == 0 {
				c.sorted = append(c.sorted, x)
			}
		}
	}
	if slices.Sort(c.sorted); len(c.sorted) > 0 {
		c.sorted[0], c.sorted[len(c.sorted)-1] = low, high
	}
	c.levels = len(slices.Compact(slices.Clone(c.sorted)))
	return c
}

// eachStep visits the steps between values that were seen, with the place at which each ends.
func (c *column) eachStep(visit func(end Place, step float64)) {
	for i, run := range c.runs {
		for t := 1; t < len(run); t++ {
			if step := c.Increment(run[t-1], run[t]); !math.IsNaN(step) {
				visit(Place{i, t}, step)
			}
		}
	}
}

// placesOf returns where the column has a value.
func (c *column) placesOf(value float64) (places []Place) {
	for i, run := range c.runs {
		for t, x := range run {
			if x == value {
				places = append(places, Place{i, t})
			}
		}
	}
	return places
}

// report returns one oddity, whose message goes on from the column's name.
func (c *column) report(kind Kind, places []Place, text string) []Oddity {
	return []Oddity{{kind, c.Name, places, fmt.Sprintf("column %q %s", c.Name, text)}}
}

// where names the first of some places, by its row and its time.
func (c *column) where(places []Place) string {
	p := places[0]
	text := fmt.Sprint("row ", p.Row+1)
	if c.data.Len() > 1 {
		text += fmt.Sprint(" of trajectory ", p.Trajectory+1)
	}
	text += " (time " + c.data.Stamp(p.Trajectory, p.Row) + ")"
	if len(places) > 1 {
		return "first at " + text
	}
	return "at " + text
}

// biasName matches how PLUMED, Colvars and OPES call a bias energy.
var biasName = regexp.MustCompile(`(?i)(?:^|[._ ])(?:[ruv]?bias|(?:restraint|umbrella|bias)[_ ]?(?:energy|potential))` +
	`(?: ?[(\[](?:k?J|kcal|kT|eV).*)?$|^E_(?:harmonic|metad|meta|abf|alb|opes|linear|walls|restraint)`)

func biases(data *series.Set) (found []Oddity) {
	names := data.Unread()
	for _, c := range data.Columns() {
		names = append(names, c.Name)
	}
	for _, name := range names {
		if biasName.MatchString(name) {
			found = append(found, Oddity{Kind: Bias, Column: name, Message: fmt.Sprintf(
				"column %q looks like a bias energy: a model of this run is of the biased system, and so are its "+
					"barriers and rates; for the free energy without the bias, analyze it with Settings.Bias",
				name)})
		}
	}
	return found
}
