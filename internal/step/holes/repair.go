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
		for _, face := range c.joint.Region.Faces {
			if excess := face.Excess(row); excess > 0 {
				face.Bound -= excess // reflected, since a value on the face would be an atom
				c.moveOnto(face, row, seen)
			}
		}
		for _, ball := range c.joint.Region.Balls {
			moveInto(ball, row, seen)
		}
		for _, tie := range ties {
			c.moveOnto(tie, row, seen)
			c.moveOnto(tie, row, seen) // once more, for what a wall left over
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

// moveOnto shares a row's distance from a plane among its drawn values.
func (c scales) moveOnto(plane signal.Face, row, seen []float64) {
	var open []int
	for k, j := range plane.Columns {
		if plane.Weights[k] != 0 && math.IsNaN(seen[j]) {
			open = append(open, k)
		}
	}
	for done, k := range open {
		j := plane.Columns[k]
		low, high := c.alone.Supports[j].Ends()
		moved := min(max(row[j]-plane.Excess(row)/plane.Weights[k]/float64(len(open)-done), low), high)
		if moved = c.alone.Snap(j, moved); c.joint.Columns[j].Check(moved) == nil {
			row[j] = moved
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
