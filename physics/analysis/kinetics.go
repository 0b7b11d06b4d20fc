package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/format/colname"
	"github.com/langevin/langevin/internal/oddity"
	"github.com/langevin/langevin/physics"
	"github.com/langevin/langevin/series"
)

// network finds the states by their slowness. Failing that, the two levels are its states.
func (a study) network(context.Context) (err error) {
	columns := slices.DeleteFunc(slices.Clone(a.along), func(j int) bool { return isFree(a.data.Columns()[j]) })
	if a.settings.Centres != nil {
		a.Network, err = physics.NetworkAround(a.data, a.along, a.settings.Centres, a.options)
	} else if len(columns) > 0 {
		// A column that nobody asked for, and that never moves, must not end the analysis.
		columns = slices.DeleteFunc(columns, func(j int) bool {
			values := a.data.Pooled(j)
			return floats.Min(values) == floats.Max(values)
		})
		a.Network, err = physics.FindNetwork(a.data, columns, a.options)
	}
	if errors.Is(err, physics.ErrNoStates) {
		err = nil
		if a.Passages != nil && a.Wait.Known() && a.settings.States != nil {
			centres := [][]float64{{a.States.Low}, {a.States.High}}
			a.Network, err = physics.NetworkAround(a.data, a.along[:1], centres, a.options)
		}
	}
	if a.Network == nil {
		return err
	}
	var remembering []string
	for i, d := range a.Network.Dwells {
		if d.HasMemory {
			remembering = append(remembering, fmt.Sprint(i+1))
		}
	}
	if remembering != nil {
		a.note("The stays in state " + strings.Join(remembering, ", ") + " are not exponential: the chance of leaving " +
			"depends on the time since arriving. The rates are averages, and a Markov model with them would misjudge " +
			"short and long stays. A fitted model keeps that memory.")
	}
	if len(a.Network.Centres) > 2 && a.Passages != nil && a.settings.States == nil {
		a.note("The crossings and their wait are between only two of the states, and the network has the rest.")
	}
	if a.Network.Window > 1 {
		a.note(fmt.Sprintf("The states show only in means over %d rows, so shorter stays are missed, "+
			"and the rates are too low: by about that many rows over a mean stay.", a.Network.Window))
	}
	return err
}

func (a study) reweighting(context.Context) error {
	const fewSamples, smallShare = 200, 0.01
	w, err := physics.Reweight(a.data, a.options)
	if err != nil {
		return err
	}
	a.Reweighting = &w
	a.note("The free energy is that without the bias. Waits, rates, the mass, the kernel and diffusion are withheld, " +
		"because a bias changes the motion itself. Umbrella windows can give them (Settings.Umbrellas).")
	if a.KT == 0 {
		a.note("The bias was taken to be in units of kT. If it is in others, such as PLUMED's kJ/mol, give Settings.KT.")
	}
	if w.EffectiveSamples < max(fewSamples, smallShare*float64(a.Samples)) {
		a.note(fmt.Sprintf("The effective number of samples is small: %.3g of the %d rows carry the weight. "+
			"Do not trust the free energy. Run for longer, and check Settings.KT.", w.EffectiveSamples, a.Samples))
	}
	if !w.Steady {
		a.note(fmt.Sprintf("The bias is still changing, by %.2g kT from the run's first third to its last, and the "+
			"weights hold only for a steady one. Leave the early rows out, or give PLUMED's rbias column, "+
			"which has the growth taken off.", w.Change))
	}
	return nil
}

// Umbrellas joins umbrella windows, and gives the free energy, the kernel and the wait without their bias.
func (s Settings) Umbrellas(ctx context.Context, windows []physics.Window) (*Result, error) {
	if len(windows) == 0 || windows[0].Data == nil || s.Bias != "" || s.Centres != nil {
		return nil, errors.New("analysis: give umbrella windows that have data, and neither Settings.Bias nor " +
			"Settings.Centres")
	}
	windows, err := s.alongEach(windows)
	if err != nil {
		return nil, err
	}
	first := windows[0].Data
	r := &Result{
		Title: s.Title, Column: first.Columns()[0], Step: first.Step(), TimeUnit: first.TimeUnit(), KT: s.KT,
		States: s.States, Wait: unknown(), Barrier: unknown(),
	}
	s.report("joining the windows", 0, 1)
	if r.Umbrellas, err = physics.JoinUmbrellas(ctx, windows, physics.Options{KT: s.KT}); err != nil {
		return nil, err
	}
	r.FreeEnergy = r.Umbrellas.FreeEnergy
	for _, w := range windows {
		r.Trajectories += w.Data.Len()
		r.Samples += w.Data.Samples()
	}
	r.doubtWindows(windows)
	if states, err := r.Umbrellas.States(); err == nil && r.States == nil {
		r.States = &states
	}
	r.setBarrier()
	s.report("finding the kernel", 0, 1)
	r.Friction, err = r.Umbrellas.Friction(ctx, s.Memory)
	switch {
	case errors.Is(err, physics.ErrUnresolved):
		r.note("The windows do not resolve the velocity, so there is no mass, no kernel and no wait. " +
			"Save their rows more often: some ten to an oscillation.")
		return r, nil
	case err != nil:
		return nil, err
	case r.States == nil:
		r.note("The free energy has no clear second minimum, so there is no wait. For one between two levels of " +
			"your own, give the states.")
		return r, nil
	}
	study{Result: r}.doubtFriction()
	s.report("shooting from the barrier", 0, 1)
	if r.Wait, err = r.Umbrellas.Wait(ctx, r.Friction, *r.States); errors.Is(err, physics.ErrUnresolved) {
		r.note("No positive friction fits the kernel, so there is no wait.")
		err = nil
	}
	if !r.Wait.Known() && r.Wait.Low > 0 {
		r.note("The windows stop short of the far side of a state, so its weight is not known, and the wait is only " +
			"bounded. Run more windows, until the free energy rises again.")
	}
	return r, err
}

// alongEach returns the windows with only the column to analyze. It is found by its name in the first, wherever a
// window has that.
func (s Settings) alongEach(windows []physics.Window) ([]physics.Window, error) {
	along, err := s.columns(windows[0].Data.Columns())
	if err != nil {
		return nil, err
	}
	name, isNamed := windows[0].Data.Columns()[along[0]].Name, false
	if len(s.Along) > 0 {
		_, isNumber := colname.Number(s.Along[0], windows[0].Data.Dim())
		isNamed = !isNumber
	}
	windows = slices.Clone(windows)
	for i, w := range windows {
		if w.Data == nil {
			continue // joining names it
		}
		j := slices.IndexFunc(w.Data.Columns(), func(c series.Column) bool { return c.Name == name })
		if j < 0 && (isNamed || along[0] >= w.Data.Dim()) {
			return nil, fmt.Errorf("analysis: window %s has no column %q: name it alike in all",
				cmp.Or(w.Name, fmt.Sprint(i+1)), name)
		} else if j < 0 {
			j = along[0]
		}
		windows[i].Data = w.Data.Select(j)
	}
	return windows, nil
}

// doubtWindows notes neighbours that overlap little, and windows that are odd or far from where they were held.
func (r *Result) doubtWindows(windows []physics.Window) {
	const enough = 0.03
	u := r.Umbrellas
	for i := range len(u.Names) - 1 {
		if overlap := u.Across(i); overlap < enough {
			r.note(fmt.Sprintf("Windows %s and %s overlap by only %.2g, where %g is wanted, so the free energy across "+
				"them is poorly known. Run another between %g and %g.",
				u.Names[i], u.Names[i+1], overlap, enough, u.Centres[i], u.Centres[i+1]))
		}
	}
	var found []oddity.Oddity
	var widths []float64 // the variances, over what each spring alone would leave
	for _, w := range windows {
		for _, o := range oddity.Find(w.Data) {
			if o.Kind != oddity.Bias {
				o.Message, o.Column = "in window "+w.Name+", "+o.Message, w.Name
				found = append(found, o)
			}
		}
		offsets := slices.DeleteFunc(w.Data.Pooled(0), math.IsNaN)
		for t, x := range offsets {
			offsets[t] = r.Column.Increment(w.Centre, x)
		}
		widths = append(widths, stat.Variance(offsets, nil)*w.Spring/cmp.Or(r.KT, 1))
	}
	r.noteOddities(found)
	if r.KT == 0 {
		r.note("The springs were taken to be in units of kT. If they are in others, such as PLUMED's kJ/mol, " +
			"give Settings.KT.")
	}
	const unlike = 2.2 // more than a factor of 2 in the springs' convention would explain
	if typical := slices.Sorted(slices.Values(widths))[len(widths)/2]; math.Abs(math.Log(typical)) > math.Log(unlike) {
		r.note(fmt.Sprintf("The windows' variances are %.3g times kT over their springs. Check Settings.KT, and that "+
			"each spring k is of the bias k (x - c)²/2, in the column's own unit.", typical))
	}
}

// setBarrier finds the highest free energy between the two levels. If no row has seen its top, it is only bounded.
func (r *Result) setBarrier() {
	if r.States != nil && len(r.FreeEnergy.X) > 0 {
		r.Barrier, _ = r.highest(true)
	}
}

// highest returns the top of the free energy on the way up from the low level to the high one, or on the other way.
func (r *Result) highest(between bool) (top physics.Estimate, at float64) {
	f, spacing := r.FreeEnergy, math.Inf(1)
	for i := 1; i < len(f.X); i++ {
		spacing = min(spacing, f.X[i]-f.X[i-1])
	}
	top, at = unknown(), math.NaN()
	bins, bound := 0.0, 0.0
	for i, x := range f.X {
		if r.isBetween(x) != between {
			continue
		}
		bins, bound = bins+1, max(bound, f.Low[i])
		if !(f.Value[i] <= top.Value) {
			top, at = f.At(x), x
		}
	}
	way := r.States.High - r.States.Low
	if !between {
		way = r.Column.High - r.Column.Low - way
	}
	if bins < math.Floor(way/spacing+1e-6) && bound > 0 {
		return physics.Estimate{Value: math.NaN(), Low: bound, High: math.Inf(1)}, math.NaN()
	}
	return top, at
}
