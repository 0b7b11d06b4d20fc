package langevin

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
)

// fitPublished is the paper's Algorithm 1.
func (f *fitting) fitPublished(ctx context.Context) (_ *engine.Parts, err error) {
	f.summary.Method = "published"
	if err := f.prepare(ctx, settleAngles(f.data), false); err != nil {
		return nil, err
	}
	parts := Parts{Memory: f.memory, Unit: f.units()}
	if parts.Memory == nil {
		if parts.Memory, err = f.selectStages(ctx); err != nil {
			return nil, err
		}
	}
	stream := memory.Stream{Data: f.signals, Memory: parts.Memory, Workers: f.workers}
	if err := f.checkStream(stream); err != nil {
		return nil, err
	}
	if parts.Conditioner, err = f.conditionerFor(ctx, stream, memory.Full{}); err != nil {
		return nil, err
	}
	every := stride(stream, cmp.Or(f.tuples, math.MaxInt))
	tuples, err := stream.Tuples(ctx, parts.Conditioner, func(_, row int) bool { return row%every == 0 })
	if err != nil {
		return nil, err
	}
	tuples.Increments.Apply(func(_, j int, step float64) float64 { return step / parts.Unit[j] }, tuples.Increments)
	labels, err := f.label(ctx, tuples, f.kernelSettings(1024, 0.2, 0.3), sampler.Euler{Steps: 400}, cmp.Or(f.labelCount, 200_000))
	if err != nil {
		return nil, err
	}
	if labels.Radii != nil && f.summary.EffectiveSize < 20 {
		f.warn(fmt.Sprintf("a typical label rests on only %.1f neighbours, so the model may copy the record and misjudge the noise: "+
			"use fewer filters, a reduction, a wider bandwidth, or the default learner", f.summary.EffectiveSize))
	}
	if parts.FlowMap, err = f.distillPublished(ctx, labels); err != nil {
		return nil, within("fitting the flow map", err)
	}
	return wire(f.layout, parts)
}

func (f *fitting) distillPublished(ctx context.Context, labels *sampler.Labels) (flowmap.FlowMap, error) {
	if f.distill != nil {
		return f.distill(ctx, labels)
	}
	t := f.training
	if len(t.Hidden) == 0 {
		t.Hidden = []int{128, 128, 128}
	}
	f.summary.Settings["hidden"] = fmt.Sprint(t.Hidden)
	f.summary.Settings["training"] = fmt.Sprintf("rate %g, batch %d, epochs %d, patience %d, decay %g, held out %g (0 is the paper's)", t.Rate, t.Batch, t.Epochs, t.Patience, t.Decay, t.HeldOut)
	t.Seed, t.Workers, t.Progress = random.Derive(f.seed, networkStream), f.workers, f.reporter("training the network")
	return flowmap.Distill(ctx, labels, t)
}

// units returns 1/κ for each predicted column. The paper has one κ for columns
// that are alike in scale, so it is applied to the standardized columns.
func (f *fitting) units() []float64 {
	dim := len(f.layout.Predicted)
	units, meanSquare := make([]float64, dim), 0.0
	for j := range units {
		meanSquare += math.Pow(f.moments.SD(f.layout.Dim()+j)/f.moments.SD(j), 2) / float64(dim)
	}
	for j := range units {
		if units[j] = math.Sqrt(meanSquare) * f.moments.SD(j); f.scale > 0 {
			units[j] = 1 / f.scale
		}
	}
	return units
}
