package physics

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/numeric/parallel"
	"github.com/langevin/langevin/series"
)

// Displacement describes how far a coordinate gets in a given time. An angle is followed round its circle.
type Displacement struct {
	// MeanSquare is ⟨(x(t) - x(0))²⟩, over all starting rows. A steady drift is not taken out.
	MeanSquare Curve `json:"mean_square"`
	// Exponent is its local slope d log/d log t: 2 in free flight, 1 in diffusion, 0 in confinement.
	Exponent Curve `json:"exponent"`
	// Apparent is half the slope of MeanSquare over each octave of time, at the octave's middle.
	// Errors of measurement shift MeanSquare and leave its slope.
	Apparent Curve `json:"apparent_diffusion"`
	// Diffusion is Apparent between the times From and To, where it has become level and stays so.
	// If no such level can be made out, Diffusion is not [Estimate.Known], and the times are zero.
	Diffusion Estimate `json:"diffusion"`
	From      float64  `json:"from"`
	To        float64  `json:"to"`
}

// MeanSquaredDisplacement follows a column for up to half the length of a
// typical trajectory, and no more than a fortieth of all the rows.
func MeanSquaredDisplacement(ctx context.Context, s *series.Set, o Options) (*Displacement, error) {
	r, err := newUnbiasedRecord(s, o)
	if err != nil {
		return nil, err
	}
	rows := r.typicalRows()
	if rows < 2 {
		return nil, errors.New("physics: most trajectories have one row, and a displacement needs two")
	}
	// Tracks of a few rows have no lag to spare.
	lags := logLags(min(max(rows/2, min(rows-1, 8)), r.samples/(2*blockCount)), 3)
	paths := r.paths()
	blocks := r.blocks(blockCount)
	sums := make([][]float64, len(blocks))
	err = parallel.For(ctx, 0, len(blocks), func(_, b int) error {
		sums[b] = make([]float64, 2*len(lags))
		for _, p := range blocks[b] {
			for i, lag := range lags {
				sum, count := squaredChanges(paths[p.run], p, lag)
				sums[b][2*i] += sum
				sums[b][2*i+1] += count
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	squares := leaveOut(sums).apply(func(v []float64) []float64 {
		means := make([]float64, len(lags))
		for i := range means {
			means[i] = v[2*i] / v[2*i+1]
		}
		return means
	})
	d := &Displacement{Diffusion: unknown()}
	for i, lag := range lags {
		d.MeanSquare.add(float64(lag)*r.step, r.positive(squares, entry(i)))
		if i == 0 {
			continue
		}
		from, to := float64(lags[i-1]), float64(lag)
		d.Exponent.add(math.Sqrt(from*to)*r.step, r.estimate(squares, func(v []float64) float64 {
			return math.Log(v[i]/v[i-1]) / math.Log(to/from)
		}))
	}
	d.findDiffusion(r, lags, squares)
	return d, nil
}

// findDiffusion looks for the first octave of lags whose slope all later octaves share,
// and two of them measurably. It takes the slope of the octave after it, where less is left of the approach.
func (d *Displacement) findDiffusion(r *record, lags []int, squares replicates) {
	var slopes []func([]float64) float64
	for lag := 1; slices.Contains(lags, 2*lag); lag *= 2 {
		from, to := slices.Index(lags, lag), slices.Index(lags, 2*lag)
		slopes = append(slopes, func(v []float64) float64 { return (v[to] - v[from]) / (2 * float64(lag) * r.step) })
		d.Apparent.add(1.5*float64(lag)*r.step, r.estimate(squares, slopes[len(slopes)-1]))
	}
	holds := func(first int) bool {
		level := slopes[first](squares[0])
		for k := first + 1; k < len(slopes); k++ {
			change := r.estimate(squares, func(v []float64) float64 { return slopes[k](v) - slopes[first](v) })
			// Twice the margin, since the scatter of a long lag's square is skewed and there are many.
			if !(math.Abs(change.Value) < 2*change.margin()+0.02*level) {
				return false
			}
			if k <= first+2 && !(change.margin() < level/4 && math.Abs(change.Value) < level/4) {
				return false
			}
		}
		return true
	}
	later := min(2, max(len(slopes)-1, 1)) // the shortest tracks have only one later octave
	for first := 0; first+later < len(slopes); first++ {
		if holds(first) {
			d.Diffusion = r.positive(squares, slopes[first+1])
			d.From = math.Ldexp(r.step, first+1)
			d.To = 2 * d.From
			return
		}
	}
}

// The places of the sums that LocalDiffusion keeps for each bin, with
// x measured from the bin's centre, and d the displacement from there.
const (
	sumOne = iota
	sumX
	sumD
	sumXX
	sumXD
	sumDD
	sumsPerBin
)

// LocalDiffusion returns the diffusion coefficient D(x) of overdamped motion, from the displacements
// over lag steps that start in each of up to 30 bins. The friction is kT/D(x).
//
// Near each x the force is taken as linear, so that an offset from x shrinks by a factor ρ over the
// time τ of the lag. Then the variance about the mean displacement is D τ (ρ² - 1)/log ρ. A bin is left
// out if it has under 50 rows, or if ρ is under 0.2, so that the motion forgets its start within the lag.
//
// It allows for [Options.Exposure]. The result depends on the lag if the motion has memory, inertia or errors of
// measurement: try two.
func LocalDiffusion(s *series.Set, lag int, o Options) (Curve, error) {
	const leastRows, leastShrink = 50, 0.2
	r, err := newUnbiasedRecord(s, o)
	if err != nil {
		return Curve{}, err
	}
	if lag < 1 {
		return Curve{}, fmt.Errorf("physics: the lag is %d: give 1 or more steps", lag)
	}
	g := r.grid(min(max(int(math.Cbrt(float64(r.samples))/2), 5), 30))
	paths := r.paths()
	all := leaveOut(tally(r.blocks(blockCount), g.bins*sumsPerBin, func(sums []float64, p piece) {
		path := paths[p.run]
		for t := p.from; t < p.to && lag < len(path)-t; t++ {
			start := r.column.Wrap(path[t])
			bin, ok := g.find(start)
			if ok {
				x, d := start-g.center(bin), path[t+lag]-path[t]
				for place, term := range [sumsPerBin]float64{1, x, d, x * x, x * d, d * d} {
					sums[bin*sumsPerBin+place] += term
				}
			}
		}
	}))
	var curve Curve
	for bin := range g.bins {
		own := all[0][bin*sumsPerBin:]
		if own[sumOne] < leastRows || !(1+driftSlope(all[0], g, bin) >= leastShrink) {
			continue
		}
		curve.add(g.center(bin)+own[sumX]/own[sumOne], r.positive(all, func(sums []float64) float64 {
			slope := driftSlope(sums, g, bin)
			xx, xd, dd := covariances(sums[bin*sumsPerBin:])
			variance := dd - 2*slope*xd + slope*slope*xx
			return variance * diffusionFactor(slope, o.Exposure/(float64(lag)*r.step)) / (float64(lag) * r.step)
		}))
	}
	return curve, nil
}

// diffusionFactor returns D τ over the variance of a displacement, given ρ - 1 and the exposure as a share of τ.
//
// With k the rate of return times τ, and a = k × the share, averaging multiplies the variance of the position by
// S = 2 (a - 1 + exp(-a))/a², and its covariance at a later row by C = 2 (cosh a - 1)/a². So ρ = exp(-k) C/S, and
// the displacement has the variance S (1 - ρ²) D τ/k.
func diffusionFactor(slope, share float64) float64 {
	const tiny = 1e-4 // below which the closed forms lose their digits
	if math.Abs(slope) < tiny {
		return 0.5 / (1 - share/3)
	}
	k, s := -math.Log1p(slope), 1.0
	for round := 0; round < 30 && math.Abs(k*share) > tiny; round++ { // each round leaves about a third of the error
		a := k * share
		s = 2 * (a + math.Expm1(-a)) / (a * a)
		k = math.Log(2*(math.Cosh(a)-1)/(a*a)/s) - math.Log1p(slope)
	}
	return -k / (s * slope * (2 + slope))
}

func covariances(s []float64) (xx, xd, dd float64) {
	x, d := s[sumX]/s[sumOne], s[sumD]/s[sumOne]
	return s[sumXX]/s[sumOne] - x*x, s[sumXD]/s[sumOne] - x*d, s[sumDD]/s[sumOne] - d*d
}

// driftSlope returns ρ - 1: the slope of the displacement against the start, over a bin and its neighbours.
func driftSlope(sums []float64, g grid, bin int) float64 {
	var pooled [sumsPerBin]float64
	for other := max(bin-1, 0); other <= min(bin+1, g.bins-1); other++ {
		s := sums[other*sumsPerBin:]
		shift := float64(other-bin) * g.width
		pooled[sumOne] += s[sumOne]
		pooled[sumX] += s[sumX] + shift*s[sumOne]
		pooled[sumD] += s[sumD]
		pooled[sumXX] += s[sumXX] + 2*shift*s[sumX] + shift*shift*s[sumOne]
		pooled[sumXD] += s[sumXD] + shift*s[sumD]
	}
	xx, xd, _ := covariances(pooled[:])
	return xd / xx
}
