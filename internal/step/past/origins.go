package past

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/series"
)

const (
	// longestHistory is the number of rows that an origin's memory is taken from.
	longestHistory = 10_000
	// inputValues bounds the inputs of all origins together, which a model file holds.
	inputValues = 1 << 15
)

// OriginsIn returns origins that are spread evenly over a record, whose
// trajectories each begin with that many rows that are not to be started from.
func OriginsIn(parts *engine.Parts, data *series.Set, skip int) []Origin {
	usable := func(i int) int { return max(0, data.Rows(i)-skip-1) }
	total := 0
	for i := range data.Len() {
		total += usable(i)
	}
	width := data.Dim()
	following := inputValues / (Paths / 2) / max(1, len(parts.Inputs))
	var origins []Origin
	trajectory, before := 0, 0
	for i := 0; total > 0 && i < Paths; i++ {
		position := int(int64(2*i+1) * int64(total) / (2 * Paths))
		for position >= before+usable(trajectory) {
			before += usable(trajectory)
			trajectory++
		}
		values := data.Values(trajectory)
		end := skip + position - before + 1
		origin := Origin{State: parts.WarmTo(data, trajectory, end, longestHistory)}
		if i%2 == 0 { // paths share their inputs in pairs
			first := max(skip, min(end, data.Rows(trajectory)-following))
			origin.Inputs = parts.InputsOf(values[first*width : min(len(values), (first+following)*width)])
		}
		origins = append(origins, origin)
	}
	return origins
}

// originsAround returns the origins of a model that knows one state of its record, and not
// how its inputs vary. Those are then held steady, at values scattered around that state's.
func originsAround(parts *engine.Parts, state engine.State) []Origin {
	origins := make([]Origin, Paths)
	spreads := make([]float64, len(parts.Inputs))
	for k, j := range parts.Inputs {
		spreads[k] = inputSpread(parts, state, j)
	}
	for i := range origins {
		origins[i].State = state
		displacements := make([]float64, len(parts.Columns))
		for k, j := range parts.Inputs {
			// Each input goes through the same quantiles, in an order of its own.
			rank := i / 2 * (2*k + 1) % (Paths / 2)
			displacements[j] = spreads[k] * distuv.UnitNormal.Quantile((float64(rank)+0.5)/(Paths/2))
		}
		parts.Displace(displacements, 0, state.Current, 0)
		origins[i].Inputs = parts.InputsOf(displacements)
	}
	return origins
}

// inputSpread returns about the standard deviation of an input: a sixth of the range
// over which it can be moved before the condition leaves the coverage, or 1 if it never does.
func inputSpread(parts *engine.Parts, state engine.State, column int) float64 {
	if c := parts.Columns[column]; c.Kind == series.Angle {
		return (c.High - c.Low) / 4
	}
	covered := func(shift float64) bool {
		displacements := make([]float64, len(parts.Columns))
		displacements[column] = shift
		parts.Displace(displacements, 0, state.Next, 0)
		moved := state
		moved.Next = slices.Clone(state.Next)
		moved.Next[column] = displacements[column]
		return !parts.Extrapolates(moved)
	}
	for exponent := 60; exponent > -60; exponent-- {
		shift := math.Ldexp(1, exponent)
		if covered(shift) || covered(-shift) {
			if exponent == 60 {
				break
			}
			return shift / 3
		}
	}
	return 1
}
