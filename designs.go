package langevin

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
)

// riseTimes are the decay times, in steps, of the filters of an increment's positive part.
var riseTimes = []float64{1, 4, 16}

// A design is a memory and its conditions, for networks to be trained on.
type design struct {
	parts          Parts
	base           *flowmap.Linear
	train, heldOut memory.Tuples
	label          string
}

func (c *contest) newDesign(ctx context.Context, parts Parts, linear *flowmap.Linear, label string) (d *design, err error) {
	d = &design{parts: parts, label: label}
	if d.train, err = c.tuplesOf(ctx, parts, false); err != nil {
		return nil, err
	}
	if d.heldOut, err = c.tuplesOf(ctx, parts, true); err != nil {
		return nil, err
	}
	size, dim := d.train.Dims()
	if d.base = linear.Widened(size); !c.has(LinearMean) {
		d.base, err = flowmap.NewLinear(mat.NewDense(size, dim, nil), nil, c.moments.Covariance.SliceSym(c.layout.Dim(), c.layout.Dim()+dim))
	}
	return d, err
}

// withRectifiedFilters returns the design whose memory also filters the rises.
// Whitening runs in order, so its conditions begin with the linear model's.
func (c *contest) withRectifiedFilters(ctx context.Context) (*design, error) {
	var poles []complex128
	for _, time := range riseTimes {
		poles = append(poles, complex(math.Exp(-1/time), 0))
	}
	bank, err := memory.NewBank(poles...)
	if err != nil {
		return nil, err
	}
	stream, parts := c.stream, c.linearParts
	// Without a burn-in of its own it leaves the rows as they are. The plain
	// filters beside the rectified ones give the networks the falls too.
	bank = bank.Leading(len(c.layout.Predicted)).ForgetTo(1)
	stream.Memory = memory.Stack{c.stream.Memory, bank.Rectified(), bank}
	parts.Memory = stream.Memory
	if parts.Conditioner, err = (memory.Whitened{}).Fit(ctx, stream); err != nil {
		return nil, err
	}
	return c.newDesign(ctx, parts, c.linear, " with rises")
}

// labelResiduals runs the sampler on what the linear mean leaves over, with
// neighbours found in a compressed condition. The labels that it returns are
// whole increments at whole conditions.
func (c *contest) labelResiduals(ctx context.Context, d *design) (*sampler.Labels, error) {
	size, dim := d.train.Dims()
	residuals, solver, count := memory.Tuples{Conditions: d.train.Conditions, Increments: d.base.Residuals(d.train)}, sampler.Fast{}, min(50_000, 2*d.train.Len())
	if c.estimator == nil {
		compression, err := memory.Compress(d.train, min(dim+1, 4))
		if err != nil {
			return nil, err
		}
		residuals.Conditions = mat.NewDense(d.train.Len(), compression.Size(size, 0), nil)
		for i := range d.train.Len() {
			compression.Condition(residuals.Conditions.RawRowView(i), d.train.Conditions.RawRowView(i), nil)
		}
	}
	labels, err := c.label(ctx, residuals, c.kernelSettings(256, 0.4, 1), solver, cmp.Or(c.labelCount, count))
	if err != nil {
		return nil, err
	}
	labels.Conditions = d.conditionsOf(labels)
	residual := make([]float64, dim)
	for i := range labels.Len() {
		copy(residual, labels.Increments.RawRowView(i))
		d.base.Map(labels.Increments.RawRowView(i), labels.Conditions.RawRowView(i), residual)
	}
	return labels, nil
}

// conditionsOf returns the design's conditions at the rows that the labels came from.
func (d *design) conditionsOf(labels *sampler.Labels) *mat.Dense {
	size, _ := d.train.Dims()
	conditions := mat.NewDense(len(labels.Sources), size, nil)
	for i, source := range labels.Sources {
		conditions.SetRow(i, d.train.Conditions.RawRowView(source))
	}
	return conditions
}
