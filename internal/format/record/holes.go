package record

import (
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/format/table"
)

const (
	// longestBridge is the most rows of a gap in time that are kept as missing. No memory is told by so many.
	longestBridge = 1000
	// mostBridged bounds all such rows, as a multiple of those that the file has.
	mostBridged = 10
)

// skippedBefore returns the rows that are missing between the latest row that is kept and another, or 0 if the gap is
// too long to keep, or is no whole number of steps.
func (s *segmenter) skippedBefore(row int) int {
	steps := (s.line.times[row] - s.line.times[s.lastRow()]) / s.clock.Step
	skipped := math.Round(steps) - 1
	if !s.keepsGaps || math.Abs(steps-1-skipped) > 0.25 || skipped > longestBridge ||
		s.bridged+int(skipped) > mostBridged*len(s.line.times) {
		return 0
	}
	s.bridged += int(skipped)
	return int(skipped)
}

// gatherWithHoles is [Options.gather] that keeps each missing cell, and each row of a short gap, as NaN.
func (o *Options) gatherWithHoles(t *table.Table, signals []int, a arrangement) (pieces []piece, holes int, err error) {
	width, values := len(signals), t.Keep(signals)
	kept := values[:0] // rows only move towards the start, unless some are added
	if len(a.skipped) > 0 {
		kept = nil
	}
	var (
		lost      = losses{inColumn: make([]int, width)}
		empty     = slices.Repeat([]float64{math.NaN()}, width)
		ends      []int
		position  int
		wasInHole bool
	)
	for trajectory, spans := range a.trajectories {
		skipped := a.skipped[spans[0].low]
		if skipped == 0 {
			pieces = append(pieces, piece{firstRow: spans[0].low, trajectory: trajectory})
			ends = append(ends, 0)
			position, wasInHole = 0, false
		}
		for end := position + skipped; position < end; position++ {
			if position%o.Every == 0 {
				kept = append(kept, empty...)
			}
		}
		for _, rows := range spans {
			for i := rows.low; i < rows.high; i, position = i+1, position+1 {
				if position%o.Every != 0 {
					continue
				}
				row := values[i*width:][:width]
				inHole := o.blank(row)
				if inHole {
					lost.add(i, row, math.IsNaN, wasInHole)
				}
				wasInHole = inHole
				if err := checkFinite(t, signals, i, row); err != nil {
					return nil, 0, err
				}
				kept = append(kept, row...)
			}
		}
		ends[len(ends)-1] = len(kept)
	}
	start := 0
	for i, end := range ends {
		pieces[i].values = kept[start:end:end]
		start = end
	}
	if !slices.ContainsFunc(kept, func(v float64) bool { return !math.IsNaN(v) }) {
		return nil, 0, fmt.Errorf("%w; here every cell is missing", ErrNoData)
	}
	if lost.rows > 0 {
		worst := slices.Index(lost.inColumn, slices.Max(lost.inColumn))
		t.Warn(fmt.Sprintf("values are missing in %s, the first at %s; %s lacks most, %d",
			phrase.Count(lost.rows, "row"), t.Where(lost.firstRow), t.Label(signals[worst]), lost.inColumn[worst]))
	}
	return pieces, lost.holes, nil
}

// blank turns a row's missing cells into NaN, and reports whether it has any.
func (o *Options) blank(row []float64) (found bool) {
	for k, v := range row {
		if o.isMissing(v) {
			row[k], found = math.NaN(), true
		}
	}
	return found
}
