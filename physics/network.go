package physics

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/langevin/langevin/internal/format/phrase"
	"github.com/langevin/langevin/internal/numeric/kinetics"
	"github.com/langevin/langevin/series"
)

// A Network is some long-lived states, and the traffic between them. Times are in the set's unit.
//
// Each state has a core, in which it is sure. A trajectory counts as in a state from when it reaches that core
// until it reaches another, so a recrossing of the barrier's top is no transition.
type Network struct {
	// Columns names the columns, and Centres has a value of each for every state.
	Columns []string    `json:"columns"`
	Centres [][]float64 `json:"centres"`
	// Window is the number of rows that were averaged to tell the states apart under their noise. A stay that is
	// shorter is missed.
	Window int        `json:"window"`
	Shares []Estimate `json:"shares"`
	// Counts[i][j] is the number of arrivals in j straight from i, and Rates[i][j] is that over the time spent in i.
	// A transition that was never seen has no Value, and High is its 95% bound.
	Counts [][]int      `json:"counts"`
	Rates  [][]Estimate `json:"rates"`
	// TimeScales are the times in which the shares relax, the slowest first, and FirstPassage[i][j] is the mean time
	// from an arrival in i to the next in j, by any way. Both follow from the rates, as if the states had no memory.
	TimeScales   []Estimate   `json:"time_scales"`
	FirstPassage [][]Estimate `json:"first_passage"`
	Dwells       []Dwell      `json:"dwells"`
}

// A Dwell describes the stays in one state.
type Dwell struct {
	// Mean is one over the sum of the rates out of the state.
	Mean Estimate `json:"mean"`
	// Survival is the share of the stays that last beyond a time. The rates imply exp(-time/Mean).
	Survival Curve `json:"survival"`
	// Ageing is the rate of leaving late in a stay, over that early in one. It is 1 without memory, and lower if
	// quick returns are common or the state hides others. HasMemory is set if it is clearly not 1.
	Ageing    Estimate `json:"ageing"`
	HasMemory bool     `json:"has_memory"`
}

// FindNetwork finds the long-lived states in some columns, numbered from 0, or in all that are neither inputs nor
// diffusive if columns is nil. Angles may go round. It finds up to ten, by their slowness and not by peaks of the
// density, so it also sees levels that noise has merged. If there are none, the error is [ErrNoStates].
func FindNetwork(s *series.Set, columns []int, o Options) (*Network, error) {
	r, s, columns, err := networkRecord(s, columns, o)
	if err != nil {
		return nil, err
	}
	partition := kinetics.Find(s, columns)
	if partition == nil {
		return nil, fmt.Errorf("physics: %w", ErrNoStates)
	}
	return r.network(s, partition), nil
}

// NetworkAround is [FindNetwork] for states that you give, each by its centre: a value for each of the columns.
// A core reaches a quarter of the way to the nearest other centre, with each column in units of its spread about
// the centres. For state labels, give the labels.
func NetworkAround(s *series.Set, columns []int, centres [][]float64, o Options) (*Network, error) {
	r, s, columns, err := networkRecord(s, columns, o)
	if err != nil {
		return nil, err
	}
	const most = 100
	if len(centres) < 2 || len(centres) > most {
		return nil, fmt.Errorf("physics: there are %d centres: give from 2 to %d", len(centres), most)
	}
	for i, centre := range centres {
		repeats := slices.ContainsFunc(centres[:i], func(other []float64) bool { return slices.Equal(other, centre) })
		if len(centre) != len(columns) || !finite(floats.Sum(centre)) || repeats {
			return nil, fmt.Errorf("physics: centre %d is %v: give each state another, with a finite value for %s",
				i+1, centre, phrase.Count(len(columns), "column"))
		}
	}
	n := r.network(s, kinetics.Given(s, columns, centres))
	for i, share := range n.Shares {
		if !(share.Value > 0) {
			return nil, fmt.Errorf("physics: the record never comes near the centre %v: leave it out, or check its units",
				centres[i])
		}
	}
	return n, nil
}

func networkRecord(s *series.Set, columns []int, o Options) (r *record, whole *series.Set, _ []int, err error) {
	if s == nil {
		return nil, nil, nil, fmt.Errorf("physics: %w", series.ErrNoData)
	}
	if columns == nil {
		columns = kinetics.Steady(s)
	}
	if len(columns) == 0 {
		return nil, nil, nil, fmt.Errorf("physics: %w: every column is an input or diffusive", ErrNoStates)
	}
	if whole, err = s.Complete(); err != nil {
		return nil, nil, nil, fmt.Errorf("physics: %w", err)
	}
	for _, j := range slices.Backward(columns) {
		o.Column = j
		if r, err = newUnbiasedRecord(whole, o); err != nil {
			return nil, nil, nil, err
		}
	}
	return r, whole, columns, nil
}

// A chain is the stays of a record among some states. A block's sums are the time in each state, and then the
// transitions from each to each.
type chain struct {
	traffic
	states int
	all    replicates
}

func (r *record) network(s *series.Set, p *kinetics.Partition) *Network {
	c := chain{traffic: traffic{record: r, blocks: r.blocks(blockCount)}, states: p.Len()}
	for i := range s.Len() {
		var arrivals []touch
		p.Walk(s.Values(i), func(row, core, last int) {
			if core != kinetics.None && core != last {
				arrivals = append(arrivals, touch{time: float64(row), state: core})
			}
		})
		c.stays = append(c.stays, stays(arrivals, s.Rows(i)))
	}
	c.all = leaveOut(tally(c.blocks, c.states*(1+c.states), c.add))
	n := &Network{Centres: p.Centres, Window: p.Window}
	for _, j := range p.Columns {
		n.Columns = append(n.Columns, s.Columns()[j].Name)
	}
	for i := range c.states {
		share := func(v []float64) float64 { return v[i] / floats.Sum(v[:c.states]) }
		n.Shares = append(n.Shares, r.estimate(c.all, share).share())
		counts, rates := make([]int, c.states), make([]Estimate, c.states)
		for j := range counts {
			counts[j] = int(c.all[0][c.place(i, j)])
			if j != i {
				rates[j] = c.rate(i, entry(c.place(i, j)))
			}
		}
		n.Counts, n.Rates, n.Dwells = append(n.Counts, counts), append(n.Rates, rates), append(n.Dwells, c.dwell(i, p.Window))
	}
	n.TimeScales = c.implied(relaxationTimes)
	n.FirstPassage = slices.Collect(slices.Chunk(c.implied(firstPassages), c.states))
	return n
}

// place returns that of the transitions from one state to another among a block's sums.
func (c chain) place(from, to int) int { return c.states*(1+from) + to }

func (c chain) add(sums []float64, p piece) {
	for k, s := range c.stays[p.run] {
		sums[s.state] += p.overlap(s.start(), s.end)
		if s.complete && p.holds(s.end) {
			sums[c.place(s.state, c.stays[p.run][k+1].state)]++
		}
	}
}

// rate returns a count over the time in a state. Its interval is the wider of Poisson's and the jackknife's.
func (c chain) rate(state int, count func([]float64) float64) Estimate {
	// A model knows no more transitions than a record of its training's length holds.
	n, time := count(c.all[0])/(1+c.excess), c.step*c.all[0][state]/(1+c.excess)
	if n == 0 {
		return Estimate{math.NaN(), 0, -math.Log(0.05) / time}
	}
	e := Estimate{n / time, 0, distuv.Gamma{Alpha: n + 1, Beta: time}.Quantile(0.975)}
	if n >= 0.5 {
		e.Low = distuv.Gamma{Alpha: n, Beta: time}.Quantile(0.025)
	}
	if bursts := c.positive(c.all, func(v []float64) float64 { return count(v) / v[state] / c.step }); bursts.Known() {
		e.Low, e.High = min(e.Low, bursts.Low), max(e.High, bursts.High)
	}
	return e
}

// implied returns some positive figures that follow from the rates. Each interval is the wider of the jackknife's,
// and that of independent Poisson counts, which has no trouble with a transition that only one block saw.
func (c chain) implied(figures func(generator *mat.Dense) []float64) []Estimate {
	const nudge, normal = 1e-3, 1.96
	of := func(v []float64) []float64 {
		generator := mat.NewDense(c.states, c.states, nil)
		for i := range c.states {
			row := generator.RawRowView(i)
			floats.ScaleTo(row, 1/(c.step*max(v[i], 1)), v[c.place(i, 0):][:c.states])
			row[i] = -floats.Sum(row)
		}
		return figures(generator)
	}
	all := c.all.apply(of)
	variances := make([]float64, len(all[0])) // of the logarithms
	for at := c.states; at < len(c.all[0]); at++ {
		nudged := slices.Clone(c.all[0])
		if nudged[at] *= 1 + nudge; nudged[at] == 0 {
			continue
		}
		for k, figure := range of(nudged) {
			variances[k] += math.Pow(math.Log(figure/all[0][k])/nudge, 2) / c.all[0][at] * (1 + c.excess)
		}
	}
	estimates := make([]Estimate, len(variances))
	for k, figure := range all[0] {
		factor := math.Exp(normal * math.Sqrt(variances[k]))
		if bursts := c.positive(all, entry(k)); bursts.Known() {
			factor = max(factor, bursts.High/figure)
		}
		switch {
		case figure == 0:
		case finite(figure * factor):
			estimates[k] = Estimate{figure, figure / factor, figure * factor}
		default:
			estimates[k] = unknown()
		}
	}
	return estimates
}

// relaxationTimes returns -1/Re λ for each eigenvalue of a generator but the one at 0, the largest first.
func relaxationTimes(generator *mat.Dense) (times []float64) {
	var eigen mat.Eigen
	states, _ := generator.Dims()
	if !eigen.Factorize(generator, mat.EigenNone) {
		return slices.Repeat([]float64{math.NaN()}, states-1)
	}
	for _, value := range eigen.Values(nil) {
		time := -1 / real(value)
		if !(real(value) < -1e-12*mat.Norm(generator, 1)) {
			time = math.Inf(1)
		}
		times = append(times, time)
	}
	slices.Sort(times)
	slices.Reverse(times)
	return times[1:]
}

// firstPassages returns the mean time from each state to each, row by row: Σₖ Kᵢₖ τₖⱼ = -1 for i ≠ j,
// and τⱼⱼ = 0.
func firstPassages(generator *mat.Dense) []float64 {
	states, _ := generator.Dims()
	times := mat.NewDense(states, states, nil)
	for to := range states {
		equations := mat.DenseCopyOf(generator)
		wanted := mat.NewVecDense(states, slices.Repeat([]float64{-1}, states))
		clear(equations.RawRowView(to))
		equations.Set(to, to, mat.Norm(generator, 1))
		wanted.SetVec(to, 0)
		var solution mat.VecDense
		column := slices.Repeat([]float64{math.Inf(1)}, states)
		if solution.SolveVec(equations, wanted) == nil {
			copy(column, solution.RawVector().Data)
		}
		column[to] = 0
		times.SetCol(to, column)
	}
	return times.RawMatrix().Data
}

// dwell compares the rate of leaving a state before and after the age at which half of the stays should have ended.
func (c chain) dwell(state, window int) Dwell {
	const earlyTime, earlyExits, lateTime, lateExits, size = 0, 1, 2, 3, 4
	const clearly, leastRatio = 1.5, 1.25 // margins, and the least that matters
	rate := c.rate(state, func(v []float64) float64 { return floats.Sum(v[c.place(state, 0):][:c.states]) })
	d := Dwell{Mean: Estimate{1 / rate.Value, 1 / rate.High, 1 / rate.Low}, Ageing: unknown()}
	if !rate.Known() {
		return d
	}
	d.Survival = c.survival(state)
	// No stay ends before the way out has been gone, whatever the memory.
	young := max(2*float64(window), d.Mean.Value/c.step/10)
	old := young + math.Ln2*d.Mean.Value/c.step
	all := leaveOut(tally(c.blocks, size, func(sums []float64, p piece) {
		for _, s := range c.stays[p.run] {
			age := s.end - s.start()
			if s.state != state || !s.fresh || !p.holds(s.start()) || age <= young {
				continue
			}
			sums[earlyTime] += min(age, old) - young
			sums[lateTime] += max(age-old, 0)
			if s.complete && age <= old {
				sums[earlyExits]++
			} else if s.complete {
				sums[lateExits]++
			}
		}
	}))
	ageing := c.estimate(all, func(v []float64) float64 {
		return math.Log((v[lateExits] + 0.5) / v[lateTime] * v[earlyTime] / (v[earlyExits] + 0.5))
	})
	if ageing.Known() {
		d.Ageing = ageing.mapped(math.Exp)
		d.HasMemory = math.Abs(ageing.Value) > max(clearly*ageing.margin(), math.Log(leastRatio))
	}
	return d
}
