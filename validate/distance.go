package validate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// sorted returns a sorted copy. Like gonum's stat, the functions on samples panic if one is empty.
func sorted(sample []float64) []float64 {
	if len(sample) == 0 {
		panic("validate: a sample is empty")
	}
	sample = slices.Clone(sample)
	slices.Sort(sample)
	return sample
}

// SquaredWasserstein returns W₂², the integral of the squared difference between
// the quantile functions of two samples, which may differ in size.
func SquaredWasserstein(a, b []float64) (sum float64) {
	a, b = sorted(a), sorted(b)
	// Probability is counted in units of 1/(len(a) len(b)), which keeps the breaks exact.
	sizeA, sizeB := int64(len(a)), int64(len(b))
	for i, j, at := int64(0), int64(0), int64(0); i < sizeA; {
		endA, endB := (i+1)*sizeB, (j+1)*sizeA
		end := min(endA, endB)
		sum, at = sum+float64(end-at)*(a[i]-b[j])*(a[i]-b[j]), end
		if endA == end {
			i++
		}
		if endB == end {
			j++
		}
	}
	return sum / float64(sizeA*sizeB)
}

// SquaredWassersteinToNormal returns the mean squared difference between the
// sorted sample and a normal law's quantiles at (i + ½)/n.
func SquaredWassersteinToNormal(sample []float64, mean, sd float64) (sum float64) {
	for i, x := range sorted(sample) {
		gap := x - mean - sd*distuv.UnitNormal.Quantile((float64(i)+0.5)/float64(len(sample)))
		sum += gap * gap
	}
	return sum / float64(len(sample))
}

// ExcessError returns (W₂²(model, reference) - W₂²(again, reference)) / Var(reference),
// where again is a second sample of the reference law: a model's error beyond that of sampling.
func ExcessError(model, reference, again []float64) float64 {
	return (SquaredWasserstein(model, reference) - SquaredWasserstein(again, reference)) / stat.Variance(reference, nil)
}

// KolmogorovSmirnov returns the largest difference between two samples' distribution functions.
func KolmogorovSmirnov(a, b []float64) float64 {
	return stat.KolmogorovSmirnov(sorted(a), nil, sorted(b), nil)
}

// CRPS returns the continuous ranked probability score E|X - truth| - E|X - X'|/2
// of an ensemble, in the form that is unbiased for any number of members. Lower is better.
func CRPS(members []float64, truth float64) float64 {
	n := float64(len(members))
	var miss, spread float64
	for i, x := range sorted(members) {
		miss, spread = miss+math.Abs(x-truth), spread+(2*float64(i)-n+1)*(x-truth)
	}
	return miss/n - spread/(n*max(n-1, 1))
}
