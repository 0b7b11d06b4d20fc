package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
)

// doubtEquilibrium notes trajectories that have not settled.
func (a study) doubtEquilibrium() {
	const manyRuns = 8
	const consequence = " The free energy and the friction take equilibrium for granted, and do not hold without it."
	const remedy = " If nothing confines it, mark the column as diffusive."
	exponent := a.Displacement.Exponent
	switch last := len(exponent.X) - 1; {
	case a.data.Len() >= manyRuns && a.drifts():
		a.note(fmt.Sprintf("%s is distributed differently at the ends of the trajectories than at their starts.",
			a.Column.Name) + consequence + remedy)
	case a.data.Len() < manyRuns && a.Column.Kind != series.Angle && last >= 3 &&
		stat.Mean(exponent.Value[last-3:], nil) > 0.6:
		a.note(fmt.Sprintf("%s is still spreading after %s, so the record may be too short to have settled.",
			a.Column.Name, a.time(exponent.X[last])) + consequence + remedy)
	}
}

// drifts reports whether the place or the spread differs between the first and the
// last tenth of the trajectories, by five standard errors and by enough to matter.
func (a study) drifts() bool {
	one := a.data.Select(a.along[0])
	mean, sd := stat.MeanStdDev(one.Pooled(0), nil)
	features := []func(x float64) float64{
		func(x float64) float64 { return (x - mean) / sd },
		func(x float64) float64 { return math.Abs(x-mean) / sd },
	}
	if a.Column.Kind == series.Angle {
		features = []func(x float64) float64{
			func(x float64) float64 { return math.Cos(a.Column.Radians(x)) },
			func(x float64) float64 { return math.Sin(a.Column.Radians(x)) },
		}
	}
	return slices.ContainsFunc(features, func(feature func(float64) float64) bool {
		changes := make([]float64, one.Len())
		for i := range changes {
			run := one.Values(i)
			rows := (len(run) + 9) / 10
			for t := range rows {
				changes[i] += (feature(run[len(run)-1-t]) - feature(run[t])) / float64(rows)
			}
		}
		change, scatter := stat.MeanStdDev(changes, nil)
		return math.Abs(change) > max(0.05, 5*stat.StdErr(scatter, float64(len(changes))))
	})
}

func (a study) doubtPassages() {
	p := a.Passages
	if !p.Wait.Known() {
		seen := "the record has " + phrase.Count(p.Count, "crossing")
		if a.Simulated {
			seen = "the simulations have " + phrase.Count(p.Count, "crossing")
		}
		if a.TrainingSamples > 0 {
			seen += fmt.Sprintf(", or %.1f in the length of the training record",
				float64(p.Count)*float64(a.TrainingSamples)/float64(a.Samples))
		}
		a.note(fmt.Sprintf("Too few crossings to give a wait: %s, and it takes eight that do not come in bursts. "+
			"The wait is more than %s, with 95%% confidence unless crossings come in bursts of well over ten.",
			seen, a.time(p.Wait.Low)))
		return
	}
	length := a.Step * float64(a.Samples) / float64(a.Trajectories)
	share := p.TransitionPath.Value / length
	if share > 0.03 {
		a.note(fmt.Sprintf("A transition lasts %.0f%% of a trajectory. About that share of the crossings is cut "+
			"by an end and not counted, which lengthens the waits.", 100*share))
	}
	if p.TransitionPath.Value < 2*a.Step {
		a.note("A transition takes under two steps, so its duration is not resolved, " +
			"and quick returns are missed. The waits are those seen at this step.")
	}
	if a.Simulated && p.Wait.Value > length/2 {
		a.note("The wait is longer than the burn-in, so the paths remember the state that they began in: " +
			"simulate more steps.")
	}
}

// doubtFriction also replaces a free energy that errors of measurement blur.
func (a study) doubtFriction() {
	f := a.Friction
	if f.Noise.Value > 0 {
		text := fmt.Sprintf("The values have errors of measurement of about %.3g. "+
			"The mass and the kernel are corrected for them", f.Noise.Value)
		if blurs(f.Noise.Value, f.Potential, cmp.Or(a.KT, 1)) {
			a.Blurred = a.FreeEnergy
			a.FreeEnergy = f.Potential
			text += ", and so is the free energy"
		}
		a.note(text + ". Crossings are counted in the values as they are.")
	}
	if local := f.LocalMass; local.X != nil {
		a.note(fmt.Sprintf("The mass depends on the position, from %.3g to %.3g, as when the motion is seen through a "+
			"curved coordinate. The mass and the kernel are averages, and the potential is that of the density. "+
			"A coordinate in which the speed is even would suit the equation better.",
			floats.Min(local.Value), floats.Max(local.Value)))
	}
	if total := f.Exponentials.Total; !total.Known() && total.Low > 0 {
		a.note(fmt.Sprintf("The kernel's integral is still rising where it ends, at %s, so the total friction is at "+
			"least %.3g, and may be far more. Follow it further (Settings.Memory), in longer runs.",
			a.time(f.Integral.X[len(f.Integral.X)-1]), total.Low))
	}
	if f.Resolution < 0.8 {
		a.note("The step only just resolves the velocity. The kernel may be off by a tenth beyond its interval.")
	}
	if !f.Exponentials.Close {
		a.note("No sum of a few decaying exponentials follows the kernel closely, so their fit is only approximate.")
	}
}

// blurs reports whether errors of that size change a potential by more than a twentieth of kT.
// The change is about σ² (U′²/kT - U″)/2, and each of the two terms has the mean σ² ⟨U′²⟩/2kT.
func blurs(noise float64, potential physics.Curve, kT float64) bool {
	var squares, weights []float64
	for i := 1; i < len(potential.X); i++ {
		slope := (potential.Value[i] - potential.Value[i-1]) / (potential.X[i] - potential.X[i-1]) / kT
		squares = append(squares, slope*slope)
		weights = append(weights, math.Exp(-(potential.Value[i]+potential.Value[i-1])/2/kT))
	}
	return len(squares) > 0 && noise*noise*stat.Mean(squares, weights)/2 > 0.05
}

func (a study) doubtDiffusion() {
	text := fmt.Sprintf("The step of %s is too coarse to resolve the velocity, or the record too short or too noisy, "+
		"so there is no mass and no kernel.", a.time(a.Step))
	if len(a.LocalDiffusion.X) == 0 {
		a.note(text + " Nor is there a position-dependent diffusion: the position is forgotten within " +
			"a step, or there are too few rows.")
		return
	}
	a.note(text + " The position-dependent diffusion is given in their place.")
	var ratios []float64
	for i, x := range a.LaterDiffusion.X {
		first := a.LocalDiffusion.At(x)
		if first.Known() {
			ratios = append(ratios, a.LaterDiffusion.Value[i]/first.Value)
		}
	}
	if len(ratios) == 0 {
		return
	}
	slices.Sort(ratios)
	median := ratios[len(ratios)/2]
	if math.Abs(math.Log(median)) > math.Log(1.25) {
		a.note(fmt.Sprintf("The diffusion over %d steps is %.2g times that over one. The motion has memory or errors "+
			"of measurement, and the diffusion alone will not give its rates.", laterLag, median))
	}
}
