package holes

import (
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/step/signal"
)

// repair moves drawn values as far as it takes to keep what a Gaussian law cannot: ties, the joint range, and the
// direction of a running total. given has NaN where a value was drawn.
func (c scales) repair(rows, given []float64) {
	width := len(c.joint.Columns)
	for j, link := range c.joint.Links {
		if link.Step && link.Support.Low >= 0 {
			keepDirection(rows, given, j, width, 1)
		} else if link.Step && link.Support.High <= 0 {
			keepDirection(rows, given, j, width, -1)
		}
	}
	ties := c.ties()
	for at := 0; at < len(rows); at += width {
		row, seen := rows[at:][:width], given[at:][:width]
		c.moveWithinFaces(row, seen)
		for _, ball := range c.joint.Region.Balls {
			moveInto(ball, row, seen)
		}
		for _, tie := range ties {
			c.moveOnto(tie, row, seen)
		}
	}
	for j, link := range c.joint.Links {
		if link.Tied && link.Step {
			c.keepSum(rows, given, j, link.Summed)
		}
	}
}

// moveWithinFaces goes through the faces until the row is within them all: mending one may break another.
func (c scales) moveWithinFaces(row, seen []float64) {
	// A row is reflected, since a value on a face would be an atom. Where the room is too thin for that to end, it
	// goes onto the faces after all.
	const reflections = 10
	for sweep, outside := 0, true; outside && sweep < 2*reflections; sweep++ {
		outside = false
		for _, face := range c.joint.Region.Faces {
			excess := face.Excess(row)
			if excess <= 0 {
				continue
			}
			if sweep < reflections {
				face.Bound -= excess
			}
			c.moveOnto(face, row, seen)
			outside = true
		}
	}
}

// keepSum makes a total the running sum of another column. Between two totals that were seen, the drawn values of
// that column share what their sum is off by.
func (c scales) keepSum(rows, given []float64, total, summed int) {
	width := len(c.joint.Columns)
	first := -1 // the place of a row whose total is known
	var since signal.Face
	for at := 0; at < len(rows); at += width {
		since.Columns, since.Weights = append(since.Columns, at+summed), append(since.Weights, 1)
		if math.IsNaN(given[at+total]) {
			continue
		}
		if first < 0 {
			first = at
		} else {
			since.Bound = rows[at+total] - rows[since.Columns[0]-summed-width+total]
			// To mend a mere rounding of the totals would take a value off its atom.
			if math.Abs(since.Excess(rows)) > 1e-12*math.Abs(rows[at+total]) {
				c.moveOnto(since, rows, given)
			}
		}
		since.Columns, since.Weights = since.Columns[:0], since.Weights[:0]
	}
	for at := first - width; at >= 0; at -= width {
		rows[at+total] = c.alone.Snap(total, rows[at+width+total]-rows[at+width+summed])
	}
	for at := max(first, 0) + width; at < len(rows); at += width {
		if math.IsNaN(given[at+total]) {
			rows[at+total] = c.alone.Snap(total, rows[at-width+total]+rows[at+summed])
		}
	}
}

// ties returns the plane of each tie.
func (c scales) ties() (planes []signal.Face) {
	for j, link := range c.joint.Links {
		if link.Tied && !link.Step {
			planes = append(planes, signal.Face{
				Columns: append(affine.Span(0, len(link.Weights)), j),
				Weights: append(slices.Clone(link.Weights), -1),
				Bound:   -link.Offset,
			})
		}
	}
	return planes
}

// moveOnto shares the distance from a plane among the drawn values of a row, or of several rows on end.
func (c scales) moveOnto(plane signal.Face, row, seen []float64) {
	var open []int
	for k, at := range plane.Columns {
		if plane.Weights[k] != 0 && math.IsNaN(seen[at]) {
			open = append(open, k)
		}
	}
	// The second turn is for what a wall left over, which the first value that can take it gets whole.
	for turn, k := range slices.Concat(open, open) {
		at, excess := plane.Columns[k], plane.Excess(row)
		j := at % len(c.joint.Columns)
		low, high := c.alone.Supports[j].Ends()
		moved := min(max(row[at]-excess/plane.Weights[k]/float64(max(len(open)-turn, 1)), low), high)
		if moved = c.alone.Snap(j, moved); c.joint.Columns[j].Check(moved) == nil {
			row[at] = moved
		}
	}
}

// moveInto draws the drawn values of a row towards a ball's centre, until the row is within it or they are there.
func moveInto(ball signal.Ball, row, seen []float64) {
	var open, room = 0.0, ball.Radius * ball.Radius
	for k, j := range ball.Columns {
		square := (row[j] - ball.Center[k]) * (row[j] - ball.Center[k])
		if math.IsNaN(seen[j]) {
			open += square
		} else {
			room -= square
		}
	}
	for k, j := range ball.Columns {
		if open > max(room, 0) && math.IsNaN(seen[j]) {
			// By the ratio of the squares, which mirrors the row in the wall.
			row[j] = ball.Center[k] + (row[j]-ball.Center[k])*max(room, 0)/open
		}
	}
}

// keepDirection makes sign × a column rise through each of its gaps.
func keepDirection(rows, given []float64, column, width int, sign float64) {
	var gap []float64
	low := math.Inf(-1)
	for at := column; at < len(rows)+width; at += width {
		if at < len(rows) && math.IsNaN(given[at]) {
			gap = append(gap, sign*rows[at])
			continue
		}
		high := math.Inf(1)
		if at < len(rows) {
			high = sign * rows[at]
		}
		slices.Sort(gap)
		for k, x := range gap {
			rows[at-(len(gap)-k)*width] = sign * min(max(x, low), high)
		}
		gap, low = gap[:0], high
	}
}
