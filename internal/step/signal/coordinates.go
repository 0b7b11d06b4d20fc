package signal

import "math"

// Coordinates returns rows on a scale on which they can be added and averaged: each
// column's channel if that is a level, or else the sum of its steps from the first row.
func (l *Layout) Coordinates(dst, rows []float64) []float64 {
	width := len(l.Columns)
	dst = append(dst[:0], rows...)
	for j, t := range l.transforms {
		if !t.looksBack() {
			for at := j; at < len(rows); at += width {
				dst[at] = t.encode(0, rows[at])
			}
			continue
		}
		dst[j] = 0
		for at := j + width; at < len(rows); at += width {
			dst[at] = dst[at-width] + t.encode(rows[at-width], rows[at])
		}
	}
	return dst
}

// Displace turns displacements from the row anchor, in [Layout.Coordinates], into rows, in place.
func (l *Layout) Displace(displacements, anchor []float64) {
	width := len(l.Columns)
	for j, t := range l.transforms {
		level := 0.0
		if !t.looksBack() {
			level = t.encode(0, anchor[j])
		}
		for at := j; at < len(displacements); at += width {
			displacements[at] = t.decode(anchor[j], level+displacements[at])
		}
	}
}

// AppendPlace appends what a single row says of the signal: its levels, and
// the cosine and sine of each angle that goes round. A diffusive column says nothing.
func (l *Layout) AppendPlace(dst, row []float64) []float64 {
	for j, t := range l.transforms {
		if l.GoesRound(j) {
			sin, cos := math.Sincos(l.Columns[j].Radians(row[j]))
			dst = append(dst, cos, sin)
		} else if !t.looksBack() {
			dst = append(dst, t.encode(0, row[j]))
		}
	}
	return dst
}
