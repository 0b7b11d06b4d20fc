package learn

import (
	"context"
	"fmt"
	"math"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/series"
)

// fitPublished is the paper's Algorithm 1.
func fitPublished(ctx context.Context, data *series.Set, p plan) (Result, error) {
	r, err := newRecord(ctx, data, settleAngles(data), p)
	if err != nil {
		return Result{}, err
	}
	stream, memoryNotes, err := plannedStream(ctx, r, p)
	if err != nil {
		return Result{}, err
	}
	tupleNotes, err := screenTuples(stream)
	if err != nil {
		return Result{}, err
	}
	unit, unitNotes := units(r, p.kappa)
	parts := engine.Parts{Layout: r.layout, Memory: stream.Memory, Unit: unit}
	parts.Conditioner, err = reduce(ctx, stream, p.reduction)
	if err != nil {
		return Result{}, err
	}
	tuples, err := scaledTuples(ctx, stream, parts, p)
	if err != nil {
		return Result{}, err
	}
	labels, labelNotes, err := drawLabels(ctx, tuples, p)
	if err != nil {
		return Result{}, err
	}
	if labels.Radii != nil && labelNotes.EffectiveSize < fewestNeighbors {
		labelNotes.Warnings = append(labelNotes.Warnings, fmt.Sprintf(
			"a typical label rests on only %.1f neighbours, so the model may copy the record and misjudge the noise: "+
				"use fewer filters, a reduction, a wider bandwidth, or the default learner", labelNotes.EffectiveSize))
	}
	flow, flowNotes, err := distill(ctx, labels, p)
	if err != nil {
		return Result{}, within("fitting the flow map", err)
	}
	parts.Flow = flow
	result, err := conclude(ctx, parts, r.corpusOf(r.data, stream, stream.Memory.BurnIn()))
	result.Notes = joined(Notes{Warnings: seasonWarnings(r, p)}, memoryNotes,
		tupleNotes, unitNotes, labelNotes, flowNotes)
	return result, err
}

// scaledTuples returns the stream's tuples, with their increments in the parts' units.
func scaledTuples(ctx context.Context, stream memory.Stream, parts engine.Parts, p plan) (memory.Tuples, error) {
	every := 1
	if p.tuples > 0 {
		every = max(1, int(math.Round(float64(stream.Len())/float64(p.tuples))))
	}
	tuples, err := stream.Tuples(ctx, parts.Conditioner, thinned(stream, every))
	if err != nil {
		return tuples, err
	}
	tuples.Increments.Apply(func(_, j int, step float64) float64 { return step / parts.Unit[j] }, tuples.Increments)
	return tuples, nil
}

// distill turns the labels into the paper's network, or into the user's own flow map.
func distill(ctx context.Context, labels *sampler.Labels, p plan) (flowmap.FlowMap, Notes, error) {
	if p.flowMap != nil {
		flow, err := fitOwnFlowMap(ctx, labels, p)
		return flow, Notes{}, err
	}
	t := p.training
	notes := Notes{Settings: map[string]string{
		"hidden": fmt.Sprint(t.Hidden),
		"training": fmt.Sprintf("rate %g, batch %d, epochs %d, patience %d, decay %g, held out %g (0 is the paper's)",
			t.Rate, t.Batch, t.Epochs, t.Patience, t.Decay, t.HeldOut),
	}}
	t.Seed = p.seedOf(networkStream)
	t.Workers = p.workers
	t.Progress = p.begin("training the network")
	flow, err := flowmap.Distill(ctx, labels, t)
	return flow, notes, err
}

// units returns 1/κ for each predicted column. The paper has one κ for columns
// that are alike in scale, so it is applied to the standardized columns.
func units(r record, kappa float64) ([]float64, Notes) {
	dim := len(r.layout.Predicted)
	meanSquare := 0.0
	for j := range dim {
		meanSquare += math.Pow(r.moments.SD(r.layout.Dim()+j)/r.moments.SD(j), 2) / float64(dim)
	}
	var notes Notes
	unit := math.Sqrt(meanSquare)
	if kappa > 0 {
		if math.Abs(math.Log(kappa*unit)) > math.Log(scaleTolerance) {
			notes.Warnings = []string{fmt.Sprintf("IncrementScale multiplies the increments of the standardized "+
				"columns, and %g leaves them far from order one: give about %.3g, or leave it out", kappa, 1/unit)}
		}
		unit = 1 / kappa
	}
	values := make([]float64, dim)
	for j := range values {
		values[j] = unit * r.moments.SD(j)
	}
	return values, notes
}
