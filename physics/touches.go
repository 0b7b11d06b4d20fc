package physics

import "math"

// The two states, as indices.
const (
	lowState = iota
	highState
)

// A touch is a moment at which a trajectory passes a state's level, in either direction.
type touch struct {
	time  float64 // in steps from the first row, by linear interpolation
	state int
	// initial marks a trajectory that begins beyond the level, and so in the state.
	initial bool
}

// touches returns the touches of a path, in order. An angle's path must be unwrapped.
func (r *record) touches(path []float64, states States) []touch {
	var found []touch
	switch {
	case r.isAngle():
	case path[0] <= states.Low:
		found = append(found, touch{state: lowState, initial: true})
	case path[0] >= states.High:
		found = append(found, touch{state: highState, initial: true})
	}
	for t := 1; t < len(path); t++ {
		before := len(found)
		for state, level := range [2]float64{states.Low, states.High} {
			from, to := path[t-1], path[t]
			if r.isAngle() {
				level += r.period() * math.Round(((from+to)/2-level)/r.period())
			}
			if beyond(state, level, from) != beyond(state, level, to) {
				found = append(found, touch{time: float64(t-1) + (level-from)/(to-from), state: state})
			}
		}
		if len(found) == before+2 && found[before].time > found[before+1].time {
			found[before], found[before+1] = found[before+1], found[before]
		}
	}
	return found
}

func beyond(state int, level, x float64) bool {
	if state == lowState {
		return x <= level
	}
	return x >= level
}

// A stay lasts from an arrival in one state to the next arrival in the other, or to the trajectory's end.
type stay struct {
	state    int
	touches  []touch // of its own level, the arrival first
	end      float64
	complete bool // it ended in the other state
	fresh    bool // it began with an arrival from the other state, so its age is known
}

func (s stay) start() float64 { return s.touches[0].time }

// transit returns the duration of the transition path that ends a complete stay.
func (s stay) transit() float64 { return s.end - s.touches[len(s.touches)-1].time }

// stays divides the touches of a trajectory of so many rows.
func stays(touches []touch, rows int) []stay {
	var found []stay
	for first := 0; first < len(touches); {
		next := first
		for next < len(touches) && touches[next].state == touches[first].state {
			next++
		}
		s := stay{state: touches[first].state, touches: touches[first:next], end: float64(rows - 1), fresh: first > 0}
		if next < len(touches) {
			s.end = touches[next].time
			s.complete = true
		}
		found = append(found, s)
		first = next
	}
	return found
}

// holds reports whether a moment falls in the step that follows one of the piece's rows.
func (p piece) holds(time float64) bool { return float64(p.from) <= time && time < float64(p.to) }

// overlap returns how much of the time from start to end falls in the piece.
func (p piece) overlap(start, end float64) float64 {
	return max(0, min(end, float64(p.to))-max(start, float64(p.from)))
}
