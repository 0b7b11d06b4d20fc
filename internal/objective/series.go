package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/numeric/basin"
	"github.com/langevin/langevin/internal/numeric/kinetics"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/series"
)

// An observable is a real quantity that stands for a column: its value, or an angle's cosine or sine.
type observable struct {
	name   string
	column int
	// read returns it at a row.
	read func(row []float64) float64
	// wanders is set if only its steps are steady, and input if it is given and not drawn.
	wanders, input bool
	// The steady quantity is standardized by mean and sd, and tamed by clipping that to [low, high].
	mean, sd, low, high float64
	// The size of its step is standardized by these.
	meanSize, sdSize float64
}

// Each observable has these series in a path, in this order.
const (
	ofLevel      = iota // the observable, over sd
	ofValue             // the steady quantity, standardized: the level, or the step of one that wanders
	ofTame              // the same without its extremes, so that a few of those do not decide a correlation
	ofSquare            // of that
	ofStep              // the change of the level over one step
	ofStride            // and over stride steps
	ofSize              // the size of the tame step, standardized
	ofObservable        // their number
)

// stride is the longer lag at which the distribution of changes is compared: a typical lead of a forecast.
const stride = 10

func observablesOf(columns []series.Column) (all []observable) {
	for j, c := range columns {
		o := observable{
			name: c.Name, column: j, read: func(row []float64) float64 { return row[j] },
			wanders: c.Motion == series.Diffusive, input: c.Input, sd: 1, sdSize: 1,
			low: math.Inf(-1), high: math.Inf(1),
		}
		switch {
		case c.Kind == series.Angle:
			o.wanders = false
			cos := o
			cos.name, cos.read = "cos "+c.Name, func(row []float64) float64 { return math.Cos(c.Radians(row[j])) }
			o.name, o.read = "sin "+c.Name, func(row []float64) float64 { return math.Sin(c.Radians(row[j])) }
			all = append(all, cos)
		case c.Kind == series.Positive && o.wanders:
			o.name, o.read = "log "+c.Name, func(row []float64) float64 { return math.Log(row[j]) }
		}
		all = append(all, o)
	}
	return all
}

// fill writes the observable's series along some rows.
func (o *observable) fill(dst Path, rows []float64, width int) {
	level, value, tame, square := dst[ofLevel], dst[ofValue], dst[ofTame], dst[ofSquare]
	step, strides, size := dst[ofStep], dst[ofStride], dst[ofSize]
	origin, drift, per := o.mean, 0.0, 1/o.sd
	if o.wanders {
		origin, drift = o.read(rows), o.mean*per
		for t := 1; math.IsNaN(origin) && t < len(level); t++ {
			origin = o.read(rows[t*width:])
		}
	}
	for t := range level {
		level[t] = (o.read(rows[t*width:]) - origin) * per
		step[t] = level[t] - level[max(t-1, 0)]
		strides[t] = level[t] - level[max(t-stride, 0)]
		value[t] = level[t]
		if o.wanders {
			value[t] = step[t] - drift
		}
		tame[t] = value[t]
		if tame[t] < o.low {
			tame[t] = o.low
		} else if tame[t] > o.high {
			tame[t] = o.high
		}
		square[t] = tame[t] * tame[t]
		move := tame[t]
		if !o.wanders {
			move -= tame[max(t-1, 0)]
		}
		size[t] = (math.Abs(move) - o.meanSize) / o.sdSize
	}
}

// A reader makes paths of trajectories.
type reader struct {
	width       int
	observables []observable
	states      []*basin.States // each has four series: 1 where a crossing ends, the bin, and those of readDrag
	pulls       []basin.Pulls   // of each; nil if the record has holes
	// network, unless it is nil, has a series for each state, which is 1 while it is the last visited, and then one
	// for each of the edges, which is 1 where such a transition ends.
	network *kinetics.Partition
	edges   [][2]int
	cycles  []signal.Cycle // each harmonic has two: its cosine and its sine
}

// The index of a series in a path.
func (r *reader) of(observable, which int) int { return observable*ofObservable + which }
func (r *reader) ofStates(i int) int           { return r.of(len(r.observables), 4*i) }
func (r *reader) ofNetwork(i int) int          { return r.ofStates(len(r.states)) + i }

func (r *reader) ofSeasons() int {
	if r.network == nil {
		return r.ofNetwork(0)
	}
	return r.ofNetwork(r.network.Len() + len(r.edges))
}

// readDrag fills in the coordinate of some states, and what the mean force leaves of its latest second difference.
func (r *reader) readDrag(i int, path Path, rows []float64) {
	bins, x, left := path[r.ofStates(i)+1], path[r.ofStates(i)+2], path[r.ofStates(i)+3]
	r.states[i].Unwrap(x, rows)
	clear(left)
	// It is tamed as the columns are, or one wild excursion would outweigh all the rest.
	pulls, largest := r.pulls[i].Means, 3*r.pulls[i].Scatter
	for t := 2; t < len(x); t++ {
		if bin := bins[t-1]; bin > 0 && bin < float64(len(pulls)-1) {
			left[t] = min(max(x[t]-2*x[t-1]+x[t-2]-pulls[int(bin)], -largest), largest)
		}
	}
}

// readNetwork fills in the network's series.
func (r *reader) readNetwork(dst Path, rows []float64) {
	for _, series := range dst {
		clear(series)
	}
	holed := floats.HasNaN(rows)
	r.network.Walk(rows, func(row, core, last int) {
		if last == kinetics.None {
			for i := 0; holed && i < len(dst); i++ {
				dst[i][row] = math.NaN()
			}
			return
		}
		dst[last][row] = 1
		if core == kinetics.None || core == last {
			return
		}
		if edge := slices.Index(r.edges, [2]int{min(last, core), max(last, core)}); edge >= 0 {
			dst[r.network.Len()+edge][row] = 1
		}
	})
}

// Read returns the path of some rows, which begin at a time in steps. It reuses the memory of an old path, if any.
func (r *reader) Read(old Path, rows []float64, begin float64) Path {
	count, length := r.ofSeasons(), len(rows)/r.width
	for _, c := range r.cycles {
		count += 2 * c.Harmonics
	}
	path := slices.Grow(old[:0], count)[:count]
	for i := range path {
		path[i] = slices.Grow(path[i][:0], length)[:length]
	}
	for i := range r.observables {
		r.observables[i].fill(path[r.of(i, 0):], rows, r.width)
	}
	for i, s := range r.states {
		crossings, bins := path[r.ofStates(i)], path[r.ofStates(i)+1]
		s.Walk(rows, func(row, bin int, crossed bool) {
			crossings[row], bins[row] = 0, float64(bin)
			if crossed {
				crossings[row] = 1
			}
			if bin < 0 {
				bins[row] = math.NaN()
			}
			if bin == basin.Lost {
				crossings[row] = math.NaN()
			}
		})
		if r.pulls != nil {
			r.readDrag(i, path, rows)
		}
	}
	if r.network != nil {
		r.readNetwork(path[r.ofNetwork(0):r.ofSeasons()], rows)
	}
	var harmonics []float64
	for t := 0; r.cycles != nil && t < length; t++ {
		harmonics = harmonics[:0]
		for _, c := range r.cycles {
			harmonics = c.AppendHarmonics(harmonics, begin+float64(t), c.Harmonics)
		}
		for k, h := range harmonics {
			path[r.ofSeasons()+k][t] = h
		}
	}
	return path
}
