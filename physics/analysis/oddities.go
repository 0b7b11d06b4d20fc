package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/oddity"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
)

// mended notes a record's oddities, and returns it without those that can be taken out: jumps, and a shared drift.
func (s Settings) mended(r *Result, data *series.Set, along []int) (mended *series.Set, err error) {
	biases, err := physics.Options{Bias: s.Bias}.BiasColumns(data.Columns())
	if err != nil {
		return nil, err
	}
	isAmong := func(columns []int, o oddity.Oddity) bool {
		return slices.ContainsFunc(columns, func(j int) bool { return data.Columns()[j].Name == o.Column })
	}
	found := slices.DeleteFunc(oddity.Find(data), func(o oddity.Oddity) bool {
		if o.Kind == oddity.Bias && biases != nil {
			r.doubtOtherBias(o.Column, data.Columns(), biases)
			return true
		}
		return isAmong(biases, o) || o.Kind == oddity.Jump && (s.KeepJumps || !isAmong(along, o))
	})
	r.noteOddities(found)
	if mended, err = oddity.CutAtJumps(data, found); err != nil {
		return nil, err
	}
	if mended.Len() > data.Len() {
		r.note(fmt.Sprintf("The record was cut at those jumps, into %d trajectories. They count as no crossings. "+
			"If they are the system's own, give Settings.KeepJumps.", mended.Len()))
	}
	column := along[0]
	name := data.Columns()[column].Name
	if slices.ContainsFunc(found, func(o oddity.Oddity) bool { return o.Kind == oddity.Drift && o.Column == name }) {
		return oddity.WithoutDrift(mended, column)
	}
	return mended, nil
}

// doubtOtherBias notes a bias that the weights leave in. PLUMED's bias and rbias of one action are the same one.
func (r *Result) doubtOtherBias(name string, columns []series.Column, biases []int) {
	action := func(name string) string {
		return strings.TrimSuffix(strings.TrimSuffix(name, "rbias"), "bias")
	}
	if !slices.ContainsFunc(biases, func(j int) bool { return action(columns[j].Name) == action(name) }) {
		r.note(fmt.Sprintf("Column %q looks like another bias energy, and the free energy still holds that one. "+
			"To take it out too, list both in Settings.Bias, with a comma.", name))
	}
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
