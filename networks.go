package langevin

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/langevin/langevin/flowmap"
	"github.com/langevin/langevin/internal/random"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/sampler"
)

func knob(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return f
	}
	return v
}

var riseTimes = []float64{1.5, 8}

func (c *contest) enterNetworks(ctx context.Context) error {
	if !c.has(Networks) {
		return nil
	}
	for v := 0; v < 2; v++ {
		parts, base := c.linearParts, c.linear
		if v == 1 {
			var poles []complex128
			for _, t := range riseTimes {
				poles = append(poles, complex(math.Exp(-1/t), 0))
			}
			bank, _ := memory.NewBank(poles...)
			stream := c.stream
			stream.Memory = memory.Stack{c.stream.Memory, bank.Rectified().Leading(len(c.layout.Predicted)).ForgetTo(1)}
			parts.Memory = stream.Memory
			var err error
			parts.Conditioner, err = memory.Whitened{}.Fit(ctx, stream)
			if err != nil {
				return err
			}
			base = c.linear.Widened(parts.Conditioner.Size(c.signals.Dim(), parts.Memory.Size(c.signals.Dim())))
		}
		train, err := c.tuplesOf(ctx, parts, false)
		if err != nil {
			return err
		}
		held, err := c.tuplesOf(ctx, parts, true)
		if err != nil {
			return err
		}
		w := int(knob("W", 32))
		hidden := []int{w, w}
		if knob("D", 2) == 3 {
			hidden = append(hidden, w)
		}
		s, err := flowmap.NewSpline(base, train, hidden, random.Derive(c.seed, networkStream))
		if err != nil {
			return err
		}
		if knob("DIST", 0) > 0 {
			labels, err := c.labelResiduals(ctx, base, train)
			if err != nil {
				return err
			}
			s, err = s.Refine(ctx, flowmap.Refinement{Updates: 1500, Seed: c.seed}, memory.Tuples{}, labels.Tuples)
			if err != nil {
				return err
			}
			parts.FlowMap = s
			c.enter(ctx, fmt.Sprint("distilled", v), parts, s.LogScores(held))
		}
		n := train.Len()
		batch := 256
		if n > 100_000 {
			batch = 1024
		}
		batch = int(knob("B", float64(batch)))
		r := flowmap.Refinement{Rate: knob("LR", 0.005), Batch: batch, Updates: int(knob("U", 10000)), Decay: knob("WD", 3) / float64(n), Seed: c.seed, Workers: c.workers}
		s, err = s.Refine(ctx, r, held, train)
		if err != nil {
			return err
		}
		parts.FlowMap = s
		scores := s.LogScores(held)
		c.enter(ctx, fmt.Sprint("refined", v), parts, scores)
		for k := range int(knob("POL", 1)) {
			r.Rate, r.Updates, r.Seed = knob("LR2", 0.001), int(knob("U2", 2000)), c.seed+uint64(k)+100
			p, err := s.Refine(ctx, r, memory.Tuples{}, train, held)
			if err != nil {
				return err
			}
			parts.FlowMap = p
			c.enter(ctx, fmt.Sprint("polished", v), parts, scores)
		}
	}
	return nil
}

// labelResiduals runs the sampler on what the linear model leaves over, with
// neighbours found in a compressed condition. The labels it returns are whole
// increments at whole conditions.
func (c *contest) labelResiduals(ctx context.Context, base *flowmap.Linear, tuples memory.Tuples) (*sampler.Labels, error) {
	size, dim := tuples.Dims()
	compression, err := memory.Compress(tuples, min(dim+1, 4))
	if err != nil {
		return nil, err
	}
	keys := mat.NewDense(tuples.Len(), compression.Size(size, 0), nil)
	for i := range tuples.Len() {
		compression.Condition(keys.RawRowView(i), tuples.Conditions.RawRowView(i), nil)
	}
	settings := c.kernelSettings(256, 0.4, 1)
	labels, err := c.label(ctx, memory.Tuples{Conditions: keys, Increments: base.Residuals(tuples)}, settings, sampler.Fast{}, cmp.Or(c.labels, min(100_000, 4*tuples.Len())))
	if err != nil {
		return nil, err
	}
	labels.Conditions = mat.NewDense(len(labels.Sources), size, nil)
	residual := make([]float64, dim)
	for i, source := range labels.Sources {
		labels.Conditions.SetRow(i, tuples.Conditions.RawRowView(source))
		copy(residual, labels.Increments.RawRowView(i))
		base.Map(labels.Increments.RawRowView(i), labels.Conditions.RawRowView(i), residual)
	}
	return labels, nil
}
