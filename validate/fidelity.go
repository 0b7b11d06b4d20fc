package validate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/series"
)

// Observables returns the stationary real quantities that stand for a set's
// predicted columns: an angle's cosine and sine, a diffusive column's increment,
// and any other column as it is. Input columns are left out.
func Observables(s *series.Set) (*series.Set, error) {
	if s == nil {
		return nil, ErrNoSamples
	}
	var (
		columns []series.Column
		values  []func(previous, row []float64) float64
		plain   = true
		skip    = 0
	)
	add := func(name string, kind series.Kind, value func(previous, row []float64) float64) {
		columns, values = append(columns, series.Column{Name: name, Kind: kind}), append(values, value)
	}
	for j, c := range s.Columns() {
		plain = plain && !c.Input && c.Kind != series.Angle && c.Motion != series.Diffusive
		switch {
		case c.Input:
		case c.Kind == series.Angle:
			add("cos "+c.Name, series.Real, func(_, row []float64) float64 { return math.Cos(c.Radians(row[j])) })
			add("sin "+c.Name, series.Real, func(_, row []float64) float64 { return math.Sin(c.Radians(row[j])) })
		case c.Motion == series.Diffusive && c.Kind == series.Positive:
			add("Δ log "+c.Name, series.Real, func(previous, row []float64) float64 {
				return math.Log(row[j] / previous[j])
			})
			skip = 1
		case c.Motion == series.Diffusive:
			add("Δ "+c.Name, series.Real, func(previous, row []float64) float64 { return row[j] - previous[j] })
			skip = 1
		default:
			kind := c.Kind
			if kind == series.Bounded {
				kind = series.Real
			}
			add(c.Name, kind, func(_, row []float64) float64 { return row[j] })
		}
	}
	if plain {
		return s, nil
	}
	var runs [][]float64
	for i := range s.Len() {
		run := make([]float64, 0, s.Rows(i)*len(columns))
		for row := skip; row < s.Rows(i); row++ {
			for _, value := range values {
				run = append(run, value(s.Values(i)[(row-skip)*s.Dim():], s.Values(i)[row*s.Dim():]))
			}
		}
		if len(run) > 0 {
			runs = append(runs, run)
		}
	}
	return series.FromPartialValues(s.Step(), columns, runs...)
}

// Fidelity is how far long simulations are from data. Each figure is the worst over the [Observables].
type Fidelity struct {
	Correlation float64 `json:"correlation"` // the largest error of an auto- or cross-correlation
	Variance    float64 `json:"variance"`    // the relative error of a variance
	Values      float64 `json:"values"`      // the Kolmogorov-Smirnov distance of the values
	Increments  float64 `json:"increments"`  // and of the increments
	// Tails is the relative error of the share of samples beyond the data's
	// extreme quantiles: a thousandth, or a hundred samples if that is more.
	Tails float64 `json:"tails"`
}

// Total is one figure for all five, weighted so that their sampling errors are alike.
// A tail counts only so far: at the edge of a bounded law, a slight shift multiplies it.
//
// Deprecated: no fit is judged by it. Compare the fields, or use package report for verdicts.
func (f Fidelity) Total() float64 {
	return f.Correlation + math.Log1p(f.Variance)/2 + 2*f.Values + 2*f.Increments + min(f.Tails, 0.5)/8
}

// A Profile is the statistics of a set that [Fidelity] compares.
type Profile struct {
	covariances        Covariances
	values, increments [][]float64
	tails              [][2][]float64 // of each column
	samples            int
}

// NewProfile returns a set's profile, with correlations up to a lag.
func NewProfile(ctx context.Context, s *series.Set, lags int) (*Profile, error) {
	const sampleSize = 100_000 // for a distance good to about 0.003
	s, err := complete(s)
	if err == nil {
		s, err = Observables(s)
	}
	if err != nil {
		return nil, err
	}
	p := &Profile{samples: s.Samples(), values: make([][]float64, s.Dim()), increments: make([][]float64, s.Dim())}
	if p.covariances, err = AutocovarianceContext(ctx, s, lags); err != nil {
		return nil, err
	}
	dim, stride := s.Dim(), 1+s.Samples()/sampleSize
	for j := range dim {
		for i := range s.Len() {
			for x, at := s.Values(i), (1+i%stride)*dim+j; at < len(x); at += stride * dim {
				p.values[j], p.increments[j] = append(p.values[j], x[at]), append(p.increments[j], x[at]-x[at-dim])
			}
		}
		if len(p.values[j]) == 0 {
			return nil, fmt.Errorf("%w: a profile needs a trajectory of two rows or more", ErrNoSamples)
		}
		slices.Sort(p.values[j])
		slices.Sort(p.increments[j])
		p.tails = append(p.tails, tailsOf(s, j, p.values[j]))
	}
	return p, nil
}

// tailShare is the part of the samples that each tail holds.
const tailShare = 0.02

// tailsOf returns a column's extreme values, the low ones negated, given a sorted sample of it.
func tailsOf(s *series.Set, j int, sample []float64) (tails [2][]float64) {
	edge := int(tailShare * float64(len(sample)))
	for i := range s.Len() {
		for x, at := s.Values(i), j; at < len(x); at += s.Dim() {
			if x[at] < sample[edge] {
				tails[0] = append(tails[0], -x[at])
			} else if x[at] > sample[len(sample)-1-edge] {
				tails[1] = append(tails[1], x[at])
			}
		}
	}
	slices.Sort(tails[0])
	slices.Sort(tails[1])
	return tails
}

// tailError compares one tail of a column. A record with too little of it gives 0.
func (p *Profile) tailError(simulated *Profile, j, side int) float64 {
	own, other, count := p.tails[j][side], simulated.tails[j][side], max(100, p.samples/1000)
	if count > len(own)/2 {
		return 0
	}
	share := func(tail []float64, samples int) float64 {
		at, _ := slices.BinarySearch(tail, own[len(own)-count])
		return float64(len(tail)-at) / float64(samples)
	}
	return math.Abs(share(other, simulated.samples)/share(own, p.samples) - 1)
}

// CorrelationTime returns the longest of the columns' integrated correlation
// times, in steps: 1 + 2 Σ r(l), up to the first lag at which r is not positive.
// If the profile ends before that, r is taken to go on falling exponentially.
func (p *Profile) CorrelationTime() (longest float64) {
	correlations := p.covariances.Normalized()
	for j := range p.values {
		time, l := -1.0, 0
		for ; l < len(correlations) && correlations[l].At(j, j) > 0; l++ {
			time += 2 * correlations[l].At(j, j)
		}
		if l == len(correlations) {
			r := min(correlations[l-1].At(j, j), 0.999)
			time += 2 * r * float64(l) / -math.Log(r)
		}
		longest = max(longest, time)
	}
	return longest
}

// Compare returns how far a simulation's profile is from this one. It panics unless they have the same columns.
func (p *Profile) Compare(simulated *Profile) Fidelity {
	f := Fidelity{Correlation: p.covariances.Normalized().MaxDifference(simulated.covariances.Normalized())}
	for j := range p.values {
		f.Variance = max(f.Variance, math.Abs(simulated.covariances[0].At(j, j)/p.covariances[0].At(j, j)-1))
		f.Tails = max(f.Tails, p.tailError(simulated, j, 0), p.tailError(simulated, j, 1))
		f.Values = max(f.Values, KolmogorovSmirnov(p.values[j], simulated.values[j]))
		f.Increments = max(f.Increments, KolmogorovSmirnov(p.increments[j], simulated.increments[j]))
	}
	return f
}
