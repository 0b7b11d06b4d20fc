// Package holes draws the values that a record or a history lacks, given those on both sides.
//
// Each column is taken to a coordinate in which it is about Gaussian. With x those coordinates and m filters of their
// increments, the state s = (x, m) follows the linear model
//
//	s′ = F s + G (drift + noise),  noise ~ N(0, Q),
//
// where the drift may follow the season. The missing coordinates are drawn from their law given all the others, by
// Durbin and Koopman's simulation smoother. That is exact for a linear system. Of any other it keeps the supports, the
// seasons and the correlations.
package holes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
)

// A Run is some rows, or their coordinates, and the time of the first in steps.
type Run struct {
	Values []float64
	Begin  float64
}

// A Smoother is the linear model of some columns. It is immutable.
type Smoother struct {
	scales
	width, size int // of x and of s
	// transition is F, and spread is G Q Gᵀ. Their rows are padded for the kernels.
	transition, transposed, spread *mat.Dense
	entry                          *mat.Dense // G
	noise, noiseRoot               *mat.Dense
	drift                          *affine.Map // of a constant and the harmonics
	// The law of the state at a run's first row.
	mean             []float64
	prior, priorRoot *mat.Dense
}

// largestState bounds the state, unless the columns alone are more. A row costs its cube.
const largestState = 64

// Filters returns the bank of as many of some poles as a smoother of that many columns can afford.
func Filters(width int, poles []complex128) *memory.Bank {
	for {
		bank, err := memory.NewBank(poles...)
		if len(poles) == 0 || err == nil && width+bank.Size(width) <= largestState {
			return bank
		}
		poles = poles[:len(poles)-1]
	}
}

// UsualPoles follow a velocity, a relaxation and a slow level, in that order of need.
var UsualPoles = []complex128{0.3, 0.9, -0.5, 0.7, 0.98}

// Coordinates returns those of some rows, with NaN where a value is missing.
func Coordinates(layout *signal.Layout, rows Run) Run {
	coordinates := Run{make([]float64, len(rows.Values)), rows.Begin}
	for at, seen := range newScales(layout).sightings(rows.Values, rows.Begin) {
		coordinates.Values[at] = seen.point
	}
	return coordinates
}

// Fit returns the least-squares model of some complete runs of coordinates.
func Fit(layout *signal.Layout, bank *memory.Bank, runs []Run) (*Smoother, error) {
	s := newSmoother(layout, bank)
	harmonics := len(s.harmonics(nil, 0))
	moments := s.momentsOf(bank, runs, harmonics)
	if moments.Count < 2 {
		return nil, affine.ErrDegenerate
	}
	s.setPrior(moments.Pick(affine.Span(0, s.size)))
	s.shrink(moments, harmonics)
	reading := s.reading(len(moments.Mean))
	var covariance mat.Dense
	covariance.Product(reading, moments.Covariance, reading.T())
	mean := mat.NewVecDense(len(moments.Mean), nil)
	mean.MulVec(reading, mat.NewVecDense(len(moments.Mean), moments.Mean))
	read := affine.Moments{Count: moments.Count, Mean: mean.RawVector().Data, Covariance: affine.Symmetrize(&covariance)}
	features := s.size + harmonics
	weights, offset := mat.NewDense(features, s.width, nil), slices.Clone(read.Mean[features:])
	noise := read.Pick(affine.Span(features, len(read.Mean))).Covariance
	if fit, err := read.Regress(features); err == nil { // it fails for random walks, which have no features
		weights.Mul(reading.Slice(0, features, 0, features).T(), fit.Predictor.Weights())
		fit.Predictor.Apply(offset, make([]float64, features), nil)
		noise = fit.Noise
	}
	seasonal := mat.NewDense(1+harmonics, s.width, nil)
	seasonal.SetRow(0, offset)
	for h := range harmonics {
		seasonal.SetRow(1+h, weights.RawRowView(s.size+h))
	}
	s.drift = affine.New(nil, seasonal, nil)
	return s, s.setStep(bank, weights, noise)
}

// Guess returns a first model of runs of coordinates that have holes: each column returns to its mean by itself, as
// fast as its neighbouring values show. It also returns the longest time in which one does so, in steps.
func Guess(layout *signal.Layout, runs []Run) (s *Smoother, decay float64, err error) {
	bank := Filters(0, nil)
	s = newSmoother(layout, bank)
	levels := affine.Moments{Mean: make([]float64, s.width), Covariance: mat.NewSymDense(s.width, nil)}
	weights, noise := mat.NewDense(s.width, s.width, nil), mat.NewSymDense(s.width, nil)
	drift := mat.NewDense(1+len(s.harmonics(nil, 0)), s.width, nil)
	for j := range s.width {
		values, change, lag := neighbours(runs, j, s.width)
		mean, variance := stat.PopMeanVariance(values, nil)
		// The mean squared change at a lag is 2 var (1 - φ^lag).
		keep := math.Pow(max(1-change/(2*variance), 0), 1/lag)
		decay = max(decay, -1/math.Log(keep))
		levels.Mean[j] = mean
		levels.Covariance.SetSym(j, j, variance)
		noise.SetSym(j, j, change/lag)
		if !s.alone.LooksBack(j) {
			weights.Set(j, j, keep-1)
			drift.Set(0, j, (1-keep)*mean)
			noise.SetSym(j, j, variance*(1-keep*keep))
		}
	}
	s.setPrior(levels)
	s.drift = affine.New(nil, drift, nil)
	return s, decay, s.setStep(bank, weights, noise)
}

// neighbours returns a column's values, and their mean squared change over the commonest distance between two.
func neighbours(runs []Run, column, width int) (values []float64, change, lag float64) {
	sums, counts := map[int]float64{}, map[int]float64{}
	commonest := 1
	for _, run := range runs {
		last := -1
		for at := column; at < len(run.Values); at += width {
			x := run.Values[at]
			if math.IsNaN(x) {
				continue
			}
			if apart := (at - last) / width; last >= 0 {
				sums[apart] += (x - run.Values[last]) * (x - run.Values[last])
				counts[apart]++
				if counts[apart] > counts[commonest] {
					commonest = apart
				}
			}
			values, last = append(values, x), at
		}
	}
	if !(sums[commonest] > 0) {
		return values, 2 * stat.PopVariance(values, nil), 1
	}
	return values, sums[commonest] / counts[commonest], float64(commonest)
}

func newSmoother(layout *signal.Layout, bank *memory.Bank) *Smoother {
	width := len(layout.Columns)
	return &Smoother{scales: newScales(layout), width: width, size: width + bank.Size(width)}
}

// harmonics appends those of the seasons at a time, and then whether each column that has closed hours is closed
// then and a step before.
func (s *Smoother) harmonics(dst []float64, time float64) []float64 {
	for _, cycle := range s.joint.Seasons.Cycles {
		dst = cycle.AppendHarmonics(dst, time, cycle.Harmonics)
	}
	for _, closure := range s.joint.Closures {
		for _, at := range []float64{time, time - 1} {
			dst = append(dst, 0)
			if s.joint.IsClosed(closure.Column, at) {
				dst[len(dst)-1] = 1
			}
		}
	}
	return dst
}

// momentsOf returns the moments of the state, the harmonics of the next row, and the increment to that.
func (s *Smoother) momentsOf(bank *memory.Bank, runs []Run, harmonics int) affine.Moments {
	row := make([]float64, s.size+harmonics+s.width)
	x, m, increment := row[:s.width], row[s.width:s.size], row[s.size+harmonics:]
	sums := affine.NewAccumulator(len(row))
	for _, run := range runs {
		clear(m)
		run.Values = slices.Clone(run.Values)
		for at := range run.Values {
			if s.isClosed(at, run.Begin) {
				run.Values[at] = 0
			}
		}
		rows := len(run.Values) / s.width
		for t := range rows - 1 {
			copy(x, run.Values[t*s.width:])
			next := run.Values[(t+1)*s.width:][:s.width]
			s.harmonics(row[:s.size], run.Begin+float64(t+1))
			floats.SubTo(increment, next, x)
			if t >= min(bank.BurnIn(), rows/10) {
				sums.Add(row)
			}
			bank.Update(m, x, next)
		}
	}
	return sums.Moments()
}

// shrink weakens the covariances between columns, by (p/(n + p))² for p values and n rows. That is next to nothing in
// a long record, and keeps one with fewer rows than columns from determining any of them.
func (s *Smoother) shrink(m affine.Moments, harmonics int) {
	owner := func(i int) int {
		switch {
		case i < s.size:
			return i % s.width
		case i < s.size+harmonics:
			return -1
		}
		return i - s.size - harmonics
	}
	share := float64(s.size) / float64(s.size+m.Count)
	for i := range m.Mean {
		for j := range i {
			if owner(i) != owner(j) {
				m.Covariance.SetSym(i, j, m.Covariance.At(i, j)*(1-share*share))
			}
		}
	}
}

// reading returns the matrix that leaves each variable as it is, but for the position of a column that wanders.
// That says nothing of the next step, unless it is tethered, and then only its distance from the others does.
func (s *Smoother) reading(variables int) *mat.Dense {
	reading := mat.NewDense(variables, variables, nil)
	for i := range variables {
		if i >= s.width || !s.alone.LooksBack(i) {
			reading.Set(i, i, 1)
		} else if link := s.joint.LinkOf(i); link.Weights != nil && !link.Tied {
			floats.ScaleTo(reading.RawRowView(i)[:len(link.Weights)], -1, link.Weights)
			reading.Set(i, i, 1)
		}
	}
	return reading
}

func (s *Smoother) setPrior(states affine.Moments) {
	s.mean = states.Mean
	s.prior, s.priorRoot = withRoot(states.Covariance)
}

// setStep builds F and G from the filters' own update, and the weights of the increment on the state.
func (s *Smoother) setStep(bank *memory.Bank, weights *mat.Dense, noise *mat.SymDense) error {
	s.noise, s.noiseRoot = withRoot(noise)
	if s.noiseRoot == nil || s.priorRoot == nil {
		return affine.ErrDegenerate
	}
	// moved returns the state after one whose value i is 1, and an increment.
	moved := func(i int, increment []float64) []float64 {
		state := make([]float64, s.size)
		if i >= 0 {
			state[i] = 1
		}
		bank.Update(state[s.width:], make([]float64, s.width), increment)
		floats.Add(state[:s.width], increment)
		for k, v := range state {
			state[k] = (v + 1e-200) - 1e-200 // rounds off what the bank adds against subnormal numbers
		}
		return state
	}
	s.transition, s.transposed, s.spread = s.square(), s.square(), s.square()
	s.entry = mat.NewDense(s.size, s.width, nil)
	for i := range s.size {
		s.transposed.SetRow(i, moved(i, weights.RawRowView(i)))
	}
	for j := range s.width {
		unit := make([]float64, s.width)
		unit[j] = 1
		s.entry.SetCol(j, moved(-1, unit))
	}
	s.transition.Copy(s.transposed.T())
	s.spread.Product(s.entry, s.noise, s.entry.T())
	return nil
}

// square returns a matrix of zeros with a row and a column for each value of the state, whose rows are padded.
func (s *Smoother) square() *mat.Dense {
	stride := kernel.Pad64(s.size)
	var m mat.Dense
	m.SetRawMatrix(blas64.General{
		Rows: s.size, Cols: s.size, Stride: stride, Data: kernel.Aligned[float64](s.size * stride),
	})
	return &m
}

// withRoot returns a covariance that is just enough larger to have a root, as that of tied columns has not, and the
// root. That is nil if the covariance is not finite.
func withRoot(covariance *mat.SymDense) (ridged, root *mat.Dense) {
	wider := mat.NewSymDense(covariance.SymmetricDim(), nil)
	wider.CopySym(covariance)
	for ridge := 1e-9; ridge < 1; ridge *= 100 {
		for i := range wider.SymmetricDim() {
			wider.SetSym(i, i, math.Abs(covariance.At(i, i))*(1+ridge)+1e-100)
		}
		if lower, err := affine.Root(wider); err == nil {
			return mat.DenseCopyOf(wider), mat.DenseCopyOf(lower)
		}
	}
	return nil, nil
}

// Entropy returns the mean logarithm of the noise's size, which the rounds of a fit settle in.
func (s *Smoother) Entropy() (sum float64) {
	for j := range s.width {
		sum += math.Log(s.noise.At(j, j)) / 2
	}
	return sum / float64(s.width)
}
