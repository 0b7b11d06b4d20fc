package shrink

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/internal/numeric/affine"
	"github.com/langevin/langevin/internal/numeric/walk"
	"github.com/langevin/langevin/internal/step/columnwise"
	"github.com/langevin/langevin/internal/step/signal"
	"github.com/langevin/langevin/memory"
)

const (
	// mostFactors common patterns stand for the other channels, if those are more. Twenty hold nearly all that is
	// predictable of a field of hundreds of cells.
	mostFactors = 20
	// The first half of the factors may have coefficients that follow the season, in so many harmonics.
	seasonalHarmonics = 2
)

// A Design is the conditions of a short or wide record, and what each stands for.
type Design struct {
	Conditioner memory.Conditioner
	// Blocks has each observed channel's conditions: its value, and then its filters, whitened in that order.
	Blocks [][]int
	// Linear is the number of conditions in the blocks. They are the first.
	Linear int
	// Factors has a block for each common pattern, or is nil if the channels are few.
	Factors [][]int
	// Given are the conditions of the inputs' values and of the seasons.
	Given []int

	harmonics []int
	// seasonal has the products of the harmonics with each predicted channel's value, and then with some factors'.
	seasonal  [][]int
	predicted int
	spanned   bool // the factors give every predicted channel
}

// NewDesign returns the design for a stream of a layout's signals through a bank.
func NewDesign(ctx context.Context, layout *signal.Layout, s memory.Stream, bank *memory.Bank) (*Design, error) {
	w := walk.Walk{Data: s.Data, Memory: s.Memory, BurnIn: s.Memory.BurnIn(), Rest: s.Rest, Workers: s.Workers}
	moments, _, err := w.StepMoments(ctx, nil)
	if err != nil {
		return nil, err
	}
	dim, filters := layout.Dim(), bank.Size(1)
	c := &columnwise.Conditioner{Inputs: dim + bank.Size(dim)}
	d := &Design{Conditioner: c, predicted: len(layout.Predicted)}
	// whiten adds the block of a combination of the first channels.
	whiten := func(channels []int, weights []float64) []int {
		values := []columnwise.Sum{{Reads: channels, Weights: weights}}
		for f := 0; f < filters && slices.Max(channels) < bank.Size(dim)/filters; f++ {
			reads := slices.Clone(channels)
			for k := range reads {
				reads[k] += dim + f*bank.Size(dim)/filters
			}
			values = append(values, columnwise.Sum{Reads: reads, Weights: weights})
		}
		first := len(c.Sums)
		c.Sums = append(c.Sums, whitened(moments, values)...)
		return affine.Span(first, len(c.Sums))
	}
	for k := range layout.Observed() {
		block := whiten([]int{k}, []float64{1})
		if len(block) == 0 && k < d.predicted {
			return nil, affine.ErrDegenerate
		}
		if len(block) > 0 {
			d.Blocks = append(d.Blocks, block)
		}
		if len(block) > 0 && k >= layout.Generated() {
			d.Given = append(d.Given, block[0])
		}
	}
	d.Linear = len(c.Sums)
	var common [][]float64
	common, d.spanned = patterns(moments, d.predicted)
	for _, pattern := range common {
		d.Factors = append(d.Factors, whiten(affine.Span(0, d.predicted), pattern))
	}
	d.addSeasons(c, layout)
	if c.Products == nil && d.predicted <= Widest {
		d.Conditioner, err = dense(c)
	}
	return d, err
}

// whitened returns sums that are uncorrelated and of unit variance, and that span what some others do. Those all
// read equally many values.
func whitened(m affine.Moments, values []columnwise.Sum) (white []columnwise.Sum) {
	var reads []int
	contrast := mat.NewDense(len(values)*len(values[0].Reads), len(values), nil)
	for i, v := range values {
		for k, weight := range v.Weights {
			contrast.Set(len(reads)+k, i, weight)
		}
		reads = append(reads, v.Reads...)
	}
	read := m.Pick(reads)
	var covariance, weights mat.Dense
	covariance.Product(contrast.T(), read.Covariance, contrast)
	own := affine.Moments{Count: m.Count, Mean: make([]float64, len(values)), Covariance: affine.Symmetrize(&covariance)}
	whitening, kept, err := own.Whiten(len(values))
	if err != nil {
		return nil
	}
	weights.Mul(contrast, whitening.Weights())
	for i, last := range kept {
		n := (last + 1) * len(values[0].Reads)
		column := mat.Col(nil, i, &weights)[:n]
		white = append(white, columnwise.Sum{Reads: reads[:n], Weights: column, Offset: -floats.Dot(column, read.Mean[:n])})
	}
	return white
}

// patterns returns the weights of the leading principal components of the first standardized channels, and whether
// they leave nothing over. Otherwise there are none if the channels are few.
func patterns(m affine.Moments, channels int) (weights [][]float64, span bool) {
	if channels <= Widest {
		return nil, false
	}
	correlations := mat.NewSymDense(channels, nil)
	for i := range channels {
		for j := range i + 1 {
			correlations.SetSym(i, j, m.Covariance.At(i, j)/m.SD(i)/m.SD(j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlations, true) {
		return nil, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	// A pattern with less variance than one channel has is no common one (Kaiser's rule, eased by a half).
	least := 0.5
	const nothing = 1e-3 // of a channel's variance
	if span = values[max(0, channels-mostFactors-1)] < nothing; span {
		least = nothing
	} else if channels <= mostFactors {
		return nil, false
	}
	for f := channels - 1; f >= channels-mostFactors && values[f] >= least; f-- {
		pattern := mat.Col(nil, f, &vectors)
		for k := range pattern {
			pattern[k] /= m.SD(k)
		}
		weights = append(weights, pattern)
	}
	return weights, span
}

// addSeasons adds the harmonics, and their products with the state.
func (d *Design) addSeasons(c *columnwise.Conditioner, layout *signal.Layout) {
	var slow []int
	channel := layout.Observed()
	for _, cycle := range layout.Seasons.Fed() {
		for h := range 2 * cycle.Harmonics {
			if h < 2*seasonalHarmonics {
				slow = append(slow, len(c.Sums))
			}
			d.harmonics = append(d.harmonics, len(c.Sums))
			c.Sums = append(c.Sums, columnwise.Sum{Reads: []int{channel}, Weights: []float64{math.Sqrt2}})
			channel++
		}
	}
	d.Given = append(d.Given, d.harmonics...)
	for _, block := range slices.Concat(d.Blocks[:d.predicted], d.Factors[:min(len(d.Factors), mostFactors/2)]) {
		first := len(c.Sums) + len(c.Products)
		for _, harmonic := range slow {
			c.Products = append(c.Products, [2]int{block[0], harmonic})
		}
		d.seasonal = append(d.seasonal, affine.Span(first, first+len(slow)))
	}
}

// dense returns the same conditions as one matrix, which has the fastest ways to step.
func dense(c *columnwise.Conditioner) (memory.Conditioner, error) {
	weights, offset := mat.NewDense(c.Inputs, len(c.Sums), nil), make([]float64, len(c.Sums))
	for i, s := range c.Sums {
		for k, read := range s.Reads {
			weights.Set(read, i, s.Weights[k])
		}
		offset[i] = s.Offset
	}
	return memory.NewAffine(nil, weights, offset)
}

// groupsOf returns the conditions that may bear on a component, in groups whose coefficients are alike in size.
// The first is the component's own value, and the other columns' or the factors' too if those are to be free.
func (d *Design) groupsOf(i int, neighbours []int, free bool) [][]int {
	var values, filters, products, near []int
	others, seasonal := d.Factors, d.seasonal[d.predicted:]
	if others == nil {
		others = slices.Delete(slices.Clone(d.Blocks[:d.predicted]), i, i+1)
		seasonal = slices.Delete(slices.Clone(d.seasonal), i, i+1)
	}
	for _, k := range neighbours {
		near = append(near, d.Blocks[k]...)
	}
	for _, block := range others {
		if !slices.Contains(near, block[0]) {
			values, filters = append(values, block[0]), append(filters, block[1:]...)
		}
	}
	products = slices.Concat(seasonal...)
	own := d.Blocks[i][:1:1]
	if free {
		own, values = append(own, values...), nil
	}
	groups := [][]int{own, d.Blocks[i][1:], near, values, filters, d.harmonics, d.seasonal[i], products}
	groups = append(groups, d.Blocks[d.predicted:]...) // an input, or an angle's cosine or sine
	return slices.DeleteFunc(groups, func(group []int) bool { return len(group) == 0 })
}
