package main

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/validate"
)

const (
	bins     = 100
	lowestX  = -15.0 // the end bins also take what lies beyond them
	binWidth = 0.35
	thinning = 10  // steps between the rows that correlations and power are taken from
	lags     = 200 // in thinned rows
)

// A climate is the statistics of one long run, or their mean over runs. Each is a mean over the sites.
type climate struct {
	shares    []float64 // of X in each bin
	own       []float64 // the correlation of X[k](t + lag) with X[k](t)
	neighbour []float64 // that of X[k+1](t + lag) with X[k](t)
	power     []float64 // the variance of X in each wavenumber from 0 to K/2
}

func measureClimate(path *mat.Dense) (climate, error) {
	rows, sites := path.Dims()
	var thinned [][]float64
	for t := 0; t < rows; t += thinning {
		thinned = append(thinned, path.RawRowView(t))
	}
	set, err := series.FromRows(1, thinned)
	if err != nil {
		return climate{}, err
	}
	covariances, err := validate.Autocovariance(set, lags)
	if err != nil {
		return climate{}, err
	}
	c := climate{
		shares:    histogram(path.RawMatrix().Data),
		own:       make([]float64, lags+1),
		neighbour: make([]float64, lags+1),
		power:     powerByWavenumber(set),
	}
	variance := mat.Trace(covariances[0])
	for k := range sites {
		floats.AddScaled(c.own, 1/variance, covariances.Curve(k, k))
		floats.AddScaled(c.neighbour, 1/variance, covariances.Curve((k+1)%sites, k))
	}
	return c, nil
}

// histogram spreads one more value evenly over the bins, so that an empty one leaves a divergence finite.
func histogram(values []float64) []float64 {
	shares := make([]float64, bins)
	floats.AddConst(1.0/bins, shares)
	for _, x := range values {
		shares[int(min(max((x-lowestX)/binWidth, 0), bins-1))]++
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

// powerByWavenumber splits the variance of a run, about its mean over time and sites, among the waves round the ring.
func powerByWavenumber(run *series.Set) []float64 {
	sites := run.Dim()
	path := run.Trajectory(0)
	mean := stat.Mean(run.Values(0), nil)
	fft := fourier.NewFFT(sites)
	waves := make([]complex128, sites/2+1)
	power := make([]float64, len(waves))
	for t := range run.Rows(0) {
		fft.Coefficients(waves, path.RawRowView(t))
		waves[0] -= complex(float64(sites)*mean, 0)
		for m, wave := range waves {
			amplitude := cmplx.Abs(wave) / float64(sites)
			power[m] += amplitude * amplitude / float64(run.Rows(0))
		}
	}
	for m := 1; 2*m < sites; m++ {
		power[m] *= 2 // for the wavenumber -m
	}
	return power
}

// pool returns the mean climate of the runs, but for the one numbered skip. A skip of -1 keeps them all.
func pool(runs []climate, skip int) climate {
	mean := func(part func(climate) []float64) []float64 {
		sum := make([]float64, len(part(runs[0])))
		count := 0.0
		for i, run := range runs {
			if i != skip {
				floats.Add(sum, part(run))
				count++
			}
		}
		floats.Scale(1/count, sum)
		return sum
	}
	return climate{
		shares:    mean(func(c climate) []float64 { return c.shares }),
		own:       mean(func(c climate) []float64 { return c.own }),
		neighbour: mean(func(c climate) []float64 { return c.neighbour }),
		power:     mean(func(c climate) []float64 { return c.power }),
	}
}

// divergence is Kullback and Leibler's, Σ p log(p/q) with the truth as p, in nats.
func divergence(truth, c climate) float64 {
	return stat.KullbackLeibler(truth.shares, c.shares)
}

// ownError is the largest error of a site's autocorrelation.
func ownError(truth, c climate) float64 {
	return floats.Distance(truth.own, c.own, math.Inf(1))
}

// neighbourError is the largest error of the correlation between neighbours.
func neighbourError(truth, c climate) float64 {
	return floats.Distance(truth.neighbour, c.neighbour, math.Inf(1))
}

// powerError is the largest error of the power in a wavenumber, in percent.
func powerError(truth, c climate) float64 {
	largest := 0.0
	for m, want := range truth.power {
		largest = max(largest, math.Abs(c.power[m]/want-1))
	}
	return 100 * largest
}

// jackknife returns a statistic of independent runs, and its standard error from leaving out each run in turn.
// The statistic takes the number of the run to skip, or -1.
func jackknife(runs int, statistic func(skip int) float64) (value, standardError float64) {
	without := make([]float64, runs)
	for i := range without {
		without[i] = statistic(i)
	}
	return statistic(-1), math.Sqrt(float64(runs-1) * stat.PopVariance(without, nil))
}
