package physics

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/series"
)

// Passages describes the traffic between two [States]. Times are in the set's unit.
//
// A mean time needs eight crossings, in five blocks or more. With fewer it is not [Estimate.Known], and
// the Low of a wait or a first arrival is a 95% lower bound. The bound counts bursts, of which a block
// holds one at most. It takes their size from those seen and from one more of ten crossings, so with no
// crossing at all it is a thirtieth of the time.
type Passages struct {
	States States `json:"states"`
	// Count is the number of crossings, both ways together, and Wait is the total time over Count.
	// A crossing counts if all of it lies in one trajectory.
	Count int      `json:"count"`
	Wait  Estimate `json:"wait"`
	// Up leads from the low state to the high one, and Down back.
	Up   Passage `json:"up"`
	Down Passage `json:"down"`
	// TransitionPath is the mean time from the last touch of one level to the first of the
	// other, both ways together, and TransitionPathDensity is the density of those times.
	TransitionPath        Estimate `json:"transition_path"`
	TransitionPathDensity Curve    `json:"transition_path_density"`
	// Splitting is the probability that the high level is the next to be touched, against the position,
	// over all velocities and pasts. Rows after a trajectory's last touch are left out.
	Splitting Curve `json:"splitting"`
}

// A Passage describes the way from one state to the other.
//
// Without memory or inertia FirstArrival and AllPassages are equal. With them they are not: a particle
// that has just arrived is apt to go straight back. Both allow for passages that a trajectory's end
// cuts off, so that trajectories may be shorter than the wait.
type Passage struct {
	Count int `json:"count"`
	// FirstArrival is the mean first-passage time from an arrival in the state to the next arrival in
	// the other: the time spent in the state over Count. It is the wait one way, and the inverse of the rate.
	FirstArrival Estimate `json:"first_arrival"`
	// AllPassages is the mean first-passage time from every passage through the state's level.
	// A coarser step sees fewer of those. Beyond what was seen of them the times are taken as exponential.
	AllPassages Estimate `json:"all_passages"`
	// Survival is the share of first arrivals that have not yet reached the other state,
	// against the time since, from a life table.
	Survival Curve `json:"survival"`
}

// The places of the sums that are kept for each state.
const (
	timeIn       = iota // the time spent in it
	exits               // the number of stays that ended
	transitTime         // the duration of the transition paths
	sumsPerState        // the number of these
)

// totalTime is the place of the time of all rows, after the sums of both states.
const totalTime = 2 * sumsPerState

// traffic holds the stays of each trajectory.
type traffic struct {
	*record
	stays  [][]stay
	blocks []block
}

// Crossings counts and times the passages between two states.
// For an angle the levels must be less than a period apart.
func Crossings(s *series.Set, states States, o Options) (*Passages, error) {
	r, err := newUnbiasedRecord(s, o)
	if err != nil {
		return nil, err
	}
	if err := r.checkLevels(states); err != nil {
		return nil, err
	}
	t := traffic{record: r, blocks: r.blocks(blockCount)}
	for _, path := range r.paths() {
		t.stays = append(t.stays, stays(r.touches(path, states), len(path)))
	}
	sums := tally(t.blocks, totalTime+1, t.add)
	all := leaveOut(sums)
	both := func(place int) func([]float64) float64 {
		return func(v []float64) float64 { return v[place] + v[sumsPerState+place] }
	}
	p := &Passages{
		States:         states,
		Count:          int(both(exits)(all[0])),
		Wait:           t.wait(sums, entry(totalTime), both(exits)),
		Up:             t.passage(sums, lowState),
		Down:           t.passage(sums, highState),
		TransitionPath: unknown(),
	}
	if p.Wait.Known() {
		p.TransitionPath = r.positive(all, func(v []float64) float64 {
			return r.step * both(transitTime)(v) / both(exits)(v)
		})
		p.TransitionPathDensity = t.transitDensity()
		p.Splitting = t.splitting(states)
	}
	return p, nil
}

func (r *record) checkLevels(states States) error {
	gap := states.High - states.Low
	if r.isAngle() && gap >= r.period() {
		return fmt.Errorf("physics: the levels are %g apart, and the angle's period is only %g", gap, r.period())
	}
	if !finite(gap) || gap <= 0 {
		return fmt.Errorf("physics: the levels are %g and %g: give two distinct, finite ones, the lower first",
			states.Low, states.High)
	}
	return nil
}

// add sums over a piece. Time goes to the block in which it passes, and a crossing to that in which it ends.
func (t traffic) add(sums []float64, p piece) {
	sums[totalTime] += p.overlap(0, float64(len(t.runs[p.run])-1))
	for _, s := range t.stays[p.run] {
		if s.end < float64(p.from) || s.start() >= float64(p.to) {
			continue
		}
		own := sums[s.state*sumsPerState:]
		own[timeIn] += p.overlap(s.start(), s.end)
		if s.complete && p.holds(s.end) {
			own[exits]++
			own[transitTime] += s.transit()
		}
	}
}

func (t traffic) passage(sums [][]float64, state int) Passage {
	at := state * sumsPerState
	p := Passage{
		Count:        int(leaveOut(sums)[0][at+exits]),
		FirstArrival: t.wait(sums, entry(at+timeIn), entry(at+exits)),
		AllPassages:  unknown(),
	}
	if p.FirstArrival.Known() {
		p.AllPassages = t.allPassages(state, min(p.FirstArrival.Value/t.step, float64(t.typicalRows())/4))
		p.Survival = t.survival(state)
	}
	return p
}

// allPassages returns the mean time from a touch of the state's level to the end of its stay. Up to
// the age young, in steps, it follows only those touches that their trajectory outlasts by so much.
// Beyond it, where quick returns are over, it divides the time by the number of stays that ended.
func (t traffic) allPassages(state int, young float64) Estimate {
	const followed, youngTime, survivors, oldTime, oldExits, size = 0, 1, 2, 3, 4, 5
	all := leaveOut(tally(t.blocks, size, func(sums []float64, p piece) {
		for _, s := range t.stays[p.run] {
			if s.state != state || !p.holds(s.end) {
				continue
			}
			for k, passage := range s.touches {
				// A step that leaves one state and reaches the other shows no passage of the level on its way.
				jumps := s.complete && k > 0 && k == len(s.touches)-1 && math.Floor(passage.time) >= math.Ceil(s.end)-1
				if passage.initial || jumps || passage.time+young > float64(len(t.runs[p.run])-1) {
					continue
				}
				age := s.end - passage.time
				sums[followed]++
				sums[youngTime] += min(age, young)
				if age > young {
					sums[survivors]++
					sums[oldTime] += age - young
				}
				if age > young && s.complete {
					sums[oldExits]++
				}
			}
		}
	}))
	return t.positive(all, func(v []float64) float64 {
		total := v[youngTime]
		if v[survivors] > 0 {
			total += v[survivors] * v[oldTime] / v[oldExits]
		}
		return t.step * total / v[followed]
	})
}

// wait returns a time over a number of crossings, or a lower bound if these are too few.
func (t traffic) wait(sums [][]float64, time, count func([]float64) float64) Estimate {
	const leastCrossings, leastBlocks, unseenBurst = 8, 5, 10
	all := leaveOut(sums)
	var busy float64
	for _, block := range sums {
		busy += min(1, count(block))
	}
	// A model knows no more crossings than a record of its training's length holds.
	crossings := count(all[0]) / max(t.excess, 1)
	duration := t.step * time(all[0]) / max(t.excess, 1)
	if crossings >= leastCrossings && busy >= leastBlocks {
		return t.positive(all, func(v []float64) float64 { return t.step * time(v) / count(v) })
	}
	// Bursts, unlike crossings, are rare events that come one by one.
	bursts := min(busy, crossings)
	size := (crossings + unseenBurst) / (bursts + 1)
	most := size * distuv.ChiSquared{K: 2 * (bursts + 1)}.Quantile(0.95) / 2
	return Estimate{math.NaN(), duration / most, math.Inf(1)}
}
