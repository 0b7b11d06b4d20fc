package validate

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/series"
)

// Spectrum returns a column's one-sided power spectral density, whose integral
// over frequency is the variance, by Welch's method: Hann windows of that many
// rows, overlapping by half. Frequencies are in cycles for each unit of time, and leave zero out.
// If rows is even the last is the Nyquist frequency, whose bin is not doubled.
func Spectrum(s *series.Set, column, rows int) (frequencies, density []float64, err error) {
	if s, err = complete(s); err != nil {
		return nil, nil, err
	}
	if column < 0 || column >= s.Dim() || rows < 4 || rows > MaxLag(s)+1 {
		return nil, nil, fmt.Errorf("%w: a spectrum needs a column of the set, "+
			"and windows of 4 rows or more that fit a trajectory", ErrNoSamples)
	}
	fft, taper, mean := fourier.NewFFT(rows), window.Hann(slices.Repeat([]float64{1}, rows)), Means(s)[column]
	segment, coefficients, count := make([]float64, rows), make([]complex128, rows/2+1), 0.0
	frequencies, density = make([]float64, rows/2), make([]float64, rows/2)
	for i := range s.Len() {
		for low := 0; low+rows <= s.Rows(i); low, count = low+rows/2, count+1 {
			for t, w := range taper {
				segment[t] = w * (s.Values(i)[(low+t)*s.Dim()+column] - mean)
			}
			for k, c := range fft.Coefficients(coefficients, segment)[1:] {
				density[k] += real(c)*real(c) + imag(c)*imag(c)
			}
		}
	}
	floats.Scale(2*s.Step()/(count*floats.Dot(taper, taper)), density)
	if rows%2 == 0 {
		density[rows/2-1] /= 2 // the Nyquist frequency has no negative twin to fold in
	}
	for k := range frequencies {
		frequencies[k] = fft.Freq(k+1) / s.Step()
	}
	return frequencies, density, nil
}
