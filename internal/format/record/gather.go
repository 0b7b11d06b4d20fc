package record

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/format/table"
)

func (o *Options) isMissing(v float64) bool {
	for _, code := range o.Missing {
		if v == code || float64(float32(v)) == v && float32(code) == float32(v) ||
			math.Abs(code) > 1e15 && math.Abs(v/code-1) < 1e-6 {
			return true // also the code as single precision stores it
		}
	}
	return math.IsNaN(v)
}

// A piece is one run of the record. It begins at the time that the timeline gives its first row.
type piece struct {
	values   []float64
	firstRow int
	// trajectory is the one of the arrangement that it was cut from, and position that of its first row there.
	trajectory, position int
}

// gather packs the signals of the rows that are kept, splitting trajectories at missing cells and thinning them.
func (o *Options) gather(t *table.Table, signals []int, a arrangement) (pieces []piece, holes int, err error) {
	width, values := len(signals), t.Keep(signals)
	lost := losses{inColumn: make([]int, width)}
	start, end := 0, 0
	var next piece
	finish := func() {
		if end > start {
			next.values = values[start:end:end]
			pieces = append(pieces, next)
			start = end
		}
	}
	for trajectory, spans := range a.trajectories {
		position, inHole := -1, false
		for _, rows := range spans {
			for i := rows.low; i < rows.high; i++ {
				position++
				if position%o.Every != 0 {
					continue
				}
				row := values[i*width:][:width]
				if slices.ContainsFunc(row, o.isMissing) {
					lost.add(i, row, o.isMissing, inHole)
					inHole = true
					finish()
					continue
				}
				if err := checkFinite(t, signals, i, row); err != nil {
					return nil, 0, err
				}
				if end == start {
					next = piece{firstRow: i, trajectory: trajectory, position: position}
				}
				end += copy(values[end:], row)
				inHole = false
			}
		}
		finish()
	}
	return pieces, lost.holes, lost.report(t, signals, len(pieces))
}

// checkFinite refuses an infinite value among the signals of row i.
func checkFinite(t *table.Table, signals []int, i int, row []float64) error {
	k := slices.IndexFunc(row, func(v float64) bool { return math.IsInf(v, 0) })
	if k < 0 {
		return nil
	}
	return fmt.Errorf("%s, %s is infinite: mend it, or give series.Missing(math.Inf(%.0f))",
		t.Where(i), t.Label(signals[k]), math.Copysign(1, row[k]))
}

// losses counts the rows that missing cells take out of a record.
type losses struct {
	rows, holes, firstRow int
	inColumn              []int // for each signal
}

func (l *losses) add(i int, row []float64, isMissing func(float64) bool, inHole bool) {
	if l.rows == 0 {
		l.firstRow = i
	}
	l.rows++
	if !inHole {
		l.holes++
	}
	for k, v := range row {
		if isMissing(v) {
			l.inColumn[k]++
		}
	}
}

// report warns of the losses, or refuses a record of which nothing is left.
func (l *losses) report(t *table.Table, signals []int, trajectories int) error {
	if trajectories == 0 {
		return fmt.Errorf("%w; here every row has a missing cell or no time%s", ErrNoData, l.blame(t, signals))
	}
	if l.rows > 0 {
		t.Warn(fmt.Sprintf("%d row(s) with missing values were left out, in %d gap(s), the first at %s; "+
			"the record is now %s, and nothing is interpolated%s",
			l.rows, l.holes, t.Where(l.firstRow), phrase.Count(trajectories, "trajectory"), l.blame(t, signals)))
	}
	return nil
}

// blame names the columns that lose far more rows than the others, and how to do without them.
func (l *losses) blame(t *table.Table, signals []int) string {
	worst, fewest := slices.Max(l.inColumn), slices.Min(l.inColumn)
	var sparse []string
	var others []int
	for k, j := range signals {
		if missing := l.inColumn[k]; 4*missing > worst && missing > 2*fewest {
			sparse = append(sparse, fmt.Sprintf("%s lacks %d", t.Label(j), missing))
		} else {
			others = append(others, j)
		}
	}
	if sparse == nil {
		return ""
	}
	if len(sparse) > 4 {
		sparse = append(sparse[:3], fmt.Sprintf("and %d more columns are as sparse", len(sparse)-3))
	}
	return fmt.Sprintf(". Of those rows, %s: to do without, give series.Columns(%s)",
		strings.Join(sparse, ", "), columnList(t, others))
}
