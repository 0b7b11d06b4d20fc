package basin

import (
	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/numeric/kinetics"
	"github.com/langevin/langevin/series"
)

// A coordinate is a function of a row.
type coordinate struct {
	name   string
	width  int // of a row
	value  func(row []float64) float64
	column series.Column // tells an angle's range
}

// coordinatesOf returns each column that has a steady law, and then their slowest combination.
func coordinatesOf(data *series.Set) []coordinate {
	var (
		all      []coordinate
		features []func(row []float64) float64
		names    []string
	)
	for j, c := range data.Columns() {
		if c.Input || c.Motion == series.Diffusive && c.Kind != series.Angle {
			continue
		}
		own := func(row []float64) float64 { return c.Wrap(row[j]) }
		all = append(all, coordinate{name: c.Name, width: data.Dim(), value: own, column: c})
		names = append(names, c.Name)
		features = append(features, kinetics.Features(c, j)...)
	}
	if len(all) < 2 {
		return all
	}
	// At the shortest wait, states still persist and most motion within them has died away.
	lag := min(shortestWait, max(1, data.Samples()/data.Len()/4))
	if mixes, _ := kinetics.Slowest(data, features, lag); mixes != nil {
		name := "the slowest mix of " + phrase.Some(names)
		all = append(all, coordinate{name: name, width: data.Dim(), value: mixes[0]})
	}
	return all
}
