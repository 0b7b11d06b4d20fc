package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/oddity"
	"github.com/langevin/langevin/series"
)

// mended notes a record's oddities, and returns it without those that can be taken out: jumps, and a shared drift.
func (s Settings) mended(r *Result, data *series.Set, column int) (mended *series.Set, err error) {
	found := slices.DeleteFunc(oddity.Find(data), func(o oddity.Oddity) bool {
		return s.Bias != "" && (o.Kind == oddity.Bias || strings.EqualFold(o.Column, s.Bias))
	})
	r.noteOddities(found)
	if mended, err = oddity.CutAtJumps(data, found); err != nil {
		return nil, err
	}
	if mended.Len() > data.Len() {
		r.note(fmt.Sprintf("The record was cut at those jumps, into %d trajectories. They count as no crossings.",
			mended.Len()))
	}
	name := data.Columns()[column].Name
	if slices.ContainsFunc(found, func(o oddity.Oddity) bool { return o.Kind == oddity.Drift && o.Column == name }) {
		return oddity.WithoutDrift(mended, column)
	}
	return mended, nil
}

func (r *Result) noteOddities(found []oddity.Oddity) {
	for _, message := range oddity.Messages(found) {
		r.note(strings.ToUpper(message[:1]) + message[1:] + ".")
	}
}

// doubtTracks notes tracks whose length depends on their speed, as when fast molecules leave the focus sooner.
func (a study) doubtTracks() {
	const fewest, clearly, least = 20, 4, 0.2
	var lengths, speeds []float64
	one := a.data.Select(a.along[0])
	for i := range one.Len() {
		x, squares := one.Values(i), 0.0
		for t := 1; t < len(x); t++ {
			squares += math.Pow(a.Column.Increment(x[t-1], x[t]), 2) / float64(len(x)-1)
		}
		if squares > 0 {
			// The logarithm of a mean of n squares is low by about 1/n.
			lengths, speeds = append(lengths, math.Log(float64(len(x)))), append(speeds, math.Log(squares)+1/float64(len(x)-1))
		}
	}
	if len(lengths) < fewest {
		return
	}
	if r := stat.Correlation(lengths, speeds, nil); math.Abs(r) > max(least, clearly/math.Sqrt(float64(len(lengths)))) {
		short, long := "fast", "slow"
		if r > 0 {
			short, long = long, short
		}
		a.note(fmt.Sprintf("The short tracks are the %s ones, and the long tracks the %s. So longer times speak more "+
			"and more of the %[2]s tracks, and the bend of the displacement says nothing of memory or confinement. "+
			"Analyze tracks of like length apart.", short, long))
	}
}

// doubtBlur notes rows that look averaged over an exposure. Neighbouring steps then share a part of their noise,
// which gives the second row back a negative weight in an autoregression: -0.24 for a whole frame.
func (a study) doubtBlur() {
	const least, most, clearly = 0.06, 0.3, 4
	if a.settings.Exposure > 0 || a.Simulated {
		return
	}
	sums, one := affine.NewAccumulator(4), a.data.Select(a.along[0])
	for i := range one.Len() {
		x := one.Values(i)
		for t := 3; t < len(x); t++ {
			step := func(back int) float64 { return a.Column.Increment(x[t-back-1], x[t-back]) }
			level := x[t-1]
			if isFree(a.Column) || a.Column.Kind == series.Angle {
				level = 0
			}
			sums.Add([]float64{step(1), step(2), level, step(0)})
		}
	}
	m := sums.Moments()
	fit, err := m.Regress(3)
	if err != nil {
		return
	}
	// Blur undoes itself a step further back, where inertia would go on.
	last, before := fit.Predictor.Weights().At(0, 0), fit.Predictor.Weights().At(1, 0)
	if last > max(least, clearly/math.Sqrt(float64(m.Count))) && last < most && before < last/10 {
		a.note("Neighbouring steps are alike, and no others are, as when a camera averages over each frame. " +
			"That blur lowers the diffusion by up to a third. To correct it, give the time of the exposure " +
			"(Settings.Exposure).")
	}
}
