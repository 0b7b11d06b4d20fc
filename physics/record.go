package physics

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/series"
)

// Options are the settings that the functions share. The zero value is ready to use.
type Options struct {
	// Column is the coordinate, numbered from 0.
	Column int
	// KT is the thermal energy. Energies, the mass and the friction are proportional to it.
	// If it is 0 they are in units of kT.
	KT float64
	// TrainingSamples, if positive, says that the set was simulated by a model that was fitted to
	// so many samples. Each interval then also holds the scatter of a record of that length:
	// its variance is multiplied by 1 + Samples/TrainingSamples.
	TrainingSamples int
	// Bias, if set, names the column that holds each row's bias energy, in the unit of KT. Several, with commas
	// between them, add up. Free energies are then those without the bias, and whatever needs the motion itself is
	// [ErrBiased].
	Bias string
	// Exposure is the time over which a camera averaged each row, up to a step. [LocalDiffusion] allows for it.
	Exposure float64
}

// leastSamples gives each block a few rows.
const leastSamples = 100

// A record is one column of a set.
type record struct {
	column  series.Column
	runs    [][]float64 // which must not be changed
	samples int
	step    float64
	kT      float64
	// excess is the number of samples over that of the training record, or 0 for data.
	excess float64
	// In a biased run, each row has a weight and its bias over kT.
	weights, bias [][]float64
}

func newUnbiasedRecord(s *series.Set, o Options) (*record, error) {
	if o.Bias != "" {
		return nil, fmt.Errorf("physics: %w", ErrBiased)
	}
	return newRecord(s, o)
}

// newRecord takes the complete rows of a set.
func newRecord(s *series.Set, o Options) (*record, error) {
	if s == nil || s.Len() == 0 {
		return nil, fmt.Errorf("physics: %w", series.ErrNoData)
	}
	s, err := s.Complete()
	switch {
	case err != nil:
		return nil, fmt.Errorf("physics: %w", err)
	case !(o.Exposure >= 0 && o.Exposure <= s.Step()*(1+1e-6)):
		return nil, fmt.Errorf("physics: the exposure is %g: give a time from 0 to the step of %g", o.Exposure, s.Step())
	case o.Column < 0 || o.Column >= s.Dim():
		return nil, fmt.Errorf("physics: there is no column %d: give one from 0 to %d", o.Column, s.Dim()-1)
	case !finite(o.KT) || o.KT < 0:
		return nil, fmt.Errorf("physics: KT is %g: give the positive thermal energy, or 0 for units of kT", o.KT)
	case o.TrainingSamples < 0:
		return nil, fmt.Errorf("physics: TrainingSamples is %d: give a count, or 0 for data", o.TrainingSamples)
	case s.Samples() < leastSamples:
		return nil, fmt.Errorf("physics: there are %d samples, and an interval needs %d", s.Samples(), leastSamples)
	}
	r := &record{column: s.Columns()[o.Column], samples: s.Samples(), step: s.Step(), kT: cmp.Or(o.KT, 1)}
	one := s.Select(o.Column)
	for i := range one.Len() {
		r.runs = append(r.runs, one.Values(i))
	}
	if o.TrainingSamples > 0 {
		r.excess = float64(r.samples) / float64(o.TrainingSamples)
	}
	low, high := r.extremes()
	if low == high {
		return nil, fmt.Errorf("physics: column %q is always %g: choose one that moves", r.column.Name, low)
	}
	width := high - low
	if width < 1e-100 || width > 1e100 {
		return nil, fmt.Errorf("physics: column %q spans %g: rescale it to nearer 1", r.column.Name, width)
	}
	if o.Bias != "" {
		r.weights, r.bias, err = weightsOf(s, o)
	}
	return r, err
}

func (r *record) isAngle() bool { return r.column.Kind == series.Angle }

// isFree reports a coordinate that wanders off, and so has no density.
func (r *record) isFree() bool { return r.column.Motion == series.Diffusive && !r.isAngle() }

func (r *record) period() float64 { return r.column.High - r.column.Low }

func (r *record) extremes() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, run := range r.runs {
		low = min(low, floats.Min(run))
		high = max(high, floats.Max(run))
	}
	return low, high
}

// halves returns the records of the earlier and the later rows.
func (r *record) halves() [2]*record {
	early, late := *r, *r
	early.runs, late.runs = nil, nil
	early.samples, late.samples = r.samples/2, r.samples-r.samples/2
	left := early.samples
	for _, run := range r.runs {
		cut := min(left, len(run))
		left -= cut
		if cut > 0 {
			early.runs = append(early.runs, run[:cut])
		}
		if cut < len(run) {
			late.runs = append(late.runs, run[cut:])
		}
	}
	return [2]*record{&early, &late}
}

// paths returns the runs with an angle's jumps at the seam taken out.
func (r *record) paths() [][]float64 {
	if !r.isAngle() {
		return r.runs
	}
	paths := make([][]float64, len(r.runs))
	for i, run := range r.runs {
		paths[i] = slices.Clone(run)
		for t := 1; t < len(run); t++ {
			turns := math.Round((paths[i][t-1] - run[t]) / r.period())
			paths[i][t] += turns * r.period()
		}
	}
	return paths
}

// typicalRows returns the length of the trajectory that the median sample lies in.
func (r *record) typicalRows() int {
	lengths := make([]int, len(r.runs))
	for i, run := range r.runs {
		lengths[i] = len(run)
	}
	slices.Sort(lengths)
	seen := 0
	for _, rows := range lengths {
		seen += rows
		if 2*seen >= r.samples {
			return rows
		}
	}
	return 0
}
