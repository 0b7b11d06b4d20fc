package signal

import (
	"math"

	"github.com/langevin/langevin/series"
)

// halvings of a step leave less than a hundredth of it. If that is still too far, none of it is taken.
const halvings = 7

// Decode sets the predicted columns of next, which is at a time, from the new values of the
// leading channels. It reports whether they are all finite and within their support. It may change leads.
//
// A step that would leave the joint range, or take a linked column past a wall, is halved until it does not. The
// range is convex, so that ends, and from a row within it every tie and grid is kept.
func (l *Layout) Decode(next, current, leads []float64, time float64) bool {
	valid := l.decode(next, current, leads, time)
	if !l.confined {
		return valid
	}
	for halved := 0; valid && halved <= halvings && !l.allows(current, next); halved++ {
		for k, j := range l.Predicted {
			stay := l.Seasons.remove(k, time, l.transforms[j].encode(current[j], l.Own(current, j)))
			leads[k] = (leads[k] + stay) / 2
			if halved == halvings {
				leads[k] = stay
			}
		}
		valid = l.decode(next, current, leads, time)
	}
	l.keepWithinWalls(next)
	return valid
}

func (l *Layout) keepWithinWalls(row []float64) {
	for j := range l.Links {
		row[j] = l.withinWalls(j, row[j])
	}
}

// allows reports whether a step ends within the walls and the range. One that began outside need only go no
// further out.
func (l *Layout) allows(current, next []float64) bool {
	for j := range l.Links {
		from := current[j]
		if link := &l.Links[j]; link.Tied && !link.Step { // the clamp may have hidden how far out it was
			from = link.Taken(current)
		}
		if math.Abs(l.withinWalls(j, next[j])-next[j]) > math.Abs(l.withinWalls(j, from)-from) {
			return false
		}
	}
	return l.Region.allows(current, next)
}

// decode is [Layout.Decode] for each column by itself, in order.
func (l *Layout) decode(next, current, leads []float64, time float64) bool {
	valid, k := true, 0
	for j := range l.Columns {
		c, link := &l.Columns[j], l.LinkOf(j)
		if c.Input {
			continue
		}
		x := 0.0
		if !link.Tied {
			x = leads[k]
			if !l.Plain {
				x = l.transforms[j].decode(current[j], l.Seasons.restore(k, time, x))
			}
			k++
		}
		valid = valid && x-x == 0 // before a wall hides it
		next[j] = l.Snap(j, l.joined(j, x, next, current))
		if l.Closures != nil && l.IsClosed(j, time) {
			next[j] = 0
		}
		valid = valid && (next[j] > 0 || c.Kind != series.Positive || link.IsSet())
	}
	l.addTotals(next, current)
	return valid
}

// joined returns column j's decoded value with what its link took off, or as the support's own step.
func (l *Layout) joined(j int, x float64, next, current []float64) float64 {
	switch link := l.LinkOf(j); {
	case link.Step:
		return l.remainders[j].apply(x) + current[j]
	case link.Weights != nil:
		return l.remainders[j].apply(x) + link.Taken(next)
	case l.Supports[j].Reach > 0:
		return l.Supports[j].stepped(current[j], x)
	}
	return x
}

// addTotals sets each column that is the running total of another.
func (l *Layout) addTotals(next, current []float64) {
	for j := range l.Links {
		if link := &l.Links[j]; link.Tied && link.Step {
			next[j] = l.Snap(j, current[j]+next[link.Summed])
		}
	}
}

// stepped returns the end of the support's own step from a value, if x is within its reach, and otherwise x.
func (s *Support) stepped(from, x float64) float64 {
	to := from + s.Step
	if low, high := s.Ends(); math.Abs(x-to) > s.Reach || to < low || to > high {
		return x
	}
	return to
}

// Snap returns the value of a column that a decoded latent stands for.
func (l *Layout) Snap(column int, x float64) float64 {
	if l.snaps[column] == nil {
		return x
	}
	return l.Columns[column].Wrap(l.snaps[column].apply(x))
}

// An Outcome is the values of a leading channel that stand for one value of its column.
type Outcome struct {
	// Low and High are the ends of a cell. For a value that carries no mass they are one point.
	Low, High float64
	// Mirror is that point's image in the nearest wall, or else the point itself.
	Mirror float64
}

// Outcome returns the values of leading channel k that [Layout.Decode] turns into the value in next, which
// is at a time.
func (l *Layout) Outcome(k int, current, next []float64, time float64) Outcome {
	j := l.Predicted[k]
	if l.IsClosed(j, time) { // any value would have given a zero
		return Outcome{math.Inf(-1), math.Inf(1), math.Inf(1)}
	}
	t, s, from, x := l.transforms[j], l.ChannelSupport(j), current[j], l.Own(next, j)
	if step, isStepwise := t.(stepwise); isStepwise {
		t, x = step.ofStep, x-from
	}
	point := t.encode(from, x)
	o := Outcome{point, point, point}
	switch half := s.Spacing / 2; {
	case half > 0 && l.Columns[j].Kind == series.Angle:
		o.Low, o.High = point-half, point+half
	case half > 0:
		o.Low, o.High = math.Inf(-1), math.Inf(1)
		if x-half > s.Low {
			o.Low = t.encode(from, x-half)
		}
		if x+half < s.High {
			o.High = t.encode(from, x+half)
		}
	case s.Warp.Values != nil && s.Warp.atomAt(x) >= 0:
		o.Low, o.High = s.Warp.cell(x)
	case s.Reach > 0 && math.Abs(x-from-s.Step) <= s.Reach:
		o.Low, o.High = t.encode(from, from+s.Step-s.Reach), t.encode(from, from+s.Step+s.Reach)
	case s.Warp.Values == nil || s.Warp.atomAt(s.mirror(x)) < 0: // an atom at the wall takes all that lies beyond
		o.Mirror = t.encode(from, s.mirror(x))
	}
	if o.Mirror-o.Mirror != 0 || o.Low != o.Low { // beyond where a logarithm reaches
		o = Outcome{point, point, point}
	}
	seasons := &l.Seasons
	return Outcome{seasons.remove(k, time, o.Low), seasons.remove(k, time, o.High), seasons.remove(k, time, o.Mirror)}
}

// mirror returns the image of x in the nearer wall, or x if there is none.
func (s *Support) mirror(x float64) float64 {
	switch {
	case math.IsInf(s.Low, 0) && math.IsInf(s.High, 0):
		return x
	case x-s.Low < s.High-x:
		return 2*s.Low - x
	}
	return 2*s.High - x
}
