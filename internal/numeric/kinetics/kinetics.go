// Package kinetics finds a record's long-lived states by their slowness, in one column or several.
//
// The rows are sorted into the cells of a grid, and the slowest functions of the cell are the eigenvectors of its
// transitions over a lag, as in a Markov state model. Among m long-lived states, m - 1 of those functions are nearly
// constant within each state, and jump between them. So they are clustered, and the states are the most clusters that
// are crisp. Noise that hides the states from any one row is averaged out of the functions first.
//
// Each state has a core, in which it is sure. A transition is an arrival in a core other than the last one visited, so
// a recrossing of the barrier's top does not count.
package kinetics

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/series"
)

// None is the core of a row that lies in none, and the state of one before any core was visited.
const None = -1

// A Partition says which core each row of a trajectory is in. It is immutable.
type Partition struct {
	// Columns are those of the record that it reads, and Centres has a value of each for every state.
	Columns []int
	Centres [][]float64
	// Window is the number of rows that are averaged.
	Window int

	width int
	// cores returns a function that takes a trajectory's rows in order, and gives their cores.
	cores func() func(row []float64) int
}

// Len returns the number of states.
func (p *Partition) Len() int { return len(p.Centres) }

// Walk calls visit for each row of a trajectory with its core, and the last core before it. A row that has a missing
// value is in no core, and after many of those the last is forgotten.
func (p *Partition) Walk(rows []float64, visit func(row, core, last int)) {
	coreOf, last, seen := p.cores(), None, 0
	for t := 0; t*p.width < len(rows); t++ {
		row, core := rows[t*p.width:][:p.width], None
		if !slices.ContainsFunc(p.Columns, func(j int) bool { return math.IsNaN(row[j]) }) {
			core, seen = coreOf(row), t
		} else if t-seen > shortestStay {
			last = None
		}
		visit(t, core, last)
		if core != None {
			last = core
		}
	}
}

// Traffic is the transitions of a record, and the rows for which each state was the last one visited.
type Traffic struct {
	Counts [][]float64 // from a state, to another
	Rows   []float64
	// inTransit is the rows between leaving a core and arriving in another, by the state that was left.
	inTransit []float64
}

// Traffic counts it in a set with the record's columns.
func (p *Partition) Traffic(data *series.Set) Traffic {
	t := Traffic{Rows: make([]float64, p.Len()), inTransit: make([]float64, p.Len())}
	for range p.Len() {
		t.Counts = append(t.Counts, make([]float64, p.Len()))
	}
	for i := range data.Len() {
		left := 0
		p.Walk(data.Values(i), func(row, core, last int) {
			if last != None {
				t.Rows[last]++
			}
			if core != None && last != None && core != last {
				t.Counts[last][core]++
				t.inTransit[last] += float64(row - left)
			}
			if core != None {
				left = row
			}
		})
	}
	return t
}

// A metric measures from a centre to some values, in a unit for each of some columns.
type metric struct {
	all     []series.Column
	columns []int
	units   []float64
}

// square returns the squared distance from a centre, given the value of each of the metric's columns.
func (m metric) square(centre []float64, value func(k int) float64) (sum float64) {
	for k, j := range m.columns {
		offset := m.all[j].Increment(centre[k], value(k)) / m.units[k]
		sum += offset * offset
	}
	return sum
}

// about returns the metric whose units are the rows' root mean square distances from their nearest centres.
func (m metric) about(data *series.Set, centres [][]float64) metric {
	const least = 1e-3 // of the earlier unit, for labels, which have no spread
	squares, rows := make([]float64, len(m.columns)), 0.0
	eachSampled(data, 0, sampleSize/10, func(row []float64) {
		value := func(k int) float64 { return row[m.columns[k]] }
		nearest := slices.MinFunc(centres, func(a, b []float64) int {
			return cmp.Compare(m.square(a, value), m.square(b, value))
		})
		for k, j := range m.columns {
			squares[k] += math.Pow(m.all[j].Increment(nearest[k], row[j]), 2)
		}
		rows++
	})
	for k, sum := range squares {
		squares[k] = max(math.Sqrt(sum/max(rows, 1)), least*m.units[k])
	}
	return metric{m.all, m.columns, squares}
}

// Given returns the states around some centres, which have a value for each of some columns. A core reaches a quarter
// of the way to the nearest other centre. A column counts by its spread within the states, whatever its own unit.
func Given(data *series.Set, columns []int, centres [][]float64) *Partition {
	// The spread about any one centre sorts the rows well enough to find that about their own.
	tiny := metric{data.Columns(), columns, slices.Repeat([]float64{1e-100}, len(columns))}
	distance := tiny.about(data, centres[:1]).about(data, centres).square
	radii := slices.Repeat([]float64{math.Inf(1)}, len(centres)) // squared
	for a := range centres {
		for b := range centres {
			if a != b {
				radii[a] = min(radii[a], distance(centres[a], func(k int) float64 { return centres[b][k] })/16)
			}
		}
	}
	coreOf := func(row []float64) int {
		for state, centre := range centres {
			if distance(centre, func(k int) float64 { return row[columns[k]] }) <= radii[state] {
				return state
			}
		}
		return None
	}
	return &Partition{
		Columns: columns, Centres: centres, Window: 1, width: data.Dim(),
		cores: func() func([]float64) int { return coreOf },
	}
}

// Name says where a state lies, as in "(-1, 0.98)".
func (p *Partition) Name(state int) string {
	const most = 4
	var places []string
	for _, x := range p.Centres[state][:min(len(p.Columns), most)] {
		places = append(places, fmt.Sprintf("%.3g", x))
	}
	if len(p.Columns) > most {
		places = append(places, "...")
	}
	if len(places) == 1 {
		return places[0]
	}
	return "(" + strings.Join(places, ", ") + ")"
}
