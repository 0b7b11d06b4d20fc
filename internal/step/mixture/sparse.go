package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/kernel"
	"github.com/langevin/langevin/internal/step/columnwise"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/memory"
)

// Among many components each network reads only a few values, so that a step's cost grows as their number and not as
// its square. It picks them from a row that has the condition, the residuals and the last outcome, and then four
// summaries of each component:
const (
	foreign = iota // what the other channels' conditions add to its linear mean
	carried        // what the earlier components' residuals add to it
	area           // the mean new value of the earlier components
	landed         // its own new value, which only later networks read
	summaries
)

// A Wiring says what each component's network reads.
type Wiring struct {
	// Own has each component's own conditions. The first is its standardized value.
	Own [][]int
	// Others has the other conditions that it reads, and Earlier the earlier components whose new values it reads.
	Others, Earlier [][]int
	// Per is one over the standard deviation of each component's value.
	Per []float64
}

// sparse is a wiring, made ready for a linear mean.
type sparse struct {
	Wiring
	// ranges standardize and bound the summaries.
	ranges kernel.Ranges

	reads        [][]int // places in a row
	own, foreign []columnwise.Sum
	root         *mat.Dense
	first        int // the place of the first summary
}

// NewSparse is [New] for networks that read only what a wiring says.
func NewSparse(base *flow.Linear, t memory.Tuples, w Wiring) *Map {
	m := &Map{base: base, inputs: rangesOf(base, t)}
	_, dim := m.Dims()
	count := summaries * dim
	m.sparse = m.wire(w, kernel.Ranges{
		Center: make([]float64, count), Per: slices.Repeat([]float64{1}, count),
		Low: slices.Repeat([]float64{-math.MaxFloat32}, count), High: slices.Repeat([]float64{math.MaxFloat32}, count),
	})
	table, r := m.table(Steps{Tuples: t}), &m.sparse.ranges
	values := make([]float64, table.Len())
	for k := range count {
		for i := range values {
			values[i] = float64(table.Row(i)[m.sparse.first+k])
		}
		mean, sd := stat.PopMeanStdDev(values, nil)
		r.Center[k], r.Per[k] = mean, 0
		if sd > 0 {
			r.Per[k] = 1 / sd
		}
		r.Low[k], r.High[k] = (floats.Min(values)-mean)*r.Per[k], (floats.Max(values)-mean)*r.Per[k]
	}
	return m.WithNetworks(nil, 1, 0)
}

func (m *Map) wire(w Wiring, ranges kernel.Ranges) *sparse {
	size, dim := m.Dims()
	s := &sparse{Wiring: w, ranges: ranges, root: m.base.Root(), first: size + dim - 1 + outcomeSize}
	weights, offset := m.base.Weights(), make([]float64, dim)
	m.base.Map(offset, make([]float64, size), make([]float64, dim))
	for i := range dim {
		sums := [2]columnwise.Sum{{Offset: offset[i]}}
		for k := range size {
			sum := &sums[1]
			if slices.Contains(w.Own[i], k) {
				sum = &sums[0]
			}
			if weight := weights.At(k, i); weight != 0 {
				sum.Reads, sum.Weights = append(sum.Reads, k), append(sum.Weights, weight)
			}
		}
		s.own, s.foreign = append(s.own, sums[0]), append(s.foreign, sums[1])
		reads := slices.Concat(w.Own[i], w.Others[i], affine.Span(s.place(i, foreign), s.place(i, landed)))
		for _, j := range w.Earlier[i] {
			reads = append(reads, s.place(j, landed))
		}
		s.reads = append(s.reads, reads)
	}
	return s
}

func (s *sparse) place(component, summary int) int { return s.first + component*summaries + summary }

func (s *sparse) set(row []float32, component, summary int, value float64) {
	k, r := component*summaries+summary, &s.ranges
	row[s.first+k] = float32(min(max((value-r.Center[k])*r.Per[k], r.Low[k]), r.High[k]))
}

// open fills in the summaries that component i reads of itself, and returns its increment for a residual of zero.
// others is its foreign sum, and total is the sum of the earlier components' new values.
func (s *sparse) open(row []float32, i int, condition, residuals []float64, others, total float64) float64 {
	earlier := floats.Dot(s.root.RawRowView(i)[:i], residuals[:i])
	s.set(row, i, foreign, others)
	s.set(row, i, carried, earlier)
	s.set(row, i, area, total/float64(max(i, 1)))
	return s.own[i].Of(condition) + others + earlier
}

// land fills in component i's new value, given its increment, and returns that value.
func (s *sparse) land(row []float32, i int, condition []float64, increment float64) float64 {
	value := condition[s.Own[i][0]] + float64(increment*s.Per[i])
	s.set(row, i, landed, value)
	return value
}

// summarize fills in all the summaries of a step that is known.
func (s *sparse) summarize(row []float32, condition, residuals, increments []float64) {
	total := 0.0
	for i, increment := range increments {
		s.open(row, i, condition, residuals, s.foreign[i].Of(condition), total)
		total += s.land(row, i, condition, increment)
	}
}

// gather copies what network i reads of a row to dst.
func (s *sparse) gather(dst, row []float32, i int) {
	for k, place := range s.reads[i] {
		dst[k] = row[place]
	}
}

// sparseBatch is [Map.Batch] for a map with a wiring. Each component fades by its own conditions.
func (m *Map) sparseBatch(maxRows int) flow.BatchFunc {
	size, dim := m.Dims()
	s, stride, widest := m.sparse, m.stride(), 0
	for _, reads := range s.reads {
		widest = max(widest, len(reads))
	}
	table, input := make([]float32, maxRows*stride), make([]float32, maxRows*widest)
	networks := m.networks(maxRows, widest)
	residuals, fades, totals := make([]float64, maxRows*dim), make([]float64, maxRows*dim), make([]float64, maxRows)
	return func(dst, conditions, latents []float64, rows int) {
		clear(totals)
		clear(fades)
		for r := range rows {
			row := table[r*stride:][:stride]
			if m.inputs.Standardize(row, stride, conditions[r*size:], 1) {
				m.fadeEach(fades[r*dim:][:dim], row)
			}
		}
		for i := 0; rows > 0 && i < dim; i++ {
			s.foreign[i].OfEach(dst[i:], dim, conditions, size, rows)
			for r := range rows {
				row := table[r*stride:][:stride]
				dst[r*dim+i] = s.open(row, i, conditions[r*size:], residuals[r*dim:], dst[r*dim+i], totals[r])
				s.gather(input[r*widest:], row, i)
			}
			outputs, exps := networks[i](input, rows)
			for r := range rows {
				at := r*dim + i
				residual := draw(outputs[r*kernel.Unit:], exps[r*kernel.Unit:], m.gaussians, latents[at])
				residuals[at] = m.guarded(size+i, residual, latents[at], fades[at])
				dst[at] += float64(s.root.At(i, i) * residuals[at])
				totals[r] += s.land(table[r*stride:], i, conditions[r*size:], dst[at])
			}
		}
	}
}

// fadeEach brings a row's conditions into their range, and gives each component its share of the linear model.
func (m *Map) fadeEach(fades []float64, row []float32) {
	for i, own := range m.sparse.Own {
		for _, j := range own {
			fades[i] = max(fades[i], m.fadeAt(j, row[j]))
		}
	}
	m.hold(kernel.Rows(row, len(row)), 1, nil)
}
