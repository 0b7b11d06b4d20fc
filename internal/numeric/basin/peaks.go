package basin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/series"
)

const (
	bins       = 96
	sampleSize = 200_000
	// smoothing is the width of the density's kernel, in bins.
	smoothing = 1.5
	// A core reaches as far as the density stays within this many kT of its peak.
	coreDepth = 0.5
	// leastShare of the samples must be in a state. Less is a bump in a tail.
	leastShare = 0.02
)

// A histogram has equal bins from low on. Around a circle, bin 0 is the emptiest, so no state is cut in two.
type histogram struct {
	low, width float64
	circular   bool
}

func (h histogram) bin(x float64) int { return int(h.position(x)) }

// position returns the bin of x with its fraction.
func (h histogram) position(x float64) float64 {
	position := (x - h.low) / h.width
	if h.circular && position < 0 {
		position += bins
	}
	return min(max(position, 0), bins-1)
}

// statesAlong returns the peaks of a coordinate's density and their cores, or nil if there is only one.
// Each valley between them is beyond chance at the given level of significance.
func statesAlong(c coordinate, data *series.Set, level float64) *States {
	sample := c.sample(data)
	trim := len(sample) / 2000 // a few wild values must not set the bins
	h := histogram{low: sample[trim], width: (sample[len(sample)-1-trim] - sample[trim]) / bins}
	if c.column.Kind == series.Angle {
		h = histogram{low: c.column.Low, width: (c.column.High - c.column.Low) / bins, circular: true}
		h.low += h.width * float64(floats.MinIdx(h.density(sample)))
	}
	if !(h.width > 0) || math.IsInf(h.width, 0) {
		return nil
	}
	density := h.density(sample)
	peaks := mergedPeaks(density, 0)
	if len(peaks) > 1 {
		peaks = mergedPeaks(density, criticalContrast(c.thinned(data, h), level))
	}
	if len(peaks) < 2 {
		return nil
	}
	s := &States{coordinate: c, histogram: h, cores: slices.Repeat([]int{-1}, bins)}
	for state, peak := range peaks {
		s.peaks = append(s.peaks, c.column.Wrap(h.low+h.width*(float64(peak)+0.5)))
		for _, side := range []int{-1, 1} {
			// Beyond the outermost peaks there is no other state to reach, except round a circle.
			open := !h.circular && (state+side < 0 || state+side == len(peaks))
			for b := peak; b >= 0 && b < bins && (open || density[b] >= density[peak]*math.Exp(-coreDepth)); b += side {
				s.cores[b] = state
			}
		}
		if state > 0 {
			s.depth = max(s.depth, valleyDepth(density, peaks[state-1], peak))
		}
	}
	return s
}

// sample returns values spread over the record, in order.
func (c coordinate) sample(data *series.Set) []float64 {
	var sample []float64
	stride := 1 + data.Samples()/sampleSize
	for i := range data.Len() {
		for row := i % stride; row < data.Rows(i); row += stride {
			sample = append(sample, c.value(data.Values(i)[row*c.width:]))
		}
	}
	slices.Sort(sample)
	return sample
}

// density returns the smoothed share of a sorted sample in each bin. The
// smoothing spans the gaps of a grid, which would otherwise pass for valleys.
func (h histogram) density(sample []float64) []float64 {
	width := smoothing
	if levels := slices.Compact(slices.Clone(sample)); len(levels) > 2 {
		gaps := floats.SubTo(make([]float64, len(levels)-1), levels[1:], levels[:len(levels)-1])
		slices.Sort(gaps)
		width = max(width, 0.7*gaps[(len(gaps)-1)/2]/h.width)
	}
	return h.smooth(h.counts(sample), width)
}

func (h histogram) counts(samples ...[]float64) []float64 {
	counts := make([]float64, bins)
	for _, sample := range samples {
		for _, x := range sample {
			counts[h.bin(x)]++
		}
	}
	return counts
}

// smooth returns the share in each bin under a Gaussian kernel, whose width is in bins.
func (h histogram) smooth(counts []float64, width float64) []float64 {
	var kernel [2 * bins]float64 // centred on index bins
	for b := range bins {
		distance := float64(b)
		if h.circular {
			distance = min(distance, bins-distance)
		}
		kernel[bins+b] = math.Exp(-distance * distance / (2 * width * width))
		kernel[bins-b] = kernel[bins+b]
	}
	density := make([]float64, bins)
	for b, count := range counts {
		floats.AddScaled(density, count+0.5, kernel[bins-b:][:bins])
	}
	floats.Scale(1/floats.Sum(density), density)
	return density
}

// mergedPeaks returns the bins of the peaks that are left once each weak one has been merged into a neighbour.
// A valley must exceed the critical contrast.
func mergedPeaks(density []float64, critical float64) []int {
	var peaks []int
	for b, d := range density {
		if (b == 0 || d > density[b-1]) && (b == bins-1 || d >= density[b+1]) {
			peaks = append(peaks, b)
		}
	}
	for len(peaks) > 1 {
		weakest := weakestPeak(density, peaks, critical)
		if weakest < 0 {
			break
		}
		peaks = slices.Delete(peaks, weakest, weakest+1)
	}
	return peaks
}

// weakestPeak returns the lower peak beside the shallowest valley that parts no states, or else one with too small
// a share, or -1. A valley parts none if it is within chance, or if a core would reach across it.
func weakestPeak(density []float64, peaks []int, critical float64) int {
	weakest, shallowest := -1, math.Inf(1)
	borders := []int{0}
	for i := range len(peaks) - 1 {
		bottom := peaks[i] + floats.MinIdx(density[peaks[i]:peaks[i+1]])
		borders = append(borders, bottom)
		lower := i
		if density[peaks[i+1]] < density[peaks[i]] {
			lower = i + 1
		}
		depth := valleyDepth(density, peaks[i], peaks[i+1])
		parts := depth > coreDepth && contrast(density[peaks[lower]], density[bottom]) > critical
		if !parts && depth < shallowest {
			weakest, shallowest = lower, depth
		}
	}
	if weakest >= 0 {
		return weakest
	}
	borders = append(borders, bins)
	for i := range peaks {
		if floats.Sum(density[borders[i]:borders[i+1]]) < leastShare {
			return i
		}
	}
	return -1
}

func valleyDepth(density []float64, left, right int) float64 {
	return math.Log(min(density[left], density[right]) / floats.Min(density[left:right]))
}
