package signal

import (
	"math"
	"slices"
)

// Level returns the channel of a column that does not look back, at a value and a time.
func (l *Layout) Level(column int, x, time float64) float64 {
	channel := l.transforms[column].encode(0, x)
	if l.Seasons.Cycles == nil || l.Columns[column].Input {
		return channel
	}
	return l.Seasons.remove(slices.Index(l.Predicted, column), time, channel)
}

// ValueAt is the inverse of [Layout.Level]. A linked column has yet to get the other values back.
func (l *Layout) ValueAt(column int, level, time float64) float64 {
	if l.Seasons.Cycles != nil && !l.Columns[column].Input {
		level = l.Seasons.restore(slices.Index(l.Predicted, column), time, level)
	}
	x := l.transforms[column].decode(0, level)
	if remainder := l.remainders[column]; remainder != nil {
		return remainder.apply(x)
	}
	return l.Snap(column, x)
}

// Coordinates returns rows, which begin at a time, on a scale on which they can be added and averaged:
// each column's channel if that is a level, or else the sum of its steps from the first row.
func (l *Layout) Coordinates(rows []float64, begin float64) []float64 {
	width := len(l.Columns)
	coordinates := make([]float64, len(rows))
	for j, t := range l.scales {
		for row, at := 0, j; at < len(rows); row, at = row+1, at+width {
			switch {
			case l.LinkOf(j).Tied:
			case !t.looksBack():
				coordinates[at] = l.Level(j, l.Own(rows[at-j:], j), begin+float64(row))
			case row > 0:
				coordinates[at] = coordinates[at-width] + t.encode(rows[at-width], rows[at])
			}
		}
	}
	return coordinates
}

// Displace turns displacements, in [Layout.Coordinates], into rows that begin at a time, in place.
// They are measured from the row anchor, which is at a time of its own.
func (l *Layout) Displace(displacements []float64, begin float64, anchor []float64, anchorTime float64) {
	width := len(l.Columns)
	for j, t := range l.scales {
		if t.looksBack() {
			for at := j; at < len(displacements); at += width {
				displacements[at] = l.withinWalls(j, l.Snap(j, t.decode(anchor[j], displacements[at])))
			}
			continue
		}
		link, level := l.LinkOf(j), 0.0
		if !link.Tied {
			level = l.Level(j, l.Own(anchor, j), anchorTime)
		}
		for row, at := 0, j; at < len(displacements); row, at = row+1, at+width {
			own := 0.0
			if !link.Tied {
				own = l.ValueAt(j, level+displacements[at], begin+float64(row))
			}
			if link.Weights != nil {
				own = l.withinWalls(j, l.Snap(j, own+link.Taken(displacements[at-j:])))
			}
			displacements[at] = own
		}
	}
}

// AppendPlace appends what a single row, at a time, says of the signal: its levels, and
// the cosine and sine of each angle that goes round. A diffusive column says nothing.
func (l *Layout) AppendPlace(dst, row []float64, time float64) []float64 {
	for j, t := range l.scales {
		if l.GoesRound(j) {
			sin, cos := math.Sincos(l.Columns[j].Radians(row[j]))
			dst = append(dst, cos, sin)
		} else if !t.looksBack() && !l.LinkOf(j).Tied {
			dst = append(dst, l.Level(j, l.Own(row, j), time))
		}
	}
	return dst
}
