package physics

import (
	"errors"
	"fmt"
	"math"

	"github.com/langevin/langevin/series"
)

// ErrNoStates reports a record that has no two long-lived states.
var ErrNoStates = errors.New("there are no two long-lived states")

// States are two states of a coordinate, each marked by a level. The coordinate arrives in the low
// state when it reaches Low, and counts as there until it reaches High; so a mere recrossing
// of the barrier's top is no transition. An angle arrives in a state when it passes that state's
// level, from either side.
type States struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// A basin is a minimum of the free energy, seen from the deepest one.
type basin struct {
	bin   int
	top   int     // the highest bin on the easiest way to the deepest minimum
	depth float64 // below that bin
}

// FindStates returns the deepest minimum of [FreeEnergy], and the minimum that has the highest
// barrier to climb on its way there. That barrier must be 1 kT high, or 0.3 kT and clear of the
// intervals, and the state must hold one row in five hundred. Otherwise the error is [ErrNoStates].
func FindStates(s *series.Set, o Options) (States, error) {
	r, err := newBoundRecord(s, o)
	if err != nil {
		return States{}, err
	}
	return r.statesIn(r.profile())
}

func (r *record) statesIn(g grid, energies []Estimate) (States, error) {
	p := newLandscape(energies, r.isAngle() && float64(g.bins)*g.width > 0.999*r.period())
	var best basin
	if g.bins == 2 {
		best = basin{bin: 1 - p.deepest, depth: math.Inf(1)} // a switch between two values has no room for a barrier
	}
	for bin := range energies {
		b := p.basin(bin)
		distinct := b.depth >= 1 || b.depth >= 0.3 && energies[b.top].Low > energies[bin].High
		if distinct && b.depth > best.depth && p.share(b) >= 0.002 {
			best = b
		}
	}
	if best.depth == 0 {
		return States{}, fmt.Errorf("physics: %w along %q", ErrNoStates, r.column.Name)
	}
	level := func(bin int) float64 {
		if g.bins == 2 { // each value is a floor of its own, however alike their heights
			return r.column.Wrap(g.low + (float64(bin)+0.5)*g.width)
		}
		return r.column.Wrap(g.low + p.bottom(bin)*g.width)
	}
	first, second := level(p.deepest), level(best.bin)
	// A little inwards, so that a state that is one value alone lies beyond its level.
	return States{Low: min(first, second) + g.width/8, High: max(first, second) - g.width/8}, nil
}

// A landscape is a free energy in bins, on a line or on a ring. Bins never visited are infinitely high.
type landscape struct {
	heights []float64
	ring    bool
	deepest int
	highest float64 // of the bins that were visited
}

func newLandscape(energies []Estimate, ring bool) landscape {
	p := landscape{heights: make([]float64, len(energies)), ring: ring}
	for bin, e := range energies {
		p.heights[bin] = math.Inf(1)
		if e.Known() {
			p.heights[bin] = e.Value
			p.highest = max(p.highest, e.Value)
		}
		if p.heights[bin] < p.heights[p.deepest] {
			p.deepest = bin
		}
	}
	return p
}

// walk visits the bins on one side of a bin, with their distance from it, until visit returns false.
func (p landscape) walk(from, direction int, visit func(bin, offset int) bool) {
	n := len(p.heights)
	for offset := direction; offset*direction < n; offset += direction {
		bin := from + offset
		if !p.ring && (bin < 0 || bin >= n) || !visit((bin+n)%n, offset) {
			return
		}
	}
}

// basin returns how far a bin must climb to reach a lower one, or the deepest.
func (p landscape) basin(bin int) basin {
	b := basin{bin: bin, top: bin}
	if bin == p.deepest || math.IsInf(p.heights[bin], 1) {
		return b
	}
	b.depth = math.Inf(1)
	for _, direction := range []int{-1, 1} {
		top := bin
		p.walk(bin, direction, func(at, _ int) bool {
			if p.heights[at] > p.heights[top] {
				top = at
			}
			if p.heights[at] >= p.heights[bin] && at != p.deepest {
				return true
			}
			// A gap that no row fell in is taken as just higher than all that was seen.
			depth := min(p.heights[top], p.highest+1) - p.heights[bin]
			if depth < b.depth {
				b = basin{bin, top, depth}
			}
			return false
		})
	}
	return b
}

// around visits a bin and its neighbours, out to where they lie rise above it, or below it.
func (p landscape) around(bin int, rise float64, visit func(weight float64, offset int)) {
	visit(math.Exp(-p.heights[bin]), 0)
	for _, direction := range []int{-1, 1} {
		p.walk(bin, direction, func(at, offset int) bool {
			above := p.heights[at] - p.heights[bin]
			if above < 0 || above >= rise {
				return false
			}
			visit(math.Exp(-p.heights[at]), offset)
			return true
		})
	}
}

// share returns the share of the rows that a basin holds.
func (p landscape) share(b basin) float64 {
	var held, total float64
	p.around(b.bin, b.depth, func(weight float64, _ int) { held += weight })
	for _, height := range p.heights {
		total += math.Exp(-height)
	}
	return held / total
}

// bottom returns the middle of a minimum's floor, in bins from the grid's lower edge.
func (p landscape) bottom(bin int) float64 {
	var moment, total float64
	p.around(bin, 0.25, func(weight float64, offset int) {
		moment += weight * float64(offset)
		total += weight
	})
	return float64(bin) + 0.5 + moment/total
}
