// Package correlate sums lagged products by FFT.
package correlate

import (
	"context"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/langevin/langevin/internal/numeric/parallel"
)

// A Problem asks for the sums over runs and times of x[t+l][i] x[t][j], for l up to Lags.
type Problem struct {
	Runs [][]float64 // rows of Dim values
	Dim  int
	Lags int
	// Center is subtracted from each row first.
	Center []float64
	// Taper, if set, weights row t of a run of that many rows.
	Taper   func(t, rows int) float64
	Workers int
}

// A block is the rows of a run that are paired with the Lags rows after them.
type block struct{ run, low, high int }

// Sums returns the sum for (l, i, j) at index (l*Dim+i)*Dim+j. It works a block at
// a time, so memory does not grow with the length of a run.
func (p Problem) Sums(ctx context.Context) ([]float64, error) {
	longest := 1
	for _, run := range p.Runs {
		longest = max(longest, len(run)/p.Dim)
	}
	size := 1 << bits.Len(uint(min(longest+p.Lags, max(4096, 3*p.Lags))))
	var blocks []block
	for i, run := range p.Runs {
		for low, rows := 0, len(run)/p.Dim; low < rows; low += size - p.Lags {
			blocks = append(blocks, block{i, low, min(rows, low+size-p.Lags)})
		}
	}
	// A fixed number of groups keeps the order of summation apart from the worker count.
	spectra := make([][]complex128, min(4, len(blocks)))
	err := parallel.For(ctx, p.Workers, len(spectra), func(_, group int) error {
		s := newSummer(p, size)
		for i := group; i < len(blocks) && ctx.Err() == nil; i += len(spectra) {
			s.add(blocks[i])
		}
		spectra[group] = s.sums
		return nil
	})
	if err != nil {
		return nil, err
	}
	fft, bins, pairs := fourier.NewFFT(size), size/2+1, p.Dim*p.Dim
	sums, lagged := make([]float64, (p.Lags+1)*pairs), make([]float64, size)
	for pair := range pairs {
		total := make([]complex128, bins)
		for _, spectrum := range spectra {
			for f := range total {
				total[f] += spectrum[pair*bins+f]
			}
		}
		for l, v := range fft.Sequence(lagged, total)[:p.Lags+1] {
			sums[l*pairs+pair] = v / float64(size)
		}
	}
	return sums, nil
}

type summer struct {
	Problem
	fft            *fourier.FFT
	buffer         []float64
	earlier, later [][]complex128
	sums           []complex128
}

func newSummer(p Problem, size int) *summer {
	return &summer{
		p, fourier.NewFFT(size), make([]float64, size), make([][]complex128, p.Dim), make([][]complex128, p.Dim),
		make([]complex128, p.Dim*p.Dim*(size/2+1)),
	}
}

func (s *summer) transform(dst [][]complex128, run []float64, low, high int) {
	for j := range dst {
		clear(s.buffer)
		for t := low; t < high; t++ {
			s.buffer[t-low] = run[t*s.Dim+j] - s.Center[j]
			if s.Taper != nil {
				s.buffer[t-low] *= s.Taper(t, len(run)/s.Dim)
			}
		}
		dst[j] = s.fft.Coefficients(dst[j], s.buffer)
	}
}

func (s *summer) add(b block) {
	run := s.Runs[b.run]
	s.transform(s.earlier, run, b.low, b.high)
	later := s.earlier
	if end := min(len(run)/s.Dim, b.high+s.Lags); end > b.high {
		later = s.later
		s.transform(later, run, b.low, end)
	}
	sums := s.sums
	for _, lead := range later {
		for _, lag := range s.earlier {
			for f := range lead {
				sums[f] += lead[f] * cmplx.Conj(lag[f])
			}
			sums = sums[len(lead):]
		}
	}
}
