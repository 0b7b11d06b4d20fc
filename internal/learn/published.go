package learn

import (
	"context"
	"fmt"
	"math"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/learn/describe"
	"github.com/langevin/langevin/internal/objective"
	"github.com/langevin/langevin/internal/step/engine"
	"github.com/langevin/langevin/internal/step/flow"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
	"github.com/langevin/langevin/score"
	"github.com/langevin/langevin/series"
)

// The settings of the paper's Example 1.
var (
	publishedLabeling = labeling{
		kernel: score.Settings{Neighbors: 1024, Bandwidth: 0.2, Floor: 0.3},
		solver: sampler.Euler{Steps: 400},
		count:  200_000,
	}
	publishedHidden = []int{128, 128, 128}
)

// scaleTolerance is how far the scaled increments' standard deviation may be from one. The
// flow starts from unit noise, and its regularized steps cannot resolve a much finer law.
const scaleTolerance = 20

// fitPublished is the paper's Algorithm 1.
func fitPublished(ctx context.Context, data *series.Set, s Settings) (Result, error) {
	data, err := data.Complete()
	if err != nil {
		return Result{}, err
	}
	r, err := describe.AsGiven(ctx, data, s.describing())
	if err != nil {
		return Result{}, err
	}
	m, memoryNotes, err := chooseMemory(ctx, r, s)
	if err != nil {
		return Result{}, err
	}
	stream := memory.Stream{Data: r.Signals, Memory: m, Workers: s.Workers}
	tupleNotes, err := checkTuples(stream, false)
	if err != nil {
		return Result{}, err
	}
	unit, unitNotes := units(r, s.IncrementScale)
	parts := engine.Parts{Layout: r.Layout, Memory: stream.Memory, Unit: unit}
	parts.Conditioner, err = reduce(ctx, stream, s.reduction())
	if err != nil {
		return Result{}, err
	}
	tuples, err := scaledTuples(ctx, stream, parts, s)
	if err != nil {
		return Result{}, err
	}
	labels, labelNotes, err := drawLabels(ctx, tuples, publishedLabeling, s)
	if err != nil {
		return Result{}, err
	}
	if labels.Radii != nil && labelNotes.EffectiveSize < objective.Enough {
		labelNotes.Warnings = append(labelNotes.Warnings, fmt.Sprintf(
			"a typical label rests on only %.1f neighbours, so the model may copy the record and misjudge the noise: "+
				"use fewer filters, a reduction, a wider bandwidth, or the default learner", labelNotes.EffectiveSize))
	}
	flow, flowNotes, err := distill(ctx, labels, s)
	if err != nil {
		return Result{}, within("fitting the flow map", err)
	}
	parts.Flow = flow
	result, err := conclude(ctx, parts, newDataset(r, stream, m.BurnIn()))
	result.Notes = joined(Notes{Warnings: r.SeasonWarnings()}, memoryNotes,
		tupleNotes, unitNotes, labelNotes, flowNotes)
	return result, err
}

// scaledTuples returns the stream's tuples, with their increments in the parts' units.
func scaledTuples(ctx context.Context, stream memory.Stream, parts engine.Parts, s Settings) (memory.Tuples, error) {
	every := 1
	if s.Tuples > 0 {
		every = max(1, int(math.Round(float64(stream.Len())/float64(s.Tuples))))
	}
	tuples, err := stream.Tuples(ctx, parts.Conditioner, thinned(stream, every))
	if err != nil {
		return tuples, err
	}
	tuples.Increments.Apply(func(_, j int, step float64) float64 { return step / parts.Unit[j] }, tuples.Increments)
	return tuples, nil
}

// distill turns the labels into the paper's network, or into the user's own flow map.
func distill(ctx context.Context, labels *sampler.Labels, s Settings) (flowmap.FlowMap, Notes, error) {
	if s.FlowMap != nil {
		flow, err := fitOwnFlowMap(ctx, labels, s)
		return flow, Notes{}, err
	}
	t := s.Training
	if len(t.Hidden) == 0 {
		t.Hidden = publishedHidden
	}
	notes := Notes{Settings: map[string]string{
		"hidden": fmt.Sprint(t.Hidden),
		"training": fmt.Sprintf("rate %g, batch %d, epochs %d, patience %d, decay %g, held out %g (0 is the paper's)",
			t.Rate, t.Batch, t.Epochs, t.Patience, t.Decay, t.HeldOut),
	}}
	t.Seed = s.seedOf(networkStream)
	t.Workers = s.Workers
	t.Progress = s.begin("training the network")
	network, err := flowmap.Distill(ctx, labels, t)
	return (*flow.Network)(network), notes, err
}

// units returns 1/κ for each predicted column. The paper has one κ for columns
// that are alike in scale, so it is applied to the standardized columns.
func units(r *describe.Description, kappa float64) ([]float64, Notes) {
	dim := len(r.Layout.Predicted)
	meanSquare := 0.0
	for j := range dim {
		meanSquare += math.Pow(r.Moments.SD(r.Layout.Dim()+j)/r.Moments.SD(j), 2) / float64(dim)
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
		values[j] = unit * r.Moments.SD(j)
	}
	return values, notes
}
